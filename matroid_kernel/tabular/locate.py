"""Finding the table in a CSV, TSV or xlsx file."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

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
IsHeader = Callable[[list[str]], bool]


_TOP = 60  # rows searched for the header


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

    book, notices = Workbook(path, content), len(reader.notices)
    for title in book.candidates(usual) if sheet is None else [book.require_title(sheet)]:
        del reader.notices[notices:]  # those about a sheet that was passed over
        yield book.read_sheet(reader, title)


def first_recognised(candidates: Iterable[T], read: Callable[[T], U]) -> U:
    errors = []
    for candidate in candidates:
        try:
            return read(candidate)
        except Unrecognised as error:
            errors.append(error)
    raise InputError(str(errors[0]) + ("; nor is any other sheet" if errors[1:] else ""))


def open_table(
    reader: Reader, path: StrPath, is_header: IsHeader | None, sheet: str = "", content: str | bytes | None = None
) -> Table:
    """The table whose header is the first row that passes `is_header`, or else the first about as wide as the rest."""
    candidates = sources(reader, path, reader.load(path) if content is None else content, sheet)
    return first_recognised(candidates, lambda source: table_in(reader, path, source, is_header))


def table_in(reader: Reader, path: StrPath, source: str | Sheet, is_header: IsHeader | None) -> Table:
    if isinstance(source, str):
        return _text_table(reader, path, source, is_header)
    name, rows, _ = source
    top = find_header(name, rows[:_TOP], is_header)
    if max(map(len, map(_keys, rows[:_TOP]))) < 2 and not (is_header and is_header(_keys(rows[top]))):
        raise Unrecognised(f"{name}: has no table")
    notice_title(reader, name, rows[:top])
    fill_merged(source, top)
    builder = TableBuilder(name, rows[top], top + 1, ".")
    builder.add_rows(rows[top + 1 :], range(top + 2, len(rows) + 1))
    return builder.finish()


def has_header(source: str | Sheet, is_header: IsHeader) -> bool:
    rows = [row for row, _ in _split_head(source, is_header)[2]] if isinstance(source, str) else source.rows[:_TOP]
    return any(is_header(_keys(row)) for row in rows)


def fill_merged(sheet: Sheet, top: int) -> None:
    """Below the header, every cell of a merged range has its value."""
    width = max(map(len, sheet.rows))
    places_left = most_places(sum(map(len, sheet.rows)))
    for lines, columns in sheet.merged:
        if not (top < lines.start < len(sheet.rows) and columns.start < len(sheet.rows[lines.start])):
            continue
        rows = sheet.rows[lines.start : lines.stop]
        stop = min(columns.stop, width)
        places_left -= len(rows) * stop
        if places_left < 0:
            cause = TooLargeError("the merged ranges cover far more than the sheet has cells; unmerge them")
            raise fault(sheet.name, lines.start + 1, cause)
        values = [sheet.rows[lines.start][columns.start]] * (stop - columns.start)
        for row in rows:
            row += [""] * (stop - len(row))
            row[columns.start : stop] = values


def all_rows(path: StrPath, text: str) -> tuple[list[list[str]], list[int], str]:
    """A text's rows, the line on which each begins, and the marks that are presumed to be decimal."""
    text, delimiter, _ = _split_head(text, None)
    numbered = list(_numbered_rows(path, _parse(text, delimiter), 0))
    return [row for row, _ in numbered], [line for _, line in numbered], "" if delimiter == ";" else "."


def notice_title(reader: Reader, path: StrPath, above: Sequence[Sequence[str]]) -> None:
    if count := sum(bool(_keys(row)) for row in above):
        reader.notices.append(f"{path}: skipped {counted(count, 'line')} above the header")


def _keys(row: Sequence[str]) -> list[str]:
    return [key for key in map(header_key, filter(None, row)) if key]


def find_header(path: StrPath, rows: Sequence[Sequence[str]], is_header: IsHeader | None) -> int:
    keys = [_keys(row) for row in rows]
    widths = [len(found) for found in keys]
    if not any(widths):
        raise Unrecognised(f"{path}: has no table")
    filled, least = [at for at, width in enumerate(widths) if width], min(2, max(widths))
    top = next((at for at in filled if is_header and widths[at] >= least and is_header(keys[at])), None)
    if top is None:  # a title is narrower than the table; a header may lack just its corner cell
        usual = sorted(widths[at] for at in filled)[len(filled) // 2]
        below = [*(widths[at] for at in filled[1:]), 0]
        top = next(at for at, after in zip(filled, below) if widths[at] >= max(least, usual - 1, after - 1))
    return top


def _parse(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)


def _first_rows(text: str, delimiter: str) -> list[tuple[list[str], int]]:
    """Rows with the line on which each ends."""
    rows, parsed = [], _parse(text, delimiter)
    try:
        for row in islice(parsed, _TOP):
            rows.append((row, parsed.line_num))
    except csv.Error:
        pass  # the wrong delimiter, or a fault that the full reading reports with its line
    return rows


def _regularity(rows: list[tuple[list[str], int]], is_header: IsHeader | None) -> tuple[bool, int]:
    split = [row for row, _ in rows if len(row) > 1]
    most_alike = max(Counter(map(len, split)).values(), default=0)
    return is_header is not None and any(is_header(_keys(row[:50])) for row in split), most_alike + len(split)


def _end_of_line(text: str, lines: int) -> int:
    end = 0
    for _ in range(lines):
        end = text.find("\n", end) + 1 or len(text)
    return end


def _split_head(text: str, is_header: IsHeader | None) -> tuple[str, str, list[tuple[list[str], int]]]:
    """The text without a declaration of its delimiter, the delimiter, and the first rows."""
    delimiters = "\t;,|"
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own first line
        delimiters, text = declared[1], text[declared.end() - 1 :]
    head = text[: _end_of_line(text, 2 * _TOP)]
    candidates = {delimiter: _first_rows(head, delimiter) for delimiter in delimiters}
    delimiter = max(candidates, key=lambda delimiter: _regularity(candidates[delimiter], is_header))
    return text, delimiter, candidates[delimiter]


def _text_table(reader: Reader, path: StrPath, text: str, is_header: IsHeader | None) -> Table:
    text, delimiter, rows = _split_head(text, is_header)
    top = find_header(path, [row for row, _ in rows], is_header)
    notice_title(reader, path, [row for row, _ in rows[:top]])
    header, line = rows[top]
    builder = TableBuilder(path, header, line, "" if delimiter == ";" else ".")
    body = text[_end_of_line(text, line) :]
    if is_worth_scanning(body) and (scanned := scan(body, delimiter, len(header))) is not None:
        return builder.finish_with(scanned[0], scanned[1] + line)
    _add_parsed(builder, path, _parse(body, delimiter), line, header)
    return builder.finish()


def _numbered_rows(path: StrPath, parsed: Any, offset: int) -> Iterator[tuple[list[str], int]]:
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
    width, numbered = max(at for at, name in enumerate(header, 1) if clean(name)), _numbered_rows(path, parsed, offset)
    while batch := list(islice(numbered, 512)):
        for row, line in batch:
            if len(row) < width and any(map(clean, row)):
                builder.note_short_line(line)
        builder.add_rows([row for row, _ in batch], [line for _, line in batch])
