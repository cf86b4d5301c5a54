"""Pruning by demands (see `pruning.py`): plain functions on arrays, compiled for large markets.

One set is *tested* at a time. We go down its list, and suppose that each contract is turned down. That makes a
*demand*: some set on the other side must fill up with rivals that are at least as good. Each rival takes a place of its
*supplier*, which is its smallest set on the tested side, and a supplier has only so many places. So the demands are met
by a flow, which grows by augmenting paths. An *edge* of the flow is one entry in a set's list, and is numbered by its
position in `Layout.members`. What the flow cannot meet is the *shortfall*. Once that exceeds what the tested set's own
held contracts could explain, the set never holds anything worse than the current rank.

The flow is a maximum one for the demands so far, and a test may take only a given number of steps. Nothing is cleared
between tests. Instead an entry counts only if it bears the *stamp* of the tested set, which is its number plus one.

`Flow.demands` has a row for each position in the tested set's list::

    CONTRACT     the contract that is to be turned down
    FIRST, END   its rivals are the edges from FIRST to below END, except for the contract itself
    SEEN         the number of the last search that reached this demand
    RELEASED     in that search, the edge that this demand would give up; -1 at the search's start
    WANTED       in that search, the edge of an earlier demand that would get the released place

`Flow.sets` has a row for each set::

    PLACES       the least limit at or above the set
    STAMP        the test for which ROOM and FIRST_USED hold
    ROOM         the places that it can still supply
    FIRST_USED   the first in a linked list of the edges that it supplies, or -1
    CLAIM        whether it stands for a demand, or lies round a set that does; see `claim`

`Flow.edges` has a row for each edge, so that a list is read in one stretch of memory::

    RANK         the contract's rank in this list
    SUPPLIER     the contract's smallest set on the opposite side
    USER         the demand that uses the edge, or that last tried to
    NEXT_USED    the next edge that the same set supplies, or -1
    USED_IN      the stamp of the test in which the edge carries flow
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.jit.primitives import prefetch, wide
from reductions.search.layout import Layout

DEMAND_COLUMNS = 6
CONTRACT, FIRST, END, SEEN, RELEASED, WANTED = range(DEMAND_COLUMNS)
SET_COLUMNS = 5
PLACES, STAMP, ROOM, FIRST_USED, CLAIM = range(SET_COLUMNS)
EDGE_COLUMNS = 5
RANK, SUPPLIER, USER, NEXT_USED, USED_IN = range(EDGE_COLUMNS)
STEPS_LEFT, SEARCH = range(2)  # the entries of `Flow.counters`

AHEAD = 4  # how many contracts early a memory access starts
EDGES_A_LINE = 3  # rows of `Flow.edges` in a cache line
LINES_FETCHED = 8  # of a rivals' list
SUPPLIERS_FETCHED = 12


class Flow(NamedTuple):
    demands: Array
    sets: Array
    edges: Array
    queue: Array  # the demands that a search has reached
    counters: Array  # the steps left for this test, and the number of the last search


def new_flow(layout: Layout, places: Array) -> Flow:
    """`places` has the least limit at or above each set."""
    lengths = np.diff(layout.start)
    flow = Flow(
        demands=np.zeros((lengths.max(), DEMAND_COLUMNS), dtype=np.int32),
        sets=np.zeros((len(lengths), SET_COLUMNS), dtype=np.int32),
        edges=np.zeros((len(layout.members), EDGE_COLUMNS), dtype=np.int32),
        queue=np.zeros(lengths.max() + 1, dtype=np.int32),
        counters=np.zeros(2, dtype=np.int64),
    )
    # Read flat, an array by contract and side has [c, side] at 2c + side, so the last bit switches sides.
    cells = 2 * layout.members + np.repeat(layout.side, lengths)
    flow.edges[:, RANK] = layout.rank.take(cells)
    flow.edges[:, SUPPLIER] = layout.leaf.take(cells ^ 1)
    flow.sets[:, PLACES] = places
    return flow


def end_of_rank(layout: Layout, flow: Flow, node: int, rank: int) -> int:
    """Where the contracts worse than `rank` begin in a set's list."""
    low = layout.start[node]
    high = layout.start[node + 1]
    while low < high:
        middle = (low + high) // 2
        if flow.edges[middle, RANK] <= rank:
            low = middle + 1
        else:
            high = middle
    return wide(low)


