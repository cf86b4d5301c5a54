"""Side 1's steps in trees that have compiled pieces.

A piece shows its tree one entry, its *candidate*: the best live copy that fits the piece. That is all that the heap of
its set contains. The quotas above treat it like any other entry, so a root's least key is still the best copy that
fits.

To find the candidate, the piece scans the keys of all its copies, best first. A copy is *open* if it has been neither
offered nor skipped. A *loss* is a rejection that the piece has heard of. Each piece has two positions in its keys::

    BEGIN                 CURSOR                            FRONTIER            END
      | spanned by the      | spanned by the held copies      | not yet found     |
      | held copies         | and MISSING of the lost ones    | to be spanned     |

**Invariant.** The open copies in each stretch are as drawn, and between steps the candidate is at the cursor.

- After a loss the cursor goes back to the lost copy, and no further. An open copy is the worst of the circuit that it
  closes, since live copies dominate nothing that is held (invariant 1 of the package). So a copy before the lost one
  was spanned without it.
- Each offer from before the frontier makes up for one loss. When none is missing, the held copies span what they did
  before, and the scan jumps to the frontier.
- If one loss is missing and the scan takes long, the piece is asked for the loss's *cocircuit*: a list with every
  element that fits only since that loss. Nothing else before the frontier can fit, so the scan jumps to the first.

The piece itself is reached through `fits_piece`, `hold`, `release` and `ask_piece`. They take elements, and see to it
that no two parallel ones are held.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from kernel.compiled.keys import NO_KEY, copy_of, element_of
from kernel.compiled.messages import NODE, PROPOSING, RECEIVING, Exchange, leaf_of, other_base_key, send
from kernel.compiled.quota_loops import Elements, first_payload, offer, take_back
from kernel.compiled.tournaments import HIDE_FULL, KEY, NOTHING, PAYLOAD, ROOM, SIZE, START, Trees, best_in, update
from matroids.for_solvers import COCIRCUIT, PieceStates, ask_piece, fits_piece, hold, listing_at, release

# The columns of `Scans.pieces`. The first five are drawn above.
SCAN_COLUMNS = 10
BEGIN, END, CURSOR, FRONTIER, MISSING = range(5)
LAST_LOST = 5  # the element that the piece lost last, or -1 if it has offered since
MESSAGES = 6  # how many messages the piece has in this turn
MUST_SCAN = 7  # 1 if the piece starts in this turn, or has taken back losses without a scan
FIRST_SLOT = 8  # adding it to the piece's own number for an element gives a *slot*, which no other piece uses
MANY = 9  # from so many losses in a turn on, one scan for all is cheaper than one for each

PATIENCE = 48  # how many copies are tested for one loss before the cocircuit is asked for
MANY_LOSSES = 96  # the usual value of `MANY`
# One scan for all losses may test every copy. If a piece's steps are local, one for each loss is cheaper until the
# losses are about one for so many keys.
KEYS_A_LOSS = 200


class Scans(NamedTuple):
    """The scans of all pieces of side 1. A *position* is an index of `keys`."""

    keys: Array  # by position: the keys of all copies in pieces, piece by piece and best first
    skip: Array  # by position: itself if the copy is open, and else a later position with no open copy between
    next_parallel: Array  # by position: the next one with the same slot, or -1
    first_position: Array  # by slot: a position with that slot before which none is open, or -1
    pieces: Array  # by piece: the columns above
    piece_of_set: Array  # by set: the piece that it is, or -1


def position_of(scans: Scans, piece: int, key: int) -> int:
    """Find one of a piece's keys by bisection."""
    low = scans.pieces[piece, BEGIN]
    high = scans.pieces[piece, END]
    while low < high:
        middle = (low + high) // 2
        if scans.keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return wide(low)


def next_open(skip: Array, position: int) -> int:
    """The first open position from this one on, perhaps in a later piece. The way is halved for the next search."""
    while skip[position] != position:
        skip[position] = skip[skip[position]]
        position = wide(skip[position])
    return position


def jump_by_cocircuit(scans: Scans, states: PieceStates, piece: int, position: int) -> int:
    """The first open position, from this one on, in the cocircuit of the last loss; or else the frontier.

    If the piece cannot name cocircuits, the scan stays at `position`.
    """
    lost = scans.pieces[piece, LAST_LOST]
    best = scans.pieces[piece, FRONTIER]
    count = ask_piece(states, COCIRCUIT, lost)
    listing = listing_at(states, lost)
    for index in range(listing, listing + count):
        slot = scans.pieces[piece, FIRST_SLOT] + states.memory[index]
        first_open = wide(scans.first_position[slot])
        while first_open >= 0 and scans.skip[first_open] != first_open:
            first_open = wide(scans.next_parallel[first_open])
        scans.first_position[slot] = first_open
        # One before `position` is known not to fit, and so neither do those parallel to it.
        if position <= first_open < best:
            best = first_open
    return position if count < 0 else wide(best)


