"""The independent set of a gammoid: disjoint paths from the sources to the held elements.

This is a flow with capacity 1 on every arc. Vertex v splits into the *nodes* 2v (in) and 2v + 1 (out) with one arc
between them, so that one path at most passes through it. The last node, the *supply*, has an arc to every source. The
path of an element runs from the supply to the out-node of its vertex.

The *residual graph* has each arc that no path uses, and the reverse of each arc that one does. An element fits if the
supply reaches its node there. A breadth-first search looks for that route backwards, from the element, in time linear
in the arcs that it reads. If it fails, the held elements whose nodes it reached form the circuit.

The paths are always exact. Four further things are remembered between calls.

The route of the last search, if it succeeded
    `toward_element` leads from the supply to the element ``memo[ROUTE_FOR]``, and `add` follows it if it is given that
    element. It is valid until the paths change, so `add` and `remove` forget it. So does `cocircuit`.

The nodes of the last search, if it failed and skipped nothing
    ``queue[:memo[REACHED_COUNT]]`` has every node that reaches the element ``memo[EXHAUSTED_FOR]``, and `circuit`
    reads them if it is given that element. `remove` forgets them since the paths change, and `cocircuit` since it
    writes to the queue. `add` need not: the last search before it adds is always one that succeeded.

The nodes that are cut off
    When `can_add` fails, the supply reaches none of the nodes that were searched. They get the mark
    ``memo[CUT_OFF_MARK]``, and later searches skip them. Adding an element reverses arcs only between nodes that the
    supply does reach, so the marks stay true. `remove` makes all of them void, by taking a new number for the mark.

The path that was removed last
    ``freed[:memo[FREED_COUNT]]`` has its nodes. Only `remove` writes them, and only `cocircuit` reads them, which is
    never called once an element has been added since.

These functions also run in plain Python, where a call costs, so they have few helpers.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.jit.primitives import wide
from matroids.compiled_form import CompiledForm
from matroids.pieces.networks import Network

# The entries of `Paths.memo`.
SEARCH_NUMBER = 0  # of the last search; they count from 1
ROUTE_FOR = 1  # the element whose route is remembered, or -1
EXHAUSTED_FOR = 2  # the element whose failed search is remembered, or -1
REACHED_COUNT = 3  # how many nodes the last search left in the queue
CUT_OFF_MARK = 4  # the mark of a node that is cut off; it counts from 1
FREED_COUNT = 5  # how many nodes the last removal freed

_NO_MARK = -1  # which no node ever has


class Paths(NamedTuple):
    # The graph on the nodes, which never changes.
    first_in: Array  # the arcs into node n come from tails[first_in[n]:first_in[n + 1]]
    tails: Array
    first_out: Array  # the arcs out of node n go to heads[first_out[n]:first_out[n + 1]]
    heads: Array
    node_of: Array  # by element: the node at which its path ends
    element_at: Array  # by node: the element whose path would end there, or -1
    # The paths. The supply lies on all of them, so its own two entries mean nothing.
    before: Array  # by node: the previous one on its path, or -1
    after: Array  # by node: the next one on its path, or -1
    # What searches and removals leave behind.
    toward_element: Array  # by node: the next one on the route of the last search that reached it
    queue: Array  # by position: the nodes that the last search reached
    freed: Array  # by position: the nodes of the path that was removed last
    reached: Array  # by node: the number of the last search that reached it
    mark: Array  # by node: memo[CUT_OFF_MARK] if it is cut off, and else a lower number
    memo: Array  # single numbers, named above


def form(network: Network) -> CompiledForm:
    """The compiled form of the gammoid that `network` describes."""
    state = _no_paths(network)
    return CompiledForm(
        len(state.node_of), state, can_add=can_add, add=add, remove=remove, circuit=circuit, cocircuit=cocircuit
    )


def _no_paths(network: Network) -> Paths:
    supply = 2 * network.vertices
    node_count = supply + 1
    in_nodes = 2 * np.arange(network.vertices)
    # The arcs from the supply, those inside the vertices, and the graph's own.
    arc_tails = np.concatenate([np.full(len(network.sources), supply), in_nodes, 2 * network.tails + 1])
    arc_heads = np.concatenate([2 * network.sources, in_nodes + 1, 2 * network.heads])
    first_in, tails = adjacency(arc_heads, arc_tails, node_count)
    first_out, heads = adjacency(arc_tails, arc_heads, node_count)

    no_nodes = np.full(node_count, -1, dtype=np.int32)
    node_of = (2 * network.vertex_of + 1).astype(np.int32)
    element_at = no_nodes.copy()
    element_at[node_of] = np.arange(len(node_of))
    memo = np.zeros(6, dtype=np.int64)
    memo[ROUTE_FOR] = memo[EXHAUSTED_FOR] = -1
    memo[CUT_OFF_MARK] = 1
    return Paths(
        first_in=first_in,
        tails=tails,
        first_out=first_out,
        heads=heads,
        node_of=node_of,
        element_at=element_at,
        before=no_nodes.copy(),
        after=no_nodes.copy(),
        toward_element=no_nodes.copy(),
        queue=no_nodes.copy(),
        freed=no_nodes.copy(),
        reached=np.zeros(node_count, dtype=np.int64),
        mark=np.zeros(node_count, dtype=np.int64),
        memo=memo,
    )


def search(state: Paths, element: int, skip_cut_off: bool) -> None:
    """Walk the residual graph backwards from `element` to the supply, and note the outcome in the memo."""
    memo = state.memo
    reached = state.reached
    queue = state.queue
    supply = len(reached) - 1

    memo[SEARCH_NUMBER] += 1
    this_search = memo[SEARCH_NUMBER]
    skipped_mark = memo[CUT_OFF_MARK] if skip_cut_off else _NO_MARK
    has_skipped = False

    queue[0] = state.node_of[element]
    reached[queue[0]] = this_search
    head = 0
    tail = 1
    while head < tail and reached[supply] != this_search:
        node = queue[head]
        head += 1
        previous = state.before[node]
        end = state.first_in[node + 1]
        for index in range(state.first_in[node], end + 1):
            if index < end:  # an arc into the node, unless a path uses it
                neighbour = state.tails[index]
                if neighbour == previous:
                    continue
            else:  # one extra turn, for the reverse of the arc by which a path leaves the node
                neighbour = state.after[node]
                if neighbour < 0:
                    continue
            if reached[neighbour] == this_search:
                continue
            if state.mark[neighbour] == skipped_mark:
                has_skipped = True
                continue
            reached[neighbour] = this_search
            state.toward_element[neighbour] = node
            queue[tail] = neighbour
            tail += 1

    has_route = reached[supply] == this_search
    memo[ROUTE_FOR] = element if has_route else -1
    memo[EXHAUSTED_FOR] = -1 if has_route or has_skipped else element
    memo[REACHED_COUNT] = tail


def can_add(state: Paths, element: int) -> bool:
    search(state, element, True)
    if state.memo[ROUTE_FOR] >= 0:
        return True
    for position in range(state.memo[REACHED_COUNT]):
        state.mark[state.queue[position]] = state.memo[CUT_OFF_MARK]
    return False


def add(state: Paths, element: int) -> None:
    """Follow the route from the supply. An arc that it takes forwards joins a path, and one taken backwards leaves."""
    if state.memo[ROUTE_FOR] != element:
        search(state, element, True)
    state.memo[ROUTE_FOR] = -1

    before = state.before
    after = state.after
    node = len(state.reached) - 1  # the supply
    old_previous = -1  # what came before `node` on its path, until this call
    while node != state.node_of[element]:
        following = wide(state.toward_element[node])
        old_previous_of_following = wide(before[following])
        if following == old_previous:  # backwards: the arc from `following` to `node` is given up
            after[following] = -1
            if before[node] == following:  # unless the step before this one has given `node` a new arc
                before[node] = -1
        else:
            before[following] = node
            after[node] = following
        node = following
        old_previous = old_previous_of_following


def remove(state: Paths, element: int) -> None:
    """Free the element's path, from its end back to the supply."""
    supply = len(state.reached) - 1
    node = wide(state.node_of[element])
    count = 0
    while node != supply:
        previous = wide(state.before[node])
        state.before[node] = -1
        state.after[node] = -1
        state.freed[count] = node
        count += 1
        node = previous
    state.memo[FREED_COUNT] = count
    state.memo[ROUTE_FOR] = -1
    state.memo[EXHAUSTED_FOR] = -1
    state.memo[CUT_OFF_MARK] += 1


