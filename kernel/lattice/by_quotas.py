"""The rotation poset of two laminar matroids."""

from __future__ import annotations

from typing import Any

import numpy as np

from _mk_support.arrays import Array, stable_order
from _mk_support.jit.fallback import machine_code_required
from _mk_support.jit.loader import compiled, worth_compiling
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import empty_trees, pool_of
from kernel.lattice import rotation_loops as loops
from kernel.lattice.poset import NO_NODE, Poset, Swaps, by_rotation
from kernel.problem import NumberedSide

_MICROSECONDS_A_MEMBERSHIP = 30  # uncompiled


def poset_of_quotas(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array, must_compile: bool) -> Poset:
    memberships = sum(side.forest.count_memberships() for side in (first, second))
    is_compiled = must_compile or worth_compiling(loops.find_swaps, _MICROSECONDS_A_MEMBERSHIP * memberships)
    with machine_code_required(must_compile):
        return _poset(first, second, top, bottom, is_compiled)


def _poset(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array, is_compiled: bool) -> Poset:
    size = len(first.rank)
    swaps = _find_swaps(first, second, top, bottom, is_compiled)
    enters, leaves = by_rotation(swaps, swaps.gained, size), by_rotation(swaps, swaps.lost, size)
    rotations = int(swaps.rotation.max(initial=-1)) + 1
    forwards = _replay(second, top, (swaps.rotation, swaps.gained, swaps.displaced), rotations, is_compiled)
    reversed_swaps = swaps.rotation[::-1], swaps.lost[::-1], swaps.gained[::-1]
    backwards = _replay(first, bottom, reversed_swaps, rotations, is_compiled)
    nodes = int(forwards.counts[loops.NODES] + backwards.counts[loops.NODES]) - rotations

    def renumbered(node: Array) -> Array:
        """Side 1's helpers come last, and in reverse as their arcs are."""
        return np.where(node < rotations, node, nodes - 1 - (node - rotations))

    after, before = forwards.beaten_after, renumbered(backwards.beaten_after)
    never_held = np.flatnonzero((enters == NO_NODE) & (leaves == NO_NODE))
    pairs: list[Any] = [
        forwards.arcs[: forwards.counts[loops.ARCS]].T,
        renumbered(backwards.arcs[: backwards.counts[loops.ARCS]]).T[::-1],
        *((enters, before), (after, leaves), (enters, leaves), (after[never_held], before[never_held])),
    ]
    tails, heads = (np.concatenate([pair[end] for pair in pairs]) for end in range(2))
    exists = (tails >= 0) & (heads >= 0)
    return Poset(top, bottom, enters, leaves, rotations, nodes, tails[exists], heads[exists])


def _find_swaps(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array, is_compiled: bool) -> Swaps:
    size = len(first.rank)
    is_top, is_final = np.zeros((2, size), dtype=bool)
    is_top[top], is_final[bottom] = True, True
    descent = loops.Descent(
        pool=pool_of(first.forest, first.rank, np.flatnonzero(~is_top)),
        held=empty_trees(second.forest, second.forest.limit),
        elements=Elements(first.forest.leaf, first.rank, second.forest.leaf, second.rank),
        is_final=is_final,
        place=np.full(size, -1, dtype=np.int32),
        stack=np.zeros((len(top), 4), dtype=np.int32),
        pending=np.append(top, np.zeros(size - len(top), dtype=np.int64)),
    )
    rows = np.zeros((size, 4), dtype=np.int32)
    count = (compiled(loops.find_swaps) if is_compiled else loops.find_swaps)(descent, len(top), rows)
    return Swaps(*rows[:count].T)


def _replay(
    side: NumberedSide, start: Array, swaps: tuple[Array, ...], rotations: int, is_compiled: bool
) -> loops.Replay:
    forest, size = side.forest, len(side.rank)
    first_member, members = forest.members_by(side.rank)
    columns = forest.limit - forest.fill(start), forest.parent, forest.depth, first_member[:-1], first_member[1:]
    is_held = np.zeros(size, dtype=bool)
    is_held[start] = True
    replay = loops.Replay(
        sets=np.column_stack([*columns, np.full(len(forest.limit), loops.ALWAYS)]).astype(np.int32),
        leaf=forest.leaf,
        members=members,
        is_held=is_held,
        displaced_by=np.full(size, NO_NODE, dtype=np.int32),
        beaten_after=np.full(size, loops.NEVER, dtype=np.int32),
        arcs=np.empty((2 * sum(map(forest.count_memberships, swaps[1:])), 2), dtype=np.int32),
        counts=np.array([rotations, 0], dtype=np.int64),
    )
    run = compiled(loops.run_replay) if is_compiled else loops.run_replay
    run(replay, stable_order(forest.depth)[::-1].astype(np.int64), *(column.copy() for column in swaps))
    return replay
