"""The market: the paper's instance of stable matching with ties and constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_mapping, is_masked, is_series
from _mk_support.messages import printable
from matroids import InputError, LaminarForm, OrderedMatroid
from reductions.construction.admission_rules import (
    attach_functions,
    attach_regions,
    attach_seats,
    require_fit_for_rules,
)
from reductions.construction.agent_matroids import attach_matroids
from reductions.construction.assembly import require_fit_for_model
from reductions.construction.from_arrays import data_from_arrays
from reductions.construction.from_ids import ListedContracts, data_from_ids
from reductions.construction.from_scores import data_from_scores
from reductions.data.columns import select_ids
from reductions.data.fixed import with_fixed
from reductions.data.market_data import MarketData
from reductions.data.rules import ChoiceFunction, Region, Seats
from reductions.data.terms import Agent, CommonQuota, Contract, ModelName, Name
from reductions.market.display import contracts_frame, contracts_html, market_lines
from reductions.market.side_view import SideView

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Market:
    """Workers, firms, the contracts between them, and each agent's preferences and constraints. Immutable.

    `MarketBuilder`, `Market.from_arrays`, `Market.from_scores` and the model functions are other ways to make one.

    Parameters
    ----------
    contracts
        `Contract` objects or ``(id, worker, firm)``. Their order is the index order, which breaks ties.
    workers, firms
        An `Agent` for each name. The two sides have separate name spaces.
    common_quotas
        Limits that firms share.
    model
        The name of a model, such as ``"student-project"``, whose words and stability rule apply.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.Market(
    ...     [("e1", "ada", "lab"), ("e2", "bo", "lab")],
    ...     workers={"ada": mk.Agent(["e1"]), "bo": mk.Agent(["e2"])},
    ...     firms={"lab": mk.Agent([["e1", "e2"]], capacity=1)},
    ... )
    <Market: 2 workers, 1 firm, 2 contracts>
    """

    _data: MarketData

    def __init__(
        self,
        contracts: Iterable[Contract | tuple[Name, Name, Name]],
        workers: Mapping[Name, Agent],
        firms: Mapping[Name, Agent],
        *,
        common_quotas: Iterable[CommonQuota] = (),
        model: ModelName | None = None,
    ) -> None:
        vars(self)["_data"] = data_from_ids(ListedContracts.of(contracts), workers, firms, common_quotas, model)

    @override
    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Market is immutable")

    @staticmethod
    def from_arrays(
        worker: ArrayLike,
        firm: ArrayLike,
        worker_rank: ArrayLike,
        firm_rank: ArrayLike,
        *,
        worker_capacity: ArrayLike | None = 1,
        firm_capacity: ArrayLike | None = 1,
        firm_group: ArrayLike | None = None,
        group_capacity: ArrayLike | None = None,
        group_parent: ArrayLike | None = None,
        worker_quotas: LaminarForm | None = None,
        firm_quotas: LaminarForm | None = None,
        worker_minimum: ArrayLike = 0,
        firm_minimum: ArrayLike = 0,
        group_minimum: ArrayLike = 0,
        worker_quota_minimum: ArrayLike = 0,
        firm_quota_minimum: ArrayLike = 0,
    ) -> Market:
        """A market from one row per contract, in any order. A contract's id is its row. The arrays are copied.

        Parameters
        ----------
        worker, firm
            The contract's agents, numbered from 0.
        worker_rank, firm_rank
            Any numbers but NaN: lower is better, and equal is a tie. An infinite rank is a last choice, with a notice.
            A contract with a masked rank is dropped; no other argument may have a masked entry.
        worker_capacity, firm_capacity
            One integer, an array by agent, or None for no limit. A dictionary or a pandas Series goes by its labels.
        firm_group, group_capacity, group_parent
            Each firm's region (-1 for none), each region's common quota, and the region around each region (-1 for
            none). `firm_rank` is compared across all firms of an outermost region.
        worker_quotas, firm_quotas
            Nested quotas inside single agents, over the rows.
        worker_minimum, firm_minimum, group_minimum, worker_quota_minimum, firm_quota_minimum
            One integer, or an array by agent, by region, or by set of those quotas.

        Returns
        -------
        Market
            The market, in which the agents' names are their numbers.

        Examples
        --------
        >>> import matroid_kernel as mk
        >>> mk.Market.from_arrays([0, 1, 1], [0, 0, 1], [0, 0, 0], [1, 0, 0], firm_group=[0, 0], group_capacity=[1])
        <Market: 2 workers, 2 firms, 3 contracts>
        """
        by_row = {"worker": worker, "firm": firm, "worker_rank": worker_rank, "firm_rank": firm_rank}
        numbered = {
            "worker_capacity": worker_capacity,
            "firm_capacity": firm_capacity,
            "firm_group": firm_group,
            "group_capacity": group_capacity,
            "group_parent": group_parent,
            "worker_minimum": worker_minimum,
            "firm_minimum": firm_minimum,
            "group_minimum": group_minimum,
            "worker_quota_minimum": worker_quota_minimum,
            "firm_quota_minimum": firm_quota_minimum,
        }
        return market_of(data_from_arrays(by_row, numbered, worker_quotas, firm_quotas))

    @staticmethod
    def from_scores(worker_scores: ArrayLike, firm_scores: ArrayLike, capacities: ArrayLike | None = 1) -> Market:
        """A market from two matrices of scores, in which each worker takes one firm.

        A higher score is better, and equal scores are a tie. NaN, or a masked entry, means unacceptable. Arrays go by
        position, and their agents are numbered from 0. Data frames go by their labels, which become the names.

        Parameters
        ----------
        worker_scores
            A row for each of the n workers, with her score for each of the m firms.
        firm_scores
            A row for each firm, with its score for each worker. So its shape is (m, n).
        capacities
            The seats of the firms: one number, one for each firm, or None for no limit. A dictionary or a pandas
            Series goes by its labels.

        Returns
        -------
        Market
            It has a contract for each pair who accept each other. That of worker i and firm j has the id ``i * m + j``,
            where both are counted in the order of `worker_scores`.

        Examples
        --------
        >>> import matroid_kernel as mk
        >>> market = mk.Market.from_scores([[2, 1], [2, 1], [1, 2]], [[1, 3, 2], [3, 2, 1]], capacities=[1, 2])
        >>> mk.solve(market).assignment
        {0: 1, 1: 0, 2: 1}
        """
        return market_of(data_from_scores(worker_scores, firm_scores, capacities))

    def with_matroids(
        self,
        *,
        workers: Mapping[Name, OrderedMatroid[Any]] | None = None,
        firms: Mapping[Name, OrderedMatroid[Any]] | None = None,
        over: str = "id",
    ) -> Market:
        """A market in which the named agents have a matroid in place of their capacity and quotas.

        Parameters
        ----------
        workers, firms
            A matroid for each of some names. The agent's preferences replace its order.
        over
            What the elements are: the agent's contract ids, or else values of ``"worker"``, ``"firm"`` or an attribute.
            A matroid over such values may have further ones, so agents can share it. Contracts with the same value are
            parallel: the agent holds one of them at most.

        Returns
        -------
        Market
            A new market with the same contracts and preferences. This one is not changed.

        Examples
        --------
        >>> import matroid_kernel as mk
        >>> market = mk.hospital_residents({name: ["lab"] for name in "abc"}, {"lab": ["a", "b", "c"]}, 3)
        >>> not_both = mk.PartitionMatroid("abc", [("ab", 1)])
        >>> mk.solve(market.with_matroids(firms={"lab": not_both}, over="worker")).by_partner
        {'lab': ['a', 'c']}
        """
        by_worker = as_mapping({} if workers is None else workers, "the matroids")
        by_firm = as_mapping({} if firms is None else firms, "the matroids")
        for firm in self._data.rules.firms:
            if firm in by_firm:
                raise InputError(f"{self._data.firms.word} {firm!r} cannot have both an admission rule and a matroid")
        data = attach_matroids(self._data, by_worker, by_firm, over)
        require_fit_for_model(data)
        require_fit_for_rules(data)
        if data.fixed.size:
            data = with_fixed(data, data.fixed)  # checks that they fit the new matroids too
        return market_of(data)

    def with_fixed(self, contract_ids: Iterable[Name]) -> Market:
        """A market in which these contracts are placed by hand, and the rest is solved round them.

        Every result includes them, and no contract blocks by displacing one.

        Parameters
        ----------
        contract_ids
            The placements, beside any that this market has. `matching_from_pairs` finds the ids of pairs.

        Returns
        -------
        Market
            A new market, whose `fixed` has these placements. This one is not changed.

        Raises
        ------
        InputError
            If the placements break a quota; the message names it.
        """
        fixed = np.union1d(self._data.fixed, self._data.numbers_of(contract_ids))
        if fixed.size:
            self._data.refuse_rules("with_fixed")
        return market_of(with_fixed(self._data, fixed))

    def with_seats(
        self, seats: Mapping[Name, Sequence[Seats]], traits: Mapping[Name, Iterable[Name]] | None = None
    ) -> Market:
        """A market in which the named firms fill blocks of seats, one block after another.

        Under any admission rule each worker has one place at most, and the market has neither minimums nor fixed
        placements. A firm has one rule at most, and beside it no quotas, matroid or common quota.

        Parameters
        ----------
        seats
            A list of `Seats` for each of some firms. Their sum replaces the firm's capacity, and they replace any
            blocks that it had.
        traits
            The set of traits of each of some workers. The others keep those that they have, which at first are none.

        Returns
        -------
        Market
            A new market with the same contracts and preferences. This one is not changed.

        Raises
        ------
        InputError
            For an unknown name, reserves above a block's seats, or an heir that is not a later block.

        Examples
        --------
        >>> import matroid_kernel as mk
        >>> market = mk.hospital_residents({name: ["school"] for name in "abc"}, {"school": ["a", "b", "c"]}, 2)
        >>> reserved = market.with_seats({"school": [mk.Seats(2, reserve={"low": 1})]}, traits={"c": {"low"}})
        >>> mk.solve(reserved).by_partner
        {'school': ['a', 'c']}
        """
        return market_of(attach_seats(self._data, seats, {} if traits is None else traits))

    def with_regions(self, regions: Iterable[Region]) -> Market:
        """A market in which groups of firms share caps, by flexible deferred acceptance.

        Unlike a `CommonQuota`, a region needs no common list: each firm keeps its own. What `with_seats` says of any
        admission rule holds here too.

        Parameters
        ----------
        regions
            Each a `Region`, beside any that this market has. No firm may be in two.

        Returns
        -------
        Market
            A new market with the same contracts, preferences and capacities. This one is not changed.

        Raises
        ------
        InputError
            For an unknown firm, a target above its firm's capacity, or targets that add up to more than the cap.

        Examples
        --------
        >>> import matroid_kernel as mk
        >>> lists = {"a": ["X"], "b": ["X"], "c": ["X"], "d": ["Y"]}
        >>> market = mk.hospital_residents(lists, {"X": ["a", "b", "c"], "Y": ["d"]}, 3)
        >>> mk.solve(market.with_regions([mk.Region(["X", "Y"], 3, targets={"X": 1, "Y": 2})])).by_partner
        {'X': ['a', 'b'], 'Y': ['d']}
        """
        return market_of(attach_regions(self._data, regions))

    def with_choice(self, functions: Mapping[Name, ChoiceFunction]) -> Market:
        """A market in which the named firms choose among their applicants by functions of your own.

        A function replaces its firm's capacity and the order of its list, which still says who may apply. It should be
        substitutable and consistent, as `check_choice_rule` tests. Solving calls it about once for each application,
        and stops with an `InputError` if it takes back someone whom it had rejected. What `with_seats` says of any
        admission rule holds here too.

        Parameters
        ----------
        functions
            For each of some firms, a function from the frozenset of the workers who apply to those whom it keeps. Its
            exceptions reach the caller.

        Returns
        -------
        Market
            A new market with the same contracts and preferences. This one is not changed.

        Examples
        --------
        >>> import matroid_kernel as mk
        >>> market = mk.hospital_residents({name: ["lab"] for name in "abc"}, {"lab": ["a", "b", "c"]}, 1)
        >>> mk.solve(market.with_choice({"lab": lambda applicants: sorted(applicants)[-2:]})).by_partner
        {'lab': ['b', 'c']}
        """
        return market_of(attach_functions(self._data, functions))

    @property
    def seats(self) -> dict[Name, tuple[Seats, ...]]:
        """The blocks of each firm that has any. A block's own priority is given as a list of ties."""
        return {firm: tuple(map(_copy_of_block, blocks)) for firm, blocks in self._data.rules.seats.items()}

    @property
    def traits(self) -> dict[Name, frozenset[Name]]:
        """The traits of each worker who has any."""
        return dict(self._data.rules.traits)

    @property
    def regions(self) -> tuple[Region, ...]:
        """The regions."""
        regions = self._data.rules.regions
        return tuple(replace(region, targets=region.targets and dict(region.targets)) for region in regions)

    @property
    def fixed(self) -> frozenset[Name]:
        """The ids of the contracts that are placed by hand."""
        return frozenset(select_ids(self._data.ids, self._data.fixed))

    @property
    def workers(self) -> Sequence[Name]:
        """The workers' names."""
        return self._data.workers.names

    @property
    def firms(self) -> Sequence[Name]:
        """The firms' names."""
        return self._data.firms.names

    @property
    def contract_ids(self) -> Sequence[Name]:
        """The ids of the acceptable contracts, in index order."""
        return self._data.ids

    @cached_property
    def contracts(self) -> tuple[Contract, ...]:
        """The acceptable contracts, in index order."""
        return tuple(self._data.contracts(np.arange(self._data.size)))

    @property
    def dropped(self) -> tuple[Contract, ...]:
        """The contracts that one side or both did not list."""
        return tuple(self._data.dropped)

    @property
    def notices(self) -> tuple[str, ...]:
        """What was dropped or assumed while the market was built."""
        return self._data.notices

    @property
    def model(self) -> str | None:
        """The name of the market's model, if it has one."""
        return self._data.model_name

    @cached_property
    def worker_side(self) -> SideView:
        """The workers' preferences and constraints: by agent, as one matroid, and as arrays."""
        return SideView(self._data.workers, self._data.ids)

    @cached_property
    def firm_side(self) -> SideView:
        """The same for the firms, with their common quotas."""
        return SideView(self._data.firms, self._data.ids, frozenset(self._data.rules.firms))

    def contract(self, contract_id: Name) -> Contract:
        """The contract with this id.

        Parameters
        ----------
        contract_id
            One of `contract_ids`.

        Returns
        -------
        Contract
            Its id, worker, firm and attributes.
        """
        return self._data.contracts(self._data.numbers_of([contract_id]))[0]

    def worker_preferences(self, worker: Name) -> list[Any]:
        """The worker's contract ids, best first; an inner list is a tie.

        Parameters
        ----------
        worker
            Her name.

        Returns
        -------
        list
            The ids of the acceptable contracts, in the form that `Agent` takes as `preferences`.
        """
        return self.worker_side._preferences_of(worker)

    def firm_preferences(self, firm: Name) -> list[Any]:
        """The firm's contract ids, best first; an inner list is a tie.

        Parameters
        ----------
        firm
            Its name.

        Returns
        -------
        list
            The ids of the acceptable contracts, in the form that `Agent` takes as `preferences`.
        """
        return self.firm_side._preferences_of(firm)

    def matching_from_pairs(self, pairs: Iterable[tuple[Name, Name]] | Mapping[Name, Name]) -> frozenset[Name]:
        """The ids of the contracts between each worker and her partner (a firm, or the model's project).

        Parameters
        ----------
        pairs
            Pairs of names, or a dictionary or a pandas Series from workers to partners.

        Returns
        -------
        frozenset
            One contract id for each pair. Whether they form a matching is not checked.

        Raises
        ------
        InputError
            If a pair has no contract that both accept, or has several.
        """
        data = self._data
        listed = _listed_pairs(pairs, data.partners.values)
        numbers = [_contract_between(data, worker, partner) for worker, partner in listed]
        return frozenset(select_ids(data.ids, np.array(numbers, dtype=np.int64)))

    def to_dataframe(self) -> Any:
        """The acceptable contracts as a table, in index order.

        Returns
        -------
        pandas.DataFrame
            With the columns ``id``, ``worker``, ``firm``, ``worker_rank``, ``firm_rank``, ``choice`` and the
            attributes. Ranks count ties from 1, across all firms under a common quota. ``choice`` also counts the
            choices that did not accept the worker.
        """
        return contracts_frame(self._data, np.arange(self._data.size))

    def _repr_html_(self) -> str:
        return contracts_html(self._data, np.arange(self._data.size), self._data.describe())

    @override
    def __str__(self) -> str:
        """The market's size and, if it has at most 200 contracts, every list and limit."""
        return "\n".join(map(printable, [repr(self), *market_lines(self._data)]))

    @override
    def __getstate__(self) -> dict[str, Any]:
        return {"_data": self._data}  # without the cached properties

    @override
    def __repr__(self) -> str:
        rules = f", with {self._data.rules.describe()}" if self._data.has_rules else ""
        return f"<Market: {self._data.describe()}{rules}>"


