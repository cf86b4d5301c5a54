"""Sets up the lanes for trees with pieces, and runs the one that needs Python."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from _mk_support.arrays import Array, group_rows, stable_order
from kernel.compiled import piece_proposals as proposals
from kernel.compiled import piece_receipts as receipts
from kernel.compiled.mixed_loops import COMPILED_LANE, PYTHON_LANE, Mixture
from kernel.compiled.piece_proposals import Scans
from kernel.compiled.piece_receipts import Receipts
from kernel.compiled.quota_loops import NODE, PROPOSING, RECEIVING, Elements, Post
from kernel.compiled.tournaments import KEY, NOTHING, Trees
from kernel.incremental.proposers import scanning_proposers
from kernel.incremental.receivers import NO_KEY, piece_receivers
from kernel.keys import COPY_MASK, ELEMENT_SHIFT, RANK_SHIFT, Keys, copy_shifts, element_of
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import PieceStates, empty_states


def assign_lanes(side: NumberedSide, lanes: Array) -> Array:
    """Move the trees with pieces out of the lanes of quotas. Returns the elements in pieces of the compiled lane."""
    if not side.parts.pieces:
        return np.zeros(0, dtype=np.int64)
    in_pieces = side.parts.piece >= 0
    lanes[side.sets_in_trees_with(in_pieces)] = COMPILED_LANE
    if not side.parts.is_compiled:
        lanes[side.sets_in_trees_with(side.parts.in_python_pieces())] = PYTHON_LANE
    elements = np.flatnonzero(in_pieces)
    return np.compress(lanes[side.forest.leaf[elements]] == COMPILED_LANE, elements)


def _keys_by_piece(side: NumberedSide, elements: Array) -> tuple[Array, Array]:
    """The keys of all copies by piece and best first, and where each piece's begin."""
    bases = side.rank[elements].astype(np.int64) << RANK_SHIFT | elements << ELEMENT_SHIFT
    keys = np.sort((bases[:, None] + copy_shifts(side)).ravel())
    rows, start = group_rows(side.parts.piece[element_of(keys)] if keys.size else keys, len(side.parts.pieces))
    return keys[rows], start


def _scans(side: NumberedSide, elements: Array, states: PieceStates) -> Scans:
    keys, start = _keys_by_piece(side, elements)
    first_slot = np.cumsum([0, *(len(piece.matroid.order) for piece in side.parts.pieces)])
    pieces = np.zeros((len(start) - 1, proposals.SCAN_COLUMNS), dtype=np.int64)
    pieces[:, [proposals.BEGIN, proposals.CURSOR, proposals.FRONTIER]] = start[:-1, None]
    pieces[:, proposals.END], pieces[:, proposals.FIRST_SLOT] = start[1:], first_slot[:-1]
    slot = first_slot[states.piece[element_of(keys)]] + states.local[element_of(keys)]
    by_slot = stable_order(slot)
    follows = np.diff(slot[by_slot], prepend=-1) == 0
    next_alike, first_place = np.full(len(keys), -1, np.int32), np.full(first_slot[-1], -1, np.int32)
    next_alike[by_slot[:-1][follows[1:]]] = by_slot[follows]
    first_place[slot[by_slot[~follows]]] = by_slot[~follows]
    piece_at = np.full(len(side.forest.limit), -1, dtype=np.int32)
    piece_at[side.forest.leaf[elements]] = states.piece[elements]
    return Scans(keys, np.arange(len(keys) + 1, dtype=np.int32), next_alike, first_place, pieces, piece_at)


def _receipts(side: NumberedSide, elements: Array) -> Receipts:
    keys, start = _keys_by_piece(side, elements)
    pieces = np.zeros((len(start) - 1, receipts.SWEEP_COLUMNS), dtype=np.int64)
    pieces[:, receipts.KEYS_FROM], pieces[:, receipts.KEYS_TO] = start[:-1], start[1:]
    return Receipts(keys, pieces, np.full(len(side.rank), -1, np.int64), np.full(len(side.rank), NOTHING, np.int64))


def mixture(problem: Problem, elements: Elements, in_pieces: Sequence[Array], most_letters: int) -> Mixture:
    first, second = (empty_states(side.parts, in_machine_code=True) for side in (problem.first, problem.second))
    return Mixture(
        elements=elements,
        both_states=(first, second),
        scans=_scans(problem.first, in_pieces[0], first),
        receipts=_receipts(problem.second, in_pieces[1]),
        letters=np.empty((most_letters, 3), dtype=np.int64),
        parked=np.empty((2, most_letters, 3), dtype=np.int64),
        parked_counts=np.zeros(2, dtype=np.int64),
    )


class PythonLane:
    """The incremental engine's proposers and receivers, behind the compiled engine's mail."""

    def __init__(self, problem: Problem, first: Trees, second: Trees, post: Post) -> None:
        self._sides, self._cutoff = (problem.first, problem.second), post.cutoff.data
        self._keys = Keys(problem.first), Keys(problem.second)
        self._proposers = scanning_proposers(problem.first, self._keys[PROPOSING], first.lanes == PYTHON_LANE)
        self._receivers = piece_receivers(problem.second, second.lanes == PYTHON_LANE)

    def held(self) -> list[int]:
        return [key for receiver in self._receivers.values() for key in receiver.held()]

    def _letter(self, key: int, side: int) -> tuple[int, int, int]:
        """The letter to `side` about the element and the copy of a key."""
        element, own, other = element_of(key), self._sides[side], self._sides[1 - side]
        payload = int(other.rank[element]) << RANK_SHIFT | int(other.forest.leaf[element])
        keys = self._keys[side]
        return keys.base[element] + keys.shift[key & COPY_MASK], payload, int(own.forest.leaf[element])

    def answer(self, side: int, letters: Array) -> list[tuple[int, int, int]]:
        """The letters that `side` sends back."""
        keys, roots = letters[:, KEY].tolist(), self._sides[side].forest.root[letters[:, NODE]].tolist()
        if side == RECEIVING:
            rejected = [self._receivers[root].take(key) for key, root in zip(keys, roots)]
            return [self._letter(key, PROPOSING) for key in rejected if key != NO_KEY]
        lost: dict[int, list[int]] = {root: [] for root in roots}
        for key, root in zip(keys, roots):
            if key >= 0:
                lost[root].append(key)
        offers = []

        def offer(key: int) -> bool:
            other_key, _, node = letter = self._letter(key, RECEIVING)
            if other_key >= self._cutoff[node]:
                return False
            offers.append(letter)
            return True

        for root in lost:
            self._proposers[root].propose(root, lost[root], offer)
        return offers
