"""Which contracts block."""

from __future__ import annotations

from typing import cast

import numpy as np

from _mk_support.arrays import Array
from matroids.for_solvers import unspanned
from reductions.data.fixed import ranked_first
from reductions.data.market_data import MarketData
from reductions.data.sides import Side


def blocking_contracts(
    data: MarketData, held: Array, kept_by_workers: Array, kept_by_firms: Array, stability: str = "weak"
) -> Array | None:
    """None if `held` is no matching. A side never gives up the held contracts that it keeps."""
    workers, firms = ranked_first(data.workers, kept_by_workers), ranked_first(data.firms, kept_by_firms)
    free_for_worker = free_for(workers, held, None)
    blocks = None if free_for_worker is None else free_for(firms, held, free_for_worker)
    if free_for_worker is None or blocks is None:
        return None
    if stability != "weak":
        blocks = free_for(losing_ties(firms, held), held, free_for(losing_ties(workers, held), held, None))
        assert blocks is not None  # now those that neither side minds
        if stability == "strong":
            blocks &= free_for_worker | cast(Array, free_for(firms, held, blocks))
    if data.model.transfers:
        blocks[_blocking_transfers(data, held, free_for_worker)] = True
    return np.flatnonzero(blocks)


def free_for(side: Side, held: Array, asked: Array | None) -> Array | None:
    """Which of the asked contracts are not held, and not spanned by held ones at least as good; None if those clash.

    A plug-in is asked by `is_independent` alone.
    """
    return unspanned(side.parts.by_definition, side.rank, held, asked)


def losing_ties(side: Side, held: Array) -> Side:
    """The side, where held contracts now come last in their ties: what is free then, no better ones span."""
    rank = 2 * side.rank
    rank[held] += 1
    return side.with_rank(rank)


def _blocking_transfers(data: MarketData, held: Array, preferred: Array) -> Array:
    """Contracts that a student prefers to her own, and that fit once she gives her own up."""
    firms = data.firms.by_definition
    forest = firms.forest
    fill = forest.fill(held)
    place = np.full(len(data.workers.names), -1)
    place[data.workers.agent[held]] = held
    contracts = np.flatnonzero(preferred & (place[data.workers.agent] >= 0))
    entered, left = forest.leaf[contracts], forest.leaf[place[data.workers.agent[contracts]]]
    same_tree = forest.root[entered] == forest.root[left]
    contracts, entered, left = contracts[same_tree], entered[same_tree], left[same_tree]
    fits = np.ones(len(contracts), dtype=bool)
    while (apart := fits & (entered != left)).any():  # climb to the smallest set around both
        deeper = forest.depth[entered] >= forest.depth[left]
        fits &= ~(apart & deeper & (fill[entered] >= forest.limit[entered]))
        entered = np.where(apart & deeper, forest.parent[entered], entered)
        left = np.where(apart & ~deeper, forest.parent[left], left)
    shares = firms.shares(held, firms.matroids)  # of the matroids that keep places for minimums
    for at, contract in enumerate(contracts.tolist() if shares else ()):
        if (firm := int(firms.agent[contract])) in shares:
            moved = frozenset(shares[firm]) ^ {contract, int(place[data.workers.agent[contract]])}
            fits[at] = firms.matroids[firm].is_independent(moved)
    return np.compress(fits, contracts)
