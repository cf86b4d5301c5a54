"""Reading the project's own format."""

from __future__ import annotations

import operator
from itertools import chain
from typing import Any

from _mk_support.errors import faults_at
from _mk_support.messages import in_words, suggestion
from matroid_kernel.disk import StrPath
from matroid_kernel.formats.json.syntax import faults_in_json, parse_json
from matroid_kernel.tabular.table import COUPLES
from matroids import Gammoid, InputError
from reductions import Agent, CommonQuota, Contract, Market, Quota
from reductions.build import ListedContracts, data_from_ids
from reductions.data import UNSTATED, Column
from reductions.market import market_of

VERSIONS = ("matroid-kernel/1", "matroid-kernel/2")  # a file that needs nothing new is written as the first

_CONTRACT_KEYS = ("id", "worker", "firm")
_PLAIN_AGENT_KEYS = {"preferences", "capacity", "name"}


def read_json(path: StrPath, text: str) -> Market:
    document = parse_json(path, text)
    with faults_in_json(path, text):
        return _market(document)


def _market(document: Any) -> Market:
    if isinstance(document, dict) and "matching" in document and "contracts" not in document:
        raise InputError("holds a result, not a market")
    if isinstance(document, dict) and document.get("format", VERSIONS[0]) not in VERSIONS:
        with faults_at("format"):
            raise InputError(f"the format {document['format']!r} is unknown; this version reads {in_words(VERSIONS)}")
    _fields(document, "the file", ("format", "contracts", "workers", "firms"), ("common_quotas", "model", "fixed"))
    (worker_names, workers), (firm_names, firms) = (_agents(document, key) for key in ("workers", "firms"))
    contracts = _contracts_at_once(document["contracts"], worker_names, firm_names) or ListedContracts.of(
        _each(document, "contracts", lambda entry: _contract(entry, worker_names, firm_names))
    )
    common = _each(document, "common_quotas", lambda entry: _common_quota(entry, firm_names))
    market = market_of(data_from_ids(contracts, workers, firms, common, document.get("model")))
    fixed = _each(document, "fixed", lambda name: _scalar(name, "a contract's id"))
    with faults_at("fixed"):
        return market.with_fixed(fixed) if fixed else market


def _contracts_at_once(entries: Any, workers: dict[str, Any], firms: dict[str, Any]) -> ListedContracts | None:
    """None if something is amiss or unusual: going entry by entry then finds the place."""
    if type(entries) is not list or not set(map(type, entries)) <= {dict}:
        return None
    try:
        ids, worker_keys, firm_keys = (list(map(operator.itemgetter(key), entries)) for key in _CONTRACT_KEYS)
        has_attributes = sum(map(len, entries)) > len(_CONTRACT_KEYS) * len(entries)
        keys = dict.fromkeys(chain.from_iterable(entries) if has_attributes else ())
        attributes = {key: Column.of(entry.get(key) for entry in entries) for key in keys if key not in _CONTRACT_KEYS}
        names = list(map(workers.__getitem__, worker_keys)), list(map(firms.__getitem__, firm_keys))
    except (KeyError, TypeError):
        return None
    return ListedContracts(ids, *names, attributes) if set(map(type, ids)) <= {str, int} else None


def _require(value: Any, kind: type, what: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{what} must be {'an object' if kind is dict else 'a list'}")
    return value


def _fields(entry: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...] | None) -> None:
    """With `optional` None, any further key is allowed."""
    for key in _require(entry, dict, what) if optional is not None else ():
        if key not in required and key not in (optional or ()):
            with faults_at(key):
                if key.startswith("couple"):
                    raise InputError(COUPLES)
                if key.startswith(("lower", "min")) and "minimum" in (optional or ()):
                    raise InputError(f"lower quotas go under the key 'minimum', not {key!r}")
                raise InputError(f"{what} has the unknown key {key!r}{suggestion(key, (*required, *(optional or ())))}")
    for key in required:
        if key not in _require(entry, dict, what):
            raise InputError(f"{what} lacks the key {key!r}")


def _each(parent: dict[str, Any], key: str, read: Any) -> list[Any]:
    entries = []
    with faults_at(key):
        for place, entry in enumerate(_require(parent.get(key, []), list, repr(key))):
            with faults_at(place):
                entries.append(read(entry))
    return entries


