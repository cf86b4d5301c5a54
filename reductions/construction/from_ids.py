"""A market from contracts with ids and agents who list them: the paper's own description.

Each side's lists are first read all at once, which is fast but cannot say where a mistake lies. If that fails, they are
read again agent by agent. `faults_at` adds to an error the path to the argument at fault, by which the reader of a
file finds the line.
"""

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

    ids: list[Name]  # by contract
    workers: list[Name]  # by contract: the name of its worker
    firms: list[Name]  # by contract: the name of its firm
    attributes: Mapping[str, Column]

    @staticmethod
    def of(contracts: Iterable[Contract | tuple[Name, Name, Name]]) -> ListedContracts:
        if hasattr(contracts, "columns"):
            raise InputError("the contracts are a data frame; from_dataframe makes a market of one")
        listed: list[Contract] = []
        for position, contract in enumerate(contracts):
            with faults_at("contracts", position):
                listed.append(_as_contract(contract, position))
        return ListedContracts(
            ids=[contract.id for contract in listed],
            workers=[contract.worker for contract in listed],
            firms=[contract.firm for contract in listed],
            attributes=attribute_columns([contract.attributes for contract in listed]),
        )


def data_from_ids(
    contracts: ListedContracts,
    workers: Mapping[Name, Agent],
    firms: Mapping[Name, Agent],
    common_quotas: Iterable[CommonQuota],
    model: str | None,
) -> MarketData:
    require_model(model)
    words = MODELS[model]
    ids = tuple(contracts.ids)
    number_of = numbered_from_0(ids)
    if len(number_of) < len(ids):
        _refuse_repeated_id(ids)
    worker_draft = _SideReader("workers", words.worker, workers, contracts.workers, ids, number_of).draft
    firm_draft = _SideReader("firms", words.firm, firms, contracts.firms, ids, number_of).draft
    common_quotas = list(common_quotas)
    if common_quotas:
        is_accepted = (worker_draft.rank != UNACCEPTABLE) & (firm_draft.rank != UNACCEPTABLE)
        with faults_at("common_quotas"):
            _add_common_quotas(firm_draft, common_quotas, is_accepted, ids, number_of, words.firm)
    return assemble(ids, worker_draft, firm_draft, contracts.attributes, model)


def _refuse_repeated_id(ids: Sequence[Name]) -> None:
    seen = set()
    for position, name in enumerate(ids):
        if name in seen:
            with faults_at("contracts", position):
                raise InputError(f"the contract id {name!r} is given twice")
        seen.add(name)


def attribute_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, Column]:
    """One column for each key that any of the rows has. A row without that key gets an empty cell."""
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        try:
            columns[key] = Column.of(row.get(key) for row in rows)
        except TypeError:
            raise InputError(f"the attribute {key!r} must hold single values such as text or numbers") from None
    return columns


def _as_contract(contract: object, position: int) -> Contract:
    if isinstance(contract, tuple | list) and len(contract) == 3:
        contract = Contract(*contract)
    if not isinstance(contract, Contract):
        raise InputError(f"contract {position} must be a Contract or (id, worker, firm), not {contract!r}")
    try:
        hash(contract)
    except TypeError:
        raise InputError(f"the id, worker and firm of contract {position} must be hashable") from None
    return contract


