"""All stable matchings of a market with strict lists, as the lattice of the kernels of its two sides.

`kernel.lattice` does the work. This module gives it each side as an ordered matroid on contract numbers, and translates
its answers into contract ids. Minimums become places in reserve. All kernels then fall short of the minimums alike, so
the workers' best kernel shows whether they are met.
"""

from __future__ import annotations

from functools import partial

from typing_extensions import override

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from _mk_support.machine import on_two_cores
from kernel import KernelLattice
from kernel.for_reductions import Engine
from matroids.for_solvers import RankedCopies
from reductions.data.columns import select_ids
from reductions.data.minimums import no_stable_matching, shortfall, with_reserves
from reductions.data.terms import Name
from reductions.data.ties import find_any_tie, strict_ranks, tie_numbers
from reductions.market.instance import Market, data_of
from reductions.market.objective import Objective
from reductions.market.request import Request
from reductions.market.restatement import Restatement
from reductions.market.result import Result


class MarketLattice(KernelLattice[Name]):
    """A `KernelLattice` on contract ids, with the workers as m1. `stable_matchings` makes one.

    For `egalitarian` and `least_regret`, a contract's rank is its place in its agent's list of acceptable contracts.
    """

    def __init__(self, market: Market, lottery: int | None = None, engine: Engine = "auto") -> None:
        self._market = market
        self._restatement = Restatement(market, lottery)
        data = data_of(self._restatement.market)
        workers, firms = with_reserves(data).sides if data.has_minimums else data.sides
        worker_rank, firm_rank = strict_ranks(data)
        super().__init__(
            RankedCopies(workers.matroid, worker_rank, offsets=(0,)),
            RankedCopies(firms.matroid, firm_rank, offsets=(0,)),
            engine=engine,
        )
        best_for_workers = self._elements[self._poset.top]
        if shortfall(data, best_for_workers):
            raise no_stable_matching(data, best_for_workers, is_proved=find_any_tie(data) is None)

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
    market: Market, *, tie_break: bool = False, lottery: int | None = None, engine: Engine = "auto"
) -> MarketLattice:
    """The lattice of a market's stable matchings, under its model's own rule.

    Parameters
    ----------
    market
        With ties the stable matchings form no lattice, so such a market needs `tie_break` or `lottery`.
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
