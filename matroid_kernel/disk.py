"""Bytes in and out: decoding what people save, and writing without ever leaving half a file."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from matroids import InputError, TooLargeError

MOST_BYTES = 2**34

StrPath = str | os.PathLike[str]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_NOT_TEXT = {
    # gzip, bzip2, xz, Zstandard, 7z and RAR
    **dict.fromkeys(
        [b"\x1f\x8b", b"BZh91AY&SY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a"],
        "is compressed; unpack it first",
    ),
    b"PK\x05\x06": "is an empty zip archive",
    b"\x93NUMPY": "is a NumPy array, not a table; save it as CSV, with names",
    b"\xd0\xcf\x11\xe0": "is an old Excel workbook, or has a password; save it as plain .xlsx or CSV",
    b"%PDF": "is a PDF file, not a table",
}
_FOR_DATA_IN_MEMORY = (
    "save it first, as a frame's to_csv does, or build a market with from_dataframe or Market.from_arrays"
)


def fault(path: StrPath, line: int | None, cause: object) -> InputError:
    """The error for a place in a file; a `TooLargeError` stays one."""
    kind = TooLargeError if isinstance(cause, TooLargeError) else InputError
    place = path if line is None else f"{path}, line {line}"
    return kind(f"{place}: {cause}")


def require_path(value: object, what: str) -> None:
    """Refuse data in memory, and open files, where a file's name belongs."""
    if isinstance(value, str | os.PathLike):
        return
    advice = "pass its name" if hasattr(value, "readline") else _FOR_DATA_IN_MEMORY
    raise InputError(f"{what} must be the path of a file, and not of type {type(value).__name__}; {advice}")


class Unrecognised(InputError):
    """The table is of no known kind, so another sheet may be the one."""


@contextmanager
def faults_in(path: StrPath) -> Iterator[None]:
    """Put the file's name before errors from code that knows nothing of files."""
    try:
        yield
    except InputError as error:
        raise fault(path, None, error) from None


@dataclass
class Reader:
    """Opens the files of one market, and collects the notices about them."""

    encoding: str | None = None
    notices: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)  # a clause for each file, on how it was understood
    roles: list[tuple[str, str, str]] = field(default_factory=list)  # a file, a column of it, and what that is
    public_readings: dict[str, str] = field(default_factory=dict)  # by a reading that quotes people's cells

    def add_private_reading(self, reading: str, *, in_public: str) -> None:
        """Note a reading that quotes people's cells, and what a published page says in its place."""
        self.readings.append(reading)
        self.public_readings[reading] = in_public

    def load(self, path: StrPath) -> str | bytes:
        """The file's text with plain newlines; for a workbook, its bytes."""
        require_path(path, "path")
        try:
            if (size := os.stat(path).st_size) > MOST_BYTES:
                raise TooLargeError(f"{path}: {size:,} bytes are past the limit of {MOST_BYTES:,}")
            raw = Path(path).read_bytes()
        except OSError as error:
            raise fault(path, None, f"cannot be read ({error.strerror})") from None
        except ValueError:  # a NUL, or what the file system cannot encode
            raise InputError(f"{str(path)[:200]!r} cannot be the name of a file") from None
        if raw.startswith(b"PK\x03\x04"):
            return raw
        for start, cause in _NOT_TEXT.items():
            if raw.startswith(start):
                raise fault(path, None, cause)
        text = self._decode(path, raw)
        text = text.lstrip("\ufeff").rstrip("\x1a")  # a byte-order mark, and the end-of-file mark of DOS
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise fault(path, line, "has a NUL byte, so it is not a text file")
        if not text or text.isspace():
            raise fault(path, None, "is empty")
        return text

    def text(self, path: StrPath) -> str:
        return require_text(path, self.load(path))

    def _decode(self, path: StrPath, raw: bytes) -> str:
        evident = _evident_encoding(raw)
        try:
            return raw.decode(evident or self.encoding or "utf-8")
        except LookupError:
            raise InputError(f"there is no encoding {self.encoding!r}; try cp1252, cp1250 or cp1251") from None
        except UnicodeDecodeError as error:
            line = raw.count(b"\n", 0, error.start) + 1
        if evident or self.encoding:
            raise fault(path, line, f"is not valid {evident or self.encoding}")
        # Western text has accents here and there; in other scripts whole words lie above ASCII.
        if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|\xc3[\xa0-\xbf]", raw):
            raise fault(path, line, "is not UTF-8, and its code page is unclear; name it, as in --encoding cp1251")
        self.notices.append(
            f"{path}, line {line}: not UTF-8, so read as Windows-1252; if names look wrong, use --encoding"
        )
        return raw.decode("cp1252")


def _evident_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark names; or UTF-16 without one, where every other byte is mostly 0."""
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", raw[1:400:2]), ("utf-16-be", raw[0:400:2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    return None


def require_text(path: StrPath, content: str | bytes) -> str:
    if isinstance(content, bytes):
        raise fault(path, None, "is a workbook or zip archive, but this format is plain text")
    return content


def write_atomically(path: StrPath, content: str | bytes) -> None:
    """Replace the file only once all of the new content is on disk."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{os.urandom(6).hex()}.partial")
    raw = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            Path(path).write_bytes(raw)
            return
        try:
            with partial.open("xb") as file:
                if target.exists():
                    os.chmod(partial, target.stat().st_mode)
                file.write(raw)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise fault(path, None, f"cannot be written ({error.strerror})") from None
