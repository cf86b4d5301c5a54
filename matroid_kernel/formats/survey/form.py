"""All that a survey and its side files say, as arrays, and the market that is built from them.

The *offers* are what people choose: firms, or projects. With projects, the supervisors are the firms.

A market keeps its form, because a placement that nobody asked for is a new contract, which has to fall under the right
quotas. Such contracts come after all others, so that those keep their numbers and ids.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.errors import InputError
from reductions import EACH
from reductions.construction import UNACCEPTABLE, Draft, DraftSet, Party, Rule, assemble, drafts_from_columns
from reductions.data import PERIOD, Column, MarketData, Name, NumberedIds

BY_HAND = "by hand"
BY_FILL = "by --fill"


class Contracts(NamedTuple):
    """Arrays by contract. Without periods, each is in period 0."""

    worker: Array
    offer: Array  # one past the last offer, where only a supervisor lists the person
    firm: Array
    period: Array
    worker_rank: Array
    firm_rank: Array


class Placement(NamedTuple):
    """A person with an offer that she did not list."""

    worker: int
    offer: int
    period: int
    how: str  # BY_HAND or BY_FILL


@dataclass(frozen=True, kw_only=True)
class Form:
    people: Party
    answered: int  # so many people answered, and they come first
    firms: Party
    has_capacities: bool  # False if each is 1 for lack of any
    projects: Party | None
    firm_of_offer: Array
    periods: Sequence[str]
    seats: Mapping[tuple[int, int], tuple[int, int]]  # with periods, by offer and period: a capacity and a minimum
    contracts: Contracts
    priority: Array | None  # by person: her rank with every firm, unless the firms have lists of their own
    rules: Sequence[Rule] = ()
    traits: Mapping[str, Column] = field(default_factory=dict)  # by key: the cell of each person that rules go by
    placements: tuple[Placement, ...] = ()
    possible_sum: str | None = None  # an offer whose row in the capacities may only add up the others

    @property
    def offers(self) -> Sequence[Name]:
        return (self.projects or self.firms).names

    def is_offered(self, offer: int, period: int) -> bool:
        return not self.periods or (offer, period) in self.seats


def form_of(data: MarketData, purpose: str) -> Form:
    form = data.source.form
    if not isinstance(form, Form):
        raise InputError(f"{purpose} needs a market that was read from a survey")
    return form


def build(form: Form, notices: Sequence[str] = ()) -> MarketData:
    contracts = _with_placements(form)
    attributes = {key: Column(column.codes[contracts.worker], column.values) for key, column in form.traits.items()}
    if form.projects is not None:
        attributes["project"] = Column(contracts.offer, (*form.offers, None))
    if form.periods:
        attributes[PERIOD] = Column(contracts.period, form.periods)
    workers, firms, quota_notices = _drafts(form, contracts, attributes)
    firms.sets[:0] = _sets_of_offers(form, contracts)

    ids: Sequence[Name] = NumberedIds(np.arange(len(form.contracts.worker)))
    new_ids = [_id_of(form, placement) for placement in form.placements]
    unlisted: dict[Name, str] = {name: placement.how for name, placement in zip(new_ids, form.placements)}
    if new_ids:
        ids = (*ids, *new_ids)
    data = assemble(ids, workers, firms, attributes, _model(form), [*notices, *quota_notices])
    return replace(data, unlisted=unlisted, rounds="periods" if form.periods else None)


def with_placements(data: MarketData, placements: Sequence[Placement]) -> MarketData:
    """The market with a contract for each of these placements, which its worker ranks last."""
    form = form_of(data, "a placement that was not chosen")
    form = replace(form, placements=(*form.placements, *placements))
    built = build(form).with_words(data.workers.word, data.firms.word)
    if len(built.unlisted) < len(form.placements):
        raise InputError("two placements that were not chosen would have the same id; change one of the names")
    return replace(
        built,
        notices=data.notices,
        source=data.source._replace(form=form),
        fixed=data.fixed,
        rounds=data.rounds,
        rules=data.rules,
    )


def _id_of(form: Form, placement: Placement) -> str:
    when = f", {form.periods[placement.period]}" if form.periods else ""
    return f"{form.people.names[placement.worker]} in {form.offers[placement.offer]}{when}"


def _model(form: Form) -> str | None:
    if form.projects is not None:
        return "student-project"
    if form.rules or form.periods:
        return None
    return "hospital-residents" if (form.people.capacities == 1).all() else "b-matching"


def _with_placements(form: Form) -> Contracts:
    """The form's contracts, and then its placements. A firm ranks one by the priority, or by its list, or last."""
    listed = form.contracts
    if not form.placements:
        return listed
    worker, offer, period = (np.array(numbers, dtype=np.int32) for numbers in list(zip(*form.placements))[:3])
    firm = form.firm_of_offer[offer]
    if form.priority is not None:
        firm_rank = np.where(form.priority[worker] < 0, form.priority.max() + 1, form.priority[worker])
    else:
        rows = np.flatnonzero(np.isin(listed.worker, worker) & (listed.firm_rank != UNACCEPTABLE))
        rank_of = dict(zip(zip(listed.worker[rows].tolist(), listed.firm[rows].tolist()), listed.firm_rank[rows]))
        last = listed.firm_rank.max(initial=0) + 1
        firm_rank = np.array([rank_of.get(pair, last) for pair in zip(worker.tolist(), firm.tolist())])
    worker_rank = np.full(len(worker), listed.worker_rank.max(initial=0) + 1)
    added = Contracts(worker, offer, firm, period, worker_rank, firm_rank)
    return Contracts(*(np.append(old, new).astype(np.int32) for old, new in zip(listed, added)))


