"""Standard output and standard error: every byte arrives or the command says so, and lines never run together."""

from __future__ import annotations

import io
import json
import logging
import os
import re
import select
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TextIO

from typing_extensions import override

from _mk_support.errors import InputError
from _mk_support.messages import printable

_line_is_open = False  # whether a live progress line ends standard error


def _write_all(stream: TextIO | None, text: str) -> None:
    if stream is None:
        raise OSError(0, "it is closed")
    try:
        descriptor = stream.fileno()
    except io.UnsupportedOperation:  # not a file, as when a caller captures it
        stream.write(text)
        return
    stream.flush()
    if stream.isatty() and os.name == "nt":  # that console takes Unicode only through the stream
        print(text, end="", file=stream, flush=True)
        return
    # An unbuffered stream drops the rest of a short write, and a buffered one fails again when Python exits.
    encoded = text.replace("\n", os.linesep).encode(stream.encoding, "backslashreplace")
    rest = memoryview(encoded)
    while rest:
        try:
            written = os.write(descriptor, rest)
            rest = rest[written:]
        except BlockingIOError:
            select.select([], [descriptor], [])


def write_out(text: str) -> None:
    try:
        _write_all(sys.stdout, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"standard output cannot be written ({error.strerror})") from None


def write_error(text: str, leaves_line_open: bool = False) -> None:
    """Only a live progress line may follow another on the same line."""
    global _line_is_open
    if _line_is_open and not leaves_line_open:
        text = f"\n{text}"
    _line_is_open = leaves_line_open
    with suppress(OSError):  # there is nowhere left to say so
        _write_all(sys.stderr, text)


def say(lines: Iterable[str]) -> None:
    write_out("".join(f"{printable(line)}\n" for line in lines))


def print_json(text: str) -> None:
    """Print in ASCII, which every console's code page keeps and no terminal obeys."""
    write_out(re.sub(r"[^\x00-\x7e]+", lambda found: json.dumps(found[0])[1:-1], text))


def notify(message: str, kind: str = "note") -> None:
    write_error(f"{kind}: {printable(message)}\n")


class NoticeHandler(logging.Handler):
    @override
    def emit(self, record: logging.LogRecord) -> None:
        notify(record.getMessage())
