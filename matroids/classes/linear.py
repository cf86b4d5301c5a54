"""Linear independence of vectors, in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_mapping, require_sequence, whole_number
from _mk_support.errors import InputError, TooLargeError
from matroids.classes import basis_inverse, modular_inverses
from matroids.classes.echelon import Echelon, Vector
from matroids.classes.primes import EXACT_BELOW, is_prime
from matroids.compiled_form import CompiledForm
from matroids.ground_set import BaseMatroid, Recipe, require_same_elements
from matroids.independent_sets import fits
from matroids.protocol import E, IndependentSet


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
        # Over the rationals each vector is kept times its denominator, which changes no dependence.
        self._vectors: dict[E, Vector] = {}
        self._denominators: list[int] = []
        dense = [self._scalars(vectors[element], element) for element in self.order]
        for element, entries in zip(self.order, dense):
            if len(entries) != len(dense[0]):
                raise InputError(
                    f"the vector of {element!r} has {len(entries)} entries, but the first has {len(dense[0])}"
                )
            denominator = math.lcm(*{entry.denominator for entry in entries})
            whole = entries if denominator == 1 else [int(entry * denominator) for entry in entries]
            self._vectors[element] = {coordinate: entry for coordinate, entry in enumerate(whole) if entry}
            self._denominators.append(denominator)
        self._dimensions = len(set[int]().union(*self._vectors.values()))

    def _scalars(self, vector: Any, element: E) -> list[Any]:
        entries = vector.tolist() if isinstance(vector, np.ndarray) and vector.dtype.kind in "iu" else list(vector)
        if set(map(type, entries)) != {int}:
            return [self._scalar(entry, element) for entry in entries]
        return entries if self._prime is None else [entry % self._prime for entry in entries]

    def _scalar(self, entry: Any, element: E) -> Any:
        """An entry as a member of the field: an integer or a Fraction, or a residue modulo the prime."""
        if isinstance(entry, float) and math.isfinite(entry) and entry == int(entry):
            entry = int(entry)
        if not isinstance(entry, Rational):
            raise InputError(f"the vector of {element!r} has {entry!r}; use integers or fractions.Fraction")
        numerator = int(entry.numerator)
        denominator = int(entry.denominator)
        if self._prime is None:
            return numerator if denominator == 1 else Fraction(numerator, denominator)
        if denominator % self._prime == 0:
            raise InputError(f"the vector of {element!r} has {entry}, which has no value in GF({self._prime})")
        return numerator * pow(denominator, -1, self._prime) % self._prime

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return fits(LinearMatroid.independent_set(self), subset)  # not a subclass's, which this test must judge

    def independent_set(self) -> IndependentSet[E]:
        """An empty set that keeps its vectors in reduced echelon form, and changes that by one pivot a step."""
        return Echelon(self._vectors, self._position, self._prime, self._dimensions)

    def compiled_form(self) -> CompiledForm | None:
        """A form that keeps the inverse of a basis. None for a prime from 2**31 on, or for a very large space."""
        return self._form

    @cached_property
    def _form(self) -> CompiledForm | None:
        vectors = list(self._vectors.values())
        return modular_inverses.form(vectors) if self._prime is None else basis_inverse.form(vectors, self._prime)

    def _recipe(self) -> Recipe:
        length = max((coordinate + 1 for vector in self._vectors.values() for coordinate in vector), default=0)
        vectors = []
        for vector, denominator in zip(self._vectors.values(), self._denominators):
            entries = [Fraction(vector.get(coordinate, 0), denominator) for coordinate in range(length)]
            vectors.append([int(entry) if entry.denominator == 1 else str(entry) for entry in entries])
        return {"type": "linear", "vectors": vectors, "prime": self._prime}


def _checked_prime(number: int) -> int:
    if number >= EXACT_BELOW:
        raise TooLargeError(f"prime must be below 2**64, not {number}")
    if not is_prime(number):
        raise InputError(f"prime must be a prime number, not {number}")
    return number
