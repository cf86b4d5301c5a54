"""One side's forest as arrays, in which each set knows the least key that it contains.

An *entry* is a key with a *payload*, a second integer that travels with it. A set has a binary min-heap of the entries
whose smallest set it is. It also has a knockout *tournament* between its children, in which each child enters its own
least key. So a set's least key is the top of its heap or the winner of its tournament.

`sets` has a row for each set, which fills half a cache line::

    START, SIZE           its heap is heaps[START : START + SIZE]
    ROOM                  how many more elements it may hold
    PARENT                the smallest set around it, or -1
    BRACKET, CHILDREN     its tournament is brackets[BRACKET : BRACKET + 2 * CHILDREN]
    PARENT_BRACKET, SEAT  it enters its parent's tournament in brackets[PARENT_BRACKET + SEAT]

A row of `heaps` is (KEY, PAYLOAD). A row of `brackets` is (KEY, HOLDER), where the holder is the set whose heap has
the key. With c children, the rows of a tournament are::

    row   0        1        2 ... c - 1    c ... 2c - 1
          unused   winner   matches        the children's seats

**Invariant.** A seat has its child's least key, or `NOTHING`. Each row i from 1 to c - 1 has the lesser of rows 2i and
2i + 1. Whoever changes a heap or a room calls `update`, which restores this in O(k log n) for sets nested k deep.

Trees can *hide full sets*: a set without room then enters `NOTHING`. The least key of a root with room is then the
least that has room in all sets around it, which is to say the best that fits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, aligned_zeros, group_rows
from _mk_support.jit.primitives import prefetch, wide, without_polls
from matroids.for_solvers import Forest

SET_COLUMNS = 8
START, SIZE, ROOM, PARENT, BRACKET, CHILDREN, PARENT_BRACKET, SEAT = range(SET_COLUMNS)  # of `Trees.sets`
KEY, PAYLOAD = range(2)  # the columns of `Trees.heaps`
HOLDER = 1  # after KEY, the other column of `Trees.brackets`
WINNER = 1  # the row of a tournament that has its least key

NOTHING = 2**63 - 1  # greater than every key

# The values of `hide_if_full`.
HIDE_FULL = True
SHOW_FULL = False

ENTRIES_IN_A_LINE = 4  # of the processor's cache
CACHED_HEAP = 4096  # a heap with more entries is unlikely to be in the cache


class Trees(NamedTuple):
    """The arrays that the module's docstring draws."""

    sets: Array
    heaps: Array
    brackets: Array
    lanes: Array  # by set: the lane that handles its tree; empty for users that have no lanes


def sift_down(heaps: Array, start: int, size: int, vacant: int, key: int, payload: int) -> None:
    """Put an entry at or below the position `vacant` of the heap that begins at `start`, overwriting what is there."""
    child = 2 * vacant + 1
    while child < size:
        if size > CACHED_HEAP:
            # The sixteen descendants four levels down lie together, in at most five cache lines.
            first_descendant = start + 16 * vacant + 15
            for line in range(5):
                prefetch(heaps, first_descendant + ENTRIES_IN_A_LINE * line)
        if child + 1 < size:
            # A sum and no branch, since the processor could not predict it.
            child += 1 if heaps[start + child + 1, KEY] < heaps[start + child, KEY] else 0
        if heaps[start + child, KEY] >= key:
            break
        heaps[start + vacant, KEY] = heaps[start + child, KEY]
        heaps[start + vacant, PAYLOAD] = heaps[start + child, PAYLOAD]
        vacant = child
        child = 2 * child + 1
    heaps[start + vacant, KEY] = key
    heaps[start + vacant, PAYLOAD] = payload


def push(trees: Trees, node: int, key: int, payload: int) -> None:
    """Add an entry to a set's heap."""
    heaps = trees.heaps
    start = trees.sets[node, START]
    vacant = wide(trees.sets[node, SIZE])
    trees.sets[node, SIZE] = vacant + 1
    while vacant > 0:
        above = (vacant - 1) >> 1
        if heaps[start + above, KEY] <= key:
            break
        heaps[start + vacant, KEY] = heaps[start + above, KEY]
        heaps[start + vacant, PAYLOAD] = heaps[start + above, PAYLOAD]
        vacant = above
    heaps[start + vacant, KEY] = key
    heaps[start + vacant, PAYLOAD] = payload


