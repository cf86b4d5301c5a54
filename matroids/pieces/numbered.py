"""A decomposition as a matroid on the numbers from 0."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from functools import cache
from itertools import chain
from typing import Any

from matroids.capabilities import oracle_of
from matroids.independent_sets import DecomposedSet
from matroids.pieces.decomposition import Decomposition
from matroids.protocol import IndependentSet


class NumberedMatroid:
    """Its test asks the pieces' own `is_independent`, and no capability."""

    def __init__(self, parts: Decomposition) -> None:
        self._parts = parts
        self.order = range(parts.size)

    def _decomposition(self) -> Decomposition:
        return self._parts

    def independent_set(self) -> IndependentSet[int]:
        return DecomposedSet(self._parts)

    def is_independent(self, subset: frozenset[int]) -> bool:
        return tester(self._parts.by_definition)(subset)


def tester(parts: Decomposition) -> Callable[[Collection[int]], bool]:
    """The independence test, for distinct numbers. Its calls of the pieces' own tests are counted."""
    leaf, parent, limit = parts.forest.leaf.data, parts.forest.parent.data, parts.forest.limit.data
    piece_of, local = parts.piece.data, parts.local.data

    @cache
    def test_of(number: int) -> Callable[[Collection[int]], bool]:
        piece = parts.pieces[number]
        names, oracle = list(piece.matroid.order), oracle_of(piece.matroid)
        contracted = [names[place] for place in piece.contracted.tolist()]

        def test(share: Collection[int]) -> bool:
            named = frozenset(chain(contracted, map(names.__getitem__, map(local.__getitem__, share))))
            return len(named) == len(share) + len(contracted) and bool(oracle(named))

        return test

    def is_independent(subset: Collection[int]) -> bool:
        by_leaf, fill = Counter(map(leaf.__getitem__, subset)), Counter[int]()
        for node, count in by_leaf.items():
            while node >= 0:
                fill[node] += count
                if fill[node] > limit[node]:
                    return False
                node = parent[node]
        shares: dict[int, Any] = {}
        if len(by_leaf) == 1:  # the usual case, at no cost for each element
            shares[piece_of[next(iter(subset))]] = subset
        else:
            for element in subset:
                shares.setdefault(piece_of[element], []).append(element)
        for number in sorted(shares):  # noqa: SIM110 (a generator would change an oracle's StopIteration)
            if number >= 0 and not test_of(number)(shares[number]):
                return False
        return True

    return is_independent
