"""The last step for student-project allocation and common quotas: move students up inside a full quota.

In those models a student also blocks when she prefers a contract that fits once she gives up her own. In a matching
that is stable in the paper's sense, such a student is among the worst of the full set around both contracts. Moving
her therefore leaves that set full at the same rank and frees no other contract: size and stability are kept.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from _mk_support.arrays import Array
from matroids.for_solvers import holding
from reductions.data.market_data import MarketData


def move_students_up(data: MarketData, matching: Array) -> Array:
    """`matching` after every such move has been made. Each move improves a student, so there are at most |E|."""
    if not data.model.transfers or not matching.size:
        return matching
    if not data.is_laminar:
        return _move_by_circuits(data, matching)
    students, forest = data.workers, data.firms.forest
    place = np.full(len(students.names), -1)
    place[students.agent[matching]] = matching
    own, root = place[students.agent], forest.trees()
    worst = forest.largest(matching, data.firms.rank[matching])
    room = forest.limit - forest.fill(matching)
    # Only a student at the cut-off rank of a full set can move.
    cutoff = forest.spread_down(np.where(room == 0, worst, np.inf), np.minimum)
    wanted = (own >= 0) & (students.rank < students.rank[own]) & (root == root[own])
    wanted &= data.firms.rank >= cutoff[forest.leaf[own]]
    pending = deque(np.flatnonzero(wanted).tolist())
    waiting_for: dict[int, list[int]] = {}
    while pending:
        contract = pending.popleft()
        student = students.agent[contract]
        if students.rank[contract] >= students.rank[place[student]]:
            continue
        left, entered = list(forest.chain(place[student])), list(forest.chain(contract))
        while left and entered and left[-1] == entered[-1]:
            del left[-1], entered[-1]
        full = next((node for node in entered if room[node] == 0), None)
        if full is not None:
            waiting_for.setdefault(full, []).append(contract)
            continue
        room[entered] -= 1
        room[left] += 1
        place[student] = contract
        for node in left:
            pending.extend(waiting_for.pop(node, ()))
        others = students.contracts_of(student)
        pending.extend(others[wanted[others]].tolist())  # a full set that stopped her may now hold her own place
    return np.sort(place[place >= 0])


def _move_by_circuits(data: MarketData, matching: Array) -> Array:
    """For the matroids that keep places for minimums."""
    students, root, held = data.workers, data.firms.forest.trees(), holding(data.firms.matroid, matching.tolist(), "it")
    place, has_moved = dict(zip(students.agent[matching].tolist(), matching.tolist())), True
    while has_moved:
        has_moved, own = False, np.array([place.get(student, -1) for student in students.agent.tolist()])
        for contract in np.flatnonzero(
            (own >= 0) & (students.rank < students.rank[own]) & (root == root[own])
        ).tolist():
            student = int(students.agent[contract])
            if students.rank[contract] < students.rank[place[student]] and place[student] in held.circuit(contract):
                held.remove(place[student])
                held.add(contract)
                place[student], has_moved = contract, True
    return np.array(sorted(place.values()), dtype=np.int64)
