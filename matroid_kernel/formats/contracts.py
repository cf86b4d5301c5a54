"""Reading the contracts table and the quotas table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from _mk_support.arrays import Array
from _mk_support.messages import suggestion
from matroid_kernel.disk import faults_in
from matroid_kernel.formats.capacities import CAPACITY, Seats
from matroid_kernel.formats.titles import PEOPLE
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.table import MINIMUM_COLUMNS, Table
from reductions import EACH, Market
from reductions.construction import Rule, data_from_columns
from reductions.data import Column
from reductions.market import market_of

RANK_COLUMNS = ("worker_rank", "firm_rank")
_FREE_TEXT = ("name", "note", "notes", "remark", "remarks", "comment", "comments")


def column_titles(keys: Sequence[str], given: Mapping[str, str | None]) -> dict[str, str] | None:
    """The keys under which a header has the four columns of a contracts table; None if it is no such header."""
    titles = {role: header_key(title) for role, title in given.items() if title is not None}
    known = set(keys)
    sides = [key for key in keys if f"{key}_rank" in known]
    if len(sides) == 2 and not {"worker", "firm"} <= known:  # such as student and project
        worker, firm = sorted(sides, key=lambda key: key not in PEOPLE)
        titles = {"worker": worker, "firm": firm} | titles
    titles = {"worker": "worker", "firm": "firm"} | titles
    ranks = {f"{side}_rank": f"{titles[side]}_rank" for side in ("worker", "firm") if f"{titles[side]}_rank" in keys}
    return ranks | titles if titles["worker"] in keys and titles["firm"] in keys else None


def retitle(table: Table, titles: Mapping[str, str], is_contracts: bool) -> None:
    for role, key in titles.items():
        if is_contracts or key in table.keys:
            at = table.require(key)
            table.header[at] = table.header[at] if key == role else role


def market_from_tables(contracts: Table, quotas: Table | None, model: str | None, seats: Seats | None = None) -> Market:
    contracts.require_distinct_header()
    contracts.refuse_unsupported()
    notices: list[str] = []
    columns = {key: contracts.filled(contracts.require(key)) for key in ("worker", "firm")}
    ranks = _ranks(contracts, "worker", notices), _ranks(contracts, "firm", notices)
    at_id = contracts.find("id")
    ids = None if at_id is None else tuple(contracts.names(at_id))
    columns |= {
        key: column
        for key, column in zip(contracts.keys, contracts.columns)
        if key not in (*columns, *RANK_COLUMNS, "id")
    }
    rules = [] if quotas is None else _rules(quotas, columns, contracts, notices)
    for key in dict.fromkeys(["worker", "firm", *(key for rule in rules for key in rule.conditions if key in columns)]):
        _notice_lookalikes(key, columns[key], notices)
    if seats is not None:
        places = (f"{seats.table.path}, line {line}" for line in seats.table.lines.tolist())
        rules += [
            Rule({"firm": name}, seats.capacity[name], None, place, seats.minimum[name])
            for name, place in zip(seats.capacity, places)
        ]
    unread = [
        f"; the column {key!r} is only an attribute: give capacities in a table of their own"
        for key in CAPACITY
        if key in columns
    ]
    if quotas is None and seats is None:
        notices.append("there is no quotas table, so every capacity is 1" + "".join(unread[:1]))
    elif not any(rule.conditions.keys() == {"firm"} for rule in rules):
        notices.append("no row gives a firm's capacity, so each is 1" + "".join(unread[:1]))
    if quotas is not None and at_id is not None and "id" in quotas.keys:
        columns["id"] = contracts.columns[at_id]
    with faults_in((quotas or contracts).path):
        data = data_from_columns(columns, ranks, rules, ids, model=model, notices=notices)
    return market_of(replace(data, decimal_marks=contracts.decimal_marks))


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
    others = [key for key in table.keys if key not in ("worker", "firm", *RANK_COLUMNS)]
    lookalikes = [key for key in others if any(word in key for word in ("rank", "score", "pref"))]
    hint = suggestion(f"{side}_rank", others) or (f"; is it {lookalikes[0]!r}?" if lookalikes else "")
    if hint or table.find(*RANK_COLUMNS) is None:
        raise table.fault(None, f"there is no column '{side}_rank'{hint}")
    notices.append(f"there is no column {side}_rank, so each {side} ties all its contracts")
    return np.zeros(len(table.lines), dtype=np.int32)


def _rules(table: Table, columns: dict[str, Column], contracts: Table, notices: list[str]) -> list[Rule]:
    table.require_distinct_header()
    at_limit, at_minimum = table.require("limit"), table.find(*MINIMUM_COLUMNS)
    table.refuse_unsupported(but=at_minimum)
    limits, minimums = table.limits(at_limit, may_be_empty=True), table.minimums(at_minimum)
    for row in (row for row, limit in enumerate(limits) if limit is None and not minimums[row]):
        raise table.fault(row, f"column {table.header[at_limit]!r} is empty")
    cells = {key: table.cells(at) for at, key in enumerate(table.keys) if at not in (at_limit, at_minimum)}
    conditions = {key: cells[key] for key in cells if key in contracts.keys and key not in RANK_COLUMNS}
    for key in (key for key in _FREE_TEXT if key in conditions and any(cells[key])):
        if _selects_contracts(key, conditions, columns[key]):
            notices.append(f"{table.path}: the column {key!r} picks the contracts that have the same {key}")
        else:
            notices.append(f"{table.path}: the column {key!r} is free text, though the contracts have one too")
            del conditions[key]
    for key in cells:
        if key not in conditions and key not in _FREE_TEXT and not set(cells[key]) <= {None, "0"}:
            title = table.header[table.keys.index(key)]
            raise table.fault(None, f"the contracts have no column {title!r}{suggestion(key, columns)}")
    names = cells["name"] if "name" in cells and "name" not in conditions else [None] * len(table.lines)
    rules = [
        Rule(
            conditions={key: EACH if cell == "*" else cell for key, cell in zip(conditions, row) if cell},
            limit=limit,
            name=name,
            place=f"line {line}",
            minimum=minimum,
        )
        for limit, minimum, name, line, *row in zip(limits, minimums, names, table.lines.tolist(), *conditions.values())
    ]
    _refuse_lost_capacities(table, rules, columns)
    return rules


def _selects_contracts(key: str, conditions: dict[str, list[Any]], theirs: Column) -> bool:
    """Whether a column of free text is meant as a condition: it has the contracts' values, and the rows need it."""
    written = set(filter(None, conditions[key]))
    if "*" in written or not written <= set(theirs.values):
        return "*" in written
    rest = [
        tuple(row) for _, *row in zip(conditions[key], *(conditions[other] for other in conditions if other != key))
    ]
    return len(set(rest)) < len(rest) or not all(map(any, rest))


def _refuse_lost_capacities(table: Table, rules: list[Rule], columns: dict[str, Column]) -> None:
    """A remark in a column that both tables have turns an agent's capacity into a quota on no contract."""
    capacities = {next(iter(rule.conditions.items())) for rule in rules if len(rule.conditions) == 1}
    values = cache(lambda key: set(columns[key].values))
    for row, rule in enumerate(rules):
        side = "worker" if "worker" in rule.conditions else "firm"
        if (
            side not in rule.conditions
            or (rule.limit or 0) < 2
            or {(side, rule.conditions[side]), (side, EACH)} & capacities
        ):
            continue
        for key, value in rule.conditions.items():
            if key in columns and key not in ("worker", "firm") and value is not EACH and value not in values(key):
                raise table.fault(
                    row,
                    f"no contract has the {key} {value!r}, and the {side} has no row with its capacity. "
                    f"If that cell is a remark, call its column notes; otherwise add a row with only the {side}",
                )
