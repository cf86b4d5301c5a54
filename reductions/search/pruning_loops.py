"""Two rules that remove contracts without changing the set of stable matchings; see `reductions.search.pruning`.

The loops run as they stand on small markets, and compiled on large ones.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import prefetch, wide
from matroids.for_solvers import CIRCUIT, Bank, ask, fits_piece, hold, listing_at
from reductions.search.layout import Layout

NEVER = 2**31 - 1
DEMAND_COLUMNS, SUPPLIER_COLUMNS, EDGE_COLUMNS = 6, 4, 3
CONTRACT, FIRST, END, SEEN, RELEASED, WANTED = range(DEMAND_COLUMNS)  # of `Flow.demands`
STAMP, SPARE, HEAD, CLAIM = range(SUPPLIER_COLUMNS)  # of `Flow.sets`
USER, NEXT, MARK = range(EDGE_COLUMNS)  # of `Flow.edges`
AHEAD = 8  # how many steps early a memory access starts
STEPS_LEFT, SEARCH = range(2)  # the entries of `Flow.work`: for the set being tested, and the last search's number


class Flow(NamedTuple):
    """Work space: a flow from demands (sets to fill) along contracts to suppliers (sets on the asking side)."""

    demands: Array
    sets: Array
    edges: Array
    queue: Array
    work: Array


class Greedy(NamedTuple):
    room: Array
    full_at: Array
    refused_at: Array


def least_above(layout: Layout, node: int, values: Array) -> int:
    least = NEVER
    while node >= 0:
        least = min(least, wide(values[node]))
        node = layout.parent[node]
    return least


def sweep_quotas(
    layout: Layout, side: int, order: Array, greedy: Greedy, alive: Array, safe: Array, removing: bool
) -> None:
    """Take the contracts of `order` greedily, and note the rank at which each set first refuses one, or fills.

    Those of a rank that some set round them refuses are not safe. If `removing`, `order` has the safe ones, and what
    they span from strictly better ranks is removed.
    """
    room, full_at, refused_at = greedy
    for node in range(len(room)):
        room[node] = layout.limit[node]
        full_at[node], refused_at[node] = -1 if room[node] == 0 else NEVER, NEVER
    for at in range(len(order)):
        later = order[min(at + AHEAD, len(order) - 1)]
        prefetch(layout.leaf, later)
        prefetch(layout.rank, later)
        rank, node = layout.rank[order[at], side], wide(layout.leaf[order[at], side])
        full = node
        while full >= 0 and room[full] > 0:
            full = wide(layout.parent[full])
        if full >= 0:
            refused_at[full] = min(refused_at[full], rank)
        while full < 0 and node >= 0:
            room[node] -= 1
            if room[node] == 0:
                full_at[node] = rank
            node = wide(layout.parent[node])
    for contract in range(len(alive)):
        least = least_above(layout, layout.leaf[contract, side], full_at if removing else refused_at)
        if removing and least < layout.rank[contract, side]:
            alive[contract] = False
        elif not removing and least <= layout.rank[contract, side]:
            safe[contract] = False


def keep_safe_in_pieces(bank: Bank, order: Array, rank: Array, alive: Array, safe: Array) -> None:
    """A contract is not safe if it is a worst member of a circuit."""
    for contract in order:
        if fits_piece(bank, contract):
            hold(bank, contract, 0)
            continue
        safe[contract], listing = False, listing_at(bank, contract)
        for at in range(listing, listing + ask(bank, CIRCUIT, contract)):
            if rank[bank.memory[at]] == rank[contract]:
                safe[bank.memory[at]] = False


def prune_in_pieces(bank: Bank, order: Array, rank: Array, alive: Array, safe: Array) -> None:
    """Tie by tie. Only a base of the safe contracts stays marked, since only that counts towards the quotas above."""
    start = 0
    for end in range(1, len(order) + 1):
        if end == len(order) or rank[order[end]] != rank[order[start]]:
            for contract in order[start:end]:
                alive[contract] = fits_piece(bank, contract)
            for contract in order[start:end]:
                safe[contract] = safe[contract] and fits_piece(bank, contract)
                if safe[contract]:
                    hold(bank, contract, 0)
            start = end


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
    """Find one more contract for `demand`, a place in the asker's list, perhaps by rerouting other demands."""
    demands, sets, edges = flow.demands, flow.sets, flow.edges
    flow.work[SEARCH] += 1
    flow.queue[0], demands[demand, SEEN], demands[demand, RELEASED] = demand, flow.work[SEARCH], -1
    head, tail = 0, 1
    while head < tail:
        current = flow.queue[head]
        head += 1
        for at in range(demands[current, FIRST], demands[current, END]):
            contract = wide(layout.members[at])
            flow.work[STEPS_LEFT] -= 1
            if not alive[contract] or contract == demands[current, CONTRACT] or edges[contract, MARK] == asker + 1:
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
                    demands[user, SEEN], demands[user, RELEASED] = flow.work[SEARCH], rival
                    demands[user, WANTED] = contract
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
        user = edges[contract, USER]
        released, contract = flow.demands[user, RELEASED], wide(flow.demands[user, WANTED])
        if released < 0:
            return
        supplier = layout.leaf[released, side]
        edges[released, MARK] = 0
        if sets[supplier, HEAD] == released:
            sets[supplier, HEAD] = edges[released, NEXT]
        else:
            before = sets[supplier, HEAD]
            while edges[before, NEXT] != released:
                before = edges[before, NEXT]
            edges[before, NEXT] = edges[released, NEXT]


