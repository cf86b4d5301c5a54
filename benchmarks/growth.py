"""Shapes of input that invite quadratic work outside the solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

import matroid_kernel as mk
from matroid_kernel.bench.measure import Row, growth_rows, timed


def _each_region(size: int) -> Callable[[], object]:
    """Building a market that has, in each of many regions, a quota for each level."""
    builder = mk.MarketBuilder()
    for worker in range(size):
        builder.add_contract(worker, worker // 2, firm_rank=worker, region=worker // 10, level=worker % 2)
    for region in range(size // 10):
        builder.add_quota(1, region=region, level=mk.EACH)
    for firm in range(size // 2):
        builder.add_firm(firm, None)
    return builder.build


def _long_list(size: int) -> Callable[[], object]:
    """Explaining a worker who lists every firm, where all firms lie under one quota that the other workers fill."""
    firms = np.arange(size)
    market = mk.Market.from_arrays(
        worker=np.append(np.zeros(size, dtype=int), firms + 1),
        firm=np.tile(firms, 2),
        worker_rank=np.tile(firms, 2),
        firm_rank=np.repeat([1, 0], size),
        firm_capacity=2,
        firm_group=np.zeros(size, dtype=int),
        group_capacity=[size],
    )
    matching = mk.solve(market).matching
    return lambda: str(mk.explain_worker(market, matching, 0))


def outside_the_solver(size: int, seed: int) -> Iterator[Row]:
    for case, subject, make_work in (
        ("quotas by region and level", "building", _each_region),
        ("one worker lists every firm", "explaining", _long_list),
    ):
        times = {count: timed(make_work(count), repeats=3)[1] for count in (size, 10 * size)}
        yield from growth_rows(case, subject, times, "<= 20")
