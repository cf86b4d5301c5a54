"""The order among the rotations alone, and the number of its closed sets. A set of rotations is the bits of an int."""

from __future__ import annotations

import math
import operator
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import adjacency, group_rows
from _mk_support.machine import require_memory
from kernel.lattice.poset import Poset


class Order(NamedTuple):
    """Some rotations that are comparable with no others. Bit i stands for ``rotations[i]``."""

    rotations: list[int]
    before: list[int]
    just_before: list[list[int]]


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (bit := mask.bit_length() - 1)
        mask ^= 1 << bit


def orders(poset: Poset, check_time: Callable[[], None] = lambda: None) -> Iterator[Order]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not poset.rotations:
        return
    graph = coo_array((np.ones(len(poset.tails)), (poset.tails, poset.heads)), shape=(poset.nodes, poset.nodes))
    parts, part = connected_components(graph, directed=False)
    start, predecessors = (array.tolist() for array in adjacency(poset.heads, poset.tails, poset.nodes))
    by_part, part_start = group_rows(part, parts)
    for nodes in (nodes.tolist() for nodes in np.split(by_part, part_start[1:-1])):
        rotations = nodes[: bisect_left(nodes, poset.rotations)]
        require_memory(len(nodes) * len(rotations) // 8, f"the order of {len(rotations):,} linked rotations")
        nearest = {rotation: 1 << bit for bit, rotation in enumerate(rotations)}  # what reaches a node by helpers
        order = Order(rotations, [], [])
        for node in [*nodes[len(rotations) :], *rotations]:
            check_time()
            reaching = reduce(operator.or_, map(nearest.__getitem__, predecessors[start[node] : start[node + 1]]), 0)
            if node >= poset.rotations:
                nearest[node] = reaching
                continue
            before, just_before, reaching = 0, [], reaching & ~nearest[node]
            while reaching & ~before:
                just_before.append(bit := (reaching & ~before).bit_length() - 1)
                before |= order.before[bit] | 1 << bit
            order.before.append(before)
            order.just_before.append(just_before)
        yield order


def count_closures(order: Order, check_time: Callable[[], None]) -> int:
    """A closed set has a rotation and all before it, or lacks it and all after it. Unrelated parts multiply."""
    before, after = order.before, [0] * len(order.before)
    for later in reversed(range(len(before))):
        for earlier in order.just_before[later]:
            after[earlier] |= after[later] | 1 << later

    def parts_of(mask: int) -> list[int]:
        parts = []
        while mask:
            part, fresh = 0, 1 << mask.bit_length() - 1
            while fresh:
                part |= fresh
                fresh = reduce(operator.or_, (before[bit] | after[bit] for bit in _bits(fresh))) & mask & ~part
            parts.append(part)
            mask ^= part
        return parts

    def branches(mask: int) -> list[list[int]]:
        pivot = max(
            _bits(mask), key=lambda x: ((before[x] & mask).bit_count() + 1) * ((after[x] & mask).bit_count() + 1)
        )
        return [parts_of(mask & ~side[pivot] & ~(1 << pivot)) for side in (before, after)]

    whole = parts_of((1 << len(before)) - 1)
    known: dict[int, int] = {}
    stack: list[tuple[int, list[list[int]] | None]] = [(part, None) for part in whole]
    while stack:
        check_time()
        mask, ways = stack.pop()
        if ways is not None:
            known[mask] = sum(math.prod(map(known.__getitem__, parts)) for parts in ways)
        elif mask not in known:
            stack.append((mask, ways := branches(mask)))
            stack += [(part, None) for parts in ways for part in parts]
    return math.prod(map(known.__getitem__, whole))
