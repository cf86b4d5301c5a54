"""Solving round by round: a round for each period, or for each of a worker's places.

A round is an ordinary market in which a worker gets at most one contract. It has the seats that earlier rounds left,
and no contract with a partner whom the worker has already. From one round to the next the order that breaks ties is
reversed, so whoever came last in one comes first in the next.

Each round is stable, given the rounds before it. The whole need not be: with several places, a firm may have given its
last seat in the first round to someone whom it likes less than an applicant of the second. With periods, a worker
might gain by swapping two of her firms, and her list does not say for which period she wants them.

Each of the r rounds costs one solve, and one pass over the whole market.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from _mk_support.arrays import Array
from _mk_support.messages import counted
from matroids import InputError
from matroids.for_solvers import Forest
from reductions.data.fixed import round_the_fixed
from reductions.data.lottery import with_worker_places
from reductions.data.market_data import MarketData
from reductions.data.periods import PERIOD, is_repeat
from reductions.data.selection import keep_contracts, select_contracts
from reductions.data.terms import STABILITY_WORDS
from reductions.market.instance import Market, data_of, market_of
from reductions.market.request import Request
from reductions.market.result import Result, numbers_in

_NO_CONTRACTS = np.zeros(0, dtype=np.int64)
_NOTICES = {
    "periods": "each period is stable, given the other periods; someone may still gain by swapping two of her periods",
    "turns": "each turn is stable, given the turns before it; the whole need not be",
}


def in_turns(market: Market) -> Market:
    """The same market, which `solve` will solve in turns: a round for each of a worker's places.

    Nobody gets a second place before all have had their turn at a first. The order of the lottery, or else of the
    contracts, is reversed from round to round. Each round is stable given the earlier ones, but the whole need not be,
    so the result's `stability` is None, and its `blocking` has the contracts that block the whole.

    Parameters
    ----------
    market
        A market in which workers have several places. One with periods is solved in rounds anyway, and stays as it is.

    Returns
    -------
    Market
        A new market with the same agents and contracts.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.b_matching({"a": list("wxyz"), "b": list("wxyz")}, None, worker_capacities=2, firm_capacities=1)
    >>> mk.solve(market).by_worker
    {'a': ['w', 'x'], 'b': ['y', 'z']}
    >>> mk.solve(mk.in_turns(market)).by_worker
    {'a': ['w', 'z'], 'b': ['x', 'y']}
    """
    data = data_of(market)
    return market if data.has_periods or not data.has_several_places else market_of(replace(data, rounds="turns"))


def run_in_rounds(run: Callable[[Request], Result], request: Request) -> Result:
    """Solve each round with `run`, and put the matchings together."""
    data = request.data
    assert data.rounds is not None
    _refuse_what_spans_rounds(request)
    held = _NO_CONTRACTS
    results: list[Result] = []
    for number, period in enumerate(_periods_or_turns(data)):
        market, rows = _turn(data, held) if period is None else _period(data, held, period)
        if number % 2:
            market = _reversed(market)
            rows = rows[::-1]
        result = run(replace(request, market=market_of(replace(market, rounds=None))))
        is_empty_turn = period is None and not result.size
        if is_empty_turn and results:  # nothing has changed, so later turns would be empty too
            break
        results.append(result)
        held = np.union1d(held, rows[numbers_in(result)])

    word = "period" if data.has_periods else "turn"
    unstable_round = next((result for result in results if result.stability is None), None)
    kind = STABILITY_WORDS[request.stability] if unstable_round is None else f"{unstable_round.kind},"
    notices = [f"within a {word}: {notice}" for result in results for notice in result.notices]
    if unstable_round is None:
        notices.append(_NOTICES[data.rounds])
    return Result(
        request.market,
        held,
        request.algorithm,
        interrupted=any(result.interrupted for result in results),
        notices=tuple(dict.fromkeys(notices)),
        stability=None,
        kind=f"{kind} {word} by {word} ({counted(len(results), word)})",
        minimums=request.minimums if data.has_minimums else None,
    )


def _refuse_what_spans_rounds(request: Request) -> None:
    data = request.data
    how = "by periods" if data.has_periods else "in turns"
    if request.bound or request.start is not None or request.has_objective:
        raise InputError(f"bound, start and the objectives are about one whole matching, so not for solving {how}")
    data.refuse_rules(f"solving {how}")
    if not data.has_periods:
        data.refuse_minimums("solving in turns")
    if request.lottery is None and request.algorithm.startswith("strategy-proof"):
        raise InputError(f"{how}, {request.algorithm} needs a draw to reverse; give lottery=SEED (--lottery)")


def _periods_or_turns(data: MarketData) -> Iterator[int | None]:
    """The code of each period; or None as often as a worker may have a turn."""
    if data.has_periods:
        yield from range(len(data.attributes[PERIOD].values))
        return
    workers = data.workers
    contract_counts = np.bincount(workers.agent, minlength=len(workers.names))
    most_places = np.minimum(contract_counts, workers.forest.limit[: len(workers.names)]).max(initial=1)
    yield from [None] * int(most_places)


def _turn(data: MarketData, held: Array) -> tuple[MarketData, Array]:
    """The market for the next place of each worker, and the numbers that its contracts have in `data`."""
    rest, rows = round_the_fixed(replace(data, fixed=held))
    return _with_one_place_each(rest), rows


def _period(data: MarketData, held: Array, period: int) -> tuple[MarketData, Array]:
    """The market of one period, and the numbers that its contracts have in `data`. No quota spans two periods."""
    is_in_period = data.attributes[PERIOD].codes == period
    rows = np.flatnonzero(is_in_period & ~is_repeat(data, held))
    market = _with_one_place_each(keep_contracts(data, rows))
    firms = market.firms
    if firms.minimum is None:
        return market, rows
    is_of_another_period = data.firms.forest.fill(np.flatnonzero(~is_in_period)) > 0
    minimum = np.where(is_of_another_period, 0, firms.minimum)
    return replace(market, firms=replace(firms, minimum=minimum if minimum.any() else None)), rows


def _with_one_place_each(data: MarketData) -> MarketData:
    forest = data.workers.forest
    limit = forest.limit.copy()
    own_sets = slice(len(data.workers.names))
    limit[own_sets] = limit[own_sets].clip(max=1)
    return replace(data, workers=replace(data.workers, forest=Forest(forest.parent, limit, forest.leaf)))


def _reversed(data: MarketData) -> MarketData:
    """The market with its contracts and its workers in the opposite order, which is the one that breaks ties."""
    data = select_contracts(data, np.arange(data.size)[::-1])
    place = np.arange(len(data.workers.names), dtype=np.int32)[::-1]
    return with_worker_places(data, place)
