"""A super kernel under quotas nested k deep, in O(k n log n): plain functions on arrays, for compiling.

The package's docstring has the method. Here one offer or one rejection is handled at a time, with heaps of pair keys
(see `_mk_support.arrays`) of a rank and an element. Side 2's keys are negated, so that its worst member comes first.

Side 1's basis takes the best elements that fit. Beside those, a full quota offers all that is as good as its worst
member. That rank never gets better, so one number for each quota keeps it. On side 2, the circuit that an offer closes
is made of the members of the smallest full quota around it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import PAIR_SHIFT, Array, first_of_pair, second_of_pair
from _mk_support.jit.fallback import machine_code_required
from _mk_support.jit.loader import compiled, compiled_if_worth_it
from _mk_support.jit.primitives import wide
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import (
    NOTHING,
    PARENT,
    ROOM,
    Trees,
    best_in,
    empty_trees,
    lowest_full,
    pool_of,
    pop,
    push,
    update,
)
from kernel.problem import NumberedSide

# The status of an element.
FRESH = 0  # not yet offered
WAITING = 1  # offered, but not in side 1's basis
IN_BASIS = 2  # offered, and in side 1's basis
REJECTED = 3

# The entries of `State.counts`: the sizes of side 1's basis and side 2's, and the heights of the two stacks.
BASIS_SIZE, KEPT_SIZE, OFFERS, LOSSES = range(4)

_MICROSECONDS_A_MEMBERSHIP = 20  # uncompiled


class State(NamedTuple):
    """Both sides during the search. The room in `fresh` and in `waiting` is what side 1's basis leaves."""

    fresh: Trees  # side 1's quotas, with the FRESH elements
    waiting: Trees  # the same with the WAITING ones; one that is rejected stays until it comes first in its heap
    kept: Trees  # side 2's quotas, with its basis under negated keys
    unrejected: Trees  # the same without the rejected members
    elements: Elements
    status: Array  # by element
    worst_rank: Array  # by quota of side 1: the worst rank that the basis has had in it
    offers: Array  # a stack of the offered elements that side 2 has yet to consider
    losses: Array  # a stack of side 1's quotas, one for each rejected member of the basis whose place is not yet freed
    counts: Array


def offer_fresh(state: State, element: int, leaf: int) -> None:
    """Offer the element that is first in its leaf's heap of fresh ones."""
    pop(state.fresh, leaf)
    update(state.fresh, leaf, 0, True)
    state.status[element] = WAITING
    state.offers[state.counts[OFFERS]] = element
    state.counts[OFFERS] += 1


def offer_ties(state: State, quota: int) -> None:
    """Each full quota at or around this one offers its fresh elements that are as good as its worst member."""
    while quota >= 0:
        while state.fresh.sets[quota, ROOM] == 0:
            key, leaf = best_in(state.fresh, quota)
            if key == NOTHING or first_of_pair(key) > state.worst_rank[quota]:
                break
            offer_fresh(state, second_of_pair(key), leaf)
            push(state.waiting, leaf, key, 0)
            update(state.waiting, leaf, 0, True)
        quota = wide(state.fresh.sets[quota, PARENT])


def add_to_basis(state: State, key: int, leaf: int) -> None:
    """Side 1's basis takes an offered element that is in none of its heaps."""
    update(state.waiting, leaf, -1, True)
    update(state.fresh, leaf, -1, True)
    state.status[second_of_pair(key)] = IN_BASIS
    state.counts[BASIS_SIZE] += 1
    rank = first_of_pair(key)
    quota = leaf
    while quota >= 0:
        state.worst_rank[quota] = max(wide(state.worst_rank[quota]), rank)
        quota = wide(state.fresh.sets[quota, PARENT])


def refill(state: State, quota: int, freed: int) -> None:
    """Free so many places in a quota of side 1, fill its tree greedily, and offer all that the basis does not beat."""
    root = update(state.fresh, quota, freed, True)
    update(state.waiting, quota, freed, True)
    state.counts[BASIS_SIZE] -= freed
    while state.fresh.sets[root, ROOM] > 0:
        # Take the best element that fits out of its heap, be it fresh or waiting.
        key, leaf = best_in(state.fresh, root)
        waiting_key, waiting_leaf = best_in(state.waiting, root)
        if waiting_key < key:
            key = waiting_key
            leaf = waiting_leaf
            pop(state.waiting, leaf)
            if state.status[second_of_pair(key)] == REJECTED:
                update(state.waiting, leaf, 0, True)
                continue
        elif key == NOTHING:
            break
        else:
            offer_fresh(state, second_of_pair(key), leaf)
        add_to_basis(state, key, leaf)
        offer_ties(state, leaf)
    offer_ties(state, quota)


