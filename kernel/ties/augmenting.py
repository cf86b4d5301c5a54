"""For a strong kernel: the search that settles a conflict within ties. Plain functions on arrays.

Some elements that are in both sides' bases, and not rejected, are *chosen*. When all of side 1's basis is chosen, it is
the answer. Otherwise a breadth-first search starts at an unchosen member, and goes

- from a member of side 1's basis to each offer of its tie that could *replace* it there, and from the start to itself;
- from such an offer to each unrejected member of its tie in its circuit on side 2, which it could *displace*.

If it comes to an element that side 2 keeps and that is not chosen, both bases are changed along the path, and one more
element is chosen. This is a step of matroid intersection, and the changes fit because the path is a shortest one.

If it does not, all that it reached compete for too few places, and are rejected. No later path could have entered them
and left again, so they are among those that a whole round of the package's method would reject.

**Invariant.** A search starts only when side 1 has replaced all losses and side 2 has considered all offers. It lifts
each member of side 2's basis that it reaches, so the heaps name each only once. It reads only what it reaches, at the
cost of one circuit for each offer, and of one pass over its tie or one cocircuit for each member.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, filled
from _mk_support.jit.primitives import wide
from kernel.compiled.tournaments import HIDE_FULL, PARENT, ROOM, SHOW_FULL, lowest_full, push, update
from kernel.loops.held_pieces import can_add_to_piece, circuit_in_piece, cocircuit_in_piece
from kernel.loops.pools import key_of
from kernel.loops.scans import FIRST_SLOT, PATIENCE, give_up, put_back, take
from kernel.problem import NumberedSide
from kernel.ties.kept import (
    IN_LIVE,
    LIFTED,
    NOT_KEPT,
    Kept,
    KeptPieces,
    keep,
    let_go,
    lift,
    lift_next_of_rank,
    lower,
    reject_lifted,
)
from kernel.ties.offers import (
    IN_BASIS,
    OFFERED_RANK,
    WAITING,
    OfferingPieces,
    Offers,
    change_room,
    piece_of,
    reject,
    show_candidate,
)

UNREACHED = -1
REACHED, FOUND = range(2)  # the entries of `Search.counts`: the lengths of `reached` and `replacements`


class Search(NamedTuple):
    member_start: Array  # set s of side 1 has the elements ``members[member_start[s]:member_start[s + 1]]``, best first
    members: Array
    came_from: Array  # by element: the one before it on the path, or UNREACHED; the start comes from itself
    reached: Array  # the elements that this search has reached, in that order
    replacements: Array  # those of the member at which the search is
    counts: Array


def new_search(first: NumberedSide, is_strong: bool) -> Search:
    """For a super kernel the arrays are empty."""
    size = len(first.rank) if is_strong else 0
    member_start, members = first.forest.members_by(first.rank) if is_strong else (np.zeros(0, np.int64), filled(0, 0))
    counts = np.zeros(2, dtype=np.int64)
    return Search(member_start, members, filled(size, UNREACHED), filled(size, 0), filled(size, 0), counts)


def reach(search: Search, element: int, previous: int) -> None:
    search.came_from[element] = previous
    search.reached[search.counts[REACHED]] = element
    search.counts[REACHED] += 1


def first_of_rank(offers: Offers, search: Search, node: int, rank: int) -> int:
    """Where in `members` the set's elements of this rank or worse begin."""
    low = wide(search.member_start[node])
    high = wide(search.member_start[node + 1])
    while low < high:
        middle = (low + high) // 2
        if offers.rank[search.members[middle]] < rank:
            low = middle + 1
        else:
            high = middle
    return low


def is_unreached_offer(offers: Offers, search: Search, element: int) -> bool:
    return bool(offers.status[element] == WAITING and search.came_from[element] == UNREACHED)


def try_as_replacement(offers: Offers, pieces: OfferingPieces, search: Search, member: int, element: int) -> None:
    """Note an element as a replacement if it is one. The member's place is free at present."""
    if not is_unreached_offer(offers, search, element) or offers.rank[element] != offers.rank[member]:
        return
    if lowest_full(offers.fresh, wide(offers.leaf[element])) >= 0:
        return
    if piece_of(pieces, element) < 0 or can_add_to_piece(pieces.scans.pieces, element):
        search.came_from[element] = member  # for now, so that it is noted only once
        search.replacements[search.counts[FOUND]] = element
        search.counts[FOUND] += 1


