"""Rotations under quotas nested k deep, and their order, in O(k n log n): plain functions on arrays, for compiling.

**The descent** is the walk that `by_circuits` describes, with heaps in place of independence tests. On side 1, the
replacement for a lost element is the best of its tree that lies in no full quota. On side 2, a newcomer displaces the
worst member of the smallest full quota around it. The heaps hold pair keys (see `_mk_support.arrays`) of a rank and an
element. Side 2's keys are negated, so that its worst member comes first.

**The replay** finds the order. One side goes through the rotations in the direction in which it gains. A full quota
beats those of its elements that are worse than all that it holds, and as the side gains, that boundary only moves
towards the better elements. Whether the quota gets so far depends on the rotations that filled it, and on those that
displaced its worse members. Each such rotation adds a helper node to the quota's chain::

    rotation     rotation     rotation
       |            |            |
       v            v            v
    helper  ->   helper  ->   helper      (the quota's LATEST_HELPER)

When the boundary passes an element, the latest helper stands for all that is needed to beat it. So each element needs
one node, and there are O(k n) arcs.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import PAIR_SHIFT, Array, second_of_pair
from _mk_support.jit.primitives import wide
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import Trees, best_in, lowest_full, pop, push, update

# The columns of a table of swaps, in the order of the fields of `poset.Swaps`.
SWAP_COLUMNS = 4
ROTATION, LOST, GAINED, DISPLACED = range(SWAP_COLUMNS)

# In place of a position in the walk.
NOT_IN_WALK = -1
HAS_LEFT = -2


class Descent(NamedTuple):
    """The state of the way from the top to the bottom. In both `Trees`, the room is what the current kernel leaves."""

    pool: Trees  # side 1's quotas, with the elements that were neither held nor beaten on side 2 so far
    held: Trees  # side 2's quotas, with the kernel's members under negated keys
    elements: Elements
    is_in_bottom: Array  # by element
    position: Array  # by element: the row of `walk` in which it is LOST, or NOT_IN_WALK, or HAS_LEFT
    walk: Array  # a table of swaps not yet made, without ROTATION; what a row displaces, the next one loses
    pending: Array  # a stack of the elements from which a walk may still have to start


def second_key(descent: Descent, element: int) -> int:
    """The element's pair key on side 2."""
    return wide(descent.elements.other_rank[element]) << PAIR_SHIFT | element


def take_in(descent: Descent, element: int) -> None:
    """An element that is out of the pool joins the kernel, and takes up a place on each side."""
    second_leaf = descent.elements.other_leaf[element]
    update(descent.pool, descent.elements.leaf[element], -1, True)
    push(descent.held, second_leaf, -second_key(descent, element), 0)
    update(descent.held, second_leaf, -1, False)


def find_swap(descent: Descent, row: int) -> int:
    """Complete a row of the walk with what side 1 would gain for its loss. Returns what that displaces on side 2."""
    pool = descent.pool
    lost_leaf = descent.elements.leaf[descent.walk[row, LOST]]
    root = update(pool, lost_leaf, 1, True)  # the lost element's place is free during the search
    while True:
        key, gained_leaf = best_in(pool, root)
        gained = wide(second_of_pair(key))
        full_quota = lowest_full(descent.held, descent.elements.other_leaf[gained])
        negated_key, _ = best_in(descent.held, full_quota)
        worst_key = -negated_key
        if worst_key > second_key(descent, gained):
            break
        # Side 2 beats this candidate, and always will.
        pop(pool, gained_leaf)
        update(pool, gained_leaf, 0, True)
    update(pool, lost_leaf, -1, True)
    displaced = wide(second_of_pair(worst_key))
    descent.walk[row, GAINED] = gained
    descent.walk[row, DISPLACED] = displaced
    return displaced


def rotate(descent: Descent, first_row: int, end_row: int) -> None:
    """Make the swaps in these rows of the walk, which form a cycle."""
    elements = descent.elements
    walk = descent.walk
    # Each gained and each lost element is first in its heap, as long as nothing is pushed.
    for row in range(first_row, end_row):
        lost = walk[row, LOST]
        pop(descent.pool, elements.leaf[walk[row, GAINED]])
        pop(descent.held, elements.other_leaf[lost])
        update(descent.held, elements.other_leaf[lost], 1, False)
        update(descent.pool, elements.leaf[lost], 1, True)
        descent.position[lost] = HAS_LEFT
    for row in range(first_row, end_row):
        take_in(descent, wide(walk[row, GAINED]))


def find_swaps(descent: Descent, top_size: int, swaps: Array) -> int:
    """Go from the top, with which `pending` begins, to the bottom. Fills the table `swaps`, and returns its length."""
    position = descent.position
    walk = descent.walk
    pending = descent.pending
    for index in range(top_size):
        take_in(descent, wide(pending[index]))

    pending_count = top_size
    swap_count = 0
    rotation = 0
    while pending_count:
        pending_count -= 1
        element = wide(pending[pending_count])
        length = 0  # of the walk
        while position[element] == NOT_IN_WALK and not descent.is_in_bottom[element]:
            walk[length, LOST] = element
            position[element] = length
            element = find_swap(descent, length)
            length += 1

            # While the last row displaces an element of the walk, the rows from that one on are a rotation.
            while position[element] >= 0:
                cycle_start = wide(position[element])
                rotate(descent, cycle_start, length)
                for row in range(cycle_start, length):
                    swaps[swap_count, ROTATION] = rotation
                    swaps[swap_count, LOST] = walk[row, LOST]
                    swaps[swap_count, GAINED] = walk[row, GAINED]
                    swaps[swap_count, DISPLACED] = walk[row, DISPLACED]
                    swap_count += 1
                    pending[pending_count] = walk[row, GAINED]
                    pending_count += 1
                rotation += 1
                length = cycle_start
                # What the last remaining row displaced has left, so its swap is found afresh.
                # If no row remains, `element` is one that has left, which ends the walk.
                if length:
                    element = find_swap(descent, length - 1)
    return swap_count


