"""The algorithms `improve` and `exact`: bound, then improve, then prove. Each stage is imported when it is reached."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from _mk_support.arrays import Array
from _mk_support.errors import require_extra
from reductions.analysis.stability import distrust_bare_oracles
from reductions.approximation import approximate, approximate_market
from reductions.data.market_data import MarketData
from reductions.market.budget import Budget
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result, numbers_in
from reductions.search.incumbent import Incumbent
from reductions.search.objective import Objective, read_objective
from reductions.transfers import move_students_up


def with_bound(request: Request, result: Result, has_two_thirds: bool) -> Result:
    """`result`, with the size that no stable matching exceeds."""
    guaranteed = result.size if has_two_thirds else len(approximate(*request.data.sides, request.engine))
    best = Incumbent(numbers_in(result), upper_bound=3 * guaranteed // 2)
    interrupted = _was_interrupted(lambda: _bound(request.data, best, request.budget, share=1))
    return replace(result, upper_bound=best.upper_bound, optimal=best.is_largest, interrupted=interrupted)


def _run_improve(request: Request) -> Result:
    best, budget = _start(request), request.budget

    def search() -> None:
        contracts = _bound(request.data, best, budget, share=0.4)
        _improve(request, best, contracts, budget, until_time_is_up=budget.left < math.inf)

    return _result(request, best, None, _was_interrupted(search))


def _run_exact(request: Request) -> Result:
    objective = None
    if request.weights is not None or request.minimize:
        objective = read_objective(request.data, request.weights, request.minimize)
    require_extra("ortools", "exact", "the algorithm exact")
    best, budget = _start(request), request.budget
    if objective is not None:
        best.objective_bound = objective.ceiling

    def search() -> None:
        contracts = _bound(request.data, best, budget, share=0.4)
        if objective is None:
            _improve(request, best, contracts, budget.share(0.5), until_time_is_up=False)
        if (objective is not None or not best.is_largest) and budget.left > 0:
            from reductions.search.exact import optimise

            optimise(request.data, best, contracts, objective, budget, request.seed)

    return _result(request, best, objective, _was_interrupted(search))


IMPROVE = Algorithm(
    name="improve",
    summary="searches from approx for more, as long as you let it",
    run=_run_improve,
    options=("proposing", "iterations"),
)
EXACT = Algorithm(
    name="exact",
    summary="proves the most that can be placed, or the best weight, given time",
    run=_run_exact,
    options=("proposing", "iterations", "weights", "minimize"),
)


def _start(request: Request) -> Incumbent:
    matching = move_students_up(request.data, approximate_market(request))
    distrust_bare_oracles(request.data, matching)
    return Incumbent(matching, upper_bound=3 * len(matching) // 2)


def _bound(data: MarketData, best: Incumbent, budget: Budget, share: float) -> Array:
    """Lower the bound, and return the contracts that pruning leaves. Each of the two gets `share` of the time left."""
    from reductions.search.bound import largest_matching_size
    from reductions.search.pruning import prune

    contracts = prune(data, budget.share(share))
    best.upper_bound = min(best.upper_bound, largest_matching_size(data, contracts, budget.share(share)))
    best.report(budget)
    return contracts


def _improve(request: Request, best: Incumbent, contracts: Array, budget: Budget, until_time_is_up: bool) -> None:
    from reductions.search.improve import default_iterations, improve

    data, iterations = request.data, request.iterations
    if iterations is None and not until_time_is_up:
        iterations = default_iterations(data, contracts, request.engine)
    improve(data, best, contracts, request.engine, budget, iterations, request.seed)


def _was_interrupted(search: Callable[[], object]) -> bool:
    try:
        search()
    except KeyboardInterrupt:
        return True
    return False


def _result(request: Request, best: Incumbent, objective: Objective | None, interrupted: bool) -> Result:
    matching = move_students_up(request.data, best.matching)
    result = Result(
        request.market,
        matching,
        request.algorithm,
        upper_bound=best.upper_bound,
        optimal=best.is_largest,
        interrupted=interrupted,
    )
    if objective is None:
        return result
    reached = objective.of(matching)
    return replace(
        result,
        optimal=reached == best.objective_bound,
        objective=objective.shown(reached),
        objective_bound=objective.shown(best.objective_bound),
    )
