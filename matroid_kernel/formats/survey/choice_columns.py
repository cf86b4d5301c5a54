"""Surveys whose cells are firms' names: which columns hold the choices, and in which order.

    Name,First choice,Second choice
    Ada,Chess,Drama

A stray is a column that has firms' names but is no choice, such as "Last year's club".
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from _mk_support.arrays import Array
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import (
    is_no_answer,
    number_in,
    period_in,
    speaks_of_a_fallback,
    speaks_of_a_veto,
    speaks_of_choices,
    speaks_of_dislike,
    speaks_of_the_past,
    stem_of,
    words_of,
)
from matroid_kernel.tabular.cells import folded

_SAY_WHICH = "name the choice columns, best first, with --choices"
_IF_PERIODS = (
    "If they are periods, give the capacities a column slot with the periods' names, as these titles have them"
)
_FEWEST_STEPS = 3  # so many lengths of list, with no gap in any row, show that the columns are one list


class KnownNames:
    """The names that may be chosen. Either another file gives them, or the survey's own columns suggest them."""

    def __init__(self, names: Collection[str], are_given: bool) -> None:
        self.names = names
        self.are_given = are_given
        self.are_numbers = bool(names) and all(map(is_number, names))
        self.by_folded = {folded(name): name for name in names}

    def are_most_of(self, counts: Mapping[str, int]) -> bool:
        """Whether more than half of the counted cells are such names."""
        misses_left = sum(counts.values()) / 2
        for cell, count in counts.items():
            if cell not in self.names and folded(cell) not in self.by_folded:
                misses_left -= count
                if misses_left <= 0:
                    break
        return misses_left > 0


def titled_as_choices(sheet: Responses) -> dict[int, int]:
    """The columns whose titles number a choice, with those numbers."""
    numbers = {column: number_in(title) for column, title in enumerate(sheet.titles) if speaks_of_choices(title)}
    return {column: number for column, number in numbers.items() if number is not None}


def suggested_names(sheet: Responses) -> KnownNames:
    """Where no file names the firms: the cells of the columns that look most like choices."""
    width = len(sheet.titles)
    text_columns = [column for column in range(1, width) if not all(map(_is_figure, sheet.answers(column)))]
    columns = (
        list(titled_as_choices(sheet))
        or _largest_numbered_family(sheet, text_columns)
        or _neighbours_that_share_cells(sheet, text_columns)
    )
    # A row may be longer than the header. Its last titled cell is then a choice, and so are those after it.
    untitled = [column for column in range(2, width) if not sheet.titles[column] and sheet.answers(column)]
    columns += untitled
    columns += [column - 1 for column in untitled]
    names = {cell for column in columns for cell in sheet.answers(column)}
    return KnownNames(names, are_given=False)


def _is_figure(cell: str) -> bool:
    """Whether the cell is a number, a date or a time."""
    return re.fullmatch(r"[\d\s.,:/+-]*(?:[AaPp][Mm].*)?", cell) is not None


def _largest_numbered_family(sheet: Responses, columns: Iterable[int]) -> list[int]:
    """A family is two or more columns whose titles differ only in their numbers, such as "Club 1" and "Club 2"."""
    families = defaultdict(list)
    for column in columns:
        title = sheet.titles[column]
        if re.search(r"\d", title):
            families[re.sub(r"\d+", "", title)].append(column)
    largest = max(families.values(), key=len, default=[])
    return largest if len(largest) > 1 else []


def _neighbours_that_share_cells(sheet: Responses, columns: Iterable[int]) -> list[int]:
    """Two columns of choices have names in common, but never in the same row."""
    found = []
    for left, right in pairwise(columns):
        if right != left + 1 or set(sheet.answers(left)).isdisjoint(sheet.answers(right)):
            continue
        rows = zip(sheet.columns[left], sheet.columns[right])
        if not any(left_cell and left_cell == right_cell for left_cell, right_cell in rows):
            found += [left, right]
    return found


def choice_columns(reader: Reader, sheet: Responses, firms: KnownNames, with_firms: list[int]) -> list[int]:
    """The columns of choices, best first. `with_firms` has the columns whose cells are mostly firms' names."""
    numbers = _choice_numbers(sheet, firms, with_firms)
    unnumbered = [column for column in with_firms if column not in numbers]
    if numbers:
        choices = _in_order_of_numbers(sheet, firms, numbers, set(unnumbered))
        _require_one_question(sheet, choices)
    else:
        candidates = [column for column in unnumbered if not speaks_of_the_past(sheet.titles[column])]
        choices = _from_left_to_right(reader, sheet, firms, candidates)
    strays = sorted(set(unnumbered).difference(choices))
    if strays and not firms.are_numbers:
        _refuse_doubtful_strays(sheet, choices, strays)
    notice_strays(reader, sheet, strays)
    return choices


