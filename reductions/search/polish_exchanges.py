"""Finding improvement cycles in the graph of `polish_pieces.py`, and carrying them out: plain functions on arrays.

A cycle is a shortest one through a desired contract, found by searching from both ends. The graph is that of the
round's beginning, and earlier cycles may have changed the circuits. So the exchanges of a cycle are made one at a time,
and each is judged by the circuit as it then is. If one is not allowed, all are undone.

- A proposer may give up a contract for one that is no worse, if it is among the worst in that one's circuit.
- Suppose that the circuit of a desired contract loses a member to a newcomer on the receivers' side. It then gains the
  newcomer's circuit instead. So the newcomer and its whole circuit must be at least as good as the desired contract.

**Invariant.** Let d be a desired contract, and m a member of its circuit on the receivers' side. Then `desire_for` m is
at most the rank of d. It may be lower than it need be, which only puts off a cycle until the next round.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.jit.primitives import wide
from kernel.for_reductions import HeldPieces, add_to_piece, can_add_to_piece, circuit_in_piece, remove_from_piece

OUTSIDE = -1  # in place of a contract: a free place as what is given up, or nobody as who follows
FORWARDS, BACKWARDS = range(2)  # the two halves of a search
CONTRACT, MEMBER = range(2)  # the columns of `Listing.pairs`
USED = -1  # in place of a component: the node takes no further part in this round


class Holdings(NamedTuple):
    """What one side holds."""

    pieces: HeldPieces
    rank: Array  # by contract
    leaf: Array  # by contract
    parent: Array  # by set
    room: Array  # by set
    worst_rank: Array  # by set: no contract that it holds is worse


class Desires(NamedTuple):
    """The best ranks of desired contracts, by where their circuits on the receivers' side lie."""

    in_piece: Array  # by held contract: for the circuits in its piece that have it
    of_set: Array  # by set: for the circuits that are all that it holds


class Graph(NamedTuple):
    """The arcs within strong components. The first nodes are the contracts, and the next one is the outside."""

    start: Array  # by half and node: its neighbours are ``neighbours[half, start[half, node]:start[half, node + 1]]``
    neighbours: Array
    component: Array  # by node; no cycle crosses from one to another
    mark: Array  # by half and node: the number of the last search that reached it, counted from 1
    came_from: Array  # by half and node
    queue: Array  # by half
    cycle: Array  # the last cycle's contracts, from the desired one on; OUTSIDE may be among them
    last_mark: Array  # one number


def change(side: Holdings, contract: int, is_entering: bool) -> None:
    """Add a contract that fits, or remove one that is held."""
    if side.pieces.piece[contract] >= 0:
        if is_entering:
            add_to_piece(side.pieces, contract, 0)
        else:
            remove_from_piece(side.pieces, contract)
    node = wide(side.leaf[contract])
    while node >= 0:
        side.room[node] += -1 if is_entering else 1
        if is_entering:
            side.worst_rank[node] = max(side.worst_rank[node], side.rank[contract])
        node = wide(side.parent[node])


class Listing(NamedTuple):
    """What the pieces have answered."""

    is_spanned: Array  # by contract
    pairs: Array  # a row for each contract that its piece spans and each member of its circuit
    row_count: Array  # one number: how many rows are in use
    longest_circuit: int  # no circuit needs more rows


def list_circuits(side: Holdings, entering: Array, asked: Array, listing: Listing, done: int, end: int) -> int:
    """Add the contracts `entering`. Then ask about ``asked[done:end]``, for as long as the listing has space.

    Returns how many of `asked` are then done, or -1 if a contract did not fit.
    """
    for contract in entering:
        if side.pieces.piece[contract] >= 0 and not can_add_to_piece(side.pieces, contract):
            return -1
        change(side, contract, True)
    while done < end and listing.row_count[0] + listing.longest_circuit <= len(listing.pairs):
        contract = wide(asked[done])
        done += 1
        listing.is_spanned[contract] = not can_add_to_piece(side.pieces, contract)
        if listing.is_spanned[contract]:
            first, last = circuit_in_piece(side.pieces, contract)
            for index in range(first, min(last, first + listing.longest_circuit)):
                row = listing.row_count[0]
                listing.pairs[row, CONTRACT] = contract
                listing.pairs[row, MEMBER] = side.pieces.listed[index]
                listing.row_count[0] = row + 1
    return done


