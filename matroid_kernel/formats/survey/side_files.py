"""The tables that go with a survey. Each has a file of its own, or is another sheet of the survey's workbook."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Sequence
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from _mk_support.errors import InputError
from _mk_support.messages import preview
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath, Unrecognised, fault
from matroid_kernel.formats.capacities import CapacityTable, Columns, capacities_in
from matroid_kernel.formats.survey.clutter import summary_labels
from matroid_kernel.formats.survey.layout import flag
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import parts_of_title
from matroid_kernel.tabular.cells import header_key

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

T = TypeVar("T")

_MOST_WORDS_OF_A_NAME = 4  # in a line with blanks between its cells


class SideFiles(NamedTuple):
    """The options of `read` that say what the survey's wishes do not: the seats, the firms' order, and who is there."""

    capacities: StrPath | None = None
    projects: StrPath | None = None
    supervisors: StrPath | None = None
    firm_choices: StrPath | None = None
    quotas: StrPath | None = None
    people: StrPath | None = None
    blocks: StrPath | None = None
    sheet: str | None = None
    capacities_sheet: str | None = None
    people_sheet: str | None = None
    seats_column: str | None = None
    minimum_column: str | None = None
    slot_column: str | None = None
    total_row: str | None = None
    places_column: str | None = None
    priority: Sequence[str] | None = None
    worker_capacity: int | None = None
    firm_capacity: int | None = None


class SideTables:
    """Opens the side files, and keeps track of which sheets of the survey's own workbook are in use."""

    def __init__(self, reader: Reader, path: StrPath, source: str | Sheet) -> None:
        self.reader = reader
        self.path = path
        self.book = None if isinstance(source, str) else source.book
        self.own_sheets = [] if isinstance(source, str) else [source.title]
        self.sheets_found: dict[str, str] = {}  # by role, such as "capacities"

    def is_own_workbook(self, path: StrPath) -> bool:
        return self.book is not None and os.path.exists(path) and os.path.samefile(path, self.path)

    def open(
        self,
        path: StrPath,
        role: str,
        read: Callable[[Reader, str | Sheet], T],
        merit: Callable[[T], float] = lambda _: 1,
        title: str | None = None,
    ) -> T:
        """What `read` makes of a text, or of one sheet of a workbook.

        That is the sheet with the `title`; else the one whose title is the `role`; else that with the most `merit`.
        """
        from matroid_kernel.tabular.xlsx import Workbook

        is_own = self.is_own_workbook(path)
        content = b"" if is_own else self.reader.load(path)
        if isinstance(content, str):
            if title is not None:
                raise fault(path, None, f"is no workbook, so it has no use for --{role}-sheet")
            return read(self.reader, content)
        book = self.book if is_own and self.book else Workbook(path, content)
        titles = [book.require_title(title)] if title else book.candidates(role)
        if is_own and not title:
            titles = [title for title in titles if title not in self.own_sheets]
        if len(titles) != 1 or (is_own and not title and header_key(titles[0]) != role):
            titles = _best_sheets(
                titles, lambda title: merit(read(Reader(), book.read_sheet(Reader(), title))), path, role
            )
        if is_own:
            self.own_sheets.append(titles[0])
        self.sheets_found[role] = titles[0]
        return read(self.reader, book.read_sheet(self.reader, titles[0]))

    def notice_unread_sheets(self) -> None:
        if self.book is not None and len(self.own_sheets) > 1:
            outdated = f"{self.path}: read the sheet {self.own_sheets[0]!r}, and not"
            self.reader.notices[:] = [notice for notice in self.reader.notices if not notice.startswith(outdated)]
            self.book.notice_other_sheets(self.reader, *self.own_sheets)


def _best_sheets(titles: list[str], merit_of: Callable[[str], float], path: StrPath, role: str) -> list[str]:
    merits = {}
    errors = []
    for title in titles:
        try:
            merits[title] = merit_of(title)
        except InputError as error:
            errors.append(error)
    best = [title for title, merit in merits.items() if 0 < merit == max(merits.values())]
    option = f"--{role}-sheet" if role in ("capacities", "people") else f"a sheet's title, {role}"
    if not best:
        cause = f" ({errors[0]})" if errors else ""
        raise Unrecognised(f"{path}: no sheet is recognised as the {role}{cause}; say which with {option}")
    if len(best) > 1:
        raise fault(path, None, f"the sheets {preview(best)} may each have the {role}; say which with {option}")
    return best


