"""A survey as a grid: a column for each firm, with ranks or scores in the cells.

    Name,Rank the clubs [Chess],Rank the clubs [Drama]
    Ada,2nd choice,1st choice

In the code, a `grid` maps each of those columns to its firm.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from _mk_support.arrays import Array
from _mk_support.messages import preview, suggestion
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader
from matroid_kernel.formats.survey.layout import flag
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.titles import (
    number_in,
    parts_of_title,
    period_in,
    says_that_one_is_best,
    speaks_of_a_veto,
    speaks_of_choices,
    speaks_of_ranking,
    speaks_of_scores,
)
from matroid_kernel.tabular.cells import clean, folded, header_key

_MOST_WORDS_SHOWN = 12
_CELL_CALLS_ONE_BEST = re.compile(r"1\D.*(?:best|most|high|fav|top|first)", re.IGNORECASE)
_NUMBER_OF_A_GROUP = re.compile(r"\b(?:year|y|grade|class|form|term|week|klasse|jahrgang|q)\W*\d+", re.IGNORECASE)
_NEARLY_ALL = 0.8
_MOST_WORDS_OF_A_RANK = 4
_MOST_DISTINCT_RANKS = 1000  # a column with more is judged by a sample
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
    answers = sheet.answers(column)
    if len(answers) > _MOST_DISTINCT_RANKS:
        answers = Counter(cell for cell in sheet.sample(column) if cell in answers)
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
    if firms is None:
        with_ranks = [column for column, title in enumerate(sheet.titles) if title and holds_ranks(sheet, column)]
        return _grid_by_cells(sheet, with_ranks, is_asked_for)
    grid = grid_by_titles(sheet, firms)
    half_hold_ranks = 2 * sum(holds_ranks(sheet, column) for column in grid) >= len(grid)
    return grid if half_hold_ranks else {}


def stated_grid(sheet: Responses, columns: Sequence[int], firms: Collection[str] | None) -> dict[int, str]:
    """The firm of each of these columns."""
    firm_by_folded = {folded(name): name for name in firms or ()}
    titles = {column: sheet.titles[column] for column in columns}
    return {
        column: firm_in_title(title, firm_by_folded) or parts_of_title(title)[-1] for column, title in titles.items()
    }


def grid_by_titles(sheet: Responses, firms: Collection[str]) -> dict[int, str]:
    firm_by_folded = {folded(name): name for name in firms}
    grid = {}
    for column, title in enumerate(sheet.titles):
        firm = firm_in_title(title, firm_by_folded)
        if firm is not None and (column > 0 or _first_column_is_in_grid(sheet, firm)):
            grid[column] = firm
    return grid


def _first_column_is_in_grid(sheet: Responses, firm: str) -> bool:
    """The first column usually has people's names, perhaps as numbers, so a title like a firm's is not enough."""
    return sheet.titles[0].endswith("]") or (holds_ranks(sheet, 0) and not is_number(firm))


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


def require_whole_grid(
    sheet: Responses, grid: Mapping[int, str], firms: Collection[str] | None, taken: Collection[int], how: str
) -> None:
    """Refuse the columns that may belong to the grid but name no firm, as misspelt or renamed ones.

    `taken` are columns that have another role, and `how` is the option that says what the grid's cells mean.
    """
    questions = {_question_in(sheet.titles[column]) for column in grid} - {""}
    in_grid = set(grid.values())
    missing_firms = [firm for firm in firms or () if firm not in in_grid]
    inner_columns = range(min(grid) + 1, max(grid))
    used_cells = {folded(cell) for column in grid for cell in sheet.answers(column)}
    values = [rank for cell in used_cells if (rank := rank_in(cell)) is not None]
    highest = max(values, default=0) + len(missing_firms)

    def is_like_the_grid(cell: str) -> bool:
        is_in_range = bool(values) and is_number(cell) and 0 <= (rank_in(cell) or 0) <= highest
        return folded(cell) in used_cells or is_in_range

    faults: list[str] = []
    for column, title in enumerate(sheet.titles):
        answers = sheet.answers(column)
        if column in grid or column in taken or not title or not answers:
            continue
        has_ranks = holds_ranks(sheet, column)
        if not has_ranks and not any(folded(cell) in used_cells for cell in sheet.sample(column)):
            continue
        name = parts_of_title(title)[-1]
        is_of_the_question = _question_in(title) in questions
        hint = suggestion(name, missing_firms) if len(faults) < _MOST_WORDS_SHOWN else ""
        counts_rows = len(answers) == len(sheet.lines) and column < min(grid) - 1
        has_cells_of_grid = not counts_rows and all(map(is_like_the_grid, answers))
        may_be_a_missing_firm = bool(missing_firms) and (has_cells_of_grid or (has_ranks and column in inner_columns))
        if is_of_the_question or hint or may_be_a_missing_firm:
            faults.append(f"column {title!r}: there is no firm {name!r}{hint or '.'}")
    if faults:
        lacking = f" The grid has no column for {preview(missing_firms)}." if missing_firms else ""
        others = flag("choices", sheet.references(grid))
        raise sheet.fault(
            None, f"{' '.join(faults)}{lacking} Spell the names alike, or leave such a column out with {others} {how}"
        )


def _question_in(title: str) -> str:
    """What stands before the bracket of "Question [Chess]"."""
    return title.rpartition("[")[0]


def grid_values(sheet: Responses, columns: Collection[int], scale: Sequence[str] | None = None) -> Array:
    """By row and column: the cell's number, or its place on the `scale`; NaN where there is none."""
    place_of = {} if scale is None else {folded(clean(word)): place for place, word in reversed([*enumerate(scale, 1)])}
    values = np.empty((len(sheet.lines), len(columns)))
    for index, column in enumerate(columns):
        value_of = {cell: place_of.get(folded(cell), np.nan) for cell in sheet.counts(column)}
        if scale is None:
            for cell in sheet.answers(column):
                value = rank_in(cell)
                if value is None:
                    cause = f"column {sheet.title(column)!r}: {cell!r} is no rank; for answers in words see --scale"
                    raise sheet.fault(sheet.columns[column].index(cell), cause)
                value_of[cell] = value
        values[:, index] = sheet.encoded(column, value_of, float)
    return values


