"""The independent set of a transversal matroid: a matching of the held elements into slots.

A search that finds no free slot marks all that it reached as closed, and later ones stop there. Freeing a closed slot
suspends the marks so far, and they hold again if the next element comes from inside and takes it.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.primitives import wide
from matroids.compiled_form import CompiledForm

# The entries of `Matching.notes`: the last search's number, its element (or -1) and the free slot that it found; the
# least mark that holds, and the least that is suspended. A mark is the number of the search that made it.
SEARCH, SEARCHED, FOUND, HOLDING, SUSPENDED = range(5)


class Matching(NamedTuple):
    first_slot: Array  # element e can fill slots[first_slot[e]:first_slot[e + 1]]
    slots: Array
    first_asker: Array  # the same, from slots to elements
    askers: Array
    slot_of: Array
    holder: Array
    reached: Array  # by slot: the last search that reached it
    reached_by: Array  # by slot: the element that asked for it then
    mark: Array
    listed: Array  # by element: the last search that listed it in a cocircuit
    queue: Array
    queued_from: Array
    queued_to: Array
    notes: Array


def form(lists: Sequence[Sequence[int]], slots: int) -> CompiledForm:
    """`lists` has the distinct slots of each element."""
    state = _empty(lists, slots)
    return CompiledForm(
        len(lists), state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def assign(lists: Sequence[Sequence[int]], slots: int) -> list[int]:
    """A slot for every element, where all fit together."""
    state = _empty(lists, slots)
    for element in range(len(lists)):
        add(state, element)
    return list(state.slot_of.tolist())


def pairs(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    element = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64, len(lists)))
    return element, np.fromiter(chain.from_iterable(lists), np.int64, len(element))


def _empty(lists: Sequence[Sequence[int]], slots: int) -> Matching:
    elements, (element, slot) = len(lists), pairs(lists)
    slot_of, holder, reached_by, queue = (np.full(size, -1, np.int32) for size in (elements, slots, slots, slots + 1))
    reached, mark, listed = (np.zeros(size, dtype=np.int64) for size in (slots, slots, elements))
    return Matching(
        *adjacency(element, slot, elements),
        *adjacency(slot, element, slots),
        slot_of=slot_of,
        holder=holder,
        reached=reached,
        reached_by=reached_by,
        mark=mark,
        listed=listed,
        queue=queue,
        queued_from=queue.copy(),
        queued_to=queue.copy(),
        notes=np.array([0, -1, -1, 1, 1], dtype=np.int64),
    )


def search(state: Matching, element: int, skip_closed: bool) -> int:
    """Look for a free slot along alternating paths. Returns how many held elements were met; they are in the queue."""
    notes, first_slot, slots, reached, queue = state.notes, state.first_slot, state.slots, state.reached, state.queue
    notes[SEARCH] += 1
    notes[SEARCHED], notes[FOUND] = element, -1
    number, closed, head, tail = notes[SEARCH], notes[HOLDING], 0, 0
    start, end = first_slot[element], first_slot[element + 1]
    while True:
        for at in range(start, end):
            slot = slots[at]
            if reached[slot] != number and not (skip_closed and state.mark[slot] >= closed):
                reached[slot], state.reached_by[slot], holder = number, element, state.holder[slot]
                if holder < 0:
                    notes[FOUND] = slot
                    return tail
                queue[tail] = holder
                # Looked up now, while nothing waits for them.
                state.queued_from[tail], state.queued_to[tail] = first_slot[holder], first_slot[holder + 1]
                tail += 1
        if head == tail:
            return tail
        element, start, end = wide(queue[head]), state.queued_from[head], state.queued_to[head]
        head += 1


def can_add(state: Matching, element: int) -> bool:
    notes = state.notes
    count = search(state, element, True)
    if notes[FOUND] < 0:
        for at in range(count):
            state.mark[state.slot_of[state.queue[at]]] = notes[SEARCH]
    return bool(notes[FOUND] >= 0)


def add(state: Matching, element: int) -> None:
    notes = state.notes
    if notes[SEARCHED] != element or notes[FOUND] < 0:
        search(state, element, True)
    for at in range(state.first_slot[element], state.first_slot[element + 1]):
        if state.mark[state.slots[at]] < notes[SUSPENDED]:
            notes[SUSPENDED] = notes[HOLDING]
    slot, notes[SEARCHED], notes[HOLDING] = notes[FOUND], -1, notes[SUSPENDED]
    while slot >= 0:
        mover = state.reached_by[slot]
        state.holder[slot], vacated = mover, wide(state.slot_of[mover])
        state.slot_of[mover], slot = slot, vacated


def remove(state: Matching, element: int) -> None:
    notes = state.notes
    slot = state.slot_of[element]
    state.slot_of[element] = -1
    state.holder[slot] = -1
    if notes[SEARCHED] >= 0 and state.reached[slot] == notes[SEARCH]:
        if notes[FOUND] < 0:
            # The failed search has a whole path to this slot, so a swap along a circuit needs no second search.
            notes[FOUND] = slot
        else:
            # The path to either free slot may lead through an element that has left.
            notes[SEARCHED] = -1
    notes[SUSPENDED] = notes[HOLDING]
    if state.mark[slot] >= notes[HOLDING]:
        notes[HOLDING] = notes[SEARCH] + 1


def circuit(state: Matching, element: int, out: Array) -> int:
    count = search(state, element, False)
    for at in range(count):
        out[at] = state.queue[at]
    return count


def cocircuit(state: Matching, element: int, out: Array) -> int:
    """Walk backwards from the free slots of `element`, one of which it has just left."""
    state.notes[SEARCH] += 1
    state.notes[SEARCHED] = -1
    number, head, tail, count = state.notes[SEARCH], 0, 0, 0
    for at in range(state.first_slot[element], state.first_slot[element + 1]):
        if state.holder[state.slots[at]] < 0:
            state.queue[tail] = state.slots[at]
            tail += 1
    while head < tail:
        slot = state.queue[head]
        head += 1
        for at in range(state.first_asker[slot], state.first_asker[slot + 1]):
            asker = state.askers[at]
            if state.listed[asker] != number:
                state.listed[asker] = number
                if state.slot_of[asker] >= 0:
                    state.queue[tail] = state.slot_of[asker]
                    tail += 1
                else:
                    out[count] = asker
                    count += 1
    return count
