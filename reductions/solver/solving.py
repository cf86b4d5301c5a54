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
from _mk_support.messages import in_words
from kernel import ENGINES
from kernel.for_reductions import Engine
from matroids import InputError
from matroids.for_solvers import plug_ins_in
from reductions.admissions import run_under_rules
from reductions.checks.report import check_numbers, distrust_bare_oracles, first_fault
from reductions.data.lottery import Lottery, checked_lottery
from reductions.data.market_data import MarketData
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
from reductions.solver.options import DEFERRED_ACCEPTANCE, allows_polish, refuse_what_does_not_apply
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
    lottery: int | Lottery | None = None,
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
        ``"strategy-proof-approx"`` and ``"strategy-proof-tie-break"``, in which no worker gains by lying.
        ``"popular"`` and ``"popular-maximum"`` place more, and are not stable. Nor need these be, each of which is
        a function too: ``"serial-dictatorship"``, ``"boston"``, ``"top-trading-cycles"``, ``"eadam"``,
        ``"rank-maximal"`` and ``"least-total-rank"``.
        A function of your own takes a market and returns contract ids, which are checked. It gets the market with the
        fixed placements taken out, and its contracts in the order of the lottery.
        Under admission rules, ``"approx"`` is the same as ``"tie-break"``, and neither claims a ratio.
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
        With ``Lottery(seed, per_firm=True)`` each firm draws anew.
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
        "lottery": checked_lottery(lottery),
        "start": start,
        "stability": stability,
        "minimums": minimums,
        "levels": levels,
    }
    # A simulation solves thousands of small markets, so nothing is spent on the arguments that were left out.
    given = {name: value for name, value in arguments.items() if value is not _DEFAULTS[name]}
    entry = entry_of(algorithm)
    request = _checked_request(market, entry.name, given, progress)
    refuse_what_does_not_apply(entry, request)
    if polish is None and entry.polishes:
        request = replace(request, polish=allows_polish(request))

    if engine == "compiled":
        with machine_code_required():
            result = _run_restated(entry, request)
    else:
        result = _run_restated(entry, request)

    if given:
        notices = (*result.notices, *_lottery_notices(entry, request))
        result = replace(result, options=_shown_options(given), notices=notices)
    if result.upper_bound is not None:
        result = _with_trust_notice(result, request.data)
    if result.stability is None:
        return with_faults(result, stability)
    return result


_DEFAULTS = solve.__kwdefaults__ or {}

_CHOICES = {
    "engine": ENGINES,
    "proposing": ("workers", "firms"),
    "objective": ("size", "choices"),
    "stability": tuple(STABILITY_WORDS),
    "minimums": get_args(MinimumsMode),
}
_COUNTS = ("seed", "iterations", "levels")
_SWITCHES = ("minimize", "polish", "bound")


def _checked_request(
    market: Market, algorithm: str, given: Mapping[str, Any], progress: Callable[[Progress], None] | None
) -> Request:
    """Check each argument that was `given` by itself, and bring it into the form in which algorithms read it."""
    fields = dict(given)
    for name, value in given.items():
        if name in _CHOICES:
            require_choice(value, _CHOICES[name], name)
        elif name in _COUNTS:
            fields[name] = whole_number(value, name)
        elif name in _SWITCHES:
            fields[name] = bool(value)
    time_limit = seconds(fields.pop("time_limit", None))
    data = data_of(market)
    if "start" in given:
        fields["start"] = data.numbers_of(given["start"])
    if "minimums" in given and not data.has_minimums:
        del fields["minimums"]
    return Request(market=market, algorithm=algorithm, budget=Budget(time_limit, progress, len(data.fixed)), **fields)


def _run_restated(entry: Algorithm, request: Request) -> Result:
    """Run the algorithm on the market without its fixed placements and in the order of the lottery."""
    needs_nothing_restated = request.lottery is None and not request.data.fixed.size
    if needs_nothing_restated and request.start is None and not request.has_objective:
        return _run_whole_or_in_rounds(entry, request)
    restatement = Restatement(request.market, request.lottery)
    return restatement.original_result(_run_whole_or_in_rounds(entry, _restated_request(request, restatement)))


def _run_whole_or_in_rounds(entry: Algorithm, request: Request) -> Result:
    return run_in_rounds(partial(_run, entry), request) if request.data.rounds else _run(entry, request)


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
    return replace(request, market=restatement.market, goal=objective, start=start)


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
    if data.has_rules and entry.name in DEFERRED_ACCEPTANCE:
        result = run_under_rules(request)
        distrust_bare_oracles(data, numbers_in(result))
        return result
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


def _with_trust_notice(result: Result, data: MarketData) -> Result:
    """A bound speaks of all stable matchings, so no test of the one that was found can confirm it."""
    plug_ins = [plug_in for side in data.sides for plug_in in plug_ins_in(side.parts)]
    names = dict.fromkeys(type(plug_in).__name__ for plug_in in plug_ins)
    if not names:
        return result
    notice = f"what is proved rests on the capabilities of {in_words(list(names))}; check_matroid tests those"
    return replace(result, notices=(*result.notices, notice))


def _lottery_notices(entry: Algorithm, request: Request) -> list[str]:
    """A warning where a draw decides only what the number placed leaves open, since that is no fair lottery."""
    puts_size_first = not entry.is_own and entry.name in _SIZE_FIRST and request.stability == "weak"
    is_for_size = request.weights is None and not request.minimize
    if request.lottery is None or request.data.has_rules:
        return []
    if not (puts_size_first and is_for_size) or find_any_tie(request.data) is None:
        return []
    return [
        f"{entry.name} puts the number placed before the draw, so listing a second choice can cost someone her first; "
        "strategy-proof-tie-break follows the draw alone, and may place fewer"
    ]


def _shown_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that are not at their defaults, for `Result.options`. A collection stands as ``...``."""
    options = {}
    for name, value in arguments.items():
        shown = value if isinstance(value, str | Real | Lottery | None) else ...
        if shown != _DEFAULTS[name]:
            options[name] = shown
    return options
