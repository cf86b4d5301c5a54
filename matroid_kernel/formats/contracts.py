"""Reading the contracts table and the quotas table.

    worker,firm,worker_rank,firm_rank,level          firm,level,limit
    Ada,lab,1,2,junior                               lab,,3               the lab's capacity
    Bo,lab,1,1,senior                                *,junior,1           a quota within each firm

A row of the quotas table limits the contracts that match all its other filled cells, which are its conditions.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from _mk_support.arrays import Array
from _mk_support.messages import suggestion
from matroid_kernel.disk import faults_in
from matroid_kernel.formats.capacities import CAPACITY, CapacityTable
from matroid_kernel.formats.titles import PEOPLE
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.table import MINIMUM_COLUMNS, Table
from reductions import EACH, Market
from reductions.construction import Rule, data_from_columns
from reductions.data import Column
from reductions.market import market_of

SIDE_COLUMNS = ("worker", "firm")
RANK_COLUMNS = ("worker_rank", "firm_rank")
_FREE_TEXT = ("name", "note", "notes", "remark", "remarks", "comment", "comments")


def column_titles(keys: Sequence[str], given: Mapping[str, str | None]) -> dict[str, str] | None:
    """The key of the column for each role, such as "worker" or "firm_rank". None if this is no header of contracts.

    The titles that the user has `given` go before any guess.
    """
    known = set(keys)
    titles = {"worker": "worker", "firm": "firm"}
    ranked = [key for key in keys if f"{key}_rank" in known]
    if len(ranked) == 2 and not known.issuperset(SIDE_COLUMNS):  # such as student and project
        people_first = sorted(ranked, key=lambda key: key not in PEOPLE)
        titles = dict(zip(SIDE_COLUMNS, people_first))
    titles |= {role: header_key(title) for role, title in given.items() if title is not None}
    if titles["worker"] not in known or titles["firm"] not in known:
        return None
    rank_titles = {f"{side}_rank": f"{titles[side]}_rank" for side in SIDE_COLUMNS}
    present = {role: key for role, key in rank_titles.items() if key in known}
    return present | titles


def retitle(table: Table, titles: Mapping[str, str], is_contracts: bool) -> None:
    """Give each column the name of its role. Only the contracts table must have them all."""
    for role, key in titles.items():
        if is_contracts or key in table.keys:
            column = table.require(key)
            if key != role:
                table.header[column] = role


def market_from_tables(
    contracts: Table, quotas: Table | None, model: str | None, capacities: CapacityTable | None = None
) -> Market:
    contracts.require_distinct_header()
    contracts.refuse_unsupported()
    notices: list[str] = []
    columns = {key: contracts.filled(contracts.require(key)) for key in SIDE_COLUMNS}
    worker_ranks = _ranks(contracts, "worker", notices)
    firm_ranks = _ranks(contracts, "firm", notices)
    id_column = contracts.find("id")
    ids = None if id_column is None else tuple(contracts.names(id_column))
    for key, column in zip(contracts.keys, contracts.columns):
        if key not in (*SIDE_COLUMNS, *RANK_COLUMNS, "id"):
            columns[key] = column

    rules = [] if quotas is None else quota_rules(quotas, columns, contracts.keys, notices)
    condition_keys = [key for rule in rules for key in rule.conditions if key in columns]
    for key in dict.fromkeys([*SIDE_COLUMNS, *condition_keys]):
        _notice_lookalikes(key, columns[key], notices)
    if capacities is not None:
        rules += _capacity_rules(capacities)
    if quotas is None and capacities is None:
        notices.append(f"there is no quotas table, so every capacity is 1{_unread_capacities(columns)}")
    elif not any(rule.conditions.keys() == {"firm"} for rule in rules):
        notices.append(f"no row gives a firm's capacity, so each is 1{_unread_capacities(columns)}")

    if quotas is not None and id_column is not None and "id" in quotas.keys:  # a quota may name single contracts
        columns["id"] = contracts.columns[id_column]
    with faults_in((quotas or contracts).path):
        data = data_from_columns(columns, (worker_ranks, firm_ranks), rules, ids, model=model, notices=notices)
    return market_of(replace(data, decimal_marks=contracts.decimal_marks))


def _capacity_rules(capacities: CapacityTable) -> list[Rule]:
    table = capacities.table
    return [
        Rule({"firm": firm}, capacity, None, f"{table.path}, line {line}", capacities.minimum[firm])
        for (firm, capacity), line in zip(capacities.capacity.items(), table.lines.tolist())
    ]


def _unread_capacities(columns: Mapping[str, Column]) -> str:
    """The end of a notice, if the user seems to have put the capacities into the contracts table."""
    for key in CAPACITY:
        if key in columns:
            return f"; the column {key!r} is only an attribute: give capacities in a table of their own"
    return ""


def _notice_lookalikes(key: str, column: Column, notices: list[str]) -> None:
    """Point out two values that differ only in case or a final dot. Such a slip makes an agent, or escapes a quota."""
    joined = "".join(filter(None, column.values))
    if joined == joined.casefold() and "." not in joined:  # the quick way out for a large table
        return
    first_spelling: dict[str, str] = {}
    for text in filter(None, column.values):
        other = first_spelling.setdefault(text.casefold().rstrip("."), text)
        if other != text:
            notices.append(f"{other!r} and {text!r} in the column {key} are taken to be different")
            return


def _ranks(table: Table, side: str, notices: list[str]) -> Array:
    """One side's rank of each row. Its column may be left out, unless another looks like a misspelling of it."""
    column = table.find(f"{side}_rank")
    if column is not None:
        return table.ranks(column)
    others = [key for key in table.keys if key not in (*SIDE_COLUMNS, *RANK_COLUMNS)]
    hint = suggestion(f"{side}_rank", others)
    lookalikes = [key for key in others if any(word in key for word in ("rank", "score", "pref"))]
    if lookalikes and not hint:
        hint = f"; is it {lookalikes[0]!r}?"
    if hint or table.find(*RANK_COLUMNS) is None:
        raise table.fault(None, f"there is no column '{side}_rank'{hint}")
    notices.append(f"there is no column {side}_rank, so each {side} ties all its contracts")
    return np.zeros(len(table.lines), dtype=np.int32)


