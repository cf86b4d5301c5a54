"""A market as arrays.

Contracts are numbered from 0, and algorithms speak only of those *numbers*. Users speak of *ids*, which may be any
hashable values. `MarketData` has the two sides, which `sides.py` draws, and translates between numbers and ids.

A contract that one side does not accept is *dropped*. It has no number, and is kept only for reports. In the market of
`sides.py`, say that Bob also lists firm Y as his first choice, and Y does not list him::

    number            0     1     2     3        dropped
    ids               "ax"  "ay"  "bx"  "cx"     Contract("by", "Bob", "Y")
    workers.agent     0     0     1     2        1    (dropped_choices[0])
    workers.rank      0     1     1     0        0    (dropped_choices[1])
    firms.agent       0     1     0     0
    firms.rank        1     1     0     2

A contract's *choice number* is 1 if it is in its worker's first tie, 2 if it is in her second, and so on. What she
listed in vain counts too, so "bx" is Bob's second choice.

A worker's *partner* is what she is said to be matched to: the firm, or in student-project allocation the project.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from _mk_support.arguments import look_up
from _mk_support.arrays import Array, distinct, frozen, pair_keys
from _mk_support.messages import counted
from matroids import InputError
from matroids.for_solvers import positions
from reductions.data.columns import Column, NumberedIds, make_contracts, select_ids
from reductions.data.rules import Rules
from reductions.data.sides import Side
from reductions.data.terms import MODELS, Contract, Model, Name

# A search through all ids pays off from this many wanted ones, and from one in this many of the market's.
_FEWEST_IDS_AT_ONCE = 100
_CONTRACTS_PER_ID_AT_ONCE = 1000

_MOST_CELLS_PER_CONTRACT = 4  # in the table of choice numbers


class Source(NamedTuple):
    """How a market was read from files."""

    readings: tuple[str, ...] = ()  # how the files were understood, in words
    roles: tuple[tuple[str, str, str], ...] = ()  # for each column: its file, its title, and what it was taken for
    details: tuple[tuple[str, Sequence[Any]], ...] = ()  # for each further column: its title, and its cells by worker
    options: tuple[tuple[str, str], ...] = ()  # for each argument of `read`: its name and its value
    books: str = ""  # what became of the file's rows, as a sum
    layout: str = ""  # the options of the command that state in full how a survey was read
    public_readings: tuple[str, ...] = ()  # the readings, without people's cells
    form: Any = None  # for a survey: what `matroid_kernel` made the market from, so that it can add placements


_NO_SOURCE = Source()
_NO_RULES = Rules()
_NO_CONTRACTS = frozen(np.zeros(0, dtype=np.int64))


@dataclass(eq=False)  # a frozen one would take five times as long to make
class MarketData:
    """The contracts and the two sides of a market. Nothing in it changes after it is made."""

    ids: Sequence[Name]  # by contract
    workers: Side
    firms: Side
    attributes: Mapping[str, Column] = field(default_factory=dict)  # by name: a value for each contract
    model_name: str | None = None  # a key of MODELS
    notices: tuple[str, ...] = ()  # what the user should know about how the input was taken
    dropped: Sequence[Contract] = ()
    # By dropped contract: its worker, and her rank of it or -1 if she did not list it. A market that is derived from
    # another may have more entries here than in `dropped`, so that its contracts keep their choice numbers.
    dropped_choices: tuple[Array, Array] = (np.zeros(0, np.int32), np.zeros(0, np.int32))
    decimal_marks: str = "."  # for attributes that are numbers written as text; empty if the file left it open
    fixed: Array = field(default_factory=lambda: _NO_CONTRACTS)  # the contracts placed by hand, sorted
    source: Source = _NO_SOURCE
    # How `solve` goes round by round, if it does; see `reductions/rounds.py`, and `periods.py` here.
    rounds: Literal["periods", "turns"] | None = None
    # By id: how a contract came about that its worker did not list, such as "by hand". She ranks it last.
    unlisted: Mapping[Name, str] = field(default_factory=dict)
    row_labels: Any = None  # the pandas index of the columns from which the market was made
    # A firm with a rule keeps a capacity in `firms`, which is then only the most that it can hold.
    rules: Rules = _NO_RULES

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
        return self.workers.minimum is not None or self.firms.minimum is not None

    @property
    def has_periods(self) -> bool:
        return self.rounds == "periods"

    def without_minimums(self) -> MarketData:
        if not self.has_minimums:
            return self
        return replace(self, workers=replace(self.workers, minimum=None), firms=replace(self.firms, minimum=None))

    def refuse_minimums(self, who: str) -> None:
        if self.has_minimums:
            raise InputError(f"{who} does not take a market with minimums")

    @property
    def has_rules(self) -> bool:
        """Whether any firm has blocks of seats, lies in a region, or has a choice function."""
        return bool(self.rules.seats or self.rules.regions or self.rules.functions)

    def refuse_rules(self, who: str) -> None:
        if self.has_rules:
            raise InputError(f"{who} does not take a market with admission rules ({self.rules.describe()})")

    def refuse_stricter_rule(self, who: str) -> None:
        if self.model.transfers:
            raise InputError(f"{who} is not defined under the stability rule of the model {self.model_name}")

    @property
    def partners(self) -> Column:
        """The partner of each contract."""
        attribute = self.model.partner
        if attribute is None:
            return Column(self.firms.agent, self.firms.names)
        return self.attributes[attribute]

    @property
    def partner_word(self) -> str:
        return self.model.partner or self.firms.word

    def with_words(self, worker: str, firm: str) -> MarketData:
        return replace(self, workers=replace(self.workers, word=worker), firms=replace(self.firms, word=firm))

    def describe(self) -> str:
        workers = counted(len(self.workers.names), self.workers.word)
        firms = counted(len(self.firms.names), self.firms.word)
        return f"{workers}, {firms}, {counted(self.size, 'contract')}"

    def describe_contract(self, name: Name) -> str:
        (contract,) = self.contracts(self.numbers_of([name]))
        return f"contract {name!r} ({contract.worker} with {contract.firm})"

    def name_of_set(self, node: int) -> Name:
        """The name of the firm or project that a set of the firms' side stands for, or else the set's label."""
        if node < len(self.firms.names):
            return self.firms.names[node]
        return self._projects.get(node, self.firms.set_name(node))

    @cached_property
    def _projects(self) -> dict[int, Name]:
        """By set: the name of its project. For a project that no contract has, only the set's label tells it."""
        if self.model.partner is None:
            return {}
        firms = self.firms
        names = {node: label.removeprefix("project ") for node, label in firms.labels.items() if firms.owner[node] >= 0}
        return names | {node: name for name, node in self.partner_sets.items()}

    @cached_property
    def partner_sets(self) -> dict[Name, int]:
        """By partner: the set of the firms' side that is its capacity. A project may have no such set."""
        firms = self.firms
        if self.model.partner is None:
            return positions(firms.names)
        # A project's set is known by its label, such as "project p1", or failing that by its contracts.
        name_of_label = {f"{self.model.partner} {name}": name for name in self.partners.values if name is not None}
        labelled = {
            name_of_label[label]: node
            for node, label in firms.labels.items()
            if label in name_of_label and firms.owner[node] >= 0
        }
        unlabelled = {name: node for node, name in self._sets_of_one_project().items() if name not in labelled}
        return unlabelled | labelled

    def _sets_of_one_project(self) -> dict[int, Name]:
        """By set: the project, for each lecturer's quota that has all contracts of one project and no others."""
        firms = self.firms
        codes, names = self.partners
        contracts = np.arange(self.size)
        highest_code = firms.forest.largest(contracts, codes)
        lowest_code = len(names) - firms.forest.largest(contracts, len(names) - codes)
        has_one_project = highest_code == lowest_code
        project_sizes = np.bincount(codes, minlength=len(names) + 1)  # the last entry is for an empty set's code, -1
        has_all_of_it = firms.forest.fill(contracts) == project_sizes[highest_code]
        is_project = has_one_project & has_all_of_it & (firms.owner >= 0)
        is_project[: len(firms.names)] = False  # those sets are the lecturers' capacities
        return {node: names[highest_code[node]] for node in np.flatnonzero(is_project).tolist()}

    @cached_property
    def has_several_places(self) -> bool:
        """Whether a worker may hold several contracts, so that places and people are not the same count."""
        workers = self.workers
        agents = len(workers.names)
        may_hold_several = workers.forest.limit[:agents] > 1
        if not may_hold_several.any():
            return False
        contract_counts = np.bincount(workers.agent, minlength=agents)
        return bool((contract_counts[may_hold_several] > 1).any())

    def applications(self) -> tuple[Array, Array, Array]:
        """The worker, her rank and the partner's code, for all that workers listed.

        The contracts come first, and then the dropped ones that only the firm refused.
        """
        workers, ranks = self.dropped_choices
        refused = np.flatnonzero(ranks[: len(self.dropped)] >= 0)
        code_of = positions(self.partners.values) if refused.size else {}
        partners = [code_of[self.partner_of(self.dropped[index])] for index in refused.tolist()]
        return (
            np.append(self.workers.agent, workers[refused]),
            np.append(self.workers.rank, ranks[refused]),
            np.append(self.partners.codes, np.array(partners, dtype=np.int32)),
        )

    def partner_of(self, contract: Contract) -> Name:
        return contract.firm if self.model.partner is None else contract.attributes.get(self.model.partner)

    def contracts(self, numbers: Array) -> list[Contract]:
        workers = Column(self.workers.agent, self.workers.names).at(numbers)
        firms = Column(self.firms.agent, self.firms.names).at(numbers)
        return make_contracts(select_ids(self.ids, numbers), workers, firms, self.attributes, numbers)

    @cached_property
    def _number(self) -> dict[Name, int]:
        return positions(self.ids)

    def named(self, numbers: Array) -> frozenset[Name]:
        """The ids of a matching. A check of it usually follows, so its numbers are remembered for `numbers_of`."""
        ids = frozenset(select_ids(self.ids, numbers))
        vars(self)["_last_named"] = (ids, numbers)
        return ids

    def numbers_of(self, ids: Iterable[Name]) -> Array:
        """The contracts with these ids, in increasing order. An unknown or repeated id is an error."""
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
        is_repeat = numbers[1:] == numbers[:-1]
        repeated = numbers[1:][is_repeat]
        if repeated.size:
            raise InputError(f"contract {self.ids[repeated[0]]!r} is given more than once")
        return numbers

    def _is_assignment(self, given: Mapping[Any, Any]) -> bool:
        """Whether it maps workers to partners. Where ids and names are all numbers, its keys would pass for ids."""
        if not given:
            return False
        workers = set(self.workers.names)
        return all(name in workers and not isinstance(partner, bool | None) for name, partner in given.items())

    def _numbers_at_once(self, listed: list[Name]) -> Array | None:
        """The numbers of many ids, found without a dictionary of all ids, which costs more to build than a solve.

        None means that they must be looked up one by one: one of them is wrong, they are few, or the dictionary exists.
        """
        if isinstance(self.ids, range):
            return self._rows_at_once(listed)
        has_dictionary = "_number" in vars(self)
        if has_dictionary or len(listed) < max(self.size // _CONTRACTS_PER_ID_AT_ONCE, _FEWEST_IDS_AT_ONCE):
            return None
        if isinstance(self.ids, NumberedIds):
            return self.ids.positions_of(listed)
        try:
            is_listed = np.fromiter(map(set(listed).__contains__, self.ids), bool, self.size)
        except TypeError:
            return None
        numbers = np.flatnonzero(is_listed)
        return numbers if len(numbers) == len(listed) else None

    def _rows_at_once(self, listed: list[Name]) -> Array | None:
        """The same where each contract's id is its number."""
        try:
            numbers = np.fromiter(map(operator.index, listed), np.int64, len(listed))
        except (TypeError, OverflowError):
            return None
        are_in_range = numbers.min(initial=0) >= 0 and numbers.max(initial=-1) < self.size
        return numbers if are_in_range else None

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

    def listed_choices(self, numbers: Array) -> Array:
        """The choice numbers as people are told them: 0 for a contract that its worker did not list."""
        choices = self.choice_numbers(numbers)
        if self.unlisted:
            choices[[name in self.unlisted for name in select_ids(self.ids, numbers)]] = 0
        return choices

    def choice_of(self, worker: Array, rank: Array) -> Array:
        """The choice number of each rank that a worker gave. It is 0 for the rank -1, which stands for "not listed"."""
        if self._choice_table is not None:
            return np.where(rank < 0, 0, self._choice_table[worker, rank]).astype(np.int64)
        # Count the worker's ties up to this rank. Her keys begin at the `pair_keys` of her number and the rank 0.
        first_key = worker.astype(np.int64) << 32
        start = np.searchsorted(self._tie_keys, first_key)
        end = np.searchsorted(self._tie_keys, first_key + rank, side="right")
        return np.asarray(end - start)

    def _listed(self) -> tuple[Array, Array]:
        """The worker and her rank, for each contract that she listed, dropped or not."""
        worker, rank = self.dropped_choices
        is_listed = rank >= 0
        return np.append(self.workers.agent, worker[is_listed]), np.append(self.workers.rank, rank[is_listed])

    @cached_property
    def _choice_table(self) -> Array | None:
        """By worker and rank: the choice number. It saves a sort; it is None if ranks are too large for a table."""
        worker, rank = self._listed()
        shape = (len(self.workers.names), int(rank.max(initial=0)) + 1)
        if math.prod(shape) > _MOST_CELLS_PER_CONTRACT * len(rank):
            return None
        is_used = np.zeros(shape, dtype=bool)
        is_used[worker, rank] = True
        return np.cumsum(is_used, axis=1, dtype=np.int32)

    @cached_property
    def _tie_keys(self) -> Array:
        """One key for each tie of each worker, sorted by worker and then by rank."""
        return distinct(pair_keys(*self._listed()))


_STRONG_STABILITY_DIFFERS = (
    "strong stability is meant here as for any matroids: a student who is indifferent also blocks by moving to a "
    "project with room under her own lecturer. Olaosebikan and Manlove's definition accepts more matchings"
)


def stability_notices(data: MarketData, stability: str) -> tuple[str, ...]:
    """A notice if the literature on the market's model defines this kind of stability in another way."""
    if stability == "strong" and data.model_name == "student-project":
        return (_STRONG_STABILITY_DIFFERS,)
    return ()
