"""Choosing closed sets of rotations: each in turn, or the best by one minimum cut."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.flows import FlowGraph
from kernel.lattice.poset import Poset


def every_closure(poset: Poset) -> Iterator[Array]:
    """A mask of the applied rotations for each kernel, the top first. No branch is dead, so the delay is linear."""
    start, successors = (array.tolist() for array in adjacency(poset.tails, poset.heads, poset.nodes))
    is_applied, is_barred = np.zeros(poset.rotations, dtype=bool), [False] * poset.nodes
    choices: list[tuple[int, list[int]]] = []  # each rotation that was free to choose, and what leaving it out barred
    first_open = 0
    while True:
        for rotation in range(first_open, poset.rotations):
            if not is_barred[rotation]:
                is_barred[rotation], barred = True, [rotation]
                for node in barred:
                    for later in successors[start[node] : start[node + 1]]:
                        if not is_barred[later]:
                            is_barred[later] = True
                            barred.append(later)
                choices.append((rotation, barred))
        yield is_applied
        while choices and is_applied[choices[-1][0]]:
            is_applied[choices.pop()[0]] = False
        if not choices:
            return
        rotation, barred = choices[-1]
        for node in barred:
            is_barred[node] = False
        is_applied[rotation], first_open = True, rotation + 1


def best_closure(poset: Poset, change: Array | None, forced: Array, forbidden: Array) -> Array | None:
    """The fewest rotations among those of least total `change` that hold and avoid these stable elements, or None.

    What is applied lies on the sink's side of the cut. The source stands for "never", and the sink for "always".
    """
    source, sink, gate = poset.nodes, poset.nodes + 1, poset.nodes + 2
    enters, leaves = np.where(poset.enters < 0, sink, poset.enters), np.where(poset.leaves < 0, source, poset.leaves)
    tails = np.concatenate([poset.tails, enters[forced], np.full(len(forced), source), leaves[forbidden]])
    heads = np.concatenate([poset.heads, np.full(len(forced), sink), leaves[forced], enters[forbidden]])
    if change is None or forced.size or forbidden.size:
        graph = FlowGraph(gate + 1, np.append(tails, gate), np.append(heads, source), np.ones(len(tails) + 1, np.int64))
        if graph.maximise(gate, sink):
            return None
    if change is not None:
        rotations, endless = np.arange(poset.rotations), np.full(len(tails), abs(change).sum() + 1, dtype=change.dtype)
        tails = np.append(tails, np.where(change > 0, source, rotations))
        heads = np.append(heads, np.where(change > 0, rotations, sink))
        graph = FlowGraph(gate, tails, heads, np.append(endless, abs(change)))
        graph.maximise(source, sink)
    return graph.reaches_sink[: poset.rotations]
