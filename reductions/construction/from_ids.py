"""A market from contracts with ids and agents who list them: the paper's own description."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from _mk_support.arguments import as_limit, as_mapping, as_minimum, is_masked, look_up
from _mk_support.arrays import UNLIMITED, Array, distinct, group_rows
from _mk_support.errors import faults_at
from matroids import InputError, truncate
from matroids.for_solvers import positions, require_matroid
from reductions.construction.assembly import COMMON, UNACCEPTABLE, Draft, DraftSet, assemble, require_model
from reductions.construction.common_orders import CommonOrder, unify_ranks
from reductions.construction.preference_lists import numbered_from_0, read_list, read_plain_lists, require_collection
from reductions.data.columns import Column
from reductions.data.market_data import MarketData
from reductions.data.terms import MODELS, UNSTATED, Agent, CommonQuota, Contract, Name, Quota, Unstated


class ListedContracts(NamedTuple):
    """The contracts by columns. All values are hashable."""

    ids: list[Name]
    workers: list[Name]
    firms: list[Name]
    attributes: Mapping[str, Column]

    @staticmethod
    def of(contracts: Iterable[Contract | tuple[Name, Name, Name]]) -> ListedContracts:
        if hasattr(contracts, "columns"):
            raise InputError("the contracts are a data frame; from_dataframe makes a market of one")
        listed: list[Contract] = []
        for place, contract in enumerate(contracts):
            with faults_at("contracts", place):
                listed.append(_as_contract(contract, place))
        attributes = attribute_columns([contract.attributes for contract in listed])
        return ListedContracts([c.id for c in listed], [c.worker for c in listed], [c.firm for c in listed], attributes)


def data_from_ids(
    contracts: ListedContracts,
    workers: Mapping[Name, Agent],
    firms: Mapping[Name, Agent],
    common_quotas: Iterable[CommonQuota],
    model: str | None,
) -> MarketData:
    require_model(model)
    ids, words = tuple(contracts.ids), MODELS[model]
    number = numbered_from_0(ids)
    if len(number) < len(ids):
        first: dict[Name, int] = {}
        place = next(at for at, name in enumerate(ids) if first.setdefault(name, at) != at)
        with faults_at("contracts", place):
            raise InputError(f"the contract id {ids[place]!r} is given twice")
    worker_side = _SideReader("workers", words.worker, workers, contracts.workers, ids, number).draft
    firm_side = _SideReader("firms", words.firm, firms, contracts.firms, ids, number).draft
    if common_quotas := list(common_quotas):
        with faults_at("common_quotas"):
            _add_common_quotas(firm_side, common_quotas, worker_side.rank != UNACCEPTABLE, ids, number, words.firm)
    return assemble(ids, worker_side, firm_side, contracts.attributes, model)


def attribute_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, Column]:
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        try:
            columns[key] = Column.of(row.get(key) for row in rows)
        except TypeError:
            raise InputError(f"the attribute {key!r} must hold single values such as text or numbers") from None
    return columns


def _as_contract(contract: object, place: int) -> Contract:
    if isinstance(contract, tuple | list) and len(contract) == 3:
        contract = Contract(*contract)
    if not isinstance(contract, Contract):
        raise InputError(f"contract {place} must be a Contract or (id, worker, firm), not {contract!r}")
    try:
        hash(contract)
    except TypeError:
        raise InputError(f"the id, worker and firm of contract {place} must be hashable") from None
    return contract


class _SideReader:
    """Checks one side's agents and collects their `draft`."""

    def __init__(
        self,
        key: str,
        word: str,
        agents: Mapping[Name, Agent],
        parties: list[Name],
        ids: Sequence[Name],
        number: dict[Name, int],
    ) -> None:
        agents = as_mapping(agents, key)
        self._word, self._number, self._ids = word, number, ids
        agent_number = positions(agents)
        party = np.fromiter(map(agent_number.get, parties, itertools.repeat(-1)), np.int32, len(parties))
        for at in np.flatnonzero(party < 0)[:1].tolist():
            with faults_at("contracts", at):
                look_up(agent_number, parties[at], f"contract {ids[at]!r} has the unknown {word}")
        rank, capacity = np.full(len(number), UNACCEPTABLE, dtype=np.int32), np.ones(len(agents), dtype=np.int32)
        self.draft = Draft(tuple(agents), party, rank, capacity, minimum=np.zeros(len(agents), dtype=np.int64))
        has_lists = self._read_lists_at_once(agents.values())
        for owner, (name, agent) in enumerate(agents.items()):
            if (
                has_lists
                and agent.capacity is UNSTATED
                and not agent.quotas
                and agent.matroid is None
                and type(agent.minimum) is int
                and not agent.minimum
            ):
                continue
            with faults_at(key, name):
                who = f"{word} {name!r}"
                if not isinstance(agent, Agent):
                    raise InputError(f"{who} must be an Agent, not {type(agent).__name__}")
                if not has_lists:
                    with faults_at("preferences"):
                        contracts, ranks = _read_strictly(agent.preferences, number, who)
                        self._require_own(contracts.tolist(), owner, who)
                    rank[contracts] = ranks
                self._add_constraints(agent, owner, who)

    def _read_lists_at_once(self, agents: Collection[Agent]) -> bool:
        """False if something is amiss: going agent by agent then finds the place."""
        if not set(map(type, agents)) <= {Agent}:
            return False
        entries, draft = read_plain_lists([agent.preferences for agent in agents], self._number), self.draft
        if entries is None or (draft.agent[entries.target] != entries.owner).any():
            return False
        draft.rank[entries.target] = entries.rank
        return bool(np.count_nonzero(draft.rank != UNACCEPTABLE) == len(entries.rank))

    def _require_own(self, contracts: list[int], owner: int, who: str) -> None:
        party = self.draft.agent.data
        for contract in contracts:
            if party[contract] != owner:
                other = f"{self._word} {self.draft.names[party[contract]]!r}"
                raise InputError(f"{who} lists {self._ids[contract]!r}, which is a contract of {other}")

    def _add_constraints(self, agent: Agent, owner: int, who: str) -> None:
        limit = UNLIMITED
        if is_masked(agent.minimum) or agent.minimum != 0:
            with faults_at("minimum"):
                cast(Array, self.draft.minimum)[owner] = as_minimum(agent.minimum, f"the minimum of {who}")
        if not isinstance(agent.capacity, Unstated):
            with faults_at("capacity"):
                self.draft.capacity[owner] = limit = as_limit(agent.capacity, f"the capacity of {who}")
        elif agent.quotas:
            raise InputError(f"{who} has quotas, so its capacity must be given too (None or null for no limit)")
        for place, quota in enumerate(agent.quotas):
            with faults_at("quotas", place):
                if not isinstance(quota, Quota):
                    raise InputError(f"quota {place} of {who} must be a Quota, not {type(quota).__name__}")
                where = f"quota {place if quota.name is None else repr(quota.name)} of {who}"
                members = _members(quota.contracts, self._number, where, "contract")
                self._require_own(members, owner, where)
                self.draft.sets.append(_draft_set(quota, np.array(members, dtype=np.int64), owner, where))
        if agent.matroid is not None:
            if agent.quotas:
                raise InputError(f"{who} has both quotas and a matroid, which together need not form a matroid")
            require_matroid(agent.matroid, f"the matroid of {who}")
            matroid = agent.matroid if limit == UNLIMITED else truncate(agent.matroid, limit)
            self.draft.matroids[self.draft.names[owner]], self.draft.capacity[owner] = matroid, limit


