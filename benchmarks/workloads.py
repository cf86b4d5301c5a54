"""Large markets as bare arrays, so that `Market.from_arrays` is part of what is timed."""

from __future__ import annotations

from typing import Any

import numpy as np

from matroids import LaminarForm
from reductions import Market, Result, solve

Arrays = dict[str, Any]


def many_to_one(size: int, seed: int) -> Arrays:
    """Shuffled rows, ten to a worker, with ties on both sides. Firms of ten seats lie in regions of ninety."""
    rng, firms = np.random.default_rng(seed), max(size // 100, 1)
    regions = max(firms // 10, 1)
    return {
        "worker": rng.permutation(size) // 10,
        "firm": rng.integers(0, firms, size),
        "worker_rank": rng.integers(0, 4, size),
        "firm_rank": rng.integers(0, 50, size),
        "firm_capacity": 10,
        "firm_group": rng.integers(0, regions, firms),
        "group_capacity": np.full(regions, 90),
    }


def many_to_many(size: int, seed: int) -> Arrays:
    """The same with three times the places, and two classes inside every worker and every firm."""
    arrays, rng = many_to_one(size, seed), np.random.default_rng(seed + 1)
    arrays |= {"worker_capacity": 3, "firm_capacity": 30, "group_capacity": 3 * arrays["group_capacity"]}
    for side, limit in (("worker", 2), ("firm", 20)):
        classes = 2 * (int(arrays[side].max()) + 1)
        leaf = 2 * arrays[side] + rng.integers(0, 2, size)
        arrays[f"{side}_quotas"] = LaminarForm(np.full(classes, -1), np.full(classes, limit), leaf)
    return arrays


def one_firm(size: int, seed: int) -> Arrays:
    """One firm has every contract."""
    ranks = np.random.default_rng(seed).permutation(size)
    plain = {key: value for key, value in many_to_one(size, seed).items() if "group" not in key}
    return plain | {"firm": np.zeros_like(ranks), "firm_rank": ranks, "firm_capacity": size // 20}


def one_worker(size: int, seed: int) -> Arrays:
    """One worker has every contract, and more places than the firms will fill."""
    arrays, ranks = many_to_one(size, seed), np.random.default_rng(seed).permutation(size)
    return arrays | {"worker": np.zeros_like(ranks), "worker_rank": ranks, "worker_capacity": size // 12}


def one_tie(size: int, seed: int) -> Arrays:
    """One firm has every contract, all in one tie."""
    return one_firm(size, seed) | {"firm_rank": np.zeros(size, dtype=np.int64)}


def deep(size: int, seed: int) -> Arrays:
    """A chain of 1,000 regions, each with firms of its own."""
    arrays, level = many_to_one(size, seed), np.arange(1000)
    group = np.random.default_rng(seed).integers(0, 1000, len(arrays["firm_group"]))
    seats_inside = 9 * np.cumsum(np.bincount(group, minlength=1000)[::-1])[::-1]
    return arrays | {"firm_group": group, "group_capacity": seats_inside, "group_parent": level - 1}


WORKLOADS = {
    "many-to-one": many_to_one,
    "many-to-many": many_to_many,
    "one firm": one_firm,
    "one worker": one_worker,
    "one tie": one_tie,
    "1,000 deep": deep,
}


def build_and_solve(arrays: Arrays, engine: Any = "auto") -> Result:
    return solve(Market.from_arrays(**arrays), engine=engine)
