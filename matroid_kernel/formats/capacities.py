"""Small side tables that give each name a capacity, and perhaps a minimum and a supervisor.

    Project,Max. students,Minimum,Supervisor
    Robots,4,2,Dr Okafor

The columns may stand in any order, and their titles may be the user's own words.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from _mk_support.messages import preview, suggestion
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath
from matroid_kernel.formats.titles import PEOPLE, noun_in, words_of
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.locate import has_column, open_table
from matroid_kernel.tabular.table import Table

CAPACITY = ("capacity", "limit", "places", "seats", "quota", "max")
SUPERVISOR = ("supervisor", "lecturer")
_CAPACITY_WORD = re.compile(
    r"capacit|kapazit|limit|places|plazas|pl[aä]e?tze|seats|slots|spaces|spots|vacanc|quota|cupo|size|^cap$"
)
_UPPER_WORD = re.compile("^(max|upper|most$)")
_LOWER_WORD = re.compile("^(min(im.*|dest.*)?|lower|least)$")
_FILLER_WORDS = {"at", "of", "no", "number", "num", "group", "class", "team", "per", "total", "available", "n", "bound"}
_SOMETHING_ELSE = re.compile(
    r"\b(room|year|price|cost|fee|id|code|age|grade|level|floor|hour|credit|week|day|duration|minute|phone|rank|score"
    r"|weight|target|project|term|session|building)s?\b"
)


class CapacityTable(NamedTuple):
    """What such a table says. The dictionaries are by name, in the order of the rows."""

    table: Table
    capacity: dict[str, int]
    minimum: dict[str, int]
    supervisor: dict[str, str]  # empty unless it is a table of projects
    word: str | None  # what the names are, if the header says so

    def require_supervisors(self, known: Collection[str]) -> None:
        for row, name in enumerate(self.supervisor.values()):
            if name not in known:
                raise self.table.fault(row, f"there is no supervisor {name!r}{suggestion(name, known)}")


def read_capacities(
    reader: Reader,
    path: StrPath,
    seats_column: str | None = None,
    mentions: Collection[str] = (),
    with_supervisor: bool = False,
) -> CapacityTable:
    """Read such a table. `mentions` has the texts of another file, among which the names should be."""
    table = open_table(reader, path, has_column(*CAPACITY), "capacities")
    meanings = list(map(_meaning_of, table.header))
    capacity_column = None if seats_column is None else table.find(header_key(seats_column))
    minimum_column = _minimum_column(table, meanings, capacity_column)
    supervisor_column = table.require(*SUPERVISOR) if with_supervisor else None
    table.refuse_unsupported(but=minimum_column)
    taken = {capacity_column, minimum_column, supervisor_column, table.find(*CAPACITY)}
    name_column = _name_column(table, taken, mentions)
    if capacity_column is None:
        capacity_column = _capacity_column(reader, table, meanings, name_column)

    roles = {
        name_column: "names",
        capacity_column: "capacities",
        minimum_column: "minimums",
        supervisor_column: "supervisors",
    }
    _note_roles(reader, path, table, {column: role for column, role in roles.items() if column is not None})

    names = table.names(name_column)
    supervisors = [] if supervisor_column is None else table.filled(supervisor_column).at(np.arange(len(names)))
    return CapacityTable(
        table,
        capacity=dict(zip(names, table.limits(capacity_column))),
        minimum=dict(zip(names, table.minimums(minimum_column))),
        supervisor=dict(zip(names, supervisors)),
        word=noun_in(table.header[name_column]),
    )


def _meaning_of(title: str) -> str | None:
    """What a title speaks of: a "capacity" or a "minimum" of people, or "something else". None if it does not say."""
    words = words_of(title)
    is_lower = any(map(_LOWER_WORD.search, words))
    is_upper = any(map(_UPPER_WORD.search, words))
    counts_places = any(map(_CAPACITY_WORD.search, words))
    if not counts_places:
        bounds_another_thing = (is_lower or is_upper) and not all(map(_fits_a_bound_on_people, words))
        if bounds_another_thing or _SOMETHING_ELSE.search(" ".join(words)):
            return "something else"
    if is_lower:
        return "minimum"
    return "capacity" if is_upper or counts_places else None


def _fits_a_bound_on_people(word: str) -> bool:
    """Every word of "Max. number of pupils" does, and the last of "Max. height" does not."""
    is_bound = _LOWER_WORD.search(word) or _UPPER_WORD.search(word)
    return bool(is_bound) or word in _FILLER_WORDS or word.startswith(PEOPLE)


def _minimum_column(table: Table, meanings: list[str | None], capacity_column: int | None) -> int | None:
    columns = [column for column, meaning in enumerate(meanings) if meaning == "minimum" and column != capacity_column]
    if len(columns) > 1:
        titles = preview(table.header[column] for column in columns)
        raise table.fault(None, f"{titles} each look like a minimum; keep one")
    return columns[0] if columns else None


def _capacity_column(reader: Reader, table: Table, meanings: list[str | None], name_column: int) -> int:
    """The column whose title says so, or else the only one that could have the capacities."""
    with_usual_title = table.find(*CAPACITY)
    if with_usual_title is not None:
        return with_usual_title
    others = [column for column in range(len(table.header)) if column != name_column]
    titled = [column for column in others if meanings[column] == "capacity"]
    if len(titled) == 1:
        return titled[0]
    if len(table.header) == 2 and is_number(table.header[1]):
        raise table.fault(None, "needs a header, such as name,capacity")

    candidates = [column for column in others if meanings[column] is None]
    if len(table.header) > 2:
        candidates = [column for column in candidates if _holds_numbers(table, column)]
    if titled or len(candidates) != 1:
        found = f" (it has {preview(table.header)}){suggestion('capacity', table.header)}"
        raise table.fault(None, f"there is no column 'capacity'{found}; if one is, name it with --seats-column")
    reader.notices.append(f"{table.path}: took {table.header[candidates[0]]!r} as the capacities; see --seats-column")
    return candidates[0]


def _holds_numbers(table: Table, column: int) -> bool:
    return all(is_number(value) for value in table.columns[column].values if value)


def _name_column(table: Table, taken: Collection[int | None], mentions: Collection[str]) -> int:
    """The column that the other file mentions most. Numbers may be mentioned by chance, so text comes first."""
    candidates = [column for column in range(len(table.header)) if column not in taken]
    if not candidates:
        raise table.fault(None, "needs a column of names beside the capacities")

    def merit(column: int) -> tuple[bool, int]:
        values = [value for value in table.columns[column].values if value]
        names_each_row = len(values) == len(table.lines)
        mentioned = sum(value in mentions for value in values) if names_each_row else 0
        is_mentioned_text = mentioned > 0 and not _holds_numbers(table, column)
        return is_mentioned_text, mentioned

    return max(candidates, key=merit)


def _note_roles(reader: Reader, path: StrPath, table: Table, roles: dict[int, str]) -> None:
    for column, title in enumerate(table.header):
        reader.roles.append((str(table.path), title, roles.get(column, "not used")))
    clauses = [f"{role} in {table.header[column]!r}" for column, role in roles.items()]
    reader.readings.append(f"{table.path}: {', '.join(clauses)}")
    unused = [title for column, title in enumerate(table.header) if column not in roles]
    if unused:
        reader.notices.append(f"{path}: not used: the columns {preview(unused)}")
