"""The independent set of a linear matroid in plain Python: sparse rows of integers in reduced echelon form.

Each row has a *pivot*, a coordinate at which all other rows are 0. A row is a combination of held vectors, and records
which. The *tag* of an element is the negative key ``~position``, and a row's entry there is that element's coefficient.
Row operations treat tags like coordinates, so the record stays true. A vector that the rows reduce to nothing but tags
is dependent, and those name its circuit.

A row matters only up to a factor, so no fraction ever arises. Over the rationals it is kept with no common divisor,
which keeps its entries no larger than determinants of the vectors. Modulo a prime it has 1 at its pivot.
"""

from __future__ import annotations

import math
from typing import Generic

from matroids.protocol import E

Vector = dict[int, int]  # the entries other than 0, by coordinate or tag


class Echelon(Generic[E]):
    """`dimensions` is the number of coordinates that any of the vectors uses."""

    def __init__(self, vectors: dict[E, Vector], position: dict[E, int], prime: int | None, dimensions: int) -> None:
        self._vectors = vectors
        self._position = position
        self._prime = prime
        self._dimensions = dimensions
        self._rows: dict[int, Vector] = {}  # by pivot
        self._held: dict[int, E] = {}  # by tag
        self._last: dict[E, Vector] = {}  # the last result of `_reduced`, until the rows change

    def _without_zeros(self, row: Vector) -> Vector:
        if self._prime is None:
            return {key: entry for key, entry in row.items() if entry}
        return {key: residue for key, entry in row.items() if (residue := entry % self._prime)}

    def _normal(self, row: Vector, pivot: int) -> Vector:
        """The multiple of a row that is kept."""
        if self._prime is None:
            divisor = math.gcd(*row.values())
            return row if divisor == 1 else {key: entry // divisor for key, entry in row.items()}
        factor = pow(row[pivot], -1, self._prime)
        return row if factor == 1 else {key: entry * factor % self._prime for key, entry in row.items()}

    def _reduced(self, element: E) -> Vector:
        """A multiple of the element's tagged vector, less the multiples of the rows that make it 0 at every pivot."""
        if element not in self._last:
            vector = self._vectors[element]
            rows = [(self._rows[pivot], pivot) for pivot in vector if pivot in self._rows]
            scale = math.lcm(*[row[pivot] for row, pivot in rows])
            reduced = {key: entry * scale for key, entry in vector.items()}
            reduced[~self._position[element]] = scale
            for row, pivot in rows:
                _subtract(reduced, vector[pivot] * (scale // row[pivot]), row)
            self._last = {element: self._without_zeros(reduced)}
        return self._last[element]

    def _cancel_in_all_rows(self, key: int, using: Vector) -> None:
        """Make every row 0 at `key`."""
        self._last = {}
        for pivot, row in self._rows.items():
            if key in row:
                divisor = math.gcd(row[key], using[key])
                scale = using[key] // divisor
                combined = dict(row) if scale == 1 else {other: entry * scale for other, entry in row.items()}
                _subtract(combined, row[key] // divisor, using)
                self._rows[pivot] = self._normal(self._without_zeros(combined), pivot)

    def can_add(self, element: E) -> bool:
        return len(self._rows) < self._dimensions and max(self._reduced(element)) >= 0

    def add(self, element: E) -> None:
        reduced = self._reduced(element)
        pivot = max(reduced)  # a coordinate, since the element fits and tags are negative
        row = self._normal(reduced, pivot)
        self._cancel_in_all_rows(pivot, row)
        self._rows[pivot] = row
        self._held[~self._position[element]] = element

    def remove(self, element: E) -> None:
        """Give up one row that uses the element, and with it take the element out of all the others."""
        tag = ~self._position[element]
        pivot = next(pivot for pivot, row in self._rows.items() if tag in row)
        self._cancel_in_all_rows(tag, self._rows.pop(pivot))
        del self._held[tag]

    def circuit(self, element: E) -> list[E]:
        return [self._held[tag] for tag in self._reduced(element) if tag in self._held]


def _subtract(target: Vector, factor: int, row: Vector) -> None:
    for key, entry in row.items():
        target[key] = target.get(key, 0) - factor * entry
