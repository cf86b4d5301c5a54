"""A matroid given by the list of its bases."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import compress
from typing import Generic

from typing_extensions import override

from _mk_support.errors import InputError
from matroids.ground_set import BaseMatroid, Recipe, require_members
from matroids.independent_sets import fits
from matroids.protocol import E, IndependentSet


class BasesMatroid(BaseMatroid[E]):
    """A set is independent if one of `bases` contains it.

    Parameters
    ----------
    order
        The ground set, best first.
    bases
        At least one, all of one size. That they meet the exchange axiom is for `check_matroid` to say.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.BasesMatroid("abc", ["ab", "ac"]).is_independent(frozenset("bc"))
    False
    """

    def __init__(self, order: Iterable[E], bases: Iterable[Iterable[E]]) -> None:
        super().__init__(order)
        listed = [frozenset(base) for base in bases]
        if not listed:
            raise InputError("a matroid has at least one base; for rank 0 give one empty base")
        # A set of bases is an integer, whose bit b says whether it has base b.
        self._all_bases = (1 << len(listed)) - 1
        self._bases_with = dict.fromkeys(self.order, 0)  # by element: the bases that contain it
        for number, base in enumerate(listed):
            require_members(base, self._position, f"base {number}")
            if len(base) != len(listed[0]):
                raise InputError(f"base {number} has {len(base)} elements but base 0 has {len(listed[0])}")
            for element in base:
                self._bases_with[element] |= 1 << number

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return fits(self.independent_set(), subset)

    def independent_set(self) -> IndependentSet[E]:
        """An empty set that keeps track of the bases that contain everything held."""
        return _CommonBases(self._bases_with, self._all_bases)

    def _recipe(self) -> Recipe:
        bases: list[list[E]] = [[] for _ in range(self._all_bases.bit_length())]
        for element, bits in self._bases_with.items():
            lowest_bit_first = map(int, reversed(f"{bits:b}"))
            for base in compress(bases, lowest_bit_first):
                base.append(element)
        return {"type": "bases", "bases": bases}


class _CommonBases(Generic[E]):
    """An element fits if it lies in one of the bases that contain all held elements."""

    def __init__(self, bases_with: dict[E, int], all_bases: int) -> None:
        self._bases_with = bases_with
        self._all_bases = all_bases
        self._common = all_bases  # the bases that contain all held elements
        self._held: set[E] = set()

    def _common_without(self, left_out: E) -> int:
        common = self._all_bases
        for member in self._held - {left_out}:
            common &= self._bases_with[member]
        return common

    def can_add(self, element: E) -> bool:
        return bool(self._common & self._bases_with[element])

    def add(self, element: E) -> None:
        self._held.add(element)
        self._common &= self._bases_with[element]

    def remove(self, element: E) -> None:
        self._common = self._common_without(element)
        self._held.remove(element)

    def circuit(self, element: E) -> list[E]:
        return [member for member in self._held if self._common_without(member) & self._bases_with[element]]
