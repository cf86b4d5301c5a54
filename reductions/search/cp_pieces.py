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
    held: Mapping[int, Any]  # by contract
    spanned: Mapping[int, Any]  # by contract: held contracts of its rank or better span it in the piece


def add_flow(model: cp_model.CpModel, network: Network, vertex_of: Mapping[int, int], literals: PieceLiterals) -> None:
    """State a piece that is a flow. Its held contracts are the ends of paths from the sources that share no vertex.

    Spanning is stated by *levels*, which count the piece's ties from 0. Each vertex is split into a way in and a way
    out, and each of those has a level. Sources lie past all ties, a held contract lies at least at its own tie, and no
    residual arc leads to a lower level. So the level at a contract is at least the worst tie in the circuit that it
    would close, and is past all ties if it would close none. A contract may count as spanned only if that level is no
    more than its own tie. This is exact, and needs no cuts.
    """
    past_all_ties = len(literals.ties)
    vertices = range(network.vertices)
    level_in = [model.new_int_var(0, past_all_ties, "") for _ in vertices]
    level_out = [model.new_int_var(0, past_all_ties, "") for _ in vertices]
    entering: list[list[Any]] = [[] for _ in vertices]  # literals, for the ways in which a path can come
    leaving: list[list[Any]] = [[] for _ in vertices]
    for source in network.sources.tolist():
        entering[source].append(model.new_bool_var(""))
        model.add(level_in[source] == past_all_ties)
    for tail, head in zip(network.tails.tolist(), network.heads.tolist()):
        is_used = model.new_bool_var("")
        leaving[tail].append(is_used)
        entering[head].append(is_used)
        model.add(level_in[head] >= level_out[tail])
        model.add(level_out[tail] >= level_in[head]).only_enforce_if(is_used)
    for level, tie in enumerate(literals.ties):
        for contract in tie:
            vertex = vertex_of[contract]
            leaving[vertex].append(literals.held[contract])
            model.add(level_out[vertex] >= level).only_enforce_if(literals.held[contract])
            model.add(level_out[vertex] <= level).only_enforce_if(literals.spanned[contract])
    for vertex in vertices:
        is_on_a_path = model.new_bool_var("")
        model.add_exactly_one([~is_on_a_path, *entering[vertex]])
        model.add_exactly_one([~is_on_a_path, *leaving[vertex]])
        model.add(level_out[vertex] >= level_in[vertex]).only_enforce_if(~is_on_a_path)
        model.add(level_in[vertex] >= level_out[vertex]).only_enforce_if(is_on_a_path)


class LazyPiece:
    """A piece stated by *cuts*: constraints that every stable matching meets, added once a solution breaks them.

    `element_of` has the piece's own number for each contract.
    """

    def __init__(
        self, model: cp_model.CpModel, piece: Piece, element_of: Mapping[int, int], literals: PieceLiterals
    ) -> None:
        self._model = model
        self._literals = literals
        self._contracts = list(element_of)
        # The piece's bare matroid gives the shape; `piece` itself also knows what is contracted.
        bare = one_piece(piece.matroid, piece.form)
        alone = Decomposition(bare.forest, [piece], bare.piece, bare.local)
        elements = np.array(list(element_of.values()), dtype=np.int64)
        numbered = NumberedMatroid(alone.select(elements))
        self._matroid: OrderedMatroid[int] = MappedMatroid(numbered, dict(zip(self._contracts, numbered.order)))

    def add_cuts(self, solver: cp_model.CpSolver, budget: Budget) -> None:
        """Cut off the solution wherever it holds a circuit, or says that a contract is spanned which is not."""
        ties, is_held, is_spanned = self._literals
        independent = independent_set(self._matroid)
        as_good: list[int] = []  # the contracts of this tie and of the better ones
        base: list[int] = []  # of the held contracts among them
        for tie in ties:
            chosen = [contract for contract in tie if solver.boolean_value(is_held[contract])]
            as_good += tie
            base += add_greedily(independent, chosen)
            for contract in tie:
                if contract in base or not budget.has_time():
                    continue
                if contract in chosen:
                    self._cut_circuit([contract, *independent.circuit(contract)])
                elif solver.boolean_value(is_spanned[contract]) and independent.can_add(contract):
                    self._cut_span(as_good, base, contract)

    def _cut_span(self, as_good: list[int], base: list[int], contract: int) -> None:
        """Grow `base` to a largest flat that does not span the contract. To span it, one outside must be held."""
        independent = independent_set(self._matroid)
        add_greedily(independent, base)
        outside = [contract]
        for other in as_good:
            if other != contract and other not in base and independent.can_add(other):
                independent.add(other)
                if not independent.can_add(contract):
                    independent.remove(other)
                    outside.append(other)
        held_outside = [self._literals.held[other] for other in outside]
        self._model.add_bool_or([~self._literals.spanned[contract], *held_outside])

    def _cut_circuit(self, circuit: list[int]) -> None:
        """Of all that a circuit spans, no more can be held than the circuit's rank."""
        independent = independent_set(self._matroid)
        base = set(add_greedily(independent, sorted(circuit)))
        flat = [contract for contract in self._contracts if contract in base or not independent.can_add(contract)]
        held_in_flat = cp_model.LinearExpr.sum([self._literals.held[contract] for contract in flat])
        self._model.add(held_in_flat <= len(base))
