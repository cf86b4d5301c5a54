"""A row for each person, placed or not."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from matroid_kernel.disk import StrPath, fault, write_atomically
from matroid_kernel.formats.matchings import require_result_path
from matroid_kernel.report.allocation import details, people, unplaced_numbers
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.export import SHEET_SUFFIXES, Rows, file_content
from reductions import Result
from reductions.data import Name
from reductions.market import data_of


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
    data, everyone, further = data_of(result.market), people(result, unplaced_numbers(result)), details(result.market)

    def joined(values: list[Any]) -> Any:
        return values[0] if len(values) == 1 else "; ".join(map(str, values)) or None

    header = [data.workers.word, data.partner_word, "choice", "reason"]
    for title, _ in further:
        header.append(title if header_key(title) not in map(header_key, header) else f"{title} (as given)")
    rows = [
        [
            person.name,
            *(joined([place[at] for place in person.places]) for at in range(2)),
            person.why_unplaced or None,
            *own,
        ]
        for person, *own in zip(everyone, *(values for _, values in further))
    ]
    members: dict[Name, list[list[Any]]] = {partner: [] for partner in result.by_partner}
    for person in everyone:
        for partner, choice in person.places:
            members[partner].append([partner, person.name, choice])
    by_firm = [row for partner, own in members.items() for row in own or [[partner, None, None]]]
    title = re.sub(r"[^\w ]", "", f"by {data.partner_word}")[:31]
    sheets: dict[str, Rows] = {
        "roster": [header, *rows],
        title: [[data.partner_word, data.workers.word, "choice"], *by_firm],
    }
    write_atomically(path, file_content(path, sheets))
