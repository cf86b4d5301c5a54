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
    """Through `is_independent` alone, so that a capability cannot vouch for itself."""
    require(len(set(kernels)) == 1, "two runs gave different kernels")
    require(is_kernel(bare(m1), bare(m2), kernels[0]), "the result is no kernel")


def oracle_calls(family: str, size: int, target: str, seed: int) -> Iterator[Row]:
    m1, m2 = map(bare, random_pair(family, size, seed))
    slow, fast = (run_kernel(m1, m2, engine=engine) for engine in ("reference", "incremental"))
    _verify(m1, m2, slow.kernel, fast.kernel)
    detail = f"{fast.oracle_calls:,} against {slow.oracle_calls:,}"
    yield Row(
        family, "incremental", size, slow.oracle_calls / fast.oracle_calls, "x fewer oracle calls", target, None, detail
    )


def against_bare_oracle(family: str, size: int, target: str, seed: int) -> Iterator[Row]:
    m1, m2 = random_pair(family, size, seed)
    fast, seconds = timed(partial(find_kernel, m1, m2, engine="compiled"), 3)
    slow, bare_seconds = timed(partial(find_kernel, bare(m1), bare(m2)))
    _verify(m1, m2, slow, fast)
    yield Row(family, "with capabilities", size, bare_seconds / seconds, "x faster than a bare oracle", target, seconds)


def against_the_papers_loop(family: str, size: int, seed: int) -> Iterator[Row]:
    m1, m2 = random_pair(family, size, seed)
    (slow, loop), (fast, seconds) = (
        timed(partial(find_kernel, m1, m2, engine=e)) for e in ("reference", "incremental")
    )
    _verify(m1, m2, slow, fast)
    yield Row(family, "the paper's loop", size, loop / seconds, "x our time", seconds=loop)


def scaling(family: str, sizes: list[int], seed: int) -> Iterator[Row]:
    times = {}
    for size in sizes:
        m1, m2 = random_pair(family, size, seed)
        kernel, times[size] = timed(partial(find_kernel, m1, m2, engine="incremental"), 2)
        _verify(m1, m2, kernel)
    yield from growth_rows(family, "incremental", times, "")


def memory(family: str, size: int, seed: int) -> Iterator[Row]:
    m1, m2 = random_pair(family, size, seed)
    kernel, peak = peak_bytes(partial(find_kernel, m1, m2, engine="incremental"))
    _verify(m1, m2, kernel)
    yield Row(family, "incremental", size, peak / size, "bytes an element")


def quality(family: str, tie_density: float, seed: int) -> Iterator[Row]:
    """A hospitals market in which each hospital's constraint comes from the family."""
    market, factory = (
        generators.hospitals(30, capacity=6, list_length=3, tie_density=tie_density, seed=seed),
        load_factory(family),
    )
    chance, constraints = random.Random(seed), {}
    for firm in market.firms:
        own = [contract.id for contract in market.contracts if contract.firm == firm]
        constraints[firm] = renamed(factory(len(own), chance.randrange(2**30)), own, own)
    yield from ratio_rows(family, [market.with_matroids(firms=constraints)], f"tie density {tie_density}")


def at_size(family: str, size: int, seed: int) -> Iterator[Row]:
    """The warm time of `find_kernel` on two random matroids of a family."""
    m1, m2 = random_pair(family, size, seed)
    kernel, seconds = timed_warm(partial(find_kernel, m1, m2, engine="compiled"), thrice_below=3)
    if size <= _CHECKED_BARE_UP_TO:
        _verify(m1, m2, kernel)
    require(is_kernel(m1, m2, kernel), "the result is no kernel")
    yield Row(family, "find_kernel", size, seconds, "s", seconds=seconds, detail=f"a kernel of {len(kernel):,}")
