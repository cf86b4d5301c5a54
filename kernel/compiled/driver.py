"""The engine's entry: it sets up the arrays, runs the turns in one thread or two, and reads off the answer.

A run has three steps. Side 1's heaps are loaded, and each of its trees gets a message that tells it to start. Then the
sides alternate in machine code until they send nothing more. Last, if messages were parked, Python answers those to one
side, machine code takes over again, and so on until none is parked. A small problem without pieces goes to
`in_one_call` instead.

**Invariant.** When a turn begins, every message that waits is parked or in an outbox to the side whose turn it is, and
no other thread is running. So when both are empty, no step is possible and side 2 holds the kernel.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import cache

import numpy as np

from _mk_support.arrays import Array, aligned_zeros, count_codes, distinct, ranges
from _mk_support.jit.interrupts import StoppingPool
from _mk_support.jit.loader import compiled, prepared, worth_compiling
from _mk_support.machine import usable_cores
from kernel.compiled.in_one_call import room_needed, run_on_quotas, solve_in_one_call
from kernel.compiled.keys import NO_KEY, copy_shifts, copy_table, element_of, number_of
from kernel.compiled.messages import (
    ALL_LANES,
    COMPILED_LANE,
    MESSAGE_COLUMNS,
    NODE,
    PROPOSING,
    PYTHON_LANE,
    QUOTA_LANES,
    RECEIVING,
    Exchange,
)
from kernel.compiled.piece_setup import allocate_piece_lanes, assign_piece_lanes
from kernel.compiled.piece_turns import PieceLanes, take_turns_with_pieces
from kernel.compiled.python_lane import PythonLane
from kernel.compiled.quota_loops import BATCH, BATCH_COLUMNS, BOTH_LANES, Elements, load, take_turns
from kernel.compiled.tournaments import (
    CHILDREN,
    KEY,
    NOTHING,
    PAYLOAD,
    SIZE,
    START,
    Trees,
    allocate_trees,
    deepest_first,
    open_tournaments,
)
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import Forest, require_no_failure

# Below these sizes, of the problem and of a turn, waking a second thread costs more than it saves.
_THREADS_FROM_ELEMENTS = 100_000
_THREADS_FROM_MESSAGES = 1_500

_Call = Callable[[], int]


def _takes_one_call(problem: Problem) -> bool:
    return problem.is_laminar and room_needed(problem) < _THREADS_FROM_ELEMENTS


def repays_machine_code(problem: Problem, microseconds: int) -> bool:
    """Whether this engine should take a problem that would last about so long in Python."""
    if _takes_one_call(problem):
        return worth_compiling(run_on_quotas, microseconds, is_repeated=True)
    return worth_compiling(take_turns if problem.is_laminar else take_turns_with_pieces, microseconds)


def solve_compiled(problem: Problem) -> Array:
    """The kernel that is best for side 1, as the sorted numbers of its copies."""
    if _takes_one_call(problem):
        return solve_in_one_call(problem)
    wants_two_threads = len(problem.first.rank) >= _THREADS_FROM_ELEMENTS and usable_cores() > 1
    with StoppingPool(1) as pool:  # starts no thread until it is given work
        keys = _Run(problem, pool if wants_two_threads else None).finish()
    return np.sort(number_of(keys, len(problem.first.offsets)))


class _Run:
    def __init__(self, problem: Problem, second_thread: Executor | None) -> None:
        self._problem = problem
        self._second_thread = second_thread
        first = problem.first
        second = problem.second
        self._first, in_first_pieces = _allocate(first, PROPOSING)
        self._second, in_second_pieces = _allocate(second, RECEIVING)
        self._second.lanes[list(problem.choosers)] = PYTHON_LANE
        self._elements = Elements(first.forest.leaf, first.rank, second.forest.leaf, second.rank)
        self._load_first_side()
        self._exchange = _starting_exchange(problem, self._first, distinct(first.forest.leaf[in_first_pieces]))
        self._batches = [aligned_zeros(BATCH, BATCH_COLUMNS, np.int64) for _ in range(QUOTA_LANES)]
        self._piece_lanes = None
        if not problem.is_laminar:
            most_messages = self._exchange.outboxes.shape[2]
            self._piece_lanes = allocate_piece_lanes(
                problem, self._elements, in_first_pieces, in_second_pieces, most_messages
            )
        self._turns = cache(self._prepare_turns)

    def finish(self) -> Array:
        """Run to the end, and return the keys that side 2 then holds."""
        self._alternate(PROPOSING)
        lanes = self._piece_lanes
        if lanes is None:
            return _keys_in_heaps(self._second)
        held_in_python = self._answer_parked_messages(lanes) if lanes.parked_counts.any() else []
        require_no_failure(lanes.states[PROPOSING], self._problem.first.parts)
        require_no_failure(lanes.states[RECEIVING], self._problem.second.parts)
        keys = _keys_in_heaps(self._second)
        elements = element_of(keys)
        is_in_piece = lanes.states[RECEIVING].piece[elements] >= 0
        is_stale = is_in_piece & (lanes.held.held_key[elements] != keys)
        return np.append(keys[~is_stale], np.array(held_in_python, dtype=np.int64))

    def _load_first_side(self) -> None:
        side = self._problem.first
        ends: Array = self._first.sets[:, START].copy()
        set_count = len(ends)
        # The second thread takes the sets from `middle` on, which have about half of the elements.
        middle = set_count
        if self._second_thread is not None:
            middle = int(np.searchsorted(ends, np.int32(len(side.rank) // 2)))
        arguments = (self._first, ends, self._elements, min(copy_shifts(side)))
        lower_half = prepared(load, *arguments, 0, middle)
        if self._second_thread is None:
            lower_half()
        else:
            _run_together(lower_half, prepared(load, *arguments, middle, set_count), self._second_thread)
        if side.forest.levels:
            compiled(open_tournaments)(self._first, deepest_first(side.forest))

    def _prepare_turns(self, side: int, lane: int) -> _Call:
        """A call that takes one turn of a lane; or with `BOTH_LANES`, all turns that machine code can, in all lanes."""
        shared = (self._first, self._second, self._exchange)
        if self._piece_lanes is None or 0 <= lane < QUOTA_LANES:
            batch = self._batches[0 if lane == BOTH_LANES else lane]
            return prepared(take_turns, *shared, batch, side, lane)
        once = lane == COMPILED_LANE
        return prepared(take_turns_with_pieces, *shared, self._piece_lanes, self._batches[0], side, once)

    def _alternate(self, side: int) -> None:
        """Take turns, `side` first, until no message is left for machine code. Only long turns get two threads."""
        while self._second_thread is not None and self._exchange.counts[side].sum() >= _THREADS_FROM_MESSAGES:
            _run_together(self._turns(side, 0), self._turns(side, 1), self._second_thread)
            if self._piece_lanes is not None:
                self._turns(side, COMPILED_LANE)()
            side = 1 - side
        self._turns(side, BOTH_LANES)()

    def _answer_parked_messages(self, lanes: PieceLanes) -> list[int]:
        """Go on until no message is parked. Returns the keys that side 2 then holds in the Python lane."""
        exchange = self._exchange
        python_lane = PythonLane(self._problem, self._first, self._second, exchange)
        while lanes.parked_counts.any():
            side = int(lanes.parked_counts.argmax())
            messages = lanes.parked[side, : lanes.parked_counts[side]]
            answers = python_lane.answer(side, messages)
            lanes.parked_counts[side] = 0
            exchange.counts[:] = 0  # all that the outboxes still have was handled or parked
            if answers:
                exchange.outboxes[1 - side, PYTHON_LANE, : len(answers)] = answers
                exchange.counts[1 - side, PYTHON_LANE] = len(answers)
                self._alternate(1 - side)
        return python_lane.held()


def _allocate(side: NumberedSide, role: int) -> tuple[Trees, Array]:
    """A side's empty trees, and its elements that lie in pieces of the compiled lane."""
    forest = side.forest
    heap_sizes = count_codes(forest.leaf, len(forest.limit))  # one entry for each element
    lanes = _split_between_quota_lanes(forest, heap_sizes)
    in_pieces = assign_piece_lanes(side, lanes)
    if role == RECEIVING:
        # Side 2 stores only what it holds; but in a piece, every copy may stay behind as a stale entry.
        heap_sizes = np.minimum(heap_sizes, forest.limit)
        heap_sizes[distinct(forest.leaf[in_pieces])] *= len(side.offsets)
    return allocate_trees(forest, heap_sizes, lanes), in_pieces


