"""Restriction, reordering, contraction and truncation. Each keeps the capabilities that it can."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Generic

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_limit
from matroids.capabilities import fast_set_of, forest_of, parts_of
from matroids.classes.laminar import FormMatroid
from matroids.forest import Forest
from matroids.ground_set import BaseMatroid, checked_order, members_in_order, positions, require_same_elements
from matroids.operations.parallel_extension import MappedMatroid
from matroids.protocol import E, IndependentSet, OrderedMatroid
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
    if (forest := forest_of(matroid)) is not None:
        used = forest.fill(np.flatnonzero([element in base for element in matroid.order]))
        kept = np.flatnonzero([element not in removed for element in matroid.order])
        return FormMatroid(rest, Forest(forest.parent, forest.limit - used, forest.leaf[kept]))
    return _Contraction(matroid, base, rest)


def truncate(matroid: OrderedMatroid[E], limit: int) -> OrderedMatroid[E]:
    """The matroid whose independent sets are those of `matroid` with at most `limit` elements."""
    limit = as_limit(limit, "the limit of a truncation")
    if (forest := forest_of(matroid)) is not None:
        top = len(forest.limit)
        parent = np.append(np.where(forest.parent < 0, top, forest.parent), -1)
        leaf = np.where(forest.leaf < 0, top, forest.leaf)
        return FormMatroid(matroid.order, Forest(parent, np.append(forest.limit, limit), leaf))
    return _Truncation(matroid, limit)


class _Contraction(BaseMatroid[E]):
    def __init__(self, matroid: OrderedMatroid[E], fixed: frozenset[E], rest: Sequence[E]) -> None:
        super().__init__(rest)
        if isinstance(matroid, _Contraction):
            fixed, matroid = matroid._fixed | fixed, matroid._matroid
        self._matroid: OrderedMatroid[E] = matroid
        self._fixed: frozenset[E] = fixed

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return self._matroid.is_independent(subset | self._fixed)

    def independent_set(self) -> IndependentSet[E] | None:
        inner = fast_set_of(self._matroid)
        return None if inner is None else _ContractedSet(inner, members_in_order(self._matroid, self._fixed))

    def components(self) -> Sequence[OrderedMatroid[E]] | None:
        parts = parts_of(self._matroid)
        if parts is None:
            return None
        return [
            restrict(contract(part, self._fixed.intersection(part.order)), self._position.keys() & part.order)
            for part in parts
        ]


class _ContractedSet(Generic[E]):
    def __init__(self, inner: IndependentSet[E], fixed: Sequence[E]) -> None:
        for element in fixed:
            inner.add(element)
        self._inner, self._fixed = inner, frozenset(fixed)
        self.can_add, self.add, self.remove = inner.can_add, inner.add, inner.remove

    def circuit(self, element: E) -> list[E]:
        return [member for member in self._inner.circuit(element) if member not in self._fixed]


class _Truncation(BaseMatroid[E]):
    def __init__(self, matroid: OrderedMatroid[E], limit: int) -> None:
        super().__init__(matroid.order)
        if isinstance(matroid, _Truncation):
            limit, matroid = min(limit, matroid._limit), matroid._matroid
        self._matroid: OrderedMatroid[E] = matroid
        self._limit: int = limit

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return len(subset) <= self._limit and self._matroid.is_independent(subset)

    def independent_set(self) -> IndependentSet[E] | None:
        inner = fast_set_of(self._matroid)
        return None if inner is None else _TruncatedSet(inner, self._limit)


class _TruncatedSet(Generic[E]):
    def __init__(self, inner: IndependentSet[E], limit: int) -> None:
        self._inner, self._limit = inner, limit
        self._held: set[E] = set()

    def can_add(self, element: E) -> bool:
        return len(self._held) < self._limit and self._inner.can_add(element)

    def add(self, element: E) -> None:
        self._inner.add(element)
        self._held.add(element)

    def remove(self, element: E) -> None:
        self._inner.remove(element)
        self._held.remove(element)

    def circuit(self, element: E) -> Iterable[E]:
        return list(self._held) if self._inner.can_add(element) else self._inner.circuit(element)
