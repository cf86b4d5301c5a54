"""Improvement cycles for any matroids (see `polish.py` for the terms): the graph of each round.

The graph's nodes are contracts. An arc leads from a contract that could enter to each held one that its proposer could
give up for it, and from a held contract to each that could take its place with the receiver. One more node, the
*outside*, stands for a free place as what is given up, and for nobody as who follows. Where a full quota would join
many contracts to many others, the arcs go through *hubs*, so the graph is no larger than the quotas and the pieces'
circuits together.

A round builds the graph, and asks for circuits only in the pieces that have changed. Only a desired contract in a
strong component can lie on a cycle, and `polish_exchanges.py` tries each. Rounds go on until one changes nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, adjacency, distinct, filled, first_of_pair, pair_keys
from _mk_support.circulations import OutOfTime
from _mk_support.jit.loader import compiled
from kernel.for_reductions import as_views, contradiction, empty_pieces, on_engine, require_answers
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search.polish_exchanges import CONTRACT, Desires, Graph, Holdings, Listing, list_circuits, try_cycles

# How many contracts a loop takes between two looks at the clock.
_AT_ONCE_IN_MACHINE_CODE = 5_000
_AT_ONCE_IN_PYTHON = 1
_GRACE = 0.5  # seconds in which cycles in machine code may finish, since stopping among them loses the whole round

_Arcs = tuple[Array, Array]  # tails and heads


def _bound_loop(loop: Callable[..., Any], in_machine_code: bool, *arguments: Any) -> Callable[..., Any]:
    """The loop with its first arguments given."""
    return partial(compiled(loop), *arguments) if in_machine_code else partial(loop, *as_views(arguments))


class _Circuits(NamedTuple):
    """The circuits that some contracts close on one side. Those that fit have none."""

    worst_rank: Array  # by contract: that of the held members; UNLIMITED if it fits, and -1 for a loop
    quota: Array  # by contract: the full set whose members are its circuit, or -1
    contract: Array  # by member of a circuit in a piece: the contract that closes it
    member: Array


class _Holder:
    """What one side holds, with each circuit in a piece remembered until that piece changes."""

    def __init__(self, side: Side, matching: Array, in_machine_code: bool, budget: Budget) -> None:
        self.parts = side.parts
        self.forest = forest = side.parts.forest.covering()
        self.rank = side.rank
        self._in_machine_code = in_machine_code
        self._budget = budget
        pieces = empty_pieces(self.parts, in_machine_code)
        worst_rank = filled(len(forest.limit), -1)
        self.holdings = Holdings(pieces, side.rank, forest.leaf, forest.parent, forest.limit.copy(), worst_rank)

        self._piece = self.parts.piece
        self._is_known = self._piece < 0  # by contract: whether the following are up to date for it
        self._is_spanned = np.zeros(len(side.rank), dtype=bool)  # by its piece
        self._pairs = np.zeros((0, 2), dtype=np.int32)  # as in `Listing`
        self._longest_circuit = int(np.bincount(self._piece + 1)[1:].max(initial=0))
        with budget.enforced():
            self._ask_pieces(matching.astype(np.int64), asked=np.zeros(0, dtype=np.int64))

    def _ask_pieces(self, entering: Array, asked: Array) -> None:
        new_pairs = np.empty((self._longest_circuit + 4 * len(asked), 2), dtype=np.int32)
        listing = Listing(self._is_spanned, new_pairs, np.zeros(1, dtype=np.int64), self._longest_circuit)
        loop = _bound_loop(list_circuits, self._in_machine_code, self.holdings, entering, asked, listing)
        at_once = len(asked) if self._in_machine_code else _AT_ONCE_IN_PYTHON
        blocks = [self._pairs]
        done = 0
        while True:
            done = loop(done, min(done + at_once, len(asked)))
            require_answers(self.holdings.pieces, self.parts)
            if done < 0:
                raise contradiction("the matching is dependent", [self.parts])
            rows_used = listing.row_count[0]
            if done == len(asked) or rows_used + self._longest_circuit > len(new_pairs):
                blocks.append(new_pairs[:rows_used].copy())
                listing.row_count[0] = 0
            if done == len(asked):
                break
            if not self._budget.has_time():
                raise OutOfTime
        self._pairs = np.concatenate(blocks)
        self._is_known[asked] = True

    def circuits(self, is_asked: Array, held: Array) -> _Circuits:
        """The circuits of the contracts in a mask, none of which is held. The entries of the others mean nothing."""
        unknown = np.flatnonzero(is_asked & ~self._is_known)
        if unknown.size:
            with self._budget.enforced():
                self._ask_pieces(unknown[:0], unknown)
        contract, member = self._pairs[is_asked[self._pairs[:, CONTRACT]]].T

        forest = self.forest
        self.holdings.worst_rank[:] = forest.largest(held, self.rank[held])
        quota = forest.lowest_full(forest.limit - self.holdings.room).take(forest.leaf)
        worst_rank = np.append(self.holdings.worst_rank, np.int32(UNLIMITED)).take(quota)  # -1 reads the extra entry
        quota[self._is_spanned] = -1
        worst_rank[self._is_spanned] = -1
        np.maximum.at(worst_rank, contract, self.rank[member])
        return _Circuits(worst_rank, quota, contract, member)

    def forget_circuits(self, changed: Array) -> None:
        """Forget them in the pieces of these contracts."""
        has_changed = np.zeros(len(self.parts.pieces) + 1, dtype=bool)
        has_changed[self._piece[changed]] = True
        has_changed[-1] = False  # for the piece -1
        self._is_known &= ~has_changed.take(self._piece)
        self._pairs = self._pairs[self._is_known[self._pairs[:, CONTRACT]]]


def by_exchanges(proposers: Side, receivers: Side, matching: Array, budget: Budget) -> Array:
    work = partial(_polished, proposers, receivers, matching, budget)
    return on_engine("auto", work, try_cycles, (proposers.parts, receivers.parts))


def _polished(proposers: Side, receivers: Side, matching: Array, budget: Budget, in_machine_code: bool) -> Array:
    # No proposer loses, so a contract that does not interest her in one round never will.
    is_of_interest = np.ones(len(proposers.rank), dtype=bool)
    matching = np.sort(matching)
    with suppress(OutOfTime):  # perhaps in the middle of a cycle, so the last whole round counts
        holders = [_Holder(side, matching, in_machine_code, budget) for side in (proposers, receivers)]
        while budget.has_time():
            is_held = np.zeros(len(proposers.rank), dtype=bool)
            is_held[matching] = True
            is_changed = is_held.copy()
            _make_round(holders, proposers.agent, is_held, is_of_interest, budget, in_machine_code)
            is_changed ^= is_held
            if not is_changed.any():
                break
            matching = np.flatnonzero(is_held)
            for holder in holders:
                holder.forget_circuits(np.flatnonzero(is_changed))
    return matching


def _make_round(
    holders: list[_Holder], agent: Array, is_held: Array, is_of_interest: Array, budget: Budget, in_machine_code: bool
) -> None:
    """Carry out cycles, and bring both masks up to date. `agent` has each contract's proposer."""
    proposers, receivers = holders
    held = np.flatnonzero(is_held)
    given_up = proposers.circuits(is_of_interest & ~is_held, held)
    is_of_interest &= is_held | (proposers.rank <= given_up.worst_rank)
    could_enter = is_of_interest & ~is_held
    is_desired = could_enter & (proposers.rank < given_up.worst_rank)
    if not is_desired.any():
        return
    displaced = receivers.circuits(could_enter, held)
    desires = _desires(receivers, displaced, is_desired)

    first_hub = len(is_held) + 1
    arcs, first_hub = _proposers_arcs(proposers, agent, given_up, could_enter, held, first_hub)
    more_arcs, node_count = _receivers_arcs(receivers, displaced, desires, could_enter, held, first_hub)
    graph = _within_components(arcs + more_arcs, node_count)
    has_arcs = np.diff(graph.start[0, : len(is_held) + 1]) > 0
    starts = np.flatnonzero(is_desired & has_arcs)

    loop = _bound_loop(try_cycles, in_machine_code, proposers.holdings, receivers.holdings, desires, graph, is_held)
    at_once = _AT_ONCE_IN_MACHINE_CODE if in_machine_code else _AT_ONCE_IN_PYTHON
    with budget.enforced(_GRACE):
        for first in range(0, len(starts), at_once):
            if not budget.has_time():
                break
            some_starts = starts[first : first + at_once]
            loop(some_starts if in_machine_code else some_starts.tolist())
    for holder in holders:
        require_answers(holder.holdings.pieces, holder.parts)