class Circuit(NamedTuple):
    """The circuit that a contract closes on one side."""

    has_member: bool  # whether the contract that is to make way lies in it
    worst_rank: int  # of its held members; UNLIMITED if the contract fits
    quota: int  # the full set that holds it, or -1
    start: int  # if it lies in a piece: where that has listed its members
    end: int


def circuit_of(side: Holdings, contract: int, member: int) -> Circuit:
    if side.pieces.piece[contract] >= 0 and not can_add_to_piece(side.pieces, contract):
        start, end = circuit_in_piece(side.pieces, contract)
        has_member = False
        worst_rank = -1
        for index in range(start, end):
            has_member = has_member or side.pieces.listed[index] == member
            worst_rank = max(worst_rank, wide(side.rank[side.pieces.listed[index]]))
        return Circuit(has_member, worst_rank, wide(-1), wide(start), wide(end))
    quota = wide(side.leaf[contract])
    while quota >= 0 and side.room[quota] > 0:
        quota = wide(side.parent[quota])
    node = wide(side.leaf[member]) if member != OUTSIDE else -1
    while node >= 0 and node != quota:
        node = wide(side.parent[node])
    worst_rank = wide(side.worst_rank[quota]) if quota >= 0 else UNLIMITED
    return Circuit(node >= 0, worst_rank, quota, wide(0), wide(0))


def proposer_may_swap(proposers: Holdings, lost: int, gained: int) -> bool:
    circuit = circuit_of(proposers, gained, lost)
    if lost == OUTSIDE:
        return circuit.worst_rank == UNLIMITED
    return bool(circuit.has_member and proposers.rank[lost] == circuit.worst_rank)


def desire_for(receivers: Holdings, desires: Desires, contract: int) -> int:
    """The best rank of a desired contract in whose circuit a held one lies, or UNLIMITED."""
    best = wide(desires.in_piece[contract])
    node = wide(receivers.leaf[contract])
    while node >= 0:
        best = min(best, wide(desires.of_set[node]))
        node = wide(receivers.parent[node])
    return best


def receiver_may_swap(receivers: Holdings, desires: Desires, lost: int, gained: int) -> bool:
    """If it may, the desires for the lost contract are passed on to the circuit that takes over."""
    desire = desire_for(receivers, desires, lost) if lost != OUTSIDE else UNLIMITED
    if gained == OUTSIDE:  # a place may stay empty only if nobody desires it
        return desire == UNLIMITED
    circuit = circuit_of(receivers, gained, lost)
    if circuit.worst_rank == UNLIMITED:
        return desire == UNLIMITED
    if not circuit.has_member or max(circuit.worst_rank, wide(receivers.rank[gained])) > desire:
        return False
    if circuit.quota >= 0:
        desires.of_set[circuit.quota] = min(wide(desires.of_set[circuit.quota]), desire)
        return True
    desires.in_piece[gained] = desires.in_piece[lost]
    for index in range(circuit.start, circuit.end):
        member = receivers.pieces.listed[index]
        desires.in_piece[member] = min(desires.in_piece[member], desires.in_piece[lost])
    return True


def swap(side: Holdings, lost: int, gained: int) -> None:
    if lost != OUTSIDE:
        change(side, lost, False)
    if gained != OUTSIDE:
        change(side, gained, True)


def exchange_at(cycle: Array, length: int, is_held: Array, step: int, for_proposers: bool) -> tuple[int, int]:
    """What a side loses and gains at a step along the cycle; twice OUTSIDE if that arc is the other side's.

    The receivers go forwards and the proposers backwards. On a shortest cycle, no exchange then changes the circuit of
    a later one.
    """
    index = length - 1 - step if for_proposers else step
    tail = wide(cycle[index])
    head = wide(cycle[(index + 1) % length])
    is_for_proposers = tail != OUTSIDE and not is_held[tail]
    if is_for_proposers != for_proposers:
        return wide(OUTSIDE), wide(OUTSIDE)
    return (head, tail) if for_proposers else (tail, head)


