"""A result by person, in the words that a coordinator would use."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from matroid_kernel.formats.rosters import periods_of
from matroid_kernel.formats.survey.form import BY_HAND
from matroid_kernel.report.demand import is_application_listed
from matroid_kernel.tabular.cells import header_key
from reductions import Market, Obstacle, Reason, Result, summarize
from reductions.analysis import wishes_denied
from reductions.data import PERIOD, MarketData, Name, select_ids
from reductions.market import data_of, numbers_in

# What a firm did with an application, by the status of its `Reason`. "refused" is worded by `_stopped_by`.
_OUTCOMES = {
    "unacceptable": "did not accept the application",
    "blocking": "has room or holds someone ranked lower, so this matching is not stable",
    "reserved": "has only places that are kept for minimums",
    "excused": "would take the application, but a minimum needs the present place",
    "closed": "does not run, since it did not reach its minimum",
}


def further_columns(market: Market) -> list[tuple[str, Sequence[Any]]]:
    """What else is known of each person, as titled columns with a value for each worker.

    These are the other cells of her row in a survey, and each attribute that is the same on all contracts of a worker.
    """
    data = data_of(market)
    workers = data.workers
    columns = list(data.source.details)
    taken = {data.model.partner, *(header_key(title) for title, _ in columns)}
    for title, (codes, values) in data.attributes.items():
        code_of_worker = np.full(len(workers.names), -1)  # which stays for a worker without contracts
        code_of_worker[workers.agent] = codes
        is_new = title not in taken and not (data.has_periods and title == PERIOD)
        if is_new and (code_of_worker[workers.agent] == codes).all():
            columns.append((title, [None if code < 0 else values[code] for code in code_of_worker.tolist()]))
    return columns


class Place(NamedTuple):
    """One placement of a worker."""

    partner: Name
    choice: int  # 0 if she did not list it
    period: str | None
    how: str | None  # such as "by hand"; None if the algorithm made it
    block: str | None  # if her firm has several, or one that asks for a trait

    @property
    def where(self) -> str:
        return str(self.partner) if self.period is None else f"{self.partner}, {self.period}"

    @override
    def __str__(self) -> str:
        if not self.choice:
            return f"{self.where} (placed {self.how}, not chosen)"
        block = f", block {self.block}" if self.block else ""
        return f"{self.where} (choice {self.choice}{block})" + (f", placed {self.how}" if self.how else "")


def places_of(result: Result) -> list[Place]:
    """A `Place` for each of the result's pairs."""
    data = data_of(result.market)
    numbers = numbers_in(result)
    periods = data.attributes[PERIOD].at(numbers) if data.has_periods else [None] * len(numbers)
    hows = [BY_HAND if is_fixed else None for is_fixed in np.isin(numbers, data.fixed).tolist()]
    if data.unlisted:
        hows = [data.unlisted.get(name, how) for name, how in zip(select_ids(data.ids, numbers), hows)]
    return list(map(Place, data.partners.at(numbers), summarize(result).choices, periods, hows, _blocks_of(result)))


def _blocks_of(result: Result) -> list[str | None]:
    """For each of the result's pairs: its block, where that says anything."""
    seats = data_of(result.market).rules.seats
    firms = {firm for firm, blocks in seats.items() if len(blocks) > 1 or blocks[0].only is not None}
    if not firms:
        return [None] * result.size
    block_of = result.seats
    return [block_of[worker] if firm in firms else None for worker, firm in result.pairs]


def count_answered(data: MarketData) -> int:
    """So many of the workers answered. The others, who are only on the class list, follow them."""
    return len(data.workers.names) if data.source.form is None else int(data.source.form.answered)


class Person(NamedTuple):
    """What a result means for one worker."""

    name: Name
    places: list[Place]  # by period, or else best first
    denied: list[str]  # for each better choice, why she did not get it
    has_answered: bool
    has_chosen: bool  # False if she listed nothing
    may_be_placed: bool  # False with a capacity of 0

    @property
    def why_nothing_better(self) -> str:
        if not self.has_chosen:
            return "chose nothing" if self.has_answered else "did not answer"
        return "; ".join(self.denied) if self.may_be_placed else "has a capacity of 0"