def _desires(receivers: _Holder, circuits: _Circuits, is_desired: Array) -> Desires:
    in_piece = filled(len(is_desired), UNLIMITED)
    rows = np.flatnonzero(is_desired[circuits.contract])
    np.minimum.at(in_piece, circuits.member[rows], receivers.rank[circuits.contract[rows]])
    of_set = filled(len(receivers.forest.limit), UNLIMITED)
    in_quotas = np.flatnonzero(is_desired & (circuits.quota >= 0))
    np.minimum.at(of_set, circuits.quota[in_quotas], receivers.rank[in_quotas])
    return Desires(in_piece, of_set)


def _to_outside(contracts: Array, size: int) -> _Arcs:
    return contracts, np.full(len(contracts), size)


def _in_full_sets(holder: _Holder, held: Array) -> tuple[Array, Array]:
    """Every pair of a full set and a contract that it holds, as two arrays."""
    sets, members = holder.forest.memberships(held)
    is_full = holder.holdings.room[sets] == 0
    return sets[is_full], members[is_full]


def _proposers_arcs(
    proposers: _Holder, agent: Array, circuits: _Circuits, could_enter: Array, held: Array, first_hub: int
) -> tuple[list[_Arcs], int]:
    """The arcs to a circuit's worst members that belong to the same proposer, and the number of the next free node.

    A hub stands for the worst contracts of a full set that belong to one proposer.
    """
    rank = proposers.rank
    contract = circuits.contract
    member = circuits.member
    is_arc = (
        could_enter[contract] & (rank[member] == circuits.worst_rank[contract]) & (agent[member] == agent[contract])
    )

    sets, members = _in_full_sets(proposers, held)
    is_worst = rank[members] == proposers.holdings.worst_rank[sets]
    worst_members = members[is_worst]
    member_keys = pair_keys(sets[is_worst], agent[worst_members])
    hubs = np.append(distinct(member_keys), np.iinfo(np.int64).max)  # the extra entry ends every search
    entering = np.flatnonzero(could_enter & (circuits.quota >= 0))
    keys = pair_keys(circuits.quota[entering], agent[entering])
    hub = np.searchsorted(hubs, keys)
    has_hub = hubs[hub] == keys
    arcs = [
        (contract[is_arc], member[is_arc]),
        (entering[has_hub], first_hub + hub[has_hub]),
        (first_hub + np.searchsorted(hubs, member_keys), worst_members),
        _to_outside(np.flatnonzero(could_enter & (circuits.worst_rank == UNLIMITED)), len(rank)),
    ]
    return arcs, first_hub + len(hubs)


