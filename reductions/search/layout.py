"""Both sides' quotas as one forest in which every set lists its contracts.

A *membership* is a pair of a set and a contract in it. The lists take one entry for each, so they grow with the depth
of the forest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows, stable_order
from matroids.for_solvers import limits_with_ranks
from reductions.data.market_data import MarketData
from reductions.data.sides import Side

MOST_MEMBERSHIPS = 200_000_000  # beyond this the lists take too much memory


class Layout(NamedTuple):
    """The workers' sets come first. Contracts are numbered by their position among those that were laid out."""

    leaf: Array  # by contract and side: the smallest set that has the contract
    rank: Array  # by contract and side
    parent: Array  # by set: the next larger set, or -1
    limit: Array  # by set: how many contracts it may hold; for a piece's set, no more than the piece's rank
    side: Array  # by set: 0 for the workers, 1 for the firms
    start: Array  # by set: set s has the contracts members[start[s]:start[s + 1]], best first
    members: Array


def count_memberships(data: MarketData, contracts: Array) -> int:
    return sum(side.parts.forest.count_memberships(contracts) for side in data.sides)


def lay_out(data: MarketData, contracts: Array) -> Layout:
    workers, firms = (side.parts.forest for side in data.sides)
    first_firm_set = len(workers.limit)
    firm_parents = np.where(firms.parent < 0, -1, firms.parent + first_firm_set)
    position = np.zeros(data.size, dtype=np.int32)
    position[contracts] = np.arange(len(contracts))
    members = []
    sizes = []
    for side in data.sides:
        listed, start = _list_members(side, contracts)
        members.append(position[listed])
        sizes.append(np.diff(start))
    return Layout(
        leaf=np.column_stack([workers.leaf[contracts], firms.leaf[contracts] + first_firm_set]),
        rank=np.column_stack([side.rank[contracts] for side in data.sides]),
        parent=np.concatenate([workers.parent, firm_parents]),
        limit=np.concatenate([limits_with_ranks(side.parts) for side in data.sides]),
        side=np.repeat(np.array([0, 1], dtype=np.int32), [first_firm_set, len(firms.limit)]),
        start=np.concatenate([[0], np.cumsum(np.concatenate(sizes))]),
        members=np.concatenate(members),
    )


def _list_members(side: Side, contracts: Array) -> tuple[Array, Array]:
    """The lists of one side's sets, one after another and each best first, and where each list starts."""
    forest = side.parts.forest
    best_first = contracts[stable_order(side.rank[contracts])]
    nodes, members = forest.memberships(best_first)
    if forest.levels:  # one set's entries come from several levels, so sort them by rank again
        by_rank = stable_order(side.rank[members])
        nodes = nodes[by_rank]
        members = members[by_rank]
    rows, start = group_rows(nodes, len(forest.limit))
    return members[rows], start


def without_removed(layout: Layout, alive: Array) -> Layout:
    """A layout whose sets list only the contracts that are alive. These keep their numbers."""
    is_kept = alive.take(layout.members)
    kept_before = np.append(0, np.cumsum(is_kept))
    return layout._replace(start=kept_before[layout.start], members=layout.members[is_kept])
