"""Polishing: making the proposing side as well off as stability allows (Erdil and Ergin's improvement cycles).

A contract is *desired* if it is free for its proposer. Proposers only ever swap their worst contract in a circuit for
one that is as good, so nothing becomes desired. The matching therefore stays stable as long as the lowest full set
round each desired contract stays full, of contracts that are at least as good.
"""

from __future__ import annotations

from itertools import takewhile
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, group_rows, ranges, sorted_pairs
from _mk_support.circulations import OutOfTime, cheapest
from _mk_support.jit.loader import compiled_if_worth_it
from reductions.data.market_data import MarketData
from reductions.data.networks import matching_circulation
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search import polish_loops as loops
from reductions.search.polish_pieces import by_exchanges
from reductions.transfers import move_students_up

_GAINS_AT_ONCE = 5_000  # between two looks at the clock
_GRACE = 0.5  # seconds in which those may finish, since stopping among them loses the whole round
_FLOWS_UP_TO = 50_000  # contracts
_MICROSECONDS_A_CONTRACT = 30  # uncompiled


def polish(data: MarketData, matching: Array, firms_propose: bool, budget: Budget) -> Array:
    """A stable matching that is no smaller, and no worse for any proposer. Out of time, the best so far."""
    own, other = data.sides[::-1] if firms_propose else data.sides
    if not data.size:
        return matching
    if not data.is_laminar:
        return by_exchanges(own, other, matching, budget)
    if not firms_propose and data.size <= _FLOWS_UP_TO and (own.forest.limit <= 1).all():
        matching = _by_flows(data, matching, budget)
    while budget.has_time():
        polished = _by_cycles(own, other, matching, budget)
        moved = move_students_up(data, polished)
        if firms_propose and (np.sort(own.agent[polished]) != np.sort(own.agent[moved])).any():
            break  # a student's move would be a college's loss
        is_final = np.array_equal(moved, matching) or data.size > _FLOWS_UP_TO or not other.forest.levels
        matching = moved
        if is_final:
            break
    return matching


class _Options(NamedTuple):
    contracts: Array  # those that are held, or that their proposers like as much as what they would give up
    witness: Array  # for each of those that is desired, its lowest full set on the other side; else -1


def _wishes(own: Side, other: Side, matching: Array) -> _Options:
    full = own.forest.lowest_full(own.forest.fill(matching))
    worst = np.append(own.forest.largest(matching, own.rank[matching]), np.int32(UNLIMITED))
    margin = worst[full].take(own.forest.leaf) - own.rank
    margin[matching] = 0
    contracts = np.flatnonzero(margin >= 0)
    witness = other.forest.lowest_full(other.forest.fill(matching)).take(other.forest.leaf[contracts])
    return _Options(contracts, np.where(margin[contracts] > 0, witness, -1))


def _by_flows(data: MarketData, matching: Array, budget: Budget) -> Array:
    """For workers with one place. The cheapest flow picks its cycles better than a search does, but takes longer."""
    workers, firms = data.sides
    choices = data.choice_numbers(np.arange(data.size))
    while True:
        contracts, witness = _wishes(workers, firms, matching)
        best_desire = np.full(len(firms.forest.limit), UNLIMITED, dtype=np.int32)
        np.minimum.at(best_desire, witness[witness >= 0], firms.rank[contracts[witness >= 0]])
        firms.forest.spread_down(best_desire, np.minimum)
        allowed = contracts[firms.rank[contracts] <= best_desire[firms.forest.leaf[contracts]]]
        circulation, network = matching_circulation(data, allowed)
        fills = [side.forest.fill(matching) for side in data.sides]
        flow = np.concatenate([np.isin(allowed, matching), *fills, [len(matching)]])
        kept = np.append(len(allowed) + np.arange(len(workers.names)), network.first_firm_arc + witness[witness >= 0])
        circulation.low[kept] = circulation.high[kept] = flow[kept]
        cost = np.zeros_like(flow)
        # Among equal gains, first those of workers whose desires hold back the most firms.
        is_gain = np.isin(allowed, contracts[witness >= 0])
        holding_back = np.bincount(workers.agent[allowed[is_gain]], minlength=len(workers.names)).clip(max=3)
        cost[: len(allowed)] = 64 * choices[allowed] - np.where(is_gain, holding_back[workers.agent[allowed]], 0)
        try:
            with budget.enforced():
                flow = cheapest(circulation._replace(flow=flow), cost, budget.has_time).flow
        except OutOfTime:
            return matching
        found = allowed[flow[: len(allowed)] > 0]
        if choices[found].sum() == choices[matching].sum():
            return matching
        matching = move_students_up(data, found)


def _by_cycles(own: Side, other: Side, matching: Array, budget: Budget) -> Array:
    board, contract_at = _board(own, other, matching)
    try_gains = compiled_if_worth_it(loops.try_gains, _MICROSECONDS_A_CONTRACT * len(own.rank))
    nothing = np.zeros(0, dtype=np.int32)
    try_gains(board, loops.Entrances(nothing, nothing, nothing), nothing)  # sets the board up
    while budget.has_time():
        entrances, gains = _survey(board)
        if not gains.size:
            break
        is_held = board.arcs[:, loops.STATE] == loops.HELD
        try:
            with budget.enforced(_GRACE):
                for start in takewhile(lambda _: budget.has_time(), range(0, len(gains), _GAINS_AT_ONCE)):
                    try_gains(board, entrances, gains[start : start + _GAINS_AT_ONCE])
        except OutOfTime:
            return np.sort(contract_at[is_held])
    return np.sort(contract_at[board.arcs[:, loops.STATE] == loops.HELD])


