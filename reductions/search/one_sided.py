"""Where one side ties everyone, the best stable matching is a maximum flow of least cost.

The cost of a contract is its *choice number*: which tie of its agent's list it is in, on the side that has preferences.
Such a flow is stable. The indifferent side prefers no contract to one that it holds, so a blocking contract would have
to fit there. Taking it would then add to the size or lower the cost.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array
from _mk_support.circulations import OutOfTime, cheapest, evenest
from matroids.for_solvers import network_of
from reductions.data.market_data import MarketData
from reductions.data.networks import matching_circulation
from reductions.data.ties import tie_numbers, ties_everyone
from reductions.market.budget import Budget


def best_by_flow(data: MarketData, budget: Budget) -> Array | None:
    """The matching that places the most, then has the least sum of choice numbers, and then the evenest loads.

    None if both sides have preferences, if a matroid is no flow, or if time runs out.
    """
    contracts = np.arange(data.size)
    pieces = (piece for side in data.sides for piece in side.parts.pieces)
    if not data.size or any(network_of(piece) is None for piece in pieces):
        return None
    if ties_everyone(data.firms):
        choices = data.choice_numbers(contracts)
    elif ties_everyone(data.workers):
        choices = tie_numbers(data.firms.forest.trees(), data.firms.rank)
    else:
        return None
    circulation, network = matching_circulation(data, contracts)
    cost = np.zeros_like(circulation.flow)
    cost[contracts] = choices
    cost[-1] = -1 - int(choices.sum())  # the last arc carries the size; one more placed outweighs all choices
    try:
        with budget.enforced():
            best = cheapest(circulation, cost, budget.has_time)
            flow = evenest(best, network.first_firm_arc + _loaded_sets(data), budget.has_time)
    except OutOfTime:
        return None
    return np.flatnonzero(flow[: data.size])


def _loaded_sets(data: MarketData) -> Array:
    """The sets whose loads are to be even: the firms, and the projects where the model has them."""
    firms = np.arange(len(data.firms.names))
    return firms if data.model.partner is None else np.union1d(firms, data.firms.forest.leaf)
