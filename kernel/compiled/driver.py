"""Allocates the arrays on which the loops run, and shares the work between two threads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache

import numpy as np

from _mk_support.arrays import Array, aligned_zeros, count_codes, ranges
from _mk_support.jit.loader import compiled, prepared
from _mk_support.machine import usable_cores
from kernel.compiled import quota_loops as loops
from kernel.compiled.tournaments import KEY, NOTHING, PAYLOAD, SIZE, START, Trees, allocate_trees, open_tournaments
from kernel.keys import copy_advances, copy_shifts, number_of
from kernel.problem import Problem
from matroids.for_solvers import Forest

# Below these sizes, waking a second thread costs more than it saves.
_THREADS_FROM_ELEMENTS = 100_000
_THREADS_FROM_LETTERS = 1_500


def solve_compiled(problem: Problem) -> Array:
    """The kernel's elements by number."""
    threaded = len(problem.first.rank) >= _THREADS_FROM_ELEMENTS and usable_cores() > 1
    first, second = _allocate(problem.first.forest, holds_all=True), _allocate(problem.second.forest, holds_all=False)
    with ThreadPoolExecutor(1) as pool:  # starts no thread until it is given work
        helper = pool if threaded else None
        _load(first, problem, helper)
        _run(first, second, _first_post(problem), helper)
    return np.sort(number_of(-_entries(second), len(problem.first.offsets)))


def _allocate(forest: Forest, holds_all: bool) -> Trees:
    heap_sizes = count_codes(forest.leaf, len(forest.limit))
    elements_so_far = np.cumsum(np.bincount(forest.root, heap_sizes, minlength=len(heap_sizes)))
    lanes = (2 * elements_so_far > len(forest.leaf))[forest.root].view(np.int8)
    return allocate_trees(forest, heap_sizes if holds_all else np.minimum(heap_sizes, forest.limit), lanes)


def _load(first: Trees, problem: Problem, helper: Executor | None) -> None:
    one, two = problem.first, problem.second
    ends: Array = first.sets[:, START].copy()
    elements = loops.Elements(one.forest.leaf, one.rank, two.forest.leaf, two.rank)
    middle = len(ends) if helper is None else int(np.searchsorted(ends, np.int32(len(one.rank) // 2)))
    halves = (0, middle), (middle, len(ends))
    loads = [prepared(loops.load, first, ends, elements, min(copy_shifts(one)), *half) for half in halves]
    _run_together(loads, helper)
    if one.forest.levels:
        compiled(open_tournaments)(first, np.concatenate(one.forest.levels[::-1]))


def _run_together(calls: Sequence[Callable[[], int]], helper: Executor | None) -> None:
    """The first call in this thread, and with a helper the second beside it."""
    other = None if helper is None else helper.submit(calls[1])
    calls[0]()
    if other is not None:
        other.result()


def _first_post(problem: Problem) -> loops.Post:
    """A letter to each tree of side 1 that tells it to start."""
    one, two = problem.first, problem.second
    roots = np.flatnonzero(one.forest.parent < 0)
    most_held = min(len(one.rank), int(one.forest.limit[roots].sum(dtype=np.int64)))
    mail, counts = np.empty((2, 2, max(most_held, len(roots)), 3), dtype=np.int64), np.zeros((2, 2), dtype=np.int64)
    letters = mail[loops.PROPOSING, 0, : len(roots)]
    letters[:, KEY], letters[:, PAYLOAD], letters[:, loops.NODE] = -1, 0, roots
    counts[loops.PROPOSING, 0] = len(roots)
    copies = np.column_stack([copy_shifts(one), copy_shifts(two), copy_advances(one)]).astype(np.int64)
    return loops.Post(mail, counts, np.full(len(two.forest.limit), NOTHING, dtype=np.int64), copies)


def _run(first: Trees, second: Trees, post: loops.Post, helper: Executor | None) -> None:
    batches = [aligned_zeros(loops.BATCH, 4, np.int64) for _ in range(2)]
    turn = cache(lambda side, lane: prepared(loops.take_turns, first, second, post, batches[lane], side, lane))
    side = loops.PROPOSING
    while helper is not None and post.counts[side].sum() >= _THREADS_FROM_LETTERS:
        _run_together([turn(side, 0), turn(side, 1)], helper)
        side = 1 - side
    turn(side, loops.BOTH_LANES)()


def _entries(trees: Trees) -> Array:
    """Every key in the heaps."""
    return np.asarray(trees.heaps[ranges(trees.sets[:, START], trees.sets[:, SIZE]), KEY])
