"""A side's quotas as `Trees` without lanes, whose keys are pair keys (see `_mk_support.arrays`) of rank and element.

A *pool* has the elements that side 1 may still take, and hides full sets, so its root knows the best one that fits.
Trees for what side 2 holds have negated keys, so that each set knows its worst member.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import PAIR_SHIFT, UNLIMITED, Array, count_codes, sorted_pairs
from _mk_support.jit.primitives import not_inlined, wide
from kernel.compiled.tournaments import (
    HIDE_FULL,
    KEY,
    SIZE,
    START,
    Trees,
    allocate_trees,
    best_in,
    deepest_first,
    open_tournaments,
    update,
)
from kernel.loops.running import runnable
from matroids.for_solvers import Forest


def empty_trees(forest: Forest, most: Array | int = UNLIMITED) -> Trees:
    """Trees in which each heap has space for its set's own elements, but for no more than `most`."""
    sizes = np.minimum(count_codes(forest.leaf, len(forest.limit)), most)
    return allocate_trees(forest, sizes, np.zeros(0, dtype=np.int8))


def pool_of(forest: Forest, rank: Array, elements: Array, in_machine_code: bool) -> Trees:
    """A pool that is filled with the sorted `elements`."""
    counts = count_codes(forest.leaf[elements], len(forest.limit))
    trees = allocate_trees(forest, counts, np.zeros(0, dtype=np.int8))
    # Sorted by set and then by rank, the entries are heaps already.
    order, leaf_and_rank = sorted_pairs(forest.leaf[elements], rank[elements])
    trees.heaps[:, KEY] = leaf_and_rank << PAIR_SHIFT | elements[order]  # the shift pushes the leaf out
    trees.sets[:, SIZE] = counts
    if forest.levels:
        runnable(open_tournaments, in_machine_code)(trees, deepest_first(forest))
    return trees


def key_of(rank: Array, element: int) -> int:
    return wide(rank[element]) << PAIR_SHIFT | element


def top_of(trees: Trees, node: int) -> int:
    """The least key in a set's own heap, which must not be empty."""
    return wide(trees.heaps[trees.sets[node, START], KEY])


def worst_in(trees: Trees, node: int) -> int:
    """The worst key in a set of trees with negated keys. If the set is empty, that key and its rank are negative."""
    negated_key, _ = best_in(trees, node)
    return -negated_key


@not_inlined
def show_only(pool: Trees, node: int, rank: Array, element: int) -> None:
    """Make an element the only entry of a set's heap, or with -1 empty that heap."""
    pool.sets[node, SIZE] = 1 if element >= 0 else 0
    if element >= 0:
        pool.heaps[pool.sets[node, START], KEY] = key_of(rank, element)
    update(pool, node, 0, HIDE_FULL)
