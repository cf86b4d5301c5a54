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
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import compress
from typing import Any, NamedTuple
from xml.etree import ElementTree

from _mk_support.errors import require_extra
from _mk_support.machine import require_memory
from _mk_support.messages import preview
from matroid_kernel.disk import MOST_BYTES, Reader, StrPath, fault, faults_in
from matroid_kernel.tabular.cells import column_number, header_key
from matroid_kernel.tabular.spread import most_places, too_spread
from matroids import InputError, TooLargeError

_KNOWN_SHEETS = ("contracts", "quotas", "matching", "unplaced")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"')
_NEEDS_OPENPYXL = [
    re.compile(rb' t="e"'),  # an error
    re.compile(rb"</f>(?!<v>[^<])"),  # a formula without a value
    re.compile(rb"<f[^<>]*/>(?!<v>[^<])"),
    re.compile(rb"<v>-?[0-9]{16}"),  # more digits than a float keeps
]
_EMPTY_CELL = re.compile(rb'<c r="[A-Z]+[0-9]+"(?: [st]="\w+")* ?(?:/>|></c>)')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})"')
_FORMULA_VALUE = re.compile(rb"(?:</f>|<f [^<>]*/>)<v>([^<]*)")
_LAST_ROW = 1_048_576
_LEADING_ZEROS = re.compile(rb'formatCode="00+"')
_SPARSEST = 50  # places for each cell; calamine fills the whole rectangle
_LONGEST_FORMAT = 255  # Excel's own limit
_SHARED_TEXT_USE = re.compile(rb' t="s"[^<>]*><v>([0-9]{1,9})<')
_LONG_TEXT = 300  # bytes
_MOST_REPEATED_BYTES = 100_000_000
_SAVE_AS = "save it as .xlsx or CSV"
_OTHER_ARCHIVES = {  # by a member that gives the kind away
    "content.xml": f"is an OpenDocument file, such as .ods; {_SAVE_AS}",
    "xl/workbook.bin": f"is a binary Excel workbook (.xlsb); {_SAVE_AS}",
    "Index/Document.iwa": "is a file of Apple's Numbers or Pages; export it as .xlsx or CSV",
    "word/document.xml": f"is a Word document; copy its table to a spreadsheet, and {_SAVE_AS}",
}


class Sheet(NamedTuple):
    name: str  # for messages
    rows: list[list[str]]
    merged: list[tuple[range, range]]  # rows and columns, from 0
    title: str
    book: Workbook


