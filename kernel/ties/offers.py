"""Side 1: a greedy basis of the elements that are not rejected, and its offers. Plain functions on arrays.

The basis takes the best element that fits, again and again. Just before it takes one, all of that tie that fit are
offered. Those are the elements that the basis does not beat, and so the ones that the package's docstring asks for.

**Invariant.** Outside pieces, `fresh` has the FRESH elements and `waiting` the WAITING ones. An entry of `waiting`
whose element has another status by now stays until it comes first. A piece shows its candidate in `waiting`, whatever
its status. It shows it in `fresh` too, for as long as it may have FRESH elements in that tie that fit.

With quotas nested k deep, an offer or a loss costs O(k log n). Pieces add the cost of their `scans`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, filled, first_of_pair, second_of_pair
from _mk_support.jit.primitives import not_inlined, wide
from kernel.compiled.tournaments import HIDE_FULL, NOTHING, ROOM, Trees, best_in, pop, push, update
from kernel.loops.held_pieces import can_add_to_piece
from kernel.loops.pools import empty_trees, pool_of, show_only
from kernel.loops.scans import CURSOR, END, LEAF, Scans, close, find_candidate, give_up, new_scans, next_open, take
from kernel.problem import NumberedSide

# The status of an element.
FRESH = 0  # not yet offered
WAITING = 1  # offered, but not in the basis
IN_BASIS = 2  # offered, and in the basis
REJECTED = 3

# The entries of `Offers.counts`: the size of the basis, and the heights of the stacks.
BASIS_SIZE, UNCONSIDERED, LOSSES, UNCHOSEN = range(4)

# The columns of `OfferingPieces.records`.
RECORD_COLUMNS = 3
OFFERED_RANK = 0  # the tie that the piece has offered since its last loss, or -1
LOSS_COUNT = 1  # how many losses it still holds
LAST_LOSS = 2  # the last of those, or -1

MANY_LOSSES = 96  # from so many losses of a piece on, one scan for all is cheaper than one for each


class Offers(NamedTuple):
    """A *loss* is a rejected member of the basis. It keeps its place, and counts as a member, until it is replaced."""

    fresh: Trees  # in both pools the room is what the basis leaves
    waiting: Trees
    leaf: Array  # by element
    rank: Array  # by element
    status: Array  # by element
    unconsidered: Array  # a stack of the offers that side 2 has yet to consider
    losses: Array  # a stack
    counts: Array


class OfferingPieces(NamedTuple):
    """What side 1 needs beside `Offers`, unless it is a super kernel of plain quotas that is sought."""

    scans: Scans  # in which an element is open until it is rejected, or is in the basis for good
    records: Array  # by piece: the columns above
    earlier_loss: Array  # by loss in a piece: the one before it there, or -1
    is_in_basis: Array  # by element; unlike the status, this is true of a loss
    has_old_entry: Array  # by member of the basis: whether `waiting` still has it
    unchosen: Array  # for a strong kernel: a stack of the members of the basis that are not chosen
    is_strong: bool


def new_offers(side: NumberedSide, in_machine_code: bool) -> Offers:
    size = len(side.rank)
    return Offers(
        fresh=pool_of(side.forest, side.rank, np.arange(size), in_machine_code),
        waiting=empty_trees(side.forest),
        leaf=side.forest.leaf,
        rank=side.rank,
        status=np.full(size, FRESH, dtype=np.int8),
        unconsidered=np.zeros(size, dtype=np.int32),
        losses=np.zeros(size, dtype=np.int32),
        counts=np.zeros(4, dtype=np.int64),
    )


def new_offering_pieces(side: NumberedSide, is_strong: bool, in_machine_code: bool) -> OfferingPieces:
    size = len(side.rank)
    records = np.full((len(side.parts.pieces), RECORD_COLUMNS), -1, dtype=np.int32)
    records[:, LOSS_COUNT] = 0
    return OfferingPieces(
        scans=new_scans(side, in_machine_code),
        records=records,
        earlier_loss=filled(size, -1),
        is_in_basis=np.zeros(size, dtype=bool),
        has_old_entry=np.zeros(size, dtype=bool),
        unchosen=np.zeros(size, dtype=np.int32),
        is_strong=is_strong,
    )


def piece_of(pieces: OfferingPieces | None, element: int) -> int:
    if pieces is not None:
        return wide(pieces.scans.pieces.piece[element])
    return -1


@not_inlined
def show_candidate(offers: Offers, pieces: OfferingPieces, piece: int) -> None:
    leaf = pieces.scans.progress[piece, LEAF]
    candidate = find_candidate(pieces.scans, piece)
    show_only(offers.waiting, leaf, offers.rank, candidate)
    is_new_tie = candidate >= 0 and offers.rank[candidate] != pieces.records[piece, OFFERED_RANK]
    show_only(offers.fresh, leaf, offers.rank, candidate if is_new_tie else -1)


def change_room(offers: Offers, leaf: int, places: int) -> int:
    """Give a set and all around it so many more places. Returns the root."""
    update(offers.waiting, leaf, places, HIDE_FULL)
    return update(offers.fresh, leaf, places, HIDE_FULL)


def offer(offers: Offers, element: int) -> None:
    offers.status[element] = WAITING
    offers.unconsidered[offers.counts[UNCONSIDERED]] = element
    offers.counts[UNCONSIDERED] += 1


def offer_tie_of_piece(offers: Offers, pieces: OfferingPieces, candidate: int) -> None:
    """Offer all FRESH elements that fit the candidate's piece and are in its tie."""
    scans = pieces.scans
    piece = scans.pieces.piece[candidate]
    rank = offers.rank[candidate]
    position = next_open(scans.skip, wide(scans.progress[piece, CURSOR]))
    while position < scans.progress[piece, END] and offers.rank[scans.order[position]] == rank:
        element = wide(scans.order[position])
        if offers.status[element] == FRESH and (element == candidate or can_add_to_piece(scans.pieces, element)):
            offer(offers, element)
        position = next_open(scans.skip, position + 1)
    pieces.records[piece, OFFERED_RANK] = rank
    show_only(offers.fresh, offers.leaf[candidate], offers.rank, -1)


