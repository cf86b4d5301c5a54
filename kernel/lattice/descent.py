"""The rotations, by a walk from the top to the bottom: plain functions on arrays, for compiling.

Take a kernel, and a member that is not in the bottom. If side 1 lost that member, it would take the best replacement
that side 2 does not beat. On side 2 the replacement closes a circuit, and displaces the circuit's worst member. That is
again a member of the kernel outside the bottom, so the step can be repeated, and sooner or later the walk meets itself.
The cycle is a rotation. It is applied at once, and the walk goes on from what came before the cycle, whose steps stay
valid. Side 2 only gains, so an element that it beats once is never tried again.

**Invariant.** Side 1's pool has the elements that were neither held nor found to be beaten on side 2, and the kernel
beats them all on side 1. A piece shows the pool only its candidate. Side 2's heaps have the kernel. A member that has
left a piece may stay in its heap, but never at the top.

With quotas nested k deep this takes O(k n log n) time. Pieces of rank r add O(n r) independence tests.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, filled, second_of_pair
from _mk_support.jit.primitives import not_inlined, wide
from kernel.compiled.quota_loops import Elements
from kernel.compiled.tournaments import (
    HIDE_FULL,
    NOTHING,
    SHOW_FULL,
    SIZE,
    Trees,
    best_in,
    lowest_full,
    pop,
    push,
    update,
)
from kernel.lattice.poset import Swaps
from kernel.loops.held_pieces import (
    HeldPieces,
    add_to_piece,
    can_add_to_piece,
    contradiction,
    empty_pieces,
    remove_from_piece,
    require_answers,
    worst_in_circuit,
)
from kernel.loops.pools import empty_trees, key_of, pool_of, show_only, top_of, worst_in
from kernel.loops.running import runnable
from kernel.loops.scans import (
    CURSOR,
    END,
    FRONTIER,
    LEAF,
    Scans,
    close,
    find_candidate,
    give_up,
    new_scans,
    put_back,
    take,
)
from kernel.problem import NumberedSide

# The columns of a table of swaps, in the order of the fields of `poset.Swaps`.
SWAP_COLUMNS = 4
ROTATION, LOST, GAINED, DISPLACED = range(SWAP_COLUMNS)

# In place of a position in the walk.
NOT_IN_WALK = -1
HAS_LEFT = -2

IMPOSSIBLE = -1  # in place of an element or a count, after something that cannot happen with matroids


class Descent(NamedTuple):
    """The state of the way from the top to the bottom. In both `Trees`, the room is what the current kernel leaves."""

    pool: Trees  # side 1's quotas
    held: Trees  # side 2's quotas, with the kernel's members under negated keys
    elements: Elements
    is_in_bottom: Array  # by element
    position: Array  # by element: the row of `walk` in which it is LOST, or NOT_IN_WALK, or HAS_LEFT
    walk: Array  # a table of swaps not yet made, without ROTATION; what a row displaces, the next one loses
    pending: Array  # a stack of the elements from which a walk may still have to start


class Pieces(NamedTuple):
    """Both sides' pieces, which hold the current kernel."""

    scans: Scans  # side 1's, in which the elements of the pool are open
    second: HeldPieces


@not_inlined
def show_candidate(descent: Descent, scans: Scans, piece: int) -> None:
    show_only(descent.pool, scans.progress[piece, LEAF], descent.elements.rank, find_candidate(scans, piece))


def take_in(descent: Descent, pieces: Pieces | None, element: int) -> bool:
    """An element that is out of the pool joins the kernel, and takes up a place on each side. Says whether it fits."""
    second_leaf = descent.elements.other_leaf[element]
    second_key = key_of(descent.elements.other_rank, element)
    if pieces is not None:
        if lowest_full(descent.held, second_leaf) >= 0:
            return False
        if pieces.scans.pieces.piece[element] >= 0:
            if not can_add_to_piece(pieces.scans.pieces, element):
                return False
            take(pieces.scans, element)
            close(pieces.scans, element)
        if pieces.second.piece[element] >= 0:
            if not can_add_to_piece(pieces.second, element):
                return False
            add_to_piece(pieces.second, element, second_key)
    update(descent.pool, descent.elements.leaf[element], -1, HIDE_FULL)
    push(descent.held, second_leaf, -second_key, 0)
    update(descent.held, second_leaf, -1, SHOW_FULL)
    return True