def carry_out(
    proposers: Holdings, receivers: Holdings, desires: Desires, is_held: Array, cycle: Array, length: int
) -> int:
    """Make the cycle's exchanges and return -1; or else undo them, and return a contract of the one not allowed."""
    # The receivers have the first `length` steps, and the proposers the others.
    for step in range(2 * length):
        for_proposers = step >= length
        lost, gained = exchange_at(cycle, length, is_held, step % length, for_proposers)
        if lost == gained:
            continue
        if for_proposers:
            is_allowed = proposer_may_swap(proposers, lost, gained)
        else:
            is_allowed = receiver_may_swap(receivers, desires, lost, gained)
        if not is_allowed:
            for earlier in range(step - 1, -1, -1):
                was_lost, was_gained = exchange_at(cycle, length, is_held, earlier % length, earlier >= length)
                swap(proposers if earlier >= length else receivers, was_gained, was_lost)
            return lost if gained == OUTSIDE else gained
        swap(proposers if for_proposers else receivers, lost, gained)
    return -1


def meet(graph: Graph, start: int) -> tuple[int, int]:
    """Search from `start` in both directions, a whole level at a time. Returns the arc on which the two halves meet.

    If one half runs out, no cycle crosses the border of its nodes. They become a new component, and the arc is -1, -1.
    """
    graph.last_mark[0] += 1
    this_search = graph.last_mark[0]
    component = graph.component[start]
    for half in range(2):
        graph.mark[half, start] = this_search
        graph.queue[half, 0] = start
    # The counts of the half whose turn it is, and of the other.
    half = FORWARDS
    done = other_done = 0
    queued = other_queued = 1
    while done < queued:
        if queued - done > other_queued - other_done:
            half = 1 - half
            done, other_done = other_done, done
            queued, other_queued = other_queued, queued
        level_end = queued
        for position in range(done, level_end):
            node = wide(graph.queue[half, position])
            for index in range(graph.start[half, node], graph.start[half, node + 1]):
                neighbour = wide(graph.neighbours[half, index])
                if graph.component[neighbour] != component:
                    continue
                if graph.mark[1 - half, neighbour] == this_search:
                    return (node, neighbour) if half == FORWARDS else (neighbour, node)
                if graph.mark[half, neighbour] != this_search:
                    graph.mark[half, neighbour] = this_search
                    graph.came_from[half, neighbour] = node
                    graph.queue[half, queued] = neighbour
                    queued += 1
        done = level_end
    for position in range(queued):
        graph.component[graph.queue[half, position]] = len(graph.component) + this_search
    return wide(-1), wide(-1)


def find_cycle(graph: Graph, start: int, contract_count: int) -> int:
    """Write a shortest cycle through `start` to `cycle`, without the hubs. Returns its length, or 0."""
    tail, head = meet(graph, start)
    if tail < 0:
        return 0
    cycle = graph.cycle
    # The way from the start to the tail is known from its end, so it is counted first.
    length = 1
    node = tail
    while node != start:
        length += 1 if node <= contract_count else 0
        node = wide(graph.came_from[FORWARDS, node])
    cycle[0] = start
    index = length
    while tail != start:
        if tail <= contract_count:
            index -= 1
            cycle[index] = tail if tail < contract_count else OUTSIDE
        tail = wide(graph.came_from[FORWARDS, tail])
    while head != start:
        if head <= contract_count:
            cycle[length] = head if head < contract_count else OUTSIDE
            length += 1
        head = wide(graph.came_from[BACKWARDS, head])
    return length


def try_cycles(
    proposers: Holdings, receivers: Holdings, desires: Desires, graph: Graph, is_held: Array, starts: Array
) -> None:
    """Carry out a cycle through each of the desired contracts `starts` that has one. No contract is in two."""
    for start in starts:
        while graph.component[start] != USED:
            length = find_cycle(graph, start, len(is_held))
            refused = start if length == 0 else carry_out(proposers, receivers, desires, is_held, graph.cycle, length)
            if refused >= 0:
                graph.component[refused] = USED
                continue
            for index in range(length):
                contract = graph.cycle[index]
                if contract != OUTSIDE:
                    is_held[contract] = not is_held[contract]
                    graph.component[contract] = USED
