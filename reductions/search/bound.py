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
    """The size of a largest matching among `contracts`, stable or not; out of time, a number that is no smaller.

    Quotas, gammoids and transversal matroids take one maximum flow. Any other piece enters the flow as a mere quota,
    and matroid intersection then finds the true size. The flow may use the whole time limit, and not only the share
    that `budget` has, since there is no good bound without it.
    """
    if not contracts.size:
        return 0
    bound = len(contracts)
    with suppress(OutOfTime), budget.whole().enforced():
        network = market_network(data, contracts)
        # Two cuts cost nothing to find, and give a bound in case the flow is not finished.
        for is_in_cut in (network.tails == SOURCE, network.heads == SINK):
            bound = min(bound, int(network.capacities[is_in_cut].sum()))
        graph = FlowGraph(network.nodes, network.tails, network.heads, network.capacities)
        bound = graph.maximise(SOURCE, SINK)
        if not network.is_exact:
            in_flow = np.flatnonzero(graph.flow[: len(contracts)])
            return _by_intersection(data, contracts, in_flow, bound, budget)
    return bound


def _by_intersection(data: MarketData, contracts: Array, start: Array, flow_bound: int, budget: Budget) -> int:
    """The size of a largest common independent set, grown from `start`; out of time, `flow_bound`."""
    workers, firms = (side.parts.select(contracts) for side in data.sides)
    with budget.enforced():
        for common in growing_common_sets(workers, firms, start):
            if len(common) == flow_bound or budget.left <= 0:
                return flow_bound
    return len(common)
