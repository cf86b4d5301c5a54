"""`solve`: one entry to every algorithm."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from _mk_support.arrays import Array, is_rank, pair_keys, whole_number
from _mk_support.errors import require_choice, require_extra
from kernel import ENGINES
from matroids import InputError, NotAMatroidError
from matroids.for_solvers import fast_set_of
from reductions.analysis.stability import check_numbers
from reductions.approximation import approximate, break_ties
from reductions.data.sides import MarketData
from reductions.market.instance import Market, data_of
from reductions.market.result import Result, numbers_in
from reductions.mechanisms import strategy_proof_approx, strategy_proof_tie_break
from reductions.search.budget import Budget, Progress
from reductions.search.incumbent import Incumbent
from reductions.transfers import move_students_up

if TYPE_CHECKING:
    from reductions.search.objective import Objective, Weights

_MECHANISMS = {"strategy-proof-approx": strategy_proof_approx, "strategy-proof-tie-break": strategy_proof_tie_break}
_STRICTNESS_SOUGHT_UP_TO = 100_000
ALGORITHMS = ("approx", "tie-break", "improve", "exact", *_MECHANISMS)


def solve(
    market: Market,
    *,
    algorithm: str = "approx",
    engine: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    proposing: str = "workers",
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
        For `exact`, to find the heaviest stable matching: numbers by contract id or in index order, or the name of an
        attribute. They count to 9 decimals.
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
    seed = whole_number(seed, "seed")
    if time_limit is not None and not (is_rank(time_limit) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {time_limit!r}")
    if iterations is not None:
        iterations = whole_number(iterations, "iterations")
        if algorithm not in ("improve", "exact"):
            raise InputError(f"iterations is for the algorithms improve and exact, not {algorithm}")
    objective = None
    if weights is not None or minimize:
        from reductions.search.objective import read_objective

        if algorithm != "exact":
            raise InputError(f"weights and minimize need the algorithm exact, not {algorithm}")
        objective = read_objective(data, weights, minimize)
    if algorithm == "exact":
        require_extra("ortools", "exact", "the algorithm exact")
    budget = Budget(None if time_limit is None else float(time_limit), progress)

    if algorithm in _MECHANISMS:
        if proposing != "workers":
            raise InputError("a mechanism is strategy-proof for workers only if the workers propose")
        matching = numbers_in(_MECHANISMS[algorithm](market, engine=engine))
    else:
        start = break_ties if algorithm == "tie-break" or (engine == "auto" and _is_strict(data)) else approximate
        matching = move_students_up(data, start(*data.sides, engine, proposing == "firms"))
    _distrust_bare_oracles(data, matching)
    if not bound and algorithm not in ("improve", "exact"):
        return Result(market, matching, algorithm)

    tied = algorithm.endswith("tie-break")
    guaranteed = len(approximate(*data.sides, engine) if tied else matching)
    best = Incumbent(matching, 3 * guaranteed // 2, sum(max(gain, 0) for gain in objective.gains) if objective else 0)
    interrupted = False
    try:
        _search(data, best, algorithm, engine, budget, iterations, seed, objective)
    except KeyboardInterrupt:
        interrupted = True
    matching = move_students_up(data, best.matching)
    if objective is None:
        return Result(market, matching, algorithm, best.upper_bound, best.is_largest, interrupted=interrupted)
    reached, limit = objective.of(matching), best.objective_bound
    shown = objective.shown(reached), objective.shown(limit)
    return Result(market, matching, algorithm, best.upper_bound, reached == limit, *shown, interrupted)


def _is_strict(data: MarketData) -> bool:
    """With no tie, Algorithm 1 gives what tie-breaking does, at three times the work. Large markets go unchecked."""
    return data.size <= _STRICTNESS_SOUGHT_UP_TO and all(
        np.diff(np.sort(pair_keys(side.forest.trees(), side.rank))).all() for side in data.sides
    )


def _distrust_bare_oracles(data: MarketData, matching: Array) -> None:
    """Beside solving with bare oracles a check is cheap, and an oracle that is no matroid often fails it."""
    general = [matroid for side in data.sides for matroid in side.matroids.values()]
    if general and all(fast_set_of(matroid) is None for matroid in general) and not check_numbers(data, matching):
        raise NotAMatroidError("the result is not stable, so an agent's constraint is no matroid; try check_matroid")


def _search(
    data: MarketData,
    best: Incumbent,
    algorithm: str,
    engine: str,
    budget: Budget,
    iterations: int | None,
    seed: int,
    objective: Objective | None,
) -> None:
    """Bound, then improve, then prove, as far as the algorithm goes."""
    from reductions.search.bound import largest_matching_size
    from reductions.search.improve import default_iterations, improve, walks_locally
    from reductions.search.pruning import prune

    searching = algorithm in ("improve", "exact")
    contracts = prune(data, budget.share(0.4) if searching else budget)
    best.upper_bound = min(
        best.upper_bound, largest_matching_size(data, contracts, budget.share(0.5) if searching else budget)
    )
    best.report(budget)
    if searching and objective is None:
        if iterations is None and (algorithm == "exact" or budget.left == math.inf):
            iterations = default_iterations(len(contracts), walks_locally(data, contracts, engine))
        improve(data, best, contracts, engine, budget.share(0.5) if algorithm == "exact" else budget, iterations, seed)
    if algorithm == "exact" and (objective is not None or not best.is_largest):
        from reductions.search.exact import optimise

        optimise(data, best, contracts, objective, budget, seed)
