"""A heaviest common independent set of two matroids, by taking the elements in one at a time, heaviest first.

Throughout, the held set is a heaviest one among the elements so far, and a splitting of the weights proves it
(`splitting.py`). In terms of exchanges the proof says: in neither matroid has an element a larger share than a member
of its circuit, and no held element has a negative share. An element that fits has the circuit `nothing`, whose shares
stand for 0. The *slack* of an exchange is the amount by which the leaving element's share exceeds the entering one's.

A new element whose weight can be split in this way just waits. That is the usual case, and takes two circuits at most.
Otherwise it gets all that one matroid allows, and has too large a share in the other, which is called *near*. A better
set then differs from the held one by a cycle of exchanges through the new element, with a negative sum of slacks::

    new element --near--> leaves --far--> enters --near--> ... leaves --far--> new element

`nothing` may stand in a cycle once, for either role, and the set then grows or shrinks. Only the first slack can be
negative, so Dijkstra's algorithm finds the cheapest cycle. It stops at a sum of 0, and mostly stays close to where it
began. Its distances then shift the shares so that the proof holds again. Of the cheapest cycles it takes one with the
fewest exchanges, since only those are sure to be possible all at once.

For n elements there are at most n searches, each of at most 2n circuits; `exchanges.py` spares most of those. All
arithmetic is on Python's integers.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from _mk_support.errors import NotAMatroidError
from matroids.intersection.exchanges import Exchanges
from matroids.intersection.splitting import SplitSet
from matroids.pieces.decomposition import Decomposition

_HELD_FOR_EACH_QUIET = 16  # to go through so many held elements costs less than one circuit


class _Side(NamedTuple):
    exchanges: Exchanges
    share: list[int]  # by element, and last for `nothing`; only the differences to that entry have a meaning


def heaviest_common_set(first: Decomposition, second: Decomposition, weights: Sequence[int]) -> SplitSet:
    """A heaviest common independent set for whole weights. It has no element whose weight is 0 or less."""
    sides = [_Side(Exchanges(parts), [0] * (parts.size + 1)) for parts in (first, second)]
    held: set[int] = set()
    useful = [element for element, weight in enumerate(weights) if weight > 0]
    useful.sort(key=weights.__getitem__, reverse=True)
    one, other = sides
    floors = None  # each side with the least share of a held element; found once the set has been quiet for a while
    quiet = 0  # how many elements in a row have changed nothing
    for element in useful:
        if floors is not None and _is_kept_out(element, weights[element], floors):
            continue
        keeps_it_out = _take_in(element, weights[element], one, other, held)
        if keeps_it_out is other:  # it is likely to do so with the next element too, so ask it first
            one, other = other, one
        if keeps_it_out is None:
            floors = None
            quiet = 0
        elif floors is None:
            quiet += 1
            if held and quiet * _HELD_FOR_EACH_QUIET >= len(held):
                floors = [(side, min(map(side.share.__getitem__, held))) for side in (one, other)]

    shares = np.zeros((2, first.size), dtype=object)
    for row, side in zip(shares, sides):
        row[useful] = [side.share[element] - side.share[-1] for element in useful]
    return SplitSet(np.array(sorted(held), dtype=np.int64), *shares)


def _is_kept_out(new: int, weight: int, floors: list[tuple[_Side, int]]) -> bool:
    """Let an element wait if that needs no circuit: where it does not fit, it may have the least share of any held."""
    (first, first_floor), (second, second_floor) = floors
    share = first.share[-1] if first.exchanges.fits(new) else first_floor
    rest = weight - share
    if rest > second.share[-1] and (rest > second_floor or second.exchanges.fits(new)):
        return False
    _split(new, weight, first, share, second)
    _wait(new, first, second)
    return True


def _take_in(new: int, weight: int, one: _Side, other: _Side, held: set[int]) -> _Side | None:
    """Make `held` a heaviest set again with one more element.

    If that changed neither the set nor the shares of others, returns the side that was asked last, and else None. The
    caller takes that only as a hint of which side to ask first next time.
    """
    nothing = one.exchanges.nothing
    circuits = []
    for side, opposite in ((one, other), (other, one)):
        circuit = side.exchanges.find_circuit(new)
        circuits.append(circuit)
        # A loop can have any share, and so takes the whole weight.
        allowed = min(map(side.share.__getitem__, circuit), default=weight + side.share[nothing])
        if allowed - side.share[nothing] >= weight:
            _split(new, weight, side, allowed, opposite)
            _wait(new, side, opposite)
            return side

    # A search that begins with `nothing` spreads everywhere, so the near side is one where the element does not fit.
    one_circuit, other_circuit = circuits
    if other_circuit == [nothing]:
        near, near_circuit, far, far_circuit = one, one_circuit, other, other_circuit
    else:
        near, near_circuit, far, far_circuit = other, other_circuit, one, one_circuit
    _split(new, weight, far, min(map(far.share.__getitem__, far_circuit)), near)
    if near.share[new] <= min(map(near.share.__getitem__, near_circuit)):
        _wait(new, near, far)
        return other

    cycle = _Search(near, far, held).cheapest_cycle(new, near_circuit, set(far_circuit))
    if not cycle:
        _wait(new, near, far)
        return None

    leaving = [element for element in cycle if element in held]
    entering = [element for element in cycle if element not in held and element != nothing]
    if not (near.exchanges.exchange(leaving, entering) and far.exchanges.exchange(leaving, entering)):
        raise NotAMatroidError("an exchange along circuits gave a dependent set, as in no matroid; try check_matroid")
    held.symmetric_difference_update(leaving + entering)
    return None


def _split(element: int, weight: int, side: _Side, share: int, opposite: _Side) -> None:
    side.share[element] = share
    opposite.share[element] = weight - share


def _wait(element: int, *sides: _Side) -> None:
    for side in sides:
        side.exchanges.wait(element)


class _Search:
    """One run of Dijkstra's algorithm. A *label* is a path's sum of slacks, and then its number of exchanges."""

    def __init__(self, near: _Side, far: _Side, held: set[int]) -> None:
        self._near = near
        self._far = far
        self._held = held
        self._label: dict[int, tuple[int, int]] = {}
        self._previous: dict[int, int] = {}
        self._queue: list[tuple[int, int, int]] = []  # labels, each followed by its element
        self._bound = (0, 0)  # the label of the cheapest cycle so far; only lower ones are of use

    def cheapest_cycle(self, new: int, near_circuit: list[int], far_circuit: set[int]) -> list[int]:
        """The elements of the cheapest cycle through `new`, or none if it is not negative. Shifts the shares."""
        near = self._near
        far = self._far
        nothing = near.exchanges.nothing
        finished: dict[int, int] = {}  # by element: its distance
        last = None  # of the cheapest cycle so far
        self._reach(near_circuit, new, -near.share[new], near.share, 1, steps=1)
        while self._queue and self._queue[0][:2] < self._bound:
            distance, steps, element = heappop(self._queue)
            if element in finished:
                continue
            finished[element] = distance

            leaves = element in self._held or element == nothing
            if leaves:
                base = distance + far.share[element]
                if element in far_circuit and (base - far.share[new], steps) < self._bound:
                    self._bound = (base - far.share[new], steps)
                    last = element
                if (distance, steps) >= self._bound:
                    break
                self._reach([nothing, *far.exchanges.replacements(element)], element, base, far.share, -1, steps + 1)
            if element not in self._held:
                circuit = self._held if element == nothing else near.exchanges.circuit(element)
                self._reach(circuit, element, distance - near.share[element], near.share, 1, steps + 1)

        for element, distance in finished.items():
            shift = self._bound[0] - distance
            near.share[element] += shift
            far.share[element] -= shift
        return [] if last is None else self._path_back(last, new)

    def _reach(self, targets: Iterable[int], source: int, base: int, share: list[int], sign: int, steps: int) -> None:
        """Offer each target a path from `source`, at the distance ``base + sign * share[target]``."""
        labels = self._label
        bound = self._bound
        farthest = bound[0]
        for target in targets:
            distance = base + sign * share[target]
            if distance <= farthest and (distance, steps) < labels.get(target, bound):
                labels[target] = (distance, steps)
                self._previous[target] = source
                heappush(self._queue, (distance, steps, target))

    def _path_back(self, last: int, new: int) -> list[int]:
        path = [last]
        while path[-1] != new:
            path.append(self._previous[path[-1]])
        return path
