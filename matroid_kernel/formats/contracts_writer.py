"""Writing the contracts table and the quotas table, whose form `contracts` shows.

What the tables cannot give back gets a notice, or is refused if it would change the market.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED
from _mk_support.messages import counted, plural, preview
from matroid_kernel.formats.contracts import RANK_COLUMNS, SIDE_COLUMNS
from matroid_kernel.formats.losses import first_changed, lost_decimal_marks, lost_order_of_draw
from matroid_kernel.formats.table_quotas import QuotaWriter, minimum_entry
from matroid_kernel.formats.table_rows import (
    ExtraRow,
    agents_in_order,
    dropped_rows,
    row_order,
    rows_for_idle_agents,
    with_ids,
)
from matroid_kernel.tabular.cells import header_key, require_distinct_cells, settled
from matroid_kernel.tabular.table import UNSUPPORTED_COLUMNS
from matroids import InputError
from reductions.data import Column, MarketData, Side


def market_sheets(data: MarketData, notices: list[str]) -> dict[str, Iterable[list[Any]]]:
    """The rows of the two tables, under the titles "contracts" and "quotas"."""
    if not data.is_laminar:
        raise InputError("tables hold quotas only, and an agent has a general matroid; write JSON instead")
    if data.model_name is not None:
        lost = "stability rule" if data.model.transfers else "name"
        notices.append(f"tables do not hold the model's {lost}; read them with --model {data.model_name}")

    given_ids = [*data.ids, *(contract.id for contract in data.dropped)]
    all_ids = _cell_texts(given_ids, "contract id", notices)
    ids = all_ids[: data.size]
    names = [_cell_texts(side.names, side.word, notices) for side in data.sides]
    attributes = _checked_attributes(data, notices)
    worker_quotas = QuotaWriter(data, "worker", attributes, notices)
    firm_quotas = QuotaWriter(data, "firm", attributes, notices)
    attributes |= worker_quotas.columns | firm_quotas.columns

    extra_rows = [*dropped_rows(data, all_ids[data.size :]), *worker_quotas.placeholders, *firm_quotas.placeholders]
    extra_rows = _with_every_agent(data, extra_rows)
    placeholders = len(extra_rows) - len(data.dropped)
    if placeholders:
        extra_rows = with_ids(extra_rows, taken=set(map(settled, all_ids)))
        notices.append(f"a table knows names only from its rows, so it has {counted(placeholders, 'placeholder')}")

    rules: list[dict[str, Any]] = []
    for key, side, side_names, agents in zip(SIDE_COLUMNS, data.sides, names, agents_in_order(data, extra_rows)):
        notices += _lost_agents(side, agents)
        rules += _capacity_rules(key, side, side_names, sorted(agents))
    rules += worker_quotas.rules + firm_quotas.rules

    notices += _lost_projects(data, extra_rows)
    notices += lost_decimal_marks(data, ".")
    notices += lost_order_of_draw(data, ids, _attributes_as_read(attributes))
    return {
        "contracts": _contract_rows(data, ids, names, attributes, extra_rows),
        "quotas": _quota_rows(rules, data.has_minimums),
    }


def _with_every_agent(data: MarketData, extra_rows: list[ExtraRow]) -> list[ExtraRow]:
    """The extra rows, with placeholders so that the table names every agent.

    Of two firms that are equally short of their minimums, their order says which closes. If the rows would change that
    order, the table begins with a placeholder for each firm.
    """
    complete = [*extra_rows, *rows_for_idle_agents(data, extra_rows)]
    _, firms = agents_in_order(data, complete)
    minimum = data.firms.minimum
    with_minimum = [] if minimum is None else [firm for firm in firms if minimum[firm]]
    if with_minimum == sorted(with_minimum):
        return complete
    leading = [ExtraRow(0, firm, {}, is_leading=True) for firm in sorted(firms)]
    extra_rows = leading + extra_rows
    return [*extra_rows, *rows_for_idle_agents(data, extra_rows)]


def _lost_agents(side: Side, written: list[int]) -> Iterator[str]:
    if len(written) < len(side.names):  # the other side has nobody, so there is no row
        if side.minimum is not None and side.minimum.any():
            name = side.set_name(int(np.flatnonzero(side.minimum)[0]))
            raise InputError(f"{name} has a minimum but no contract, and so no row; write JSON instead")
        yield f"without the other side a table has no row, so the {plural(side.word)} are left out"
    elif written != sorted(written):
        yield f"the order of the {plural(side.word)} is not kept, so a search may end at another stable matching"


def _lost_projects(data: MarketData, extra_rows: Sequence[ExtraRow]) -> Iterator[str]:
    if data.model.partner is None:
        return
    codes, names = data.partners
    written = {names[code] for code in np.unique(codes).tolist()}
    written |= {row.cells.get(data.model.partner) for row in extra_rows}
    lost = [name for name in names if name is not None and name not in written]
    if lost:
        yield f"projects with neither a contract nor a limit are left out: {preview(lost)}"


def _capacity_rules(key: str, side: Side, names: Sequence[str], agents: list[int]) -> list[dict[str, Any]]:
    """The rows of the quotas table with the agents' capacities, and then those with their minimums."""
    limits = side.forest.limit[agents].tolist()
    if len(set(limits)) == 1:
        rules = [{key: "*", "limit": limits[0]}]
    else:
        rules = [{key: names[agent], "limit": limit} for agent, limit in zip(agents, limits)]
    for agent in agents:
        minimum = minimum_entry(side, agent)
        if minimum:
            rules.append({key: names[agent], **minimum})
    return rules


