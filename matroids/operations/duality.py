"""The dual matroid."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Generic

import numpy as np
from typing_extensions import override

from matroids.capabilities import forest_of, parts_of
from matroids.classes.laminar import FormMatroid
from matroids.forest import Forest
from matroids.ground_set import BaseMatroid, Recipe
from matroids.independent_sets import add_greedily, independent_set, set_by_definition
from matroids.pieces.decomposition import decompose, plug_ins_in
from matroids.protocol import E, IndependentSet, OrderedMatroid


def dual(matroid: OrderedMatroid[E]) -> OrderedMatroid[E]:
    """The matroid whose bases are the complements of those of `matroid`, in the same order.

    The dual of disjoint quotas is disjoint quotas again, and runs compiled; that of nested ones need not be laminar.

    Parameters
    ----------
    matroid
        Any ordered matroid.

    Returns
    -------
    OrderedMatroid

    Examples
    --------
    >>> from matroids import UniformMatroid, rank
    >>> rank(dual(UniformMatroid("abcd", 1)))
    3
    """
    if isinstance(matroid, _Dual):
        return matroid.primal
    result = _Dual(matroid)
    forest = None if result._plug_ins() else result.laminar_form()
    return result if forest is None else FormMatroid(matroid.order, forest)


class _Dual(BaseMatroid[E]):
    def __init__(self, primal: OrderedMatroid[E]) -> None:
        super().__init__(primal.order)
        self.primal = primal
        self._primal_plug_ins = plug_ins_in(decompose(primal))

    def _plug_ins(self) -> Sequence[Any]:
        """The plug-ins on whose capabilities the dual's own rest."""
        return self._primal_plug_ins

    def _rank_without(self, subset: frozenset[E]) -> int:
        """The primal's rank on the other elements, which must owe nothing to a plug-in's capability."""
        held = set_by_definition(self.primal) if self._primal_plug_ins else independent_set(self.primal)
        return len(add_greedily(held, (element for element in self.order if element not in subset)))

    @cached_property
    def _primal_rank(self) -> int:
        return self._rank_without(frozenset())

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return self._rank_without(subset) == self._primal_rank

    def laminar_form(self) -> Forest | None:
        """Of disjoint quotas: each lets as many be taken out as it has above its limit."""
        forest = forest_of(self.primal)
        if forest is None or forest.levels:
            return None
        forest = forest.covering()
        surplus = np.maximum(forest.fill(np.arange(len(forest.leaf))) - forest.limit, 0)
        return Forest(forest.parent, surplus, forest.leaf)

    def independent_set(self) -> IndependentSet[E]:
        return _AvoidedBase(self.primal)

    def components(self) -> Sequence[OrderedMatroid[E]] | None:
        parts = parts_of(self.primal)
        return None if parts is None else [dual(part) for part in parts]

    def _recipe(self) -> Recipe:
        return {"type": "dual", "of": self.primal}


class _AvoidedBase(Generic[E]):
    """A set is independent in the dual while some base of the primal avoids it: keep such a base."""

    def __init__(self, primal: OrderedMatroid[E]) -> None:
        self._inner = independent_set(primal)
        self._base = set(add_greedily(self._inner, primal.order))
        self._spare = {element: None for element in primal.order if element not in self._base}
        self._held: dict[E, None] = {}

    def _substitutes(self, element: E, candidates: dict[E, None], most: int) -> list[E]:
        """Up to `most` of `candidates` that can take the place of `element` in the base."""
        self._inner.remove(element)
        found: list[E] = []
        for candidate in candidates:
            if self._inner.can_add(candidate):
                found.append(candidate)
                if len(found) == most:
                    break
        self._inner.add(element)
        return found

    def can_add(self, element: E) -> bool:
        return element not in self._base or bool(self._substitutes(element, self._spare, 1))

    def add(self, element: E) -> None:
        vacated = element
        if element in self._base:
            (vacated,) = self._substitutes(element, self._spare, 1)
            self._inner.remove(element)
            self._inner.add(vacated)
            self._base ^= {element, vacated}
        del self._spare[vacated]
        self._held[element] = None

    def remove(self, element: E) -> None:
        del self._held[element]
        self._spare[element] = None

    def circuit(self, element: E) -> list[E]:
        return self._substitutes(element, self._held, len(self._held))
