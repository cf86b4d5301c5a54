"""The independent set of a transversal matroid: a matching of the held elements into slots.

An element fits if an *alternating path* leads from it to a free slot: it takes one of its slots, whose holder moves to
another of its own, and so on. A breadth-first search finds such a path, in time linear in the lists of slots that it
reads. If there is none, the holders that the search met form the circuit.

The matching is always exact. Two further things are remembered between calls, only to spare searches.

The last search
    `reached_by` has a path from the element ``memo[SEARCHED]`` to every slot that the search reached, and
    ``memo[FREE_SLOT]`` is a free slot among those, or -1. `add` follows that path if it is given the same element.
    A path is valid while every slot on it keeps its holder. So `add` forgets the search, and so does `cocircuit`,
    which takes a new search number. `remove` leaves it alone if it frees a slot that was not reached. If it frees a
    reached slot and none was free, that slot becomes the path's end; otherwise `remove` forgets the search.

The closed slots
    A set of slots is *closed* if all are filled and none of their holders can move out of the set. No path to a free
    slot enters such a set, so searches skip it, and adding an element keeps it closed. When `can_add` fails, it closes
    the slots that it reached, by writing the search's number to `mark`::

        0 ... void ... | memo[SUSPENDED_FROM] ... suspended ... | memo[CLOSED_FROM] ... closed ...

    When `remove` frees a closed slot, it *suspends* all marks so far: those slots are closed but for that one vacancy.
    If the next change adds an element that has only suspended and closed slots, it must fill the vacancy, so `add`
    closes them again. Any other `add` or `remove` makes the suspended marks void.

These functions also run in plain Python, where a call costs, so their loops call no helpers.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.primitives import wide
from matroids.compiled_form import CompiledForm

# The entries of `Matching.memo`.
SEARCH_NUMBER = 0  # of the last search; they count from 1
SEARCHED = 1  # the element of the last search, or -1 once that search is forgotten
FREE_SLOT = 2  # the free slot to which that search has a path, or -1
CLOSED_FROM = 3  # the least mark of a closed slot
SUSPENDED_FROM = 4  # the least mark of a suspended slot; equal to the former if there is none


class Matching(NamedTuple):
    # The bipartite graph, which never changes.
    first_slot: Array  # element e can fill slots[first_slot[e]:first_slot[e + 1]]
    slots: Array
    first_candidate: Array  # slot s can be filled by candidates[first_candidate[s]:first_candidate[s + 1]]
    candidates: Array
    # The matching.
    slot_of: Array  # by element: its slot, or -1 if it is not held
    holder: Array  # by slot: its element, or -1 if it is free
    # What searches leave behind.
    reached: Array  # by slot: the number of the last search that reached it
    reached_by: Array  # by slot: the element that would move into it, on that search's path
    mark: Array  # by slot: the number of the last failed search that closed it, or 0
    visited: Array  # by element: the number of the last search for a cocircuit that met it
    queue: Array  # by position: the held elements that `search` met, or the slots that `cocircuit` did
    queued_start: Array  # by position in the queue: where that element's list begins in `slots`
    queued_end: Array  # and where it ends
    memo: Array  # single numbers, named above


def form(slot_lists: Sequence[Sequence[int]], slot_count: int) -> CompiledForm:
    """The compiled form of the matroid in which element e can fill the distinct slots ``slot_lists[e]``."""
    state = _empty_matching(slot_lists, slot_count)
    return CompiledForm(
        len(slot_lists), state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def assign(slot_lists: Sequence[Sequence[int]], slot_count: int) -> list[int]:
    """A slot for every element. The caller knows that all fit together."""
    state = _empty_matching(slot_lists, slot_count)
    for element in range(len(slot_lists)):
        add(state, element)
    return list(state.slot_of.tolist())


def pairs(slot_lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Every pair of an element and a slot that it can fill, as two arrays."""
    lengths = np.fromiter(map(len, slot_lists), np.int64, len(slot_lists))
    elements = np.repeat(np.arange(len(slot_lists)), lengths)
    slots = np.fromiter(chain.from_iterable(slot_lists), np.int64, len(elements))
    return elements, slots


def _empty_matching(slot_lists: Sequence[Sequence[int]], slot_count: int) -> Matching:
    size = len(slot_lists)
    pair_elements, pair_slots = pairs(slot_lists)
    first_slot, slots = adjacency(pair_elements, pair_slots, size)
    first_candidate, candidates = adjacency(pair_slots, pair_elements, slot_count)
    queue = np.full(slot_count + 1, -1, dtype=np.int32)
    memo = np.zeros(5, dtype=np.int64)
    memo[SEARCHED] = memo[FREE_SLOT] = -1
    memo[CLOSED_FROM] = memo[SUSPENDED_FROM] = 1
    return Matching(
        first_slot=first_slot,
        slots=slots,
        first_candidate=first_candidate,
        candidates=candidates,
        slot_of=np.full(size, -1, dtype=np.int32),
        holder=np.full(slot_count, -1, dtype=np.int32),
        reached=np.zeros(slot_count, dtype=np.int64),
        reached_by=np.full(slot_count, -1, dtype=np.int32),
        mark=np.zeros(slot_count, dtype=np.int64),
        visited=np.zeros(size, dtype=np.int64),
        queue=queue,
        queued_start=queue.copy(),
        queued_end=queue.copy(),
        memo=memo,
    )