# The columns of `Replay.quotas`.
QUOTA_COLUMNS = 6
FREE = 0  # how many of its places are not taken
PARENT = 1
DEPTH = 2
FIRST_MEMBER = 3  # where its elements begin in `Replay.members`
END_MEMBER = 4  # where those end that it does not beat yet
LATEST_HELPER = 5  # the end of its chain of helpers, or ALWAYS while that is empty

TAIL, HEAD = range(2)  # the columns of `Replay.arcs`
NODES, ARCS = range(2)  # the entries of `Replay.counts`

# In place of the node after which a side beats an element.
ALWAYS = -1
NEVER = -2


class Replay(NamedTuple):
    """The state of one side on the way from its worst kernel to its best."""

    quotas: Array  # by quota: the columns above
    leaf: Array  # by element: the smallest quota around it
    members: Array  # the elements of each quota in turn, best first
    is_held: Array  # by element
    displaced_in: Array  # by element: the rotation that displaced it, or NO_NODE while none has
    beaten_after: Array  # by element: the node after which the side beats it, or ALWAYS, or NEVER while it does not
    arcs: Array  # by arc: its TAIL and its HEAD
    counts: Array  # how many NODES and ARCS there are so far


def add_arc(replay: Replay, tail: int, head: int) -> None:
    arc = replay.counts[ARCS]
    replay.arcs[arc, TAIL] = tail
    replay.arcs[arc, HEAD] = head
    replay.counts[ARCS] = arc + 1


def extend_chain(replay: Replay, quota: int, rotation: int) -> None:
    """Whatever the quota beats from here on needs this rotation too."""
    helper = wide(replay.counts[NODES])
    replay.counts[NODES] = helper + 1
    add_arc(replay, wide(rotation), helper)
    previous_helper = wide(replay.quotas[quota, LATEST_HELPER])
    if previous_helper != ALWAYS:
        add_arc(replay, previous_helper, helper)
    replay.quotas[quota, LATEST_HELPER] = helper


def move_boundary(replay: Replay, quota: int) -> None:
    """If the quota is full, note that it beats each of its elements that is worse than all that it holds."""
    quotas = replay.quotas
    while quotas[quota, FREE] == 0 and quotas[quota, END_MEMBER] > quotas[quota, FIRST_MEMBER]:
        element = replay.members[quotas[quota, END_MEMBER] - 1]
        if replay.is_held[element]:
            break
        quotas[quota, END_MEMBER] -= 1
        if replay.displaced_in[element] >= 0:
            extend_chain(replay, quota, replay.displaced_in[element])
        if replay.beaten_after[element] == NEVER:
            replay.beaten_after[element] = quotas[quota, LATEST_HELPER]


def exchange(replay: Replay, rotation: int, arriving: int, displaced: int) -> None:
    """Make one swap. Each quota that it makes fuller depends on the rotation."""
    replay.is_held[arriving] = True
    replay.is_held[displaced] = False
    replay.displaced_in[displaced] = rotation

    # Climb from both elements to the smallest quota around both. From there up, nothing changes.
    quotas = replay.quotas
    entered = wide(replay.leaf[arriving])
    left = wide(replay.leaf[displaced])
    while entered != left:
        if quotas[entered, DEPTH] >= quotas[left, DEPTH]:
            quotas[entered, FREE] -= 1
            extend_chain(replay, entered, rotation)
            entered = wide(quotas[entered, PARENT])
        else:
            quotas[left, FREE] += 1
            left = wide(quotas[left, PARENT])


def move_boundaries_upwards(replay: Replay, next_quota: Array, first_row: int, end_row: int) -> None:
    """Move the boundaries of the quotas in these rows, and of all around them, deepest first. The rows are used up."""
    deepest = 0
    for row in range(first_row, end_row):
        deepest = max(deepest, wide(replay.quotas[next_quota[row], DEPTH]))
    for depth in range(deepest, -1, -1):
        for row in range(first_row, end_row):
            quota = wide(next_quota[row])
            if replay.quotas[quota, DEPTH] == depth:
                move_boundary(replay, quota)
                next_quota[row] = replay.quotas[quota, PARENT]


def run_replay(
    replay: Replay, deepest_first: Array, rotation: Array, arriving: Array, displaced: Array, arriving_leaf: Array
) -> None:
    """`deepest_first` lists all quotas. The other arrays have a row for each swap, and `arriving_leaf` is used up."""
    for quota in deepest_first:
        move_boundary(replay, quota)
    first_row = 0  # of the current rotation
    for row in range(len(rotation)):
        exchange(replay, rotation[row], arriving[row], displaced[row])
        ends_rotation = row + 1 == len(rotation) or rotation[row + 1] != rotation[row]
        if ends_rotation:
            move_boundaries_upwards(replay, arriving_leaf, first_row, row + 1)
            first_row = row + 1
