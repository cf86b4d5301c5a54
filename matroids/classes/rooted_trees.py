"""The independent set of a graphic matroid: the held edges as rooted trees, whose vertices carry their tree's label.

An edge fits if its two vertices have different labels. Otherwise its circuit is the path between them, which is found
by climbing towards the root. Joining or splitting two trees relabels the smaller one. To find which that is, both are
searched in step, so no more vertices are visited in the larger tree than the smaller has.

An edge has two *ends*, one at each of its vertices::

    ends of edge e:  2 * e  and  2 * e + 1        edge of an end:  end >> 1        opposite end:  end ^ 1

The held edges and the ways to the roots are always exact. Two further things are remembered between calls.

A pending split
    `remove` does not relabel, because a swap along a circuit joins the two trees again at once. It notes the edge in
    ``memo[PENDING_SPLIT]``, and meanwhile those two trees, and no others, share a label. `can_add`, `cocircuit` and
    `remove` first call `finish_split`. So does `add`, unless its edge joins just those two trees: then the labels are
    right as they are, and the split is dropped. `circuit` reads no labels.

The tree that was relabelled last
    It stays in ``queue[memo[SMALLER_START]:memo[SMALLER_END]]`` until the next `relabel_smaller`. Only `cocircuit`
    reads it, which is never called once an edge has been added since the last removal. So after `finish_split` it is
    the smaller of the two trees that this removal left.

These functions also run in plain Python, where a call costs, so the arithmetic on ends is written out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.primitives import wide
from matroids.compiled_form import CompiledForm

# The entries of `Trees.memo`.
PENDING_SPLIT = 0  # the removed edge whose two trees still share a label, or -1
LAST_LABEL = 1  # no tree has a higher label
CLIMB_NUMBER = 2  # of the last climb in search of a circuit; they count from 1
SMALLER_START = 3  # where the tree that was relabelled last begins in the queue
SMALLER_END = 4  # and where it ends


class Trees(NamedTuple):
    # The graph, which never changes.
    vertex_of: Array  # by end: the vertex at which it lies
    first_end: Array  # the ends at vertex v are ends[first_end[v]:first_end[v + 1]]
    ends: Array
    # The held ends at each vertex, as a doubly linked list in which -1 means none.
    first_held: Array  # by vertex
    next_held: Array  # by end
    previous_held: Array  # by end
    way_up: Array  # by vertex: its own end of the edge to its parent, or -1 at a root
    # What searches leave behind.
    queue: Array  # by position: the end by which a vertex was reached; each half serves the search of one tree
    label: Array  # by vertex: the label of its tree
    climbed: Array  # by vertex: the number of the last climb that passed it
    memo: Array  # single numbers, named above


def form(vertex_of: Array, vertex_count: int) -> CompiledForm:
    """The compiled form of the graphic matroid whose edge e joins ``vertex_of[2 * e]`` and ``vertex_of[2 * e + 1]``."""
    end_count = len(vertex_of)
    first_end, ends = adjacency(vertex_of, np.arange(end_count), vertex_count)
    memo = np.zeros(5, dtype=np.int64)
    memo[PENDING_SPLIT] = -1
    memo[LAST_LABEL] = vertex_count
    state = Trees(
        vertex_of=vertex_of,
        first_end=first_end,
        ends=ends,
        first_held=np.full(vertex_count, -1, dtype=np.int32),
        next_held=np.full(end_count, -1, dtype=np.int32),
        previous_held=np.full(end_count, -1, dtype=np.int32),
        way_up=np.full(vertex_count, -1, dtype=np.int32),
        queue=np.zeros(2 * vertex_count, dtype=np.int32),
        label=np.arange(vertex_count, dtype=np.int64),
        climbed=np.zeros(vertex_count, dtype=np.int64),
        memo=memo,
    )
    return CompiledForm(
        end_count // 2, state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def queue_neighbours(state: Trees, head: int, tail: int) -> int:
    """Queue the neighbours of the vertex at `head`, but for the one from which it was reached. Returns the new tail."""
    arrival = state.queue[head]
    end = state.first_held[state.vertex_of[arrival]]
    while end >= 0:
        if end != arrival:
            state.queue[tail] = end ^ 1
            tail += 1
        end = state.next_held[end]
    return tail


def relabel_smaller(state: Trees, edge: int, joining: bool) -> int:
    """Relabel the smaller of the trees at the ends of an edge that is not held, and return the edge's end in it.

    That tree takes the label of the larger one if they are `joining`, and otherwise a new one.
    """
    queue = state.queue
    half = len(state.label)  # where the second tree's part of the queue begins
    queue[0] = 2 * edge
    queue[half] = 2 * edge + 1
    first_tail = 1
    second_tail = half + 1
    visited_count = 0  # in each of the two trees
    while visited_count < first_tail and half + visited_count < second_tail:
        first_tail = queue_neighbours(state, visited_count, first_tail)
        second_tail = queue_neighbours(state, half + visited_count, second_tail)
        visited_count += 1

    # The tree whose queue has run out is the smaller, and all its vertices have been visited.
    smaller_start = 0 if visited_count == first_tail else half
    smaller_end = smaller_start + visited_count
    state.memo[SMALLER_START] = smaller_start
    state.memo[SMALLER_END] = smaller_end

    state.memo[LAST_LABEL] += 1
    if joining:
        end_in_larger = queue[half - smaller_start]
        label = state.label[state.vertex_of[end_in_larger]]
    else:
        label = state.memo[LAST_LABEL]
    for position in range(smaller_start, smaller_end):
        state.label[state.vertex_of[queue[position]]] = label
    return wide(queue[smaller_start])


def finish_split(state: Trees) -> None:
    """Afterwards every tree has a label of its own."""
    if state.memo[PENDING_SPLIT] >= 0:
        relabel_smaller(state, state.memo[PENDING_SPLIT], False)
        state.memo[PENDING_SPLIT] = -1


def ends_share_label(state: Trees, edge: int) -> bool:
    first_vertex = state.vertex_of[2 * edge]
    second_vertex = state.vertex_of[2 * edge + 1]
    return bool(state.label[first_vertex] == state.label[second_vertex])


def can_add(state: Trees, edge: int) -> bool:
    finish_split(state)
    return not ends_share_label(state, edge)


def add(state: Trees, edge: int) -> None:
    if ends_share_label(state, edge):
        # The edge fits, so it joins two trees; only those of the pending split share a label.
        state.memo[PENDING_SPLIT] = -1
        end = 2 * edge
    else:
        finish_split(state)
        end = relabel_smaller(state, edge, True)

    # Hang the tree at `end` below the other one, by turning round the path from there to its old root.
    while end >= 0:
        vertex = state.vertex_of[end]
        old_way_up = wide(state.way_up[vertex])
        state.way_up[vertex] = end
        end = old_way_up ^ 1 if old_way_up >= 0 else -1

    # Put each end at the front of its vertex's list.
    for end in range(2 * edge, 2 * edge + 2):
        vertex = state.vertex_of[end]
        following = state.first_held[vertex]
        state.first_held[vertex] = end
        state.next_held[end] = following
        state.previous_held[end] = -1
        if following >= 0:
            state.previous_held[following] = end


def remove(state: Trees, edge: int) -> None:
    finish_split(state)
    for end in range(2 * edge, 2 * edge + 2):
        # Take the end out of its vertex's list.
        vertex = state.vertex_of[end]
        previous = state.previous_held[end]
        following = state.next_held[end]
        if previous >= 0:
            state.next_held[previous] = following
        else:
            state.first_held[vertex] = following
        if following >= 0:
            state.previous_held[following] = previous
        # The lower of the two vertices becomes a root.
        if state.way_up[vertex] == end:
            state.way_up[vertex] = -1
    state.memo[PENDING_SPLIT] = edge


def circuit(state: Trees, edge: int, out: Array) -> int:
    """The path between the edge's vertices: from each of them up to their lowest common ancestor."""
    vertex_of = state.vertex_of
    way_up = state.way_up
    climbed = state.climbed
    state.memo[CLIMB_NUMBER] += 1
    this_climb = state.memo[CLIMB_NUMBER]

    # Two climbers take turns, until one steps on the other's trail. One that has passed the root is -1, and rests.
    climber = vertex_of[2 * edge]
    waiting = vertex_of[2 * edge + 1]
    while climber < 0 or climbed[climber] != this_climb:
        if climber >= 0:
            climbed[climber] = this_climb
            end = way_up[climber]
            climber = vertex_of[end ^ 1] if end >= 0 else -1
        climber, waiting = waiting, climber
    ancestor = climber

    count = 0
    for start in range(2 * edge, 2 * edge + 2):
        vertex = vertex_of[start]
        while vertex != ancestor:
            end = way_up[vertex]
            out[count] = end >> 1
            count += 1
            vertex = vertex_of[end ^ 1]
    return count


def cocircuit(state: Trees, edge: int, out: Array) -> int:
    """The edges that leave the smaller of the two trees. Among them are all that lead to the larger."""
    finish_split(state)
    count = 0
    for position in range(state.memo[SMALLER_START], state.memo[SMALLER_END]):
        vertex = state.vertex_of[state.queue[position]]
        for index in range(state.first_end[vertex], state.first_end[vertex + 1]):
            end = state.ends[index]
            neighbour = state.vertex_of[end ^ 1]
            if state.label[neighbour] != state.label[vertex]:
                out[count] = end >> 1
                count += 1
    return count
