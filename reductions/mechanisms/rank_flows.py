"""A rank-maximal matching by one maximum flow for each rank (after Irving, Kavitha, Mehlhorn, Michail, Paluch, 2006).

Stage r opens the arcs of the r-th choices, and grows the flow to a maximum. A minimum cut then says which flows hold as
many contracts of these ranks: those that keep the flow on every open arc across the cut, and use a worse choice only
where it crosses the cut towards the sink. So the former arcs are fixed, and all other worse choices are given up. What
is left of the network has just the matchings that are best so far, and the flow is one of them.

A stage works on the open arcs alone, which are few, since most of the worse choices are given up early.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.flows import FlowGraph
from reductions.data.market_data import MarketData
from reductions.data.networks import SINK, SOURCE, market_network


def rank_maximal_flow(data: MarketData, choices: Array) -> Array:
    """The contracts of a rank-maximal matching, in a market whose network is exact."""
    tails, heads, capacities, nodes, _, _ = market_network(data, np.arange(data.size))
    flow = np.zeros(len(tails), dtype=np.int64)
    open_arcs = np.arange(data.size, len(tails))  # the contracts' own arcs come first, and have yet to be opened
    # By node: whether it has been on the source's side of every cut so far, and whether on the sink's.
    may_send = np.ones(nodes, dtype=bool)
    may_receive = np.ones(nodes, dtype=bool)

    rows, start = group_rows(choices, int(choices.max(initial=0)) + 1)
    for contracts in np.split(rows, start[1:-1]):
        opened = contracts[may_send[tails[contracts]] & may_receive[heads[contracts]]]
        if not opened.size:
            continue
        open_arcs = np.append(open_arcs, opened)
        graph = FlowGraph(nodes, tails[open_arcs], heads[open_arcs], capacities[open_arcs])
        graph.reset(capacities[open_arcs], flow[open_arcs])
        graph.maximise(SOURCE, SINK)
        flow[open_arcs] = graph.flow

        reaches_sink = graph.reaches_sink
        open_arcs = open_arcs[reaches_sink[tails[open_arcs]] == reaches_sink[heads[open_arcs]]]
        may_send &= ~reaches_sink
        may_receive &= reaches_sink
    return np.flatnonzero(flow[: data.size])
