"""Finding the contract or the agent that a row of a file, or a word of a command, names."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import look_up
from _mk_support.arrays import Array
from _mk_support.numerals import is_number
from matroid_kernel.formats.json.entries import MOST_NAME_LEVELS
from matroid_kernel.tabular.cells import settled
from matroids import InputError
from reductions.data import PERIOD, Column, MarketData, Name

_SPREADSHEET_PRECISION = 1e-14  # it keeps 15 digits


def _as_text(value: Any) -> str:
    """The text of a value, or of what JSON makes of it."""
    if isinstance(value, np.generic):
        value = value.item()
    return str(_with_tuples(value))


def _with_tuples(value: Any, levels: int = MOST_NAME_LEVELS) -> Any:
    """The value with tuples in place of lists, which is how JSON writes them."""
    if levels and isinstance(value, list | tuple):
        return tuple(_with_tuples(part, levels - 1) for part in value)
    return value


def _agree(value: Any, cell: Any) -> bool:
    """Whether a cell may be what became of the market's value in a file."""
    value_text = settled(str(value))
    cell_text = settled(_as_text(cell))
    if cell_text == value_text or cell_text == settled(_as_text(value)):
        return True
    if isinstance(value, float) and _is_fraction(value_text) and _is_fraction(cell_text):
        return math.isclose(float(value_text), float(cell_text), rel_tol=_SPREADSHEET_PRECISION)
    return False


def _is_fraction(text: str) -> bool:
    return is_number(text) and "," not in text and not text.isdigit()


class TextIndex:
    """Finds a name's number. Where two names look alike, the name itself decides, and then its exact text."""

    def __init__(self, names: Sequence[Name]) -> None:
        self._names = names
        self._by_name = {name: number for number, name in enumerate(names)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {str(name): number for number, name in enumerate(self._names)}

    @cached_property
    def _by_cell(self) -> dict[str, int]:
        return {settled(text): number for text, number in self._by_text.items()}

    def get(self, given: Any) -> int | None:
        with suppress(KeyError, TypeError):
            return self._by_name[_with_tuples(given)]
        text = _as_text(given)
        if text in self._by_text:
            return self._by_text[text]
        return self._by_cell.get(settled(text))

    def find(self, given: Any, complaint: str) -> int:
        """As `get`, but an unknown name is an error that begins with the `complaint`."""
        number = self.get(given)
        return look_up(self._by_text, _as_text(given), complaint) if number is None else number


class _Claim(NamedTuple):
    """A filled cell of a row, and the market's column with which it must agree."""

    key: str
    column: Column
    cell: Any


class ContractFinder:
    """Collects in `found` the contracts that rows name. `attributes` are the market's, by the keys that rows use."""

    def __init__(self, data: MarketData, attributes: Mapping[str, Column]) -> None:
        self.found: dict[int, None] = {}  # the contracts' numbers, in the order of the rows
        self._data = data
        self._worker_column = Column(data.workers.agent, data.workers.names)
        self._firm_column = Column(data.firms.agent, data.firms.names)
        self._columns = {**attributes, "worker": self._worker_column, "firm": self._firm_column}

    @cached_property
    def _ids(self) -> TextIndex:
        return TextIndex(self._data.ids)

    @cached_property
    def _workers(self) -> TextIndex:
        return TextIndex(self._data.workers.names)

    def add(self, row: dict[str, Any]) -> None:
        """Find the contracts with the row's id or its worker, of which exactly one must agree with all its cells."""
        data = self._data
        claims = self._claims(row)
        given_id = row.get("id")
        if given_id is not None:
            candidates = np.array([self._number_of_id(given_id)])
        else:
            workers = [claim.cell for claim in claims if claim.column is self._worker_column]
            if not workers:
                raise InputError("the row needs an id or a worker")
            worker = self._workers.find(workers[0], f"there is no {data.model.worker}")
            has_partner = any(claim.column is self._firm_column or claim.key == data.model.partner for claim in claims)
            if not has_partner:  # she is unplaced
                return
            candidates = data.workers.contracts_of(worker)
        for claim in claims:
            agrees = [_agree(value, claim.cell) for value in claim.column.at(candidates)]
            candidates = candidates[np.array(agrees, dtype=bool)]
        self._take(candidates, given_id, claims)

    def _claims(self, row: dict[str, Any]) -> list[_Claim]:
        """The model's word for a side, such as "student", stands for that side, unless an attribute has that name.

        Even then it does, if nothing else in the row could identify the agent.
        """
        columns = dict(self._columns)
        model = self._data.model
        for key, word in (("worker", model.worker), ("firm", model.firm)):
            if word not in columns or (key not in row and "id" not in row):
                columns[word] = self._columns[key]
        return [_Claim(key, columns[key], cell) for key, cell in row.items() if key in columns and cell is not None]

    def _number_of_id(self, given_id: Any) -> int:
        number = self._ids.get(given_id)
        if number is not None:
            return number
        self._data.number_of(given_id)  # raises, and says whether the contract was dropped
        return self._ids.find(given_id, "there is no contract")

    def _take(self, candidates: Array, given_id: Name, claims: list[_Claim]) -> None:
        if len(candidates) != 1:
            described = ", ".join(f"{claim.key} {claim.cell!r}" for claim in claims)
            if len(candidates):
                lacking = PERIOD if self._data.has_periods else "id"
                raise InputError(f"{len(candidates)} contracts have {described}; add the {lacking}")
            if given_id is not None:
                raise InputError(f"contract {given_id!r} does not have {described}; clear the id to go by the names")
            raise InputError(f"no contract that both sides accept has {described}")
        number = int(candidates[0])
        if number in self.found:
            raise InputError(f"contract {self._data.ids[number]!r} is given twice")
        self.found[number] = None
