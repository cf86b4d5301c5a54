"""`solve`: one entry to every algorithm."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from _mk_support.arguments import require_choice, seconds, whole_number
from _mk_support.jit.fallback import machine_code_required
from _mk_support.messages import in_words
from kernel import ENGINES
from kernel.for_reductions import Engine
from matroids import InputError
from reductions.approximation import APPROX, TIE_BREAK
from reductions.checks.report import check_numbers, distrust_bare_oracles, first_fault
from reductions.data.minimums import closable_sets, with_reserves
from reductions.data.terms import STABILITY_WORDS, MinimumsMode, Name, Stability
from reductions.market.budget import Budget, Progress
from reductions.market.instance import Market, data_of, market_of
from reductions.market.objective import Objective, Weights, read_objective
from reductions.market.request import Algorithm, Request
from reductions.market.restatement import Restatement
from reductions.market.result import Result, numbers_in, with_findings
from reductions.mechanisms import STRATEGY_PROOF_APPROX, STRATEGY_PROOF_TIE_BREAK
from reductions.minimums import run_with_minimums
from reductions.own_algorithm import OwnAlgorithm, entry_of
from reductions.popular import POPULAR, POPULAR_MAXIMUM
from reductions.search.stages import EXACT, IMPROVE, polished, with_bound
from reductions.stricter_stability import run_stricter

ENTRIES = {
    entry.name: entry
    for entry in (
        APPROX,
        TIE_BREAK,
        IMPROVE,
        EXACT,
        STRATEGY_PROOF_APPROX,
        STRATEGY_PROOF_TIE_BREAK,
        POPULAR,
        POPULAR_MAXIMUM,
    )
}
ALGORITHMS = tuple(ENTRIES)
_EXCLUDES = {
    "polish": ("weights", "minimize", "objective", "stability"),
    "objective": ("weights", "minimize"),
    "stability": ("weights", "minimize", "objective", "start", "iterations"),
    "minimums": ("weights", "minimize", "objective", "bound"),
}
_NOT_WITH_MINIMUMS = ("polish", "start", "stability", "objective")
AlgorithmName = Literal[
    "approx",
    "tie-break",
    "improve",
    "exact",
    "strategy-proof-approx",
    "strategy-proof-tie-break",
    "popular",
    "popular-maximum",
]


def solve(
    market: Market,
    *,
    algorithm: AlgorithmName | OwnAlgorithm = "approx",
    engine: Engine = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    proposing: Literal["workers", "firms"] = "workers",
    bound: bool = False,
    iterations: int | None = None,
    weights: Weights | None = None,
    minimize: bool = False,
    progress: Callable[[Progress], None] | None = None,
    objective: Literal["size", "choices"] = "size",
    polish: bool | None = None,
    lottery: int | None = None,
    start: Iterable[Name] | None = None,
    stability: Stability = "weak",
    minimums: MinimumsMode = "stable",
    levels: int | None = None,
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
        ``"popular"`` and ``"popular-maximum"`` place more, and are not stable.
        A function of your own takes a market and returns contract ids, which are checked. It gets the market with the
        fixed placements taken out, and its contracts in the order of the lottery.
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
    objective
        For `exact`, ``"choices"`` asks for the most placed, and among those the least sum of choice numbers.
    polish
        Whether to make the proposing side as well off as stability allows, once the size is settled. By default
        `improve` does, and `exact` without an objective. The mechanisms refuse it.
    lottery
        The seed of a draw that breaks ties, in place of the order of rows. It depends on the agents' names alone.
    start
        The ids of a stable matching from which `improve` or `exact` goes on.
    stability
        A contract blocks if both sides gain (``"weak"``), if one gains and the other does not mind (``"strong"``),
        or if neither minds (``"super"``).
    minimums
        What the market's minimums mean. ``"stable"``: a stable matching must meet them. ``"relaxed"``: meet as much as
        can be, with only the blocking contracts that this forces. ``"close"``: a firm or project reaches its minimum or
        gets nobody.
    levels
        For `popular`: with k levels in place of 2, the size is at least k/(k+1) of the largest matching's.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        For an option that the algorithm does not take, or that does not go with another.
    NoSolutionError
        If no matching is strongly or super-stable, or meets the minimums, where that is asked for.

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> market = stable_marriage({"a": ["x", "y"], "b": ["x"]}, {"x": [["a", "b"]], "y": ["a"]})
    >>> solve(market, algorithm="tie-break").size, solve(market, bound=True)
    (1, <Result of approx: 2 placed; no stable matching has more>)
    """
    options = _shown_options(locals())
    if not callable(algorithm):
        require_choice(algorithm, ALGORITHMS, "algorithm")
    entry = entry_of(algorithm) if callable(algorithm) else ENTRIES[algorithm]
    require_choice(engine, ENGINES, "engine")
    require_choice(proposing, ("workers", "firms"), "proposing")
    require_choice(objective, ("size", "choices"), "objective")
    require_choice(stability, list(STABILITY_WORDS), "stability")
    require_choice(minimums, get_args(MinimumsMode), "minimums")
    request = Request(
        market=market,
        algorithm=entry.name,
        engine=engine,
        budget=Budget(seconds(time_limit), progress, len(data_of(market).fixed)),
        seed=whole_number(seed, "seed"),
        proposing=proposing,
        iterations=None if iterations is None else whole_number(iterations, "iterations"),
        weights=weights,
        minimize=bool(minimize),
        objective=objective,
        polish=bool(polish),
        start=None if start is None else data_of(market).numbers_of(start),
        lottery=lottery,
        stability=stability,
        minimums=minimums if data_of(market).has_minimums else "stable",
        levels=None if levels is None else whole_number(levels, "levels"),
        bound=bool(bound),
    )
    _refuse_what_does_not_apply(entry, request)
    if polish is None and entry.polishes:
        request = replace(request, polish=not (_clashes("polish", request) or request.data.has_minimums))
    restated = Restatement(market, lottery)
    with machine_code_required(engine == "compiled"):
        result = _run(entry, _restate(request, restated))
    result = replace(restated.original_result(result), options=options)
    return result if result.stability else with_findings(result, stability)


