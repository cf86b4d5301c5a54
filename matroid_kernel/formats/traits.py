"""Who has the traits that a table of blocks names, by the columns of a form or of a contracts table.

    the trait        is had by those who
    low income       say yes in the column of that title
    SC               have that value, perhaps among several, in the one column where it occurs
    category=SC      have that value in that column

A wrong reading would give seats to the wrong people, so whatever can be read in two ways is refused. Each distinct cell
is looked at once.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from _mk_support.messages import preview, suggestion
from matroid_kernel.disk import StrPath, fault
from matroid_kernel.formats.titles import is_no_answer, parts_of_title
from matroid_kernel.tabular.cells import folded
from reductions.data import Column

TRAIT_ROLE = "traits for the blocks"

_TICKS = set("✓✔☑✅√")
_CROSSES = set("x\N{MULTIPLICATION SIGN}✗✘☒")  # a yes, unless the column has ticks too
_YES = re.compile(
    r"1|y|yes|t|true|on|checked|selected|j|ja|wahr|waar|oui|vrai|s[iíì]|sim|verdadero|verdadeiro|vero|tak|prawda|ano"
    r"|áno|da|igen|kyllä|evet|ya|ναι|да|так|истина|כן|نعم|हाँ|हां|是|はい|예|네"  # noqa: RUF001
)
_NO = re.compile(
    r"0|n|no|f|false|off|unchecked|notselected|☐|nein|falsch|nee|onwaar|non|faux|n[aã]o|falso|nie|fałsz|ne|nej|nei"
    r"|nem|nu|ei|hayır|tidak|όχι|нет|ні|не|ложь|לא|لا|नहीं|否|いいえ|아니요|아니오"  # noqa: RUF001
)
_DOUBT = re.compile(
    r"\b(?:maybe|perhaps|pending|unknown|unsure|applied|tb[cd]|not?|rejected|refused|declined|denied|ineligible)\b"
    r"|n['\u2019]t\b|\?"
)


class TraitColumn:
    """A column that may say who has a trait. `number` is its place in the file, from 0."""

    def __init__(self, number: int, title: str, cells: Column) -> None:
        self.number = number
        self.title = title
        self.codes = cells.codes
        self.cells: list[str] = [cell or "" for cell in cells.values]  # the distinct ones

    def is_titled(self, text: str) -> bool:
        return trait_key(text) in map(trait_key, [*parts_of_title(self.title), self.title.partition(": ")[0]])

    @cached_property
    def _codes_by_value(self) -> dict[str, set[int]]:
        codes: dict[str, set[int]] = {}
        for code, cell in enumerate(self.cells):
            for value in _values_in(cell):
                codes.setdefault(trait_key(value), set()).add(code)
        return codes

    def cells_with(self, value: str) -> list[str]:
        return [self.cells[code] for code in sorted(self._codes_by_value.get(trait_key(value), ()))]

    def has_one_of(self, cells: Sequence[str]) -> Array:
        """A mask of the rows."""
        wanted = set(cells)
        return np.asarray(np.array([cell in wanted for cell in self.cells], dtype=bool)[self.codes])


class Evidence(NamedTuple):
    """The column that tells a trait, and its cells that mean that someone has it."""

    column: TraitColumn
    cells: list[str]


def trait_key(text: str) -> str:
    """A trait, a title or a value whatever its case and spacing, and without the mark that ends a question."""
    return folded(re.sub(r"(?<=\w)[_-](?=[^\W\d])", "", text)).rstrip("?:") or text


def _values_in(cell: str) -> list[str]:
    """The cell and its parts. "SC/ST" may be one value or two, so it counts as both."""
    if not cell or is_no_answer(cell):
        return [cell] if cell else []
    parts = re.split(r"[;,|\n]", cell)
    smaller_parts = re.split(r"[;,|\n/&]| \+ | and ", cell)
    return [part.strip() for part in (cell, *parts, *smaller_parts) if part.strip()]


def find_evidence(trait: str, columns: Sequence[TraitColumn]) -> Evidence | None:
    """None if no column has that title or that value."""
    titled = [column for column in columns if column.is_titled(trait)]
    with_value = [column for column in columns if column not in titled and column.cells_with(trait)]
    if "=" in trait and not titled and not with_value:
        return _spelt_out(trait, columns)
    if len(titled) + len(with_value) > 1:
        spellings = [_spelling(column, _a_yes_in(column), columns) for column in titled]
        spellings += [_spelling(column, trait, columns) for column in with_value]
        raise InputError(f"the trait {trait!r} fits several columns; write {' or '.join(map(repr, spellings))}")
    if titled:
        return Evidence(titled[0], _cells_that_say_yes(trait, titled[0], columns))
    return Evidence(with_value[0], with_value[0].cells_with(trait)) if with_value else None


def _spelling(column: TraitColumn, value: str, columns: Sequence[TraitColumn]) -> str:
    has_own_title = sum(other.is_titled(column.title) for other in columns) == 1 and "=" not in column.title
    return f"{column.title if has_own_title else f'column {column.number + 1}'}={value}"


def _spelt_out(trait: str, columns: Sequence[TraitColumn]) -> Evidence:
    title, _, value = map(str.strip, trait.partition("="))
    if not value:
        raise InputError(f"the trait {trait!r} needs a value after the =")
    found = [column for column in columns if column.is_titled(title)]
    found = found or [column for column in columns if trait_key(title) == f"column{column.number + 1}"]
    if not found:
        hint = suggestion(title, (column.title for column in columns))
        raise InputError(f"the trait {trait!r} names the column {title!r}, which the people do not have{hint}")
    if len(found) > 1:
        spellings = " or ".join(repr(f"column {column.number + 1}={value}") for column in found)
        raise InputError(f"the trait {trait!r} fits several columns; write {spellings}")
    (column,) = found
    cells = column.cells_with(value)
    answer = _answer_in(value)
    if answer is not None and folded(value) not in _TICKS | _CROSSES and not _has_ticks_and_crosses(column):
        cells += [cell for cell in column.cells if cell and cell not in cells and _answer_in(cell) is answer]
    return Evidence(column, cells)


def _answer_in(cell: str) -> bool | None:
    """Whether the cell says yes, as "Yes, I do" does too. None if it says neither."""
    word = folded(re.split(r"[,(:.!](?!\d)| [-\u2013] ", cell)[0]).rstrip("\ufe0f")
    if word in _TICKS or word in _CROSSES or _YES.fullmatch(word):
        return True
    return False if not cell or is_no_answer(cell) or _NO.fullmatch(word) else None


def _a_yes_in(column: TraitColumn) -> str:
    by_merit = sorted(filter(None, column.cells), key=lambda cell: (not _answer_in(cell), _answer_in(cell) is False))
    return by_merit[0] if by_merit and _answer_in(by_merit[0]) is not False else "yes"


def _has_ticks_and_crosses(column: TraitColumn) -> bool:
    marks = {folded(cell)[:1] for cell in column.cells if _answer_in(cell)}
    return bool(marks & _TICKS and marks & _CROSSES)


def _unclear_cells(trait: str, column: TraitColumn) -> list[str]:
    """The cells that say neither yes nor no, and do not repeat the trait."""
    own_title = column.cells_with(trait)
    return [cell for cell in column.cells if _answer_in(cell) is None and cell not in own_title]


def _cells_that_say_yes(trait: str, column: TraitColumn, columns: Sequence[TraitColumn]) -> list[str]:
    """Of a column that is titled as the trait. A tick box that is ticked may repeat its title, or have any one text."""
    own_title = column.cells_with(trait)
    unclear = _unclear_cells(trait, column)
    is_tick_box = len(column.cells) == 2 and "" in column.cells
    if unclear and is_tick_box and not _DOUBT.search(unclear[0].casefold()):
        return unclear
    if unclear or _has_ticks_and_crosses(column):
        cause = f"has {preview(unclear, 3)}, which is neither yes nor no" if unclear else "has both ticks and crosses"
        ticks = [cell for cell in column.cells if folded(cell)[:1] in _TICKS]
        spelling = _spelling(column, ticks[0] if ticks else _a_yes_in(column), columns)
        raise InputError(f"the column {column.title!r} {cause}; correct it, or say what counts, as in {spelling!r}")
    return [cell for cell in column.cells if _answer_in(cell) or cell in own_title]


def unknown_yes(trait: str, evidence: Evidence) -> str | None:
    """A notice if a text that is no known word for yes was taken for a ticked box."""
    column = evidence.column
    if not column.is_titled(trait):
        return None
    unknown = [cell for cell in _unclear_cells(trait, column) if cell in evidence.cells]
    return f"in the column {column.title!r}, {unknown[0]!r} is the only text, and counts as yes" if unknown else None


def near_misses(trait: str, columns: Sequence[TraitColumn], evidence: Evidence | None) -> str | None:
    """A notice of cells that have the trait's value among other words, such as "SC woman" or "not SC"."""
    value = trait.rpartition("=")[2].strip()
    pattern = re.compile(rf"(?<!\w){re.escape(value)}(?!\w)", re.IGNORECASE)
    counted = set(evidence.cells if evidence else ())
    for column in [evidence.column] if evidence else columns:
        if cells := [cell for cell in filter(pattern.search, column.cells) if cell not in counted]:
            return f"in the column {column.title!r}, the trait {trait!r} is not taken from {preview(cells, 3)}"
    return None


def require_agreement(trait: str, evidence: Evidence, who: Column, path: StrPath, lines: Sequence[int] | Array) -> None:
    """Refuse someone who has the trait by one of her rows, and not by another. `who` has the worker of each row."""
    column = evidence.column
    has_trait = column.has_one_of(evidence.cells)
    has_it_somewhere = np.zeros(len(who.values), dtype=bool)
    has_it_somewhere[who.codes[has_trait]] = True
    lacking = np.flatnonzero(has_it_somewhere[who.codes] & ~has_trait)
    if not lacking.size:
        return
    worker = who.codes[lacking[0]]
    first, second = sorted([int(lacking[0]), int((has_trait & (who.codes == worker)).argmax())])
    first_cell, second_cell = (column.cells[column.codes[row]] for row in (first, second))
    cause = (
        f"{who.values[worker]!r} has {second_cell!r} in the column {column.title!r}, but {first_cell!r} on line "
        f"{lines[first]}; all rows of one person must agree on the trait {trait!r}"
    )
    raise fault(path, int(lines[second]), cause)
