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
    >>> import matroid_kernel as mk
    >>> desks = mk.TransversalMatroid("abc", {"a": ["day"], "b": ["day"], "c": ["day", "night"]})
    >>> desks.is_independent(frozenset("ac")), desks.is_independent(frozenset("ab"))
    (True, False)
    """

    def __init__(self, order: Iterable[E], slots: Mapping[E, Iterable[Hashable]]) -> None:
        super().__init__(order)
        slots = as_mapping(slots, "slots")
        require_same_elements(self._position, slots, "the order", "slots")
        number_of: dict[Hashable, int] = {}  # slots are numbered as they first appear
        self._slot_lists: list[list[int]] = []  # by position in the order
        for element in self.order:
            distinct_slots = dict.fromkeys(slots[element])
            self._slot_lists.append([number_of.setdefault(slot, len(number_of)) for slot in distinct_slots])
        self._slot_names = list(number_of)
        self._form = slot_matching.form(self._slot_lists, len(self._slot_names))

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return fits(TransversalMatroid.independent_set(self), subset)  # not a subclass's, which this test must judge

    def independent_set(self) -> IndependentSet[E]:
        """An empty set that keeps a matching into the slots, and changes it by one augmenting path a step."""
        return set_of_form(self, self._form)

    def compiled_form(self) -> CompiledForm:
        """The functions behind `independent_set`, for the library to compile."""
        return self._form

    def _network(self) -> Network:
        """The elements are the first vertices. Each slot is a source, with an arc to every element that can fill it."""
        size = len(self.order)
        slot_count = len(self._slot_names)
        elements, slots = slot_matching.pairs(self._slot_lists)
        return Network(
            vertices=size + slot_count,
            tails=size + slots,
            heads=elements,
            sources=size + np.arange(slot_count),
            vertex_of=np.arange(size),
        )

    def _recipe(self) -> Recipe:
        named_lists = [[self._slot_names[slot] for slot in slots] for slots in self._slot_lists]
        return {"type": "transversal", "slots": named_lists}
