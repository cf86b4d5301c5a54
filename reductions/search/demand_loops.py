"""Pruning by demands (see `pruning.py`): plain functions on arrays, compiled for large markets.

The set being tested is the *asker*. A flow runs from demands (sets on the other side that must fill up) along edges
(places in those sets' lists) to suppliers (the rivals' sets on the asker's side).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.primitives import prefetch, wide
from reductions.search.layout import Layout
from reductions.search.safety_loops import NEVER

DEMAND_COLUMNS, SUPPLIER_COLUMNS, EDGE_COLUMNS = 6, 5, 5
CONTRACT, FIRST, END, SEEN, RELEASED, WANTED = range(DEMAND_COLUMNS)  # of `Flow.demands`
PLACES, STAMP, SPARE, HEAD, CLAIM = range(SUPPLIER_COLUMNS)  # of `Flow.sets`
RANK, SUPPLIER, USER, NEXT, MARK = range(EDGE_COLUMNS)  # of `Flow.edges`
STEPS_LEFT, SEARCH = range(2)  # the entries of `Flow.work`: for the asker, and the last search's number
AHEAD = 4  # how many contracts early a memory access starts


class Flow(NamedTuple):
    demands: Array  # by place in the asker's list
    sets: Array
    edges: Array  # by place in `Layout.members`, so that a list is read in one stretch of memory
    queue: Array
    work: Array


def new_flow(layout: Layout, places: Array) -> Flow:
    """`places` has the least limit at or above each set."""
    lengths = np.diff(layout.start)
    flow = Flow(
        demands=np.zeros((lengths.max(), DEMAND_COLUMNS), dtype=np.int32),
        sets=np.zeros((len(lengths), SUPPLIER_COLUMNS), dtype=np.int32),
        edges=np.zeros((len(layout.members), EDGE_COLUMNS), dtype=np.int32),
        queue=np.zeros(lengths.max() + 1, dtype=np.int32),
        work=np.zeros(2, dtype=np.int64),
    )
    cells = 2 * layout.members + np.repeat(layout.side, lengths)
    flow.edges[:, RANK], flow.edges[:, SUPPLIER] = layout.rank.take(cells), layout.leaf.take(cells ^ 1)
    flow.sets[:, PLACES] = places
    return flow


def end_of_rank(layout: Layout, flow: Flow, node: int, rank: int) -> int:
    """Where the contracts worse than `rank` begin in a set's list."""
    low, high = layout.start[node], layout.start[node + 1]
    while low < high:
        middle = (low + high) // 2
        if flow.edges[middle, RANK] <= rank:
            low = middle + 1
        else:
            high = middle
    return wide(low)


def claim(layout: Layout, flow: Flow, node: int, asker: int) -> bool:
    """Reserve a set as a demand of `asker`, unless it is nested with one reserved before."""
    reserved, around_reserved = 2 * asker + 2, 2 * asker + 3
    if flow.sets[node, CLAIM] == around_reserved:
        return False
    above = node
    while above >= 0:
        if flow.sets[above, CLAIM] == reserved:
            return False
        above = wide(layout.parent[above])
    above = node
    while above >= 0:
        flow.sets[above, CLAIM] = reserved if above == node else around_reserved
        above = wide(layout.parent[above])
    return True


def augment(layout: Layout, flow: Flow, asker: int, demand: int) -> bool:
    """Find one more rival for `demand`, perhaps by rerouting other demands."""
    demands, sets, edges, work = flow.demands, flow.sets, flow.edges, flow.work
    work[SEARCH] += 1
    flow.queue[0], demands[demand, SEEN], demands[demand, RELEASED] = demand, work[SEARCH], -1
    head, tail = 0, 1
    while head < tail:
        current = flow.queue[head]
        head += 1
        for edge in range(demands[current, FIRST], demands[current, END]):
            work[STEPS_LEFT] -= 1
            if edges[edge, MARK] == asker + 1 or layout.members[edge] == demands[current, CONTRACT]:
                continue
            supplier = edges[edge, SUPPLIER]
            if sets[supplier, STAMP] != asker + 1:
                sets[supplier, STAMP], sets[supplier, HEAD] = asker + 1, -1
                sets[supplier, SPARE] = sets[supplier, PLACES]
            edges[edge, USER] = current
            if sets[supplier, SPARE] > 0:
                sets[supplier, SPARE] -= 1
                shift_along(flow, asker, edge)
                return True
            rival = sets[supplier, HEAD]
            while rival >= 0:
                work[STEPS_LEFT] -= 1
                user = edges[rival, USER]
                if demands[user, SEEN] != work[SEARCH]:
                    demands[user, SEEN], demands[user, RELEASED], demands[user, WANTED] = work[SEARCH], rival, edge
                    flow.queue[tail] = user
                    tail += 1
                rival = edges[rival, NEXT]
    return False


