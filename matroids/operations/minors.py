"""Restriction, reordering, contraction and truncation. Each keeps the capabilities that it can."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_limit
from matroids.capabilities import parts_of
from matroids.classes.laminar import FormMatroid
from matroids.ground_set import checked_order, members_in_order, places_in, positions, require_same_elements
from matroids.operations.derived import DerivedMatroid
from matroids.operations.parallel_extension import MappedMatroid
from matroids.pieces.decomposition import Decomposition, decompose
from matroids.protocol import E, OrderedMatroid
from matroids.queries import choice


def restrict(matroid: OrderedMatroid[E], subset: Iterable[E]) -> OrderedMatroid[E]:
    """The matroid on `subset` alone, in the same order."""
    return MappedMatroid(matroid, {element: element for element in members_in_order(matroid, subset)})


def reorder(matroid: OrderedMatroid[E], order: Iterable[E]) -> OrderedMatroid[E]:
    """The same matroid with a new order, best first."""
    place = positions(checked_order(order))
    require_same_elements(place, positions(matroid.order), "the new order", "the ground set")
    return MappedMatroid(matroid, {element: element for element in place})


def contract(matroid: OrderedMatroid[E], subset: Iterable[E]) -> OrderedMatroid[E]:
    """The matroid on the other elements in which a set is independent if it fits beside a base of `subset`.

    Examples
    --------
    >>> from matroids import UniformMatroid, rank
    >>> rank(contract(UniformMatroid("abcd", 3), "a"))
    2
    """
    removed = frozenset(subset)
    base = choice(matroid, removed)
    rest = [element for element in matroid.order if element not in removed]
    return _simplest(_Contraction(matroid, base, rest))


def truncate(matroid: OrderedMatroid[E], limit: int) -> OrderedMatroid[E]:
    """The matroid whose independent sets are those of `matroid` with at most `limit` elements."""
    return _simplest(_Truncation(matroid, as_limit(limit, "the limit of a truncation")))


def _simplest(derived: DerivedMatroid[E]) -> OrderedMatroid[E]:
    """Quotas stand alone, so that a long chain of operations on them stays one level deep."""
    parts = derived._decomposition()
    return derived if parts.pieces else FormMatroid(derived.order, parts.forest)


class _Contraction(DerivedMatroid[E]):
    def __init__(self, matroid: OrderedMatroid[E], fixed: frozenset[E], rest: Sequence[E]) -> None:
        super().__init__(rest)
        if isinstance(matroid, _Contraction):
            fixed, matroid = matroid._fixed | fixed, matroid._matroid
        self._matroid: OrderedMatroid[E] = matroid
        self._fixed: frozenset[E] = fixed

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return self._matroid.is_independent(subset | self._fixed)

    @override
    def _decomposition(self) -> Decomposition:
        place = places_in(self._matroid)
        fixed, rest = (np.array([place[e] for e in part], dtype=np.int64) for part in (self._fixed, self.order))
        return decompose(self._matroid).contract(np.sort(fixed)).select(rest)

    def components(self) -> Sequence[OrderedMatroid[E]] | None:
        parts = parts_of(self._matroid)
        if parts is None:
            return None
        return [
            restrict(contract(part, self._fixed.intersection(part.order)), self._position.keys() & part.order)
            for part in parts
        ]


class _Truncation(DerivedMatroid[E]):
    def __init__(self, matroid: OrderedMatroid[E], limit: int) -> None:
        super().__init__(matroid.order)
        if isinstance(matroid, _Truncation):
            limit, matroid = min(limit, matroid._limit), matroid._matroid
        self._matroid: OrderedMatroid[E] = matroid
        self._limit: int = limit

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return len(subset) <= self._limit and self._matroid.is_independent(subset)

    @override
    def _decomposition(self) -> Decomposition:
        return decompose(self._matroid).truncate(self._limit)
