"""The independent set of a linear matroid over GF(p), as the inverse of a basis that contains the held vectors.

The basis spans the whole space. Its vectors that are not held are *fillers*; at first these are the unit vectors. Row r
of the inverse, times any vector, gives that vector's coefficient for basis vector r. An element fits if it has a
coefficient other than 0 for some filler, whose place it then takes. Otherwise the held vectors for which it has such a
coefficient form the circuit. It only matters which coefficients are 0, so each row is kept up to a factor.

In d dimensions, a question about a vector with k entries other than 0 takes O(d k) steps, and adding it takes O(d²).

No answer is remembered: the questions write nothing to the state. `remove` only declares the vector a filler, and
leaves the inverse and `row_of` as they are. `cocircuit` relies on that. The row stays the removed vector's until `add`
gives it away, and `cocircuit` is never called once an element has been added since the removal.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from matroids.compiled_form import CompiledForm

MOST_DIMENSIONS = 2_048
PRIME_BOUND = 2**31  # so that a product of two entries is below `_PRODUCT_BOUND`
_PRODUCT_BOUND = 2**62  # the sum of two numbers below this fits in an int64


class Inverse(NamedTuple):
    # The vectors, which never change. Only entries other than 0 are listed.
    prime: int
    first_entry: Array  # vector e has the entries from first_entry[e] to below first_entry[e + 1]
    coordinate: Array  # by entry
    value: Array  # by entry
    # The basis.
    rows: Array  # by row and coordinate: the inverse
    holder: Array  # by row: the element that is its basis vector, or -1 for a filler
    row_of: Array  # by element: the row that it took when it was last added, or -1


def form(vectors: Sequence[dict[int, int]], prime: int) -> CompiledForm | None:
    """The compiled form of vectors given as {coordinate: value}, or None if the prime or the space is too large."""
    first_entry, coordinate, dimensions = entries_of(vectors)
    if prime >= PRIME_BOUND or dimensions > MOST_DIMENSIONS:
        return None
    state = Inverse(
        prime=prime,
        first_entry=first_entry,
        coordinate=coordinate,
        value=np.array([value for vector in vectors for value in vector.values()], dtype=np.int64),
        rows=np.identity(dimensions, dtype=np.int64),
        holder=np.full(dimensions, -1),
        row_of=np.full(len(vectors), -1),
    )
    return CompiledForm(
        len(vectors), state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def entries_of(vectors: Sequence[dict[int, int]]) -> tuple[Array, Array, int]:
    """`first_entry` and `coordinate`, where only the coordinates in use are counted; and the number of those."""
    given_coordinates = [coordinate for vector in vectors for coordinate in vector]
    used_coordinates, renumbered = np.unique(given_coordinates, return_inverse=True)
    return np.cumsum([0, *map(len, vectors)]), renumbered.astype(np.int64), len(used_coordinates)


def coefficient(state: Inverse, row: int, element: int) -> int:
    """The element's coefficient for the basis vector of `row`, up to that row's factor."""
    total = 0
    for entry in range(state.first_entry[element], state.first_entry[element + 1]):
        total += state.rows[row, state.coordinate[entry]] * state.value[entry]
        if total >= _PRODUCT_BOUND:  # a division is slow, so it waits until the next sum could overflow
            total %= state.prime
    return total % state.prime


def filler_for(state: Inverse, element: int) -> int:
    """The row of the first filler whose place the element can take, or -1."""
    for row in range(len(state.holder)):
        if state.holder[row] < 0 and coefficient(state, row, element):
            return row
    return -1


def can_add(state: Inverse, element: int) -> bool:
    return filler_for(state, element) >= 0


def exchange(state: Inverse, pivot: int, element: int) -> None:
    """One step of Gaussian elimination, after which the element has a coefficient in the pivot's row alone."""
    rows = state.rows
    pivot_coefficient = coefficient(state, pivot, element)
    for row in range(len(rows)):
        row_coefficient = coefficient(state, row, element)
        if row_coefficient and row != pivot:
            # Scaling this row, in place of dividing the pivot's, spares a modular inverse.
            negated = state.prime - row_coefficient
            for column in range(len(rows)):
                combined = rows[row, column] * pivot_coefficient + rows[pivot, column] * negated
                rows[row, column] = combined % state.prime


def add(state: Inverse, element: int) -> None:
    pivot = filler_for(state, element)
    exchange(state, pivot, element)
    state.holder[pivot] = element
    state.row_of[element] = pivot


def remove(state: Inverse, element: int) -> None:
    state.holder[state.row_of[element]] = -1


def circuit(state: Inverse, element: int, out: Array) -> int:
    """The element does not fit, so every row in which it has a coefficient is held."""
    count = 0
    for row in range(len(state.holder)):
        if coefficient(state, row, element):
            out[count] = state.holder[row]
            count += 1
    return count


def cocircuit(state: Inverse, element: int, out: Array) -> int:
    """The elements that have a coefficient for the filler that `element` has just become."""
    freed_row = state.row_of[element]
    count = 0
    for other in range(len(state.row_of)):
        if coefficient(state, freed_row, other):
            out[count] = other
            count += 1
    return count
