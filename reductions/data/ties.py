"""Where a side's lists have ties. Ranks are compared within a tree of its quotas."""

from __future__ import annotations

from functools import partial

import numpy as np

from _mk_support.arrays import Array, pair_keys, sorted_pairs
from _mk_support.machine import on_two_cores
from reductions.data.market_data import MarketData
from reductions.data.sides import Side


def ties_everyone(side: Side) -> bool:
    tree = side.forest.trees()
    some_rank = np.zeros(len(side.forest.limit), dtype=side.rank.dtype)
    some_rank[tree] = side.rank
    return bool((some_rank[tree] == side.rank).all())


def tie_numbers(group: Array, rank: Array) -> Array:
    """For each contract, 1 if it lies in the first tie of its group, 2 if in the second, and so on."""
    order, keys = sorted_pairs(group, rank)
    ties_so_far = np.cumsum(np.diff(keys, prepend=-1) != 0, dtype=np.int32)
    before_group = np.maximum.accumulate(np.where(np.diff(keys >> 32, prepend=-1) != 0, ties_so_far - 1, 0))
    numbers = np.empty_like(ties_so_far)
    numbers[order] = ties_so_far - before_group
    return numbers


def find_tie(data: MarketData, side: Side) -> str | None:
    """One of the side's ties, in words. Where firms rank people, one worker's contracts are no tie."""
    ranks_people = data.model.transfers and side is data.firms
    groups = [side.forest.trees()]
    if (side.owner < 0).any():  # a common quota may have only some of an agent's contracts
        groups.insert(0, side.agent)
    for group in groups:
        if np.diff(np.sort(pair_keys(group, side.rank))).all():
            continue
        order, keys = sorted_pairs(group, side.rank)
        is_tied = np.diff(keys) == 0
        if ranks_people:
            is_tied &= np.diff(data.workers.agent[order]) != 0
        if is_tied.any():
            one, two = order[is_tied.argmax() :][:2]
            node = int(group[one])
            who = side.describe_agent(node) if node < len(side.names) else side.describe_set(node)
            return f"{who} ties the contracts {data.ids[one]!r} and {data.ids[two]!r}"
    return None


def find_any_tie(data: MarketData) -> str | None:
    first, second = on_two_cores(data.size, partial(find_tie, data, data.workers), partial(find_tie, data, data.firms))
    return first or second


def strict_ranks(data: MarketData) -> tuple[Array, Array]:
    """Ranks that, with ties broken by number, make kernels stable under the market's model.

    A firm that ranks people orders one worker's contracts as she does.
    """
    workers, firms = data.sides
    if not data.model.transfers:
        return workers.rank, firms.rank
    return workers.rank, np.argsort(np.lexsort((workers.rank, workers.agent, firms.rank))).astype(np.int32)
