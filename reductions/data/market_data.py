"""A market as arrays. Contracts are numbered from 0."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import look_up
from _mk_support.arrays import Array, distinct, pair_keys
from _mk_support.messages import counted
from matroids import InputError
from matroids.for_solvers import positions
from reductions.data.columns import Column, NumberedIds, make_contracts, select_ids
from reductions.data.sides import Side
from reductions.data.terms import MODELS, Contract, Model, Name


class Source(NamedTuple):
    """How a market was read from files."""

    readings: tuple[str, ...] = ()
    roles: tuple[tuple[str, str, str], ...] = ()  # a file, a column of it, and what that is
    details: tuple[tuple[str, Sequence[Any]], ...] = ()  # further columns, by worker
    options: tuple[tuple[str, str], ...] = ()  # the arguments of `read`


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
    decimal_marks: str = "."  # of numbers among the attributes that are text; empty where the file left it open
    fixed: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # the contracts placed by hand, sorted
    source: Source = field(default_factory=Source)
    row_labels: Any = None  # the pandas index of the columns from which the market was made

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
    def has_minimums(self) -> bool:
        return any(side.minimum is not None for side in self.sides)

    def without_minimums(self) -> MarketData:
        if not self.has_minimums:
            return self
        return replace(self, workers=replace(self.workers, minimum=None), firms=replace(self.firms, minimum=None))

    def refuse_minimums(self, who: str) -> None:
        if self.has_minimums:
            raise InputError(f"{who} does not take a market with minimums")

    def refuse_stricter_rule(self, who: str) -> None:
        if self.model.transfers:
            raise InputError(f"{who} is not defined under the stability rule of the model {self.model_name}")

    @property
    def partners(self) -> Column:
        """What each contract matches its worker to."""
        partner = self.model.partner
        return Column(self.firms.agent, self.firms.names) if partner is None else self.attributes[partner]

    @property
    def partner_word(self) -> str:
        return self.model.partner or self.firms.word

    def with_words(self, worker: str, firm: str) -> MarketData:
        return replace(self, workers=replace(self.workers, word=worker), firms=replace(self.firms, word=firm))

    def describe(self) -> str:
        counts = [(len(side.names), side.word) for side in self.sides] + [(self.size, "contract")]
        return ", ".join(counted(*count) for count in counts)

    def describe_contract(self, name: Name) -> str:
        (contract,) = self.contracts(self.numbers_of([name]))
        return f"contract {name!r} ({contract.worker} with {contract.firm})"

    def name_of_set(self, node: int) -> Name:
        """A set of the firms' side by the name of its firm or project, or else by its label."""
        return (
            self.firms.names[node]
            if node < len(self.firms.names)
            else self._projects.get(node, self.firms.set_name(node))
        )

    @cached_property
    def _projects(self) -> dict[int, Name]:
        if self.model.partner is None:
            return {}
        firms = self.firms
        names = {node: label.removeprefix("project ") for node, label in firms.labels.items() if firms.owner[node] >= 0}
        return names | {node: name for name, node in self.partner_sets.items()}

    @cached_property
    def partner_sets(self) -> dict[Name, int]:
        """The set that is each firm's capacity; in student-project allocation, each project's that has one."""
        firms = self.firms
        if self.model.partner is None:
            return positions(firms.names)
        by_label = {f"{self.model.partner} {name}": name for name in self.partners.values if name is not None}
        labelled = {
            by_label[label]: node
            for node, label in firms.labels.items()
            if label in by_label and firms.owner[node] >= 0
        }
        unlabelled = self._sets_of_one_project()
        return {name: node for node, name in unlabelled.items() if name not in labelled} | labelled

    def _sets_of_one_project(self) -> dict[int, Name]:
        """The lecturers' quotas that have all contracts of a project and no other."""
        firms = self.firms
        codes, names = self.partners
        everything = np.arange(self.size)
        highest = firms.forest.largest(everything, codes)
        lowest = len(names) - firms.forest.largest(everything, len(names) - codes)
        sizes = np.bincount(codes, minlength=len(names) + 1)
        is_project = (highest == lowest) & (firms.forest.fill(everything) == sizes[highest]) & (firms.owner >= 0)
        is_project[: len(firms.names)] = False
        return {node: names[highest[node]] for node in np.flatnonzero(is_project).tolist()}

    @cached_property
    def has_several_places(self) -> bool:
        """Whether a worker may hold several contracts, so that places and people are not the same count."""
        workers = self.workers
        agents = len(workers.names)
        has_capacity = workers.forest.limit[:agents] > 1
        return bool(has_capacity.any() and (np.bincount(workers.agent, minlength=agents)[has_capacity] > 1).any())

    def applications(self) -> tuple[Array, Array, Array]:
        """The worker, her rank and the partner's code of what workers listed: the contracts, and then the refused."""
        workers, ranks = self.dropped_choices
        refused = np.flatnonzero(ranks[: len(self.dropped)] >= 0)
        code_of = positions(self.partners.values) if refused.size else {}
        partners = [code_of[self.partner_of(self.dropped[at])] for at in refused.tolist()]
        return (
            np.append(self.workers.agent, workers[refused]),
            np.append(self.workers.rank, ranks[refused]),
            np.append(self.partners.codes, np.array(partners, dtype=np.int32)),
        )

    def partner_of(self, contract: Contract) -> Name:
        return contract.firm if self.model.partner is None else contract.attributes.get(self.model.partner)

    def contracts(self, numbers: Array) -> list[Contract]:
        workers, firms = (Column(side.agent, side.names).at(numbers) for side in self.sides)
        return make_contracts(select_ids(self.ids, numbers), workers, firms, self.attributes, numbers)

    @cached_property
    def _number(self) -> dict[Name, int]:
        return positions(self.ids)

    def named(self, numbers: Array) -> frozenset[Name]:
        """The ids of a matching. Its check usually follows, so the way back to the numbers is kept."""
        vars(self)["_last_named"] = (ids := frozenset(select_ids(self.ids, numbers))), numbers
        return ids

    def numbers_of(self, ids: Iterable[Name]) -> Array:
        """The contracts with these ids, in index order; an unknown or repeated id is an error."""
        if not isinstance(ids, Iterable):
            raise InputError(
                f"a matching is a collection of contract ids, like result.matching, not {type(ids).__name__}"
            )
        last_ids, last_numbers = vars(self).get("_last_named", (None, None))
        if ids is last_ids:
            return np.sort(last_numbers)
        listed = list(ids)
        if isinstance(ids, Mapping) and self._is_assignment(ids):
            raise InputError("a matching is a collection of contract ids; for pairs, use market.matching_from_pairs")
        if isinstance(self.ids, range) and listed and isinstance(listed[0], bool | np.bool_):
            raise InputError("a matching is a collection of contract ids; for a mask, use numpy.flatnonzero")
        numbers = self._numbers_at_once(listed)
        if numbers is None:
            numbers = np.array([self.number_of(name) for name in listed], dtype=np.int64)
        numbers.sort()
        repeated = numbers[1:][numbers[1:] == numbers[:-1]]
        if repeated.size:
            raise InputError(f"contract {self.ids[repeated[0]]!r} is given more than once")
        return numbers

    def _is_assignment(self, given: Mapping[Any, Any]) -> bool:
        """Where ids and names are all numbers, `Result.assignment` would pass for a collection of ids."""
        workers = set(self.workers.names)
        pairs = (name in workers and not isinstance(partner, bool | None) for name, partner in given.items())
        return bool(given) and all(pairs)

    def _numbers_at_once(self, listed: list[Name]) -> Array | None:
        """None if something is amiss, or if a dictionary of all ids is the better way: that costs more than a solve."""
        if isinstance(self.ids, range):
            return self._rows_at_once(listed)
        if "_number" in vars(self) or len(listed) < max(self.size // 1000, 100):
            return None
        if isinstance(self.ids, NumberedIds):
            return self.ids.places_of(listed)
        try:
            numbers = np.flatnonzero(np.fromiter(map(set(listed).__contains__, self.ids), bool, self.size))
        except TypeError:
            return None
        return numbers if len(numbers) == len(listed) else None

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
        if self._ties_so_far is not None:
            return np.where(rank < 0, 0, self._ties_so_far[worker, rank]).astype(np.int64)
        first = np.searchsorted(self._worker_ties, worker.astype(np.int64) << 32)
        last = np.searchsorted(self._worker_ties, (worker.astype(np.int64) << 32) + rank, side="right")
        return np.asarray(last - first)

    def _listed(self) -> tuple[Array, Array]:
        """The worker and her rank, of each contract that she listed."""
        worker, rank = self.dropped_choices
        return np.append(self.workers.agent, worker[rank >= 0]), np.append(self.workers.rank, rank[rank >= 0])

    @cached_property
    def _ties_so_far(self) -> Array | None:
        """By worker and rank. Where ranks are small, as they mostly are, this table spares a sort."""
        worker, rank = self._listed()
        shape = len(self.workers.names), int(rank.max(initial=0)) + 1
        if math.prod(shape) > 4 * len(rank):
            return None
        is_used = np.zeros(shape, dtype=bool)
        is_used[worker, rank] = True
        return np.cumsum(is_used, axis=1, dtype=np.int32)

    @cached_property
    def _worker_ties(self) -> Array:
        return distinct(pair_keys(*self._listed()))


_DIFFERS = (
    "strong stability is meant here as for any matroids: a student who is indifferent also blocks by moving to a "
    "project with room under her own lecturer. Olaosebikan and Manlove's definition accepts more matchings"
)


def stability_notices(data: MarketData, stability: str) -> tuple[str, ...]:
    return (_DIFFERS,) if stability == "strong" and data.model_name == "student-project" else ()