def try_cocircuit(offers: Offers, pieces: OfferingPieces, search: Search, member: int) -> bool:
    """Try the cocircuit of a member that its piece has just given up. Says whether the piece could name it."""
    scans = pieces.scans
    first_slot = scans.progress[piece_of(pieces, member), FIRST_SLOT]
    start, end = cocircuit_in_piece(scans.pieces, member)
    for index in range(start, end):
        position = wide(scans.first_in_slot[first_slot + scans.pieces.listed[index]])
        while position >= 0:
            try_as_replacement(offers, pieces, search, member, wide(scans.order[position]))
            position = wide(scans.next_parallel[position])
    return end >= start


def find_replacements(offers: Offers, pieces: OfferingPieces, search: Search, member: int) -> None:
    """List the offers that are not yet reached, and could take the place of a member of their tie on side 1."""
    search.counts[FOUND] = 0
    # They lie in the largest full quota around the member, or if there is none in its piece.
    leaf = wide(offers.leaf[member])
    scope = node = leaf
    while node >= 0:
        if offers.fresh.sets[node, ROOM] == 0:
            scope = node
        node = wide(offers.fresh.sets[node, PARENT])
    is_in_piece = piece_of(pieces, member) >= 0
    if not is_in_piece and offers.fresh.sets[scope, ROOM] > 0:
        return
    start = first_of_rank(offers, search, scope, wide(offers.rank[member]))
    end = first_of_rank(offers, search, scope, wide(offers.rank[member]) + 1)
    while start < end and not is_unreached_offer(offers, search, search.members[start]):
        start += 1
    if start == end:
        return

    update(offers.fresh, leaf, 1, HIDE_FULL)
    if is_in_piece:
        give_up(pieces.scans, member)
    wants_cocircuit = is_in_piece and scope == leaf and end - start > PATIENCE
    if not (wants_cocircuit and try_cocircuit(offers, pieces, search, member)):
        for index in range(start, end):
            try_as_replacement(offers, pieces, search, member, wide(search.members[index]))
    if is_in_piece:
        put_back(pieces.scans, member)
    update(offers.fresh, leaf, -1, HIDE_FULL)
    for index in range(search.counts[FOUND]):
        search.came_from[search.replacements[index]] = UNREACHED  # `find_path` reaches them one by one


def reach_displaced(kept: Kept, pieces: KeptPieces, search: Search, element: int) -> int:
    """Reach all that an offer could displace, and return -1; or else the first that is kept and not chosen."""
    if pieces.place[element] != NOT_KEPT:
        return element
    rank = wide(kept.rank[element])
    if pieces.held.piece[element] >= 0 and not can_add_to_piece(pieces.held, element):
        start, end = circuit_in_piece(pieces.held, element)
        for index in range(start, end):
            member = wide(pieces.held.listed[index])
            if kept.rank[member] == rank and pieces.place[member] == IN_LIVE:
                lift(kept, pieces, member, False)
                update(kept.live, kept.leaf[member], 0, SHOW_FULL)
                reach(search, member, element)
                if not pieces.is_chosen[member]:
                    return member
        return -1
    quota = lowest_full(kept.live, wide(kept.leaf[element]))
    while quota >= 0:
        member = lift_next_of_rank(kept, pieces, quota, rank)
        if member < 0:
            break
        reach(search, member, element)
        if not pieces.is_chosen[member]:
            return member
    return -1


def find_path(offers: Offers, kept: Kept, first: OfferingPieces, second: KeptPieces, search: Search, start: int) -> int:
    """The end of a shortest path from `start`, or -1."""
    search.counts[REACHED] = 0
    reach(search, start, start)
    search.replacements[0] = start  # side 2 does not keep it yet, so it may displace others itself
    search.counts[FOUND] = 1
    member = start
    done = 0  # how many of the reached elements the search has passed
    while True:
        for index in range(search.counts[FOUND]):
            element = wide(search.replacements[index])
            if element != start:
                reach(search, element, member)
            end = reach_displaced(kept, second, search, element)
            if end >= 0:
                return end
        # Go on from the next reached member of side 1's basis. The reached offers have had their turn above.
        while done < search.counts[REACHED] and offers.status[search.reached[done]] != IN_BASIS:
            done += 1
        if done == search.counts[REACHED]:
            return -1
        member = wide(search.reached[done])
        done += 1
        find_replacements(offers, first, search, member)


