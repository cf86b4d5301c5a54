"""Writing the contracts table and the quotas table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED
from _mk_support.messages import counted, plural, preview
from matroid_kernel.formats.contracts import RANK_COLUMNS
from matroid_kernel.formats.losses import first_changed, lost_decimal_marks, lost_order_of_draw
from matroid_kernel.formats.naming import minimum_entry
from matroid_kernel.formats.table_quotas import QuotaWriter
from matroid_kernel.formats.table_rows import (
    SpareRow,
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

_SIDES = ("worker", "firm")


def market_sheets(data: MarketData, notices: list[str]) -> dict[str, Iterable[list[Any]]]:
    """The two tables."""
    if not data.is_laminar:
        raise InputError("tables hold quotas only, and an agent has a general matroid; write JSON instead")
    if data.model_name is not None:
        lost = "stability rule" if data.model.transfers else "name"
        notices.append(f"tables do not hold the model's {lost}; read them with --model {data.model_name}")
    ids = _cell_texts([*data.ids, *(contract.id for contract in data.dropped)], "contract id", notices)
    names = [_cell_texts(side.names, side.word, notices) for side in data.sides]
    attributes = _checked_attributes(data, notices)
    quotas = [QuotaWriter(data, key, attributes, notices) for key in _SIDES]
    attributes |= quotas[0].columns | quotas[1].columns
    spare = [*dropped_rows(data, ids[data.size :]), *quotas[0].placeholders, *quotas[1].placeholders]
    spare = _with_every_agent(data, spare)
    if placeholders := len(spare) - len(data.dropped):
        spare = with_ids(spare, set(map(settled, ids)))
        notices.append(f"a table knows names only from its rows, so it has {counted(placeholders, 'placeholder')}")
    rules: list[dict[str, Any]] = []
    for key, side, own_names, agents in zip(_SIDES, data.sides, names, agents_in_order(data, spare)):
        notices += _lost_agents(side, agents)
        rules += _capacity_rules(key, side, own_names, sorted(agents))
    notices += _lost_projects(data, spare)
    notices += lost_decimal_marks(data, ".")
    notices += lost_order_of_draw(data, ids[: data.size], _as_read(attributes))
    return {
        "contracts": _contract_rows(data, ids, names, attributes, spare),
        "quotas": _quota_rows([*rules, *quotas[0].rules, *quotas[1].rules], data.has_minimums),
    }


def _with_every_agent(data: MarketData, spare: list[SpareRow]) -> list[SpareRow]:
    complete = [*spare, *rows_for_idle_agents(data, spare)]
    firms = agents_in_order(data, complete)[1]
    minimum = data.firms.minimum
    closable = [] if minimum is None else [firm for firm in firms if minimum[firm]]
    if closable == sorted(closable):
        return complete
    # Their order says which of two that are equally short closes.
    leading = [SpareRow(0, firm, {}, is_leading=True) for firm in sorted(firms)]
    return [*leading, *spare, *rows_for_idle_agents(data, [*leading, *spare])]


def _lost_agents(side: Side, written: list[int]) -> Iterator[str]:
    if len(written) < len(side.names):  # the other side has nobody, so there is no row
        for node in [] if side.minimum is None else np.flatnonzero(side.minimum).tolist():
            raise InputError(f"{side.set_name(node)} has a minimum but no contract, and so no row; write JSON instead")
        yield f"without the other side a table has no row, so the {plural(side.word)} are left out"
    elif written != sorted(written):
        yield f"the order of the {plural(side.word)} is not kept, so a search may end at another stable matching"


def _lost_projects(data: MarketData, spare: Sequence[SpareRow]) -> Iterator[str]:
    if data.model.partner is None:
        return
    codes, names = data.partners
    written = {names[code] for code in np.unique(codes).tolist()} | {row.cells.get(data.model.partner) for row in spare}
    if lost := [name for name in names if name is not None and name not in written]:
        yield f"projects with neither a contract nor a limit are left out: {preview(lost)}"


def _capacity_rules(key: str, side: Side, names: Sequence[str], agents: list[int]) -> list[dict[str, Any]]:
    limits = side.forest.limit[agents].tolist()
    capacities = [("*", limits[0])] if len(set(limits)) == 1 else zip((names[agent] for agent in agents), limits)
    rules = [{key: name, "limit": limit} for name, limit in capacities]
    return rules + [{key: names[agent], **minimum} for agent in agents if (minimum := minimum_entry(side, agent))]


def _contract_rows(
    data: MarketData,
    ids: list[str],
    names: Sequence[Sequence[str]],
    attributes: Mapping[str, Column],
    spare: Sequence[SpareRow],
) -> list[list[Any]]:
    everything = np.arange(data.size)
    columns: dict[str, list[Any]] = {"id": ids[: data.size]}
    columns |= {key: Column(side.agent, own).at(everything) for key, side, own in zip(_SIDES, data.sides, names)}
    columns |= {key: side.rank.tolist() for key, side in zip(RANK_COLUMNS, data.sides)}
    columns |= {key: column.at(everything) for key, column in attributes.items()}
    rows = list(map(list, zip(*columns.values())))
    for row in spare:
        cells = {**row.cells, "worker": names[0][row.worker], "firm": names[1][row.firm]}
        rows.append(list(map(cells.get, columns)))
    return [list(columns), *map(rows.__getitem__, row_order(data, spare).tolist())]


def _quota_rows(rules: Sequence[Mapping[str, Any]], has_minimums: bool) -> list[list[Any]]:
    def cell(rule: Mapping[str, Any], key: str) -> Any:
        return "none" if key == "limit" and rule.get(key) == UNLIMITED else rule.get(key)

    header = [*dict.fromkeys(key for rule in rules for key in rule if key not in ("limit", "minimum")), "limit"]
    header += ["minimum"] if has_minimums else []
    return [header, *([cell(rule, key) for key in header] for rule in rules)]


def _cell_texts(names: Sequence[Any], what: str, notices: list[str]) -> list[str]:
    texts = [str(name) for name in names]
    require_distinct_cells(texts, what)
    cells = list(map(settled, texts))
    if "*" in cells:
        raise InputError(f"in a table a {what} called '*' would stand for each one; write JSON instead")
    notices += first_changed(names, cells, what, "a table")
    return texts


def _checked_attributes(data: MarketData, notices: list[str]) -> dict[str, Column]:
    attributes: dict[str, Column] = {}
    for key, column in data.attributes.items():
        taken = ["id", *_SIDES, *RANK_COLUMNS, *attributes]
        _require_storable(key, column, taken, is_needed=key == data.model.partner)
        notices += first_changed(column.values, map(_cell_as_read, column.values), key, "a table")
        attributes[key] = column
    notices += first_changed(attributes, map(header_key, attributes), "attribute", "a table")
    return attributes


def _cell_as_read(value: Any) -> str | None:
    return None if value is None else settled(str(value)) or None


def _as_read(attributes: Mapping[str, Column]) -> dict[str, Column]:
    return {
        header_key(key): Column(codes, list(map(_cell_as_read, values))) for key, (codes, values) in attributes.items()
    }


def _require_storable(name: str, column: Column, taken: Iterable[str], is_needed: bool) -> None:
    cells = {"" if value is None else settled(str(value)) for value in column.values}
    key = header_key(name)
    if key in ("", "limit", *map(header_key, taken)) or (key in UNSUPPORTED_COLUMNS and not cells <= {"", "0"}):
        raise InputError(f"a table cannot hold an attribute called {name!r}; rename it, or write JSON instead")
    if is_needed:
        require_distinct_cells([str(value) for value in column.values if value is not None], name)