def quota_rules(quotas: Table, columns: dict[str, Column], keys: Collection[str], notices: list[str]) -> list[Rule]:
    """A rule for each row of the quotas table. It may name the `keys`, and `columns` has their values."""
    quotas.require_distinct_header()
    limit_column = quotas.require("limit")
    minimum_column = quotas.find(*MINIMUM_COLUMNS)
    quotas.refuse_unsupported(but=minimum_column)
    limits = quotas.limits(limit_column, may_be_empty=True)
    minimums = quotas.minimums(minimum_column)
    for row, limit in enumerate(limits):
        if limit is None and not minimums[row]:
            raise quotas.fault(row, f"column {quotas.header[limit_column]!r} is empty")

    bounds = (limit_column, minimum_column)
    cells = {key: quotas.cells(column) for column, key in enumerate(quotas.keys) if column not in bounds}
    conditions = _condition_columns(quotas, cells, columns, keys, notices)
    has_labels = "name" in cells and "name" not in conditions
    names = cells["name"] if has_labels else [None] * len(quotas.lines)
    rows = zip(limits, minimums, names, quotas.lines.tolist(), *conditions.values())
    rules = []
    for limit, minimum, name, line, *row_cells in rows:
        stated = {key: EACH if cell == "*" else cell for key, cell in zip(conditions, row_cells) if cell}
        rules.append(Rule(stated, limit, name, f"line {line}", minimum))
    _refuse_lost_capacities(quotas, rules, columns)
    return rules


def _condition_columns(
    quotas: Table, cells: dict[str, list[Any]], columns: dict[str, Column], keys: Collection[str], notices: list[str]
) -> dict[str, list[Any]]:
    """Those of the quotas' columns of `cells` that select contracts. Any other must be free text, or say nothing."""
    conditions = {key: cells[key] for key in cells if key in keys and key not in RANK_COLUMNS}
    for key in _FREE_TEXT:
        if key not in conditions or not any(cells[key]):
            continue
        if _selects_contracts(key, conditions, columns[key]):
            notices.append(f"{quotas.path}: the column {key!r} picks the contracts that have the same {key}")
        else:
            notices.append(f"{quotas.path}: the column {key!r} is free text, though the contracts have one too")
            del conditions[key]
    for key in cells:
        if key not in conditions and key not in _FREE_TEXT and not set(cells[key]) <= {None, "0"}:
            title = quotas.header[quotas.keys.index(key)]
            raise quotas.fault(None, f"the contracts have no column {title!r}{suggestion(key, columns)}")
    return conditions


def _selects_contracts(key: str, conditions: dict[str, list[Any]], of_contracts: Column) -> bool:
    """Whether a column of free text is meant as a condition: it has the contracts' values, and the rows need it."""
    written = set(filter(None, conditions[key]))
    if "*" in written:
        return True
    if not written <= set(of_contracts.values):
        return False
    other_columns = [cells for other, cells in conditions.items() if other != key]
    if not other_columns:
        return True
    rows_without_it = list(zip(*other_columns))
    some_are_alike = len(set(rows_without_it)) < len(rows_without_it)
    some_are_empty = not all(map(any, rows_without_it))
    return some_are_alike or some_are_empty


def _refuse_lost_capacities(quotas: Table, rules: list[Rule], columns: dict[str, Column]) -> None:
    """A remark in a column that both tables have turns an agent's capacity into a quota on no contract."""
    lone_conditions = {
        condition for rule in rules if len(rule.conditions) == 1 for condition in rule.conditions.items()
    }
    values_of = cache(lambda key: set(columns[key].values))
    for row, rule in enumerate(rules):
        side = "worker" if "worker" in rule.conditions else "firm"
        if side not in rule.conditions or (rule.limit or 0) < 2:  # 1 is the capacity of an agent without a row
            continue
        has_capacity = (side, rule.conditions[side]) in lone_conditions or (side, EACH) in lone_conditions
        if has_capacity:
            continue
        for key, value in rule.conditions.items():
            is_attribute = key in columns and key not in SIDE_COLUMNS
            if is_attribute and value is not EACH and value not in values_of(key):
                raise quotas.fault(
                    row,
                    f"no contract has the {key} {value!r}, and the {side} has no row with its capacity. "
                    f"If that cell is a remark, call its column notes; otherwise add a row with only the {side}",
                )