def leave_basis(offers: Offers, pieces: OfferingPieces, element: int) -> None:
    """A member of side 1's basis is replaced, and waits again."""
    offers.status[element] = WAITING
    pieces.is_in_basis[element] = False
    if piece_of(pieces, element) >= 0:
        give_up(pieces.scans, element)
        pieces.records[piece_of(pieces, element), OFFERED_RANK] = -1
    elif not pieces.has_old_entry[element]:
        push(offers.waiting, offers.leaf[element], key_of(offers.rank, element), 0)
    change_room(offers, offers.leaf[element], 1)


def enter_basis(offers: Offers, pieces: OfferingPieces, element: int) -> bool:
    """A replacement enters side 1's basis. Says whether it fits."""
    if lowest_full(offers.fresh, wide(offers.leaf[element])) >= 0:
        return False
    if piece_of(pieces, element) >= 0:
        if not can_add_to_piece(pieces.scans.pieces, element):
            return False
        take(pieces.scans, element)
    offers.status[element] = IN_BASIS
    pieces.is_in_basis[element] = True
    pieces.has_old_entry[element] = True
    change_room(offers, offers.leaf[element], -1)
    return True


def swap_along(offers: Offers, kept: Kept, first: OfferingPieces, second: KeptPieces, search: Search, end: int) -> bool:
    """Change both bases along the path to `end`. Says whether the new members fit.

    Members of side 1's basis and offers alternate on the path, which `came_from` gives from right to left::

        start --replaced by--> offer --displaces--> member --replaced by--> ... offer [--displaces--> lifted end]

    The members leave side 1's basis, and all but the start leave side 2's. The offers enter both, and are chosen. The
    first offer may be the start itself, which then stays on side 1. Only the start comes from itself.
    """
    element = end
    if second.place[end] == LIFTED:  # it only makes way
        let_go(kept, second, end)
        element = wide(search.came_from[end])
    last_offer = element

    # First all leave, and then all enter.
    while search.came_from[element] != element:
        member = wide(search.came_from[element])
        leave_basis(offers, first, member)
        if search.came_from[member] == member:
            break
        second.is_chosen[member] = False
        let_go(kept, second, member)
        element = wide(search.came_from[member])
    element = last_offer
    while True:
        member = wide(search.came_from[element])
        if member != element and not enter_basis(offers, first, element):
            return False
        if second.place[element] == NOT_KEPT:
            if lowest_full(kept.live, wide(kept.leaf[element])) >= 0:
                return False
            if second.held.piece[element] >= 0 and not can_add_to_piece(second.held, element):
                return False
            keep(kept, second, element)
        second.is_chosen[element] = True
        if search.came_from[member] == member:
            return True
        element = wide(search.came_from[member])


def choose_or_reject(
    offers: Offers, kept: Kept, first: OfferingPieces, second: KeptPieces, search: Search, start: int
) -> bool:
    """Search from an unchosen member of side 1's basis. Returns False if a piece contradicts itself."""
    if second.place[start] != NOT_KEPT:
        second.is_chosen[start] = True
        return True
    end = find_path(offers, kept, first, second, search, start)
    if end >= 0 and not swap_along(offers, kept, first, second, search, end):
        return False
    for index in range(search.counts[REACHED]):
        element = wide(search.reached[index])
        search.came_from[element] = UNREACHED
        is_lifted = second.place[element] == LIFTED
        if end < 0 and is_lifted:
            reject_lifted(offers, kept, first, second, element)
        elif end < 0:
            reject(offers, first, element)
        elif is_lifted:
            lower(kept, second, element, False)
            update(kept.live, kept.leaf[element], 0, SHOW_FULL)
        elif piece_of(first, element) >= 0:
            show_candidate(offers, first, piece_of(first, element))
    return True
