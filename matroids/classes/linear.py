"""Linear independence of vectors, in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any, Generic

from typing_extensions import override

from _mk_support.arguments import as_mapping, require_sequence, whole_number
from _mk_support.errors import InputError, TooLargeError
from matroids.classes import basis_inverse
from matroids.compiled_form import CompiledForm
from matroids.ground_set import BaseMatroid, Recipe, require_same_elements
from matroids.independent_sets import fits
from matroids.protocol import E, IndependentSet

_PRIME_BOUND = 2**64
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)  # make the Miller-Rabin test exact below the bound

Vector = dict[int, Any]  # the entries other than 0, by coordinate


class LinearMatroid(BaseMatroid[E]):
    """A set is independent if its vectors are linearly independent.

    Parameters
    ----------
    order
        The ground set, best first.
    vectors
        For each element, integers or fractions of one length. Floats are refused unless they are whole.
    prime
        Work in GF(`prime`); by default, over the rationals.

    Examples
    --------
    >>> vectors = {"a": (1, 1, 0), "b": (0, 1, 1), "c": (1, 0, 1)}
    >>> [LinearMatroid("abc", vectors, prime=p).is_independent(frozenset("abc")) for p in (None, 2)]
    [True, False]
    """

    def __init__(self, order: Iterable[E], vectors: Mapping[E, Iterable[Any]], prime: int | None = None) -> None:
        super().__init__(order)
        vectors = as_mapping(vectors, "vectors")
        require_same_elements(self._position, vectors, "the order", "vectors")
        for element, vector in vectors.items():
            require_sequence(vector, f"the vector of {element!r}")
        self._prime = None if prime is None else _checked_prime(whole_number(prime, "prime"))
        self._vectors: dict[E, Vector] = {}
        dense = [[self._scalar(entry, element) for entry in vectors[element]] for element in self.order]
        for element, entries in zip(self.order, dense):
            if len(entries) != len(dense[0]):
                raise InputError(
                    f"the vector of {element!r} has {len(entries)} entries, but the first has {len(dense[0])}"
                )
            self._vectors[element] = {at: entry for at, entry in enumerate(entries) if entry}

    def _scalar(self, entry: Any, element: E) -> Any:
        if isinstance(entry, float) and math.isfinite(entry) and entry == int(entry):
            entry = int(entry)
        if not isinstance(entry, Rational):
            raise InputError(f"the vector of {element!r} has {entry!r}; use integers or fractions.Fraction")
        top, bottom = int(entry.numerator), int(entry.denominator)
        if self._prime is None:
            return Fraction(top, bottom)
        if bottom % self._prime == 0:
            raise InputError(f"the vector of {element!r} has {entry}, which has no value in GF({self._prime})")
        return top * pow(bottom, -1, self._prime) % self._prime

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return fits(LinearMatroid.independent_set(self), subset)  # not a subclass's, which this test must judge

    def independent_set(self) -> IndependentSet[E]:
        """Keeps a reduced echelon form, and changes it by one pivot a step."""
        return _Echelon(self._vectors, self._position, self._prime)

    def compiled_form(self) -> CompiledForm | None:
        """Over GF(p) with p below 2**31, in up to 2,048 dimensions: keeps the inverse of a basis."""
        return self._form

    @cached_property
    def _form(self) -> CompiledForm | None:
        return None if self._prime is None else basis_inverse.form(list(self._vectors.values()), self._prime)

    def _recipe(self) -> Recipe:
        length = max((at + 1 for vector in self._vectors.values() for at in vector), default=0)
        dense = ([vector.get(at, 0) for at in range(length)] for vector in self._vectors.values())
        vectors = [[int(entry) if entry.denominator == 1 else str(entry) for entry in vector] for vector in dense]
        return {"type": "linear", "vectors": vectors, "prime": self._prime}


def _checked_prime(number: int) -> int:
    if number >= _PRIME_BOUND:
        raise TooLargeError(f"prime must be below 2**64, not {number}")
    if number in _WITNESSES:
        return number
    if number > 2:
        twos = ((number - 1) & (1 - number)).bit_length() - 1
        odd = (number - 1) >> twos
        if all(
            pow(witness, odd, number) == 1 or any(pow(witness, odd << i, number) == number - 1 for i in range(twos))
            for witness in _WITNESSES
        ):
            return number
    raise InputError(f"prime must be a prime number, not {number}")


class _Echelon(Generic[E]):
    """Rows by pivot. A row's entry at ``~place`` is the coefficient in it of the held element at that place."""

    def __init__(self, vectors: dict[E, Vector], position: dict[E, int], prime: int | None) -> None:
        self._vectors, self._position, self._prime = vectors, position, prime
        self._rows: dict[int, Vector] = {}
        self._held: dict[int, E] = {}

    def _cancel(self, row: Vector, using: Vector, at: int) -> None:
        """Make `row` 0 at `at` by subtracting a multiple of `using`."""
        prime = self._prime
        factor = Fraction(row[at], using[at]) if prime is None else row[at] * pow(using[at], -1, prime)
        for coordinate, entry in using.items():
            value = row.get(coordinate, 0) - factor * entry
            if prime is not None:
                value %= prime
            if value:
                row[coordinate] = value
            else:
                row.pop(coordinate, None)

    def _reduced(self, element: E) -> Vector:
        row = dict(self._vectors[element])
        for at in self._vectors[element]:
            if at in self._rows:
                self._cancel(row, self._rows[at], at)
        return row

    def _clear(self, at: int, using: Vector) -> None:
        for row in self._rows.values():
            if at in row:
                self._cancel(row, using, at)

    def can_add(self, element: E) -> bool:
        return any(at >= 0 for at in self._reduced(element))

    def add(self, element: E) -> None:
        row = self._reduced(element)
        pivot, tag = max(row), ~self._position[element]
        row[tag] = 1
        self._clear(pivot, row)
        self._rows[pivot] = row
        self._held[tag] = element

    def remove(self, element: E) -> None:
        tag = ~self._position[element]
        pivot = next(pivot for pivot, row in self._rows.items() if tag in row)
        self._clear(tag, self._rows.pop(pivot))
        del self._held[tag]

    def circuit(self, element: E) -> list[E]:
        return [self._held[tag] for tag in self._reduced(element)]
