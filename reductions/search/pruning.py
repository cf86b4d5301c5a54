"""Removing contracts that lie in no stable matching, and block none of the smaller market's.

Pettersson and others ("Improving solution times for stable matching problems through preprocessing") do this for
plain capacities. Here are two rules: the first for any matroids, the second for quotas. Both rest on one fact:
in a stable matching, each contract is held, or spanned on one side by held contracts that are at least as good.

Safe contracts. A contract that the firm's other contracts of its rank or better do not span is always free for the
firm, so the worker's side must span it. Whatever such contracts span from strictly better ranks is never held.

Demands. Suppose a set with c places holds something worse than rank r. Then all but c - 1 of its own contracts up
to r must be turned down, each by a set on the other side that is full of rivals. If a flow shows that there are too
few rivals to fill those sets at once, nothing worse than r is ever held there.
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
from reductions.market.budget import Budget
from reductions.search import safety_loops as loops
from reductions.search.demand_loops import new_flow, prune_by_demands
from reductions.search.layout import MOST_MEMBERSHIPS, count_memberships, lay_out, without_removed

_MICROSECONDS_A_MEMBERSHIP = 100  # uncompiled
_DEMAND_STEPS = 200_000_000  # for one pass over all sets
_SAFE_STEPS = 100_000_000  # memberships visited by the first rule in one pass
_PASSES = 12
_SLIGHT = 20_000  # a round that removes less than one contract in so many is the last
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
    def gains(step: Callable[[], object]) -> bool:
        before = np.count_nonzero(pruner.alive)
        step()
        return bool(before - np.count_nonzero(pruner.alive) > before // _SLIGHT and budget.has_time())

    for _ in range(_PASSES):
        rounds = 0
        while rounds <= _SAFE_STEPS // memberships and gains(pruner.by_safe_contracts):
            rounds += 1
        if budget.left <= 0 or not gains(pruner.by_demands):
            break


class _Pruner:
    def __init__(self, data: MarketData, in_machine_code: bool, budget: Budget) -> None:
        self._data, self._in_machine_code, self._budget = data, in_machine_code, budget
        self.alive = np.ones(data.size, dtype=bool)
        self.proved_alive = self.alive.copy()  # as of the last step that the time limit did not cut short
        self._layout = lay_out(data, np.arange(data.size))
        self._best_first = [stable_order(side.rank).astype(np.int32) for side in data.sides]
        self._in_piece = np.logical_or(*(side.parts.piece >= 0 for side in data.sides))
        self._places = np.concatenate(
            [side.parts.forest.spread_down(limits_with_ranks(side.parts).copy(), np.minimum) for side in data.sides]
        )
        # Nothing is known of how a piece that only Python can ask turns contracts down.
        self._in_python = np.logical_or(*(side.parts.in_python_pieces() for side in data.sides))

    def _run(self, loop: Callable[..., Any], *arguments: Any) -> None:
        (compiled(loop) if self._in_machine_code else loop)(*arguments)

    def _run_in_pieces(self, loop: Callable[..., Any], side: int, order: Array, safe: Array) -> None:
        parts, rank = self._data.sides[side].parts, self._data.sides[side].rank
        if any(piece.form is not None for piece in parts.pieces):
            states = empty_states(parts, self._in_machine_code)
            order = order[states.piece[order] >= 0]
            self._run(loop, states, order[stable_order(states.piece[order])], rank, self.alive, safe)
            require_no_failure(states, parts)

    def by_safe_contracts(self) -> None:
        layout, alive = self._layout, self.alive
        greedy = loops.Greedy(*np.zeros((3, len(layout.limit)), dtype=np.int32))
        for side, other in ((0, 1), (1, 0)):
            self._best_first = [order[alive.take(order)] for order in self._best_first]
            own, theirs = self._best_first[side], self._best_first[other]
            safe = alive & ~self._in_python
            self._run(loops.sweep_quotas, layout, other, theirs, greedy, alive, safe, False)
            self._run_in_pieces(loops.keep_safe_in_pieces, other, theirs, safe)
            self._run_in_pieces(loops.prune_in_pieces, side, own, safe)
            self._run(loops.sweep_quotas, layout, side, own[safe.take(own)], greedy, alive, safe, True)
            self.proved_alive[:] = alive

    def by_demands(self) -> None:
        layout = self._layout = without_removed(self._layout, self.alive)
        sets, flow = len(layout.limit), new_flow(layout, self._places)
        for low in range(0, sets, _SETS_AT_ONCE):
            if self._budget.has_time():
                askers = low, min(low + _SETS_AT_ONCE, sets)
                self._run(prune_by_demands, layout, flow, self._in_piece, self.alive, _DEMAND_STEPS // sets, *askers)
                self.proved_alive[:] = self.alive
