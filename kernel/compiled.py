"""The compiled engine: allocates the arrays on which `kernel.loops` runs."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from kernel import loops
from kernel.jit import compiled
from kernel.keys import copy_advances, copy_shifts
from kernel.problem import Problem
from matroids.form import Forest
from matroids.numbers import Array, frozen

_THREADS_FROM = 200_000  # elements; below that, starting threads costs more than it saves


def solve_compiled(problem: Problem) -> tuple[list[int], int]:
    """The kernel's elements by number, and how many proposals it took."""
    one, two = problem.first, problem.second
    first, second = _allocate(one.forest, holds_all=True), _allocate(two.forest, holds_all=False)
    _load(first, problem)
    roots = np.flatnonzero(one.forest.parent < 0)
    inner_sets = np.concatenate([roots[:0], *reversed(one.forest.levels)])
    most_held = min(len(one.rank), int(one.forest.limit[roots].sum(dtype=np.int64)))
    lost = np.empty((1 << most_held.bit_length(), 3), dtype=np.int64)
    cutoff = np.full(len(two.forest.limit), loops.NOTHING, dtype=np.int64)
    copies = np.column_stack([copy_shifts(one), copy_shifts(two), copy_advances(one)]).astype(np.int64)
    proposals = compiled(loops.propose)(first, second, cutoff, inner_sets, roots, lost, copies)
    kernel = np.empty(second.sets[:, loops.SIZE].sum(), dtype=np.int64)
    compiled(loops.collect)(second, len(copies), kernel)
    kernel.sort()  # a set fills faster in order
    return kernel.tolist(), proposals


def _allocate(forest: Forest, holds_all: bool) -> loops.Trees:
    heap_sizes = np.zeros(len(forest.limit), dtype=np.int32)
    compiled(loops.count_members)(forest.leaf, heap_sizes)
    if not holds_all:
        np.minimum(heap_sizes, forest.limit, out=heap_sizes)
    sets = np.zeros((len(forest.limit), loops.COLUMNS), dtype=np.int32)
    rows = compiled(loops.lay_out)(sets, forest.parent, forest.limit, heap_sizes)
    heaps = np.empty((heap_sizes.sum(), 2), dtype=np.int64)
    return loops.Trees(sets, heaps, np.full((rows, 2), loops.NOTHING, dtype=np.int64))


def _load(first: loops.Trees, problem: Problem) -> None:
    one, two = problem.first, problem.second
    ends: Array = first.sets[:, loops.START].copy()
    arrays = (one.forest.leaf, frozen(one.rank.view()), two.forest.leaf, frozen(two.rank.view()))
    load = compiled(loops.load)

    def load_range(low: int, high: int) -> None:
        load(first, ends, *arrays, min(copy_shifts(one)), low, high)

    if len(one.rank) < _THREADS_FROM or (os.cpu_count() or 1) < 2:
        load_range(0, len(ends))
        return
    middle = int(np.searchsorted(ends, np.int32(len(one.rank) // 2)))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(load_range, (0, middle), (middle, len(ends))))
