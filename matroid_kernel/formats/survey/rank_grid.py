"""A survey as a grid: a column for each firm, with ranks or scores in the cells.

    Name,Rank the clubs [Chess],Rank the clubs [Drama]
    Ada,2nd choice,1st choice

In the code, a `grid` maps each of those columns to its firm.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

from _mk_support.messages import suggestion
from _mk_support.numerals import is_number
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import number_in, parts_of_title, speaks_of_choices
from matroid_kernel.tabular.cells import clean, folded, header_key

_NEARLY_ALL = 0.8
_MOST_WORDS_OF_A_RANK = 4
_DIGITS_BUT_NO_RANK = re.compile(r"@|\d[.:/-]\d|[A-Za-z_]\d")  # an address, a date, a time or a code
_TITLE_IN_GRID = re.compile(r"\]$|\s[-\u2013]\s")  # "Question [Chess]" or "Question - Chess"


def rank_in(cell: str) -> float | None:
    """The rank that a cell gives as a number or in a few words; None if it gives none."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    if _DIGITS_BUT_NO_RANK.search(cell) or len(cell.split()) > _MOST_WORDS_OF_A_RANK:
        return None
    return number_in(cell)


def holds_ranks(sheet: Responses, column: int) -> bool:
    """Whether at least half of the column's answers are ranks."""
    answers = Counter(sheet.answers(column))
    ranks = sum(count for cell, count in answers.items() if rank_in(cell) is not None)
    return 2 * ranks >= answers.total()


def firm_in_title(title: str, firms: Mapping[str, str]) -> str | None:
    """The firm that a title ends in, perhaps after a word such as "Project". `firms` is keyed by `folded` names."""
    parts = parts_of_title(title)
    without_first_word = [part.partition(" ")[2] for part in parts if not speaks_of_choices(part)]
    for part in parts + without_first_word:
        key = folded(clean(part))
        if key in firms:
            return firms[key]
    return None


def grid_of(sheet: Responses, firms: Collection[str] | None, is_asked_for: bool) -> dict[int, str]:
    """The columns that may be a grid, each with its firm. `is_asked_for` says that --format promises a grid."""
    with_ranks = [column for column, title in enumerate(sheet.titles) if title and holds_ranks(sheet, column)]
    if firms is None:
        return _grid_by_cells(sheet, with_ranks, is_asked_for)
    grid = _grid_by_titles(sheet, firms)
    half_hold_ranks = 2 * len(grid.keys() & with_ranks) >= len(grid)
    return grid if half_hold_ranks else {}


def _grid_by_titles(sheet: Responses, firms: Collection[str]) -> dict[int, str]:
    firm_by_folded = {folded(name): name for name in firms}
    grid = {}
    for column, title in enumerate(sheet.titles):
        firm = firm_in_title(title, firm_by_folded)
        if firm is not None and (column > 0 or _first_column_is_in_grid(sheet, firm)):
            grid[column] = firm
    return grid


def _first_column_is_in_grid(sheet: Responses, firm: str) -> bool:
    """The first column usually has people's names, perhaps as numbers, so a title like a firm's is not enough."""
    return holds_ranks(sheet, 0) and (sheet.titles[0].endswith("]") or not is_number(firm))


def _grid_by_cells(sheet: Responses, with_ranks: list[int], is_asked_for: bool) -> dict[int, str]:
    """Where no file names the firms, each column of ranks stands for the firm that ends its title."""
    columns = []
    for column in with_ranks:
        title = sheet.titles[column]
        if header_key(title) != "rank" and (column > 0 or title.endswith("]")):
            columns.append(column)
    marked = [column for column in columns if _TITLE_IN_GRID.search(sheet.titles[column])]
    if marked:
        columns = marked
    elif not is_asked_for:
        columns = [column for column in columns if _has_ranks_up_to(sheet, column, len(columns))]
    grid = {column: parts_of_title(sheet.titles[column])[-1] for column in columns}
    if is_asked_for:
        return grid
    return {column: firm for column, firm in grid.items() if not speaks_of_choices(firm)}


def _has_ranks_up_to(sheet: Responses, column: int, highest: int) -> bool:
    ranks = [rank_in(cell) or 0 for cell in sheet.answers(column)]
    return bool(ranks) and max(ranks) <= highest


def require_whole_grid(sheet: Responses, grid: Mapping[int, str], firms: Collection[str] | None) -> None:
    """Refuse a firm with two columns, and a column that belongs to the grid but names no firm, as a misspelt one."""
    firm, count = Counter(grid.values()).most_common(1)[0]
    if count > 1:
        repeated = [column for column in grid if grid[column] == firm]
        raise sheet.fault(None, f"{firm!r} has two columns: {sheet.shown(repeated)}")

    questions = {_question_in(sheet.titles[column]) for column in grid} - {""}
    in_grid = set(grid.values())
    missing_firms = [firm for firm in firms or () if firm not in in_grid]
    inner_columns = range(min(grid) + 1, max(grid))
    for column, title in enumerate(sheet.titles):
        if column in grid or not title or not sheet.answers(column) or not holds_ranks(sheet, column):
            continue
        name = parts_of_title(title)[-1]
        hint = suggestion(name, missing_firms)
        is_gap_in_grid = column in inner_columns and bool(missing_firms)
        if _question_in(title) in questions or is_gap_in_grid or hint:
            raise sheet.fault(None, f"column {title!r}: there is no firm {name!r}{hint}")


def _question_in(title: str) -> str:
    """What stands before the bracket of "Question [Chess]"."""
    return title.rpartition("[")[0]


def grid_values(sheet: Responses, grid: Mapping[int, str]) -> list[dict[str, float]]:
    """By row: the number that it gives to each firm, for the firms that get one."""
    rows: list[dict[str, float]] = [{} for _ in sheet.lines]
    for column, firm in grid.items():
        value_of = {cell: rank_in(cell) for cell in set(sheet.answers(column))}
        for row, cell in enumerate(sheet.columns[column]):
            if cell not in value_of:  # no answer
                continue
            value = value_of[cell]
            if value is None:
                raise sheet.fault(row, f"column {sheet.title(column)!r}: {cell!r} is no rank")
            rows[row][firm] = value
    return rows


def are_rankings(rows: Iterable[Collection[float]]) -> bool:
    """Whether nearly all rows count from 1, and none has a number below 1."""
    rankings = [sorted(row) for row in rows if row]
    fitting = sum(map(_counts_from_one, rankings))
    return fitting >= _NEARLY_ALL * len(rankings) and all(ranks[0] >= 1 for ranks in rankings)


def _counts_from_one(ranks: list[float]) -> bool:
    """Whether sorted ranks have no gaps but those that ties leave: 1, 1, 2 and 1, 1, 3 pass, and 1, 3 does not."""
    return ranks[0] == 1 and all(rank <= position and rank % 1 == 0 for position, rank in enumerate(ranks, 1))


def as_ties(ranks: Mapping[str, float]) -> list[list[str]]:
    """The names in groups of equal rank, lowest rank first."""
    best_first = sorted(ranks, key=ranks.__getitem__)
    return [list(tie) for _, tie in groupby(best_first, key=ranks.__getitem__)]
