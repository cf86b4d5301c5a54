"""Small side tables that give each name a capacity, and perhaps a minimum, a supervisor or a period.

    Project,Max. students,Minimum,Supervisor          Club,slot,Places
    Robots,4,2,Dr Okafor                              Chess,Monday,12

The columns may stand in any order, and their titles may be the user's own words, or be missing.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED
from _mk_support.messages import preview, suggestion
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath
from matroid_kernel.formats.titles import PEOPLE, is_word_for_a_period, noun_in, words_of
from matroid_kernel.formats.total_rows import sums_in
from matroid_kernel.tabular.blanks import cut_before_numbers, has_only_blanks
from matroid_kernel.tabular.cells import column_number, folded, header_key
from matroid_kernel.tabular.locate import first_recognised, has_column, sources, table_in
from matroid_kernel.tabular.table import Table

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

MAY_BE_MINIMUMS = "not used, though it could have minimums"
CAPACITY = ("capacity", "limit", "places", "seats", "quota", "max")
SUPERVISOR = ("supervisor", "lecturer")
_CAPACITY_WORD = re.compile(
    r"capacit|kapazit|limit|places|plazas|pl[aä]e?tze|seats|slots|spaces|spots|vacanc|quota|cupo|size|^cap$"
)
_UPPER_WORD = re.compile("^(max|upper|most$)")
_LOWER_WORD = re.compile("^(m[ií]n(im.*|dest.*)?|lower|least)$")
_FILLER_WORDS = {"at", "of", "no", "number", "num", "group", "class", "team", "per", "total", "available", "n", "bound"}
_FILLER_WORDS |= {"free", "left", "offered", "open", "the", "in", "for", "each", "club", "how", "many"}
_TAKEN = re.compile(r"taken|used|filled|booked|occupied|enrolled|belegt|vergeben|occup|ocupad|prises")
_SOMETHING_ELSE = re.compile(
    r"\b(room|year|price|cost|fee|id|code|age|grade|level|floor|hour|credit|week|day|duration|minute|phone|rank|score"
    r"|weight|height|mark|gpa|target|project|term|session|building|raum|alter|jahr)s?\b"
)


_LARGEST_CAPACITY_IN_A_FIRST_ROW = 1000  # a larger number is more likely a title, such as a year


class Columns(NamedTuple):
    """The options that say what is where in such a table. "none" says that it has no minimums, or no periods."""

    seats_column: str | None = None
    minimum_column: str | None = None
    slot_column: str | None = None
    total_row: str | None = None  # "keep" or "drop", for a row that looks like the sum of the others


class Period(NamedTuple):
    """One row of a table with periods."""

    name: str
    period: str
    capacity: int
    minimum: int


class CapacityTable(NamedTuple):
    """What such a table says. The dictionaries are by name, in the order of the rows."""

    table: Table
    capacity: dict[str, int]  # with periods, in all of them together
    minimum: dict[str, int]
    supervisor: dict[str, str]  # empty unless it is a table of projects
    word: str | None  # what the names are, if the header says so
    periods: list[Period]  # empty unless it has periods
    columns: Columns  # as they were found
    is_titled: bool  # whether the title of the capacities' column says what they are
    name_title: str = ""  # of the column with the names
    possible_sum: str | None = None  # a name that was kept, though its row may only add up the others

    def require_supervisors(self, known: Collection[str]) -> None:
        for row, name in enumerate(self.supervisor.values()):
            if name not in known:
                raise self.table.fault(row, f"there is no supervisor {name!r}{suggestion(name, known)}")


def read_capacities(
    reader: Reader,
    path: StrPath,
    stated: Columns,
    mentions: Collection[str] = (),
    with_supervisor: bool = False,
    sheet: str | None = None,
) -> CapacityTable:
    """Read such a table for a market without periods. `mentions` has the texts of another file, with the names."""
    candidates = sources(reader, path, reader.load(path), "capacities", sheet)
    stated = stated._replace(slot_column="none")
    return first_recognised(
        candidates, lambda source: capacities_in(reader, path, source, stated, mentions, with_supervisor)
    )


def capacities_in(
    reader: Reader,
    path: StrPath,
    source: str | Sheet,
    stated: Columns,
    mentions: Collection[str],
    with_supervisor: bool,
) -> CapacityTable:
    """Such a table in a text or a sheet."""
    if isinstance(source, str) and has_only_blanks(source):
        source = cut_before_numbers(source)
    table = table_in(reader, path, source, has_column(*CAPACITY))
    if _has_no_header(table, mentions):
        table = table.with_header_as_row()
    meanings = list(map(_meaning_of, table.header))
    capacity_column = _stated_column(table, stated.seats_column)
    minimum_column = _stated_column(table, stated.minimum_column)
    if stated.minimum_column is None:
        minimum_column = _minimum_column(table, meanings, capacity_column)
    supervisor_column = table.require(*SUPERVISOR) if with_supervisor else None
    if stated.minimum_column is None:
        table.refuse_unsupported(but=minimum_column)
    slot_column = _stated_column(table, stated.slot_column)
    if stated.slot_column is None and len(table.header) > 2:
        slot_column = table.find("slot")
    taken = {capacity_column, minimum_column, supervisor_column, slot_column, table.find(*CAPACITY)}
    name_column = _name_column(table, taken, mentions)
    if stated.slot_column is None and slot_column is None:
        slot_column = _slot_column(table, name_column, taken)
    others = [column for column in range(len(table.header)) if column not in (name_column, slot_column, minimum_column)]
    if capacity_column is None:
        capacity_column = _capacity_column(reader, table, meanings, others)

    sums = sums_in(reader, table, name_column, capacity_column, mentions, stated.total_row)
    table = sums.table
    others = [column for column in others if column not in (capacity_column, supervisor_column)]
    could_be_minimums = [column for column in others if _lies_below(table, column, capacity_column)]
    if stated.minimum_column is None and minimum_column is None:
        minimum_column = _wordy_minimum_column(reader, table, could_be_minimums)
    roles = {
        name_column: "names",
        slot_column: "periods",
        capacity_column: "capacities",
        minimum_column: "minimums",
        supervisor_column: "supervisors",
    }
    doubtful = [column for column in could_be_minimums if meanings[column] is None and stated.minimum_column is None]
    _note_roles(reader, table, {column: role for column, role in roles.items() if column is not None}, doubtful)

    limits = table.limits(capacity_column)
    minimums = table.minimums(minimum_column)
    periods = [] if slot_column is None else _periods(table, name_column, slot_column, limits, minimums)
    if periods:
        capacity = dict.fromkeys((row.name for row in periods), 0)
        for row in periods:
            capacity[row.name] = min(capacity[row.name] + row.capacity, UNLIMITED)
        minimum = dict.fromkeys(capacity, 0)
    else:
        names = table.names(name_column)
        capacity = dict(zip(names, limits))
        minimum = dict(zip(names, minimums))
    supervisors = [] if supervisor_column is None else table.filled(supervisor_column).at(np.arange(len(table.lines)))
    seats_title, minimum_title, slot_title = (
        None if column is None else table.header[column] or f"column {column + 1}"
        for column in (capacity_column, minimum_column, slot_column)
    )
    return CapacityTable(
        table,
        capacity,
        minimum,
        supervisor=dict(zip(capacity, supervisors)),
        word=None if table.header[name_column].startswith("column ") else noun_in(table.header[name_column]),
        periods=periods,
        columns=Columns(seats_title, minimum_title, slot_title, sums.total_row),
        is_titled=meanings[capacity_column] == "capacity",
        name_title=table.header[name_column],
        possible_sum=sums.doubtful_name,
    )


def _stated_column(table: Table, wanted: str | None) -> int | None:
    """The column that an option names, by its title or else by its letter."""
    if wanted is None or wanted == "none":
        return None
    column = table.find(header_key(wanted))
    if column is None and re.fullmatch("[A-Z]", wanted):
        column = column_number(wanted)
    elif column is None and (numbered := re.fullmatch("column ([1-9][0-9]{0,6})", wanted)):
        column = int(numbered[1]) - 1
    if column is None or column >= len(table.header):
        raise table.fault(None, f"there is no column {wanted!r}{suggestion(wanted, table.header)}")
    return column


def _has_no_header(table: Table, mentions: Collection[str]) -> bool:
    """Whether the first row is like the others: it has a number above numbers, and the other file knows its column."""
    numbers = [
        column for column, title in enumerate(table.header) if is_number(title) and _holds_numbers(table, column)
    ]
    if not numbers or table.find(*CAPACITY) is not None:
        return False
    texts = [column for column in range(len(table.header)) if column not in numbers] or [0]
    if any(table.header[column] in mentions for column in texts):
        return True
    is_small = all(
        float(table.header[column].replace(",", ".")) < _LARGEST_CAPACITY_IN_A_FIRST_ROW for column in numbers
    )
    return is_small and any(value in mentions for column in texts for value in table.columns[column].values)


def _slot_column(table: Table, name_column: int, taken: Collection[int | None]) -> int | None:
    """Where names come again: the column that tells their rows apart, if its title says that it has periods."""
    names = table.cells(name_column)
    if len(set(names)) == len(names) or None in names:
        return None
    for column, title in enumerate(table.header):
        is_free = column != name_column and column not in taken
        periods = table.cells(column)
        if is_free and len(set(zip(names, periods))) == len(names) and len(set(periods)) > 1:
            if is_word_for_a_period(title):
                return column
            if not _holds_numbers(table, column):
                again = next(row for row, name in enumerate(names) if names.index(name) < row)
                raise table.fault(
                    again,
                    f"{names[again]!r} already has a row, on line {table.lines[names.index(names[again])]}; if "
                    f'{title!r} has periods, add --slot-column "{title}"',
                )
    return None


def _periods(table: Table, name_column: int, slot_column: int, limits: list[int], minimums: list[int]) -> list[Period]:
    rows = np.arange(len(table.lines))
    spelling: dict[str, str] = {}
    slots = [spelling.setdefault(folded(slot), slot) for slot in table.filled(slot_column).at(rows)]
    periods = list(map(Period, table.filled(name_column).at(rows), slots, limits, minimums))
    first_row: dict[tuple[str, str], int] = {}
    for row, (name, period, _, _) in enumerate(periods):
        earlier = first_row.setdefault((name, period), row)
        if earlier != row:
            raise table.fault(row, f"{name!r} in {period!r} already has a row, on line {table.lines[earlier]}")
    return periods


def _lies_below(table: Table, column: int, other: int) -> bool:
    """Whether the column has whole numbers, of which none is above the other column's."""
    pairs = [(cell, bound) for cell, bound in zip(table.cells(column), table.cells(other)) if cell and bound]
    if not pairs or not all(_is_short_whole_number(cell) for cell, _ in pairs):
        return False
    return all(int(cell) <= int(bound) for cell, bound in pairs if _is_short_whole_number(bound))


