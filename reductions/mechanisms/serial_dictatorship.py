"""Serial dictatorship: the workers choose one after another, and each takes the best that still fits.

That is one layer of copies in which the firms rank the workers by their turns. Both sides then agree on one order of
all contracts, and the only kernel is what a greedy pass through that order keeps. So it costs one kernel, and serves
any matroids.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from _mk_support.errors import InputError
from kernel.for_reductions import Engine
from reductions.data.lottery import Lottery
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.layers import Layer, kernel_of_copies
from reductions.market.instance import Market, data_of
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.mechanisms.common import need_not_be_stable, run_alone, with_given, worker_numbers


def serial_dictatorship(
    market: Market,
    order: Iterable[Name] | None = None,
    *,
    engine: Engine = "auto",
    lottery: int | Lottery | None = None,
) -> Result:
    """Let the workers choose one after another, each the best contracts that still fit.

    The firms' lists only say who is acceptable. A worker with several places fills them all in her one turn.

    Parameters
    ----------
    market
        A market with any quotas or matroids, but without admission rules or minimums.
    order
        The names of all workers, in the order in which they choose. By default that is the order of the lottery, or
        without one that of ``market.workers``.
    engine, lottery
        As in `solve`. There is one order for all firms, even if the lottery draws anew at each.

    Returns
    -------
    Result
        The matching, which need not be stable, with the contracts that block it.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.stable_marriage({"a": ["x", "y"], "b": ["x", "y"]}, {"x": ["a", "b"], "y": ["a", "b"]})
    >>> result = mk.serial_dictatorship(market, ["b", "a"])
    >>> result.assignment, result.blocking
    ({'a': 'y', 'b': 'x'}, ('e1',))
    """
    worker_order = None if order is None else _checked_order(data_of(market).workers, order)
    return with_given(run_alone(SERIAL_DICTATORSHIP, market, engine, lottery, worker_order), "order", order)


def _run(request: Request) -> Result:
    """The workers choose in the order of their numbers."""
    data = request.data
    workers = data.workers
    layer = Layer((workers.rank,), (workers.agent, workers.rank))
    matching, _ = kernel_of_copies(data.sides, data.size, [layer], request.engine)
    return need_not_be_stable(request, matching, "the outcome of serial dictatorship")


def _checked_order(workers: Side, order: Iterable[Name]) -> list[Name]:
    if isinstance(order, set | frozenset):
        raise InputError("the order must be a list; a set has no order")
    numbers = worker_numbers(workers, order, "the order")
    mentions = np.bincount(np.array(numbers, dtype=np.int64), minlength=len(workers.names))
    if (mentions > 1).any():
        raise InputError(f"the order has {workers.describe_agent(int(mentions.argmax()))} more than once")
    if not mentions.all():
        raise InputError(f"the order lacks {workers.describe_agent(int(mentions.argmin()))}")
    return [workers.names[number] for number in numbers]


SERIAL_DICTATORSHIP = Algorithm(
    name="serial-dictatorship",
    summary="each in turn takes the best that is left; need not be stable",
    run=_run,
    has_two_thirds=False,
)
