"""Maximum flows in 64-bit integers, which can go on from an earlier flow. scipy's are 32-bit, and start afresh.

The method is Dinic's, with distances measured from the sink so that a search never enters a dead end of the last level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.jit.loader import compiled_if_worth_it
from _mk_support.jit.primitives import wide

_MICROSECONDS_AN_ARC = 20  # uncompiled


class Residual(NamedTuple):
    """Arcs in both directions, grouped by their tails."""

    start: Array
    head: Array
    twin: Array
    room: Array
    distance: Array  # from here on by node
    next_arc: Array
    queue: Array


def measure(graph: Residual, source: int, sink: int) -> None:
    """Each node's distance to the sink, as far out as the source; -1 beyond."""
    distance, queue = graph.distance, graph.queue
    for node in range(len(distance)):
        distance[node], graph.next_arc[node] = -1, graph.start[node]
    distance[sink], queue[0], done, tail = 0, sink, 0, 1
    while done < tail and distance[source] < 0:
        node = queue[done]
        done += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            other = graph.head[arc]
            if distance[other] < 0 and graph.room[graph.twin[arc]] > 0:
                distance[other], queue[tail] = distance[node] + 1, other
                tail += 1


def block(graph: Residual, source: int, sink: int) -> int:
    """Send flow along shortest paths until none is left, and return how much."""
    path, depth, node, total = graph.queue, 0, source, 0
    while True:
        if node == sink:
            amount = wide(graph.room[path[0]])
            for at in range(depth):
                amount = min(amount, wide(graph.room[path[at]]))
            for at in range(depth):
                graph.room[path[at]] -= amount
                graph.room[graph.twin[path[at]]] += amount
            depth, node, total = 0, source, total + amount
        arc, end = wide(graph.next_arc[node]), graph.start[node + 1]
        while arc < end and (graph.room[arc] == 0 or graph.distance[graph.head[arc]] != graph.distance[node] - 1):
            arc += 1
        graph.next_arc[node] = arc
        if arc < end:
            path[depth], depth, node = arc, depth + 1, wide(graph.head[arc])
        elif depth == 0:
            return total
        else:
            graph.distance[node], depth = -1, depth - 1
            node = wide(graph.head[graph.twin[path[depth]]])


def maximise(graph: Residual, source: int, sink: int) -> int:
    total = 0
    while True:
        measure(graph, source, sink)
        if graph.distance[source] < 0:
            return total
        total += block(graph, source, sink)


class FlowGraph:
    """A directed graph with capacities and a flow, which starts at 0. Capacities may be Python integers of any size."""

    def __init__(self, nodes: int, tails: Array, heads: Array, capacities: Array) -> None:
        count = len(tails)
        order, start = group_rows(np.append(tails, heads), nodes)
        place = np.empty(2 * count, dtype=np.int32)
        place[order] = np.arange(2 * count, dtype=np.int32)
        self._forward, self._backward = place[:count], place[count:]
        head, twin = np.append(heads, tails).astype(np.int32)[order], np.roll(place, count)[order]
        room = np.zeros(2 * count, dtype=object if capacities.dtype == object else np.int64)
        room[self._forward] = capacities
        self._graph = Residual(start, head, twin, room, *np.zeros((3, nodes), dtype=np.int32))

    @property
    def flow(self) -> Array:
        """By arc."""
        return self._graph.room.take(self._backward)

    @property
    def reaches_sink(self) -> Array:
        """After `maximise`: the nodes on the sink's side of the minimum cut that is nearest to it."""
        return self._graph.distance >= 0

    def reset(self, capacities: Array, flow: Array) -> None:
        self._graph.room[self._forward], self._graph.room[self._backward] = capacities - flow, flow

    def maximise(self, source: int, sink: int) -> int:
        """Make the flow a maximum one, and return what that added."""
        if self._graph.room.dtype == object:
            return maximise(self._graph, source, sink)
        return compiled_if_worth_it(maximise, _MICROSECONDS_AN_ARC * len(self._forward))(self._graph, source, sink)