def _drafts(form: Form, contracts: Contracts, attributes: Mapping[str, Column]) -> tuple[Draft, Draft, list[str]]:
    people = form.people
    firms = form.firms
    if not form.rules and not form.periods:
        return (
            Draft(tuple(people.names), contracts.worker, contracts.worker_rank, people.capacities),
            Draft(tuple(firms.names), contracts.firm, contracts.firm_rank, firms.capacities, minimum=firms.minimums),
            [],
        )
    rules = list(form.rules)
    if form.periods:  # a quota holds in each period
        rules = [
            rule._replace(conditions={**rule.conditions, PERIOD: rule.conditions.get(PERIOD, EACH)}) for rule in rules
        ]
        rules.append(Rule({"worker": EACH, PERIOD: EACH}, 1, None, "the periods"))
    if form.periods or (people.capacities != 1).any():
        rules += _capacity_rules("worker", people)
    if form.has_capacities:
        rules += _capacity_rules("firm", firms)
    columns = {"worker": Column(contracts.worker, people.names), "firm": Column(contracts.firm, firms.names)}
    return drafts_from_columns({**columns, **attributes}, (contracts.worker_rank, contracts.firm_rank), rules)


def _capacity_rules(key: str, party: Party) -> list[Rule]:
    minimums = [0] * len(party.names) if party.minimums is None else party.minimums.tolist()
    limits = zip(party.names, party.capacities.tolist(), minimums)
    return [Rule({key: name}, limit, None, "the capacities", minimum) for name, limit, minimum in limits]


def _sets_of_offers(form: Form, contracts: Contracts) -> list[DraftSet]:
    """A set for each project, or for each firm in each of its periods."""
    sets = []
    if form.projects is not None:
        assert form.projects.minimums is not None
        rows, start = group_rows(contracts.offer, len(form.offers) + 1)
        limits = zip(form.offers, form.projects.capacities.tolist(), form.projects.minimums.tolist())
        for project, (name, limit, minimum) in enumerate(limits):
            members = rows[start[project] : start[project + 1]]
            sets.append(DraftSet(members, limit, int(form.firm_of_offer[project]), f"project {name}", minimum))
    elif form.periods:
        count = len(form.periods)
        rows, start = group_rows(contracts.firm * count + contracts.period, len(form.offers) * count)
        for (firm, period), (limit, minimum) in form.seats.items():
            members = rows[start[firm * count + period] : start[firm * count + period + 1]]
            sets.append(DraftSet(members, limit, firm, f"{PERIOD} {form.periods[period]}", minimum))
    return sets
