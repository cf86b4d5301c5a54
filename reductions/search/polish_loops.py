"""Improvement cycles under nested quotas (see `polish.py`): plain functions on arrays, for compiling.

The nodes are the receiving side's sets, and last the outside. An arc says where a vacancy can go: into a child set with
room; to the parent, if nobody desires a place in this set; or, if a contract takes it, to the place that its proposer
then gives up. A cycle with an arc on which a proposer gains is an improvement.

Each gain is closed to a cycle by a search from both its ends, which in a large market meets after little work.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide

ARC_COLUMNS, NODE_COLUMNS, VISIT_COLUMNS, SET_COLUMNS = 7, 10, 4, 7
# Of `Board.arcs`. An arc's LEAF is its contract's set on the proposing side, or else the node that it leads to.
STATE, LEAF, OWN_RANK, OTHER_RANK, TAIL, AGENT, NEXT_OF_AGENT = range(ARC_COLUMNS)
OFFERED, HELD, DOWNWARD, UPWARD = range(4)  # the states
# Of `Board.nodes`. The arcs before END_ALLOWED have the rank ALLOWED or better; ENTRANCE comes down from the parent.
SEATS, ABOVE, ENTRANCE, FIRST_ARC, END_ALLOWED, END_ARC, ALLOWED, FIRST_DESIRE, END_DESIRE, DESIRE_RANK = range(
    NODE_COLUMNS
)
MARK, NEIGHBOUR, BY_ARC, PART = range(VISIT_COLUMNS)  # of `Board.visits`; PART is the strong component
# Of `Board.sets`. LAST is the worst contract that is held.
FREE, AROUND, IS_OWN, LAST, LAST_RANK, LAST_TAIL, FIRST_OF_AGENT = range(SET_COLUMNS)
STEP_ARC, STEP_LOSS = range(2)  # of `Board.cycle`
CLOSED = -1  # in place of a lead
ANY_RANK = 2**31 - 1


class Board(NamedTuple):
    arcs: Array  # by node: those between sets, then the contracts as the receiving side ranks them
    leads: Array  # by arc: `lead_of` as it was last, so that a search reads little memory
    nodes: Array
    desires: Array  # by node, best first: the arcs of desired contracts whose lowest full set it is
    sets: Array  # of the proposing side
    visits: Array
    cycle: Array
    queues: Array  # forwards and backwards
    searches: Array  # one counter


class Entrances(NamedTuple):
    """The arcs that led into each node when last they were listed: those from ``first[node]`` on."""

    first: Array
    arc: Array
    tail: Array


def full_set(board: Board, arc: int) -> int:
    """The lowest full set round a contract on the proposing side, or -1."""
    node = wide(board.arcs[arc, LEAF])
    while node >= 0 and board.sets[node, FREE] > 0:
        node = wide(board.sets[node, AROUND])
    return node


def best_desire(board: Board, node: int) -> int:
    """No worse rank may enter this set."""
    while board.nodes[node, FIRST_DESIRE] < board.nodes[node, END_DESIRE]:
        arc = board.desires[board.nodes[node, FIRST_DESIRE]]
        if board.leads[arc] != CLOSED and board.leads[arc] & 1 and board.nodes[node, DESIRE_RANK] >= 0:
            return wide(board.nodes[node, DESIRE_RANK])
        full, board.nodes[node, DESIRE_RANK] = full_set(board, arc), board.arcs[arc, OTHER_RANK]
        if board.arcs[arc, STATE] == OFFERED and (full < 0 or board.arcs[arc, OWN_RANK] < board.sets[full, LAST_RANK]):
            return wide(board.arcs[arc, OTHER_RANK])
        board.nodes[node, DESIRE_RANK] = -1
        board.nodes[node, FIRST_DESIRE] += 1
    return ANY_RANK


def lead_of(board: Board, arc: int) -> int:
    """Twice the node to which the arc leads, plus 1 if a proposer gains on it; or CLOSED."""
    state = board.arcs[arc, STATE]
    if state == OFFERED:
        full = full_set(board, arc)
        if full < 0:
            return 2 * len(board.nodes) - 1
        gain = board.sets[full, LAST_RANK] - board.arcs[arc, OWN_RANK]
        if gain >= 0 and board.sets[full, IS_OWN]:  # under a common quota the loss could be another proposer's
            return 2 * wide(board.sets[full, LAST_TAIL]) + (1 if gain else 0)
    elif (state == DOWNWARD and board.nodes[board.arcs[arc, LEAF], SEATS] > 0) or (
        state == UPWARD and best_desire(board, board.arcs[arc, TAIL]) == ANY_RANK
    ):
        return 2 * wide(board.arcs[arc, LEAF])
    return CLOSED


def count_in(board: Board, arc: int, places: int) -> None:
    """Add to the places taken round a contract. If it is held, it may be the worst there."""
    node, sets = wide(board.arcs[arc, LEAF]), board.sets
    while node >= 0:
        sets[node, FREE] -= places
        if places >= 0 and board.arcs[arc, OWN_RANK] > sets[node, LAST_RANK]:
            sets[node, LAST], sets[node, LAST_RANK] = arc, board.arcs[arc, OWN_RANK]
            sets[node, LAST_TAIL] = board.arcs[arc, TAIL]
        elif places < 0 and sets[node, LAST] == arc and sets[node, IS_OWN]:
            sets[node, LAST_RANK] = -1
        node = wide(sets[node, AROUND])


def take(board: Board, taken: int, lost: int) -> None:
    """A proposer takes a contract, in place of the arc `lost` unless that is -1."""
    if lost >= 0:
        board.arcs[lost, STATE] = OFFERED
        count_in(board, lost, -1)
    board.arcs[taken, STATE] = HELD
    count_in(board, taken, 1)
    for leads_next in range(2):
        arc = wide(board.sets[board.arcs[taken, AGENT], FIRST_OF_AGENT])
        while arc >= 0:
            if leads_next:
                board.leads[arc] = lead_of(board, arc)
            elif board.arcs[arc, STATE] == HELD:
                count_in(board, arc, 0)
            arc = wide(board.arcs[arc, NEXT_OF_AGENT])


def set_up(board: Board) -> None:
    arcs = board.arcs
    for arc in range(len(arcs)):
        if arcs[arc, STATE] <= HELD:
            arcs[arc, NEXT_OF_AGENT] = board.sets[arcs[arc, AGENT], FIRST_OF_AGENT]
            board.sets[arcs[arc, AGENT], FIRST_OF_AGENT] = arc
        if arcs[arc, STATE] == HELD:
            count_in(board, arc, 1)
        elif arcs[arc, STATE] == DOWNWARD:
            board.nodes[arcs[arc, LEAF], ENTRANCE] = arc
    for arc in range(len(arcs)):
        board.leads[arc] = lead_of(board, arc)


def end_of_allowed(board: Board, node: int) -> int:
    """Desires only ever end, so more and more arcs are allowed."""
    nodes, allowed, around = board.nodes, ANY_RANK, node
    while around >= 0:
        allowed, around = min(allowed, best_desire(board, around)), wide(nodes[around, ABOVE])
    if allowed != nodes[node, ALLOWED]:
        end = nodes[node, END_ALLOWED]
        while end < nodes[node, END_ARC] and board.arcs[end, OTHER_RANK] <= allowed:
            end += 1
        nodes[node, ALLOWED], nodes[node, END_ALLOWED] = allowed, end
    if nodes[node, FIRST_DESIRE] == nodes[node, END_DESIRE] and board.leads[nodes[node, FIRST_ARC]] == CLOSED:
        board.leads[nodes[node, FIRST_ARC]] = lead_of(board, nodes[node, FIRST_ARC])  # the way up
    return wide(nodes[node, END_ALLOWED])


def next_in(board: Board, side: int, done: int, queued: int) -> int:
    """The node at the front of a queue. The outside has so many arcs that it waits until no other is left."""
    queues, outside = board.queues, len(board.nodes) - 1
    if queues[side, done] == outside:
        queues[side, done] = queues[side, queued - 1]
        queues[side, queued - 1] = outside
    return wide(queues[side, done])


def meet(board: Board, entrances: Entrances, start: int, goal: int) -> int:
    """An arc from what `start` reaches to what reaches `goal`, or -1. The side with less work so far goes on."""
    visits, leads, queues = board.visits, board.leads, board.queues
    board.searches[0] += 2
    ahead, behind, part = board.searches[0], board.searches[0] + 1, visits[start, PART]
    queues[0, 0], queues[1, 0], visits[start, MARK], visits[goal, MARK] = start, goal, ahead, behind
    done, queued, done_back, queued_back, balance = 0, 1, 0, 1, 0
    while done < queued and done_back < queued_back:
        node, other = next_in(board, 0, done, queued), next_in(board, 1, done_back, queued_back)
        forwards = wide(board.nodes[node, END_ALLOWED] - board.nodes[node, FIRST_ARC])
        backwards = wide(entrances.first[other + 1] - entrances.first[other])
        if balance + forwards <= 2 * backwards:
            done, balance = done + 1, balance + forwards
            for arc in range(board.nodes[node, FIRST_ARC], board.nodes[node, END_ALLOWED]):
                head = leads[arc] >> 1
                if head >= 0 and visits[head, MARK] != ahead and visits[head, PART] == part:
                    if visits[head, MARK] == behind:
                        return arc
                    visits[head, MARK], visits[head, NEIGHBOUR], visits[head, BY_ARC] = ahead, node, arc
                    queues[0, queued], queued = head, queued + 1
        else:
            done_back, balance = done_back + 1, balance - 2 * backwards
            for at in range(entrances.first[other], entrances.first[other + 1]):
                tail = entrances.tail[at]
                if (
                    visits[tail, MARK] != behind
                    and visits[tail, PART] == part
                    and leads[entrances.arc[at]] >> 1 == other
                ):
                    if visits[tail, MARK] == ahead:
                        return wide(entrances.arc[at])
                    visits[tail, MARK], visits[tail, NEIGHBOUR], visits[tail, BY_ARC] = behind, other, entrances.arc[at]
                    queues[1, queued_back], queued_back = tail, queued_back + 1
    ended = 0 if done == queued else 1
    for at in range(queued_back if ended else queued):  # no cycle crosses the edge of these, so no search need again
        visits[queues[ended, at], PART] = -ahead
    return -1


def find_cycle(board: Board, entrances: Entrances, gain: int) -> int:
    """List the arcs of a cycle through `gain`, in no order, and return how many they are; 0 if none was found."""
    start, goal, board.cycle[0, STEP_ARC] = wide(board.leads[gain] >> 1), wide(board.arcs[gain, TAIL]), gain
    if start == goal:
        return 1
    middle = meet(board, entrances, start, goal)
    if middle < 0:
        return 0
    board.cycle[1, STEP_ARC], length = middle, 2
    for half in range(2):
        node = wide(board.leads[middle] >> 1 if half else board.arcs[middle, TAIL])
        while node != (goal if half else start):
            board.cycle[length, STEP_ARC] = board.visits[node, BY_ARC]
            length, node = length + 1, wide(board.visits[node, NEIGHBOUR])
    return length


def carry_out(board: Board, length: int) -> None:
    """Under a common quota a lead can be out of date, and then nothing is done but to renew it."""
    cycle = board.cycle
    for step in range(length):
        arc = cycle[step, STEP_ARC]
        before, board.leads[arc] = board.leads[arc], lead_of(board, arc)
        if board.leads[arc] != before:
            return
        full = full_set(board, arc) if board.arcs[arc, STATE] == OFFERED else -1
        cycle[step, STEP_LOSS] = board.sets[full, LAST] if full >= 0 else -1
    for step in range(length):
        arc = cycle[step, STEP_ARC]
        if board.arcs[arc, STATE] == OFFERED:
            take(board, arc, cycle[step, STEP_LOSS])
        else:
            is_upward = board.arcs[arc, STATE] == UPWARD
            node = wide(board.arcs[arc, TAIL if is_upward else LEAF])
            board.nodes[node, SEATS] += 1 if is_upward else -1
            board.leads[board.nodes[node, ENTRANCE]] = 2 * node if board.nodes[node, SEATS] else CLOSED


def try_gains(board: Board, entrances: Entrances, gains: Array) -> None:
    """Look for a cycle through each of the arcs `gains`, and through each later gain that this lets in."""
    if board.searches[0] == 0:
        board.searches[0] = 2
        set_up(board)
    for gain in gains:
        node, arc, end = wide(board.arcs[gain, TAIL]), wide(gain), wide(gain) + 1
        while arc < end:
            lead = board.leads[arc]
            if lead != CLOSED and lead & 1 and board.visits[lead >> 1, PART] == board.visits[node, PART]:
                length = find_cycle(board, entrances, arc)
                if length:
                    carry_out(board, length)
                    end = end_of_allowed(board, node)
            arc += 1
    for node in range(len(board.nodes)):
        end_of_allowed(board, node)
