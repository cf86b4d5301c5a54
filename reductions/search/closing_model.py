"""The best choice of what to close, by CP-SAT (Ágoston, Biró and McBride, arXiv:1408.6878, have such models).

A set with a minimum is either open and meets it, or closed and holds nothing. Only the contracts of a closed set may
block. A closed set *would reopen* if as many workers as its minimum have a blocking contract in it. A matching in which
none would is called *calm* here. The model is solved for the largest calm matching, and only if that gives none, for
the largest of any kind.
"""

from __future__ import annotations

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
from reductions.search.cp_solver import HAS_SOLUTION, IS_SETTLED, configured_solver, solve_interruptibly
from reductions.search.incumbent import Incumbent


def best_closing(data: MarketData, start: Array, budget: Budget, seed: int) -> tuple[Array, bool, bool]:
    """The best matching found from `start` on, whether it is proved best, and whether Ctrl-C ended the search."""
    minimum, closable_set_of = closable_sets(data)
    may_block = np.flatnonzero(closable_set_of >= 0).tolist()
    try:
        stable = StabilityModel(data, np.arange(data.size), start, budget.share(0.5), may_block)
        if data.model.transfers:
            stable.forbid_transfers()
    except OutOfTime:
        return start, False, False
    is_calm = stable.model.new_bool_var("")
    rows, first = group_rows(closable_set_of + 1, len(minimum) + 1)  # group 0 has the contracts in no closable set
    for node in np.flatnonzero(minimum).tolist():
        members = rows[first[node + 1] : first[node + 2]].tolist()
        _add_closable_set(data, stable, members, int(minimum[node]), is_calm)
    stable.model.maximize(stable.total(stable.held))

    places = int(data.workers.forest.limit.sum(dtype=np.int64))
    best = Incumbent(start, upper_bound=min(data.size, places))
    is_proved = True
    for must_be_calm, share in ((True, 0.5), (False, 1)):  # apart, the two are settled far sooner
        variant = stable.model.clone()
        variant.add(variant.get_bool_var_from_proto_index(is_calm.index) == must_be_calm)
        status, interrupted = _improve(data, stable, variant, best, budget.share(share), seed)
        is_proved &= status in IS_SETTLED
        if interrupted or _is_calm(data, best.matching):
            break
    return best.matching, is_proved and not interrupted, interrupted


def _add_closable_set(data: MarketData, stable: StabilityModel, members: list[int], minimum: int, is_calm: Any) -> None:
    model = stable.model
    is_open = model.new_bool_var("")
    model.add(stable.total(members) >= minimum * is_open)
    worker_blocks = {worker: model.new_bool_var("") for worker in data.workers.agent[members].tolist()}
    for contract in members:
        model.add_implication(stable.held[contract], is_open)
        model.add_implication(is_open, ~stable.blocks[contract])
        model.add_implication(stable.blocks[contract], worker_blocks[data.workers.agent[contract]])
    blocking_workers = cp_model.LinearExpr.sum(list(worker_blocks.values()))
    model.add(blocking_workers < minimum).only_enforce_if(is_calm)


def _is_calm(data: MarketData, matching: Array) -> bool:
    return not check_numbers(data, matching, minimums="close").reopening


def _improve(
    data: MarketData, stable: StabilityModel, variant: Any, best: Incumbent, budget: Budget, seed: int
) -> tuple[Any, bool]:
    """Solve a clone of the model, and keep its solution if that is better. Returns what `solve_interruptibly` does."""

    def merit(matching: Array) -> tuple[bool, int]:
        return _is_calm(data, matching), len(matching)

    for portfolio in (False, True):
        solver = configured_solver(budget, seed, portfolio)
        status, interrupted = solve_interruptibly(solver, variant, best, budget)
        if status in HAS_SOLUTION:
            best.matching = max(best.matching, stable.matching_in(solver), key=merit)
        if status in IS_SETTLED or interrupted:
            break
    return status, interrupted
