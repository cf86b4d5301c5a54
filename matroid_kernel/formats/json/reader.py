"""Reading the project's own format."""

from __future__ import annotations

import operator
from itertools import chain
from typing import Any

from _mk_support.errors import faults_at
from matroid_kernel.disk import StrPath
from matroid_kernel.formats.json.entries import (
    as_name,
    as_scalar,
    read_each,
    require_keys,
    require_kind,
    require_version,
)
from matroid_kernel.formats.json.idle_projects import with_idle_projects
from matroid_kernel.formats.json.matroids import element_from_json, gammoid_on, matroid_under
from matroid_kernel.formats.json.syntax import faults_in_json, parse_json
from matroids import InputError, OrderedMatroid
from reductions import Agent, CommonQuota, Contract, Market, Quota
from reductions.construction import ListedContracts, data_from_ids
from reductions.data import UNSTATED, Column
from reductions.market import market_of

_CONTRACT_KEYS = ("id", "worker", "firm")
_PLAIN_AGENT_KEYS = {"preferences", "capacity", "name"}


def read_json(path: StrPath, text: str) -> Market:
    document = parse_json(path, text)
    with faults_in_json(path, text):
        return _market(document)


def _market(document: Any) -> Market:
    if isinstance(document, dict) and "matching" in document and "contracts" not in document:
        raise InputError("holds a result, not a market")
    if isinstance(document, dict) and "m1" in document:
        raise InputError("holds two bare matroids, not a market; in Python, read_kernel_problem reads it")
    require_version(document)
    require_keys(document, "the file", ("format", "contracts", "workers", "firms"), ("common_quotas", "model", "fixed"))
    (worker_names, workers), (firm_names, firms) = (_agents(document, key) for key in ("workers", "firms"))
    contracts = _contracts_at_once(document["contracts"], worker_names, firm_names) or ListedContracts.of(
        read_each(document, "contracts", lambda entry: _contract(entry, worker_names, firm_names))
    )
    common = read_each(document, "common_quotas", lambda entry: _common_quota(entry, firm_names))
    data = data_from_ids(contracts, workers, firms, common, document.get("model"))
    market = market_of(with_idle_projects(data))
    fixed = read_each(document, "fixed", lambda name: as_scalar(name, "a contract's id"))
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


def _agent_name(value: Any, names: dict[str, Any], what: str) -> Any:
    return names.get(str(as_scalar(value, what)), value)


def _contract(entry: Any, workers: dict[str, Any], firms: dict[str, Any]) -> Contract:
    require_keys(entry, "a contract", _CONTRACT_KEYS, None)
    return Contract(
        as_scalar(entry["id"], "a contract's id"),
        _agent_name(entry["worker"], workers, "a contract's worker"),
        _agent_name(entry["firm"], firms, "a contract's firm"),
        {key: as_name(value) for key, value in entry.items() if key not in _CONTRACT_KEYS},
    )


def _agents(document: dict[str, Any], key: str) -> tuple[dict[str, Any], dict[Any, Agent]]:
    """The name behind each key, and the agents by name."""
    names, agents = {}, {}
    with faults_at(key):
        for text, entry in require_kind(document[key], dict, repr(key)).items():
            if type(entry) is dict and entry.keys() <= _PLAIN_AGENT_KEYS and "preferences" in entry:
                names[text] = name = entry.get("name", text)
                if type(name) in (str, int) and name not in agents:  # the usual agent, at a tenth of the cost
                    agents[name] = Agent(entry["preferences"], entry.get("capacity", UNSTATED))
                    continue
            with faults_at(text):
                require_keys(
                    entry,
                    f"{key[:-1]} {text!r}",
                    ("preferences",),
                    ("capacity", "quotas", "gammoid", "matroid", "name", "minimum"),
                )
                names[text] = name = as_name(entry.get("name", text))
                if name in agents:
                    raise InputError(f"two {key} have the name {name!r}")
                matroid = _agents_matroid(entry)
                agents[name] = Agent(
                    entry["preferences"],
                    entry.get("capacity", UNSTATED),
                    read_each(entry, "quotas", _quota),
                    matroid,
                    entry.get("minimum", 0),
                )
    return names, agents


def _label(entry: dict[str, Any]) -> str | None:
    return None if entry.get("name") is None else str(as_scalar(entry["name"], "a quota's name"))


def _quota(entry: Any) -> Quota:
    require_keys(entry, "a quota", ("contracts", "limit"), ("name", "minimum"))
    return Quota(
        require_kind(entry["contracts"], list, "a quota's contracts"),
        entry["limit"],
        _label(entry),
        entry.get("minimum", 0),
    )


def _common_quota(entry: Any, firms: dict[str, Any]) -> CommonQuota:
    require_keys(entry, "a common quota", ("limit",), ("firms", "contracts", "preferences", "name", "minimum"))
    if "firms" not in entry and "contracts" not in entry:
        raise InputError("a common quota needs the key 'firms' or 'contracts'")
    members = read_each(entry, "firms", lambda name: _agent_name(name, firms, "a firm"))
    contracts = read_each(entry, "contracts", lambda name: as_scalar(name, "a contract's id"))
    return CommonQuota(
        entry["limit"], members, contracts, entry.get("preferences"), _label(entry), entry.get("minimum", 0)
    )


def _agents_matroid(entry: dict[str, Any]) -> OrderedMatroid[Any] | None:
    if "gammoid" in entry and "matroid" in entry:
        raise InputError("an agent has a gammoid or a matroid, not both")
    if "gammoid" not in entry:
        return matroid_under(entry, "matroid") if "matroid" in entry else None
    with faults_at("gammoid"):
        require_keys(entry["gammoid"], "a gammoid", ("contracts", "sources", "arcs"), ())
        return gammoid_on(read_each(entry["gammoid"], "contracts", element_from_json), entry["gammoid"])