def claim(layout: Layout, flow: Flow, node: int, stamp: int) -> bool:
    """Let a set stand for a demand, unless it is nested with one that does. Nested sets could share their rivals."""
    claimed = 2 * stamp
    round_a_claimed = 2 * stamp + 1
    if flow.sets[node, CLAIM] == round_a_claimed:
        return False
    above = node
    while above >= 0:
        if flow.sets[above, CLAIM] == claimed:
            return False
        above = wide(layout.parent[above])
    flow.sets[node, CLAIM] = claimed
    above = wide(layout.parent[node])
    while above >= 0:
        flow.sets[above, CLAIM] = round_a_claimed
        above = wide(layout.parent[above])
    return True


def augment(layout: Layout, flow: Flow, stamp: int, demand: int) -> bool:
    """Find one more rival for `demand` by a breadth-first search, in which other demands may change their rivals."""
    demands, sets, edges, queue, counters = flow
    counters[SEARCH] += 1
    demands[demand, SEEN] = counters[SEARCH]
    demands[demand, RELEASED] = -1
    queue[0] = demand
    queued = 1
    done = 0
    while done < queued:
        current = queue[done]
        done += 1
        for edge in range(demands[current, FIRST], demands[current, END]):
            counters[STEPS_LEFT] -= 1
            if edges[edge, USED_IN] == stamp or layout.members[edge] == demands[current, CONTRACT]:
                continue
            supplier = edges[edge, SUPPLIER]
            if sets[supplier, STAMP] != stamp:  # this test meets the supplier for the first time
                sets[supplier, STAMP] = stamp
                sets[supplier, FIRST_USED] = -1
                sets[supplier, ROOM] = sets[supplier, PLACES]
            edges[edge, USER] = current
            if sets[supplier, ROOM] > 0:
                sets[supplier, ROOM] -= 1
                shift_along(flow, stamp, edge)
                return True
            # The supplier is used up, but a demand that it serves may find another rival.
            used = sets[supplier, FIRST_USED]
            while used >= 0:
                counters[STEPS_LEFT] -= 1
                user = edges[used, USER]
                if demands[user, SEEN] != counters[SEARCH]:
                    demands[user, SEEN] = counters[SEARCH]
                    demands[user, RELEASED] = used
                    demands[user, WANTED] = edge
                    queue[queued] = user
                    queued += 1
                used = edges[used, NEXT_USED]
    return False


def shift_along(flow: Flow, stamp: int, edge: int) -> None:
    """Use `edge`, and let each demand on the way back hand its old supplier to the one before it."""
    edges = flow.edges
    sets = flow.sets
    while True:
        # Put the edge at the front of its supplier's list.
        supplier = edges[edge, SUPPLIER]
        edges[edge, USED_IN] = stamp
        edges[edge, NEXT_USED] = sets[supplier, FIRST_USED]
        sets[supplier, FIRST_USED] = edge
        user = edges[edge, USER]
        released = flow.demands[user, RELEASED]
        if released < 0:
            return
        # Take the edge that its user gives up out of its supplier's list.
        supplier = edges[released, SUPPLIER]
        edges[released, USED_IN] = 0
        if sets[supplier, FIRST_USED] == released:
            sets[supplier, FIRST_USED] = edges[released, NEXT_USED]
        else:
            before = sets[supplier, FIRST_USED]
            while edges[before, NEXT_USED] != released:
                before = edges[before, NEXT_USED]
            edges[before, NEXT_USED] = edges[released, NEXT_USED]
        edge = wide(flow.demands[user, WANTED])


