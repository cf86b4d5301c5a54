"""How a survey is to be read, as plain data. Each field is a keyword of `read` and an option of the command."""

from __future__ import annotations

import csv
import io
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

NO_COLUMN = "none"  # the value of an option that says that there is no such column, or no such line


@dataclass(frozen=True, kw_only=True)
class Layout:
    """None stands for what is still to be worked out, and in a finished layout for what does not apply.

    A column is named as `Responses.find` takes it.
    """

    header: bool | None = None
    people_across: bool | None = None  # whether the file has a column for each person
    skip_lines: tuple[int, ...] | None = None  # rows that are nobody's answer
    unfinished: str | None = None  # "keep" or "drop"

    format: str | None = None  # "wide" if the cells are firms; "ranks" or "scores" if they are numbers or on the scale
    choices: tuple[str, ...] | None = None  # the columns with the wishes; if they are choices, best first
    separator: str | None = None  # between the firms in one cell
    ticks: bool | None = None  # whether all that someone names is one tie
    scale: tuple[str, ...] | None = None  # the answers that accept a firm, best first
    firm_column: str | None = None  # this and the next: for a row for each pair
    worker_rank_column: str | None = None

    name_column: tuple[str, ...] | None = None
    email_column: str | None = None  # rows that share its cell are one person, whatever their names
    keep: str | None = None  # "first" or "last"
    time_column: tuple[str, ...] | None = None  # a date and a time may have a column each
    date_order: str | None = None  # "day-first" or "month-first"


def flag(keyword: str, value: object) -> str:
    """The option of the command that says what this keyword of `read` does, ready to paste into a shell."""
    name = keyword.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    text = (_with_commas(value) or NO_COLUMN) if isinstance(value, tuple | list) else str(value)
    if text == "\n":
        text = "newline"
    if not re.fullmatch(r"[\w,.:/@+=-]+", text):
        # Double quotes work in the shells of Windows too.
        text = shlex.quote(text) if re.search(r'["$`!\\\n]', text) else f'"{text}"'
    return f"--{name}={text}" if text.lstrip("\"'").startswith("-") else f"--{name} {text}"


def flags(options: Mapping[str, object]) -> str:
    return " ".join(flag(keyword, value) for keyword, value in options.items() if value is not None)


def _with_commas(values: Iterable[object]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="").writerow(values)
    return buffer.getvalue()
