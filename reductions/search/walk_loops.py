"""Local search over stable matchings under quotas and compiled pieces: plain functions on arrays, for compiling.

A move forces a few contracts in, along an alternating path from a set with room, or breaks one up. Blocking
contracts are then admitted until none is left. Every blocking contract lies in some set on the `dirty` stack, so an
empty stack proves stability and the repair stays local. A move that loses size, or does not settle, is undone.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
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

ROOM, WORST, BASE, COUNT = range(4)  # the columns of `Walk.sets`
RANDOM, SIZE, DIRTY, LOGGED, BANNED, WORK = range(6)  # the entries of `Walk.counters`
PIECE_WORK = 40  # steps that a question to a piece counts for
OPEN = 2**31 - 1  # the cut-off where no set is full
LONGEST_MOVE = 600  # changes, after which a repair is given up
STACK = 4 * LONGEST_MOVE + 64
# Per cent of moves that start at a set with room, and that break a contract up; the chance that a path goes on.
FROM_ROOM, BREAK_UP, GO_ON = 80, 10, 35

BothStates = (
    tuple[PieceStates, PieceStates] | None
)  # for quotas alone it is None, and the compiler leaves out all that concerns pieces


class Walk(NamedTuple):
    held: Array
    sets: Array
    slots: Array  # each set's held contracts, from its BASE on
    dirty: Array
    log: Array  # the contracts that this move added or removed
    counters: Array


def draw(state: Walk, count: int) -> int:
    """A number below `count`, from a multiply-with-carry generator."""
    value = 2083801278 * (state.counters[RANDOM] & 0xFFFFFFFF) + (state.counters[RANDOM] >> 32)
    state.counters[RANDOM] = value
    return int((value & 0x7FFFFFFF) * count >> 31)


def cutoff(layout: Layout, state: Walk, both_states: BothStates, contract: int, side: int) -> int:
    """The contract is free for `side` if its rank is below this, and ties with the worst rival if equal."""
    if both_states is not None and not fits_piece(both_states[side], contract):
        state.counters[WORK] += PIECE_WORK
        rival = ask_piece(both_states[side], WORST_IN_CIRCUIT, contract)
        return wide(layout.rank[rival, side]) if rival >= 0 else -1
    node = layout.leaf[contract, side]
    while node >= 0:
        if state.sets[node, ROOM] <= 0:
            return int(state.sets[node, WORST])  # a full set further up has a worst that is no better
        node = layout.parent[node]
    return OPEN


@without_polls
def toggle(layout: Layout, state: Walk, both_states: BothStates, contract: int) -> None:
    sets, slots = state.sets, state.slots
    adding = not state.held[contract]
    state.held[contract] = adding
    state.counters[SIZE] += 1 if adding else -1
    for side in range(2):
        if both_states is not None:
            if adding:
                hold(both_states[side], contract, layout.rank[contract, side])
            else:
                release(both_states[side], contract)
        node = layout.leaf[contract, side]
        while node >= 0:
            base, count = sets[node, BASE], sets[node, COUNT]
            if adding:
                slots[base + count] = contract
                sets[node, WORST] = max(sets[node, WORST], layout.rank[contract, side])
            else:
                worst = -1
                for at in range(base, base + count - 1):
                    if slots[at] == contract:
                        slots[at] = slots[base + count - 1]
                    worst = max(worst, layout.rank[slots[at], side])
                sets[node, WORST] = worst
            sets[node, COUNT] += 1 if adding else -1
            sets[node, ROOM] -= 1 if adding else -1
            state.counters[WORK] += 1 + count // 4
            node = layout.parent[node]


def change(layout: Layout, state: Walk, both_states: BothStates, contract: int) -> None:
    state.log[state.counters[LOGGED]] = contract
    state.counters[LOGGED] += 1
    toggle(layout, state, both_states, contract)


def mark(state: Walk, node: int) -> None:
    state.dirty[state.counters[DIRTY]] = node
    state.counters[DIRTY] += 1


def widest_full(layout: Layout, state: Walk, contract: int, side: int) -> int:
    """The set in which the loss of a held contract can free others, or else the contract's smallest set."""
    widest = node = layout.leaf[contract, side]
    while node >= 0:
        if state.sets[node, ROOM] <= 0:
            widest = node
        node = layout.parent[node]
    return int(widest)


@without_polls
def reject_worst(layout: Layout, state: Walk, both_states: BothStates, rivals: Array, newcomer: int, side: int) -> int:
    """Remove one of the worst among `rivals`, and return it."""
    worst = ties = rejected = -1
    for rival in rivals:
        if rival != newcomer and layout.rank[rival, side] >= worst:
            ties = 1 if layout.rank[rival, side] > worst else ties + 1
            worst = wide(layout.rank[rival, side])
            if ties == 1 or draw(state, ties) == 0:
                rejected = wide(rival)
    if rejected >= 0:  # the newcomer is no worse, so nothing is freed on this side
        mark(state, widest_full(layout, state, rejected, 1 - side))
        change(layout, state, both_states, rejected)
    return rejected


