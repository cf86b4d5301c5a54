"""A result by person, in the words that a coordinator would use."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from reductions import Market, Obstacle, Reason, Result, summarize
from reductions.analysis import wishes_denied
from reductions.data import MarketData, Name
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
    for title, (codes, values) in data.attributes.items():
        code_of_worker = np.full(len(workers.names), -1)  # which stays for a worker without contracts
        code_of_worker[workers.agent] = codes
        if title != data.model.partner and (code_of_worker[workers.agent] == codes).all():
            columns.append((title, [None if code < 0 else values[code] for code in code_of_worker.tolist()]))
    return columns


class Person(NamedTuple):
    """What a result means for one worker."""

    name: Name
    places: list[tuple[Name, int]]  # each partner that she got, with its choice number; best first
    denied: list[str]  # for each better choice, why she did not get it
    has_chosen: bool  # False if she listed nothing
    may_be_placed: bool  # False with a capacity of 0

    @property
    def why_unplaced(self) -> str:
        if self.places:
            return ""
        if not self.has_chosen:
            return "chose nothing"
        return "; ".join(self.denied) if self.may_be_placed else "has a capacity of 0"


def people(result: Result, explained: Array) -> list[Person]:
    """A `Person` for each worker. Reasons take time to find, so only the workers numbered in `explained` get them."""
    data = data_of(result.market)
    denied = wishes_denied(result, explained)
    places: dict[Name, list[tuple[Name, int]]] = {name: [] for name in data.workers.names}
    best_first = sorted(zip(summarize(result).choices, result.pairs), key=operator.itemgetter(0))
    for choice, (worker, partner) in best_first:
        places[worker].append((partner, choice))
    applicants, _, _ = data.applications()
    application_counts = np.bincount(applicants, minlength=len(places)).tolist()
    capacities = data.workers.forest.limit.tolist()
    return [
        Person(
            name=name,
            places=her_places,
            denied=[_in_brief(data, reason) for reason in denied.get(name, ())],
            has_chosen=application_counts[worker] > 0,
            may_be_placed=capacities[worker] > 0,
        )
        for worker, (name, her_places) in enumerate(places.items())
    ]


def unplaced_numbers(result: Result) -> Array:
    """The numbers of the workers who hold no contract."""
    workers = data_of(result.market).workers
    return np.setdiff1d(np.arange(len(workers.names)), workers.agent[numbers_in(result)])


def _in_brief(data: MarketData, reason: Reason) -> str:
    """A reason in a few words. It names no other person, since a roster is passed round."""
    partner = data.partner_of(reason.contract)
    if reason.status == "refused":
        outcome = _stopped_by(data, partner, reason.obstacles[-1])
    else:
        outcome = _OUTCOMES[reason.status]
    shown = reason.contract.firm if partner is None else partner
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
    return f"is under {obstacle.name}, which {state}"
