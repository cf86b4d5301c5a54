"""Why a matching lacks a contract: which quota is full, and who fills it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, cast

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from _mk_support.messages import printable
from matroids import InputError
from reductions.analysis.obstacles import Obstacle, ObstacleFinder
from reductions.analysis.room import closed_sets
from reductions.analysis.rule_obstacles import RuleObstacleFinder
from reductions.checks.blocking import free_for
from reductions.checks.report import check_numbers
from reductions.data.fixed import fixed_first
from reductions.data.market_data import MarketData
from reductions.data.minimums import with_ranks_as_limits
from reductions.data.periods import held_twice, without_repeats
from reductions.data.terms import Contract, MinimumsMode, Name, Stability
from reductions.market.instance import Market, data_of
from reductions.market.result import Result, numbers_in

_PLAIN_STATUS_WORDS = {
    "held": "held",
    "reserved": "the places that it could take are kept for minimums",
    "excused": "a place that would be given up for it is needed for a minimum",
    "closed": "it is closed, since it did not reach its minimum",
}


@dataclass(frozen=True)
class Reason:
    """One contract, and what stands in its way.

    Attributes
    ----------
    contract
        The contract in question.
    choice
        1 if the contract lies in its worker's first tie, 2 if in the second, and so on; None if she does not list it.
    status
        ``"held"``; ``"refused"``, by `obstacles`; ``"unacceptable"`` to one side; or ``"blocking"``, which cannot
        occur in a stable matching. With minimums also ``"reserved"``, if its possible places are kept for one;
        ``"excused"``, if it would block but for a minimum; or ``"closed"``, if its firm or project does not run.
    obstacles
        What keeps each side from taking the contract, with the worker's side first.
    """

    contract: Contract
    choice: int | None
    status: Literal["held", "refused", "unacceptable", "blocking", "reserved", "excused", "closed"]
    obstacles: tuple[Obstacle, ...] = ()

    @override
    def __str__(self) -> str:
        contract = self.contract
        details = [str(contract.id)]
        if self.choice is not None:
            details.append(f"choice {self.choice}")
        details += [f"{key} {value}" for key, value in contract.attributes.items()]
        return printable(f"{contract.worker} with {contract.firm} ({', '.join(details)}): {self._status_in_words()}")

    def _status_in_words(self) -> str:
        if self.status == "refused":
            return "; and ".join(map(str, self.obstacles))
        if self.status == "unacceptable":
            unwilling = self.contract.worker if self.choice is None else self.contract.firm
            return f"{unwilling} does not list it"
        if self.status == "held" and self.choice is None:
            return "held, though it was not chosen"
        if self.status == "blocking":
            hindrance = "only a tie" if self.obstacles else "no priority"
            return f"{hindrance} stands in its way: it blocks the matching"
        return _PLAIN_STATUS_WORDS[self.status]


@dataclass(frozen=True)
class Explanation:
    """Why a worker got what she got. `reasons` has what she holds and each contract that she would rather have."""

    worker: Name
    reasons: tuple[Reason, ...]

    @override
    def __str__(self) -> str:
        is_placed = any(reason.status == "held" for reason in self.reasons)
        outcome = "placed" if is_placed else "not placed"
        head = f"{printable(str(self.worker))} is {outcome}"
        if not self.reasons:
            return f"{head}, and has no contract that could be held."
        lines = [f"  {reason}" for reason in self.reasons]
        return "\n".join([f"{head}:", *lines])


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
        A `Reason` for each contract that she holds or would rather have, best first. Print it to read them.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({"a": ["h"], "b": ["h", "g"]}, {"h": ["a", "b"], "g": ["b"]}, 1)
    >>> print(mk.explain_worker(market, mk.solve(market).matching, "b"))
    b is placed:
      b with h (e2, choice 1): hospital h is full (1 of 1) with a, ranked at least as high
      b with g (e3, choice 2): held
    """
    data, matching = _as_judged(data_of(market), matching)
    number = data.workers.number_of(worker)
    reasons = _reasons(data, matching, data.workers.contracts_of(number), stability, minimums)
    held_choices = [_choice(reason) for reason in reasons if reason.status == "held"]
    worst_held = max(held_choices, default=0)
    if held_choices:
        capacity = with_ranks_as_limits(data.workers, [number]).forest.limit[number]
        has_room = len(held_choices) < capacity
    else:
        has_room = True

    def is_of_interest(reason: Reason) -> bool:
        return reason.status in ("held", "blocking") or has_room or _choice(reason) < worst_held

    # She may also have listed contracts that the firm does not accept.
    reasons += [reason for reason in _unacceptable(data) if reason.contract.worker == worker and reason.choice]
    return Explanation(worker, tuple(sorted(filter(is_of_interest, reasons), key=_choice)))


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
        The contract's status, and the obstacles to it. Print it to read them.
    """
    data, matching = _as_judged(data_of(market), matching)
    if data_of(market).has_periods and contract_id in data_of(market).ids and contract_id not in data.ids:
        raise InputError(f"contract {contract_id!r} is ruled out: its worker has that partner in another period")
    if any(contract.id == contract_id for contract in data.dropped):
        return next(reason for reason in _unacceptable(data) if reason.contract.id == contract_id)
    return _reasons(data, matching, data.numbers_of([contract_id]), stability, minimums)[0]


def wishes_denied(result: Result, workers: Array) -> dict[Name, list[Reason]]:
    """For each of these workers, why she lacks each contract that she would rather have; best first."""
    data, held = without_repeats(data_of(result.market), numbers_in(result))
    worst_held = np.zeros(len(data.workers.names), dtype=np.int64)  # by worker: a choice number, or 0 if unplaced
    np.maximum.at(worst_held, data.workers.agent[held], data.choice_numbers(held))
    contracts = _contracts_wished_for(data, held, workers, worst_held)
    forest = with_ranks_as_limits(data.workers, workers.tolist()).forest
    is_below_limit = forest.fill(held) < forest.limit
    has_room = (worst_held == 0) | is_below_limit[: len(worst_held)]  # the first sets are the workers' own

    judged = data if result.minimums else data.without_minimums()  # a matching from elsewhere may ignore them
    reasons = _reasons(judged, result.matching, contracts, result.stability or "weak", result.minimums or "stable")
    denied: dict[Name, list[Reason]] = {data.workers.names[worker]: [] for worker in workers.tolist()}

    # They may also have listed contracts that the firm does not accept.
    dropped_workers, _ = data.dropped_choices
    for reason, worker in zip(_unacceptable(data), dropped_workers.tolist()):
        if not reason.choice or reason.contract.worker not in denied:
            continue
        if has_room[worker] or reason.choice < worst_held[worker]:
            reasons.append(reason)

    for reason in sorted(reasons, key=_choice):
        denied[reason.contract.worker].append(reason)
    return denied


def _contracts_wished_for(data: MarketData, held: Array, workers: Array, worst_held: Array) -> Array:
    """The contracts that these workers lack, and that they could take or rank above something that they hold."""
    is_theirs = np.isin(data.workers.agent, workers)
    lacking = np.setdiff1d(np.flatnonzero(is_theirs), held, assume_unique=True)
    worst_of_its_worker = worst_held[data.workers.agent[lacking]]
    # A better contract counts even if her own limits rule it out, so that it is not free for her.
    is_better = (worst_of_its_worker == 0) | (data.choice_numbers(lacking) < worst_of_its_worker)
    worker_side, _ = fixed_first(data)
    is_free = cast(Array, free_for(worker_side, held, is_theirs))
    wished_for: Array = lacking[is_better | is_free[lacking]]
    return wished_for


def _as_judged(data: MarketData, matching: Iterable[Name]) -> tuple[MarketData, Iterable[Name]]:
    """With periods, the market without the contracts that would give a worker one of her partners again."""
    if not data.has_periods:
        return data, matching
    held = data.numbers_of(matching)
    if twice := next(held_twice(data, held), None):
        raise InputError(f"that is no matching: {twice}")
    return without_repeats(data, held)[0], data.named(held)


def _choice(reason: Reason) -> float:
    """What she did not list comes last."""
    return reason.choice or math.inf


def _unacceptable(data: MarketData) -> list[Reason]:
    """A reason for each contract that was dropped from the market because one side does not list it."""
    choices = data.choice_of(*data.dropped_choices).tolist()
    return [Reason(contract, choice or None, "unacceptable") for contract, choice in zip(data.dropped, choices)]


def _reasons(
    data: MarketData, matching: Iterable[Name], contracts: Array, stability: str, minimums: str
) -> list[Reason]:
    """A reason for each of the `contracts`, which are given by their numbers."""
    held = data.numbers_of(matching)
    report = check_numbers(data, held, stability, minimums)
    if report.violations:
        raise InputError(f"that is no matching: {report.violations[0]}")
    workers, firms = fixed_first(data)
    of_workers = ObstacleFinder(data, workers, "worker", held)
    of_firms = ObstacleFinder(data, firms, "firm", held)
    of_rules = RuleObstacleFinder(data, held) if data.has_rules else None

    def obstacles_to(contract: int) -> tuple[Obstacle, ...]:
        if of_rules is not None and of_rules.applies_to(contract):
            return tuple(filter(None, [of_workers.obstacle(contract), *of_rules.obstacles(contract)]))
        return tuple(filter(None, [of_workers.obstacle(contract), of_firms.obstacle(contract)]))

    held_numbers = set(held.tolist())
    blocking_ids = set(report.blocking)
    excused_ids = set(report.excused)
    is_in_closed_set = data.firms.forest.spread_down(closed_sets(data.firms, held, minimums), np.logical_or)

    reasons = []
    choices = [choice or None for choice in data.listed_choices(contracts).tolist()]
    for number, contract, choice in zip(contracts.tolist(), data.contracts(contracts), choices):
        if number in held_numbers:
            reasons.append(Reason(contract, choice, "held"))
            continue
        obstacles = obstacles_to(number)
        if contract.id in blocking_ids:
            # In the stricter senses a contract can block although a tie stands in its way.
            reasons.append(Reason(contract, choice, "blocking", () if stability == "weak" else obstacles))
        elif is_in_closed_set[data.firms.forest.leaf[number]]:
            reasons.append(Reason(contract, choice, "closed", obstacles))
        elif contract.id in excused_ids:
            reasons.append(Reason(contract, choice, "excused", obstacles))
        elif obstacles:
            reasons.append(Reason(contract, choice, "refused", obstacles))
        else:
            reasons.append(Reason(contract, choice, "reserved"))
    return reasons