@without_polls
def admit(layout: Layout, state: Walk, both_states: BothStates, contract: int, last_side: int) -> int:
    """Add a contract and reject a worst rival wherever it closes a circuit. Returns the one rejected by `last_side`."""
    result = -1
    if both_states is not None:  # a piece must make room first; a quota may overflow for a moment
        for side in range(2):
            if not fits_piece(both_states[side], contract):
                listing = listing_at(both_states[side], contract)
                circuit = both_states[side].memory[
                    listing : listing + max(ask_piece(both_states[side], CIRCUIT, contract), 0)
                ]
                rejected = reject_worst(layout, state, both_states, circuit, contract, side)
                result = rejected if side == last_side else result
    change(layout, state, both_states, contract)
    for turn in range(2):
        side = last_side if turn else 1 - last_side
        node = wide(layout.leaf[contract, side])
        while node >= 0 and state.sets[node, ROOM] >= 0:
            node = wide(layout.parent[node])
        if node >= 0:
            base = state.sets[node, BASE]
            rejected = reject_worst(
                layout, state, both_states, state.slots[base : base + state.sets[node, COUNT]], contract, side
            )
            result = rejected if turn else result
    return result


@without_polls
def pick(layout: Layout, state: Walk, both_states: BothStates, node: int, slack: int, avoided: int) -> int:
    """A best contract of a set that blocks (or, with a `slack` of 1, would if ties fell its way); -1 if none.

    Among equals, one that the other side has room for comes first: it ends an augmenting path.
    """
    side = layout.side[node]
    chosen, chosen_rank, ties, roomy = -1, OPEN, 0, False
    if state.sets[node, ROOM] <= 0:
        chosen_rank = state.sets[node, WORST] + slack - 1
    for at in range(layout.start[node], layout.start[node + 1]):
        contract = layout.members[at]
        rank = layout.rank[contract, side]
        state.counters[WORK] += 1
        if rank > chosen_rank:
            break
        if state.held[contract] or contract == avoided:
            continue
        theirs = cutoff(layout, state, both_states, contract, 1 - side)
        if layout.rank[contract, 1 - side] - slack >= theirs:
            continue
        if rank - slack >= cutoff(layout, state, both_states, contract, side) or (roomy and theirs != OPEN):
            continue
        if theirs == OPEN and not roomy:
            roomy, ties = True, 0
        ties += 1
        if ties == 1 or draw(state, ties) == 0:
            chosen = contract
            if not slack:
                chosen_rank = rank
    return chosen


def repair(layout: Layout, state: Walk, both_states: BothStates) -> bool:
    counters = state.counters
    while counters[DIRTY] > 0:
        if counters[LOGGED] > LONGEST_MOVE:
            return False
        node = state.dirty[counters[DIRTY] - 1]
        if counters[DIRTY] == 1:  # the side that broke a contract up has settled; the other may now take it back
            counters[BANNED] = -1
        contract = pick(layout, state, both_states, node, 0, counters[BANNED])
        if contract < 0:
            counters[DIRTY] -= 1
        else:
            admit(layout, state, both_states, contract, 1 - layout.side[node])
    return True


@without_polls
def disturb(layout: Layout, state: Walk, both_states: BothStates) -> None:
    side, kind = draw(state, 2), draw(state, 100)
    node = wide(layout.leaf[draw(state, len(state.held)), side])
    if kind < BREAK_UP:
        if state.sets[node, COUNT] > 0:
            contract = state.slots[state.sets[node, BASE] + draw(state, state.sets[node, COUNT])]
            mark(state, widest_full(layout, state, contract, 1 - side))
            mark(state, widest_full(layout, state, contract, side))
            change(layout, state, both_states, contract)
            state.counters[BANNED] = contract
        return
    for _ in range(200 if kind < BREAK_UP + FROM_ROOM else 0):
        if state.sets[node, ROOM] > 0 and layout.start[node + 1] - layout.start[node] > state.sets[node, COUNT]:
            break
        state.counters[WORK] += 1
        node = draw(state, len(layout.limit))
    side = layout.side[node]
    contract = pick(layout, state, both_states, node, 1, -1)
    while contract >= 0 and state.counters[LOGGED] < LONGEST_MOVE // 2:
        rejected = admit(layout, state, both_states, contract, 1 - side)
        if rejected < 0 or draw(state, 100) >= GO_ON:
            return
        contract = pick(layout, state, both_states, layout.leaf[rejected, side], 1, rejected)


def start_from(layout: Layout, state: Walk, both_states: BothStates, held: Array) -> None:
    for contract in range(len(held)):
        if state.held[contract] and not held[contract]:
            toggle(layout, state, both_states, contract)
    for contract in range(len(held)):
        if held[contract] and not state.held[contract]:
            toggle(layout, state, both_states, contract)


def search(layout: Layout, state: Walk, both_states: BothStates, moves: int, work: int, goal: int) -> int:
    """Make up to `moves` moves, stopping early after `work` steps or at the size `goal`. Returns the number made."""
    counters = state.counters
    counters[WORK] = made = 0
    while made < moves and counters[WORK] < work and counters[SIZE] < goal:
        made += 1
        before = counters[SIZE]
        counters[DIRTY] = counters[LOGGED] = 0
        counters[BANNED] = -1
        counters[WORK] += 20
        disturb(layout, state, both_states)
        if not repair(layout, state, both_states) or counters[SIZE] < before:
            for at in range(counters[LOGGED] - 1, -1, -1):
                toggle(layout, state, both_states, state.log[at])
    return made
