"""Speed, scaling and memory on large markets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from benchmarks.workloads import WORKLOADS, build_and_solve, without_regions
from matroid_kernel.bench.measure import (
    Row,
    growth_rows,
    peak_bytes,
    require,
    timed,
    timed_in_turns,
    verified,
    warm_up,
    yardstick,
)
from matroids import OracleMatroid
from reductions import Market, Result, generators, is_stable, solve


def against_argsort(workload: str, size: int, target: str, seed: int) -> Iterator[Row]:
    """Building a market from arrays and solving it, as a multiple of one sort of as many numbers."""
    warm_up()
    works: list[Callable[[], Any]] = [partial(build_and_solve, WORKLOADS[workload](size, seed)), yardstick(size)]
    rounds = 5 if size < 5_000_000 else 2
    (result, seconds), (_, sorting) = timed_in_turns(works, rounds)
    verified(result)
    yield Row(workload, "from_arrays + solve", size, seconds / sorting, "x argsort", target, seconds)


def verified_times(works: Mapping[int, Callable[[], Result]], rounds: int) -> dict[int, float]:
    """The time of the work for each size. Every result is checked."""
    measured = timed_in_turns(list(works.values()), rounds)
    for result, _ in measured:
        verified(result)
    return {size: seconds for size, (_, seconds) in zip(works, measured)}


def scaling(workloads: list[str], engine: Any, sizes: list[int], target: str, seed: int) -> Iterator[Row]:
    if engine == "compiled":
        warm_up()
    for workload in workloads:
        make_arrays = WORKLOADS[workload]
        times = verified_times({size: partial(build_and_solve, make_arrays(size, seed), engine) for size in sizes}, 3)
        yield from growth_rows(workload, engine, times, target)


def long_chain(sizes: dict[Any, list[int]], seed: int) -> Iterator[Row]:
    """The input on which the paper's loop needs a round for every worker. `sizes` has each engine's sizes."""

    def solving_a_chain(contracts: int, engine: Any) -> Callable[[], Result]:
        return partial(solve, generators.long_chain(contracts // 2), engine=engine)

    warm_up()
    for engine, counts in sizes.items():
        is_quadratic = engine == "reference"
        rounds = 1 if is_quadratic else 3
        target = "" if is_quadratic else "<= 20"
        times = verified_times({count: solving_a_chain(count, engine) for count in counts}, rounds)
        yield from growth_rows("long chain", engine, times, target)


def memory(workload: str, size: int, seed: int) -> Iterator[Row]:
    """The peak of memory for each contract, and the time of the check as a multiple of that of solving."""
    warm_up()
    arrays = WORKLOADS[workload](size, seed)
    _, peak = peak_bytes(lambda: verified(build_and_solve(arrays)).size)
    yield Row(workload, "build, solve and verify", size, peak / size, "bytes a contract", "<= 150")
    market = Market.from_arrays(**arrays)
    matching, solving = timed(lambda: solve(market).matching)
    stable, verifying = timed(lambda: is_stable(market, matching))
    require(stable, "approx gave an unstable matching")
    detail = f"solving took {solving:.2f} s"
    yield Row(workload, "verify", size, verifying / solving, "x solving", "<= 1", verifying, detail)


def one_oracle_agent(size: int, seed: int) -> Iterator[Row]:
    """How much a large market slows down when one firm's capacity is stated as a bare independence test."""
    arrays = without_regions(size, seed)
    quotas = Market.from_arrays(**arrays)
    its_contracts = frozenset(np.flatnonzero(arrays["firm"] == 0).tolist())

    def oracle(subset: frozenset[int]) -> bool:
        require(subset <= its_contracts, "the oracle saw another agent's contract")
        return len(subset) <= 10

    mixed = quotas.with_matroids(firms={0: OracleMatroid(sorted(its_contracts), oracle)})
    works = [partial(solve, quotas), partial(solve, mixed)]
    (expected, plain), (result, seconds) = timed_in_turns(works, rounds=5)
    require(verified(result).matching == expected.matching, "the oracle changed the matching")
    yield Row("one oracle agent", "solve", size, seconds / plain, "x all quotas", "<= 2", seconds)