def _receivers_arcs(
    receivers: _Holder, circuits: _Circuits, desires: Desires, could_enter: Array, held: Array, first_hub: int
) -> tuple[list[_Arcs], int]:
    """The arcs from each held contract to those that may take its place, and the number of the next free node.

    A hub stands for the contracts that could enter a full set, and are no worse than some desire for a member of it.
    Each leads on to the set's hub for the next better desire.
    """
    rank = receivers.rank
    forest = receivers.forest
    desire_for = np.minimum(desires.in_piece, forest.spread_down(desires.of_set.copy(), np.minimum).take(forest.leaf))
    contract = circuits.contract
    member = circuits.member
    is_arc = np.maximum(rank[contract], circuits.worst_rank[contract]) <= desire_for[member]

    sets, members = _in_full_sets(receivers, held)
    may_leave = receivers.holdings.worst_rank[sets] <= desire_for[members]
    members = members[may_leave]
    member_keys = pair_keys(sets[may_leave], desire_for[members])
    hubs = np.append(distinct(member_keys), np.iinfo(np.int64).max)  # the extra entry ends every search
    set_of_hub = first_of_pair(hubs)
    chained = first_hub + np.flatnonzero(set_of_hub[1:] == set_of_hub[:-1])
    entering = np.flatnonzero(could_enter & (circuits.quota >= 0))
    hub = np.searchsorted(hubs, pair_keys(circuits.quota[entering], rank[entering]))
    has_hub = set_of_hub[hub] == circuits.quota[entering]
    fitting, outside = _to_outside(np.flatnonzero(could_enter & (circuits.worst_rank == UNLIMITED)), len(rank))
    arcs = [
        (member[is_arc], contract[is_arc]),
        (members, first_hub + np.searchsorted(hubs, member_keys)),
        (chained + 1, chained),
        (first_hub + hub[has_hub], entering[has_hub]),
        (outside, fitting),
        _to_outside(held[desire_for[held] == UNLIMITED], len(rank)),
    ]
    return arcs, first_hub + len(hubs)


def _within_components(arcs: list[_Arcs], node_count: int) -> Graph:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    tails = np.concatenate([some_tails for some_tails, _ in arcs])
    heads = np.concatenate([some_heads for _, some_heads in arcs])
    start, successors = adjacency(tails, heads, node_count)
    matrix = csr_array((np.ones(len(tails)), successors, start), shape=(node_count, node_count))
    _, component = connected_components(matrix, connection="strong")
    within = np.flatnonzero(component.take(tails) == component.take(heads))
    tails = tails.take(within)
    heads = heads.take(within)
    starts, neighbours = zip(adjacency(tails, heads, node_count), adjacency(heads, tails, node_count))
    return Graph(
        start=np.stack(starts),
        neighbours=np.stack(neighbours),
        component=component.astype(np.int32),
        mark=np.zeros((2, node_count), dtype=np.int32),
        came_from=np.zeros((2, node_count), dtype=np.int32),
        queue=np.zeros((2, node_count), dtype=np.int32),
        cycle=np.zeros(node_count, dtype=np.int32),
        last_mark=np.zeros(1, dtype=np.int64),
    )
