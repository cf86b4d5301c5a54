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
    """For each set, whether it is closed: it must reach its minimum or stay empty, and it is empty."""
    if minimums != "close" or firms.minimum is None:
        return np.zeros(len(firms.owner), dtype=bool)
    return np.asarray((firms.minimum > 0) & (firms.forest.fill(held) == 0))


class Room:
    """The seats that are left. A newcomer's *entrance* is the smallest set that she would fall under.

    `minimums` is as in a `Result`. A set that is closed has no seats, and a minimum keeps seats for its own set.
    """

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
        """How many newcomers fit at once through these entrances; None for any number."""
        added: Counter[int] = Counter()  # by set: the seats that newcomers have taken
        total = 0
        for entrance in entrances:  # the limits form a polymatroid, so any order gives the most
            fitting = self._fitting(entrance, added)
            if fitting == math.inf:
                return None
            self._admit(entrance, int(fitting), added)
            total += int(fitting)
        return total

    def admit(self, entrance: int) -> None:
        """Seat one newcomer for good."""
        added: Counter[int] = Counter()
        self._admit(entrance, 1, added)
        for node, count in added.items():
            self._taken[node] += count

    def is_below_a_minimum(self, entrance: int) -> bool:
        """Whether a newcomer would take a seat that a minimum keeps."""
        return any(self._taken[node] < self._minimum[node] for node in self._chain(entrance))

    def barrier(self, entrance: int) -> int | None:
        """The smallest set at or around `entrance` that lets nobody in."""
        for node in self._chain(entrance):
            if self._taken[node] >= self._limit[node]:
                return node
            if self._taken[node] < self._minimum[node]:  # the sets further out have counted her seat already
                break
        return None

    def _chain(self, node: int) -> Iterable[int]:
        """The set and those around it, smallest first."""
        while node >= 0:
            yield node
            node = self._parent[node]

    def _kept(self, node: int, added: Counter[int]) -> int:
        """The empty seats that the set's minimum keeps. The sets around it count those as taken already."""
        return max(int(self._minimum[node]) - self._taken[node] - added[node], 0)

    def _fitting(self, entrance: int, added: Counter[int]) -> float:
        """How many more fit through the entrance. Each set allows its free seats, and those kept on the way to it."""
        fitting = math.inf
        kept_inside = 0
        for node in self._chain(entrance):
            free = self._limit[node] - self._taken[node] - added[node]
            fitting = min(fitting, kept_inside + max(free, 0))
            kept_inside += self._kept(node, added)
        return fitting

    def _admit(self, entrance: int, count: int, added: Counter[int]) -> None:
        """Seat newcomers. Those who take a seat that a minimum keeps add nothing to the sets further out."""
        for node in self._chain(entrance):
            kept = self._kept(node, added)
            added[node] += count
            count = max(count - kept, 0)
