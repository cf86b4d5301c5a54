"""Improvement cycles under nested quotas (see `polish.py` for the terms): plain functions on arrays, for compiling.

The graph says where a vacancy can go. Its nodes are the receivers' sets, and last the *outside*, which is the parent of
the outermost ones. A vacancy in a set can go

- down into a child set that has room;
- up to the parent, if the set is nobody's witness;
- through a contract that takes it, to the place that the contract's proposer then gives up. If she has room and gives
  up nothing, it goes to the outside.

A contract's arc is *allowed* only if the receiver ranks it at least as well as every desire for a set round it. It is a
*gain* if its proposer is strictly better off. A cycle of allowed arcs through a gain is an improvement cycle, and
carrying it out keeps the matching stable. Desires only ever end, so an arc that is allowed stays allowed.

Each gain is closed to a cycle by a search from both its ends, within one strong component. At worst that reads every
arc of the component, but in a large market the two halves meet after little work.

`arcs` is sorted by tail. A set's arc up comes first, then its arcs down, and then its contracts, best first::

    STATE           NOT_HELD or HELD for a contract; DOWNWARD or UPWARD for an arc between sets
    LEAF or HEAD    the contract's smallest set on the proposers' side; or the node to which an arc between sets leads
    PROPOSER_RANK   the contract's rank for its proposer
    RECEIVER_RANK   its rank for its receiver; -1 for an arc between sets
    TAIL            the node from which the arc leaves
    PROPOSER        the contract's proposer, whose number is also that of her set
    NEXT_OF_AGENT   the next in a linked list of that proposer's arcs, or -1

An arc's *lead* says where it goes at present. It is CLOSED, which is -1, or::

    bit  31               1     0
        +------------------+--------+
        |       head       |  gain  |       make_lead(head, gain),  head_of(lead),  is_gain(lead)
        +------------------+--------+

`nodes` has a row for each node::

    NODE_ROOM, NODE_PARENT     the set's free places, and the set round it or -1
    DOWN_ARC                   the arc from its parent into it
    FIRST_ARC, END_ARC         the range of its arcs
    END_ALLOWED, ALLOWED_RANK  those before END_ALLOWED are allowed: they have ALLOWED_RANK or a better one
    FIRST_DESIRE, END_DESIRE   the range in `desires` of the contracts whose witness it is; ended ones drop out
    DESIRE_RANK                the receiver's rank of the first of those, or -1 if it has not been looked up

`sets` has a row for each of the proposers' sets::

    SET_ROOM, SET_PARENT            its free places, and the set round it or -1
    HAS_OWNER                       whether it belongs to one proposer, unlike a common quota
    WORST, WORST_RANK, WORST_TAIL   the arc of its worst held contract, with that arc's PROPOSER_RANK and TAIL
    FIRST_OF_AGENT                  in a proposer's own row, the first of her arcs

`visits` has a row for each node::

    MARK                  which half of which search reached it last
    NEIGHBOUR, BY_ARC     the node and the arc by which it was reached
    COMPONENT             its strong component, or a part of that which a failed search has split off
"""

from __future__ import annotations

from typing import Any, NamedTuple

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.jit.primitives import wide

ARC_COLUMNS = 7
STATE, LEAF, PROPOSER_RANK, RECEIVER_RANK, TAIL, PROPOSER, NEXT_OF_AGENT = range(ARC_COLUMNS)
HEAD = LEAF
NOT_HELD, HELD, DOWNWARD, UPWARD = range(4)

CLOSED = -1
HEAD_SHIFT = 1
GAIN_BIT = 1

NODE_COLUMNS = 10
(
    NODE_ROOM,
    NODE_PARENT,
    DOWN_ARC,
    FIRST_ARC,
    END_ALLOWED,
    END_ARC,
    ALLOWED_RANK,
    FIRST_DESIRE,
    END_DESIRE,
    DESIRE_RANK,
) = range(NODE_COLUMNS)

SET_COLUMNS = 7
SET_ROOM, SET_PARENT, HAS_OWNER, WORST, WORST_RANK, WORST_TAIL, FIRST_OF_AGENT = range(SET_COLUMNS)

VISIT_COLUMNS = 4
MARK, NEIGHBOUR, BY_ARC, COMPONENT = range(VISIT_COLUMNS)

CYCLE_COLUMNS = 2
STEP_ARC, STEP_LOSS = range(CYCLE_COLUMNS)

FORWARDS, BACKWARDS = range(2)  # the halves of a search
BACKWARD_COST = 2  # an arc that is read backwards counts as so many that are read forwards


def make_lead(head: int, gain: bool) -> int:
    return wide(head) << HEAD_SHIFT | (GAIN_BIT if gain else 0)


