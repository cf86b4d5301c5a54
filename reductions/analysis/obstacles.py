"""What keeps one side from taking a contract, and how that is put into words."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array, group_rows
from matroids import IndependentSet
from matroids.for_solvers import set_by_definition
from reductions.data.columns import select_ids
from reductions.data.market_data import MarketData
from reductions.data.sides import Side
from reductions.data.terms import Contract, Name

_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Obstacle:
    """What keeps one side from taking a contract.

    Attributes
    ----------
    side
        ``"worker"`` or ``"firm"``.
    name, limit
        The name and the limit of the full quota. For a general matroid, the agent's name and None. Under an admission
        rule it may be a block of seats or a region.
    holders
        The contracts that fill the quota, or that form a circuit with this one. Each is at least as good for that
        side, unless it was placed by hand or an admission rule prefers it.
    fixed
        The ids of the holders that were placed by hand.
    """

    side: str
    name: str
    limit: int | None
    holders: tuple[Contract, ...]
    fixed: tuple[Name, ...] = ()

    @override
    def __str__(self) -> str:
        if self.limit == 0:
            return f"{self.name} has a limit of 0"
        holders = f"{self._holder_names()}, {self._why_they_stay()}"
        if self.limit is not None:
            return f"{self.name} is full ({self.limit} of {self.limit}) with {holders}"
        if self.holders:
            return f"the constraint of {self.name} rules it out beside {holders}"
        return f"the constraint of {self.name} never allows it"

    def _holder_names(self) -> str:
        """The agents at the other end of the first few holders."""
        shown = islice(self.holders, _NAMES_SHOWN)
        names = ", ".join(str(holder.worker if self.side == "firm" else holder.firm) for holder in shown)
        hidden = len(self.holders) - _NAMES_SHOWN
        return f"{names} and {hidden:,} more" if hidden > 0 else names

    def _why_they_stay(self) -> str:
        if not self.fixed:
            return "ranked at least as high"
        if len(self.fixed) == len(self.holders):
            return "placed by hand"
        return "placed by hand or ranked at least as high"


class ObstacleFinder:
    """Finds one side's obstacles. A full quota is looked at once, and its `Obstacle` is shared by all that it stops."""

    def __init__(self, data: MarketData, side: Side, role: str, held: Array) -> None:
        self._data = data
        side = side.by_definition  # a reason, like a check, owes nothing to a plug-in's capability
        self._side = side
        self._role = role
        # The set `node` holds the contracts ``_members[_start[node]:_start[node + 1]]``.
        nodes, members = side.forest.memberships(held)
        rows, self._start = group_rows(nodes, len(side.forest.limit))
        self._members = members[rows]
        self._worst_rank = np.full(len(side.forest.limit), -1)  # by set
        np.maximum.at(self._worst_rank, nodes, side.rank[members])
        self._full_quota = cache(self._make_full_quota)
        self._held_by = cache(self._make_held_set)

    def obstacle(self, contract: int) -> Obstacle | None:
        """What keeps this side from taking a contract that is not held, or None if nothing does."""
        side = self._side
        rank = side.rank[contract]
        agent = int(side.agent[contract])
        if agent in side.matroids and not self._held_by(agent).can_add(contract):
            circuit = np.array(sorted(self._held_by(agent).circuit(contract)), dtype=np.int64)
            could_displace = (side.rank[circuit] > rank).any()
            return None if could_displace else self._make_obstacle(agent, None, circuit)
        for node in side.forest.chain(contract):
            fill = self._start[node + 1] - self._start[node]
            if fill == side.forest.limit[node] and self._worst_rank[node] <= rank:
                return self._full_quota(node)
        return None

    def _holders(self, node: int) -> Array:
        return np.sort(self._members[self._start[node] : self._start[node + 1]])

    def _make_held_set(self, agent: int) -> IndependentSet[int]:
        held = set_by_definition(self._side.matroids[agent])
        for contract in self._holders(agent).tolist():
            held.add(contract)
        return held

    def _make_full_quota(self, node: int) -> Obstacle:
        holders = self._holders(node)
        return self._make_obstacle(node, len(holders), holders)

    def _make_obstacle(self, node: int, limit: int | None, holders: Array) -> Obstacle:
        data = self._data
        fixed_ids = tuple(select_ids(data.ids, holders[np.isin(holders, data.fixed)]))
        return Obstacle(self._role, self._side.set_name(node), limit, tuple(data.contracts(holders)), fixed_ids)