def pop(trees: Trees, node: int) -> None:
    """Remove the top of a set's heap."""
    heaps = trees.heaps
    start = wide(trees.sets[node, START])
    size = wide(trees.sets[node, SIZE]) - 1
    trees.sets[node, SIZE] = size
    last = start + size
    sift_down(heaps, start, size, 0, heaps[last, KEY], heaps[last, PAYLOAD])


def best_in(trees: Trees, node: int) -> tuple[int, int]:
    """The least key in a set, or `NOTHING`; and the set at the top of whose heap that key is."""
    sets = trees.sets
    key = trees.heaps[sets[node, START], KEY] if sets[node, SIZE] else NOTHING
    if sets[node, CHILDREN]:
        winner = sets[node, BRACKET] + WINNER
        if trees.brackets[winner, KEY] < key:
            return trees.brackets[winner, KEY], trees.brackets[winner, HOLDER]
    return key, node


def lowest_full(trees: Trees, node: int) -> int:
    """The smallest full set among `node` and the sets around it, or -1."""
    while node >= 0 and trees.sets[node, ROOM] > 0:
        node = wide(trees.sets[node, PARENT])
    return node


def report(trees: Trees, node: int, hide_if_full: bool) -> None:
    """Enter a set's least key in its parent's tournament, and replay the matches above its seat."""
    key, holder = best_in(trees, node)
    if hide_if_full and trees.sets[node, ROOM] == 0:
        key = NOTHING
    brackets = trees.brackets
    start = trees.sets[node, PARENT_BRACKET]
    row = wide(trees.sets[node, SEAT])
    # Once a row has the right key already, so have all rows above it.
    while row > 0 and brackets[start + row, KEY] != key:
        brackets[start + row, KEY] = key
        brackets[start + row, HOLDER] = holder
        rival = start + (row ^ 1)
        if brackets[rival, KEY] < key:
            key = brackets[rival, KEY]
            holder = brackets[rival, HOLDER]
        row >>= 1


@without_polls
def update(trees: Trees, node: int, room: int, hide_if_full: bool) -> int:
    """Add `room` to a set and to all sets around it, and renew their tournaments. Returns the root."""
    while True:
        trees.sets[node, ROOM] += room
        parent = wide(trees.sets[node, PARENT])
        if parent < 0:
            return node
        report(trees, node, hide_if_full)
        node = parent


def open_tournaments(trees: Trees, inner_sets: Array) -> None:
    """Play the tournaments of newly filled trees that hide full sets. `inner_sets` is from `deepest_first`."""
    for index in range(len(inner_sets)):
        report(trees, inner_sets[index], HIDE_FULL)


def deepest_first(forest: Forest) -> Array:
    """The sets that have a parent, each before its parent. There must be some."""
    return np.concatenate(forest.levels[::-1])


def allocate_trees(forest: Forest, heap_sizes: Array, lanes: Array) -> Trees:
    """Trees that hold nothing, in which each set's heap has space for `heap_sizes` entries."""
    sets = aligned_zeros(len(forest.limit), SET_COLUMNS, np.int32)
    sets[:, START] = np.cumsum(heap_sizes) - heap_sizes
    sets[:, ROOM] = forest.limit
    sets[:, PARENT] = forest.parent
    bracket_rows = _lay_out_tournaments(sets, forest.parent)
    brackets = aligned_zeros(bracket_rows, 2, np.int64)
    brackets.fill(NOTHING)
    heaps = aligned_zeros(int(heap_sizes.sum()), 2, np.int64)
    return Trees(sets, heaps, brackets, lanes)


def _lay_out_tournaments(sets: Array, parent: Array) -> int:
    """Fill in the four columns about tournaments. Returns the number of rows that those need: two for each child."""
    children = np.flatnonzero(parent >= 0)
    if not children.size:
        return 0
    by_parent, first_child = group_rows(parent[children], len(parent))
    children = children[by_parent]
    parents = parent[children]
    child_count = np.diff(first_child)
    sets[:, CHILDREN] = child_count
    sets[:, BRACKET] = 2 * first_child[:-1]
    first_sibling = first_child[parents]
    earlier_siblings = np.arange(len(children)) - first_sibling
    sets[children, SEAT] = child_count[parents] + earlier_siblings
    sets[children, PARENT_BRACKET] = 2 * first_sibling
    return 2 * len(children)