def _split_between_quota_lanes(forest: Forest, element_counts: Array) -> Array:
    """For each set, lane 0 or 1. Whole trees go to lane 0 for as long as it has at most half of the elements."""
    elements_by_root = np.bincount(forest.root, element_counts, minlength=len(element_counts))
    is_past_half: Array = 2 * np.cumsum(elements_by_root) > len(forest.leaf)
    return is_past_half[forest.root].view(np.int8)


def _run_together(here: _Call, there: _Call, second_thread: Executor) -> None:
    """Run one call in this thread and one in the other, and wait for both."""
    running = second_thread.submit(there)
    here()
    running.result()


def _starting_exchange(problem: Problem, loaded: Trees, piece_sets: Array) -> Exchange:
    """An exchange without cut-offs, in which each tree and each compiled piece of side 1 is told to start."""
    first = problem.first
    second = problem.second
    may_offer = (loaded.sets[:, SIZE] > 0) | (loaded.sets[:, CHILDREN] > 0)  # millions of agents may have no contract
    roots = np.flatnonzero((first.forest.parent < 0) & may_offer)
    starting_sets = np.append(roots, piece_sets)

    total_limit = int(first.forest.limit[roots].sum(dtype=np.int64))
    most_held = min(len(first.rank), total_limit)
    most_messages = max(most_held, len(starting_sets))
    lane_count = QUOTA_LANES if problem.is_laminar else ALL_LANES
    outboxes = np.empty((2, lane_count, most_messages, MESSAGE_COLUMNS), dtype=np.int64)
    counts = np.zeros((2, lane_count), dtype=np.int64)

    messages = outboxes[PROPOSING, 0, : len(starting_sets)]
    messages[:, KEY] = NO_KEY
    messages[:, PAYLOAD] = 0
    messages[:, NODE] = starting_sets
    counts[PROPOSING, 0] = len(starting_sets)

    cutoff = np.full(len(second.forest.limit), NOTHING, dtype=np.int64)
    return Exchange(outboxes, counts, cutoff, copy_table(first, second))


def _keys_in_heaps(second: Trees) -> Array:
    """The keys of all entries of side 2, which stores them negated."""
    rows = ranges(second.sets[:, START], second.sets[:, SIZE])
    return np.asarray(-second.heaps[rows, KEY])
