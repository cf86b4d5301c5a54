"""Before the first turn: the lanes of the trees with pieces, and the arrays of the compiled lane."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, count_codes, group_rows, sorted_pairs, stable_order
from kernel.compiled import piece_proposals as proposals
from kernel.compiled import piece_rejections as rejections
from kernel.compiled.keys import NO_KEY, base_key, copy_shifts, element_of
from kernel.compiled.messages import COMPILED_LANE, MESSAGE_COLUMNS, PYTHON_LANE
from kernel.compiled.piece_proposals import Scans
from kernel.compiled.piece_rejections import Receipts
from kernel.compiled.piece_turns import PieceLanes
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import NOTHING
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import PieceStates, empty_states, has_local_steps


def assign_piece_lanes(side: NumberedSide, lanes: Array) -> Array:
    """Move the trees with pieces to their lanes. Returns the elements that lie in pieces of the compiled lane."""
    if not side.parts.pieces:
        return np.zeros(0, dtype=np.int64)
    is_in_piece = side.parts.piece >= 0
    lanes[side.sets_in_trees_with(is_in_piece)] = COMPILED_LANE
    if not side.parts.is_compiled:
        lanes[side.sets_in_trees_with(side.parts.in_python_pieces())] = PYTHON_LANE
    elements = np.flatnonzero(is_in_piece)
    is_in_compiled_lane = lanes[side.forest.leaf[elements]] == COMPILED_LANE
    return np.compress(is_in_compiled_lane, elements)


def allocate_piece_lanes(
    problem: Problem, elements: Elements, in_first_pieces: Array, in_second_pieces: Array, most_messages: int
) -> PieceLanes:
    """Lanes that hold nothing. The two arrays of elements are those that `assign_piece_lanes` returned."""
    first_states = empty_states(problem.first.parts, in_machine_code=True)
    second_states = empty_states(problem.second.parts, in_machine_code=True)
    return PieceLanes(
        elements=elements,
        states=(first_states, second_states),
        scans=_new_scans(problem.first, in_first_pieces, first_states),
        held=_nothing_held(problem.second, in_second_pieces, most_messages),
        inbox=np.empty((most_messages, MESSAGE_COLUMNS), dtype=np.int64),
        parked=np.empty((2, most_messages, MESSAGE_COLUMNS), dtype=np.int64),
        parked_counts=np.zeros(2, dtype=np.int64),
    )


def _keys_by_piece(side: NumberedSide, elements: Array) -> tuple[Array, Array]:
    """The keys of all copies of `elements`, and `start`: piece p has ``keys[start[p]:start[p + 1]]``, best first."""
    bases = base_key(side.rank[elements].astype(np.int64), elements)
    keys = np.concatenate([bases + shift for shift in copy_shifts(side)])
    keys.sort()
    piece_of_key = side.parts.piece[element_of(keys)] if keys.size else keys
    rows, start = group_rows(piece_of_key, len(side.parts.pieces))
    return keys[rows], start


def _new_scans(side: NumberedSide, elements: Array, states: PieceStates) -> Scans:
    """Scans in which every copy is open, and each piece is at its beginning."""
    keys, start = _keys_by_piece(side, elements)
    piece_sizes = [len(piece.matroid.order) for piece in side.parts.pieces]
    first_slot = np.cumsum([0, *piece_sizes])

    pieces = np.zeros((len(piece_sizes), proposals.SCAN_COLUMNS), dtype=np.int64)
    pieces[:, [proposals.BEGIN, proposals.CURSOR, proposals.FRONTIER]] = start[:-1, None]
    pieces[:, proposals.END] = start[1:]
    pieces[:, proposals.FIRST_SLOT] = first_slot[:-1]
    pieces[:, proposals.MANY] = proposals.MANY_LOSSES
    in_proportion = np.diff(start) // proposals.KEYS_A_LOSS
    for piece in np.flatnonzero(in_proportion > proposals.MANY_LOSSES).tolist():
        form = side.parts.pieces[piece].form
        if form is not None and has_local_steps(form):
            pieces[piece, proposals.MANY] = in_proportion[piece]

    element_of_key = element_of(keys)
    slots = first_slot[states.piece[element_of_key]] + states.local[element_of_key]
    next_parallel, first_position = _link_by_slot(slots, first_slot[-1])

    piece_of_set = np.full(len(side.forest.limit), -1, dtype=np.int32)
    piece_of_set[side.forest.leaf[elements]] = states.piece[elements]
    skip = np.arange(len(keys) + 1, dtype=np.int32)  # the extra position stays open, and ends every search
    return Scans(keys, skip, next_parallel, first_position, pieces, piece_of_set)


def _link_by_slot(slots: Array, slot_count: int) -> tuple[Array, Array]:
    """From each position's slot, a linked list for each slot: the next of each position, and the first of each slot."""
    by_slot = stable_order(slots)
    continues_list = np.diff(slots[by_slot], prepend=-1) == 0
    predecessors = by_slot[:-1][continues_list[1:]]
    next_position = np.full(len(slots), -1, dtype=np.int32)
    next_position[predecessors] = by_slot[continues_list]
    heads = by_slot[~continues_list]
    first_position = np.full(slot_count, -1, dtype=np.int32)
    first_position[slots[heads]] = heads
    return next_position, first_position


def _nothing_held(side: NumberedSide, elements: Array, most_messages: int) -> Receipts:
    piece_of = side.parts.piece[elements]
    ranks = side.rank[elements].astype(np.int64)
    rows, _ = sorted_pairs(piece_of, ranks)
    sizes = count_codes(piece_of, len(side.parts.pieces))
    pieces = np.zeros((len(sizes), rejections.SWEEP_COLUMNS), dtype=np.int64)
    pieces[:, rejections.END] = np.cumsum(sizes)
    pieces[:, rejections.BEGIN] = pieces[:, rejections.END] - sizes
    set_count = len(side.forest.limit)
    return Receipts(
        bases=base_key(ranks, elements)[rows],
        shifts=np.array(copy_shifts(side), dtype=np.int64),
        pieces=pieces,
        held_key=np.full(len(side.rank), NO_KEY, dtype=np.int64),
        refused_from=np.full(len(side.rank), NOTHING, dtype=np.int64),
        next_base=np.zeros(len(side.offsets), dtype=np.int64),
        offer_counts=np.zeros(set_count, dtype=np.int32),
        next_position=np.zeros(set_count, dtype=np.int32),
        grouped_rows=np.empty(most_messages, dtype=np.int32),
    )