def head_of(lead: Any) -> Any:
    """The head of a lead, or of each in an array; negative if it is closed."""
    return lead >> HEAD_SHIFT


def is_gain(lead: Any) -> Any:
    """Whether a lead, or each in an array, is open and a gain."""
    return (lead != CLOSED) & (lead & GAIN_BIT != 0)


class VacancyGraph(NamedTuple):
    """The module's docstring draws the tables."""

    arcs: Array
    leads: Array  # by arc: `lead_of` as it was last worked out, so that a search reads little memory
    nodes: Array
    desires: Array  # the arcs of the desired contracts, by witness and then best first
    sets: Array
    visits: Array
    cycle: Array  # by step of the cycle found last: its arc, and the arc that its proposer gives up or -1
    queues: Array  # by half of the search: the nodes that it has reached
    last_mark: Array  # one number: the forward mark of the last search, or 0 before `set_up`


class Incoming(NamedTuple):
    """The arcs that led into each node when this round began."""

    first: Array  # by node: its entries are those from first[node] to below first[node + 1]
    arc: Array  # by entry
    tail: Array  # by entry


def full_set(graph: VacancyGraph, arc: int) -> int:
    """The smallest full set round a contract on the proposers' side, or -1."""
    node = wide(graph.arcs[arc, LEAF])
    while node >= 0 and graph.sets[node, SET_ROOM] > 0:
        node = wide(graph.sets[node, SET_PARENT])
    return node


def best_desire(graph: VacancyGraph, node: int) -> int:
    """The best rank of a desired contract whose witness is `node`, or UNLIMITED. No worse rank may enter the set."""
    nodes = graph.nodes
    arcs = graph.arcs
    while nodes[node, FIRST_DESIRE] < nodes[node, END_DESIRE]:
        arc = graph.desires[nodes[node, FIRST_DESIRE]]
        lead = graph.leads[arc]
        if is_gain(lead) and nodes[node, DESIRE_RANK] >= 0:  # a gain is desired
            return wide(nodes[node, DESIRE_RANK])
        full = full_set(graph, arc)
        if arcs[arc, STATE] == NOT_HELD and (full < 0 or arcs[arc, PROPOSER_RANK] < graph.sets[full, WORST_RANK]):
            nodes[node, DESIRE_RANK] = arcs[arc, RECEIVER_RANK]
            return wide(arcs[arc, RECEIVER_RANK])
        # This desire has ended, for good.
        nodes[node, DESIRE_RANK] = -1
        nodes[node, FIRST_DESIRE] += 1
    return UNLIMITED


def lead_of(graph: VacancyGraph, arc: int) -> int:
    """The arc's lead, worked out from the present matching."""
    arcs = graph.arcs
    state = arcs[arc, STATE]
    if state == NOT_HELD:
        full = full_set(graph, arc)
        if full < 0:
            outside = len(graph.nodes) - 1
            return make_lead(outside, True)
        gain = graph.sets[full, WORST_RANK] - arcs[arc, PROPOSER_RANK]
        if gain >= 0 and graph.sets[full, HAS_OWNER]:  # under a common quota the loss could be another proposer's
            return make_lead(graph.sets[full, WORST_TAIL], gain > 0)
    elif state == DOWNWARD:
        if graph.nodes[arcs[arc, HEAD], NODE_ROOM] > 0:
            return make_lead(arcs[arc, HEAD], False)
    elif state == UPWARD and best_desire(graph, arcs[arc, TAIL]) == UNLIMITED:
        return make_lead(arcs[arc, HEAD], False)
    return CLOSED


def count_in(graph: VacancyGraph, arc: int, places: int) -> None:
    """Note in the proposers' sets round a contract that it is taken (`places` is 1), still held (0) or given up (-1).

    A proposer's set that loses its worst contract forgets that rank, and `take` then finds the new worst.
    """
    sets = graph.sets
    rank = graph.arcs[arc, PROPOSER_RANK]
    node = wide(graph.arcs[arc, LEAF])
    while node >= 0:
        sets[node, SET_ROOM] -= places
        if places >= 0 and rank > sets[node, WORST_RANK]:
            sets[node, WORST] = arc
            sets[node, WORST_RANK] = rank
            sets[node, WORST_TAIL] = graph.arcs[arc, TAIL]
        elif places < 0 and sets[node, WORST] == arc and sets[node, HAS_OWNER]:
            sets[node, WORST_RANK] = -1
        node = wide(sets[node, SET_PARENT])


