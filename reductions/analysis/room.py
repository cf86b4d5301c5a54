"""How many more workers the firms could take, given what they hold.

A newcomer falls under the same quotas as one of the applicants. Where there is no applicant, she falls under the firm's
or the project's own limit and those around it. A general matroid says nothing of newcomers, so its rank is its limit.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from reductions.data.minimums import with_ranks_as_limits
from reductions.data.reserving import claims
from reductions.data.sides import Side


def closed_sets(firms: Side, held: Array, minimums: str | None) -> Array:
    """For each set, whether it does not run."""
    if minimums != "close" or firms.minimum is None:
        return np.zeros(len(firms.owner), dtype=bool)
    return np.asarray((firms.minimum > 0) & (firms.forest.fill(held) == 0))


class Room:
    """The seats that are left. `minimums` is as in a `Result`: what is closed has none, and a minimum keeps its own."""

    def __init__(self, firms: Side, held: Array, minimums: str | None = None) -> None:
        forest = with_ranks_as_limits(firms, firms.matroids).forest
        limits = np.where(closed_sets(firms, held, minimums), 0, forest.limit)
        if firms.minimum is not None and minimums in ("stable", "relaxed"):
            taken = claims(forest, firms.minimum, held)
            self._minimum = firms.minimum.tolist()
        else:
            taken = forest.fill(held)
            self._minimum = [0] * len(limits)
        self._taken: list[int] = taken.tolist()
        self._parent: list[int] = forest.parent.tolist()
        self._limit: list[float] = [math.inf if limit == UNLIMITED else limit for limit in limits.tolist()]

    def seats(self, entrances: Iterable[int]) -> int | None:
        """How many newcomers fit at once, if the smallest set of each is among `entrances`; None for any number."""
        added: Counter[int] = Counter()
        total = 0
        for entrance in entrances:  # the limits form a polymatroid, so any order gives the most
            fitting = self._fitting(entrance, added)
            if fitting == math.inf:
                return None
            self._admit(entrance, int(fitting), added)
            total += int(fitting)
        return total

    def barrier(self, entrance: int) -> int | None:
        """The smallest set at or around `entrance` that lets nobody in."""
        for node in self._chain(entrance):
            if self._taken[node] >= self._limit[node]:
                return node
            if self._taken[node] < self._minimum[node]:
                break
        return None

    def _chain(self, node: int) -> Iterable[int]:
        while node >= 0:
            yield node
            node = self._parent[node]

    def _kept(self, node: int, added: Counter[int]) -> int:
        """The empty seats that the set's minimum keeps. The sets around it count those as taken already."""
        return max(int(self._minimum[node]) - self._taken[node] - added[node], 0)

    def _fitting(self, entrance: int, added: Counter[int]) -> float:
        fitting = math.inf
        kept_inside = 0
        for node in self._chain(entrance):
            free = self._limit[node] - self._taken[node] - added[node]
            fitting = min(fitting, kept_inside + max(free, 0))
            kept_inside += self._kept(node, added)
        return fitting

    def _admit(self, entrance: int, count: int, added: Counter[int]) -> None:
        for node in self._chain(entrance):
            kept = self._kept(node, added)
            added[node] += count
            count = max(count - kept, 0)
