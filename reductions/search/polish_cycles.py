"""Polishing under quotas, one improvement cycle at a time: builds the graph of `polish_loops.py`, and runs its rounds.

A round finds the graph's strong components, in linear time. Only a gain within a component can lie on a cycle, and the
loops try each of those. Cycles open new arcs, so rounds go on until no component has a gain.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, first_of_pair, group_rows, ranges, second_of_pair, sorted_pairs
from _mk_support.circulations import OutOfTime
from _mk_support.jit.loader import compiled_if_worth_it
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search import polish_loops as loops
from reductions.search.desires import find_options

_GAINS_AT_ONCE = 5_000  # between two looks at the clock
_GRACE = 0.5  # seconds in which those may finish, since stopping among them loses the whole round
_MICROSECONDS_A_CONTRACT = 30  # uncompiled


def by_cycles(proposers: Side, receivers: Side, matching: Array, budget: Budget) -> Array:
    graph, contract_of = _vacancy_graph(proposers, receivers, matching)
    try_gains = compiled_if_worth_it(loops.try_gains, _MICROSECONDS_A_CONTRACT * len(proposers.rank))
    nothing = np.zeros(0, dtype=np.int32)
    try_gains(graph, loops.Incoming(nothing, nothing, nothing), nothing)  # the first call finishes the graph
    while budget.has_time():
        incoming, gains = _mark_components(graph)
        if not gains.size:
            break
        was_held = graph.arcs[:, loops.STATE] == loops.HELD
        try:
            with budget.enforced(_GRACE):
                for start in range(0, len(gains), _GAINS_AT_ONCE):
                    if not budget.has_time():
                        break
                    try_gains(graph, incoming, gains[start : start + _GAINS_AT_ONCE])
        except OutOfTime:  # perhaps in the middle of a cycle
            return np.sort(contract_of[was_held])
    is_held = graph.arcs[:, loops.STATE] == loops.HELD
    return np.sort(contract_of[is_held])


def _mark_components(graph: loops.VacancyGraph) -> tuple[loops.Incoming, Array]:
    """Mark the strong components. Returns the arcs within them by head, and those of them that are gains."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    nodes = len(graph.nodes)
    arcs, tails = _open_arcs(graph)
    heads = loops.head_of(graph.leads.take(arcs))
    adjacency = csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    _, component = connected_components(adjacency, connection="strong")
    graph.visits[:, loops.COMPONENT] = component

    within = np.flatnonzero(component.take(tails) == component.take(heads))
    arcs = arcs.take(within)
    tails = tails.take(within)
    by_head, start = group_rows(heads.take(within), nodes)
    incoming = loops.Incoming(start.astype(np.int32), arcs.take(by_head), tails.take(by_head))
    return incoming, arcs[loops.is_gain(graph.leads.take(arcs))]


def _open_arcs(graph: loops.VacancyGraph) -> tuple[Array, Array]:
    """The arcs that are allowed and not closed, and their tails."""
    first = graph.nodes[:, loops.FIRST_ARC]
    counts = graph.nodes[:, loops.END_ALLOWED] - first
    arcs = ranges(first, counts).astype(np.int32)
    is_open = np.flatnonzero(graph.leads.take(arcs) != loops.CLOSED)
    tails = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    return arcs.take(is_open), tails.take(is_open)


def _vacancy_graph(proposers: Side, receivers: Side, matching: Array) -> tuple[loops.VacancyGraph, Array]:
    """The graph, as `polish_loops.set_up` expects it, and each arc's contract or -1."""
    options = find_options(proposers, receivers, matching)
    arcs, contract_of, order = _arc_table(proposers, receivers, matching, options.contracts)
    no_witnesses = np.full(len(arcs) - len(options.contracts), -1)  # for the arcs between sets
    witness_of = np.append(no_witnesses, options.witness)[order]
    desires = np.flatnonzero(witness_of >= 0)
    if receivers.forest.levels:  # else each arc's tail is its witness, and they are in order already
        by_witness, _ = sorted_pairs(witness_of[desires], arcs[desires, loops.RECEIVER_RANK])
        desires = desires[by_witness]
    nodes = _node_table(receivers, matching, arcs[:, loops.TAIL], witness_of[desires])
    graph = loops.VacancyGraph(
        arcs=arcs,
        leads=np.zeros(len(arcs), dtype=np.int32),
        nodes=nodes,
        desires=desires,
        sets=_set_table(proposers),
        visits=np.zeros((len(nodes), loops.VISIT_COLUMNS), dtype=np.int32),
        cycle=np.zeros((len(nodes) + 1, loops.CYCLE_COLUMNS), dtype=np.int32),
        queues=np.zeros((2, len(nodes)), dtype=np.int32),
        last_mark=np.zeros(1, dtype=np.int64),
    )
    return graph, contract_of


