"""Circulations of least cost, by maximum flows over the arcs that node prices make free.

The number of those flows is that of the distinct costs of augmenting paths, so this suits small whole costs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.flows import FlowGraph


class OutOfTime(Exception):
    """The time limit passed before there was an answer."""


class Circulation(NamedTuple):
    """Each arc carries from `low` to `high`. `flow` is within those bounds, and balanced at every node."""

    nodes: int
    tails: Array
    heads: Array
    low: Array
    high: Array
    flow: Array


def cheapest(network: Circulation, cost: Array, has_time: Callable[[], bool]) -> Circulation:
    """A circulation of least cost, with bounds so narrowed that exactly the others of least cost fit them."""
    nodes, tails, heads, low, high, flow = network
    flow = np.where(cost > 0, low, np.where(cost < 0, high, flow)).astype(np.int64)
    excess = (np.bincount(heads, flow, nodes) - np.bincount(tails, flow, nodes)).astype(np.int64)
    source, sink, uneven = nodes, nodes + 1, np.flatnonzero(excess)
    has_excess, to_route = excess[uneven] > 0, int(excess.clip(min=0).sum())
    graph_tails = np.append(tails, np.where(has_excess, source, uneven))
    graph_heads = np.append(heads, np.where(has_excess, uneven, sink))
    width, above = np.append(high - low, abs(excess[uneven])), np.append(flow - low, np.zeros_like(uneven))
    reduced = np.append(cost, np.zeros_like(uneven)).astype(np.int64)
    graph = FlowGraph(nodes + 2, graph_tails, graph_heads, width)
    while to_route:
        if not has_time():
            raise OutOfTime
        is_free = reduced == 0
        graph.reset(np.where(is_free, width, 0), np.where(is_free, above, 0))
        to_route -= graph.maximise(source, sink)
        above = np.where(is_free, graph.flow, above)
        if to_route:  # change the prices on the sink's side until one more arc leads there for free
            is_near = graph.reaches_sink.view(np.int8)
            crossing = is_near[graph_heads[: len(tails)]] - is_near[graph_tails[: len(tails)]]
            slack = reduced[: len(tails)] * crossing
            reduced[: len(tails)] -= crossing * slack[slack > 0].min()
    flow, is_free = low + above[: len(tails)], reduced[: len(tails)] == 0
    return Circulation(nodes, tails, heads, np.where(is_free, low, flow), np.where(is_free, high, flow), flow)


def evenest(network: Circulation, loaded: Array, has_time: Callable[[], bool]) -> Array:
    """The flow with the least sum of squares on the arcs `loaded`. Loads move in steps that are halved."""
    movable = np.flatnonzero(network.low < network.high)
    loaded = loaded[network.low[loaded] < network.high[loaded]]
    others = np.setdiff1d(movable, loaded, assume_unique=True)
    arcs, flow = np.concatenate([loaded, loaded, others]), network.flow.copy()
    step = int(flow[loaded].max(initial=0)) // 2
    while step:
        load, unmoved = flow[loaded], np.zeros_like(loaded)
        changes = Circulation(
            network.nodes,
            network.tails[arcs],
            network.heads[arcs],
            low=np.concatenate([unmoved, np.maximum(network.low[loaded] - load, -step), (network.low - flow)[others]]),
            high=np.concatenate(
                [np.minimum(network.high[loaded] - load, step), unmoved, (network.high - flow)[others]]
            ),
            flow=np.zeros_like(arcs),
        )
        cost = np.concatenate([2 * load + step, 2 * load - step, np.zeros_like(others)])
        change = cheapest(changes, cost, has_time).flow
        if change @ cost < 0:
            np.add.at(flow, arcs, change)
        else:
            step //= 2
    return flow
