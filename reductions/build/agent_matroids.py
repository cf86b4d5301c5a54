"""Giving agents any matroid as their constraint."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arrays import UNLIMITED
from matroids import InputError, OrderedMatroid
from matroids.for_solvers import Decomposition, Forest, MappedMatroid, forest_of, positions, require_matroid
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import Name

Matroids = Mapping[Name, OrderedMatroid[Any]]


def attach_matroids(data: MarketData, workers: Matroids, firms: Matroids) -> MarketData:
    """Replace the named agents' capacities and quotas by matroids on their contract ids."""
    dropped = {contract.id for contract in data.dropped}

    def attached(side: Side, given: Matroids) -> Side:
        by_agent = {side.number_of(name): matroid for name, matroid in given.items()}
        numbered = {agent: _numbered(data, side, agent, matroid, dropped) for agent, matroid in by_agent.items()}
        return _attach(side, numbered) if given else side

    return replace(data, workers=attached(data.workers, workers), firms=attached(data.firms, firms))


def _numbered(
    data: MarketData, side: Side, agent: int, matroid: OrderedMatroid[Any], dropped: set[Name]
) -> OrderedMatroid[int]:
    where = f"the matroid of {side.describe_agent(agent)}"
    require_matroid(matroid, where)
    ground = positions(matroid.order)
    id_of = {number: data.ids[number] for number in side.contracts_of(agent).tolist()}
    for name in id_of.values():
        if name not in ground:
            raise InputError(f"{where} lacks its contract {name!r}")
    own = set(id_of.values())
    for name in ground:
        if name not in own and name not in dropped:
            raise InputError(f"{where} has {name!r}, which is not one of its contracts")
    return _AgentMatroid(matroid, id_of)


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
    minimum = np.zeros(count, dtype=np.int64)
    minimum[: kept.sum()] = 0 if side.minimum is None else side.minimum[kept]
    return replace(
        side,
        minimum=minimum if minimum.any() else None,
        forest=Forest(np.concatenate(parents), np.concatenate(limits), leaf),
        owner=np.concatenate(owners),
        labels={int(renumbered[node]): label for node, label in side.labels.items() if kept[node]},
        matroids=dict(sorted(general.items())),
    )
