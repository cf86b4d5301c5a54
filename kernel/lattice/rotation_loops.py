"""Rotations under nested quotas, and their order, in O(k n log n): plain functions on arrays, for compiling."""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import LOW_HALF, Trees, best_in, lowest_full, pop, push, update

ROTATION, LOST, GAINED, DISPLACED = range(4)  # the columns of the swaps
ALWAYS, NEVER = -1, -2  # in place of the node after which a side beats an element
FREE, ABOVE, DEPTH, FIRST_MEMBER, END_MEMBER, LATEST = range(6)  # the columns of `Replay.sets`
NODES, ARCS = range(2)  # the entries of `Replay.counts`


class Descent(NamedTuple):
    pool: Trees  # of side 1: what was neither held nor dropped yet
    held: Trees  # of side 2, under negated keys
    elements: Elements
    is_final: Array
    place: Array  # by element: where on the stack it is; -1 if not, and -2 once it has left
    stack: Array  # with the columns of the swaps
    pending: Array


def second_key(descent: Descent, element: int) -> int:
    return wide(descent.elements.other_rank[element]) << 32 | element


def take_in(descent: Descent, element: int) -> None:
    update(descent.pool, descent.elements.leaf[element], -1, True)
    push(descent.held, descent.elements.other_leaf[element], -second_key(descent, element), 0)
    update(descent.held, descent.elements.other_leaf[element], -1, False)


def step(descent: Descent, depth: int) -> int:
    """Fill in a row of the stack: what side 1 takes for its loss, and what that displaces. Returns the latter."""
    pool, leaf = descent.pool, descent.elements.leaf[descent.stack[depth, LOST]]
    root = update(pool, leaf, 1, True)
    while True:
        key, node = best_in(pool, root)
        gained = wide(key & LOW_HALF)
        worst = -best_in(descent.held, lowest_full(descent.held, descent.elements.other_leaf[gained]))[0]
        if worst > second_key(descent, gained):
            update(pool, leaf, -1, True)
            descent.stack[depth, GAINED], descent.stack[depth, DISPLACED] = gained, worst & LOW_HALF
            return wide(worst & LOW_HALF)
        pop(pool, node)
        update(pool, node, 0, True)


def find_swaps(descent: Descent, waiting: int, swaps: Array) -> int:
    """Go from the top, which is the first `waiting` of `pending`, to the bottom. Returns the number of swaps."""
    elements, place, stack, count, rotation = descent.elements, descent.place, descent.stack, 0, 0
    for at in range(waiting):
        take_in(descent, wide(descent.pending[at]))
    while waiting:
        waiting -= 1
        element, depth = wide(descent.pending[waiting]), 0
        while place[element] == -1 and not descent.is_final[element]:
            stack[depth, LOST], place[element] = element, depth
            element = step(descent, depth)
            while depth >= 0 and place[element] >= 0:
                first = wide(place[element])
                for at in range(first, depth + 1):  # each is at the top of its heap
                    pop(descent.pool, elements.leaf[stack[at, GAINED]])
                    pop(descent.held, elements.other_leaf[stack[at, LOST]])
                    update(descent.held, elements.other_leaf[stack[at, LOST]], 1, False)
                    update(descent.pool, elements.leaf[stack[at, LOST]], 1, True)
                for at in range(first, depth + 1):
                    take_in(descent, wide(stack[at, GAINED]))
                    place[stack[at, LOST]], descent.pending[waiting], stack[at, ROTATION] = (
                        -2,
                        stack[at, GAINED],
                        rotation,
                    )
                    for column in range(DISPLACED + 1):
                        swaps[count, column] = stack[at, column]
                    count, waiting = count + 1, waiting + 1
                rotation, depth = rotation + 1, first - 1
                if depth >= 0:
                    element = step(descent, depth)
            depth += 1
    return count


class Replay(NamedTuple):
    """One side goes through the rotations in the direction in which it gains, and notes when it beats each element."""

    sets: Array
    leaf: Array
    members: Array  # by set, best first
    is_held: Array
    displaced_by: Array
    beaten_after: Array
    arcs: Array
    counts: Array


def join(replay: Replay, node: int, rotation: int) -> None:
    """What the set beats from now on needs this rotation too."""
    helper, latest = wide(replay.counts[NODES]), wide(replay.sets[node, LATEST])
    replay.counts[NODES], replay.sets[node, LATEST] = helper + 1, helper
    for which in range(1 if latest == ALWAYS else 2):
        replay.arcs[replay.counts[ARCS], 0], replay.arcs[replay.counts[ARCS], 1] = latest if which else rotation, helper
        replay.counts[ARCS] += 1


def settle(replay: Replay, node: int) -> None:
    sets = replay.sets
    while sets[node, FREE] == 0 and sets[node, END_MEMBER] > sets[node, FIRST_MEMBER]:
        element = replay.members[sets[node, END_MEMBER] - 1]
        if replay.is_held[element]:
            break
        sets[node, END_MEMBER] -= 1
        if replay.displaced_by[element] >= 0:
            join(replay, node, replay.displaced_by[element])
        if replay.beaten_after[element] == NEVER:
            replay.beaten_after[element] = sets[node, LATEST]


def exchange(replay: Replay, rotation: int, arriving: int, displaced: int) -> None:
    replay.is_held[arriving], replay.is_held[displaced], replay.displaced_by[displaced] = True, False, rotation
    sets, entered, left = replay.sets, wide(replay.leaf[arriving]), wide(replay.leaf[displaced])
    while entered != left:
        if sets[entered, DEPTH] >= sets[left, DEPTH]:
            sets[entered, FREE] -= 1
            join(replay, entered, rotation)
            entered = wide(sets[entered, ABOVE])
        else:
            sets[left, FREE] += 1
            left = wide(sets[left, ABOVE])


def run_replay(replay: Replay, deepest_first: Array, rotation: Array, arriving: Array, displaced: Array) -> None:
    """`arriving` is used up as work space."""
    for node in deepest_first:
        settle(replay, node)
    start = deepest = 0
    for end in range(len(rotation)):
        exchange(replay, rotation[end], arriving[end], displaced[end])
        arriving[end] = replay.leaf[arriving[end]]
        deepest = max(deepest, wide(replay.sets[arriving[end], DEPTH]))
        if end + 1 == len(rotation) or rotation[end + 1] != rotation[end]:
            for depth in range(deepest, -1, -1):
                for at in range(start, end + 1):
                    if replay.sets[arriving[at], DEPTH] == depth:
                        settle(replay, arriving[at])
                        arriving[at] = replay.sets[arriving[at], ABOVE]
            start, deepest = end + 1, 0
