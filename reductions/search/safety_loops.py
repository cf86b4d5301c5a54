"""Pruning by safe contracts (see `pruning.py`): plain functions on arrays, compiled for large markets."""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import prefetch, wide
from matroids.for_solvers import CIRCUIT, PieceStates, ask_piece, fits_piece, hold, listing_at
from reductions.search.layout import Layout

NEVER = 2**31 - 1
AHEAD = 8  # how many steps early a memory access starts


class Greedy(NamedTuple):
    room: Array
    full_at: Array
    refused_at: Array


def least_above(layout: Layout, node: int, values: Array) -> int:
    least = NEVER
    while node >= 0:
        least = min(least, wide(values[node]))
        node = layout.parent[node]
    return least


def sweep_quotas(
    layout: Layout, side: int, order: Array, greedy: Greedy, alive: Array, safe: Array, removing: bool
) -> None:
    """Take the contracts of `order` greedily, and note the rank at which each set first refuses one, or fills.

    Those of a rank that some set round them refuses are not safe. If `removing`, `order` has the safe ones, and what
    they span from strictly better ranks is removed.
    """
    room, full_at, refused_at = greedy
    for node in range(len(room)):
        room[node] = layout.limit[node]
        full_at[node], refused_at[node] = -1 if room[node] == 0 else NEVER, NEVER
    for at in range(len(order)):
        later = order[min(at + AHEAD, len(order) - 1)]
        prefetch(layout.leaf, later)
        prefetch(layout.rank, later)
        rank, node = layout.rank[order[at], side], wide(layout.leaf[order[at], side])
        full = node
        while full >= 0 and room[full] > 0:
            full = wide(layout.parent[full])
        if full >= 0:
            refused_at[full] = min(refused_at[full], rank)
        while full < 0 and node >= 0:
            room[node] -= 1
            if room[node] == 0:
                full_at[node] = rank
            node = wide(layout.parent[node])
    for contract in range(len(alive)):
        least = least_above(layout, layout.leaf[contract, side], full_at if removing else refused_at)
        if removing and least < layout.rank[contract, side]:
            alive[contract] = False
        elif not removing and least <= layout.rank[contract, side]:
            safe[contract] = False


def keep_safe_in_pieces(states: PieceStates, order: Array, rank: Array, alive: Array, safe: Array) -> None:
    """A contract is not safe if it is a worst member of a circuit."""
    for contract in order:
        if fits_piece(states, contract):
            hold(states, contract, 0)
            continue
        safe[contract], listing = False, listing_at(states, contract)
        for at in range(listing, listing + ask_piece(states, CIRCUIT, contract)):
            if rank[states.memory[at]] == rank[contract]:
                safe[states.memory[at]] = False


def prune_in_pieces(states: PieceStates, order: Array, rank: Array, alive: Array, safe: Array) -> None:
    """Tie by tie. Only a base of the safe contracts stays marked, since only that counts towards the quotas above."""
    start = 0
    for end in range(1, len(order) + 1):
        if end == len(order) or rank[order[end]] != rank[order[start]]:
            for contract in order[start:end]:
                alive[contract] = fits_piece(states, contract)
            for contract in order[start:end]:
                safe[contract] = safe[contract] and fits_piece(states, contract)
                if safe[contract]:
                    hold(states, contract, 0)
            start = end
