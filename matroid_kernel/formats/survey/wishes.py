"""From a survey's columns to each person's list, whatever the layout."""

from __future__ import annotations

from collections.abc import Collection
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from _mk_support.messages import counted, preview
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, Unrecognised
from matroid_kernel.formats.lines import is_count
from matroid_kernel.formats.matrix_names import require_names
from matroid_kernel.formats.scores import SCORE_DECIMALS, acceptable_scores
from matroid_kernel.formats.survey.choice_columns import (
    KnownNames,
    choice_columns,
    notice_strays,
    one_cell_rankings,
    require_known,
    split_cell,
    suggested_names,
    titled_as_choices,
)
from matroid_kernel.formats.survey.pair_rows import pair_columns, read_pairs
from matroid_kernel.formats.survey.rank_grid import (
    are_rankings,
    as_ties,
    firm_in_title,
    grid_of,
    grid_values,
    require_whole_grid,
)
from matroid_kernel.formats.survey.respondents import name_column, names_in_column, require_a_row_each, rows_to_keep
from matroid_kernel.formats.survey.responses import Hints, Responses, Wishes
from matroid_kernel.formats.titles import is_no_answer, noun_in, parts_of_title, speaks_of_scores
from matroid_kernel.tabular.cells import folded, header_key
from matroid_kernel.tabular.table import UNSUPPORTED_COLUMNS
from reductions.construction import as_preferences

Ties = list[list[str]]  # one person's list, best first


class _Lists(NamedTuple):
    """The wishes in a sheet with a row for each person."""

    columns: list[int]  # those that hold them
    by_row: list[Ties]
    reading: str  # how they were understood, for the user
    is_grid: bool = False


def read_wishes(
    reader: Reader,
    sheet: Responses,
    hints: Hints,
    firms: Collection[str] | None,
    word: str,
    people: Collection[str] | None = None,
) -> Wishes:
    """Each person's list.

    `firms` are what may be chosen, and `people` are who may choose, if other files say so. An error calls a firm by the
    `word`. The firms' own lists are read in the same way, with the two sides swapped.
    """
    _refuse_unsupported_columns(sheet)
    known = suggested_names(sheet) if firms is None else KnownNames(firms, are_given=True)
    pairs = pair_columns(sheet, hints, known, people)
    if pairs is not None:
        return read_pairs(reader, sheet, pairs, known, word)

    lists = _find_lists(reader, sheet, hints, known, word)
    free = sorted(set(range(len(sheet.titles))).difference(lists.columns))
    if hints.name_column is None:
        person_column = _guess_person_column(reader, sheet, lists, free, firms, people)
    else:
        person_column = sheet.find(hints.name_column)
    names = names_in_column(sheet, person_column, may_join=hints.name_column is None)
    sheet.roles[person_column] = "names"
    rows = rows_to_keep(reader, sheet, names, free, hints.keep)
    reader.readings.append(f"{sheet.path}: names in {sheet.title(person_column)!r}, {lists.reading}")

    preferences = {names[row]: as_preferences(lists.by_row[row]) for row in rows}
    first_title = sheet.titles[lists.columns[0]]
    title_is_a_firm = lists.is_grid and "[" not in first_title
    firm_word = None if title_is_a_firm else noun_in(first_title)
    return Wishes(preferences, rows, noun_in(sheet.titles[person_column]), firm_word)


def _refuse_unsupported_columns(sheet: Responses) -> None:
    for title, cells in zip(sheet.titles, sheet.columns):
        cause = UNSUPPORTED_COLUMNS.get(header_key(title))
        if cause is None:
            continue
        for row, cell in enumerate(cells):
            if cell not in ("", "0"):
                raise sheet.fault(row, cause)


def _guess_person_column(
    reader: Reader,
    sheet: Responses,
    lists: _Lists,
    free: list[int],
    firms: Collection[str] | None,
    people: Collection[str] | None,
) -> int:
    if lists.is_grid and free == [0]:  # it may be a matrix that was saved without any names
        require_names(
            reader,
            sheet.path,
            sheet.header_line,
            corner=sheet.titles[0],
            firms=sheet.titles[1:],
            workers=sheet.answers(0),
            cells=chain.from_iterable(sheet.columns[1:]),
            known_firms=firms or (),
        )
    column = name_column(sheet, free, people)
    if len(lists.columns) == 1:
        require_a_row_each(sheet, column, free)
    return column


