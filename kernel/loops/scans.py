"""Each piece's *candidate*: the best of its open elements that fits it. Elements are *open* until they are closed.

A piece scans its elements best first, and has three positions among them::

                CURSOR              SETTLED             FRONTIER            END
    spanned by    | spanned before    |                   | not yet found     |
    the held      | the last loss     |                   | to be spanned     |
                  `---------------------------------------'
                   spanned by the held elements and MISSING more

**Invariant.** The open elements of each stretch are as drawn. If none is missing, the cursor is at the frontier.

- After a loss the cursor goes back to the lost element's `restart`. The caller sees to it that no open element before
  that one needed the lost one to be spanned.
- Each element that is taken from before the frontier makes up for one loss. So the scan mostly ends with the first
  element that fits, and need not pass the others again.
- If a scan takes long, the piece is asked for the cocircuit of its last loss. Nothing else before SETTLED can fit.

A loss costs at most one test for each element of the piece.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, count_codes, filled, sorted_pairs, stable_order
from _mk_support.jit.primitives import not_inlined, wide
from kernel.loops.held_pieces import (
    HeldPieces,
    add_to_piece,
    can_add_to_piece,
    cocircuit_in_piece,
    empty_pieces,
    remove_from_piece,
)
from kernel.problem import NumberedSide

# The columns of `Scans.progress`. The first five are drawn above.
PROGRESS_COLUMNS = 8
CURSOR, SETTLED, FRONTIER, END, MISSING = range(5)
LAST_LOST = 5  # the element that the piece lost last, or -1 if it has added one since
FIRST_SLOT = 6  # adding it to the piece's own number for an element gives a *slot*, which parallel elements share
LEAF = 7  # the piece's set in the forest, or -1 if it has no element

PATIENCE = 48  # so many tests cost about as much as a cocircuit


class Scans(NamedTuple):
    """The scans of all pieces of a side. A *position* is an index of `order`."""

    pieces: HeldPieces
    order: Array  # the elements of each piece in turn, best first
    position: Array  # by element
    restart: Array  # by element: the position of the first in its tie, unless the caller knows a later one
    skip: Array  # by position: itself if the element is open, and else a later position with no open one between
    next_parallel: Array  # by position: the next one with the same slot, or -1
    first_in_slot: Array  # by slot: a position with that slot before which none is open, or -1
    progress: Array  # by piece: the columns above


def by_piece_and_rank(side: NumberedSide) -> tuple[Array, Array]:
    """The elements of each piece in turn, best first; and by position there, the position at which its tie begins."""
    elements = np.flatnonzero(side.parts.piece >= 0)
    rows, piece_and_rank = sorted_pairs(side.parts.piece[elements], side.rank[elements])
    begins_tie = np.diff(piece_and_rank, prepend=-1) != 0
    tie_start = np.maximum.accumulate(np.where(begins_tie, np.arange(len(rows)), 0))
    return elements[rows].astype(np.int32), tie_start


def new_scans(side: NumberedSide, in_machine_code: bool) -> Scans:
    """Scans of pieces that hold nothing, in which every element is open."""
    parts = side.parts
    order, tie_start = by_piece_and_rank(side)
    piece_at = parts.piece[order]
    position = filled(parts.size, -1)
    position[order] = np.arange(len(order))
    restart = filled(parts.size, -1)
    restart[order] = tie_start

    counts = count_codes(piece_at, len(parts.pieces))
    first_slot = np.cumsum([0, *(len(piece.matroid.order) for piece in parts.pieces)])
    progress = np.zeros((len(counts), PROGRESS_COLUMNS), dtype=np.int64)
    progress[:, END] = np.cumsum(counts)
    progress[:, CURSOR] = progress[:, FRONTIER] = progress[:, END] - counts
    progress[:, FIRST_SLOT] = first_slot[:-1]
    progress[:, LAST_LOST] = progress[:, LEAF] = -1
    progress[piece_at, LEAF] = side.forest.leaf[order]

    next_parallel, first_in_slot = _linked_by_slot(first_slot[piece_at] + parts.local[order], first_slot[-1])
    skip = np.arange(len(order) + 1, dtype=np.int32)  # the extra position stays open, and ends every search
    pieces = empty_pieces(parts, in_machine_code)
    return Scans(pieces, order, position, restart, skip, next_parallel, first_in_slot, progress)


def _linked_by_slot(slots: Array, slot_count: int) -> tuple[Array, Array]:
    """From each position's slot: the next position with the same, and the first position of each slot."""
    by_slot = stable_order(slots)
    is_first = np.diff(slots[by_slot], prepend=-1) != 0
    next_position = filled(len(slots), -1)
    next_position[by_slot[:-1]] = np.where(is_first[1:], -1, by_slot[1:])
    first_position = filled(slot_count, -1)
    first_position[slots[by_slot[is_first]]] = by_slot[is_first]
    return next_position, first_position