def _is_short_whole_number(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 12


def _wordy_minimum_column(reader: Reader, table: Table, columns: list[int]) -> int | None:
    """Of columns that fit below the capacities: that with a title such as "Minimum to run"."""
    for column in columns:
        words = words_of(table.header[column])
        if any(map(_LOWER_WORD.search, words)) and not _SOMETHING_ELSE.search(" ".join(words)):
            reader.notices.append(f"{table.path}: took {table.header[column]!r} as the minimums; see --minimum-column")
            return column
    return None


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


def speaks_of_seats(title: str) -> bool:
    return _meaning_of(title) == "capacity"


def _fits_a_bound_on_people(word: str) -> bool:
    """Every word of "Max. number of pupils" does, and the last of "Max. height" does not."""
    is_bound = _LOWER_WORD.search(word) or _UPPER_WORD.search(word)
    return bool(is_bound) or word in _FILLER_WORDS or word.startswith(PEOPLE)


def _minimum_column(table: Table, meanings: list[str | None], capacity_column: int | None) -> int | None:
    columns = [column for column, meaning in enumerate(meanings) if meaning == "minimum" and column != capacity_column]
    if len(columns) > 1:
        titles = preview(table.header[column] for column in columns)
        raise table.fault(None, f"{titles} each look like a minimum; say which with --minimum-column")
    return columns[0] if columns else None


def _capacity_column(reader: Reader, table: Table, meanings: list[str | None], others: list[int]) -> int:
    """The column whose title says so, or else the only one that could have the capacities."""
    with_usual_title = table.find(*CAPACITY)
    if with_usual_title is not None:
        return with_usual_title
    titled = [column for column in others if meanings[column] == "capacity"]
    if len(titled) == 1:
        _refuse_a_part_of_the_seats(table, meanings, titled[0], others)
        return titled[0]
    if len(table.header) == 2 and is_number(table.header[1]):
        raise table.fault(None, "needs a header, such as name,capacity")

    candidates = [column for column in others if meanings[column] is None]
    if len(table.header) > 2 or len(candidates) > 1:
        candidates = [column for column in candidates if _holds_numbers(table, column)]
    if titled or len(candidates) != 1:
        found = f" (it has {preview(table.header)}){suggestion('capacity', table.header)}"
        raise table.fault(None, f"there is no column 'capacity'{found}; if one is, name it with --seats-column")
    reader.notices.append(f"{table.path}: took {table.header[candidates[0]]!r} as the capacities; see --seats-column")
    return candidates[0]


def _refuse_a_part_of_the_seats(table: Table, meanings: list[str | None], column: int, others: list[int]) -> None:
    """A title such as "Places taken" says more than "places". It counts only some, if a larger number stands beside."""
    title = table.header[column]
    is_explained = all(_fits_a_bound_on_people(word) or _CAPACITY_WORD.search(word) for word in words_of(title))
    larger = [other for other in others if meanings[other] is None and _holds_numbers(table, other)]
    larger = [other for other in larger if _lies_below(table, column, other)]
    if _TAKEN.search(title.casefold()) or (larger and not is_explained):
        options = " or ".join(f'--seats-column "{table.header[index]}"' for index in [*larger[:1], column])
        raise table.fault(None, f"{title!r} may not be the number of seats on offer; say which is, with {options}")


def _holds_numbers(table: Table, column: int) -> bool:
    return all(is_number(value) for value in table.columns[column].values if value)


def _name_column(table: Table, taken: Collection[int | None], mentions: Collection[str]) -> int:
    """The column that the other file mentions most. Numbers may be mentioned by chance, so text comes first."""
    candidates = [column for column in range(len(table.header)) if column not in taken]
    if not candidates:
        raise table.fault(None, "needs a column of names beside the capacities")

    def merit(column: int) -> tuple[bool, bool, int]:
        values = [value for value in table.columns[column].values if value]
        mentioned = sum(value in mentions for value in values)
        is_mentioned_text = mentioned > 0 and not _holds_numbers(table, column)
        names_each_row = len(values) == len(table.lines)
        if not names_each_row and (not is_mentioned_text or is_word_for_a_period(table.header[column])):
            return False, False, 0
        return is_mentioned_text, names_each_row and mentioned > 0, mentioned

    return max(candidates, key=merit)


def _note_roles(reader: Reader, table: Table, roles: dict[int, str], may_be_minimums: Collection[int]) -> None:
    for column, title in enumerate(table.header):
        unused_role = MAY_BE_MINIMUMS if column in may_be_minimums else "not used"
        reader.roles.append((str(table.path), title, roles.get(column, unused_role)))
    clauses = [f"{role} in {table.header[column]!r}" for column, role in roles.items()]
    reader.readings.append(f"{table.path}: {', '.join(clauses)}")
    unused = [title for column, title in enumerate(table.header) if column not in roles]
    if unused:
        reader.notices.append(f"{table.path}: not used: the columns {preview(unused)}")
