"""Running CP-SAT: repeatably, within a budget, and so that Ctrl-C stops it."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from reductions.market.budget import Budget
from reductions.search.incumbent import Incumbent

HAS_SOLUTION = (cp_model.OPTIMAL, cp_model.FEASIBLE)
IS_SETTLED = (cp_model.OPTIMAL, cp_model.INFEASIBLE)

_SEEDS = 2**31  # CP-SAT takes a seed below this
_PORTFOLIO_SEARCHES = 4
_SINGLE_SEARCH_EFFORT = 5  # in CP-SAT's deterministic time, whose unit is about a second
_SECONDS_BETWEEN_REPORTS = 0.2
_SECONDS_BETWEEN_STOPS = 0.01


def configured_solver(budget: Budget, seed: int, portfolio: bool) -> Any:
    """A single search settles most markets soonest; hard ones go on to a portfolio of searches. Both are repeatable."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.random_seed = seed % _SEEDS
    parameters.max_time_in_seconds = max(budget.left, 0)
    parameters.catch_sigint_signal = False
    parameters.cp_model_probing_level = 0  # probing the running counts can use up a whole time limit
    if portfolio:
        parameters.num_workers = _PORTFOLIO_SEARCHES
        parameters.interleave_search = True
    else:
        parameters.num_workers = 1
        parameters.linearization_level = 2
        parameters.max_deterministic_time = _SINGLE_SEARCH_EFFORT
    return solver


def solve_interruptibly(solver: Any, model: Any, best: Incumbent, budget: Budget) -> tuple[Any, bool]:
    """Solve in a thread, so that this one can show progress and hear Ctrl-C.

    Returns the solver's status, and whether Ctrl-C stopped it.
    """
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            while not wait([running], timeout=_SECONDS_BETWEEN_REPORTS).done:
                best.report(budget)
            return running.result(), False
        except KeyboardInterrupt:
            pass
        finally:
            # The request is repeated, since one that comes before the search has begun is lost.
            while not wait([running], timeout=_SECONDS_BETWEEN_STOPS).done:
                solver.stop_search()
        return running.result(), True
