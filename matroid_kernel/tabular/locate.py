"""Finding the table in a CSV, TSV or xlsx file."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from _mk_support.messages import counted
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.tabular.cells import clean, header_key
from matroid_kernel.tabular.fast_csv import is_worth_scanning, scan
from matroid_kernel.tabular.table import Table, TableBuilder

IsHeader = Callable[[list[str]], bool]


_TOP = 60  # rows searched for the header


def has_column(*keys: str) -> IsHeader:
    return lambda found: any(key in found for key in keys)


def open_table(
    reader: Reader, path: StrPath, is_header: IsHeader | None, sheet: str = "", content: str | bytes | None = None
) -> Table:
    """The table whose header is the first row that passes `is_header`, or else the first about as wide as the rest.

    Of a workbook the sheet called `sheet` is read if there is one, and otherwise the first.
    """
    content = reader.load(path) if content is None else content
    if isinstance(content, str):
        return _text_table(reader, path, content, is_header)
    from matroid_kernel.tabular.xlsx import Workbook

    name, rows = Workbook(path, content).read_sheet(reader, sheet)
    top = _find_header(reader, name, rows[:_TOP], is_header)
    builder = TableBuilder(name, rows[top], top + 1, ".")
    builder.add_rows(rows[top + 1 :], range(top + 2, len(rows) + 1))
    return builder.finish()


def _keys(row: Sequence[str]) -> list[str]:
    return [key for key in map(header_key, row) if key]


def _find_header(reader: Reader, path: StrPath, rows: Sequence[Sequence[str]], is_header: IsHeader | None) -> int:
    keys = [_keys(row) for row in rows]
    widths = [len(found) for found in keys]
    if not any(widths):
        raise fault(path, None, "has no table")
    filled, least = [at for at, width in enumerate(widths) if width], min(2, max(widths))
    top = next((at for at in filled if is_header and widths[at] >= least and is_header(keys[at])), None)
    if top is None:  # a title is narrower than the table; a header may lack just its corner cell
        usual = sorted(widths[at] for at in filled)[len(filled) // 2]
        below = [*(widths[at] for at in filled[1:]), 0]
        top = next(at for at, after in zip(filled, below) if widths[at] >= max(least, usual - 1, after - 1))
    if above := sum(map(bool, widths[:top])):
        reader.notices.append(f"{path}: skipped {counted(above, 'line')} above the header")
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


def _text_table(reader: Reader, path: StrPath, text: str, is_header: IsHeader | None) -> Table:
    delimiters = "\t;,|"
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own first line
        delimiters, text = declared[1], text[declared.end() - 1 :]
    head = text[: _end_of_line(text, 2 * _TOP)]
    candidates = {delimiter: _first_rows(head, delimiter) for delimiter in delimiters}
    delimiter = max(candidates, key=lambda delimiter: _regularity(candidates[delimiter], is_header))
    rows = candidates[delimiter]
    top = _find_header(reader, path, [row for row, _ in rows], is_header)
    header, line = rows[top]
    builder = TableBuilder(path, header, line, "" if delimiter == ";" else ".")
    body = text[_end_of_line(text, line) :]
    if is_worth_scanning(body) and (scanned := scan(body, delimiter, len(header))) is not None:
        return builder.finish_with(scanned[0], scanned[1] + line)
    _add_parsed(builder, path, _parse(body, delimiter), line, header)
    return builder.finish()


def _add_parsed(builder: TableBuilder, path: StrPath, parsed: Any, offset: int, header: list[str]) -> None:
    width = max(at for at, name in enumerate(header, 1) if clean(name))
    rows: list[list[str]] = []
    lines, line = [], offset + 1
    try:
        for row in parsed:
            rows.append(row)
            lines.append(line)
            if len(row) < width and any(map(clean, row)):
                builder.note_short_line(line)
            line = offset + parsed.line_num + 1
            if len(rows) == 512:
                builder.add_rows(rows, lines)
                rows, lines = [], []
    except csv.Error as error:
        cause = (
            "a cell is too long, or its quote is not closed" if "limit" in str(error) else "a quoted cell is not closed"
        )
        raise fault(path, line, f"{cause} ({error})") from None
    builder.add_rows(rows, lines)
