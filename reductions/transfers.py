"""Student-project allocation and college admission, reduced to the paper's stability by one last step.

In those models a student also blocks when she prefers a contract that fits once she gives up her own. In a matching
that is stable in the paper's sense, such a student is among the worst of the full set around both contracts. Moving
her therefore leaves that set full at the same rank and frees no other contract: size and stability are kept.

So every algorithm ends by making such moves until none is left. Each move improves a student, so there are at most as
many moves as contracts.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from _mk_support.arrays import Array
from matroids.for_solvers import holding
from reductions.data.market_data import MarketData

_UNPLACED = -1  # in place of a student's contract


def move_students_up(data: MarketData, matching: Array) -> Array:
    """`matching` after every such move has been made. Under any other model it comes back as it is."""
    if not data.model.transfers or not matching.size:
        return matching
    if data.is_laminar:
        return _move_within_quotas(data, matching)
    return _move_by_circuits(data, matching)


def _is_move_up(data: MarketData, current: Array) -> Array:
    """For each contract, whether its student holds a worse one in the same tree of the firms' quotas.

    `current` has, for each contract, the one that its student holds.
    """
    rank = data.workers.rank
    tree = data.firms.forest.trees()
    is_move_up: Array = (current != _UNPLACED) & (rank < rank[current]) & (tree == tree[current])
    return is_move_up


def _move_within_quotas(data: MarketData, matching: Array) -> Array:
    students = data.workers
    forest = data.firms.forest
    contract_of = np.full(len(students.names), _UNPLACED)  # by student
    contract_of[students.agent[matching]] = matching
    room = forest.limit - forest.fill(matching)  # by set

    # Only a student at the cut-off rank of a full set around her contract can move.
    worst_rank = forest.largest(matching, data.firms.rank[matching])
    cutoff = forest.spread_down(np.where(room == 0, worst_rank, np.inf), np.minimum)
    current = contract_of[students.agent]
    is_wanted = _is_move_up(data, current) & (data.firms.rank >= cutoff[forest.leaf[current]])

    pending = deque(np.flatnonzero(is_wanted).tolist())
    waiting_for: dict[int, list[int]] = {}  # by full set: the contracts to try again once someone leaves it
    while pending:
        contract = pending.popleft()
        student = students.agent[contract]
        if students.rank[contract] >= students.rank[contract_of[student]]:
            continue

        # Chains run from the innermost set outwards. The sets around both contracts keep their fill.
        sets_left = list(forest.chain(contract_of[student]))
        sets_entered = list(forest.chain(contract))
        while sets_left and sets_entered and sets_left[-1] == sets_entered[-1]:
            del sets_left[-1], sets_entered[-1]
        full_set = next((node for node in sets_entered if room[node] == 0), None)
        if full_set is not None:
            waiting_for.setdefault(full_set, []).append(contract)
            continue

        room[sets_entered] -= 1
        room[sets_left] += 1
        contract_of[student] = contract
        for node in sets_left:
            pending.extend(waiting_for.pop(node, ()))
        # A full set that stopped another of her moves may hold her new contract, and then stops it no more.
        her_contracts = students.contracts_of(student)
        pending.extend(her_contracts[is_wanted[her_contracts]].tolist())
    return np.sort(contract_of[contract_of != _UNPLACED])


def _move_by_circuits(data: MarketData, matching: Array) -> Array:
    """The same moves for the matroids that keep places for minimums.

    A student can move if her contract lies in the circuit that the better one closes on the firms' side.
    """
    students = data.workers
    held = holding(data.firms.matroid, matching.tolist(), "it")
    contract_of = dict(zip(students.agent[matching].tolist(), matching.tolist()))  # by placed student
    has_moved = True
    while has_moved:
        has_moved = False
        current = np.array([contract_of.get(student, _UNPLACED) for student in students.agent.tolist()])
        for contract in np.flatnonzero(_is_move_up(data, current)).tolist():
            student = int(students.agent[contract])
            old_contract = contract_of[student]  # she may have moved in this round already
            if students.rank[contract] < students.rank[old_contract] and old_contract in held.circuit(contract):
                held.remove(old_contract)
                held.add(contract)
                contract_of[student] = contract
                has_moved = True
    return np.array(sorted(contract_of.values()), dtype=np.int64)
