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
    >>> from reductions import EACH, solve
    >>> builder = MarketBuilder()
    >>> for worker, grade, rank in [("ada", "junior", 1), ("bo", "junior", 2), ("cy", "senior", 3)]:
    ...     _ = builder.add_contract(worker, "lab", firm_rank=rank, grade=grade)
    >>> builder.add_firm("lab", capacity=2)
    >>> builder.add_quota(1, firm="lab", grade=EACH)
    >>> solve(builder.build()).assignment
    {'ada': 'lab', 'cy': 'lab'}
    """

    def __init__(self) -> None:
        self._ids: dict[Name, None] = {}
        self._numbered = True
        self._names: dict[str, dict[Name, int]] = {side: {} for side in SIDES}
        self._agents: dict[str, list[int]] = {side: [] for side in SIDES}
        self._ranks: dict[str, list[float | None]] = {side: [] for side in SIDES}
        self._declared: set[tuple[str, Name]] = set()
        self._matroids: dict[str, dict[Name, OrderedMatroid[Any]]] = {side: {} for side in SIDES}
        self._attributes: list[dict[str, Any]] = []
        self._rules: list[Rule] = []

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
            The id.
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
            self._agents[side].append(self._number(side, agent))
            self._ranks[side].append(rank)
        self._ids[name] = None
        self._numbered &= isinstance(id, Unstated)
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
            1 by default, or with a matroid none. None is no limit.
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
            1 by default, or with a matroid none. None is no limit.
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
        place = f"add_quota({', '.join([repr(limit), *(f'{key}={value!r}' for key, value in conditions.items())])})"
        self._rules.append(Rule(conditions, as_limit(limit, f"the limit in {place}"), name, place))

    def build(self, *, model: ModelName | None = None) -> Market:
        """The market so far.

        Parameters
        ----------
        model
            The name of a model whose words and stability rule apply.

        Returns
        -------
        Market
        """
        columns = {side: Column(np.array(self._agents[side], np.int32), list(self._names[side])) for side in SIDES}
        worker_rank, firm_rank = (optional_ranks(self._ranks[side]) for side in SIDES)
        columns |= attribute_columns(self._attributes)
        data = data_from_columns(
            columns,
            (worker_rank, firm_rank),
            self._rules if "minimum" in columns else list(map(_with_minimum, self._rules)),
            ids=None if self._numbered else tuple(self._ids),
            matroids=tuple(self._matroids.values()),
            model=model,
            notices=self._notices(),
        )
        return market_of(data)

    def _notices(self) -> list[str]:
        notices = [f"{name!r} counts as a {side}" for side in SIDES for name in self._names[side] if is_blank(name)]
        for side in SIDES:
            ranks = np.array(self._ranks[side], dtype=object)
            notices += infinite_rank_notices(ranks, f"{side}_rank", self._describe_contract, "give None as its rank")
        return notices

    def _describe_contract(self, row: int) -> str:
        worker, firm = (list(self._names[side])[self._agents[side][row]] for side in SIDES)
        return f"{worker!r} with {firm!r}"

    def _number(self, side: str, name: Name) -> int:
        return self._names[side].setdefault(name, len(self._names[side]))

    def _add_agent(
        self, side: str, name: Name, capacity: int | Unstated | None, matroid: OrderedMatroid[Any] | None, minimum: int
    ) -> None:
        if (side, name) in self._declared:
            raise InputError(f"{side} {name!r} is added twice")
        default = 1 if matroid is None else UNLIMITED
        limit = default if isinstance(capacity, Unstated) else as_limit(capacity, f"the capacity of {side} {name!r}")
        self._declared.add((side, name))
        self._number(side, name)
        self._rules.append(
            Rule(
                {side: name},
                limit,
                None,
                f"add_{side}({name!r})",
                as_minimum(minimum, f"the minimum of {side} {name!r}"),
            )
        )
        if matroid is not None:
            self._matroids[side][name] = matroid if limit == UNLIMITED else truncate(matroid, limit)


def _with_minimum(rule: Rule) -> Rule:
    conditions = dict(rule.conditions)
    minimum = as_minimum(conditions.pop("minimum", rule.minimum), f"the minimum in {rule.place}")
    return rule._replace(conditions=conditions, minimum=minimum)
