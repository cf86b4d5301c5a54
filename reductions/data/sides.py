"""The workers or the firms of a market, as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import look_up
from _mk_support.arrays import UNLIMITED, Array, group_rows
from matroids import OrderedMatroid
from matroids.for_solvers import Decomposition, Forest, Graft, NumberedMatroid, decompose, graft, positions
from reductions.data.terms import Name


@dataclass(frozen=True, eq=False)
class Side:
    """The workers or the firms."""

    word: str  # "worker", "hospital", ...
    names: Sequence[Name]
    agent: Array  # by contract
    rank: Array  # by contract; comparable within an agent and within a tree of `forest`
    forest: Forest  # covers every contract; set a < len(names) is agent a's capacity
    owner: Array  # by set: its agent, or -1 for a common quota
    labels: Mapping[int, str] = field(default_factory=dict)  # by set
    matroids: Mapping[int, OrderedMatroid[int]] = field(default_factory=dict)  # by agent; `forest` leaves these free
    minimum: Array | None = None  # by set; None if no set has one
    # By agent: plug-ins whose laminar forms are in `forest`. Solvers go by those, and checks by `by_definition`.
    laminar_plug_ins: Mapping[int, OrderedMatroid[int]] = field(default_factory=dict)

    @cached_property
    def _by_agent(self) -> tuple[Array, Array]:
        return group_rows(self.agent, len(self.names))

    def contracts_of(self, agent: int) -> Array:
        rows, start = self._by_agent
        return rows[start[agent] : start[agent + 1]]

    def shares(self, held: Array, agents: Iterable[int]) -> dict[int, list[int]]:
        """What each of the `agents` has among the contracts `held`."""
        shares: dict[int, list[int]] = {agent: [] for agent in agents}
        for contract in held[np.isin(self.agent[held], list(shares))].tolist() if shares else ():
            shares[self.agent[contract]].append(contract)
        return shares

    def ties(self, contracts: Array) -> list[list[int]]:
        """`contracts` as a preference list of ties, each in index order."""
        tiers: dict[int, list[int]] = {}
        for rank, contract in sorted(zip(self.rank[contracts].tolist(), contracts.tolist())):
            tiers.setdefault(rank, []).append(contract)
        return list(tiers.values())

    @cached_property
    def _number(self) -> dict[Name, int]:
        return positions(self.names)

    def number_of(self, name: Name) -> int:
        return look_up(self._number, name, f"there is no {self.word}")

    def describe_agent(self, agent: int) -> str:
        return f"{self.word} {self.names[agent]!r}"

    def describe_set(self, node: int) -> str:
        if node < len(self.names):
            return f"the capacity of {self.describe_agent(node)}"
        label = repr(self.labels[node]) if node in self.labels else f"#{node - len(self.names)}"
        owner = int(self.owner[node])
        return f"common quota {label}" if owner < 0 else f"quota {label} of {self.describe_agent(owner)}"

    def set_name(self, node: int) -> str:
        """A set's name for people."""
        if node < len(self.names):
            return f"{self.word} {self.names[node]}"
        label = self.labels.get(node, f"quota #{node - len(self.names)}")
        return label if self.owner[node] < 0 else f"{label} of {self.word} {self.names[self.owner[node]]}"

    @cached_property
    def parts(self) -> Decomposition:
        """All constraints of the side. Its forest begins with the sets of `forest`."""
        is_bounded = (self.forest.parent >= 0) | (self.forest.limit < UNLIMITED)
        grafts = [
            # Without a quota above them, an agent's components stay trees of their own.
            Graft(decompose(matroid), matroid.order, agent if is_bounded[agent] else -1)
            for agent, matroid in self.matroids.items()
        ]
        parts = graft(self.forest, grafts).covering()
        return parts.with_definition(self.by_definition.parts) if self.laminar_plug_ins else parts

    @property
    def by_definition(self) -> Side:
        """The side in which the laminar plug-ins are matroids like any other. Their sets stay, with no contracts."""
        if not self.laminar_plug_ins:
            return self
        leaf = self.forest.leaf.copy()
        for agent, matroid in self.laminar_plug_ins.items():
            leaf[list(matroid.order)] = agent
        forest = Forest(self.forest.parent, self.forest.limit, leaf)
        return replace(self, forest=forest, matroids={**self.matroids, **self.laminar_plug_ins}, laminar_plug_ins={})

    @property
    def matroid(self) -> OrderedMatroid[int]:
        """The same as a matroid on the contract numbers in index order."""
        return NumberedMatroid(self.parts)

    def with_rank(self, rank: Array) -> Side:
        side = replace(self, rank=rank)
        vars(side)["parts"] = self.parts  # which take long to find, and owe nothing to ranks
        return side

    @override
    def __getstate__(self) -> dict[str, Any]:
        """What is cached may hold a plug-in's local functions, which cannot be pickled."""
        return {each.name: getattr(self, each.name) for each in fields(self)}