def take(graph: VacancyGraph, taken: int, lost: int) -> None:
    """A proposer takes the contract of one arc, in place of that of the arc `lost` unless that is -1."""
    arcs = graph.arcs
    if lost >= 0:
        arcs[lost, STATE] = NOT_HELD
        count_in(graph, lost, -1)
    arcs[taken, STATE] = HELD
    count_in(graph, taken, 1)
    first = wide(graph.sets[arcs[taken, PROPOSER], FIRST_OF_AGENT])
    # Find the worst in each of her sets again.
    arc = first
    while arc >= 0:
        if arcs[arc, STATE] == HELD:
            count_in(graph, arc, 0)
        arc = wide(arcs[arc, NEXT_OF_AGENT])
    # Her arcs lead to those.
    arc = first
    while arc >= 0:
        graph.leads[arc] = lead_of(graph, arc)
        arc = wide(arcs[arc, NEXT_OF_AGENT])


def set_up(graph: VacancyGraph) -> None:
    """Link each proposer's arcs, count the held contracts in, and work out all leads."""
    arcs = graph.arcs
    for arc in range(len(arcs)):
        state = arcs[arc, STATE]
        if state == DOWNWARD:
            graph.nodes[arcs[arc, HEAD], DOWN_ARC] = arc
        elif state != UPWARD:
            proposer = arcs[arc, PROPOSER]
            arcs[arc, NEXT_OF_AGENT] = graph.sets[proposer, FIRST_OF_AGENT]
            graph.sets[proposer, FIRST_OF_AGENT] = arc
            if state == HELD:
                count_in(graph, arc, 1)
    for arc in range(len(arcs)):
        graph.leads[arc] = lead_of(graph, arc)


def allow_more(graph: VacancyGraph, node: int) -> int:
    """Allow those arcs of a node that ended desires held back. Returns the end of its allowed arcs."""
    nodes = graph.nodes
    allowed_rank = UNLIMITED
    above = node
    while above >= 0:
        allowed_rank = min(allowed_rank, best_desire(graph, above))
        above = wide(nodes[above, NODE_PARENT])
    if allowed_rank != nodes[node, ALLOWED_RANK]:
        end = nodes[node, END_ALLOWED]
        while end < nodes[node, END_ARC] and graph.arcs[end, RECEIVER_RANK] <= allowed_rank:
            end += 1
        nodes[node, ALLOWED_RANK] = allowed_rank
        nodes[node, END_ALLOWED] = end
    # The way up opens when the last desire has ended.
    up_arc = nodes[node, FIRST_ARC]
    if nodes[node, FIRST_DESIRE] == nodes[node, END_DESIRE] and graph.leads[up_arc] == CLOSED:
        graph.leads[up_arc] = lead_of(graph, up_arc)
    return wide(nodes[node, END_ALLOWED])


def front_of_queue(graph: VacancyGraph, half: int, done: int, queued: int) -> int:
    """The next node of one half of a search. The outside has so many arcs that it waits until no other is left."""
    queues = graph.queues
    outside = len(graph.nodes) - 1
    if queues[half, done] == outside:
        queues[half, done] = queues[half, queued - 1]
        queues[half, queued - 1] = outside
    return wide(queues[half, done])


def meet(graph: VacancyGraph, incoming: Incoming, start: int, goal: int) -> int:
    """Search forwards from `start` and backwards from `goal`. Returns an arc that joins the two halves, or -1."""
    visits = graph.visits
    leads = graph.leads
    queues = graph.queues
    component = visits[start, COMPONENT]
    graph.last_mark[0] += 2
    forward_mark = graph.last_mark[0]
    backward_mark = forward_mark + 1

    visits[start, MARK] = forward_mark
    queues[FORWARDS, 0] = start
    forward_queued = 1
    forward_done = 0

    visits[goal, MARK] = backward_mark
    queues[BACKWARDS, 0] = goal
    backward_queued = 1
    backward_done = 0

    balance = 0  # the work done forwards, less that done backwards
    while forward_done < forward_queued and backward_done < backward_queued:
        forward_node = front_of_queue(graph, FORWARDS, forward_done, forward_queued)
        backward_node = front_of_queue(graph, BACKWARDS, backward_done, backward_queued)
        first_arc = graph.nodes[forward_node, FIRST_ARC]
        end_arc = graph.nodes[forward_node, END_ALLOWED]
        first_entry = incoming.first[backward_node]
        end_entry = incoming.first[backward_node + 1]
        forward_work = wide(end_arc - first_arc)
        backward_work = BACKWARD_COST * wide(end_entry - first_entry)
        # That half goes on which will then have done less work.
        if balance + forward_work <= backward_work:
            forward_done += 1
            balance += forward_work
            for arc in range(first_arc, end_arc):
                head = head_of(leads[arc])  # negative if the arc is closed
                if head < 0 or visits[head, MARK] == forward_mark or visits[head, COMPONENT] != component:
                    continue
                if visits[head, MARK] == backward_mark:
                    return arc
                visits[head, MARK] = forward_mark
                visits[head, NEIGHBOUR] = forward_node
                visits[head, BY_ARC] = arc
                queues[FORWARDS, forward_queued] = head
                forward_queued += 1
        else:
            backward_done += 1
            balance -= backward_work
            for entry in range(first_entry, end_entry):
                tail = incoming.tail[entry]
                if visits[tail, MARK] == backward_mark or visits[tail, COMPONENT] != component:
                    continue
                if head_of(leads[incoming.arc[entry]]) != backward_node:  # a cycle has turned the arc elsewhere
                    continue
                if visits[tail, MARK] == forward_mark:
                    return wide(incoming.arc[entry])
                visits[tail, MARK] = backward_mark
                visits[tail, NEIGHBOUR] = backward_node
                visits[tail, BY_ARC] = incoming.arc[entry]
                queues[BACKWARDS, backward_queued] = tail
                backward_queued += 1

    if forward_done == forward_queued:
        split_off(graph, FORWARDS, forward_queued)
    else:
        split_off(graph, BACKWARDS, backward_queued)
    return -1


