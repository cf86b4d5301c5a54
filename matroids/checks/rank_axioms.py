"""Searching for a failed axiom of a rank function.

A set grows one element at a time, and a base of it grows beside it. Their ranks must stay equal, and where they part,
the two sets show which axiom fails. If they never do, and the independent sets form a matroid, this is its rank.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

from matroids.checks.axioms import Failure, all_subsets, literal, sample_size
from matroids.checks.timing import Stopwatch

Rank = Callable[[frozenset[Any]], Any]


def search_all_ranks(rank: Rank, elements: Sequence[Any], stopwatch: Stopwatch) -> Failure | None:
    """Grow into every subset. The empty set is known to have rank 0."""
    subsets = all_subsets(elements)
    bases = subsets[:1]  # a base of each subset so far, at that subset's index
    for element in elements:
        for index in range(len(bases)):
            stopwatch.require_time()
            grown = _grown_base(rank, subsets[index], bases[index], element)
            if isinstance(grown, Failure):
                return grown
            bases.append(grown)
    return None


def sample_ranks(rank: Rank, elements: Sequence[Any], stopwatch: Stopwatch, random: Random) -> Failure | None:
    """Grow into one random subset."""
    subset: frozenset[Any] = frozenset()
    base = subset
    for element in random.sample(elements, sample_size(len(elements), random)):
        stopwatch.require_time()
        grown = _grown_base(rank, subset, base, element)
        if isinstance(grown, Failure):
            return grown
        subset |= {element}
        base = grown
    return None


def _grown_base(rank: Rank, subset: frozenset[Any], base: frozenset[Any], element: Any) -> frozenset[Any] | Failure:
    """A base of `subset` with `element`. `base` lies in `subset`, and the rank of both is its size."""
    before = len(base)
    small = base | {element}
    large = subset | {element}
    small_rank = rank(small)
    large_rank = rank(large)
    for old, new, after in ((base, small, small_rank), (subset, large, large_rank)):
        if after not in (before, before + 1):
            message = (
                f"one more element must add 0 or 1, but {{}} has rank {before} and {{}} has {literal(repr(after))}"
            )
            return Failure("rank", (old, new), message)
    if small_rank > large_rank:
        message = f"it is not monotone: {{}} has rank {small_rank}, but lies in {{}}, which has {large_rank}"
        return Failure("rank", (small, large), message)
    if small_rank < large_rank:
        message = (
            f"it is not submodular: {{}}, {{}} and their intersection have rank {before}, but their union has more"
        )
        return Failure("rank", (subset, small), message)
    return small if small_rank > before else base
