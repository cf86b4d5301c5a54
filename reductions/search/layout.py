"""Both sides' quotas as one forest in which every set lists its contracts: the input of pruning and local search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows, stable_order
from matroids.for_solvers import limits_with_ranks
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
    return sum(side.parts.forest.count_memberships(contracts) for side in data.sides)


def lay_out(data: MarketData, contracts: Array) -> Layout:
    first, second = (side.parts.forest for side in data.sides)
    offset = len(first.limit)
    place = np.zeros(data.size, dtype=np.int32)
    place[contracts] = np.arange(len(contracts))
    members, sizes = [], []
    for side in data.sides:
        best_first = contracts[stable_order(side.rank[contracts])]
        nodes, inside = side.parts.forest.memberships(best_first)
        if side.parts.forest.levels:  # one set's entries come from several levels, so sort them by rank again
            by_rank = stable_order(side.rank[inside])
            nodes, inside = nodes[by_rank], inside[by_rank]
        rows, start = group_rows(nodes, len(side.parts.forest.limit))
        members.append(place[inside[rows]])
        sizes.append(np.diff(start))
    return Layout(
        leaf=np.column_stack([first.leaf[contracts], second.leaf[contracts] + offset]),
        rank=np.column_stack([side.rank[contracts] for side in data.sides]),
        parent=np.concatenate([first.parent, np.where(second.parent < 0, -1, second.parent + offset)]),
        limit=np.concatenate([limits_with_ranks(side.parts) for side in data.sides]),
        side=np.repeat(np.array([0, 1], dtype=np.int32), [offset, len(second.limit)]),
        start=np.concatenate([[0], np.cumsum(np.concatenate(sizes))]),
        members=np.concatenate(members),
    )


def without_removed(layout: Layout, alive: Array) -> Layout:
    """The sets list only the contracts that are alive. These keep their numbers."""
    kept = alive.take(layout.members)
    return layout._replace(start=np.append(0, np.cumsum(kept))[layout.start], members=layout.members[kept])