def displaced_by(descent: Descent, pieces: Pieces | None, element: int) -> int:
    """The worst of the circuit that an element closes on side 2. That is the element itself if side 2 beats it."""
    second_rank = descent.elements.other_rank
    key = key_of(second_rank, element)
    full_quota = lowest_full(descent.held, descent.elements.other_leaf[element])
    worst = IMPOSSIBLE  # all kernels have one span, so there is a circuit
    if full_quota >= 0:
        worst_key = worst_in(descent.held, full_quota)
        if worst_key < key:
            return element
        worst = wide(second_of_pair(worst_key))
    if pieces is not None:  # noqa: SIM102 (numba)
        if pieces.second.piece[element] >= 0 and not can_add_to_piece(pieces.second, element):
            worst = worst_in_circuit(pieces.second, element)
            if worst < 0 or key_of(second_rank, worst) < key:
                return element
    return worst


def drop(descent: Descent, pieces: Pieces | None, element: int, leaf: int) -> None:
    """Take an element that is first in its heap out of the pool."""
    if pieces is not None:  # noqa: SIM102 (numba)
        if pieces.scans.pieces.piece[element] >= 0:
            close(pieces.scans, element)
            show_candidate(descent, pieces.scans, pieces.scans.pieces.piece[element])
            return
    pop(descent.pool, leaf)
    update(descent.pool, leaf, 0, HIDE_FULL)


def find_swap(descent: Descent, pieces: Pieces | None, row: int) -> int:
    """Complete a row of the walk with what side 1 would gain for its loss. Returns what that displaces on side 2."""
    pool = descent.pool
    lost = wide(descent.walk[row, LOST])
    lost_leaf = descent.elements.leaf[lost]

    # The lost element's place is free during the search.
    root = update(pool, lost_leaf, 1, HIDE_FULL)
    if pieces is not None:  # noqa: SIM102 (numba)
        if pieces.scans.pieces.piece[lost] >= 0:
            give_up(pieces.scans, lost)
            show_candidate(descent, pieces.scans, pieces.scans.pieces.piece[lost])
    while True:
        key, gained_leaf = best_in(pool, root)
        if key == NOTHING:
            return IMPOSSIBLE
        gained = wide(second_of_pair(key))
        displaced = displaced_by(descent, pieces, gained)
        if displaced != gained:
            break
        drop(descent, pieces, gained, gained_leaf)
    update(pool, lost_leaf, -1, HIDE_FULL)
    if pieces is not None:  # noqa: SIM102 (numba)
        if pieces.scans.pieces.piece[lost] >= 0:
            put_back(pieces.scans, lost)
            show_candidate(descent, pieces.scans, pieces.scans.pieces.piece[lost])
            # Its replacement in the piece only ever gets worse. One from elsewhere is no position in the piece's scan.
            if gained_leaf == lost_leaf:
                pieces.scans.restart[lost] = pieces.scans.position[gained]

    descent.walk[row, GAINED] = gained
    descent.walk[row, DISPLACED] = displaced
    return displaced


def take_out(descent: Descent, pieces: Pieces | None, lost: int) -> None:
    """A member leaves the kernel. Unless it lies in a piece of side 2, it is first in its heap there."""
    held = descent.held
    second_leaf = descent.elements.other_leaf[lost]
    descent.position[lost] = HAS_LEFT
    if pieces is not None:
        if pieces.scans.pieces.piece[lost] >= 0:
            give_up(pieces.scans, lost)
        if pieces.second.piece[lost] >= 0:
            remove_from_piece(pieces.second, lost)
        while held.sets[second_leaf, SIZE] and descent.position[second_of_pair(-top_of(held, second_leaf))] == HAS_LEFT:
            pop(held, second_leaf)
    else:
        pop(held, second_leaf)
    update(held, second_leaf, 1, SHOW_FULL)
    update(descent.pool, descent.elements.leaf[lost], 1, HIDE_FULL)


def rotate(descent: Descent, pieces: Pieces | None, first_row: int, end_row: int) -> bool:
    """Make the swaps in these rows of the walk, which form a cycle. Says whether the new members fit."""
    pool = descent.pool
    walk = descent.walk
    for row in range(first_row, end_row):
        gained = walk[row, GAINED]
        leaf = descent.elements.leaf[gained]
        is_in_heap = True
        if pieces is not None:
            is_in_heap = pieces.scans.pieces.piece[gained] < 0
            if is_in_heap and (pool.sets[leaf, SIZE] == 0 or second_of_pair(top_of(pool, leaf)) != gained):
                return False
        if is_in_heap:
            pop(pool, leaf)
        take_out(descent, pieces, wide(walk[row, LOST]))
    for row in range(first_row, end_row):
        if not take_in(descent, pieces, wide(walk[row, GAINED])):
            return False
    if pieces is not None:
        for row in range(first_row, end_row):
            for column in range(LOST, GAINED + 1):
                piece = pieces.scans.pieces.piece[walk[row, column]]
                if piece >= 0:
                    show_candidate(descent, pieces.scans, piece)
    return True


