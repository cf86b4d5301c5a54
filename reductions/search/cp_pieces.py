"""A piece in the CP-SAT model: a gammoid or a transversal matroid in full, and any other by cuts as they are needed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from matroids import OrderedMatroid, independent_set
from matroids.for_solvers import Decomposition, MappedMatroid, Network, NumberedMatroid, Piece, add_greedily, one_piece
from reductions.market.budget import Budget


class PieceLiterals(NamedTuple):
    ties: list[list[int]]  # the piece's contracts, best first
    held: Mapping[int, Any]
    spanned: Mapping[int, Any]  # "held contracts of its rank or better span it in the piece"


def add_flow(model: cp_model.CpModel, network: Network, vertex_of: Mapping[int, int], literals: PieceLiterals) -> None:
    """Disjoint paths end at the held contracts, and no residual arc leads to a lower level.

    So the level after a vertex is at least the worst tie in the circuit that a contract there would close, and is
    past all ties where it would close none. That states spanning exactly, with no cuts.
    """
    past = len(literals.ties)
    before, after = ([model.new_int_var(0, past, "") for _ in range(network.vertices)] for _ in range(2))
    entering: list[list[Any]] = [[] for _ in before]
    leaving: list[list[Any]] = [[] for _ in before]
    for source in network.sources.tolist():
        entering[source].append(model.new_bool_var(""))
        model.add(before[source] == past)
    for tail, head in zip(network.tails.tolist(), network.heads.tolist()):
        is_used = model.new_bool_var("")
        leaving[tail].append(is_used)
        entering[head].append(is_used)
        model.add(before[head] >= after[tail])
        model.add(after[tail] >= before[head]).only_enforce_if(is_used)
    for level, tie in enumerate(literals.ties):
        for contract in tie:
            leaving[vertex_of[contract]].append(literals.held[contract])
            model.add(after[vertex_of[contract]] >= level).only_enforce_if(literals.held[contract])
            model.add(after[vertex_of[contract]] <= level).only_enforce_if(literals.spanned[contract])
    for vertex in range(network.vertices):
        is_passed = model.new_bool_var("")
        model.add_exactly_one([~is_passed, *entering[vertex]])
        model.add_exactly_one([~is_passed, *leaving[vertex]])
        model.add(after[vertex] >= before[vertex]).only_enforce_if(~is_passed)
        model.add(before[vertex] >= after[vertex]).only_enforce_if(is_passed)


class LazyPiece:
    """Adds rank and span constraints, true of every stable matching, that a solution breaks."""

    def __init__(
        self, model: cp_model.CpModel, piece: Piece, place_of: Mapping[int, int], literals: PieceLiterals
    ) -> None:
        self._model, self._literals, self._contracts = model, literals, list(place_of)
        alone = one_piece(piece.matroid, piece.form)
        alone = Decomposition(alone.forest, [piece], alone.piece, alone.local)
        numbered = NumberedMatroid(alone.select(np.array(list(place_of.values()), dtype=np.int64)))
        self._matroid: OrderedMatroid[int] = MappedMatroid(numbered, dict(zip(place_of, numbered.order)))

    def add_cuts(self, solver: cp_model.CpSolver, budget: Budget) -> None:
        ties, is_held, is_spanned = self._literals
        held = independent_set(self._matroid)
        as_good: list[int] = []
        base: list[int] = []
        for tie in ties:
            chosen = [contract for contract in tie if solver.boolean_value(is_held[contract])]
            as_good += tie
            base += add_greedily(held, chosen)
            for contract in (contract for contract in tie if contract not in base and budget.has_time()):
                if contract in chosen:
                    self._cut_circuit([contract, *held.circuit(contract)])
                elif solver.boolean_value(is_spanned[contract]) and held.can_add(contract):
                    self._cut_span(as_good, base, contract)

    def _cut_span(self, as_good: list[int], base: list[int], contract: int) -> None:
        """Grow `base` to a largest flat without the contract. Whatever spans the contract reaches outside that flat."""
        held = independent_set(self._matroid)
        add_greedily(held, base)
        outside = [contract]
        for other in as_good:
            if other != contract and other not in base and held.can_add(other):
                held.add(other)
                if not held.can_add(contract):
                    held.remove(other)
                    outside.append(other)
        self._model.add_bool_or([~self._literals.spanned[contract], *map(self._literals.held.__getitem__, outside)])

    def _cut_circuit(self, circuit: list[int]) -> None:
        """The flat that a circuit spans holds one contract fewer than the circuit has."""
        held = independent_set(self._matroid)
        base = set(add_greedily(held, sorted(circuit)))
        flat = [self._literals.held[c] for c in self._contracts if c in base or not held.can_add(c)]
        self._model.add(cp_model.LinearExpr.sum(flat) <= len(base))
