"""A parallel extension whose copies and order stay implicit, so that millions of elements cost one array."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from matroids.independent_sets import DecomposedSet, NamedSet
from matroids.pieces.decomposition import Decomposition, decompose
from matroids.protocol import IndependentSet, OrderedMatroid


class CopyForm(NamedTuple):
    """Every element of `base` in as many parallel copies as there are offsets.

    With c offsets, copy t of element e has the number ``c * e + t`` and the priority ``2 * rank[e] + offsets[t]``.
    A lower priority is better, and of two equal ones that of the lower element.
    """

    base: OrderedMatroid[int]  # whose order is range(n)
    rank: Array  # by element of `base`
    offsets: tuple[int, ...]  # by copy; they are distinct


class RankedCopies:
    """The ordered matroid that a `CopyForm` describes."""

    def __init__(self, base: OrderedMatroid[int], rank: Array, offsets: tuple[int, ...]) -> None:
        self._form = CopyForm(base, rank, offsets)
        self._copies = len(offsets)

    def copy_form(self) -> CopyForm:
        """The capability that lets a solver skip `order`."""
        return self._form

    @cached_property
    def order(self) -> Sequence[int]:
        rank = self._form.rank.astype(np.int64)
        priority = 2 * rank[:, None] + np.array(self._form.offsets)  # a row for each element, a column for each copy
        best_first = np.argsort(priority.ravel(), kind="stable")
        return tuple(best_first.tolist())

    def is_independent(self, subset: frozenset[int]) -> bool:
        originals = frozenset(copy // self._copies for copy in subset)
        return len(originals) == len(subset) and self._form.base.is_independent(originals)

    def independent_set(self) -> IndependentSet[int]:
        return NamedSet(DecomposedSet(self._decomposition()), self)

    def _decomposition(self) -> Decomposition:
        base_parts = decompose(self._form.base)
        originals = np.array(self.order, dtype=np.int64) // self._copies
        return base_parts.select(originals)