def people(result: Result, explained: Array) -> list[Person]:
    """A `Person` for each worker. Reasons take time to find, so only the workers numbered in `explained` get them."""
    data = data_of(result.market)
    denied = wishes_denied(result, explained)
    if data.has_periods:  # what she holds in that very period is better, so she does not miss it
        denied = {name: list(filterfalse(_is_against_her_own, reasons)) for name, reasons in denied.items()}
    period_number = {period: number for number, period in enumerate(periods_of(data))}
    places: dict[Name, list[Place]] = {name: [] for name in data.workers.names}
    for (worker, _), place in zip(result.pairs, places_of(result)):
        places[worker].append(place)
    if data.has_several_places:
        for own in places.values():
            own.sort(key=lambda place: (period_number.get(place.period or "", 0), not place.choice, place.choice))
    applicants, _, _ = data.applications()
    applicants = applicants[is_application_listed(data, len(applicants))]
    application_counts = np.bincount(applicants, minlength=len(places)).tolist()
    capacities = data.workers.forest.limit.tolist()
    answered = count_answered(data)
    refusals = _refusals_by_rules(result)
    return [
        Person(
            name=name,
            places=her_places,
            denied=[_in_brief(data, reason, refusals) for reason in denied.get(name, ())],
            has_answered=worker < answered,
            has_chosen=application_counts[worker] > 0,
            may_be_placed=capacities[worker] > 0,
        )
        for worker, (name, her_places) in enumerate(places.items())
    ]


def _is_against_her_own(reason: Reason) -> bool:
    return any(obstacle.side == "worker" for obstacle in reason.obstacles)


def wanting_numbers(result: Result) -> Array:
    """The numbers of the workers who hold nothing that they chose, or with periods who do not in each of them."""
    data = data_of(result.market)
    held = numbers_in(result)
    chosen = held[data.listed_choices(held) > 0] if data.unlisted else held
    counts = np.bincount(data.workers.agent[chosen], minlength=len(data.workers.names))
    return np.flatnonzero(counts < max(len(periods_of(data)), 1))


def _refusals_by_rules(result: Result) -> dict[Name, str]:
    """By firm with blocks or a function: why it turned someone down. One wording for all gives no trait away."""
    rules = data_of(result.market).rules
    refusals = dict.fromkeys(rules.functions, "turned the application down by its own rule")
    for firm, blocks in rules.seats.items():
        seats = sum(block.count for block in blocks)
        if sum(len(block.holders) for block in result.blocks[firm].values()) < seats:
            refusals[firm] = "has only seats left that are kept for others"
        else:
            refusals[firm] = "is full" if seats else "has no seats"
    return refusals


def _in_brief(data: MarketData, reason: Reason, refusals: Mapping[Name, str]) -> str:
    """A reason in a few words. It names no other person, since a roster is passed round."""
    partner = data.partner_of(reason.contract)
    if reason.status == "refused" and partner in refusals and reason.obstacles[-1].side == "firm":
        outcome = refusals[partner]
    elif reason.status == "refused":
        outcome = _stopped_by(data, partner, reason.obstacles[-1])
    elif reason.status == "blocking" and data.has_rules:
        outcome = "would take the application, so this matching is not stable"
    else:
        outcome = _OUTCOMES[reason.status]
    shown = reason.contract.firm if partner is None else partner
    if data.has_periods:
        shown = f"{shown}, {reason.contract.attributes[PERIOD]}"
    return f"{shown} (choice {reason.choice}) {outcome}"


def _stopped_by(data: MarketData, partner: Name, obstacle: Obstacle) -> str:
    """The end of a sentence about `partner`, which says how `obstacle` kept the worker out."""
    if obstacle.side == "worker":
        cause = "a placement by hand" if obstacle.fixed else f"the {data.workers.word}'s own limits"
        return f"is ruled out by {cause}"
    if obstacle.limit is None:
        return "has no fitting place left" if obstacle.holders else "has no fitting place"
    state = "is full" if obstacle.limit else "has no seats"
    partner_set = data.partner_sets.get(partner)
    if partner_set is not None and obstacle.name == data.firms.set_name(partner_set):
        return state
    if data.has_periods and re.fullmatch(
        rf"{PERIOD} [^,]* of {re.escape(f'{data.firms.word} {partner}')}", obstacle.name
    ):
        return state
    return f"is under {obstacle.name}, which {state}"
