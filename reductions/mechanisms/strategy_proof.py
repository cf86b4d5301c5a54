"""The paper's worker-strategy-proof mechanisms: no worker gains by reordering her list or leaving contracts out.

Each worker has at most one place. With strict lists, the kernel that is best for the workers is then strategy-proof
for them. Both mechanisms keep that under ties by resolving them in an order of the contracts that no worker's report
can change. One breaks all ties in that order, and the other runs Algorithm 1 with it as the index order.

The cost is one sort of the contracts, and one kernel.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from _mk_support.arrays import Array
from kernel.for_reductions import Engine, Ranked
from matroids import InputError
from reductions.approximation import approximate, break_ties
from reductions.data.lottery import Lottery, order_by_agents, places_by_text
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.data.ties import find_tie
from reductions.market.instance import Market
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.mechanisms.common import run_alone
from reductions.transfers import move_students_up


def strategy_proof_tie_break(
    market: Market, *, engine: Engine = "auto", lottery: int | Lottery | None = None
) -> Result:
    """The worker-strategy-proof 2-approximation: break all ties in a fixed order, and let the workers propose.

    The order comes from the workers' and firms' names, never from the order of rows or lists.

    Parameters
    ----------
    market
        A market in which no worker has more than one place.
    engine, lottery
        As in `solve`. Without a lottery, the name that comes first in the alphabet wins a tie.

    Returns
    -------
    Result
        A stable matching with at least half the maximum size.
    """
    return run_alone(STRATEGY_PROOF_TIE_BREAK, market, engine, lottery)


def strategy_proof_approx(market: Market, *, engine: Engine = "auto", lottery: int | Lottery | None = None) -> Result:
    """The worker-strategy-proof 3/2-approximation: Algorithm 1 in a fixed index order, with the workers proposing.

    Parameters
    ----------
    market
        A market in which no worker has more than one place, and no firm has a tie: with such ties, no strategy-proof
        mechanism has a ratio below 2. (Where firms rank people, as lecturers do, one worker's contracts are no tie.)
    engine, lottery
        As in `solve`.

    Returns
    -------
    Result
        A stable matching with at least 2/3 of the maximum size.
    """
    return run_alone(STRATEGY_PROOF_APPROX, market, engine, lottery)


def _run_approx_mechanism(request: Request) -> Result:
    require_single_places(request.data)
    if tie := find_tie(request.data, request.data.firms):
        raise InputError(
            f"{tie}. With ties on the firms' side no strategy-proof mechanism guarantees 3/2; "
            "use the strategy-proof tie-break, or approx"
        )
    return _in_fixed_order(approximate, request)


def _in_fixed_order(algorithm: Callable[[Ranked, Ranked, Engine], Array], request: Request) -> Result:
    """Run the algorithm, with the workers proposing, on the contracts in an order that no report can change."""
    data = request.data
    require_single_places(data)
    order = _fixed_order(data, is_drawn=request.lottery is not None)
    reordered = select_contracts(data, order)
    positions = algorithm(*reordered.sides, request.engine)
    matching = np.sort(order[positions])
    return Result(request.market, move_students_up(data, matching), request.algorithm)


def _fixed_order(data: MarketData, is_drawn: bool) -> Array:
    """The contracts in the order of their agents, who go by the draw if there was one, and otherwise by name."""
    if is_drawn:  # the restatement has numbered the agents in the order of the draw
        agent_positions = [np.arange(len(side.names)) for side in data.sides]
    else:
        agent_positions = [places_by_text(side.names) for side in data.sides]
    order, is_like_next = order_by_agents(data, *agent_positions)
    if is_like_next.any():
        position = is_like_next.argmax()
        first = data.ids[order[position]]
        second = data.ids[order[position + 1]]
        raise InputError(
            f"only the order of rows tells the contracts {first!r} and {second!r} apart, and a "
            "strategy-proof mechanism must not depend on it; give them ids or an attribute"
        )
    # The restatement has sorted the contracts too. Where each firm draws anew, that is not the order of their agents.
    return np.arange(data.size) if is_drawn else order


STRATEGY_PROOF_APPROX = Algorithm(
    name="strategy-proof-approx",
    summary="at least 2/3, and no worker gains by lying; firms may have no ties",
    run=_run_approx_mechanism,
)
STRATEGY_PROOF_TIE_BREAK = Algorithm(
    name="strategy-proof-tie-break",
    summary="at least 1/2, and no worker gains by lying",
    run=partial(_in_fixed_order, break_ties),
    has_two_thirds=False,
)


def require_single_places(data: MarketData) -> None:
    """Refuse a market in which some worker has a capacity above 1."""
    workers = data.workers
    capacities = workers.forest.limit[: len(workers.names)]
    with_several = np.flatnonzero(capacities > 1)
    if with_several.size:
        worker = workers.describe_agent(with_several[0])
        raise InputError(
            f"{worker} may have more than one place. The mechanisms are strategy-proof only "
            "if every worker has a capacity of at most 1"
        )
