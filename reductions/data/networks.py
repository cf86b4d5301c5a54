"""A market as a flow: down the workers' trees, across one arc for each contract, and up the firms' trees."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.circulations import Circulation
from matroids.for_solvers import Piece, limits_with_ranks, network_of
from reductions.data.market_data import MarketData
from reductions.data.sides import Side

SOURCE, SINK = 0, 1


class SideNetwork(NamedTuple):
    """One side's arcs, which lead from the outside towards the contracts."""

    tails: Array
    heads: Array
    capacities: Array
    node_of: Array  # by contract
    end: int  # the first node number that it leaves free
    is_exact: bool  # or some piece is relaxed to its rank


def side_network(side: Side, outside: int, first_node: int) -> SideNetwork:
    """Set s is node ``first_node + s``, and arc s leads into it. A gammoid's own graph hangs below its set."""
    parts, forest = side.parts, side.parts.forest
    end, node_of = first_node + len(forest.limit), forest.leaf + np.int64(first_node)
    tails, heads = [np.where(forest.parent < 0, outside, forest.parent + first_node)], [np.arange(first_node, end)]
    is_exact = True
    for piece, contracts in pieces_with_contracts(side):
        network = network_of(piece)
        if network is None:
            is_exact = False
            continue
        into = end + 2 * np.arange(network.vertices)  # and one more for the way out of the vertex
        tails += [np.full(len(network.sources), node_of[contracts[0]]), into, into[network.tails] + 1]
        heads += [into[network.sources], into + 1, into[network.heads]]
        node_of[contracts] = into[network.vertex_of[parts.local[contracts]]] + 1
        end += 2 * network.vertices
    capacities = np.ones(sum(map(len, tails)), dtype=np.int64)
    capacities[: len(forest.limit)] = np.minimum(forest.limit if is_exact else limits_with_ranks(parts), parts.size)
    return SideNetwork(np.concatenate(tails), np.concatenate(heads), capacities, node_of, end, is_exact)


def pieces_with_contracts(side: Side) -> Iterator[tuple[Piece, Array]]:
    pieces = side.parts.pieces
    if pieces:
        rows, start = group_rows(side.parts.piece + 1, len(pieces) + 1)
        yield from (pair for pair in zip(pieces, np.split(rows, start[1:-1])[1:]) if len(pair[1]))


class MarketNetwork(NamedTuple):
    """The contracts' arcs come first, then the workers' sets' and the firms' sets'."""

    tails: Array
    heads: Array
    capacities: Array
    nodes: int
    first_firm_arc: int
    is_exact: bool


def market_network(data: MarketData, contracts: Array) -> MarketNetwork:
    workers = side_network(data.workers, SOURCE, SINK + 1)
    firms = side_network(data.firms, SINK, workers.end)
    return MarketNetwork(
        tails=np.concatenate([workers.node_of[contracts], workers.tails, firms.heads], dtype=np.int32),
        heads=np.concatenate([firms.node_of[contracts], workers.heads, firms.tails], dtype=np.int32),
        capacities=np.concatenate([np.ones_like(contracts), workers.capacities, firms.capacities], dtype=np.int32),
        nodes=firms.end,
        first_firm_arc=len(contracts) + len(workers.tails),
        is_exact=workers.is_exact and firms.is_exact,
    )


def matching_circulation(data: MarketData, contracts: Array) -> tuple[Circulation, MarketNetwork]:
    """The market's network with a last arc back to the source, and no flow."""
    network = market_network(data, contracts)
    high = np.append(network.capacities, len(contracts)).astype(np.int64)
    tails, heads = np.append(network.tails, SINK), np.append(network.heads, SOURCE)
    return Circulation(network.nodes, tails, heads, np.zeros_like(high), high, np.zeros_like(high)), network
