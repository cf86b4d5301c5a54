"""Improvement cycles for any matroids (see `polish.py` for the terms), by circuits in plain Python.

The graph's nodes are contracts. An arc leads from a contract that could enter to each held one that its proposer could
give up for it, and from a held contract to each that could take its place with the receiver. One more node, the
*outside*, stands for a free place as what is given up, and for nobody as who follows.

A *component* is a tree of a side's forest, and so is independent of all others. A cycle is carried out only if it
makes at most one exchange in each component, so that each exchange can be judged alone. Suppose that the circuit of a
desired contract loses a member to a newcomer. It then gains the newcomer's circuit instead, so the exchange is allowed
only if the newcomer and its whole circuit are at least as good as the desired contract.

A round builds the graph, from up to two circuits for each contract, and carries out cycles that share no component.
Rounds go on until one finds none.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import takewhile

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from matroids.for_solvers import holding
from reductions.data.sides import Side
from reductions.market.budget import Budget

_OUTSIDE = -1

Arcs = dict[int, list[int]]  # the heads of each node's arcs


class _Holder:
    """What one side holds, with each circuit remembered until its component changes."""

    def __init__(self, side: Side, matching: Array) -> None:
        self.rank = side.rank.tolist()
        self.agent = side.agent.tolist()
        self.component = side.parts.forest.trees().tolist()
        self._held = holding(side.matroid, matching.tolist(), "the matching")
        self._circuits: dict[int, dict[int, list[int] | None]] = {}  # by component and contract

    def circuit(self, contract: int) -> list[int] | None:
        """The held contracts with which this one would close a circuit, or None if it fits."""
        known = self._circuits.setdefault(self.component[contract], {})
        if contract not in known:
            known[contract] = None if self._held.can_add(contract) else sorted(self._held.circuit(contract))
        return known[contract]

    def exchange(self, leaving: list[int], entering: list[int]) -> None:
        for contract in leaving:
            self._held.remove(contract)
            self._circuits.pop(self.component[contract], None)
        for contract in entering:
            self._held.add(contract)
            self._circuits.pop(self.component[contract], None)


def by_exchanges(proposers: Side, receivers: Side, matching: Array, budget: Budget) -> Array:
    def in_time(contracts: Iterable[int]) -> Iterator[int]:
        return takewhile(lambda _: budget.has_time(), contracts)

    holders = _Holder(proposers, matching), _Holder(receivers, matching)
    held = set(matching.tolist())
    candidates: Iterable[int] = range(len(proposers.rank))
    while budget.has_time():
        arcs, desired = _exchange_graph(*holders, held, in_time(candidates))
        candidates = sorted(arcs.keys() - {_OUTSIDE})  # no proposer loses, so no other contract will ever interest one
        if not _carry_out_cycles(holders, held, _within_cycles(arcs), in_time(desired)):
            break
    return np.array(sorted(held), dtype=np.int64)


def _exchange_graph(
    proposers: _Holder, receivers: _Holder, held: set[int], candidates: Iterable[int]
) -> tuple[Arcs, list[int]]:
    """The graph on the held contracts and on those `candidates` that could enter; and the desired contracts."""
    arcs: Arcs = {contract: [] for contract in [_OUTSIDE, *sorted(held)]}
    entering = []
    desired = []
    best_desire = dict.fromkeys(held, UNLIMITED)  # the best rank of a desired contract in whose circuit it lies
    for contract in candidates:
        if contract in held:
            continue
        worst, losses = _what_is_given_up(proposers, contract)
        if proposers.rank[contract] <= worst:
            arcs[contract] = losses
            entering.append(contract)
        if proposers.rank[contract] < worst:
            desired.append(contract)
            for member in receivers.circuit(contract) or ():
                best_desire[member] = min(best_desire[member], receivers.rank[contract])
    for contract in entering:
        circuit = receivers.circuit(contract)
        if circuit is None:
            arcs[_OUTSIDE].append(contract)
            continue
        worst = max(receivers.rank[member] for member in [contract, *circuit])
        for member in circuit:
            if worst <= best_desire[member]:
                arcs[member].append(contract)
    # A place may stay empty only if nobody desires it.
    for member in held:
        if best_desire[member] == UNLIMITED:
            arcs[member].append(_OUTSIDE)
    return arcs, desired


def _what_is_given_up(proposers: _Holder, contract: int) -> tuple[int, list[int]]:
    """The worst rank in the contract's circuit, and the members of that rank that belong to its own proposer."""
    circuit = proposers.circuit(contract)
    if circuit is None:
        return UNLIMITED, [_OUTSIDE]
    rank = proposers.rank
    agent = proposers.agent
    worst = max((rank[member] for member in circuit), default=-1)
    return worst, [member for member in circuit if rank[member] == worst and agent[member] == agent[contract]]


def _within_cycles(arcs: Arcs) -> Arcs:
    """Only the arcs within strong components."""
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph((tail, head) for tail, heads in arcs.items() for head in heads)
    graph.add_nodes_from(arcs)
    components = nx.strongly_connected_components(graph)
    label = {node: number for number, component in enumerate(components) for node in component}
    return {tail: [head for head in heads if label[head] == label[tail]] for tail, heads in arcs.items()}


def _carry_out_cycles(holders: Sequence[_Holder], held: set[int], arcs: Arcs, starts: Iterable[int]) -> bool:
    """Carry out cycles through `starts` that share no component, and say whether there was one."""
    changed: set[tuple[int, int]] = set()  # components, in which the graph is out of date
    barred: set[int] = set()

    def components(contracts: list[int]) -> set[tuple[int, int]]:
        return {(side, holder.component[contract]) for side, holder in enumerate(holders) for contract in contracts}

    def is_up_to_date(node: int) -> bool:
        return node == _OUTSIDE or changed.isdisjoint(components([node]))

    def share_no_component(contracts: list[int]) -> bool:
        return len(components(contracts)) == len(holders) * len(contracts)

    for start in starts:
        cycle = _cycle_from(start, arcs, barred, is_up_to_date)
        leaving = [contract for contract in cycle if contract in held]
        entering = [contract for contract in cycle if contract not in held]
        if share_no_component(leaving) and share_no_component(entering):
            for holder in holders:
                holder.exchange(leaving, entering)
            held.symmetric_difference_update(cycle)
            changed.update(components(cycle))
    return bool(changed)


def _cycle_from(start: int, arcs: Arcs, barred: set[int], is_usable: Callable[[int], bool]) -> list[int]:
    """The contracts of a shortest cycle through `start`, or an empty list.

    What a failed search has reached is added to `barred`, to spare the later searches of this round.
    """
    if start in barred or not is_usable(start):
        return []
    reached_from: dict[int, int] = {}
    queue = [start]
    for tail in queue:
        for head in arcs[tail]:
            if head not in reached_from and head not in barred and is_usable(head):
                reached_from[head] = tail
                queue.append(head)
        if start in reached_from:
            cycle = [start]
            while reached_from[cycle[-1]] != start:
                cycle.append(reached_from[cycle[-1]])
            return [contract for contract in cycle if contract != _OUTSIDE]
    barred.update(queue)
    return []
