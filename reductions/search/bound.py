"""An upper bound on stable matchings: the largest common independent set among the contracts that pruning leaves."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array
from _mk_support.flows import FlowGraph
from matroids.for_solvers import growing_common_sets
from reductions.data.market_data import MarketData
from reductions.data.networks import SINK, SOURCE, market_network
from reductions.market.budget import Budget


def largest_matching_size(data: MarketData, contracts: Array, budget: Budget) -> int:
    """A maximum flow for quotas, gammoids and transversal matroids, and matroid intersection for the rest.

    Out of time, the flow alone is the bound.
    """
    if not contracts.size:
        return 0
    network = market_network(data, contracts)
    graph = FlowGraph(network.nodes, network.tails, network.heads, network.capacities)
    relaxed = graph.maximise(SOURCE, SINK)
    if network.is_exact:
        return relaxed
    first, second = (side.parts.select(contracts) for side in data.sides)
    for common in growing_common_sets(first, second, np.flatnonzero(graph.flow[: len(contracts)])):
        if len(common) == relaxed or budget.left <= 0:
            return relaxed
    return len(common)
