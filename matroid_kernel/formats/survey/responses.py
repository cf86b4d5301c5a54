"""A survey as columns of cells, without the title or the further header rows that its tool put on top."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from _mk_support.arrays import Array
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
_ROWS_IN_A_SAMPLE = 1000
_LONGEST_REFERENCE = 40  # characters


@dataclass
class Responses:
    """The cleaned cells of a survey. A row is one answer to the form, and rows and columns are counted from 0.

    Evidence is gathered from `counts`, so that each distinct cell is looked at once, however many rows have it.
    """

    path: StrPath
    titles: list[str]  # by column; empty where the header has none
    columns: list[list[str]]  # by column, and then by row
    header_line: int
    lines: list[int]  # by row: its line in the file
    decimal_marks: str
    roles: dict[int, str] = field(default_factory=dict)  # by column: what it was read as; filled in while reading
    line_of_column: list[int] | None = None  # if the sheet was turned, since the file has a column for each person
    _counts: dict[int, Counter[str]] = field(default_factory=dict, init=False)
    _answers: dict[int, Counter[str]] = field(default_factory=dict, init=False)

    def fault(self, row: int | None, cause: object) -> InputError:
        """The error for a row, or with None for the header."""
        return fault(self.path, self.header_line if row is None else self.lines[row], cause)

    def line_of_cell(self, row: int, column: int) -> int:
        return self.lines[row] if self.line_of_column is None else self.line_of_column[column]

    def title(self, column: int) -> str:
        return self.titles[column] or f"column {column + 1}"

    def shown(self, columns: Iterable[int]) -> str:
        """The columns' titles, for a message."""
        return preview(map(self.title, columns))

    def counts(self, column: int) -> Counter[str]:
        """How many rows have each cell, in the order in which the cells first occur."""
        if column not in self._counts:
            self._counts[column] = Counter(self.columns[column])
        return self._counts[column]

    def answers(self, column: int, known: Container[str] = ()) -> Counter[str]:
        """The `counts` of the cells that say something. A cell such as "None" does so only if it is a `known` name."""
        counts = self.counts(column)
        if column not in self._answers:
            self._answers[column] = counts.copy()
            for cell in ("", *filter(is_no_answer, counts)):
                del self._answers[column][cell]
        answers = self._answers[column]
        if not known or len(answers) == len(counts):
            return answers
        return answers + Counter({cell: counts[cell] for cell in counts if cell not in answers and cell in known})

    def sample(self, column: int) -> list[str]:
        """Cells from all over the column: enough to tell what kind of thing it holds."""
        return self.columns[column][:: len(self.lines) // _ROWS_IN_A_SAMPLE + 1]

    def encoded(self, column: int, value_of: Mapping[str, float], dtype: type) -> Array:
        """By row: the value of its cell. `value_of` must have every cell of the column."""
        return np.fromiter(map(value_of.__getitem__, self.columns[column]), dtype, len(self.lines))

    def with_rows(self, rows: Sequence[int]) -> Responses:
        """The sheet with only these rows, which are in increasing order. The two share their `roles`."""
        if len(rows) == len(self.lines):
            return self
        columns = [list(map(cells.__getitem__, rows)) for cells in self.columns]
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])

    @cached_property
    def _columns_by_key(self) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
        """The columns by the key of their whole title, and by that of each part."""
        by_title = defaultdict(list)
        by_part = defaultdict(list)
        for column, title in enumerate(self.titles):
            by_title[header_key(title)].append(column)
            for key in set(_keys_of_parts(title)):
                by_part[key].append(column)
        return by_title, by_part

    def lookup(self, wanted: str) -> int | None:
        """The column that an option names: by its title, by a part of that, or else by its letter or as "column 3"."""
        key = header_key(wanted)
        for index in self._columns_by_key:
            if len(index.get(key, ())) == 1:
                return index[key][0]
        if re.fullmatch("[A-Z]{1,2}", wanted):
            column = column_number(wanted)
        elif numbered := re.fullmatch("column_([1-9][0-9]{0,6})", key):
            column = int(numbered[1]) - 1
        else:
            return None
        return column if column < len(self.titles) else None

    def find(self, wanted: str) -> int:
        column = self.lookup(wanted)
        if column is None:
            raise self.fault(None, f"there is no single column {wanted!r}{suggestion(wanted, self.titles)}")
        return column

    def find_all(self, wanted: Sequence[str]) -> list[int]:
        """The columns of an option that takes several. One title with commas in it need not be quoted."""
        if len(wanted) > 1 and None in map(self.lookup, wanted):
            for comma in (", ", ","):
                if (column := self.lookup(comma.join(wanted))) is not None:
                    return [column]
        return list(map(self.find, wanted))

    def references(self, columns: Iterable[int]) -> tuple[str, ...]:
        """How an option names these columns: by the shortest part of the title that finds each, or by its number."""
        names = []
        for column in columns:
            title = self.titles[column]
            is_short = len(title) <= _LONGEST_REFERENCE and not title.endswith("]")
            spellings = [title] if is_short else [*reversed(parts_of_title(title))]
            usable = (text for text in spellings if _is_typable(text) and self.lookup(text) == column)
            names.append(next(usable, f"column {column + 1}"))
        return tuple(names)

    def numbers(self, column: int) -> list[float | None]:
        """Each row's number, or None where it has no answer."""
        answers = self.answers(column)
        marks = decimal_marks_in(answers, self.decimal_marks)
        number_of = {}
        for cell in answers:
            try:
                number_of[cell] = parse_number(cell, marks)
            except InputError as error:
                raise self.fault(self.columns[column].index(cell), f"column {self.title(column)!r}: {error}") from None
        return list(map(number_of.get, self.columns[column]))


def _is_typable(text: str) -> bool:
    """Whether it can stand as the value of an option, in any shell. "none" says that there is no such column."""
    is_plain = text.isprintable() and not re.search(r'^-|["$`!%\\]', text)
    return 0 < len(text) <= _LONGEST_REFERENCE and is_plain and text != "none"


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
