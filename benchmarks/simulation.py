"""Many small markets: this library against the deferred acceptance that a researcher writes by hand."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.by_hand import deferred_acceptance, loop_on_matrices, loop_with_argsort
from benchmarks.peers import hospital_dictionaries
from kernel import find_kernel
from matroid_kernel.bench.measure import Row, peak_bytes, require, timed_in_turns
from matroids import PartitionMatroid
from reductions import Market, hospital_residents, is_stable, solve, solve_many, stable_marriage

_ENTRIES_IN_A_ROUND = 200_000  # a small market is solved so often that one round can be timed
_ROUNDS = 15
_WARMING_CALLS = 3000  # of the smallest market, after which the default engine has turned to machine code
_STACK = (5000, 21, 20)


def _complete_lists(size: int, rng: random.Random) -> dict[int, list[int]]:
    return {agent: rng.sample(range(size), size) for agent in range(size)}


def _warm_up() -> None:
    lists = _complete_lists(20, random.Random(0))
    for _ in range(_WARMING_CALLS):
        solve(stable_marriage(lists, lists))


def _seconds_a_call(works: list[Callable[[], Any]], entries: int) -> list[tuple[Any, float]]:
    """The result of each work, and its time for one call."""
    calls = max(_ENTRIES_IN_A_ROUND // entries, 1)

    def repeated(work: Callable[[], Any]) -> Any:
        for _ in range(calls - 1):
            work()
        return work()

    timings = timed_in_turns([partial(repeated, work) for work in works], _ROUNDS)
    return [(result, seconds / calls) for result, seconds in timings]


def from_dictionaries(family: str, size: int, target: str, seed: int) -> Iterator[Row]:
    """From dictionaries to the assignment, with `size` workers: our time over hers."""
    build: Callable[[], Market]
    if family == "hospitals":
        workers, firms, seats = hospital_dictionaries(10 * size, seed)
        build = partial(hospital_residents, workers, firms, seats)
    else:
        rng = random.Random(seed)
        workers = _complete_lists(size, rng)
        firms = _complete_lists(size, rng)
        seats = dict.fromkeys(firms, 1)
        build = partial(stable_marriage, workers, firms)
    _warm_up()
    works: list[Callable[[], Any]] = [
        lambda: solve(build()).assignment,
        partial(deferred_acceptance, workers, firms, seats),
    ]
    (ours, seconds), (hers, her_seconds) = _seconds_a_call(works, sum(map(len, workers.values())))
    require(ours == hers, "deferred acceptance by hand gave another matching")
    yield Row(family, "from dictionaries", size, seconds / her_seconds, "x by hand", target, seconds)


def small_questions(size: int, seed: int) -> Iterator[Row]:
    """`find_kernel` and `is_stable` for a complete marriage, in microseconds."""
    rng = random.Random(seed)
    suitors = _complete_lists(size, rng)
    reviewers = _complete_lists(size, rng)
    market = stable_marriage(suitors, reviewers)
    result = solve(market)
    by_suitor = [[(suitor, reviewer) for reviewer in listed] for suitor, listed in suitors.items()]
    by_reviewer = [[(suitor, reviewer) for suitor in listed] for reviewer, listed in reviewers.items()]
    first, second = (
        PartitionMatroid([pair for block in blocks for pair in block], [(block, 1) for block in blocks])
        for blocks in (by_suitor, by_reviewer)
    )
    _warm_up()
    works: list[Callable[[], Any]] = [partial(find_kernel, first, second), partial(is_stable, market, result.matching)]
    (kernel, finding), (is_confirmed, checking) = _seconds_a_call(works, size * size)
    require(is_confirmed and kernel == set(result.pairs), "the kernel is not the stable matching")
    yield Row("marriage", "find_kernel", size, 1e6 * finding, "microseconds", seconds=finding)
    yield Row("marriage", "is_stable", size, 1e6 * checking, "microseconds", seconds=checking)


def stack(seed: int) -> Iterator[Row]:
    """`solve_many` beside her loop with `argsort`, and beside a loop that is tuned for matrices and single seats."""
    markets, workers, firms = _STACK
    case = f"stack of {workers} by {firms}"
    rng = np.random.default_rng(seed)
    scores = rng.random((markets, workers, firms)), rng.random((markets, firms, workers))
    solve_many(*scores)
    works = [partial(solver, *scores) for solver in (solve_many, loop_with_argsort, loop_on_matrices)]
    (ours, seconds), *others = timed_in_turns(works, rounds=5)
    for subject, target, (hers, her_seconds) in zip(("her loop", "a tuned loop"), (">= 8", ""), others):
        require(np.array_equal(ours, hers), f"{subject} gave other matchings")
        detail = f"ours: {1000 * seconds:.0f} ms"
        yield Row(case, subject, markets, her_seconds / seconds, "x our time", target, her_seconds, detail)

    def bytes_beyond_the_answer(count: int) -> int:
        assigned, peak = peak_bytes(partial(solve_many, scores[0][:count], scores[1][:count]))
        return int(peak - assigned.nbytes)

    growth = bytes_beyond_the_answer(markets) / bytes_beyond_the_answer(markets // 10)
    yield Row(case, "solve_many", markets, growth, "x memory for 10x markets", "<= 1.5")