def _copy_of_block(block: Seats) -> Seats:
    """The same block, sharing nothing with the market that a user could change."""
    priority = None if block.priority is None else [list(tie) for tie in block.priority]
    return replace(block, reserve=block.reserve and dict(block.reserve), priority=priority)


def _contract_between(data: MarketData, worker: Name, partner: Name) -> int:
    """The number of the one contract between the two."""
    contracts = data.workers.contracts_of(data.workers.number_of(worker))
    her_partners = data.partners.at(contracts)
    found: list[int] = [contract for contract, other in zip(contracts.tolist(), her_partners) if other == partner]
    if len(found) != 1:
        problem = f"{len(found)} contracts, so an id is needed" if found else "no contract that both accept"
        raise InputError(f"{data.workers.word} {worker!r} and {partner!r} have {problem}")
    return found[0]


def _listed_pairs(pairs: Any, partners: Sequence[Name]) -> Iterator[tuple[Name, Name]]:
    """Each worker with her partner, from any of the forms that `Market.matching_from_pairs` takes."""
    if hasattr(pairs, "columns"):
        raise InputError("the pairs are a whole data frame; give two of its columns, as zip(workers, partners)")
    if isinstance(pairs, Mapping) or (is_series(pairs) and not _holds_pairs(pairs, partners)):
        pairs = pairs.items()
    for index, pair in enumerate(pairs):
        try:
            worker, partner = pair
        except (TypeError, ValueError):
            raise InputError(f"pair {index} must be a worker and her partner, not {pair!r}") from None
        if is_masked(worker) or is_masked(partner):
            raise InputError(f"pair {index} has a masked entry; leave it out")
        yield worker, partner


def _holds_pairs(series: Any, partners: Sequence[Name]) -> bool:
    """Whether the cells of a Series are pairs rather than partners. A tuple is a pair unless it names a partner."""
    names = set(partners)
    return all(isinstance(cell, list) or (isinstance(cell, tuple) and cell not in names) for cell in series)


def market_of(data: MarketData) -> Market:
    """The market that has these arrays, which are neither checked nor copied."""
    market = Market.__new__(Market)
    vars(market)["_data"] = data
    return market


def data_of(market: Market) -> MarketData:
    """A market's arrays. Public functions begin with this, so it refuses whatever is no market."""
    if not isinstance(market, Market):
        raise InputError(f"a Market is needed, not {type(market).__name__}")
    return market._data