def _contract_rows(
    data: MarketData,
    ids: list[str],
    names: Sequence[Sequence[str]],
    attributes: Mapping[str, Column],
    extra_rows: Sequence[ExtraRow],
) -> list[list[Any]]:
    worker_names, firm_names = names
    contracts = np.arange(data.size)
    columns: dict[str, list[Any]] = {
        "id": ids,
        "worker": Column(data.workers.agent, worker_names).at(contracts),
        "firm": Column(data.firms.agent, firm_names).at(contracts),
        "worker_rank": data.workers.rank.tolist(),
        "firm_rank": data.firms.rank.tolist(),
    }
    for key, column in attributes.items():
        columns[key] = column.at(contracts)
    header = list(columns)
    rows = list(map(list, zip(*columns.values())))
    for row in extra_rows:
        cells = {**row.cells, "worker": worker_names[row.worker], "firm": firm_names[row.firm]}
        rows.append(list(map(cells.get, header)))
    order = row_order(data, extra_rows).tolist()
    return [header, *map(rows.__getitem__, order)]


def _quota_rows(rules: Sequence[Mapping[str, Any]], has_minimums: bool) -> list[list[Any]]:
    def cell(rule: Mapping[str, Any], key: str) -> Any:
        return "none" if key == "limit" and rule.get(key) == UNLIMITED else rule.get(key)

    keys = dict.fromkeys(key for rule in rules for key in rule)
    header = [key for key in keys if key not in ("limit", "minimum")]
    header.append("limit")
    if has_minimums:
        header.append("minimum")
    rows = [[cell(rule, key) for key in header] for rule in rules]
    return [header, *rows]


def _cell_texts(names: Sequence[Any], what: str, notices: list[str]) -> list[str]:
    """The names as text, which a reader must be able to tell apart."""
    texts = [str(name) for name in names]
    require_distinct_cells(texts, what)
    as_read = list(map(settled, texts))
    if "*" in as_read:
        raise InputError(f"in a table a {what} called '*' would stand for each one; write JSON instead")
    notices += first_changed(names, as_read, what, "a table")
    return texts


def _checked_attributes(data: MarketData, notices: list[str]) -> dict[str, Column]:
    attributes: dict[str, Column] = {}
    for name, column in data.attributes.items():
        _require_free_title(name, column, taken=["id", *SIDE_COLUMNS, *RANK_COLUMNS, *attributes])
        if name == data.model.partner:  # two projects must not become one
            require_distinct_cells([str(value) for value in column.values if value is not None], name)
        notices += first_changed(column.values, map(_cell_as_read, column.values), name, "a table")
        attributes[name] = column
    notices += first_changed(attributes, map(header_key, attributes), "attribute", "a table")
    return attributes


def _require_free_title(name: str, column: Column, taken: Iterable[str]) -> None:
    """Refuse an attribute whose title would mean something else to the reader."""
    key = header_key(name)
    is_taken = key in ("", "limit", *map(header_key, taken))
    is_unsupported = key in UNSUPPORTED_COLUMNS and not set(map(_cell_as_read, column.values)) <= {None, "0"}
    if is_taken or is_unsupported:
        raise InputError(f"a table cannot hold an attribute called {name!r}; rename it, or write JSON instead")


def _cell_as_read(value: Any) -> str | None:
    if value is None:
        return None
    return settled(str(value)) or None


def _attributes_as_read(attributes: Mapping[str, Column]) -> dict[str, Column]:
    as_read = {}
    for name, (codes, values) in attributes.items():
        as_read[header_key(name)] = Column(codes, list(map(_cell_as_read, values)))
    return as_read