def are_rankings(values: Array) -> bool:
    """Whether nearly all rows count from 1, and none has a number below 1.

    A row counts from 1 if it has no gaps but those that ties leave: 1, 1, 2 and 1, 1, 3 do, and 1, 3 does not.
    """
    ranks = np.sort(values, axis=1)  # which puts NaN last
    ranks = ranks[~np.isnan(ranks).all(axis=1)]
    is_out_of_line = (ranks > np.arange(1, ranks.shape[1] + 1)) | (ranks % 1 > 0)
    fitting = np.count_nonzero(~is_out_of_line.any(axis=1))
    return bool(fitting >= _NEARLY_ALL * len(ranks) and not (ranks < 1).any())


def answers_in(sheet: Responses, columns: Collection[int]) -> list[str]:
    """The distinct answers whatever their case, the most frequent first."""
    counts: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for column in columns:
        for cell, count in sheet.answers(column).items():
            counts[spelling.setdefault(folded(cell), cell)] += count
    return [cell for cell, _ in counts.most_common()]


def words_need_a_scale(sheet: Responses, grid: Collection[int]) -> Exception:
    words = answers_in(sheet, grid)
    return sheet.fault(
        None,
        f"the answers under {sheet.shown(grid)} are words: {preview(words, _MOST_WORDS_SHOWN)}. Name those that "
        "accept a firm, best first, with --scale WORD,WORD",
    )


def require_ranks(sheet: Responses, grid: Mapping[int, str]) -> None:
    """Refuse a grid that may hold scores: to read those as ranks would turn every list round."""
    cells = answers_in(sheet, grid)
    questions = {sheet.titles[column].removesuffix("]").removesuffix(firm) for column, firm in grid.items()}
    values = grid_values(sheet, grid)
    if len(set(map(period_in, questions)) - {None}) > 1:
        raise sheet.fault(
            None,
            f"{sheet.shown(grid)} name several periods. Give the capacities a column slot with the periods' names, as "
            "these titles have them; or, if all are one list, add --format ranks or --format scores",
        )
    has_veto = any(speaks_of_a_veto(question) and not speaks_of_ranking(question) for question in questions)
    if any(map(_is_ordinal, cells)) and not has_veto:
        return
    if (scale := scale_without_zero(values, cells)) is not None:
        raise sheet.fault(
            None,
            f"the numbers under {sheet.shown(grid)} do not count from 1 in each row. If 0 means not chosen, add "
            f"{flag('scale', scale)} where 1 is best, or --format scores where the highest is. If 0 is best, add "
            f"{flag('scale', ('0', *scale))}",
        )
    if not are_rankings(values):
        cause = f"the numbers under {sheet.shown(grid)} do not count from 1 in each row"
    elif all(map(says_that_one_is_best, questions)):
        return
    elif _are_ratings(values) and not any(map(speaks_of_ranking, questions)):
        cause = f"{sheet.shown(grid)} may be ranks or scores, since most rows have ties and some have no 1"
    elif has_veto or any(map(speaks_of_scores, [*questions, *cells])) or _are_amounts(cells, questions, values):
        cause = f"{sheet.shown(grid)} may be ranks or scores"
    else:
        return
    raise sheet.fault(
        None,
        f"{cause}. If the lowest is best add --format ranks, and if the highest is --format scores"
        f"{_both_readings(sheet, grid, values)}",
    )


