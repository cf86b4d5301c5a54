"""The stability check, written from the definition. It shares no logic with the solvers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array
from matroids import NotAMatroidError
from matroids.for_solvers import Decomposition, is_bare, repays_machine_code, unspanned
from reductions.data.columns import select_ids
from reductions.data.fixing import fixed_first, violations_of
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import STABILITY_WORDS, Name, Stability
from reductions.market.instance import Market, data_of


@dataclass(frozen=True)
class StabilityReport:
    """Truthy for a stable matching.

    Attributes
    ----------
    violations
        Each quota or matroid that the set breaks, in words.
    blocking
        If there are none: the ids of the blocking contracts, in index order.
    """

    violations: tuple[str, ...] = ()
    blocking: tuple[Name, ...] = ()

    def __bool__(self) -> bool:
        return not self.violations and not self.blocking


def check_stability(market: Market, matching: Iterable[Name], *, stability: Stability = "weak") -> StabilityReport:
    """Check a set of contract ids against every constraint, and list the contracts that block it.

    A contract blocks if it is free for both its agents: each could add it, perhaps at the cost of a worse one.
    A model's own further rule, as in student-project allocation, is checked too. With quotas this takes O(k |E|).

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    stability
        As in `solve`.

    Returns
    -------
    StabilityReport

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> check_stability(stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]}), ["e2"]).blocking
    ('e1',)
    """
    data = data_of(market)
    require_choice(stability, list(STABILITY_WORDS), "stability")
    return check_numbers(data, data.numbers_of(matching), stability)


def is_stable(market: Market, matching: Iterable[Name], *, stability: Stability = "weak") -> bool:
    """Whether the contract ids keep every constraint and no contract blocks them.

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    stability
        As in `solve`.

    Returns
    -------
    bool
    """
    return bool(check_stability(market, matching, stability=stability))


def check_numbers(data: MarketData, held: Array, stability: str = "weak") -> StabilityReport:
    if missing := [f"the fixed contract {data.ids[c]!r} is missing" for c in data.fixed[~np.isin(data.fixed, held)]]:
        return StabilityReport(violations=tuple(missing))
    workers, firms = fixed_first(data)
    free_for_worker = free_for(workers, held, None)
    blocks = None if free_for_worker is None else free_for(firms, held, free_for_worker)
    if free_for_worker is None or blocks is None:
        violations = tuple(text for side in data.sides for text in violations_of(side, held))
        if not violations:
            raise NotAMatroidError("an agent's compiled form disagrees with its is_independent; try check_matroid")
        return StabilityReport(violations=violations)
    if stability != "weak":
        blocks = free_for(losing_ties(firms, held), held, free_for(losing_ties(workers, held), held, None))
        assert blocks is not None  # now those that neither side minds
        if stability == "strong":
            blocks &= free_for_worker | cast(Array, free_for(firms, held, blocks))
    if data.model.transfers:
        blocks[_blocking_transfers(data, held, data.firms.forest.fill(held), free_for_worker)] = True
    return StabilityReport(blocking=tuple(select_ids(data.ids, np.flatnonzero(blocks))))


def free_for(side: Side, held: Array, asked: Array | None) -> Array | None:
    """Which of the asked contracts are not held, and not spanned by held ones at least as good; None if those clash.

    An agent's matroid is asked by `is_independent`, unless it has a compiled form and the market is large.
    """
    parts, agents = Decomposition(side.forest), list(side.matroids)
    if agents and repays_machine_code(side.parts):
        parts, agents = side.parts, np.unique(side.agent[side.parts.in_python_pieces()]).tolist()
    free = unspanned(parts, side.rank, held, asked)
    for agent, share in side.shares(held, agents).items():
        matroid, contracts = side.matroids[agent], side.contracts_of(agent)
        if free is None or not matroid.is_independent(frozenset(share)):
            return None
        for tie in side.ties(contracts[free[contracts]]):
            as_good = [member for member in share if side.rank[member] <= side.rank[tie[0]]]
            free[tie] = [matroid.is_independent(frozenset([contract, *as_good])) for contract in tie]
    return free


def losing_ties(side: Side, held: Array) -> Side:
    """The side, where held contracts now come last in their ties: what is free then, no better ones span."""
    rank = 2 * side.rank
    rank[held] += 1
    return side.with_rank(rank)


def _blocking_transfers(data: MarketData, held: Array, fill: Array, preferred: Array) -> Array:
    """Contracts that a student prefers to her own, and that fit once she gives her own up."""
    forest = data.firms.forest
    place = np.full(len(data.workers.names), -1)
    place[data.workers.agent[held]] = held
    contracts = np.flatnonzero(preferred & (place[data.workers.agent] >= 0))
    entered, left = forest.leaf[contracts], forest.leaf[place[data.workers.agent[contracts]]]
    same_tree = forest.root[entered] == forest.root[left]
    contracts, entered, left = contracts[same_tree], entered[same_tree], left[same_tree]
    fits = np.ones(len(contracts), dtype=bool)
    while (apart := fits & (entered != left)).any():  # climb to the smallest set around both
        deeper = forest.depth[entered] >= forest.depth[left]
        fits &= ~(apart & deeper & (fill[entered] >= forest.limit[entered]))
        entered = np.where(apart & deeper, forest.parent[entered], entered)
        left = np.where(apart & ~deeper, forest.parent[left], left)
    return np.compress(fits, contracts)


def distrust_bare_oracles(data: MarketData, matching: Array) -> None:
    """Beside solving with bare oracles a check is cheap, and an oracle that is no matroid often fails it."""
    pieces = [piece for side in data.sides for piece in side.parts.pieces]
    if pieces and all(map(is_bare, pieces)) and not check_numbers(data, matching):
        raise NotAMatroidError("the result is not stable, so an agent's constraint is no matroid; try check_matroid")
