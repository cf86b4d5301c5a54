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
    >>> import matroid_kernel as mk
    >>> vectors = {"a": (1, 1, 0), "b": (0, 1, 1), "c": (1, 0, 1)}
    >>> mk.LinearMatroid("abc", vectors).is_independent(frozenset("abc"))
    True
    >>> mk.LinearMatroid("abc", vectors, prime=2).is_independent(frozenset("abc"))
    False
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
            self._vectors[element] = {coordinate: entry for coordinate, entry in enumerate(entries) if entry}

    def _scalar(self, entry: Any, element: E) -> Any:
        """An entry as a member of the field: a Fraction, or a residue modulo the prime."""
        if isinstance(entry, float) and math.isfinite(entry) and entry == int(entry):
            entry = int(entry)
        if not isinstance(entry, Rational):
            raise InputError(f"the vector of {element!r} has {entry!r}; use integers or fractions.Fraction")
        numerator = int(entry.numerator)
        denominator = int(entry.denominator)
        if self._prime is None:
            return Fraction(numerator, denominator)
        if denominator % self._prime == 0:
            raise InputError(f"the vector of {element!r} has {entry}, which has no value in GF({self._prime})")
        return numerator * pow(denominator, -1, self._prime) % self._prime

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return fits(LinearMatroid.independent_set(self), subset)  # not a subclass's, which this test must judge

    def independent_set(self) -> IndependentSet[E]:
        """An empty set that keeps its vectors in reduced echelon form, and changes that by one pivot a step."""
        return _Echelon(self._vectors, self._position, self._prime)

    def compiled_form(self) -> CompiledForm | None:
        """A form that keeps the inverse of a basis. It needs a prime below 2**31, and at most 2,048 dimensions."""
        return self._form

    @cached_property
    def _form(self) -> CompiledForm | None:
        if self._prime is None:
            return None
        return basis_inverse.form(list(self._vectors.values()), self._prime)

    def _recipe(self) -> Recipe:
        length = max((coordinate + 1 for vector in self._vectors.values() for coordinate in vector), default=0)
        vectors = []
        for vector in self._vectors.values():
            entries = [vector.get(coordinate, 0) for coordinate in range(length)]
            vectors.append([int(entry) if entry.denominator == 1 else str(entry) for entry in entries])
        return {"type": "linear", "vectors": vectors, "prime": self._prime}


def _checked_prime(number: int) -> int:
    if number >= _PRIME_BOUND:
        raise TooLargeError(f"prime must be below 2**64, not {number}")
    if not _is_prime(number):
        raise InputError(f"prime must be a prime number, not {number}")
    return number


def _is_prime(number: int) -> bool:
    """The Miller-Rabin test."""
    if number in _WITNESSES:
        return True
    if number < 2:
        return False
    # Write number - 1 as odd_part * 2**twos.
    odd_part = number - 1
    twos = 0
    while odd_part % 2 == 0:
        odd_part //= 2
        twos += 1
    for witness in _WITNESSES:
        # Modulo a prime, this power is 1, or it comes to -1 in fewer than `twos` squarings.
        power = pow(witness, odd_part, number)
        squares = [pow(power, 2**squarings, number) for squarings in range(twos)]
        if power != 1 and number - 1 not in squares:
            return False
    return True


class _Echelon(Generic[E]):
    """The held vectors in reduced echelon form: each row has a *pivot*, a coordinate at which all other rows are 0.

    A row is a combination of held vectors, and records which. The *tag* of an element is the negative key
    ``~position``, and a row's entry there is that element's coefficient. Row operations treat tags like coordinates, so
    the record stays true. A vector that the rows reduce to nothing but tags is dependent, and those name its circuit.
    """

    def __init__(self, vectors: dict[E, Vector], position: dict[E, int], prime: int | None) -> None:
        self._vectors = vectors
        self._position = position
        self._prime = prime
        self._rows: dict[int, Vector] = {}  # by pivot
        self._held: dict[int, E] = {}  # by tag

    def _cancel(self, row: Vector, using: Vector, key: int) -> None:
        """Make `row` 0 at `key` by subtracting a multiple of `using`."""
        prime = self._prime
        factor = Fraction(row[key], using[key]) if prime is None else row[key] * pow(using[key], -1, prime)
        for other_key, entry in using.items():
            value = row.get(other_key, 0) - factor * entry
            if prime is not None:
                value %= prime
            if value:
                row[other_key] = value
            else:
                row.pop(other_key, None)

    def _reduced(self, element: E) -> Vector:
        """The element's vector, less the multiples of the rows that make it 0 at every pivot."""
        row = dict(self._vectors[element])
        for coordinate in self._vectors[element]:
            if coordinate in self._rows:
                self._cancel(row, self._rows[coordinate], coordinate)
        return row

    def _cancel_in_all_rows(self, key: int, using: Vector) -> None:
        for row in self._rows.values():
            if key in row:
                self._cancel(row, using, key)

    def can_add(self, element: E) -> bool:
        return any(key >= 0 for key in self._reduced(element))

    def add(self, element: E) -> None:
        row = self._reduced(element)
        pivot = max(row)  # a coordinate, since the element fits and tags are negative
        tag = ~self._position[element]
        row[tag] = 1
        self._cancel_in_all_rows(pivot, row)
        self._rows[pivot] = row
        self._held[tag] = element

    def remove(self, element: E) -> None:
        """Give up one row that uses the element, and with it take the element out of all the others."""
        tag = ~self._position[element]
        pivot = next(pivot for pivot, row in self._rows.items() if tag in row)
        given_up = self._rows.pop(pivot)
        self._cancel_in_all_rows(tag, given_up)
        del self._held[tag]

    def circuit(self, element: E) -> list[E]:
        return [self._held[tag] for tag in self._reduced(element)]
