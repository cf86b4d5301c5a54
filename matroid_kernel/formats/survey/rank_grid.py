"""A grid: a column for each firm, with ranks or scores in the cells."""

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


def rank_in(cell: str) -> float | None:
    """A rank as a number, or in a few words."""
    if is_number(cell):
        return float(cell.replace(",", "."))
    is_code = re.search(r"@|\d[.:/-]\d|[A-Za-z_]\d", cell)  # or an address, a date or a time
    return None if is_code or len(cell.split()) > 4 else number_in(cell)


def holds_ranks(sheet: Responses, at: int) -> bool:
    cells = Counter(sheet.answers(at))
    return 2 * sum(count for cell, count in cells.items() if rank_in(cell) is not None) >= cells.total()


def firm_in_title(title: str, firms: Mapping[str, str]) -> str | None:
    """`firms` has the names by their `folded` form. A title may end in one, with a word such as "Project" before."""
    parts = parts_of_title(title)
    for part in [*parts, *(part.partition(" ")[2] for part in parts if not speaks_of_choices(part))]:
        if folded(clean(part)) in firms:
            return firms[folded(clean(part))]
    return None


def _begins_grid(sheet: Responses, firm: str) -> bool:
    """The first column mostly has the names, perhaps as numbers."""
    return holds_ranks(sheet, 0) and (sheet.titles[0].endswith("]") or not is_number(firm))


def grid_of(sheet: Responses, firms: Collection[str] | None, is_asked_for: bool) -> dict[int, str]:
    """The columns that may be a grid, each with its firm."""
    ranked = [at for at, title in enumerate(sheet.titles) if title and holds_ranks(sheet, at)]
    if firms is not None:
        by_folded = {folded(name): name for name in firms}
        named = {at: firm_in_title(title, by_folded) for at, title in enumerate(sheet.titles)}
        grid = {at: firm for at, firm in named.items() if firm is not None and (at > 0 or _begins_grid(sheet, firm))}
        return grid if 2 * len(grid.keys() & ranked) >= len(grid) else {}
    rows = {at: parts_of_title(sheet.titles[at])[-1] for at in ranked if header_key(sheet.titles[at]) != "rank"}
    rows = {at: row for at, row in rows.items() if at > 0 or sheet.titles[at].endswith("]")}
    if marked := {at: row for at, row in rows.items() if re.search(r"\]$|\s[-\u2013]\s", sheet.titles[at])}:
        rows = marked
    elif not is_asked_for:
        rows = {
            at: row
            for at, row in rows.items()
            if sheet.answers(at) and max(rank_in(c) or 0 for c in sheet.answers(at)) <= len(rows)
        }
    return {at: row for at, row in rows.items() if is_asked_for or not speaks_of_choices(row)}


def require_whole_grid(sheet: Responses, grid: Mapping[int, str], firms: Collection[str] | None) -> None:
    """A misspelt firm would lose its column in silence."""
    for firm, count in Counter(grid.values()).most_common(1):
        if count > 1:
            raise sheet.fault(None, f"{firm!r} has two columns: {sheet.shown(at for at in grid if grid[at] == firm)}")
    questions = {sheet.titles[at].rpartition("[")[0] for at in grid} - {""}
    in_grid = set(grid.values())
    missing = [firm for firm in firms or () if firm not in in_grid]
    inside = range(min(grid) + 1, max(grid))
    for at, title in enumerate(sheet.titles):
        if at not in grid and title and sheet.answers(at) and holds_ranks(sheet, at):
            row = parts_of_title(title)[-1]
            is_inside = at in inside and bool(missing)
            if title.rpartition("[")[0] in questions or is_inside or suggestion(row, missing):
                raise sheet.fault(None, f"column {title!r}: there is no firm {row!r}{suggestion(row, missing)}")


def grid_values(sheet: Responses, grid: Mapping[int, str]) -> list[dict[str, float]]:
    """Each row's number for each firm that it gives one."""
    rows: list[dict[str, float]] = [{} for _ in sheet.lines]
    for at, firm in grid.items():
        values = {cell: rank_in(cell) for cell in set(sheet.answers(at))}
        for row, cell in enumerate(sheet.columns[at]):
            if cell in values:
                if (value := values[cell]) is None:
                    raise sheet.fault(row, f"column {sheet.title(at)!r}: {cell!r} is no rank")
                rows[row][firm] = value
    return rows


def are_rankings(rows: Iterable[Collection[float]]) -> bool:
    """Whether nearly all rows count from 1, with ties but with no gaps other than those that ties leave."""
    rankings = [sorted(row) for row in rows if row]
    fitting = sum(
        row[0] == 1 and all(rank <= place and rank % 1 == 0 for place, rank in enumerate(row, 1)) for row in rankings
    )
    return fitting >= _NEARLY_ALL * len(rankings) and all(row[0] >= 1 for row in rankings)


def as_ties(ranks: Mapping[str, float]) -> list[list[str]]:
    return [list(tie) for _, tie in groupby(sorted(ranks, key=ranks.__getitem__), key=ranks.__getitem__)]
