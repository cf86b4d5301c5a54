"""The turns of a problem with pieces, in which each tree is handled by the fastest code that can.

Trees without pieces keep their two lanes and the loops of `quota_loops`. Trees whose pieces all run in machine code are
in the compiled lane. A message to any other tree is *parked*: it is set aside until the driver hands it to Python.

**Invariant.** In a turn each message is handled or parked exactly once, by the lane of its tree. Each outbox of the
side whose turn it was then has that turn's messages and no older ones.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from kernel.compiled.messages import (
    ALL_LANES,
    COMPILED_LANE,
    MESSAGE_COLUMNS,
    NODE,
    PROPOSING,
    PYTHON_LANE,
    RECEIVING,
    Exchange,
)
from kernel.compiled.piece_proposals import Scans, propose_with_pieces
from kernel.compiled.piece_rejections import Receipts, receive_with_pieces
from kernel.compiled.quota_loops import BOTH_LANES, Elements, take_turn
from kernel.compiled.tournaments import Trees
from matroids.for_solvers import PieceStates


class PieceLanes(NamedTuple):
    """What the two lanes for trees with pieces need, beside the trees."""

    elements: Elements
    states: tuple[PieceStates, PieceStates]  # by side: what its compiled pieces hold
    scans: Scans  # of side 1
    held: Receipts  # of side 2
    inbox: Array  # work space: this turn's messages to the compiled lane
    parked: Array  # by the side addressed and the row: a message to the Python lane
    parked_counts: Array  # by the side addressed


def collect(trees: Trees, exchange: Exchange, side: int, lane: int, inbox: Array, count: int) -> int:
    """Append the messages to one lane of `side` to the `count` that `inbox` has. Returns the new count."""
    for sender in range(ALL_LANES):
        for row in range(exchange.counts[side, sender]):
            node = exchange.outboxes[side, sender, row, NODE]
            if trees.lanes[node] == lane:
                for column in range(MESSAGE_COLUMNS):
                    inbox[count, column] = exchange.outboxes[side, sender, row, column]
                count += 1
    return count


def take_turns_with_pieces(
    first: Trees, second: Trees, exchange: Exchange, lanes: PieceLanes, batch: Array, side: int, once: int
) -> None:
    """Alternate from `side` on, until only parked messages are left.

    With `once`, take one turn and leave out lanes 0 and 1, which the caller's threads have run.
    """
    counts = exchange.counts
    while counts[side, 0] + counts[side, 1] + counts[side, COMPILED_LANE] + counts[side, PYTHON_LANE] > 0:
        trees = second if side == RECEIVING else first
        already_parked = lanes.parked_counts[side]
        lanes.parked_counts[side] = collect(trees, exchange, side, PYTHON_LANE, lanes.parked[side], already_parked)

        count = collect(trees, exchange, side, COMPILED_LANE, lanes.inbox, 0)
        messages = lanes.inbox[:count]
        outbox = exchange.outboxes[1 - side, COMPILED_LANE]
        if side == RECEIVING:
            states = lanes.states[RECEIVING]
            sent = receive_with_pieces(second, exchange, lanes.held, states, lanes.elements, messages, outbox)
        else:
            states = lanes.states[PROPOSING]
            refused_from = lanes.held.refused_from
            sent = propose_with_pieces(
                first, exchange, lanes.scans, states, lanes.elements, refused_from, messages, outbox
            )
        counts[1 - side, COMPILED_LANE] = sent
        counts[1 - side, PYTHON_LANE] = 0
        if once:
            return

        take_turn(trees, exchange, batch, side, BOTH_LANES)
        side = 1 - side
        counts[side, 1] = 0  # lanes 0 and 1 both wrote to the outbox of lane 0
