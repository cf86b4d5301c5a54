"""Small side tables that give each name a capacity, and perhaps a minimum and a supervisor."""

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
_UPPER_WORD, _LOWER_WORD = re.compile("^(max|upper|most$)"), re.compile("^(min(im.*|dest.*)?|lower|least)$")
_FILLER_WORDS = {"at", "of", "no", "number", "num", "group", "class", "team", "per", "total", "available", "n", "bound"}
_SOMETHING_ELSE = re.compile(
    r"\b(room|year|price|cost|fee|id|code|age|grade|level|floor|hour|credit|week|day|duration|minute|phone|rank|score|weight|target|project|term|session|building)s?\b"
)


class Seats(NamedTuple):
    table: Table
    capacity: dict[str, int]
    minimum: dict[str, int]
    supervisor: dict[str, str]
    word: str | None  # what the names are, if the header says so

    def require_supervisors(self, known: Collection[str]) -> None:
        for row, name in enumerate(self.supervisor.values()):
            if name not in known:
                raise self.table.fault(row, f"there is no supervisor {name!r}{suggestion(name, known)}")


def _bound_in(title: str) -> str | None:
    """Whether a title speaks of a "capacity" or a "minimum" of people, or of something "else"."""
    words = words_of(title)
    is_lower, is_upper = (any(map(pattern.search, words)) for pattern in (_LOWER_WORD, _UPPER_WORD))
    counts_places = any(map(_CAPACITY_WORD.search, words))
    rest = [
        w
        for w in words
        if not (_LOWER_WORD.search(w) or _UPPER_WORD.search(w) or w in _FILLER_WORDS or w.startswith(PEOPLE))
    ]
    if not counts_places and (_SOMETHING_ELSE.search(" ".join(words)) or (rest and (is_lower or is_upper))):
        return "else"
    return "minimum" if is_lower else "capacity" if is_upper or counts_places else None


def _capacity_column(reader: Reader, table: Table, bounds: list[str | None], names: int) -> int:
    stated = [at for at, bound in enumerate(bounds) if bound == "capacity" and at != names]
    numeric = [
        at for at, (_, values) in enumerate(table.columns) if at != names and all(map(is_number, filter(None, values)))
    ]
    if (at := table.find(*CAPACITY)) is not None or len(stated) == 1:
        return stated[0] if at is None else at
    if len(table.header) == 2 and is_number(table.header[1]):
        raise table.fault(None, "needs a header, such as name,capacity")
    unclaimed = (
        [at for at in numeric if bounds[at] is None] if len(table.header) > 2 or bounds[1 - names] else [1 - names]
    )
    if stated or len(unclaimed) != 1:
        found = f" (it has {preview(table.header)}){suggestion('capacity', table.header)}"
        raise table.fault(None, f"there is no column 'capacity'{found}; if one is, name it with --seats-column")
    reader.notices.append(f"{table.path}: took {table.header[unclaimed[0]]!r} as the capacities; see --seats-column")
    return unclaimed[0]


def _name_column(table: Table, taken: Collection[int], mentions: Collection[str]) -> int:
    """The one that the other file speaks of. Numbers may do so by chance, so text comes first."""
    rest = [at for at in range(len(table.header)) if at not in taken]
    if not rest:
        raise table.fault(None, "needs a column of names beside the capacities")

    def merit(at: int) -> tuple[bool, float]:
        values = [value for value in table.columns[at].values if value]
        share = (
            sum(value in mentions for value in values) / max(len(table.lines), 1)
            if len(values) == len(table.lines)
            else 0
        )
        return share > 0 and not all(map(is_number, values)), share

    return max(rest, key=merit)


def read_seats(
    reader: Reader,
    path: StrPath,
    seats_column: str | None = None,
    mentions: Collection[str] = (),
    with_supervisor: bool = False,
) -> Seats:
    """`mentions` has what another file may call the names."""
    table = open_table(reader, path, has_column(*CAPACITY), "capacities")
    bounds = list(map(_bound_in, table.header))
    at_capacity = None if seats_column is None else table.find(header_key(seats_column))
    minimums = [at for at, bound in enumerate(bounds) if bound == "minimum" and at != at_capacity]
    if len(minimums) > 1:
        raise table.fault(None, f"{preview(table.header[at] for at in minimums)} each look like a minimum; keep one")
    at_minimum, at_supervisor = next(iter(minimums), None), table.require(*SUPERVISOR) if with_supervisor else None
    table.refuse_unsupported(but=at_minimum)
    taken = {at_capacity, at_minimum, at_supervisor, table.find(*CAPACITY)}
    at_name = _name_column(table, [at for at in taken if at is not None], mentions)
    at_capacity = _capacity_column(reader, table, bounds, at_name) if at_capacity is None else at_capacity
    roles = {at_name: "names", at_capacity: "capacities", at_minimum: "minimums", at_supervisor: "supervisors"}
    reader.roles += [(str(table.path), title, roles.get(at, "not used")) for at, title in enumerate(table.header)]
    reader.readings.append(
        f"{table.path}: " + ", ".join(f"{role} in {table.header[at]!r}" for at, role in roles.items() if at is not None)
    )
    if unused := [title for at, title in enumerate(table.header) if at not in roles]:
        reader.notices.append(f"{path}: not used: the columns {preview(unused)}")
    names = table.names(at_name)
    supervisors = () if at_supervisor is None else table.filled(at_supervisor).at(np.arange(len(names)))
    capacity, minimum = dict(zip(names, table.limits(at_capacity))), dict(zip(names, table.minimums(at_minimum)))
    return Seats(table, capacity, minimum, dict(zip(names, supervisors)), noun_in(table.header[at_name]))
