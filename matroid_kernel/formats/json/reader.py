"""Reading a market from JSON.

An agent's key in "workers" or "firms" is text, and contracts refer to her by it. Her name is that key, unless her entry
gives another, such as a number.
"""

from __future__ import annotations

from itertools import chain
from operator import itemgetter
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
from matroid_kernel.formats.json.rules import RULE_KEYS, with_rules_of
from matroid_kernel.formats.json.syntax import faults_in_json, parse_json
from matroids import InputError, OrderedMatroid
from reductions import Agent, CommonQuota, Contract, Market, Quota
from reductions.construction import ListedContracts, data_from_ids
from reductions.data import UNSTATED, Column
from reductions.market import market_of

_CONTRACT_KEYS = ("id", "worker", "firm")
_PLAIN_AGENT_KEYS = {"preferences", "capacity", "name"}
_OPTIONAL_AGENT_KEYS = ("capacity", "quotas", "gammoid", "matroid", "name", "minimum")

NameByKey = dict[str, Any]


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
    require_keys(
        document,
        "the file",
        ("format", "contracts", "workers", "firms"),
        ("common_quotas", "model", "fixed", *RULE_KEYS),
    )

    worker_names, workers = _agents(document, "workers")
    firm_names, firms = _agents(document, "firms")
    contracts = _contracts_at_once(document["contracts"], worker_names, firm_names)
    if contracts is None:
        one_by_one = read_each(document, "contracts", lambda entry: _contract(entry, worker_names, firm_names))
        contracts = ListedContracts.of(one_by_one)
    common_quotas = read_each(document, "common_quotas", lambda entry: _common_quota(entry, firm_names))
    data = data_from_ids(contracts, workers, firms, common_quotas, document.get("model"))
    market = with_rules_of(document, market_of(with_idle_projects(data)), worker_names, firm_names)

    fixed = read_each(document, "fixed", lambda name: as_scalar(name, "a contract's id"))
    with faults_at("fixed"):
        return market.with_fixed(fixed) if fixed else market


def _contracts_at_once(entries: Any, worker_names: NameByKey, firm_names: NameByKey) -> ListedContracts | None:
    """The fast way, column by column. None if something is amiss or unusual: going entry by entry finds the place."""
    if type(entries) is not list or not set(map(type, entries)) <= {dict}:
        return None
    try:
        ids = list(map(itemgetter("id"), entries))
        workers = list(map(worker_names.__getitem__, map(itemgetter("worker"), entries)))
        firms = list(map(firm_names.__getitem__, map(itemgetter("firm"), entries)))
        attributes = _attributes_at_once(entries)
    except (KeyError, TypeError):  # a key or an agent is missing, or a value is a list
        return None
    if not set(map(type, ids)) <= {str, int}:
        return None
    return ListedContracts(ids, workers, firms, attributes)


def _attributes_at_once(entries: list[dict[str, Any]]) -> dict[str, Column]:
    key_count = sum(map(len, entries))
    if key_count == len(_CONTRACT_KEYS) * len(entries):
        return {}
    keys = dict.fromkeys(chain.from_iterable(entries))
    return {key: Column.of(entry.get(key) for entry in entries) for key in keys if key not in _CONTRACT_KEYS}


def _agent_name(value: Any, names: NameByKey, what: str) -> Any:
    """The name of the agent with this key. An unknown key stays as it is, and building the market refuses it."""
    key = str(as_scalar(value, what))
    return names.get(key, value)


def _contract(entry: Any, worker_names: NameByKey, firm_names: NameByKey) -> Contract:
    require_keys(entry, "a contract", _CONTRACT_KEYS, None)
    return Contract(
        as_scalar(entry["id"], "a contract's id"),
        _agent_name(entry["worker"], worker_names, "a contract's worker"),
        _agent_name(entry["firm"], firm_names, "a contract's firm"),
        {key: as_name(value) for key, value in entry.items() if key not in _CONTRACT_KEYS},
    )


def _agents(document: dict[str, Any], side: str) -> tuple[NameByKey, dict[Any, Agent]]:
    """The name behind each key, and the agents by name. `side` is "workers" or "firms"."""
    names = {}
    agents = {}
    with faults_at(side):
        for key, entry in require_kind(document[side], dict, repr(side)).items():
            # The usual agent is read at a tenth of the cost. Anything else falls through to the full checks.
            if type(entry) is dict and entry.keys() <= _PLAIN_AGENT_KEYS and "preferences" in entry:
                name = entry.get("name", key)
                if type(name) in (str, int) and name not in agents:
                    names[key] = name
                    agents[name] = Agent(entry["preferences"], entry.get("capacity", UNSTATED))
                    continue
            with faults_at(key):
                require_keys(entry, f"{side.removesuffix('s')} {key!r}", ("preferences",), _OPTIONAL_AGENT_KEYS)
                name = as_name(entry.get("name", key))
                if name in agents:
                    raise InputError(f"two {side} have the name {name!r}")
                names[key] = name
                agents[name] = _agent(entry)
    return names, agents


def _agent(entry: dict[str, Any]) -> Agent:
    matroid = _matroid_of_agent(entry)
    quotas = read_each(entry, "quotas", _quota)
    return Agent(entry["preferences"], entry.get("capacity", UNSTATED), quotas, matroid, entry.get("minimum", 0))


def _label(entry: dict[str, Any]) -> str | None:
    return None if entry.get("name") is None else str(as_scalar(entry["name"], "a quota's name"))


def _quota(entry: Any) -> Quota:
    require_keys(entry, "a quota", ("contracts", "limit"), ("name", "minimum"))
    contracts = require_kind(entry["contracts"], list, "a quota's contracts")
    return Quota(contracts, entry["limit"], _label(entry), entry.get("minimum", 0))


def _common_quota(entry: Any, firm_names: NameByKey) -> CommonQuota:
    require_keys(entry, "a common quota", ("limit",), ("firms", "contracts", "preferences", "name", "minimum"))
    if "firms" not in entry and "contracts" not in entry:
        raise InputError("a common quota needs the key 'firms' or 'contracts'")
    firms = read_each(entry, "firms", lambda key: _agent_name(key, firm_names, "a firm"))
    contracts = read_each(entry, "contracts", lambda name: as_scalar(name, "a contract's id"))
    minimum = entry.get("minimum", 0)
    return CommonQuota(entry["limit"], firms, contracts, entry.get("preferences"), _label(entry), minimum)


def _matroid_of_agent(entry: dict[str, Any]) -> OrderedMatroid[Any] | None:
    if "gammoid" in entry and "matroid" in entry:
        raise InputError("an agent has a gammoid or a matroid, not both")
    if "matroid" in entry:
        return matroid_under(entry, "matroid")
    if "gammoid" not in entry:
        return None
    gammoid = entry["gammoid"]
    with faults_at("gammoid"):
        require_keys(gammoid, "a gammoid", ("contracts", "sources", "arcs"), ())
        return gammoid_on(read_each(gammoid, "contracts", element_from_json), gammoid)
