"""Choices across: which columns hold firms' names, and in which order."""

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


class Names:
    """The firms that the other files give, or that the choice columns themselves suggest."""

    def __init__(self, names: Collection[str], are_given: bool) -> None:
        self.names, self.are_given = names, are_given
        self._folded = set(map(folded, names))
        self.are_numbers = bool(names) and all(map(is_number, names))

    def fill(self, cells: Sequence[str]) -> bool:
        """Whether most of the cells are such names."""
        counts = Counter(cells)
        return 2 * sum(count for cell, count in counts.items() if folded(cell) in self._folded) > len(cells)


def split_cell(cell: str, separator: str) -> list[str]:
    return [part for part in map(clean, cell.split(separator)) if part]


def titled_as_choices(sheet: Responses) -> dict[int, int]:
    """The columns whose titles number a choice, with those numbers."""
    numbers = ((at, number_in(title)) for at, title in enumerate(sheet.titles) if speaks_of_choices(title))
    return {at: number for at, number in numbers if number is not None}


def suggested_names(sheet: Responses) -> Names:
    """The cells of columns titled as choices, of a numbered family, or of neighbours that share them."""
    columns = list(titled_as_choices(sheet))
    texts = [at for at in range(1, len(sheet.titles)) if not all(map(_is_figure, sheet.answers(at)))]
    if not columns:
        families = defaultdict(list)
        for at in (at for at in texts if re.search(r"\d", sheet.titles[at])):
            families[re.sub(r"\d+", "", sheet.titles[at])].append(at)
        columns = max((family for family in families.values() if len(family) > 1), key=len, default=[])
    if not columns:
        for one, other in (pair for pair in pairwise(texts) if pair[1] == pair[0] + 1):
            pairs = list(zip(sheet.columns[one], sheet.columns[other]))
            if set(sheet.answers(one)) & set(sheet.answers(other)) and not any(a and a == b for a, b in pairs):
                columns += [one, other]
    untitled = [at for at in range(2, len(sheet.titles)) if not sheet.titles[at] and sheet.answers(at)]
    columns += [*untitled, *(at - 1 for at in untitled)]
    return Names({cell for at in columns for cell in sheet.answers(at)}, are_given=False)


def _is_figure(cell: str) -> bool:
    return re.fullmatch(r"[\d\s.,:/+-]*(?:[AaPp][Mm].*)?", cell) is not None


def one_cell_rankings(sheet: Responses, firms: Names) -> dict[int, str]:
    """The columns with a whole ranking in each cell, and their separators."""
    found: dict[int, str] = {}
    for at in range(len(sheet.titles)):
        cells = sheet.answers(at, firms.names)
        for separator in _SEPARATORS if firms.are_given else _SEPARATORS[:1]:
            listed = [cell for cell in cells if separator in cell and not (firms.are_given and cell in firms.names)]
            parts = [part for cell in listed for part in split_cell(cell, separator)]
            if firms.are_given:
                is_ranking = firms.fill(parts)
            else:
                is_ranking = 2 * len(listed) > len(cells) and (
                    len(set(parts)) < len(parts) or speaks_of_choices(sheet.titles[at])
                )
            if is_ranking:
                found.setdefault(at, separator)
    return found


