"""General matroids and the bound, against one sort of as many numbers."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial

import networkx as nx

import matroids as mk
from benchmarks.speed import verified_times
from kernel import find_kernel, is_kernel
from matroid_kernel.bench.families import Matroid
from matroid_kernel.bench.measure import Row, growth_rows, in_sorts, require, timed, timed_in_turns, verified
from reductions import generators, is_stable, solve


def gammoid_market(size: int, seed: int) -> Iterator[Row]:
    market = generators.gammoids(size, seed=seed)
    contracts = len(market.contract_ids)
    result, row = in_sorts("gammoid market", "solve", partial(solve, market), contracts, "<= 30")
    (stable, checking), (_, solving) = timed_in_turns(
        [lambda: is_stable(market, result.matching), lambda: bool(solve(market))], 5
    )
    require(stable and solve(market, engine="incremental").matching == result.matching, "the engines disagree")
    yield row
    yield Row("gammoid market", "is_stable", contracts, checking / solving, "x solving", "<= 1", checking)
    unused = [generators.gammoids(size, seed=seed) for _ in range(3)]
    yield in_sorts("gammoid market", "solve, a new market", lambda: solve(unused.pop()), contracts, "<= 30", 3)[1]


def _kernel_row(case: str, m1: Matroid, m2: Matroid, target: str) -> Row:
    size = len(m1.order)
    kernel, row = in_sorts(case, "find_kernel", partial(find_kernel, m1, m2), size, target, 2)
    require(is_kernel(m1, m2, kernel), "the result is no kernel")
    return row


def graphic_against_partition(size: int, seed: int) -> Iterator[Row]:
    """Five edges for each vertex. Blocks of five with one place each are as many as a forest has edges."""
    chance, graph = random.Random(seed), nx.gnm_random_graph(size // 5, size, seed=seed)
    edges = list(graph.edges)
    graphic, shuffled = mk.GraphicMatroid(chance.sample(edges, size), graph), chance.sample(edges, size)
    for width, limit in ((5, 1), (10, 1), (100, 25)):
        blocks = [(shuffled[start : start + width], limit) for start in range(0, size, width)]
        partition = mk.PartitionMatroid(chance.sample(edges, size), blocks)
        yield _kernel_row(f"graphic, {limit} of {width}", graphic, partition, "<= 40")
        yield _kernel_row(f"{limit} of {width}, graphic", partition, graphic, "<= 40")


def two_transversal(size: int, target: str, seed: int) -> Iterator[Row]:
    """Each element has three of `size` / 5 slots."""
    chance, slots = random.Random(seed), range(size // 5)
    m1, m2 = (
        mk.TransversalMatroid(chance.sample(range(size), size), {e: chance.sample(slots, 3) for e in range(size)})
        for _ in range(2)
    )
    yield _kernel_row("two transversal", m1, m2, target)


def bound_growth(family: str, size: int, target: str, seed: int) -> Iterator[Row]:
    markets = [generators.GENERATORS[family](workers, seed=seed) for workers in (size, 10 * size)]
    works = {len(market.contract_ids): partial(solve, market, bound=True) for market in markets}
    yield from growth_rows(family, "bound=True", verified_times(works, 3), target)


def gammoids_closed(size: int, seconds: float, seed: int) -> Iterator[Row]:
    market = generators.gammoids(size, seed=seed)
    solve(market, algorithm="improve", iterations=10)  # loads the compiled code
    result, spent = timed(partial(solve, market, algorithm="exact", time_limit=seconds))
    gap = (verified(result).upper_bound or 0) - result.size
    yield Row("gammoid market", "exact", len(market.contract_ids), gap, "below the bound", "<= 0", spent, str(result))