def _choice_numbers(sheet: Responses, firms: KnownNames, with_firms: list[int]) -> dict[int, int]:
    """By column: which choice it is, as far as the titles say."""
    titled = titled_as_choices(sheet)
    for column in _of_another_question(sheet, list(titled), firms):
        if not firms.are_given:
            raise sheet.fault(
                None, f"{sheet.title(column)!r} may or may not be a choice; add --capacities, or {_SAY_WHICH}"
            )
        del titled[column]

    # Of two columns with one number, the one that has firms' names wins.
    numbers = {column: titled[column] for column in with_firms if column in titled}
    taken = set(numbers.values())
    numbers |= {column: number for column, number in titled.items() if number not in taken}
    if not numbers:  # no title speaks of choices, so any number will do, as in "Club 2"
        for column in with_firms:
            title = sheet.titles[column]
            number = None if speaks_of_the_past(title) else number_in(title)
            if number is not None:
                numbers[column] = number
    if len(set(numbers.values())) < len(numbers):
        cause = f"two of the columns {sheet.shown(numbers)} have one number; {_SAY_WHICH}"
        raise sheet.fault(None, f"{cause}. {_IF_PERIODS}")
    return numbers


def _in_order_of_numbers(
    sheet: Responses, firms: KnownNames, numbers: dict[int, int], unnumbered: Collection[int]
) -> list[int]:
    """The numbered choices, with the `unnumbered` columns that plainly begin or continue them."""
    choices = sorted(numbers, key=numbers.__getitem__)
    first = choices[0]
    if numbers[first] == 2 and first - 1 in unnumbered and not firms.are_numbers:  # "Favourite", "Second choice"
        choices.insert(0, first - 1)
    elif numbers[first] > 1:
        raise sheet.fault(None, f"the choices start at {numbers[first]}, with {sheet.shown([first])}; {_SAY_WHICH}")
    following = choices[-1] + 1
    while following in unnumbered and not sheet.titles[following]:  # a row may be longer than the header
        choices.append(following)
        following += 1
    return choices


def _require_one_question(sheet: Responses, choices: list[int]) -> None:
    """Refuse numbered columns whose numbers may count something other than choices, such as terms or questions."""
    titles = [sheet.titles[column] for column in choices if sheet.titles[column]]
    for title in titles:
        # "Second choice, if the first is not free" is wordier than a negation such as "Not wanted 3".
        is_negated = len(words_of(title)) <= 2 and speaks_of_dislike(title) and "last" not in words_of(title)
        if speaks_of_a_veto(title) or (is_negated and not speaks_of_dislike(titles[0])):
            raise sheet.fault(None, f"{title!r} may be a choice or a veto; {_SAY_WHICH}")
    are_other_things = len(set(map(period_in, titles)) - {None}) > 1
    if not any(map(speaks_of_choices, titles)):
        have_only_digits = all(number_in(re.sub(r"\d+(?!\d|st|nd|rd|th)", "", title)) is None for title in titles)
        are_other_things |= have_only_digits and len(set(map(stem_of, titles))) > 1
        are_other_things |= 4 * _rows_with_a_repeat(sheet, choices) > len(sheet.lines)
    if are_other_things:
        raise sheet.fault(
            None, f"{sheet.shown(choices)} may be one list or separate questions; {_SAY_WHICH}. {_IF_PERIODS}"
        )


def _refuse_doubtful_strays(sheet: Responses, choices: list[int], strays: list[int]) -> None:
    """A stray among or beside the choices could be one of them, unless its title or its cells show otherwise."""
    nearby = range(min(choices) - 1, max(choices) + 2) if choices else range(len(sheet.titles))
    doubtful = [column for column in strays if column in nearby and not speaks_of_the_past(sheet.titles[column])]
    if not doubtful:
        return
    chosen_by_row = list(map(set, zip(*(sheet.columns[column] for column in choices))))
    for column in doubtful:
        if not _has_repeats(sheet, column, chosen_by_row):
            raise sheet.fault(
                None, f"{sheet.title(column)!r} has firms' names, and may or may not be a choice; {_SAY_WHICH}"
            )


