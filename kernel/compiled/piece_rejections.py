"""Side 2's step in trees that have compiled pieces.

An offer closes at most one circuit. If it does not fit its piece, the circuit lies in the piece, which names its worst
member. To swap that for the offer changes no set's room, so the quotas need not be asked. If the offer fits its piece,
or is in none, `quota_loops.receive` decides.

**Invariant.** `held_key` and the pieces' own states say exactly what is held. The heaps have all of that too. A copy
that a piece rejects cannot be taken from the middle of a heap, so it stays there as a *stale* entry, but between steps
no heap has one at its top. The tournaments, which see only tops, are therefore right. A cut-off that `receive` takes
from a stale top is higher than it need be, and so still true.

To ask a piece for a circuit is costly, and wasted if the offer itself is the worst. When a piece has wasted about what
it costs, one *sweep* over its copies finds nearly all that it dominates, and records them in `refused_from`. They
stay dominated, so side 1 skips them, and side 2 rejects those that still come without asking the piece.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from kernel.compiled.keys import NO_KEY, element_of
from kernel.compiled.messages import NODE, RECEIVING, Exchange, make_payload, send
from kernel.compiled.quota_loops import Elements, receive
from kernel.compiled.tournaments import KEY, NOTHING, PAYLOAD, SHOW_FULL, SIZE, START, Trees, pop, push, update
from matroids.for_solvers import (
    WORST_IN_CIRCUIT,
    PieceStates,
    ask_piece,
    cost_of_worst,
    empty_piece,
    fits_piece,
    hold,
    release,
)

# The columns of `Receipts.pieces`: where the piece's bases lie, and how many tests it has wasted since its last sweep.
SWEEP_COLUMNS = 3
BEGIN, END, WASTED = range(SWEEP_COLUMNS)

SWEEP_TESTS_A_KEY = 6  # about how many tests a sweep costs for each key of its piece
FITS_A_COPY_LEFT_OUT = 32  # for each so many fits in a row, a sweep leaves out one more copy between two tests
NO_ELEMENT = -1


class Receipts(NamedTuple):
    """What side 2 holds in the compiled lane, and what its pieces are known to dominate."""

    bases: Array  # the base keys of all elements in pieces, piece by piece and best first
    shifts: Array  # by copy: what it adds to a base key
    pieces: Array  # by piece: the columns above
    held_key: Array  # by element: the key of the copy that is held, or `NO_KEY`
    refused_from: Array  # by element: the key from which on its piece dominates its copies, or `NOTHING`
    # Work space for `sweep` and `group_by_set`.
    next_base: Array  # by copy
    offer_counts: Array  # by set; all 0 between turns
    next_position: Array  # by set
    grouped_rows: Array  # by position


def group_by_set(held: Receipts, messages: Array) -> None:
    """List the messages in `grouped_rows`, with those to one set together, so that its piece is fetched only once."""
    counts = held.offer_counts
    next_position = held.next_position
    for row in range(len(messages)):
        counts[messages[row, NODE]] += 1
    end = 0
    for row in range(len(messages)):
        node = messages[row, NODE]
        if counts[node]:  # the set's first offer makes room for all
            next_position[node] = end
            end += counts[node]
            counts[node] = 0
        held.grouped_rows[next_position[node]] = row
        next_position[node] += 1


def key_count(held: Receipts, piece: int) -> int:
    return len(held.shifts) * wide(held.pieces[piece, END] - held.pieces[piece, BEGIN])


def take_next_key(held: Receipts, piece: int) -> int:
    """The best key that a sweep has not had. Those of one copy are in the order of their bases, so this is a merge."""
    best_key = NOTHING
    best_copy = 0
    for copy in range(len(held.shifts)):
        if held.next_base[copy] < held.pieces[piece, END]:
            key = held.bases[held.next_base[copy]] + held.shifts[copy]
            if key < best_key:
                best_key = key
                best_copy = copy
    held.next_base[best_copy] += 1
    return wide(best_key)


def sweep(held: Receipts, states: PieceStates, piece: int) -> None:
    """Empty a piece and put its held copies back, best first. A copy that does not fit on the way is dominated.

    It does no harm to miss one. So in a long run of copies that fit, which are the dearest to test, most are left out.
    """
    empty_piece(states, piece)
    fits_in_a_row = 0
    to_leave_out = 0
    for copy in range(len(held.shifts)):
        held.next_base[copy] = held.pieces[piece, BEGIN]
    for _ in range(key_count(held, piece)):
        key = take_next_key(held, piece)
        element = element_of(key)
        if held.held_key[element] == key:
            hold(states, element, key)
        elif key >= held.refused_from[element]:
            continue
        elif to_leave_out:
            to_leave_out -= 1
        elif fits_piece(states, element):
            fits_in_a_row += 1
            to_leave_out = fits_in_a_row // FITS_A_COPY_LEFT_OUT
        else:
            held.refused_from[element] = key
            fits_in_a_row = 0
    held.pieces[piece, WASTED] = 0


def drop_stale_tops(second: Trees, held: Receipts, node: int) -> None:
    """Pop a set's heap until its top is held, and renew the tournaments above it."""
    while second.sets[node, SIZE]:
        key = -second.heaps[second.sets[node, START], KEY]
        if held.held_key[element_of(key)] == key:
            break
        pop(second, node)
    update(second, node, 0, SHOW_FULL)


