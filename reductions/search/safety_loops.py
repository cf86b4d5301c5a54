"""Pruning by safe contracts (see `pruning.py`): plain functions on arrays, compiled for large markets.

One round has two halves. The first finds the contracts that are *safe* on one side: the other contracts of their rank
or better do not span them. The second removes, on the other side, what safe contracts span from strictly better ranks.
Each half is one greedy pass from the best rank to the worst, and costs one step for each membership.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.jit.primitives import prefetch, wide
from matroids.for_solvers import CIRCUIT, PieceStates, ask_piece, fits_piece, hold, listing_at
from reductions.search.layout import Layout

AHEAD = 8  # how many steps early a memory access starts


class Greedy(NamedTuple):
    """What a greedy pass notes for each set. A rank is UNLIMITED if the event never happens."""

    room: Array  # how many more contracts it can take
    full_at: Array  # the rank at which it filled up; -1 if its limit is 0
    refused_at: Array  # the best rank of a contract for which it was the smallest full set


def least_above(layout: Layout, node: int, values: Array) -> int:
    """The least of `values` over a set and the sets round it."""
    least = UNLIMITED
    while node >= 0:
        least = min(least, wide(values[node]))
        node = layout.parent[node]
    return least


def take_greedily(layout: Layout, side: int, order: Array, greedy: Greedy) -> None:
    """Start with empty sets, and take each contract of `order` that fits."""
    room, full_at, refused_at = greedy
    for node in range(len(room)):
        room[node] = layout.limit[node]
        full_at[node] = -1 if room[node] == 0 else UNLIMITED
        refused_at[node] = UNLIMITED
    for position in range(len(order)):
        later = order[min(position + AHEAD, len(order) - 1)]
        prefetch(layout.leaf, later)
        prefetch(layout.rank, later)
        contract = order[position]
        rank = layout.rank[contract, side]
        node = wide(layout.leaf[contract, side])
        full = node
        while full >= 0 and room[full] > 0:
            full = wide(layout.parent[full])
        if full >= 0:
            refused_at[full] = min(refused_at[full], rank)
            continue
        while node >= 0:
            room[node] -= 1
            if room[node] == 0:
                full_at[node] = rank
            node = wide(layout.parent[node])


def sweep_quotas(
    layout: Layout, side: int, order: Array, greedy: Greedy, alive: Array, safe: Array, removing: bool
) -> None:
    """Either half of a round, for the quotas of `side`. The two share one function so that it is compiled once.

    In the first, `order` has all living contracts. One is not safe if a set round it refuses its rank or a better one.
    In the second, `removing`, it has the safe ones. A contract goes if they fill a set round it at a better rank.
    """
    take_greedily(layout, side, order, greedy)
    for contract in range(len(alive)):
        leaf = layout.leaf[contract, side]
        rank = layout.rank[contract, side]
        if removing:
            if least_above(layout, leaf, greedy.full_at) < rank:
                alive[contract] = False
        elif least_above(layout, leaf, greedy.refused_at) <= rank:
            safe[contract] = False


def keep_safe_in_pieces(states: PieceStates, order: Array, rank: Array, safe: Array) -> None:
    """The first half, for pieces: a contract is not safe if it is a worst member of a circuit.

    `order` has each piece's contracts together, best first.
    """
    for contract in order:
        if fits_piece(states, contract):
            hold(states, contract, 0)
            continue
        safe[contract] = False
        start = listing_at(states, contract)
        length = ask_piece(states, CIRCUIT, contract)
        for position in range(start, start + length):
            member = states.memory[position]
            if rank[member] == rank[contract]:
                safe[member] = False


def prune_in_pieces(states: PieceStates, order: Array, rank: Array, safe: Array, alive: Array) -> None:
    """The second half, for pieces. `order` has each piece's contracts together, best first.

    Only a base of the safe contracts stays marked as safe, since only that counts towards the quotas above.
    """
    start = 0
    for end in range(1, len(order) + 1):
        if end < len(order) and rank[order[end]] == rank[order[start]]:
            continue
        # The pieces hold a base of the safe contracts that are strictly better than this tie.
        tie = order[start:end]
        for contract in tie:
            alive[contract] = fits_piece(states, contract)
        for contract in tie:
            safe[contract] = safe[contract] and fits_piece(states, contract)
            if safe[contract]:
                hold(states, contract, 0)
        start = end
