"""The standard mechanisms against a plain solve, and the two optimisers beside scipy's sparse assignment."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from matroid_kernel.bench.measure import Row, require, timed, timed_in_turns, warm_up
from reductions import Market, Result, eadam, generators, solve, summarize

_CHOICES = 10
_EXACT_IN_FLOATS = 2**53


def _schools(students: int, capacity: int, seed: int) -> Market:
    return generators.hospitals(students, capacity=capacity, list_length=_CHOICES, tie_density=0, seed=seed)


def _choice_of_each(result: Result) -> Any:
    """By student: her choice number, which is past her last if she is unplaced."""
    choices = np.full(len(result.market.workers), _CHOICES + 1)
    choices[[student for student, _ in result.pairs]] = summarize(result).choices
    return choices


def against_a_plain_solve(size: int, seed: int) -> Iterator[Row]:
    """`size` students with ten choices each. A mechanism's time includes finding the contracts that block it."""
    warm_up()
    market = _schools(size, 100, seed)
    half = np.flatnonzero(np.random.default_rng(seed).random(size) < 0.5).tolist()
    mechanisms: dict[str, tuple[Callable[[], Result], str]] = {
        name: (partial(solve, market, algorithm=name), "<= 3")
        for name in ("serial-dictatorship", "boston", "top-trading-cycles")
    }
    mechanisms["eadam"] = (partial(eadam, market), "<= 30")
    mechanisms["eadam, half consent"] = (partial(eadam, market, half), "<= 30")

    works: list[Callable[[], Result]] = [partial(solve, market), *(work for work, _ in mechanisms.values())]
    (stable, plain), *measured = timed_in_turns(works, rounds=5)
    for (name, (_, target)), (result, seconds) in zip(mechanisms.items(), measured):
        if result.algorithm == "eadam":
            require((_choice_of_each(result) <= _choice_of_each(stable)).all(), "a student is worse off under EADAM")
        detail = f"{result.size:,} placed; {len(result.blocking):,} block"
        yield Row("schools", name, size, seconds / plain, "x solve", target, seconds, detail)


def _by_scipy(market: Market, capacity: int, costs: list[int]) -> Callable[[], list[int]]:
    """The work of scipy on a ready matrix, which gives the number of students at each choice.

    There is a column for each seat, and one more for each student, which leaves her unplaced. `costs` has the cost of
    each choice, and last that of no place.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    students = len(market.workers)
    seats = capacity * len(market.firms)
    contracts = market.to_dataframe()
    rows = np.append(np.repeat(contracts["worker"], capacity), np.arange(students))
    seats_of_contracts = capacity * contracts["firm"].to_numpy()[:, None] + np.arange(capacity)
    columns = np.append(seats_of_contracts, seats + np.arange(students))
    choices = np.append(np.repeat(contracts["choice"], capacity), np.full(students, _CHOICES + 1))
    cells = (rows.astype(np.int32), columns.astype(np.int32))
    choice_matrix = csr_array((choices, cells))
    cost_matrix = csr_array((np.array(costs, dtype=float)[choices - 1], cells))

    def run() -> list[int]:
        assigned = choice_matrix[min_weight_full_bipartite_matching(cost_matrix)]
        return list(np.bincount(assigned, minlength=_CHOICES + 1)[1 : _CHOICES + 1].tolist())

    return run


def _size_and_total(counts: list[int]) -> tuple[int, int]:
    return sum(counts), sum(choice * count for choice, count in enumerate(counts, 1))


def optimisers_beside_scipy(size: int, capacity: int, seed: int) -> Iterator[Row]:
    """Both optimisers, and scipy on the least total rank. Floats cannot hold the weights of a rank-maximal matching."""
    warm_up()
    market = _schools(size, capacity, seed)
    case = f"schools of {capacity}"
    times = {}
    counts = {}
    for name in ("least-total-rank", "rank-maximal"):
        algorithm: Any = name
        result, times[name] = timed(partial(solve, market, algorithm=algorithm), repeats=2)
        counts[name] = [summarize(result).choice_counts.get(choice, 0) for choice in range(1, _CHOICES + 1)]
        yield Row(case, name, size, times[name], "s", seconds=times[name], detail=f"{result.size:,} placed")

    no_place = _CHOICES * size + 1
    require(no_place * size < _EXACT_IN_FLOATS, "the costs are too large for scipy")
    their_counts, theirs = timed(_by_scipy(market, capacity, [*range(1, _CHOICES + 1), no_place]))
    require(_size_and_total(their_counts) == _size_and_total(counts["least-total-rank"]), "scipy gave another total")
    require(counts["rank-maximal"] >= their_counts, "scipy gave better choices than the rank-maximal matching")
    for name, seconds in times.items():
        yield Row(case, f"scipy's least total rank, over {name}", size, theirs / seconds, "x our time", "", theirs)
