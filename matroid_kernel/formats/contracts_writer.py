"""Writing the contracts table and the quotas table."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED
from matroid_kernel.formats.contracts import RANK_COLUMNS
from matroid_kernel.formats.naming import minimum_entry
from matroid_kernel.tabular.cells import header_key, require_distinct_cells, settled
from matroid_kernel.tabular.table import UNSUPPORTED_COLUMNS
from matroids import InputError
from reductions.data import Column, MarketData, Side


def market_sheets(data: MarketData, notices: list[str]) -> dict[str, Iterable[list[Any]]]:
    """The two tables. Each level of quotas inside or above the agents becomes one more column."""
    if not data.is_laminar:
        raise InputError("tables hold quotas only, and an agent has a general matroid; write JSON instead")
    if data.model.transfers:
        notices.append(f"tables do not hold the model's stability rule; read them with --model {data.model_name}")
    everything = np.arange(data.size)
    columns = {"id": _cell_texts(data.ids, "contract id", notices)}
    rules: list[dict[str, Any]] = []
    for key, side in zip(("worker", "firm"), data.sides):
        names = _cell_texts(side.names, side.word, notices)
        columns[key] = Column(side.agent, names).at(everything)
        used = np.flatnonzero(np.bincount(side.agent, minlength=len(names)))
        if (
            side.minimum is not None
            and (idle := np.flatnonzero((side.minimum > 0) & (side.forest.fill(everything) == 0))).size
        ):
            raise InputError(
                f"{side.set_name(idle[0])} has a minimum but no contract, and so no row; write JSON instead"
            )
        if len(used) < len(names):
            notices.append(
                f"tables have no row for a {side.word} without contracts: {len(names) - len(used):,} left out"
            )
        limits = side.forest.limit[used].tolist()
        capacities = [("*", limits[0])] if len(set(limits)) == 1 else zip((names[agent] for agent in used), limits)
        rules += [{key: name, "limit": limit} for name, limit in capacities]
        rules += [{key: names[agent], **minimum} for agent in used.tolist() if (minimum := minimum_entry(side, agent))]
    columns |= {key: side.rank.tolist() for key, side in zip(RANK_COLUMNS, data.sides)}
    for key, column in data.attributes.items():
        _require_storable(key, column, columns, is_needed=key == data.model.partner)
        _notice_changes(column.values, f"the {key}", notices)
        columns[key] = column.at(everything)
    for key, side in zip(("worker", "firm"), data.sides):
        _add_quota_columns(key, side, columns, rules)
    header = [*dict.fromkeys(key for rule in rules for key in rule if key not in ("limit", "minimum")), "limit"]
    header += ["minimum"] if data.has_minimums else []
    quotas = [
        [("none" if rule[key] == UNLIMITED else rule[key]) if key in rule else None for key in header] for rule in rules
    ]
    return {"contracts": [list(columns), *map(list, zip(*columns.values()))], "quotas": [header, *quotas]}


def _cell_texts(names: Iterable[Any], what: str, notices: list[str]) -> list[Any]:
    texts = [str(name) for name in names]
    require_distinct_cells(texts, what)
    if "*" in map(settled, texts):
        raise InputError(f"in a table a {what} called '*' would stand for each one; write JSON instead")
    _notice_changes(texts, f"the {what}", notices)
    return texts


def _notice_changes(values: Iterable[Any], what: str, notices: list[str]) -> None:
    changed = next((text for text in values if isinstance(text, str) and settled(text) != text), None)
    if changed is not None:
        notices.append(f"a table does not keep all text as it is: {what} {changed!r} may read as {settled(changed)!r}")


def _require_storable(name: str, column: Column, taken: Iterable[str], is_needed: bool) -> None:
    cells = {"" if value is None else settled(str(value)) for value in column.values}
    key = header_key(name)
    if key in ("", "limit", *map(header_key, taken)) or (key in UNSUPPORTED_COLUMNS and not cells <= {"", "0"}):
        raise InputError(f"a table cannot hold an attribute called {name!r}; rename it, or write JSON instead")
    if is_needed:
        require_distinct_cells([str(value) for value in column.values if value is not None], name)


def _add_quota_columns(key: str, side: Side, columns: dict[str, list[Any]], rules: list[dict[str, Any]]) -> None:
    nodes, contracts = side.forest.memberships(np.arange(len(side.agent)))
    is_quota = np.arange(len(side.owner)) >= len(side.names)
    level = side.forest.spread_down(is_quota.astype(np.int32), np.add)
    for depth in np.unique(level[nodes[is_quota[nodes]]]).tolist():
        title = f"{key}_quota_{depth}"
        while title in map(header_key, columns):
            title += "x" if title.endswith("_") else "_"
        here = is_quota[nodes] & (level[nodes] == depth)
        label: dict[int, str | None] = {-1: None}
        for node in np.unique(nodes[here]).tolist():
            label[node] = f"{side.labels.get(node, 'quota')} #{node - len(side.names)}"
            owner = {key: str(side.names[side.owner[node]])} if side.owner[node] >= 0 else {}
            rules.append(
                {**owner, title: label[node], "limit": int(side.forest.limit[node]), **minimum_entry(side, node)}
            )
        node_of = np.full(len(side.agent), -1)
        node_of[contracts[here]] = nodes[here]
        columns[title] = [label[node] for node in node_of.tolist()]
