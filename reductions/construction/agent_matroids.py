"""Giving agents any matroid as their constraint.

A user's matroid is on contract ids, or on the values of some column, such as the workers. It is first mapped to the
numbers of the agent's contracts, where two contracts with the same value are parallel. If it then offers a laminar
form, its sets join the side's forest, and are solved as fast as any quotas. Otherwise it goes into `Side.matroids`.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import require_choice
from _mk_support.arrays import UNLIMITED
from _mk_support.messages import suggestion
from matroids import InputError, OrderedMatroid
from matroids.for_solvers import (
    Decomposed,
    Decomposition,
    Forest,
    MappedMatroid,
    decompose,
    forest_of,
    places_in,
    require_matroid,
)
from reductions.data.columns import Column, select_ids
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import Name

Matroids = Mapping[Name, OrderedMatroid[Any]]


def attach_matroids(data: MarketData, workers: Matroids, firms: Matroids, over: str = "id") -> MarketData:
    """Replace the named agents' capacities and quotas by matroids on their contracts' values in the column `over`."""
    columns = {
        "worker": Column(data.workers.agent, data.workers.names),
        "firm": Column(data.firms.agent, data.firms.names),
        **data.attributes,
    }
    require_choice(over, ["id", *columns], "over")
    dropped = {contract.id for contract in data.dropped}

    def on_contract_numbers(side: Side, agent: int, matroid: OrderedMatroid[Any]) -> OrderedMatroid[int]:
        where = f"the matroid of {side.describe_agent(agent)}"
        require_matroid(matroid, where)
        contracts = side.contracts_of(agent)
        values = list(select_ids(data.ids, contracts)) if over == "id" else columns[over].at(contracts)
        _require_ground_set(places_in(matroid), values, dropped, over, where)
        return _AgentMatroid(matroid, dict(zip(contracts.tolist(), values)))

    def attached(side: Side, given: Matroids) -> Side:
        if not given:
            return side
        by_agent = {side.number_of(name): matroid for name, matroid in given.items()}
        numbered = {agent: on_contract_numbers(side, agent, matroid) for agent, matroid in by_agent.items()}
        return _attach(side, numbered)

    return replace(data, workers=attached(data.workers, workers), firms=attached(data.firms, firms))


def _require_ground_set(ground: Collection[Any], values: list[Any], dropped: set[Name], over: str, where: str) -> None:
    """The matroid must have the value of each of the agent's contracts. One on ids must have no other live contract."""
    for value in values:
        if value in ground:
            continue
        if over == "id":
            raise InputError(f'{where} lacks its contract {value!r}; for a matroid over workers, give over="worker"')
        if value is None:
            raise InputError(f"{where} is over {over}, and one of its contracts has no {over}")
        raise InputError(f"{where} lacks the {over} {value!r}{suggestion(value, ground)}")
    if over == "id":
        contract_ids = set(values)
        for name in ground:
            if name not in contract_ids and name not in dropped:
                raise InputError(f"{where} has {name!r}, which is not one of its contracts")


class _AgentMatroid(MappedMatroid[int], Decomposed):
    """An agent's matroid on her contract numbers. A market never changes, so the decomposition is found only once."""

    _known: Decomposition | None = None

    @override
    def _decomposition(self) -> Decomposition:
        if self._known is None:
            self._known = super()._decomposition()
        return self._known

    @override
    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": None}  # it may hold a plug-in's local functions, which cannot be pickled


def _attach(side: Side, matroids: dict[int, OrderedMatroid[int]]) -> Side:
    """The side in which these agents have the matroids in place of their capacities, quotas and earlier matroids."""
    old = side.forest
    common_quotas_around = old.spread_down((side.owner < 0).astype(np.int32), np.add)  # by old set

    # Take out the agents' quotas. Their capacities stay as sets, so all agents keep their numbers.
    is_capacity = np.arange(len(old.limit)) < len(side.names)
    is_kept = is_capacity | ~np.isin(side.owner, list(matroids))
    kept_sets = int(is_kept.sum())
    new_node = np.append(np.cumsum(is_kept) - 1, -1)  # by old set; the last entry takes -1 to -1
    kept_limits = old.limit[is_kept]
    leaf = new_node[old.leaf]
    general = {agent: matroid for agent, matroid in side.matroids.items() if agent not in matroids}
    plug_ins = {agent: matroid for agent, matroid in side.laminar_plug_ins.items() if agent not in matroids}

    # The sets of each laminar form follow those that are there, and hang below the agent's set.
    parents = [new_node[old.parent[is_kept]]]
    limits = [kept_limits]
    owners = [side.owner[is_kept]]
    sets = kept_sets
    for agent, matroid in matroids.items():
        contracts = side.contracts_of(agent)
        form = forest_of(matroid)
        if (common_quotas_around[old.leaf[contracts]] != common_quotas_around[agent]).any():
            raise InputError(
                f"a common quota has only some contracts of {side.describe_agent(agent)}, which with a matroid "
                "must lie wholly inside it or wholly outside"
            )
        kept_limits[agent] = UNLIMITED
        if form is None:
            general[agent] = matroid
            leaf[contracts] = agent
            continue
        leaf[contracts] = np.where(form.leaf < 0, agent, form.leaf + sets)
        parents.append(np.where(form.parent < 0, agent, form.parent + sets))
        limits.append(form.limit)
        owners.append(np.full(len(form.limit), agent))
        sets += len(form.limit)
        if decompose(matroid).relies_on_plug_ins:
            plug_ins[agent] = matroid

    minimum = np.zeros(sets, dtype=np.int64)
    if side.minimum is not None:
        minimum[:kept_sets] = side.minimum[is_kept]
    return replace(
        side,
        minimum=minimum if minimum.any() else None,
        forest=Forest(np.concatenate(parents), np.concatenate(limits), leaf),
        owner=np.concatenate(owners),
        labels={int(new_node[node]): label for node, label in side.labels.items() if is_kept[node]},
        matroids=dict(sorted(general.items())),
        laminar_plug_ins=plug_ins,
    )
