"""The arrays of a matching. The package's docstring says what holds of them between calls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency

# The entries of `Matching.memo`.
MEMO_ENTRIES = 10
SEARCH_NUMBER = 0  # of the last search; they count from 1
SEARCHED = 1  # the element of the last search, or -1 once that search is forgotten
FREE_SLOT = 2  # the free slot to which that search has a path, or -1
CLOSED_FROM = 3  # the least mark of a closed slot
VACANCY_COUNT = 4
CHANGED_COUNT = 5
HEAD, TAIL = 6, 7  # the forward search has yet to move ``queue[HEAD:TAIL]``
BACK_HEAD, BACK_TAIL = 8, 9  # and the backward search has yet to look at ``back_queue[BACK_HEAD:BACK_TAIL]``

UNMARKED = 0
LEAST_MARK = 1

NO_PRIORITY = -(2**63)  # below that of every element

# How many entries of lists a forward search reads alone, before a backward search joins it.
HEAD_START = 128
ENDLESS = 2**31 - 1  # more entries than all lists have, since their indices have 32 bits


class Matching(NamedTuple):
    size: int  # the number of elements; the fillers are numbered after them
    head_start: int  # `ENDLESS` if there are few slots; then `changed`, `tournament` and `moves_to` are empty
    # The bipartite graph, which never changes. Machine code indexes faster by the unsigned `slots` and `candidates`.
    first_slot: Array  # element e can fill slots[first_slot[e]:first_slot[e + 1]]
    slots: Array
    first_candidate: Array  # slot s can be filled by candidates[first_candidate[s]:first_candidate[s + 1]]
    candidates: Array
    # The matching.
    slot_of: Array  # by element: its slot, or -1 if it is not held
    holder: Array  # by slot: its element, or -1 if it is free
    # What is remembered.
    memo: Array  # single numbers, named above
    mark: Array  # by slot
    vacancies: Array  # its first ``memo[VACANCY_COUNT]`` entries, in no order
    vacancy_position: Array  # by slot that is a vacancy: where `vacancies` has it
    reached: Array  # by slot: the number of the last search that reached it, negated if it did so backwards
    reached_by: Array  # by slot: the element that would move into it, on that search's path
    changed: Array  # its first ``memo[CHANGED_COUNT]`` entries are slots, each once
    is_changed: Array  # by slot: whether it is in `changed`; always 1 in a matching too small for a tournament
    tournament: Array  # the leaf of slot s is ``len(holder) + s``, and node n has the higher of nodes 2n and 2n + 1
    # Work space, which no call reads from an earlier one.
    queue: Array  # by position, from 1 on: the holders that a forward search met
    queued_start: Array  # by position in the queue: where that element's list begins in `slots`
    queued_end: Array  # and where it ends
    back_queue: Array  # by position: the slots that a backward search met
    moves_to: Array  # by such a slot: the slot to which its holder would move, or -1 where the search started
    is_met: Array  # by element: whether the search for a cocircuit has met it; all 0 between calls


def empty_matching(size: int, slot_count: int, elements: Array, slots: Array, filler_slots: Array) -> Matching:
    """Only the fillers are held, each in its slot. ``elements[i]``, which may be a filler, can fill ``slots[i]``."""
    with_fillers = size + len(filler_slots)
    first_slot, slots_by_element = adjacency(elements, slots, with_fillers)
    first_candidate, candidates = adjacency(slots, elements, slot_count)
    no_slots = np.full(slot_count + 1, -1, dtype=np.int32)
    holder = no_slots[:-1].copy()
    holder[filler_slots] = np.arange(size, with_fillers)
    slot_of = np.full(with_fillers, -1, dtype=np.int32)
    slot_of[size:] = filler_slots
    is_small = 2 * slot_count <= HEAD_START
    leaves = 0 if is_small else slot_count
    memo = np.zeros(MEMO_ENTRIES, dtype=np.int64)
    memo[SEARCHED] = memo[FREE_SLOT] = -1
    memo[CLOSED_FROM] = LEAST_MARK
    memo[CHANGED_COUNT] = leaves  # all are listed, so a set that never uses the tournament never lists one again
    return Matching(
        size=size,
        head_start=ENDLESS if is_small else HEAD_START,
        first_slot=first_slot,
        slots=slots_by_element.view(np.uint32),
        first_candidate=first_candidate,
        candidates=candidates.view(np.uint32),
        slot_of=slot_of,
        holder=holder,
        memo=memo,
        mark=np.zeros(slot_count, dtype=np.int64),
        vacancies=no_slots.copy(),
        vacancy_position=no_slots.copy(),
        reached=np.zeros(slot_count, dtype=np.int64),
        reached_by=no_slots.copy(),
        changed=np.arange(leaves, dtype=np.int32),
        is_changed=np.ones(slot_count, dtype=np.int8),
        tournament=np.full(2 * leaves, NO_PRIORITY, dtype=np.int64),
        queue=no_slots.copy(),
        queued_start=no_slots.copy(),
        queued_end=no_slots.copy(),
        back_queue=no_slots.copy(),
        moves_to=no_slots[:leaves].copy(),
        is_met=np.zeros(with_fillers, dtype=np.int8),
    )


def list_as_changed(state: Matching, slot: int) -> None:
    """For a slot that is not listed yet."""
    state.is_changed[slot] = 1
    state.changed[state.memo[CHANGED_COUNT]] = slot
    state.memo[CHANGED_COUNT] += 1
