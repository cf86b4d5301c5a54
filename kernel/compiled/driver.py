"""Allocates the arrays on which the loops run, and shares the work between two threads."""

from __future__ import annotations

from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from _mk_support.arrays import Array, frozen
from _mk_support.cores import usable_cores
from _mk_support.jit.loader import compiled
from kernel.compiled import quota_loops as loops
from kernel.keys import copy_advances, copy_shifts
from kernel.problem import Problem
from matroids.for_solvers import Forest

# Below these sizes, waking a second thread costs more than it saves.
_THREADS_FROM_ELEMENTS = 100_000
_THREADS_FROM_LETTERS = 1_500


def solve_compiled(problem: Problem) -> tuple[list[int], int]:
    """The kernel's elements by number, and how many proposals it took."""
    threaded = len(problem.first.rank) >= _THREADS_FROM_ELEMENTS and usable_cores() > 1
    first, second = _allocate(problem.first.forest, holds_all=True), _allocate(problem.second.forest, holds_all=False)
    with ThreadPoolExecutor(1) as pool:  # starts no thread until it is given work
        helper = pool if threaded else None
        _load(first, problem, helper)
        proposals = _run(first, second, _first_post(problem), helper)
    copies = len(problem.first.offsets)
    in_kernel = np.zeros(copies * len(problem.first.rank), dtype=bool)
    compiled(loops.collect)(second, copies, in_kernel)
    return np.flatnonzero(in_kernel).tolist(), proposals


def _aligned(rows: int, columns: int, dtype: type[np.signedinteger]) -> Array:
    """Zeros that begin at a cache line, so that no row straddles two."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(rows, columns)


def _allocate(forest: Forest, holds_all: bool) -> loops.Trees:
    heap_sizes = np.zeros(len(forest.limit), dtype=np.int32)
    compiled(loops.count_members)(forest.leaf, heap_sizes)
    elements_so_far = np.cumsum(np.bincount(forest.root, heap_sizes, minlength=len(heap_sizes)))
    lanes = (2 * elements_so_far > len(forest.leaf))[forest.root].view(np.int8)
    if not holds_all:
        np.minimum(heap_sizes, forest.limit, out=heap_sizes)
    sets = _aligned(len(forest.limit), loops.COLUMNS, np.int32)
    brackets = _aligned(compiled(loops.lay_out)(sets, forest.parent, forest.limit, heap_sizes), 2, np.int64)
    brackets.fill(loops.NOTHING)
    return loops.Trees(sets, _aligned(int(heap_sizes.sum()), 2, np.int64), brackets, lanes)


def _load(first: loops.Trees, problem: Problem, helper: Executor | None) -> None:
    one, two = problem.first, problem.second
    ends: Array = first.sets[:, loops.START].copy()
    arrays = (one.forest.leaf, frozen(one.rank.view()), two.forest.leaf, frozen(two.rank.view()))
    load = compiled(loops.load)

    def load_range(low: int, high: int) -> None:
        load(first, ends, *arrays, min(copy_shifts(one)), low, high)

    if helper is None:
        load_range(0, len(ends))
    else:
        middle = int(np.searchsorted(ends, np.int32(len(one.rank) // 2)))
        other_half = helper.submit(load_range, middle, len(ends))
        load_range(0, middle)
        other_half.result()
    if one.forest.levels:
        compiled(loops.open_tournaments)(first, np.concatenate(one.forest.levels[::-1]))


def _first_post(problem: Problem) -> loops.Post:
    """A letter to each tree of side 1 that tells it to start."""
    one, two = problem.first, problem.second
    roots = np.flatnonzero(one.forest.parent < 0)
    most_held = min(len(one.rank), int(one.forest.limit[roots].sum(dtype=np.int64)))
    mail, counts = np.empty((2, 2, max(most_held, len(roots)), 3), dtype=np.int64), np.zeros((2, 2), dtype=np.int64)
    letters = mail[loops.PROPOSE, 0, : len(roots)]
    letters[:, 0], letters[:, 1], letters[:, 2] = -1, 0, roots
    counts[loops.PROPOSE, 0] = len(roots)
    copies = np.column_stack([copy_shifts(one), copy_shifts(two), copy_advances(one)]).astype(np.int64)
    return loops.Post(mail, counts, np.full(len(two.forest.limit), loops.NOTHING, dtype=np.int64), copies)


def _run(first: loops.Trees, second: loops.Trees, post: loops.Post, helper: Executor | None) -> int:
    take_turns = compiled(loops.take_turns)
    batches = [_aligned(loops.BATCH, 4, np.int64) for _ in range(2)]
    side, proposals = loops.PROPOSE, 0
    while helper is not None and post.counts[side].sum() >= _THREADS_FROM_LETTERS:
        other_lane = helper.submit(take_turns, first, second, post, batches[1], side, 1)
        proposals += take_turns(first, second, post, batches[0], side, 0) + other_lane.result()
        side = 1 - side
    return proposals + take_turns(first, second, post, batches[0], side, loops.BOTH_LANES)
