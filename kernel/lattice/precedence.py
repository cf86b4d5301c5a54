"""The order of the rotations.

For each element and side, `replay` and `piece_sweep` find the node on which it depends whether that side beats the
element. In every kernel, each element is held or beaten on some side, and the arcs between those nodes say just that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, filled, stable_order
from kernel.lattice import replay as loops
from kernel.lattice.piece_sweep import AT_NO_STEP, AT_START, Sweep, sweep_pieces
from kernel.lattice.poset import NO_NODE, Poset, Swaps
from kernel.loops.held_pieces import empty_pieces, require_answers
from kernel.loops.running import runnable
from kernel.loops.scans import by_piece_and_rank
from kernel.problem import NumberedSide


class _Gains(NamedTuple):
    """The swaps as one side sees them, in the order in which it gains. Each field has a row for each swap."""

    rotation: Array
    arriving: Array
    displaced: Array


class _Needs(NamedTuple):
    """When one side beats each element. Its helpers are numbered from the number of rotations on."""

    beaten_after: Array  # by element: a node, ALWAYS or NEVER
    arcs: Array  # by arc: its TAIL and its HEAD
    helper_count: int


def poset_of(
    first: NumberedSide, second: NumberedSide, top: Array, bottom: Array, swaps: Swaps, in_machine_code: bool
) -> Poset:
    rotation_count = swaps.count_rotations()

    def needs(side: NumberedSide, start: Array, gains: _Gains) -> _Needs:
        of_quotas = _replay(side, start, gains, rotation_count, in_machine_code)
        return _with_pieces(side, start, gains, of_quotas, in_machine_code) if side.parts.pieces else of_quotas

    # Side 2 gains on the way down, and side 1 on the way up.
    way_down = _Gains(swaps.rotation, arriving=swaps.gained, displaced=swaps.displaced)
    way_up = _Gains(swaps.rotation[::-1], arriving=swaps.lost[::-1], displaced=swaps.gained[::-1])
    return _joined(top, bottom, swaps, needs(first, bottom, way_up), needs(second, top, way_down))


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


def _replay(side: NumberedSide, start: Array, gains: _Gains, rotation_count: int, in_machine_code: bool) -> _Needs:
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
    run_replay = runnable(loops.run_replay, in_machine_code)
    run_replay(replay, deepest_first, rotation, arriving, displaced, forest.leaf[arriving])
    return _Needs(
        beaten_after=replay.beaten_after,
        arcs=replay.arcs[: replay.counts[loops.ARCS]],
        helper_count=int(replay.counts[loops.NODES]) - rotation_count,
    )


def _with_pieces(side: NumberedSide, start: Array, gains: _Gains, of_quotas: _Needs, in_machine_code: bool) -> _Needs:
    """Correct the quotas' answer for the elements that a piece beats no later than they do."""
    parts = side.parts
    rotation_at = gains.rotation[np.diff(gains.rotation, prepend=-1) != 0]
    rotation_count = len(rotation_at)
    step_of = np.argsort(rotation_at)
    arrival = filled(parts.size, AT_NO_STEP)
    arrival[start] = AT_START
    arrival[gains.arriving] = step_of[gains.rotation]

    # No element is beaten at the start, so a piece to which nothing comes never beats any.
    order, _ = by_piece_and_rank(side)
    order = order[np.isin(parts.piece[order], parts.piece[gains.arriving])]
    sweep = Sweep(
        pieces=empty_pieces(parts, in_machine_code),
        order=order,
        arrival=arrival,
        beaten_by_quotas=_steps_of_beating(of_quotas, step_of),
        rotation_at=rotation_at,
        latest_helper=filled(rotation_count, NO_NODE),
        beaten_after=of_quotas.beaten_after.copy(),
        arcs=np.empty((rotation_count + len(order), 2), dtype=np.int32),
        counts=np.array([rotation_count + of_quotas.helper_count, 0], dtype=np.int64),
    )
    arcs = [of_quotas.arcs]
    position = 0
    while position < len(order):
        sweep.counts[loops.ARCS] = 0
        position = runnable(sweep_pieces, in_machine_code)(sweep, position)
        arcs.append(sweep.arcs[: sweep.counts[loops.ARCS]].copy())
    require_answers(sweep.pieces, parts)
    return _Needs(sweep.beaten_after, np.concatenate(arcs), int(sweep.counts[loops.NODES]) - rotation_count)


def _steps_of_beating(of_quotas: _Needs, step_of: Array) -> Array:
    """For each element, the step from which on a quota beats it. `step_of` has the step of each rotation."""
    rotation_count = len(step_of)
    # Each helper has one arc from a rotation, and they were made in the order of time.
    tails = of_quotas.arcs[:, loops.TAIL]
    step_of_helper = np.maximum.accumulate(step_of[tails[tails < rotation_count]])
    node = of_quotas.beaten_after
    steps = np.where(node == loops.ALWAYS, AT_START, AT_NO_STEP)
    steps[node >= 0] = step_of_helper[node[node >= 0] - rotation_count]
    return steps
