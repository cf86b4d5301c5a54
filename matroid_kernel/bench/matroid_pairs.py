"""Kernel problems on a family of matroids, built in or a researcher's own."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial

from kernel import find_kernel, is_kernel, run_kernel
from matroid_kernel.bench.families import Matroid, bare, load_factory, random_pair, renamed
from matroid_kernel.bench.markets import ratio_rows
from matroid_kernel.bench.measure import Row, growth_rows, peak_bytes, require, timed, timed_warm
from reductions import generators

_CHECKED_BARE_UP_TO = 300  # elements; beyond, that check takes far longer than the work


def _verify(m1: Matroid, m2: Matroid, *kernels: frozenset[int]) -> None:
    """Check that the runs found one kernel. Only `is_independent` is used, so no capability vouches for itself."""
    require(len(set(kernels)) == 1, "two runs gave different kernels")
    require(is_kernel(bare(m1), bare(m2), kernels[0]), "the result is no kernel")


def oracle_calls(family: str, size: int, target: str, seed: int) -> Iterator[Row]:
    """How many fewer independence tests the incremental engine makes than the paper's loop."""
    m1, m2 = map(bare, random_pair(family, size, seed))
    slow = run_kernel(m1, m2, engine="reference")
    fast = run_kernel(m1, m2, engine="incremental")
    _verify(m1, m2, slow.kernel, fast.kernel)
    ratio = slow.oracle_calls / fast.oracle_calls
    detail = f"{fast.oracle_calls:,} against {slow.oracle_calls:,}"
    yield Row(family, "incremental", size, ratio, "x fewer oracle calls", target, detail=detail)


def against_bare_oracle(family: str, size: int, target: str, seed: int) -> Iterator[Row]:
    """How much faster a kernel is found with the matroids' capabilities than with independence tests alone."""
    m1, m2 = random_pair(family, size, seed)
    fast, seconds = timed(partial(find_kernel, m1, m2, engine="compiled"), repeats=3)
    slow, bare_seconds = timed(partial(find_kernel, bare(m1), bare(m2)))
    _verify(m1, m2, slow, fast)
    yield Row(family, "with capabilities", size, bare_seconds / seconds, "x faster than a bare oracle", target, seconds)


def against_the_papers_loop(family: str, size: int, seed: int) -> Iterator[Row]:
    """The time of the reference engine, as a multiple of that of the incremental one."""
    m1, m2 = random_pair(family, size, seed)
    slow, loop_seconds = timed(partial(find_kernel, m1, m2, engine="reference"))
    fast, seconds = timed(partial(find_kernel, m1, m2, engine="incremental"))
    _verify(m1, m2, slow, fast)
    yield Row(family, "the paper's loop", size, loop_seconds / seconds, "x our time", seconds=loop_seconds)


def scaling(family: str, sizes: list[int], seed: int) -> Iterator[Row]:
    times = {}
    for size in sizes:
        m1, m2 = random_pair(family, size, seed)
        kernel, times[size] = timed(partial(find_kernel, m1, m2, engine="incremental"), repeats=2)
        _verify(m1, m2, kernel)
    yield from growth_rows(family, "incremental", times, "")


def memory(family: str, size: int, seed: int) -> Iterator[Row]:
    m1, m2 = random_pair(family, size, seed)
    kernel, peak = peak_bytes(partial(find_kernel, m1, m2, engine="incremental"))
    _verify(m1, m2, kernel)
    yield Row(family, "incremental", size, peak / size, "bytes an element")


def quality(family: str, tie_density: float, seed: int) -> Iterator[Row]:
    """How near the algorithms come to the optimum where each hospital's constraint is a matroid of the family."""
    market = generators.hospitals(30, capacity=6, list_length=3, tie_density=tie_density, seed=seed)
    factory = load_factory(family)
    rng = random.Random(seed)
    constraints = {}
    for firm in market.firms:
        ids = [contract.id for contract in market.contracts if contract.firm == firm]
        matroid = factory(len(ids), rng.randrange(2**30))
        constraints[firm] = renamed(matroid, names=ids, order=ids)
    yield from ratio_rows(family, [market.with_matroids(firms=constraints)], f"tie density {tie_density}")


def at_size(family: str, size: int, seed: int) -> Iterator[Row]:
    """The warm time of `find_kernel` on two random matroids of a family."""
    m1, m2 = random_pair(family, size, seed)
    kernel, seconds = timed_warm(partial(find_kernel, m1, m2, engine="compiled"), thrice_below=3)
    if size <= _CHECKED_BARE_UP_TO:
        _verify(m1, m2, kernel)
    require(is_kernel(m1, m2, kernel), "the result is no kernel")
    yield Row(family, "find_kernel", size, seconds, "s", seconds=seconds, detail=f"a kernel of {len(kernel):,}")
