"""The rotation poset of two laminar matroids. This prepares the arrays for `rotation_loops`, and joins its results."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, stable_order
from _mk_support.jit.fallback import machine_code_required
from _mk_support.jit.loader import compiled, worth_compiling
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import empty_trees, pool_of
from kernel.lattice import rotation_loops as loops
from kernel.lattice.poset import NO_NODE, Poset, Swaps
from kernel.problem import NumberedSide

_MICROSECONDS_A_MEMBERSHIP = 30  # uncompiled


class _Gains(NamedTuple):
    """The swaps as one side sees them, in the order in which it gains. Each field has a row for each swap."""

    rotation: Array
    arriving: Array
    displaced: Array


class _Needs(NamedTuple):
    """What one side's replay found. Its helpers are numbered from the number of rotations on."""

    beaten_after: Array  # by element: a node, ALWAYS or NEVER
    arcs: Array  # by arc: its TAIL and its HEAD
    helper_count: int


def poset_of_quotas(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array, must_compile: bool) -> Poset:
    memberships = first.forest.count_memberships() + second.forest.count_memberships()
    is_compiled = must_compile or worth_compiling(loops.find_swaps, _MICROSECONDS_A_MEMBERSHIP * memberships)
    with machine_code_required(must_compile):
        swaps = _find_swaps(first, second, top, bottom, is_compiled)
        rotation_count = swaps.count_rotations()
        # Side 2 gains on the way down, and side 1 on the way up.
        way_down = _Gains(swaps.rotation, arriving=swaps.gained, displaced=swaps.displaced)
        way_up = _Gains(swaps.rotation[::-1], arriving=swaps.lost[::-1], displaced=swaps.gained[::-1])
        second_needs = _replay(second, top, way_down, rotation_count, is_compiled)
        first_needs = _replay(first, bottom, way_up, rotation_count, is_compiled)
    return _joined(top, bottom, swaps, first_needs, second_needs)


def _joined(top: Array, bottom: Array, swaps: Swaps, first: _Needs, second: _Needs) -> Poset:
    """One graph from both sides' replays."""
    size = len(first.beaten_after)
    enters = swaps.enters(size)
    leaves = swaps.leaves(size)
    rotation_count = swaps.count_rotations()
    node_count = rotation_count + second.helper_count + first.helper_count

    def renumbered(node: Array) -> Array:
        """Side 1's helpers come last. Their arcs are turned round, so their numbers are reversed too."""
        return np.where(node < rotation_count, node, node_count - 1 - (node - rotation_count))

    # Side 2 beats an element once its `after` is applied, and side 1 as long as its `before` is not.
    after = second.beaten_after
    before = renumbered(first.beaten_after)
    first_arcs = renumbered(first.arcs)
    unmoved = np.flatnonzero((enters == NO_NODE) & (leaves == NO_NODE))
    tails_and_heads = [
        (second.arcs[:, loops.TAIL], second.arcs[:, loops.HEAD]),
        (first_arcs[:, loops.HEAD], first_arcs[:, loops.TAIL]),  # side 1's replay ran backwards
        (enters, before),  # an element must have entered when side 1 stops beating it
        (after, leaves),  # it can leave only when side 2 beats it
        (enters, leaves),
        (after[unmoved], before[unmoved]),  # one that is in no kernel must always be beaten on some side
    ]
    tails = np.concatenate([some_tails for some_tails, _ in tails_and_heads])
    heads = np.concatenate([some_heads for _, some_heads in tails_and_heads])
    is_arc = (tails >= 0) & (heads >= 0)  # NO_NODE, ALWAYS and NEVER are negative
    return Poset(top, bottom, enters, leaves, rotation_count, node_count, tails[is_arc], heads[is_arc])


def _mask(elements: Array, size: int) -> Array:
    mask = np.zeros(size, dtype=bool)
    mask[elements] = True
    return mask


def _find_swaps(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array, is_compiled: bool) -> Swaps:
    size = len(first.rank)
    descent = loops.Descent(
        pool=pool_of(first.forest, first.rank, np.flatnonzero(~_mask(top, size))),
        held=empty_trees(second.forest, second.forest.limit),
        elements=Elements(first.forest.leaf, first.rank, second.forest.leaf, second.rank),
        is_in_bottom=_mask(bottom, size),
        position=np.full(size, loops.NOT_IN_WALK, dtype=np.int32),
        walk=np.zeros((len(top), loops.SWAP_COLUMNS), dtype=np.int32),
        pending=np.append(top, np.zeros(size - len(top), dtype=np.int64)),
    )
    table = np.zeros((size, loops.SWAP_COLUMNS), dtype=np.int32)  # no element is lost twice
    find_swaps = compiled(loops.find_swaps) if is_compiled else loops.find_swaps
    swap_count = find_swaps(descent, len(top), table)
    return Swaps(*table[:swap_count].T)


def _replay(side: NumberedSide, start: Array, gains: _Gains, rotation_count: int, is_compiled: bool) -> _Needs:
    """Take one side from its worst kernel, `start`, to its best."""
    forest = side.forest
    size = len(side.rank)
    member_start, members = forest.members_by(side.rank)

    quotas = np.empty((len(forest.limit), loops.QUOTA_COLUMNS), dtype=np.int32)
    quotas[:, loops.FREE] = forest.limit - forest.fill(start)
    quotas[:, loops.PARENT] = forest.parent
    quotas[:, loops.DEPTH] = forest.depth
    quotas[:, loops.FIRST_MEMBER] = member_start[:-1]
    quotas[:, loops.END_MEMBER] = member_start[1:]
    quotas[:, loops.LATEST_HELPER] = loops.ALWAYS

    # Each quota around an arriving or a displaced element makes at most one helper, which has at most two arcs.
    most_helpers = forest.count_memberships(gains.arriving) + forest.count_memberships(gains.displaced)
    replay = loops.Replay(
        quotas=quotas,
        leaf=forest.leaf,
        members=members,
        is_held=_mask(start, size),
        displaced_in=np.full(size, NO_NODE, dtype=np.int32),
        beaten_after=np.full(size, loops.NEVER, dtype=np.int32),
        arcs=np.empty((2 * most_helpers, 2), dtype=np.int32),
        counts=np.array([rotation_count, 0], dtype=np.int64),
    )
    deepest_first = stable_order(forest.depth)[::-1].astype(np.int64)
    rotation, arriving, displaced = (column.copy() for column in gains)  # machine code takes contiguous arrays
    run_replay = compiled(loops.run_replay) if is_compiled else loops.run_replay
    run_replay(replay, deepest_first, rotation, arriving, displaced, forest.leaf[arriving])
    return _Needs(
        beaten_after=replay.beaten_after,
        arcs=replay.arcs[: replay.counts[loops.ARCS]],
        helper_count=int(replay.counts[loops.NODES]) - rotation_count,
    )
