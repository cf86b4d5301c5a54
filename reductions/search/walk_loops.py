"""A random walk over stable matchings under quotas and compiled pieces: plain functions on arrays, for compiling.

A *move* disturbs a stable matching, and then repairs it. The disturbance either drops one held contract, or forces a
few contracts in along an alternating path, as if their ties had fallen the other way. The repair admits blocking
contracts, and rejects a worst rival for each, until none is left. A move that loses size, or that does not settle
within `LONGEST_MOVE` changes, is undone. So between moves the matching is stable, and its size never falls.

The invariant of a move is that every blocking contract lies in some set on the `dirty` stack. An empty stack therefore
proves stability, and a move looks only at the lists of the sets that it touches, however large the market is.

`Walk.sets` has a row for each set of the `Layout`::

    ROOM        its limit less what it holds; -1 for the moment between an admission and its rejection
    WORST       the worst rank that it holds, or -1
    FIRST_SLOT  its held contracts are slots[FIRST_SLOT : FIRST_SLOT + COUNT], in no order
    COUNT       how many contracts it holds

`Walk.counters` has these entries::

    RANDOM      the state of the random generator
    SIZE        the size of the matching
    DIRTY       the height of the `dirty` stack
    LOGGED      the length of the `log`
    BANNED      the contract that this move dropped and must not take back yet, or -1
    STEPS       the steps done in this call of `search`; they stand in for a clock, which would not be repeatable
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.jit.primitives import wide, without_polls
from matroids.for_solvers import (
    CIRCUIT,
    WORST_IN_CIRCUIT,
    PieceStates,
    ask_piece,
    fits_piece,
    hold,
    listing_at,
    release,
)
from reductions.search.layout import Layout

SET_COLUMNS = 4
ROOM, WORST, FIRST_SLOT, COUNT = range(SET_COLUMNS)
RANDOM, SIZE, DIRTY, LOGGED, BANNED, STEPS = range(6)

LONGEST_MOVE = 600  # changes, after which a repair is given up
STACK_SIZE = 4 * LONGEST_MOVE + 64  # enough for the log and the dirty sets of any move

# What counts as `STEPS`, beside one step for each contract or set that is looked at.
STEPS_A_MOVE = 20
STEPS_A_QUESTION = 40  # for a question to a piece
SLOTS_A_STEP = 4

DROP_PERCENT = 10  # of moves drop a held contract
FROM_ROOM_PERCENT = 80  # of moves start a path at a set with room; the rest start one anywhere
GO_ON_PERCENT = 35  # the chance that a path goes on after a rejection
TRIES_FOR_ROOM = 200  # random sets among which one with room is sought

# The slack by which `pick` compares a rank with that of a rival.
TIES_LOSE = 0
TIES_WIN = 1

# The generator multiplies with carry. The low half of its state is the last number, and the high half is the carry.
MULTIPLIER = 2083801278
HALF_BITS = 32
LOW_HALF = 2**HALF_BITS - 1
DRAWN_BITS = 31
DRAWN_FIELD = 2**DRAWN_BITS - 1

# The pieces of the two sides. For quotas alone it is None, and the compiler leaves out all that concerns pieces.
BothPieces = tuple[PieceStates, PieceStates] | None


class Walk(NamedTuple):
    held: Array  # by contract: whether it is in the matching
    sets: Array  # by set; see the module's docstring
    slots: Array  # the held contracts of each set
    dirty: Array  # a stack of the sets that may have a blocking contract
    log: Array  # the contracts that this move added or removed, in order
    counters: Array  # see the module's docstring


def draw(walk: Walk, count: int) -> int:
    """A random number from 0 to below `count`."""
    last = walk.counters[RANDOM] & LOW_HALF
    carry = walk.counters[RANDOM] >> HALF_BITS
    state = MULTIPLIER * last + carry
    walk.counters[RANDOM] = state
    return int(((state & DRAWN_FIELD) * count) >> DRAWN_BITS)


def cutoff(layout: Layout, walk: Walk, pieces: BothPieces, contract: int, side: int) -> int:
    """The rank of the contract's worst rival on `side`, or UNLIMITED if it fits. It is free if its rank is below."""
    if pieces is not None and not fits_piece(pieces[side], contract):
        walk.counters[STEPS] += STEPS_A_QUESTION
        rival = ask_piece(pieces[side], WORST_IN_CIRCUIT, contract)
        return wide(layout.rank[rival, side]) if rival >= 0 else -1
    node = layout.leaf[contract, side]
    while node >= 0:
        if walk.sets[node, ROOM] <= 0:
            return int(walk.sets[node, WORST])  # a full set further up has a worst that is no better
        node = layout.parent[node]
    return UNLIMITED


