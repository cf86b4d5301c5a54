"""The independent set of integer vectors over the rationals: `basis_inverse`, modulo several primes at once.

A vector's coefficient in a basis is a quotient of two determinants, and Hadamard's inequality bounds those by the
product of the vectors' lengths. Take primes whose product is above that bound, and modulo each of which the basis is
still a basis. A coefficient is then 0 exactly if it is 0 modulo every one of them. So the answers are exact, and
nothing is random.

Each of the k primes in use has a *layer*: an inverse, and the vectors' residues. All layers have the same basis.

**Invariant.** No prime in use divides the basis's determinant. If a step would break that, the layer takes a spare
prime, and inverts the basis anew. Fewer than k of the primes can divide a determinant, so with k spare ones there is
always one.

A step costs k times what it does modulo one prime, but a coefficient that is not 0 nearly always shows in the first
layer.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from matroids.classes import basis_inverse
from matroids.classes.basis_inverse import MOST_DIMENSIONS, PRIME_BOUND, Inverse, coefficient, exchange
from matroids.classes.primes import primes_below
from matroids.compiled_form import CompiledForm

_ENTRY_BOUND = 2**63
_MOST_WORDS = 4 * MOST_DIMENSIONS**2  # of all layers together


class Layers(NamedTuple):
    # The vectors, which never change; as in `Inverse`, but with their integer values.
    first_entry: Array
    coordinate: Array
    value: Array
    # The layers.
    primes: Array  # that of each layer, and then the spare ones
    residues: Array  # by layer and entry
    rows: Array  # by layer, row and coordinate
    # The basis.
    holder: Array  # by row: its element if that is held, or else -1
    row_of: Array  # by element: the row that it took when it was last added, or -1
    vector_of: Array  # by row: the element whose vector it has, held or not; or -1 for the row's own unit vector


def form(vectors: Sequence[dict[int, int]], prime_bound: int = PRIME_BOUND) -> CompiledForm | None:
    """The compiled form of integer vectors given as {coordinate: value}, or None if its arrays would be too large."""
    values = [value for vector in vectors for value in vector.values()]
    if max(map(abs, values), default=0) >= _ENTRY_BOUND:
        return None
    first_entry, coordinate, dimensions = basis_inverse.entries_of(vectors)
    if dimensions > MOST_DIMENSIONS:
        return None
    layer_count = _primes_needed(vectors, dimensions, prime_bound)
    if layer_count * (dimensions**2 + len(values)) > _MOST_WORDS:
        return None
    primes = np.array(list(islice(primes_below(prime_bound), 2 * layer_count)), dtype=np.int64)
    value = np.array(values, dtype=np.int64)
    state = Layers(
        first_entry,
        coordinate,
        value,
        primes,
        residues=value % primes[:layer_count, None],
        rows=np.tile(np.identity(dimensions, dtype=np.int64), (layer_count, 1, 1)),
        holder=np.full(dimensions, -1),
        row_of=np.full(len(vectors), -1),
        vector_of=np.full(dimensions, -1),
    )
    return CompiledForm(
        len(vectors), state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def _primes_needed(vectors: Sequence[dict[int, int]], dimensions: int, prime_bound: int) -> int:
    """The least k for which any k of the 2k largest primes have a product above every determinant."""
    squared_lengths = (sum(value * value for value in vector.values()) or 1 for vector in vectors)
    largest_determinant = math.isqrt(math.prod(heapq.nlargest(dimensions, squared_lengths)))
    descending = primes_below(prime_bound)
    count = 0
    while True:
        count += 1
        _, smallest = islice(descending, 2)
        if smallest**count > largest_determinant:
            return count


def layer_of(state: Layers, layer: int) -> Inverse:
    return Inverse(
        state.primes[layer],
        state.first_entry,
        state.coordinate,
        state.residues[layer],
        state.rows[layer],
        state.holder,
        state.row_of,
    )


def has_coefficient(state: Layers, row: int, element: int) -> bool:
    """Whether the element's coefficient for the basis vector of `row` is other than 0 over the rationals."""
    for layer in range(len(state.rows)):  # noqa: SIM110 (numba)
        if coefficient(layer_of(state, layer), row, element):
            return True
    return False


def filler_for(state: Layers, element: int) -> int:
    """The row of the first filler whose place the element can take, or -1."""
    for row in range(len(state.holder)):
        if state.holder[row] < 0 and has_coefficient(state, row, element):
            return row
    return -1


def invert_anew(state: Layers, layer: int) -> bool:
    """Work out a layer from its prime alone. Returns False if the basis is dependent modulo that prime."""
    inverse = layer_of(state, layer)
    rows = inverse.rows
    dimensions = len(rows)
    for entry in range(len(state.value)):
        inverse.value[entry] = state.value[entry] % inverse.prime
    for row in range(dimensions):
        for column in range(dimensions):
            rows[row, column] = 1 if row == column else 0

    # Each element takes the place of a unit vector that has yet to go. That vector's row is first moved to its own.
    for row in range(dimensions):
        element = state.vector_of[row]
        if element < 0:
            continue
        pivot = row
        while pivot < dimensions and (state.vector_of[pivot] < 0 or not coefficient(inverse, pivot, element)):
            pivot += 1
        if pivot == dimensions:
            return False
        for column in range(dimensions):
            rows[row, column], rows[pivot, column] = rows[pivot, column], rows[row, column]
        exchange(inverse, row, element)
    return True


def change_prime(state: Layers, layer: int) -> None:
    """Give a layer a spare prime that does not divide the basis's determinant."""
    primes = state.primes
    for index in range(len(state.rows), len(primes)):
        primes[layer], primes[index] = primes[index], primes[layer]
        if invert_anew(state, layer):
            return


def can_add(state: Layers, element: int) -> bool:
    return filler_for(state, element) >= 0


def add(state: Layers, element: int) -> None:
    pivot = filler_for(state, element)
    state.holder[pivot] = element
    state.vector_of[pivot] = element
    state.row_of[element] = pivot
    for layer in range(len(state.rows)):
        inverse = layer_of(state, layer)
        if coefficient(inverse, pivot, element):
            exchange(inverse, pivot, element)
        else:
            change_prime(state, layer)


def remove(state: Layers, element: int) -> None:
    state.holder[state.row_of[element]] = -1


def circuit(state: Layers, element: int, out: Array) -> int:
    count = 0
    for row in range(len(state.holder)):
        if state.holder[row] >= 0 and has_coefficient(state, row, element):
            out[count] = state.holder[row]
            count += 1
    return count


def cocircuit(state: Layers, element: int, out: Array) -> int:
    """The elements that have a coefficient for the filler that `element` has just become."""
    count = 0
    for other in range(len(state.row_of)):
        if has_coefficient(state, state.row_of[element], other):
            out[count] = other
            count += 1
    return count