def _draft_set(quota: Quota | CommonQuota, members: Array, owner: int, who: str) -> DraftSet:
    limit, minimum = as_limit(quota.limit, f"the limit of {who}"), as_minimum(quota.minimum, f"the minimum of {who}")
    return DraftSet(members, limit, owner, quota.name, minimum)


def _read_strictly(preferences: object, number: dict[Name, int], who: str) -> tuple[Array, Array]:
    plain = read_plain_lists([preferences], number)
    listed = read_list(preferences, number, who, "contract") if plain is None else (plain.target, plain.rank)
    contracts, ranks = (np.asarray(part, dtype=np.int32) for part in listed)
    if len(distinct(contracts)) < len(contracts):
        raise InputError(f"{who} lists {list(number)[np.bincount(contracts).argmax()]!r} twice")
    return contracts, ranks


def _members(names: object, number: Mapping[Name, int], where: str, what: str) -> list[int]:
    listed = names if type(names) is list else require_collection(names, f"the {what}s of {where}")
    try:
        return sorted(set(map(number.__getitem__, listed)))
    except (KeyError, TypeError):
        return [look_up(number, name, f"{where} has the unknown {what}") for name in listed]


def _add_common_quotas(
    draft: Draft, quotas: list[CommonQuota], wanted: Array, ids: Sequence[Name], number: dict[Name, int], word: str
) -> None:
    firm_number = positions(draft.names)
    rows, start = group_rows(draft.agent, len(draft.names))
    sets, orders = [], []
    for place, quota in enumerate(quotas):
        if not isinstance(quota, CommonQuota):
            raise InputError(f"common quota {place} must be a CommonQuota, not {type(quota).__name__}")
        who = f"common quota {place if quota.name is None else repr(quota.name)}"
        shares = [rows[start[firm] : start[firm + 1]] for firm in _members(quota.firms, firm_number, who, word)]
        members = distinct(
            np.concatenate([np.array(_members(quota.contracts, number, who, "contract"), np.int64), *shares])
        )
        draft.sets.append(_draft_set(quota, members, COMMON, who))
        sets.append((who, members))
        if quota.preferences is not None:
            orders.append(CommonOrder(who, *_read_strictly(quota.preferences, number, who)))
    draft.rank = unify_ranks(
        draft.agent,
        draft.rank,
        wanted & (draft.rank != UNACCEPTABLE),
        sets,
        orders,
        lambda firm: f"{word} {draft.names[firm]!r}",
        lambda contract: f"contract {ids[contract]!r}",
    )
