"""A roster that comes back, perhaps edited: a row for each person, with her firm, her firms, or a firm for each period.

    pupil,club,choice,reason          pupil,Monday,Tuesday,choice,reason
    Ana,Chess; Drama,1; 2,            Ana,Chess,Drama,1; 2,

Only the names count. The other columns go stale when someone edits those, and are passed over.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from typing import Any

from matroid_kernel.formats.survey.cell_lists import split_cell
from matroid_kernel.tabular.cells import header_key, settled
from matroid_kernel.tabular.table import Table
from reductions.data import PERIOD, MarketData

REMARKS = ("choice", "reason")  # the titles of the columns that follow the names


def periods_of(data: MarketData) -> Sequence[str]:
    return data.attributes[PERIOD].values if data.has_periods else ()


def is_roster(keys: Sequence[str], data: MarketData) -> bool:
    """Whether this is the header of a roster, or of a table of one's own in the survey's words."""
    if set(REMARKS) <= set(keys[2:]) and keys[:3] != ["id", "worker", "firm"]:
        return True
    has_usual_titles = "worker" in keys or data.model.worker in keys
    return not has_usual_titles and _column_of(keys, [data.workers.word, "name"]) is not None and "id" not in keys[:1]


def _column_of(keys: Sequence[str], titles: Sequence[str]) -> int | None:
    return next((keys.index(key) for key in map(header_key, titles) if key in keys), None)


def roster_rows(table: Table, data: MarketData) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each placement, and each person without one, with the number of its row."""
    keys = table.keys
    partner_key = data.model.partner or "firm"
    worker_column = _column_of(keys, [data.workers.word, "worker", "name"]) or 0
    columns: dict[int, str | None] = {}  # those with firms, and the period of each
    for period in periods_of(data):
        if (column := _column_of(keys, [period])) is not None:
            columns[column] = period
    if not columns:
        column = _column_of(keys, [data.partner_word, partner_key])
        if column is None and keys[2:4] != list(REMARKS):
            column = table.require(header_key(data.partner_word))
        columns[1 if column is None else column] = None
    elif len(columns) < len(periods_of(data)):
        table.require(*(header_key(period) for period in periods_of(data) if period not in columns.values()))
    slot_column = table.find(PERIOD) if data.has_periods else None
    slots = [None] * len(table.lines) if slot_column is None else table.cells(slot_column)

    known = {settled(str(name)) for name in data.partners.values}
    cells = {column: table.cells(column) for column in columns}
    for row, worker in enumerate(table.cells(worker_column)):
        yield row, {"worker": worker}
        for column, its_period in columns.items():
            for partner in _partners_in(cells[column][row], known):
                when = {PERIOD: its_period or slots[row]} if data.has_periods else {}
                yield row, {"worker": worker, partner_key: partner, **when}


def _partners_in(cell: str | None, known: Container[str]) -> list[str]:
    if cell is None:
        return []
    return [cell] if settled(cell) in known else split_cell(cell, ";", known)