def offer_tie(offers: Offers, pieces: OfferingPieces | None, root: int, rank: int) -> None:
    """Offer all FRESH elements of a tree that fit and have this rank. No better one fits."""
    while True:
        key, leaf = best_in(offers.fresh, root)
        if first_of_pair(key) != rank:
            return
        element = wide(second_of_pair(key))
        if pieces is not None:  # noqa: SIM102 (numba)
            if piece_of(pieces, element) >= 0:
                offer_tie_of_piece(offers, pieces, element)
                continue
        pop(offers.fresh, leaf)
        update(offers.fresh, leaf, 0, HIDE_FULL)
        offer(offers, element)
        push(offers.waiting, leaf, key, 0)
        update(offers.waiting, leaf, 0, HIDE_FULL)


def next_member(offers: Offers, pieces: OfferingPieces | None, root: int) -> int:
    """The best element of a tree that fits, or -1. Unless it lies in a piece, it is offered and leaves its heap."""
    while True:
        key, leaf = best_in(offers.fresh, root)
        waiting_key, waiting_leaf = best_in(offers.waiting, root)
        if key < waiting_key:
            pop(offers.fresh, leaf)
            update(offers.fresh, leaf, 0, HIDE_FULL)
            offer(offers, second_of_pair(key))
            return wide(second_of_pair(key))
        if waiting_key == NOTHING:
            return -1
        element = wide(second_of_pair(waiting_key))
        if pieces is not None:
            pieces.has_old_entry[element] = False
            if piece_of(pieces, element) >= 0:
                if offers.status[element] != REJECTED:
                    return element
                show_candidate(offers, pieces, piece_of(pieces, element))
                continue
        pop(offers.waiting, waiting_leaf)
        if offers.status[element] == WAITING:
            return element
        update(offers.waiting, waiting_leaf, 0, HIDE_FULL)


def note_unchosen(offers: Offers, pieces: OfferingPieces, element: int) -> None:
    pieces.unchosen[offers.counts[UNCHOSEN]] = element
    offers.counts[UNCHOSEN] += 1


def refill(offers: Offers, pieces: OfferingPieces | None, root: int) -> bool:
    """Fill a tree greedily, and offer all that the basis does not beat. Returns False if a piece contradicts itself."""
    while offers.fresh.sets[root, ROOM] > 0:
        element = next_member(offers, pieces, root)
        if element < 0:
            break
        offer_tie(offers, pieces, root, wide(offers.rank[element]))
        if offers.status[element] != WAITING:
            return False
        offers.status[element] = IN_BASIS
        offers.counts[BASIS_SIZE] += 1
        change_room(offers, offers.leaf[element], -1)
        if pieces is not None:
            pieces.is_in_basis[element] = True
            if pieces.is_strong:
                note_unchosen(offers, pieces, element)
            if piece_of(pieces, element) >= 0:
                take(pieces.scans, element)
                if not pieces.is_strong:
                    close(pieces.scans, element)
                show_candidate(offers, pieces, piece_of(pieces, element))
    return True


def reject(offers: Offers, pieces: OfferingPieces | None, element: int) -> None:
    is_loss = offers.status[element] == IN_BASIS
    offers.status[element] = REJECTED
    if is_loss:
        offers.losses[offers.counts[LOSSES]] = element
        offers.counts[LOSSES] += 1
    if pieces is not None:
        piece = piece_of(pieces, element)
        if piece >= 0:
            close(pieces.scans, element)
        if piece >= 0 and is_loss:
            pieces.earlier_loss[element] = pieces.records[piece, LAST_LOSS]
            pieces.records[piece, LAST_LOSS] = element
            pieces.records[piece, LOSS_COUNT] += 1


def give_up_losses(offers: Offers, pieces: OfferingPieces, piece: int) -> int:
    """A piece stops holding its last loss, or all of them if they are many. Returns how many it gave up.

    A piece's own list of losses has them in the order of the stack of all, so its last is the one just popped there.
    """
    records = pieces.records
    count = wide(records[piece, LOSS_COUNT]) if records[piece, LOSS_COUNT] >= MANY_LOSSES else 1
    for _ in range(count):
        element = wide(records[piece, LAST_LOSS])
        records[piece, LAST_LOSS] = pieces.earlier_loss[element]
        pieces.is_in_basis[element] = False
        give_up(pieces.scans, element)
    records[piece, LOSS_COUNT] -= count
    records[piece, OFFERED_RANK] = -1
    show_candidate(offers, pieces, piece)
    return count


def free_last_loss(offers: Offers, pieces: OfferingPieces | None) -> int:
    """Free the place of the loss that is last on the stack. Returns the root of its tree, for `refill`."""
    offers.counts[LOSSES] -= 1
    element = wide(offers.losses[offers.counts[LOSSES]])
    freed = 1
    if pieces is not None:
        if not pieces.is_in_basis[element]:  # it was one of many
            freed = 0
        elif piece_of(pieces, element) >= 0:
            freed = give_up_losses(offers, pieces, piece_of(pieces, element))
        pieces.is_in_basis[element] = False
    offers.counts[BASIS_SIZE] -= freed
    return change_room(offers, offers.leaf[element], freed)
