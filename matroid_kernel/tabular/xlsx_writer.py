"""Rows as an Excel workbook, through openpyxl."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from _mk_support.errors import require_extra
from matroids import InputError, TooLargeError

_MOST_ROWS = 1_048_576
_MOST_CHARACTERS = 32_767
# Spreadsheet programs read _x0041_ as an escaped character, and libraries disagree on whether to.
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")


def _is_kept_as_number(value: object) -> bool:
    """A workbook keeps 15 digits, so a longer number is written as text."""
    if type(value) is not int and type(value) is not float:
        return False
    return abs(value) < 10**15 and float(f"{value:.15g}") == value


def _write_cell(sheet: Any, line: int, column: int, value: object) -> None:
    if _is_kept_as_number(value):
        sheet.cell(line, column, value)
    elif value is not None:
        text = str(value)
        if _NOT_IN_XML.search(text) or len(text) > _MOST_CHARACTERS:
            raise InputError(f"a workbook cannot hold the text {text[:50]!r}; write CSV or JSON instead")
        sheet.cell(line, column, text).data_type = "s"  # never a formula


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    require_extra("openpyxl", "excel", "writing .xlsx files")
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, listed in sheets.items():
        sheet = book.create_sheet(title)
        rows = list(listed)
        if len(rows) > _MOST_ROWS:
            raise TooLargeError(f"a sheet holds {_MOST_ROWS:,} rows, and {len(rows):,} are needed; write CSV instead")
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _write_cell(sheet, line, column, value)
        sheet.freeze_panes = "A2"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 18
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
