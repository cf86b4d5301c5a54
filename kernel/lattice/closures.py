"""Choosing closed sets of rotations: each in turn, or the best by one minimum cut."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.flows import FlowGraph
from kernel.lattice.poset import NO_NODE, Poset


class _Choice(NamedTuple):
    """A rotation that could be applied or left out."""

    rotation: int
    barred: list[int]  # the nodes that were barred by leaving it out, itself among them


def every_closure(poset: Poset) -> Iterator[Array]:
    """A mask of the applied rotations for each kernel, from the top to the bottom. The one mask is changed in place.

    This is a depth-first search over the rotations in their order. Each is first left out, which *bars* all the nodes
    that it reaches, and later applied. A rotation that is not barred has all its predecessors applied, so both branches
    lead to a kernel, and the time from one kernel to the next is linear in the size of the graph.
    """
    start, successors = (array.tolist() for array in adjacency(poset.tails, poset.heads, poset.node_count))
    is_applied = np.zeros(poset.rotation_count, dtype=bool)
    is_barred = [False] * poset.node_count

    def leave_out(rotation: int) -> _Choice:
        is_barred[rotation] = True
        barred = [rotation]
        for node in barred:  # the list grows as the search goes on
            for later in successors[start[node] : start[node + 1]]:
                if not is_barred[later]:
                    is_barred[later] = True
                    barred.append(later)
        return _Choice(rotation, barred)

    choices: list[_Choice] = []
    first_undecided = 0
    while True:
        for rotation in range(first_undecided, poset.rotation_count):
            if not is_barred[rotation]:
                choices.append(leave_out(rotation))
        yield is_applied

        # Go back to the last choice whose rotation is still left out, and apply that.
        while choices and is_applied[choices[-1].rotation]:
            is_applied[choices.pop().rotation] = False
        if not choices:
            return
        rotation, barred = choices[-1]
        for node in barred:
            is_barred[node] = False
        is_applied[rotation] = True
        first_undecided = rotation + 1


def best_closure(poset: Poset, cost: Array | None, forced: Array, forbidden: Array) -> Array | None:
    """A mask of the cheapest closed set whose kernel has the `forced` elements and lacks the `forbidden` ones.

    `cost` goes by rotation, and None makes all free. Of several such sets the smallest is given, and None if there is
    none. The forced and forbidden elements must each lie in some kernel.

    A closed set is the sink's side of a cut that no arc of the poset crosses forwards. So the source is a node that is
    never applied, and the sink one that always is.
    """
    source = poset.node_count
    sink = source + 1
    tails, heads = _arcs_with_demands(poset, forced, forbidden, source, sink)

    if cost is None or forced.size or forbidden.size:
        # The demands clash if a path leads from the source to the sink. One arc into the source lets the flow stop
        # at the first such path.
        gate = sink + 1
        capacities = np.ones(len(tails) + 1, dtype=np.int64)
        graph = FlowGraph(gate + 1, np.append(tails, gate), np.append(heads, source), capacities)
        if graph.maximise(gate, sink):
            return None

    if cost is not None:
        # The cut pays for each costly rotation that is applied, and for each gainful one that is not.
        rotations = np.arange(poset.rotation_count)
        is_costly = cost > 0
        too_wide_to_cut = np.full(len(tails), abs(cost).sum() + 1, dtype=cost.dtype)
        tails = np.append(tails, np.where(is_costly, source, rotations))
        heads = np.append(heads, np.where(is_costly, rotations, sink))
        graph = FlowGraph(sink + 1, tails, heads, np.append(too_wide_to_cut, abs(cost)))
        graph.maximise(source, sink)
    return graph.reaches_sink[: poset.rotation_count]


def _arcs_with_demands(poset: Poset, forced: Array, forbidden: Array, never: int, always: int) -> tuple[Array, Array]:
    """The tails and the heads of the poset's arcs, and of further arcs that force and forbid these elements."""
    enters = np.where(poset.enters == NO_NODE, always, poset.enters)
    leaves = np.where(poset.leaves == NO_NODE, never, poset.leaves)
    tails, heads = zip(
        (poset.tails, poset.heads),
        (enters[forced], np.full(len(forced), always)),  # a forced element enters,
        (np.full(len(forced), never), leaves[forced]),  # and it does not leave
        (leaves[forbidden], enters[forbidden]),  # a forbidden one enters only if it leaves too
    )
    return np.concatenate(tails), np.concatenate(heads)
