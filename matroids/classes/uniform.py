"""A plain capacity: the shortest example of the laminar-form capability."""

from __future__ import annotations

from collections.abc import Iterable

from typing_extensions import override

from _mk_support.arguments import as_limit, shown_limit
from matroids.forest import LaminarForm
from matroids.ground_set import BaseMatroid, Recipe
from matroids.protocol import E


class UniformMatroid(BaseMatroid[E]):
    """Any set of at most `limit` elements is independent.

    Parameters
    ----------
    order
        The ground set, best first.
    limit
        A whole number, or None for no limit.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.UniformMatroid("abc", 2).is_independent(frozenset("abc"))
    False
    """

    def __init__(self, order: Iterable[E], limit: int) -> None:
        super().__init__(order)
        self._limit = as_limit(limit, "the limit")

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return len(subset) <= self._limit

    def laminar_form(self) -> LaminarForm:
        """One set that has every element."""
        return LaminarForm(parent=[-1], limit=[self._limit], leaf=[0] * len(self.order))

    def _recipe(self) -> Recipe:
        return {"type": "uniform", "limit": shown_limit(self._limit)}