def _shown_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    defaults = solve.__kwdefaults__ or {}
    shown = {name: value if isinstance(value, str | Real | None) else ... for name, value in arguments.items()}
    return {
        name: shown[name]
        for name in defaults
        if name not in ("algorithm", "progress") and shown[name] != defaults[name]
    }


def _restate(request: Request, restated: Restatement) -> Request:
    data, gains, start = request.data, None, request.start
    if request.objective == "choices":
        gains = Objective(-data.choice_numbers(np.arange(data.size)), Fraction(-1))
    elif request.weights is not None or request.minimize:
        gains = read_objective(data, request.weights, request.minimize)
    if gains is not None:
        gains = gains._replace(gains=restated.values(gains.gains), constant=gains.of(data.fixed))
    if start is not None:
        if not (report := check_numbers(data, start)):
            raise InputError(f"the start is no stable matching: {first_fault(data, report)}")
        start = restated.numbers(start)
    return replace(request, market=restated.market, gains=gains, start=start)


def _run(entry: Algorithm, request: Request) -> Result:
    if request.data.has_minimums and not entry.is_own:
        return run_with_minimums(entry, request)
    is_weak = request.stability == "weak"
    result = entry.run(request) if is_weak or entry.is_own else run_stricter(request)
    if result.stability and not entry.polishes:
        result = polished(request, result)
    if result.stability:
        distrust_bare_oracles(request.data, numbers_in(result))
    if request.bound and result.upper_bound is None:
        bounded = (
            request
            if not request.data.has_minimums
            else replace(request, market=market_of(with_reserves(request.data)))
        )
        return with_bound(bounded, result, is_weak and entry.has_two_thirds)
    return result


def _given(request: Request) -> list[str]:
    """The options that differ from their defaults."""
    values = ((option.name, getattr(request, option.name), option.default) for option in fields(request))
    return [name for name, value, default in values if (value is not None if default is None else value != default)]


def _clashes(option: str, request: Request) -> list[str]:
    return [other for other in _given(request) if other in _EXCLUDES.get(option, ())]


def _refuse_what_does_not_apply(entry: Algorithm, request: Request) -> None:
    for option in _given(request):
        takers = [other.name for other in ENTRIES.values() if option in other.options]
        if takers and option not in entry.options:
            way_on = f"you need the algorithm {takers[0]}" if len(takers) == 1 else f"that is for {in_words(takers)}"
            raise InputError(f"{entry.name} does not take {option}: {entry.reasons.get(option, way_on)}")
        if others := _clashes(option, request):
            raise InputError(f"{option} and {others[0]} do not go together; leave one out")
        if option in _NOT_WITH_MINIMUMS:
            request.data.refuse_minimums(f"the option {option}")
    if "minimums" not in entry.options:
        request.data.refuse_minimums(entry.name)
    if request.minimums == "close":
        closable_sets(request.data)
