"""Side 2 of the incremental engine: take an offer, and if it closes a circuit reject the circuit's worst element.

`take` returns the rejected key, or `NO_KEY`.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable
from functools import cache
from heapq import heappop, heappush

from _mk_support.arrays import Array
from kernel.keys import ELEMENT_MASK, ELEMENT_SHIFT, element_of
from kernel.problem import NumberedSide
from matroids import IndependentSet, NotAMatroidError
from matroids.for_solvers import DecomposedSet, Forest, is_bare, tester

NO_KEY = -1


class QuotaReceiver:
    """All trees of quotas alone. The circuit is the held part of the lowest full set; each set has a heap of it."""

    def __init__(self, forest: Forest) -> None:
        self._leaf = forest.leaf.data
        self._parent = forest.parent.data
        self._room: list[int] = forest.limit.tolist()
        self._heaps: list[list[int]] = [[] for _ in self._room]  # negated keys; rejected ones leave lazily
        self._held: set[int] = set()

    def held(self) -> Iterable[int]:
        return self._held

    def take(self, key: int) -> int:
        room, parent = self._room, self._parent
        start = node = self._leaf[key >> ELEMENT_SHIFT & ELEMENT_MASK]
        while node >= 0 and room[node]:
            node = parent[node]
        worst = NO_KEY
        if node >= 0:
            heap = self._heaps[node]
            while heap and -heap[0] not in self._held:
                heappop(heap)
            if not heap or key > -heap[0]:
                return key
            worst = -heappop(heap)
            self._held.remove(worst)
            node = self._leaf[element_of(worst)]
            while node >= 0:
                room[node] += 1
                node = parent[node]
        self._held.add(key)
        node = start
        while node >= 0:
            room[node] -= 1
            heappush(self._heaps[node], -key)
            node = parent[node]
        return worst


class CircuitReceiver:
    """One tree with pieces that can name their circuits."""

    def __init__(self, independent: IndependentSet[int]) -> None:
        self._set = independent
        self._key: dict[int, int] = {}
        self._worst_bound = NO_KEY  # no held key is above it

    def held(self) -> Iterable[int]:
        return self._key.values()

    def take(self, key: int) -> int:
        element = element_of(key)
        worst = NO_KEY
        if not self._set.can_add(element):
            if key > self._worst_bound:
                return key
            worst = max(map(self._key.__getitem__, self._set.circuit(element)), default=NO_KEY)
            if worst < key:
                return key
            self._set.remove(element_of(worst))
            del self._key[element_of(worst)]
            if worst == self._worst_bound:
                self._worst_bound = max(self._key.values(), default=NO_KEY)
        self._set.add(element)
        self._key[element] = key
        self._worst_bound = max(self._worst_bound, key)
        return worst


class BisectingReceiver:
    """One tree of bare oracles. The circuit's worst element ends the shortest prefix that spans the offer."""

    def __init__(self, is_independent: Callable[[Collection[int]], bool]) -> None:
        self._is_independent = is_independent
        self._keys: list[int] = []
        self._members: list[int] = []
        self._swapped = False

    def held(self) -> Iterable[int]:
        # Every other change was confirmed by the oracle itself; a swap rests on the exchange axiom.
        if self._swapped and not self._is_independent(self._members):
            raise NotAMatroidError("m2 is no matroid: a swap along a circuit left a dependent set; try check_matroid")
        return self._keys

    def take(self, key: int) -> int:
        element, members = element_of(key), self._members

        def spanned_by_first(count: int) -> bool:
            return not self._is_independent([element, *members[:count]])

        place = bisect_left(self._keys, key)
        if spanned_by_first(place):
            return key
        worst = NO_KEY
        if place < len(members) and spanned_by_first(len(members)):
            last = bisect_left(range(len(members)), True, place + 1, len(members), key=spanned_by_first) - 1
            worst = self._keys.pop(last)
            del members[last]
            self._swapped = True
        self._keys.insert(place, key)
        members.insert(place, element)
        return worst


def piece_receivers(side: NumberedSide, sets: Array) -> dict[int, CircuitReceiver | BisectingReceiver]:
    """A receiver for each tree whose sets are in a mask, by its root."""
    parts = side.parts
    independent, test, piece_of = DecomposedSet(parts), tester(parts), parts.piece.data
    knows_circuits = cache(lambda piece: piece >= 0 and not is_bare(parts.pieces[piece]))
    return {
        root: CircuitReceiver(independent)
        if any(knows_circuits(piece_of[element]) for element in elements)
        else BisectingReceiver(test)
        for root, elements in side.trees_of(sets).items()
    }
