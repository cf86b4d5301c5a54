"""The exact solver: CP-SAT on the pruned market, started from the best matching known."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor, wait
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
from reductions.search.incumbent import Incumbent
from reductions.transfers import move_students_up

_FEW_OPENINGS = 30


def optimise(
    data: MarketData, best: Incumbent, contracts: Array, objective: Objective | None, budget: Budget, seed: int
) -> None:
    """Better `best` and its bound until they meet or time is up. With no `objective`, that is size.

    The bound becomes -1 if no stable matching meets the floors.
    """
    before = budget.spent
    try:
        stable = _model(data, best, contracts, objective, budget.share(0.5))
    except OutOfTime:
        return
    # CP-SAT looks at its clock only between steps, and its longest takes about half as long as stating the model.
    budget = budget.ending_sooner((budget.spent - before) / 2)
    if objective is None and not best.floors and _rules_out_openings(data, stable, best, budget.share(0.5), seed):
        best.upper_bound = len(best.matching)
        return

    def value(matching: Array) -> float:
        return (len if objective is None else objective.of)(matching) if best.meets_floors(matching) else -math.inf

    tried: set[tuple[int, ...]] = set()  # with true matroids, the cuts never let a solution come back
    portfolio = False
    while budget.has_time():
        solver = configured_solver(budget, seed, portfolio)
        status, interrupted = solve_interruptibly(solver, stable.model, best, budget)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            is_held = np.array(solver.response_proto.solution, dtype=bool)[: len(contracts)]  # the first variables
            found = contracts[is_held]
            is_better = value(found) > value(best.matching) and not check_numbers(data, found).violations
            if is_better and check_numbers(data, move_students_up(data, found)):
                best.matching = found
            # The solver's own bound is a float, so it is rounded on the safe side and used only if no proof came.
            estimate = solver.best_objective_bound
            bound = (
                int(value(found)) if status == cp_model.OPTIMAL else math.floor(estimate + 1e-6 + 1e-12 * abs(estimate))
            )
            if objective is None:
                best.upper_bound = min(best.upper_bound, bound)
            else:
                best.objective_bound = min(best.objective_bound, bound)
        if interrupted:
            raise KeyboardInterrupt
        if status in (cp_model.FEASIBLE, cp_model.UNKNOWN):
            if portfolio:
                return
            portfolio = True
            continue
        if status == cp_model.INFEASIBLE and value(best.matching) == -math.inf:
            best.upper_bound = -1
            return
        solution = tuple(solver.response_proto.solution)
        if status != cp_model.OPTIMAL or solution in tried or bound < value(best.matching):
            raise NotAMatroidError(
                "the exact model contradicts itself, so a constraint is no matroid; try check_matroid"
            )
        if bound == value(best.matching):
            return
        tried.add(solution)
        stable.add_cuts(solver, budget)


def _model(
    data: MarketData, best: Incumbent, contracts: Array, objective: Objective | None, budget: Budget
) -> StabilityModel:
    stable = StabilityModel(data, contracts, best.matching, budget)
    size = stable.total(stable.held)
    stable.model.add(size <= best.upper_bound)
    for members, minimum in best.floors:
        stable.model.add(stable.total(c for c in members.tolist() if c in stable.held) >= minimum)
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


def _rules_out_openings(data: MarketData, stable: StabilityModel, best: Incumbent, budget: Budget, seed: int) -> bool:
    """A larger matching has a contract that `best` leaves room for on a side. If those are few, try each.

    Such proofs are local, and with pieces the search for an optimum does not find them.
    """
    if data.is_laminar or budget.left <= 0:
        return False
    contracts = np.array(list(stable.held), dtype=np.int64)
    openings = min((_openings(side, best.matching, contracts) for side in data.sides), key=len)
    if len(openings) > _FEW_OPENINGS:
        return False
    for contract in openings:
        model = stable.model.clone()
        model.clear_hints()  # type: ignore[no-untyped-call]
        model.clear_objective()  # type: ignore[no-untyped-call]
        model.add(model.get_bool_var_from_proto_index(stable.held[contract].index) == 1)
        solver = configured_solver(budget, seed, portfolio=False)
        solver.parameters.linearization_level = 0
        status, interrupted = solve_interruptibly(solver, model, best, budget)
        if interrupted:
            raise KeyboardInterrupt
        if status != cp_model.INFEASIBLE:
            return False
    return True


def _openings(side: Side, matching: Array, contracts: Array) -> list[int]:
    held = holding(side.matroid, matching.tolist(), "the matching")
    fitting = filter(held.can_add, np.setdiff1d(contracts, matching).tolist())
    return list(islice(fitting, _FEW_OPENINGS + 1))


def configured_solver(budget: Budget, seed: int, portfolio: bool) -> Any:
    """One search settles most markets soonest; hard ones go on to a portfolio. Both are repeatable."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed = seed % 2**31
    parameters.max_time_in_seconds = max(budget.left, 0)
    parameters.catch_sigint_signal = False
    parameters.cp_model_probing_level = 0  # probing the running counts can use up a whole time limit
    if portfolio:
        parameters.num_workers, parameters.interleave_search = 4, True
    else:
        parameters.num_workers, parameters.linearization_level, parameters.max_deterministic_time = 1, 2, 5
    return solver


def solve_interruptibly(solver: Any, model: Any, best: Incumbent, budget: Budget) -> tuple[Any, bool]:
    """Solve in a thread, so that this one can show progress and hear Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            while not wait([running], timeout=0.2).done:
                best.report(budget)
            return running.result(), False
        except KeyboardInterrupt:
            pass
        finally:
            while not wait([running], timeout=0.01).done:
                solver.stop_search()
        return running.result(), True
