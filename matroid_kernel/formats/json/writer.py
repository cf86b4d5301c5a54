"""Writing the project's own format."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from _mk_support.messages import preview
from matroid_kernel.disk import faults_in
from matroid_kernel.formats.json.entries import VERSIONS, as_name
from matroid_kernel.formats.json.idle_projects import idle_projects
from matroid_kernel.formats.json.matroids import matroid_entry
from matroid_kernel.formats.json.syntax import dump, dump_document
from matroid_kernel.formats.losses import first_changed, lost_decimal_marks, lost_order_of_draw, lost_order_of_minimums
from matroids import Gammoid, InputError
from matroids.for_solvers import MappedMatroid, unwrap
from reductions import CommonQuota, Quota, SideView
from reductions.construction import as_preferences
from reductions.data import Column, MarketData, Name, Side


def distinct_texts(names: Iterable[Any], what: str) -> list[str]:
    """The names as text, which must tell them apart."""
    seen: dict[str, Any] = {}
    for name in names:
        if (text := str(name)) in seen:
            raise InputError(f"the {what} {seen[text]!r} and {name!r} would look the same in a file")
        seen[text] = name
    return list(seen)


def market_json(data: MarketData, notices: list[str]) -> str:
    """A dropped contract follows the others. Its worker lists it if she did, and its firm does not."""
    contracts = [*data.contracts(np.arange(data.size)), *data.dropped]
    given_ids = [contract.id for contract in contracts]
    texts = distinct_texts(given_ids, "contract ids")
    ids = [int(name) if isinstance(name, Integral) else text for name, text in zip(given_ids, texts)]
    notices += first_changed(given_ids, ids, "contract id", "JSON")
    notices += _losses(data, ids[: data.size])
    workers, firms = (_SideWriter(side, ids[: data.size], notices) for side in data.sides)
    document: dict[str, Any] = {"format": VERSIONS[0]}
    if data.model_name is not None:
        document["model"] = data.model_name
    document["contracts"] = [
        {"id": name, "worker": str(contract.worker), "firm": str(contract.firm), **contract.attributes}
        for name, contract in zip(ids, contracts)
    ]
    document["workers"], document["firms"] = workers.agents(), firms.agents()
    for worker, preferences in _lists_with_refusals(data, ids):
        document["workers"][str(worker)]["preferences"] = preferences
    if common := list(firms.common_quotas()):
        document["common_quotas"] = common
    if data.fixed.size:
        document["fixed"] = [ids[contract] for contract in data.fixed.tolist()]
    has_matroid = any("matroid" in entry for key in ("workers", "firms") for entry in document[key].values())
    if data.fixed.size or data.has_minimums or has_matroid:
        document["format"] = VERSIONS[1]
    return dump_document(document)


def _lists_with_refusals(data: MarketData, ids: Sequence[str | int]) -> Iterator[tuple[Name, list[Any]]]:
    """The whole list of each worker who listed a dropped contract."""
    side = data.workers
    refusals: dict[int, list[tuple[int, int]]] = {}
    for number, worker, rank in zip(range(data.size, len(ids)), *(part.tolist() for part in data.dropped_choices)):
        if rank >= 0:
            refusals.setdefault(worker, []).append((rank, number))
    for worker, refused in refusals.items():
        accepted = side.contracts_of(worker)
        ties: dict[int, list[str | int]] = {}
        for rank, number in sorted([*zip(side.rank[accepted].tolist(), accepted.tolist()), *refused]):
            ties.setdefault(rank, []).append(ids[number])
        yield side.names[worker], as_preferences(ties.values())


def _as_read(value: Any) -> Any:
    return value if value is None or type(value) in (str, int) else as_name(json.loads(dump(value)))


def _losses(data: MarketData, ids: Sequence[str | int]) -> Iterator[str]:
    for side in data.sides:
        yield from first_changed(side.names, map(_as_read, side.names), side.word, "JSON")
        # Each agent's quotas follow one another, outermost first, and the common ones come last.
        quotas = np.arange(len(side.names), len(side.owner))
        owners = side.owner[quotas]
        as_read = quotas[np.lexsort((side.forest.depth[quotas], owners, owners < 0))]
        yield from lost_order_of_minimums(side, as_read.tolist())
    attributes = {}
    for key, (codes, values) in data.attributes.items():
        attributes[key] = Column(codes, list(map(_as_read, values)))
        yield from first_changed(values, attributes[key].values, key, "JSON")
    yield from _lost_projects(data)
    yield from lost_decimal_marks(data, ".")
    yield from lost_order_of_draw(data, ids, attributes)


def _lost_projects(data: MarketData) -> Iterator[str]:
    if data.model.partner is None:
        return
    codes, names = data.partners
    in_contracts = {names[code] for code in np.unique(codes).tolist()}
    known = (in_contracts | set(map(data.partner_of, data.dropped))) - {None}
    as_read = set(idle_projects(data, known))
    if lost := [name for name in names if name is not None and name not in known and name not in as_read]:
        yield f"JSON names a project that nobody chose only in its quota's name, which does not keep {preview(lost)}"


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
