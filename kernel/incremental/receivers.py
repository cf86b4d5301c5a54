"""Side 2 of the incremental engine: take an offer, and if it closes a circuit reject the circuit's worst element.

A receiver's `take` gets the key of an offer. It returns the rejected key, which may be the same, or else `NO_KEY`.
Its `held` gives the keys that it holds. The three receivers differ only in how they find the circuit's worst element.

**Invariant.** What a receiver holds is the basis that it would pick greedily from all offers so far.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable
from functools import cache
from heapq import heappop, heappush

from _mk_support.arrays import Array
from kernel.compiled.keys import ELEMENT_MASK, ELEMENT_SHIFT, NO_KEY, element_of
from kernel.problem import NumberedSide
from matroids import IndependentSet, NotAMatroidError
from matroids.for_solvers import DecomposedSet, Forest, is_bare, tester


class QuotaReceiver:
    """All trees without pieces. The circuit is the offer with all that is held in the smallest full set around it.

    Each set has a heap of the negated keys that are held anywhere inside it, so its worst is at the top. A rejected key
    stays in the heaps of the other sets, and is dropped when it reaches the top.
    """

    def __init__(self, forest: Forest) -> None:
        self._leaf = forest.leaf.data
        self._parent = forest.parent.data
        self._room: list[int] = forest.limit.tolist()
        self._heaps: list[list[int]] = [[] for _ in self._room]
        self._held: set[int] = set()

    def held(self) -> Iterable[int]:
        return self._held

    def take(self, key: int) -> int:
        room = self._room
        parent = self._parent
        leaf = self._leaf[key >> ELEMENT_SHIFT & ELEMENT_MASK]
        full = leaf
        while full >= 0 and room[full]:
            full = parent[full]

        worst = NO_KEY
        if full >= 0:
            heap = self._heaps[full]
            while heap and -heap[0] not in self._held:
                heappop(heap)
            if not heap or key > -heap[0]:
                return key
            # The worst held key goes, which makes room in all sets around it.
            worst = -heappop(heap)
            self._held.remove(worst)
            node = self._leaf[element_of(worst)]
            while node >= 0:
                room[node] += 1
                node = parent[node]

        self._held.add(key)
        node = leaf
        while node >= 0:
            room[node] -= 1
            heappush(self._heaps[node], -key)
            node = parent[node]
        return worst


class CircuitReceiver:
    """One tree with pieces that can name their circuits."""

    def __init__(self, independent: IndependentSet[int]) -> None:
        self._set = independent
        self._key_of: dict[int, int] = {}  # by held element
        self._worst_held = NO_KEY

    def held(self) -> Iterable[int]:
        return self._key_of.values()

    def take(self, key: int) -> int:
        element = element_of(key)
        worst = NO_KEY
        if not self._set.can_add(element):
            if key > self._worst_held:  # then it is the worst of any circuit
                return key
            circuit = self._set.circuit(element)
            worst = max(map(self._key_of.__getitem__, circuit), default=NO_KEY)
            if worst < key:
                return key
            self._set.remove(element_of(worst))
            del self._key_of[element_of(worst)]
            if worst == self._worst_held:
                self._worst_held = max(self._key_of.values(), default=NO_KEY)
        self._set.add(element)
        self._key_of[element] = key
        self._worst_held = max(self._worst_held, key)
        return worst


class BisectingReceiver:
    """One tree whose pieces have only `is_independent`. An offer costs O(log n) tests.

    Bisection finds the fewest of the best held elements that span the offer. The last of them is in the circuit, and is
    the worst held element there.
    """

    def __init__(self, is_independent: Callable[[Collection[int]], bool]) -> None:
        self._is_independent = is_independent
        self._keys: list[int] = []  # those held, best first
        self._members: list[int] = []  # their elements
        self._has_swapped = False

    def held(self) -> Iterable[int]:
        # Every other change was confirmed by the oracle itself; a swap rests on the exchange axiom.
        if self._has_swapped and not self._is_independent(self._members):
            raise NotAMatroidError("m2 is no matroid: a swap along a circuit left a dependent set; try check_matroid")
        return self._keys

    def take(self, key: int) -> int:
        element = element_of(key)
        members = self._members

        def is_spanned_by_best(count: int) -> bool:
            return not self._is_independent([element, *members[:count]])

        better_count = bisect_left(self._keys, key)
        if is_spanned_by_best(better_count):
            return key
        worst = NO_KEY
        held_count = len(members)
        if better_count < held_count and is_spanned_by_best(held_count):
            fewest = bisect_left(range(held_count), True, better_count + 1, held_count, key=is_spanned_by_best)
            worst = self._keys.pop(fewest - 1)
            del members[fewest - 1]
            self._has_swapped = True
        self._keys.insert(better_count, key)
        members.insert(better_count, element)
        return worst


def piece_receivers(side: NumberedSide, sets: Array) -> dict[int, CircuitReceiver | BisectingReceiver]:
    """A receiver for each tree whose sets are in the mask `sets`, by its root."""
    parts = side.parts
    independent = DecomposedSet(parts)  # one can serve all, since trees have no bearing on each other
    is_independent = tester(parts)
    piece_of = parts.piece.data

    @cache
    def knows_circuits(piece: int) -> bool:
        return piece >= 0 and not is_bare(parts.pieces[piece])

    receivers: dict[int, CircuitReceiver | BisectingReceiver] = {}
    for root, elements in side.trees_of(sets).items():
        if any(knows_circuits(piece_of[element]) for element in elements):
            receivers[root] = CircuitReceiver(independent)
        else:
            receivers[root] = BisectingReceiver(is_independent)
    return receivers