def close(scans: Scans, element: int) -> None:
    """The element is never to be a candidate again."""
    position = scans.position[element]
    if scans.skip[position] == position:
        scans.skip[position] = position + 1


def next_open(skip: Array, position: int) -> int:
    """The first open position from this one on, perhaps in a later piece. The way is halved for the next search."""
    while skip[position] != position:
        skip[position] = skip[skip[position]]
        position = wide(skip[position])
    return position


def give_up(scans: Scans, element: int) -> None:
    """The element's piece stops holding it."""
    piece = scans.pieces.piece[element]
    progress = scans.progress
    remove_from_piece(scans.pieces, element)
    progress[piece, SETTLED] = progress[piece, CURSOR]
    progress[piece, CURSOR] = min(progress[piece, CURSOR], wide(scans.restart[element]))
    progress[piece, MISSING] += 1
    progress[piece, LAST_LOST] = element


def take(scans: Scans, element: int) -> None:
    """The element's piece holds it. It must be open, and fit."""
    piece = scans.pieces.piece[element]
    _hold(scans, piece, element, scans.position[element] < scans.progress[piece, FRONTIER])


def put_back(scans: Scans, element: int) -> None:
    """Undo `give_up`, when the piece has neither taken nor lost anything since."""
    piece = scans.pieces.piece[element]
    scans.progress[piece, CURSOR] = max(scans.progress[piece, CURSOR], scans.progress[piece, SETTLED])
    _hold(scans, piece, element, True)


def _hold(scans: Scans, piece: int, element: int, makes_up_for_a_loss: bool) -> None:
    progress = scans.progress
    add_to_piece(scans.pieces, element, 0)  # side 1 never asks for a circuit's worst, so the priority does not matter
    progress[piece, LAST_LOST] = -1
    if makes_up_for_a_loss and progress[piece, MISSING] > 0:
        progress[piece, MISSING] -= 1
    if progress[piece, MISSING] == 0:
        progress[piece, CURSOR] = progress[piece, FRONTIER]


def jump_by_cocircuit(scans: Scans, piece: int, position: int) -> int:
    """The first open position from this one on in the cocircuit of the last loss, or else SETTLED.

    If the piece cannot name cocircuits, the scan stays at `position`.
    """
    start, end = cocircuit_in_piece(scans.pieces, scans.progress[piece, LAST_LOST])
    best = wide(scans.progress[piece, SETTLED])
    for index in range(start, end):
        slot = scans.progress[piece, FIRST_SLOT] + scans.pieces.listed[index]
        first_open = wide(scans.first_in_slot[slot])
        while first_open >= 0 and scans.skip[first_open] != first_open:
            first_open = wide(scans.next_parallel[first_open])
        scans.first_in_slot[slot] = first_open
        # One before `position` is known not to fit, and so neither do those parallel to it.
        if position <= first_open < best:
            best = first_open
    return position if end < start else best


@not_inlined
def find_candidate(scans: Scans, piece: int) -> int:
    """The best open element that fits the piece, or -1."""
    progress = scans.progress
    end = wide(progress[piece, END])
    position = min(next_open(scans.skip, wide(progress[piece, CURSOR])), end)
    tested = 0
    while position < end and not can_add_to_piece(scans.pieces, scans.order[position]):
        position += 1
        tested += 1
        if tested == PATIENCE and progress[piece, LAST_LOST] >= 0 and position < progress[piece, SETTLED]:
            position = jump_by_cocircuit(scans, piece, position)
        position = min(next_open(scans.skip, position), end)
    progress[piece, CURSOR] = position
    if position >= progress[piece, FRONTIER]:
        # The held elements span all open ones before here, so no loss is left to make up for.
        progress[piece, FRONTIER] = position
        progress[piece, MISSING] = 0
    return wide(scans.order[position]) if position < end else -1