def circuit(state: Paths, element: int, out: Array) -> int:
    """The held elements from whose nodes the residual graph leads to `element`."""
    if state.memo[EXHAUSTED_FOR] != element:
        search(state, element, False)
    count = 0
    for position in range(state.memo[REACHED_COUNT]):
        node = state.queue[position]
        # An element is held if a path enters its node and does not go on.
        if state.element_at[node] >= 0 and state.before[node] >= 0 and state.after[node] < 0:
            out[count] = state.element_at[node]
            count += 1
    return count


def cocircuit(state: Paths, element: int, out: Array) -> int:
    """Walk the residual graph forwards from the freed path, and list every element on the way.

    The route of an element that fits only since the removal must touch that path. It does not return to the supply
    afterwards, so the walk leaves the supply out.
    """
    memo = state.memo
    reached = state.reached
    queue = state.queue
    supply = len(reached) - 1

    memo[SEARCH_NUMBER] += 1
    memo[ROUTE_FOR] = -1
    memo[EXHAUSTED_FOR] = -1
    this_search = memo[SEARCH_NUMBER]
    reached[supply] = this_search

    head = 0
    tail = memo[FREED_COUNT]
    for position in range(tail):
        queue[position] = state.freed[position]
        reached[state.freed[position]] = this_search

    count = 0
    while head < tail:
        node = queue[head]
        head += 1
        if state.element_at[node] >= 0:
            out[count] = state.element_at[node]
            count += 1
        end = state.first_out[node + 1]
        for index in range(state.first_out[node], end + 1):
            if index < end:  # an arc out of the node, unless a path uses it
                neighbour = state.heads[index]
                if neighbour == state.after[node]:
                    continue
            else:  # one extra turn, for the reverse of the arc by which a path enters the node
                neighbour = state.before[node]
                if neighbour < 0:
                    continue
            if reached[neighbour] != this_search:
                reached[neighbour] = this_search
                queue[tail] = neighbour
                tail += 1
    return count
