"""Polishing by flows of least cost, for workers with one place each under quotas (see `polish.py`).

A round allows only the contracts that leave no worker worse off, and that are at least as good for the firms' side as
every desired contract whose witness they would enter. It keeps the same workers placed and every witness full, so any
such flow is a stable matching. The cheapest carries out many improvement cycles at once. Gains end desires, which
allows more contracts in the next round.

A flow picks its cycles better than the search of `polish_cycles.py` does, but takes longer.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.circulations import Circulation, OutOfTime, cheapest
from reductions.data.market_data import MarketData
from reductions.data.networks import matching_circulation
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search.desires import Options, find_options
from reductions.transfers import move_students_up

_COST_A_CHOICE = 64  # for each step down a worker's list
_LARGEST_BONUS = 3  # small beside that, so that it mostly decides between equal gains


def by_flows(data: MarketData, matching: Array, budget: Budget) -> Array:
    """Go on until a round does not change the sum of the workers' choice numbers, or time is up."""
    choices = data.choice_numbers(np.arange(data.size))
    while True:
        options = find_options(data.workers, data.firms, matching)
        allowed = _allowed_contracts(data.firms, options)
        circulation = _current_circulation(data, matching, allowed, options)
        cost = np.zeros_like(circulation.flow)
        cost[: len(allowed)] = _COST_A_CHOICE * choices[allowed] - _bonuses(data.workers, allowed, options)
        try:
            with budget.enforced():
                flow = cheapest(circulation, cost, budget.has_time).flow
        except OutOfTime:
            return matching
        found = allowed[flow[: len(allowed)] > 0]
        if choices[found].sum() == choices[matching].sum():
            return matching
        matching = move_students_up(data, found)


def _allowed_contracts(firms: Side, options: Options) -> Array:
    """The options that are at least as good as every desire for a set round them."""
    contracts, witness = options
    is_desired = witness >= 0
    best_desire = np.full(len(firms.forest.limit), UNLIMITED, dtype=np.int32)
    np.minimum.at(best_desire, witness[is_desired], firms.rank[contracts[is_desired]])
    firms.forest.spread_down(best_desire, np.minimum)
    is_allowed = firms.rank[contracts] <= best_desire[firms.forest.leaf[contracts]]
    allowed: Array = contracts[is_allowed]
    return allowed


def _current_circulation(data: MarketData, matching: Array, allowed: Array, options: Options) -> Circulation:
    """`matching` as a flow over the allowed contracts, in which the workers' and the witnesses' loads cannot change."""
    circulation, network = matching_circulation(data, allowed)
    fills = [side.forest.fill(matching) for side in data.sides]
    flow = np.concatenate([np.isin(allowed, matching), *fills, [len(matching)]])
    worker_arcs = len(allowed) + np.arange(len(data.workers.names))
    witness_arcs = network.first_firm_arc + options.witness[options.witness >= 0]
    fixed = np.append(worker_arcs, witness_arcs)
    circulation.low[fixed] = flow[fixed]
    circulation.high[fixed] = flow[fixed]
    return circulation._replace(flow=flow)


def _bonuses(workers: Side, allowed: Array, options: Options) -> Array:
    """A bonus for each allowed contract. It settles equal gains for workers whose desires hold back most firms."""
    is_desired = np.isin(allowed, options.contracts[options.witness >= 0])
    desires = np.bincount(workers.agent[allowed[is_desired]], minlength=len(workers.names))
    bonus = desires.clip(max=_LARGEST_BONUS)
    return np.where(is_desired, bonus[workers.agent[allowed]], 0)
