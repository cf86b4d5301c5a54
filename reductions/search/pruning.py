"""Removing contracts that lie in no stable matching, and block none of the smaller market's.

Pettersson and others ("Improving solution times for stable matching problems through preprocessing") do this for
plain capacities. Here are two rules: the first for any matroids, the second for quotas. Both rest on one fact:
in a stable matching, each contract is held, or spanned on one side by held contracts that are at least as good.

Safe contracts. A contract that the firm's other contracts of its rank or better do not span is always free for the
firm, so the worker's side must span it. Whatever such contracts span from strictly better ranks is never held.

Demands. Suppose a set with c places holds something worse than rank r. Then all but c - 1 of its own contracts up
to r must be turned down, each by a set on the other side that is full of rivals. If a flow shows that there are too
few rivals to fill those sets at once, nothing worse than r is ever held there.

Each removal can let either rule remove more, so they take turns until little changes. The contracts that are left are
called *alive*. Every step is right on its own, so pruning may stop after any, and its effort is capped.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from _mk_support.arrays import Array, stable_order
from _mk_support.circulations import OutOfTime
from _mk_support.jit.loader import compiled, worth_compiling
from matroids.for_solvers import empty_states, limits_with_ranks, require_no_failure
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search import safety_loops as loops
from reductions.search.demand_loops import new_flow, prune_by_demands
from reductions.search.layout import MOST_MEMBERSHIPS, count_memberships, lay_out, without_removed

_MICROSECONDS_A_MEMBERSHIP = 100  # uncompiled
_DEMAND_STEPS = 200_000_000  # for one pass over all sets
_SAFE_STEPS = 100_000_000  # memberships visited by the first rule in one pass
_MOST_PASSES = 12  # each applies the first rule until it stalls, and then the second
_SLIGHT = 20_000  # a rule has stalled if it removes no more than one contract in so many
_SETS_AT_ONCE = 20_000  # between two looks at the clock


def prune(data: MarketData, budget: Budget) -> Array:
    """The contracts that remain. The effort is capped, so some that lie in no stable matching may be among them."""
    contracts = np.arange(data.size)
    memberships = count_memberships(data, contracts)
    if not 0 < memberships <= MOST_MEMBERSHIPS or budget.left <= 0:
        return contracts
    in_machine_code = worth_compiling(prune_by_demands, _MICROSECONDS_A_MEMBERSHIP * memberships)
    pruner = None
    with suppress(OutOfTime), budget.enforced():
        pruner = _Pruner(data, in_machine_code, budget)
        _apply_rules(pruner, memberships, budget)
    return contracts if pruner is None else np.flatnonzero(pruner.proved_alive)


def _apply_rules(pruner: _Pruner, memberships: int, budget: Budget) -> None:
    def makes_progress(rule: Callable[[], object]) -> bool:
        """Apply a rule, and say whether it is worth going on."""
        before = np.count_nonzero(pruner.alive)
        rule()
        removed = before - np.count_nonzero(pruner.alive)
        return bool(removed > before // _SLIGHT and budget.has_time())

    most_rounds = _SAFE_STEPS // memberships + 1
    for _pass in range(_MOST_PASSES):
        for _round in range(most_rounds):
            if not makes_progress(pruner.by_safe_contracts):
                break
        if budget.left <= 0 or not makes_progress(pruner.by_demands):
            break


def _places(side: Side) -> Array:
    """For each set, the least limit at or above it."""
    limits = limits_with_ranks(side.parts).copy()
    return side.parts.forest.spread_down(limits, np.minimum)


class _Pruner:
    """The two rules, and the arrays that they share."""

    def __init__(self, data: MarketData, in_machine_code: bool, budget: Budget) -> None:
        self._data = data
        self._in_machine_code = in_machine_code
        self._budget = budget
        self.alive = np.ones(data.size, dtype=bool)
        self.proved_alive = self.alive.copy()  # as of the last step that the time limit did not cut short
        self._layout = lay_out(data, np.arange(data.size))
        self._best_first = [stable_order(side.rank).astype(np.int32) for side in data.sides]
        workers, firms = (side.parts for side in data.sides)
        self._in_piece = (workers.piece >= 0) | (firms.piece >= 0)
        self._places = np.concatenate([_places(side) for side in data.sides])
        # Nothing is known of how a piece that only Python can ask turns contracts down.
        self._in_python_piece = np.logical_or(workers.in_python_pieces(), firms.in_python_pieces())

    def by_safe_contracts(self) -> None:
        """One round of the first rule for each side."""
        alive = self.alive
        greedy = loops.Greedy(*np.zeros((3, len(self._layout.limit)), dtype=np.int32))
        for side, other_side in ((0, 1), (1, 0)):
            self._best_first = [order[alive.take(order)] for order in self._best_first]
            # Find the contracts that the other side can never turn down.
            safe = alive & ~self._in_python_piece
            order = self._best_first[other_side]
            self._sweep_quotas(other_side, order, greedy, safe, removing=False)
            self._run_in_pieces(loops.keep_safe_in_pieces, other_side, order, safe)
            # Remove what they span on this side.
            order = self._best_first[side]
            self._run_in_pieces(loops.prune_in_pieces, side, order, safe, alive)
            self._sweep_quotas(side, order[safe.take(order)], greedy, safe, removing=True)
            self.proved_alive[:] = alive

    def by_demands(self) -> None:
        """Test every set once by the second rule."""
        self._layout = without_removed(self._layout, self.alive)
        flow = new_flow(self._layout, self._places)
        sets = len(self._layout.limit)
        for low in range(0, sets, _SETS_AT_ONCE):
            if self._budget.has_time():
                high = min(low + _SETS_AT_ONCE, sets)
                steps = _DEMAND_STEPS // sets
                self._run(prune_by_demands, self._layout, flow, self._in_piece, self.alive, steps, low, high)
                self.proved_alive[:] = self.alive

    def _sweep_quotas(self, side: int, order: Array, greedy: loops.Greedy, safe: Array, removing: bool) -> None:
        self._run(loops.sweep_quotas, self._layout, side, order, greedy, self.alive, safe, removing)

    def _run_in_pieces(self, loop: Callable[..., Any], side: int, order: Array, *marks: Array) -> None:
        """Run a loop on those contracts of `order` that lie in a compiled piece, grouped by piece."""
        parts = self._data.sides[side].parts
        if all(piece.form is None for piece in parts.pieces):
            return
        states = empty_states(parts, self._in_machine_code)
        in_pieces = order[states.piece[order] >= 0]
        by_piece = in_pieces[stable_order(states.piece[in_pieces])]
        self._run(loop, states, by_piece, self._data.sides[side].rank, *marks)
        require_no_failure(states, parts)

    def _run(self, loop: Callable[..., Any], *arguments: Any) -> None:
        run = compiled(loop) if self._in_machine_code else loop
        run(*arguments)
