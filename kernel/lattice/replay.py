"""When a side's quotas come to beat each element, in O(k n) for quotas k deep: plain functions on arrays.

One side goes through the rotations in the direction in which it gains. A full quota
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

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide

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
    """Whatever the quota beats from here on needs this rotation too.

    A new helper gets exactly one arc from a rotation. `precedence` relies on that to tell the helper's step.
    """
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
