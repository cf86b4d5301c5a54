"""A strong kernel under nested quotas. The package's docstring has the method.

There are at most n rounds for n elements. Each finds its largest set of offers by one maximum flow, which goes on from
that of the last round. On each side the network has a node for each quota and each tie among its elements::

    source -> side 2's nodes, inwards -> an arc for each element -> side 1's nodes, outwards -> sink

The arc between a node and its parent carries as many units as the better ties leave places in that quota. An element's
arc carries one unit if it is *live*, which is to say offered and not rejected.

The flow runs from side 2 to side 1 because `FlowGraph` tells which nodes reach the sink. Those then belong to the
offers for which side 1 has room left, and to all that compete with them, which are the ones to reject.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, distinct, first_of_pair, pair_keys, second_of_pair
from _mk_support.flows import FlowGraph
from kernel.problem import NumberedSide
from matroids.for_solvers import Forest


class _Level(NamedTuple):
    """The nodes of one depth."""

    nodes: Array  # those of one quota stand together, with the best tie first
    quota_start: Array  # by position in `nodes`: the position of the first node of the same quota


class _TieNodes:
    """One side's nodes, as a forest. A node's parent is the node of the same tie in the next quota around."""

    def __init__(self, side: NumberedSide) -> None:
        quotas = side.forest
        containing, members = quotas.memberships(np.arange(len(side.rank)))
        # A node's number is the position of its quota and rank among these keys.
        keys = distinct(pair_keys(containing, side.rank[members]))
        quota_of = first_of_pair(keys)
        rank_of = second_of_pair(keys)
        outer_quota = quotas.parent[quota_of]
        parent = np.where(outer_quota < 0, -1, np.searchsorted(keys, pair_keys(outer_quota, rank_of)))
        leaf = np.searchsorted(keys, pair_keys(quotas.leaf, side.rank))
        self.forest = Forest(parent, quotas.limit[quota_of], leaf)

        roots = np.flatnonzero(self.forest.parent < 0)
        self._deepest_first = [
            _Level(nodes, quota_start=np.searchsorted(quota_of[nodes], quota_of[nodes]))
            for nodes in [*self.forest.levels[::-1], roots]
        ]

    def places(self, early: Array, late: Array) -> tuple[Array, int]:
        """Count a greedy basis of two sets of elements, which within each tie takes the `early` before the `late`.

        Returns the places that each node has for its late elements, and the size of the basis.
        """
        forest = self.forest
        node_count = len(forest.limit)
        # By node: the elements that lie directly in it, and those that the nodes inside it let through.
        early_count = np.bincount(forest.leaf[early], minlength=node_count)
        late_count = np.bincount(forest.leaf[late], minlength=node_count)
        places = np.zeros(node_count, dtype=np.int64)
        basis_size = 0
        for nodes, quota_start in self._deepest_first:
            early_here = early_count[nodes]
            late_here = late_count[nodes]
            all_here = early_here + late_here
            in_earlier_nodes = np.cumsum(all_here) - all_here
            in_better_ties = in_earlier_nodes - in_earlier_nodes[quota_start]

            room = np.maximum(forest.limit[nodes] - in_better_ties, 0)
            early_taken = np.minimum(early_here, room)
            room_for_late = room - early_taken
            late_taken = np.minimum(late_here, room_for_late)
            places[nodes] = room_for_late

            are_roots = forest.parent[nodes[0]] < 0
            if are_roots:
                basis_size = int(early_taken.sum() + late_taken.sum())
            else:
                np.add.at(early_count, forest.parent[nodes], early_taken)
                np.add.at(late_count, forest.parent[nodes], late_taken)
        return places, basis_size

    def all_around(self, holds: Array) -> Array:
        """For each element, whether a condition holds at every node around it. The mask `holds` is used up."""
        return self.forest.spread_down(holds, np.logical_and).take(self.forest.leaf)


class _Network:
    """The flow network. Its arcs are those of the elements, then one for each node of side 1, then side 2's."""

    def __init__(self, first: Forest, second: Forest) -> None:
        self._first = first
        self._second = second
        second_start = len(first.limit)  # side 2's nodes are numbered after side 1's
        node_count = second_start + len(second.limit)
        self._source = node_count
        self._sink = node_count + 1
        self._second_leaf = second.leaf + second_start

        first_parent = np.where(first.parent < 0, self._sink, first.parent)
        second_parent = np.where(second.parent < 0, self._source, second.parent + second_start)
        tails = np.concatenate([self._second_leaf, np.arange(second_start), second_parent])
        heads = np.concatenate([first.leaf, first_parent, np.arange(second_start, node_count)])
        self._graph = FlowGraph(node_count + 2, tails, heads, np.zeros(len(tails), dtype=np.int64))

    def enlarged(self, is_chosen: Array, is_live: Array, first_places: Array, second_places: Array) -> Array:
        """A mask of a largest set of live elements that fits the places, found from the chosen ones, which fit."""
        chosen = np.flatnonzero(is_chosen)
        capacities = np.concatenate([is_live, first_places, second_places])
        flow = np.concatenate([is_chosen, self._first.fill(chosen), self._second.fill(chosen)])
        self._graph.reset(capacities, flow)
        self._graph.maximise(self._source, self._sink)
        return self._graph.flow[: len(is_chosen)] > 0

    def reaches_sink(self, is_chosen: Array) -> Array:
        """After `enlarged`: whether each element's arc leads to the sink, in the direction in which it has room."""
        next_node = np.where(is_chosen, self._second_leaf, self._first.leaf)
        return self._graph.reaches_sink.take(next_node)


def strong_by_flows(first: NumberedSide, second: NumberedSide) -> Array | None:
    """Side 1's best strong kernel, or None if there is none."""
    proposing = _TieNodes(first)
    receiving = _TieNodes(second)
    network = _Network(proposing.forest, receiving.forest)
    nothing = np.zeros(0, dtype=np.int64)
    is_rejected = np.zeros(len(first.rank), dtype=bool)
    is_chosen = np.zeros(len(first.rank), dtype=bool)
    while True:
        first_places, first_basis_size = proposing.places(early=nothing, late=np.flatnonzero(~is_rejected))
        is_live = ~is_rejected & proposing.all_around(first_places > 0)
        # On side 2 a rejected element keeps a place against the live ones of its tie.
        second_places, second_basis_size = receiving.places(np.flatnonzero(is_rejected), np.flatnonzero(is_live))
        if second_basis_size > first_basis_size:
            return None

        is_refused = is_live & ~receiving.all_around(second_places > 0)
        if not is_refused.any():
            # Start from what still fits of the last round's choice.
            is_chosen &= is_live
            second_fill = receiving.forest.fill(np.flatnonzero(is_chosen))
            is_chosen &= receiving.all_around(second_fill <= second_places)
            is_chosen = network.enlarged(is_chosen, is_live, first_places, second_places)
            if np.count_nonzero(is_chosen) == first_basis_size:
                return np.flatnonzero(is_chosen)
            is_refused = is_live & network.reaches_sink(is_chosen)
        is_rejected |= is_refused
