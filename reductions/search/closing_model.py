"""The best choice of what to close, by CP-SAT (Ágoston, Biró and McBride, arXiv:1408.6878, have such models)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from _mk_support.arrays import Array, group_rows
from _mk_support.circulations import OutOfTime
from reductions.checks.report import check_numbers
from reductions.data.market_data import MarketData
from reductions.data.minimums import closable_sets
from reductions.market.budget import Budget
from reductions.search.cp_model import StabilityModel
from reductions.search.exact import configured_solver, solve_interruptibly
from reductions.search.incumbent import Incumbent


def best_closing(data: MarketData, start: Array, budget: Budget, seed: int) -> tuple[Array, bool, bool]:
    """First no group that would reopen a firm, then the most placed. Also whether it is proved, and was interrupted."""
    (minimum, unit), contracts = closable_sets(data), np.arange(data.size)
    try:
        stable = StabilityModel(data, contracts, start, budget.share(0.5), may_block=np.flatnonzero(unit >= 0).tolist())
        if data.model.transfers:
            stable.forbid_transfers()
    except OutOfTime:
        return start, False, False
    model, is_calm = stable.model, stable.model.new_bool_var("")
    rows, first = group_rows(unit + 1, len(minimum) + 1)
    for node in np.flatnonzero(minimum).tolist():
        members, is_open = rows[first[node + 1] : first[node + 2]].tolist(), model.new_bool_var("")
        model.add(stable.total(members) >= int(minimum[node]) * is_open)
        objects = {worker: model.new_bool_var("") for worker in data.workers.agent[members].tolist()}
        for contract in members:
            model.add_implication(stable.held[contract], is_open)
            model.add_implication(is_open, ~stable.blocks[contract])
            model.add_implication(stable.blocks[contract], objects[data.workers.agent[contract]])
        model.add(cp_model.LinearExpr.sum(list(objects.values())) < int(minimum[node])).only_enforce_if(is_calm)
    model.maximize(stable.total(stable.held))

    def merit(matching: Array) -> tuple[bool, int]:
        return not check_numbers(data, matching, minimums="close").reopening, len(matching)

    best = Incumbent(start, upper_bound=min(data.size, int(data.workers.forest.limit.sum(dtype=np.int64))))
    is_proved = True
    for must_be_calm, share in ((True, 0.5), (False, 1)):  # apart, the two are settled far sooner
        variant = model.clone()
        variant.add(variant.get_bool_var_from_proto_index(is_calm.index) == must_be_calm)
        status, interrupted = _improve(variant, data.size, best, merit, budget.share(share), seed)
        is_proved &= status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
        if interrupted or merit(best.matching)[0]:
            break
    return best.matching, is_proved and not interrupted, interrupted


def _improve(
    model: Any, size: int, best: Incumbent, merit: Callable[[Array], tuple[bool, int]], budget: Budget, seed: int
) -> tuple[Any, bool]:
    for portfolio in (False, True):
        solver = configured_solver(budget, seed, portfolio)
        status, interrupted = solve_interruptibly(solver, model, best, budget)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            found = np.flatnonzero(np.array(solver.response_proto.solution)[:size])
            best.matching = max(best.matching, found, key=merit)
        if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) or interrupted:
            break
    return status, interrupted
