"""The paper's worker-strategy-proof mechanisms.

In this setting each worker has at most one place and may list only some of her contracts.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from _mk_support.arrays import Array
from kernel.for_reductions import Engine, Ranked
from matroids import InputError
from reductions.approximation import approximate, break_ties
from reductions.data.lottery import order_by_agents, places_by_text
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.data.ties import find_tie
from reductions.market.instance import Market, data_of
from reductions.market.request import Algorithm, Request
from reductions.market.restatement import Restatement
from reductions.market.result import Result
from reductions.transfers import move_students_up


def strategy_proof_tie_break(market: Market, *, engine: Engine = "auto", lottery: int | None = None) -> Result:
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
    """
    return _run(STRATEGY_PROOF_TIE_BREAK, market, engine, lottery)


def strategy_proof_approx(market: Market, *, engine: Engine = "auto", lottery: int | None = None) -> Result:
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
    """
    return _run(STRATEGY_PROOF_APPROX, market, engine, lottery)


def _run(entry: Algorithm, market: Market, engine: Engine, lottery: int | None) -> Result:
    data_of(market).refuse_minimums(entry.name)
    restated = Restatement(market, lottery)
    request = Request(market=restated.market, algorithm=entry.name, engine=engine, lottery=lottery)
    return restated.original_result(entry.run(request))


def _run_approx_mechanism(request: Request) -> Result:
    require_single_places(request.data)
    if tie := find_tie(request.data, request.data.firms):
        raise InputError(
            f"{tie}. With ties on the firms' side no strategy-proof mechanism guarantees 3/2; "
            "use the strategy-proof tie-break, or approx"
        )
    return _in_fixed_order(approximate, request)


def _in_fixed_order(algorithm: Callable[[Ranked, Ranked, Engine], Array], request: Request) -> Result:
    data = request.data
    require_single_places(data)
    # A lottery has numbered the agents in the order of its draw.
    places = (places_by_text(s.names) if request.lottery is None else np.arange(len(s.names)) for s in data.sides)
    order, is_like_next = order_by_agents(data, *places)
    if is_like_next.any():
        one, two = order[is_like_next.argmax() :][:2]
        raise InputError(
            f"only the order of rows tells the contracts {data.ids[one]!r} and {data.ids[two]!r} apart, and a "
            "strategy-proof mechanism must not depend on it; give them ids or an attribute"
        )
    matching = np.sort(order[algorithm(*select_contracts(data, order).sides, request.engine)])
    return Result(request.market, move_students_up(data, matching), request.algorithm)


_REASONS = {
    "proposing": "it is strategy-proof for workers only if the workers propose",
    "polish": "polishing would end its strategy-proofness",
}


STRATEGY_PROOF_APPROX = Algorithm(
    name="strategy-proof-approx",
    summary="at least 2/3, and no worker gains by lying; firms may have no ties",
    run=_run_approx_mechanism,
    options=("bound",),
    reasons=_REASONS,
)
STRATEGY_PROOF_TIE_BREAK = Algorithm(
    name="strategy-proof-tie-break",
    summary="at least 1/2, and no worker gains by lying",
    run=partial(_in_fixed_order, break_ties),
    options=("bound",),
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
