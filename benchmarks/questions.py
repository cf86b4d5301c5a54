"""The field's other questions, against `approx` or one sort."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.workloads import Arrays, many_to_one
from matroid_kernel.bench.measure import Row, in_sorts, require, timed, timed_in_turns, verified
from matroids import NoSolutionError
from reductions import Layer, Market, generators, is_stable, solve, solve_copies, stable_matchings, vote


def polishing(size: int, seed: int) -> Iterator[Row]:
    markets = {
        "many-to-one": Market.from_arrays(**many_to_one(size, seed)),
        "hospitals": generators.hospitals(size // 5, seed=seed),
        "projects": generators.projects(size // 4, seed=seed),
    }
    for case, market in markets.items():
        (_, plain), (result, both) = timed_in_turns([partial(solve, market, polish=wish) for wish in (False, True)], 3)
        verified(result)
        yield Row(case, "polishing", size, (both - plain) / plain, "x approx", "<= 5", both - plain)


def _strict_regions(size: int, seed: int) -> Market:
    rng = np.random.default_rng(seed)
    ranks: Arrays = {"worker_rank": rng.permutation(size), "firm_rank": rng.permutation(size)}
    return Market.from_arrays(**many_to_one(size, seed) | ranks)


def lattices(size: int, seed: int) -> Iterator[Row]:
    rng, side = np.random.default_rng(seed), math.isqrt(size)
    worker, firm = np.divmod(np.arange(side * side), side)
    own, theirs = (rng.permuted(firm.reshape(side, side), axis=1) for _ in range(2))
    arrays = worker, firm, own.ravel(), theirs.T.ravel()
    best, row = in_sorts(
        "complete marriage",
        "egalitarian",
        lambda: stable_matchings(Market.from_arrays(*arrays)).egalitarian(),
        size,
        "<= 10",
        3,
    )
    require(is_stable(Market.from_arrays(*arrays), best), "the egalitarian matching is not stable")
    yield row
    worker, firm = np.divmod(np.arange(1024**2), 1024)
    irving_leather = Market.from_arrays(worker, firm, worker ^ firm, 1023 - (worker ^ firm))
    for case, market in (("regions", _strict_regions(size, seed)), ("Irving and Leather", irving_leather)):
        lattice, row = in_sorts(case, "rotation poset", partial(stable_matchings, market), size, "<= 20", 3)
        require(is_stable(market, lattice.egalitarian()), "the egalitarian matching is not stable")
        yield replace(row, detail=f"{len(lattice.rotations):,} rotations")


def _stricter(market: Market, stability: Any) -> frozenset[Any] | None:
    try:
        return solve(market, stability=stability).matching
    except NoSolutionError:
        return None


def super_stability(size: int, seed: int) -> Iterator[Row]:
    for case, market in (
        ("regions", _strict_regions(size, seed)),
        ("regions, ties", Market.from_arrays(**many_to_one(size, seed))),
    ):
        matching, row = in_sorts(case, "super stability", partial(_stricter, market, "super"), size, "<= 10", 3)
        require(matching is None or is_stable(market, matching, stability="super"), "it is not super-stable")
        yield replace(row, detail="none exists" if matching is None else "one exists")


def stricter_beside_algmatch(size: int, tie_density: float, stability: Any, seed: int) -> Iterator[Row]:
    from algmatch import HRT

    market = generators.hospitals(size // 10, list_length=10, tie_density=tie_density, seed=seed)
    matching, seconds = timed(partial(_stricter, market, stability), 3)
    require(matching is None or is_stable(market, matching, stability=stability), f"it fails {stability} stability")
    case, exists = f"{stability}, tie density {tie_density}", "none exists" if matching is None else "one exists"
    yield Row(case, "solve", size, seconds, "s", "<= 2" if stability == "strong" else "", seconds, exists)

    def listed(preferences: list[Any], partner: str) -> list[Any]:
        ties = [[getattr(market.contracts[c], partner) + 1 for c in np.ravel(tie)] for tie in preferences]
        return [tie if len(tie) > 1 else tie[0] for tie in ties]

    residents = {name + 1: listed(market.worker_preferences(name), "firm") for name in market.workers}
    hospitals = {
        name + 1: {"capacity": 10, "preferences": listed(market.firm_preferences(name), "worker")}
        for name in market.firms
    }
    dictionary = {"residents": residents, "hospitals": hospitals}
    found, theirs = timed(lambda: HRT(dictionary=dictionary, stability_type=stability).get_stable_matching())
    require((found is None) == (matching is None), "algmatch gave another answer")
    yield Row(case, "algmatch", size, theirs / seconds, "x our time", seconds=theirs)


def three_layers(size: int, seed: int) -> Iterator[Row]:
    arrays = many_to_one(size, seed)
    market, a, b = Market.from_arrays(**arrays), arrays["worker_rank"], arrays["firm_rank"]
    layers = [Layer((0, a, 0), (1, b, 0)), Layer((0, a, 1), (0, b, 1)), Layer((1, a, 0), (0, b, 0))]
    works: list[Callable[[], Any]] = [partial(solve, market), partial(solve_copies, market, layers)]
    (result, plain), (held, seconds) = timed_in_turns(works, 5)
    require(held.matching == result.matching, "three layers differ from approx")
    yield Row("Algorithm 1 as three layers", "solve_copies", size, seconds / plain, "x approx", "<= 10", seconds)


def popular_and_relaxed(size: int, seed: int) -> Iterator[Row]:
    strict = generators.hospitals(size // 10, list_length=10, tie_density=0, seed=seed)
    result, row = in_sorts("hospitals", "popular", partial(solve, strict, algorithm="popular"), size, "<= 15", 3)
    require(vote(strict, result.matching, solve(strict).matching) >= 0, "the stable matching wins the vote")
    yield row
    arrays = {
        key: value for key, value in many_to_one(size, seed).items() if "group" not in key and "capacity" not in key
    }
    for minimum in (9, 12):
        market = Market.from_arrays(**arrays, firm_capacity=15, firm_minimum=minimum)
        work = partial(solve, market, minimums="relaxed")
        result, row = in_sorts(f"minimums of {minimum}", "relaxed", work, size, "<= 15", 2)
        require(is_stable(market, result.matching, minimums="relaxed"), "a blocking contract has no excuse")
        yield replace(row, detail=f"shortfall {result.shortfall:,}")
