"""A market as arrays: what `Market` wraps and every algorithm reads. Contracts are numbered from 0."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array, group_rows
from _mk_support.errors import counted, suggestion
from matroids import DirectSum, InputError, OrderedMatroid, TooLargeError
from matroids.for_solvers import Forest, FormMatroid, positions
from reductions.data.terms import MODELS, Contract, Model, Name

MOST_CONTRACTS = 200_000_000
MOST_AGENTS = 100_000_000
MOST_NESTING = 10_000


def require_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(f"{count:,} {what} are past the limit of {most:,}")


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

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return NumberedIds(self.rows[index]) if isinstance(index, slice) else f"e{self.rows[index] + 1}"

    def __iter__(self) -> Iterator[str]:
        return (f"e{number}" for number in (self.rows + 1).tolist())


def select_ids(ids: Sequence[Name], numbers: Array) -> Sequence[Name]:
    if isinstance(ids, NumberedIds):
        return NumberedIds(ids.rows[numbers])
    chosen: list[int] = numbers.tolist()
    return chosen if isinstance(ids, range) else tuple(map(ids.__getitem__, chosen))


@dataclass(frozen=True, eq=False)
class Side:
    """The workers or the firms."""

    word: str  # "worker", "hospital", ...
    names: Sequence[Name]
    agent: Array  # by contract
    rank: Array  # by contract; comparable within an agent and within a tree of `forest`
    forest: Forest  # covers every contract; set a < len(names) is agent a's capacity
    owner: Array  # by set: its agent, or -1 for a common quota
    labels: Mapping[int, str] = field(default_factory=dict)  # by set
    matroids: Mapping[int, OrderedMatroid[int]] = field(default_factory=dict)  # by agent; `forest` leaves these free

    @cached_property
    def _by_agent(self) -> tuple[Array, Array]:
        return group_rows(self.agent, len(self.names))

    def contracts_of(self, agent: int) -> Array:
        rows, start = self._by_agent
        return rows[start[agent] : start[agent + 1]]

    def ties(self, contracts: Array) -> list[list[int]]:
        """`contracts` as a preference list of ties, each in index order."""
        tiers: dict[int, list[int]] = {}
        for rank, contract in sorted(zip(self.rank[contracts].tolist(), contracts.tolist())):
            tiers.setdefault(rank, []).append(contract)
        return list(tiers.values())

    @cached_property
    def _number(self) -> dict[Name, int]:
        return positions(self.names)

    def number_of(self, name: Name) -> int:
        return look_up(self._number, name, f"there is no {self.word}")

    def describe_agent(self, agent: int) -> str:
        return f"{self.word} {self.names[agent]!r}"

    def describe_set(self, node: int) -> str:
        if node < len(self.names):
            return f"the capacity of {self.describe_agent(node)}"
        label = repr(self.labels[node]) if node in self.labels else f"#{node - len(self.names)}"
        owner = int(self.owner[node])
        return f"common quota {label}" if owner < 0 else f"quota {label} of {self.describe_agent(owner)}"

    @cached_property
    def matroid(self) -> OrderedMatroid[int]:
        """The direct sum of all agents' constraints, on the contract numbers in index order."""
        everything = range(len(self.agent))
        if not self.matroids:
            return FormMatroid(everything, self.forest)
        rest = np.flatnonzero(~np.isin(self.agent, list(self.matroids)))
        quotas = FormMatroid(rest.tolist(), Forest(self.forest.parent, self.forest.limit, self.forest.leaf[rest]))
        return DirectSum([quotas, *self.matroids.values()], everything)


def look_up(number: Mapping[Any, int], name: Name, complaint: str) -> int:
    try:
        return number[name]
    except (KeyError, TypeError):
        raise InputError(f"{complaint} {name!r}{suggestion(name, number)}") from None


