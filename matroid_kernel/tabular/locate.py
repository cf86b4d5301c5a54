"""Finding the table in a CSV, TSV or xlsx file."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from typing_extensions import TypeVar

from _mk_support.errors import InputError, TooLargeError
from _mk_support.messages import counted
from matroid_kernel.disk import Reader, StrPath, Unrecognised, fault
from matroid_kernel.tabular.cells import clean, header_key
from matroid_kernel.tabular.fast_csv import is_worth_scanning, scan
from matroid_kernel.tabular.spread import most_places
from matroid_kernel.tabular.table import Table, TableBuilder

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

T = TypeVar("T")
U = TypeVar("U")
IsHeader = Callable[[list[str]], bool]  # takes the `header_key` of each filled cell of a row

_TOP = 60  # rows searched for the header
_BATCH = 512  # rows that go to the table's builder at once
_DELIMITERS = "\t;,|"


class _Head(NamedTuple):
    """What the beginning of a text shows."""

    text: str  # all of it, without a declaration of the delimiter
    delimiter: str
    rows: list[list[str]]  # the first few
    last_lines: list[int]  # the line on which each of those ends


def has_column(*keys: str) -> IsHeader:
    return lambda found: any(key in found for key in keys)


def sources(
    reader: Reader, path: StrPath, content: str | bytes, usual: str, sheet: str | None = None
) -> Iterator[str | Sheet]:
    """A text; or the `sheet` that was asked for, else the one with the `usual` title, else each in turn."""
    if isinstance(content, str):
        if sheet is not None:
            raise fault(path, None, "is no workbook, so it has no use for --sheet")
        yield content
        return
    from matroid_kernel.tabular.xlsx import Workbook

    book = Workbook(path, content)
    earlier_notices = len(reader.notices)
    titles = book.candidates(usual) if sheet is None else [book.require_title(sheet)]
    for title in titles:
        del reader.notices[earlier_notices:]  # those about a sheet that was passed over
        book.notice_other_sheets(reader, title)
        yield book.read_sheet(reader, title)


def first_recognised(candidates: Iterable[T], read: Callable[[T], U]) -> U:
    """What `read` gives for the first candidate that it does not call `Unrecognised`."""
    errors = []
    for candidate in candidates:
        try:
            return read(candidate)
        except Unrecognised as error:
            errors.append(error)
    others = "; nor is any other sheet" if len(errors) > 1 else ""
    raise InputError(f"{errors[0]}{others}")


def open_table(
    reader: Reader, path: StrPath, is_header: IsHeader | None, sheet: str = "", content: str | bytes | None = None
) -> Table:
    """The table whose header is the first row that passes `is_header`, or else the first about as wide as the rest."""
    if content is None:
        content = reader.load(path)
    candidates = sources(reader, path, content, sheet)
    return first_recognised(candidates, lambda source: table_in(reader, path, source, is_header))


def table_in(reader: Reader, path: StrPath, source: str | Sheet, is_header: IsHeader | None) -> Table:
    if isinstance(source, str):
        return _text_table(reader, path, source, is_header)
    name = source.name
    rows = source.rows
    top = find_header(name, rows[:_TOP], is_header)
    has_one_column = all(len(_keys(row)) < 2 for row in rows[:_TOP])
    is_known_header = is_header is not None and is_header(_keys(rows[top]))
    if has_one_column and not is_known_header:
        raise Unrecognised(f"{name}: has no table")
    notice_title(reader, name, rows[:top])
    fill_merged(source, top)
    builder = TableBuilder(name, rows[top], top + 1, ".")
    builder.add_rows(rows[top + 1 :], range(top + 2, len(rows) + 1))
    return builder.finish()


def has_header(source: str | Sheet, is_header: IsHeader) -> bool:
    rows = _read_head(source, is_header).rows if isinstance(source, str) else source.rows[:_TOP]
    return any(is_header(_keys(row)) for row in rows)


def fill_merged(sheet: Sheet, top: int) -> None:
    """Below the header, every cell of a merged range has its value."""
    width = max(map(len, sheet.rows))
    places_left = most_places(sum(map(len, sheet.rows)))
    for lines, columns in sheet.merged:
        is_in_table = top < lines.start < min(lines.stop, len(sheet.rows))
        if not is_in_table or columns.start >= len(sheet.rows[lines.start]):
            continue
        rows = sheet.rows[lines.start : lines.stop]
        stop = min(columns.stop, width)
        places_left -= len(rows) * stop
        if places_left < 0:
            cause = TooLargeError("the merged ranges cover far more than the sheet has cells; unmerge them")
            raise fault(sheet.name, lines.start + 1, cause)
        value = rows[0][columns.start]
        values = [value] * (stop - columns.start)
        for row in rows:
            row += [""] * (stop - len(row))
            row[columns.start : stop] = values


def all_rows(path: StrPath, text: str) -> tuple[list[list[str]], list[int], str]:
    """A text's rows, the line on which each begins, and the marks that are presumed to be decimal."""
    head = _read_head(text, None)
    numbered = list(_numbered_rows(path, _parse(head.text, head.delimiter), 0))
    rows = [row for row, _ in numbered]
    lines = [line for _, line in numbered]
    return rows, lines, _presumed_decimal_marks(head.delimiter)


