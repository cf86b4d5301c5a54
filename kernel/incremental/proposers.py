"""Side 1 of the incremental engine: offer the best unrejected copy that fits, until none does.

A proposer's `propose` takes back the keys that side 2 has rejected since the last call, and then calls `offer` with
each next key. It holds the copy if `offer` returns true, and else counts it as rejected.

**Invariant.** What a proposer holds is part of the basis that it would pick greedily from the unrejected copies. That
stays so when more are rejected, and so offers and rejections may come in any order.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from heapq import heapify, heappop, heappush, heapreplace

from _mk_support.arrays import Array
from kernel.compiled.keys import COPY_MASK, ELEMENT_MASK, ELEMENT_SHIFT, Keys, element_of
from kernel.problem import NumberedSide
from matroids import IndependentSet
from matroids.for_solvers import DecomposedSet, Forest

Offer = Callable[[int], bool]

_NOTHING = 1 << 63  # greater than every key

# A child's *bid* is ``its best key << _CHILD_BITS | its number``, which heaps compare faster than a pair.
_CHILD_BITS = 32
_CHILD_MASK = 2**_CHILD_BITS - 1


class QuotaProposer:
    """All trees without pieces. Each set knows the best key that fits inside it, so a root's is the next offer.

    That key is the best of the set's own waiting elements, or of its children's bids. A child bids anew whenever its
    best key changes. Its old bids stay in the heap, and are dropped when they reach the top.
    """

    def __init__(self, forest: Forest, keys: Keys, elements: Iterable[int]) -> None:
        self._leaf = forest.leaf.data
        self._parent = forest.parent.data
        self._advance = keys.advance
        # These four are by set.
        self._room: list[int] = forest.limit.tolist()
        self._waiting: list[list[int]] = [[] for _ in self._room]  # a heap with the next copy of each unheld element
        self._bids: dict[int, list[int]] = {}  # a heap
        self._best = [_NOTHING] * len(self._room)

        best_shift = min(keys.shift)
        for element in elements:
            self._waiting[self._leaf[element]].append(keys.base[element] + best_shift)
        for heap in self._waiting:
            heapify(heap)
        deepest_first = (-forest.depth).argsort(kind="stable")
        for node in deepest_first.tolist():
            self._refresh(node)

    def _refresh(self, node: int) -> None:
        """Work out a set's best key, and if that has changed, bid it to the parent."""
        best = _NOTHING
        if self._room[node]:
            waiting = self._waiting[node]
            if waiting:
                best = waiting[0]
            bids = self._bids.get(node)
            while bids:
                key = bids[0] >> _CHILD_BITS
                child = bids[0] & _CHILD_MASK
                if self._best[child] == key:  # the bid still stands
                    if key < best:
                        best = key
                    break
                heappop(bids)
        if best != self._best[node]:
            self._best[node] = best
            parent = self._parent[node]
            if best != _NOTHING and parent >= 0:
                heappush(self._bids.setdefault(parent, []), best << _CHILD_BITS | node)

    def _update(self, node: int, room: int) -> None:
        """Add `room` to a set and to all sets around it, and refresh them."""
        while node >= 0:
            self._room[node] += room
            self._refresh(node)
            node = self._parent[node]

    def propose(self, root: int, lost: list[int], offer: Offer) -> None:
        """Take back the keys `lost` in the tree of `root`, then make offers until nothing more fits there."""
        leaf = self._leaf
        advance = self._advance
        best = self._best
        for key in lost:
            node = leaf[element_of(key)]
            to_next_copy = advance[key & COPY_MASK]
            if to_next_copy:
                heappush(self._waiting[node], key + to_next_copy)
            self._update(node, 1)
        while (key := best[root]) != _NOTHING:
            node = leaf[key >> ELEMENT_SHIFT & ELEMENT_MASK]  # the key is at the top of this set's heap
            is_accepted = offer(key)
            if not is_accepted and advance[key & COPY_MASK]:
                heapreplace(self._waiting[node], key + advance[key & COPY_MASK])
            else:
                heappop(self._waiting[node])
            self._update(node, -1 if is_accepted else 0)


class ScanningProposer:
    """One tree with pieces in it. It goes through its keys, best first, and offers each that fits.

    When a scan ends, every copy not yet offered is spanned by better held ones. So the next scan begins after the best
    loss. It can stop once as many are held as before, since a basis of fewer copies is no larger.
    """

    def __init__(self, elements: Sequence[int], independent: IndependentSet[int], keys: Keys) -> None:
        self._set = independent
        self._has_copies = len(keys.shift) > 1
        self._held: set[int] = set()  # elements
        # These three are by position in the order.
        self._keys = sorted(keys.base[element] + shift for element in elements for shift in keys.shift)
        self._elements = list(map(element_of, self._keys))
        self._skip = list(range(len(self._keys) + 1))  # itself, or if it was offered a later one to go on from
        self._most_held = len(self._keys)

    def propose(self, root: int, lost: list[int], offer: Offer) -> None:
        """Take back the keys `lost`, then make offers until nothing more fits."""
        held = self._held
        can_add = self._set.can_add
        skip = self._skip
        elements = self._elements
        has_copies = self._has_copies
        for element in map(element_of, lost):
            self._set.remove(element)
            held.remove(element)

        spanned: set[int] = set()  # spares the later copies of an element their test
        position = bisect_right(self._keys, min(lost)) if lost else 0
        end = len(elements)
        while position < end:
            if skip[position] != position:
                skip[position] = skip[skip[position]]  # halves the way for the next scan
                position = skip[position]
                continue
            current = position
            position += 1
            element = elements[current]
            if has_copies and (element in held or element in spanned):
                continue
            if can_add(element):
                skip[current] = position
                if offer(self._keys[current]):
                    self._set.add(element)
                    held.add(element)
                    if len(held) == self._most_held:
                        break
            elif has_copies:
                spanned.add(element)
        self._most_held = len(held)


def scanning_proposers(side: NumberedSide, keys: Keys, sets: Array) -> dict[int, ScanningProposer]:
    """A proposer for each tree whose sets are in the mask `sets`, by its root."""
    independent = DecomposedSet(side.parts)  # one can serve all, since trees have no bearing on each other
    return {root: ScanningProposer(elements, independent, keys) for root, elements in side.trees_of(sets).items()}