def _scalar(value: Any, what: str) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{what} must be text or a whole number, not {value!r}")
    return value


def _name(value: Any, levels: int = 8) -> Any:
    """A hashable value: a list stands for a tuple."""
    if isinstance(value, dict) or not levels:
        raise InputError("a name or an attribute must be text, a number or a shallow list of such")
    return tuple(_name(part, levels - 1) for part in value) if isinstance(value, list) else value


def _agent_name(value: Any, names: dict[str, Any], what: str) -> Any:
    return names.get(str(_scalar(value, what)), value)


def _contract(entry: Any, workers: dict[str, Any], firms: dict[str, Any]) -> Contract:
    _fields(entry, "a contract", _CONTRACT_KEYS, None)
    return Contract(
        _scalar(entry["id"], "a contract's id"),
        _agent_name(entry["worker"], workers, "a contract's worker"),
        _agent_name(entry["firm"], firms, "a contract's firm"),
        {key: _name(value) for key, value in entry.items() if key not in _CONTRACT_KEYS},
    )


def _agents(document: dict[str, Any], key: str) -> tuple[dict[str, Any], dict[Any, Agent]]:
    """The name behind each key, and the agents by name."""
    names, agents = {}, {}
    with faults_at(key):
        for text, entry in _require(document[key], dict, repr(key)).items():
            if type(entry) is dict and entry.keys() <= _PLAIN_AGENT_KEYS and "preferences" in entry:
                names[text] = name = entry.get("name", text)
                if type(name) in (str, int) and name not in agents:  # the usual agent, at a tenth of the cost
                    agents[name] = Agent(entry["preferences"], entry.get("capacity", UNSTATED))
                    continue
            with faults_at(text):
                _fields(
                    entry,
                    f"{key[:-1]} {text!r}",
                    ("preferences",),
                    ("capacity", "quotas", "gammoid", "name", "minimum"),
                )
                names[text] = name = _name(entry.get("name", text))
                if name in agents:
                    raise InputError(f"two {key} have the name {name!r}")
                matroid = _gammoid(entry["gammoid"]) if "gammoid" in entry else None
                agents[name] = Agent(
                    entry["preferences"],
                    entry.get("capacity", UNSTATED),
                    _each(entry, "quotas", _quota),
                    matroid,
                    entry.get("minimum", 0),
                )
    return names, agents


def _label(entry: dict[str, Any]) -> str | None:
    return None if entry.get("name") is None else str(_scalar(entry["name"], "a quota's name"))


def _quota(entry: Any) -> Quota:
    _fields(entry, "a quota", ("contracts", "limit"), ("name", "minimum"))
    return Quota(
        _require(entry["contracts"], list, "a quota's contracts"),
        entry["limit"],
        _label(entry),
        entry.get("minimum", 0),
    )


def _common_quota(entry: Any, firms: dict[str, Any]) -> CommonQuota:
    _fields(entry, "a common quota", ("limit",), ("firms", "contracts", "preferences", "name", "minimum"))
    if "firms" not in entry and "contracts" not in entry:
        raise InputError("a common quota needs the key 'firms' or 'contracts'")
    members = _each(entry, "firms", lambda name: _agent_name(name, firms, "a firm"))
    contracts = _each(entry, "contracts", lambda name: _scalar(name, "a contract's id"))
    return CommonQuota(
        entry["limit"], members, contracts, entry.get("preferences"), _label(entry), entry.get("minimum", 0)
    )


def _gammoid(entry: Any) -> Gammoid[Any]:
    import networkx as nx

    def arc(pair: Any) -> tuple[Any, Any]:
        if not isinstance(pair, list) or len(pair) != 2:
            raise InputError("an arc must be a list [tail, head]")
        return _scalar(pair[0], "a vertex"), _scalar(pair[1], "a vertex")

    with faults_at("gammoid"):
        _fields(entry, "a gammoid", ("contracts", "sources", "arcs"), ())
        contracts, sources = (
            _each(entry, key, lambda name: _scalar(name, "a vertex")) for key in ("contracts", "sources")
        )
        graph: nx.DiGraph[Any] = nx.DiGraph()
        graph.add_nodes_from(contracts + sources)
        graph.add_edges_from(_each(entry, "arcs", arc))
        return Gammoid(contracts, graph, sources)
