"""Algorithms on markets: how many they place, and how fast."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from _mk_support.errors import InputError
from matroid_kernel.bench.measure import Row, require, timed_warm, verified, warm_up
from matroid_kernel.bench.plug_ins import load_own
from reductions import ALGORITHMS, Market, generators, solve
from reductions.analysis import check_result

_SECONDS_FOR_EXACT = 20
_SECONDS_FOR_A_SEARCH = 2


def ratio_rows(case: str, markets: Sequence[Market], detail: str) -> Iterator[Row]:
    """Each algorithm's total size as a share of the total optimum, or of the bound where that is not proved in time."""
    exact = [verified(solve(market, algorithm="exact", time_limit=_SECONDS_FOR_EXACT)) for market in markets]
    best = sum(result.upper_bound or 0 for result in exact)
    unit = "of the optimum" if all(result.optimal for result in exact) else "of the bound"
    for algorithm in ("tie-break", "approx", "improve"):
        total = sum(verified(solve(market, algorithm=algorithm)).size for market in markets)
        require(total <= best, f"{algorithm} exceeded the upper bound")
        share = total / best if best else 1
        yield Row(case, algorithm, len(markets[0].contract_ids), share, unit, detail=detail)


def algorithm_row(algorithm: str, market: Market, case: str, seed: int) -> Row:
    """Size as a share of the upper bound, and the warm time. `algorithm` is a built-in one or MODULE:FUNCTION."""
    chosen: Any = algorithm if algorithm in ALGORITHMS else load_own(algorithm)
    limit = _SECONDS_FOR_A_SEARCH if algorithm in ("improve", "exact") else None
    work = partial(solve, market, algorithm=chosen, seed=seed, time_limit=limit)
    warm_up()
    try:
        result, seconds = timed_warm(work, thrice_below=1)
    except InputError as error:
        if algorithm in ALGORITHMS:
            return Row(case, algorithm, len(market.contract_ids), None, "", detail=str(error), status="refused")
        raise
    require(check_result(result), f"the result of {algorithm} failed its check")
    bound = solve(market, bound=True).upper_bound or 0
    detail = f"{result.size:,} placed, at most {bound:,}"
    if result.blocking:
        detail += f"; {len(result.blocking):,} block"
    share = result.size / bound if bound else 1
    return Row(case, algorithm, len(market.contract_ids), share, "of the bound", seconds=seconds, detail=detail)


def on_generated(algorithm: str, family: str, size: int, seed: int) -> Iterator[Row]:
    """`algorithm_row` on a market from one of the generators."""
    generator = generators.GENERATORS[family]
    settings = {"seed": seed} if "seed" in inspect.signature(generator).parameters else {}
    yield algorithm_row(algorithm, generator(size, **settings), f"{family}, {size:,} workers", seed)
