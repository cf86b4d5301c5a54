"""A survey with a row for each pair: who, what, and a rank or a score.

Student,Project,Rank
Ada,Robots,1
Ada,Compilers,2
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader
from matroid_kernel.formats.survey.choice_columns import KnownNames, require_known, titled_as_choices
from matroid_kernel.formats.survey.rank_grid import are_rankings, as_ties
from matroid_kernel.formats.survey.respondents import name_column, names_in_column
from matroid_kernel.formats.survey.responses import Hints, Responses, Wishes
from matroid_kernel.formats.titles import PEOPLE, noun_in, speaks_of_the_past
from matroid_kernel.tabular.cells import folded, header_key
from reductions.construction import as_preferences

_RANK_TITLE = re.compile("rank|pref|choice|priorit|order|position")
_SCORE_TITLE = re.compile("score|rating|points|mark|grade|utility")


class PairColumns(NamedTuple):
    """Which column of the sheet has what."""

    person: int
    firm: int
    rank: int  # or score


def pair_columns(
    sheet: Responses, hints: Hints, known: KnownNames, people: Collection[str] | None
) -> PairColumns | None:
    """The three columns, if the sheet has a row for each pair."""
    if hints.choices or hints.format:
        return None
    if titled_as_choices(sheet) and hints.firm_column is None:
        return None
    filled = [column for column in range(len(sheet.titles)) if sheet.answers(column)]
    rank_columns = [sheet.find(hints.rank_column)] if hints.rank_column else _rank_columns(sheet, filled)
    rest = sorted(set(filled).difference(rank_columns))
    firm_columns = [sheet.find(hints.firm_column)] if hints.firm_column else _firm_columns(sheet, rest, known, people)
    if len(rank_columns) != 1 or len(firm_columns) != 1 or len(rest) < 2:
        return None
    (rank_column,) = rank_columns
    (firm_column,) = firm_columns

    if hints.name_column:
        candidates = [sheet.find(hints.name_column)]
    else:
        candidates = [column for column in rest if column != firm_column]
    # A column within whose groups the ranks count from 1 is the likeliest to have the people.
    candidates = [column for column in candidates if _counts_within(sheet, rank_column, column)] or candidates
    person_column = candidates[0] if len(candidates) == 1 else name_column(sheet, candidates, people)

    is_stated = hints.firm_column or hints.rank_column
    if is_stated or _reads_as_pairs(sheet, person_column, rank_column):
        return PairColumns(person_column, firm_column, rank_column)
    return None


def _rank_columns(sheet: Responses, filled: list[int]) -> list[int]:
    """The columns of numbers that may be the ranks: by their titles, else by how they count."""
    numeric = [column for column in filled if all(map(is_number, sheet.answers(column)))]
    keys = {column: header_key(sheet.titles[column]) for column in numeric}
    titled = [column for column, key in keys.items() if _RANK_TITLE.search(key) or _SCORE_TITLE.search(key)]
    if titled:
        return titled
    counting = _counting_columns(sheet, numeric, filled) if len(filled) > 1 else []
    if counting:
        return counting
    return numeric if len(filled) == len(PairColumns._fields) else []


def _counting_columns(sheet: Responses, numeric: list[int], filled: list[int]) -> list[int]:
    """The `numeric` columns that go 1, 2, 3 ... within the groups of some other column.

    Trying every pair of columns is slow. So those that can neither count nor group are ruled out first, and of columns
    with the same cells only one is tried.
    """
    groupings = {}
    for column in filled:
        cells = sheet.columns[column]
        if 1 < len(set(cells)) < len(sheet.lines):
            groupings[tuple(cells)] = column
    counting = []
    for column in numeric:
        numbers = sheet.numbers(column)
        may_count = numbers.count(1) > 1 and 2 in numbers
        if may_count and any(_counts_within(sheet, column, grouping) for grouping in groupings.values()):
            counting.append(column)
    return counting


def _firm_columns(sheet: Responses, rest: list[int], known: KnownNames, people: Collection[str] | None) -> list[int]:
    """Those of the `rest` that may have what is ranked."""
    candidates = rest[1:]
    if known.are_given:
        candidates = [column for column in rest if known.are_most_of(sheet.answers(column))]
    if len(candidates) > 1 and len(rest) == 2:  # both sides are numbered, so the titles decide
        # Only the firms' own file comes with `people`. There, a first column of students is what is ranked.
        first_is_ranked = people is not None and noun_in(sheet.titles[rest[0]]) in PEOPLE
        return [rest[0] if first_is_ranked else rest[1]]
    return [column for column in candidates if not speaks_of_the_past(sheet.titles[column])]


def _numbers_by_group(sheet: Responses, number_column: int, group_column: int) -> Collection[list[float]]:
    groups = defaultdict(list)
    for group, number in zip(sheet.columns[group_column], sheet.numbers(number_column)):
        if number is not None:
            groups[group].append(number)
    return groups.values()


def _counts_within(sheet: Responses, number_column: int, group_column: int) -> bool:
    """Whether the numbers go 1, 2, 3 ... for each of several people."""
    groups = _numbers_by_group(sheet, number_column, group_column)
    for numbers in groups:
        if sorted(numbers) != list(range(1, len(numbers) + 1)):
            return False
    return len(groups) > 1 and max(map(len, groups)) > 1


def _reads_as_pairs(sheet: Responses, person_column: int, rank_column: int) -> bool:
    """Whether the rows are pairs, and not people with one choice and some number each."""
    key = header_key(sheet.titles[rank_column])
    people = len(set(sheet.columns[person_column]))
    people_repeat = people < len(sheet.lines)
    if key in ("worker_rank", "firm_rank") or (people_repeat and _SCORE_TITLE.search(key)):
        return True
    is_titled_as_rank = bool(_RANK_TITLE.search(key))
    if is_titled_as_rank and 3 * people <= 2 * len(sheet.lines):  # too many repeats for people who answered twice
        return True
    ranks_by_person = _numbers_by_group(sheet, rank_column, person_column)
    return are_rankings(ranks_by_person) and (people_repeat or is_titled_as_rank)


def read_pairs(reader: Reader, sheet: Responses, columns: PairColumns, known: KnownNames, word: str) -> Wishes:
    is_score = bool(_SCORE_TITLE.search(sheet.titles[columns.rank].casefold()))
    names = names_in_column(sheet, columns.person, may_join=False)
    firms = names_in_column(sheet, columns.firm, may_join=False)
    numbers = sheet.numbers(columns.rank)

    ranks: dict[str, dict[str, float]] = {}
    row_of_pair: dict[tuple[str, str], int] = {}
    first_row_of_person: dict[str, int] = {}  # by folded name
    for row, (name, firm, number) in enumerate(zip(names, firms, numbers)):
        earlier = row_of_pair.setdefault((name, firm), row)
        if earlier != row:
            raise sheet.fault(row, f"{name!r} with {firm!r} already has a row, on line {sheet.lines[earlier]}")
        first = first_row_of_person.setdefault(folded(name), row)
        if names[first] != name:
            raise sheet.fault(
                row, f"{name!r} is {names[first]!r} on line {sheet.lines[first]}; spell the two alike, or apart"
            )
        ranks.setdefault(name, {})
        if number is not None:
            require_known(sheet, row, columns.firm, firm, known, word)
            ranks[name][firm] = -number if is_score else number

    sheet.roles[columns.person] = "names"
    sheet.roles[columns.firm] = "what is ranked"
    sheet.roles[columns.rank] = "scores" if is_score else "ranks"
    best = "highest" if is_score else "lowest"
    pair = sheet.shown([columns.person, columns.firm])
    reader.readings.append(
        f"{sheet.path}: a row for each pair of {pair}, where the {best} {sheet.title(columns.rank)!r} is best"
    )
    return Wishes(
        lists={name: as_preferences(as_ties(rank_of_firm)) for name, rank_of_firm in ranks.items()},
        rows=list(first_row_of_person.values()),
        worker_word=noun_in(sheet.titles[columns.person]),
        firm_word=noun_in(sheet.titles[columns.firm]),
    )
