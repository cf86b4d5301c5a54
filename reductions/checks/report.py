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
from reductions.checks.blocking import blocking_contracts, free_for
from reductions.checks.under_rules import faults_under_rules, has_rule
from reductions.data.columns import select_ids
from reductions.data.fixed import round_the_fixed, violations_of
from reductions.data.market_data import MarketData
from reductions.data.minimums import closable_sets, least_shortfall, needed, short_sets, shortfall, with_reserves
from reductions.data.periods import held_twice, without_repeats
from reductions.data.sides import Side
from reductions.data.terms import STABILITY_WORDS, MinimumsMode, Name

_STABILITIES = tuple(STABILITY_WORDS)
_MINIMUMS_MODES = get_args(MinimumsMode)


@dataclass(frozen=True)
class StabilityReport:
    """What a stability check found. The report is truthy for a stable matching.

    Attributes
    ----------
    violations
        Each quota, matroid or admission rule that the set breaks, in words.
    blocking
        The ids of the blocking contracts, in the market's order. They are sought only if there are no violations.
    excused
        The contracts that would block, but for minimums that force them or close their firm.
    shortfall
        How many places that minimums ask for are empty.
    closed
        The firms or projects that are closed.
    reopening
        For each of those that enough workers would rather have to reach its minimum, these workers.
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
    """Check the contracts with the numbers `held` against the market's constraints, its minimums and stability."""
    require_choice(stability, _STABILITIES, "stability")
    require_choice(minimums, _MINIMUMS_MODES, "minimums")
    if stability != "weak":
        data.refuse_rules(f"{stability} stability")
    if twice := tuple(held_twice(data, held)):
        return StabilityReport(violations=twice)
    if data.has_periods and np.isin(data.fixed, held).all():
        data, held = without_repeats(data, held)
    if data.fixed.size:
        missing = np.setdiff1d(data.fixed, held).tolist()
        if missing:
            texts = (f"the fixed contract {data.ids[contract]!r} is missing" for contract in missing)
            return StabilityReport(violations=tuple(texts))

    blocking = blocking_contracts(data, held, data.fixed, data.fixed, stability)
    if blocking is None:
        violations = tuple(text for side in data.sides for text in violations_of(side, held))
        if not violations:
            raise NotAMatroidError("an agent's is_independent gave two answers for one set; try check_matroid")
        return StabilityReport(violations=violations)

    if data.has_rules:
        return _check_rules(data, held, blocking)
    if not data.has_minimums:
        return StabilityReport(blocking=_named(data, blocking))
    if stability != "weak":
        data.refuse_minimums(f"{stability} stability")
    if minimums == "close":
        return _check_closing(data, held, blocking)
    return _check_reserved(data, held, blocking, minimums)


def _named(data: MarketData, contracts: Array) -> tuple[Name, ...]:
    return tuple(select_ids(data.ids, contracts))


def _check_rules(data: MarketData, held: Array, plainly_blocking: Array) -> StabilityReport:
    """The check where some firms go by admission rules. `plainly_blocking` is right for the other firms."""
    is_rival = cast(Array, free_for(data.workers, held, None))
    violations, blocking = faults_under_rules(data, held, is_rival)
    if violations:
        return StabilityReport(violations=tuple(violations))
    elsewhere = plainly_blocking[~has_rule(data)[plainly_blocking]]
    return StabilityReport(blocking=_named(data, np.union1d(blocking, elsewhere)))


