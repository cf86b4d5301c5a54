"""The matroid of the sets that can still be completed to meet every minimum (Fleiner and Kamiyama).

A set *claims* its own held elements and what its children need, and *needs* that or its minimum, whichever is more.
Independent means that no set needs more than its limit. With a minimum inside a limit, that is not laminar.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from matroids import CompiledForm
from matroids.for_solvers import Forest, positions


class Claims(NamedTuple):
    parent: Array
    minimum: Array
    limit: Array
    claimed: Array
    is_marked: Array
    leaf: Array
    held: Array  # their count, and then the elements
    place: Array  # of each in `held`


def claims(forest: Forest, minimum: Array, held: Array) -> Array:
    claimed = np.bincount(forest.leaf[held], minlength=len(minimum))
    for level in reversed(forest.levels):
        np.add.at(claimed, forest.parent[level], np.maximum(claimed[level], minimum[level]))
    return claimed


class ReservingMatroid:
    """One tree of quotas, whose elements go by their places in `order`."""

    def __init__(self, order: Sequence[int], forest: Forest, minimum: Array) -> None:
        self.order, self._forest, self._minimum = order, forest, minimum

    @cached_property
    def _place(self) -> dict[int, int]:
        return positions(self.order)

    def is_independent(self, subset: frozenset[int]) -> bool:
        held = np.array([self._place[element] for element in subset], dtype=np.int64)
        return bool((claims(self._forest, self._minimum, held) <= self._forest.limit).all())

    def compiled_form(self) -> CompiledForm:
        forest, size = self._forest, len(self.order)
        claimed = claims(forest, self._minimum, np.zeros(0, dtype=np.int64))
        by_set = forest.parent, self._minimum, forest.limit, claimed, np.zeros_like(claimed)
        state = Claims(
            *(array.astype(np.int64) for array in (*by_set, forest.leaf, np.zeros(size + 1), np.zeros(size)))
        )
        return CompiledForm(size, state, can_add=has_room, add=claim_place, remove=free_place, circuit=rivals)


def full_set_round(state: Claims, element: int) -> int:
    """-1 if there is none, or if a place below it is kept for a minimum."""
    node = wide(state.leaf[element])
    while node >= 0 and state.claimed[node] >= state.minimum[node]:
        if state.claimed[node] >= state.limit[node]:
            return node
        node = wide(state.parent[node])
    return -1


def has_room(state: Claims, element: int) -> bool:
    return full_set_round(state, element) < 0


def claim_place(state: Claims, element: int) -> None:
    state.held[0] += 1
    state.held[state.held[0]], state.place[element] = element, state.held[0]
    node = wide(state.leaf[element])
    while node >= 0:
        state.claimed[node] += 1
        node = wide(state.parent[node]) if state.claimed[node] > state.minimum[node] else -1


def free_place(state: Claims, element: int) -> None:
    last = state.held[state.held[0]]
    state.held[state.place[element]], state.place[last] = last, state.place[element]
    state.held[0] -= 1
    node = wide(state.leaf[element])
    while node >= 0:
        state.claimed[node] -= 1
        node = wide(state.parent[node]) if state.claimed[node] >= state.minimum[node] else -1


def mark_way_up(state: Claims, element: int, mark: int) -> None:
    node, full = wide(state.leaf[element]), full_set_round(state, element)
    while node != state.parent[full]:
        state.is_marked[node], node = mark, wide(state.parent[node])


def rivals(state: Claims, element: int, out: Array) -> int:
    """Those whose place, once given up, is not kept for a minimum before it reaches the element's way."""
    mark_way_up(state, element, 1)
    count = 0
    for at in range(1, state.held[0] + 1):
        node = wide(state.leaf[state.held[at]])
        while node >= 0 and not state.is_marked[node]:
            node = wide(state.parent[node]) if state.claimed[node] > state.minimum[node] else -1
        if node >= 0:
            out[count] = state.held[at]
            count += 1
    mark_way_up(state, element, 0)
    return count
