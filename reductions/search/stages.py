"""The algorithms `improve` and `exact`: bound, then improve, then prove. Each stage is imported when it is reached."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from _mk_support.arrays import Array
from _mk_support.errors import require_extra
from kernel.for_reductions import confirm_kernel
from reductions.approximation import approximate, approximate_market
from reductions.checks.report import distrust_bare_oracles
from reductions.data.market_data import MarketData
from reductions.data.ties import find_any_tie, ties_everyone
from reductions.enumeration import best_of_strict
from reductions.market.budget import Budget
from reductions.market.objective import Objective
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result, numbers_in
from reductions.search.incumbent import Incumbent
from reductions.transfers import move_students_up

_ONE_SIDED = "one side ties everyone, so it is proved that no largest matching has a smaller sum of choice numbers"


def with_bound(request: Request, result: Result, has_two_thirds: bool) -> Result:
    """`result`, with the size that no stable matching exceeds."""
    guaranteed = result.size if has_two_thirds else len(approximate(*request.data.sides, request.engine))
    best = Incumbent(numbers_in(result), upper_bound=3 * guaranteed // 2)
    interrupted = _was_interrupted(lambda: _bound(request.data, best, request.budget, share=1))
    is_optimal = best.is_largest and result.stability is not None
    return replace(result, upper_bound=best.upper_bound, optimal=is_optimal, interrupted=interrupted)


def polished(request: Request, result: Result) -> Result:
    """`result`; if that is asked for, with the proposing side as well off as the time allows."""
    if not request.polish:
        return result
    from reductions.search.polish import polish

    matching = numbers_in(result)
    with suppress(KeyboardInterrupt):
        if not result.interrupted:
            matching = polish(request.data, matching, request.firms_propose, request.budget)
            confirm_kernel(*request.data.sides, matching)
            is_largest = result.upper_bound is not None and len(matching) >= result.upper_bound
            notices = () if request.budget.has_time() else ("the time limit passed before polishing was done",)
            return replace(result, _numbers=matching, optimal=is_largest, notices=result.notices + notices)
    return replace(result, interrupted=True, notices=(*result.notices, "not polished; start from this result to go on"))


def _by_one_flow(request: Request) -> Result | None:
    from reductions.search.one_sided import best_by_flow

    try:
        matching = best_by_flow(request.data, request.budget.share(0.8))
    except KeyboardInterrupt:
        best, notices = _start(request)
        return replace(_result(request, best, None, interrupted=True), optimal=False, notices=notices)
    if matching is None:
        return None
    best = Incumbent(matching, upper_bound=len(matching))
    _was_interrupted(lambda: best.report(request.budget))  # there is nothing left to stop
    result = replace(_result(request, best, None, interrupted=False), notices=(_ONE_SIDED,))
    if request.goal is None:
        return result
    total = request.goal.shown(request.goal.of(matching))
    return replace(result, objective=total, objective_bound=total)


def _search_budget(request: Request) -> Budget:
    return request.budget.share(0.85) if request.polish else request.budget


def _run_improve(request: Request) -> Result:
    if (result := _by_one_flow(request)) is not None:
        return result
    best, notices = _start(request)
    budget = _search_budget(request)

    def search() -> None:
        contracts = _bound(request.data, best, budget, share=0.4)
        _improve(request, best, contracts, budget, until_time_is_up=budget.left < math.inf)

    result = _result(request, best, None, _was_interrupted(search))
    return polished(request, replace(result, notices=notices))


def _run_exact(request: Request) -> Result:
    if request.goal is not None and find_any_tie(request.data) is None:
        return best_of_strict(request, request.goal)
    require_extra("ortools", "exact", "the algorithm exact")
    wants_size = _wants_size(request)
    is_one_flow = wants_size and (request.goal is None or ties_everyone(request.data.firms))
    if is_one_flow and not request.minimum_sets and (result := _by_one_flow(request)) is not None:
        return result
    best, notices = _start(request)
    budget = _search_budget(request)
    objective = request.goal
    if objective is not None:
        best.objective_bound = objective.ceiling

    def search() -> None:
        contracts = _bound(request.data, best, budget, share=0.4)
        if wants_size:
            _prove_size(request, best, contracts, budget)
        if objective is not None:
            _prove_objective(request, objective, best, contracts, budget)
        best.report(budget)

    result = replace(_result(request, best, objective, _was_interrupted(search)), notices=notices)
    if objective is None:
        return polished(request, result)
    return replace(result, optimal=result.optimal and (best.is_largest or not wants_size))


def _prove_size(request: Request, best: Incumbent, contracts: Array, budget: Budget) -> None:
    """Find a largest stable matching. Half of the time is left for an objective, if one follows."""
    from reductions.search.exact import optimise

    if best.minimum_sets:  # a walk would not keep them
        optimise(request.data, best, contracts, None, budget, request.seed)
        return
    if request.goal is not None:
        budget = budget.share(0.5)
    _improve(request, best, contracts, budget.share(0.5), until_time_is_up=False)
    if not best.is_largest and budget.has_time():
        optimise(request.data, best, contracts, None, budget, request.seed)


def _prove_objective(request: Request, objective: Objective, best: Incumbent, contracts: Array, budget: Budget) -> None:
    """Find the best stable matching for the objective; if the size comes first, among those of the size reached."""
    from reductions.search.exact import optimise
    from reductions.search.polish import polish

    if _wants_size(request):
        best.matching = polish(request.data, move_students_up(request.data, best.matching), False, budget)
        objective = objective._replace(size=len(best.matching))
    if budget.has_time():
        optimise(request.data, best, contracts, objective, budget, request.seed)


IMPROVE = Algorithm(
    name="improve",
    summary="searches from approx for more, as long as you let it",
    run=_run_improve,
    polishes=True,
)
EXACT = Algorithm(
    name="exact",
    summary="proves the most that can be placed, or the best weight, given time",
    run=_run_exact,
    polishes=True,
)


def _wants_size(request: Request) -> bool:
    return request.weights is None and not request.minimize


def _merit(request: Request, matching: Array) -> tuple[int, int]:
    """What the search is to raise."""
    size = len(matching) if _wants_size(request) else 0
    gain = 0 if request.goal is None else request.goal.of(matching)
    return size, gain


def _start(request: Request) -> tuple[Incumbent, tuple[str, ...]]:
    """The user's start, or what `approx` finds if that is better; and a notice if her start is passed over."""
    matching = move_students_up(request.data, approximate_market(request))
    distrust_bare_oracles(request.data, matching)
    best = Incumbent(matching, upper_bound=3 * len(matching) // 2, minimum_sets=request.minimum_sets or ())
    if request.start is None:
        return best, ()
    if _merit(request, request.start) < _merit(request, matching):
        return best, ("approx does better than the start, so the search went on from the matching of approx",)
    return replace(best, matching=request.start), ()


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

    data = request.data
    iterations = request.iterations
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
    confirm_kernel(*request.data.sides, matching)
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