def choice_columns(reader: Reader, sheet: Responses, firms: Names, holding: list[int]) -> list[int]:
    """The choices in order, given the columns that are `holding` firms' names."""
    titled = titled_as_choices(sheet)
    for at in _of_another_question(sheet, list(titled), firms):
        if not firms.are_given:
            raise sheet.fault(
                None, f"{sheet.title(at)!r} may or may not be a choice; add --capacities, or {_SAY_WHICH}"
            )
        del titled[at]
    named = {at: titled[at] for at in holding if at in titled}
    taken = set(named.values())
    named |= {at: number for at, number in titled.items() if number not in taken}
    if not named:
        numbers = {at: number_in(sheet.titles[at]) for at in holding if not speaks_of_the_past(sheet.titles[at])}
        named = {at: number for at, number in numbers.items() if number is not None}
    if len(set(named.values())) < len(named):
        raise sheet.fault(None, f"two of the columns {sheet.shown(named)} have one number; {_SAY_WHICH}")
    others = dict.fromkeys(at for at in holding if at not in named)  # in order, and quick to search
    if not named:
        chosen = _unnumbered(reader, sheet, firms, [at for at in others if not speaks_of_the_past(sheet.titles[at])])
    else:
        chosen = sorted(named, key=named.__getitem__)
        if named[chosen[0]] == 2 and chosen[0] - 1 in others and not firms.are_numbers:
            chosen.insert(0, chosen[0] - 1)
        elif named[chosen[0]] > 1:
            raise sheet.fault(
                None, f"the choices start at {named[chosen[0]]}, with {sheet.shown(chosen[:1])}; {_SAY_WHICH}"
            )
        while chosen[-1] + 1 in others and not sheet.titles[chosen[-1] + 1]:  # a row may be longer than the header
            chosen.append(chosen[-1] + 1)
    strays = sorted(others.keys() - set(chosen))
    beside = range(min(chosen) - 1, max(chosen) + 2) if chosen else range(len(sheet.titles))
    chosen_by_row = list(map(set, zip(*(sheet.columns[at] for at in chosen)))) if strays else []
    for at in () if firms.are_numbers else strays:
        if at in beside and not speaks_of_the_past(sheet.titles[at]) and not _has_repeats(sheet, at, chosen_by_row):
            raise sheet.fault(
                None, f"{sheet.title(at)!r} has firms' names, and may or may not be a choice; {_SAY_WHICH}"
            )
    notice_strays(reader, sheet, strays)
    return chosen


def _of_another_question(sheet: Responses, titled: list[int], firms: Names) -> list[int]:
    """The columns that are titled like choices, but differ from most of those in both their words and their cells."""
    stems = {at: stem_of(sheet.titles[at]) for at in titled}
    for usual, count in Counter(stems.values()).most_common(1):
        names = {cell for at in titled if stems[at] == usual for cell in sheet.answers(at)}
        names = set(map(folded, firms.names if firms.are_given else names))
        odd = [at for at in titled if count > 1 and len(stems[at]) > len(usual) and sheet.answers(at)]
        return [at for at in odd if names.isdisjoint(map(folded, sheet.answers(at)))]
    return []


def notice_strays(reader: Reader, sheet: Responses, columns: Iterable[int]) -> None:
    for at in columns:
        reader.notices.append(
            f"{sheet.path}: {sheet.title(at)!r} has firms' names, but is not taken as a choice; --choices can add it"
        )


def _has_repeats(sheet: Responses, at: int, chosen_by_row: Iterable[Collection[str]]) -> bool:
    """Whether someone has this cell among her choices too."""
    rows = zip(sheet.columns[at], chosen_by_row)
    return any(cell and cell in chosen and not is_no_answer(cell) for cell, chosen in rows)


def _is_any_chosen_twice(sheet: Responses, columns: Iterable[int]) -> bool:
    for row in zip(*(sheet.columns[at] for at in columns)):
        answers = [cell for cell in row if cell and not is_no_answer(cell)]
        if len(set(answers)) < len(answers):
            return True
    return False


def _unnumbered(reader: Reader, sheet: Responses, firms: Names, columns: list[int]) -> list[int]:
    """With nothing but their order to go by, the columns must stand together and read as one list."""
    titled = [at for at in columns if sheet.titles[at]]
    is_one_block = not columns or columns[-1] - columns[0] == len(columns) - 1
    repeats = len(titled) > 1 and _is_any_chosen_twice(sheet, columns)
    # Such a title may turn the order round, and the rows of a grid are no choices.
    is_doubtful = any(speaks_of_dislike(sheet.titles[at]) or sheet.titles[at].endswith("]") for at in titled)
    if not is_one_block or repeats or is_doubtful or (firms.are_numbers and len(titled) > 1):
        raise sheet.fault(
            None, f"it is unclear which of {sheet.shown(columns)} are choices, and in which order; {_SAY_WHICH}"
        )
    if len(titled) > 1:
        reader.notices.append(f"{sheet.path}: the choices are taken from left to right; --choices sets another order")
    return columns


def require_known(sheet: Responses, row: int, at: int, name: str, known: Names, word: str) -> str:
    if known.are_given and name not in known.names:
        raise sheet.fault(
            row, f"column {sheet.title(at)!r}: there is no {word} {name!r}{suggestion(name, known.names)}"
        )
    return name
