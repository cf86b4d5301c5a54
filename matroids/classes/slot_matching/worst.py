"""The worst member of a circuit, without a search of the whole circuit.

The circuit lies in the marked slots, so the worst holder of all those is a *suspect*. If a search from both ends finds
a path from the element to the suspect, that is the answer, and the path serves the swap. If the backward search runs
out, the suspect's slot is unmarked, and the next suspect is tried. If the forward search runs out, it has the circuit.

A slot is unmarked only once for each time that a search marked it, so wrong suspects cost no more than those searches.
"""

from __future__ import annotations

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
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
    BACK_TAIL,
    CHANGED_COUNT,
    ENDLESS,
    LEAST_MARK,
    NO_PRIORITY,
    SEARCH_NUMBER,
    TAIL,
    UNMARKED,
    Matching,
)

_TESTS_A_BACKWARD_SLOT = 5  # it has far more candidates to read than a holder has slots


def worst_in_circuit(state: Matching, element: int, priority: Array, out: Array) -> int:
    """The member of highest `priority`, or -1 for a loop. The cost in tests is written to ``out[0]``."""
    memo = state.memo
    if forwards(state, element, LEAST_MARK, ENDLESS) == EXHAUSTED:
        mark_reached(state, LEAST_MARK)

    # The outcome of a search is the slot at which it arrived, or a negative status.
    outcome = forwards(state, element, SKIP_NONE, state.head_start)
    cost = 0
    while outcome == PAUSED or outcome == EXHAUSTED_BACKWARDS:  # noqa: SIM109 (numba)
        suspect = _worst_marked_slot(state, priority)
        if suspect == EXHAUSTED or state.reached[suspect] == memo[SEARCH_NUMBER]:
            outcome = suspect
        else:
            state.back_queue[0] = suspect
            start_backwards(state, 1)
            outcome = from_both_ends(state, SKIP_NONE)
            cost += _TESTS_A_BACKWARD_SLOT * memo[BACK_TAIL]
    out[0] = cost + memo[TAIL] - 1
    if outcome >= 0:
        return wide(state.holder[outcome])

    worst = -1
    highest = NO_PRIORITY
    for position in range(1, memo[TAIL]):
        member = state.queue[position]
        if member < state.size and priority[member] > highest:
            worst = member
            highest = priority[member]
    return worst


def _worst_marked_slot(state: Matching, priority: Array) -> int:
    """The marked slot whose holder has the highest priority, or `EXHAUSTED` if only fillers hold marked slots."""
    tournament = state.tournament
    first_leaf = len(state.holder)
    for position in range(state.memo[CHANGED_COUNT]):
        slot = state.changed[position]
        state.is_changed[slot] = 0
        _renew_leaf(state, priority, slot)
    state.memo[CHANGED_COUNT] = 0

    while tournament[1] != NO_PRIORITY:
        highest = tournament[1]
        node = 1
        while node < first_leaf:
            node = 2 * node + (tournament[2 * node] != highest)
        _renew_leaf(state, priority, node - first_leaf)  # the slot may have been freed or unmarked since
        if tournament[node] == highest:
            return node - first_leaf
    return EXHAUSTED


def _renew_leaf(state: Matching, priority: Array, slot: int) -> None:
    tournament = state.tournament
    holder = state.holder[slot]
    is_suspect = state.mark[slot] != UNMARKED and 0 <= holder < state.size
    highest = priority[holder] if is_suspect else NO_PRIORITY
    node = len(state.holder) + slot
    while node >= 1 and tournament[node] != highest:
        tournament[node] = highest
        highest = max(highest, tournament[node ^ 1])
        node //= 2
