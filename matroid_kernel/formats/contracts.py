"""The contracts table and the quotas table."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.errors import suggestion
from matroid_kernel.disk import faults_in
from matroid_kernel.formats.json.json_writer import distinct_texts
from matroid_kernel.tabular.cells import clean
from matroid_kernel.tabular.table import Table
from matroids import InputError
from reductions import EACH, Market
from reductions.build import Rule, data_from_columns
from reductions.data import Column, MarketData, Side
from reductions.market import market_of

_RANKS = ("worker_rank", "firm_rank")
_FREE_TEXT = ("note", "notes", "remark", "remarks", "comment", "comments")


def market_from_tables(contracts: Table, quotas: Table | None, model: str | None) -> Market:
    contracts.require_distinct_header()
    contracts.refuse_unsupported()
    notices: list[str] = []
    columns = {key: contracts.filled(contracts.require(key)) for key in ("worker", "firm")}
    ranks = _ranks(contracts, "worker", notices), _ranks(contracts, "firm", notices)
    at_id = contracts.find("id")
    ids = None if at_id is None else tuple(contracts.names(at_id))
    columns |= {
        key: column for key, column in zip(contracts.keys, contracts.columns) if key not in (*columns, *_RANKS, "id")
    }
    rules = [] if quotas is None else _rules(quotas, columns, contracts)
    for key in dict.fromkeys(["worker", "firm", *(key for rule in rules for key in rule.conditions if key in columns)]):
        _notice_lookalikes(key, columns[key], notices)
    if quotas is None:
        notices.append("there is no quotas table, so every capacity is 1")
    elif at_id is not None and "id" in quotas.keys:
        columns["id"] = contracts.columns[at_id]
    with faults_in((quotas or contracts).path):
        return market_of(data_from_columns(columns, ranks, rules, ids, model=model, notices=notices))


def _notice_lookalikes(key: str, column: Column, notices: list[str]) -> None:
    """A slip of the shift key would make a second agent, or escape a quota."""
    joined = "".join(filter(None, column.values))
    if joined == joined.casefold() and "." not in joined:
        return
    first: dict[str, str] = {}
    for text in filter(None, column.values):
        if (other := first.setdefault(text.casefold().rstrip("."), text)) != text:
            notices.append(f"{other!r} and {text!r} in the column {key} are taken to be different")
            return


def _ranks(table: Table, side: str, notices: list[str]) -> Array:
    at = table.find(f"{side}_rank")
    if at is not None:
        return table.ranks(at)
    others = [key for key in table.keys if key not in ("worker", "firm", *_RANKS)]
    lookalikes = [key for key in others if any(word in key for word in ("rank", "score", "pref"))]
    hint = suggestion(f"{side}_rank", others) or (f"; is it {lookalikes[0]!r}?" if lookalikes else "")
    if hint or table.find(*_RANKS) is None:
        raise table.fault(None, f"there is no column '{side}_rank'{hint}")
    notices.append(f"there is no column {side}_rank, so each {side} ties all its contracts")
    return np.zeros(len(table.lines), dtype=np.int32)


def _rules(table: Table, columns: dict[str, Column], contracts: Table) -> list[Rule]:
    table.require_distinct_header()
    table.refuse_unsupported()
    at_limit = table.require("limit")
    conditions: dict[str, list[Any]] = {}
    names = [None] * len(table.lines)
    for at, key in enumerate(table.keys):
        if key in columns or (key == "id" and key in contracts.keys):
            conditions[key] = table.cells(at)
        elif key == "name":
            names = table.cells(at)
        elif (
            at != at_limit
            and key not in _FREE_TEXT
            and any(text not in (None, "0") for text in table.columns[at].values)
        ):
            raise table.fault(None, f"the contracts have no column {table.header[at]!r}{suggestion(key, columns)}")
    return [
        Rule(
            {key: EACH if cell == "*" else cell for key, cell in zip(conditions, cells) if cell},
            limit,
            name,
            f"line {line}",
        )
        for limit, name, line, *cells in zip(table.limits(at_limit), names, table.lines.tolist(), *conditions.values())
    ]


def market_sheets(data: MarketData, notices: list[str]) -> dict[str, Iterable[list[Any]]]:
    """The two tables. Each level of quotas inside or above the agents becomes one more column."""
    if not data.is_laminar:
        raise InputError("tables hold quotas only, and an agent has a general matroid; write JSON instead")
    if data.model.transfers:
        notices.append(f"tables do not hold the model's stability rule; read them with --model {data.model_name}")
    everything = np.arange(data.size)
    columns = {"id": _cell_texts(data.ids, "contract ids")}
    rules: list[dict[str, Any]] = []
    for key, side in zip(("worker", "firm"), data.sides):
        names = _cell_texts(side.names, f"{side.word}s")
        columns[key] = Column(side.agent, names).at(everything)
        used = np.flatnonzero(np.bincount(side.agent, minlength=len(names)))
        if len(used) < len(names):
            notices.append(
                f"tables have no row for a {side.word} without contracts: {len(names) - len(used):,} left out"
            )
        limits = side.forest.limit[used].tolist()
        capacities = [("*", limits[0])] if len(set(limits)) == 1 else zip((names[agent] for agent in used), limits)
        rules += [{key: name, "limit": limit} for name, limit in capacities]
    columns |= {key: side.rank.tolist() for key, side in zip(_RANKS, data.sides)}
    for key, column in data.attributes.items():
        if key in columns or key == "limit":
            raise InputError(f"a table cannot hold an attribute called {key!r}")
        columns[key] = column.at(everything)
    for key, side in zip(("worker", "firm"), data.sides):
        _add_quota_columns(key, side, columns, rules)
    header = [*dict.fromkeys(key for rule in rules for key in rule if key != "limit"), "limit"]
    quotas = [
        [("none" if rule[key] == UNLIMITED else rule[key]) if key in rule else None for key in header] for rule in rules
    ]
    return {"contracts": [list(columns), *map(list, zip(*columns.values()))], "quotas": [header, *quotas]}


def _cell_texts(names: Iterable[Any], what: str) -> list[Any]:
    texts = distinct_texts(names, what)
    if len(cleaned := set(map(clean, texts))) < len(texts) or not cleaned.isdisjoint(["", "*"]):
        raise InputError(f"some {what} are empty, '*', or differ only in blanks or a final .0; write JSON instead")
    return texts


def _add_quota_columns(key: str, side: Side, columns: dict[str, list[Any]], rules: list[dict[str, Any]]) -> None:
    nodes, contracts = side.forest.memberships(np.arange(len(side.agent)))
    is_quota = np.arange(len(side.owner)) >= len(side.names)
    level = side.forest.spread_down(is_quota.astype(np.int32), np.add)
    for depth in np.unique(level[nodes[is_quota[nodes]]]).tolist():
        title = f"{key}_quota_{depth}"
        while title in columns:
            title += "_"
        here = is_quota[nodes] & (level[nodes] == depth)
        label: dict[int, str | None] = {-1: None}
        for node in np.unique(nodes[here]).tolist():
            label[node] = f"{side.labels.get(node, 'quota')} #{node - len(side.names)}"
            owner = {key: str(side.names[side.owner[node]])} if side.owner[node] >= 0 else {}
            rules.append({**owner, title: label[node], "limit": int(side.forest.limit[node])})
        node_of = np.full(len(side.agent), -1)
        node_of[contracts[here]] = nodes[here]
        columns[title] = [label[node] for node in node_of.tolist()]
