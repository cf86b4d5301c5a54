"""Top trading cycles: the workers trade their priorities.

Each worker points to her best firm with a free seat, and each such firm to the best worker who is left of those who
list it. Some of these arrows form a cycle. Its workers get the firms that they point to and leave, as does a worker
with no firm left. The outcome does not depend on which cycle trades first.

A cycle counts nothing but seats, so it could break any other quota. The cost is two sorts and the linear walk of
`trading_loops.py`.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from _mk_support.arrays import Array, stable_order
from _mk_support.errors import InputError
from _mk_support.jit.loader import compiled_if_worth_it
from _mk_support.machine import on_two_cores
from reductions.data.lottery import Lottery
from reductions.data.market_data import MarketData
from reductions.market.instance import Market
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.mechanisms.common import need_not_be_stable, refuse_several_places, run_alone, strict_lists
from reductions.mechanisms.trading_loops import GONE, WAITING, Trading, trade

_MICROSECONDS_A_CONTRACT = 2  # uncompiled


def top_trading_cycles(market: Market, *, lottery: int | Lottery | None = None) -> Result:
    """Top trading cycles: workers point to firms and firms to workers, and each cycle of arrows trades.

    A firm points only to workers who list it. So a worker may gain by listing a firm that she does not want, in order
    to trade her priority there, and the mechanism is strategy-proof only if all must list every firm.

    Parameters
    ----------
    market
        A market in which each worker has one place, and each firm a capacity and no other constraint.
    lottery
        As in `solve`. Without one, a firm's ties go by the order of ``market.workers``.

    Returns
    -------
    Result
        The matching, which need not be stable, with the contracts that block it.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> students = {"a": ["Y", "X"], "b": ["X", "Y"], "c": ["X", "Y"]}
    >>> mk.top_trading_cycles(mk.stable_marriage(students, {"X": ["a", "c", "b"], "Y": ["b", "a", "c"]})).assignment
    {'a': 'Y', 'b': 'X'}
    """
    return run_alone(TOP_TRADING_CYCLES, market, "auto", lottery)


def _run(request: Request) -> Result:
    data = request.data
    _require_plain_capacities(data, request.algorithm)
    workers, firms = data.sides
    (start, listed), (firm_start, applicants) = on_two_cores(
        data.size, partial(strict_lists, workers), partial(_priorities, data, request.lottery is not None)
    )
    has_place = workers.forest.limit[: len(workers.names)] > 0
    trading = Trading(
        choices=firms.agent[listed].astype(np.int32, copy=False),
        choices_end=start[1:],
        pointer=np.where(has_place, start[:-1], start[1:]),
        applicants=applicants.astype(np.int32, copy=False),
        firm_pointer=firm_start,
        seats=firms.forest.limit.copy(),
        position=np.where(has_place, WAITING, GONE).astype(np.int32),
        path=np.zeros(len(has_place), dtype=np.int32),
    )
    compiled_if_worth_it(trade, _MICROSECONDS_A_CONTRACT * data.size)(trading)
    places = trading.pointer[trading.pointer < trading.choices_end]
    return need_not_be_stable(request, np.sort(listed[places]), "the outcome of top trading cycles")


def _priorities(data: MarketData, is_drawn: bool) -> tuple[Array, Array]:
    """The firms' strict lists, as workers in place of contracts.

    The rows may be sorted by what the workers report. So without a draw, ties go by worker and not by row.
    """
    workers, firms = data.sides
    rows_go_by_worker = (workers.agent[1:] >= workers.agent[:-1]).all()
    if is_drawn or rows_go_by_worker:
        start, listed = strict_lists(firms)
        return start, workers.agent[listed]
    rows = stable_order(workers.agent)
    start, listed = strict_lists(replace(firms, agent=firms.agent[rows], rank=firms.rank[rows]))
    return start, workers.agent[rows[listed]]


def _require_plain_capacities(data: MarketData, who: str) -> None:
    for side in data.sides:
        agents = len(side.names)
        agent = min([*side.matroids, *side.laminar_plug_ins], default=None)
        if agent is not None:
            raise InputError(f"{who} takes capacities alone, and not the matroid of {side.describe_agent(agent)}")
        if len(side.owner) > agents:
            raise InputError(f"{who} takes capacities alone, and no quotas such as {side.describe_set(agents)}")
    refuse_several_places(data, who)


TOP_TRADING_CYCLES = Algorithm(
    name="top-trading-cycles",
    summary="priorities are traded until no swap helps; need not be stable",
    run=_run,
    has_two_thirds=False,
)
