"""What is wrong with a set of contracts: broken limits, blocking contracts, and minimums that are missed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import cast, get_args

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array
from _mk_support.errors import NotAMatroidError
from matroids.for_solvers import is_bare
from reductions.checks.blocking import blocking_contracts
from reductions.data.columns import select_ids
from reductions.data.fixed import round_the_fixed, violations_of
from reductions.data.market_data import MarketData
from reductions.data.minimums import closable_sets, least_shortfall, needed, short_sets, shortfall, with_reserves
from reductions.data.terms import STABILITY_WORDS, MinimumsMode, Name


@dataclass(frozen=True)
class StabilityReport:
    """Truthy for a stable matching.

    Attributes
    ----------
    violations
        Each quota or matroid that the set breaks, in words.
    blocking
        If there are none: the ids of the blocking contracts, in index order.
    excused
        The contracts that would block, but for minimums that force them or close their firm.
    shortfall
        How many places that minimums ask for are empty.
    closed, reopening
        The firms or projects that are closed; and for some, a group of workers that would reopen it.
    """

    violations: tuple[str, ...] = ()
    blocking: tuple[Name, ...] = ()
    excused: tuple[Name, ...] = field(default=(), repr=False)
    shortfall: int = field(default=0, repr=False)
    closed: tuple[Name, ...] = field(default=(), repr=False)
    reopening: Mapping[Name, tuple[Name, ...]] = field(default_factory=dict, repr=False, hash=False)

    def __bool__(self) -> bool:
        return not self.violations and not self.blocking


def check_numbers(data: MarketData, held: Array, stability: str = "weak", minimums: str = "stable") -> StabilityReport:
    require_choice(stability, list(STABILITY_WORDS), "stability")
    require_choice(minimums, get_args(MinimumsMode), "minimums")
    if data.fixed.size and (missing := np.setdiff1d(data.fixed, held).tolist()):
        return StabilityReport(violations=tuple(f"the fixed contract {data.ids[c]!r} is missing" for c in missing))
    blocking = blocking_contracts(data, held, data.fixed, data.fixed, stability)
    if blocking is None:
        violations = tuple(text for side in data.sides for text in violations_of(side, held))
        if not violations:
            raise NotAMatroidError("an agent's is_independent gave two answers for one set; try check_matroid")
        return StabilityReport(violations=violations)
    if not data.has_minimums:
        return StabilityReport(blocking=_named(data, blocking))
    if stability != "weak":
        data.refuse_minimums(f"{stability} stability")
    return (
        _check_closing(data, held, blocking) if minimums == "close" else _check_floors(data, held, blocking, minimums)
    )


def _named(data: MarketData, contracts: Array) -> tuple[Name, ...]:
    return tuple(select_ids(data.ids, contracts))


def _check_floors(data: MarketData, held: Array, unreserved: Array, minimums: str) -> StabilityReport:
    """`unreserved` has the contracts that would block if no places were kept for minimums."""
    lacking, reserved = shortfall(data, held), with_reserves(data)
    if lacking and minimums == "stable":
        return StabilityReport(violations=tuple(short_sets(data, held)), shortfall=lacking)
    blocking: Array | None = unreserved
    if any(side.minimum is not None and side.minimum[side.forest.parent >= 0].any() for side in data.sides):
        _require_true_laminar_forms(data, held, unreserved)
        blocking = blocking_contracts(reserved, held, data.fixed, data.fixed)
    if blocking is None:
        taken = "it takes places that are kept for minimums"
        return StabilityReport(violations=(taken, *short_sets(data, held)), shortfall=lacking)
    if minimums == "stable":
        return StabilityReport(blocking=_named(data, blocking))
    least, is_exact = least_shortfall(round_the_fixed(data)[0] if data.fixed.size else data) if lacking else (0, True)
    if is_exact and lacking > least:
        return StabilityReport(
            violations=(f"its shortfall is {lacking}, where {least} is possible",), shortfall=lacking
        )
    # A blocking contract is excused if each that an agent could give up for it is needed by the other side.
    by_workers, by_firms = (np.append(needed(side, held), data.fixed) for side in data.sides)
    unexcused = cast(Array, blocking_contracts(reserved, held, by_firms, by_workers))
    excused = blocking[~np.isin(blocking, unexcused)]
    return StabilityReport(blocking=_named(data, unexcused), excused=_named(data, excused), shortfall=lacking)


def _require_true_laminar_forms(data: MarketData, held: Array, blocking: Array) -> None:
    """Places are kept for minimums by way of a plug-in's laminar form, so here that must agree with its test."""
    if not any(side.laminar_plug_ins for side in data.sides):
        return
    workers, firms = (replace(side, laminar_plug_ins={}) for side in data.sides)
    by_forms = blocking_contracts(replace(data, workers=workers, firms=firms), held, data.fixed, data.fixed)
    if by_forms is None or not np.array_equal(by_forms, blocking):
        raise NotAMatroidError("an agent's laminar_form() disagrees with its is_independent; try check_matroid")


def _check_closing(data: MarketData, held: Array, blocking: Array) -> StabilityReport:
    (minimum, unit), firms = closable_sets(data), data.firms
    fill = firms.forest.fill(held)
    if short := np.flatnonzero((fill > 0) & (fill < minimum)).tolist():
        texts = (
            f"{firms.set_name(node)} runs with {fill[node]}, below its minimum of {minimum[node]}" for node in short
        )
        return StabilityReport(violations=tuple(texts))
    is_closed = np.append((minimum > 0) & (fill == 0), False)
    excused, groups = blocking[is_closed[unit[blocking]]], defaultdict[int, dict[Name, None]](dict)
    for node, worker in zip(unit[excused].tolist(), data.workers.agent[excused].tolist()):
        groups[node][data.workers.names[worker]] = None
    return StabilityReport(
        blocking=_named(data, blocking[~is_closed[unit[blocking]]]),
        excused=_named(data, excused),
        closed=tuple(map(data.name_of_set, np.flatnonzero(is_closed).tolist())),
        reopening={
            data.name_of_set(node): (*groups[node],) for node in sorted(groups) if len(groups[node]) >= minimum[node]
        },
    )


def distrust_bare_oracles(data: MarketData, matching: Array) -> None:
    """Beside solving with bare oracles a check is cheap, and an oracle that is no matroid often fails it."""
    pieces = [piece for side in data.sides for piece in side.parts.pieces]
    if pieces and all(map(is_bare, pieces)) and not check_numbers(data, matching):
        raise NotAMatroidError("the result is not stable, so an agent's constraint is no matroid; try check_matroid")


def first_fault(data: MarketData, report: StabilityReport) -> str:
    return report.violations[0] if report.violations else f"{data.describe_contract(report.blocking[0])} blocks it"
