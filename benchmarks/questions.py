"""The field's other questions, against `approx` or one sort."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Row, timed_in_turns, verified
from benchmarks.workloads import many_to_one
from reductions import Market, generators, solve


def polishing(size: int, seed: int) -> Iterator[Row]:
    markets = {
        "many-to-one": Market.from_arrays(**many_to_one(size, seed)),
        "hospitals": generators.hospitals(size // 5, seed=seed),
        "projects": generators.projects(size // 4, seed=seed),
    }
    for case, market in markets.items():
        (_, plain), (result, both) = timed_in_turns([partial(solve, market, polish=wish) for wish in (False, True)], 3)
        verified(result)
        yield Row(case, "polishing", size, (both - plain) / plain, "x approx", "<= 5", both - plain)