def _check_reserved(data: MarketData, held: Array, plainly_blocking: Array, minimums: str) -> StabilityReport:
    """The check where minimums keep places, and are either "stable" or "relaxed".

    `plainly_blocking` has the contracts that would block if no places were kept.
    """
    lacking = shortfall(data, held)
    reserved = with_reserves(data)
    if lacking and minimums == "stable":
        return StabilityReport(violations=tuple(short_sets(data, held)), shortfall=lacking)

    blocking: Array | None = plainly_blocking
    if any(map(_has_inner_minimum, data.sides)):
        _require_true_laminar_forms(data, held, plainly_blocking)
        blocking = blocking_contracts(reserved, held, data.fixed, data.fixed)
    if blocking is None:
        violation = "it takes places that are kept for minimums"
        return StabilityReport(violations=(violation, *short_sets(data, held)), shortfall=lacking)
    if minimums == "stable":
        return StabilityReport(blocking=_named(data, blocking))

    if lacking:
        least, is_exact = least_shortfall(_without_the_fixed(data))
        if is_exact and lacking > least:
            violation = f"its shortfall is {lacking}, where {least} is possible"
            return StabilityReport(violations=(violation,), shortfall=lacking)

    # A blocking contract is excused if each that an agent could give up for it is needed by the other side.
    kept_by_workers = np.append(needed(data.firms, held), data.fixed)
    kept_by_firms = np.append(needed(data.workers, held), data.fixed)
    unexcused = cast(Array, blocking_contracts(reserved, held, kept_by_workers, kept_by_firms))
    excused = blocking[~np.isin(blocking, unexcused)]
    return StabilityReport(blocking=_named(data, unexcused), excused=_named(data, excused), shortfall=lacking)


def _has_inner_minimum(side: Side) -> bool:
    """Whether a set with a minimum lies inside another set. Only then does the minimum keep places from others."""
    return side.minimum is not None and bool(side.minimum[side.forest.parent >= 0].any())


def _without_the_fixed(data: MarketData) -> MarketData:
    if not data.fixed.size:
        return data
    rest, _ = round_the_fixed(data)
    return rest


def _require_true_laminar_forms(data: MarketData, held: Array, blocking: Array) -> None:
    """Places are kept for minimums by way of a plug-in's laminar form, so here that must agree with its test."""
    if not any(side.laminar_plug_ins for side in data.sides):
        return
    workers = replace(data.workers, laminar_plug_ins={})
    firms = replace(data.firms, laminar_plug_ins={})
    by_forms = blocking_contracts(replace(data, workers=workers, firms=firms), held, data.fixed, data.fixed)
    if by_forms is None or not np.array_equal(by_forms, blocking):
        raise NotAMatroidError("an agent's laminar_form() disagrees with its is_independent; try check_matroid")


def _check_closing(data: MarketData, held: Array, blocking: Array) -> StabilityReport:
    """The check where a set with a minimum must reach it or stay empty, in which case it is closed."""
    minimum, closable_set_of = closable_sets(data)
    firms = data.firms
    fill = firms.forest.fill(held)
    short = np.flatnonzero((fill > 0) & (fill < minimum)).tolist()
    if short:
        texts = (
            f"{firms.set_name(node)} runs with {fill[node]}, below its minimum of {minimum[node]}" for node in short
        )
        return StabilityReport(violations=tuple(texts))

    is_closed = np.append((minimum > 0) & (fill == 0), False)  # a contract in no closable set reads the extra entry
    is_excused = is_closed[closable_set_of[blocking]]
    excused = blocking[is_excused]

    # By closed set: the workers who would rather be in it. They are the keys of a dictionary, which keeps their order.
    applicants: defaultdict[int, dict[Name, None]] = defaultdict(dict)
    for node, worker in zip(closable_set_of[excused].tolist(), data.workers.agent[excused].tolist()):
        applicants[node][data.workers.names[worker]] = None
    could_reopen = [node for node in sorted(applicants) if len(applicants[node]) >= minimum[node]]
    return StabilityReport(
        blocking=_named(data, blocking[~is_excused]),
        excused=_named(data, excused),
        closed=tuple(map(data.name_of_set, np.flatnonzero(is_closed).tolist())),
        reopening={data.name_of_set(node): tuple(applicants[node]) for node in could_reopen},
    )


def distrust_bare_oracles(data: MarketData, matching: Array) -> None:
    """Check a solver's matching if all general matroids offer nothing but `is_independent`.

    The check then costs little beside the solving, and a constraint that is no matroid often fails it.
    """
    pieces = [*data.workers.parts.pieces, *data.firms.parts.pieces]
    if pieces and all(map(is_bare, pieces)) and not check_numbers(data, matching):
        raise NotAMatroidError("the result is not stable, so an agent's constraint is no matroid; try check_matroid")


def first_fault(data: MarketData, report: StabilityReport) -> str:
    """In words, the first thing that a failed check found."""
    if report.violations:
        return report.violations[0]
    return f"{data.describe_contract(report.blocking[0])} blocks it"