def _find_lists(reader: Reader, sheet: Responses, hints: Hints, known: KnownNames, word: str) -> _Lists:
    """Decide between a grid and lists of choices, and read that layout."""
    given_firms = known.names if known.are_given else None
    wants_grid = hints.format in ("ranks", "scores")
    separators = one_cell_rankings(sheet, known)
    if hints.choices is not None:
        columns = [sheet.find(title) for title in hints.choices]
        if wants_grid:
            return _from_grid(reader, sheet, _stated_grid(sheet, columns, given_firms), hints.format)
        return _from_columns(sheet, columns, separators, known, word)

    person_column = None if hints.name_column is None else sheet.find(hints.name_column)
    with_firms = _columns_with_firms(sheet, known, person_column, separators)
    grid = {} if hints.format == "wide" else grid_of(sheet, given_firms, wants_grid)
    if person_column in grid:
        del grid[person_column]
    fewest_columns = 1 if len(known.names) == 1 else 2
    is_grid = wants_grid or (len(grid) >= fewest_columns and _is_grid(reader, sheet, grid, with_firms, known))
    if not is_grid:
        _require_header(sheet, with_firms, known, hints)
        return _find_choices(reader, sheet, with_firms, separators, known, word)

    if not grid:
        raise sheet.fault(None, "no column is named for a firm; name the grid's columns with --choices")
    require_whole_grid(sheet, grid, given_firms)
    if known.are_given and not known.are_numbers:
        notice_strays(reader, sheet, [column for column in with_firms if column not in grid])
    return _from_grid(reader, sheet, grid, hints.format)


def _stated_grid(sheet: Responses, columns: list[int], firms: Collection[str] | None) -> dict[int, str]:
    """The firm of each column that --choices names."""
    firm_by_folded = {folded(name): name for name in firms or ()}
    grid = {}
    for column in columns:
        title = sheet.titles[column]
        grid[column] = firm_in_title(title, firm_by_folded) or parts_of_title(title)[-1]
    return grid


def _columns_with_firms(
    sheet: Responses, known: KnownNames, person_column: int | None, whole_rankings: Collection[int]
) -> list[int]:
    """The columns in which most cells are the name of one firm."""
    columns = []
    for column, title in enumerate(sheet.titles):
        if column == person_column or column in whole_rankings or header_key(title) == "rank":
            continue
        has_numbers_of_people = column == 0 and known.are_numbers and person_column is None
        if not has_numbers_of_people and known.are_most_of(sheet.answers(column, known.names)):
            columns.append(column)
    return columns


def _find_choices(
    reader: Reader, sheet: Responses, with_firms: list[int], separators: dict[int, str], known: KnownNames, word: str
) -> _Lists:
    """Columns that are titled as choices go before a column of whole rankings, and that before any others."""
    titled = titled_as_choices(sheet).keys() - separators.keys()
    if separators and not titled:
        if len(separators) > 1:
            raise sheet.fault(
                None, f"{sheet.shown(separators)} each have whole rankings; say which counts with --choices"
            )
        if not known.are_numbers:
            notice_strays(reader, sheet, with_firms)
        return _from_columns(sheet, list(separators), separators, known, word)
    notice_strays(reader, sheet, separators)
    columns = choice_columns(reader, sheet, known, with_firms)
    if not columns:
        raise Unrecognised(
            f"{sheet.path}, line {sheet.header_line}: the format is not recognised: no column has firms' names or "
            "is named for a firm. For a survey give --capacities or --choices; for a table of contracts, "
            "--worker-column and --firm-column; for any other, --format"
        )
    return _from_columns(sheet, columns, {}, known, word)


def _is_grid(reader: Reader, sheet: Responses, grid: dict[int, str], with_firms: list[int], known: KnownNames) -> bool:
    """Whether the columns that may be a grid are one."""

    def rows_are_rankings() -> bool:
        return are_rankings(row.values() for row in grid_values(sheet, grid))

    titles = [sheet.titles[column] for column in grid]
    if all(title.endswith("]") for title in titles):
        return known.are_given or rows_are_rankings()
    if grid.keys().isdisjoint(with_firms):
        return titled_as_choices(sheet).keys().isdisjoint(with_firms)

    # The same cells pass for ranks and for firms' names, as they do where firms are numbers.
    if len(grid) == len(known.names) or rows_are_rankings():
        if not all(map(is_number, titles)):
            raise sheet.fault(
                None, f"{sheet.shown(grid)} may hold ranks or choices; say which with --format ranks or --format wide"
            )
        reader.notices.append(
            f"{sheet.path}: read as lists of choices; if each column is a firm's ranks, add --format ranks"
        )
    return False


