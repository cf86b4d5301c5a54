"""One side's wishes with a row for each pair: who, what, and a rank or a score."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection

from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader
from matroid_kernel.formats.survey.across import Names, require_known, titled_as_choices
from matroid_kernel.formats.survey.rank_grid import are_rankings, as_ties
from matroid_kernel.formats.survey.respondents import name_column, names_in_column
from matroid_kernel.formats.survey.responses import Hints, Responses, Wishes
from matroid_kernel.formats.titles import PEOPLE, noun_in, speaks_of_the_past
from matroid_kernel.tabular.cells import folded, header_key
from reductions.construction import as_preferences

_RANK_TITLE = re.compile("rank|pref|choice|priorit|order|position")


_SCORE_TITLE = re.compile("score|rating|points|mark|grade|utility")


def pair_columns(
    sheet: Responses, hints: Hints, known: Names, people: Collection[str] | None
) -> tuple[int, int, int] | None:
    """The columns of the person, the firm and the rank, if the sheet has a row for each pair."""
    if hints.choices or hints.format or (titled_as_choices(sheet) and hints.firm_column is None):
        return None
    filled = [at for at in range(len(sheet.titles)) if sheet.answers(at)]
    ranks = [sheet.find(hints.rank_column)] if hints.rank_column else _rank_columns(sheet, filled)
    rest = sorted(set(filled).difference(ranks))
    firms = [sheet.find(hints.firm_column)] if hints.firm_column else _firm_columns(sheet, rest, known, people)
    if len(ranks) != 1 or len(firms) != 1 or len(rest) < 2:
        return None
    others = [at for at in rest if at != firms[0]]
    if hints.name_column:
        others = [sheet.find(hints.name_column)]
    others = [at for at in others if _counts_within(sheet, ranks[0], at)] or others
    at_name = others[0] if len(others) == 1 else name_column(sheet, others, people)
    is_stated = hints.firm_column or hints.rank_column
    return (at_name, firms[0], ranks[0]) if is_stated or _reads_as_pairs(sheet, at_name, ranks[0]) else None


def _rank_columns(sheet: Responses, filled: list[int]) -> list[int]:
    numeric = [at for at in filled if all(map(is_number, sheet.answers(at)))]
    keys = {at: header_key(sheet.titles[at]) for at in numeric}
    if titled := [at for at in numeric if _RANK_TITLE.search(keys[at]) or _SCORE_TITLE.search(keys[at])]:
        return titled
    # Each pair of columns is tried, so those that can be neither go first, and columns that are alike count once.
    groupings = {tuple(sheet.columns[at]): at for at in filled if 1 < len(set(sheet.columns[at])) < len(sheet.lines)}
    counting = []
    for at in numeric:
        numbers = sheet.numbers(at) if len(filled) > 1 else []
        if numbers.count(1) > 1 and 2 in numbers and any(_counts_within(sheet, at, by) for by in groupings.values()):
            counting.append(at)
    return counting or (numeric if len(filled) == 3 else [])


def _firm_columns(sheet: Responses, rest: list[int], known: Names, people: Collection[str] | None) -> list[int]:
    firms = [at for at in rest if known.fill(sheet.answers(at))] if known.are_given else rest[1:]
    if len(firms) > 1 and len(rest) == 2:  # both sides are numbered, so the titles decide
        is_reply = people is not None and noun_in(sheet.titles[rest[0]]) in PEOPLE
        return [rest[0] if is_reply else rest[1]]
    return [at for at in firms if not speaks_of_the_past(sheet.titles[at])]


def _numbers_by(sheet: Responses, at_number: int, at_group: int) -> Collection[list[float]]:
    groups = defaultdict(list)
    for group, number in zip(sheet.columns[at_group], sheet.numbers(at_number)):
        if number is not None:
            groups[group].append(number)
    return groups.values()


def _counts_within(sheet: Responses, at_number: int, at_group: int) -> bool:
    """Whether the numbers go 1, 2, 3 ... for each of several people."""
    groups = _numbers_by(sheet, at_number, at_group)
    are_counts = all(sorted(numbers) == list(range(1, len(numbers) + 1)) for numbers in groups)
    return are_counts and len(groups) > 1 and max(map(len, groups)) > 1


def _reads_as_pairs(sheet: Responses, at_name: int, at_rank: int) -> bool:
    key, people = header_key(sheet.titles[at_rank]), len(set(sheet.columns[at_name]))
    repeats, is_titled = people < len(sheet.lines), bool(_RANK_TITLE.search(key))
    if key in ("worker_rank", "firm_rank") or (repeats and _SCORE_TITLE.search(key)):
        return True
    if is_titled and 3 * people <= 2 * len(sheet.lines):  # too many repeats for people who answered twice
        return True
    return are_rankings(_numbers_by(sheet, at_rank, at_name)) and (repeats or is_titled)


def read_pairs(reader: Reader, sheet: Responses, columns: tuple[int, int, int], known: Names, word: str) -> Wishes:
    at_name, at_firm, at_rank = columns
    is_score = bool(_SCORE_TITLE.search(sheet.titles[at_rank].casefold()))
    ranks: dict[str, dict[str, float]] = {}
    first_row: dict[tuple[str, ...], int] = {}
    spelling: dict[str, int] = {}
    names = names_in_column(sheet, at_name, may_join=False)
    for row, (name, firm, number) in enumerate(
        zip(names, names_in_column(sheet, at_firm, False), sheet.numbers(at_rank))
    ):
        if (earlier := first_row.setdefault((name, firm), row)) != row:
            raise sheet.fault(row, f"{name!r} with {firm!r} already has a row, on line {sheet.lines[earlier]}")
        if names[earlier := spelling.setdefault(folded(name), row)] != name:
            raise sheet.fault(
                row, f"{name!r} is {names[earlier]!r} on line {sheet.lines[earlier]}; spell the two alike, or apart"
            )
        ranks.setdefault(name, {})
        if number is not None:
            ranks[name][require_known(sheet, row, at_firm, firm, known, word)] = -number if is_score else number
    sheet.roles |= {at_name: "names", at_firm: "what is ranked", at_rank: "scores" if is_score else "ranks"}
    best = "highest" if is_score else "lowest"
    pair, ranked_by = sheet.shown(columns[:2]), sheet.title(at_rank)
    reader.readings.append(f"{sheet.path}: a row for each pair of {pair}, where the {best} {ranked_by!r} is best")
    lists = {name: as_preferences(as_ties(own)) for name, own in ranks.items()}
    return Wishes(lists, list(spelling.values()), noun_in(sheet.titles[at_name]), noun_in(sheet.titles[at_firm]))
