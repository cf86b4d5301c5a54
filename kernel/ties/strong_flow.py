"""A strong kernel under nested quotas: one maximum flow a round, which goes on from the last."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, distinct, pair_keys
from _mk_support.flows import FlowGraph
from kernel.compiled.tournaments import LOW_HALF
from kernel.problem import NumberedSide
from matroids.for_solvers import Forest


class _TieNodes:
    """One side's network. Each set has a node for each of its ties, with the places that better ties leave."""

    def __init__(self, side: NumberedSide) -> None:
        forest = side.forest
        sets, members = forest.memberships(np.arange(len(side.rank)))
        keys = distinct(pair_keys(sets, side.rank[members]))
        owner, rank = keys >> 32, keys & LOW_HALF
        above = np.searchsorted(keys, pair_keys(forest.parent[owner], rank))
        node_of = np.searchsorted(keys, pair_keys(forest.leaf, side.rank))
        self.forest = Forest(np.where(forest.parent[owner] < 0, -1, above), forest.limit[owner], node_of)
        self._levels = []  # deepest first: the nodes, and where among them the set of each begins
        for nodes in [*self.forest.levels[::-1], np.flatnonzero(self.forest.parent < 0)]:
            self._levels.append((nodes, np.searchsorted(owner[nodes], owner[nodes])))

    def places(self, early: Array, late: Array) -> tuple[Array, int]:
        """For a greedy basis that in each tie takes `early` first: what each node leaves to `late`, and its size."""
        forest, size = self.forest, 0
        first, second = (np.bincount(forest.leaf[elements], minlength=len(forest.limit)) for elements in (early, late))
        places = np.zeros(len(forest.limit), dtype=np.int64)
        for nodes, set_start in self._levels:
            first_here, second_here = first[nodes], second[nodes]
            before = np.cumsum(first_here + second_here) - first_here - second_here
            room = np.maximum(forest.limit[nodes] - (before - before[set_start]), 0)
            first_taken = np.minimum(first_here, room)
            places[nodes] = room = room - first_taken
            second_taken = np.minimum(second_here, room)
            if forest.parent[nodes[0]] < 0:
                size = int(first_taken.sum() + second_taken.sum())
            else:
                np.add.at(first, forest.parent[nodes], first_taken)
                np.add.at(second, forest.parent[nodes], second_taken)
        return places, size

    def is_open(self, places: Array) -> Array:
        """By element: whether every node round it has a place."""
        return self.forest.spread_down(places > 0, np.logical_and).take(self.forest.leaf)


def strong_by_flows(first: NumberedSide, second: NumberedSide) -> Array | None:
    """The flow runs from side 2 to side 1, so that what reaches the sink is what side 1's spare offers reach."""
    sides, size = (_TieNodes(first), _TieNodes(second)), len(first.rank)
    one, two = sides[0].forest, sides[1].forest
    offset, nodes = len(one.limit), len(one.limit) + len(two.limit)
    source, sink = nodes, nodes + 1
    tails = np.concatenate(
        [two.leaf + offset, np.arange(offset), np.where(two.parent < 0, source, two.parent + offset)]
    )
    heads = np.concatenate([one.leaf, np.where(one.parent < 0, sink, one.parent), np.arange(offset, nodes)])
    graph = FlowGraph(nodes + 2, tails, heads, np.zeros(len(tails), dtype=np.int64))
    is_rejected, is_chosen = np.zeros((2, size), dtype=bool)
    while True:
        first_places, most = sides[0].places(np.zeros(0, dtype=np.int64), np.flatnonzero(~is_rejected))
        is_live = ~is_rejected & sides[0].is_open(first_places)
        second_places, least = sides[1].places(np.flatnonzero(is_rejected), np.flatnonzero(is_live))
        if least > most:
            return None
        is_refused = is_live & ~sides[1].is_open(second_places)
        if not is_refused.any():
            is_chosen &= is_live
            is_chosen &= sides[1].is_open(second_places + 1 - two.fill(np.flatnonzero(is_chosen)))  # not overfull
            chosen = np.flatnonzero(is_chosen)
            flow = np.concatenate([is_chosen, one.fill(chosen), two.fill(chosen)])
            graph.reset(np.concatenate([is_live, first_places, second_places]), flow)
            placed = len(chosen) + graph.maximise(source, sink)
            is_chosen = graph.flow[:size] > 0
            if placed == most:
                return np.flatnonzero(is_chosen)
            is_refused = is_live & graph.reaches_sink[np.where(is_chosen, tails[:size], heads[:size])]
        is_rejected |= is_refused