def _of_another_question(sheet: Responses, titled: list[int], firms: KnownNames) -> list[int]:
    """The columns that are titled like choices, but differ from most of those in both their words and their cells."""
    if not titled:
        return []
    stems = {column: stem_of(sheet.titles[column]) for column in titled}
    usual_stem, count = Counter(stems.values()).most_common(1)[0]
    if count == 1:
        return []
    names = firms.names
    if not firms.are_given:
        usual_columns = [column for column in titled if stems[column] == usual_stem]
        names = {cell for column in usual_columns for cell in sheet.answers(column)}
    folded_names = set(map(folded, names))
    wordier = [column for column in titled if len(stems[column]) > len(usual_stem) and sheet.answers(column)]
    return [column for column in wordier if folded_names.isdisjoint(map(folded, sheet.answers(column)))]


def notice_strays(reader: Reader, sheet: Responses, columns: Iterable[int]) -> None:
    for title in map(sheet.title, columns):
        reader.notices.append(
            f"{sheet.path}: {title!r} has firms' names, but is not taken as a choice; --choices can add it"
        )


def _has_repeats(sheet: Responses, column: int, chosen_by_row: Iterable[Collection[str]]) -> bool:
    """Whether someone has this cell among her choices too."""
    rows = zip(sheet.columns[column], chosen_by_row)
    return any(cell and cell in chosen and not is_no_answer(cell) for cell, chosen in rows)


def _codes(sheet: Responses, columns: Sequence[int]) -> Array:
    """By row and column: a number for each distinct answer, and 0 for none."""
    answers = dict.fromkeys(cell for column in columns for cell in sheet.answers(column))
    code_of = defaultdict(int, {cell: code for code, cell in enumerate(answers, 1)})
    return np.column_stack([sheet.encoded(column, code_of, np.int32) for column in columns])


def _rows_with_a_repeat(sheet: Responses, columns: Sequence[int]) -> int:
    codes = np.sort(_codes(sheet, columns), axis=1)
    is_repeat = (codes[:, 1:] == codes[:, :-1]) & (codes[:, 1:] > 0)
    return int(is_repeat.any(axis=1).sum())


def _has_gaps(sheet: Responses, columns: Sequence[int]) -> bool:
    """Whether some row leaves a column empty and fills a later one."""
    is_filled = _codes(sheet, columns) > 0
    return bool((is_filled[:, 1:] > is_filled[:, :-1]).any())


def are_tick_boxes(sheet: Responses, columns: Sequence[int]) -> bool:
    """Whether each column is the box of one firm, and has that firm's name where it was ticked."""
    if len(columns) < 2 or any(len(sheet.answers(column)) > 1 for column in columns):
        return False
    return _has_gaps(sheet, columns)


def _read_as_one_list(sheet: Responses, columns: list[int]) -> bool:
    """Whether there is evidence that unnumbered columns are a first choice, a second and so on."""
    first_title, *later_titles = titles = [sheet.titles[column] for column in columns if sheet.titles[column]]
    if len(set(map(period_in, titles)) - {None}) > 1:
        return False
    if all(title == first_title or speaks_of_a_fallback(title) for title in later_titles):
        return True
    last_words = [" ".join(words_of(title)[-1:]) for title in titles]
    if "".join(last_words) == "abcdefghij"[: len(titles)] and len(set(map(stem_of, titles))) == 1:
        return True
    # People stop where they like, but skip no rank. Separate questions are left empty in any pattern.
    lengths = np.count_nonzero(_codes(sheet, columns), axis=1)
    return len(np.unique(lengths[lengths > 0])) >= _FEWEST_STEPS and not _has_gaps(sheet, columns)


def _from_left_to_right(reader: Reader, sheet: Responses, firms: KnownNames, columns: list[int]) -> list[int]:
    """With nothing but their order to go by, the columns must stand together and read as one list."""
    titles = [sheet.titles[column] for column in columns if sheet.titles[column]]
    has_several_titles = len(titles) > 1
    stand_together = not columns or columns[-1] - columns[0] == len(columns) - 1
    if stand_together and are_tick_boxes(sheet, columns):
        return columns
    may_be_several_questions = has_several_titles and (
        firms.are_numbers or _rows_with_a_repeat(sheet, columns) > 0 or not _read_as_one_list(sheet, columns)
    )
    may_be_worst_first = any(speaks_of_dislike(title) or speaks_of_a_veto(title) for title in titles)
    may_be_grid = any(title.endswith("]") for title in titles)
    if not stand_together or may_be_several_questions or may_be_worst_first or may_be_grid:
        cause = f"it is unclear which of {sheet.shown(columns)} are choices, and in which order; {_SAY_WHICH}"
        raise sheet.fault(None, f"{cause}. {_IF_PERIODS}" if has_several_titles else cause)
    if has_several_titles:
        reader.notices.append(f"{sheet.path}: the choices are taken from left to right; --choices sets another order")
    return columns
