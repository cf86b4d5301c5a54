"""Every firm's order of the people, from the survey's own columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from _mk_support.arrays import Array
from _mk_support.messages import counted, preview
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader
from matroid_kernel.formats.survey.class_list import Roll
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.survey.times import holds_times, moment_in, possible_date_orders
from matroid_kernel.formats.titles import is_no_answer
from matroid_kernel.tabular.cells import alphabetical, header_key
from reductions.construction import optional_ranks

PRIORITY_ROLE = "the order of every firm"


def rank_column(sheet: Responses) -> int | None:
    for column, title in enumerate(sheet.titles):
        if header_key(title) == "rank" and column not in sheet.roles:
            return column
    return None


def ranks_in_column(sheet: Responses, column: int) -> Array:
    """By person: her rank by the column "rank". Someone without one is unacceptable."""
    sheet.roles[column] = f"{PRIORITY_ROLE}, lowest first"
    return optional_ranks(sheet.numbers(column))


def priority_ranks(reader: Reader, roll: Roll, options: Sequence[str], date_order: str | None) -> Array:
    """By person: her rank by the columns of --priority. An empty cell comes last, whichever way the column goes."""
    sheet = roll.sheet
    keys = []
    criteria = []
    examples = []
    for option in options:
        for name in [option] if sheet.lookup(option.removeprefix("-")) is not None else option.split(","):
            is_descending = name.strip().startswith("-")
            column = sheet.find(name.strip().removeprefix("-"))
            values = _values(sheet, column, date_order)
            ranks = optional_ranks(values).astype(np.int64)
            is_empty = ranks < 0
            ranks = -ranks if is_descending else ranks
            keys.append(np.where(is_empty, len(ranks), ranks))

            direction = "highest first" if is_descending else "lowest first"
            sheet.roles.setdefault(column, f"{PRIORITY_ROLE}, {direction}")
            cell_of_key = {key: cell for key, cell in zip(keys[-1].tolist(), sheet.columns[column]) if key < len(ranks)}
            criteria.append(f"{sheet.title(column)!r}, {direction}")
            examples.append(preview(map(cell_of_key.get, sorted(cell_of_key)), 4))
            if without := np.flatnonzero(is_empty[: roll.answered]).tolist():
                who = f"{counted(len(without), 'person')} without one: {preview(roll.names[row] for row in without)}"
                reader.notices.append(f"{sheet.path}: last by {sheet.title(column)!r} come {who}")
    clauses = [f"{criterion} ({example})" for criterion, example in zip(criteria, examples)]
    reader.add_private_reading(
        f"priority by {', then '.join(clauses)}", in_public=f"priority by {', then '.join(criteria)}"
    )
    return np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].reshape(-1).astype(np.int32)


def _values(sheet: Responses, column: int, date_order: str | None) -> list[Any]:
    """By row: a number, a time, or a key that sorts "Year 9" before "Year 10"; None for no answer."""
    answers = sheet.answers(column)
    if any(map(is_number, answers)) and not all(re.match(r"\d+\w?$", cell) for cell in answers):
        return sheet.numbers(column)  # which refuses a stray word
    if not holds_times(sheet, column):
        _require_one_pattern(sheet, column)
        value_of: dict[str, Any] = {cell: _text_key(cell) for cell in answers}
        return list(map(value_of.get, sheet.columns[column]))

    readings = []
    for order in [date_order] if date_order else possible_date_orders(answers):
        moment_of = {cell: moment_in(cell, order) for cell in answers}
        for cell in (cell for cell, moment in moment_of.items() if moment is None):
            raise sheet.fault(sheet.columns[column].index(cell), f"column {sheet.title(column)!r}: {cell!r} is no time")
        readings.append(list(map(moment_of.get, sheet.columns[column])))
    if not np.array_equal(optional_ranks(readings[0]), optional_ranks(readings[-1])):
        raise sheet.fault(
            None, f"the dates of {sheet.title(column)!r} fit both --date-order day-first and --date-order month-first"
        )
    return readings[0]


def _text_key(cell: str) -> Any:
    """Numbers count by their value, also in "87.5 %", and A+ comes before A, and A before A-."""
    if amount := re.fullmatch(r"(\d+(?:[.,]\d+)?) ?%", cell):
        return (("", float(amount[1].replace(",", "."))),), 0
    if re.fullmatch(r"[A-Fa-f][+*-]", cell):
        return alphabetical(cell[0]), 1 if cell[1] == "-" else -1
    return alphabetical(cell), 0


def _require_one_pattern(sheet: Responses, column: int) -> None:
    """Refuse "7" beside "Year 7", since one would come before all of the others."""
    first_with_start: dict[str, str] = {}
    for cell in sheet.answers(column):
        if re.search(r"\d", cell) and not is_no_answer(cell):
            first_with_start.setdefault("digit" if cell[0].isdigit() else "letter", cell)
    if len(first_with_start) > 1:
        first, second = first_with_start.values()
        cause = f"column {sheet.title(column)!r}: {second!r} cannot be put in order with {first!r}; write them alike"
        raise sheet.fault(sheet.columns[column].index(second), cause)
