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
_FORMULA_MARKS = "=+-@'\"\t"  # a cell with a carriage return shows by its quotes


def file_content(path: StrPath, sheets: Mapping[str, Rows]) -> str | bytes:
    """All sheets as a workbook, or the first alone as CSV or TSV, by the ending of `path`."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        from matroid_kernel.tabular.xlsx_writer import workbook_bytes

        return workbook_bytes(sheets)
    first_sheet = next(iter(sheets.values()))
    rows = list(first_sheet)
    delimiter = "\t" if suffix == ".tsv" else ","
    text = _csv_text(rows, delimiter)
    # Looking at each cell is slow, and needless if the whole text has no character that could start a formula.
    suspect_marks = _FORMULA_MARKS.replace(delimiter, "")
    if any(mark in text for mark in suspect_marks):
        text = _csv_text(map(_guarded, rows), delimiter)
    _require_readable(text, rows)
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to read UTF-8


def _guarded(row: Sequence[Any]) -> list[str | None]:
    return [None if cell is None else guard(str(cell)) for cell in row]


def _csv_text(rows: Rows, delimiter: str) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter).writerows(rows)
    return buffer.getvalue()


def _require_readable(text: str, rows: Rows) -> None:
    """Refuse a cell that is too long for the csv module, or is no text. A look at the whole spares most files this."""
    longest = csv.field_size_limit() - 1  # with its guard
    half = longest // 2
    stretches = (text[start : start + half] for start in range(0, len(text), half))
    may_have_long_cell = '"' in text or any("\n" not in stretch for stretch in stretches)
    has_no_text = "\0" in text or (not text.isascii() and _NOT_IN_TEXT.search(text))
    if may_have_long_cell or has_no_text:
        for cell in map(str, chain.from_iterable(rows)):
            if len(cell) > longest or _NOT_IN_TEXT.search(cell):
                raise InputError(f"a CSV or TSV file cannot hold the text {cell[:50]!r}; write JSON instead")
