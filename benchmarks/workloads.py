"""Large markets as bare arrays, so that `Market.from_arrays` is part of what is timed."""

from __future__ import annotations

from typing import Any

import numpy as np

from matroids import LaminarForm
from reductions import Market, Result, solve

Arrays = dict[str, Any]  # the keyword arguments of `Market.from_arrays`

_DEPTH = 1000  # of the regions in `deep`


def many_to_one(size: int, seed: int) -> Arrays:
    """Shuffled rows, ten to a worker, with ties on both sides. Firms of ten seats lie in regions of ninety."""
    rng = np.random.default_rng(seed)
    firms = max(size // 100, 1)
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


def without_regions(size: int, seed: int) -> Arrays:
    """`many_to_one` with the firms' own capacities alone."""
    return {key: value for key, value in many_to_one(size, seed).items() if "group" not in key}


def many_to_many(size: int, seed: int) -> Arrays:
    """`many_to_one` with three times the places, and two classes inside every worker and every firm."""
    arrays = many_to_one(size, seed)
    rng = np.random.default_rng(seed + 1)
    arrays |= {"worker_capacity": 3, "firm_capacity": 30, "group_capacity": 3 * arrays["group_capacity"]}
    for side, limit in (("worker", 2), ("firm", 20)):
        classes = 2 * (int(arrays[side].max()) + 1)
        leaf = 2 * arrays[side] + rng.integers(0, 2, size)  # agent a has the classes 2a and 2a + 1
        arrays[f"{side}_quotas"] = LaminarForm(np.full(classes, -1), np.full(classes, limit), leaf)
    return arrays


def one_firm(size: int, seed: int) -> Arrays:
    """One firm has every contract."""
    ranks = np.random.default_rng(seed).permutation(size)
    arrays = without_regions(size, seed)
    return arrays | {"firm": np.zeros_like(ranks), "firm_rank": ranks, "firm_capacity": size // 20}


def one_worker(size: int, seed: int) -> Arrays:
    """One worker has every contract, and more places than the firms will fill."""
    arrays = many_to_one(size, seed)
    ranks = np.random.default_rng(seed).permutation(size)
    return arrays | {"worker": np.zeros_like(ranks), "worker_rank": ranks, "worker_capacity": size // 12}


def one_tie(size: int, seed: int) -> Arrays:
    """One firm has every contract, all in one tie."""
    return one_firm(size, seed) | {"firm_rank": np.zeros(size, dtype=np.int64)}


def deep(size: int, seed: int) -> Arrays:
    """A chain of 1,000 regions, each inside the one before it, and each with firms of its own."""
    arrays = many_to_one(size, seed)
    region_of_firm = np.random.default_rng(seed).integers(0, _DEPTH, len(arrays["firm_group"]))
    firms_directly_inside = np.bincount(region_of_firm, minlength=_DEPTH)
    firms_inside = np.cumsum(firms_directly_inside[::-1])[::-1]
    return arrays | {
        "firm_group": region_of_firm,
        "group_capacity": 9 * firms_inside,  # of the ten seats that each firm has
        "group_parent": np.arange(_DEPTH) - 1,
    }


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
