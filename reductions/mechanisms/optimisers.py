"""The matchings with the best choices: a rank-maximal one, and a largest one with the least total rank.

A contract's rank is its choice number, as results and reports show it. The firms' lists only say who is acceptable.

Quotas, gammoids and transversal matroids are a flow network (`data/networks.py`), in which both are found with small
whole numbers. For any other matroid, each is a heaviest common independent set of the two sides, with weights that
may exceed 64 bits.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from _mk_support.arrays import Array
from _mk_support.circulations import cheapest
from kernel.for_reductions import confirm_kernel
from matroids.for_solvers import best_common_set, network_of
from reductions.data.lottery import Lottery
from reductions.data.market_data import MarketData
from reductions.data.networks import matching_circulation
from reductions.market.instance import Market
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.mechanisms.common import need_not_be_stable, run_alone
from reductions.mechanisms.rank_flows import rank_maximal_flow


def rank_maximal(market: Market, *, lottery: int | Lottery | None = None) -> Result:
    """A matching with the most first choices, among those one with the most second choices, and so on.

    It need not be a largest matching. Choices are numbered as in `Summary.choices`: tied ones have the same number,
    and one that does not accept the worker counts too.

    Parameters
    ----------
    market
        A market with any quotas or matroids, but without admission rules or minimums.
    lottery
        As in `solve`. It decides between equally good matchings, though not with equal chances.

    Returns
    -------
    Result
        The matching, which need not be stable, with the contracts that block it.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({"a": ["X", "Y"], "b": ["Y", "Z"], "c": ["X"]}, None, 1)
    >>> mk.summarize(mk.rank_maximal(market)).choice_counts
    {1: 2}
    """
    return run_alone(RANK_MAXIMAL, market, "auto", lottery)


def least_total_rank(market: Market, *, lottery: int | Lottery | None = None) -> Result:
    """A largest matching, and among those one with the least sum of choice numbers.

    Choices are numbered as in `rank_maximal`.

    Parameters
    ----------
    market
        A market with any quotas or matroids, but without admission rules or minimums.
    lottery
        As in `solve`. It decides between equally good matchings, though not with equal chances.

    Returns
    -------
    Result
        The matching, which need not be stable, with the contracts that block it.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({"a": ["X", "Y"], "b": ["Y", "Z"], "c": ["X"]}, None, 1)
    >>> mk.least_total_rank(market).assignment
    {'a': 'Y', 'b': 'Z', 'c': 'X'}
    """
    return run_alone(LEAST_TOTAL_RANK, market, "auto", lottery)


def _rank_maximal_weights(choices: Array) -> list[int]:
    """Each contract outweighs all those of worse choices together."""
    _, kinds, counts = np.unique(choices, return_inverse=True, return_counts=True)
    worst_first = []
    all_worse = 0
    for count in reversed(counts.tolist()):
        worst_first.append(all_worse + 1)
        all_worse += count * worst_first[-1]
    return [worst_first[-1 - kind] for kind in kinds.tolist()]


def _worth_of_a_place(choices: Array) -> int:
    """So much that one more contract outweighs any difference in the sum of choices."""
    return int(choices.sum()) + 1


def _least_total_weights(choices: Array) -> list[int]:
    return list((_worth_of_a_place(choices) - choices).tolist())


def _least_total_flow(data: MarketData, choices: Array) -> Array:
    circulation, _ = matching_circulation(data, np.arange(data.size))
    cost = np.zeros_like(circulation.flow)
    cost[: data.size] = choices
    cost[-1] = -_worth_of_a_place(choices)  # the last arc carries the size
    best = cheapest(circulation, cost, has_time=lambda: True)
    return np.flatnonzero(best.flow[: data.size])


def _run(
    by_flow: Callable[[MarketData, Array], Array], weights: Callable[[Array], list[int]], what: str, request: Request
) -> Result:
    data = request.data
    choices = data.choice_numbers(np.arange(data.size))
    if all(network_of(piece) is not None for side in data.sides for piece in side.parts.pieces):
        matching = by_flow(data, choices)
        # No contract can be added to either optimum. So it is a kernel where both sides are indifferent.
        workers, firms = (side.with_rank(np.zeros_like(side.rank)) for side in data.sides)
        confirm_kernel(workers, firms, matching)
    else:
        matching = best_common_set(data.workers.parts, data.firms.parts, weights(choices))
    return need_not_be_stable(request, matching, what)


RANK_MAXIMAL = Algorithm(
    name="rank-maximal",
    summary="the most first choices, then the most second, and so on; need not be stable",
    run=partial(_run, rank_maximal_flow, _rank_maximal_weights, "a rank-maximal matching"),
    has_two_thirds=False,
)
LEAST_TOTAL_RANK = Algorithm(
    name="least-total-rank",
    summary="as many placed as can be, with the least sum of choices; need not be stable",
    run=partial(_run, _least_total_flow, _least_total_weights, "a largest matching with the least total rank"),
    has_two_thirds=False,
)
