"""The paper's worker-strategy-proof mechanisms.

In this setting each worker has at most one place and may list only some of her contracts.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from _mk_support.arrays import Array
from kernel.for_reductions import Engine
from matroids import InputError
from reductions.approximation import Ranked, approximate, break_ties
from reductions.data.columns import Column, NumberedIds
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.market.instance import Market, data_of
from reductions.market.request import Algorithm
from reductions.market.result import Result
from reductions.transfers import move_students_up


def strategy_proof_tie_break(market: Market, *, engine: Engine = "auto") -> Result:
    """The worker-strategy-proof 2-approximation: break all ties in a fixed order, and let the workers propose.

    The order comes from the workers' and firms' names, never from the order of rows or lists.
    A worker with more than one place is refused.
    """
    require_single_places(data_of(market))
    return _run(market, break_ties, "strategy-proof-tie-break", engine)


def strategy_proof_approx(market: Market, *, engine: Engine = "auto") -> Result:
    """The worker-strategy-proof 3/2-approximation: Algorithm 1 in a fixed index order, with the workers proposing.

    It refuses a worker with more than one place, and ties on the firms' side: with those, no strategy-proof mechanism
    has a ratio below 2. (Where firms rank people, as lecturers do, one worker's contracts are no tie.)
    """
    data = data_of(market)
    require_single_places(data)
    firms, workers = data.firms, data.workers
    for group in (firms.agent, firms.forest.trees()):
        order = np.lexsort((workers.agent, firms.rank, group))
        tied = (np.diff(group[order]) == 0) & (np.diff(firms.rank[order]) == 0)
        if data.model.transfers:
            tied &= np.diff(workers.agent[order]) != 0
        if tied.any():
            one, two = order[tied.argmax() :][:2]
            who = firms.describe_agent(group[one]) if group is firms.agent else firms.describe_set(group[one])
            raise InputError(
                f"{who} ties the contracts {data.ids[one]!r} and {data.ids[two]!r}. With ties on the firms' side no "
                "strategy-proof mechanism guarantees 3/2; use the strategy-proof tie-break, or approx"
            )
    return _run(market, approximate, "strategy-proof-approx", engine)


_REASONS = {"proposing": "it is strategy-proof for workers only if the workers propose"}
STRATEGY_PROOF_APPROX = Algorithm(
    name="strategy-proof-approx",
    summary="at least 2/3, and no worker gains by lying; firms may have no ties",
    run=lambda request: strategy_proof_approx(request.market, engine=request.engine),
    reasons=_REASONS,
)
STRATEGY_PROOF_TIE_BREAK = Algorithm(
    name="strategy-proof-tie-break",
    summary="at least 1/2, and no worker gains by lying",
    run=lambda request: strategy_proof_tie_break(request.market, engine=request.engine),
    reasons=_REASONS,
    has_two_thirds=False,
)


def require_single_places(data: MarketData) -> None:
    side = data.workers
    roomy = np.flatnonzero(side.forest.limit[: len(side.names)] > 1)
    if roomy.size:
        raise InputError(
            f"{side.describe_agent(roomy[0])} may have more than one place. The mechanisms are strategy-proof only "
            "if every worker has a capacity of at most 1"
        )


def _run(market: Market, algorithm: Callable[[Ranked, Ranked, Engine], Array], name: str, engine: Engine) -> Result:
    data = data_of(market)
    order = _fixed_order(data)
    workers, firms = select_contracts(data, order).sides
    return Result(market, move_students_up(data, np.sort(order[algorithm(workers, firms, engine)])), name)


def _fixed_order(data: MarketData) -> Array:
    """The contracts by worker, firm, attributes, the firm's rank and given id: nothing that a worker reports."""

    def by_text(column: Column) -> Array:
        return np.argsort(sorted(range(len(column.values)), key=lambda at: _text(column.values[at])))[column.codes]

    columns = [Column(side.agent, side.names) for side in data.sides]
    keys = [*map(by_text, columns + [data.attributes[key] for key in sorted(data.attributes)]), data.firms.rank]
    ids_are_rows = isinstance(data.ids, range | NumberedIds)
    if not ids_are_rows:
        keys.append(by_text(Column(np.arange(data.size), data.ids)))
    order = np.lexsort(keys[::-1])
    alike = np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys])
    if alike.any():
        one, two = order[alike.argmax() :][:2]
        raise InputError(
            f"only the order of rows tells the contracts {data.ids[one]!r} and {data.ids[two]!r} apart, and a "
            "strategy-proof mechanism must not depend on it; give them ids or an attribute"
        )
    return order


def _text(value: object) -> tuple[str, str]:
    if isinstance(value, frozenset):  # whose own text follows the hash seed
        return str(sorted(map(repr, value))), "frozenset"
    return str(value), type(value).__name__
