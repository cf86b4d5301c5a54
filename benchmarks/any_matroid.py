"""General matroids and the bound, against one sort of as many numbers."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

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
    result, row = in_sorts("gammoid market", "solve", partial(solve, market), contracts, "<= 25")
    works = [lambda: is_stable(market, result.matching), lambda: bool(solve(market))]
    (stable, checking), (_, solving) = timed_in_turns(works, rounds=5)
    require(stable and solve(market, engine="incremental").matching == result.matching, "the engines disagree")
    yield row
    yield Row("gammoid market", "is_stable", contracts, checking / solving, "x solving", "<= 1", checking)

    # A market keeps what its first solution worked out, so here each round gets one that was never solved.
    unused = [generators.gammoids(size, seed=seed) for _ in range(3)]
    _, row = in_sorts(
        "gammoid market", "solve, a new market", lambda: solve(unused.pop()), contracts, "<= 25", rounds=3
    )
    yield row


def _kernel_row(case: str, m1: Matroid, m2: Matroid, target: str) -> Row:
    size = len(m1.order)
    kernel, row = in_sorts(case, "find_kernel", partial(find_kernel, m1, m2), size, target, rounds=3)
    require(is_kernel(m1, m2, kernel), "the result is no kernel")
    return row


def graphic_against_partition(size: int, seed: int) -> Iterator[Row]:
    """A graph with five edges for each vertex, against a partition of its edges, on either side.

    With blocks of five and one place in each, the two matroids have about the same rank.
    """
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(size // 5, size, seed=seed)
    edges = list(graph.edges)
    graphic = mk.GraphicMatroid(rng.sample(edges, size), graph)
    shuffled = rng.sample(edges, size)
    for width, limit in ((5, 1), (10, 1), (100, 25)):
        blocks = [(shuffled[start : start + width], limit) for start in range(0, size, width)]
        partition = mk.PartitionMatroid(rng.sample(edges, size), blocks)
        yield _kernel_row(f"graphic, {limit} of {width}", graphic, partition, "<= 40")
        yield _kernel_row(f"{limit} of {width}, graphic", partition, graphic, "<= 40")


def _random_partition(elements: list[Any], blocks: int, rng: random.Random) -> Matroid:
    """So many blocks of about one size, with one place in each."""
    shuffled = rng.sample(elements, len(elements))
    order = rng.sample(elements, len(elements))
    return mk.PartitionMatroid(order, [(shuffled[block::blocks], 1) for block in range(blocks)])


def _either_side_rows(name: str, matroid: Matroid, partition: Matroid, target: str) -> Iterator[Row]:
    for case, pair in ((f"partition, {name}", (partition, matroid)), (f"{name}, partition", (matroid, partition))):
        find_kernel(*pair, engine="compiled")
        yield _kernel_row(case, *pair, target)


def cographic_against_partition(size: int, seed: int) -> Iterator[Row]:
    """The dual of a graph with two edges for each vertex, against blocks of two."""
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(size // 2, size, seed=seed)
    edges = list(graph.edges)
    cographic = mk.dual(mk.GraphicMatroid(rng.sample(edges, size), graph))
    yield from _either_side_rows("dual of graphic", cographic, _random_partition(edges, size // 2, rng), "<= 1000")


def rational_against_partition(size: int, seed: int) -> Iterator[Row]:
    """Vectors of dimension 40 with entries from -3 to 3, against 60 blocks."""
    rng = random.Random(seed)
    vectors = {element: rng.choices(range(-3, 4), k=40) for element in range(size)}
    linear = mk.LinearMatroid(rng.sample(range(size), size), vectors)
    yield from _either_side_rows("rational", linear, _random_partition(list(vectors), 60, rng), "<= 5000")


def constructing(size: int, seed: int) -> Iterator[Row]:
    """Making the first two matroids of `graphic_against_partition`."""
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(size // 5, size, seed=seed)
    graphic_order, partition_order, shuffled = (rng.sample(list(graph.edges), size) for _ in range(3))
    blocks = [(shuffled[start : start + 5], 1) for start in range(0, size, 5)]

    def construct() -> tuple[Matroid, Matroid]:
        return mk.GraphicMatroid(graphic_order, graph), mk.PartitionMatroid(partition_order, blocks)

    matroids, row = in_sorts("graphic and partition", "constructing", construct, size, "<= 40", rounds=3)
    require(is_kernel(*matroids, find_kernel(*matroids)), "the result is no kernel")
    yield row


def _two_transversal(size: int, seed: int) -> tuple[Matroid, Matroid]:
    """Two transversal matroids, in which each element fits three of `size` / 5 slots."""
    rng = random.Random(seed)
    slots = range(size // 5)

    def random_matroid() -> Matroid:
        order = rng.sample(range(size), size)
        return mk.TransversalMatroid(order, {element: rng.sample(slots, 3) for element in range(size)})

    return random_matroid(), random_matroid()


def two_transversal(seed: int) -> Iterator[Row]:
    times = {}
    for size, target in ((10_000, ""), (50_000, "<= 300"), (100_000, "")):
        row = _kernel_row("two transversal", *_two_transversal(size, seed), target)
        times[size] = row.seconds or 0
        yield row
    *_, growth = growth_rows("two transversal", "find_kernel", times, "<= 25")
    yield growth


def bound_growth(family: str, size: int, target: str, seed: int) -> Iterator[Row]:
    """How the time of the upper bound grows from `size` workers to ten times as many."""
    markets = [generators.GENERATORS[family](workers, seed=seed) for workers in (size, 10 * size)]
    works = {len(market.contract_ids): partial(solve, market, bound=True) for market in markets}
    yield from growth_rows(family, "bound=True", verified_times(works, rounds=3), target)


def gammoids_closed(size: int, seconds: float, seed: int) -> Iterator[Row]:
    """The gap that `exact` leaves between its matching and its bound, after at most `seconds`."""
    market = generators.gammoids(size, seed=seed)
    solve(market, algorithm="improve", iterations=10)  # loads the compiled code
    result, spent = timed(partial(solve, market, algorithm="exact", time_limit=seconds))
    gap = (verified(result).upper_bound or 0) - result.size
    yield Row("gammoid market", "exact", len(market.contract_ids), gap, "below the bound", "<= 0", spent, str(result))
