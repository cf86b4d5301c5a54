"""Breadth-first searches along alternating paths, which can pause and go on.

The forward search starts at an element, and the backward search at some marked slots. A search's *budget* is the number
of entries of lists after which it pauses. Each returns the slot at which it found a path, `EXHAUSTED` or `PAUSED`.

**Invariant.** No slot is reached in both directions, since the searches end where they meet.
"""

from __future__ import annotations

from _mk_support.jit.primitives import wide
from matroids.classes.slot_matching.state import (
    BACK_HEAD,
    BACK_TAIL,
    FREE_SLOT,
    HEAD,
    SEARCH_NUMBER,
    SEARCHED,
    TAIL,
    UNMARKED,
    Matching,
    list_as_changed,
)

EXHAUSTED = -1
PAUSED = -2
EXHAUSTED_BACKWARDS = -3

GO_ON = -1  # in place of an element
SKIP_NONE = 2**63 - 1  # above every mark

_BACKWARD_SHARE = 2  # most entries that a backward search reads are not held, and cost it little


def forwards(state: Matching, element: int, skipped_from: int, budget: int) -> int:
    """Search from `element`, or with `GO_ON` from the last pause, for a slot that is free or was reached backwards.

    Slots with a mark of `skipped_from` or more are left out.
    """
    memo = state.memo
    first_slot = state.first_slot
    slots = state.slots
    reached = state.reached
    queue = state.queue

    if element == GO_ON:
        head = memo[HEAD]
        tail = memo[TAIL]
        mover = wide(queue[head])
    else:
        memo[SEARCH_NUMBER] += 1
        memo[SEARCHED] = element
        memo[FREE_SLOT] = -1
        head = 0
        tail = 1
        mover = element
    this_search = memo[SEARCH_NUMBER]
    backwards_too = -this_search

    start = first_slot[mover]
    end = first_slot[mover + 1]
    while True:
        for index in range(start, end):
            slot = slots[index]
            last_search = reached[slot]
            if last_search == this_search or state.mark[slot] >= skipped_from:
                continue
            reached[slot] = this_search
            state.reached_by[slot] = mover
            holder = state.holder[slot]
            if holder < 0 or last_search == backwards_too:
                memo[TAIL] = tail
                return slot  # type: ignore[no-any-return]
            queue[tail] = holder
            # These two reads may miss the cache. Here nothing waits for them, and at the holder's turn the loop would.
            state.queued_start[tail] = first_slot[holder]
            state.queued_end[tail] = first_slot[holder + 1]
            tail += 1
        head += 1
        budget -= end - start
        if head == tail or budget <= 0:
            memo[HEAD] = head
            memo[TAIL] = tail
            return EXHAUSTED if head == tail else PAUSED
        mover = queue[head]
        start = state.queued_start[head]
        end = state.queued_end[head]


def mark_reached(state: Matching, mark: int) -> None:
    """Give this mark to every slot that an exhausted forward search reached."""
    for position in range(1, state.memo[TAIL]):
        slot = state.slot_of[state.queue[position]]
        state.mark[slot] = mark
        if not state.is_changed[slot]:
            list_as_changed(state, slot)


def start_backwards(state: Matching, count: int) -> None:
    """Start from the first `count` slots of `back_queue`, which the paused forward search has not reached."""
    state.memo[BACK_HEAD] = 0
    state.memo[BACK_TAIL] = count
    for position in range(count):
        slot = state.back_queue[position]
        state.reached[slot] = -state.memo[SEARCH_NUMBER]
        state.moves_to[slot] = -1


def backwards(state: Matching, budget: int) -> int:
    """Search on among the marked slots, for one into which a holder that the forward search met can move."""
    memo = state.memo
    candidates = state.candidates
    slot_of = state.slot_of
    reached = state.reached
    this_search = memo[SEARCH_NUMBER]

    head = memo[BACK_HEAD]
    tail = memo[BACK_TAIL]
    while head < tail and budget > 0:
        slot = state.back_queue[head]
        head += 1
        start = state.first_candidate[slot]
        end = state.first_candidate[slot + 1]
        budget -= end - start
        for index in range(start, end):
            vacated = slot_of[candidates[index]]
            if vacated < 0:
                continue
            if reached[vacated] == this_search:
                reached[slot] = this_search
                state.reached_by[slot] = candidates[index]
                memo[BACK_TAIL] = tail
                return wide(slot)
            if reached[vacated] != -this_search and state.mark[vacated] != UNMARKED:
                reached[vacated] = -this_search
                state.moves_to[vacated] = slot
                state.back_queue[tail] = vacated
                tail += 1
    memo[BACK_HEAD] = head
    memo[BACK_TAIL] = tail
    return EXHAUSTED if head == tail else PAUSED


def from_both_ends(state: Matching, skipped_from: int) -> int:
    """Let the two searches take turns. If they meet, join their paths and return the start of the backward one.

    If the forward search runs out, the answer is `EXHAUSTED`. If the backward one does, its slots are unmarked, the
    answer is `EXHAUSTED_BACKWARDS`, and the forward search can still go on.
    """
    turn = state.head_start // 4 + 1
    slot = PAUSED
    while slot == PAUSED:
        slot = backwards(state, _BACKWARD_SHARE * turn)
        if slot == EXHAUSTED:
            for position in range(state.memo[BACK_TAIL]):
                state.mark[state.back_queue[position]] = UNMARKED
            return EXHAUSTED_BACKWARDS
        if slot == PAUSED:
            slot = forwards(state, GO_ON, skipped_from, turn)
    while slot >= 0 and state.moves_to[slot] >= 0:
        following = wide(state.moves_to[slot])
        state.reached[following] = state.memo[SEARCH_NUMBER]
        state.reached_by[following] = state.holder[slot]
        slot = following
    return slot
