"""Writing the project's own format."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, group_rows
from matroid_kernel.formats.json.json_reader import VERSIONS
from matroid_kernel.formats.json.syntax import dump_document
from matroid_kernel.formats.naming import minimum_entry
from matroids import Gammoid, InputError
from matroids.for_solvers import unwrap
from reductions.build import as_preferences, link_firms
from reductions.data import MarketData, Side


def distinct_texts(names: Iterable[Any], what: str) -> list[str]:
    """The names as text, which must tell them apart."""
    seen: dict[str, Any] = {}
    for name in names:
        if (text := str(name)) in seen:
            raise InputError(f"the {what} {seen[text]!r} and {name!r} would look the same in a file")
        seen[text] = name
    return list(seen)


def market_json(data: MarketData) -> str:
    texts = distinct_texts(data.ids, "contract ids")
    ids = [int(name) if isinstance(name, Integral) else text for name, text in zip(data.ids, texts)]
    workers, firms = (_SideWriter(side, ids) for side in data.sides)
    document: dict[str, Any] = {"format": VERSIONS[1 if data.has_minimums else 0]}
    if data.model_name is not None:
        document["model"] = data.model_name
    document["contracts"] = [
        {"id": name, "worker": str(contract.worker), "firm": str(contract.firm), **contract.attributes}
        for name, contract in zip(ids, data.contracts(np.arange(data.size)))
    ]
    document["workers"], document["firms"] = workers.agents(), firms.agents()
    if common := firms.common_quotas():
        document["common_quotas"] = common
    if data.fixed.size:
        document |= {"format": VERSIONS[1], "fixed": [ids[contract] for contract in data.fixed.tolist()]}
    return dump_document(document)


class _SideWriter:
    def __init__(self, side: Side, ids: Sequence[str | int]) -> None:
        self._side, self._ids = side, ids
        self._keys = distinct_texts(side.names, f"{side.word}s")
        nodes, self._contracts = side.forest.memberships(np.arange(len(ids)))
        self._rows, self._start = group_rows(nodes, len(side.owner))
        # Of two equal sets, the one that is read first lies outside.
        quota_depths = side.forest.depth[len(side.names) :]
        self._outermost_first: list[int] = (np.argsort(quota_depths, kind="stable") + len(side.names)).tolist()

    def _members(self, node: int) -> Array:
        return np.sort(self._contracts[self._rows[self._start[node] : self._start[node + 1]]])

    def _named(self, contracts: Iterable[int]) -> list[str | int]:
        return [self._ids[contract] for contract in contracts]

    def _preferences(self, contracts: Array) -> list[Any]:
        return as_preferences(map(self._named, self._side.ties(contracts)))

    def _limit(self, node: int) -> int | None:
        limit = int(self._side.forest.limit[node])
        return None if limit == UNLIMITED else limit

    def _quota(self, node: int, **members: Any) -> dict[str, Any]:
        label = {"name": str(self._side.labels[node])} if node in self._side.labels else {}
        return {**label, **members, "limit": self._limit(node), **minimum_entry(self._side, node)}

    def agents(self) -> dict[str, Any]:
        side, entries = self._side, []
        for agent, name in enumerate(side.names):
            entry: dict[str, Any] = {} if isinstance(name, str) else {"name": name}
            entry["preferences"] = self._preferences(side.contracts_of(agent))
            if agent in side.matroids:
                entry["gammoid"] = self._gammoid(agent)
            elif self._limit(agent) != 1:
                entry["capacity"] = self._limit(agent)
            entry.update(minimum_entry(side, agent))
            entries.append(entry)
        for node in self._outermost_first:
            if (owner := int(side.owner[node])) >= 0:
                entries[owner]["capacity"] = self._limit(owner)
                entries[owner].setdefault("quotas", []).append(
                    self._quota(node, contracts=self._named(self._members(node)))
                )
        return dict(zip(self._keys, entries))

    def common_quotas(self) -> list[dict[str, Any]]:
        side = self._side
        nodes = [node for node in self._outermost_first if side.owner[node] < 0]
        group = link_firms(len(side.names), (side.agent[self._members(node)] for node in nodes))
        rows, start = group_rows(group[side.agent], len(side.names))
        entries: dict[int, dict[str, Any]] = {}
        ordered = set()
        for node in nodes:
            members = self._members(node)
            firms = np.unique(side.agent[members]).tolist()
            if sum(len(side.contracts_of(firm)) for firm in firms) == len(members):
                entries[node] = self._quota(node, firms=[self._keys[firm] for firm in firms])
            else:
                entries[node] = self._quota(node, contracts=self._named(members))
            if firms and (leader := group[firms[0]]) not in ordered:
                ordered.add(leader)
                entries[node]["preferences"] = self._preferences(rows[start[leader] : start[leader + 1]])
        return list(entries.values())

    def _gammoid(self, agent: int) -> dict[str, Any]:
        gammoid, vertex_of = unwrap(self._side.matroids[agent])
        if not isinstance(gammoid, Gammoid) or len(set(vertex_of.values())) < len(vertex_of):
            raise InputError(
                f"a file holds quotas and gammoids, but {self._side.describe_agent(agent)} has another matroid"
            )
        name: dict[Any, str | int] = {vertex: self._ids[contract] for contract, vertex in vertex_of.items()}
        contracts = list(name.values())
        taken = set(contracts)
        for vertex in [*gammoid.sources, *(end for arc in gammoid.arcs for end in arc)]:
            if vertex not in name:
                text = str(vertex)
                while text in taken:
                    text += "'"
                name[vertex] = text
                taken.add(text)
        arcs = [[name[tail], name[head]] for tail, head in gammoid.arcs]
        return {"contracts": contracts, "sources": [name[source] for source in gammoid.sources], "arcs": arcs}
