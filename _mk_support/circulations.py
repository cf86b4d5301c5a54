"""Circulations of least cost, by the primal-dual method.

A *circulation* is a flow that is balanced at every node. Give each node a price; an arc's *reduced cost* is its cost,
corrected by the difference of the prices at its ends, and the arc is *free* if that is 0. A circulation is cheapest
exactly if, for some prices, each arc of positive reduced cost is at its lower bound and each of negative reduced cost
at its upper bound.

The method keeps that condition from the start, at the expense of balance. It then restores the balance by maximum flows
over the free arcs, and changes the prices whenever no more can flow. The number of those flows is that of the distinct
costs of augmenting paths, so this suits small whole costs.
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
    """A network with bounds on its arcs, and a flow within them that is balanced at every node."""

    nodes: int  # how many there are
    tails: Array  # by arc, as are all that follow
    heads: Array
    low: Array  # the least that the arc may carry
    high: Array  # the most
    flow: Array


def cheapest(network: Circulation, cost: Array, has_time: Callable[[], bool]) -> Circulation:
    """A circulation of least cost, with bounds so narrowed that exactly the others of least cost fit them."""
    nodes, tails, heads, low, high, flow = network
    arc_count = len(tails)

    # All prices start at 0, so each arc that is not free goes to its cheaper bound.
    flow = np.where(cost < 0, high, flow)
    flow = np.where(cost > 0, low, flow).astype(np.int64)
    excess = (np.bincount(heads, flow, nodes) - np.bincount(tails, flow, nodes)).astype(np.int64)
    unrouted = int(excess.clip(min=0).sum())

    # Further arcs, which are always free, lead from a source to each excess and from each deficit to a sink.
    source = nodes
    sink = nodes + 1
    unbalanced = np.flatnonzero(excess)
    has_excess = excess[unbalanced] > 0
    all_tails = np.append(tails, np.where(has_excess, source, unbalanced))
    all_heads = np.append(heads, np.where(has_excess, unbalanced, sink))
    capacity = np.append(high - low, abs(excess[unbalanced]))
    above_low = np.append(flow - low, np.zeros_like(unbalanced))  # the flow, counted from the lower bound
    reduced_cost = np.append(cost, np.zeros_like(unbalanced)).astype(np.int64)

    graph = FlowGraph(nodes + 2, all_tails, all_heads, capacity)
    while unrouted:
        if not has_time():
            raise OutOfTime
        is_free = reduced_cost == 0
        graph.reset(np.where(is_free, capacity, 0), np.where(is_free, above_low, 0))
        unrouted -= graph.maximise(source, sink)
        above_low = np.where(is_free, graph.flow, above_low)
        if unrouted:
            _change_prices(reduced_cost[:arc_count], tails, heads, graph.reaches_sink)

    flow = low + above_low[:arc_count]
    is_free = reduced_cost[:arc_count] == 0
    return Circulation(nodes, tails, heads, np.where(is_free, low, flow), np.where(is_free, high, flow), flow)


def _change_prices(reduced_cost: Array, tails: Array, heads: Array, reaches_sink: Array) -> None:
    """Change the prices of the nodes that reach the sink, just until one more arc can carry flow to them for free."""
    is_near = reaches_sink.view(np.int8)
    direction = is_near[heads] - is_near[tails]  # 1 for an arc into those nodes, and -1 for one out of them
    cost_of_entering = reduced_cost * direction
    reduced_cost -= direction * cost_of_entering[cost_of_entering > 0].min()


def evenest(network: Circulation, loaded: Array, has_time: Callable[[], bool]) -> Array:
    """The flow with the least sum of squares on the arcs `loaded`.

    Each round finds the best change in which no load moves by more than a step. When none helps, the step is halved.
    """
    is_movable = network.low < network.high
    loaded = loaded[is_movable[loaded]]
    others = np.setdiff1d(np.flatnonzero(is_movable), loaded, assume_unique=True)
    # In the network of changes a loaded arc stands twice: once to rise, and once to fall.
    arcs = np.concatenate([loaded, loaded, others])
    unmoved = np.zeros_like(loaded)
    flow = network.flow.copy()
    step = int(flow[loaded].max(initial=0)) // 2
    while step:
        least_change = network.low - flow
        most_change = network.high - flow
        changes = Circulation(
            network.nodes,
            network.tails[arcs],
            network.heads[arcs],
            low=np.concatenate([unmoved, np.maximum(least_change[loaded], -step), least_change[others]]),
            high=np.concatenate([np.minimum(most_change[loaded], step), unmoved, most_change[others]]),
            flow=np.zeros_like(arcs),
        )
        # The costs are the slopes of the square over a whole step up, and over a whole step down.
        load = flow[loaded]
        cost = np.concatenate([2 * load + step, 2 * load - step, np.zeros_like(others)])
        change = cheapest(changes, cost, has_time).flow
        if change @ cost < 0:
            np.add.at(flow, arcs, change)
        else:
            step //= 2
    return flow
