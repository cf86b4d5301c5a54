"""A survey with a row for each pair: who, what, and a rank or a score.

Student,Project,Rank
Ada,Robots,1
Ada,Compilers,2
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np

from _mk_support.numerals import is_number
from matroid_kernel.formats.survey.choice_columns import KnownNames, titled_as_choices
from matroid_kernel.formats.survey.layout import Layout
from matroid_kernel.formats.survey.rank_grid import are_rankings
from matroid_kernel.formats.survey.respondents import name_column
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import PEOPLE, noun_in, speaks_of_scores, speaks_of_the_past
from matroid_kernel.tabular.cells import folded, header_key

_GROUPS_SEEN = 200
_COLUMNS_OF_A_PAIR = 3  # who, what, and the rank
_RANK_TITLE = re.compile("rank|pref|choice|priorit|order|position")
_SCORE_TITLE = re.compile("score|rating|points|mark|grade|utility")


def pair_layout(sheet: Responses, stated: Layout, known: KnownNames, people: Collection[str] | None) -> Layout | None:
    """The layout with its three columns, if the sheet has a row for each pair."""
    is_stated = bool(stated.firm_column or stated.worker_rank_column)
    if stated.choices or stated.format == "wide" or (stated.format and not is_stated):
        return None
    if titled_as_choices(sheet) and stated.firm_column is None:
        return None
    filled = [column for column in range(len(sheet.titles)) if sheet.answers(column)]
    if stated.worker_rank_column:
        rank_columns = [sheet.find(stated.worker_rank_column)]
    elif stated.scale:
        words = set(map(folded, stated.scale))
        rank_columns = [column for column in filled if not words.isdisjoint(map(folded, sheet.sample(column)))]
    else:
        rank_columns = _rank_columns(sheet, filled)
    rest = sorted(set(filled).difference(rank_columns))
    if len(rank_columns) != 1 or len(rest) < 2:
        return None
    firm_columns = [sheet.find(stated.firm_column)] if stated.firm_column else _firm_columns(sheet, rest, known, people)
    if len(firm_columns) != 1:
        return None
    (rank_column,) = rank_columns
    (firm_column,) = firm_columns

    if stated.name_column:
        person_columns = sheet.find_all(stated.name_column)
    else:
        candidates = [column for column in rest if column != firm_column]
        if not stated.scale:  # a column within whose groups the ranks count from 1 is the likeliest to have the people
            candidates = [column for column in candidates if _counts_within(sheet, rank_column, column)] or candidates
        person_columns = candidates if len(candidates) == 1 else [name_column(sheet, candidates, people)]

    if not (is_stated or stated.scale or _reads_as_pairs(sheet, person_columns[0], rank_column)):
        return None
    title = sheet.titles[rank_column]
    is_score = _SCORE_TITLE.search(title.casefold()) or speaks_of_scores(title)
    return replace(
        stated,
        format=stated.format or ("scores" if is_score and not stated.scale else "ranks"),
        name_column=sheet.references(person_columns),
        firm_column=sheet.references([firm_column])[0],
        worker_rank_column=sheet.references([rank_column])[0],
    )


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
    return numeric if len(filled) == _COLUMNS_OF_A_PAIR else []


def _counting_columns(sheet: Responses, numeric: list[int], filled: list[int]) -> list[int]:
    """The `numeric` columns that go 1, 2, 3 ... within the groups of some other column.

    Trying every pair of columns is slow. So those that can neither count nor group are ruled out first, and of columns
    with the same cells only one is tried.
    """
    groupings = {}
    for column in filled:
        cells = sheet.columns[column]
        if 1 < len(sheet.counts(column)) < len(sheet.lines):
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
    groups = _numbers_by_group(sheet, rank_column, person_column)
    return _are_rankings(groups) and (people_repeat or is_titled_as_rank)


def _are_rankings(groups: Collection[list[float]]) -> bool:
    """As `are_rankings`, judged by the first groups, since they differ in length."""
    first_groups = list(islice(groups, _GROUPS_SEEN))
    values = np.full((len(first_groups), max(map(len, first_groups), default=0)), np.nan)
    for row, numbers in zip(values, first_groups):
        row[: len(numbers)] = numbers
    return are_rankings(values)