def fetch_ahead(layout: Layout, flow: Flow, at: int, other: int) -> None:
    """Each of the later contracts is one step further along the chain of look-ups that it will need."""
    members = layout.members
    if at + 4 * AHEAD < len(members):
        prefetch(layout.leaf, members[at + 4 * AHEAD])
        prefetch(layout.rank, members[at + 4 * AHEAD])
        node = layout.leaf[members[at + 3 * AHEAD], other]
        prefetch(layout.start, node)
        prefetch(flow.sets, node)
        prefetch(members, layout.start[layout.leaf[members[at + 2 * AHEAD], other]])
        rival = members[layout.start[layout.leaf[members[at + AHEAD], other]]]
        prefetch(flow.edges, rival)
        prefetch(layout.leaf, rival)


def prune_by_demands(
    layout: Layout, flow: Flow, in_piece: Array, alive: Array, steps: int, low: int, high: int
) -> None:
    """For the sets from `low` to below `high`: find a rank by which too few contracts can be turned down at once."""
    for asker in range(low, high):
        side, other = layout.side[asker], 1 - layout.side[asker]
        places = least_above(layout, asker, layout.limit)
        if layout.start[asker + 1] - layout.start[asker] <= places:
            continue
        flow.work[STEPS_LEFT] = steps
        shortfall, largest, cutoff = 0, 1, NEVER
        for at in range(layout.start[asker], layout.start[asker + 1]):
            fetch_ahead(layout, flow, at, other)
            contract = wide(layout.members[at])
            if layout.rank[contract, side] > cutoff:
                alive[contract] = False
            if cutoff != NEVER or flow.work[STEPS_LEFT] <= 0 or not alive[contract]:
                continue
            if layout.leaf[contract, side] != asker or in_piece[contract, side] or in_piece[contract, other]:
                continue
            # To turn the contract down, one of the sets that have enough rivals for it must fill up with them.
            demand = at - layout.start[asker]
            flow.demands[demand, CONTRACT] = contract
            need, top, node = NEVER, -1, layout.leaf[contract, other]
            while node >= 0:
                end = end_of_rank(layout, node, layout.rank[contract, other])
                if end - wide(layout.start[node]) > layout.limit[node]:
                    need, top = min(need, wide(layout.limit[node])), node
                    flow.demands[demand, FIRST], flow.demands[demand, END] = layout.start[node], end
                node = layout.parent[node]
            if top < 0:
                shortfall += 1
            elif claim(layout, flow, top, asker):
                largest = max(largest, need)
                while need > 0 and flow.work[STEPS_LEFT] > 0 and augment(layout, flow, alive, side, asker, demand):
                    need -= 1
                if flow.work[STEPS_LEFT] > 0:
                    shortfall += need
            if shortfall > (places - 1) * largest:  # more than the contracts that the set itself holds can excuse
                cutoff = layout.rank[contract, side]
