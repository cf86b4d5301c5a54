"""The functions that every compiled form has. The package's docstring says how each keeps what is remembered true."""

from __future__ import annotations

from _mk_support.arrays import Array
from matroids.classes.slot_matching.searches import (
    EXHAUSTED,
    EXHAUSTED_BACKWARDS,
    PAUSED,
    SKIP_NONE,
    forwards,
    from_both_ends,
    mark_reached,
    start_backwards,
)
from matroids.classes.slot_matching.state import (
    CLOSED_FROM,
    ENDLESS,
    FREE_SLOT,
    LEAST_MARK,
    SEARCH_NUMBER,
    SEARCHED,
    TAIL,
    UNMARKED,
    VACANCY_COUNT,
    Matching,
    list_as_changed,
)

_BUDGET_A_VACANCY = 8  # the more vacancies there are, the sooner the forward search finds one alone


def can_add(state: Matching, element: int) -> bool:
    memo = state.memo
    slot = forwards(state, element, LEAST_MARK, ENDLESS)
    if slot < 0:
        if memo[TAIL] > 1:  # else the search reached no slot, and the call can be spared
            # The least mark suspends these slots if there is a vacancy, and closes them if there is none.
            mark_reached(state, LEAST_MARK)
        if memo[VACANCY_COUNT] == 0:
            return False
        slot = _reach_a_vacancy(state, element)
        if slot < 0:
            return False
    memo[FREE_SLOT] = slot
    return True


def _reach_a_vacancy(state: Matching, element: int) -> int:
    """For an element whose slots are all marked: a vacancy to which it has a path, or a negative number."""
    memo = state.memo
    count = memo[VACANCY_COUNT]
    slot = forwards(state, element, memo[CLOSED_FROM], state.head_start + _BUDGET_A_VACANCY * (count - 1))
    if slot == PAUSED:
        for position in range(count):
            state.back_queue[position] = state.vacancies[position]
        start_backwards(state, count)
        slot = from_both_ends(state, memo[CLOSED_FROM])
    if slot == EXHAUSTED:
        mark_reached(state, memo[SEARCH_NUMBER])
    elif slot == EXHAUSTED_BACKWARDS:
        memo[VACANCY_COUNT] = 0
        memo[CLOSED_FROM] = LEAST_MARK
    return slot


def add(state: Matching, element: int) -> None:
    memo = state.memo
    has_path = memo[SEARCHED] == element and memo[FREE_SLOT] >= 0
    if not has_path and not can_add(state, element):
        return
    memo[SEARCHED] = -1

    slot = memo[FREE_SLOT]
    if state.mark[slot] != UNMARKED:
        memo[VACANCY_COUNT] -= 1
        last = state.vacancies[memo[VACANCY_COUNT]]
        state.vacancies[state.vacancy_position[slot]] = last
        state.vacancy_position[last] = state.vacancy_position[slot]
        if memo[VACANCY_COUNT] == 0:
            memo[CLOSED_FROM] = LEAST_MARK

    # From the free slot backwards, each element on the path moves up. The last is the new one, which vacates no slot.
    while slot >= 0:
        mover = state.reached_by[slot]
        vacated = state.slot_of[mover]
        state.holder[slot] = mover
        state.slot_of[mover] = slot
        if not state.is_changed[slot]:
            list_as_changed(state, slot)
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

    if state.mark[slot] != UNMARKED:
        state.vacancies[memo[VACANCY_COUNT]] = slot
        state.vacancy_position[slot] = memo[VACANCY_COUNT]
        memo[VACANCY_COUNT] += 1
        if state.mark[slot] >= memo[CLOSED_FROM]:
            memo[CLOSED_FROM] = memo[SEARCH_NUMBER] + 1  # above every mark so far, which suspends the closed slots


def circuit(state: Matching, element: int, out: Array) -> int:
    """The holders that a search meets. It enters closed slots too, since their holders belong to the circuit."""
    memo = state.memo
    slot = forwards(state, element, SKIP_NONE, ENDLESS)
    memo[FREE_SLOT] = max(slot, -1)
    if slot == EXHAUSTED and not _has_only_marked_slots(state, element):
        mark_reached(state, memo[SEARCH_NUMBER])  # since `add` may follow one of these paths
    count = 0
    for position in range(1, memo[TAIL]):
        member = state.queue[position]
        if member < state.size:
            out[count] = member
            count += 1
    return count


def _has_only_marked_slots(state: Matching, element: int) -> bool:
    for index in range(state.first_slot[element], state.first_slot[element + 1]):
        if state.mark[state.slots[index]] == UNMARKED:
            return False
    return True


def cocircuit(state: Matching, element: int, out: Array) -> int:
    """Walk alternating paths backwards from the free slots of `element`, one of which it has just left.

    A slot in the queue is free or can be freed. So a candidate for it fits, or, if it is held, can give up its slot.
    """
    queue = state.back_queue
    head = tail = 0
    for index in range(state.first_slot[element], state.first_slot[element + 1]):
        if state.holder[state.slots[index]] < 0:
            queue[tail] = state.slots[index]
            tail += 1
    free_count = tail

    count = 0
    while head < tail:
        slot = queue[head]
        head += 1
        for index in range(state.first_candidate[slot], state.first_candidate[slot + 1]):
            candidate = state.candidates[index]
            if state.is_met[candidate]:
                continue
            state.is_met[candidate] = 1
            if state.slot_of[candidate] >= 0:
                queue[tail] = state.slot_of[candidate]
                tail += 1
            else:
                out[count] = candidate
                count += 1

    for position in range(free_count, tail):
        state.is_met[state.holder[queue[position]]] = 0
    for position in range(count):
        state.is_met[out[position]] = 0
    return count
