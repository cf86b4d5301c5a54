"""The independent set of a gammoid: disjoint paths from the sources to the held elements.

Vertex v splits into the nodes 2v (in) and 2v + 1 (out), so that one path at most passes through it; the last node
feeds every source. Searches walk the residual graph backwards. One that fails marks all that it reached as cut off,
and later ones stop there until a path is removed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.primitives import wide
from matroids.compiled_form import CompiledForm
from matroids.pieces.networks import Network

# The entries of `Paths.notes`: the last search's number; its element (or -1) if it succeeded, and if it failed without
# meeting a mark; how many nodes it reached; the mark of a node that is cut off; how many nodes the last removal freed.
SEARCH, FOUND_FOR, EXHAUSTED_FOR, REACHED, CUT_OFF, FREED = range(6)


class Paths(NamedTuple):
    first_in: Array  # the arcs into node n come from tails[first_in[n]:first_in[n + 1]]
    tails: Array
    first_out: Array
    heads: Array
    node_of: Array  # by element
    element_at: Array  # by node, or -1
    before: Array  # each node's neighbours on its path, or -1
    after: Array
    step: Array  # each node's next in the last search that reached it
    queue: Array
    freed: Array
    reached: Array
    mark: Array
    notes: Array


def form(network: Network) -> CompiledForm:
    supply, inner = 2 * network.vertices, 2 * np.arange(network.vertices)
    tails = np.concatenate([np.full(len(network.sources), supply), inner, 2 * network.tails + 1])
    heads = np.concatenate([2 * network.sources, inner + 1, 2 * network.heads])
    node_of = (2 * network.vertex_of + 1).astype(np.int32)
    element_at, before, after, step, queue, freed = np.full((6, supply + 1), -1, dtype=np.int32)
    element_at[node_of] = np.arange(len(node_of))
    reached, mark = np.zeros((2, supply + 1), dtype=np.int64)
    state = Paths(
        *adjacency(heads, tails, supply + 1),
        *adjacency(tails, heads, supply + 1),
        node_of=node_of,
        element_at=element_at,
        before=before,
        after=after,
        step=step,
        queue=queue,
        freed=freed,
        reached=reached,
        mark=mark,
        notes=np.array([0, -1, -1, 0, 1, 0], dtype=np.int64),
    )
    return CompiledForm(
        len(node_of), state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def search(state: Paths, element: int, skip_cut_off: bool) -> None:
    """Look for a way from the supply. The nodes that were reached are left in the queue."""
    notes, reached, queue, supply = state.notes, state.reached, state.queue, len(state.reached) - 1
    notes[SEARCH] += 1
    number, cut_off, head, tail = notes[SEARCH], notes[CUT_OFF] if skip_cut_off else -1, 0, 1
    queue[0] = state.node_of[element]
    reached[queue[0]], met_mark = number, False
    while head < tail and reached[supply] != number:
        node = queue[head]
        head += 1
        end, used = state.first_in[node + 1], state.before[node]
        for at in range(state.first_in[node], end + 1):  # the last turn undoes the arc that leaves the node
            other = state.tails[at] if at < end else state.after[node]
            if other >= 0 and (other != used or at == end) and reached[other] != number:
                if state.mark[other] == cut_off:
                    met_mark = True
                else:
                    reached[other], state.step[other], queue[tail] = number, node, other
                    tail += 1
    is_found = reached[supply] == number
    notes[FOUND_FOR], notes[REACHED] = element if is_found else -1, tail
    notes[EXHAUSTED_FOR] = -1 if is_found or met_mark else element


def can_add(state: Paths, element: int) -> bool:
    search(state, element, True)
    if state.notes[FOUND_FOR] < 0:
        for at in range(state.notes[REACHED]):
            state.mark[state.queue[at]] = state.notes[CUT_OFF]
    return bool(state.notes[FOUND_FOR] >= 0)


def add(state: Paths, element: int) -> None:
    if state.notes[FOUND_FOR] != element:
        search(state, element, True)
    state.notes[FOUND_FOR] = -1
    before, after, supply = state.before, state.after, len(state.reached) - 1
    node, used = supply, -1  # `used` is what came before the node on its old path
    while node != state.node_of[element]:
        following = wide(state.step[node])
        next_used = wide(before[following])
        if following == used:  # against an arc of an old path, which is given up
            after[following] = -1
            if before[node] == following:
                before[node] = -1
        else:
            before[following], after[node] = node, following
        node, used = following, next_used


def remove(state: Paths, element: int) -> None:
    node, count = wide(state.node_of[element]), 0
    while node != len(state.reached) - 1:
        state.freed[count], previous = node, wide(state.before[node])
        state.before[node], state.after[node] = -1, -1
        node, count = previous, count + 1
    state.notes[FOUND_FOR], state.notes[EXHAUSTED_FOR], state.notes[FREED] = -1, -1, count
    state.notes[CUT_OFF] += 1


def circuit(state: Paths, element: int, out: Array) -> int:
    if state.notes[EXHAUSTED_FOR] != element:
        search(state, element, False)
    count = 0
    for at in range(state.notes[REACHED]):
        node = state.queue[at]
        if state.element_at[node] >= 0 and state.before[node] >= 0 and state.after[node] < 0:
            out[count] = state.element_at[node]
            count += 1
    return count


def cocircuit(state: Paths, element: int, out: Array) -> int:
    """Walk the residual graph forwards from the freed path, but not through the supply."""
    notes, reached, queue = state.notes, state.reached, state.queue
    notes[SEARCH] += 1
    number, head, tail, count = notes[SEARCH], 0, notes[FREED], 0
    reached[len(reached) - 1], notes[FOUND_FOR], notes[EXHAUSTED_FOR] = number, -1, -1
    for at in range(tail):
        queue[at], reached[state.freed[at]] = state.freed[at], number
    while head < tail:
        node = queue[head]
        head += 1
        if state.element_at[node] >= 0:
            out[count] = state.element_at[node]
            count += 1
        end = state.first_out[node + 1]
        for at in range(state.first_out[node], end + 1):
            other = state.heads[at] if at < end else state.before[node]
            if other >= 0 and not (at < end and other == state.after[node]) and reached[other] != number:
                reached[other], queue[tail] = number, other
                tail += 1
    return count
