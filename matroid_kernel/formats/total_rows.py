"""Rows in a table of capacities that are no firm, but add up the others.

A row that somebody chose is always a firm. Of the rest, one is a sum if it is called so, or if it is the last, adds up,
and shows one more sign. Adding up is not enough alone, because capacities such as 10, 10 and 20 are common.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from string import digits
from typing import NamedTuple

import numpy as np

from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader
from matroid_kernel.formats.titles import is_total
from matroid_kernel.tabular.table import Table

_FEWEST_TERMS = 2
_TERMS_BEYOND_CHANCE = 3
_MOST_DIGITS = 12


class Sums(NamedTuple):
    table: Table  # without the sums
    total_row: str | None = None  # the option that states this reading, if any row looks like a sum
    doubtful_name: str | None = None  # of a row that adds up, and was kept for lack of any other sign


def sums_in(
    reader: Reader, table: Table, name_column: int, seats_column: int, mentions: Collection[str], stated: str | None
) -> Sums:
    """Leave out the sums. `mentions` has the texts of the survey, and `stated` is the option --total-row."""
    names = [name or "" for name in table.cells(name_column)]
    rows = [row for row, name in enumerate(names) if name not in mentions and is_total(name)]
    seats = table.cells(seats_column)
    last = len(names) - 1
    others = list(map(table.cells, set(range(len(table.header))) - {name_column, seats_column}))
    if not rows and _adds_up(seats) and not (names[last] and names[last] in mentions):
        if stated is None and _is_like_a_firm(names, others):
            return Sums(table)
        if stated is None and not _is_unlike_a_firm(names, others):
            return _kept_in_doubt(reader, table, last, names[last])
        rows = [last]
    elif not rows and len(names) > _TERMS_BEYOND_CHANCE and names[0] not in mentions and _adds_up(seats[::-1]):
        if stated is None and _is_like_a_firm(names[::-1], [cells[::-1] for cells in others]):
            return Sums(table)
        if stated is None:  # sums are rare at the top
            return _kept_in_doubt(reader, table, 0, names[0])
        rows = [0]
    if not rows:
        return Sums(table)
    if stated == "keep":
        return Sums(table, "keep")
    for row in rows:
        reader.notices.append(
            f"{table.path}, line {table.lines[row]}: left out {names[row] or 'this row'!r}, as the sum of other rows; "
            "if it is a place to go to, add --total-row keep"
        )
    return Sums(table.with_rows(np.setdiff1d(np.arange(len(names)), rows)), "drop")


def _kept_in_doubt(reader: Reader, table: Table, row: int, name: str) -> Sums:
    reader.notices.append(
        f"{table.path}, line {table.lines[row]}: kept {name!r}, which nobody chose; if it is only the sum of the other "
        "rows, add --total-row drop"
    )
    return Sums(table, "keep", name)


def _adds_up(cells: Sequence[str | None]) -> bool:
    """Whether all cells are whole numbers, and the last is the sum of the others."""
    numbers = [int(cell) for cell in cells if cell and cell.isdecimal() and len(cell) <= _MOST_DIGITS]
    return _FEWEST_TERMS < len(numbers) == len(cells) and 0 < numbers[-1] == sum(numbers[:-1])


def _is_like_a_firm(names: Sequence[str], other_columns: Sequence[Sequence[str | None]]) -> bool:
    """Whether the last row has a cell that no sum would have, or is numbered as "Room 3" is after "Room 2"."""
    has_own_cell = any(cells[-1] and not _adds_up(cells) and not _may_be_a_sum(cells) for cells in other_columns)
    previous, last = names[-2:]
    shares_a_stem = last != previous and last.rstrip(digits) == previous.rstrip(digits)
    return has_own_cell or is_number(last) or shares_a_stem


def _may_be_a_sum(cells: Sequence[str | None]) -> bool:
    """Whether the last cell is a number, in a column with gaps or fractions that `_adds_up` cannot judge."""
    return is_number(cells[-1] or "") and not all(cell and cell.isdecimal() for cell in cells)


def _is_unlike_a_firm(names: Sequence[str], other_columns: Sequence[Sequence[str | None]]) -> bool:
    """Whether the last row, which adds up, shows a second sign of being a sum."""
    *firms, label = names
    is_set_apart = not label or label.endswith(":") or (label.isupper() and not any(map(str.isupper, firms)))
    lacks_what_all_have = any(all(cells[:-1]) and not cells[-1] for cells in other_columns)
    adds_up_twice = any(map(_adds_up, other_columns))
    return len(firms) >= _TERMS_BEYOND_CHANCE or is_set_apart or lacks_what_all_have or adds_up_twice
