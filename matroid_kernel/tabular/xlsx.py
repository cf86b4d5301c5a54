"""Reading an Excel workbook.

python-calamine is ten times faster than openpyxl, but shows neither errors nor missing values of formulas nor formats.
So a look at a sheet's XML decides: whatever has one of those goes to openpyxl, which can name the cell.
"""

from __future__ import annotations

import importlib.util
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any
from xml.etree import ElementTree

from _mk_support.errors import require_extra
from _mk_support.messages import preview
from matroid_kernel.disk import MOST_BYTES, Reader, StrPath, fault
from matroid_kernel.tabular.cells import header_key
from matroids import InputError, TooLargeError

_KNOWN_SHEETS = ("contracts", "quotas", "matching", "unplaced")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"')
_NEEDS_OPENPYXL = [
    re.compile(rb' t="e"'),  # an error
    re.compile(rb"</f>(?!<v>[^<])"),  # a formula without a value
    re.compile(rb"<f[^>]*/>(?!<v>[^<])"),
    re.compile(rb"<v>-?[0-9]{16}"),  # more digits than a float keeps
]
_LEADING_ZEROS = re.compile(rb'formatCode="00+"')
_SPARSEST = 50  # places for each cell; calamine fills the whole rectangle


class Workbook:
    def __init__(self, path: StrPath, raw: bytes) -> None:
        require_extra("openpyxl", "excel", "reading .xlsx files")
        self._path, self._raw = path, raw
        with self._unreadable_on_error():
            self._archive = zipfile.ZipFile(io.BytesIO(raw))
            if sum(member.file_size for member in self._archive.infolist()) > MOST_BYTES:
                raise TooLargeError(f"{path}: unpacks to more than the limit of {MOST_BYTES:,} bytes")
            book = next(iter(self._related("", "officeDocument").values()))
            parts, self._styles = self._related(book, "worksheet"), self._related(book, "styles")
            sheets = ElementTree.fromstring(self._archive.read(book)).iterfind(".//{*}sheet")
            self._part_of = {
                sheet.attrib["name"]: parts[link]
                for sheet in sheets
                for key, link in sheet.attrib.items()
                if key.endswith("}id") and link in parts
            }
        if not self._part_of:
            raise fault(path, None, "has no worksheet")

    @contextmanager
    def _unreadable_on_error(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # those of the zip and XML parsers, which are many
            raise fault(self._path, None, f"is not a readable .xlsx workbook ({error})") from None

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part of the archive links to, by the link's id."""
        folder, name = posixpath.split(part)
        links = ElementTree.fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.attrib["Id"]: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            for link in links
            if link.attrib["Type"].endswith(f"/{kind}")
        }

    def has_sheet(self, wanted: str) -> bool:
        return wanted in map(header_key, self._part_of)

    def read_sheet(self, reader: Reader, wanted: str) -> tuple[str, list[list[str]]]:
        """The name for messages of the sheet called `wanted`, or else of the first, and its cells as text."""
        titles = list(self._part_of)
        title = next((title for title in titles if header_key(title) == wanted), titles[0])
        if others := [other for other in titles if other != title and header_key(other) not in _KNOWN_SHEETS]:
            reader.notices.append(f"{self._path}: read the sheet {title!r}, and not {preview(others)}")
        name = f"{self._path}, sheet {title!r}"
        with self._unreadable_on_error():
            return name, self._by_calamine(title) or self._by_openpyxl(title, name)

    def _is_plain(self, title: str) -> bool:
        xml = self._archive.read(self._part_of[title])
        cells = _CELL.findall(xml)
        if not cells or len(cells) != xml.count(b"<c ") + xml.count(b"<c>"):
            return False
        letters, rows = (set(part) for part in zip(*cells))
        most_places = 26 ** max(map(len, letters)) * max(map(int, rows))
        return (
            most_places <= _SPARSEST * len(cells) + 1_000_000
            and not any(pattern.search(xml) for pattern in _NEEDS_OPENPYXL)
            and not any(_LEADING_ZEROS.search(self._archive.read(part)) for part in self._styles.values())
        )

    def _by_calamine(self, title: str) -> list[list[str]] | None:
        if importlib.util.find_spec("python_calamine") is None or not self._is_plain(title):
            return None
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            sheet = CalamineWorkbook.from_filelike(io.BytesIO(self._raw)).get_sheet_by_name(title)
            rows = sheet.to_python(skip_empty_area=False)
        except CalamineError:
            return None
        return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]

    def _by_openpyxl(self, title: str, name: str) -> list[list[str]]:
        rows = written = self._openpyxl_rows(title, computed=False)
        if any(cell.data_type == "f" for row in written for cell in row):
            rows = self._openpyxl_rows(title, computed=True)
        for line, (row, as_written) in enumerate(zip(rows, written), 1):
            for cell, source in zip(row, as_written):
                if cell.data_type == "e":
                    raise fault(name, line, f"cell {cell.coordinate} holds the error {cell.value}")
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    cause = f"the formula in {source.coordinate} has no value; save it from a spreadsheet program"
                    raise fault(name, line, cause)
        return [[_formatted(cell) for cell in row] for row in rows]

    def _openpyxl_rows(self, title: str, computed: bool) -> list[Sequence[Any]]:
        import openpyxl

        sheet: Any = openpyxl.load_workbook(io.BytesIO(self._raw), read_only=True, data_only=computed)[title]
        sheet.reset_dimensions()  # some programs store wrong ones
        return list(sheet.iter_rows())


def _text(value: object) -> str:
    if type(value) is float and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(datetime(value.year, value.month, value.day) if type(value) is date else value)


def _formatted(cell: Any) -> str:
    if type(cell.value) is int and set(cell.number_format or "?") == {"0"}:  # shown with leading zeros, as 007
        return str(cell.value).zfill(len(cell.number_format))
    return "" if cell.value is None else _text(cell.value)
