"""A largest common independent set of two matroids, by shortest augmenting paths, many to a phase (Cunningham).

The loops run in machine code unless a piece needs Python.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.loader import compiled, worth_compiling
from _mk_support.jit.primitives import wide
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.entry_points import CIRCUIT
from matroids.pieces.states import (
    PieceStates,
    ask_piece,
    empty_states,
    fits_piece,
    hold,
    listing_at,
    release,
    require_no_failure,
)

_UNREACHED, _USED = -1, -2  # in place of a level
_MICROSECONDS_AN_ELEMENT = 100  # uncompiled


class _Holding(NamedTuple):
    states: PieceStates
    leaf: Array
    parent: Array
    room: Array
    start: Array  # set s has the elements members[start[s]:start[s + 1]]
    members: Array
    seen: Array  # by set: the last level at which a phase went through it


class _Phase(NamedTuple):
    is_held: Array
    level: Array
    reached_from: Array
    queue: Array
    circuit: Array
    path: Array


def _change(side: _Holding, element: int, adding: bool) -> None:
    if adding:
        hold(side.states, element, 0)
    else:
        release(side.states, element)
    node = wide(side.leaf[element])
    while node >= 0:
        side.room[node] += -1 if adding else 1
        node = wide(side.parent[node])


def _obstacle(side: _Holding, element: int) -> int:
    """The set in which an element closes a circuit (in a piece, its own), or -1 if it fits."""
    node = wide(side.leaf[element])
    if not fits_piece(side.states, element):
        return node
    while node >= 0 and side.room[node] > 0:
        node = wide(side.parent[node])
    return node


def _find_circuit(side: _Holding, phase: _Phase, element: int, node: int) -> int:
    count = 0
    if side.states.piece[element] >= 0 and node == side.leaf[element]:
        count, listing = max(ask_piece(side.states, CIRCUIT, element), 0), listing_at(side.states, element)
        for at in range(count):
            phase.circuit[at] = side.states.memory[listing + at]
        return count
    for at in range(side.start[node], side.start[node + 1]):
        if phase.is_held[side.members[at]]:
            phase.circuit[count] = side.members[at]
            count += 1
    return count


def _queue_fitting(first: _Holding, phase: _Phase, node: int, level: int, tail: int) -> int:
    for at in range(first.start[node], first.start[node + 1]):
        element = first.members[at]
        if phase.level[element] == _UNREACHED and not phase.is_held[element] and _obstacle(first, element) < 0:
            phase.level[element], phase.queue[tail] = level, element
            tail += 1
    return tail


def _queue_circuits(second: _Holding, phase: _Phase, head: int, end: int, level: int) -> int:
    """Returns the new tail, or -1 if one of the elements from `head` to `end` fits."""
    tail = end
    for element in phase.queue[head:end]:
        if _obstacle(second, element) < 0:
            return -1
    for element in phase.queue[head:end]:
        node = _obstacle(second, element)
        if second.seen[node] < 0 or second.states.piece[element] >= 0:
            second.seen[node] = level
            for member in phase.circuit[: _find_circuit(second, phase, element, node)]:
                if phase.level[member] == _UNREACHED:
                    phase.level[member], phase.reached_from[member], phase.queue[tail] = level, element, member
                    tail += 1
    return tail


def _is_exchange(second: _Holding, phase: _Phase, entering: int, leaving: int) -> bool:
    node = _obstacle(second, entering) if phase.level[entering] >= 0 else -1
    for at in range(_find_circuit(second, phase, entering, node) if node >= 0 else 0):
        if phase.circuit[at] == leaving:
            return True
    return False


def _augment(first: _Holding, second: _Holding, phase: _Phase, element: int) -> None:
    """Walk back from an element that fits the second matroid, and if that reaches level 0, swap along the path."""
    length, path = 1, phase.path
    path[0] = element
    while phase.level[element] > 0:
        leaving, node = -1, _obstacle(first, element)
        for member in phase.circuit[: _find_circuit(first, phase, element, node) if node >= 0 else 0]:
            if phase.level[member] == phase.level[element] - 1 and phase.level[phase.reached_from[member]] >= 0:
                leaving = wide(member)
        if leaving < 0 or not _is_exchange(second, phase, phase.reached_from[leaving], leaving):
            return
        element = wide(phase.reached_from[leaving])
        path[length], path[length + 1], length = leaving, element, length + 2
    if _obstacle(first, element) >= 0:
        return
    for parity in range(1, -1, -1):  # those that leave, and then those that enter
        for at in range(parity, length, 2):
            _change(first, path[at], parity == 0)
            _change(second, path[at], parity == 0)
            phase.is_held[path[at]], phase.level[path[at]] = parity == 0, _USED


def _run_phase(first: _Holding, second: _Holding, phase: _Phase) -> None:
    """Held elements leave the first matroid as they are reached; what fits there then is the next level."""
    head = end = level = 0
    for node in range(len(first.parent)):
        if first.parent[node] < 0:
            end = _queue_fitting(first, phase, node, 0, end)
    while head < end:
        members_end = _queue_circuits(second, phase, head, end, level + 1)
        if members_end < 0:
            break
        for member in phase.queue[end:members_end]:
            _change(first, member, False)
        tail, level = members_end, level + 2
        for member in phase.queue[end:members_end]:
            root = wide(first.leaf[member])
            while first.parent[root] >= 0:
                root = wide(first.parent[root])
            if first.seen[root] != level:
                first.seen[root] = level
                tail = _queue_fitting(first, phase, root, level, tail)
        head, end = members_end, tail
    for element in phase.queue[:end]:
        if phase.is_held[element]:
            _change(first, element, True)
    for element in phase.queue[head:end]:
        if _obstacle(second, element) < 0:
            _augment(first, second, phase, element)


def _take_greedily(first: _Holding, second: _Holding, phase: _Phase, elements: Array) -> None:
    for element in elements:
        if _obstacle(first, element) < 0 and _obstacle(second, element) < 0:
            _change(first, element, True)
            _change(second, element, True)
            phase.is_held[element] = True


def _holding(parts: Decomposition, in_machine_code: bool) -> _Holding:
    forest = parts.forest.covering()
    start, members = adjacency(*forest.memberships(np.arange(parts.size)), len(forest.limit))
    states = empty_states(parts, in_machine_code, with_python=True)
    return _Holding(states, forest.leaf, forest.parent, forest.limit.copy(), start, members, np.zeros_like(start))


def growing_common_sets(first: Decomposition, second: Decomposition, start: Array) -> Iterator[Array]:
    """Common independent sets, from a greedy part of `start` on, each larger than the last. The last is a largest."""
    is_compiled = first.is_compiled and second.is_compiled
    is_compiled = is_compiled and worth_compiling(_run_phase, _MICROSECONDS_AN_ELEMENT * first.size)
    take_greedily = compiled(_take_greedily) if is_compiled else _take_greedily
    run_phase = compiled(_run_phase) if is_compiled else _run_phase
    sides = _holding(first, is_compiled), _holding(second, is_compiled)
    phase = _Phase(np.zeros(first.size, dtype=bool), *np.zeros((5, first.size + 1), dtype=np.int32))
    take_greedily(*sides, phase, start.astype(np.int64))
    size = -1
    while True:
        for side, parts in zip(sides, (first, second)):
            require_no_failure(side.states, parts)
            side.seen.fill(-1)
        if phase.is_held.sum() == size:
            return
        size = phase.is_held.sum()
        yield np.flatnonzero(phase.is_held)
        phase.level.fill(_UNREACHED)
        run_phase(*sides, phase)
