"""One side's preferences and constraints, for a researcher's own algorithm."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import shown_limit
from _mk_support.arrays import Array, group_rows, read_only, stable_order
from _mk_support.errors import InputError
from _mk_support.messages import counted
from matroids import LaminarForm, OrderedMatroid
from matroids.for_solvers import MappedMatroid
from reductions.construction.assembly import COMMON
from reductions.construction.common_orders import link_firms
from reductions.construction.preference_lists import as_preferences
from reductions.data.columns import select_ids
from reductions.data.sides import Side
from reductions.data.terms import Agent, CommonQuota, Name, Quota
from reductions.data.ties import tie_numbers


class SideView(Mapping[Name, Agent]):
    """The workers or the firms of a market, read-only: `Market.worker_side` and `Market.firm_side`.

    It maps each name to an `Agent`, with her preferences, capacity, quotas, matroid and minimum. Arrays go by contract
    in the order of `Market.contract_ids`, and number the agents in the order of this mapping.

    An admission rule is none of these. So a firm that has one has no `Agent`, and its side neither a `matroid` nor a
    `laminar_form`: asking for them is an `InputError`.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> firms = mk.hospital_residents({"a": ["h"], "b": ["h"]}, {"h": ["b", "a"]}, 1).firm_side
    >>> firms["h"].capacity, firms.matroid.order, dict(firms.ranks)
    (1, ('e2', 'e1'), {'e1': 1, 'e2': 0})
    """

    def __init__(self, side: Side, ids: Sequence[Name], ruled: frozenset[Name] = frozenset()) -> None:
        self._side = side
        self._ids = ids
        self._ruled = ruled  # the names of the agents with admission rules

    def _refuse_rules(self, what: str) -> None:
        if self._ruled:
            raise InputError(f"{what} cannot state the admission rules of this market's {self._side.word}s")

    @override
    def __contains__(self, name: object) -> bool:
        return (isinstance(name, Hashable) and name in self._ruled) or super().__contains__(name)

    @override
    def __len__(self) -> int:
        return len(self._side.names)

    @override
    def __iter__(self) -> Iterator[Name]:
        return iter(self._side.names)

    @override
    def __getitem__(self, name: Name) -> Agent:
        side = self._side
        try:
            agent = side.number_of(name)
        except InputError as error:
            raise KeyError(str(error)) from None
        if name in self._ruled:
            raise InputError(
                f"an Agent cannot state the admission rule of {side.describe_agent(agent)}; see Market.seats, "
                "Market.regions and Market.firm_preferences"
            )
        contracts = side.contracts_of(agent)
        matroid = side.matroids.get(agent)
        return Agent(
            preferences=self._preferences(contracts),
            capacity=shown_limit(side.forest.limit[agent]),
            quotas=tuple(map(self._quota, self._quotas_by_owner.get(agent, ()))),
            matroid=None if matroid is None else self._on_ids(matroid, contracts),
            minimum=self._minimum(agent),
        )

    @override
    def __repr__(self) -> str:
        return f"<SideView: {counted(len(self), self._side.word)}>"

    @cached_property
    def matroid(self) -> OrderedMatroid[Name]:
        """All limits of the side as one matroid on the contract ids, best first and ties in index order.

        Minimums and fixed placements are no part of it.
        """
        self._refuse_rules("a matroid")
        return self._on_ids(self._side.matroid, np.arange(len(self._ids)))

    @cached_property
    def ranks(self) -> Mapping[Name, int]:
        """Each contract's rank by id: how many ties come before its own, however the market was built.

        They are counted in its agent's list of acceptable contracts, or in the one list of agents that quotas link.
        """
        return MappingProxyType(dict(zip(self._ids, self._ranks_from_0.tolist())))

    @cached_property
    def _ranks_from_0(self) -> Array:
        """The solvers only compare ranks, so a market keeps them as they came, and they are numbered on first need."""
        side = self._side
        group = self._leader[side.agent] if (side.owner == COMMON).any() else side.agent
        return tie_numbers(group, side.rank) - 1

    @cached_property
    def _leader(self) -> Array:
        """For each agent, the lowest agent that common quotas link her to."""
        side = self._side
        nodes = np.flatnonzero(side.owner == COMMON).tolist()
        return link_firms(len(side.names), (side.agent[self._members(node)] for node in nodes))

    @cached_property
    def common_quotas(self) -> tuple[CommonQuota, ...]:
        """The limits that agents share, outermost first.

        Agents that such quotas link have one list over all their contracts. It is the `preferences` of the first of
        those quotas.
        """
        side = self._side
        contracts_by_leader, start = group_rows(self._leader[side.agent], len(side.names))
        leaders_seen = set()
        quotas = []
        for node in self._quotas_by_owner.get(COMMON, []):
            firms = np.unique(side.agent[self._members(node)]).tolist()
            preferences = None
            if firms and self._leader[firms[0]] not in leaders_seen:
                leader = self._leader[firms[0]]
                leaders_seen.add(leader)
                preferences = self._preferences(contracts_by_leader[start[leader] : start[leader + 1]])
            quotas.append(self._common_quota(node, firms, preferences))
        return tuple(quotas)

    def _common_quota(self, node: int, firms: list[int], preferences: list[Any] | None) -> CommonQuota:
        """The quota by its firms if it has all their contracts, and otherwise by its contracts."""
        side = self._side
        quota = self._quota(node)
        contracts_of_firms = sum(len(side.contracts_of(firm)) for firm in firms)
        has_whole_firms = contracts_of_firms == len(self._members(node))
        return CommonQuota(
            limit=quota.limit,
            firms=tuple(side.names[firm] for firm in firms) if has_whole_firms else (),
            contracts=() if has_whole_firms else quota.contracts,
            preferences=preferences,
            name=quota.name,
            minimum=quota.minimum,
        )

    @property
    def agent_array(self) -> Array:
        """For each contract, the number of its agent."""
        return read_only(self._side.agent)

    @property
    def rank_array(self) -> Array:
        """`ranks` as an array."""
        return read_only(self._ranks_from_0)

    @property
    def laminar_form(self) -> LaminarForm:
        """The capacities and quotas. Set a is agent a's capacity, and a limit of 2**31 - 1 is none."""
        self._refuse_rules("a laminar form")
        forest = self._side.forest
        return LaminarForm(forest.parent, forest.limit, forest.leaf)

    @property
    def minimum_array(self) -> Array:
        """The minimum of each set of `laminar_form`."""
        side = self._side
        return read_only(np.zeros(len(side.owner), dtype=np.int64) if side.minimum is None else side.minimum)

    def _on_ids(self, matroid: OrderedMatroid[int], contracts: Array) -> OrderedMatroid[Name]:
        """A matroid on the numbers of these contracts, as one on their ids in the order of the side's ranks."""
        best_first = contracts[stable_order(self._ranks_from_0[contracts])]
        number_of = dict(zip(select_ids(self._ids, best_first), best_first.tolist()))
        return MappedMatroid(matroid, number_of)

    def _preferences(self, contracts: Array) -> list[Any]:
        return as_preferences([self._ids[contract] for contract in tie] for tie in self._side.ties(contracts))

    def _preferences_of(self, name: Name) -> list[Any]:
        return self._preferences(self._side.contracts_of(self._side.number_of(name)))

    @cached_property
    def _quotas_by_owner(self) -> dict[int, list[int]]:
        """For each agent, and for `COMMON`, the sets that are its quotas.

        They are listed outermost first. Of two equal sets the one that is given first lies outside, so a market that
        is built from these lists nests them in the same way.
        """
        side = self._side
        first_quota = len(side.names)  # the sets before it are the agents' capacities
        outermost_first = first_quota + np.argsort(side.forest.depth[first_quota:], kind="stable")
        by_owner: dict[int, list[int]] = {}
        for node in outermost_first.tolist():
            by_owner.setdefault(int(side.owner[node]), []).append(node)
        return by_owner

    @cached_property
    def _all_members(self) -> tuple[Array, Array]:
        return self._side.forest.members_by(np.arange(len(self._ids)))

    def _members(self, node: int) -> Array:
        start, members = self._all_members
        return members[start[node] : start[node + 1]]

    def _minimum(self, node: int) -> int:
        return 0 if self._side.minimum is None else int(self._side.minimum[node])

    def _quota(self, node: int) -> Quota:
        contracts = select_ids(self._ids, self._members(node))
        limit = shown_limit(self._side.forest.limit[node])
        return Quota(tuple(contracts), limit, self._side.labels.get(node), self._minimum(node))
