"""A row for each person, placed or not."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matroid_kernel.disk import StrPath, fault, write_atomically
from matroid_kernel.formats.matchings import require_result_path
from matroid_kernel.report.allocation import Person, further_columns, people, unplaced_numbers
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.export import SHEET_SUFFIXES, Rows, file_content
from reductions import Result
from reductions.data import Name
from reductions.market import data_of

_LONGEST_SHEET_TITLE = 31  # Excel's limit


def require_roster_path(path: StrPath) -> None:
    if Path(path).suffix.lower() not in SHEET_SUFFIXES:
        raise fault(path, None, "a roster is written as .csv, .tsv or .xlsx")
    require_result_path(path)


def write_roster(result: Result, path: StrPath) -> None:
    """Write a row for each worker: her placement, its choice number or the reason for none, and her other columns.

    Parameters
    ----------
    result
        What `solve` returned.
    path
        A .csv, .tsv or .xlsx file. A workbook has a second sheet, by firm.
    """
    require_roster_path(path)
    everyone = people(result, unplaced_numbers(result))
    second_title = re.sub(r"[^\w ]", "", f"by {data_of(result.market).partner_word}")[:_LONGEST_SHEET_TITLE]
    sheets = {"roster": _rows_by_person(result, everyone), second_title: _rows_by_partner(result, everyone)}
    write_atomically(path, file_content(path, sheets))


def _rows_by_person(result: Result, everyone: Sequence[Person]) -> Rows:
    data = data_of(result.market)
    further = further_columns(result.market)
    header = [data.workers.word, data.partner_word, "choice", "reason"]
    for title, _ in further:
        is_taken = header_key(title) in map(header_key, header)
        header.append(f"{title} (as given)" if is_taken else title)

    rows: list[list[Any]] = [header]
    further_values = [values for _, values in further]
    for person, *further_cells in zip(everyone, *further_values):
        partners = _one_cell([partner for partner, _ in person.places])
        choices = _one_cell([choice for _, choice in person.places])
        rows.append([person.name, partners, choices, person.why_unplaced or None, *further_cells])
    return rows


def _one_cell(values: list[Any]) -> Any:
    """A single value keeps its type, several become one text, and none leave the cell empty."""
    if len(values) == 1:
        return values[0]
    return "; ".join(map(str, values)) or None


def _rows_by_partner(result: Result, everyone: Sequence[Person]) -> Rows:
    """A row for each placement, and one for each partner that got nobody."""
    data = data_of(result.market)
    placements: dict[Name, list[list[Any]]] = {partner: [] for partner in result.by_partner}
    for person in everyone:
        for partner, choice in person.places:
            placements[partner].append([partner, person.name, choice])

    rows: list[list[Any]] = [[data.partner_word, data.workers.word, "choice"]]
    for partner, its_rows in placements.items():
        rows += its_rows or [[partner, None, None]]
    return rows
