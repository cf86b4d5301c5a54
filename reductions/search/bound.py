"""An upper bound on stable matchings: the largest common independent set among the contracts that pruning leaves."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, pair_keys
from matroids import choice, rank
from matroids.for_solvers import apply_path, augmenting_path
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.market.budget import Budget


def largest_matching_size(data: MarketData, contracts: Array, budget: Budget) -> int:
    """A maximum flow for quotas, and matroid intersection for the rest. Out of time, the flow alone is the bound."""
    relaxed = _largest_quota_matching(data, contracts)
    if data.is_laminar:
        return len(relaxed)
    workers, firms = (side.matroid for side in data.sides)
    common = sorted(choice(firms, choice(workers, relaxed.tolist())))
    while len(common) < len(relaxed) and budget.left > 0:
        path = augmenting_path(workers, firms, common, contracts.tolist())
        if not path:
            return len(common)
        common = apply_path(common, path)
    return len(relaxed)


def _limits(side: Side, most: int) -> Array:
    """The limit of each set, where an agent's matroid is relaxed to its rank."""
    limits: Array = np.minimum(side.forest.limit, most)
    for agent, matroid in side.matroids.items():
        limits[agent] = rank(matroid)
    return limits


def _largest_quota_matching(data: MarketData, contracts: Array) -> Array:
    """Flow runs down the workers' trees, across one arc per contract, and up the firms' trees."""
    if not contracts.size:
        return contracts
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    left, right = (side.forest for side in data.sides)
    offset = len(left.limit)
    source = offset + len(right.limit)
    sink = source + 1
    starts, ends = left.leaf[contracts], right.leaf[contracts] + offset
    tails = [np.where(left.parent < 0, source, left.parent), starts, np.arange(offset, source)]
    heads = [np.arange(offset), ends, np.where(right.parent < 0, sink, right.parent + offset)]
    capacities = [_limits(data.workers, data.size), np.ones_like(starts), _limits(data.firms, data.size)]
    capacity, tail, head = (np.concatenate(parts, dtype=np.int32) for parts in (capacities, tails, heads))
    flow = maximum_flow(csr_array((capacity, (tail, head)), shape=(sink + 1, sink + 1)), source, sink).flow
    # Parallel contracts share one arc: take as many of them as it carries.
    arc = pair_keys(starts, ends)
    order = np.argsort(arc, kind="stable")
    turn = np.arange(len(order)) - np.searchsorted(arc[order], arc[order])
    carried: Array = contracts[order[turn < np.asarray(flow[starts[order], ends[order]]).ravel()]]
    return np.sort(carried)