def fetch_ahead(layout: Layout, flow: Flow, edge: int) -> None:
    """Start loading what later contracts will need. That takes three look-ups, each of which needs the one before."""
    edges = flow.edges
    far = edge + 3 * AHEAD
    if far >= len(edges):
        return
    # For a far contract: its own rows, and where the list of its rivals starts.
    prefetch(layout.leaf, layout.members[far])
    prefetch(layout.rank, layout.members[far])
    prefetch(layout.start, edges[far, SUPPLIER])
    # For a nearer one: that list.
    start = layout.start[edges[edge + 2 * AHEAD, SUPPLIER]]
    prefetch(layout.members, start)
    for line in range(LINES_FETCHED):
        prefetch(edges, start + EDGES_A_LINE * line)
    # For the nearest: the suppliers of its first rivals.
    node = edges[edge + AHEAD, SUPPLIER]
    end = min(layout.start[node + 1], layout.start[node] + SUPPLIERS_FETCHED)
    for rival in range(layout.start[node], end):
        prefetch(flow.sets, edges[rival, SUPPLIER])


def state_demand(layout: Layout, flow: Flow, demand: int, edge: int, other_side: int) -> tuple[int, int]:
    """Fill in the demand for the contract at `edge`. Returns how many rivals it needs, and the set that lists them.

    Any set round the contract that has enough rivals could turn it down. To cover them all, the demand needs only the
    least of their limits, and may draw on the largest of them. The set is -1 if none has enough.
    """
    contract = layout.members[edge]
    need = UNLIMITED
    widest = -1
    node = wide(flow.edges[edge, SUPPLIER])
    while node >= 0:
        end = end_of_rank(layout, flow, node, layout.rank[contract, other_side])
        rivals = end - layout.start[node] - 1  # the contract is in the list too
        if rivals >= layout.limit[node]:
            need = min(need, wide(layout.limit[node]))
            widest = node
            flow.demands[demand, CONTRACT] = contract
            flow.demands[demand, FIRST] = layout.start[node]
            flow.demands[demand, END] = end
        node = wide(layout.parent[node])
    return need, widest


def cutoff_of(layout: Layout, flow: Flow, in_piece: Array, alive: Array, tested: int) -> int:
    """A rank such that the tested set never holds a worse one, or UNLIMITED if none was found."""
    start = layout.start[tested]
    end = layout.start[tested + 1]
    side = wide(layout.side[tested])
    places = wide(flow.sets[tested, PLACES])
    stamp = tested + 1
    shortfall = 0
    largest_need = 1
    for edge in range(start, end):
        fetch_ahead(layout, flow, edge)
        is_last_tie = flow.edges[edge, RANK] == flow.edges[end - 1, RANK]  # then nothing worse is left to remove
        if is_last_tie or flow.counters[STEPS_LEFT] <= 0:
            break
        contract = layout.members[edge]
        # An inner set or a piece could refuse a contract without any rivals in these lists.
        if not alive[contract] or layout.leaf[contract, side] != tested or in_piece[contract]:
            continue
        demand = edge - start
        need, widest = state_demand(layout, flow, demand, edge, 1 - side)
        if widest < 0:  # the contract cannot be turned down
            shortfall += 1
        elif claim(layout, flow, widest, stamp):
            largest_need = max(largest_need, need)
            while need > 0 and flow.counters[STEPS_LEFT] > 0 and augment(layout, flow, stamp, demand):
                need -= 1
            if flow.counters[STEPS_LEFT] > 0:  # a search that was cut short proves nothing
                shortfall += need
        # Beside a worse contract the set could hold at most places - 1 of these. One that it holds need not be turned
        # down, which takes at most `largest_need` off the shortfall. So beyond this much, some demand stays unmet.
        if shortfall > (places - 1) * largest_need:
            return wide(flow.edges[edge, RANK])
    return UNLIMITED


def prune_by_demands(
    layout: Layout, flow: Flow, in_piece: Array, alive: Array, steps: int, low: int, high: int
) -> None:
    """Test the sets from `low` to below `high`, with at most `steps` for each, and remove what they never hold."""
    for tested in range(low, high):
        start = layout.start[tested]
        end = layout.start[tested + 1]
        if end - start <= flow.sets[tested, PLACES]:
            continue
        flow.counters[STEPS_LEFT] = steps
        cutoff = cutoff_of(layout, flow, in_piece, alive, tested)
        for edge in range(start, end):
            if flow.edges[edge, RANK] > cutoff:
                alive[layout.members[edge]] = False
