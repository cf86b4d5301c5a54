"""A result by person and by firm, in the words that a coordinator would use."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, distinct, group_rows
from matroids import rank
from reductions import Market, Reason, Result, summarize
from reductions.analysis import wishes_denied
from reductions.data import MarketData, Name
from reductions.market import data_of, numbers_in


class Offer(NamedTuple):
    """A firm, or in student-project allocation a project."""

    name: Name
    seats: int | None
    minimum: int
    first_choices: int
    applicants: int
    contracts: Array


def offers(market: Market) -> list[Offer]:
    data = data_of(market)
    (codes, names), firms = data.partners, data.firms
    rows, start = group_rows(codes, len(names))
    is_first = data.choice_numbers(np.arange(data.size)) == 1
    set_of = {name: node for node, name in enumerate(firms.names)}
    if data.model.partner is not None:
        set_of = {data.name_of_set(node): node for node in firms.labels}
    found = []
    for code, name in enumerate(names):
        contracts = rows[start[code] : start[code + 1]]
        if name is None and data.model.partner is not None:
            continue
        node = set_of.get(name, firms.forest.leaf[contracts[0]] if contracts.size else -1)
        seats = rank(firms.matroids[node]) if node in firms.matroids else int(firms.forest.limit[node])
        workers = data.workers.agent[contracts]
        offer = Offer(
            name=name,
            seats=None if seats == UNLIMITED or node < 0 else seats,
            minimum=0 if firms.minimum is None or node < 0 else int(firms.minimum[node]),
            first_choices=len(distinct(workers[is_first[contracts]])),
            applicants=len(distinct(workers)),
            contracts=contracts,
        )
        found.append(offer)
    return found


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

    @property
    def why_unplaced(self) -> str:
        return "" if self.places else "; ".join(self.denied) or "chose nothing"


def people(result: Result, explained: Array) -> list[Person]:
    """Everyone; those `explained`, by number, have their reasons."""
    data, denied = data_of(result.market), wishes_denied(result, explained)
    places: dict[Name, list[tuple[Name, int]]] = {name: [] for name in data.workers.names}
    for choice, (worker, partner) in sorted(zip(summarize(result).choices, result.pairs), key=operator.itemgetter(0)):
        places[worker].append((partner, choice))
    return [
        Person(name, own, [_in_brief(data, reason) for reason in denied.get(name, ())]) for name, own in places.items()
    ]


def unplaced_numbers(result: Result) -> Array:
    workers = data_of(result.market).workers
    return np.setdiff1d(np.arange(len(workers.names)), workers.agent[numbers_in(result)])


def _in_brief(data: MarketData, reason: Reason) -> str:
    """With no other person's name, since a roster is passed round."""
    contract = reason.contract
    partner = contract.attributes.get(data.model.partner or "", contract.firm)
    verdict = {
        "unacceptable": "did not accept the application",
        "blocking": "would take the application, but this matching is not stable",
        "reserved": "has only places that are kept for minimums",
        "excused": "would take the application, but a minimum needs the present place",
        "closed": "does not run, since too few would come",
    }.get(reason.status, "is full")
    for obstacle in reason.obstacles[-1:]:
        if obstacle.limit is None:
            verdict = "has no fitting place left"
        elif not obstacle.name.startswith(f"{data.partner_word} {partner}"):
            verdict = f"is under {obstacle.name}, which is full"
    return f"{partner} (choice {reason.choice}) {verdict}"
