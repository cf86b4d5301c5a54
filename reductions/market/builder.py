"""Building a market step by step, by names."""

from __future__ import annotations

from typing import Any

import numpy as np

from _mk_support.arguments import as_limit, as_minimum, is_blank, is_masked, is_nan, is_rank
from _mk_support.arrays import UNLIMITED
from matroids import InputError, OrderedMatroid, truncate
from reductions.construction.assembly import optional_ranks
from reductions.construction.from_columns import SIDES, Rule, data_from_columns
from reductions.construction.from_ids import attribute_columns
from reductions.construction.odd_ranks import infinite_rank_notices
from reductions.data.columns import Column
from reductions.data.terms import UNSTATED, ModelName, Name, Unstated
from reductions.market.instance import Market, market_of


class MarketBuilder:
    """Collects contracts, agents and quotas in any order; `build` makes the `Market`.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> builder = mk.MarketBuilder()
    >>> for worker, grade, rank in [("ada", "junior", 1), ("bo", "junior", 2), ("cy", "senior", 3)]:
    ...     _ = builder.add_contract(worker, "lab", firm_rank=rank, grade=grade)
    >>> builder.add_firm("lab", capacity=2)
    >>> builder.add_quota(1, firm="lab", grade=mk.EACH)
    >>> mk.solve(builder.build()).assignment
    {'ada': 'lab', 'cy': 'lab'}
    """

    def __init__(self) -> None:
        # By contract, in the order in which they were added. Agents and ranks are kept for each side.
        self._ids: dict[Name, None] = {}
        self._agents: dict[str, list[int]] = {side: [] for side in SIDES}
        self._ranks: dict[str, list[float | None]] = {side: [] for side in SIDES}
        self._attributes: list[dict[str, Any]] = []
        self._has_default_ids = True

        # By side and agent's name.
        self._agent_numbers: dict[str, dict[Name, int]] = {side: {} for side in SIDES}
        self._matroids: dict[str, dict[Name, OrderedMatroid[Any]]] = {side: {} for side in SIDES}
        self._declared: set[tuple[str, Name]] = set()  # those given to `add_worker` or `add_firm`

        self._rules: list[Rule] = []  # capacities and quotas

    def add_contract(
        self,
        worker: Name,
        firm: Name,
        *,
        worker_rank: float | None = 0,
        firm_rank: float | None = 0,
        id: Name = UNSTATED,
        **attributes: Any,
    ) -> Name:
        """Add a contract and return its id: by default e1, e2 and so on.

        Parameters
        ----------
        worker, firm
            Their names.
        worker_rank, firm_rank
            Lower is better, equal is a tie, and None or a masked value is unacceptable. An infinite rank is a last
            choice, with a notice. Under a common quota `firm_rank` is compared across firms.
        id
            Any hashable.
        **attributes
            Further values, which quotas can refer to.

        Returns
        -------
        Hashable
            The contract's id, by which matchings and matroids refer to it.
        """
        name = f"e{len(self._ids) + 1}" if isinstance(id, Unstated) else id
        try:
            hash((name, worker, firm))
        except TypeError:
            raise InputError(f"the id, worker and firm of contract {name!r} must be hashable") from None
        if is_nan(worker) or is_nan(firm):
            raise InputError(f"contract {name!r} is between {worker!r} and {firm!r}, and a missing value is no name")
        if name in self._ids:
            raise InputError(f"the contract id {name!r} is given twice")
        ranks = [None if is_masked(rank) else rank for rank in (worker_rank, firm_rank)]
        for side, rank in zip(SIDES, ranks):
            if rank is not None and not is_rank(rank):
                raise InputError(f"the {side}_rank of {worker!r} with {firm!r} must be a number, not {rank!r}")
        for side, agent, rank in zip(SIDES, (worker, firm), ranks):
            self._agents[side].append(self._register_agent(side, agent))
            self._ranks[side].append(rank)
        self._ids[name] = None
        self._has_default_ids &= isinstance(id, Unstated)
        self._attributes.append(attributes)
        return name

    def add_worker(
        self,
        name: Name,
        capacity: int | Unstated | None = UNSTATED,
        *,
        matroid: OrderedMatroid[Any] | None = None,
        minimum: int = 0,
    ) -> None:
        """State a worker's constraints.

        Parameters
        ----------
        name
            The worker.
        capacity
            How many contracts may be held; None for no limit. If left out it is 1, or no limit beside a `matroid`.
        matroid
            Any ordered matroid on her contract ids.
        minimum
            How many contracts are needed.
        """
        self._add_agent("worker", name, capacity, matroid, minimum)

    def add_firm(
        self,
        name: Name,
        capacity: int | Unstated | None = UNSTATED,
        *,
        matroid: OrderedMatroid[Any] | None = None,
        minimum: int = 0,
    ) -> None:
        """State a firm's constraints.

        Parameters
        ----------
        name
            The firm.
        capacity
            How many contracts may be held; None for no limit. If left out it is 1, or no limit beside a `matroid`.
        matroid
            Any ordered matroid on its contract ids.
        minimum
            How many contracts are needed.
        """
        self._add_agent("firm", name, capacity, matroid, minimum)

    def add_quota(self, limit: int, name: str | None = None, /, **conditions: Any) -> None:
        """Allow at most `limit` of the contracts whose worker, firm and attributes equal `conditions`.

        Parameters
        ----------
        limit, name
            The limit, and a label for messages.
        **conditions
            The value `EACH` makes one such quota for each value. With `worker` the quota is that worker's; otherwise it
            is on the firms' side, and common if it spans firms. An agent that a quota names needs a capacity too. The
            keyword `minimum` asks for at least so many, unless the contracts have an attribute of that name.
        """
        arguments = [repr(limit), *(f"{key}={value!r}" for key, value in conditions.items())]
        place = f"add_quota({', '.join(arguments)})"
        self._rules.append(Rule(conditions, as_limit(limit, f"the limit in {place}"), name, place))

    def build(self, *, model: ModelName | None = None) -> Market:
        """Make the market from all that has been added so far.

        Parameters
        ----------
        model
            The name of a model whose words and stability rule apply.

        Returns
        -------
        Market
            A new market, which later calls of the builder do not change.
        """
        columns = {side: self._agent_column(side) for side in SIDES}
        worker_rank, firm_rank = (optional_ranks(self._ranks[side]) for side in SIDES)
        columns |= attribute_columns(self._attributes)
        # Where the contracts have an attribute called "minimum", that keyword of `add_quota` is a condition on it.
        rules = self._rules if "minimum" in columns else [_with_minimum(rule) for rule in self._rules]
        data = data_from_columns(
            columns,
            (worker_rank, firm_rank),
            rules,
            ids=None if self._has_default_ids else tuple(self._ids),
            matroids=tuple(self._matroids.values()),
            model=model,
            notices=self._notices(),
        )
        return market_of(data)

    def _agent_column(self, side: str) -> Column:
        return Column(np.array(self._agents[side], np.int32), list(self._agent_numbers[side]))

    def _notices(self) -> list[str]:
        notices = []
        for side in SIDES:
            notices += [f"{name!r} counts as a {side}" for name in self._agent_numbers[side] if is_blank(name)]
        for side in SIDES:
            ranks = np.array(self._ranks[side], dtype=object)
            notices += infinite_rank_notices(ranks, f"{side}_rank", self._describe_contract, "give None as its rank")
        return notices

    def _describe_contract(self, row: int) -> str:
        return f"{self._agent_name('worker', row)!r} with {self._agent_name('firm', row)!r}"

    def _agent_name(self, side: str, row: int) -> Name:
        names = list(self._agent_numbers[side])
        return names[self._agents[side][row]]

    def _register_agent(self, side: str, name: Name) -> int:
        """The agent's number; a new name gets the next one."""
        numbers = self._agent_numbers[side]
        return numbers.setdefault(name, len(numbers))

    def _add_agent(
        self, side: str, name: Name, capacity: int | Unstated | None, matroid: OrderedMatroid[Any] | None, minimum: int
    ) -> None:
        if (side, name) in self._declared:
            raise InputError(f"{side} {name!r} is added twice")
        if isinstance(capacity, Unstated):
            limit = 1 if matroid is None else UNLIMITED
        else:
            limit = as_limit(capacity, f"the capacity of {side} {name!r}")
        self._declared.add((side, name))
        self._register_agent(side, name)
        minimum = as_minimum(minimum, f"the minimum of {side} {name!r}")
        self._rules.append(Rule({side: name}, limit, None, f"add_{side}({name!r})", minimum))
        if matroid is not None:
            self._matroids[side][name] = matroid if limit == UNLIMITED else truncate(matroid, limit)


def _with_minimum(rule: Rule) -> Rule:
    """The rule in which a condition called "minimum" has become its minimum."""
    conditions = dict(rule.conditions)
    minimum = as_minimum(conditions.pop("minimum", rule.minimum), f"the minimum in {rule.place}")
    return rule._replace(conditions=conditions, minimum=minimum)
