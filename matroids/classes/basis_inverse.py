"""The independent set of a linear matroid over GF(p): the inverse of a basis of the space that has the held vectors.

Row r of the inverse gives a vector's coefficient for the basis vector r.
A removed vector stays in the basis as a filler.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from matroids.compiled_form import CompiledForm

_MOST_DIMENSIONS = 2_048
_PRIME_BOUND = 2**31  # so that a product fits in 64 bits


class Inverse(NamedTuple):
    prime: int
    first_entry: Array  # the entries of vector e other than 0 lie from first_entry[e] to first_entry[e + 1]
    coordinate: Array
    value: Array
    rows: Array
    holder: Array  # by row: its element, or -1 for a filler
    row_of: Array


def form(vectors: Sequence[dict[int, int]], prime: int) -> CompiledForm | None:
    used, coordinate = np.unique([at for vector in vectors for at in vector], return_inverse=True)
    if prime >= _PRIME_BOUND or len(used) > _MOST_DIMENSIONS:
        return None
    state = Inverse(
        prime=prime,
        first_entry=np.cumsum([0, *map(len, vectors)]),
        coordinate=coordinate.astype(np.int64),
        value=np.array([entry for vector in vectors for entry in vector.values()], dtype=np.int64),
        rows=np.identity(len(used), dtype=np.int64),
        holder=np.full(len(used), -1),
        row_of=np.full(len(vectors), -1),
    )
    return CompiledForm(
        len(vectors), state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def coefficient(state: Inverse, row: int, element: int) -> int:
    total = 0
    for at in range(state.first_entry[element], state.first_entry[element + 1]):
        total += state.rows[row, state.coordinate[at]] * state.value[at]
        if total >= 2**62:
            total %= state.prime
    return total % state.prime


def filler_for(state: Inverse, element: int) -> int:
    for row in range(len(state.holder)):
        if state.holder[row] < 0 and coefficient(state, row, element):
            return row
    return -1


def can_add(state: Inverse, element: int) -> bool:
    return filler_for(state, element) >= 0


def add(state: Inverse, element: int) -> None:
    """Rows are kept only up to a factor, which spares the division."""
    pivot, rows = filler_for(state, element), state.rows
    scale = coefficient(state, pivot, element)
    for row in range(len(rows)):
        factor = coefficient(state, row, element)
        if factor and row != pivot:
            for at in range(len(rows)):
                rows[row, at] = (rows[row, at] * scale + rows[pivot, at] * (state.prime - factor)) % state.prime
    state.holder[pivot], state.row_of[element] = element, pivot


def remove(state: Inverse, element: int) -> None:
    state.holder[state.row_of[element]] = -1


def circuit(state: Inverse, element: int, out: Array) -> int:
    count = 0
    for row in range(len(state.holder)):
        if coefficient(state, row, element):
            out[count] = state.holder[row]
            count += 1
    return count


def cocircuit(state: Inverse, element: int, out: Array) -> int:
    count = 0
    for other in range(len(state.row_of)):
        if coefficient(state, state.row_of[element], other):
            out[count] = other
            count += 1
    return count
