"""Writing a market as JSON, in the oldest version of the format that holds it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from _mk_support.messages import preview
from matroid_kernel.disk import faults_in
from matroid_kernel.formats.json.entries import VERSIONS, as_name
from matroid_kernel.formats.json.idle_projects import idle_projects
from matroid_kernel.formats.json.matroids import matroid_entry
from matroid_kernel.formats.json.rules import rule_entries
from matroid_kernel.formats.json.syntax import dump, dump_document
from matroid_kernel.formats.losses import first_changed, lost_decimal_marks, lost_order_of_draw, lost_order_of_minimums
from matroids import Gammoid, InputError
from matroids.for_solvers import MappedMatroid, unwrap
from reductions import CommonQuota, Quota, SideView
from reductions.construction import as_preferences
from reductions.data import Column, MarketData, Name, Side


def _distinct_texts(names: Iterable[Any], what: str) -> list[str]:
    """The names as text, which must tell them apart."""
    name_by_text: dict[str, Any] = {}
    for name in names:
        text = str(name)
        if text in name_by_text:
            raise InputError(f"the {what} {name_by_text[text]!r} and {name!r} would look the same in a file")
        name_by_text[text] = name
    return list(name_by_text)


def market_json(data: MarketData, notices: list[str]) -> str:
    """The file's text. A dropped contract follows the others; its worker lists it if she did, and its firm does not."""
    contracts = [*data.contracts(np.arange(data.size)), *data.dropped]
    all_ids = _written_ids([contract.id for contract in contracts], notices)
    ids = all_ids[: data.size]
    notices += _losses(data, ids)
    workers = _SideWriter(data.workers, ids, notices)
    firms = _SideWriter(data.firms, ids, notices)

    document: dict[str, Any] = {"format": VERSIONS[0]}
    if data.model_name is not None:
        document["model"] = data.model_name
    document["contracts"] = [
        {"id": contract_id, "worker": str(contract.worker), "firm": str(contract.firm), **contract.attributes}
        for contract_id, contract in zip(all_ids, contracts)
    ]
    document["workers"] = workers.agents()
    document["firms"] = firms.agents()
    for worker, preferences in _lists_with_refusals(data, all_ids):
        document["workers"][str(worker)]["preferences"] = preferences
    common_quotas = list(firms.common_quotas())
    if common_quotas:
        document["common_quotas"] = common_quotas
    if data.fixed.size:
        document["fixed"] = [ids[contract] for contract in data.fixed.tolist()]

    has_matroid = any("matroid" in agent for side in ("workers", "firms") for agent in document[side].values())
    if data.fixed.size or data.has_minimums or has_matroid:
        document["format"] = VERSIONS[1]
    if rules := rule_entries(data, notices):
        document |= {"format": VERSIONS[2], **rules}
    return dump_document(document)


def _written_ids(given_ids: list[Name], notices: list[str]) -> list[str | int]:
    """Whole numbers stay numbers, and any other id becomes text."""
    texts = _distinct_texts(given_ids, "contract ids")
    ids = [int(name) if isinstance(name, Integral) else text for name, text in zip(given_ids, texts)]
    notices += first_changed(given_ids, ids, "contract id", "JSON")
    return ids


def _lists_with_refusals(data: MarketData, all_ids: Sequence[str | int]) -> Iterator[tuple[Name, list[Any]]]:
    """The name and the whole list of each worker who listed a dropped contract."""
    side = data.workers
    dropped_workers, dropped_ranks = data.dropped_choices
    refusals: dict[int, list[tuple[int, int]]] = {}  # by worker: ranks and indices into `all_ids`
    for index, (worker, rank) in enumerate(zip(dropped_workers.tolist(), dropped_ranks.tolist()), data.size):
        if rank >= 0:
            refusals.setdefault(worker, []).append((rank, index))
    for worker, refused in refusals.items():
        contracts = side.contracts_of(worker)
        accepted = zip(side.rank[contracts].tolist(), contracts.tolist())
        ties: dict[int, list[str | int]] = {}
        for rank, index in sorted([*accepted, *refused]):
            ties.setdefault(rank, []).append(all_ids[index])
        yield side.names[worker], as_preferences(ties.values())


def _as_read(value: Any) -> Any:
    """What a name or an attribute is after it has been written and read again."""
    if value is None or type(value) in (str, int):
        return value
    return as_name(json.loads(dump(value)))


def _quotas_as_read(side: Side) -> list[int]:
    """The quotas in the file's order: agent by agent, outermost first, and then the common ones."""
    quotas = np.arange(len(side.names), len(side.owner))
    owners = side.owner[quotas]
    is_common = owners < 0
    order = np.lexsort((side.forest.depth[quotas], owners, is_common))
    in_order: list[int] = quotas[order].tolist()
    return in_order


