"""Why a contract was not had: which quota is full, and of whom."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Literal, cast

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array, group_rows
from _mk_support.messages import printable
from matroids import InputError
from matroids.for_solvers import holding
from reductions.analysis.room import closed_sets
from reductions.checks.blocking import free_for
from reductions.checks.report import check_numbers
from reductions.data.columns import select_ids
from reductions.data.fixed import fixed_first
from reductions.data.market_data import MarketData
from reductions.data.minimums import with_ranks_as_limits
from reductions.data.sides import Side
from reductions.data.terms import Contract, MinimumsMode, Name, Stability
from reductions.market.instance import Market, data_of
from reductions.market.result import Result, numbers_in

_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Obstacle:
    """What keeps one side from taking a contract.

    Attributes
    ----------
    side
        ``"worker"`` or ``"firm"``.
    name, limit
        The full quota; or the agent and None, for a general matroid.
    holders
        The contracts that fill the quota, or form a circuit with this one. Each is at least as good for that side,
        or is among the ids in `fixed`, which were placed by hand.
    """

    side: str
    name: str
    limit: int | None
    holders: tuple[Contract, ...]
    fixed: tuple[Name, ...] = ()

    @override
    def __str__(self) -> str:
        names = (str(c.worker if self.side == "firm" else c.firm) for c in islice(self.holders, _NAMES_SHOWN))
        more = len(self.holders) - _NAMES_SHOWN
        holders = ", ".join(names) + (f" and {more:,} more" if more > 0 else "")
        why = "ranked at least as high"
        if self.fixed:
            why = "placed by hand" if len(self.fixed) == len(self.holders) else f"placed by hand or {why}"
        if self.limit is None:
            return f"the constraint of {self.name} " + (
                f"rules it out beside {holders}, {why}" if self.holders else "never allows it"
            )
        if not self.limit:
            return f"{self.name} has a limit of 0"
        return f"{self.name} is full ({self.limit} of {self.limit}) with {holders}, {why}"


@dataclass(frozen=True)
class Reason:
    """One contract, and what stands in its way.

    Attributes
    ----------
    choice
        1 if the contract lies in its worker's first tie, 2 if in the second, and so on; None if she does not list it.
    status
        ``"held"``; ``"refused"``, by `obstacles`; ``"unacceptable"`` to one side; or ``"blocking"``, which cannot
        occur in a stable matching. With minimums also ``"reserved"``, if its possible places are kept for one;
        ``"excused"``, if it would block but for a minimum; or ``"closed"``, if its firm or project does not run.
    """

    contract: Contract
    choice: int | None
    status: Literal["held", "refused", "unacceptable", "blocking", "reserved", "excused", "closed"]
    obstacles: tuple[Obstacle, ...] = ()

    @override
    def __str__(self) -> str:
        contract = self.contract
        details = [] if self.choice is None else [f"choice {self.choice}"]
        details += [f"{key} {value}" for key, value in contract.attributes.items()]
        verdict = {
            "held": "held",
            "refused": "; and ".join(map(str, self.obstacles)),
            "unacceptable": f"{contract.worker if self.choice is None else contract.firm} does not list it",
            "blocking": f"{'only a tie' if self.obstacles else 'nothing'} stands in its way: it blocks the matching",
            "reserved": "the places that it could take are kept for minimums",
            "excused": "a place that would be given up for it is needed for a minimum",
            "closed": "it is closed, since it did not reach its minimum",
        }[self.status]
        return printable(
            f"{contract.worker} with {contract.firm} ({', '.join([str(contract.id), *details])}): {verdict}"
        )


@dataclass(frozen=True)
class Explanation:
    """A worker's place: `reasons` has what she holds and each contract that she would rather have, best first."""

    worker: Name
    reasons: tuple[Reason, ...]

    @override
    def __str__(self) -> str:
        placed = any(reason.status == "held" for reason in self.reasons)
        head = f"{printable(str(self.worker))} is {'placed' if placed else 'not placed'}"
        if not self.reasons:
            return f"{head}, and has no contract that could be held."
        return "\n".join([f"{head}:", *(f"  {reason}" for reason in self.reasons)])


def explain_worker(
    market: Market,
    matching: Iterable[Name],
    worker: Name,
    *,
    stability: Stability = "weak",
    minimums: MinimumsMode = "stable",
) -> Explanation:
    """Why the worker did not get each contract that she would rather have.

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    worker
        Her name.
    stability, minimums
        As in `solve`.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> from reductions import hospital_residents, solve
    >>> market = hospital_residents({"a": ["h"], "b": ["h", "g"]}, {"h": ["a", "b"], "g": ["b"]}, 1)
    >>> print(explain_worker(market, solve(market).matching, "b"))
    b is placed:
      b with h (e2, choice 1): hospital h is full (1 of 1) with a, ranked at least as high
      b with g (e3, choice 2): held
    """
    data = data_of(market)
    number = data.workers.number_of(worker)
    reasons = _reasons(data, matching, data.workers.contracts_of(number), stability, minimums)
    worst_held = max((reason.choice or 0 for reason in reasons if reason.status == "held"), default=0)
    places = sum(reason.status == "held" for reason in reasons)
    wants_any = not places or places < with_ranks_as_limits(data.workers, [number]).forest.limit[number]
    reasons += [reason for reason in _dropped(data) if reason.contract.worker == worker and reason.choice]
    wanted = [r for r in reasons if r.status in ("held", "blocking") or wants_any or (r.choice or 0) < worst_held]
    return Explanation(worker, tuple(sorted(wanted, key=lambda reason: reason.choice or 0)))


