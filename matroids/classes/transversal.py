"""Sets that can be matched to distinct slots."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Generic

from typing_extensions import override

from _mk_support.arguments import as_mapping
from matroids.ground_set import BaseMatroid, require_same_elements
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
        self._slots = {
            element: [number.setdefault(slot, len(number)) for slot in slots[element]] for element in self.order
        }

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        matching = SlotMatching(self._slots)
        return all(matching.try_add(element) for element in subset)

    def independent_set(self) -> IndependentSet[E]:
        """Keeps a matching, and changes it by one augmenting path a step."""
        return SlotMatching(self._slots)


class SlotMatching(Generic[E]):
    """A matching of the held elements into numbered slots."""

    def __init__(self, slots: Mapping[E, Sequence[int]]) -> None:
        self._slots = slots
        self.slot_of: dict[E, int] = {}
        self._holder: dict[int, E] = {}
        self._dead_ends: set[int] = set()  # slots that lead to no free one; true until a removal

    def _search(self, element: E, skipped: set[int] | frozenset[int]) -> tuple[int, dict[int, E]]:
        """A free slot that `element` can reach (or -1), and for each slot reached the element that asks for it."""
        asker: dict[int, E] = {}
        holder = self._holder
        waiting = [element]
        for current in waiting:
            for slot in self._slots[current]:
                if slot not in asker and slot not in skipped:
                    asker[slot] = current
                    if slot not in holder:
                        return slot, asker
                    waiting.append(holder[slot])
        return -1, asker

    def can_add(self, element: E) -> bool:
        free, asker = self._search(element, self._dead_ends)
        if free < 0:
            self._dead_ends.update(asker)
        return free >= 0

    def try_add(self, element: E) -> bool:
        slot, asker = self._search(element, self._dead_ends)
        found = slot >= 0
        while slot >= 0:
            self._holder[slot] = mover = asker[slot]
            slot, self.slot_of[mover] = self.slot_of.get(mover, -1), slot
        return found

    def add(self, element: E) -> None:
        self.try_add(element)

    def remove(self, element: E) -> None:
        slot = self.slot_of.pop(element)
        del self._holder[slot]
        if slot in self._dead_ends:
            self._dead_ends.clear()

    def circuit(self, element: E) -> list[E]:
        return [self._holder[slot] for slot in self._search(element, frozenset())[1]]
