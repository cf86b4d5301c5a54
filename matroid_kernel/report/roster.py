"""A row for each person, placed or not."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from matroid_kernel.disk import StrPath, fault, write_atomically
from matroid_kernel.formats.matchings import require_result_path
from matroid_kernel.formats.rosters import REMARKS, periods_of
from matroid_kernel.report.admission_tables import AdmissionTables
from matroid_kernel.report.allocation import Person, further_columns, people, wanting_numbers
from matroid_kernel.report.groups import by_name, groups_of
from matroid_kernel.tabular.cells import alphabetical, header_key
from matroid_kernel.tabular.export import SHEET_SUFFIXES, Rows, file_content
from reductions import Result
from reductions.data import PERIOD, Name
from reductions.market import data_of

_LONGEST_SHEET_TITLE = 31  # Excel's limit


def require_roster_path(path: StrPath) -> None:
    if Path(path).suffix.lower() not in SHEET_SUFFIXES:
        raise fault(path, None, "a roster is written as .csv, .tsv or .xlsx")
    require_result_path(path)


def write_roster(result: Result, path: StrPath, *, group_by: str | None = None) -> None:
    """Write a row for each worker: her placement, its choice number or the reason for none, and her other columns.

    Last come her block and reserve, if the market has admission rules; and if the firms' priorities decided, the
    cut-off of her place and her positions on waiting lists.

    The rows are sorted by name. `read_placements` reads the file back, also after it has been edited.

    Parameters
    ----------
    result
        What `solve` returned.
    path
        A .csv, .tsv or .xlsx file. A workbook has further sheets, by firm and by class, and with the cut-offs
        and the waiting lists.
    group_by
        The column to take for the class, or ``"none"``. If it is given, a .csv or .tsv file is sorted by it first.
    """
    require_roster_path(path)
    data = data_of(result.market)
    everyone = people(result, wanting_numbers(result))
    groups = groups_of(result.market, group_by)
    in_order = by_name(data.workers.names)
    admissions = AdmissionTables(result)
    header, *rows = _rows_by_person(result, everyone, admissions.columns(everyone))
    sheets: dict[str, Rows] = {"roster": [header, *(rows[worker] for worker in in_order)]}
    sheets[_sheet_title(data.partner_word, sheets)] = _rows_by_partner(result, everyone, in_order)
    if groups is not None:
        members = [(group, worker) for group, workers in groups.members.items() for worker in workers]
        width = 1 + max(len(periods_of(data)), 1) + len(REMARKS)
        by_group = [[group or None, *rows[worker][:width]] for group, worker in members]
        sheets[_sheet_title(groups.title, sheets)] = [[groups.title, *header[:width]], *by_group]
        if group_by is not None and Path(path).suffix.lower() != ".xlsx":
            sheets["roster"] = [header, *(rows[worker] for _, worker in members)]
    write_atomically(path, file_content(path, sheets | admissions.sheets()))


def _sheet_title(word: str, taken: Collection[str]) -> str:
    title = re.sub(r"[^\w ]", "", f"by {word}".lower())[:_LONGEST_SHEET_TITLE]
    return "by group" if title in taken else title


def _rows_by_person(
    result: Result, everyone: Sequence[Person], last_columns: Mapping[str, list[Any]]
) -> list[list[Any]]:
    """The header, and then a row for each worker in the market's order. With periods, each has a column."""
    data = data_of(result.market)
    periods = periods_of(data)
    further = further_columns(result.market)
    header = [data.workers.word, *(periods or [data.partner_word]), *REMARKS]
    taken = set(map(header_key, header))
    for title, _ in further:
        header.append(f"{title} (as given)" if header_key(title) in taken else title)
        taken.add(header_key(title))
    header += [f"{title} (result)" if header_key(title) in taken else title for title in last_columns]

    rows: list[list[Any]] = [header]
    columns: Sequence[str | None] = periods or [None]
    further_values = [*(values for _, values in further), *last_columns.values()]
    for person, *further_cells in zip(everyone, *further_values):
        places = person.places
        partners = [_one_cell([place.partner for place in places if place.period == period]) for period in columns]
        choices = [place.choice or "-" for place in places] if any(place.choice for place in places) else []
        rows.append([person.name, *partners, _one_cell(choices), _reason(person, len(periods)), *further_cells])
    return rows


def _reason(person: Person, period_count: int) -> str | None:
    """How she came by a place that the algorithm did not give her, and why she lacks one that she chose."""
    is_only_place = len(person.places) == 1
    remarks = [
        f"{'' if is_only_place else f'{place.where}: '}placed {place.how}" for place in person.places if place.how
    ]
    chosen = sum(place.choice > 0 for place in person.places)
    if chosen < max(period_count, 1):
        remarks.append(person.why_nothing_better or ("chose too few" if period_count else ""))
    return "; ".join(filter(None, remarks)) or None


def _one_cell(values: list[Any]) -> Any:
    """A single value keeps its type, several become one text, and none leave the cell empty."""
    if len(values) == 1:
        return values[0]
    return "; ".join(map(str, values)) or None


def _rows_by_partner(result: Result, everyone: Sequence[Person], in_order: list[int]) -> Rows:
    """A row for each placement, and one for each partner that got nobody."""
    data = data_of(result.market)
    periods = list(periods_of(data))
    placements: dict[Name, list[list[Any]]] = {partner: [] for partner in sorted(result.by_partner, key=alphabetical)}
    for worker in in_order:
        person = everyone[worker]
        for place in person.places:
            when = [place.period] if periods else []
            placements[place.partner].append([place.partner, *when, person.name, place.choice or place.how])

    header = [data.partner_word, *([PERIOD] if periods else []), data.workers.word, "choice"]
    rows: list[list[Any]] = [header]
    for partner, its_rows in placements.items():
        if periods:
            its_rows.sort(key=lambda row: periods.index(row[1]))
        rows += its_rows or [[partner, None, None]]
    return rows
