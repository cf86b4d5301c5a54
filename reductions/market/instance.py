"""The market: the paper's instance of stable matching with ties and constraints."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_mapping
from matroids import InputError, LaminarForm, OrderedMatroid
from reductions.build.agent_matroids import attach_matroids
from reductions.build.assembly import require_fit_for_model
from reductions.build.from_arrays import data_from_arrays
from reductions.build.from_ids import ListedContracts, data_from_ids
from reductions.build.preference_lists import as_preferences
from reductions.data.columns import select_ids
from reductions.data.fixing import with_fixed
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import Agent, CommonQuota, Contract, ModelName, Name

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Market:
    """Workers, firms, the contracts between them, and each agent's preferences and constraints. Immutable.

    `MarketBuilder`, `Market.from_arrays` and the model functions are other ways to make one.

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
    >>> Market(
    ...     [("e1", "ada", "lab"), ("e2", "bo", "lab")],
    ...     workers={"ada": Agent(["e1"]), "bo": Agent(["e2"])},
    ...     firms={"lab": Agent([["e1", "e2"]], capacity=1)},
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
            Any numbers but NaN: lower is better, and equal is a tie.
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

        Examples
        --------
        >>> Market.from_arrays([0, 1, 1], [0, 0, 1], [0, 0, 0], [1, 0, 0], firm_group=[0, 0], group_capacity=[1])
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

    def with_matroids(
        self,
        *,
        workers: Mapping[Name, OrderedMatroid[Any]] | None = None,
        firms: Mapping[Name, OrderedMatroid[Any]] | None = None,
    ) -> Market:
        """A market in which the named agents have a matroid on their contract ids in place of capacity and quotas."""
        data = attach_matroids(
            self._data, *(as_mapping({} if given is None else given, "the matroids") for given in (workers, firms))
        )
        require_fit_for_model(data)
        return market_of(with_fixed(data, data.fixed) if data.fixed.size else data)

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

        Raises
        ------
        InputError
            If the placements break a quota; the message names it.
        """
        return market_of(with_fixed(self._data, np.union1d(self._data.fixed, self._data.numbers_of(contract_ids))))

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
        return self._data.dropped

    @property
    def notices(self) -> tuple[str, ...]:
        """What was dropped or assumed while the market was built."""
        return self._data.notices

    @property
    def model(self) -> str | None:
        """The name of the market's model, if it has one."""
        return self._data.model_name

    def contract(self, contract_id: Name) -> Contract:
        """The contract with this id."""
        return self._data.contracts(self._data.numbers_of([contract_id]))[0]

    def worker_preferences(self, worker: Name) -> list[Any]:
        """The worker's contract ids, best first; an inner list is a tie."""
        return self._preferences(self._data.workers, worker)

    def firm_preferences(self, firm: Name) -> list[Any]:
        """The firm's contract ids, best first; an inner list is a tie."""
        return self._preferences(self._data.firms, firm)

    def _preferences(self, side: Side, name: Name) -> list[Any]:
        ties = side.ties(side.contracts_of(side.number_of(name)))
        return as_preferences([self._data.ids[number] for number in tie] for tie in ties)

    def matching_from_pairs(self, pairs: Iterable[tuple[Name, Name]] | Mapping[Name, Name]) -> frozenset[Name]:
        """The ids of the contracts between each worker and her partner (a firm, or the model's project)."""
        data = self._data
        numbers = []
        for worker, partner in pairs.items() if isinstance(pairs, Mapping) else pairs:
            rows = data.workers.contracts_of(data.workers.number_of(worker))
            found = [row for row, other in zip(rows.tolist(), data.partners.at(rows)) if other == partner]
            if len(found) != 1:
                count = f"{len(found)} contracts, so an id is needed" if found else "no contract that both accept"
                raise InputError(f"{data.workers.word} {worker!r} and {partner!r} have {count}")
            numbers += found
        return frozenset(select_ids(data.ids, np.array(numbers, dtype=np.int64)))

    @override
    def __repr__(self) -> str:
        return f"<Market: {self._data.describe()}>"


def market_of(data: MarketData) -> Market:
    market = Market.__new__(Market)
    vars(market)["_data"] = data
    return market


def data_of(market: Market) -> MarketData:
    if not isinstance(market, Market):
        raise InputError(f"a Market is needed, not {type(market).__name__}")
    return market._data
