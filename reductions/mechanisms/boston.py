"""Immediate acceptance, also called the Boston mechanism.

In round k each worker who has room applies to the k-th firm on her list. The firms take applicants by priority while
they fit, and keep them for good. That is one layer of copies in which the firms rank by round before they rank by
priority. It costs one sort and one kernel, and serves any matroids.
"""

from __future__ import annotations

from kernel.for_reductions import Engine
from reductions.data.lottery import Lottery
from reductions.layers import Layer, kernel_of_copies
from reductions.market.instance import Market
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.mechanisms.common import list_positions, need_not_be_stable, run_alone


def boston(market: Market, *, engine: Engine = "auto", lottery: int | Lottery | None = None) -> Result:
    """Immediate acceptance: in round k the workers apply to their k-th choices, and each acceptance is final.

    A worker spends a round on a firm that is full, but none on one that does not accept her. Her ties are broken
    first, so she makes one application in each round, for as long as she has room.

    Parameters
    ----------
    market
        A market with any quotas or matroids, but without admission rules or minimums.
    engine, lottery
        As in `solve`.

    Returns
    -------
    Result
        The matching, which need not be stable, with the contracts that block it.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> students = {"a": ["Y", "X"], "b": ["X", "Y"], "c": ["X", "Y"]}
    >>> mk.boston(mk.stable_marriage(students, {"X": ["a", "c", "b"], "Y": ["b", "a", "c"]})).assignment
    {'a': 'Y', 'c': 'X'}
    """
    return run_alone(BOSTON, market, engine, lottery)


def _run(request: Request) -> Result:
    data = request.data
    round_of = list_positions(data.workers)  # by contract
    layer = Layer((round_of,), (round_of, data.firms.rank))
    matching, _ = kernel_of_copies(data.sides, data.size, [layer], request.engine)
    return need_not_be_stable(request, matching, "the outcome of immediate acceptance")


BOSTON = Algorithm(
    name="boston",
    summary="first choices first, and each acceptance is final; need not be stable",
    run=_run,
    has_two_thirds=False,
)
