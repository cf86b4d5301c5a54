"""What passes between the two sides: offers, rejections and cut-offs.

To look anything up by an element's number would cost a cache miss. So each entry of a side carries, as its *payload*,
all that is needed to make the other side's entry for the same copy::

    bit  63                          32 31                           0
        +------------------------------+------------------------------+
        |  the rank on the other side  |  the leaf on the other side  |
        +------------------------------+------------------------------+

A *message* is a row of three integers. It is written from the point of view of the side that gets it::

        +---------------------+----------------------------------+---------------------+
        | KEY: the copy's key | PAYLOAD: sender's rank and leaf  | NODE: the leaf here |
        +---------------------+----------------------------------+---------------------+

A message to side 2 is an offer, and one to side 1 is a rejection. Only the first turn has another kind: a message to
side 1 with `NO_KEY` tells the tree or the piece at NODE to start.

Each lane writes to its own *outbox*, whichever lane its messages are for. In the next turn every lane of the other side
reads all outboxes, and picks the messages to its own trees.

**Invariants.** Every offer or rejection that waits is about a different copy that side 1 holds, so an outbox needs no
more rows than side 1 can hold copies. If a copy that side 1 has not offered has a key on side 2 at or above the cut-off
of its leaf there, side 2 dominates it. Cut-offs are written only in side 2's turns, and read only in side 1's.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from _mk_support.arrays import Array
from kernel.compiled.keys import RANK_SHIFT, base_key, copy_of, element_of, rank_of
from kernel.compiled.tournaments import KEY, PAYLOAD

PROPOSING, RECEIVING = range(2)  # side 1 and side 2, as indices; the other side is ``1 - side``

# Lanes 0 and 1 have the trees without pieces.
QUOTA_LANES = 2
COMPILED_LANE = 2
PYTHON_LANE = 3
ALL_LANES = 4

NODE = 2  # the column of a message after KEY and PAYLOAD
MESSAGE_COLUMNS = 3
ADVANCE = 2  # the column of `Exchange.copies` after PROPOSING and RECEIVING

_LEAF_MASK = (1 << RANK_SHIFT) - 1


class Exchange(NamedTuple):
    """All that both sides use."""

    outboxes: Array  # by the side addressed, the sending lane and the row: a message
    counts: Array  # by the side addressed and the sending lane: the number of messages in that outbox
    cutoff: Array  # by set of side 2: its cut-off, which is `NOTHING` at first
    copies: Array  # by copy: its shift on each side, and its advance on side 1 (see `keys`)


def make_payload(rank: int, leaf: int) -> int:
    return rank << RANK_SHIFT | leaf


def leaf_of(payload: int) -> int:
    return payload & _LEAF_MASK


def other_base_key(key: int, payload: int) -> Any:
    """The base key that an entry's element has on the other side."""
    return base_key(rank_of(payload), element_of(key))


def send(exchange: Exchange, outbox: Array, row: int, key: int, payload: int, leaf: int, sender: int) -> None:
    """Write an entry that the side `sender` has in `leaf` to a row of its outbox, as a message to the other side."""
    copy = copy_of(key)
    outbox[row, KEY] = other_base_key(key, payload) + exchange.copies[copy, 1 - sender]
    senders_base_key = key - exchange.copies[copy, sender]
    outbox[row, PAYLOAD] = make_payload(rank_of(senders_base_key), leaf)
    outbox[row, NODE] = leaf_of(payload)
