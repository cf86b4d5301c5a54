"""An upper bound on stable matchings: the largest common independent set among the contracts that pruning leaves."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from _mk_support.arrays import Array
from _mk_support.circulations import OutOfTime
from _mk_support.flows import FlowGraph
from matroids.for_solvers import growing_common_sets
from reductions.data.market_data import MarketData
from reductions.data.networks import SINK, SOURCE, market_network
from reductions.market.budget import Budget


def largest_matching_size(data: MarketData, contracts: Array, budget: Budget) -> int:
    """A maximum flow for quotas, gammoids and transversal matroids, and matroid intersection for the rest.

    Out of time, the flow alone is the bound. The flow is worth more than its share, so only the whole limit stops it.
    """
    if not contracts.size:
        return 0
    bound = len(contracts)
    with suppress(OutOfTime), budget.whole().enforced():
        network = market_network(data, contracts)
        for is_in_cut in (network.tails == SOURCE, network.heads == SINK):
            bound = min(bound, int(network.capacities[is_in_cut].sum()))
        graph = FlowGraph(network.nodes, network.tails, network.heads, network.capacities)
        bound = graph.maximise(SOURCE, SINK)
        if not network.is_exact:
            return _by_intersection(data, contracts, np.flatnonzero(graph.flow[: len(contracts)]), bound, budget)
    return bound


def _by_intersection(data: MarketData, contracts: Array, start: Array, relaxed: int, budget: Budget) -> int:
    first, second = (side.parts.select(contracts) for side in data.sides)
    with budget.enforced():
        for common in growing_common_sets(first, second, start):
            if len(common) == relaxed or budget.left <= 0:
                return relaxed
    return len(common)