class Workbook:
    def __init__(self, path: StrPath, raw: bytes) -> None:
        self._path = path
        self._raw = raw
        with self._unreadable_on_error():
            self._archive = zipfile.ZipFile(io.BytesIO(raw))
        self._require_workbook()
        require_extra("openpyxl", "excel", "reading .xlsx files")
        with self._unreadable_on_error():
            self._read_contents()
        if not self._part_of:
            raise fault(path, None, "has no worksheet")

    def _read_contents(self) -> None:
        """Find the sheets. A *part* is a file in the archive."""
        book = next(iter(self._related("", "officeDocument").values()))
        sheet_parts = self._related(book, "worksheet")
        self._styles = self._related(book, "styles")
        self._shared_texts = self._related(book, "sharedStrings")
        root = ElementTree.fromstring(self._archive.read(book))
        sheets = root.findall(".//{*}sheet")
        settings = root.findall(".//{*}calcPr")
        self._hidden = {sheet.attrib["name"] for sheet in sheets if sheet.get("state", "visible") != "visible"}
        self._awaits_computing = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in settings)
        self._part_of: dict[str, str] = {}  # by the sheet's title
        for sheet in sheets:
            for key, link in sheet.attrib.items():
                if key.endswith("}id") and link in sheet_parts:
                    self._part_of[sheet.attrib["name"]] = sheet_parts[link]

    def _require_workbook(self) -> None:
        members = set(self._archive.namelist())
        for member, cause in _OTHER_ARCHIVES.items():
            if member in members:
                raise fault(self._path, None, cause)
        if "_rels/.rels" not in members:
            raise fault(self._path, None, "is a zip archive, and no .xlsx workbook; unpack it first")
        unpacked = sum(member.file_size for member in self._archive.infolist())
        if unpacked > MOST_BYTES:
            raise TooLargeError(f"{self._path}: unpacks to more than the limit of {MOST_BYTES:,} bytes")
        with faults_in(self._path):
            require_memory(3 * unpacked, "unpacking it")  # a sheet is held as stored, as trimmed and as parsed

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

    @property
    def visible(self) -> list[str]:
        return [title for title in self._part_of if title not in self._hidden] or list(self._part_of)

    def candidates(self, wanted: str) -> list[str]:
        """The visible sheet called `wanted`, or else all visible ones."""
        visible = self.visible
        for title in visible:
            if header_key(title) == wanted:
                return [title]
        return visible

    def notice_other_sheets(self, reader: Reader, *titles: str) -> None:
        """Say which sheets were not read beside those with these titles."""
        others = [other for other in self._part_of if other not in titles and header_key(other) not in _KNOWN_SHEETS]
        if others:
            read = f"the sheet{'s' * (len(titles) > 1)} {preview(titles)}"
            reader.notices.append(f"{self._path}: read {read}, and not {preview(others)}; see --sheet")

    def read_sheet(self, reader: Reader, title: str) -> Sheet:
        name = f"{self._path}, sheet {title!r}"
        with self._unreadable_on_error():
            stored = self._archive.read(self._part_of[title])
            self._require_sound(name, stored)
            self._require_few_long_texts(name, stored)
            may_have_empty_cells = b"/>" in stored or b"></c>" in stored
            xml = _EMPTY_CELL.sub(b"", stored) if may_have_empty_cells else stored
            raw = self._raw if len(xml) == len(stored) else self._with_part(self._part_of[title], xml)
            rows = self._by_calamine(raw, xml, title) or self._by_openpyxl(raw, xml, title, name)
        if hidden := _hidden_lines(xml, rows):
            reader.notices.append(f"{name}: hidden rows count like the others: {preview(hidden)}")
        return Sheet(name, rows, _merged_ranges(xml), title, self)

    def _require_sound(self, name: str, xml: bytes) -> None:
        for number in map(int, re.findall(rb'<row r="([0-9]{7,30})"', xml)):
            if number > _LAST_ROW:
                raise TooLargeError(f"{name}: has a row {number:,}, past the format's limit of {_LAST_ROW:,}")
        if self._awaits_computing and b"<f" in xml and set(_FORMULA_VALUE.findall(xml)) == {b"0"}:
            raise fault(
                name, None, "its formulas were never computed, and stand as 0; save it from a spreadsheet program"
            )

    def _require_few_long_texts(self, name: str, xml: bytes) -> None:
        """A workbook stores a text once, however many cells show it, but reading pays for each of them."""
        for part in set(self._shared_texts.values()).intersection(self._archive.namelist()):
            lengths = map(len, self._archive.read(part).split(b"</si>"))
            long_texts = {number: length for number, length in enumerate(lengths) if length > _LONG_TEXT}
            if max(long_texts.values(), default=0) * xml.count(b' t="s"') <= _MOST_REPEATED_BYTES:
                continue
            uses = Counter(map(int, _SHARED_TEXT_USE.findall(xml)))
            repeated = sum(length * max(uses[number] - 1, 0) for number, length in long_texts.items())
            if repeated > _MOST_REPEATED_BYTES + 2 * len(xml):
                raise TooLargeError(f"{name}: its cells repeat long texts, {repeated:,} bytes in all; shorten those")

    def _with_part(self, part: str, xml: bytes) -> bytes:
        """Both libraries would fill each row up to its last cell, even an empty one in the last column."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for member in self._archive.namelist():
                archive.writestr(member, xml if member == part else self._archive.read(member))
        return buffer.getvalue()

    def _is_plain(self, xml: bytes) -> bool:
        """Whether calamine would read the sheet rightly, and in little memory."""
        cells = _CELL.findall(xml)
        if not cells or len(cells) != xml.count(b"<c ") + xml.count(b"<c>"):  # some cell has no address
            return False
        letters, rows = (set(part) for part in zip(*cells))
        most_columns = 26 ** max(map(len, letters))
        places = most_columns * max(map(int, rows))
        return (
            places <= _SPARSEST * len(cells) + 1_000_000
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

    def _by_openpyxl(self, raw: bytes, xml: bytes, title: str, name: str) -> list[list[str]]:
        places = most_places(xml.count(b"c>"))  # each cell with content ends so
        # openpyxl shows a formula or its value, never both, so a sheet with formulas is read twice.
        written = _openpyxl_rows(raw, title, name, places, computed=False)
        rows = written
        if any(cell.data_type == "f" for row in written for cell in row):
            rows = _openpyxl_rows(raw, title, name, places, computed=True)
        texts = [[""] * len(row) for row in rows]
        for line, row in compress(enumerate(rows, 1), written):  # skips blank rows, of which there may be a million
            for column, source in enumerate(written[line - 1]):
                if source.value is None:  # most are, in a sheet with far cells
                    continue
                cell = row[column]
                if cell.data_type == "e":
                    raise fault(name, line, f"cell {cell.coordinate} holds the error {cell.value}")
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    cause = f"the formula in {source.coordinate} has no value; save it from a spreadsheet program"
                    raise fault(name, line, cause)
                texts[line - 1][column] = _formatted(cell)
        return texts


def _hidden_lines(xml: bytes, rows: list[list[str]]) -> list[int]:
    """The hidden rows that have content."""
    if b' hidden="' not in xml:
        return []
    tags = re.findall(rb'<row [^>]*hidden="(?:1|true)"[^>]*>', xml)
    numbers = (re.search(rb' r="([0-9]+)"', tag) for tag in tags)
    lines = [int(number[1]) for number in numbers if number]
    return [line for line in lines if line <= len(rows) and any(rows[line - 1])]


def _merged_ranges(xml: bytes) -> list[tuple[range, range]]:
    after_the_cells = xml[xml.rfind(b"</sheetData>") :]
    merged = []
    for left, top, right, bottom in _MERGED.findall(after_the_cells):
        rows = range(int(top) - 1, int(bottom))
        columns = range(column_number(left.decode()), column_number(right.decode()) + 1)
        merged.append((rows, columns))
    return merged


def _text(value: object) -> str:
    if type(value) is float and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value).removesuffix(" 00:00:00") if type(value) is datetime else str(value)


def _formatted(cell: Any) -> str:
    if type(cell.value) is int:
        shown_as = (cell.number_format or "")[:_LONGEST_FORMAT]
        if set(shown_as) == {"0"}:  # with leading zeros, as 007
            return str(cell.value).zfill(len(shown_as))
    return "" if cell.value is None else _text(cell.value)


def _openpyxl_rows(raw: bytes, title: str, name: str, places: int, computed: bool) -> list[Sequence[Any]]:
    """openpyxl fills each row up to its last cell; the rows may have so many `places` in all."""
    import openpyxl

    sheet: Any = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)[title]
    sheet.reset_dimensions()  # some programs store wrong ones
    rows = []
    for line, row in enumerate(sheet.iter_rows(), 1):
        if line > _LAST_ROW:
            raise TooLargeError(f"{name}: has a row past the format's limit of {_LAST_ROW:,}")
        rows.append(row)
        places -= len(row)
        if places < 0:
            widths = list(map(len, rows))
            raise too_spread(name, widths.index(max(widths)) + 1, max(widths))
    return rows
