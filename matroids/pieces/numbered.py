"""A decomposition as a matroid on the numbers from 0."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from functools import cache
from itertools import chain
from typing import Any

from typing_extensions import override

from matroids.capabilities import oracle_of
from matroids.independent_sets import DecomposedSet
from matroids.pieces.decomposition import Decomposed, Decomposition
from matroids.protocol import IndependentSet


class NumberedMatroid(Decomposed):
    """The ordered matroid of a decomposition. Its test asks the pieces' own `is_independent`, and no capability."""

    def __init__(self, parts: Decomposition) -> None:
        self._parts = parts
        self.order = range(parts.size)

    @override
    def _decomposition(self) -> Decomposition:
        return self._parts

    def independent_set(self) -> IndependentSet[int]:
        return DecomposedSet(self._parts)

    def is_independent(self, subset: frozenset[int]) -> bool:
        return tester(self._parts.by_definition)(subset)


def tester(parts: Decomposition) -> Callable[[Collection[int]], bool]:
    """The independence test of a decomposition, for distinct elements. Its calls of the pieces' tests are counted."""
    leaf = parts.forest.leaf.data
    parent = parts.forest.parent.data
    limit = parts.forest.limit.data
    piece_of = parts.piece.data
    local = parts.local.data

    @cache
    def test_of(piece_number: int) -> Callable[[Collection[int]], bool]:
        """The test for a piece's *share*: the elements of a subset that lie in it."""
        piece = parts.pieces[piece_number]
        names = list(piece.matroid.order)
        oracle = oracle_of(piece.matroid)
        contracted = [names[position] for position in piece.contracted.tolist()]

        def test(share: Collection[int]) -> bool:
            positions = map(local.__getitem__, share)
            named = frozenset(chain(contracted, map(names.__getitem__, positions)))
            has_no_parallels = len(named) == len(share) + len(contracted)
            return has_no_parallels and bool(oracle(named))

        return test

    def is_independent(subset: Collection[int]) -> bool:
        count_by_leaf = Counter(map(leaf.__getitem__, subset))
        fill = Counter[int]()
        for node, count in count_by_leaf.items():
            while node >= 0:
                fill[node] += count
                if fill[node] > limit[node]:
                    return False
                node = parent[node]

        shares: dict[int, Any] = {}
        if len(count_by_leaf) == 1:  # the usual case, which needs no work for each element
            any_element = next(iter(subset))
            shares[piece_of[any_element]] = subset
        else:
            for element in subset:
                shares.setdefault(piece_of[element], []).append(element)
        for piece_number in sorted(shares):
            if piece_number >= 0 and not test_of(piece_number)(shares[piece_number]):
                return False
        return True

    return is_independent
