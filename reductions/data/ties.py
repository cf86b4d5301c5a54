"""Where a side's lists have ties. Two contracts tie if they have the same rank, and the same agent or tree of sets."""

from __future__ import annotations

from functools import partial

import numpy as np

from _mk_support.arrays import Array, pair_keys, sorted_pairs
from _mk_support.machine import on_two_cores
from reductions.data.market_data import MarketData
from reductions.data.sides import Side


def ties_everyone(side: Side) -> bool:
    """Whether all contracts of each tree have the same rank, so that the side has no preferences at all."""
    tree = side.forest.trees()
    some_rank = np.zeros(len(side.forest.limit), dtype=side.rank.dtype)  # by tree: the rank of any one of its contracts
    some_rank[tree] = side.rank
    return bool((some_rank[tree] == side.rank).all())


def tie_numbers(group: Array, rank: Array) -> Array:
    """For each contract, 1 if it lies in the first tie of its group, 2 if in the second, and so on."""
    order, keys = sorted_pairs(group, rank)
    starts_tie = np.diff(keys, prepend=-1) != 0
    starts_group = np.diff(keys >> 32, prepend=-1) != 0  # the high half of a key is the group
    ties_so_far = np.cumsum(starts_tie, dtype=np.int32)
    ties_before_group = np.maximum.accumulate(np.where(starts_group, ties_so_far - 1, 0))
    numbers = np.empty_like(ties_so_far)
    numbers[order] = ties_so_far - ties_before_group
    return numbers


def find_tie(data: MarketData, side: Side) -> str | None:
    """One of the side's ties in words, or None. Where firms rank people, two contracts of one worker are no tie."""
    ranks_people = data.model.transfers and side is data.firms
    groupings = [side.forest.trees()]
    if (side.owner < 0).any():  # a common quota may have only some of an agent's contracts
        groupings.insert(0, side.agent)
    for group in groupings:
        sorted_keys = np.sort(pair_keys(group, side.rank))  # quicker than finding their order, which only a tie needs
        if np.diff(sorted_keys).all():
            continue
        order, sorted_keys = sorted_pairs(group, side.rank)
        ties_with_next = np.diff(sorted_keys) == 0
        if ranks_people:
            ties_with_next &= np.diff(data.workers.agent[order]) != 0
        if ties_with_next.any():
            position = ties_with_next.argmax()
            first, second = order[position : position + 2]
            node = int(group[first])
            who = side.describe_agent(node) if node < len(side.names) else side.describe_set(node)
            return f"{who} ties the contracts {data.ids[first]!r} and {data.ids[second]!r}"
    return None


def find_any_tie(data: MarketData) -> str | None:
    """A tie of the workers in words, or else one of the firms, or None."""
    of_workers, of_firms = on_two_cores(
        data.size, partial(find_tie, data, data.workers), partial(find_tie, data, data.firms)
    )
    return of_workers or of_firms or _find_tie_in_blocks(data)


def _find_tie_in_blocks(data: MarketData) -> str | None:
    """A tie in some block's own priority in words, or None."""
    for firm, blocks in data.rules.seats.items():
        for number, block in enumerate(blocks, 1):
            for tie in block.priority or ():
                if len(tie) > 1:
                    return f"block {number} of {data.firms.word} {firm!r} ties {tie[0]!r} and {tie[1]!r}"
    return None


def strict_ranks(data: MarketData) -> tuple[Array, Array]:
    """Ranks that, with ties broken by number, make kernels stable under the market's model.

    A firm that ranks people orders one worker's contracts as she does.
    """
    workers, firms = data.sides
    if not data.model.transfers:
        return workers.rank, firms.rank
    best_first = np.lexsort((workers.rank, workers.agent, firms.rank))  # by the firm's rank, the worker, and her rank
    return workers.rank, np.argsort(best_first).astype(np.int32)
