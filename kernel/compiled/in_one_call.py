"""A whole run on quotas in one call of machine code, for problems that do not repay a second thread.

`driver` sets up its arrays with numpy, in some hundred calls that would cost a small problem ten times its turns. Here
a loop lays out the same arrays, and the same `load` and `take_turns` run on them. The arrays belong to a *workspace*,
which is kept for the next problem together with the prepared call. A run overwrites all that it reads, so nothing
depends on what a workspace did before, even if Ctrl-C ended that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, aligned_zeros
from _mk_support.jit.loader import prepared
from _mk_support.jit.primitives import wide
from kernel.compiled.keys import MOST_COPIES, NO_KEY, copy_table, number_of
from kernel.compiled.messages import MESSAGE_COLUMNS, NODE, PROPOSING, QUOTA_LANES, RECEIVING, Exchange
from kernel.compiled.quota_loops import BATCH, BATCH_COLUMNS, BOTH_LANES, Elements, load, take_turns
from kernel.compiled.tournaments import (
    BRACKET,
    CHILDREN,
    HIDE_FULL,
    KEY,
    NOTHING,
    PARENT,
    PARENT_BRACKET,
    PAYLOAD,
    ROOM,
    SEAT,
    SET_COLUMNS,
    SIZE,
    START,
    Trees,
    update,
)
from kernel.problem import Problem

_SMALLEST_WORKSPACE = 2**10  # in elements or sets
_LARGEST_KEPT = 2**15  # about 11 MB, of which a run touches a part

# `sizes` begins with the number of sets of each side, at PROPOSING and RECEIVING.
_ELEMENTS = 2
_COPIES = 3


class _Arrays(NamedTuple):
    """Each has room for `capacity` elements or sets, and a run uses its beginning."""

    sizes: Array
    elements: Elements
    parents: Array  # by side and set
    limits: Array  # by side and set
    first: Trees
    second: Trees
    exchange: Exchange
    batch: Array
    ends: Array  # by set of side 1, for `load`
    held: Array  # the answer


class _Workspace:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._offsets: tuple[tuple[int, ...], ...] = ()  # of both sides, in the last run
        self._arrays = _Arrays(
            sizes=np.zeros(4, dtype=np.int64),
            elements=Elements(*np.empty((len(Elements._fields), capacity), dtype=np.int32)),
            parents=np.empty((2, capacity), dtype=np.int32),
            limits=np.empty((2, capacity), dtype=np.int32),
            first=_empty_trees(capacity),
            second=_empty_trees(capacity),
            exchange=Exchange(
                outboxes=np.empty((2, QUOTA_LANES, capacity, MESSAGE_COLUMNS), dtype=np.int64),
                counts=np.zeros((2, QUOTA_LANES), dtype=np.int64),
                cutoff=np.empty(capacity, dtype=np.int64),
                copies=np.zeros((MOST_COPIES, 3), dtype=np.int64),
            ),
            batch=aligned_zeros(BATCH, BATCH_COLUMNS, np.int64),
            ends=np.empty(capacity, dtype=np.int32),
            held=np.empty(capacity, dtype=np.int64),
        )
        self._run = prepared(run_on_quotas, self._arrays)

    def solve(self, problem: Problem) -> Array:
        arrays = self._arrays
        first = problem.first
        second = problem.second
        size = len(first.rank)
        elements = arrays.elements
        elements.leaf[:size] = first.forest.leaf
        elements.rank[:size] = first.rank
        elements.other_leaf[:size] = second.forest.leaf
        elements.other_rank[:size] = second.rank
        arrays.sizes[_ELEMENTS] = size
        for side, forest in ((PROPOSING, first.forest), (RECEIVING, second.forest)):
            set_count = len(forest.limit)
            arrays.sizes[side] = set_count
            arrays.parents[side, :set_count] = forest.parent
            arrays.limits[side, :set_count] = forest.limit
        if (first.offsets, second.offsets) != self._offsets:
            self._offsets = (first.offsets, second.offsets)
            arrays.sizes[_COPIES] = len(first.offsets)
            arrays.exchange.copies[: len(first.offsets)] = copy_table(first, second)

        held: Array = arrays.held[: self._run()].copy()
        held.sort()
        return held


def _empty_trees(capacity: int) -> Trees:
    sets = aligned_zeros(capacity, SET_COLUMNS, np.int32)
    heaps = aligned_zeros(capacity, 2, np.int64)
    brackets = aligned_zeros(2 * capacity, 2, np.int64)
    return Trees(sets, heaps, brackets, lanes=np.zeros(capacity, dtype=np.int8))


_idle: list[_Workspace] = []  # a run takes its workspace out, so no two threads have the same


def room_needed(problem: Problem) -> int:
    """The capacity that a workspace needs for the problem."""
    return max(len(problem.first.rank), len(problem.first.forest.limit), len(problem.second.forest.limit))


def solve_in_one_call(problem: Problem) -> Array:
    """The kernel of a problem without pieces that is best for side 1, as the sorted numbers of its copies."""
    needed = room_needed(problem)
    if needed > _LARGEST_KEPT:
        return _Workspace(needed).solve(problem)
    try:
        workspace = _idle.pop()
    except IndexError:
        workspace = None
    if workspace is None or workspace.capacity < needed:
        power_of_two = 1 << (needed - 1).bit_length()  # so that growing problems seldom need a new one
        workspace = _Workspace(max(power_of_two, _SMALLEST_WORKSPACE))
    held = workspace.solve(problem)
    _idle.append(workspace)
    return held


def run_on_quotas(arrays: _Arrays) -> int:
    """Set up, take all turns, and write the copies that side 2 then holds to `held`. Returns their number."""
    size = arrays.sizes[_ELEMENTS]
    given = arrays.elements
    elements = Elements(given.leaf[:size], given.rank[:size], given.other_leaf[:size], given.other_rank[:size])
    first = _lay_out(arrays.first, arrays, PROPOSING, elements.leaf)
    second = _lay_out(arrays.second, arrays, RECEIVING, elements.other_leaf)
    exchange = arrays.exchange
    copies = wide(arrays.sizes[_COPIES])

    best_shift = exchange.copies[0, PROPOSING]
    for copy in range(1, copies):
        best_shift = min(best_shift, exchange.copies[copy, PROPOSING])
    for node in range(len(first.sets)):
        arrays.ends[node] = first.sets[node, START]
    load(first, arrays.ends, elements, best_shift, 0, len(first.sets))
    _start(first, second, exchange)
    take_turns(first, second, exchange, arrays.batch, PROPOSING, BOTH_LANES)

    count = 0
    for node in range(len(second.sets)):
        start = second.sets[node, START]
        for row in range(start, start + second.sets[node, SIZE]):
            arrays.held[count] = number_of(-second.heaps[row, KEY], copies)
            count += 1
    return count


def _lay_out(room: Trees, arrays: _Arrays, side: int, leaf: Array) -> Trees:
    """A side's empty trees, as `allocate_trees` makes them, at the beginning of the arrays of `room`."""
    sets = room.sets[: arrays.sizes[side]]
    for node in range(len(sets)):
        sets[node, SIZE] = 0
        sets[node, CHILDREN] = 0
        sets[node, PARENT_BRACKET] = 0
        sets[node, SEAT] = 0
        sets[node, ROOM] = arrays.limits[side, node]
        sets[node, PARENT] = arrays.parents[side, node]

    # For now SIZE counts a set's own elements, and SEAT its earlier siblings.
    for element in range(len(leaf)):
        sets[leaf[element], SIZE] += 1
    for node in range(len(sets)):
        parent = sets[node, PARENT]
        if parent >= 0:
            sets[node, SEAT] = sets[parent, CHILDREN]
            sets[parent, CHILDREN] += 1

    heap_rows = 0
    bracket_rows = 0
    for node in range(len(sets)):
        sets[node, START] = heap_rows
        sets[node, BRACKET] = bracket_rows
        # Side 2 stores only what it holds.
        heap_rows += min(sets[node, SIZE], sets[node, ROOM]) if side == RECEIVING else sets[node, SIZE]
        bracket_rows += 2 * sets[node, CHILDREN]
        sets[node, SIZE] = 0
    for node in range(len(sets)):
        parent = sets[node, PARENT]
        if parent >= 0:
            sets[node, SEAT] += sets[parent, CHILDREN]  # a tournament has that many rows before its seats
            sets[node, PARENT_BRACKET] = sets[parent, BRACKET]

    brackets = room.brackets[:bracket_rows]
    for row in range(bracket_rows):
        for column in range(brackets.shape[1]):
            brackets[row, column] = NOTHING
    return Trees(sets, room.heaps, brackets, room.lanes)


def _start(first: Trees, second: Trees, exchange: Exchange) -> None:
    """Play the tournaments of the loaded side 1, tell each of its trees to start, and clear the cut-offs."""
    messages = exchange.outboxes[PROPOSING, 0]
    count = 0
    for node in range(len(first.sets)):
        if first.sets[node, PARENT] < 0:
            messages[count, KEY] = NO_KEY
            messages[count, PAYLOAD] = 0
            messages[count, NODE] = node
            count += 1
        elif first.sets[node, SIZE]:
            update(first, node, 0, HIDE_FULL)
    for lane in range(QUOTA_LANES):
        exchange.counts[PROPOSING, lane] = 0
        exchange.counts[RECEIVING, lane] = 0
    exchange.counts[PROPOSING, 0] = count
    for node in range(len(second.sets)):
        exchange.cutoff[node] = NOTHING