def _losses(data: MarketData, ids: Sequence[str | int]) -> Iterator[str]:
    for side in data.sides:
        yield from first_changed(side.names, map(_as_read, side.names), side.word, "JSON")
        yield from lost_order_of_minimums(side, _quotas_as_read(side))
    attributes = {}
    for key, (codes, values) in data.attributes.items():
        values_as_read = list(map(_as_read, values))
        attributes[key] = Column(codes, values_as_read)
        yield from first_changed(values, values_as_read, key, "JSON")
    yield from _lost_projects(data)
    yield from lost_decimal_marks(data, ".")
    yield from lost_order_of_draw(data, ids, attributes)


def _lost_projects(data: MarketData) -> Iterator[str]:
    if data.model.partner is None:
        return
    codes, names = data.partners
    in_contracts = {names[code] for code in np.unique(codes).tolist()}
    in_dropped = set(map(data.partner_of, data.dropped))
    known = (in_contracts | in_dropped) - {None}
    as_read = known.union(idle_projects(data, known))
    lost = [name for name in names if name is not None and name not in as_read]
    if lost:
        yield f"JSON names a project that nobody chose only in its quota's name, which does not keep {preview(lost)}"


def _quota_entry(quota: Quota | CommonQuota, members: dict[str, Any]) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    if quota.name is not None:
        entry["name"] = str(quota.name)
    entry |= members
    entry["limit"] = quota.limit
    if quota.minimum:
        entry["minimum"] = quota.minimum
    return entry


class _SideWriter:
    """Makes the entries of one side's agents and common quotas."""

    def __init__(self, side: Side, ids: Sequence[str | int], notices: list[str]) -> None:
        self._side = side
        self._ids = ids
        self._notices = notices
        self._view = SideView(side, ids)
        self._keys = _distinct_texts(side.names, f"{side.word}s")

    def agents(self) -> dict[str, Any]:
        keys_and_names = zip(self._keys, self._view)
        return {key: self._agent(number, name) for number, (key, name) in enumerate(keys_and_names)}

    def _agent(self, number: int, name: Name) -> dict[str, Any]:
        agent = self._view[name]
        entry: dict[str, Any] = {}
        if not isinstance(name, str):  # the key holds only its text
            entry["name"] = name
        entry["preferences"] = agent.preferences
        if agent.matroid is not None:
            entry |= self._matroid(number)
        elif agent.capacity != 1 or agent.quotas:
            entry["capacity"] = agent.capacity
        if agent.minimum:
            entry["minimum"] = agent.minimum
        if agent.quotas:
            entry["quotas"] = [_quota_entry(quota, {"contracts": quota.contracts}) for quota in agent.quotas]
        return entry

    def common_quotas(self) -> Iterator[dict[str, Any]]:
        for quota in self._view.common_quotas:
            if quota.contracts:
                entry = _quota_entry(quota, {"contracts": quota.contracts})
            else:
                entry = _quota_entry(quota, {"firms": list(map(str, quota.firms))})
            if quota.preferences is not None:
                entry["preferences"] = quota.preferences
            yield entry

    def _matroid(self, agent: int) -> dict[str, Any]:
        """The agent's key "gammoid" where that will do, since the first version has it, and otherwise "matroid"."""
        base, element_of = unwrap(self._side.matroids[agent])  # each contract stands for an element of the base
        if type(base) is Gammoid and len(set(element_of.values())) == len(element_of):
            return {"gammoid": self._gammoid(base, element_of)}
        element_by_id = {self._ids[contract]: element for contract, element in element_of.items()}
        has_every_element = len(element_by_id) == len(base.order)
        ids_are_elements = has_every_element and all(name == element for name, element in element_by_id.items())
        with faults_in(f"the matroid of {self._side.describe_agent(agent)}"):
            on_ids = base if ids_are_elements else MappedMatroid(base, element_by_id)
            return {"matroid": matroid_entry(on_ids, self._notices)}

    def _gammoid(self, gammoid: Gammoid[Any], vertex_of: Mapping[int, Any]) -> dict[str, Any]:
        """A contract's vertex is named by its id, and any other by its text, with primes to keep the names apart."""
        name_of: dict[Any, str | int] = {vertex: self._ids[contract] for contract, vertex in vertex_of.items()}
        contracts = list(name_of.values())
        taken = set(contracts)
        for vertex in chain(gammoid.sources, *gammoid.arcs):
            if vertex not in name_of:
                text = str(vertex)
                while text in taken:
                    text += "'"
                name_of[vertex] = text
                taken.add(text)
        sources = [name_of[source] for source in gammoid.sources]
        arcs = [[name_of[tail], name_of[head]] for tail, head in gammoid.arcs]
        return {"contracts": contracts, "sources": sources, "arcs": arcs}