def explain_contract(
    market: Market,
    matching: Iterable[Name],
    contract_id: Name,
    *,
    stability: Stability = "weak",
    minimums: MinimumsMode = "stable",
) -> Reason:
    """Whether the contract is held, and if not, what stands in its way on each side.

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    contract_id
        The contract in question.
    stability, minimums
        As in `solve`.

    Returns
    -------
    Reason
    """
    data = data_of(market)
    if any(contract.id == contract_id for contract in data.dropped):
        return next(reason for reason in _dropped(data) if reason.contract.id == contract_id)
    return _reasons(data, matching, data.numbers_of([contract_id]), stability, minimums)[0]


def wishes_denied(result: Result, workers: Array) -> dict[Name, list[Reason]]:
    """For each of these workers, why she lacks each contract that she would rather have; best first."""
    data, held = data_of(result.market), numbers_in(result)
    is_asked = np.isin(data.workers.agent, workers)
    worst = np.zeros(len(data.workers.names), dtype=np.int64)
    np.maximum.at(worst, data.workers.agent[held], data.choice_numbers(held))
    is_unplaced = worst == 0
    # What her own limits rule out is not free for her, and yet she listed it.
    asked = np.setdiff1d(np.flatnonzero(is_asked), held, assume_unique=True)
    askers = data.workers.agent[asked]
    is_better = is_unplaced[askers] | (data.choice_numbers(asked) < worst[askers])
    is_free = cast(Array, free_for(fixed_first(data)[0], held, is_asked))
    contracts = asked[is_better | is_free[asked]]
    forest = with_ranks_as_limits(data.workers, workers.tolist()).forest
    wants_any = is_unplaced | (forest.fill(held) < forest.limit)[: len(worst)]
    judged = data if result.minimums else data.without_minimums()  # a matching from elsewhere may ignore them
    reasons = _reasons(judged, result.matching, contracts, result.stability or "weak", result.minimums or "stable")
    denied: dict[Name, list[Reason]] = {data.workers.names[worker]: [] for worker in workers.tolist()}
    for reason, worker in zip(_dropped(data), data.dropped_choices[0].tolist()):
        if reason.choice and reason.contract.worker in denied and (wants_any[worker] or reason.choice < worst[worker]):
            reasons.append(reason)
    for reason in sorted(reasons, key=lambda reason: reason.choice or 0):
        denied[reason.contract.worker].append(reason)
    return denied


def _dropped(data: MarketData) -> list[Reason]:
    choices = data.choice_of(*data.dropped_choices).tolist()
    return [Reason(contract, choice or None, "unacceptable") for contract, choice in zip(data.dropped, choices)]


def _reasons(
    data: MarketData, matching: Iterable[Name], contracts: Array, stability: str, minimums: str
) -> list[Reason]:
    held = data.numbers_of(matching)
    report = check_numbers(data, held, stability, minimums)
    if report.violations:
        raise InputError(f"that is no matching: {report.violations[0]}")
    refusals = [_Refusals(data, side, role, held) for side, role in zip(fixed_first(data), ("worker", "firm"))]
    held_numbers, blocking = set(held.tolist()), set(report.blocking)
    excused = set(report.excused)
    is_closed = data.firms.forest.spread_down(closed_sets(data.firms, held, minimums), np.logical_or)
    reasons = []
    for number, contract, choice in zip(
        contracts.tolist(), data.contracts(contracts), data.choice_numbers(contracts).tolist()
    ):
        if number in held_numbers:
            reasons.append(Reason(contract, choice, "held"))
            continue
        obstacles = tuple(filter(None, (side.obstacle(number) for side in refusals)))
        if contract.id in blocking:
            reasons.append(Reason(contract, choice, "blocking", () if stability == "weak" else obstacles))
        elif is_closed[data.firms.forest.leaf[number]]:
            reasons.append(Reason(contract, choice, "closed", obstacles))
        elif contract.id in excused:
            reasons.append(Reason(contract, choice, "excused", obstacles))
        else:
            reasons.append(Reason(contract, choice, "refused" if obstacles else "reserved", obstacles))
    return reasons


class _Refusals:
    """Finds one side's obstacles. A full quota is looked at once, and its `Obstacle` is shared by all that it stops."""

    def __init__(self, data: MarketData, side: Side, role: str, held: Array) -> None:
        self._data, self._side, self._role = data, side, role
        nodes, members = side.forest.memberships(held)
        rows, self._start = group_rows(nodes, len(side.forest.limit))
        self._members = members[rows]
        self._worst = np.full(len(side.forest.limit), -1)
        np.maximum.at(self._worst, nodes, side.rank[members])
        self._full_quota = cache(lambda node: self._named(node, len(self._holders(node)), self._holders(node)))
        self._held_by = cache(
            lambda agent: holding(side.matroids[agent], self._holders(agent).tolist(), "the matching")
        )

    def _holders(self, node: int) -> Array:
        return np.sort(self._members[self._start[node] : self._start[node + 1]])

    def _named(self, node: int, limit: int | None, holders: Array) -> Obstacle:
        data = self._data
        fixed = tuple(select_ids(data.ids, holders[np.isin(holders, data.fixed)]))
        return Obstacle(self._role, self._side.set_name(node), limit, tuple(data.contracts(holders)), fixed)

    def obstacle(self, contract: int) -> Obstacle | None:
        side, rank = self._side, self._side.rank[contract]
        agent = int(side.agent[contract])
        if agent in side.matroids and not self._held_by(agent).can_add(contract):
            circuit = np.array(sorted(self._held_by(agent).circuit(contract)), dtype=np.int64)
            return self._named(agent, None, circuit) if (side.rank[circuit] <= rank).all() else None
        for node in side.forest.chain(contract):
            if self._start[node + 1] - self._start[node] == side.forest.limit[node] and self._worst[node] <= rank:
                return self._full_quota(node)
        return None
