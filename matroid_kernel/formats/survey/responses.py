"""A survey as columns of cells, without the title or the further header rows that its tool put on top."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from _mk_support.errors import InputError
from _mk_support.messages import preview, suggestion
from _mk_support.numerals import decimal_marks_in, parse_number
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.formats.titles import is_no_answer, parts_of_title
from matroid_kernel.tabular.cells import clean, column_number, folded, header_key
from matroid_kernel.tabular.locate import all_rows, fill_merged, find_header, notice_title
from matroid_kernel.tabular.spread import require_compact

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

_LETTERED_COLUMNS = column_number("ZZ") + 1  # an option may name these by letter, even if they are empty
_ROWS_SEARCHED_FOR_HEADER = 60
_ROWS_SEARCHED_FOR_REPEATS = 200


@dataclass
class Responses:
    """The cleaned cells of a survey. A row is one answer to the form, and rows and columns are counted from 0."""

    path: StrPath
    titles: list[str]  # by column; empty where the header has none
    columns: list[list[str]]  # by column, and then by row
    header_line: int
    lines: list[int]  # by row: its line in the file
    decimal_marks: str
    roles: dict[int, str] = field(default_factory=dict)  # by column: what it was read as; filled in while reading

    def fault(self, row: int | None, cause: object) -> InputError:
        """The error for a row, or with None for the header."""
        return fault(self.path, self.header_line if row is None else self.lines[row], cause)

    def title(self, column: int) -> str:
        return self.titles[column] or f"column {column + 1}"

    def shown(self, columns: Iterable[int]) -> str:
        """The columns' titles, for a message."""
        return preview(map(self.title, columns))

    def answers(self, column: int, known: Container[str] = ()) -> list[str]:
        """The cells that say something. A cell such as "None" does so only if it is a `known` name."""
        return [cell for cell in self.columns[column] if cell and (cell in known or not is_no_answer(cell))]

    def find(self, wanted: str) -> int:
        """The column that an option names: by its title, by a part of that, or else by its letter."""
        key = header_key(wanted)
        by_title = [column for column, title in enumerate(self.titles) if header_key(title) == key]
        if len(by_title) == 1:
            return by_title[0]
        by_part = [column for column, title in enumerate(self.titles) if key in _keys_of_parts(title)]
        if len(by_part) == 1:
            return by_part[0]
        if re.fullmatch("[A-Z]{1,2}", wanted) and column_number(wanted) < len(self.titles):
            return column_number(wanted)
        raise self.fault(None, f"there is no single column {wanted!r}{suggestion(wanted, self.titles)}")

    def numbers(self, column: int) -> list[float | None]:
        """Each row's number, or None where it has no answer."""
        marks = decimal_marks_in(self.columns[column], self.decimal_marks)
        numbers: list[float | None] = []
        for row, cell in enumerate(self.columns[column]):
            try:
                numbers.append(parse_number(cell, marks) if cell and not is_no_answer(cell) else None)
            except InputError as error:
                raise self.fault(row, f"column {self.title(column)!r}: {error}") from None
        return numbers


def _keys_of_parts(title: str) -> list[str]:
    question_code = title.partition(": ")[0]  # the Q1 of "Q1: Your name"
    return [header_key(part) for part in (question_code, *parts_of_title(title))]


