"""`solve`: one entry to every algorithm."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import Literal

from _mk_support.arguments import is_rank, require_choice, whole_number
from _mk_support.messages import in_words
from kernel import ENGINES
from kernel.for_reductions import Engine
from matroids import InputError
from reductions.analysis.stability import distrust_bare_oracles
from reductions.approximation import APPROX, TIE_BREAK
from reductions.market.budget import Budget, Progress
from reductions.market.instance import Market, data_of
from reductions.market.request import Algorithm, Request, Weights
from reductions.market.result import Result, numbers_in
from reductions.mechanisms import STRATEGY_PROOF_APPROX, STRATEGY_PROOF_TIE_BREAK
from reductions.search.stages import EXACT, IMPROVE, with_bound

ENTRIES = {
    entry.name: entry
    for entry in (
        APPROX,
        TIE_BREAK,
        IMPROVE,
        EXACT,
        STRATEGY_PROOF_APPROX,
        STRATEGY_PROOF_TIE_BREAK,
    )
}
ALGORITHMS = tuple(ENTRIES)
AlgorithmName = Literal["approx", "tie-break", "improve", "exact", "strategy-proof-approx", "strategy-proof-tie-break"]


def solve(
    market: Market,
    *,
    algorithm: AlgorithmName = "approx",
    engine: Engine = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    proposing: Literal["workers", "firms"] = "workers",
    bound: bool = False,
    iterations: int | None = None,
    weights: Weights | None = None,
    minimize: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find a large stable matching.

    Parameters
    ----------
    market
        The market.
    algorithm
        ``"approx"`` (the paper's Algorithm 1: at least 2/3 of the maximum), ``"tie-break"`` (at least 1/2),
        ``"improve"`` (a search from `approx`), ``"exact"`` (needs the ``exact`` extra), or one of the mechanisms
        ``"strategy-proof-approx"`` and ``"strategy-proof-tie-break"``. Only those two are strategy-proof.
    engine
        The kernel engine; see `kernel.find_kernel`.
    time_limit
        Seconds after which `improve` and `exact` return the best that they have, as they do on Ctrl-C. The first
        stable matching is always completed, and the one-time loading of compiled code is not counted.
    seed
        Seeds `improve` and `exact`. Without a time limit, the same seed gives the same answer.
    proposing
        ``"workers"`` or ``"firms"``. With strict lists the result is the best stable matching for that side.
    bound
        Compute `Result.upper_bound`, as `improve` and `exact` always do.
    iterations
        The number of moves that `improve` may make. With neither limit it makes a number that suits the size.
    weights
        For `exact`, to find the heaviest stable matching: numbers by contract id (a dictionary or a pandas Series) or
        in index order, or the name of an attribute. They count to 9 decimals.
    minimize
        For `exact`, to find the smallest (or lightest) stable matching.
    progress
        Called with a `Progress` now and then during a search.

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> market = stable_marriage({"a": ["x", "y"], "b": ["x"]}, {"x": [["a", "b"]], "y": ["a"]})
    >>> solve(market, algorithm="tie-break").size, solve(market, bound=True)
    (1, <Result of approx: 2 placed; no stable matching has more>)
    """
    data = data_of(market)
    require_choice(algorithm, ALGORITHMS, "algorithm")
    require_choice(engine, ENGINES, "engine")
    require_choice(proposing, ("workers", "firms"), "proposing")
    if time_limit is not None and not (is_rank(time_limit) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {time_limit!r}")
    request = Request(
        market=market,
        algorithm=algorithm,
        engine=engine,
        budget=Budget(None if time_limit is None else float(time_limit), progress),
        seed=whole_number(seed, "seed"),
        proposing=proposing,
        iterations=None if iterations is None else whole_number(iterations, "iterations"),
        weights=weights,
        minimize=bool(minimize),
    )
    entry = ENTRIES[algorithm]
    _refuse_what_does_not_apply(entry, request)
    result = entry.run(request)
    distrust_bare_oracles(data, numbers_in(result))
    return with_bound(request, result, entry.has_two_thirds) if bound and result.upper_bound is None else result


def _refuse_what_does_not_apply(entry: Algorithm, request: Request) -> None:
    for option in fields(request):
        takers = [other.name for other in ENTRIES.values() if option.name in other.options]
        value = getattr(request, option.name)
        is_given = value is not None if option.default is None else value != option.default
        if takers and is_given and entry.name not in takers:
            way_on = f"you need the algorithm {takers[0]}" if len(takers) == 1 else f"that is for {in_words(takers)}"
            raise InputError(f"{entry.name} does not take {option.name}: {entry.reasons.get(option.name, way_on)}")