def _survey(board: loops.Board) -> tuple[loops.Entrances, Array]:
    """Mark the strong components. Returns the arcs within them by head, and those of them that gain."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    nodes, first = len(board.nodes), board.nodes[:, loops.FIRST_ARC]
    counts = board.nodes[:, loops.END_ALLOWED] - first
    arcs = ranges(first, counts).astype(np.int32)
    still_open = np.flatnonzero(board.leads.take(arcs) != loops.CLOSED)
    arcs, tails = arcs.take(still_open), np.repeat(np.arange(nodes, dtype=np.int32), counts).take(still_open)
    heads = board.leads.take(arcs) >> 1
    graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    board.visits[:, loops.PART] = part = connected_components(graph, connection="strong")[1]
    within = np.flatnonzero(part.take(tails) == part.take(heads))
    arcs, tails, (by_head, start) = arcs.take(within), tails.take(within), group_rows(heads.take(within), nodes)
    entrances = loops.Entrances(start.astype(np.int32), arcs.take(by_head), tails.take(by_head))
    return entrances, arcs[board.leads.take(arcs) & 1 == 1]


def _board(own: Side, other: Side, matching: Array) -> tuple[loops.Board, Array]:
    """The board, ready to be set up, and each arc's contract or -1."""
    contracts, witness = _wishes(own, other, matching)
    outside = len(other.forest.limit)
    inner, outer = np.arange(outside), np.where(other.forest.parent < 0, outside, other.forest.parent)
    tails = np.concatenate([inner, outer, other.forest.leaf[contracts]])
    order, keys = sorted_pairs(tails, np.append(np.zeros(2 * outside, np.int32), other.rank[contracts] + 1))
    contract_at = np.append(np.full(2 * outside, -1), contracts)[order]
    between_sets = np.flatnonzero(contract_at < 0)

    arcs = np.zeros((len(order), loops.ARC_COLUMNS), dtype=np.int32)
    for column, values in ((loops.LEAF, own.forest.leaf), (loops.OWN_RANK, own.rank), (loops.AGENT, own.agent)):
        arcs[:, column] = values.take(contract_at)
    arcs[:, loops.TAIL], arcs[:, loops.OTHER_RANK] = keys >> 32, (keys & 0xFFFFFFFF) - 1
    is_held = np.zeros(len(own.rank), dtype=bool)
    is_held[matching] = True
    arcs[:, loops.STATE] = np.where(is_held.take(contract_at), loops.HELD, loops.OFFERED)
    arcs[between_sets, loops.STATE] = np.where(order[between_sets] < outside, loops.UPWARD, loops.DOWNWARD)
    arcs[between_sets, loops.LEAF] = np.append(outer, inner)[order[between_sets]]

    witness = np.append(np.full(2 * outside, -1), witness)[order]
    desires = np.flatnonzero(witness >= 0)
    if other.forest.levels:
        desires = desires[sorted_pairs(witness[desires], arcs[desires, loops.OTHER_RANK])[0]]
    nodes = np.zeros((outside + 1, loops.NODE_COLUMNS), dtype=np.int32)
    nodes[:-1, loops.SEATS], nodes[:-1, loops.ABOVE] = (
        other.forest.limit - other.forest.fill(matching),
        other.forest.parent,
    )
    for owners, first, end in (
        (tails, loops.FIRST_ARC, loops.END_ARC),
        (witness[desires], loops.FIRST_DESIRE, loops.END_DESIRE),
    ):
        nodes[:, end] = np.cumsum(np.bincount(owners, minlength=len(nodes)))
        nodes[1:, first] = nodes[:-1, end]
    nodes[:, loops.END_ALLOWED], nodes[-1, loops.ABOVE] = nodes[:, loops.FIRST_ARC], -1
    nodes[:, [loops.ALLOWED, loops.DESIRE_RANK]] = -1

    sets = np.full((len(own.forest.limit), loops.SET_COLUMNS), -1, dtype=np.int32)
    sets[:, loops.FREE], sets[:, loops.AROUND], sets[:, loops.IS_OWN] = (
        own.forest.limit,
        own.forest.parent,
        own.owner >= 0,
    )
    board = loops.Board(
        arcs=arcs,
        leads=np.zeros(len(arcs), dtype=np.int32),
        nodes=nodes,
        desires=desires,
        sets=sets,
        visits=np.zeros((len(nodes), loops.VISIT_COLUMNS), dtype=np.int32),
        cycle=np.zeros((len(nodes) + 1, 2), dtype=np.int32),
        queues=np.zeros((2, len(nodes)), dtype=np.int32),
        searches=np.zeros(1, dtype=np.int64),
    )
    return board, contract_at
