"""The field's other questions, against `approx` or one sort."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.workloads import Arrays, many_to_one, without_regions
from matroid_kernel.bench.measure import Row, in_sorts, require, timed, timed_in_turns, verified
from matroids import NoSolutionError
from reductions import Layer, Market, generators, is_stable, solve, solve_copies, stable_matchings, vote


def polishing(size: int, seed: int) -> Iterator[Row]:
    """What polishing adds to the time of `approx`, as a multiple of that time."""
    markets = {
        "many-to-one": Market.from_arrays(**many_to_one(size, seed)),
        "hospitals": generators.hospitals(size // 5, seed=seed),
        "projects": generators.projects(size // 4, seed=seed),
    }
    for case, market in markets.items():
        works = [partial(solve, market, polish=False), partial(solve, market, polish=True)]
        (_, plain), (result, polished) = timed_in_turns(works, rounds=3)
        verified(result)
        added = polished - plain
        yield Row(case, "polishing", size, added / plain, "x approx", "<= 5", added)


def _strict_regions(size: int, seed: int) -> Market:
    rng = np.random.default_rng(seed)
    ranks: Arrays = {"worker_rank": rng.permutation(size), "firm_rank": rng.permutation(size)}
    return Market.from_arrays(**many_to_one(size, seed) | ranks)


def _complete_marriage(size: int, seed: int) -> Arrays:
    """About `size` contracts: everyone ranks the whole other side, in a random order."""
    rng = np.random.default_rng(seed)
    agents = math.isqrt(size)  # on each side
    worker, firm = np.divmod(np.arange(agents * agents), agents)
    unshuffled = firm.reshape(agents, agents)  # each row is 0, 1, 2, ...
    rank_by_worker = rng.permuted(unshuffled, axis=1)
    rank_by_firm = rng.permuted(unshuffled, axis=1)
    return {"worker": worker, "firm": firm, "worker_rank": rank_by_worker.ravel(), "firm_rank": rank_by_firm.T.ravel()}


def _irving_and_leather(agents: int) -> Market:
    """Their marriage market with exponentially many stable matchings. `agents`, on each side, is a power of two."""
    worker, firm = np.divmod(np.arange(agents * agents), agents)
    worker_rank = worker ^ firm
    return Market.from_arrays(worker, firm, worker_rank, agents - 1 - worker_rank)


def lattices(size: int, seed: int) -> Iterator[Row]:
    """The egalitarian matching from bare arrays, and the order of the rotations of two markets."""
    arrays = _complete_marriage(size, seed)

    def egalitarian() -> frozenset[Any]:
        return stable_matchings(Market.from_arrays(**arrays)).egalitarian()

    best, row = in_sorts("complete marriage", "egalitarian", egalitarian, size, "<= 10", rounds=3)
    require(is_stable(Market.from_arrays(**arrays), best), "the egalitarian matching is not stable")
    yield row
    irving_leather = _irving_and_leather(1024)
    for case, market in (("regions", _strict_regions(size, seed)), ("Irving and Leather", irving_leather)):
        lattice, row = in_sorts(case, "rotation poset", partial(stable_matchings, market), size, "<= 20", rounds=3)
        require(is_stable(market, lattice.egalitarian()), "the egalitarian matching is not stable")
        yield replace(row, detail=f"{len(lattice.rotations):,} rotations")


def _matching_or_none(market: Market, stability: Any) -> frozenset[Any] | None:
    try:
        return solve(market, stability=stability).matching
    except NoSolutionError:
        return None


def super_stability(size: int, seed: int) -> Iterator[Row]:
    for case, market in (
        ("regions", _strict_regions(size, seed)),
        ("regions, ties", Market.from_arrays(**many_to_one(size, seed))),
    ):
        matching, row = in_sorts(
            case, "super stability", partial(_matching_or_none, market, "super"), size, "<= 10", rounds=3
        )
        require(matching is None or is_stable(market, matching, stability="super"), "it is not super-stable")
        yield replace(row, detail="none exists" if matching is None else "one exists")


def stricter_beside_algmatch(size: int, tie_density: float, stability: Any, seed: int) -> Iterator[Row]:
    """Strong or super stability, and the time of algmatch on the same market."""
    from algmatch import HRT

    market = generators.hospitals(size // 10, list_length=10, tie_density=tie_density, seed=seed)
    matching, seconds = timed(partial(_matching_or_none, market, stability), repeats=3)
    require(matching is None or is_stable(market, matching, stability=stability), f"it fails {stability} stability")
    case = f"{stability}, tie density {tie_density}"
    exists = "none exists" if matching is None else "one exists"
    yield Row(case, "solve", size, seconds, "s", "<= 2" if stability == "strong" else "", seconds, exists)

    def listed(preferences: list[Any], partner: str) -> list[Any]:
        """A list of contracts as algmatch takes it: the partners, numbered from 1, with an inner list for a tie."""
        entries = []
        for tie in preferences:
            partners = [getattr(market.contracts[contract], partner) + 1 for contract in np.ravel(tie)]
            entries.append(partners if len(partners) > 1 else partners[0])
        return entries

    residents = {name + 1: listed(market.worker_preferences(name), "firm") for name in market.workers}
    hospitals = {
        name + 1: {"capacity": 10, "preferences": listed(market.firm_preferences(name), "worker")}
        for name in market.firms
    }
    dictionary = {"residents": residents, "hospitals": hospitals}
    their_matching, theirs = timed(lambda: HRT(dictionary=dictionary, stability_type=stability).get_stable_matching())
    require((their_matching is None) == (matching is None), "algmatch gave another answer")
    yield Row(case, "algmatch", size, theirs / seconds, "x our time", seconds=theirs)


def three_layers(size: int, seed: int) -> Iterator[Row]:
    """Algorithm 1 stated as a table of copies, against its own implementation."""
    arrays = many_to_one(size, seed)
    market = Market.from_arrays(**arrays)
    worker_rank = arrays["worker_rank"]
    firm_rank = arrays["firm_rank"]
    layers = [
        Layer((0, worker_rank, 0), (1, firm_rank, 0)),  # the x-copies
        Layer((0, worker_rank, 1), (0, firm_rank, 1)),  # the y-copies
        Layer((1, worker_rank, 0), (0, firm_rank, 0)),  # the z-copies
    ]
    works: list[Callable[[], Any]] = [partial(solve, market), partial(solve_copies, market, layers)]
    (result, plain), (layered, seconds) = timed_in_turns(works, rounds=5)
    require(layered.matching == result.matching, "three layers differ from approx")
    yield Row("Algorithm 1 as three layers", "solve_copies", size, seconds / plain, "x approx", "<= 10", seconds)


def popular_and_relaxed(size: int, seed: int) -> Iterator[Row]:
    """A popular matching, and a matching under relaxed minimums."""
    strict = generators.hospitals(size // 10, list_length=10, tie_density=0, seed=seed)
    result, row = in_sorts("hospitals", "popular", partial(solve, strict, algorithm="popular"), size, "<= 15", rounds=3)
    require(vote(strict, result.matching, solve(strict).matching) >= 0, "the stable matching wins the vote")
    yield row
    arrays: dict[str, Any] = without_regions(size, seed) | {"firm_capacity": 15}
    for minimum in (9, 12):
        market = Market.from_arrays(**arrays, firm_minimum=minimum)
        work = partial(solve, market, minimums="relaxed")
        result, row = in_sorts(f"minimums of {minimum}", "relaxed", work, size, "<= 15", rounds=2)
        require(is_stable(market, result.matching, minimums="relaxed"), "a blocking contract has no excuse")
        yield replace(row, detail=f"shortfall {result.shortfall:,}")
