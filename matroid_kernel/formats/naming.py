"""Finding the contract or the agent that a row of a file, or a word of a command, names."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from _mk_support.arguments import look_up
from _mk_support.arrays import Array
from _mk_support.numerals import is_number
from matroid_kernel.tabular.cells import settled
from matroids import InputError
from reductions.data import Column, MarketData, Name, Side


def _as_text(value: Any) -> str:
    """The text of a value, or of what JSON makes of it."""
    return str(_with_tuples(value.item() if isinstance(value, np.generic) else value))


def _with_tuples(value: Any, levels: int = 8) -> Any:
    is_nested = levels and isinstance(value, list | tuple)
    return tuple(_with_tuples(part, levels - 1) for part in value) if is_nested else value


def _agree(value: Any, cell: Any) -> bool:
    ours, theirs = settled(str(value)), settled(_as_text(cell))
    if theirs in (ours, settled(_as_text(value))):
        return True
    # A spreadsheet keeps 15 digits of a fraction.
    fractions = [float(text) for text in (ours, theirs) if is_number(text) and "," not in text and not text.isdigit()]
    return isinstance(value, float) and len(fractions) == 2 and math.isclose(*fractions, rel_tol=1e-14)


class TextIndex:
    """Each name's number. Where two names look alike, the name itself decides, and then its exact text."""

    def __init__(self, names: Sequence[Name]) -> None:
        self._by_name = {name: at for at, name in enumerate(names)}
        self._by_text = cache(lambda: {str(name): at for at, name in enumerate(names)})
        self._by_cell = cache(lambda: {settled(text): at for text, at in self._by_text().items()})

    def get(self, given: Any) -> int | None:
        with suppress(KeyError, TypeError):
            return self._by_name[_with_tuples(given)]
        text = _as_text(given)
        return self._by_text()[text] if text in self._by_text() else self._by_cell().get(settled(text))

    def find(self, given: Any, complaint: str) -> int:
        number = self.get(given)
        return look_up(self._by_text(), _as_text(given), complaint) if number is None else number


class ContractFinder:
    """Collects in `found` the contracts that rows name. `attributes` are the market's, by the keys that rows use."""

    def __init__(self, data: MarketData, attributes: Mapping[str, Column]) -> None:
        self._data = data
        self.found: dict[int, None] = {}
        self._agents = {key: Column(side.agent, side.names) for key, side in zip(("worker", "firm"), data.sides)}
        self._columns = {**attributes, **self._agents}
        self._ids = cache(lambda: TextIndex(data.ids))
        self._workers = cache(lambda: TextIndex(data.workers.names))

    def _stated(self, row: dict[str, Any]) -> list[tuple[str, Column, Any]]:
        """The filled cells. The model's word for a side stands for that side, unless an attribute has it."""
        columns = dict(self._columns)
        for key, word in (("worker", self._data.model.worker), ("firm", self._data.model.firm)):
            if word not in columns or (key not in row and "id" not in row):
                columns[word] = self._agents[key]
        return [(key, columns[key], cell) for key, cell in row.items() if key in columns and cell is not None]

    def add(self, row: dict[str, Any]) -> None:
        data, stated = self._data, self._stated(row)
        workers = [cell for _, column, cell in stated if column is self._agents["worker"]]
        if row.get("id") is not None:
            if self._ids().get(row["id"]) is None:
                data.number_of(row["id"])  # raises, and says whether the contract was dropped
            candidates = np.array([self._ids().find(row["id"], "there is no contract")])
        elif not workers:
            raise InputError("the row needs an id or a worker")
        else:
            candidates = data.workers.contracts_of(self._workers().find(workers[0], f"there is no {data.model.worker}"))
            if not any(column is self._agents["firm"] or key == data.model.partner for key, column, _ in stated):
                return
        for _, column, cell in stated:
            candidates = candidates[np.array([_agree(value, cell) for value in column.at(candidates)], dtype=bool)]
        self._take(candidates, row.get("id"), stated)

    def _take(self, candidates: Array, given_id: Name, stated: list[tuple[str, Column, Any]]) -> None:
        if len(candidates) != 1:
            described = ", ".join(f"{key} {cell!r}" for key, _, cell in stated)
            if len(candidates):
                raise InputError(f"{len(candidates)} contracts have {described}; add the id")
            if given_id is not None:
                raise InputError(f"contract {given_id!r} does not have {described}; clear the id to go by the names")
            raise InputError(f"no contract that both sides accept has {described}")
        number = int(candidates[0])
        if number in self.found:
            raise InputError(f"contract {self._data.ids[number]!r} is given twice")
        self.found[number] = None


def minimum_entry(side: Side, node: int) -> dict[str, int]:
    return {} if side.minimum is None or not side.minimum[node] else {"minimum": int(side.minimum[node])}