def find_candidate(
    first: Trees,
    exchange: Exchange,
    scans: Scans,
    states: PieceStates,
    elements: Elements,
    refused_from: Array,
    node: int,
) -> None:
    """Scan on in the piece whose set is `node`, and make its candidate, if it has one, the only entry of that heap."""
    piece = scans.piece_of_set[node]
    scan = scans.pieces[piece]
    position = scan[CURSOR] if scan[MISSING] else scan[FRONTIER]
    tested = 0
    first.sets[node, SIZE] = 0
    while True:
        position = min(next_open(scans.skip, position), scan[END])
        if position >= scan[FRONTIER]:
            # The held copies span all open ones before here, so no loss is left to make up for.
            scan[FRONTIER] = position
            scan[MISSING] = 0
        if position == scan[END]:
            break
        key = scans.keys[position]
        element = element_of(key)
        payload = first_payload(elements, element)
        second_key = other_base_key(key, payload) + exchange.copies[copy_of(key), RECEIVING]
        if second_key >= min(exchange.cutoff[leaf_of(payload)], refused_from[element]):
            scans.skip[position] = position + 1  # side 2 dominates it
        elif fits_piece(states, element):
            first.sets[node, SIZE] = 1
            first.heaps[first.sets[node, START], KEY] = key
            first.heaps[first.sets[node, START], PAYLOAD] = payload
            break
        else:
            position += 1
            tested += 1
            if tested == PATIENCE and scan[MISSING] == 1 and scan[LAST_LOST] >= 0:
                position = jump_by_cocircuit(scans, states, piece, position)
    scan[CURSOR] = position
    update(first, node, 0, HIDE_FULL)


def take_back_in_piece(first: Trees, scans: Scans, states: PieceStates, key: int, node: int) -> None:
    """A piece stops holding a rejected copy. `find_candidate` must follow before its tree offers again."""
    piece = scans.piece_of_set[node]
    element = element_of(key)
    scan = scans.pieces[piece]
    release(states, element)
    scan[CURSOR] = min(scan[CURSOR], position_of(scans, piece, key))
    scan[MISSING] += 1
    scan[LAST_LOST] = element
    update(first, node, 1, HIDE_FULL)


def offer_candidate(
    first: Trees, exchange: Exchange, scans: Scans, states: PieceStates, node: int, outbox: Array, row: int
) -> None:
    """A piece holds its candidate, and offers it in a row of `outbox`. `find_candidate` must follow."""
    scan = scans.pieces[scans.piece_of_set[node]]
    start = first.sets[node, START]
    key = first.heaps[start, KEY]
    position = scan[CURSOR]
    send(exchange, outbox, row, key, first.heaps[start, PAYLOAD], node, PROPOSING)
    hold(states, element_of(key), 0)  # side 1 never asks for a circuit's worst, so the priority does not matter
    scans.skip[position] = position + 1
    scan[MISSING] = max(scan[MISSING] - 1, 0)
    scan[LAST_LOST] = -1
    update(first, node, -1, HIDE_FULL)


def scan_once_for_many(
    first: Trees,
    exchange: Exchange,
    scans: Scans,
    states: PieceStates,
    elements: Elements,
    refused_from: Array,
    messages: Array,
) -> None:
    """Find the candidate of each piece that starts, and of each that has many losses, after taking all those back.

    The messages that this deals with get `NO_KEY`, so all that they still do is to make their tree offer.
    """
    for row in range(len(messages)):
        piece = scans.piece_of_set[messages[row, NODE]]
        if piece >= 0:
            scans.pieces[piece, MESSAGES] += 1
    for row in range(len(messages)):
        key = messages[row, KEY]
        node = messages[row, NODE]
        piece = scans.piece_of_set[node]
        if piece >= 0 and key >= 0 and scans.pieces[piece, MESSAGES] >= scans.pieces[piece, MANY]:
            take_back_in_piece(first, scans, states, key, node)
            messages[row, KEY] = NO_KEY
        if piece >= 0 and messages[row, KEY] < 0:
            scans.pieces[piece, MUST_SCAN] = 1
    for row in range(len(messages)):
        node = messages[row, NODE]
        piece = scans.piece_of_set[node]
        if piece >= 0:
            if scans.pieces[piece, MUST_SCAN]:
                find_candidate(first, exchange, scans, states, elements, refused_from, node)
            scans.pieces[piece, MUST_SCAN] = 0
            scans.pieces[piece, MESSAGES] = 0


def propose_with_pieces(
    first: Trees,
    exchange: Exchange,
    scans: Scans,
    states: PieceStates,
    elements: Elements,
    refused_from: Array,
    messages: Array,
    outbox: Array,
) -> int:
    """Take back the rejections in `messages`, and offer all that then fits. Returns the number of offers in `outbox`.

    `refused_from` has, by element, the key on side 2 from which on a piece of that side dominates its copies.
    """
    scan_once_for_many(first, exchange, scans, states, elements, refused_from, messages)
    sent = 0
    for row in range(len(messages)):
        key = messages[row, KEY]
        node = messages[row, NODE]
        if key >= 0 and scans.piece_of_set[node] >= 0:
            take_back_in_piece(first, scans, states, key, node)
            find_candidate(first, exchange, scans, states, elements, refused_from, node)
        elif key >= 0:
            take_back(first, exchange, key, messages[row, PAYLOAD], node)
        root = update(first, node, 0, HIDE_FULL)
        while first.sets[root, ROOM] > 0:
            best_key, leaf = best_in(first, root)
            if best_key == NOTHING:
                break
            if scans.piece_of_set[leaf] < 0:
                sent = offer(first, exchange, best_key, leaf, outbox, sent)
            else:
                offer_candidate(first, exchange, scans, states, leaf, outbox, sent)
                find_candidate(first, exchange, scans, states, elements, refused_from, leaf)
                sent += 1
    return sent
