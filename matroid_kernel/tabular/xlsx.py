"""Excel workbooks, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from _mk_support.errors import require_extra
from _mk_support.messages import preview
from matroid_kernel.disk import MOST_BYTES, Reader, StrPath, fault
from matroid_kernel.tabular.cells import header_key
from matroids import InputError, TooLargeError

_MOST_ROWS = 1_048_576
_MOST_CHARACTERS = 32_767
# Spreadsheet programs read _x0041_ as an escaped character, and libraries disagree on whether to.
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]|_x[0-9A-Fa-f]{4}_")
_KNOWN_SHEETS = ("contracts", "quotas", "matching", "unplaced")


def _open(path: StrPath, raw: bytes, computed: bool) -> Any:
    require_extra("openpyxl", "excel", "reading .xlsx files")
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > MOST_BYTES:
            raise TooLargeError(f"{path}: unpacks to more than the limit of {MOST_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
    except TooLargeError:
        raise
    except Exception as error:  # openpyxl lets the errors of zip and XML parsers through as they are
        raise fault(path, None, f"is not a readable .xlsx workbook ({error})") from None


def has_sheet(path: StrPath, raw: bytes, wanted: str) -> bool:
    return wanted in map(header_key, _open(path, raw, computed=True).sheetnames)


def _rows(path: StrPath, sheet: Any) -> list[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs store wrong ones
    try:
        with warnings.catch_warnings(action="ignore"):
            return list(sheet.iter_rows())
    except Exception as error:
        raise fault(path, None, f"is damaged ({error})") from None


def read_sheet(reader: Reader, path: StrPath, raw: bytes, wanted: str) -> tuple[str, list[list[str]]]:
    """The sheet's name for messages, and its cells as text."""
    book = _open(path, raw, computed=False)
    titles = [sheet.title for sheet in book.worksheets]
    title = next((title for title in titles if header_key(title) == wanted), titles[0])
    if others := [other for other in titles if other != title and header_key(other) not in _KNOWN_SHEETS]:
        reader.notices.append(f"{path}: read the sheet {title!r}, and not {preview(others)}")
    name = f"{path}, sheet {title!r}"
    rows = written = _rows(name, book[title])
    if any(cell.data_type == "f" for row in written for cell in row):
        rows = _rows(name, _open(path, raw, computed=True)[title])
    for line, (row, as_written) in enumerate(zip(rows, written), 1):
        for cell, source in zip(row, as_written):
            if cell.data_type == "e":
                raise fault(name, line, f"cell {cell.coordinate} holds the error {cell.value}")
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise fault(
                    name, line, f"the formula in {source.coordinate} has no value; save it from a spreadsheet program"
                )
    return name, [[_text(cell) for cell in row] for row in rows]


def _text(cell: Any) -> str:
    if type(cell.value) is int and set(cell.number_format or "?") == {"0"}:  # shown with leading zeros, as 007
        return str(cell.value).zfill(len(cell.number_format))
    return "" if cell.value is None else str(cell.value)


def _is_kept_as_number(value: object) -> bool:
    """A workbook keeps 15 digits, so a longer number is written as text."""
    return (type(value) is int or type(value) is float) and abs(value) < 10**15 and float(f"{value:.15g}") == value


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    require_extra("openpyxl", "excel", "writing .xlsx files")
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, listed in sheets.items():
        sheet, rows = book.create_sheet(title), list(listed)
        if len(rows) > _MOST_ROWS:
            raise TooLargeError(f"a sheet holds {_MOST_ROWS:,} rows, and {len(rows):,} are needed; write CSV instead")
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if _is_kept_as_number(value):
                    sheet.cell(line, column, value)
                elif value is not None:
                    text = str(value)
                    if _NOT_IN_XML.search(text) or len(text) > _MOST_CHARACTERS:
                        raise InputError(f"a workbook cannot hold the text {text[:50]!r}; write CSV or JSON instead")
                    sheet.cell(line, column, text).data_type = "s"  # never a formula
        sheet.freeze_panes = "A2"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 18
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
