"""The matroid that keeps places for minimums inside quotas (Fleiner and Kamiyama).

Take one tree of sets, each with a limit and a minimum, and some held elements. A set *claims* one place for each held
element of which it is the leaf, and as many as its children need. It *needs* what it claims or its minimum, whichever
is more. The held elements are independent if no set needs more than its limit. That is, they leave room to meet every
minimum. With a minimum inside a limit, this matroid need not be laminar.

For example, a firm has 3 places and a minimum of 1 for juniors. With two seniors it claims 2 + 1 places, so it has no
room for a third senior. A junior still fits, because she takes the place that was kept for her.

The compiled form keeps the claim of every set up to date. A change in a set's claim reaches its parent only if it
changes what the set needs. So testing, adding or removing an element walks up from its leaf and may stop early, in
O(k) steps for sets nested k deep. Finding a circuit takes one such walk for each held element.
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
    """The state of the compiled form."""

    parent: Array  # by set: the smallest set around it, or -1
    minimum: Array  # by set
    limit: Array  # by set
    claimed: Array  # by set: how many places it claims
    is_marked: Array  # by set: scratch space of `find_circuit`, all zero between calls
    leaf: Array  # by element: the smallest set that has it
    held: Array  # held[0] counts the held elements, which follow from held[1] on, in any order
    position: Array  # by held element: its index in `held`


def claims(forest: Forest, minimum: Array, held: Array) -> Array:
    """For each set, how many places it claims."""
    claimed = np.bincount(forest.leaf[held], minlength=len(minimum))
    for level in reversed(forest.levels):
        needed = np.maximum(claimed[level], minimum[level])
        np.add.at(claimed, forest.parent[level], needed)
    return claimed


class ReservingMatroid:
    """The matroid of one tree. `forest` knows the elements by their positions in `order`, and `minimum` goes by set."""

    def __init__(self, order: Sequence[int], forest: Forest, minimum: Array) -> None:
        self.order = order
        self._forest = forest
        self._minimum = minimum

    @cached_property
    def _position(self) -> dict[int, int]:
        return positions(self.order)

    def is_independent(self, subset: frozenset[int]) -> bool:
        held = np.array([self._position[element] for element in subset], dtype=np.int64)
        claimed = claims(self._forest, self._minimum, held)
        return bool((claimed <= self._forest.limit).all())

    def compiled_form(self) -> CompiledForm:
        forest = self._forest
        size = len(self.order)
        nothing_held = np.zeros(0, dtype=np.int64)
        state = Claims(
            parent=forest.parent.astype(np.int64),
            minimum=self._minimum.astype(np.int64),
            limit=forest.limit.astype(np.int64),
            claimed=claims(forest, self._minimum, nothing_held).astype(np.int64),
            is_marked=np.zeros(len(self._minimum), dtype=np.int64),
            leaf=forest.leaf.astype(np.int64),
            held=np.zeros(size + 1, dtype=np.int64),
            position=np.zeros(size, dtype=np.int64),
        )
        return CompiledForm(size, state, can_add=has_room, add=claim_place, remove=free_place, circuit=find_circuit)


def blocking_set(state: Claims, element: int) -> int:
    """The smallest set that would claim more than its limit if the element were added, or -1."""
    node = wide(state.leaf[element])
    # A set below its minimum has kept a place for the element, so the sets around it notice nothing.
    while node >= 0 and state.claimed[node] >= state.minimum[node]:
        if state.claimed[node] >= state.limit[node]:
            return node
        node = wide(state.parent[node])
    return -1


def has_room(state: Claims, element: int) -> bool:
    return blocking_set(state, element) < 0


def claim_place(state: Claims, element: int) -> None:
    count = state.held[0] + 1
    state.held[0] = count
    state.held[count] = element
    state.position[element] = count
    node = wide(state.leaf[element])
    while node >= 0:
        state.claimed[node] += 1
        if state.claimed[node] <= state.minimum[node]:
            break  # the place was kept already
        node = wide(state.parent[node])


def free_place(state: Claims, element: int) -> None:
    # The last of the held elements moves into the gap.
    last = state.held[state.held[0]]
    gap = state.position[element]
    state.held[gap] = last
    state.position[last] = gap
    state.held[0] -= 1
    node = wide(state.leaf[element])
    while node >= 0:
        state.claimed[node] -= 1
        if state.claimed[node] < state.minimum[node]:
            break  # the place stays kept
        node = wide(state.parent[node])


def mark_path(state: Claims, element: int, mark: int) -> None:
    """Give `mark` to the sets from the element's leaf up to its blocking set, both included."""
    end = state.parent[blocking_set(state, element)]
    node = wide(state.leaf[element])
    while node != end:
        state.is_marked[node] = mark
        node = wide(state.parent[node])


def find_circuit(state: Claims, element: int, out: Array) -> int:
    """Write to `out` each held element whose removal would make room for `element`, and return their number.

    The place that such a rival frees must reach the marked path. On its way up, a set that claims no more than its
    minimum would keep it.
    """
    mark_path(state, element, 1)
    count = 0
    for index in range(1, state.held[0] + 1):
        rival = state.held[index]
        node = wide(state.leaf[rival])
        while node >= 0 and not state.is_marked[node]:
            is_kept = state.claimed[node] <= state.minimum[node]
            node = -1 if is_kept else wide(state.parent[node])
        if node >= 0:
            out[count] = rival
            count += 1
    mark_path(state, element, 0)
    return count
