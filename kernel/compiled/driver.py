"""Allocates the arrays on which the loops run, and shares the work between two threads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import cache

import numpy as np

from _mk_support.arrays import Array, aligned_zeros, count_codes, distinct, ranges
from _mk_support.jit.interrupts import StoppingPool
from _mk_support.jit.loader import compiled, prepared
from _mk_support.machine import usable_cores
from kernel.compiled import quota_loops as loops
from kernel.compiled.mixed_loops import COMPILED_LANE, LANES, PYTHON_LANE, Mixture, take_mixed_turns
from kernel.compiled.mixing import PythonLane, assign_lanes, mixture
from kernel.compiled.tournaments import KEY, NOTHING, PAYLOAD, SIZE, START, Trees, allocate_trees, open_tournaments
from kernel.keys import copy_advances, copy_shifts, element_of, number_of
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import require_no_failure

# Below these sizes, waking a second thread costs more than it saves.
_THREADS_FROM_ELEMENTS = 100_000
_THREADS_FROM_LETTERS = 1_500


def solve_compiled(problem: Problem) -> Array:
    """The kernel's elements by number."""
    threaded = len(problem.first.rank) >= _THREADS_FROM_ELEMENTS and usable_cores() > 1
    with StoppingPool(1) as pool:  # starts no thread until it is given work
        keys = _Run(problem, pool if threaded else None).finish()
    return np.sort(number_of(keys, len(problem.first.offsets)))


class _Run:
    def __init__(self, problem: Problem, helper: Executor | None) -> None:
        self._problem, self._helper = problem, helper
        one, two = problem.first, problem.second
        self._first, in_first = _allocate(one, loops.PROPOSING)
        self._second, in_second = _allocate(two, loops.RECEIVING)
        self._elements = loops.Elements(one.forest.leaf, one.rank, two.forest.leaf, two.rank)
        self._load()
        self._post = _first_post(problem, distinct(one.forest.leaf[in_first]))
        self._batches = [aligned_zeros(loops.BATCH, 4, np.int64) for _ in range(2)]
        self._mix = None
        if not problem.is_laminar:
            self._mix = mixture(problem, self._elements, (in_first, in_second), self._post.mail.shape[2])
        self._turns = cache(self._prepare_turns)

    def _load(self) -> None:
        one, first = self._problem.first, self._first
        ends: Array = first.sets[:, START].copy()
        middle = len(ends) if self._helper is None else int(np.searchsorted(ends, np.int32(len(one.rank) // 2)))
        halves = (0, middle), (middle, len(ends))
        shift = min(copy_shifts(one))
        _run_together(
            [prepared(loops.load, first, ends, self._elements, shift, *half) for half in halves], self._helper
        )
        if one.forest.levels:
            compiled(open_tournaments)(first, np.concatenate(one.forest.levels[::-1]))

    def _prepare_turns(self, side: int, lane: int) -> Callable[[], int]:
        common = self._first, self._second, self._post
        if self._mix is None or lane in (0, 1):
            return prepared(loops.take_turns, *common, self._batches[lane], side, lane)
        return prepared(take_mixed_turns, *common, self._mix, self._batches[0], side, lane == COMPILED_LANE)

    def _settle(self, side: int) -> None:
        """Take turns, `side` first, until no mail is left for machine code."""
        while self._helper is not None and self._post.counts[side].sum() >= _THREADS_FROM_LETTERS:
            _run_together([self._turns(side, 0), self._turns(side, 1)], self._helper)
            if self._mix is not None:
                self._turns(side, COMPILED_LANE)()
            side = 1 - side
        self._turns(side, loops.BOTH_LANES)()

    def finish(self) -> Array:
        """The keys that side 2 holds in the end."""
        self._settle(loops.PROPOSING)
        if self._mix is None:
            return -_entries(self._second)
        in_python = self._serve_parked_mail(self._mix) if self._mix.parked_counts.any() else []
        for states, side in zip(self._mix.both_states, (self._problem.first, self._problem.second)):
            require_no_failure(states, side.parts)
        keys, held_key = -_entries(self._second), self._mix.receipts.held_key
        in_piece = self._mix.both_states[loops.RECEIVING].piece[element_of(keys)] >= 0
        return np.append(keys[~in_piece | (held_key[element_of(keys)] == keys)], np.array(in_python, dtype=np.int64))

    def _serve_parked_mail(self, mix: Mixture) -> list[int]:
        lane, post = PythonLane(self._problem, self._first, self._second, self._post), self._post
        while mix.parked_counts.any():
            side = int(mix.parked_counts.argmax())
            answers = lane.answer(side, mix.parked[side, : mix.parked_counts[side]])
            mix.parked_counts[side], post.counts[:] = 0, 0
            if answers:
                post.mail[1 - side, PYTHON_LANE, : len(answers)] = answers
                post.counts[1 - side, PYTHON_LANE] = len(answers)
                self._settle(1 - side)
        return lane.held()


def _allocate(side: NumberedSide, role: int) -> tuple[Trees, Array]:
    """The side's trees, and its elements in pieces that run compiled."""
    forest = side.forest
    members = count_codes(forest.leaf, len(forest.limit))
    elements_so_far = np.cumsum(np.bincount(forest.root, members, minlength=len(members)))
    lanes = (2 * elements_so_far > len(forest.leaf))[forest.root].view(np.int8)
    in_pieces = assign_lanes(side, lanes)
    if role == loops.RECEIVING:
        members = np.minimum(members, forest.limit)
        members[distinct(forest.leaf[in_pieces])] *= len(side.offsets)  # rejected copies leave these heaps late
    return allocate_trees(forest, members, lanes), in_pieces


def _run_together(calls: Sequence[Callable[[], int]], helper: Executor | None) -> None:
    """The first call in this thread, and with a helper the second beside it."""
    other = None if helper is None else helper.submit(calls[1])
    calls[0]()
    if other is not None:
        other.result()


def _first_post(problem: Problem, piece_sets: Array) -> loops.Post:
    """A letter to each tree and each compiled piece of side 1 that tells it to start."""
    one, two = problem.first, problem.second
    roots = np.flatnonzero(one.forest.parent < 0)
    starting = np.append(roots, piece_sets)
    most_held = min(len(one.rank), int(one.forest.limit[roots].sum(dtype=np.int64)))
    lanes = 2 if problem.is_laminar else LANES
    mail = np.empty((2, lanes, max(most_held, len(starting)), 3), dtype=np.int64)
    letters, counts = mail[loops.PROPOSING, 0, : len(starting)], np.zeros((2, lanes), dtype=np.int64)
    letters[:, KEY], letters[:, PAYLOAD], letters[:, loops.NODE] = -1, 0, starting
    counts[loops.PROPOSING, 0] = len(starting)
    copies = np.column_stack([copy_shifts(one), copy_shifts(two), copy_advances(one)]).astype(np.int64)
    return loops.Post(mail, counts, np.full(len(two.forest.limit), NOTHING, dtype=np.int64), copies)


def _entries(trees: Trees) -> Array:
    """Every key in the heaps."""
    return np.asarray(trees.heaps[ranges(trees.sets[:, START], trees.sets[:, SIZE]), KEY])