def search(state: Matching, element: int, skip_closed: bool) -> int:
    """Look for a free slot along alternating paths. Returns how many held elements were met; they are in the queue."""
    memo = state.memo
    first_slot = state.first_slot
    slots = state.slots
    reached = state.reached
    queue = state.queue

    memo[SEARCH_NUMBER] += 1
    memo[SEARCHED] = element
    memo[FREE_SLOT] = -1
    this_search = memo[SEARCH_NUMBER]
    closed_from = memo[CLOSED_FROM]

    head = tail = 0
    mover = element
    start = first_slot[mover]
    end = first_slot[mover + 1]
    while True:
        for index in range(start, end):
            slot = slots[index]
            if reached[slot] == this_search:
                continue
            if skip_closed and state.mark[slot] >= closed_from:
                continue
            reached[slot] = this_search
            state.reached_by[slot] = mover
            holder = state.holder[slot]
            if holder < 0:
                memo[FREE_SLOT] = slot
                return tail
            queue[tail] = holder
            # These two reads may miss the cache. Here nothing waits for them, and at the holder's turn the loop would.
            state.queued_start[tail] = first_slot[holder]
            state.queued_end[tail] = first_slot[holder + 1]
            tail += 1
        if head == tail:
            return tail
        mover = wide(queue[head])
        start = state.queued_start[head]
        end = state.queued_end[head]
        head += 1


def can_add(state: Matching, element: int) -> bool:
    memo = state.memo
    met_count = search(state, element, True)
    if memo[FREE_SLOT] >= 0:
        return True
    # The holders that were met can move only to each other's slots and to closed ones, so their slots are closed too.
    for position in range(met_count):
        slot = state.slot_of[state.queue[position]]
        state.mark[slot] = memo[SEARCH_NUMBER]
    return False


def add(state: Matching, element: int) -> None:
    memo = state.memo
    has_path = memo[SEARCHED] == element and memo[FREE_SLOT] >= 0
    if not has_path:
        search(state, element, True)
    memo[SEARCHED] = -1

    # An element with a slot outside the marked ones may leave their vacancy open, so the suspended marks become void.
    for index in range(state.first_slot[element], state.first_slot[element + 1]):
        if state.mark[state.slots[index]] < memo[SUSPENDED_FROM]:
            memo[SUSPENDED_FROM] = memo[CLOSED_FROM]
    memo[CLOSED_FROM] = memo[SUSPENDED_FROM]  # whatever is still suspended is closed again

    # From the free slot backwards, each element on the path moves up. The last is the new one, which vacates no slot.
    slot = memo[FREE_SLOT]
    while slot >= 0:
        mover = state.reached_by[slot]
        vacated = wide(state.slot_of[mover])
        state.holder[slot] = mover
        state.slot_of[mover] = slot
        slot = vacated


def remove(state: Matching, element: int) -> None:
    memo = state.memo
    slot = state.slot_of[element]
    state.slot_of[element] = -1
    state.holder[slot] = -1

    if memo[SEARCHED] >= 0 and state.reached[slot] == memo[SEARCH_NUMBER]:
        if memo[FREE_SLOT] < 0:
            # The failed search has a whole path to this slot, so a swap along a circuit needs no second search.
            memo[FREE_SLOT] = slot
        else:
            # The path to either free slot may lead through an element that has left.
            memo[SEARCHED] = -1

    memo[SUSPENDED_FROM] = memo[CLOSED_FROM]  # marks that an earlier removal suspended become void
    if state.mark[slot] >= memo[CLOSED_FROM]:
        memo[CLOSED_FROM] = memo[SEARCH_NUMBER] + 1  # above every mark so far, which suspends the closed ones


def circuit(state: Matching, element: int, out: Array) -> int:
    """The holders that a search meets. It enters closed slots too, since their holders belong to the circuit."""
    met_count = search(state, element, False)
    for position in range(met_count):
        out[position] = state.queue[position]
    return met_count


def cocircuit(state: Matching, element: int, out: Array) -> int:
    """Walk alternating paths backwards from the free slots of `element`, one of which it has just left.

    A slot in the queue is free or can be freed. So a candidate for it fits, or, if it is held, can give up its slot.
    """
    state.memo[SEARCH_NUMBER] += 1
    state.memo[SEARCHED] = -1
    this_search = state.memo[SEARCH_NUMBER]

    head = tail = 0
    for index in range(state.first_slot[element], state.first_slot[element + 1]):
        if state.holder[state.slots[index]] < 0:
            state.queue[tail] = state.slots[index]
            tail += 1

    count = 0
    while head < tail:
        slot = state.queue[head]
        head += 1
        for index in range(state.first_candidate[slot], state.first_candidate[slot + 1]):
            candidate = state.candidates[index]
            if state.visited[candidate] == this_search:
                continue
            state.visited[candidate] = this_search
            if state.slot_of[candidate] >= 0:
                state.queue[tail] = state.slot_of[candidate]
                tail += 1
            else:
                out[count] = candidate
                count += 1
    return count
