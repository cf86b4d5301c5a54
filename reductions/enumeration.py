"""All stable matchings of a market with strict lists, as the lattice of the kernels of its two sides.

`kernel.lattice` does the work. This module gives it each side as an ordered matroid on contract numbers, and translates
its answers into contract ids. Minimums become places in reserve. All kernels then fall short of the minimums alike, so
the workers' best kernel shows whether they are met.

Under blocks of seats the elements are the copies of `reductions.admissions`, whose kernels are the stable matchings one
to one. A worker may change her block and keep her contract, so the copies of each contract are then merged.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from _mk_support.errors import InputError, NotAMatroidError
from _mk_support.machine import on_two_cores
from kernel import KernelLattice
from kernel.for_reductions import NO_NODE, Engine
from matroids.for_solvers import RankedCopies
from reductions.admissions import copies_for_seats
from reductions.checks.report import check_numbers
from reductions.data.columns import select_ids
from reductions.data.lottery import Lottery, strict_ranks_after
from reductions.data.market_data import MarketData
from reductions.data.minimums import no_stable_matching, shortfall, with_reserves
from reductions.data.terms import Name
from reductions.data.ties import find_any_tie, tie_numbers
from reductions.market.instance import Market, data_of
from reductions.market.objective import Objective
from reductions.market.request import Request
from reductions.market.restatement import Restatement
from reductions.market.result import Result


class MarketLattice(KernelLattice[Name]):
    """A `KernelLattice` on contract ids, with the workers as m1. `stable_matchings` makes one.

    For `egalitarian` and `least_regret`, a contract's rank is its place in its agent's list of acceptable contracts.
    """

    def __init__(self, market: Market, lottery: int | Lottery | None = None, engine: Engine = "auto") -> None:
        self._market = market
        self._restatement = Restatement(market, lottery)
        data = data_of(self._restatement.market)
        if data.has_rules:
            self._build_on_copies(data, engine)
        else:
            self._build_on_contracts(data, lottery, engine)

    def _build_on_contracts(self, data: MarketData, lottery: int | Lottery | None, engine: Engine) -> None:
        workers, firms = with_reserves(data).sides if data.has_minimums else data.sides
        worker_rank, firm_rank = strict_ranks_after(data, lottery)
        super().__init__(
            RankedCopies(workers.matroid, worker_rank, offsets=(0,)),
            RankedCopies(firms.matroid, firm_rank, offsets=(0,)),
            engine=engine,
        )
        best_for_workers = self._elements[self._poset.top]
        if shortfall(data, best_for_workers):
            raise no_stable_matching(data, best_for_workers, is_proved=find_any_tie(data) is None)

    def _build_on_copies(self, data: MarketData, engine: Engine) -> None:
        """Build the lattice of the copies, and then let the first stable copy of each contract stand for them all.

        A worker goes through her stable copies in their order, and meets those of one contract in a row. So the
        contract enters with the first of them, and leaves with the last.
        """
        if data.rules.regions or data.rules.functions:
            raise InputError("stable_matchings does not take a market with regions or choice functions")
        contract_of, workers, firms = copies_for_seats(data)
        super().__init__(workers.matroid, firms.matroid, engine=engine)
        self._elements = contract_of[self._elements]

        stable = np.flatnonzero(self._is_stable)
        is_first = np.diff(self._elements[stable], prepend=-1) != 0
        firsts = stable[is_first]
        lasts = stable[np.roll(is_first, -1)]
        others = stable[~is_first]
        enters = self._poset.enters.copy()
        leaves = self._poset.leaves.copy()
        leaves[firsts] = leaves[lasts]
        enters[others] = leaves[others] = NO_NODE
        bottom = firsts[np.searchsorted(firsts, self._poset.bottom, side="right") - 1]
        self._poset = self._poset._replace(enters=enters, leaves=leaves, bottom=bottom)
        self._is_stable[others] = False

    @override
    def _answer(self, is_applied: Array) -> frozenset[Name]:
        data = data_of(self._restatement.market)
        if not data.has_rules:
            return super()._answer(is_applied)
        # The elements are no longer those of the two matroids, so it is the market's check that confirms a plug-in.
        numbers = self._poset.kernel(is_applied)
        if data.firms.parts.relies_on_plug_ins and not check_numbers(data, self._elements[numbers]):
            raise NotAMatroidError("a plug-in's capability disagrees with its is_independent; try check_matroid")
        return self._named(numbers)

    @override
    def _names(self, numbers: Array) -> list[Name]:
        return list(select_ids(self._restatement.market.contract_ids, self._elements[numbers]))

    @override
    def _always_held(self) -> frozenset[Name]:
        return self._market.fixed

    @override
    def _require_elements(self, elements: frozenset[Name], what: str) -> None:
        data_of(self._market).numbers_of(elements)

    @override
    def _places(self) -> tuple[Array, Array]:
        data = data_of(self._market)
        number_ties = [partial(tie_numbers, side.agent, side.rank) for side in data.sides]
        for_workers, for_firms = on_two_cores(data.size, *number_ties)
        return self._restatement.values(for_workers), self._restatement.values(for_firms)


def stable_matchings(
    market: Market, *, tie_break: bool = False, lottery: int | Lottery | None = None, engine: Engine = "auto"
) -> MarketLattice:
    """The lattice of a market's stable matchings, under its model's own rule.

    Parameters
    ----------
    market
        With ties the stable matchings form no lattice, so such a market needs `tie_break` or `lottery`. It may have
        blocks of seats, but no regions or choice functions.
    tie_break
        Break ties by the order of rows. The lattice is then that of this one tie-breaking.
    lottery
        Break them by the draw with this seed.
    engine
        As in `solve`.

    Returns
    -------
    MarketLattice
        Iterating gives each matching as a frozenset of ids, the workers' best first.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.stable_marriage({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    >>> [sorted(matching) for matching in mk.stable_matchings(market)]
    [['e1', 'e3'], ['e2', 'e4']]
    """
    data = data_of(market)
    if data.has_periods:
        raise InputError("a market with periods is solved round by round, and has no lattice of stable matchings")
    breaks_ties = tie_break or lottery is not None
    if not breaks_ties and (tie := find_any_tie(data)):
        raise InputError(
            f"{tie}, and with ties the stable matchings form no lattice. Name a tie-breaking, whose lattice it then "
            "is: tie_break=True (--tie-break) for the order of rows, or lottery=SEED (--lottery)"
        )
    return MarketLattice(market, lottery, engine)


def best_of_strict(request: Request, objective: Objective) -> Result:
    """What `exact` gives on a market with no tie: the cheapest kernel of the lattice, with losses as costs."""
    lattice = MarketLattice(request.market, engine=request.engine)
    costs = -objective.gains[lattice._elements]
    cheapest = lattice._best(costs, (), ())
    assert cheapest is not None  # nothing is forced or forbidden
    matching = request.data.numbers_of(cheapest)
    value = objective.shown(objective.of(matching))
    return Result(
        request.market,
        matching,
        request.algorithm,
        upper_bound=len(matching),  # without ties, all stable matchings have one size
        optimal=True,
        objective=value,
        objective_bound=value,
    )