def loser_in_piece(second: Trees, held: Receipts, states: PieceStates, key: int, node: int) -> int:
    """The element of the worst copy in the circuit that an offer closes in its piece. That may be the offer's own."""
    element: int = element_of(key)
    # An offer that is worse than all that the piece holds needs no question.
    if second.sets[node, SIZE] == 0 or key > -second.heaps[second.sets[node, START], KEY]:
        return element
    worst_held = ask_piece(states, WORST_IN_CIRCUIT, element)
    if worst_held >= 0 and held.held_key[worst_held] > key:
        return worst_held
    piece = states.piece[element]
    record = held.pieces[piece]
    record[WASTED] += cost_of_worst(states, element)
    if record[WASTED] > SWEEP_TESTS_A_KEY * key_count(held, piece):
        sweep(held, states, piece)
    return element


def loser_by_quotas(
    second: Trees, exchange: Exchange, key: int, payload: int, node: int, outbox: Array, row: int
) -> int:
    """Let the quotas take an offer. Returns the element whose rejection they wrote to `row`, or `NO_ELEMENT`."""
    has_rejected = receive(second, exchange, key, payload, node, outbox, row) > row
    return wide(element_of(outbox[row, KEY])) if has_rejected else NO_ELEMENT


def receive_with_pieces(
    second: Trees,
    exchange: Exchange,
    held: Receipts,
    states: PieceStates,
    elements: Elements,
    messages: Array,
    outbox: Array,
) -> int:
    """Take the offers in `messages`. Returns the number of rejections in `outbox`."""
    sent = 0
    group_by_set(held, messages)
    for row in held.grouped_rows[: len(messages)]:
        key = messages[row, KEY]
        payload = messages[row, PAYLOAD]
        node = messages[row, NODE]
        element = element_of(key)
        is_refused = key >= held.refused_from[element]

        # Find the loser, if there is one, and write its rejection. An offer that stays goes into its heap.
        if not is_refused and fits_piece(states, element):
            loser = loser_by_quotas(second, exchange, key, payload, node, outbox, sent)
        else:
            loser = element if is_refused else loser_in_piece(second, held, states, key, node)
            loser_key = key if loser == element else held.held_key[loser]
            loser_payload = make_payload(wide(elements.rank[loser]), wide(elements.leaf[loser]))
            send(exchange, outbox, sent, loser_key, loser_payload, node, RECEIVING)
            if loser != element:
                push(second, node, -key, payload)

        # If the offer stays, bring `held_key` and the pieces up to date. The loser leaves first, so that it fits.
        if loser != element:
            held.held_key[element] = key
            if loser >= 0:
                held.held_key[loser] = NO_KEY
                release(states, loser)
                drop_stale_tops(second, held, elements.other_leaf[loser])
            hold(states, element, key)
        sent += 1 if loser >= 0 else 0
    return sent
