"""A market as a flow network, in which one unit of flow is one contract of a matching.

Each set is a node, and the arc between it and its parent has the set's limit as its capacity. A contract is an arc of
capacity 1::

    SOURCE -> workers' roots -> ... -> leaf --(contract)--> leaf -> ... -> firms' roots -> SINK

A *piece* is a part of an agent's matroid that quotas cannot express. If it is defined by paths in a graph, as a gammoid
is, that graph stands between the piece's set and its contracts. Any other piece is relaxed to one limit, its rank.
Then the network is not *exact*: every matching is still a flow, but not every flow is a matching.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.circulations import Circulation
from matroids.for_solvers import Piece, limits_with_ranks, network_of
from reductions.data.market_data import MarketData
from reductions.data.sides import Side

SOURCE = 0
SINK = 1


class SideNetwork(NamedTuple):
    """One side's arcs, which lead from the outside towards the contracts."""

    tails: Array  # by arc: the node that it leaves
    heads: Array  # by arc: the node that it enters
    capacities: Array  # by arc
    node_of: Array  # by contract: the node at which the contract's own arc is attached
    next_node: int  # the first node number that this side does not use
    is_exact: bool


def side_network(side: Side, outside: int, first_node: int) -> SideNetwork:
    """Set s is node ``first_node + s``, and arc s leads into it. The roots hang from the node `outside`."""
    parts = side.parts
    forest = parts.forest
    sets = len(forest.limit)
    next_node = first_node + sets
    node_of = forest.leaf + np.int64(first_node)
    tails = [np.where(forest.parent < 0, outside, forest.parent + first_node)]
    heads = [np.arange(first_node, next_node)]
    is_exact = True
    for piece, contracts in pieces_with_contracts(side):
        graph = network_of(piece)
        if graph is None:
            is_exact = False
            continue
        # Only one path may use a vertex, so it becomes two nodes with an arc of capacity 1 between them.
        way_in = next_node + 2 * np.arange(graph.vertices)
        way_out = way_in + 1
        next_node += 2 * graph.vertices
        piece_node = node_of[contracts[0]]  # all contracts of a piece have the same leaf
        # The arcs from the piece's set to the sources, those through the vertices, and the graph's own.
        tails += [np.full(len(graph.sources), piece_node), way_in, way_out[graph.tails]]
        heads += [way_in[graph.sources], way_out, way_in[graph.heads]]
        node_of[contracts] = way_out[graph.vertex_of[parts.local[contracts]]]
    limits = forest.limit if is_exact else limits_with_ranks(parts)
    capacities = np.ones(sum(map(len, tails)), dtype=np.int64)
    capacities[:sets] = np.minimum(limits, parts.size)
    return SideNetwork(np.concatenate(tails), np.concatenate(heads), capacities, node_of, next_node, is_exact)


def pieces_with_contracts(side: Side) -> Iterator[tuple[Piece, Array]]:
    """Each piece of the side that has any contracts, together with those."""
    pieces = side.parts.pieces
    if not pieces:
        return
    rows, start = group_rows(side.parts.piece + 1, len(pieces) + 1)  # group 0 has the contracts in no piece
    for group, piece in enumerate(pieces, 1):
        contracts = rows[start[group] : start[group + 1]]
        if len(contracts):
            yield piece, contracts


class MarketNetwork(NamedTuple):
    """The whole network. The contracts' arcs come first, then the workers' arcs, and then the firms'."""

    tails: Array  # by arc: the node that it leaves
    heads: Array  # by arc: the node that it enters
    capacities: Array  # by arc
    nodes: int
    first_firm_arc: int  # set s of the firms has the arc ``first_firm_arc + s``
    is_exact: bool


def market_network(data: MarketData, contracts: Array) -> MarketNetwork:
    """The network with an arc for each of the `contracts`. The firms' arcs are reversed, to lead to the sink."""
    workers = side_network(data.workers, SOURCE, SINK + 1)
    firms = side_network(data.firms, SINK, workers.next_node)
    return MarketNetwork(
        tails=np.concatenate([workers.node_of[contracts], workers.tails, firms.heads], dtype=np.int32),
        heads=np.concatenate([firms.node_of[contracts], workers.heads, firms.tails], dtype=np.int32),
        capacities=np.concatenate([np.ones_like(contracts), workers.capacities, firms.capacities], dtype=np.int32),
        nodes=firms.next_node,
        first_firm_arc=len(contracts) + len(workers.tails),
        is_exact=workers.is_exact and firms.is_exact,
    )


def matching_circulation(data: MarketData, contracts: Array) -> tuple[Circulation, MarketNetwork]:
    """The market's network with one last arc from the sink back to the source, and with no flow yet."""
    network = market_network(data, contracts)
    tails = np.append(network.tails, SINK)
    heads = np.append(network.heads, SOURCE)
    high = np.append(network.capacities, len(contracts)).astype(np.int64)
    low = np.zeros_like(high)
    flow = np.zeros_like(high)
    return Circulation(network.nodes, tails, heads, low, high, flow), network
