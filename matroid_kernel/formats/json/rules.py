"""Admission rules in JSON, which need the third version of the format.

    "seats": {"north": [{"count": 7}, {"count": 3, "only": "low", "spare": "rest"}, {"count": 0, "name": "rest"}]},
    "traits": {"Ada": ["low"]},
    "regions": [{"firms": ["east", "west"], "cap": 3, "targets": {"east": 1}}]

Agents go by their keys. A "reserve" is an object by trait, or a list of pairs if some trait is no text.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from _mk_support.errors import InputError, faults_at
from matroid_kernel.formats.json.entries import as_name, as_scalar, read_each, require_keys, require_kind
from matroid_kernel.formats.json.syntax import dump
from matroid_kernel.formats.losses import first_changed
from reductions import Market
from reductions.construction import as_preferences
from reductions.data import MarketData, Name, Region, Seats

RULE_KEYS = ("seats", "traits", "regions")


def rule_entries(data: MarketData, notices: list[str]) -> dict[str, Any]:
    """Those of the `RULE_KEYS` that the market needs, with their values."""
    rules = data.rules
    if rules.functions:
        firm = next(iter(rules.functions))
        raise InputError(f"no file can hold the choice function of {data.firms.word} {firm!r}")
    trait_as_read = _traits_as_read(data, notices)
    entries = {
        "seats": {
            str(firm): [_block_entry(block, trait_as_read) for block in blocks] for firm, blocks in rules.seats.items()
        },
        "traits": {
            str(worker): sorted(map(trait_as_read.__getitem__, traits), key=repr)
            for worker, traits in rules.traits.items()
        },
        "regions": list(map(_region_entry, rules.regions)),
    }
    return {key: entry for key, entry in entries.items() if entry}


def _traits_as_read(data: MarketData, notices: list[str]) -> dict[Name, Name]:
    """What each trait is once it has been written and read again, which must still tell them apart."""
    traits = set().union(*data.rules.traits.values())
    for blocks in data.rules.seats.values():
        traits.update(trait for block in blocks for trait in (block.only, *(block.reserve or ())) if trait is not None)
    as_read = {trait: as_name(json.loads(dump(trait))) for trait in sorted(traits, key=repr)}
    first_with: dict[Name, Name] = {}
    for trait, read in as_read.items():
        if first_with.setdefault(read, trait) != trait:
            raise InputError(f"the traits {first_with[read]!r} and {trait!r} would look the same in a file")
    notices += first_changed(as_read, as_read.values(), "trait", "JSON")
    return as_read


def _block_entry(block: Seats, trait_as_read: Mapping[Name, Name]) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": block.name, "count": block.count, "only": trait_as_read.get(block.only)}
    if block.reserve:
        reserve = {trait_as_read[trait]: seats for trait, seats in block.reserve.items()}
        entry["reserve"] = reserve if all(isinstance(trait, str) for trait in reserve) else list(reserve.items())
    if block.priority is not None:
        entry["priority"] = as_preferences([str(worker) for worker in tie] for tie in block.priority)
    entry["spare"] = block.spare
    return {key: value for key, value in entry.items() if value is not None}


def _region_entry(region: Region) -> dict[str, Any]:
    entry = {"firms": list(map(str, region.firms)), "cap": region.cap}
    if region.targets:
        entry["targets"] = {str(firm): target for firm, target in region.targets.items()}
    return entry


def with_rules_of(
    document: dict[str, Any], market: Market, worker_names: Mapping[str, Name], firm_names: Mapping[str, Name]
) -> Market:
    """The market with the document's rules. The two mappings give the name behind each agent's key."""
    seats = {}
    with faults_at("seats"):
        by_firm = require_kind(document.get("seats", {}), dict, "'seats'")
        for key in by_firm:
            seats[firm_names.get(key, key)] = read_each(by_firm, key, lambda entry: _block(entry, worker_names))
    with faults_at("traits"):
        by_worker = require_kind(document.get("traits", {}), dict, "'traits'")
        traits = {worker_names.get(key, key): read_each(by_worker, key, as_name) for key in by_worker}
    regions = read_each(document, "regions", lambda entry: _region(entry, firm_names))
    if seats or traits:
        market = market.with_seats(seats, traits)
    return market.with_regions(regions) if regions else market


def _named(key: Any, names: Mapping[str, Name], what: str) -> Name:
    """The name of the agent with this key. An unknown key stays as it is, and the market refuses it."""
    return names.get(str(as_scalar(key, what)), key)


def _block(entry: Any, worker_names: Mapping[str, Name]) -> Seats:
    require_keys(entry, "a block of seats", ("count",), ("only", "reserve", "priority", "spare", "name"))

    def tie(listed: Any) -> list[Name]:
        keys = listed if isinstance(listed, list) else [listed]
        return [_named(key, worker_names, "a worker in a priority") for key in keys]

    reserve = entry.get("reserve")
    if isinstance(reserve, list):
        pairs = read_each(entry, "reserve", _trait_and_seats)
        reserve = dict(pairs)
        if len(reserve) < len(pairs):
            raise InputError("a reserve has a trait twice")
    return Seats(
        entry["count"],
        only=as_name(entry.get("only")),
        reserve=reserve,
        priority=None if entry.get("priority") is None else read_each(entry, "priority", tie),
        spare=entry.get("spare"),
        name=entry.get("name"),
    )


def _trait_and_seats(pair: Any) -> tuple[Name, Any]:
    if not isinstance(pair, list) or len(pair) != 2:
        raise InputError("a reserve must be an object by trait, or a list of pairs of a trait and its seats")
    return as_name(pair[0]), pair[1]


def _region(entry: Any, firm_names: Mapping[str, Name]) -> Region:
    require_keys(entry, "a region", ("firms", "cap"), ("targets",))
    firms = read_each(entry, "firms", lambda key: _named(key, firm_names, "a firm"))
    with faults_at("targets"):
        targets = require_kind(entry.get("targets", {}), dict, "a region's targets")
    return Region(firms, entry["cap"], {firm_names.get(key, key): target for key, target in targets.items()})