def _require_header(sheet: Responses, with_firms: list[int], known: KnownNames, hints: Hints) -> None:
    """Refuse a header that may be someone's answer, or whose numbers leave the layout open."""
    titles = [sheet.titles[column] for column in with_firms if sheet.titles[column]]
    if titles and all(map(is_count, titles)):
        numbers = list(map(int, titles))
        ascend = all(earlier < later for earlier, later in pairwise(numbers))
        counts_up = numbers[0] <= 1 and ascend
        if counts_up and not known.are_given and known.are_numbers and hints.format is None:
            raise sheet.fault(
                None,
                "numbered columns may be choices, ranks or scores. For choices add --capacities, or --projects and "
                "--supervisors, or --format wide; else --format ranks or --format scores",
            )
        firms_may_be_numbers = known.are_numbers or not known.are_given
        is_data = firms_may_be_numbers and not counts_up
    else:
        is_data = any(title in known.names for title in titles)
    if is_data:
        raise sheet.fault(
            None, f"the header looks like data ({preview(sheet.titles)}); add one, or --no-header, or --format ranks"
        )


def _from_columns(
    sheet: Responses, columns: list[int], separators: dict[int, str], known: KnownNames, word: str
) -> _Lists:
    """Read columns of choices, best first. A column that has one of the `separators` holds whole rankings."""
    given_names = known.names if known.are_given else ()  # such a name is never split, nor taken for "no answer"
    by_row: list[Ties] = [[] for _ in sheet.lines]
    for number, column in enumerate(columns, 1):
        separator = separators.get(column)
        sheet.roles[column] = f"choice {number}" if separator is None else f"a whole ranking, split at {separator!r}"
        for row, cell in enumerate(sheet.columns[column]):
            if not cell:
                continue
            is_one_name = separator is None or cell in given_names
            names = [cell] if is_one_name else split_cell(cell, separators[column])
            for name in names:
                if name in given_names or not is_no_answer(name):
                    require_known(sheet, row, column, name, known, word)
                    by_row[row].append([name])
    reading = f"choices in {sheet.shown(columns)}"
    if separators:
        reading += ", best first in each cell"
    return _Lists(columns, by_row, reading)


def _from_grid(reader: Reader, sheet: Responses, grid: dict[int, str], format: str | None) -> _Lists:
    values = grid_values(sheet, grid)
    if format is None:
        _require_ranks(sheet, grid, values)
    if format == "scores":
        kind = "scores"
        best = "the highest is best"
        values = _scores_as_ranks(reader, sheet, values)
    else:
        kind = "ranks"
        best = "1 is best (else --format scores)"
    sheet.roles |= {column: f"{kind} for {firm!r}" for column, firm in grid.items()}
    reading = f"a grid of {kind} in {counted(len(grid), 'column')}, where {best}"
    return _Lists(list(grid), list(map(as_ties, values)), reading, is_grid=True)


def _require_ranks(sheet: Responses, grid: dict[int, str], values: list[dict[str, float]]) -> None:
    """Refuse a grid that may hold scores: to read those as ranks would turn every list round."""
    are_bare_numbers = all(is_number(cell) for column in grid for cell in sheet.answers(column))
    if not are_bare_numbers:  # words such as "2nd choice" are ranks
        return
    if not are_rankings(row.values() for row in values):
        raise sheet.fault(
            None,
            f"the numbers under {sheet.shown(grid)} do not count from 1 in each row. If the lowest is best add "
            "--format ranks, and if the highest is --format scores",
        )
    questions = (sheet.titles[column].removesuffix("]").removesuffix(firm) for column, firm in grid.items())
    if any(map(speaks_of_scores, questions)):
        raise sheet.fault(
            None, f"{sheet.shown(grid)} may be ranks or scores; say which with --format ranks or --format scores"
        )


def _scores_as_ranks(reader: Reader, sheet: Responses, scores: list[dict[str, float]]) -> list[dict[str, float]]:
    """By row: the acceptable firms, with their scores negated so that the lowest is best."""
    all_scores = np.array([score for row in scores for score in row.values()])
    is_acceptable = iter(acceptable_scores(reader, sheet.path, all_scores).tolist())  # in the order of the loop below
    ranks = []
    for row in scores:
        ranks.append({firm: -round(score, SCORE_DECIMALS) for firm, score in row.items() if next(is_acceptable)})
    return ranks
