"""Stable matchings as a CP-SAT model.

Each set has a running count for each tie and one literal "full by this rank", so quotas cost O(k |E|). A contract is
held, or a set around it is full by its rank.
A piece starts as a set with its rank as the limit; `cp_pieces.py` adds the rest.
"""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from typing_extensions import TypeVar

from _mk_support.arrays import Array
from _mk_support.circulations import OutOfTime
from matroids.for_solvers import network_of
from reductions.data.market_data import MarketData
from reductions.data.networks import pieces_with_contracts
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search.cp_pieces import LazyPiece, PieceLiterals, add_flow
from reductions.search.layout import lay_out

T = TypeVar("T")


class StabilityModel:
    """The model on `contracts`, with a hint for every variable from the stable matching `start`.

    Each contract of `may_block` gets a literal in `blocks` that excuses it.
    """

    def __init__(
        self, data: MarketData, contracts: Array, start: Array, budget: Budget, may_block: Iterable[int] = ()
    ) -> None:
        self.model = cp_model.CpModel()
        self._data, self._start, self._budget = data, set(start.tolist()), budget
        self.held = {contract: self._literal(contract in self._start) for contract in self._in_time(contracts.tolist())}
        self._excuses: dict[int, list[Any]] = {contract: [self.held[contract]] for contract in self._in_time(self.held)}
        self.blocks = {contract: self.model.new_bool_var("") for contract in self._in_time(may_block)}
        for contract, literal in self.blocks.items():
            self._excuses[contract].append(literal)
        self._full: dict[int, tuple[list[int], list[Any]]] = {}  # by set: ranks, and "full by that rank"
        layout = lay_out(data, contracts)
        # A set with just as many contracts as places is never exceeded, but can be full for a transfer.
        sizes = np.diff(layout.start)
        for node in np.flatnonzero((sizes > layout.limit) | (data.model.transfers & (sizes == layout.limit))).tolist():
            self._require_time()
            members = contracts[layout.members[layout.start[node] : layout.start[node + 1]]]
            self._add_set(node, members, data.sides[layout.side[node]].rank[members], int(layout.limit[node]))
        self._lazy: list[LazyPiece] = []
        for side in data.sides:
            self._add_pieces(side)
        for excuses in self._in_time(self._excuses.values()):
            self.model.add_bool_or(excuses)
        if self._lazy:
            self.model.clear_hints()  # type: ignore[no-untyped-call]

    def _require_time(self) -> None:
        if self._budget.left <= 0:
            raise OutOfTime

    def _in_time(self, items: Iterable[T]) -> Iterator[T]:
        for count, item in enumerate(items, 1):
            if count % 256 == 0:
                self._require_time()
            yield item

    def total(self, contracts: Any) -> Any:
        return cp_model.LinearExpr.sum([self.held[contract] for contract in contracts])

    def _literal(self, hint: bool) -> Any:
        literal = self.model.new_bool_var("")
        self.model.add_hint(literal, hint)
        return literal

    def _add_pieces(self, side: Side) -> None:
        for piece, everything in pieces_with_contracts(side):
            self._require_time()
            own = [contract for contract in everything.tolist() if contract in self.held]
            spanned = {contract: self.model.new_bool_var("") for contract in own}
            for contract in own:
                self._excuses[contract].append(spanned[contract])
            literals = PieceLiterals(side.ties(np.array(own, dtype=np.int64)), self.held, spanned)
            network = network_of(piece)
            if network is None:
                self._lazy.append(
                    LazyPiece(self.model, piece, dict(zip(own, side.parts.local[own].tolist())), literals)
                )
            else:
                add_flow(
                    self.model, network, dict(zip(own, network.vertex_of[side.parts.local[own]].tolist())), literals
                )

    def add_cuts(self, solver: cp_model.CpSolver, budget: Budget) -> None:
        for piece in self._lazy:
            piece.add_cuts(solver, budget)

    def _add_set(self, node: int, members: Array, ranks: Array, limit: int) -> None:
        terms: list[Any] = []  # they add up to the count so far
        seen = hinted = 0
        full_ranks, full = self._full[node] = [], []
        for tie_rank, pairs in self._in_time(
            groupby(zip(ranks.tolist(), members.tolist()), key=operator.itemgetter(0))
        ):
            tie = [contract for _, contract in pairs]
            terms += [self.held[contract] for contract in tie]
            seen, hinted = seen + len(tie), hinted + len(self._start.intersection(tie))
            if seen < limit:
                continue
            count = self.model.new_int_var(0, limit, "")
            self.model.add_hint(count, hinted)
            self.model.add(count == cp_model.LinearExpr.sum(terms))
            terms, is_full = [count], count
            if limit != 1:
                is_full = self._literal(hinted == limit)
                self.model.add(count >= limit * is_full)
                self.model.add(count <= limit - 1 + is_full)
                for earlier in full[-1:]:
                    self.model.add_implication(earlier, is_full)
                    for contract in tie:
                        self.model.add_implication(earlier, ~self.held[contract])
            full_ranks.append(tie_rank)
            full.append(is_full)
            for contract in self._in_time(tie):
                if limit == 1:  # holding the contract fills the set, so its own literal adds nothing
                    self._excuses[contract] = [x for x in self._excuses[contract] if x is not self.held[contract]]
                if limit == 1 or seen > limit:
                    self._excuses[contract].append(is_full)

    def forbid_transfers(self) -> None:
        """A student's place needs, for each contract that she prefers nearby, a full set that she is not in."""
        students, firms = self._data.sides
        root, offset = firms.forest.trees(), len(students.forest.limit)
        for place, literal in self._in_time(self.held.items()):
            own, around = students.contracts_of(students.agent[place]), set(firms.forest.chain(place))
            for better in own[(students.rank[own] < students.rank[place]) & (root[own] == root[place])].tolist():
                apart = [node for node in firms.forest.chain(better) if node not in around]
                if all(firms.forest.limit[node] for node in apart):
                    excuse = [self.blocks[better]] if better in self.blocks else []
                    self.model.add_bool_or([~literal, *excuse, *self._full_by(apart, offset, firms.rank[better])])

    def _full_by(self, nodes: list[int], offset: int, by_rank: int) -> Iterator[Any]:
        for node in nodes:
            ranks, full = self._full.get(node + offset, ([], []))
            if at := bisect_right(ranks, by_rank):
                yield full[at - 1]
