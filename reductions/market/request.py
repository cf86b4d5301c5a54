"""What `solve` hands to an algorithm, and the entry by which it knows the algorithm."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from _mk_support.arrays import Array
from kernel.for_reductions import Engine
from reductions.data.lottery import Lottery
from reductions.data.market_data import MarketData
from reductions.market.budget import Budget
from reductions.market.instance import Market, data_of
from reductions.market.objective import Objective, Weights
from reductions.market.result import Result


@dataclass(kw_only=True)  # nothing changes a request, but a frozen one would take five times as long to make
class Request:
    """The checked arguments of `solve`, with its defaults.

    By the time that an algorithm gets it, the market and all contract numbers are those of a `Restatement`.
    """

    market: Market
    algorithm: str
    engine: Engine = "auto"
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    proposing: str = "workers"
    iterations: int | None = None
    weights: Weights | None = None  # as the user gave them; algorithms read `goal`
    minimize: bool = False
    objective: str = "size"
    polish: bool = False
    start: Array | None = None  # contract numbers
    lottery: int | Lottery | None = None
    stability: str = "weak"
    minimums: str = "stable"
    levels: int | None = None
    bound: bool = False
    minimum_sets: Sequence[tuple[Array, int]] | None = None  # for `exact`: sets of contracts, each with its minimum
    goal: Objective | None = None  # what `weights`, `minimize` or `objective` ask for

    @property
    def data(self) -> MarketData:
        return data_of(self.market)

    @property
    def has_objective(self) -> bool:
        """Whether something other than the greatest size is asked for."""
        return self.objective != "size" or self.weights is not None or self.minimize

    @property
    def firms_propose(self) -> bool:
        return self.proposing == "firms"


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """One value of `solve(algorithm=...)`. Which options it takes is stated in `reductions.solver.options`."""

    name: str
    summary: str  # for the command's help
    run: Callable[[Request], Result]
    polishes: bool = False  # whether `run` sees to polishing, which is then on by default
    has_two_thirds: bool = True  # whether its matching is known to have 2/3 of the maximum size
    takes_rules: bool = False  # whether `run` obeys admission rules; if not, `solve` refuses a market that has any
    is_own: bool = False  # whether it is a user's function, which must itself see to minimums and the kind of stability
