"""Improvement cycles for any matroids (see `polish.py`), by circuits in plain Python.

A cycle makes at most one exchange in each component, so each exchange can be judged alone. A desired contract d whose
circuit loses g gains the circuit of the newcomer instead, which must therefore be at least as good as d.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from matroids.for_solvers import holding
from reductions.data.sides import Side
from reductions.market.budget import Budget

_OUTSIDE = -1  # as a leaving contract: a free place; as an entering one: nobody

Arcs = dict[int, list[int]]


class _Holder:
    """What one side holds, with each circuit remembered until its component changes."""

    def __init__(self, side: Side, matching: Array) -> None:
        self.rank, self.agent = side.rank.tolist(), side.agent.tolist()
        self.component = side.parts.forest.trees().tolist()
        self._held = holding(side.matroid, matching.tolist(), "the matching")
        self._known: dict[int, dict[int, list[int] | None]] = {}

    def circuit(self, contract: int) -> list[int] | None:
        """None if the contract fits."""
        known = self._known.setdefault(self.component[contract], {})
        if contract not in known:
            known[contract] = None if self._held.can_add(contract) else sorted(self._held.circuit(contract))
        return known[contract]

    def exchange(self, leaving: list[int], entering: list[int]) -> None:
        for change, contracts in ((self._held.remove, leaving), (self._held.add, entering)):
            for contract in contracts:
                change(contract)
                self._known.pop(self.component[contract], None)


def by_exchanges(own: Side, other: Side, matching: Array, budget: Budget) -> Array:
    sides, held = (_Holder(own, matching), _Holder(other, matching)), set(matching.tolist())
    candidates: Iterable[int] = range(len(own.rank))
    while budget.has_time():
        arcs, desired = _arcs(*sides, held, takewhile(lambda _: budget.has_time(), candidates))
        candidates = sorted(arcs.keys() - {_OUTSIDE})
        if not _exchange_apart(sides, held, _within_cycles(arcs), takewhile(lambda _: budget.has_time(), desired)):
            break
    return np.array(sorted(held), dtype=np.int64)


def _exchange_apart(sides: Sequence[_Holder], held: set[int], arcs: Arcs, starts: Iterable[int]) -> bool:
    """Carry out cycles that share no component, and say whether there was one."""
    used: set[tuple[int, int]] = set()
    barred: set[int] = set()

    def components(contracts: list[int]) -> list[tuple[int, int]]:
        return [(at, side.component[contract]) for at, side in enumerate(sides) for contract in contracts]

    for start in starts:
        cycle = _cycle_from(start, arcs, barred, lambda node: node == _OUTSIDE or used.isdisjoint(components([node])))
        leaving, entering = [c for c in cycle if c in held], [c for c in cycle if c not in held]
        if all(len(set(components(part))) == 2 * len(part) for part in (leaving, entering)):
            for side in sides:
                side.exchange(leaving, entering)
            held.symmetric_difference_update(cycle)
            used.update(components(cycle))
    return bool(used)


def _arcs(own: _Holder, other: _Holder, held: set[int], candidates: Iterable[int]) -> tuple[Arcs, list[int]]:
    """From an entering contract to those that its proposer could give up, and from those to who could follow them."""
    arcs: Arcs = {contract: [] for contract in [_OUTSIDE, *sorted(held)]}
    desired, best_desire, wanted = [], dict.fromkeys(held, UNLIMITED), []
    for contract in (contract for contract in candidates if contract not in held):
        circuit, rank = own.circuit(contract), own.rank[contract]
        worst = UNLIMITED if circuit is None else max((own.rank[member] for member in circuit), default=-1)
        if rank <= worst:
            losses = [c for c in circuit or () if own.rank[c] == worst and own.agent[c] == own.agent[contract]]
            arcs[contract] = [_OUTSIDE] if circuit is None else losses
            wanted.append(contract)
        if rank < worst:
            desired.append(contract)
            for member in other.circuit(contract) or ():
                best_desire[member] = min(best_desire[member], other.rank[contract])
    for contract in wanted:
        circuit = other.circuit(contract)
        worst = max(other.rank[member] for member in [contract, *(circuit or ())])
        for member in [_OUTSIDE] if circuit is None else (member for member in circuit if worst <= best_desire[member]):
            arcs[member].append(contract)
    for member in sorted(member for member in held if best_desire[member] == UNLIMITED):
        arcs[member].append(_OUTSIDE)
    return arcs, desired


def _within_cycles(arcs: Arcs) -> Arcs:
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph((tail, head) for tail, heads in arcs.items() for head in heads)
    graph.add_nodes_from(arcs)
    components = nx.strongly_connected_components(graph)
    label = {node: number for number, component in enumerate(components) for node in component}
    return {tail: [head for head in heads if label[head] == label[tail]] for tail, heads in arcs.items()}


def _cycle_from(start: int, arcs: Arcs, barred: set[int], is_unused: Callable[[int], bool]) -> list[int]:
    """The contracts of a shortest cycle. If there is none, what the search reached is barred, to spare the next."""
    reached_from: dict[int, int] = {}
    queue = [start] if start not in barred and is_unused(start) else []
    for tail in queue:
        for head in arcs[tail]:
            if head not in reached_from and head not in barred and is_unused(head):
                reached_from[head] = tail
                queue.append(head)
        if start in reached_from:
            cycle = [start]
            while reached_from[cycle[-1]] != start:
                cycle.append(reached_from[cycle[-1]])
            return [contract for contract in cycle if contract != _OUTSIDE]
    barred.update(queue)
    return []