class _SideReader:
    """Checks one side's agents and collects their `draft`.

    `key` is the argument that has the agents, and `word` is what one of them is called. `agent_names` has the name of
    each contract's agent, and `number_of` has the number of each id.
    """

    def __init__(
        self,
        key: str,
        word: str,
        agents: Mapping[Name, Agent],
        agent_names: list[Name],
        ids: Sequence[Name],
        number_of: dict[Name, int],
    ) -> None:
        agents = as_mapping(agents, key)
        self._word = word
        self._ids = ids
        self._number_of = number_of
        self.draft = Draft(
            names=tuple(agents),
            agent=self._agents_of_contracts(agent_names, positions(agents)),
            rank=np.full(len(ids), UNACCEPTABLE, dtype=np.int32),
            capacity=np.ones(len(agents), dtype=np.int32),
            minimum=np.zeros(len(agents), dtype=np.int64),
        )
        lists_are_read = self._read_lists_at_once(agents.values())
        for owner, (name, agent) in enumerate(agents.items()):
            # Most agents have nothing but a list. The test stays inline, since it runs for each of millions.
            if (
                lists_are_read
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
                if not lists_are_read:
                    with faults_at("preferences"):
                        contracts, ranks = _read_strictly(agent.preferences, number_of, who)
                        self._require_own(contracts.tolist(), owner, who)
                    self.draft.rank[contracts] = ranks
                self._add_constraints(agent, owner, who)

    def _agents_of_contracts(self, names: list[Name], agent_number: Mapping[Name, int]) -> Array:
        agent = np.fromiter(map(agent_number.get, names, itertools.repeat(-1)), np.int32, len(names))
        unknown = np.flatnonzero(agent < 0)
        if unknown.size:
            contract = int(unknown[0])
            with faults_at("contracts", contract):  # this look-up fails, and its error suggests a similar name
                look_up(agent_number, names[contract], f"contract {self._ids[contract]!r} has the unknown {self._word}")
        return agent

    def _read_lists_at_once(self, agents: Collection[Agent]) -> bool:
        """Fill in the ranks, and say whether that worked. If not, the lists must be read agent by agent."""
        if not set(map(type, agents)) <= {Agent}:
            return False
        entries = read_plain_lists([agent.preferences for agent in agents], self._number_of)
        if entries is None:
            return False
        draft = self.draft
        if (draft.agent[entries.target] != entries.owner).any():  # someone lists another's contract
            return False
        draft.rank[entries.target] = entries.rank
        has_no_repeats = np.count_nonzero(draft.rank != UNACCEPTABLE) == len(entries.rank)
        return bool(has_no_repeats)

    def _require_own(self, contracts: list[int], owner: int, who: str) -> None:
        """Refuse any of the contracts that is not the owner's."""
        agent_of = self.draft.agent.data  # a memoryview, which is quicker to index than the array
        for contract in contracts:
            if agent_of[contract] != owner:
                other = f"{self._word} {self.draft.names[agent_of[contract]]!r}"
                raise InputError(f"{who} lists {self._ids[contract]!r}, which is a contract of {other}")

    def _add_constraints(self, agent: Agent, owner: int, who: str) -> None:
        draft = self.draft
        if is_masked(agent.minimum) or agent.minimum != 0:
            with faults_at("minimum"):
                cast(Array, draft.minimum)[owner] = as_minimum(agent.minimum, f"the minimum of {who}")
        capacity = UNLIMITED  # beside a matroid, unless one is stated
        if not isinstance(agent.capacity, Unstated):
            with faults_at("capacity"):
                capacity = as_limit(agent.capacity, f"the capacity of {who}")
            draft.capacity[owner] = capacity
        elif agent.quotas:
            raise InputError(f"{who} has quotas, so its capacity must be given too (None or null for no limit)")
        for position, quota in enumerate(agent.quotas):
            with faults_at("quotas", position):
                if not isinstance(quota, Quota):
                    raise InputError(f"quota {position} of {who} must be a Quota, not {type(quota).__name__}")
                where = f"quota {position if quota.name is None else repr(quota.name)} of {who}"
                members = _members(quota.contracts, self._number_of, where, "contract")
                self._require_own(members, owner, where)
                draft.sets.append(_draft_set(quota, np.array(members, dtype=np.int64), owner, where))
        if agent.matroid is not None:
            if agent.quotas:
                raise InputError(f"{who} has both quotas and a matroid, which together need not form a matroid")
            require_matroid(agent.matroid, f"the matroid of {who}")
            matroid = agent.matroid if capacity == UNLIMITED else truncate(agent.matroid, capacity)
            draft.matroids[draft.names[owner]] = matroid
            draft.capacity[owner] = capacity


def _draft_set(quota: Quota | CommonQuota, members: Array, owner: int, who: str) -> DraftSet:
    limit = as_limit(quota.limit, f"the limit of {who}")
    minimum = as_minimum(quota.minimum, f"the minimum of {who}")
    return DraftSet(members, limit, owner, quota.name, minimum)


def _read_strictly(preferences: object, number_of: dict[Name, int], who: str) -> tuple[Array, Array]:
    """The contracts in one list, and their ranks. A blank or a repeated id is an error."""
    entries = read_plain_lists([preferences], number_of)
    if entries is None:
        listed, listed_ranks = read_list(preferences, number_of, who, "contract")
        contracts: Array = np.array(listed, dtype=np.int32)
        ranks: Array = np.array(listed_ranks, dtype=np.int32)
    else:
        _, contracts, ranks = entries
    if len(distinct(contracts)) < len(contracts):
        repeated = np.bincount(contracts).argmax()
        raise InputError(f"{who} lists {list(number_of)[repeated]!r} twice")
    return contracts, ranks


def _members(names: object, number_of: Mapping[Name, int], where: str, what: str) -> list[int]:
    """The numbers of a quota's contracts or firms, sorted and without repeats."""
    listed = names if type(names) is list else require_collection(names, f"the {what}s of {where}")
    try:
        return sorted(set(map(number_of.__getitem__, listed)))
    except (KeyError, TypeError):  # go through them again, for an error that names the unknown one
        return [look_up(number_of, name, f"{where} has the unknown {what}") for name in listed]


def _add_common_quotas(
    draft: Draft,
    quotas: list[CommonQuota],
    is_accepted: Array,
    ids: Sequence[Name],
    number_of: dict[Name, int],
    word: str,
) -> None:
    """Add the sets to the firms' draft, and give the firms that they link ranks on one scale."""
    firm_number = positions(draft.names)
    rows, start = group_rows(draft.agent, len(draft.names))
    sets = []
    orders = []
    for position, quota in enumerate(quotas):
        if not isinstance(quota, CommonQuota):
            raise InputError(f"common quota {position} must be a CommonQuota, not {type(quota).__name__}")
        who = f"common quota {position if quota.name is None else repr(quota.name)}"
        firms = _members(quota.firms, firm_number, who, word)
        contracts_of_firms = [rows[start[firm] : start[firm + 1]] for firm in firms]
        further_contracts = np.array(_members(quota.contracts, number_of, who, "contract"), dtype=np.int64)
        members = distinct(np.concatenate([further_contracts, *contracts_of_firms]))
        draft.sets.append(_draft_set(quota, members, COMMON, who))
        sets.append((who, members))
        if quota.preferences is not None:
            contracts, ranks = _read_strictly(quota.preferences, number_of, who)
            orders.append(CommonOrder(who, contracts, ranks))
    draft.rank = unify_ranks(
        draft.agent,
        draft.rank,
        is_accepted,
        sets,
        orders,
        lambda firm: f"{word} {draft.names[firm]!r}",
        lambda contract: f"contract {ids[contract]!r}",
    )
