"""A largest common independent set of two matroids, by shortest augmenting paths, many to a phase (Cunningham).

A set that is independent in both matroids is held. An *augmenting path* alternates between elements that would enter it
and held elements that would leave. Its first element fits the first matroid, and its last fits the second. Each leaving
element lies in two circuits: that of the element before it in the second matroid, and that of the element after it in
the first. Swapping along a shortest such path keeps the set independent in both, and makes it larger by one. If there
is no such path, the set is a largest one.

A *phase* first gives the elements *levels*, their distances along such paths, by a breadth-first search::

    level 0        elements that fit the first matroid
    odd levels     held elements in the circuits that the level before closes in the second matroid
    even levels    elements that fit the first matroid once the held elements of all lower levels have left it

The search ends at the first level with an element that fits the second matroid. From each such element the phase then
walks back, one level at a time, and swaps along the path if it gets to level 0. A swap never shortens a distance, so a
path with one element of each level is still a shortest one. But it may change circuits, so each step is checked anew.

Every phase but the last adds at least one element. Its search asks for at most one circuit for each element, and at
each level tests the unreached elements of those trees of quotas in which something has left. The loops run in machine
code unless a piece needs Python.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.loader import compiled, worth_compiling
from _mk_support.jit.primitives import wide
from matroids.independent_sets import is_bare
from matroids.intersection.splitting import SplitSet
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.entry_points import CIRCUIT
from matroids.pieces.loop_sets import LoopSet, change, empty_loop_set, obstacle_to
from matroids.pieces.machine_sets import microseconds_to_ask_all
from matroids.pieces.states import ask_piece, listing_at, require_no_failure

# In place of a level.
_UNREACHED = -1
_USED = -2  # by a swap of this phase

_MICROSECONDS_AN_ELEMENT = 100  # uncompiled, beside the work inside pieces


class _Side(NamedTuple):
    """One of the two matroids, and what it holds. A node is a set of its forest of quotas."""

    held: LoopSet
    start: Array  # node s has the elements members[start[s]:start[s + 1]]
    members: Array
    scanned_at: Array  # by node: the last level for which this phase went through its elements, or -1


class _Phase(NamedTuple):
    is_held: Array  # by element
    level: Array  # by element: its level, `_UNREACHED` or `_USED`
    reached_from: Array  # by held element: the element of the level before in whose circuit the search found it
    queue: Array  # by position: the reached elements, level after level
    circuit: Array  # by position: what `_find_circuit` listed last
    path: Array  # by position: an augmenting path from its end; entering elements have the even positions


def _find_circuit(side: _Side, phase: _Phase, element: int, obstacle: int) -> int:
    """Write the held elements of the circuit that `element` closes to `phase.circuit`, and return their number."""
    is_in_piece = side.held.states.piece[element] >= 0 and obstacle == side.held.leaf[element]
    if is_in_piece:
        count = max(ask_piece(side.held.states, CIRCUIT, element), 0)  # a piece that has failed answers -1
        listing = listing_at(side.held.states, element)
        for position in range(count):
            phase.circuit[position] = side.held.states.memory[listing + position]
        return count
    count = 0
    for index in range(side.start[obstacle], side.start[obstacle + 1]):
        member = side.members[index]
        if phase.is_held[member]:
            phase.circuit[count] = member
            count += 1
    return count


def _queue_fitting(first: _Side, phase: _Phase, root: int, level: int, tail: int) -> int:
    """Give an even `level` to the unreached elements of a tree that fit the first matroid. Returns the new tail."""
    for index in range(first.start[root], first.start[root + 1]):
        element = first.members[index]
        is_candidate = phase.level[element] == _UNREACHED and not phase.is_held[element]
        if is_candidate and obstacle_to(first.held, element) < 0:
            phase.level[element] = level
            phase.queue[tail] = element
            tail += 1
    return tail


def _queue_circuits(second: _Side, phase: _Phase, start: int, end: int, level: int) -> int:
    """Give an odd `level` to the unreached members of the circuits that ``queue[start:end]`` close in `second`.

    Returns the new tail. If one of those elements fits instead, nothing is queued, and the result is -1.
    """
    for element in phase.queue[start:end]:
        if obstacle_to(second.held, element) < 0:
            return -1
    tail = end
    for element in phase.queue[start:end]:
        obstacle = obstacle_to(second.held, element)
        # A full quota gives every element the same circuit, so once is enough. In a piece, each has its own.
        if second.scanned_at[obstacle] >= 0 and second.held.states.piece[element] < 0:
            continue
        second.scanned_at[obstacle] = level
        count = _find_circuit(second, phase, element, obstacle)
        for member in phase.circuit[:count]:
            if phase.level[member] == _UNREACHED:
                phase.level[member] = level
                phase.reached_from[member] = element
                phase.queue[tail] = member
                tail += 1
    return tail


def _leaving_for(first: _Side, phase: _Phase, entering: int) -> int:
    """A held element of the level before that makes room for `entering` in the first matroid, or -1.

    It must have been reached from an element that no swap has used.
    """
    obstacle = obstacle_to(first.held, entering)
    if obstacle < 0:
        return -1
    leaving = -1
    count = _find_circuit(first, phase, entering, obstacle)
    for member in phase.circuit[:count]:
        is_one_level_lower = phase.level[member] == phase.level[entering] - 1
        if is_one_level_lower and phase.level[phase.reached_from[member]] >= 0:
            leaving = wide(member)
    return leaving


def _is_exchange(second: _Side, phase: _Phase, entering: int, leaving: int) -> bool:
    """Whether `leaving` still lies in the circuit that `entering` closes in the second matroid."""
    obstacle = obstacle_to(second.held, entering)
    if obstacle < 0:
        return False
    count = _find_circuit(second, phase, entering, obstacle)
    for position in range(count):  # noqa: SIM110 (numba)
        if phase.circuit[position] == leaving:
            return True
    return False


def _augment(first: _Side, second: _Side, phase: _Phase, last: int) -> None:
    """Walk back from an element that fits the second matroid, and if that reaches level 0, swap along the path."""
    path = phase.path
    path[0] = last
    length = 1
    entering = wide(last)
    while phase.level[entering] > 0:
        leaving = _leaving_for(first, phase, entering)
        if leaving < 0:
            return
        entering = wide(phase.reached_from[leaving])
        if not _is_exchange(second, phase, entering, leaving):
            return
        path[length] = leaving
        path[length + 1] = entering
        length += 2
    if obstacle_to(first.held, entering) >= 0:  # an earlier swap has taken its room
        return

    # All leave before any enters, so that both matroids hold an independent set throughout.
    for position in range(1, length, 2):
        element = path[position]
        change(first.held, element, False)
        change(second.held, element, False)
        phase.is_held[element] = False
        phase.level[element] = _USED
    for position in range(0, length, 2):
        element = path[position]
        change(first.held, element, True)
        change(second.held, element, True)
        phase.is_held[element] = True
        phase.level[element] = _USED


def _run_phase(first: _Side, second: _Side, phase: _Phase) -> None:
    """Find the levels, and then swap along as many paths as the walks back find."""
    # Throughout, queue[start:end] is the last even level, which has the number `level`.
    level = start = end = 0
    for node in range(len(first.held.parent)):
        if first.held.parent[node] < 0:
            end = _queue_fitting(first, phase, node, 0, end)

    while start < end:
        odd_end = _queue_circuits(second, phase, start, end, level + 1)
        if odd_end < 0:  # a shortest path ends at this level
            break
        # The odd level leaves the first matroid. What fits only then lies in the trees that it has left.
        for member in phase.queue[end:odd_end]:
            change(first.held, member, False)
        level += 2
        tail = odd_end
        for member in phase.queue[end:odd_end]:
            root = wide(first.held.leaf[member])
            while first.held.parent[root] >= 0:
                root = wide(first.held.parent[root])
            if first.scanned_at[root] != level:
                first.scanned_at[root] = level
                tail = _queue_fitting(first, phase, root, level, tail)
        start = odd_end
        end = tail

    # The odd levels left the first matroid only for the search.
    for element in phase.queue[:end]:
        if phase.is_held[element]:
            change(first.held, element, True)
    for element in phase.queue[start:end]:
        if obstacle_to(second.held, element) < 0:
            _augment(first, second, phase, element)


def _take_greedily(first: _Side, second: _Side, phase: _Phase, elements: Array) -> None:
    for element in elements:
        if obstacle_to(first.held, element) < 0 and obstacle_to(second.held, element) < 0:
            change(first.held, element, True)
            change(second.held, element, True)
            phase.is_held[element] = True


def _empty_side(parts: Decomposition, in_machine_code: bool) -> _Side:
    forest = parts.forest.covering()
    nodes, elements = forest.memberships(np.arange(parts.size))
    start, members = adjacency(nodes, elements, len(forest.limit))
    return _Side(empty_loop_set(parts, in_machine_code), start, members, scanned_at=np.zeros_like(start))


def _empty_phase(size: int) -> _Phase:
    level, reached_from, queue, circuit, path = np.zeros((5, size + 1), dtype=np.int32)
    return _Phase(np.zeros(size, dtype=bool), level, reached_from, queue, circuit, path)


def _repays_machine_code(first: Decomposition, second: Decomposition) -> bool:
    if not (first.is_compiled and second.is_compiled):
        return False
    in_pieces = sum(map(microseconds_to_ask_all, [*first.pieces, *second.pieces]))
    return worth_compiling(_run_phase, _MICROSECONDS_AN_ELEMENT * first.size + in_pieces)


def suits_phases(first: Decomposition, second: Decomposition) -> bool:
    """Whether this method should be quicker than that of `heaviest.py` with equal weights.

    It is in machine code. Uncompiled, its steps are slow; but it needs fewer circuits, each of which costs a bare test
    one call for every held element.
    """
    return _repays_machine_code(first, second) or any(map(is_bare, [*first.pieces, *second.pieces]))


def _phases(first: Decomposition, second: Decomposition, start: Array) -> Iterator[_Phase]:
    """The one `_Phase`, each time that its set has grown. When this ends, it has the levels of the failed search."""
    in_machine_code = _repays_machine_code(first, second)
    take_greedily = compiled(_take_greedily) if in_machine_code else _take_greedily
    run_phase = compiled(_run_phase) if in_machine_code else _run_phase

    first_side = _empty_side(first, in_machine_code)
    second_side = _empty_side(second, in_machine_code)
    phase = _empty_phase(first.size)
    take_greedily(first_side, second_side, phase, start.astype(np.int64))
    previous_size = -1
    while True:
        require_no_failure(first_side.held.states, first)
        require_no_failure(second_side.held.states, second)
        size = phase.is_held.sum()
        if size == previous_size:
            return
        previous_size = size
        yield phase
        phase.level.fill(_UNREACHED)
        first_side.scanned_at.fill(-1)
        second_side.scanned_at.fill(-1)
        run_phase(first_side, second_side, phase)


def growing_common_sets(first: Decomposition, second: Decomposition, start: Array) -> Iterator[Array]:
    """Common independent sets, from a greedy part of `start` on, each larger than the last. The last is a largest."""
    for phase in _phases(first, second, start):
        yield np.flatnonzero(phase.is_held)


def largest_common_set(first: Decomposition, second: Decomposition) -> SplitSet:
    """A largest common independent set, as a heaviest one for weights of 1."""
    *_, phase = _phases(first, second, np.arange(first.size))
    # The held elements that the last search reached span the reached ones in the second matroid, and the other held
    # elements span the rest in the first.
    is_reached = (phase.level[: first.size] != _UNREACHED).astype(np.int64)
    return SplitSet(np.flatnonzero(phase.is_held), 1 - is_reached, is_reached)
