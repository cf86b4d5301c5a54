"""Sets that can be matched to distinct slots."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_mapping
from matroids.classes import slot_matching
from matroids.compiled_form import CompiledForm
from matroids.ground_set import BaseMatroid, Recipe, require_same_elements
from matroids.independent_sets import fits, set_of_form
from matroids.pieces.networks import Network
from matroids.protocol import E, IndependentSet


class TransversalMatroid(BaseMatroid[E]):
    """A set is independent if each of its elements can have a slot of its own.

    Parameters
    ----------
    order
        The ground set, best first.
    slots
        For each element, the slots that it can fill; one with none is a loop.

    Examples
    --------
    >>> desks = TransversalMatroid("abc", {"a": ["day"], "b": ["day"], "c": ["day", "night"]})
    >>> desks.is_independent(frozenset("ac")), desks.is_independent(frozenset("ab"))
    (True, False)
    """

    def __init__(self, order: Iterable[E], slots: Mapping[E, Iterable[Hashable]]) -> None:
        super().__init__(order)
        slots = as_mapping(slots, "slots")
        require_same_elements(self._position, slots, "the order", "slots")
        number: dict[Hashable, int] = {}
        lists = [[number.setdefault(slot, len(number)) for slot in dict.fromkeys(slots[e])] for e in self.order]
        self._lists, self._slots = lists, list(number)
        self._form = slot_matching.form(lists, len(number))

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return fits(TransversalMatroid.independent_set(self), subset)  # not a subclass's, which this test must judge

    def independent_set(self) -> IndependentSet[E]:
        """Keeps a matching, and changes it by one augmenting path a step."""
        return set_of_form(self, self._form)

    def compiled_form(self) -> CompiledForm:
        """The same, for machine code."""
        return self._form

    def _network(self) -> Network:
        size, slots = len(self.order), len(self._slots)
        element, slot = slot_matching.pairs(self._lists)
        return Network(
            size + slots, tails=size + slot, heads=element, sources=size + np.arange(slots), vertex_of=np.arange(size)
        )

    def _recipe(self) -> Recipe:
        return {"type": "transversal", "slots": [[self._slots[slot] for slot in own] for own in self._lists]}
