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

_VERDICTS = {
    "unacceptable": "did not accept the application",
    "blocking": "would take the application, but this matching is not stable",
    "reserved": "has only places that are kept for minimums",
    "excused": "would take the application, but a minimum needs the present place",
    "closed": "does not run, since it did not reach its minimum",
}


def details(market: Market) -> list[tuple[str, Sequence[Any]]]:
    """Each person's own further columns: from her row of a survey, or the attributes that all her contracts share."""
    data = data_of(market)
    workers, columns = data.workers, list(data.source.details)
    for title, (codes, values) in data.attributes.items():
        own = np.full(len(workers.names), -1)
        own[workers.agent] = codes
        if title != data.model.partner and (own[workers.agent] == codes).all():
            columns.append((title, [None if code < 0 else values[code] for code in own.tolist()]))
    return columns


class Person(NamedTuple):
    name: Name
    places: list[tuple[Name, int]]  # with the choice number of each
    denied: list[str]  # why she got nothing better
    has_chosen: bool
    may_be_placed: bool  # False with a capacity of 0

    @property
    def why_unplaced(self) -> str:
        if self.places:
            return ""
        if not self.has_chosen:
            return "chose nothing"
        return "; ".join(self.denied) if self.may_be_placed else "has a capacity of 0"


def people(result: Result, explained: Array) -> list[Person]:
    """Everyone; those `explained`, by number, have their reasons."""
    data = data_of(result.market)
    denied = wishes_denied(result, explained)
    places: dict[Name, list[tuple[Name, int]]] = {name: [] for name in data.workers.names}
    for choice, (worker, partner) in sorted(zip(summarize(result).choices, result.pairs), key=operator.itemgetter(0)):
        places[worker].append((partner, choice))
    choices = np.bincount(data.applications()[0], minlength=len(places)).tolist()
    capacities = data.workers.forest.limit.tolist()
    return [
        Person(
            name=name,
            places=own,
            denied=[_in_brief(data, reason) for reason in denied.get(name, ())],
            has_chosen=choices[worker] > 0,
            may_be_placed=capacities[worker] > 0,
        )
        for worker, (name, own) in enumerate(places.items())
    ]


def unplaced_numbers(result: Result) -> Array:
    workers = data_of(result.market).workers
    return np.setdiff1d(np.arange(len(workers.names)), workers.agent[numbers_in(result)])


def _in_brief(data: MarketData, reason: Reason) -> str:
    """With no other person's name, since a roster is passed round."""
    partner = data.partner_of(reason.contract)
    if reason.status == "refused":
        verdict = _stopped_by(data, partner, reason.obstacles[-1])
    else:
        verdict = _VERDICTS[reason.status]
    shown = reason.contract.firm if partner is None else partner
    return f"{shown} (choice {reason.choice}) {verdict}"


def _stopped_by(data: MarketData, partner: Name, obstacle: Obstacle) -> str:
    if obstacle.side == "worker":
        cause = "a placement by hand" if obstacle.fixed else f"the {data.workers.word}'s own limits"
        return f"is ruled out by {cause}"
    if obstacle.limit is None:
        return "has no fitting place left" if obstacle.holders else "has no fitting place"
    state = "is full" if obstacle.limit else "has no seats"
    own_set = data.partner_sets.get(partner)
    if own_set is not None and obstacle.name == data.firms.set_name(own_set):
        return state
    return f"is under {obstacle.name}, which {state}"
