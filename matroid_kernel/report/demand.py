"""Each firm or project with its seats, who asked for them, and what is left.

A *partner* is what a worker chooses: a firm, or in student-project allocation a project. A *set* is a node of the
firms' forest of capacities and quotas, and a partner's *entrances* are the innermost sets that hold its contracts: a
newcomer needs room in one of them, and in every set around that one.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, distinct, group_rows, pair_keys
from reductions import Market, Result
from reductions.analysis import Room, closed_sets
from reductions.data import MarketData, Name
from reductions.market import data_of, numbers_in

_NOBODY = np.zeros(0, dtype=np.int64)  # the empty matching


class Offer(NamedTuple):
    """One partner's seats, and the demand for them."""

    name: Name
    seats: int | None  # its own limit; without one, `usable_seats`
    usable_seats: int | None  # as many as the quotas inside and around it allow; None for any number
    minimum: int
    first_choices: int  # how many workers put it first
    applicants: int  # how many listed it, with those whom it does not accept
    refused: int  # how many applications it does not accept
    contracts: Array  # the numbers of its contracts
    own_set: int | None  # the set that has its capacity, if there is one
    entrances: list[int]


class Uptake(NamedTuple):
    """What a matching makes of an `Offer`."""

    placed: int
    left: int | None  # seats that can still be given; None for any number
    cutoff: str  # in words: that it has room, where the last one admitted stands, or why it takes nobody more


def offers(market: Market) -> list[Offer]:
    """An `Offer` for each partner, in the market's order."""
    data = data_of(market)
    firms = data.firms
    codes, names = data.partners
    by_partner, starts = group_rows(codes, len(names))
    first_choices, applicants, refused = _demand(data)
    room = Room(firms, _NOBODY)
    # A project that is left without contracts has its lecturer only in those that were dropped.
    lecturers = {data.partner_of(contract): contract.firm for contract in data.dropped if data.model.partner}
    offered = []
    for code, name in enumerate(names):
        if name is None and data.model.partner is not None:  # the contracts that belong to no project
            continue
        contracts = by_partner[starts[code] : starts[code + 1]]
        own_set = data.partner_sets.get(name)
        entrances = distinct(firms.forest.leaf[contracts]).tolist()
        if not entrances and own_set is not None:
            entrances = [own_set]
        elif not entrances and name in lecturers:
            entrances = [firms.number_of(lecturers[name])]
        usable_seats = room.seats(entrances)
        limit = UNLIMITED if own_set is None else int(firms.forest.limit[own_set])
        minimum = 0 if firms.minimum is None or own_set is None else int(firms.minimum[own_set])
        offer = Offer(
            name=name,
            seats=usable_seats if limit == UNLIMITED else limit,
            usable_seats=usable_seats,
            minimum=minimum,
            first_choices=first_choices[code],
            applicants=applicants[code],
            refused=refused[code],
            contracts=contracts,
            own_set=own_set,
            entrances=entrances,
        )
        offered.append(offer)
    return offered


def _demand(data: MarketData) -> tuple[list[int], list[int], list[int]]:
    """By partner: how many workers put it first, how many listed it, and how many applications it does not accept."""
    workers, ranks, partners = data.applications()
    refused = partners[data.size :]  # the applications list the contracts first
    is_listed = is_application_listed(data, len(workers))
    workers, ranks, partners = (array[is_listed] for array in (workers, ranks, partners))
    is_first = data.choice_of(workers, ranks) == 1
    pairs = pair_keys(partners, workers)

    def count(codes: Array) -> list[int]:
        counts: list[int] = np.bincount(codes, minlength=len(data.partners.values)).tolist()
        return counts

    def count_workers(keys: Array) -> list[int]:
        """A worker counts once, however many contracts she has with a partner. The partner is a key's high half."""
        return count(distinct(keys) >> 32)

    return count_workers(pairs[is_first]), count_workers(pairs), count(refused)


def is_application_listed(data: MarketData, count: int) -> Array:
    """For each of the market's `count` applications: False if it is a placement that its worker did not ask for."""
    is_listed = np.ones(count, dtype=bool)
    if data.unlisted:
        is_listed[data.numbers_of(data.unlisted.keys())] = False
    return is_listed


def seats_in_all(market: Market, offered: Sequence[Offer]) -> int | None:
    """How many places can be given at once; None for any number."""
    return _shared_seats(Room(data_of(market).firms, _NOBODY), offered)


def _shared_seats(room: Room, offered: Sequence[Offer]) -> int | None:
    return room.seats(chain.from_iterable(offer.entrances for offer in offered))


class Vacancies:
    """What a result leaves of the firms' seats."""

    def __init__(self, result: Result) -> None:
        self._data = data_of(result.market)
        held = numbers_in(result)
        self._room = Room(self._data.firms, held, result.minimums)
        self._is_closed = closed_sets(self._data.firms, held, result.minimums)
        self._is_held = np.isin(np.arange(self._data.size), held)
        self._is_fixed = np.isin(np.arange(self._data.size), self._data.fixed)
        self._is_listed = is_application_listed(self._data, self._data.size)

    def in_all(self, offered: Sequence[Offer]) -> int | None:
        """How many more places can be given at once. A seat that several partners share counts once."""
        return _shared_seats(self._room, offered)

    def uptake(self, offer: Offer) -> Uptake:
        placed = int(self._is_held[offer.contracts].sum())
        left = self._room.seats(offer.entrances)
        cutoff = self._why_none_left(offer, placed) if left == 0 else "has room"
        return Uptake(placed, left, cutoff)

    def _why_none_left(self, offer: Offer, placed: int) -> str:
        barriers = {self._room.barrier(entrance) for entrance in offer.entrances}
        barring_sets = [node for node in barriers if node is not None]
        if offer.own_set is not None and self._is_closed[offer.own_set]:
            return "closed"
        if offer.usable_seats == 0:
            return "no seats"
        if placed == offer.seats:
            return self._last_admitted(offer)
        if self._is_closed[barring_sets].all():
            return "closed"
        if len(barring_sets) > 1:
            return "its quotas allow no more"
        return f"{self._data.firms.set_name(barring_sets[0])} allows no more"

    def _last_admitted(self, offer: Offer) -> str:
        """Where the worst applicant that a full partner took by rank stands among all its applicants."""
        contracts = offer.contracts[self._is_listed[offer.contracts]]
        if self._data.has_periods:  # each has a cut-off of its own
            return "full"
        if (
            self._is_held[offer.contracts] & ~self._is_listed[offer.contracts] & ~self._is_fixed[offer.contracts]
        ).any():
            return "full; some had not chosen it"
        ranks = self._data.firms.rank[contracts]
        is_admitted_by_rank = self._is_held[contracts] & ~self._is_fixed[contracts]
        if not is_admitted_by_rank.any():
            return "full; placed by hand"
        if len(distinct(ranks)) == 1 and not offer.refused:
            return "full; all tied"
        worst_admitted = ranks[is_admitted_by_rank].max()
        position = np.count_nonzero(ranks < worst_admitted) + 1
        return f"rank {position:,} of {len(ranks) + offer.refused:,}"
