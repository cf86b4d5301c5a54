"""Side 2 in trees that have compiled pieces: plain functions on arrays, for compiling.

A piece's circuit comes before any quota's. What a piece rejects stays in the heap of its set until it reaches the top.
When a piece has spent long on offers that it refused anyway, one sweep finds all that it spans by now.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from kernel.compiled.quota_loops import NODE, RECEIVING, Elements, Post, receive, send
from kernel.compiled.tournaments import KEY, PAYLOAD, SIZE, START, Trees, pop, push, update
from kernel.keys import ELEMENT_MASK, ELEMENT_SHIFT, RANK_SHIFT
from matroids.for_solvers import (
    WORST_IN_CIRCUIT,
    PieceStates,
    ask_piece,
    empty_piece,
    fits_piece,
    hold,
    listing_at,
    release,
)

SWEEP_COLUMNS = 3
KEYS_FROM, KEYS_TO, WASTED = range(SWEEP_COLUMNS)  # of `Receipts.pieces`
WASTE_A_KEY = 6  # about how many tests a sweep costs for each key of its piece


class Receipts(NamedTuple):
    keys: Array  # by piece, and best first
    pieces: Array
    held_key: Array  # by element, or -1
    refused_from: Array  # by element: the key from which on its copies are spanned by better ones


def sweep(receipts: Receipts, states: PieceStates, piece: int) -> None:
    empty_piece(states, piece)
    for place in range(receipts.pieces[piece, KEYS_FROM], receipts.pieces[piece, KEYS_TO]):
        key = receipts.keys[place]
        element = key >> ELEMENT_SHIFT & ELEMENT_MASK
        if receipts.held_key[element] == key:
            hold(states, element, key)
        elif key < receipts.refused_from[element] and not fits_piece(states, element):
            receipts.refused_from[element] = key
    receipts.pieces[piece, WASTED] = 0


def drop_rejected(second: Trees, receipts: Receipts, node: int) -> None:
    while second.sets[node, SIZE]:
        key = -second.heaps[second.sets[node, START], KEY]
        if receipts.held_key[key >> ELEMENT_SHIFT & ELEMENT_MASK] == key:
            break
        pop(second, node)
    update(second, node, 0, False)


def rival_in_piece(second: Trees, receipts: Receipts, states: PieceStates, key: int, node: int) -> int:
    """The worst element of the circuit that an offer closes in its piece; that may be its own."""
    element = key >> ELEMENT_SHIFT & ELEMENT_MASK
    if second.sets[node, SIZE] == 0 or key > -second.heaps[second.sets[node, START], KEY]:
        return element
    rival = ask_piece(states, WORST_IN_CIRCUIT, element)
    if rival >= 0 and receipts.held_key[rival] > key:
        return rival
    piece = receipts.pieces[states.piece[element]]
    piece[WASTED] += states.memory[listing_at(states, element)]
    if piece[WASTED] > WASTE_A_KEY * (piece[KEYS_TO] - piece[KEYS_FROM]):
        sweep(receipts, states, states.piece[element])
    return element


def receive_with_pieces(
    second: Trees, post: Post, receipts: Receipts, states: PieceStates, elements: Elements, letters: Array, out: Array
) -> int:
    """Take the offers in `letters`. Returns the number of rejections in `out`."""
    sent = 0
    for at in range(len(letters)):
        key, payload, node = letters[at, KEY], letters[at, PAYLOAD], letters[at, NODE]
        element = key >> ELEMENT_SHIFT & ELEMENT_MASK
        is_refused = key >= receipts.refused_from[element]
        if not is_refused and fits_piece(states, element):
            rejects = receive(second, post, key, payload, node, out, sent) > sent
            loser = out[sent, KEY] >> ELEMENT_SHIFT & ELEMENT_MASK if rejects else -1
        else:
            loser = element if is_refused else rival_in_piece(second, receipts, states, key, node)
            its_payload = wide(elements.rank[loser]) << RANK_SHIFT | wide(elements.leaf[loser])
            send(post, out, sent, key if loser == element else receipts.held_key[loser], its_payload, node, RECEIVING)
            if loser != element:
                push(second, node, -key, payload)
        if loser != element:
            receipts.held_key[element] = key
            if loser >= 0:
                receipts.held_key[loser] = -1
                release(states, loser)
                drop_rejected(second, receipts, elements.other_leaf[loser])
            hold(states, element, key)
        sent += 1 if loser >= 0 else 0
    return sent
