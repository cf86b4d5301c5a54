"""What `solve` is asked for, and the entry in which an algorithm states what it accepts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from _mk_support.arrays import Array
from kernel.for_reductions import Engine
from reductions.data.market_data import MarketData
from reductions.market.budget import Budget
from reductions.market.instance import Market, data_of
from reductions.market.objective import Objective, Weights
from reductions.market.result import Result


@dataclass(frozen=True, kw_only=True)
class Request:
    """The checked arguments of `solve`, on the market as a `Restatement` gives it."""

    market: Market
    algorithm: str
    engine: Engine = "auto"
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    proposing: str = "workers"
    iterations: int | None = None
    weights: Weights | None = None
    minimize: bool = False
    objective: str = "size"
    polish: bool = False
    start: Array | None = None
    lottery: int | None = None
    stability: str = "weak"
    minimums: str = "stable"
    levels: int | None = None
    bound: bool = False
    floors: Sequence[tuple[Array, int]] | None = None  # for `exact`: contracts, and how many of them it must hold
    gains: Objective | None = None  # what `weights`, `minimize` or `objective` ask for

    @property
    def data(self) -> MarketData:
        return data_of(self.market)

    @property
    def firms_propose(self) -> bool:
        return self.proposing == "firms"


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """One value of `solve(algorithm=...)`."""

    name: str
    summary: str
    run: Callable[[Request], Result]
    options: tuple[str, ...] = ()  # those that it takes beside the ones that every algorithm does
    reasons: Mapping[str, str] = field(default_factory=dict)  # why it takes no such option, where that is not plain
    polishes: bool = False  # unless it is told not to, or has an objective
    has_two_thirds: bool = True  # whether its matching is known to have 2/3 of the maximum size
    is_own: bool = False  # a user's function, which must itself see to minimums and the kind of stability