def mentions_in(sheet: Responses, has_blanks: bool) -> set[str]:
    """Whatever in the sheet might be a firm's name. `has_blanks` says that its lines are not cut into cells yet."""
    cells = set(chain.from_iterable(map(sheet.counts, range(len(sheet.titles)))))
    cells.update(part for title in sheet.titles for part in parts_of_title(title))
    cells.update(title.partition(" ")[2] for title in sheet.titles)
    cells.update(map(str.strip, re.split(r"[;,|>/\n]", "\n".join(cells))))
    if has_blanks:
        for words in map(str.split, list(cells)):
            for length in range(1, _MOST_WORDS_OF_A_NAME + 1):
                cells.update(" ".join(words[start : start + length]) for start in range(len(words)))
    for label in summary_labels(sheet):  # which is nobody's choice, if it stands nowhere else
        if label not in sheet.titles and sum(sheet.counts(column)[label] for column in range(len(sheet.titles))) == 1:
            cells.discard(label)
    return cells


def capacity_tables(
    tables: SideTables, files: SideFiles, mentions: Callable[[], Collection[str]]
) -> tuple[CapacityTable | None, CapacityTable | None]:
    """The table of the offers and that of the supervisors, as far as they are given."""
    has_only_one_of_pair = (files.projects is None) != (files.supervisors is None)
    if has_only_one_of_pair or (files.projects and files.capacities):
        raise InputError("give either --capacities, or both --projects and --supervisors")
    path = files.projects or files.capacities or (tables.path if files.capacities_sheet else None)
    if path and files.firm_capacity is not None:
        raise InputError("--firm-capacity is for when no table gives the capacities")
    slot_column = "none" if files.projects else files.slot_column
    columns = Columns(files.seats_column, files.minimum_column, slot_column, files.total_row)
    if not path:
        has_other_sheets = tables.book is not None and len(tables.book.visible) > 1
        if has_other_sheets and files.firm_capacity is None:
            return _in_own_workbook(tables, columns, mentions()), None
        return None, None

    role = "projects" if files.projects else "capacities"
    offers = _open_capacities(tables, path, role, columns, mentions(), files.capacities_sheet)
    if not offers.capacity:
        raise offers.table.fault(None, "has no rows, so there is nothing to choose")
    if files.supervisors is None:
        return offers, None
    columns = columns._replace(minimum_column=None)
    supervisors = _open_capacities(tables, files.supervisors, "supervisors", columns, set(offers.supervisor.values()))
    offers.require_supervisors(supervisors.capacity)
    return offers, supervisors


def _merit(mentions: Collection[str], table: CapacityTable) -> float:
    """A title that speaks of seats counts most, and then how many of the names the survey has.

    A table of quotas looks much the same, but has further columns that are the survey's own.
    """
    mentioned = sum(name in mentions for name in table.capacity)
    if not mentioned or (not table.is_titled and all(map(is_number, table.capacity))):
        return 0
    has_conditions = "limit" in table.table.keys and len(table.table.keys) > 2
    return 2 * table.is_titled + (not has_conditions) + mentioned / (mentioned + 1)


def _open_capacities(
    tables: SideTables, path: StrPath, role: str, columns: Columns, mentions: Collection[str], title: str | None = None
) -> CapacityTable:
    def read(reader: Reader, source: str | Sheet) -> CapacityTable:
        return capacities_in(reader, path, source, columns, mentions, with_supervisor=role == "projects")

    return tables.open(path, role, read, lambda table: _merit(mentions, table), title)


def _in_own_workbook(tables: SideTables, columns: Columns, mentions: Collection[str]) -> CapacityTable | None:
    """The capacities that no option names, if another sheet plainly has them."""
    try:
        table = _open_capacities(tables, tables.path, "capacities", columns, mentions)
    except Unrecognised:
        return None
    if not table.is_titled and columns.seats_column is None:
        sheet = tables.sheets_found["capacities"]
        raise fault(
            tables.path,
            None,
            f"the sheet {sheet!r} may have the capacities. If so, add {flag('capacities_sheet', sheet)}; if not, "
            "--firm-capacity N",
        )
    return table
