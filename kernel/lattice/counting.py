"""The order among the rotations alone, without helpers, and the number of its closed sets.

Counting is #P-complete, so the time can be exponential. Three things keep it short for most lattices. The counts of
unrelated parts multiply. A related part is split at a *pivot*: a closed set either has the pivot and all before it, or
lacks it and all after it, and either way only the rest is left to count. And no part is counted twice.

A set of rotations is a *mask*: a Python integer, whose bit i stands for the i-th rotation of an `Order`.
"""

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
    """Some rotations that are comparable with no others. A rotation's bit is higher than those of all before it."""

    rotations: list[int]  # by bit: the rotation's number in the poset
    before: list[int]  # by bit: the mask of all that must come before it
    just_before: list[list[int]]  # by bit: the bits of those among them that come before no other of them


def _bits(mask: int) -> Iterator[int]:
    """The bits that are set, highest first."""
    while mask:
        bit = mask.bit_length() - 1
        yield bit
        mask ^= 1 << bit


def orders(poset: Poset, check_time: Callable[[], None] = lambda: None) -> Iterator[Order]:
    """The order within each connected component of the poset's graph."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if not poset.rotation_count:
        return
    shape = (poset.node_count, poset.node_count)
    graph = coo_array((np.ones(len(poset.tails)), (poset.tails, poset.heads)), shape=shape)
    component_count, component_of = connected_components(graph, directed=False)
    by_component, component_start = group_rows(component_of, component_count)
    start, predecessors = (array.tolist() for array in adjacency(poset.heads, poset.tails, poset.node_count))

    def predecessors_of(node: int) -> list[int]:
        nodes: list[int] = predecessors[start[node] : start[node + 1]]
        return nodes

    for component in np.split(by_component, component_start[1:-1]):
        nodes = component.tolist()
        first_helper = bisect_left(nodes, poset.rotation_count)
        yield _order_of(nodes[:first_helper], nodes[first_helper:], predecessors_of, check_time)


def _order_of(
    rotations: list[int],
    helpers: list[int],
    predecessors_of: Callable[[int], list[int]],
    check_time: Callable[[], None],
) -> Order:
    """The order within one component, whose rotations and helpers are given in ascending order."""
    bits_needed = (len(rotations) + len(helpers)) * len(rotations)
    require_memory(bits_needed // 8, f"the order of {len(rotations):,} linked rotations")

    # A rotation stands for itself, and a helper for the rotations that reach it through helpers alone.
    stands_for = {rotation: 1 << bit for bit, rotation in enumerate(rotations)}
    for helper in helpers:
        check_time()
        stands_for[helper] = reduce(operator.or_, map(stands_for.__getitem__, predecessors_of(helper)), 0)

    order = Order(rotations, before=[], just_before=[])
    for rotation in rotations:
        check_time()
        needed = reduce(operator.or_, map(stands_for.__getitem__, predecessors_of(rotation)), 0)
        needed &= ~stands_for[rotation]  # a cycle through helpers may lead back to it
        before = 0
        just_before = []
        while needed:
            # The highest bit that is left can come before none of the others.
            bit = needed.bit_length() - 1
            just_before.append(bit)
            before |= order.before[bit] | 1 << bit
            needed &= ~before
        order.before.append(before)
        order.just_before.append(just_before)
    return order


class _Splitter:
    """Splits sets of an order's rotations into smaller ones, whose counts give theirs."""

    def __init__(self, order: Order) -> None:
        self._before = order.before
        self._after = [0] * len(order.before)
        for later in reversed(range(len(order.before))):
            for earlier in order.just_before[later]:
                self._after[earlier] |= self._after[later] | 1 << later

    def unrelated_parts(self, mask: int) -> list[int]:
        """The finest split in which no rotation is comparable with one of another part."""
        before = self._before
        after = self._after
        parts = []
        while mask:
            part = 0
            frontier = 1 << (mask.bit_length() - 1)
            while frontier:
                part |= frontier
                comparable = reduce(operator.or_, (before[bit] | after[bit] for bit in _bits(frontier)))
                frontier = comparable & mask & ~part
            parts.append(part)
            mask ^= part
        return parts

    def branches(self, mask: int) -> list[list[int]]:
        """The parts that stay undecided if a pivot is applied, and those that do if it is left out."""
        before = self._before
        after = self._after

        def decisiveness(bit: int) -> int:
            """Large if both branches would decide many rotations."""
            decided_if_applied = (before[bit] & mask).bit_count() + 1
            decided_if_left_out = (after[bit] & mask).bit_count() + 1
            return decided_if_applied * decided_if_left_out

        pivot = max(_bits(mask), key=decisiveness)
        others = mask & ~(1 << pivot)
        return [self.unrelated_parts(others & ~before[pivot]), self.unrelated_parts(others & ~after[pivot])]


def count_closures(order: Order, check_time: Callable[[], None]) -> int:
    """The number of closed sets of the order's rotations."""
    splitter = _Splitter(order)
    everything = (1 << len(order.rotations)) - 1
    outermost_parts = splitter.unrelated_parts(everything)
    count_of: dict[int, int] = {}

    # A mask comes off the stack twice: first to be split, and then with its branches, whose parts are counted by then.
    stack: list[tuple[int, list[list[int]] | None]] = [(part, None) for part in outermost_parts]
    while stack:
        check_time()
        mask, branches = stack.pop()
        if branches is not None:
            count_of[mask] = sum(math.prod(map(count_of.__getitem__, parts)) for parts in branches)
        elif mask not in count_of:
            branches = splitter.branches(mask)
            stack.append((mask, branches))
            stack += [(part, None) for parts in branches for part in parts]
    return math.prod(map(count_of.__getitem__, outermost_parts))