def reject(state: State, element: int) -> None:
    if state.status[element] == IN_BASIS:
        state.losses[state.counts[LOSSES]] = state.elements.leaf[element]
        state.counts[LOSSES] += 1
    state.status[element] = REJECTED


def reject_tie(state: State, quota: int, worst_rank: int) -> None:
    """Reject all members of side 2's basis in a quota that have its worst rank. They stay in that basis."""
    while True:
        negated_key, leaf = best_in(state.unrejected, quota)
        if first_of_pair(-negated_key) != worst_rank:
            return
        reject(state, second_of_pair(-negated_key))
        pop(state.unrejected, leaf)
        update(state.unrejected, leaf, 1, False)


def consider(state: State, element: int) -> None:
    """Side 2 takes an offer. If that closes a circuit, all its members of the worst rank are rejected."""
    leaf = wide(state.elements.other_leaf[element])
    rank = wide(state.elements.other_rank[element])
    full_quota = lowest_full(state.kept, leaf)
    worst_rank = -1
    if full_quota < 0:
        state.counts[KEPT_SIZE] += 1
    else:
        # A quota with a limit of 0 has NOTHING as its key. The rank is then negative, and every offer is worse.
        negated_key, worst_leaf = best_in(state.kept, full_quota)
        worst_rank = first_of_pair(-negated_key)
        if rank > worst_rank:
            reject(state, element)
            return
        pop(state.kept, worst_leaf)
        update(state.kept, worst_leaf, 1, False)

    key = rank << PAIR_SHIFT | element
    push(state.kept, leaf, -key, 0)
    update(state.kept, leaf, -1, False)
    push(state.unrejected, leaf, -key, 0)
    update(state.unrejected, leaf, -1, False)
    if full_quota >= 0:
        reject_tie(state, full_quota, worst_rank)


def offer_and_reject(state: State, roots: Array) -> None:
    """Go on until no offer and no loss is left, or there can be no super kernel. `roots` are those of side 1."""
    counts = state.counts
    filled_roots = 0
    while True:
        # The basis has its full size only once every tree was filled.
        if filled_roots == len(roots):
            is_done = counts[OFFERS] == 0 and counts[LOSSES] == 0
            if is_done or counts[KEPT_SIZE] > counts[BASIS_SIZE]:
                return
        if counts[OFFERS]:
            counts[OFFERS] -= 1
            consider(state, wide(state.offers[counts[OFFERS]]))
            continue
        if filled_roots < len(roots):
            quota = wide(roots[filled_roots])
            freed = 0
            filled_roots += 1
        else:
            counts[LOSSES] -= 1
            quota = wide(state.losses[counts[LOSSES]])
            freed = 1
        refill(state, quota, freed)


def super_of_quotas(first: NumberedSide, second: NumberedSide, must_compile: bool) -> Array | None:
    """Side 1's best super kernel, or None if there is none."""
    size = len(first.rank)
    most_kept = second.forest.limit.astype(np.int64) + 1  # an offer is pushed before the tie that it ousts is popped
    state = State(
        fresh=pool_of(first.forest, first.rank, np.arange(size)),
        waiting=empty_trees(first.forest),
        kept=empty_trees(second.forest, most_kept),
        unrejected=empty_trees(second.forest, most_kept),
        elements=Elements(first.forest.leaf, first.rank, second.forest.leaf, second.rank),
        status=np.full(size, FRESH, dtype=np.int8),
        worst_rank=np.full(len(first.forest.limit), -1, dtype=np.int32),
        offers=np.zeros(size, dtype=np.int32),
        losses=np.zeros(size, dtype=np.int32),
        counts=np.zeros(4, dtype=np.int64),
    )
    if must_compile:
        run = compiled(offer_and_reject)
    else:
        memberships = first.forest.count_memberships() + second.forest.count_memberships()
        run = compiled_if_worth_it(offer_and_reject, _MICROSECONDS_A_MEMBERSHIP * memberships)
    with machine_code_required(must_compile):
        run(state, np.flatnonzero(first.forest.parent < 0))

    if state.counts[BASIS_SIZE] != state.counts[KEPT_SIZE] or (state.status == WAITING).any():
        return None
    return np.flatnonzero(state.status == IN_BASIS)
