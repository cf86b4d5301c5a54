"""Side 1 in trees that have compiled pieces: plain functions on arrays, for compiling.

A piece shows its tree one entry, the best that it could add. It finds that by scanning its keys in order. Keys before
its *frontier* were all spanned once, so after a loss it looks there only until the loss is replaced.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from kernel.compiled.quota_loops import NODE, PROPOSING, SECOND_SHIFT, Elements, Post, offer, send, take_back
from kernel.compiled.tournaments import KEY, NOTHING, PAYLOAD, ROOM, SIZE, START, Trees, best_in, update
from kernel.keys import COPY_MASK, ELEMENT_FIELD, ELEMENT_MASK, ELEMENT_SHIFT, RANK_SHIFT
from matroids.for_solvers import COCIRCUIT, PieceStates, ask_piece, fits_piece, hold, listing_at, release

SCAN_COLUMNS = 8
BEGIN, END, CURSOR, FRONTIER, MISSING, LOST, LOSSES, FIRST_SLOT = range(SCAN_COLUMNS)  # of `Scans.pieces`
PATIENCE = 48  # keys that are tested for one loss before the cocircuit is asked for
MANY_LOSSES = 96  # from which on one scan for all of a turn's losses is cheaper than a search for each


class Scans(NamedTuple):
    keys: Array  # by piece, and best first
    skip: Array  # by place: leads past those that were offered
    next_alike: Array  # by place: the next that stands for the same element of the piece, or -1
    first_place: Array  # by a piece's FIRST_SLOT plus its element
    pieces: Array
    piece_at: Array  # by set, or -1


def place_of(scans: Scans, piece: int, key: int) -> int:
    low, high = scans.pieces[piece, BEGIN], scans.pieces[piece, END]
    while low < high:
        middle = (low + high) // 2
        if scans.keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return wide(low)


def next_unoffered(skip: Array, place: int) -> int:
    while skip[place] != place:
        skip[place] = skip[skip[place]]
        place = wide(skip[place])
    return place


def best_replacement(scans: Scans, states: PieceStates, piece: int, place: int) -> int:
    """The first place from `place` on that the cocircuit of the last loss has, or else the frontier."""
    lost, best = scans.pieces[piece, LOST], scans.pieces[piece, FRONTIER]
    count = ask_piece(states, COCIRCUIT, lost)
    listing = listing_at(states, lost)
    for at in range(listing, listing + count):
        slot = scans.pieces[piece, FIRST_SLOT] + states.memory[at]
        first = wide(scans.first_place[slot])
        while first >= 0 and scans.skip[first] != first:
            first = wide(scans.next_alike[first])
        scans.first_place[slot] = first
        if place <= first < best:
            best = first
    return place if count < 0 else wide(best)


def advance(
    first: Trees, post: Post, scans: Scans, states: PieceStates, elements: Elements, refused_from: Array, node: int
) -> None:
    """Put the best entry that a piece could add into the heap of its set."""
    piece, tested = scans.piece_at[node], 0
    scan = scans.pieces[piece]
    place = scan[CURSOR] if scan[MISSING] else scan[FRONTIER]
    first.sets[node, SIZE] = 0
    while True:
        place = min(next_unoffered(scans.skip, place), scan[END])
        if place >= scan[FRONTIER]:
            scan[FRONTIER], scan[MISSING] = place, 0
        if place == scan[END]:
            break
        key = scans.keys[place]
        element = key >> ELEMENT_SHIFT & ELEMENT_MASK
        other_rank, other_leaf = wide(elements.other_rank[element]), wide(elements.other_leaf[element])
        other_key = (other_rank << RANK_SHIFT | key & ELEMENT_FIELD) + post.copies[key & COPY_MASK, SECOND_SHIFT]
        if other_key >= min(post.cutoff[other_leaf], refused_from[element]):
            scans.skip[place] = place + 1
        elif fits_piece(states, element):
            first.sets[node, SIZE] = 1
            first.heaps[first.sets[node, START], KEY] = key
            first.heaps[first.sets[node, START], PAYLOAD] = other_rank << RANK_SHIFT | other_leaf
            break
        else:
            place, tested = place + 1, tested + 1
            if tested == PATIENCE and scan[MISSING] == 1 and scan[LOST] >= 0:
                place = best_replacement(scans, states, piece, place)
    scan[CURSOR] = place
    update(first, node, 0, True)


def lose(first: Trees, scans: Scans, states: PieceStates, key: int, node: int) -> None:
    piece, element = scans.piece_at[node], key >> ELEMENT_SHIFT & ELEMENT_MASK
    scan = scans.pieces[piece]
    release(states, element)
    scan[CURSOR] = min(scan[CURSOR], place_of(scans, piece, key))
    scan[MISSING], scan[LOST] = scan[MISSING] + 1, element
    update(first, node, 1, True)


def offer_from_piece(
    first: Trees, post: Post, scans: Scans, states: PieceStates, node: int, out: Array, sent: int
) -> None:
    scan, start = scans.pieces[scans.piece_at[node]], first.sets[node, START]
    key, place = first.heaps[start, KEY], scan[CURSOR]
    send(post, out, sent, key, first.heaps[start, PAYLOAD], node, PROPOSING)
    hold(states, key >> ELEMENT_SHIFT & ELEMENT_MASK, 0)
    scans.skip[place] = place + 1
    scan[MISSING], scan[LOST] = max(scan[MISSING] - 1, 0), -1
    update(first, node, -1, True)


def propose_with_pieces(
    first: Trees,
    post: Post,
    scans: Scans,
    states: PieceStates,
    elements: Elements,
    refused_from: Array,
    letters: Array,
    out: Array,
) -> int:
    """Hear the rejections in `letters` and make the offers that follow. Returns the number of letters in `out`."""
    for at in range(len(letters)):
        if scans.piece_at[letters[at, NODE]] >= 0:
            scans.pieces[scans.piece_at[letters[at, NODE]], LOSSES] += 1
    for at in range(len(letters)):  # a piece that starts, or has many losses, scans once for all
        key, node = letters[at, KEY], letters[at, NODE]
        piece = scans.piece_at[node]
        if piece >= 0 and (key < 0 or scans.pieces[piece, LOSSES] >= MANY_LOSSES):
            if key >= 0:
                lose(first, scans, states, key, node)
            letters[at, KEY] = -1
    for at in range(len(letters)):
        piece = scans.piece_at[letters[at, NODE]]
        if piece >= 0:
            if letters[at, KEY] < 0 and scans.pieces[piece, LOSSES]:
                advance(first, post, scans, states, elements, refused_from, letters[at, NODE])
            scans.pieces[piece, LOSSES] = 0
    sent = 0
    for at in range(len(letters)):
        key, node = letters[at, KEY], letters[at, NODE]
        if key >= 0 and scans.piece_at[node] >= 0:
            lose(first, scans, states, key, node)
            advance(first, post, scans, states, elements, refused_from, node)
        elif key >= 0:
            take_back(first, post, key, letters[at, PAYLOAD], node)
        root = update(first, node, 0, True)
        while first.sets[root, ROOM] > 0:
            key, node = best_in(first, root)
            if key == NOTHING:
                break
            if scans.piece_at[node] < 0:
                sent = offer(first, post, key, node, out, sent)
            else:
                offer_from_piece(first, post, scans, states, node, out, sent)
                advance(first, post, scans, states, elements, refused_from, node)
                sent += 1
    return sent
