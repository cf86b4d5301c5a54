"""A super kernel under nested quotas, in O(k n log n): plain functions on arrays, for compiling.

A full set of side 1 offers all that is as good as its worst member. That rank never falls, so one number keeps it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.fallback import machine_code_required
from _mk_support.jit.loader import compiled, compiled_if_worth_it
from _mk_support.jit.primitives import wide
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import (
    LOW_HALF,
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

FRESH, SPARE, IN_BASIS, REJECTED = range(4)  # the states of an element; a spare one is offered, but not in the basis
BASIS_SIZE, KEPT_SIZE, OFFERS, LOSSES = range(4)  # the entries of `Contest.counts`
_MICROSECONDS_A_MEMBERSHIP = 20  # uncompiled


class Contest(NamedTuple):
    fresh: Trees
    spare: Trees  # what is rejected leaves it late
    kept: Trees  # side 2's basis, under negated keys
    unrejected: Trees  # the same without the rejected
    elements: Elements
    state: Array
    worst: Array  # by set of side 1
    offers: Array  # a stack
    losses: Array  # a stack of the sets of side 1 that lost a member
    counts: Array


def offer_best(contest: Contest, key: int, node: int) -> None:
    """The top of a heap of fresh elements becomes a spare one."""
    pop(contest.fresh, node)
    update(contest.fresh, node, 0, True)
    contest.state[key & LOW_HALF], contest.offers[contest.counts[OFFERS]] = SPARE, key & LOW_HALF
    contest.counts[OFFERS] += 1


def offer_ties(contest: Contest, node: int) -> None:
    while node >= 0:
        while contest.fresh.sets[node, ROOM] == 0:
            key, holder = best_in(contest.fresh, node)
            if key == NOTHING or key >> 32 > contest.worst[node]:
                break
            offer_best(contest, key, holder)
            push(contest.spare, holder, key, 0)
            update(contest.spare, holder, 0, True)
        node = wide(contest.fresh.sets[node, PARENT])


def refill(contest: Contest, changed: int, freed: int) -> None:
    """After `freed` places were given up in a set."""
    root = update(contest.fresh, changed, freed, True)
    update(contest.spare, changed, freed, True)
    contest.counts[BASIS_SIZE] -= freed
    while contest.fresh.sets[root, ROOM] > 0:
        (key, node), (spare_key, spare_node) = best_in(contest.fresh, root), best_in(contest.spare, root)
        if spare_key < key:
            key, node = spare_key, spare_node
            pop(contest.spare, node)
        elif key == NOTHING:
            break
        else:
            offer_best(contest, key, node)
        taken = 0 if contest.state[key & LOW_HALF] == REJECTED else 1
        update(contest.spare, node, -taken, True)
        if taken:
            update(contest.fresh, node, -1, True)
            contest.state[key & LOW_HALF], around = IN_BASIS, node
            contest.counts[BASIS_SIZE] += 1
            while around >= 0:
                contest.worst[around] = max(wide(contest.worst[around]), key >> 32)
                around = wide(contest.fresh.sets[around, PARENT])
            offer_ties(contest, node)
    offer_ties(contest, changed)


def reject(contest: Contest, element: int) -> None:
    if contest.state[element] == IN_BASIS:
        contest.losses[contest.counts[LOSSES]] = contest.elements.leaf[element]
        contest.counts[LOSSES] += 1
    contest.state[element] = REJECTED


def consider(contest: Contest, element: int) -> None:
    """Side 2 takes an offer. If that closes a circuit, all of its worst rank are rejected."""
    kept, unrejected, leaf = contest.kept, contest.unrejected, wide(contest.elements.other_leaf[element])
    rank, full, worst_rank = wide(contest.elements.other_rank[element]), lowest_full(kept, leaf), -1
    if full >= 0:
        negated, holder = best_in(kept, full)
        worst_rank = -negated >> 32
        if rank > worst_rank:
            reject(contest, element)
            return
        pop(kept, holder)
        update(kept, holder, 1, False)
    contest.counts[KEPT_SIZE] += 1 if full < 0 else 0
    for which in range(2):
        push(unrejected if which else kept, leaf, -(rank << 32 | element), 0)
        update(unrejected if which else kept, leaf, -1, False)
    while full >= 0:
        negated, holder = best_in(unrejected, full)
        if -negated >> 32 != worst_rank:
            break
        reject(contest, -negated & LOW_HALF)
        pop(unrejected, holder)
        update(unrejected, holder, 1, False)


def contend(contest: Contest, roots: Array) -> None:
    counts, started = contest.counts, 0
    while started < len(roots) or (counts[OFFERS] + counts[LOSSES] and counts[KEPT_SIZE] <= counts[BASIS_SIZE]):
        if counts[OFFERS]:
            counts[OFFERS] -= 1
            consider(contest, wide(contest.offers[counts[OFFERS]]))
        else:
            is_loss = started == len(roots)
            counts[LOSSES] -= 1 if is_loss else 0
            refill(contest, contest.losses[counts[LOSSES]] if is_loss else roots[started], 1 if is_loss else 0)
            started += 0 if is_loss else 1


def super_of_quotas(first: NumberedSide, second: NumberedSide, must_compile: bool) -> Array | None:
    size, most_kept = len(first.rank), second.forest.limit.astype(np.int64) + 1
    contest = Contest(
        fresh=pool_of(first.forest, first.rank, np.arange(size)),
        spare=empty_trees(first.forest),
        kept=empty_trees(second.forest, most_kept),
        unrejected=empty_trees(second.forest, most_kept),
        elements=Elements(first.forest.leaf, first.rank, second.forest.leaf, second.rank),
        state=np.full(size, FRESH, dtype=np.int8),
        worst=np.full(len(first.forest.limit), -1, dtype=np.int32),
        offers=np.zeros(size, dtype=np.int32),
        losses=np.zeros(size, dtype=np.int32),
        counts=np.zeros(4, dtype=np.int64),
    )
    memberships = sum(side.forest.count_memberships() for side in (first, second))
    run = compiled(contend) if must_compile else compiled_if_worth_it(contend, _MICROSECONDS_A_MEMBERSHIP * memberships)
    with machine_code_required(must_compile):
        run(contest, np.flatnonzero(first.forest.parent < 0))
    is_settled = contest.counts[BASIS_SIZE] == contest.counts[KEPT_SIZE] and not (contest.state == SPARE).any()
    return np.flatnonzero(contest.state == IN_BASIS) if is_settled else None
