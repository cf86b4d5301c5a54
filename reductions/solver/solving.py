"""`solve`: check the arguments, restate the market, run the algorithm, and answer for the original market."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from _mk_support.arguments import require_choice, seconds, whole_number
from _mk_support.jit.fallback import machine_code_required
from kernel import ENGINES
from kernel.for_reductions import Engine
from matroids import InputError
from reductions.checks.report import check_numbers, distrust_bare_oracles, first_fault
from reductions.data.minimums import with_reserves
from reductions.data.terms import STABILITY_WORDS, MinimumsMode, Name, Stability
from reductions.data.ties import find_any_tie
from reductions.market.budget import Budget, Progress
from reductions.market.instance import Market, data_of, market_of
from reductions.market.objective import Objective, Weights, read_objective
from reductions.market.request import Algorithm, Request
from reductions.market.restatement import Restatement
from reductions.market.result import Result, numbers_in, with_faults
from reductions.minimums import run_with_minimums
from reductions.rounds import run_in_rounds
from reductions.search.stages import polished, with_bound
from reductions.solver.algorithms import AlgorithmName, entry_of
from reductions.solver.options import allows_polish, refuse_what_does_not_apply
from reductions.solver.own_algorithm import OwnAlgorithm
from reductions.stricter_stability import run_stricter

_SIZE_FIRST = ("approx", "improve", "exact", "popular", "popular-maximum")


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
        The workers, firms and contracts, with their preferences and constraints.
    algorithm
        ``"approx"`` (the paper's Algorithm 1: at least 2/3 of the maximum), ``"tie-break"`` (at least 1/2),
        ``"improve"`` (a search from `approx`), ``"exact"`` (needs the ``exact`` extra), or one of the mechanisms
        ``"strategy-proof-approx"`` and ``"strategy-proof-tie-break"``. Only those two are strategy-proof.
        ``"popular"`` and ``"popular-maximum"`` place more, and are not stable.
        A function of your own takes a market and returns contract ids, which are checked. It gets the market with the
        fixed placements taken out, and its contracts in the order of the lottery.
    engine
        The implementation of deferred acceptance. All find the same kernel; see `kernel.find_kernel`.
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
        The matching, with its size and what is proved about it, such as an upper bound if one was computed.

    Raises
    ------
    InputError
        For an option that the algorithm does not take, or that does not go with another.
    NoSolutionError
        If no matching is strongly or super-stable, or meets the minimums, where that is asked for.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.stable_marriage({"a": ["x", "y"], "b": ["x"]}, {"x": [["a", "b"]], "y": ["a"]})
    >>> mk.solve(market, algorithm="tie-break").size
    1
    >>> mk.solve(market, bound=True)
    <Result of approx: 2 placed; no stable matching has more>
    """
    arguments = {
        "engine": engine,
        "time_limit": time_limit,
        "seed": seed,
        "proposing": proposing,
        "bound": bound,
        "iterations": iterations,
        "weights": weights,
        "minimize": minimize,
        "objective": objective,
        "polish": polish,
        "lottery": lottery,
        "start": start,
        "stability": stability,
        "minimums": minimums,
        "levels": levels,
    }
    entry = entry_of(algorithm)
    request = _checked_request(market, entry.name, arguments, progress)
    refuse_what_does_not_apply(entry, request)
    if polish is None and entry.polishes:
        request = replace(request, polish=allows_polish(request))

    restatement = Restatement(market, lottery)
    with machine_code_required(engine == "compiled"):
        restated = _restated_request(request, restatement)
        result = run_in_rounds(partial(_run, entry), restated) if request.data.rounds else _run(entry, restated)

    notices = (*result.notices, *_lottery_notices(entry, request))
    result = replace(restatement.original_result(result), options=_shown_options(arguments), notices=notices)
    if result.stability is None:
        return with_faults(result, stability)
    return result


