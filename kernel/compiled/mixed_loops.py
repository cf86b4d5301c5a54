"""Turns in which every tree is handled by the fastest code that can: plain functions on arrays, for compiling.

Trees of quotas alone keep their two lanes. Those with compiled pieces have a third, and letters to a tree with a piece
that only Python can ask are parked for the driver.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from kernel.compiled.piece_proposals import Scans, propose_with_pieces
from kernel.compiled.piece_receipts import Receipts, receive_with_pieces
from kernel.compiled.quota_loops import BOTH_LANES, NODE, RECEIVING, Elements, Post, take_turn
from kernel.compiled.tournaments import Trees
from matroids.for_solvers import PieceStates

COMPILED_LANE, PYTHON_LANE, LANES = 2, 3, 4


class Mixture(NamedTuple):
    elements: Elements
    both_states: tuple[PieceStates, PieceStates]
    scans: Scans
    receipts: Receipts
    letters: Array  # work space: one turn's share of the compiled lane
    parked: Array  # [addressed side, letter]
    parked_counts: Array


def collect(trees: Trees, post: Post, side: int, lane: int, letters: Array, count: int) -> int:
    """Append a lane's share of the mail to `letters`, and return their new count."""
    for sender in range(LANES):
        for at in range(post.counts[side, sender]):
            if trees.lanes[post.mail[side, sender, at, NODE]] == lane:
                for column in range(NODE + 1):
                    letters[count, column] = post.mail[side, sender, at, column]
                count += 1
    return count


def take_mixed_turns(first: Trees, second: Trees, post: Post, mix: Mixture, batch: Array, side: int, once: int) -> None:
    """Take turns until only parked mail is left; or `once`, leaving the lanes of quotas to the caller's threads."""
    counts = post.counts
    while counts[side, 0] + counts[side, 1] + counts[side, COMPILED_LANE] + counts[side, PYTHON_LANE] > 0:
        trees, out = second if side == RECEIVING else first, post.mail[1 - side, COMPILED_LANE]
        parked = mix.parked_counts[side]
        mix.parked_counts[side] = collect(trees, post, side, PYTHON_LANE, mix.parked[side], parked)
        letters = mix.letters[: collect(trees, post, side, COMPILED_LANE, mix.letters, 0)]
        if side == RECEIVING:
            sent = receive_with_pieces(second, post, mix.receipts, mix.both_states[1], mix.elements, letters, out)
        else:
            refused_from = mix.receipts.refused_from
            sent = propose_with_pieces(
                first, post, mix.scans, mix.both_states[0], mix.elements, refused_from, letters, out
            )
        counts[1 - side, COMPILED_LANE], counts[1 - side, PYTHON_LANE] = sent, 0
        if once:
            return
        take_turn(trees, post, batch, side, BOTH_LANES)
        side = 1 - side
        counts[side, 1] = 0
