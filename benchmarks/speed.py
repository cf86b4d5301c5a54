"""Speed, scaling and memory on large markets."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from benchmarks.workloads import WORKLOADS, build_and_solve, many_to_one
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
    warm_up()
    works: list[Callable[[], Any]] = [partial(build_and_solve, WORKLOADS[workload](size, seed)), yardstick(size)]
    (result, seconds), (_, sorting) = timed_in_turns(works, 5 if size < 5_000_000 else 2)
    verified(result)
    yield Row(workload, "from_arrays + solve", size, seconds / sorting, "x argsort", target, seconds)


def verified_times(works: Mapping[int, Callable[[], Result]], rounds: int) -> dict[int, float]:
    measured = timed_in_turns(list(works.values()), rounds)
    for result, _ in measured:
        verified(result)
    return {size: seconds for size, (_, seconds) in zip(works, measured)}


def scaling(workloads: list[str], engine: Any, sizes: list[int], target: str, seed: int) -> Iterator[Row]:
    if engine == "compiled":
        warm_up()
    for workload in workloads:
        times = verified_times({n: partial(build_and_solve, WORKLOADS[workload](n, seed), engine) for n in sizes}, 3)
        yield from growth_rows(workload, engine, times, target)


def long_chain(sizes: dict[Any, list[int]], seed: int) -> Iterator[Row]:
    """The input on which the paper's loop needs a round for every worker."""
    warm_up()
    for engine, counts in sizes.items():
        rounds, target = (1, "") if engine == "reference" else (3, "<= 20")
        times = verified_times(
            {n: partial(solve, generators.long_chain(n // 2), engine=engine) for n in counts}, rounds
        )
        yield from growth_rows("long chain", engine, times, target)


def memory(workload: str, size: int, seed: int) -> Iterator[Row]:
    warm_up()
    arrays = WORKLOADS[workload](size, seed)
    peak = peak_bytes(lambda: verified(build_and_solve(arrays)).size)[1]
    yield Row(workload, "build, solve and verify", size, peak / size, "bytes a contract", "<= 150")
    market = Market.from_arrays(**arrays)
    matching, solving = timed(lambda: solve(market).matching)
    stable, verifying = timed(lambda: is_stable(market, matching))
    require(stable, "approx gave an unstable matching")
    yield Row(
        workload, "verify", size, verifying / solving, "x solving", "<= 1", verifying, f"solving took {solving:.2f} s"
    )


def one_oracle_agent(size: int, seed: int) -> Iterator[Row]:
    arrays = {key: value for key, value in many_to_one(size, seed).items() if "group" not in key}
    quotas, own = Market.from_arrays(**arrays), frozenset(np.flatnonzero(arrays["firm"] == 0).tolist())

    def oracle(subset: frozenset[int]) -> bool:
        require(subset <= own, "the oracle saw another agent's contract")
        return len(subset) <= 10

    mixed = quotas.with_matroids(firms={0: OracleMatroid(sorted(own), oracle)})
    (expected, plain), (result, seconds) = timed_in_turns([partial(solve, m) for m in (quotas, mixed)], 5)
    require(verified(result).matching == expected.matching, "the oracle changed the matching")
    yield Row("one oracle agent", "solve", size, seconds / plain, "x all quotas", "<= 2", seconds)
