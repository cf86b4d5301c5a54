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
from datetime import datetime
from typing import Any, NamedTuple
from xml.etree import ElementTree

from _mk_support.errors import require_extra
from _mk_support.messages import preview
from matroid_kernel.disk import MOST_BYTES, Reader, StrPath, fault
from matroid_kernel.tabular.cells import column_number, header_key
from matroids import InputError, TooLargeError

_KNOWN_SHEETS = ("contracts", "quotas", "matching", "unplaced")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"')
_NEEDS_OPENPYXL = [
    re.compile(rb' t="e"'),  # an error
    re.compile(rb"</f>(?!<v>[^<])"),  # a formula without a value
    re.compile(rb"<f[^>]*/>(?!<v>[^<])"),
    re.compile(rb"<v>-?[0-9]{16}"),  # more digits than a float keeps
]
_EMPTY_CELL = re.compile(rb'<c r="[A-Z]+[0-9]+"(?: [st]="\w+")* ?(?:/>|></c>)')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})"')
_FORMULA_VALUE = re.compile(rb"(?:</f>|<f [^>]*/>)<v>([^<]*)")
_LAST_ROW = 1_048_576
_LEADING_ZEROS = re.compile(rb'formatCode="00+"')
_SPARSEST = 50  # places for each cell; calamine fills the whole rectangle


class Sheet(NamedTuple):
    name: str  # for messages
    rows: list[list[str]]
    merged: list[tuple[range, range]]  # rows and columns, from 0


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
            root = ElementTree.fromstring(self._archive.read(book))
            sheets, settings = root.findall(".//{*}sheet"), root.findall(".//{*}calcPr")
            self._hidden = {sheet.attrib["name"] for sheet in sheets if sheet.get("state", "visible") != "visible"}
            self._awaits_computing = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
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

    def titled(self, wanted: str) -> str | None:
        return next((title for title in self._part_of if header_key(title) == header_key(wanted)), None)

    def require_title(self, wanted: str) -> str:
        if (title := self.titled(wanted)) is None:
            raise fault(self._path, None, f"has no sheet {wanted!r}; it has {preview(self._part_of)}")
        return title

    def candidates(self, wanted: str) -> list[str]:
        """The visible sheet called `wanted`, or else all visible ones."""
        visible = [title for title in self._part_of if title not in self._hidden] or list(self._part_of)
        return [title for title in visible if header_key(title) == wanted][:1] or visible

    def read_sheet(self, reader: Reader, title: str) -> Sheet:
        if others := [other for other in self._part_of if other != title and header_key(other) not in _KNOWN_SHEETS]:
            reader.notices.append(f"{self._path}: read the sheet {title!r}, and not {preview(others)}; see --sheet")
        name = f"{self._path}, sheet {title!r}"
        with self._unreadable_on_error():
            stored = self._archive.read(self._part_of[title])
            self._require_sound(name, stored)
            xml = _EMPTY_CELL.sub(b"", stored) if b"/>" in stored or b"></c>" in stored else stored
            raw = self._raw if len(xml) == len(stored) else self._with_part(self._part_of[title], xml)
            rows = self._by_calamine(raw, xml, title) or self._by_openpyxl(raw, title, name)
        if b' hidden="' in xml:
            tags = re.findall(rb'<row [^>]*hidden="(?:1|true)"[^>]*>', xml)
            lines = [int(found[1]) for tag in tags if (found := re.search(rb' r="([0-9]+)"', tag))]
            if filled := [line for line in lines if line <= len(rows) and any(rows[line - 1])]:
                reader.notices.append(f"{name}: hidden rows count like the others: {preview(filled)}")
        merged = [
            (range(int(top) - 1, int(bottom)), range(column_number(left.decode()), column_number(right.decode()) + 1))
            for left, top, right, bottom in _MERGED.findall(xml[xml.rfind(b"</sheetData>") :])
        ]
        return Sheet(name, rows, merged)

    def _require_sound(self, name: str, xml: bytes) -> None:
        for number in map(int, re.findall(rb'<row r="([0-9]{7,30})"', xml)):
            if number > _LAST_ROW:
                raise TooLargeError(f"{name}: has a row {number:,}, past the format's limit of {_LAST_ROW:,}")
        if self._awaits_computing and b"<f" in xml and set(_FORMULA_VALUE.findall(xml)) == {b"0"}:
            raise fault(
                name, None, "its formulas were never computed, and stand as 0; save it from a spreadsheet program"
            )

    def _with_part(self, part: str, xml: bytes) -> bytes:
        """Both libraries would fill each row up to its last cell, even an empty one in the last column."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for member in self._archive.namelist():
                archive.writestr(member, xml if member == part else self._archive.read(member))
        return buffer.getvalue()

    def _is_plain(self, xml: bytes) -> bool:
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

    def _by_calamine(self, raw: bytes, xml: bytes, title: str) -> list[list[str]] | None:
        if importlib.util.find_spec("python_calamine") is None or not self._is_plain(xml):
            return None
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            sheet = CalamineWorkbook.from_filelike(io.BytesIO(raw)).get_sheet_by_name(title)
            rows = sheet.to_python(skip_empty_area=False)
        except CalamineError:
            return None
        return [[cell if type(cell) is str else _text(cell) for cell in row] for row in rows]

    def _by_openpyxl(self, raw: bytes, title: str, name: str) -> list[list[str]]:
        rows = written = _openpyxl_rows(raw, title, computed=False)
        if any(cell.data_type == "f" for row in written for cell in row):
            rows = _openpyxl_rows(raw, title, computed=True)
        for line, (row, as_written) in enumerate(zip(rows, written), 1):
            for cell, source in zip(row, as_written):
                if cell.data_type == "e":
                    raise fault(name, line, f"cell {cell.coordinate} holds the error {cell.value}")
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    cause = f"the formula in {source.coordinate} has no value; save it from a spreadsheet program"
                    raise fault(name, line, cause)
        return [[_formatted(cell) for cell in row] for row in rows]


def _text(value: object) -> str:
    if type(value) is float and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value).removesuffix(" 00:00:00") if type(value) is datetime else str(value)


def _formatted(cell: Any) -> str:
    if type(cell.value) is int and set(cell.number_format or "?") == {"0"}:  # shown with leading zeros, as 007
        return str(cell.value).zfill(len(cell.number_format))
    return "" if cell.value is None else _text(cell.value)


def _openpyxl_rows(raw: bytes, title: str, computed: bool) -> list[Sequence[Any]]:
    import openpyxl

    sheet: Any = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)[title]
    sheet.reset_dimensions()  # some programs store wrong ones
    return list(sheet.iter_rows())