def descend(descent: Descent, pieces: Pieces | None, top_size: int, swaps: Array) -> int:
    """Go from the top, with which `pending` begins, to the bottom. Fills the table `swaps`, and returns its length."""
    position = descent.position
    walk = descent.walk
    pending = descent.pending
    for index in range(top_size):
        if not take_in(descent, pieces, wide(pending[index])):
            return IMPOSSIBLE
    if pieces is not None:
        for piece in range(len(pieces.scans.progress)):
            if pieces.scans.progress[piece, LEAF] >= 0:
                show_candidate(descent, pieces.scans, piece)

    pending_count = top_size
    swap_count = 0
    rotation = 0
    while pending_count:
        pending_count -= 1
        element = wide(pending[pending_count])
        length = 0  # of the walk
        while length or (position[element] == NOT_IN_WALK and not descent.is_in_bottom[element]):
            # A new element extends the walk. After a rotation, what the last row displaced has left, so that row's
            # swap is found afresh.
            if position[element] == NOT_IN_WALK:
                walk[length, LOST] = element
                position[element] = length
                length += 1
            element = find_swap(descent, pieces, length - 1)
            if element == IMPOSSIBLE or position[element] == HAS_LEFT:
                return IMPOSSIBLE
            if position[element] == NOT_IN_WALK:
                continue

            # The last row displaces an element of the walk, so the rows from that one on are a rotation.
            cycle_start = wide(position[element])
            if not rotate(descent, pieces, cycle_start, length):
                return IMPOSSIBLE
            for row in range(cycle_start, length):
                swaps[swap_count, ROTATION] = rotation
                swaps[swap_count, LOST] = walk[row, LOST]
                swaps[swap_count, GAINED] = walk[row, GAINED]
                swaps[swap_count, DISPLACED] = walk[row, DISPLACED]
                swap_count += 1
                pending[pending_count] = walk[row, GAINED]
                pending_count += 1
            rotation += 1
            length = cycle_start
    return swap_count


def descend_quotas(descent: Descent, pieces: None, top_size: int, swaps: Array) -> int:
    """`descend` under a name of its own, by which the loader tells whether the code without pieces is at hand."""
    return descend(descent, pieces, top_size, swaps)


def find_swaps(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array, in_machine_code: bool) -> Swaps:
    size = len(first.rank)
    is_in_pool = np.ones(size, dtype=bool)
    is_in_pool[top] = False
    is_in_bottom = np.zeros(size, dtype=bool)
    is_in_bottom[bottom] = True
    descent = Descent(
        pool=pool_of(first.forest, first.rank, np.flatnonzero(is_in_pool), in_machine_code),
        held=empty_trees(second.forest, second.forest.limit),
        elements=Elements(first.forest.leaf, first.rank, second.forest.leaf, second.rank),
        is_in_bottom=is_in_bottom,
        position=filled(size, NOT_IN_WALK),
        walk=np.zeros((len(top), SWAP_COLUMNS), dtype=np.int32),
        pending=np.append(top, np.zeros(size - len(top), dtype=np.int64)),
    )
    table = np.zeros((size, SWAP_COLUMNS), dtype=np.int32)  # no element is lost twice
    if first.parts.pieces or second.parts.pieces:
        pieces = Pieces(_scans_at(first, top, in_machine_code), empty_pieces(second.parts, in_machine_code))
        swap_count = runnable(descend, in_machine_code)(descent, pieces, len(top), table)
        require_answers(pieces.scans.pieces, first.parts)
        require_answers(pieces.second, second.parts)
    else:
        swap_count = runnable(descend_quotas, in_machine_code)(descent, None, len(top), table)
    if swap_count == IMPOSSIBLE:
        raise contradiction("a rotation does not close, or leaves a dependent set", (first.parts, second.parts))
    return Swaps(*table[:swap_count].T)


def _scans_at(side: NumberedSide, top: Array, in_machine_code: bool) -> Scans:
    """Scans for pieces that are about to hold the top. Where no full quota beats its elements, a piece spans them."""
    scans = new_scans(side, in_machine_code)
    progress = scans.progress
    lowest_full_quota = side.forest.lowest_full(side.forest.fill(top))
    spans_all = lowest_full_quota[progress[:, LEAF]] < 0
    # Nothing more can fit such a piece until it loses a member, so its scan counts as finished.
    progress[spans_all, CURSOR] = progress[spans_all, FRONTIER] = progress[spans_all, END]
    return scans
