"""A value for each contract, stored compactly: an attribute, an agent's name or an id."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from reductions.data.terms import Contract, Name


class Column(NamedTuple):
    """A value for each row, each distinct one stored once. None stands for an empty cell."""

    codes: Array
    values: Sequence[Any]

    @staticmethod
    def of(cells: Iterable[Any]) -> Column:
        code: dict[Any, int] = {}
        return Column(np.array([code.setdefault(cell, len(code)) for cell in cells], dtype=np.int32), list(code))

    def at(self, rows: Array) -> list[Any]:
        return list(map(self.values.__getitem__, self.codes[rows].tolist()))


class NumberedIds(Sequence[str]):
    """The ids e1, e2, ... of the given rows, made when asked for."""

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

    def places_of(self, names: Sequence[Any]) -> Array | None:
        """Where the ids stand, read off their digits; None if one is not among them."""
        try:
            digits = [name.removeprefix("e") for name in names]
            rows = np.fromiter(map(int, digits), np.int64, len(names)) - 1
        except (AttributeError, TypeError, ValueError, OverflowError):
            return None
        place = np.full(int(self.rows.max(initial=-1)) + 2, -1)
        place[self.rows] = np.arange(len(self.rows))
        places = place[rows.clip(-1, len(place) - 1)]
        return places if (places >= 0).all() and list(NumberedIds(rows)) == list(names) else None


def select_ids(ids: Sequence[Name], numbers: Array) -> Sequence[Name]:
    if isinstance(ids, NumberedIds):
        return NumberedIds(ids.rows[numbers])
    chosen: list[int] = numbers.tolist()
    return chosen if isinstance(ids, range) else tuple(map(ids.__getitem__, chosen))


def make_contracts(
    ids: Iterable[Name], workers: Iterable[Name], firms: Iterable[Name], attributes: Mapping[str, Column], rows: Array
) -> list[Contract]:
    cells = [column.at(rows) for column in attributes.values()]
    return [
        Contract(name, worker, firm, {key: value for key, value in zip(attributes, values) if value is not None})
        for name, worker, firm, *values in zip(ids, workers, firms, *cells)
    ]
