"""Side 1 of the incremental engine: offer the best unrejected element that fits, until none does.

What a proposer holds is always part of its greedy base of the unrejected elements, so offers and rejections may
come in any order.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from heapq import heapify, heappop, heappush, heapreplace

from _mk_support.arrays import Array
from kernel.keys import COPY_MASK, ELEMENT_MASK, ELEMENT_SHIFT, Keys, element_of
from kernel.problem import NumberedSide
from matroids import IndependentSet
from matroids.for_solvers import DecomposedSet, Forest

Offer = Callable[[int], bool]

_NOTHING = 1 << 63
_CHILD_BITS = 32
_CHILD_MASK = 2**_CHILD_BITS - 1


class QuotaProposer:
    """All trees of quotas alone. Each set knows the best key that fits inside it, as in a tournament."""

    def __init__(self, forest: Forest, keys: Keys, elements: Iterable[int]) -> None:
        self._leaf = forest.leaf.data
        self._parent = forest.parent.data
        self._room: list[int] = forest.limit.tolist()
        self._advance = keys.advance
        self._waiting: list[list[int]] = [[] for _ in self._room]
        self._children: dict[int, list[int]] = {}  # heaps of a best key above its child's number, stale ones and all
        self._best = [_NOTHING] * len(self._room)
        first = min(keys.shift)
        for element in elements:
            self._waiting[self._leaf[element]].append(keys.base[element] + first)
        for heap in self._waiting:
            heapify(heap)
        for node in (-forest.depth).argsort(kind="stable").tolist():
            self._refresh(node)

    def _refresh(self, node: int) -> None:
        best = _NOTHING
        if self._room[node]:
            if waiting := self._waiting[node]:
                best = waiting[0]
            if children := self._children.get(node):
                while children and self._best[children[0] & _CHILD_MASK] != children[0] >> _CHILD_BITS:
                    heappop(children)
                if children and children[0] >> _CHILD_BITS < best:
                    best = children[0] >> _CHILD_BITS
        if best != self._best[node]:
            self._best[node] = best
            if best != _NOTHING and (parent := self._parent[node]) >= 0:
                heappush(self._children.setdefault(parent, []), best << _CHILD_BITS | node)

    def _update(self, node: int, room: int) -> None:
        while node >= 0:
            self._room[node] += room
            self._refresh(node)
            node = self._parent[node]

    def propose(self, root: int, lost: list[int], offer: Offer) -> None:
        """Take back the keys `lost` under `root`, then make offers until nothing more fits there."""
        leaf, advance, best = self._leaf, self._advance, self._best
        for key in lost:
            node = leaf[element_of(key)]
            if step := advance[key & COPY_MASK]:
                heappush(self._waiting[node], key + step)
            self._update(node, 1)
        while (key := best[root]) != _NOTHING:
            node = leaf[key >> ELEMENT_SHIFT & ELEMENT_MASK]
            accepted = offer(key)
            if not accepted and (step := advance[key & COPY_MASK]):
                heapreplace(self._waiting[node], key + step)
            else:
                heappop(self._waiting[node])
            self._update(node, -1 if accepted else 0)


class ScanningProposer:
    """One tree with pieces in it. A replacement always comes later in the order than what was lost."""

    def __init__(self, elements: Sequence[int], independent: IndependentSet[int], keys: Keys) -> None:
        self._set = independent
        self._keys = sorted(keys.base[element] + shift for element in elements for shift in keys.shift)
        self._elements = list(map(element_of, self._keys))
        self._has_copies = len(keys.shift) > 1
        self._skip = list(range(len(self._keys) + 1))  # leads past the places already offered
        self._held: set[int] = set()
        self._rank = len(self._keys)  # no later base is larger than the last complete one

    def propose(self, _: int, lost: list[int], offer: Offer) -> None:
        """Take back the keys `lost`, then make offers until nothing more fits."""
        held, can_add, skip, elements = self._held, self._set.can_add, self._skip, self._elements
        for element in map(element_of, lost):
            self._set.remove(element)
            held.remove(element)
        spanned: set[int] = set()  # spares the later copies of an element their test
        place, end, has_copies = bisect_right(self._keys, min(lost)) if lost else 0, len(elements), self._has_copies
        while place < end:
            if skip[place] != place:
                skip[place] = skip[skip[place]]
                place = skip[place]
                continue
            element = elements[place]
            place += 1
            if has_copies and (element in held or element in spanned):
                continue
            if can_add(element):
                skip[place - 1] = place
                if offer(self._keys[place - 1]):
                    self._set.add(element)
                    held.add(element)
                    if len(held) == self._rank:
                        break
            elif has_copies:
                spanned.add(element)
        self._rank = len(held)


def scanning_proposers(side: NumberedSide, keys: Keys, sets: Array) -> dict[int, ScanningProposer]:
    """A proposer for each tree whose sets are in a mask, by its root."""
    independent = DecomposedSet(side.parts)
    return {root: ScanningProposer(elements, independent, keys) for root, elements in side.trees_of(sets).items()}