def _presumed_decimal_marks(delimiter: str) -> str:
    """Semicolons come from countries with a decimal comma, so there 1.234 is in doubt."""
    return "" if delimiter == ";" else "."


def notice_title(reader: Reader, path: StrPath, above: Sequence[Sequence[str]]) -> None:
    if count := sum(bool(_keys(row)) for row in above):
        reader.notices.append(f"{path}: skipped {counted(count, 'line')} above the header")


def _keys(row: Sequence[str]) -> list[str]:
    return [key for key in map(header_key, filter(None, row)) if key]


def find_header(path: StrPath, rows: Sequence[Sequence[str]], is_header: IsHeader | None) -> int:
    """The number of the first row that passes `is_header`, or else of the first that is about as wide as the rest."""
    keys = [_keys(row) for row in rows]
    widths = [len(found) for found in keys]
    if not any(widths):
        raise Unrecognised(f"{path}: has no table")
    filled = [row for row, width in enumerate(widths) if width]
    least = min(2, max(widths))
    if is_header is not None:
        for row in filled:
            if widths[row] >= least and is_header(keys[row]):
                return row
    # A title is narrower than the table, but a header may lack just its corner cell.
    filled_widths = [widths[row] for row in filled]
    usual = sorted(filled_widths)[len(filled) // 2]
    widths_below = [*filled_widths[1:], 0]
    return next(row for row, below in zip(filled, widths_below) if widths[row] >= max(least, usual - 1, below - 1))


def _parse(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)


def _head_by(text: str, delimiter: str) -> _Head:
    head = _Head(text, delimiter, [], [])
    parsed = _parse(text[: _end_of_line(text, 2 * _TOP)], delimiter)
    with suppress(csv.Error):  # the wrong delimiter, or a fault that the full reading reports with its line
        for row in islice(parsed, _TOP):
            head.rows.append(row)
            head.last_lines.append(parsed.line_num)
    return head


def _regularity(head: _Head, is_header: IsHeader | None) -> tuple[bool, int]:
    """How well a delimiter fits: above all it shows the header, and then it splits many rows, and into equal widths."""
    split = [row for row in head.rows if len(row) > 1]
    shows_header = is_header is not None and any(is_header(_keys(row[:50])) for row in split)
    most_alike = max(Counter(map(len, split)).values(), default=0)
    return shows_header, most_alike + len(split)


def _end_of_line(text: str, lines: int) -> int:
    end = 0
    for _ in range(lines):
        end = text.find("\n", end) + 1 or len(text)
    return end


def _read_head(text: str, is_header: IsHeader | None) -> _Head:
    """The first rows, under the delimiter that fits them best."""
    delimiters = _DELIMITERS
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own first line
        delimiters = declared[1]
        text = text[declared.end() - 1 :]  # its newline stays, and so do the numbers of the lines
    heads = [_head_by(text, delimiter) for delimiter in delimiters]
    return max(heads, key=lambda head: _regularity(head, is_header))


def _text_table(reader: Reader, path: StrPath, text: str, is_header: IsHeader | None) -> Table:
    head = _read_head(text, is_header)
    top = find_header(path, head.rows, is_header)
    notice_title(reader, path, head.rows[:top])
    header = head.rows[top]
    header_line = head.last_lines[top]
    builder = TableBuilder(path, header, header_line, _presumed_decimal_marks(head.delimiter))
    body = head.text[_end_of_line(head.text, header_line) :]
    scanned = scan(body, head.delimiter, len(header)) if is_worth_scanning(body) else None
    if scanned is not None:
        columns, lines = scanned
        return builder.finish_with(columns, lines + header_line)
    _add_parsed(builder, path, _parse(body, head.delimiter), header_line, header)
    return builder.finish()


def _numbered_rows(path: StrPath, parsed: Any, offset: int) -> Iterator[tuple[list[str], int]]:
    """Each row with the line on which it begins. `offset` lines lie above the parsed text."""
    line = offset + 1
    try:
        for row in parsed:
            yield row, line
            line = offset + parsed.line_num + 1
    except csv.Error as error:
        cause = (
            "a cell is too long, or its quote is not closed" if "limit" in str(error) else "a quoted cell is not closed"
        )
        raise fault(path, line, f"{cause} ({error})") from None


def _add_parsed(builder: TableBuilder, path: StrPath, parsed: Any, offset: int, header: list[str]) -> None:
    width = max(column for column, name in enumerate(header, 1) if clean(name))
    numbered = _numbered_rows(path, parsed, offset)
    while batch := list(islice(numbered, _BATCH)):
        for row, line in batch:
            if len(row) < width and any(map(clean, row)):
                builder.note_short_line(line)
        builder.add_rows([row for row, _ in batch], [line for _, line in batch])
