"""The people of a survey with their other columns, and the class list, which adds those who never answered."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from _mk_support.messages import counted, preview
from matroid_kernel.disk import Reader, StrPath, Unrecognised, fault
from matroid_kernel.formats.survey.layout import flag
from matroid_kernel.formats.survey.respondents import is_title_of_names, names_in_columns
from matroid_kernel.formats.survey.responses import Responses, responses_in
from matroid_kernel.formats.survey.side_files import SideTables
from matroid_kernel.formats.survey.wishes import Wishes
from matroid_kernel.formats.titles import is_total
from matroid_kernel.tabular.cells import folded, header_key

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

_MOST_NAMES_COMPARED = 50  # for near matches, each of which searches the list
_LEAST_SIMILARITY = 0.8


@dataclass
class Roll:
    """Everyone who is to be placed. Those who answered come first."""

    names: list[str]
    answered: int  # how many
    sheet: Responses  # a row for each: the survey's columns, and then those that only the class list has


class _ClassList(NamedTuple):
    sheet: Responses
    name_columns: list[int]
    matches: int  # how many of its names are in the survey


def _key(name: str) -> str:
    """ "Reed, Ana" and "ana reed" are one name."""
    return " ".join(sorted(map(folded, re.split(r"[\s,]+", name)))).strip()


def roll_of(wishes: Wishes, tables: SideTables, path: StrPath | None, title: str | None) -> Roll:
    if path is None:
        return Roll(wishes.names, len(wishes.names), wishes.sheet)
    reader = tables.reader
    answered = set(map(_key, wishes.names))

    def read(reader: Reader, source: str | Sheet) -> _ClassList:
        return _class_list_in(reader, path, source, wishes, answered)

    sheet, name_columns, _ = tables.open(path, "people", read, lambda found: found.matches, title)
    names = names_in_columns(sheet, name_columns)
    for row in (row for row, name in enumerate(names) if not any(map(str.isalnum, name))):
        raise sheet.fault(row, f"{names[row]!r} is no name; remove the line")
    row_of_person = _rows_in_list(sheet, names, wishes)
    silent_rows = sorted(set(range(len(names))).difference(row_of_person))
    silent_rows = [row for row in silent_rows if not is_total(names[row])]
    silent = [names[row] for row in silent_rows]
    strangers = [person for person, row in enumerate(row_of_person) if row is None]
    _refuse_near_matches(wishes, strangers, silent, sheet.path)
    if strangers:
        shown = preview(wishes.names[person] for person in strangers)
        reader.notices.append(
            f"{sheet.path}: lacks {counted(len(strangers), 'person')} who answered, and count: {shown}"
        )

    listed = len(wishes.names) - len(strangers)
    books = f"{counted(len(names), 'row')} = {listed:,} who answered + {len(silent):,} who did not"
    if sums := len(names) - listed - len(silent):
        books += f" + {sums:,} left out (a summary)"
    reader.readings.append(f"{sheet.path}: names in {sheet.shown(name_columns)}, and {books}")
    joined = _joined(reader, wishes, sheet, name_columns, [*row_of_person, *silent_rows])
    return Roll([*wishes.names, *silent], len(wishes.names), joined)


def _class_list_in(
    reader: Reader, path: StrPath, source: str | Sheet, wishes: Wishes, answered: set[str]
) -> _ClassList:
    sheet = responses_in(reader, path, source, has_header=True)
    known_titles = set(map(header_key, wishes.sheet.titles)) - {""}
    if not any(header_key(title) in known_titles or is_title_of_names(title) for title in sheet.titles):
        is_person = any(
            _key(" ".join(sheet.titles[part] for part in parts)) in answered for parts in _ways(sheet, wishes)
        )
        if is_person or any(title in sheet.counts(column) for column, title in enumerate(sheet.titles) if title):
            sheet = responses_in(reader, path, source, has_header=False)
        elif len(sheet.titles) == 1:
            raise sheet.fault(None, f"{sheet.titles[0]!r} may be a title or a person; let the first line be: Name")
        else:
            reader.notices.append(f"{sheet.path}: took the first row ({preview(sheet.titles)}) as titles")

    def count_matches(columns: Sequence[int]) -> int:
        rows = zip(*(sheet.sample(column) for column in columns))
        return len(answered.intersection(_key(" ".join(row)) for row in rows))

    best = max(_ways(sheet, wishes), key=count_matches)
    if answered and not count_matches(best):
        raise Unrecognised(
            f"{sheet.path}: no column has the survey's names, such as {wishes.names[0]!r}; with --name-column, name "
            "the survey's columns that have people as this list writes them"
        )
    return _ClassList(sheet, best, count_matches(best))


def _ways(sheet: Responses, wishes: Wishes) -> Iterator[list[int]]:
    """The columns that may have the names: those titled as in the survey, each one alone, and neighbours."""
    titled = [sheet.lookup(title) for column in wishes.name_columns if (title := wishes.sheet.titles[column])]
    if titled and None not in titled:
        yield [column for column in titled if column is not None]
    yield from ([column] for column in range(len(sheet.titles)))
    yield from map(list, pairwise(range(len(sheet.titles))))


def _rows_in_list(sheet: Responses, names: Sequence[str], wishes: Wishes) -> list[int | None]:
    """By person who answered: her row in the class list."""
    row_of_name: dict[str, int] = {}
    for row, name in enumerate(names):
        earlier = row_of_name.setdefault(folded(name), row)
        if earlier != row:
            shared = [
                wishes.sheet.lookup(title)
                for title, cells in zip(sheet.titles, sheet.columns)
                if cells[row] != cells[earlier]
            ]
            columns = [*wishes.name_columns, *[column for column in shared if column is not None][:1]]
            advice = flag("name_column", wishes.sheet.references(columns))
            if len(columns) == len(wishes.name_columns):
                advice = "a second name or an initial, in both files"
            cause = f"{name!r} already has a row, on line {sheet.lines[earlier]}; tell the two apart with {advice}"
            raise sheet.fault(row, cause)
    rows = [row_of_name.get(folded(name)) for name in wishes.names]
    taken = set(rows)
    free_row_of_key = {_key(name): row for row, name in enumerate(names) if row not in taken}
    return [free_row_of_key.pop(_key(name), None) if row is None else row for name, row in zip(wishes.names, rows)]


def _refuse_near_matches(wishes: Wishes, strangers: Sequence[int], silent: Sequence[str], path: StrPath) -> None:
    """Someone who misspelt her name would be there twice, and might get two seats."""
    from difflib import get_close_matches

    name_of_key = {_key(name): name for name in silent}
    faults = []
    for person in strangers[:_MOST_NAMES_COMPARED]:
        name = wishes.names[person]
        near = get_close_matches(_key(name), name_of_key, n=1, cutoff=_LEAST_SIMILARITY)
        near = near or [key for key in name_of_key if _one_has_all_words_of_the_other(_key(name), key)]
        if near:
            faults.append(f"{name!r} on line {wishes.sheet.lines[person]} (did you mean {name_of_key[near[0]]!r}?)")
    if faults:
        cause = f"{path} lacks {'; '.join(faults)}. Correct the spelling, or add them to that list"
        raise fault(wishes.sheet.path, None, cause)


def _joined(
    reader: Reader, wishes: Wishes, sheet: Responses, name_columns: list[int], rows: Sequence[int | None]
) -> Responses:
    """The survey's columns for everyone, with the class list's. Where both have a cell, the class list's counts."""
    survey = wishes.sheet
    blanks = [""] * (len(rows) - len(survey.lines))
    titles = list(survey.titles)
    columns = [cells + blanks for cells in survey.columns]
    column_of_key = {header_key(title): column for column, title in enumerate(titles) if column not in survey.roles}
    for column, title in enumerate(sheet.titles):
        cells = ["" if row is None else sheet.columns[column][row] for row in rows]
        own = column_of_key.get(header_key(title)) if title else None
        if column in name_columns and own is None and len(name_columns) == 1:
            continue
        if own is None:
            own = next((part for part in wishes.name_columns if header_key(titles[part]) == header_key(title)), None)
        if own is None:
            if column not in name_columns:
                titles.append(title)
                columns.append(cells)
            continue
        differing = [
            name for name, a, b in zip(wishes.names, cells, columns[own]) if a and b and folded(a) != folded(b)
        ]
        if differing:
            reader.notices.append(f"{sheet.path}: its {title!r} counts, and not the survey's, for {preview(differing)}")
        columns[own] = [cell or own_cell for cell, own_cell in zip(cells, columns[own])]
    lines = survey.lines + [survey.header_line] * len(blanks)
    return replace(survey, titles=titles, columns=columns, lines=lines)


def _one_has_all_words_of_the_other(first: str, second: str) -> bool:
    """As a name with a middle name has those of the name without it."""
    first_words = set(first.split())
    second_words = set(second.split())
    return first_words <= second_words or first_words >= second_words
