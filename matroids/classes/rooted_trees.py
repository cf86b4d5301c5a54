"""The independent set of a graphic matroid: rooted trees, whose vertices carry the label of their tree.

Edge e has the ends 2e and 2e + 1. Joining or splitting relabels the smaller tree. A split is put off until the labels
are needed, because a swap along a circuit undoes it at once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.primitives import wide
from matroids.compiled_form import CompiledForm

# The entries of `Woods.notes`: the edge whose split is put off (or -1), the last new label, the last climb's number,
# and where the smaller tree of the last split lies in the queue.
PUT_OFF, LABEL, CLIMB, SMALLER_FROM, SMALLER_TO = range(5)


class Woods(NamedTuple):
    vertex: Array  # by end
    first_end: Array  # the ends at vertex v are ends[first_end[v]:first_end[v + 1]]
    ends: Array
    first_held: Array  # by vertex, and with the next two by end: linked lists of the held ends
    next_held: Array
    previous_held: Array
    way_up: Array  # by vertex: its end of the edge to its parent, or -1
    queue: Array  # of the ends by which vertices were reached; two trees grow from its two halves
    label: Array
    climbed: Array
    notes: Array


def form(vertex: Array, vertices: int) -> CompiledForm:
    next_held, previous_held = np.full((2, len(vertex)), -1, dtype=np.int32)
    first_held, way_up = np.full((2, vertices), -1, dtype=np.int32)
    state = Woods(
        vertex,
        *adjacency(vertex, np.arange(len(vertex)), vertices),
        first_held=first_held,
        next_held=next_held,
        previous_held=previous_held,
        way_up=way_up,
        queue=np.zeros(2 * vertices, dtype=np.int32),
        label=np.arange(vertices, dtype=np.int64),
        climbed=np.zeros(vertices, dtype=np.int64),
        notes=np.array([-1, vertices, 0, 0, 0], dtype=np.int64),
    )
    return CompiledForm(
        len(vertex) // 2, state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def grow(state: Woods, head: int, tail: int) -> int:
    """Queue the further neighbours of the vertex at `head`, and return the new tail."""
    arrival = state.queue[head]
    end = state.first_held[state.vertex[arrival]]
    while end >= 0:
        if end != arrival:
            state.queue[tail] = end ^ 1
            tail += 1
        end = state.next_held[end]
    return tail


def relabel_smaller(state: Woods, edge: int, joining: bool) -> int:
    """Search the trees at both ends of an edge that is not held, in step. Returns the end in the smaller one."""
    half, queue = len(state.label), state.queue
    queue[0], queue[half] = 2 * edge, 2 * edge + 1
    steps, tail, other_tail = 0, 1, half + 1
    while steps < tail and half + steps < other_tail:
        tail = grow(state, steps, tail)
        other_tail = grow(state, half + steps, other_tail)
        steps += 1
    start = 0 if steps == tail else half
    state.notes[LABEL] += 1
    label = state.label[state.vertex[queue[half - start]]] if joining else state.notes[LABEL]
    for at in range(start, start + steps):
        state.label[state.vertex[queue[at]]] = label
    state.notes[SMALLER_FROM], state.notes[SMALLER_TO] = start, start + steps
    return wide(queue[start])


def finish_split(state: Woods) -> None:
    if state.notes[PUT_OFF] >= 0:
        relabel_smaller(state, state.notes[PUT_OFF], False)
        state.notes[PUT_OFF] = -1


def has_one_label(state: Woods, edge: int) -> bool:
    return bool(state.label[state.vertex[2 * edge]] == state.label[state.vertex[2 * edge + 1]])


def can_add(state: Woods, edge: int) -> bool:
    finish_split(state)
    return not has_one_label(state, edge)


def add(state: Woods, edge: int) -> None:
    end = 2 * edge
    if has_one_label(state, edge):  # it fits, so it mends the split that was put off
        state.notes[PUT_OFF] = -1
    else:
        finish_split(state)
        end = relabel_smaller(state, edge, True)
    while end >= 0:  # hang that tree below the other, turning round the path to its old root
        vertex = state.vertex[end]
        old_way, state.way_up[vertex] = wide(state.way_up[vertex]), end
        end = old_way ^ 1 if old_way >= 0 else -1
    for end in range(2 * edge, 2 * edge + 2):
        following = state.first_held[state.vertex[end]]
        state.first_held[state.vertex[end]], state.next_held[end], state.previous_held[end] = end, following, -1
        if following >= 0:
            state.previous_held[following] = end


def remove(state: Woods, edge: int) -> None:
    finish_split(state)
    for end in range(2 * edge, 2 * edge + 2):
        vertex, previous, following = state.vertex[end], state.previous_held[end], state.next_held[end]
        if previous >= 0:
            state.next_held[previous] = following
        else:
            state.first_held[vertex] = following
        if following >= 0:
            state.previous_held[following] = previous
        if state.way_up[vertex] == end:
            state.way_up[vertex] = -1
    state.notes[PUT_OFF] = edge


def circuit(state: Woods, edge: int, out: Array) -> int:
    """Climb from both ends in turns until one meets the other's trail."""
    vertex, way_up, climbed = state.vertex, state.way_up, state.climbed
    state.notes[CLIMB] += 1
    number, one, other = state.notes[CLIMB], vertex[2 * edge], vertex[2 * edge + 1]
    while one < 0 or climbed[one] != number:
        if one >= 0:
            climbed[one] = number
            one = vertex[way_up[one] ^ 1] if way_up[one] >= 0 else way_up[one]
        one, other = other, one
    count = 0
    for end in range(2 * edge, 2 * edge + 2):
        below = vertex[end]
        while below != one:
            out[count] = way_up[below] >> 1
            below, count = vertex[way_up[below] ^ 1], count + 1
    return count


def cocircuit(state: Woods, edge: int, out: Array) -> int:
    """The edges that leave the smaller tree."""
    finish_split(state)
    count = 0
    for place in range(state.notes[SMALLER_FROM], state.notes[SMALLER_TO]):
        vertex = state.vertex[state.queue[place]]
        for at in range(state.first_end[vertex], state.first_end[vertex + 1]):
            if state.label[state.vertex[state.ends[at] ^ 1]] != state.label[vertex]:
                out[count] = state.ends[at] >> 1
                count += 1
    return count