def _is_ordinal(cell: str) -> bool:
    """Whether the cell can only be a rank, as "2nd", "Second" and "Choice 2" can."""
    if is_number(cell) or speaks_of_scores(cell):
        return False
    has_ending = re.match(r"\d+(?:st|nd|rd|th|er?|[eè]me|re|[.ºª°])(?!\w)", cell) is not None
    return has_ending or speaks_of_choices(cell) or not re.search(r"\d", cell) or cell.startswith("第")


def _are_amounts(cells: Sequence[str], questions: Collection[str], values: Array) -> bool:
    """Whether numbers that pass for ranks show signs of counting something, in whatever language."""
    if any(map(speaks_of_ranking, [*questions, *cells])):
        cells = []
    worded = [cell for cell in cells if re.match(r"\d+\W*[^\W\d]", cell)]  # "3 hearts", or "3 - love it"
    if worded and not any(map(_CELL_CALLS_ONE_BEST.match, worded)):
        return True
    questions = [question for question in questions if not speaks_of_ranking(question)]
    if any(re.search(r"(?<!\d)(?:[2-9]|10) ?=", text) and not re.search(r"\b1 ?=", text) for text in questions):
        return True  # the legend explains only the high end
    # Everyone shared out the same amount: the question names it, or it was reached in several ways.
    filled = values[~np.isnan(values).all(axis=1)]
    sums = np.unique(np.nansum(filled, axis=1))
    if len(sums) != 1 or sums[0] <= filled.shape[1]:
        return False
    numbers_in_questions = re.findall(r"\d+", _NUMBER_OF_A_GROUP.sub("", " ".join(questions)))
    ways_to_share = np.unique(np.sort(np.nan_to_num(filled), axis=1), axis=0)
    return f"{sums[0]:g}" in numbers_in_questions or len(ways_to_share) > 1


def _are_ratings(values: Array) -> bool:
    """Whether most rows have ties, and one has no 1. Whoever ranks, with ties or without, puts something first."""
    rows = np.sort(values[~np.isnan(values).all(axis=1)], axis=1)
    has_tie = (rows[:, 1:] == rows[:, :-1]).any(axis=1)
    most_have_ties = 2 * has_tie.sum() > len(rows)
    lowest_values = rows[:, 0]
    return bool(most_have_ties and (lowest_values > 1).any())


def _both_readings(sheet: Responses, grid: Mapping[int, str], values: Array) -> str:
    """The end of a message: the first choice of one row under each reading."""
    firms = list(grid.values())
    for line, row in zip(sheet.lines, values):
        if not np.isnan(row).all() and np.nanmin(row) < np.nanmax(row):
            return f": line {line} then puts {firms[np.nanargmin(row)]!r} first, or {firms[np.nanargmax(row)]!r}"
    return ""


def scale_without_zero(values: Array, cells: Sequence[str]) -> tuple[str, ...] | None:
    """The other answers in ascending order, if there are zeros, and the rows are rankings without them."""
    is_zero = values == 0
    if not is_zero.any() or is_zero.all() or not are_rankings(np.where(is_zero, np.nan, values)):
        return None
    ranks = {cell: rank for cell in cells if (rank := rank_in(cell))}
    return tuple(sorted(ranks, key=ranks.__getitem__))


def scale_of_ranks(reader: Reader, sheet: Responses, grid: Collection[int]) -> tuple[str, ...] | None:
    """For a grid that is said to hold ranks: a scale that leaves out 0, if that stands for "not chosen"."""
    values = grid_values(sheet, grid)
    scale = scale_without_zero(values, answers_in(sheet, grid))
    if scale is None:
        return None
    zeros = np.count_nonzero(values == 0, axis=1)[~np.isnan(values).all(axis=1)]
    if (zeros == 1).all():  # each row counts from 0
        reader.notices.append(
            f"{sheet.path}: took 0 as the best rank; if it means not chosen, add {flag('scale', scale)}"
        )
        return None
    if zeros.all() and np.isnan(values).any():  # an empty cell means "not chosen" already
        raise sheet.fault(
            None,
            f"under {sheet.shown(grid)}, 0 may be the best rank or mean not chosen; say which with "
            f"{flag('scale', ('0', *scale))} or {flag('scale', scale)}",
        )
    reader.notices.append(f"{sheet.path}: took 0 as not chosen; if it is best, add {flag('scale', ('0', *scale))}")
    return scale
