"""Removing contracts that lie in no stable matching, and block none of the smaller market's.

Pettersson and others ("Improving solution times for stable matching problems through preprocessing") do this for
plain capacities. Here are two rules for laminar quotas. Both rest on one fact: in a stable matching, each contract
is held, or spanned on one side by held contracts that are at least as good.

Safe contracts. A contract that the firm's other contracts of its rank or better do not span is always free for the
firm, so the worker's side must span it. Whatever such contracts span from strictly better ranks is never held.

Demands. Suppose a set with c places holds something worse than rank r. Then all but c - 1 of its own contracts up
to r must be turned down, each by a set on the other side that is full of rivals. If a flow shows that there are too
few rivals to fill those sets at once, nothing worse than r is ever held there.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.loader import compiled, worth_compiling
from reductions.data.market_data import MarketData
from reductions.market.budget import Budget
from reductions.search import pruning_loops as loops
from reductions.search.layout import MOST_MEMBERSHIPS, count_memberships, lay_out

_MICROSECONDS_A_MEMBERSHIP = 100  # uncompiled
_DEMAND_STEPS = 200_000_000  # for one pass over all sets
_SAFE_STEPS = 100_000_000  # memberships visited by the first rule in one pass
_PASSES = 12


def prune(data: MarketData, budget: Budget) -> Array:
    """The contracts that remain. The effort is capped, so some that lie in no stable matching may be among them."""
    contracts = np.arange(data.size)
    memberships = count_memberships(data, contracts)
    if not 0 < memberships <= MOST_MEMBERSHIPS:
        return contracts
    by_safety, by_demands = loops.prune_by_safe_contracts, loops.prune_by_demands
    if worth_compiling(by_demands, _MICROSECONDS_A_MEMBERSHIP * memberships):
        by_safety, by_demands = compiled(by_safety), compiled(by_demands)
    for _ in range(_PASSES):
        layout, size = lay_out(data, contracts), len(contracts)
        sets, alive = len(layout.limit), np.ones(size, dtype=bool)
        # Nothing is known of how an agent with a general matroid turns contracts down.
        opaque = np.column_stack([np.isin(side.agent[contracts], list(side.matroids)) for side in data.sides])
        orders = np.ascontiguousarray(np.argsort(layout.rank, axis=0, kind="stable").T)
        safe, work = np.zeros_like(alive), np.zeros((3, sets), dtype=np.int32)
        for _ in range(1 + _SAFE_STEPS // memberships):
            before = alive.sum()
            for side in (0, 1) if budget.left > 0 else ():
                by_safety(layout, side, orders, opaque, alive, safe, work)
            if alive.sum() == before:
                break
        if budget.left > 0:
            shapes = ((size, 4), (sets, 4), (size, 3), size + 1, 2)
            flow = loops.Flow(*(np.zeros(shape, dtype=np.int64) for shape in shapes))
            by_demands(layout, flow, opaque, alive, _DEMAND_STEPS // sets)
        contracts = contracts[alive]
        if alive.all() or budget.left <= 0 or not contracts.size:
            break
    return contracts
