"""Polishing: making the proposing side as well off as stability allows (Erdil and Ergin's improvement cycles).

The agents of one side are the *proposers*, and those of the other the *receivers*. A contract that is not held is
*desired* if it is free for its proposer. In a stable matching a desired contract is not free for its receiver: the
smallest full set round it there, its *witness*, holds only contracts that are at least as good.

In an *improvement cycle* each of several proposers swaps her worst contract in a circuit for one that is at least as
good, and each takes the place that the next one leaves. Since no proposer loses, nothing becomes desired. The matching
therefore stays stable as long as every witness stays full, of contracts that are at least as good as those that desire
it. Each cycle lets some proposer gain, so polishing ends.

Under quotas `polish_cycles.py` finds the cycles, after `polish_flows.py` has done most of the work if it can. For other
matroids `polish_pieces.py` builds the graph, and `polish_exchanges.py` finds them.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search.polish_cycles import by_cycles
from reductions.search.polish_flows import by_flows
from reductions.search.polish_pieces import by_exchanges
from reductions.transfers import move_students_up

_FLOWS_UP_TO = 50_000  # contracts; a larger market gets neither the flows nor a second round of cycles


def polish(data: MarketData, matching: Array, firms_propose: bool, budget: Budget) -> Array:
    """A stable matching that is no smaller, and no worse for any proposer. Out of time, the best so far."""
    proposers, receivers = data.sides[::-1] if firms_propose else data.sides
    if not data.size:
        return matching
    if not data.is_laminar:
        return by_exchanges(proposers, receivers, matching, budget)
    is_small = data.size <= _FLOWS_UP_TO
    if not firms_propose and is_small and (proposers.forest.limit <= 1).all():
        matching = by_flows(data, matching, budget)
    # Under the receivers' nested sets a round can make new cycles possible.
    may_repeat = is_small and bool(receivers.forest.levels)
    while budget.has_time():
        polished = by_cycles(proposers, receivers, matching, budget)
        moved = move_students_up(data, polished)
        if firms_propose and _loads_differ(proposers, polished, moved):
            break  # a student's move would be a college's loss
        has_changed = not np.array_equal(moved, matching)
        matching = moved
        if not (has_changed and may_repeat):
            break
    return matching


def _loads_differ(side: Side, first: Array, second: Array) -> bool:
    """Whether some agent holds more contracts in one of two matchings of equal size."""
    return bool((np.sort(side.agent[first]) != np.sort(side.agent[second])).any())