@without_polls
def toggle(layout: Layout, walk: Walk, pieces: BothPieces, contract: int) -> None:
    """Add a contract to the matching, or remove it if it is held."""
    sets = walk.sets
    slots = walk.slots
    adding = not walk.held[contract]
    growth = 1 if adding else -1
    walk.held[contract] = adding
    walk.counters[SIZE] += growth
    for side in range(2):
        if pieces is not None:
            if adding:
                hold(pieces[side], contract, layout.rank[contract, side])
            else:
                release(pieces[side], contract)
        node = layout.leaf[contract, side]
        while node >= 0:
            first = sets[node, FIRST_SLOT]
            count = sets[node, COUNT]
            if adding:
                slots[first + count] = contract
                sets[node, WORST] = max(sets[node, WORST], layout.rank[contract, side])
            else:
                # One pass moves the last contract into the vacated slot, and finds the worst that stays.
                last = first + count - 1
                worst = -1
                for slot in range(first, last):
                    if slots[slot] == contract:
                        slots[slot] = slots[last]
                    worst = max(worst, layout.rank[slots[slot], side])
                sets[node, WORST] = worst
            sets[node, COUNT] += growth
            sets[node, ROOM] -= growth
            walk.counters[STEPS] += 1 + count // SLOTS_A_STEP
            node = layout.parent[node]


def toggle_and_log(layout: Layout, walk: Walk, pieces: BothPieces, contract: int) -> None:
    walk.log[walk.counters[LOGGED]] = contract
    walk.counters[LOGGED] += 1
    toggle(layout, walk, pieces, contract)


def mark_dirty(walk: Walk, node: int) -> None:
    walk.dirty[walk.counters[DIRTY]] = node
    walk.counters[DIRTY] += 1


def widest_full(layout: Layout, walk: Walk, contract: int, side: int) -> int:
    """The largest full set round a held contract, or else its smallest set. All that its loss frees lies in there."""
    node = layout.leaf[contract, side]
    widest = node
    while node >= 0:
        if walk.sets[node, ROOM] <= 0:
            widest = node
        node = layout.parent[node]
    return int(widest)


@without_polls
def reject_worst(layout: Layout, walk: Walk, pieces: BothPieces, rivals: Array, newcomer: int, side: int) -> int:
    """Remove a random one of the worst `rivals`, but never the `newcomer`. Returns it, or -1 if there is none."""
    rejected = -1
    worst = -1
    equals = 0  # how many rivals so far have the rank `worst`
    for rival in rivals:
        rank = wide(layout.rank[rival, side])
        if rival == newcomer or rank < worst:
            continue
        equals = 1 if rank > worst else equals + 1
        worst = rank
        if equals == 1 or draw(walk, equals) == 0:  # this gives each of the equals the same chance
            rejected = wide(rival)
    if rejected >= 0:
        # The newcomer is no worse, so nothing is freed on this side; only the other side gets a vacancy.
        mark_dirty(walk, widest_full(layout, walk, rejected, 1 - side))
        toggle_and_log(layout, walk, pieces, rejected)
    return rejected


@without_polls
def admit(layout: Layout, walk: Walk, pieces: BothPieces, contract: int, last_side: int) -> int:
    """Add a contract, and reject a worst rival wherever it closes a circuit.

    Returns the contract that `last_side` rejected, or -1.
    """
    rejected_last = -1
    # A piece must make room before it takes the contract.
    if pieces is not None:
        for side in range(2):
            states = pieces[side]
            if not fits_piece(states, contract):
                start = listing_at(states, contract)
                length = max(ask_piece(states, CIRCUIT, contract), 0)
                rejected = reject_worst(layout, walk, pieces, states.memory[start : start + length], contract, side)
                if side == last_side:
                    rejected_last = rejected
    toggle_and_log(layout, walk, pieces, contract)
    # A quota may overflow for a moment. The circuit is what the smallest overfull set holds.
    for turn in range(2):
        side = 1 - last_side if turn == 0 else last_side
        node = wide(layout.leaf[contract, side])
        while node >= 0 and walk.sets[node, ROOM] >= 0:
            node = wide(layout.parent[node])
        if node >= 0:
            first = walk.sets[node, FIRST_SLOT]
            rivals = walk.slots[first : first + walk.sets[node, COUNT]]
            rejected = reject_worst(layout, walk, pieces, rivals, contract, side)
            if side == last_side:
                rejected_last = rejected
    return rejected_last


@without_polls
def pick(layout: Layout, walk: Walk, pieces: BothPieces, node: int, slack: int, avoided: int) -> int:
    """A contract of a set that could be admitted, other than `avoided`; -1 if there is none.

    With `TIES_LOSE` it is one of the set's best blocking contracts. With `TIES_WIN` it is any that would block if its
    ties fell its way. The choice is random, but one that fits on the other side comes first, as it gains a place.
    """
    side = layout.side[node]
    other_side = 1 - side
    chosen = -1
    chosen_fits = False  # on the other side
    equals = 0  # how many candidates so far are as good a choice
    last_rank = UNLIMITED  # the worst that is still worth a look
    if walk.sets[node, ROOM] <= 0:
        last_rank = walk.sets[node, WORST] + slack - 1
    for position in range(layout.start[node], layout.start[node + 1]):
        contract = layout.members[position]
        rank = layout.rank[contract, side]
        walk.counters[STEPS] += 1
        if rank > last_rank:
            break
        if walk.held[contract] or contract == avoided:
            continue
        other_cutoff = cutoff(layout, walk, pieces, contract, other_side)
        if layout.rank[contract, other_side] - slack >= other_cutoff:
            continue
        if rank - slack >= cutoff(layout, walk, pieces, contract, side):
            continue
        # Both sides would take the contract.
        fits = other_cutoff == UNLIMITED
        if chosen_fits and not fits:
            continue
        if fits and not chosen_fits:
            chosen_fits = True
            equals = 0
        equals += 1
        if equals == 1 or draw(walk, equals) == 0:
            chosen = contract
            if slack == TIES_LOSE:
                last_rank = rank
    return chosen


