"""The workers or the firms of a market, as arrays.

Contracts, agents and sets are each numbered from 0. A *set* is a group of contracts with a limit on how many of them
may be held. It is an agent's capacity, a quota inside one agent, or a common quota that several agents share. Any two
sets are nested or disjoint, so they form a forest, and a set's number is called a `node`. The capacities come first:
set a is the capacity of agent a.

Here are the firms of a market with four contracts. Firm X has two places, and at most one of them for the juniors Bob
and Cat. Firm Y has one place. The common quota "north" allows two contracts in all, and ranks Bob first, Ann second
and Cat last::

    set 3: north, limit 2
    +-- set 0: firm X, limit 2           contract 0 (Ann)
    |   +-- set 2: juniors, limit 1      contracts 2 (Bob) and 3 (Cat)
    +-- set 1: firm Y, limit 1           contract 1 (Ann)

    by agent         0   1           by set           0   1   2   3
    names            X   Y           forest.parent    3   3   0  -1
                                     forest.limit     2   1   1   2
    by contract      0   1   2   3   owner            0   1   0  -1
    agent            0   1   0   0
    rank             1   1   0   2   labels           {2: "juniors", 3: "north"}
    forest.leaf      0   1   2   2

A contract's leaf is the smallest set that has it, and a set's parent is the smallest set around it. A lower rank is
better, and equal ranks are a tie. Ranks may have gaps, and can be compared only within one agent or one tree.

A contract usually lies below its agent's set. The exception is an agent with neither a capacity nor a minimum: her set
counts nothing, so a common quota may take some of her contracts out of it.

An agent may have a matroid in place of quotas. If it offers a laminar form, the sets of that form are in the forest.
Otherwise the forest leaves her contracts free, the matroid is in `matroids`, and `parts` joins the two.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import look_up
from _mk_support.arrays import UNLIMITED, Array, group_rows, pair_keys
from matroids import OrderedMatroid
from matroids.for_solvers import Decomposition, Forest, Graft, NumberedMatroid, decompose, graft, positions
from reductions.data.terms import Name


@dataclass(eq=False)  # a frozen one would take five times as long to make
class Side:
    """The workers or the firms, with their preferences and constraints. Nothing in it changes after it is made."""

    word: str  # what messages call an agent: "worker", "hospital", ...
    names: Sequence[Name]  # by agent: her name
    agent: Array  # by contract: its agent on this side
    rank: Array  # by contract: the rank that its agent gives it
    forest: Forest  # the sets; every contract lies in at least one
    owner: Array  # by set: its agent, or -1 for a common quota
    labels: Mapping[int, str] = field(default_factory=dict)  # by set: the name of a quota that has one
    # By agent: her matroid on the numbers of her contracts, if it has no laminar form.
    matroids: Mapping[int, OrderedMatroid[int]] = field(default_factory=dict)
    minimum: Array | None = None  # by set: how many contracts it needs; None if no set has a minimum
    # By agent: a plug-in (a user's own matroid) whose laminar form is in `forest`. Solvers trust that form, while
    # checks ask the plug-in itself, through `by_definition`.
    laminar_plug_ins: Mapping[int, OrderedMatroid[int]] = field(default_factory=dict)

    # What has been worked out. `replace` and pickles leave these out.
    _parts: Decomposition | None = field(default=None, init=False, repr=False)
    _is_strict: bool | None = field(default=None, init=False, repr=False)

    @cached_property
    def _by_agent(self) -> tuple[Array, Array]:
        return group_rows(self.agent, len(self.names))

    def contracts_of(self, agent: int) -> Array:
        """The agent's contracts, in increasing order."""
        rows, start = self._by_agent
        return rows[start[agent] : start[agent + 1]]

    def shares(self, held: Array, agents: Iterable[int]) -> dict[int, list[int]]:
        """What each of the `agents` has among the contracts `held`."""
        shares: dict[int, list[int]] = {agent: [] for agent in agents}
        if not shares:
            return shares
        is_theirs = np.isin(self.agent[held], list(shares))
        for contract in held[is_theirs].tolist():
            shares[self.agent[contract]].append(contract)
        return shares

    def ties(self, contracts: Array) -> list[list[int]]:
        """The contracts as a list of ties, best first. Each tie is in increasing order."""
        by_rank: dict[int, list[int]] = {}
        for rank, contract in sorted(zip(self.rank[contracts].tolist(), contracts.tolist())):
            by_rank.setdefault(rank, []).append(contract)
        return list(by_rank.values())

    @cached_property
    def _number(self) -> dict[Name, int]:
        return positions(self.names)

    def number_of(self, name: Name) -> int:
        return look_up(self._number, name, f"there is no {self.word}")

    def describe_agent(self, agent: int) -> str:
        return f"{self.word} {self.names[agent]!r}"

    def describe_set(self, node: int) -> str:
        """The set as a constraint, such as "the capacity of firm 'X'" or "quota 'juniors' of firm 'X'"."""
        if node < len(self.names):
            return f"the capacity of {self.describe_agent(node)}"
        label = repr(self.labels[node]) if node in self.labels else f"#{node - len(self.names)}"
        owner = int(self.owner[node])
        return f"common quota {label}" if owner < 0 else f"quota {label} of {self.describe_agent(owner)}"

    def set_name(self, node: int) -> str:
        """The set as a group of contracts, such as "firm X" or "juniors of firm X"."""
        if node < len(self.names):
            return f"{self.word} {self.names[node]}"
        label = self.labels.get(node, f"quota #{node - len(self.names)}")
        return label if self.owner[node] < 0 else f"{label} of {self.word} {self.names[self.owner[node]]}"

    def is_strict(self, sought_up_to: int) -> bool:
        """Whether no two contracts in one tree have the same rank. It may say no if it has more than so many."""
        if self._is_strict is None and len(self.rank) <= sought_up_to:
            keys = np.sort(pair_keys(self.forest.trees(), self.rank))
            self._is_strict = not np.count_nonzero(keys[1:] == keys[:-1])
        return bool(self._is_strict)

    def note_strictness(self) -> None:
        """For the maker of a side, who has seen that it is strict."""
        self._is_strict = True

    @property
    def parts(self) -> Decomposition:
        """All constraints of the side, in the form that solvers take. Its forest begins with the sets of `forest`."""
        if self._parts is None:
            has_only_quotas = not self.matroids and not self.laminar_plug_ins
            self._parts = Decomposition(self.forest) if has_only_quotas else self._parts_with_matroids()
        return self._parts

    def _parts_with_matroids(self) -> Decomposition:
        is_bounded = (self.forest.parent >= 0) | (self.forest.limit < UNLIMITED)
        grafts = []
        for agent, matroid in self.matroids.items():
            # With no limit above them, the components of an agent's matroid stay trees of their own.
            parent = agent if is_bounded[agent] else -1
            grafts.append(Graft(decompose(matroid), matroid.order, parent))
        parts = graft(self.forest, grafts).covering()
        if self.laminar_plug_ins:
            return parts.with_definition(self.by_definition.parts)
        return parts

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
        """All constraints of the side as one matroid, on the contract numbers in increasing order."""
        return NumberedMatroid(self.parts)

    def with_rank(self, rank: Array) -> Side:
        side = replace(self, rank=rank)
        side._parts = self.parts  # they take long to find, and do not depend on ranks
        return side

    @override
    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is cached, which may hold a plug-in's local functions. Those cannot be pickled."""
        return {declared.name: getattr(self, declared.name) for declared in fields(self) if declared.init}
