"""Two rules that remove contracts without changing the set of stable matchings; see `reductions.search.pruning`.

The loops run as they stand on small markets, and through `_mk_support.jit` on large ones.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from reductions.search.layout import Layout

NEVER = 2**31 - 1
FIRST, END, SEEN, VIA = range(4)  # the columns of `Flow.demands`
STAMP, SPARE, HEAD, CLAIM = range(4)  # the columns of `Flow.sets`
USER, NEXT, MARK = range(3)  # the columns of `Flow.edges`
STEPS_LEFT, SEARCH = range(2)  # the entries of `Flow.work`: for the set being tested, and the last search's number


class Flow(NamedTuple):
    """Work space: a flow from demands (sets to fill) along contracts to suppliers (sets on the asking side)."""

    demands: Array
    sets: Array
    edges: Array
    queue: Array
    work: Array


def run_greedy(
    layout: Layout, side: int, order: Array, chosen: Array, room: Array, full_at: Array, refused_at: Array
) -> None:
    """Take the `chosen` contracts best first; note the rank at which each set fills, and first refuses one."""
    for node in range(len(room)):
        room[node] = layout.limit[node]
        full_at[node] = -1 if room[node] == 0 else NEVER
        refused_at[node] = NEVER
    for contract in order:
        if chosen[contract]:
            rank, node = layout.rank[contract, side], layout.leaf[contract, side]
            while node >= 0 and room[node] > 0:
                node = layout.parent[node]
            if node >= 0:
                refused_at[node] = min(refused_at[node], rank)
                continue
            node = layout.leaf[contract, side]
            while node >= 0:
                room[node] -= 1
                if room[node] == 0:
                    full_at[node] = rank
                node = layout.parent[node]


def least_above(layout: Layout, node: int, values: Array) -> int:
    least = NEVER
    while node >= 0:
        least = min(least, wide(values[node]))
        node = layout.parent[node]
    return least


def prune_by_safe_contracts(
    layout: Layout, side: int, orders: Array, opaque: Array, alive: Array, safe: Array, work: Array
) -> None:
    """Remove what `side` spans with strictly better contracts that the other side can never turn down."""
    other = 1 - side
    room, full_at, refused_at = work[0], work[1], work[2]
    run_greedy(layout, other, orders[other], alive, room, full_at, refused_at)
    for contract in range(len(alive)):
        unrivalled = layout.rank[contract, other] < least_above(layout, layout.leaf[contract, other], refused_at)
        safe[contract] = alive[contract] and unrivalled and not opaque[contract, other]
    run_greedy(layout, side, orders[side], safe, room, full_at, refused_at)
    for contract in range(len(alive)):
        if least_above(layout, layout.leaf[contract, side], full_at) < layout.rank[contract, side]:
            alive[contract] = False


def end_of_rank(layout: Layout, node: int, rank: int) -> int:
    """Where the contracts worse than `rank` begin in a set's list."""
    low, high = layout.start[node], layout.start[node + 1]
    while low < high:
        middle = (low + high) // 2
        if layout.rank[layout.members[middle], layout.side[node]] <= rank:
            low = middle + 1
        else:
            high = middle
    return int(low)


def claim(layout: Layout, flow: Flow, node: int, asker: int) -> bool:
    """Reserve a set as a demand of `asker`, unless it is nested with one reserved before."""
    reserved, around_reserved = 2 * asker + 2, 2 * asker + 3
    if flow.sets[node, CLAIM] == around_reserved:
        return False
    above = node
    while above >= 0:
        if flow.sets[above, CLAIM] == reserved:
            return False
        above = layout.parent[above]
    above = node
    while above >= 0:
        flow.sets[above, CLAIM] = reserved if above == node else around_reserved
        above = layout.parent[above]
    return True


