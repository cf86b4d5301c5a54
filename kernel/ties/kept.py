"""Side 2: a greedy basis of all that was ever offered, whose members are *kept*. Plain functions on arrays.

An offer closes at most one circuit. That lies in the offer's piece if it does not fit there, and is otherwise made of
the members of the smallest full quota around it. If the offer is worse than all of those, it is rejected. If it is
better than some, it takes the place of one of the worst rank, and if possible of one that is not rejected.

For a super kernel, all of the circuit's worst rank are then rejected. For a strong kernel, the one that has lost its
place is rejected only if it is alone in that rank. Conflicts within a tie are left to `augmenting`.

**Invariant.** Each kept element is in the heaps of `live` or of `rejected`, as its status says, unless a search has
*lifted* it. A member of a piece cannot be taken from the middle of a heap. Its entry stays, but never at the top.

With quotas nested k deep, an offer costs O(k log n), and so does each rejection. A piece adds one or two circuits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, filled, first_of_pair, second_of_pair
from _mk_support.jit.primitives import not_inlined, wide
from kernel.compiled.tournaments import SHOW_FULL, SIZE, Trees, lowest_full, pop, push, update
from kernel.loops.held_pieces import (
    HeldPieces,
    add_to_piece,
    can_add_to_piece,
    circuit_in_piece,
    empty_pieces,
    remove_from_piece,
    worst_in_circuit,
)
from kernel.loops.pools import empty_trees, key_of, top_of, worst_in
from kernel.loops.scans import by_piece_and_rank
from kernel.problem import NumberedSide
from kernel.ties.offers import REJECTED, OfferingPieces, Offers, note_unchosen, reject

# Where an element is on side 2.
NOT_KEPT, IN_LIVE, IN_REJECTED, LIFTED = range(4)


class Kept(NamedTuple):
    live: Trees  # the kept elements that are not rejected, under negated keys; the room is what all kept ones leave
    rejected: Trees  # the other kept elements, under negated keys
    leaf: Array  # by element
    rank: Array  # by element
    size: Array  # one number: how many are kept


class KeptPieces(NamedTuple):
    """What side 2 needs beside `Kept`, unless it is a super kernel of plain quotas that is sought."""

    held: HeldPieces
    place: Array  # by element: one of the places above
    has_live_entry: Array  # by element: whether the heap of `live` has it, rightly or not
    tie: Array  # by element of a piece: a number that it shares with those of its piece and its rank
    kept_in_tie: Array  # by such a number
    is_chosen: Array  # by element, for a strong kernel


def new_kept(side: NumberedSide) -> Kept:
    most = side.forest.limit
    size = np.zeros(1, dtype=np.int64)
    return Kept(empty_trees(side.forest, most), empty_trees(side.forest, most), side.forest.leaf, side.rank, size)


def new_kept_pieces(side: NumberedSide, in_machine_code: bool) -> KeptPieces:
    size = len(side.rank)
    order, tie_start = by_piece_and_rank(side)
    tie = filled(size, -1)
    tie[order] = tie_start
    return KeptPieces(
        held=empty_pieces(side.parts, in_machine_code),
        place=np.full(size, NOT_KEPT, dtype=np.int8),
        has_live_entry=np.zeros(size, dtype=bool),
        tie=tie,
        kept_in_tie=filled(len(order), 0),
        is_chosen=np.zeros(size, dtype=bool),
    )


def lift(kept: Kept, pieces: KeptPieces | None, element: int, is_rejected: bool) -> None:
    """Take a kept element out of its heap, in which it comes first unless it lies in a piece. `update` must follow."""
    trees = kept.rejected if is_rejected else kept.live
    leaf = kept.leaf[element]
    if pieces is not None:
        rightful_place = IN_REJECTED if is_rejected else IN_LIVE
        pieces.place[element] = LIFTED
        # Its entry is now stale, wherever it lies. Stale entries are popped once they come to the top.
        while trees.sets[leaf, SIZE]:
            top = second_of_pair(-top_of(trees, leaf))
            if pieces.place[top] == rightful_place:
                break
            pop(trees, leaf)
            if not is_rejected:
                pieces.has_live_entry[top] = False
    else:
        pop(trees, leaf)


def lower(kept: Kept, pieces: KeptPieces | None, element: int, is_rejected: bool) -> None:
    """Put a kept element into its heap. `update` must follow."""
    if pieces is not None:
        pieces.place[element] = IN_REJECTED if is_rejected else IN_LIVE
        if not is_rejected:
            if pieces.has_live_entry[element]:
                return
            pieces.has_live_entry[element] = True
    push(kept.rejected if is_rejected else kept.live, kept.leaf[element], -key_of(kept.rank, element), 0)


def keep(kept: Kept, pieces: KeptPieces | None, element: int) -> None:
    """Keep an element that fits and is not rejected."""
    lower(kept, pieces, element, False)
    update(kept.live, kept.leaf[element], -1, SHOW_FULL)
    kept.size[0] += 1
    if pieces is not None:  # noqa: SIM102 (numba)
        if pieces.held.piece[element] >= 0:
            add_to_piece(pieces.held, element, wide(kept.rank[element]))
            pieces.kept_in_tie[pieces.tie[element]] += 1


def let_go(kept: Kept, pieces: KeptPieces | None, element: int) -> None:
    """Free the place of a lifted element."""
    update(kept.live, kept.leaf[element], 1, SHOW_FULL)
    kept.size[0] -= 1
    if pieces is not None:
        pieces.place[element] = NOT_KEPT
        if pieces.held.piece[element] >= 0:
            remove_from_piece(pieces.held, element)
            pieces.kept_in_tie[pieces.tie[element]] -= 1


@not_inlined
def reject_lifted(
    offers: Offers, kept: Kept, first: OfferingPieces | None, second: KeptPieces | None, element: int
) -> None:
    """Reject a lifted element, which stays kept."""
    reject(offers, first, element)
    lower(kept, second, element, True)
    update(kept.rejected, kept.leaf[element], 0, SHOW_FULL)


def worst_rank_in(kept: Kept, node: int) -> int:
    """The worst rank that is kept in a set; negative if it is empty."""
    return wide(first_of_pair(max(worst_in(kept.live, node), worst_in(kept.rejected, node))))


def lift_next_of_rank(kept: Kept, pieces: KeptPieces | None, quota: int, rank: int) -> int:
    """Lift a member of a quota that is not rejected and has its worst rank. Returns it, or -1 if there is none."""
    key = worst_in(kept.live, quota)
    if first_of_pair(key) != rank:
        return -1
    element = wide(second_of_pair(key))
    lift(kept, pieces, element, False)
    update(kept.live, kept.leaf[element], 0, SHOW_FULL)
    return element


def replace(offers: Offers, kept: Kept, pieces: KeptPieces | None, loser: int, element: int) -> None:
    """An offer takes the place of a kept element, which comes first in its heap unless it lies in a piece."""
    is_rejected = offers.status[loser] == REJECTED
    lift(kept, pieces, loser, is_rejected)
    if is_rejected:
        update(kept.rejected, kept.leaf[loser], 0, SHOW_FULL)
    let_go(kept, pieces, loser)
    keep(kept, pieces, element)


def unchoose(offers: Offers, first: OfferingPieces, second: KeptPieces, element: int) -> None:
    if second.is_chosen[element]:
        second.is_chosen[element] = False
        note_unchosen(offers, first, element)


def consider_in_piece(offers: Offers, kept: Kept, first: OfferingPieces, second: KeptPieces, element: int) -> None:
    """Take an offer that closes a circuit in its piece."""
    rank = kept.rank[element]
    loser = -1
    if rank <= worst_rank_in(kept, kept.leaf[element]):  # else no question is needed
        loser = worst_in_circuit(second.held, element)
    if loser < 0 or rank > kept.rank[loser]:
        reject(offers, first, element)
        return
    worst_rank = kept.rank[loser]
    if first.is_strong and rank == worst_rank:
        return

    # Go through the other members of the worst rank, if there can be any.
    is_alone = True
    if second.kept_in_tie[second.tie[loser]] > 1:
        start, end = circuit_in_piece(second.held, element)
        for index in range(start, end):
            member = wide(second.held.listed[index])
            if member == loser or kept.rank[member] != worst_rank:
                continue
            is_alone = False
            if offers.status[member] == REJECTED:
                continue
            if not first.is_strong:
                reject_kept(offers, kept, first, second, member)
            elif offers.status[loser] == REJECTED:
                loser = member

    if rank == worst_rank:
        reject(offers, first, element)
        if offers.status[loser] != REJECTED:
            reject_kept(offers, kept, first, second, loser)
        return
    replace(offers, kept, second, loser, element)
    if is_alone or not first.is_strong:
        reject(offers, first, loser)
    elif offers.status[loser] != REJECTED:
        unchoose(offers, first, second, loser)


@not_inlined
def reject_kept(offers: Offers, kept: Kept, first: OfferingPieces, second: KeptPieces, element: int) -> None:
    """Reject a member of a piece, which stays kept."""
    lift(kept, second, element, False)
    update(kept.live, kept.leaf[element], 0, SHOW_FULL)
    reject_lifted(offers, kept, first, second, element)


def consider(offers: Offers, kept: Kept, first: OfferingPieces | None, second: KeptPieces | None, element: int) -> None:
    """Take an offer."""
    rank = wide(kept.rank[element])
    quota = lowest_full(kept.live, wide(kept.leaf[element]))
    worst_rank = worst_rank_in(kept, quota) if quota >= 0 else rank
    if rank > worst_rank:
        reject(offers, first, element)
        return
    is_strong = False
    if first is not None and second is not None:
        is_strong = first.is_strong
        if second.held.piece[element] >= 0 and not can_add_to_piece(second.held, element):
            consider_in_piece(offers, kept, first, second, element)
            return
    if quota < 0:
        keep(kept, second, element)
        return

    if rank < worst_rank:
        key = worst_in(kept.live, quota)
        loser = wide(second_of_pair(key if first_of_pair(key) == worst_rank else worst_in(kept.rejected, quota)))
        replace(offers, kept, second, loser, element)
        if not is_strong or worst_rank_in(kept, quota) < worst_rank:
            reject(offers, first, loser)
        elif first is not None and second is not None:  # noqa: SIM102 (numba)
            if offers.status[loser] != REJECTED:
                unchoose(offers, first, second, loser)
    elif not is_strong:
        reject(offers, first, element)
    if is_strong:  # a conflict within the tie is left to `augmenting`
        return

    # A super kernel has no member of the circuit's worst tie.
    while True:
        member = lift_next_of_rank(kept, second, quota, worst_rank)
        if member < 0:
            break
        reject_lifted(offers, kept, first, second, member)
