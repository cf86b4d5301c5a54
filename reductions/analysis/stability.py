"""The stability check, written from the definition. It shares no logic with the solvers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from _mk_support.arrays import Array
from matroids import NotAMatroidError
from matroids.for_solvers import fast_set_of
from reductions.data.columns import select_ids
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of

_NO_CUTOFF = np.iinfo(np.int32).max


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


def check_stability(market: Market, matching: Iterable[Name]) -> StabilityReport:
    """Check a set of contract ids against every constraint, and list the contracts that block it.

    A contract blocks if it is free for both its agents: each could add it, perhaps at the cost of a worse one.
    A model's own further rule, as in student-project allocation, is checked too. With quotas this takes O(k |E|).

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> check_stability(stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]}), ["e2"]).blocking
    ('e1',)
    """
    data = data_of(market)
    return check_numbers(data, data.numbers_of(matching))


def is_stable(market: Market, matching: Iterable[Name]) -> bool:
    """Whether the contract ids keep every constraint and no contract blocks them."""
    return bool(check_stability(market, matching))


def check_numbers(data: MarketData, held: Array) -> StabilityReport:
    fills = [side.forest.fill(held) for side in data.sides]
    violations = [text for side, fill in zip(data.sides, fills) for text in _violations(side, held, fill)]
    if violations:
        return StabilityReport(violations=tuple(violations))
    free_for_worker = free_for(data.workers, held, fills[0])
    blocks = free_for_worker & free_for(data.firms, held, fills[1])
    if data.model.transfers:
        blocks[_blocking_transfers(data, held, fills[1], free_for_worker)] = True
    return StabilityReport(blocking=tuple(select_ids(data.ids, np.flatnonzero(blocks))))


def held_by_matroid_agents(side: Side, held: Array) -> dict[int, list[int]]:
    shares: dict[int, list[int]] = {agent: [] for agent in side.matroids}
    for contract in held[np.isin(side.agent[held], list(shares))].tolist() if shares else ():
        shares[side.agent[contract]].append(contract)
    return shares


def _violations(side: Side, held: Array, fill: Array) -> Iterable[str]:
    for node in np.flatnonzero(fill > side.forest.limit).tolist():
        yield f"{side.describe_set(node)} is {side.forest.limit[node]}, but it holds {fill[node]}"
    for agent, share in held_by_matroid_agents(side, held).items():
        if not side.matroids[agent].is_independent(frozenset(share)):
            yield f"the contracts of {side.describe_agent(agent)} are dependent in its matroid"


def cutoffs(side: Side, held: Array, fill: Array) -> Array:
    """For each set: the rank from which on a contract in it is spanned by held ones that are at least as good."""
    forest = side.forest
    worst = np.full(len(forest.limit), -1, dtype=np.int32)  # so a limit of 0 shuts out every rank
    np.maximum.at(worst, forest.leaf[held], side.rank[held])
    forest.gather_up(worst, np.maximum)
    return forest.spread_down(np.where(fill >= forest.limit, worst, _NO_CUTOFF), np.minimum)


def free_for(side: Side, held: Array, fill: Array) -> Array:
    """Which contracts are free for this side: not held, and not spanned by held ones at least as good."""
    free: Array = side.rank < cutoffs(side, held, fill)[side.forest.leaf]
    free[held] = False
    for agent, share in held_by_matroid_agents(side, held).items():
        contracts = side.contracts_of(agent)
        for tie in side.ties(contracts[free[contracts]]):
            as_good = [member for member in share if side.rank[member] <= side.rank[tie[0]]]
            free[tie] = [side.matroids[agent].is_independent(frozenset([contract, *as_good])) for contract in tie]
    return free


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
    general = [matroid for side in data.sides for matroid in side.matroids.values()]
    if general and all(fast_set_of(matroid) is None for matroid in general) and not check_numbers(data, matching):
        raise NotAMatroidError("the result is not stable, so an agent's constraint is no matroid; try check_matroid")
