"""Surveys whose cells are firms' names: which columns hold the choices, and in which order.

    Name,First choice,Second choice          Name,Ranking
    Ada,Chess,Drama                          Ada,Chess;Drama

A stray is a column that has firms' names but is no choice, such as "Last year's club".
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

from _mk_support.messages import suggestion
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import (
    is_no_answer,
    number_in,
    speaks_of_choices,
    speaks_of_dislike,
    speaks_of_the_past,
    stem_of,
)
from matroid_kernel.tabular.cells import clean, folded

_SAY_WHICH = "name the choice columns, best first, with --choices"
_SEPARATORS = (";", "\n", "|", ">", ",", "/")


class KnownNames:
    """The names that may be chosen. Either another file gives them, or the survey's own columns suggest them."""

    def __init__(self, names: Collection[str], are_given: bool) -> None:
        self.names = names
        self.are_given = are_given
        self.are_numbers = bool(names) and all(map(is_number, names))
        self._folded = set(map(folded, names))

    def are_most_of(self, cells: Sequence[str]) -> bool:
        """Whether more than half of the cells are such names."""
        matches = sum(count for cell, count in Counter(cells).items() if folded(cell) in self._folded)
        return 2 * matches > len(cells)


def split_cell(cell: str, separator: str) -> list[str]:
    return [part for part in map(clean, cell.split(separator)) if part]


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


def one_cell_rankings(sheet: Responses, firms: KnownNames) -> dict[int, str]:
    """The columns with a whole ranking in each cell, and their separators."""
    separators = _SEPARATORS if firms.are_given else _SEPARATORS[:1]  # any other could be part of a name
    found: dict[int, str] = {}
    for column, title in enumerate(sheet.titles):
        cells = sheet.answers(column, firms.names)
        for separator in separators:
            if _are_rankings_with(separator, cells, title, firms):
                found[column] = separator
                break
    return found


def _are_rankings_with(separator: str, cells: Sequence[str], title: str, firms: KnownNames) -> bool:
    lists = [cell for cell in cells if separator in cell]
    if firms.are_given:
        lists = [cell for cell in lists if cell not in firms.names]
    parts = [part for cell in lists for part in split_cell(cell, separator)]
    if firms.are_given:
        return firms.are_most_of(parts)
    most_are_lists = 2 * len(lists) > len(cells)
    parts_repeat = len(set(parts)) < len(parts)
    return most_are_lists and (parts_repeat or speaks_of_choices(title))


def choice_columns(reader: Reader, sheet: Responses, firms: KnownNames, with_firms: list[int]) -> list[int]:
    """The columns of choices, best first. `with_firms` has the columns whose cells are mostly firms' names."""
    numbers = _choice_numbers(sheet, firms, with_firms)
    unnumbered = [column for column in with_firms if column not in numbers]
    if numbers:
        choices = _in_order_of_numbers(sheet, firms, numbers, set(unnumbered))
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
        raise sheet.fault(None, f"two of the columns {sheet.shown(numbers)} have one number; {_SAY_WHICH}")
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


def _refuse_doubtful_strays(sheet: Responses, choices: list[int], strays: list[int]) -> None:
    """A stray among or beside the choices could be one of them, unless its title or its cells show otherwise."""
    nearby = range(min(choices) - 1, max(choices) + 2) if choices else range(len(sheet.titles))
    choice_cells = [sheet.columns[column] for column in choices]
    chosen_by_row = list(map(set, zip(*choice_cells)))
    for column in strays:
        if column not in nearby or speaks_of_the_past(sheet.titles[column]):
            continue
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


def _is_any_chosen_twice(sheet: Responses, columns: Iterable[int]) -> bool:
    for row in zip(*(sheet.columns[column] for column in columns)):
        answers = [cell for cell in row if cell and not is_no_answer(cell)]
        if len(set(answers)) < len(answers):
            return True
    return False


def _from_left_to_right(reader: Reader, sheet: Responses, firms: KnownNames, columns: list[int]) -> list[int]:
    """With nothing but their order to go by, the columns must stand together and read as one list."""
    titles = [sheet.titles[column] for column in columns if sheet.titles[column]]
    has_several_titles = len(titles) > 1
    stand_together = not columns or columns[-1] - columns[0] == len(columns) - 1
    may_be_several_questions = has_several_titles and (firms.are_numbers or _is_any_chosen_twice(sheet, columns))
    may_be_worst_first = any(map(speaks_of_dislike, titles))
    may_be_grid = any(title.endswith("]") for title in titles)
    if not stand_together or may_be_several_questions or may_be_worst_first or may_be_grid:
        raise sheet.fault(
            None, f"it is unclear which of {sheet.shown(columns)} are choices, and in which order; {_SAY_WHICH}"
        )
    if has_several_titles:
        reader.notices.append(f"{sheet.path}: the choices are taken from left to right; --choices sets another order")
    return columns


def require_known(sheet: Responses, row: int, column: int, name: str, known: KnownNames, word: str) -> None:
    """Refuse a name that the other files lack. The error calls it by the `word`, such as "project"."""
    if known.are_given and name not in known.names:
        hint = suggestion(name, known.names)
        raise sheet.fault(row, f"column {sheet.title(column)!r}: there is no {word} {name!r}{hint}")
