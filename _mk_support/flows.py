"""Maximum flows in 64-bit integers, which can go on from an earlier flow. scipy's are 32-bit, and start afresh.

The method is Dinic's. The *residual graph* has each arc in both directions, with the room that the flow leaves on it:
forwards what could be added, and backwards what could be taken back. A phase measures each node's distance to the sink
over arcs with room, and then sends flow along shortest paths until none is left. The source's distance grows with each
phase, so for n nodes and m arcs the time is O(n² m), and far less with small capacities.

Distances are measured from the sink, so that a search from the source never enters a dead end of the last level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.jit.loader import compiled_if_worth_it
from _mk_support.jit.primitives import wide

_MICROSECONDS_AN_ARC = 20  # uncompiled
UNREACHED = -1  # in place of a distance


class Residual(NamedTuple):
    """The residual graph, with its arcs grouped by their tails, and the work space of a phase."""

    start: Array  # by node: its first arc; one more entry ends the last node's arcs
    head: Array  # by arc
    twin: Array  # by arc: the arc in the other direction
    room: Array  # by arc
    distance: Array  # by node: the number of arcs to the sink, or UNREACHED
    next_arc: Array  # by node: the first of its arcs that may still lie on a shortest path
    scratch: Array  # an entry for each node; it is first the queue of nodes, and then the path of arcs


def measure_distances(graph: Residual, source: int, sink: int) -> None:
    """Begin a phase with a breadth-first search backwards from the sink, which stops once it has reached the source."""
    distance = graph.distance
    queue = graph.scratch
    for node in range(len(distance)):
        distance[node] = UNREACHED
        graph.next_arc[node] = graph.start[node]
    distance[sink] = 0
    queue[0] = sink
    queue_start = 0
    queue_end = 1
    while queue_start < queue_end and distance[source] < 0:
        node = queue[queue_start]
        queue_start += 1
        for arc in range(graph.start[node], graph.start[node + 1]):
            neighbour = graph.head[arc]
            if distance[neighbour] < 0 and graph.room[graph.twin[arc]] > 0:
                distance[neighbour] = distance[node] + 1
                queue[queue_end] = neighbour
                queue_end += 1


def send_along_shortest_paths(graph: Residual, source: int, sink: int) -> int:
    """Send flow along shortest paths until none is left, and return how much. The search is depth-first."""
    path = graph.scratch
    length = 0  # the first so many arcs of the path lead from the source to `node`
    node = source
    total = 0
    while True:
        if node == sink:
            amount = wide(graph.room[path[0]])
            for index in range(length):
                amount = min(amount, wide(graph.room[path[index]]))
            for index in range(length):
                graph.room[path[index]] -= amount
                graph.room[graph.twin[path[index]]] += amount
            total += amount
            length = 0
            node = source

        # Find the node's next arc that has room and leads one step nearer to the sink.
        arc = wide(graph.next_arc[node])
        end = graph.start[node + 1]
        nearer = graph.distance[node] - 1
        while arc < end and (graph.room[arc] == 0 or graph.distance[graph.head[arc]] != nearer):
            arc += 1
        graph.next_arc[node] = arc

        if arc < end:
            path[length] = arc
            length += 1
            node = wide(graph.head[arc])
        elif length == 0:
            return total
        else:  # a dead end: shut it for this phase, and step back to the tail of the last arc
            graph.distance[node] = UNREACHED
            length -= 1
            node = wide(graph.head[graph.twin[path[length]]])


def maximise(graph: Residual, source: int, sink: int) -> int:
    """Run phases until the source cannot reach the sink, and return the flow that was added."""
    total = 0
    while True:
        measure_distances(graph, source, sink)
        if graph.distance[source] < 0:
            return total
        total += send_along_shortest_paths(graph, source, sink)


class FlowGraph:
    """A directed graph with capacities and a flow, which starts at 0. Capacities may be Python integers of any size."""

    def __init__(self, nodes: int, tails: Array, heads: Array, capacities: Array) -> None:
        # The given arcs, followed by their reverses, are sorted by tail. `position` says where each of them lands.
        arc_count = len(tails)
        order, start = group_rows(np.append(tails, heads), nodes)
        position = np.empty(2 * arc_count, dtype=np.int32)
        position[order] = np.arange(2 * arc_count, dtype=np.int32)
        self._forward = position[:arc_count]
        self._backward = position[arc_count:]

        head = np.append(heads, tails).astype(np.int32)[order]
        twin = np.append(self._backward, self._forward)[order]
        room = np.zeros(2 * arc_count, dtype=object if capacities.dtype == object else np.int64)
        room[self._forward] = capacities
        distance, next_arc, scratch = np.zeros((3, nodes), dtype=np.int32)
        self._graph = Residual(start, head, twin, room, distance, next_arc, scratch)

    @property
    def flow(self) -> Array:
        """The flow on each arc, in the order in which the arcs were given."""
        return self._graph.room.take(self._backward)

    @property
    def reaches_sink(self) -> Array:
        """After `maximise`: a mask of the nodes on the sink's side of the minimum cut that is nearest to the sink."""
        return self._graph.distance >= 0

    def reset(self, capacities: Array, flow: Array) -> None:
        """Give the arcs new capacities, and a flow within them from which to go on."""
        self._graph.room[self._forward] = capacities - flow
        self._graph.room[self._backward] = flow

    def maximise(self, source: int, sink: int) -> int:
        """Make the flow a maximum one, and return what that added."""
        if self._graph.room.dtype == object:  # machine code has no integers of any size
            return maximise(self._graph, source, sink)
        run = compiled_if_worth_it(maximise, _MICROSECONDS_AN_ARC * len(self._forward))
        return run(self._graph, source, sink)
