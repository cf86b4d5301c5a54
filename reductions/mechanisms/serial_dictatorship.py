"""Serial dictatorship: the workers choose one after another, and each takes the best that still fits.

That is one layer of copies in which the firms rank the workers by their turns. Both sides then agree on one order of
all contracts, and the only kernel is what a greedy pass through that order keeps. So it costs one kernel, and serves
any matroids.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from kernel.for_reductions import Engine
from reductions.data.lottery import Lottery
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.layers import Layer, kernel_of_copies
from reductions.market.instance import Market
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
    entry = replace(SERIAL_DICTATORSHIP, run=partial(_run, order=order))
    return with_given(run_alone(entry, market, engine, lottery), "order", order)


def _run(request: Request, order: Iterable[Name] | None = None) -> Result:
    data = request.data
    workers = data.workers
    turn = workers.agent if order is None else _turns(workers, order)[workers.agent]  # by contract
    layer = Layer((workers.rank,), (turn, workers.rank))
    matching, _ = kernel_of_copies(data.sides, data.size, [layer], request.engine)
    return need_not_be_stable(request, matching, "the outcome of serial dictatorship")


def _turns(workers: Side, order: Iterable[Name]) -> Array:
    """By worker: how many choose before her."""
    if isinstance(order, set | frozenset):
        raise InputError("the order must be a list; a set has no order")
    numbers = np.array(worker_numbers(workers, order, "the order"), dtype=np.int64)
    mentions = np.bincount(numbers, minlength=len(workers.names))
    for is_wrong, fault in ((mentions > 1, "has {} more than once"), (mentions == 0, "lacks {}")):
        if is_wrong.any():
            raise InputError(f"the order {fault.format(workers.describe_agent(int(is_wrong.argmax())))}")
    return np.argsort(numbers)


SERIAL_DICTATORSHIP = Algorithm(
    name="serial-dictatorship",
    summary="each in turn takes the best that is left; need not be stable",
    run=_run,
    has_two_thirds=False,
)
