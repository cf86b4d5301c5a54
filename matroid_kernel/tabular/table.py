"""A table by columns. Each distinct cell is stored, cleaned and parsed once, however many rows have it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, count, zip_longest
from typing import Any, TypeVar

import numpy as np

from _mk_support.arguments import as_limit
from _mk_support.arrays import UNLIMITED, Array
from _mk_support.messages import suggestion
from _mk_support.numerals import decimal_marks_in, parse_number
from matroid_kernel.disk import StrPath, fault
from matroid_kernel.tabular.cells import are_plain_words, clean, header_key
from matroid_kernel.tabular.spread import most_places, too_spread
from matroids import InputError
from reductions.construction import optional_ranks
from reductions.data import MOST_CONTRACTS, Column, require_size

T = TypeVar("T")

_NO_LIMIT = ("none", "unlimited", "inf")


@dataclass
class Table:
    """Cleaned cells, with None for an empty one. Methods take a column by its `index` in `header`."""

    path: StrPath
    header: list[str]
    header_line: int
    columns: list[Column]
    lines: Array  # by row: its line in the file
    decimal_marks: str  # presumed, where no cell settles it
    short_lines: list[int] = field(default_factory=list)  # of text rows that end before the header does

    @property
    def keys(self) -> list[str]:
        return [header_key(name) for name in self.header]

    def fault(self, row: int | None, cause: object) -> InputError:
        return fault(self.path, self.header_line if row is None else int(self.lines[row]), cause)

    def find(self, *keys: str) -> int | None:
        """The first of these columns that the table has."""
        return next((self.keys.index(key) for key in keys if key in self.keys), None)

    def require(self, *keys: str) -> int:
        index = self.find(*keys)
        if index is None:
            raise self.fault(None, f"there is no column {keys[0]!r}{suggestion(keys[0], self.header)}")
        return index

    def require_distinct_header(self) -> None:
        seen = set()
        for index, key in enumerate(self.keys):
            if not key:
                raise self.fault(None, f"column {index + 1} has cells but no name")
            if key in seen:
                raise self.fault(None, f"the column {self.header[index]!r} is there twice")
            seen.add(key)

    def cells(self, index: int) -> list[Any]:
        return self.columns[index].at(np.arange(len(self.lines)))

    def with_rows(self, rows: Array) -> Table:
        """The table with only these rows."""
        columns = [Column.of(column.at(rows)) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def with_header_as_row(self) -> Table:
        """For a table that has no header: what was taken for one is its first row, and the columns have no titles."""
        columns = [Column.of([title or None, *self.cells(index)]) for index, title in enumerate(self.header)]
        header = [f"column {index + 1}" for index in range(len(columns))]
        return replace(self, header=header, columns=columns, lines=np.append(self.header_line, self.lines))

    def parse(self, index: int, convert: Callable[[Any], T]) -> Column:
        """The column with each distinct cell converted; an error gains the line and the column."""
        codes, values = self.columns[index]
        converted = []
        for code, value in enumerate(values):
            try:
                converted.append(convert(value))
            except InputError as error:
                raise self.fault(_first_row(codes, code), f"{self._column_name(index)}: {error}") from None
        return Column(codes, converted)

    def _column_name(self, index: int) -> str:
        return f"column {self.header[index]!r}" if self.header[index] else f"column {index + 1}"

    def filled(self, index: int) -> Column:
        codes, values = self.columns[index]
        if None in values:
            raise self.fault(_first_row(codes, values.index(None)), f"{self._column_name(index)} is empty")
        return self.columns[index]

    def names(self, index: int) -> list[str]:
        """A column that names each row once."""
        codes, values = self.filled(index)
        if len(values) < len(codes):  # codes are handed out in the order of rows
            again = int((codes != np.arange(len(codes))).argmax())
            first = codes[again]  # until then, each row's code was its number
            raise self.fault(again, f"{values[first]!r} already has a row, on line {self.lines[first]}")
        return list(values)

    def numbers(self, columns: Sequence[int]) -> list[Column]:
        """Columns of numbers or None. Any clear decimal among them settles what 1,234 means."""
        texts = (text for index in columns for text in self.columns[index].values)
        marks = decimal_marks_in(texts, self.decimal_marks)

        def number(text: str | None) -> object:
            return None if text is None else parse_number(text, marks)

        return [self.parse(index, number) for index in columns]

    def ranks(self, index: int) -> Array:
        """Ranks from 0, and UNACCEPTABLE for an empty cell."""
        codes, values = self.numbers([index])[0]
        return np.asarray(optional_ranks(list(values))[codes])

    def limits(self, index: int, may_be_empty: bool = False) -> list[Any]:
        def limit(text: str | None) -> int | None:
            if text is None:
                return None
            return UNLIMITED if text.casefold() in _NO_LIMIT else as_limit(parse_number(text, ""), "a limit")

        if not may_be_empty:
            self.filled(index)
        return self.parse(index, limit).at(np.arange(len(self.lines)))

    def minimums(self, index: int | None) -> list[int]:
        """An empty cell, or no column, is 0."""
        if index is None:
            return [0] * len(self.lines)

        def minimum(text: str | None) -> int:
            return 0 if text is None else as_limit(parse_number(text, ""), "a minimum")

        return self.parse(index, minimum).at(np.arange(len(self.lines)))

    def refuse_unsupported(self, but: int | None = None) -> None:
        """Columns that would change the problem must not pass as mere attributes."""
        for index, key in enumerate(self.keys):
            if key in UNSUPPORTED_COLUMNS and index != but:
                codes, values = self.columns[index]
                if stated := [code for code, text in enumerate(values) if text not in (None, "0")]:
                    raise self.fault(_first_row(codes, stated[0]), UNSUPPORTED_COLUMNS[key])


def _first_row(codes: Array, code: int) -> int:
    return int((codes == code).argmax())


LOWER_QUOTAS = "lower quotas belong in the table of quotas or capacities, in a column called minimum"
MINIMUM_COLUMNS = ("minimum", "lower", "min", "lower_quota", "lower_limit", "lower_bound", "min_capacity")
COUPLES = "couples are not supported: their joint choices are no matroid constraint"
UNSUPPORTED_COLUMNS = {
    **dict.fromkeys(MINIMUM_COLUMNS, LOWER_QUOTAS),
    **dict.fromkeys(["couple", "couples", "couple_id"], COUPLES),
}


class TableBuilder:
    """Takes the rows below a header, in batches."""

    def __init__(self, path: StrPath, header: Sequence[str], header_line: int, decimal_marks: str) -> None:
        self._table = Table(path, [clean(name) for name in header], header_line, [], np.zeros(0), decimal_marks)
        # For each column: the code of each distinct cell, which a new cell gets on first look-up, and the rows' codes.
        self._codes: list[defaultdict[str, int]] = [defaultdict(count().__next__) for _ in header]
        self._batches: list[list[Array]] = [[np.zeros(0, dtype=np.int32)] for _ in header]
        self._line_batches: list[Array] = [np.zeros(0, dtype=np.int32)]
        self._rows = 0
        self._cells = len(header)  # that the file has, as against those that fill up its short rows

    def add_columns(self, columns: Iterable[Sequence[str]], lines: Array) -> None:
        self._rows += len(lines)
        require_size(self._rows, MOST_CONTRACTS, f"rows of {self._table.path}")
        for batches, code, cells in zip(self._batches, self._codes, columns):
            batches.append(np.fromiter(map(code.__getitem__, cells), np.int32, len(lines)))
        self._line_batches.append(lines)

    def add_rows(self, rows: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
        """Short rows are filled up with empty cells."""
        width = len(self._codes)
        if not all(rows):  # blank lines are not worth filling up
            lines = list(compress(lines, rows))
            rows = list(filter(None, rows))
        self._cells += sum(map(len, rows))
        if width * (self._rows + len(rows)) > most_places(self._cells):
            raise too_spread(self._table.path, self._table.header_line, width)
        if not rows:
            return
        if max(map(len, rows)) > width:
            for row, line in zip(rows, lines):
                if any(map(clean, row[width:])):
                    raise fault(self._table.path, line, f"has {len(row)} cells, but the header has {width}")
            rows = [row[:width] for row in rows]
        columns = list(zip_longest(*rows, fillvalue=""))
        empty_column = ("",) * len(rows)
        columns += [empty_column] * (width - len(columns))
        self.add_columns(columns, np.array(lines, dtype=np.int32))

    def note_short_line(self, line: int) -> None:
        self._table.short_lines.append(line)

    def finish(self) -> Table:
        columns = [Column(np.concatenate(batches), list(code)) for batches, code in zip(self._batches, self._codes)]
        return self.finish_with(columns, np.concatenate(self._line_batches))

    def finish_with(self, raw_columns: list[Column], lines: Array) -> Table:
        """The table without its empty rows, and without columns that have neither a name nor a cell."""
        table = self._table
        columns = [_cleaned(*column) for column in raw_columns]
        may_have_empty_row = columns and all(None in values for _, values in columns)
        if may_have_empty_row:
            is_filled = np.logical_or.reduce([codes != values.index(None) for codes, values in columns])
            lines = lines[is_filled]
            columns = [_without_unused(codes[is_filled], values) for codes, values in columns]
        used = [index for index, name in enumerate(table.header) if name or any(columns[index].values)]
        table.header = [table.header[index] for index in used]
        table.columns = [columns[index] for index in used]
        table.lines = lines
        return table


def _cleaned(codes: Array, raw: Sequence[str]) -> Column:
    if are_plain_words(raw):
        return Column(codes, raw)
    merged = Column.of(clean(text) or None for text in raw)
    return Column(merged.codes[codes], merged.values)


def _without_unused(codes: Array, values: Sequence[Any]) -> Column:
    is_used = np.bincount(codes, minlength=len(values)) > 0
    new_code = np.cumsum(is_used, dtype=np.int32) - 1
    return Column(new_code[codes], list(compress(values, is_used)))
