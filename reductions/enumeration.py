"""All stable matchings of a market with strict lists: the lattice of its kernels."""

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
        self._market, self._restated = market, Restatement(market, lottery)
        data = data_of(self._restated.market)
        sides = with_reserves(data).sides if data.has_minimums else data.sides
        first, second = (RankedCopies(side.matroid, rank, (0,)) for side, rank in zip(sides, strict_ranks(data)))
        super().__init__(first, second, engine=engine)
        if shortfall(data, top := self._elements[self._poset.top]):
            raise no_stable_matching(data, top, is_proved=find_any_tie(data) is None)

    @override
    def _names(self, numbers: Array) -> list[Name]:
        return list(select_ids(self._restated.market.contract_ids, self._elements[numbers]))

    @override
    def _always_held(self) -> frozenset[Name]:
        return self._market.fixed

    @override
    def _require_elements(self, elements: frozenset[Name], what: str) -> None:
        data_of(self._market).numbers_of(elements)

    @override
    def _places(self) -> tuple[Array, Array]:
        data = data_of(self._market)
        first, second = on_two_cores(data.size, *(partial(tie_numbers, side.agent, side.rank) for side in data.sides))
        return self._restated.values(first), self._restated.values(second)


def stable_matchings(
    market: Market, *, tie_break: bool = False, lottery: int | None = None, engine: Engine = "auto"
) -> MarketLattice:
    """The lattice of a market's stable matchings, under its model's own rule.

    Parameters
    ----------
    market
        With ties the stable matchings form no lattice, so such a market needs one of the next two.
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
    >>> from reductions import stable_marriage
    >>> market = stable_marriage({"a": ["x", "y"], "b": ["y", "x"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    >>> [sorted(matching) for matching in stable_matchings(market)]
    [['e1', 'e3'], ['e2', 'e4']]
    """
    data = data_of(market)
    if not tie_break and lottery is None and (tie := find_any_tie(data)):
        raise InputError(
            f"{tie}, and with ties the stable matchings form no lattice. Name a tie-breaking, whose lattice it then "
            "is: tie_break=True (--tie-break) for the order of rows, or lottery=SEED (--lottery)"
        )
    return MarketLattice(market, lottery, engine)


def best_of_strict(request: Request, objective: Objective) -> Result:
    """What `exact` gives on a market with no tie."""
    lattice, data = MarketLattice(request.market, engine=request.engine), request.data
    matching = data.numbers_of(lattice._best(-objective.gains[lattice._elements], (), ()))
    value = objective.shown(objective.of(matching))
    return Result(
        request.market, matching, request.algorithm, len(matching), optimal=True, objective=value, objective_bound=value
    )