def repair(layout: Layout, walk: Walk, pieces: BothPieces) -> bool:
    """Admit blocking contracts until the matching is stable. Returns False if that takes too many changes."""
    counters = walk.counters
    while counters[DIRTY] > 0:
        if counters[LOGGED] > LONGEST_MOVE:
            return False
        node = walk.dirty[counters[DIRTY] - 1]
        if counters[DIRTY] == 1:  # the side that dropped a contract has settled, so the other may take it back
            counters[BANNED] = -1
        contract = pick(layout, walk, pieces, node, TIES_LOSE, counters[BANNED])
        if contract < 0:
            counters[DIRTY] -= 1
        else:
            admit(layout, walk, pieces, contract, 1 - layout.side[node])
    return True


def drop_one(layout: Layout, walk: Walk, pieces: BothPieces, node: int, side: int) -> None:
    """Remove a random contract that a set of `side` holds. That side gets to replace it first."""
    count = walk.sets[node, COUNT]
    if count > 0:
        contract = walk.slots[walk.sets[node, FIRST_SLOT] + draw(walk, count)]
        mark_dirty(walk, widest_full(layout, walk, contract, 1 - side))
        mark_dirty(walk, widest_full(layout, walk, contract, side))
        toggle_and_log(layout, walk, pieces, contract)
        walk.counters[BANNED] = contract


@without_polls
def seek_room(layout: Layout, walk: Walk, node: int) -> int:
    """`node` or a random set, if it has room and a contract that it does not hold. After too many tries, any set."""
    for _ in range(TRIES_FOR_ROOM):
        if walk.sets[node, ROOM] > 0 and layout.start[node + 1] - layout.start[node] > walk.sets[node, COUNT]:
            break
        walk.counters[STEPS] += 1
        node = draw(walk, len(layout.limit))
    return node


@without_polls
def force_path(layout: Layout, walk: Walk, pieces: BothPieces, node: int) -> None:
    """Admit a contract of a set. Whoever loses a contract by that may take another in the same way, and so on."""
    side = layout.side[node]
    contract = pick(layout, walk, pieces, node, TIES_WIN, -1)
    while contract >= 0 and walk.counters[LOGGED] < LONGEST_MOVE // 2:
        rejected = admit(layout, walk, pieces, contract, 1 - side)
        if rejected < 0 or draw(walk, 100) >= GO_ON_PERCENT:
            return
        contract = pick(layout, walk, pieces, layout.leaf[rejected, side], TIES_WIN, rejected)


@without_polls
def disturb(layout: Layout, walk: Walk, pieces: BothPieces) -> None:
    """Begin a move at the set of a random contract."""
    side = draw(walk, 2)
    percentile = draw(walk, 100)
    contract = draw(walk, len(walk.held))
    node = wide(layout.leaf[contract, side])
    if percentile < DROP_PERCENT:
        drop_one(layout, walk, pieces, node, side)
        return
    if percentile < DROP_PERCENT + FROM_ROOM_PERCENT:
        node = seek_room(layout, walk, node)
    force_path(layout, walk, pieces, node)


def start_from(layout: Layout, walk: Walk, pieces: BothPieces, held: Array) -> None:
    """Make the walk's matching equal to `held`. Removals come first, so that nothing overflows."""
    for contract in range(len(held)):
        if walk.held[contract] and not held[contract]:
            toggle(layout, walk, pieces, contract)
    for contract in range(len(held)):
        if held[contract] and not walk.held[contract]:
            toggle(layout, walk, pieces, contract)


def search(layout: Layout, walk: Walk, pieces: BothPieces, moves: int, steps: int, goal: int) -> int:
    """Make up to `moves` moves, stopping early after `steps` steps or at the size `goal`. Returns the number made."""
    counters = walk.counters
    counters[STEPS] = 0
    made = 0
    while made < moves and counters[STEPS] < steps and counters[SIZE] < goal:
        made += 1
        size_before = counters[SIZE]
        counters[DIRTY] = 0
        counters[LOGGED] = 0
        counters[BANNED] = -1
        counters[STEPS] += STEPS_A_MOVE
        disturb(layout, walk, pieces)
        is_stable = repair(layout, walk, pieces)
        if not is_stable or counters[SIZE] < size_before:  # undo the move
            for entry in range(counters[LOGGED] - 1, -1, -1):
                toggle(layout, walk, pieces, walk.log[entry])
    return made
