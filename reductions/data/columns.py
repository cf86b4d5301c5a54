"""A value for each contract, stored compactly: an attribute, an agent's name or an id."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from reductions.data.terms import Contract, Name


class Column(NamedTuple):
    """A value for each row, with each distinct value stored once. None stands for an empty cell.

    The cells "a", "b", "a" have the codes [0, 1, 0] and the values ["a", "b"].
    """

    codes: Array  # by row: the position of its value in `values`
    values: Sequence[Any]  # by code

    @staticmethod
    def of(cells: Iterable[Any]) -> Column:
        code_of: dict[Any, int] = {}
        codes = np.array([code_of.setdefault(cell, len(code_of)) for cell in cells], dtype=np.int32)
        return Column(codes, list(code_of))

    def at(self, rows: Array) -> list[Any]:
        """The values in these rows."""
        return values_at(self.values, self.codes[rows])


def values_at(values: Sequence[Any], codes: Array) -> list[Any]:
    """The value of each code."""
    return [values[code] for code in codes.tolist()]


class NumberedIds(Sequence[str]):
    """The ids "e1", "e2", ... of the rows 0, 1, ..., or of some of them. The text is made only when it is asked for."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows

    @override
    def __len__(self) -> int:
        return len(self.rows)

    @override
    def __getitem__(self, index: Any) -> Any:
        return NumberedIds(self.rows[index]) if isinstance(index, slice) else f"e{self.rows[index] + 1}"

    @override
    def __iter__(self) -> Iterator[str]:
        return iter([f"e{number}" for number in (self.rows + 1).tolist()])

    def positions_of(self, names: Sequence[Any]) -> Array | None:
        """Where the ids stand in this sequence, read off their digits; None if one of them is not in it."""
        try:
            digits = [name.removeprefix("e") for name in names]
            rows = np.fromiter(map(int, digits), np.int64, len(names)) - 1
        except (AttributeError, TypeError, ValueError, OverflowError):
            return None
        # The table has one more entry than it needs. That stays -1, and answers for all rows that are out of range.
        last_row = int(self.rows.max(initial=-1))
        position_of_row = np.full(last_row + 2, -1)
        position_of_row[self.rows] = np.arange(len(self.rows))
        positions = position_of_row[rows.clip(-1, last_row + 1)]
        if (positions < 0).any():
            return None
        is_spelled_alike = list(NumberedIds(rows)) == list(names)  # "7" and "e07" have the same digits as "e7"
        return positions if is_spelled_alike else None


def select_ids(ids: Sequence[Name], numbers: Array) -> Sequence[Name]:
    """The ids of the contracts with these numbers."""
    if isinstance(ids, NumberedIds):
        return NumberedIds(ids.rows[numbers])
    chosen: list[int] = numbers.tolist()
    if isinstance(ids, range):  # a contract's id is its number
        return chosen
    return tuple(map(ids.__getitem__, chosen))


def make_contracts(
    ids: Iterable[Name], workers: Iterable[Name], firms: Iterable[Name], attributes: Mapping[str, Column], rows: Array
) -> list[Contract]:
    """The contracts in `rows`, whose ids, workers and firms are given. An empty cell makes no attribute."""
    cells = [column.at(rows) for column in attributes.values()]
    return [
        Contract(name, worker, firm, {key: value for key, value in zip(attributes, values) if value is not None})
        for name, worker, firm, *values in zip(ids, workers, firms, *cells)
    ]


class ContractsInRows(Sequence[Contract]):
    """`make_contracts` for some `rows` of whole columns, put off until one is read.

    Where a firm lists everyone and a worker only a few, nearly all pairs are dropped, and nobody looks at them.
    """

    def __init__(
        self, ids: Sequence[Name], workers: Column, firms: Column, attributes: Mapping[str, Column], rows: Array
    ) -> None:
        self._ids = ids
        self._workers = workers
        self._firms = firms
        self._attributes = attributes
        self._rows = rows

    def _make(self, rows: Array) -> list[Contract]:
        ids = select_ids(self._ids, rows)
        return make_contracts(ids, self._workers.at(rows), self._firms.at(rows), self._attributes, rows)

    @cached_property
    def _contracts(self) -> list[Contract]:
        return self._make(self._rows)

    @override
    def __len__(self) -> int:
        return len(self._rows)

    @override
    def __getitem__(self, index: Any) -> Any:
        return self._make(self._rows[index]) if isinstance(index, slice) else self._contracts[index]

    @override
    def __iter__(self) -> Iterator[Contract]:
        return iter(self._contracts)