def _checked_request(
    market: Market, algorithm: str, arguments: Mapping[str, Any], progress: Callable[[Progress], None] | None
) -> Request:
    """Check each argument by itself, and bring it into the form in which algorithms read it."""
    require_choice(arguments["engine"], ENGINES, "engine")
    require_choice(arguments["proposing"], ("workers", "firms"), "proposing")
    require_choice(arguments["objective"], ("size", "choices"), "objective")
    require_choice(arguments["stability"], list(STABILITY_WORDS), "stability")
    require_choice(arguments["minimums"], get_args(MinimumsMode), "minimums")
    time_limit = seconds(arguments["time_limit"])
    data = data_of(market)
    return Request(
        market=market,
        algorithm=algorithm,
        engine=arguments["engine"],
        budget=Budget(time_limit, progress, len(data.fixed)),
        seed=whole_number(arguments["seed"], "seed"),
        proposing=arguments["proposing"],
        iterations=_whole_number_or_none(arguments["iterations"], "iterations"),
        weights=arguments["weights"],
        minimize=bool(arguments["minimize"]),
        objective=arguments["objective"],
        polish=bool(arguments["polish"]),
        start=None if arguments["start"] is None else data.numbers_of(arguments["start"]),
        lottery=arguments["lottery"],
        stability=arguments["stability"],
        minimums=arguments["minimums"] if data.has_minimums else "stable",
        levels=_whole_number_or_none(arguments["levels"], "levels"),
        bound=bool(arguments["bound"]),
    )


def _whole_number_or_none(value: object, what: str) -> int | None:
    return None if value is None else whole_number(value, what)


def _restated_request(request: Request, restatement: Restatement) -> Request:
    """The request for the restated market, to which the objective and the start are carried over."""
    data = request.data
    objective = _objective_of(request)
    if objective is not None:
        objective = objective._replace(gains=restatement.values(objective.gains), constant=objective.of(data.fixed))

    start = request.start
    if start is not None:
        report = check_numbers(data, start)
        if not report:
            raise InputError(f"the start is no stable matching: {first_fault(data, report)}")
        start = restatement.numbers(start)
    return replace(request, market=restatement.market, gains=objective, start=start)


def _objective_of(request: Request) -> Objective | None:
    """What `objective`, `weights` or `minimize` asks for; None if only the size counts."""
    data = request.data
    if request.objective == "choices":
        choice_numbers = data.choice_numbers(np.arange(data.size))
        return Objective(gains=-choice_numbers, unit=Fraction(-1))
    if request.weights is not None or request.minimize:
        return read_objective(data, request.weights, request.minimize)
    return None


def _run(entry: Algorithm, request: Request) -> Result:
    """Find the matching, and then polish it and bound the size where the algorithm has not done so itself."""
    data = request.data
    if data.has_minimums and not entry.is_own:
        return run_with_minimums(entry, request)
    is_weak = request.stability == "weak"
    result = entry.run(request) if is_weak or entry.is_own else run_stricter(request)

    if result.stability is not None:
        if not entry.polishes:
            result = polished(request, result)
        distrust_bare_oracles(data, numbers_in(result))

    if request.bound and result.upper_bound is None:
        if data.has_minimums:
            request = replace(request, market=market_of(with_reserves(data)))
        return with_bound(request, result, is_weak and entry.has_two_thirds)
    return result


def _lottery_notices(entry: Algorithm, request: Request) -> list[str]:
    """A warning where a draw decides only what the number placed leaves open, since that is no fair lottery."""
    puts_size_first = not entry.is_own and entry.name in _SIZE_FIRST and request.stability == "weak"
    is_for_size = request.weights is None and not request.minimize
    if request.lottery is None or not (puts_size_first and is_for_size) or find_any_tie(request.data) is None:
        return []
    return [
        f"{entry.name} puts the number placed before the draw, so listing a second choice can cost someone her first; "
        "strategy-proof-tie-break follows the draw alone, and may place fewer"
    ]


def _shown_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that are not at their defaults, for `Result.options`. A collection stands as ``...``."""
    defaults = solve.__kwdefaults__ or {}
    options = {}
    for name, value in arguments.items():
        shown = value if isinstance(value, str | Real | None) else ...
        if shown != defaults[name]:
            options[name] = shown
    return options
