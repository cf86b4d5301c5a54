"""Both sides' quotas as one forest in which every set lists its contracts: the input of pruning and local search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows, stable_order
from reductions.data.market_data import MarketData

MOST_MEMBERSHIPS = 200_000_000


class Layout(NamedTuple):
    """The workers' sets come first. Contracts are numbered by their place among those that were laid out."""

    leaf: Array  # [contract, side]
    rank: Array  # [contract, side]
    parent: Array
    limit: Array
    side: Array
    start: Array  # set s has the contracts members[start[s]:start[s + 1]], best first
    members: Array


def count_memberships(data: MarketData, contracts: Array) -> int:
    return sum(side.forest.count_memberships(contracts) for side in data.sides)


def lay_out(data: MarketData, contracts: Array) -> Layout:
    first, second = (side.forest for side in data.sides)
    offset = len(first.limit)
    place = np.zeros(data.size, dtype=np.int32)
    place[contracts] = np.arange(len(contracts))
    members, sizes = [], []
    for side in data.sides:
        best_first = contracts[stable_order(side.rank[contracts])]
        nodes, inside = side.forest.memberships(best_first)
        if side.forest.levels:  # one set's entries come from several levels, so sort them by rank again
            by_rank = stable_order(side.rank[inside])
            nodes, inside = nodes[by_rank], inside[by_rank]
        rows, start = group_rows(nodes, len(side.forest.limit))
        members.append(place[inside[rows]])
        sizes.append(np.diff(start))
    return Layout(
        np.column_stack([first.leaf[contracts], second.leaf[contracts] + offset]),
        np.column_stack([side.rank[contracts] for side in data.sides]),
        np.concatenate([first.parent, np.where(second.parent < 0, -1, second.parent + offset)]),
        np.concatenate([first.limit, second.limit]),
        np.repeat(np.array([0, 1], dtype=np.int32), [offset, len(second.limit)]),
        np.concatenate([[0], np.cumsum(np.concatenate(sizes))]),
        np.concatenate(members),
    )
