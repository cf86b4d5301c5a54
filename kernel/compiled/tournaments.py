"""One side's forest of sets, in which each set knows its best entry. Plain functions on arrays, for compiling.

A set has a min-heap of the entries that lie directly in it, and a tournament over its child sets, so a change costs
O(k log n). An entry is a key (see `kernel.keys`) and a payload.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, aligned_zeros, count_codes, group_rows, sorted_pairs
from _mk_support.jit.loader import compiled_if_worth_it
from _mk_support.jit.primitives import prefetch, wide, without_polls
from matroids.for_solvers import Forest

SET_COLUMNS = 8
START, SIZE, ROOM, PARENT, BRACKET, CHILDREN, PARENT_BRACKET, SEAT = range(SET_COLUMNS)  # of `Trees.sets`
KEY, PAYLOAD = range(2)  # the columns of `Trees.heaps`
HOLDER = 1  # the second column of `Trees.brackets`: the set whose heap has the key
NOTHING = 2**63 - 1
LOW_HALF = 2**32 - 1  # the element in a key of `pool_of`
CACHED_HEAP = 4096  # entries


class Trees(NamedTuple):
    sets: Array
    heaps: Array  # a set's heap begins at its START
    brackets: Array  # a set's winner is at its BRACKET + 1
    lanes: Array  # by set: who handles its tree


def sift_down(heaps: Array, start: int, size: int, at: int, key: int, payload: int) -> None:
    """Put an entry at or below the vacant place `at`."""
    child = 2 * at + 1
    while child < size:
        if size > CACHED_HEAP:  # the sixteen entries four levels down
            for line in range(5):
                prefetch(heaps, start + 16 * at + 15 + 4 * line)
        if child + 1 < size:
            child += 1 if heaps[start + child + 1, KEY] < heaps[start + child, KEY] else 0
        if heaps[start + child, KEY] >= key:
            break
        heaps[start + at, KEY] = heaps[start + child, KEY]
        heaps[start + at, PAYLOAD] = heaps[start + child, PAYLOAD]
        at, child = child, 2 * child + 1
    heaps[start + at, KEY] = key
    heaps[start + at, PAYLOAD] = payload


def push(trees: Trees, node: int, key: int, payload: int) -> None:
    heaps, start, at = trees.heaps, trees.sets[node, START], wide(trees.sets[node, SIZE])
    trees.sets[node, SIZE] = at + 1
    while at > 0:
        above = at - 1 >> 1
        if heaps[start + above, KEY] <= key:
            break
        heaps[start + at, KEY] = heaps[start + above, KEY]
        heaps[start + at, PAYLOAD] = heaps[start + above, PAYLOAD]
        at = above
    heaps[start + at, KEY] = key
    heaps[start + at, PAYLOAD] = payload


def pop(trees: Trees, node: int) -> None:
    heaps, start, size = trees.heaps, wide(trees.sets[node, START]), wide(trees.sets[node, SIZE]) - 1
    trees.sets[node, SIZE] = size
    sift_down(heaps, start, size, 0, heaps[start + size, KEY], heaps[start + size, PAYLOAD])


def best_in(trees: Trees, node: int) -> tuple[int, int]:
    """The least key in a set, and the set whose heap has it."""
    sets = trees.sets
    key = trees.heaps[sets[node, START], KEY] if sets[node, SIZE] else NOTHING
    if sets[node, CHILDREN]:
        winner = sets[node, BRACKET] + 1
        if trees.brackets[winner, KEY] < key:
            return trees.brackets[winner, KEY], trees.brackets[winner, HOLDER]
    return key, node


def report(trees: Trees, node: int, hide_if_full: bool) -> None:
    """Enter a set's least key in its parent's tournament."""
    key, holder = best_in(trees, node)
    if hide_if_full and trees.sets[node, ROOM] == 0:
        key = NOTHING
    brackets, base, at = trees.brackets, trees.sets[node, PARENT_BRACKET], wide(trees.sets[node, SEAT])
    while at > 0 and brackets[base + at, KEY] != key:
        brackets[base + at, KEY] = key
        brackets[base + at, HOLDER] = holder
        rival = base + (at ^ 1)
        if brackets[rival, KEY] < key:
            key, holder = brackets[rival, KEY], brackets[rival, HOLDER]
        at >>= 1


@without_polls
def update(trees: Trees, node: int, room: int, hide_if_full: bool) -> int:
    """After a set's heap changed: add `room` from it up to its root, renew the tournaments, and return the root."""
    while True:
        trees.sets[node, ROOM] += room
        parent = wide(trees.sets[node, PARENT])
        if parent < 0:
            return node
        report(trees, node, hide_if_full)
        node = parent


def open_tournaments(first: Trees, inner_sets: Array) -> None:
    """`inner_sets` lists side 1's sets that have a parent, deepest first."""
    for at in range(len(inner_sets)):
        report(first, inner_sets[at], True)


def allocate_trees(forest: Forest, heap_sizes: Array, lanes: Array) -> Trees:
    """Empty heaps of these sizes."""
    parent, sets = forest.parent, aligned_zeros(len(forest.limit), SET_COLUMNS, np.int32)
    sets[:, START], sets[:, ROOM], sets[:, PARENT] = np.cumsum(heap_sizes) - heap_sizes, forest.limit, parent
    inner, rows = np.flatnonzero(parent >= 0), 0
    if inner.size:
        by_parent, start = group_rows(parent[inner], len(parent))
        inner = inner[by_parent]
        above = parent[inner]
        sets[:, CHILDREN], sets[:, BRACKET], rows = np.diff(start), 2 * start[:-1], 2 * len(inner)
        sets[inner, SEAT] = start[above + 1] - 2 * start[above] + np.arange(len(inner))  # the second half of the rows
        sets[inner, PARENT_BRACKET] = 2 * start[above]
    brackets = aligned_zeros(rows, 2, np.int64)
    brackets.fill(NOTHING)
    return Trees(sets, aligned_zeros(int(heap_sizes.sum()), 2, np.int64), brackets, lanes)


def empty_trees(forest: Forest, most: Array | int = UNLIMITED) -> Trees:
    """With room in each heap for the set's own elements, but no more than `most`."""
    sizes = np.minimum(count_codes(forest.leaf, len(forest.limit)), most)
    return allocate_trees(forest, sizes, np.zeros(0, dtype=np.int8))


def pool_of(forest: Forest, rank: Array, elements: Array) -> Trees:
    """Trees that hide full sets, with the sorted `elements` under the keys ``rank << 32 | element``."""
    counts = count_codes(forest.leaf[elements], len(forest.limit))
    trees = allocate_trees(forest, counts, np.zeros(0, dtype=np.int8))
    order, leaf_and_rank = sorted_pairs(forest.leaf[elements], rank[elements])  # what is sorted is a heap
    trees.heaps[:, KEY], trees.sets[:, SIZE] = leaf_and_rank << 32 | elements[order], counts
    if forest.levels:
        inner_sets = np.concatenate(forest.levels[::-1])
        compiled_if_worth_it(open_tournaments, 5 * len(inner_sets))(trees, inner_sets)
    return trees


def lowest_full(trees: Trees, node: int) -> int:
    """The smallest full set at or round `node`, or -1."""
    while node >= 0 and trees.sets[node, ROOM] > 0:
        node = wide(trees.sets[node, PARENT])
    return node
