"""Rows as the content of a CSV, TSV or xlsx file. Text stays text, and what could not be read back is refused."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from matroid_kernel.disk import StrPath
from matroid_kernel.tabular.cells import guard
from matroids import InputError

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx")

Rows = Iterable[Sequence[Any]]

_NOT_IN_TEXT = re.compile("[\0\ud800-\udfff]")


def file_content(path: StrPath, sheets: Mapping[str, Rows]) -> str | bytes:
    """All sheets as a workbook, or the first alone as CSV or TSV, by the ending of `path`."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        from matroid_kernel.tabular.xlsx_writer import workbook_bytes

        return workbook_bytes(sheets)
    rows, delimiter = list(next(iter(sheets.values()))), "\t" if suffix == ".tsv" else ","
    text = _csv_text(rows, delimiter)
    if any(mark in text for mark in "=+-@'\"\t".replace(delimiter, "")):  # or no cell can need its guard
        text = _csv_text(([None if cell is None else guard(str(cell)) for cell in row] for row in rows), delimiter)
    _require_readable(text, rows)
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to read UTF-8


def _csv_text(rows: Rows, delimiter: str) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(rows)
    return buffer.getvalue()


def _require_readable(text: str, rows: Rows) -> None:
    longest = csv.field_size_limit() - 1  # with its guard
    stretches = (text[start : start + longest // 2] for start in range(0, len(text), longest // 2))
    may_have_long_cell = '"' in text or any("\n" not in stretch for stretch in stretches)
    if may_have_long_cell or "\0" in text or (not text.isascii() and _NOT_IN_TEXT.search(text)):
        for cell in map(str, chain.from_iterable(rows)):
            if len(cell) > longest or _NOT_IN_TEXT.search(cell):
                raise InputError(f"a CSV or TSV file cannot hold the text {cell[:50]!r}; write JSON instead")
