"""Writing the project's own format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from matroid_kernel.disk import faults_in
from matroid_kernel.formats.json.entries import VERSIONS
from matroid_kernel.formats.json.matroid_entries import matroid_entry
from matroid_kernel.formats.json.syntax import dump_document
from matroids import Gammoid, InputError
from matroids.for_solvers import MappedMatroid, unwrap
from reductions import CommonQuota, Quota, SideView
from reductions.data import MarketData, Name, Side


def distinct_texts(names: Iterable[Any], what: str) -> list[str]:
    """The names as text, which must tell them apart."""
    seen: dict[str, Any] = {}
    for name in names:
        if (text := str(name)) in seen:
            raise InputError(f"the {what} {seen[text]!r} and {name!r} would look the same in a file")
        seen[text] = name
    return list(seen)


def market_json(data: MarketData, notices: list[str]) -> str:
    texts = distinct_texts(data.ids, "contract ids")
    ids = [int(name) if isinstance(name, Integral) else text for name, text in zip(data.ids, texts)]
    workers, firms = (_SideWriter(side, ids, notices) for side in data.sides)
    document: dict[str, Any] = {"format": VERSIONS[0]}
    if data.model_name is not None:
        document["model"] = data.model_name
    document["contracts"] = [
        {"id": name, "worker": str(contract.worker), "firm": str(contract.firm), **contract.attributes}
        for name, contract in zip(ids, data.contracts(np.arange(data.size)))
    ]
    document["workers"], document["firms"] = workers.agents(), firms.agents()
    if common := list(firms.common_quotas()):
        document["common_quotas"] = common
    if data.fixed.size:
        document["fixed"] = [ids[contract] for contract in data.fixed.tolist()]
    has_matroid = any("matroid" in entry for key in ("workers", "firms") for entry in document[key].values())
    if data.fixed.size or data.has_minimums or has_matroid:
        document["format"] = VERSIONS[1]
    return dump_document(document)


def _quota(quota: Quota | CommonQuota, **members: Any) -> dict[str, Any]:
    label = {} if quota.name is None else {"name": str(quota.name)}
    return {**label, **members, "limit": quota.limit, **({"minimum": quota.minimum} if quota.minimum else {})}


class _SideWriter:
    def __init__(self, side: Side, ids: Sequence[str | int], notices: list[str]) -> None:
        self._side, self._ids, self._notices = side, ids, notices
        self._view, self._keys = SideView(side, ids), distinct_texts(side.names, f"{side.word}s")

    def agents(self) -> dict[str, Any]:
        return {key: self._agent(number, name) for number, (key, name) in enumerate(zip(self._keys, self._view))}

    def _agent(self, number: int, name: Name) -> dict[str, Any]:
        agent, entry = self._view[name], dict[str, Any]() if isinstance(name, str) else {"name": name}
        entry["preferences"] = agent.preferences
        if agent.matroid is not None:
            entry |= self._matroid(number)
        elif agent.capacity != 1 or agent.quotas:
            entry["capacity"] = agent.capacity
        if agent.minimum:
            entry["minimum"] = agent.minimum
        if agent.quotas:
            entry["quotas"] = [_quota(quota, contracts=quota.contracts) for quota in agent.quotas]
        return entry

    def common_quotas(self) -> Iterator[dict[str, Any]]:
        for quota in self._view.common_quotas:
            members = {"contracts": quota.contracts} if quota.contracts else {"firms": list(map(str, quota.firms))}
            yield _quota(quota, **members) | ({} if quota.preferences is None else {"preferences": quota.preferences})

    def _matroid(self, agent: int) -> dict[str, Any]:
        base, original = unwrap(self._side.matroids[agent])
        if type(base) is Gammoid and len(set(original.values())) == len(original):  # as the first version has it
            return {"gammoid": self._gammoid(base, original)}
        by_id = {self._ids[contract]: element for contract, element in original.items()}
        is_on_ids = len(by_id) == len(base.order) and all(name == element for name, element in by_id.items())
        with faults_in(f"the matroid of {self._side.describe_agent(agent)}"):
            return {"matroid": matroid_entry(base if is_on_ids else MappedMatroid(base, by_id), self._notices)}

    def _gammoid(self, gammoid: Gammoid[Any], vertex_of: Mapping[int, Any]) -> dict[str, Any]:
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
