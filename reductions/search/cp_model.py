"""Stable matchings as a CP-SAT model.

Each contract has a literal that says whether it is held, and one clause that lists its *excuses*, the reasons for which
it may fail to block: it is held, or a set round it is full of contracts of its rank or better, or a piece spans it.

To state "full by this rank" cheaply, each set has a running count of what it holds, with one variable for each tie in
its list. So quotas that are k deep take O(k |E|) terms for |E| contracts. A piece starts as a set with its rank as the
limit, and `cp_pieces.py` adds the rest.
"""

from __future__ import annotations

import operator
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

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

_ITEMS_AT_ONCE = 256  # between two looks at the clock


class _Fullness(NamedTuple):
    """For one set, the ranks by which it can be full, best first."""

    ranks: list[int]
    literals: list[Any]  # for each: the set is full of contracts of that rank or better


class StabilityModel:
    """The model on `contracts`, with hints from the stable matching `start`. Out of time, it raises `OutOfTime`.

    `held` has each contract's literal. Each contract of `may_block` also gets a literal in `blocks`, which excuses it.
    """

    def __init__(
        self, data: MarketData, contracts: Array, start: Array, budget: Budget, may_block: Iterable[int] = ()
    ) -> None:
        self.model = cp_model.CpModel()
        self.contracts = contracts
        self._data = data
        self._start = set(start.tolist())
        self._budget = budget
        self._fullness: dict[int, _Fullness] = {}  # by set, numbered as in a `Layout`
        self._lazy_pieces: list[LazyPiece] = []

        self.held = {contract: self._literal(contract in self._start) for contract in self._in_time(contracts.tolist())}
        self._excuses: dict[int, list[Any]] = {contract: [self.held[contract]] for contract in self._in_time(self.held)}
        self.blocks = {contract: self.model.new_bool_var("") for contract in self._in_time(may_block)}
        for contract, literal in self.blocks.items():
            self._excuses[contract].append(literal)
        self._add_quotas()
        for side in data.sides:
            self._add_pieces(side)
        for excuses in self._in_time(self._excuses.values()):
            self.model.add_bool_or(excuses)
        if self._lazy_pieces:
            self.model.clear_hints()  # type: ignore[no-untyped-call]

    def total(self, contracts: Iterable[int]) -> Any:
        """How many of `contracts` are held, as an expression."""
        return cp_model.LinearExpr.sum([self.held[contract] for contract in contracts])

    def matching_in(self, solver: cp_model.CpSolver) -> Array:
        """The contracts held in the solver's solution, of this model or of a clone."""
        values = np.array(solver.response_proto.solution, dtype=bool)
        is_held = values[: len(self.contracts)]  # their literals are the first variables
        matching: Array = self.contracts[is_held]
        return matching

    def add_cuts(self, solver: cp_model.CpSolver, budget: Budget) -> None:
        """Add the pieces' constraints that the solver's solution breaks."""
        for piece in self._lazy_pieces:
            piece.add_cuts(solver, budget)

    def forbid_transfers(self) -> None:
        """Add the stricter rule of some models, that no student can move up within one tree of the firms' sets.

        Her move would free a place in the sets that have both contracts. So one of the other sets round the better
        contract must be full by its rank.
        """
        students, firms = self._data.sides
        tree = firms.forest.trees()
        for current, is_held in self._in_time(self.held.items()):
            hers = students.contracts_of(students.agent[current])
            is_transfer = (students.rank[hers] < students.rank[current]) & (tree[hers] == tree[current])
            round_current = set(firms.forest.chain(current))
            for better in hers[is_transfer].tolist():
                entered = [node for node in firms.forest.chain(better) if node not in round_current]
                if not all(firms.forest.limit[node] for node in entered):  # a set without places is always full
                    continue
                clause = [~is_held]
                if better in self.blocks:
                    clause.append(self.blocks[better])
                clause.extend(self._firm_sets_full_by(entered, firms.rank[better]))
                self.model.add_bool_or(clause)

    def _firm_sets_full_by(self, nodes: list[int], rank: int) -> Iterator[Any]:
        """For each of these sets of the firms that can be full by `rank`, the literal which says that it is."""
        first_firm_set = len(self._data.workers.forest.limit)
        for node in nodes:
            fullness = self._fullness.get(first_firm_set + node)
            if fullness is not None:
                ranks_as_good = bisect_right(fullness.ranks, rank)
                if ranks_as_good:
                    yield fullness.literals[ranks_as_good - 1]

    def _add_quotas(self) -> None:
        layout = lay_out(self._data, self.contracts)
        sizes = np.diff(layout.start)
        # A set with just as many contracts as places is never exceeded, but can be full for a transfer.
        matters = sizes >= layout.limit if self._data.model.transfers else sizes > layout.limit
        for node in np.flatnonzero(matters).tolist():
            self._require_time()
            positions = layout.members[layout.start[node] : layout.start[node + 1]]
            members = self.contracts[positions]
            ranks = self._data.sides[layout.side[node]].rank[members]
            self._fullness[node] = self._add_set(members, ranks, int(layout.limit[node]))

    def _add_set(self, members: Array, ranks: Array, limit: int) -> _Fullness:
        """State one set, tie by tie. `members` are its contracts, best first."""
        fullness = _Fullness([], [])
        terms: list[Any] = []  # they add up to what is held so far
        listed = 0  # contracts so far
        held_at_start = 0
        ties = groupby(zip(ranks.tolist(), members.tolist()), key=operator.itemgetter(0))
        for rank, pairs in self._in_time(ties):
            tie = [contract for _, contract in pairs]
            terms += [self.held[contract] for contract in tie]
            listed += len(tie)
            held_at_start += len(self._start.intersection(tie))
            if listed < limit:  # the set cannot be full yet
                continue
            count = self.model.new_int_var(0, limit, "")
            self.model.add_hint(count, held_at_start)
            self.model.add(count == cp_model.LinearExpr.sum(terms))
            terms = [count]
            if limit == 1:
                is_full = count
                self._excuse_by_single_place(tie, is_full)
            else:
                is_full = self._literal(held_at_start == limit)
                self.model.add(count >= limit * is_full)
                self.model.add(count <= limit - 1 + is_full)
                if fullness.literals:
                    self._stay_full(fullness.literals[-1], is_full, tie)
                if listed > limit:  # else the set is full only if the whole tie is held, which is excuse enough
                    for contract in self._in_time(tie):
                        self._excuses[contract].append(is_full)
            fullness.ranks.append(rank)
            fullness.literals.append(is_full)
        return fullness

    def _excuse_by_single_place(self, tie: list[int], is_full: Any) -> None:
        """Holding a contract fills a set with one place, so `is_full` replaces the contract's own literal."""
        for contract in self._in_time(tie):
            others = [excuse for excuse in self._excuses[contract] if excuse is not self.held[contract]]
            self._excuses[contract] = [*others, is_full]

    def _stay_full(self, was_full: Any, is_full: Any, tie: list[int]) -> None:
        """A set that was full before a tie takes none of it. The counts imply that, but clauses propagate sooner."""
        self.model.add_implication(was_full, is_full)
        for contract in tie:
            self.model.add_implication(was_full, ~self.held[contract])

    def _add_pieces(self, side: Side) -> None:
        for piece, all_members in pieces_with_contracts(side):
            self._require_time()
            members = [contract for contract in all_members.tolist() if contract in self.held]
            spanned = {contract: self.model.new_bool_var("") for contract in members}
            for contract in members:
                self._excuses[contract].append(spanned[contract])
            literals = PieceLiterals(side.ties(np.array(members, dtype=np.int64)), self.held, spanned)
            elements = side.parts.local[members]  # as the piece numbers them
            network = network_of(piece)
            if network is None:
                element_of = dict(zip(members, elements.tolist()))
                self._lazy_pieces.append(LazyPiece(self.model, piece, element_of, literals))
            else:
                vertex_of = dict(zip(members, network.vertex_of[elements].tolist()))
                add_flow(self.model, network, vertex_of, literals)

    def _literal(self, hint: bool) -> Any:
        literal = self.model.new_bool_var("")
        self.model.add_hint(literal, hint)
        return literal

    def _require_time(self) -> None:
        if self._budget.left <= 0:
            raise OutOfTime

    def _in_time(self, items: Iterable[T]) -> Iterator[T]:
        """`items`, with a look at the clock now and then."""
        for count, item in enumerate(items, 1):
            if count % _ITEMS_AT_ONCE == 0:
                self._require_time()
            yield item
