"""Giving agents any matroid as their constraint."""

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
from matroids.for_solvers import Decomposition, Forest, MappedMatroid, decompose, forest_of, places_in, require_matroid
from reductions.data.columns import Column, select_ids
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import Name

Matroids = Mapping[Name, OrderedMatroid[Any]]


def attach_matroids(data: MarketData, workers: Matroids, firms: Matroids, over: str = "id") -> MarketData:
    """Replace the named agents' capacities and quotas by matroids on their contracts' values in the column `over`."""
    columns = {key: Column(side.agent, side.names) for key, side in zip(("worker", "firm"), data.sides)}
    columns |= data.attributes
    require_choice(over, ["id", *columns], "over")
    dropped = {contract.id for contract in data.dropped}

    def numbered(side: Side, agent: int, matroid: OrderedMatroid[Any]) -> OrderedMatroid[int]:
        where, contracts = f"the matroid of {side.describe_agent(agent)}", side.contracts_of(agent)
        require_matroid(matroid, where)
        values = list(select_ids(data.ids, contracts)) if over == "id" else columns[over].at(contracts)
        _require_ground_set(places_in(matroid), values, dropped, over, where)
        return _AgentMatroid(matroid, dict(zip(contracts.tolist(), values)))

    def attached(side: Side, given: Matroids) -> Side:
        by_agent = {side.number_of(name): matroid for name, matroid in given.items()}
        return _attach(side, {agent: numbered(side, agent, own) for agent, own in by_agent.items()}) if given else side

    return replace(data, workers=attached(data.workers, workers), firms=attached(data.firms, firms))


def _require_ground_set(ground: Collection[Any], values: list[Any], dropped: set[Name], over: str, where: str) -> None:
    for value in (value for value in values if value not in ground):
        if over == "id":
            raise InputError(f'{where} lacks its contract {value!r}; for a matroid over workers, give over="worker"')
        if value is None:
            raise InputError(f"{where} is over {over}, and one of its contracts has no {over}")
        raise InputError(f"{where} lacks the {over} {value!r}{suggestion(value, ground)}")
    own = set(values)
    for name in (name for name in (ground if over == "id" else ()) if name not in own and name not in dropped):
        raise InputError(f"{where} has {name!r}, which is not one of its contracts")


class _AgentMatroid(MappedMatroid[int]):
    """A market is immutable, so its matroids are asked for their capabilities once."""

    _known: Decomposition | None = None

    @override
    def _decomposition(self) -> Decomposition:
        if self._known is None:
            self._known = super()._decomposition()
        return self._known

    @override
    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_known": None}  # it may hold a plug-in's local functions


def _attach(side: Side, matroids: dict[int, OrderedMatroid[int]]) -> Side:
    """A matroid with a laminar form joins the forest, so that the market still runs compiled."""
    old, agents = side.forest, len(side.names)
    common_above = old.spread_down((side.owner < 0).astype(np.int32), np.add)
    kept = ~np.isin(side.owner, list(matroids)) | (np.arange(len(old.limit)) < agents)
    renumbered = np.append(np.cumsum(kept) - 1, -1)
    parents, limits, owners = [renumbered[old.parent[kept]]], [old.limit[kept]], [side.owner[kept]]
    leaf, count = renumbered[old.leaf], int(kept.sum())
    general = {agent: matroid for agent, matroid in side.matroids.items() if agent not in matroids}
    plug_ins = {agent: matroid for agent, matroid in side.laminar_plug_ins.items() if agent not in matroids}
    for agent, matroid in matroids.items():
        rows, form = side.contracts_of(agent), forest_of(matroid)
        if (common_above[old.leaf[rows]] != common_above[agent]).any():
            raise InputError(
                f"a common quota has only some contracts of {side.describe_agent(agent)}, which with a matroid "
                "must lie wholly inside it or wholly outside"
            )
        limits[0][agent] = UNLIMITED
        if form is None:
            general[agent] = matroid
            leaf[rows] = agent
        else:
            leaf[rows] = np.where(form.leaf < 0, agent, form.leaf + count)
            parents.append(np.where(form.parent < 0, agent, form.parent + count))
            limits.append(form.limit)
            owners.append(np.full(len(form.limit), agent))
            count += len(form.limit)
            if decompose(matroid).relies_on_plug_ins:
                plug_ins[agent] = matroid
    minimum = np.zeros(count, dtype=np.int64)
    minimum[: kept.sum()] = 0 if side.minimum is None else side.minimum[kept]
    return replace(
        side,
        minimum=minimum if minimum.any() else None,
        forest=Forest(np.concatenate(parents), np.concatenate(limits), leaf),
        owner=np.concatenate(owners),
        labels={int(renumbered[node]): label for node, label in side.labels.items() if kept[node]},
        matroids=dict(sorted(general.items())),
        laminar_plug_ins=plug_ins,
    )