@dataclass(frozen=True, eq=False)
class MarketData:
    ids: Sequence[Name]
    workers: Side
    firms: Side
    attributes: Mapping[str, Column] = field(default_factory=dict)
    model_name: str | None = None
    notices: tuple[str, ...] = ()
    dropped: tuple[Contract, ...] = ()
    # The worker and the worker's rank of each dropped contract: those that she listed still count as her choices.
    dropped_choices: tuple[Array, Array] = (np.zeros(0, np.int32), np.zeros(0, np.int32))

    @property
    def size(self) -> int:
        return len(self.ids)

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.workers, self.firms

    @property
    def model(self) -> Model:
        return MODELS[self.model_name]

    @property
    def is_laminar(self) -> bool:
        return not self.workers.matroids and not self.firms.matroids

    @property
    def partners(self) -> Column:
        """What each contract matches its worker to."""
        partner = self.model.partner
        return Column(self.firms.agent, self.firms.names) if partner is None else self.attributes[partner]

    def describe(self) -> str:
        counts = [(len(side.names), side.word) for side in self.sides] + [(self.size, "contract")]
        return ", ".join(counted(*count) for count in counts)

    def contracts(self, numbers: Array) -> list[Contract]:
        workers, firms = (Column(side.agent, side.names).at(numbers) for side in self.sides)
        return make_contracts(select_ids(self.ids, numbers), workers, firms, self.attributes, numbers)

    @cached_property
    def _number(self) -> dict[Name, int]:
        return positions(self.ids)

    def numbers_of(self, ids: Iterable[Name]) -> Array:
        """The contracts with these ids, in index order; an unknown or repeated id is an error."""
        if not isinstance(ids, Iterable):
            raise InputError(
                f"a matching is a collection of contract ids, like result.matching, not {type(ids).__name__}"
            )
        listed = list(ids)
        numbers = self._rows_at_once(listed) if isinstance(self.ids, range) else None
        if numbers is None:
            numbers = np.array([self.number_of(name) for name in listed], dtype=np.int64)
        numbers.sort()
        repeated = numbers[1:][numbers[1:] == numbers[:-1]]
        if repeated.size:
            raise InputError(f"contract {self.ids[repeated[0]]!r} is given more than once")
        return numbers

    def _rows_at_once(self, listed: list[Name]) -> Array | None:
        try:
            numbers = np.fromiter(map(operator.index, listed), np.int64, len(listed))
        except (TypeError, OverflowError):
            return None
        return numbers if numbers.min(initial=0) >= 0 and numbers.max(initial=-1) < self.size else None

    def number_of(self, name: Name) -> int:
        if isinstance(self.ids, range):
            numbers = self._rows_at_once([name])
            if numbers is None:
                raise InputError(f"there is no contract {name!r}; the ids are the rows 0 to {self.size - 1}")
            return int(numbers[0])
        try:
            return look_up(self._number, name, "there is no contract")
        except InputError:
            if any(contract.id == name for contract in self.dropped):
                raise InputError(f"contract {name!r} was dropped, because one side does not accept it") from None
            raise

    def choice_numbers(self, numbers: Array) -> Array:
        """For each contract, 1 if it is in its worker's first tie, 2 if in the second, and so on."""
        return self.choice_of(self.workers.agent[numbers], self.workers.rank[numbers])

    def choice_of(self, worker: Array, rank: Array) -> Array:
        """The same for ranks that workers gave; 0 for a negative one, which stands for "not listed"."""
        first = np.searchsorted(self._worker_ties, worker.astype(np.int64) << 32)
        last = np.searchsorted(self._worker_ties, (worker.astype(np.int64) << 32) + rank, side="right")
        return np.asarray(last - first)

    @cached_property
    def _worker_ties(self) -> Array:
        worker = np.concatenate([self.workers.agent, self.dropped_choices[0]], dtype=np.int64)
        rank = np.concatenate([self.workers.rank, self.dropped_choices[1]])
        keys: Array = np.sort((worker << 32 | rank)[rank >= 0])
        return keys[np.diff(keys, prepend=-1) > 0]


def make_contracts(
    ids: Iterable[Name], workers: Iterable[Name], firms: Iterable[Name], attributes: Mapping[str, Column], rows: Array
) -> list[Contract]:
    cells = [column.at(rows) for column in attributes.values()]
    return [
        Contract(name, worker, firm, {key: value for key, value in zip(attributes, values) if value is not None})
        for name, worker, firm, *values in zip(ids, workers, firms, *cells)
    ]