def _arc_table(proposers: Side, receivers: Side, matching: Array, contracts: Array) -> tuple[Array, Array, Array]:
    """The table of arcs, each arc's contract or -1, and each arc's position before sorting.

    Before sorting, the arcs up from each set come first, then those down into each set, and then those of `contracts`.
    """
    forest = receivers.forest
    set_count = len(forest.limit)
    outside = set_count
    inner = np.arange(set_count)
    outer = np.where(forest.parent < 0, outside, forest.parent)
    tails = np.concatenate([inner, outer, forest.leaf[contracts]])
    # Arcs between sets have the rank -1, and the sort takes no negative numbers.
    ranks_from_0 = np.append(np.zeros(2 * set_count, np.int32), receivers.rank[contracts] + 1)
    order, keys = sorted_pairs(tails, ranks_from_0)
    contract_of = np.append(np.full(2 * set_count, -1), contracts)[order]

    # Fill every row as if it were a contract's.
    is_held = np.zeros(len(proposers.rank), dtype=bool)
    is_held[matching] = True
    arcs = np.zeros((len(order), loops.ARC_COLUMNS), dtype=np.int32)
    arcs[:, loops.STATE] = np.where(is_held.take(contract_of), loops.HELD, loops.NOT_HELD)
    arcs[:, loops.TAIL] = first_of_pair(keys)
    arcs[:, loops.RECEIVER_RANK] = second_of_pair(keys) - 1
    arcs[:, loops.LEAF] = proposers.forest.leaf.take(contract_of)
    arcs[:, loops.PROPOSER_RANK] = proposers.rank.take(contract_of)
    arcs[:, loops.PROPOSER] = proposers.agent.take(contract_of)

    # Correct the rows of the arcs between sets.
    between_sets = np.flatnonzero(contract_of < 0)
    unsorted = order[between_sets]
    arcs[between_sets, loops.STATE] = np.where(unsorted < set_count, loops.UPWARD, loops.DOWNWARD)
    arcs[between_sets, loops.HEAD] = np.append(outer, inner)[unsorted]
    return arcs, contract_of, order


def _node_table(receivers: Side, matching: Array, tails: Array, witnesses: Array) -> Array:
    """`tails` has the node of each arc, and `witnesses` that of each desire."""
    forest = receivers.forest
    nodes = np.zeros((len(forest.limit) + 1, loops.NODE_COLUMNS), dtype=np.int32)
    nodes[:-1, loops.NODE_ROOM] = forest.limit - forest.fill(matching)
    nodes[:-1, loops.NODE_PARENT] = forest.parent
    nodes[-1, loops.NODE_PARENT] = -1
    _enter_ranges(nodes, tails, loops.FIRST_ARC, loops.END_ARC)
    _enter_ranges(nodes, witnesses, loops.FIRST_DESIRE, loops.END_DESIRE)
    nodes[:, loops.END_ALLOWED] = nodes[:, loops.FIRST_ARC]
    nodes[:, loops.ALLOWED_RANK] = -1
    nodes[:, loops.DESIRE_RANK] = -1
    return nodes


def _enter_ranges(nodes: Array, node_of: Array, first_column: int, end_column: int) -> None:
    """Note where each node's entries begin and end, in a list that is sorted by node."""
    nodes[:, end_column] = np.cumsum(np.bincount(node_of, minlength=len(nodes)))
    nodes[1:, first_column] = nodes[:-1, end_column]


def _set_table(proposers: Side) -> Array:
    """The proposers' sets, with nothing held."""
    sets = np.full((len(proposers.forest.limit), loops.SET_COLUMNS), -1, dtype=np.int32)
    sets[:, loops.SET_ROOM] = proposers.forest.limit
    sets[:, loops.SET_PARENT] = proposers.forest.parent
    sets[:, loops.HAS_OWNER] = proposers.owner >= 0
    return sets
