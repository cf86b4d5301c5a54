"""A survey as columns of cells, below whatever its tool put on top."""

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


@dataclass
class Responses:
    path: StrPath
    titles: list[str]  # empty where the header has none
    columns: list[list[str]]
    header_line: int
    lines: list[int]
    decimal_marks: str
    roles: dict[int, str] = field(default_factory=dict)

    def fault(self, row: int | None, cause: object) -> InputError:
        return fault(self.path, self.header_line if row is None else self.lines[row], cause)

    def title(self, at: int) -> str:
        return self.titles[at] or f"column {at + 1}"

    def shown(self, columns: Iterable[int]) -> str:
        return preview(map(self.title, columns))

    def answers(self, at: int, known: Container[str] = ()) -> list[str]:
        """The cells that say something."""
        return [cell for cell in self.columns[at] if cell and (cell in known or not is_no_answer(cell))]

    def find(self, wanted: str) -> int:
        """A column by its title, a part of that, or else its letter."""
        key = header_key(wanted)
        for keys_of in (lambda title: [title], lambda title: [title.partition(": ")[0], *parts_of_title(title)]):
            found = [at for at, title in enumerate(self.titles) if key in map(header_key, keys_of(title))]
            if len(found) == 1:
                return found[0]
        if re.fullmatch("[A-Z]{1,2}", wanted) and column_number(wanted) < len(self.titles):
            return column_number(wanted)
        raise self.fault(None, f"there is no single column {wanted!r}{suggestion(wanted, self.titles)}")

    def numbers(self, at: int) -> list[float | None]:
        marks, numbers = decimal_marks_in(self.columns[at], self.decimal_marks), list[float | None]()
        for row, cell in enumerate(self.columns[at]):
            try:
                numbers.append(parse_number(cell, marks) if cell and not is_no_answer(cell) else None)
            except InputError as error:
                raise self.fault(row, f"column {self.title(at)!r}: {error}") from None
        return numbers


def responses_in(reader: Reader, path: StrPath, source: str | Sheet, has_header: bool) -> Responses:
    if isinstance(source, str):
        rows, lines, marks = all_rows(path, source)
    else:
        path, rows, lines, marks = source.name, source.rows, list(range(1, len(source.rows) + 1)), "."
    top = _header_row(path, rows) if has_header else -1
    notice_title(reader, path, rows[: max(top, 0)])
    if not isinstance(source, str):
        fill_merged(source, top)
    cleaned = cache(clean)
    body = []
    for row, line in zip(rows[top + 1 :], lines[top + 1 :]):
        if any(row) and any(cells := list(map(cleaned, row))):
            body.append((_without_far_blanks(cells), line))
    titles = _without_far_blanks(list(map(clean, rows[top]))) if has_header else []
    if extra := _further_header_rows(titles, [row for row, _ in body[:2]]):
        labels = body[0][0] if not _is_import_ids(body[0][0]) else []
        titles = [": ".join(dict.fromkeys(filter(None, pair))) for pair in zip_longest(titles, labels, fillvalue="")]
        reader.notices.append(f"{path}: the header has {extra + 1} rows, as Qualtrics writes it")
    header_line = lines[max(top, 0)]
    answer_lines = [line for _, line in body[extra:]]
    table = [titles, *(row for row, _ in body[extra:])]
    require_compact(path, table, [header_line, *answer_lines])
    whole = list(zip_longest(*table, fillvalue=""))
    header = [column[0] for column in whole]
    columns = [list(column[1:]) for column in whole]
    return Responses(path, header, columns, header_line, answer_lines, marks)


def _without_far_blanks(cells: list[str]) -> list[str]:
    end = len(cells)
    while end > _LETTERED_COLUMNS and not cells[end - 1]:
        end -= 1
    return cells if end == len(cells) else cells[:end]


def _header_row(path: StrPath, rows: Sequence[Sequence[str]]) -> int:
    """A short row above a long one is a title, unless the long one has cells that come again below, as choices do."""
    top = find_header(path, rows[:60], None)
    above = [at for at in range(top) if any(map(clean, rows[at]))]
    below = {clean(cell) for row in rows[top + 1 : top + 200] for cell in row}
    repeated = [cell for cell in map(clean, rows[top]) if cell and cell in below and not cell.isdigit()]
    headers = [at for at in above if sum(map(bool, map(clean, rows[at]))) > 1]
    return headers[0] if headers and repeated else top


def _is_import_ids(row: Sequence[str]) -> bool:
    return any(cell.startswith('{"ImportId"') for cell in row)


def _further_header_rows(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> int:
    for count, row in enumerate(rows, 1):
        if _is_import_ids(row):
            return count
    labels = {folded(cell) for row in rows[:1] for title, cell in zip(titles, row) if folded(title) == folded(cell)}
    return 1 if labels & {"startdate", "responseid"} else 0


class Hints(NamedTuple):
    """The options that override every guess."""

    format: str | None = None
    choices: Sequence[str] | None = None
    name_column: str | None = None
    firm_column: str | None = None
    rank_column: str | None = None
    keep: str | None = None


class Wishes(NamedTuple):
    lists: dict[str, list[Any]]
    rows: list[int]  # each person's own in the sheet
    worker_word: str | None
    firm_word: str | None