def augment(layout: Layout, flow: Flow, alive: Array, side: int, asker: int, demand: int) -> bool:
    """Find one more contract for `demand`, perhaps by rerouting other demands. Demands are named by contracts."""
    demands, sets, edges = flow.demands, flow.sets, flow.edges
    flow.work[SEARCH] += 1
    flow.queue[0], demands[demand, SEEN], demands[demand, VIA] = demand, flow.work[SEARCH], -1
    head, tail = 0, 1
    while head < tail:
        current = flow.queue[head]
        head += 1
        for at in range(demands[current, FIRST], demands[current, END]):
            contract = wide(layout.members[at])
            flow.work[STEPS_LEFT] -= 1
            if not alive[contract] or contract == current or edges[contract, MARK] == asker + 1:
                continue
            supplier = layout.leaf[contract, side]
            if sets[supplier, STAMP] != asker + 1:
                sets[supplier, STAMP], sets[supplier, HEAD] = asker + 1, -1
                sets[supplier, SPARE] = least_above(layout, supplier, layout.limit)
            edges[contract, USER] = current
            if sets[supplier, SPARE] > 0:
                sets[supplier, SPARE] -= 1
                shift_along(layout, flow, side, asker, contract)
                return True
            rival = sets[supplier, HEAD]
            while rival >= 0:
                flow.work[STEPS_LEFT] -= 1
                user = edges[rival, USER]
                if demands[user, SEEN] != flow.work[SEARCH]:
                    demands[user, SEEN], demands[user, VIA] = flow.work[SEARCH], rival << 32 | contract
                    flow.queue[tail] = user
                    tail += 1
                rival = edges[rival, NEXT]
    return False


def shift_along(layout: Layout, flow: Flow, side: int, asker: int, contract: int) -> None:
    """Use `contract`, and let each demand on the way back hand its old supplier to the one before it."""
    edges, sets = flow.edges, flow.sets
    while True:
        supplier = layout.leaf[contract, side]
        edges[contract, MARK], edges[contract, NEXT] = asker + 1, sets[supplier, HEAD]
        sets[supplier, HEAD] = contract
        via = flow.demands[edges[contract, USER], VIA]
        if via < 0:
            return
        released, contract = via >> 32, via & 0xFFFFFFFF
        supplier = layout.leaf[released, side]
        edges[released, MARK] = 0
        if sets[supplier, HEAD] == released:
            sets[supplier, HEAD] = edges[released, NEXT]
        else:
            before = sets[supplier, HEAD]
            while edges[before, NEXT] != released:
                before = edges[before, NEXT]
            edges[before, NEXT] = edges[released, NEXT]


def prune_by_demands(layout: Layout, flow: Flow, opaque: Array, alive: Array, steps: int) -> None:
    """For each set, find a rank by which the other side cannot turn down enough of its contracts all at once."""
    for asker in range(len(layout.limit)):
        side, other = layout.side[asker], 1 - layout.side[asker]
        places = least_above(layout, asker, layout.limit)
        if layout.start[asker + 1] - layout.start[asker] <= places:
            continue
        flow.work[STEPS_LEFT] = steps
        shortfall, largest, cutoff = 0, 1, NEVER
        for at in range(layout.start[asker], layout.start[asker + 1]):
            contract = wide(layout.members[at])
            if layout.rank[contract, side] > cutoff:
                alive[contract] = False
            if cutoff != NEVER or flow.work[STEPS_LEFT] <= 0 or not alive[contract]:
                continue
            if layout.leaf[contract, side] != asker or opaque[contract, other]:
                continue
            # To turn the contract down, one of the sets that have enough rivals for it must fill up with them.
            need, top, node = NEVER, -1, layout.leaf[contract, other]
            while node >= 0:
                end = end_of_rank(layout, node, layout.rank[contract, other])
                if end - wide(layout.start[node]) > layout.limit[node]:
                    need, top = min(need, wide(layout.limit[node])), node
                    flow.demands[contract, FIRST], flow.demands[contract, END] = layout.start[node], end
                node = layout.parent[node]
            if top < 0:
                shortfall += 1
            elif claim(layout, flow, top, asker):
                largest = max(largest, need)
                while need > 0 and flow.work[STEPS_LEFT] > 0 and augment(layout, flow, alive, side, asker, contract):
                    need -= 1
                if flow.work[STEPS_LEFT] > 0:
                    shortfall += need
            if shortfall > (places - 1) * largest:  # more than the contracts that the set itself holds can excuse
                cutoff = layout.rank[contract, side]