def shift_along(flow: Flow, asker: int, edge: int) -> None:
    """Use `edge`, and let each demand on the way back hand its old supplier to the one before it."""
    edges, sets = flow.edges, flow.sets
    while True:
        supplier, user = edges[edge, SUPPLIER], edges[edge, USER]
        edges[edge, MARK], edges[edge, NEXT] = asker + 1, sets[supplier, HEAD]
        sets[supplier, HEAD] = edge
        released, edge = flow.demands[user, RELEASED], wide(flow.demands[user, WANTED])
        if released < 0:
            return
        supplier = edges[released, SUPPLIER]
        edges[released, MARK] = 0
        if sets[supplier, HEAD] == released:
            sets[supplier, HEAD] = edges[released, NEXT]
        else:
            before = sets[supplier, HEAD]
            while edges[before, NEXT] != released:
                before = edges[before, NEXT]
            edges[before, NEXT] = edges[released, NEXT]


def fetch_ahead(layout: Layout, flow: Flow, at: int) -> None:
    """The later contracts are each one step further along the chain of look-ups that they will need."""
    edges = flow.edges
    if at + 3 * AHEAD < len(edges):
        prefetch(layout.leaf, layout.members[at + 3 * AHEAD])
        prefetch(layout.rank, layout.members[at + 3 * AHEAD])
        prefetch(layout.start, edges[at + 3 * AHEAD, SUPPLIER])
        start = layout.start[edges[at + 2 * AHEAD, SUPPLIER]]
        prefetch(layout.members, start)
        for line in range(8):
            prefetch(edges, start + 3 * line)
        node = edges[at + AHEAD, SUPPLIER]
        for edge in range(layout.start[node], min(layout.start[node + 1], layout.start[node] + 12)):
            prefetch(flow.sets, edges[edge, SUPPLIER])


def cutoff_of(layout: Layout, flow: Flow, in_piece: Array, alive: Array, asker: int) -> int:
    """A rank by which the other side cannot turn down enough of the asker's contracts all at once, or NEVER."""
    start, end, side = layout.start[asker], layout.start[asker + 1], wide(layout.side[asker])
    shortfall, largest, other = 0, 1, 1 - side
    for at in range(start, end):
        fetch_ahead(layout, flow, at)
        contract, demand = layout.members[at], at - start
        if flow.edges[at, RANK] == flow.edges[end - 1, RANK] or flow.work[STEPS_LEFT] <= 0:
            break
        if not alive[contract] or layout.leaf[contract, side] != asker or in_piece[contract]:
            continue
        # To turn the contract down, one of the sets that have enough rivals for it must fill up with them.
        need, top, node = NEVER, -1, wide(flow.edges[at, SUPPLIER])
        while node >= 0:
            rivals_end = end_of_rank(layout, flow, node, layout.rank[contract, other])
            if rivals_end - layout.start[node] > layout.limit[node]:
                need, top = min(need, wide(layout.limit[node])), node
                flow.demands[demand, CONTRACT], flow.demands[demand, FIRST] = contract, layout.start[node]
                flow.demands[demand, END] = rivals_end
            node = wide(layout.parent[node])
        if top < 0:
            shortfall += 1
        elif claim(layout, flow, top, asker):
            largest = max(largest, need)
            while need > 0 and flow.work[STEPS_LEFT] > 0 and augment(layout, flow, asker, demand):
                need -= 1
            if flow.work[STEPS_LEFT] > 0:
                shortfall += need
        places = wide(flow.sets[asker, PLACES])
        if shortfall > (places - 1) * largest:  # more than the contracts that the set itself holds can excuse
            return wide(flow.edges[at, RANK])
    return NEVER


def prune_by_demands(
    layout: Layout, flow: Flow, in_piece: Array, alive: Array, steps: int, low: int, high: int
) -> None:
    """Test the sets from `low` to below `high`, with at most `steps` for each."""
    for asker in range(low, high):
        if layout.start[asker + 1] - layout.start[asker] > flow.sets[asker, PLACES]:
            flow.work[STEPS_LEFT] = steps
            cutoff = cutoff_of(layout, flow, in_piece, alive, asker)
            for at in range(layout.start[asker], layout.start[asker + 1]):
                if flow.edges[at, RANK] > cutoff:
                    alive[layout.members[at]] = False
