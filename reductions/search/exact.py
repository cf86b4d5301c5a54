"""The exact solver: CP-SAT on the pruned market, started from the best matching known.

Every stable matching is a solution of the model (`cp_model.py`), so the solver's bounds are always true. The converse
may fail for pieces that are stated by cuts. So each solution is checked before it is kept, and if the optimum is no
stable matching, the cuts that it breaks are added and the model is solved again. The problem is NP-hard, and only the
budget limits the time.
"""

from __future__ import annotations

import math
from itertools import islice
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from _mk_support.arrays import Array
from _mk_support.circulations import OutOfTime
from matroids import NotAMatroidError
from matroids.for_solvers import holding
from reductions.checks.report import check_numbers
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.market.objective import Objective
from reductions.search.cp_model import StabilityModel
from reductions.search.cp_solver import HAS_SOLUTION, configured_solver, solve_interruptibly
from reductions.search.incumbent import Incumbent
from reductions.transfers import move_students_up

_FEW_OPENINGS = 30

# By how much the solver's bound, which is a float, may be too low.
_ABSOLUTE_ERROR = 1e-6
_RELATIVE_ERROR = 1e-12


def optimise(
    data: MarketData, best: Incumbent, contracts: Array, objective: Objective | None, budget: Budget, seed: int
) -> None:
    """Improve `best` and its bound until they meet or time is up. With no `objective`, the size is maximised.

    The bound on the size becomes -1 if no stable matching meets the minimums.
    """
    spent_before = budget.spent
    try:
        stable = _model(data, best, contracts, objective, budget.share(0.5))
    except OutOfTime:
        return
    # CP-SAT looks at its clock only between steps, and its longest takes about half as long as stating the model.
    budget = budget.ending_sooner((budget.spent - spent_before) / 2)
    is_for_size_alone = objective is None and not best.minimum_sets
    if is_for_size_alone and _rules_out_openings(data, stable, best, budget.share(0.5), seed):
        best.upper_bound = len(best.matching)
    else:
        _solve_with_cuts(data, stable, best, objective, budget, seed)


def _model(
    data: MarketData, best: Incumbent, contracts: Array, objective: Objective | None, budget: Budget
) -> StabilityModel:
    stable = StabilityModel(data, contracts, best.matching, budget)
    size = stable.total(stable.held)
    stable.model.add(size <= best.upper_bound)
    for members, minimum in best.minimum_sets:
        unpruned = [contract for contract in members.tolist() if contract in stable.held]
        stable.model.add(stable.total(unpruned) >= minimum)
    if objective is None:
        stable.model.maximize(size)
        return stable
    if objective.size is not None:
        stable.model.add(size == objective.size)
    gains = objective.gains[contracts].tolist()
    stable.model.maximize(cp_model.LinearExpr.weighted_sum(list(stable.held.values()), gains))
    if data.model.transfers:  # moving students up afterwards would keep the size, but not the weight
        stable.forbid_transfers()
    return stable


def _solve_with_cuts(
    data: MarketData, stable: StabilityModel, best: Incumbent, objective: Objective | None, budget: Budget, seed: int
) -> None:
    tried: set[tuple[int, ...]] = set()  # with true matroids, the cuts never let a solution come back
    portfolio = False
    while budget.has_time():
        solver = configured_solver(budget, seed, portfolio)
        status, interrupted = solve_interruptibly(solver, stable.model, best, budget)
        if status in HAS_SOLUTION:
            found = stable.matching_in(solver)
            _keep_if_better(data, best, objective, found)
            bound = int(_value(found, best, objective)) if status == cp_model.OPTIMAL else _rounded_bound(solver)
            _lower_the_bound(best, objective, bound)
        if interrupted:
            raise KeyboardInterrupt
        if status in (cp_model.FEASIBLE, cp_model.UNKNOWN):  # the search ran out of effort or of time
            if portfolio:
                return
            portfolio = True
            continue
        reached = _value(best.matching, best, objective)
        if status == cp_model.INFEASIBLE and reached == -math.inf:  # no stable matching meets the minimums
            best.upper_bound = -1
            return
        solution = tuple(solver.response_proto.solution)
        if status != cp_model.OPTIMAL or solution in tried or bound < reached:
            raise NotAMatroidError(
                "the exact model contradicts itself, so a constraint is no matroid; try check_matroid"
            )
        if bound == reached:
            return
        # The model's optimum is no stable matching.
        tried.add(solution)
        stable.add_cuts(solver, budget)


def _value(matching: Array, best: Incumbent, objective: Objective | None) -> float:
    """What is maximised; minus infinity for a matching that misses a floor."""
    if not best.meets_minimums(matching):
        return -math.inf
    return len(matching) if objective is None else objective.of(matching)


def _keep_if_better(data: MarketData, best: Incumbent, objective: Objective | None, found: Array) -> None:
    if _value(found, best, objective) <= _value(best.matching, best, objective):
        return
    is_feasible = not check_numbers(data, found).violations
    if is_feasible and check_numbers(data, move_students_up(data, found)):  # a report is true if the matching is stable
        best.matching = found


def _rounded_bound(solver: Any) -> int:
    """The solver's own bound, rounded on the safe side. It serves only where no optimum was proved."""
    estimate: float = solver.best_objective_bound
    return math.floor(estimate + _ABSOLUTE_ERROR + _RELATIVE_ERROR * abs(estimate))


def _lower_the_bound(best: Incumbent, objective: Objective | None, bound: int) -> None:
    if objective is None:
        best.upper_bound = min(best.upper_bound, bound)
    else:
        best.objective_bound = min(best.objective_bound, bound)


def _rules_out_openings(data: MarketData, stable: StabilityModel, best: Incumbent, budget: Budget, seed: int) -> bool:
    """Try to prove `best` largest by a short cut, and say whether that worked.

    An *opening* of a side is a contract that fits beside `best` there. A larger matching has an opening of each side.
    So if one side has few, it is enough to show of each that no stable matching has it. Such proofs are local, and with
    pieces the search for an optimum does not find them.
    """
    if data.is_laminar or budget.left <= 0:
        return False
    openings = min((_openings(side, best.matching, stable.contracts) for side in data.sides), key=len)
    if len(openings) > _FEW_OPENINGS:
        return False
    for contract in openings:
        model = stable.model.clone()
        model.clear_hints()  # type: ignore[no-untyped-call]
        model.clear_objective()  # type: ignore[no-untyped-call]
        is_held = model.get_bool_var_from_proto_index(stable.held[contract].index)
        model.add(is_held == 1)
        solver = configured_solver(budget, seed, portfolio=False)
        solver.parameters.linearization_level = 0
        status, interrupted = solve_interruptibly(solver, model, best, budget)
        if interrupted:
            raise KeyboardInterrupt
        if status != cp_model.INFEASIBLE:
            return False
    return True


def _openings(side: Side, matching: Array, contracts: Array) -> list[int]:
    """A side's openings, but no more than show that they are too many."""
    held = holding(side.matroid, matching.tolist(), "the matching")
    fitting = filter(held.can_add, np.setdiff1d(contracts, matching).tolist())
    return list(islice(fitting, _FEW_OPENINGS + 1))