def responses_in(reader: Reader, path: StrPath, source: str | Sheet, has_header: bool) -> Responses:
    """The survey in a text, or in a sheet of a workbook."""
    if isinstance(source, str):
        rows, lines, decimal_marks = all_rows(path, source)
    else:
        path = source.name
        rows = source.rows
        lines = list(range(1, len(rows) + 1))
        decimal_marks = "."

    header_row = _header_row(path, rows) if has_header else -1
    first_row = max(header_row, 0)
    notice_title(reader, path, rows[:first_row])
    if not isinstance(source, str):
        fill_merged(source, header_row)
    answers, answer_lines = _filled_rows(rows[header_row + 1 :], lines[header_row + 1 :])
    titles = _without_far_blanks(list(map(clean, rows[header_row]))) if has_header else []

    further_rows = _further_header_rows(titles, answers[:2])
    if further_rows:
        questions = [] if _is_import_ids(answers[0]) else answers[0]
        titles = _joined_titles(titles, questions)
        del answers[:further_rows]
        del answer_lines[:further_rows]
        reader.notices.append(f"{path}: the header has {further_rows + 1} rows, as Qualtrics writes it")

    header_line = lines[first_row]
    table = [titles, *answers]
    require_compact(path, table, [header_line, *answer_lines])
    titled_columns = list(zip_longest(*table, fillvalue=""))
    header = [column[0] for column in titled_columns]
    columns = [list(column[1:]) for column in titled_columns]
    return Responses(path, header, columns, header_line, answer_lines, decimal_marks)


def _filled_rows(rows: Iterable[Sequence[str]], lines: Iterable[int]) -> tuple[list[list[str]], list[int]]:
    """The rows that are not blank, cleaned, and their lines."""
    cleaned = cache(clean)  # the same few choices come again and again
    filled_rows = []
    filled_lines = []
    for row, line in zip(rows, lines):
        if not any(row):
            continue
        cells = list(map(cleaned, row))
        if any(cells):
            filled_rows.append(_without_far_blanks(cells))
            filled_lines.append(line)
    return filled_rows, filled_lines


def _without_far_blanks(cells: list[str]) -> list[str]:
    end = len(cells)
    while end > _LETTERED_COLUMNS and not cells[end - 1]:
        end -= 1
    return cells if end == len(cells) else cells[:end]


def _header_row(path: StrPath, rows: Sequence[Sequence[str]]) -> int:
    """Which row is the header.

    A short row above a long one is usually a title. But if cells of the long row come again below it, as choices do,
    that row is an answer, and the short row is a header that does not name every column.
    """
    long_row = find_header(path, rows[:_ROWS_SEARCHED_FOR_HEADER], None)
    rows_below = rows[long_row + 1 : long_row + _ROWS_SEARCHED_FOR_REPEATS]
    cells_below = {clean(cell) for row in rows_below for cell in row}
    is_answer = any(cell and cell in cells_below and not cell.isdigit() for cell in map(clean, rows[long_row]))
    if is_answer:
        for short_row in range(long_row):
            filled_cells = [cell for cell in rows[short_row] if clean(cell)]
            if len(filled_cells) > 1:
                return short_row
    return long_row


def _is_import_ids(row: Sequence[str]) -> bool:
    return any(cell.startswith('{"ImportId"') for cell in row)


def _further_header_rows(titles: Sequence[str], first_rows: Sequence[Sequence[str]]) -> int:
    """How many rows Qualtrics has put below the titles: one with the questions, one with import ids, or both."""
    for count, row in enumerate(first_rows, 1):
        if _is_import_ids(row):
            return count
    if not first_rows:
        return 0
    # The row of questions repeats the titles of Qualtrics' own columns.
    repeated = {folded(cell) for title, cell in zip(titles, first_rows[0]) if folded(title) == folded(cell)}
    return 1 if repeated & {"startdate", "responseid"} else 0


def _joined_titles(titles: Sequence[str], questions: Sequence[str]) -> list[str]:
    """Titles such as "Q1: Your name"."""
    joined = []
    for title, question in zip_longest(titles, questions, fillvalue=""):
        if title and question and title != question:
            joined.append(f"{title}: {question}")
        else:
            joined.append(title or question)
    return joined


class Hints(NamedTuple):
    """The options that override every guess."""

    format: str | None = None
    choices: Sequence[str] | None = None
    name_column: str | None = None
    firm_column: str | None = None
    rank_column: str | None = None
    keep: str | None = None


class Wishes(NamedTuple):
    """What a survey says, whatever its layout."""

    lists: dict[str, list[Any]]  # by person's name: her preferences
    rows: list[int]  # in the order of `lists`: each person's row in the sheet
    worker_word: str | None  # what the titles call a person, if they do
    firm_word: str | None