def split_off(graph: VacancyGraph, half: int, queued: int) -> None:
    """One half of a search ran out, so no cycle crosses the border of its nodes. They become a new component."""
    new_component = -graph.last_mark[0]  # negative, and so unlike any other
    for position in range(queued):
        graph.visits[graph.queues[half, position], COMPONENT] = new_component


def list_path(graph: VacancyGraph, node: int, origin: int, length: int) -> int:
    """Append to the cycle the arcs by which a search came from `origin` to `node`. Returns the cycle's new length."""
    while node != origin:
        graph.cycle[length, STEP_ARC] = graph.visits[node, BY_ARC]
        length += 1
        node = wide(graph.visits[node, NEIGHBOUR])
    return length


def find_cycle(graph: VacancyGraph, incoming: Incoming, gain: int) -> int:
    """List the arcs of a cycle through `gain`, in no order, and return how many they are; 0 if none was found."""
    start = wide(head_of(graph.leads[gain]))
    goal = wide(graph.arcs[gain, TAIL])
    graph.cycle[0, STEP_ARC] = gain
    if start == goal:
        return 1
    middle = meet(graph, incoming, start, goal)
    if middle < 0:
        return 0
    graph.cycle[1, STEP_ARC] = middle
    length = list_path(graph, wide(graph.arcs[middle, TAIL]), start, 2)
    return list_path(graph, wide(head_of(graph.leads[middle])), goal, length)


def carry_out(graph: VacancyGraph, length: int) -> None:
    """Move a vacancy round the cycle. Under a common quota a lead can be out of date; then it is only renewed."""
    arcs = graph.arcs
    cycle = graph.cycle
    # Settle what each proposer gives up, before anything changes.
    for step in range(length):
        arc = cycle[step, STEP_ARC]
        lead = lead_of(graph, arc)
        if lead != graph.leads[arc]:
            graph.leads[arc] = lead
            return
        full = full_set(graph, arc) if arcs[arc, STATE] == NOT_HELD else -1
        cycle[step, STEP_LOSS] = graph.sets[full, WORST] if full >= 0 else -1
    for step in range(length):
        arc = cycle[step, STEP_ARC]
        if arcs[arc, STATE] == NOT_HELD:
            take(graph, arc, cycle[step, STEP_LOSS])
        elif arcs[arc, STATE] == UPWARD:
            add_room(graph, wide(arcs[arc, TAIL]), 1)
        else:
            add_room(graph, wide(arcs[arc, HEAD]), -1)


def add_room(graph: VacancyGraph, node: int, places: int) -> None:
    """Change the room in a receivers' set. The arc down into it is open only while it has some."""
    graph.nodes[node, NODE_ROOM] += places
    down_arc = graph.nodes[node, DOWN_ARC]
    graph.leads[down_arc] = make_lead(node, False) if graph.nodes[node, NODE_ROOM] else CLOSED


def try_gains(graph: VacancyGraph, incoming: Incoming, gains: Array) -> None:
    """Carry out a cycle through each of the arcs `gains` that has one.

    After a success the node's later allowed arcs are tried too, since a desire that has ended may have let them in.
    """
    if graph.last_mark[0] == 0:
        graph.last_mark[0] = 2
        set_up(graph)
    visits = graph.visits
    for gain in gains:
        node = wide(graph.arcs[gain, TAIL])
        arc = wide(gain)
        end = arc + 1
        while arc < end:
            lead = graph.leads[arc]
            if is_gain(lead) and visits[head_of(lead), COMPONENT] == visits[node, COMPONENT]:
                length = find_cycle(graph, incoming, arc)
                if length:
                    carry_out(graph, length)
                    end = allow_more(graph, node)
            arc += 1
    for node in range(len(graph.nodes)):
        allow_more(graph, node)
