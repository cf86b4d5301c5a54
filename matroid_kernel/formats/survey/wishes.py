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
from matroid_kernel.formats.scores import acceptable_scores
from matroid_kernel.formats.survey.across import (
    Names,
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

Row = list[list[str]]  # ties, best first


class _Found(NamedTuple):
    columns: list[int]
    rows: list[Row]
    reading: str
    is_grid: bool = False


def read_wishes(
    reader: Reader,
    sheet: Responses,
    hints: Hints,
    firms: Collection[str] | None,
    word: str,
    people: Collection[str] | None = None,
) -> Wishes:
    """`firms` are what may be chosen, which an error calls by the `word`, and `people` are who may choose."""
    for at in (at for at, title in enumerate(sheet.titles) if header_key(title) in UNSUPPORTED_COLUMNS):
        for row in (row for row, cell in enumerate(sheet.columns[at]) if cell not in ("", "0")):
            raise sheet.fault(row, UNSUPPORTED_COLUMNS[header_key(sheet.titles[at])])
    known = suggested_names(sheet) if firms is None else Names(firms, are_given=True)
    if (pairs := pair_columns(sheet, hints, known, people)) is not None:
        return read_pairs(reader, sheet, pairs, known, word)
    found = _find_lists(reader, sheet, hints, known, word)
    free = sorted(set(range(len(sheet.titles))).difference(found.columns))
    if found.is_grid and free == [0] and hints.name_column is None:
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
    at_name = name_column(sheet, free, people) if hints.name_column is None else sheet.find(hints.name_column)
    if hints.name_column is None and len(found.columns) == 1:
        require_a_row_each(sheet, at_name, free)
    sheet.roles[at_name], names = "names", names_in_column(sheet, at_name, may_join=hints.name_column is None)
    rows = rows_to_keep(reader, sheet, names, free, hints.keep)
    reader.readings.append(f"{sheet.path}: names in {sheet.title(at_name)!r}, {found.reading}")
    lists = {names[row]: as_preferences(found.rows[row]) for row in rows}
    title = sheet.titles[found.columns[0]]
    firm_word = None if found.is_grid and "[" not in title else noun_in(title)  # a bare title there is a firm's name
    return Wishes(lists, rows, noun_in(sheet.titles[at_name]), firm_word)


def _find_lists(reader: Reader, sheet: Responses, hints: Hints, known: Names, word: str) -> _Found:
    firms, wants_grid = known.names if known.are_given else None, hints.format in ("ranks", "scores")
    in_one_cell = one_cell_rankings(sheet, known)
    if hints.choices is not None:
        columns = list(map(sheet.find, hints.choices))
        if wants_grid:
            by_folded = {folded(name): name for name in firms or ()}
            rows = {
                at: firm_in_title(sheet.titles[at], by_folded) or parts_of_title(sheet.titles[at])[-1] for at in columns
            }
            return _from_grid(reader, sheet, rows, hints.format)
        return _from_columns(sheet, columns, in_one_cell, known, word)
    at_name = -1 if hints.name_column is None else sheet.find(hints.name_column)
    others = [at for at, title in enumerate(sheet.titles) if at != at_name and header_key(title) != "rank"]
    holding = [at for at in others if at not in in_one_cell and known.fill(sheet.answers(at, known.names))]
    holding = [at for at in holding if at > 0 or not known.are_numbers or at_name > 0]
    grid = {} if hints.format == "wide" else grid_of(sheet, firms, wants_grid)
    grid.pop(at_name, None)
    if wants_grid or (len(grid) >= min(2, len(known.names) or 2) and _is_grid(reader, sheet, grid, holding, known)):
        if not grid:
            raise sheet.fault(None, "no column is named for a firm; name the grid's columns with --choices")
        require_whole_grid(sheet, grid, firms)
        notice_strays(
            reader, sheet, [at for at in holding if at not in grid and not known.are_numbers and firms is not None]
        )
        return _from_grid(reader, sheet, grid, hints.format)
    _require_header(sheet, holding, known, hints)
    titled = titled_as_choices(sheet).keys() - in_one_cell.keys()
    if in_one_cell and not titled:
        if len(in_one_cell) > 1:
            raise sheet.fault(
                None, f"{sheet.shown(in_one_cell)} each have whole rankings; say which counts with --choices"
            )
        notice_strays(reader, sheet, [at for at in holding if not known.are_numbers])
        return _from_columns(sheet, list(in_one_cell), in_one_cell, known, word)
    notice_strays(reader, sheet, in_one_cell)
    columns = choice_columns(reader, sheet, known, holding)
    if not columns:
        raise Unrecognised(
            f"{sheet.path}, line {sheet.header_line}: the format is not recognised: no column has firms' names or "
            "is named for a firm. For a survey give --capacities or --choices; for a table of contracts, "
            "--worker-column and --firm-column; for any other, --format"
        )
    return _from_columns(sheet, columns, {}, known, word)


def _is_grid(reader: Reader, sheet: Responses, grid: dict[int, str], holding: list[int], known: Names) -> bool:
    """Where firms are numbers, a column of ranks is a column of firms too."""
    titles = [sheet.titles[at] for at in grid]
    if all(title.endswith("]") for title in titles):
        return known.are_given or are_rankings(row.values() for row in grid_values(sheet, grid))
    if not grid.keys() & holding:
        return not titled_as_choices(sheet).keys() & holding
    may_be_grid = len(grid) == len(known.names) or are_rankings(row.values() for row in grid_values(sheet, grid))
    if may_be_grid and not all(map(is_number, titles)):
        raise sheet.fault(
            None, f"{sheet.shown(grid)} may hold ranks or choices; say which with --format ranks or --format wide"
        )
    if may_be_grid:
        reader.notices.append(
            f"{sheet.path}: read as lists of choices; if each column is a firm's ranks, add --format ranks"
        )
    return False


def _require_header(sheet: Responses, holding: list[int], known: Names, hints: Hints) -> None:
    titles = [sheet.titles[at] for at in holding if sheet.titles[at]]
    if titles and all(map(is_count, titles)):
        counts_up = all(int(a) < int(b) for a, b in pairwise(titles)) and int(titles[0]) <= 1
        if counts_up and not known.are_given and known.are_numbers and hints.format is None:
            raise sheet.fault(
                None,
                "numbered columns may be choices, ranks or scores. For choices add --capacities, or --projects and "
                "--supervisors, or --format wide; else --format ranks or --format scores",
            )
        is_data = not counts_up and (known.are_numbers or not known.are_given)
    else:
        is_data = any(title in known.names for title in titles)
    if is_data:
        raise sheet.fault(
            None, f"the header looks like data ({preview(sheet.titles)}); add one, or --no-header, or --format ranks"
        )


def _from_columns(sheet: Responses, columns: list[int], separators: dict[int, str], known: Names, word: str) -> _Found:
    rows: list[Row] = [[] for _ in sheet.lines]
    for number, at in enumerate(columns, 1):
        sheet.roles[at] = f"a whole ranking, split at {separators[at]!r}" if at in separators else f"choice {number}"
        for row, cell in enumerate(sheet.columns[at]):
            is_split = at in separators and not (known.are_given and cell in known.names)
            for name in split_cell(cell, separators[at]) if is_split else filter(None, [cell]):
                if (known.are_given and name in known.names) or not is_no_answer(name):
                    rows[row].append([require_known(sheet, row, at, name, known, word)])
    return _Found(
        columns, rows, f"choices in {sheet.shown(columns)}" + (", best first in each cell" if separators else "")
    )


def _from_grid(reader: Reader, sheet: Responses, grid: dict[int, str], format: str | None) -> _Found:
    values, kind = grid_values(sheet, grid), "scores" if format == "scores" else "ranks"
    is_spoken = not all(is_number(cell) for at in grid for cell in sheet.answers(at))
    if format is None and not is_spoken and not are_rankings(row.values() for row in values):
        raise sheet.fault(
            None,
            f"the numbers under {sheet.shown(grid)} do not count from 1 in each row. If the lowest is best add "
            "--format ranks, and if the highest is --format scores",
        )
    questions = (sheet.titles[at].removesuffix("]").removesuffix(firm) for at, firm in grid.items())
    if format is None and not is_spoken and any(map(speaks_of_scores, questions)):
        raise sheet.fault(
            None, f"{sheet.shown(grid)} may be ranks or scores; say which with --format ranks or --format scores"
        )
    if kind == "scores":
        is_acceptable = acceptable_scores(
            reader, sheet.path, np.array([score for row in values for score in row.values()])
        )
        flags = iter(is_acceptable.tolist())
        values = [{firm: -round(score, 9) for firm, score in row.items() if next(flags)} for row in values]
    sheet.roles |= {at: f"{kind} for {firm!r}" for at, firm in grid.items()}
    best = "the highest is best" if kind == "scores" else "1 is best (else --format scores)"
    reading = f"a grid of {kind} in {counted(len(grid), 'column')}, where {best}"
    return _Found(list(grid), list(map(as_ties, values)), reading, is_grid=True)
