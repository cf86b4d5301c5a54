"""A matching at a glance: who got which choice, who is unplaced, and how full each quota is."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, distinct, pair_keys
from matroids import rank
from reductions.checks.blocking import free_for, losing_ties
from reductions.checks.under_rules import has_rule
from reductions.data.fixed import fixed_first
from reductions.data.minimums import short_sets
from reductions.data.rules import describe_region
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.data.ties import find_any_tie, tie_numbers
from reductions.market.instance import data_of
from reductions.market.result import Result, numbers_in


class QuotaFill(NamedTuple):
    """A capacity or a quota, and how much of it is used.

    `limit` is None if there is none, and for a general matroid its rank. `depth` counts the quotas around it.
    """

    name: str
    held: int
    limit: int | None
    depth: int

    @property
    def is_full(self) -> bool:
        return self.held == self.limit


@dataclass(frozen=True)
class Summary:
    """Figures about a result; each is computed when it is first read."""

    result: Result

    @cached_property
    def choices(self) -> list[int]:
        """For each of ``result.contracts``: 1 if it lies in its worker's first tie, 2 if in the second, and so on.

        It is 0 for a placement that she did not list.
        """
        choices: list[int] = data_of(self.result.market).listed_choices(numbers_in(self.result)).tolist()
        return choices

    @cached_property
    def choice_counts(self) -> dict[int, int]:
        """How many contracts are a first choice, a second, and so on."""
        counts = Counter(self.choices)
        return {choice: counts[choice] for choice in sorted(counts) if choice}

    @property
    def mean_choice(self) -> float:
        """The mean choice number that the placed workers got: `Result.mean_choice`."""
        return self.result.mean_choice

    @cached_property
    def firm_mean_choice(self) -> float:
        """The same for the firms: 1.0 if each matched contract lies in its firm's first tie, and NaN if there is none.

        A firm's ties are counted among its contracts, so a worker who does not list it takes up no number.
        """
        firms = data_of(self.result.market).firms
        choices = tie_numbers(firms.agent, firms.rank)[numbers_in(self.result)]
        return int(choices.sum()) / len(choices) if len(choices) else math.nan

    @property
    def unplaced(self) -> list[Name]:
        """The workers without a contract."""
        return self.result.unplaced

    @cached_property
    def short(self) -> list[str]:
        """Each agent or quota that is below its minimum, in words. What is closed does not count."""
        if self.result.minimums == "close":
            return []
        return short_sets(data_of(self.result.market), numbers_in(self.result))

    @cached_property
    def tie_losers(self) -> list[Name]:
        """The workers who would rather have a place that went to someone ranked just as high."""
        data = data_of(self.result.market)
        held = numbers_in(self.result)
        workers, firms = fixed_first(data)
        is_desired = free_for(workers, held, None)
        is_free_but_for_ties = free_for(losing_ties(firms, held), held, is_desired)
        is_free = free_for(firms, held, is_free_but_for_ties)
        assert is_free_but_for_ties is not None
        assert is_free is not None
        lost = np.flatnonzero(is_free_but_for_ties & ~is_free)
        if lost.size:  # a tie with a contract of her own is no loss to someone else
            worker_in_tree = pair_keys(workers.agent, firms.forest.trees())
            lost = lost[~np.isin(worker_in_tree[lost], worker_in_tree[held])]
        losers = workers.agent[lost]
        if data.has_rules:
            blocks = [block for firm in data.rules.firms for block in self.result.blocks[firm].values()]
            under_rules = [workers.number_of(worker) for block in blocks for worker in block.tie_losers]
            losers = np.append(losers[~has_rule(data)[lost]], np.array(under_rules, dtype=np.int64))
        return [workers.names[worker] for worker in distinct(losers).tolist()]

    @cached_property
    def has_ties(self) -> bool:
        """Whether any list of the market has a tie."""
        return find_any_tie(data_of(self.result.market)) is not None

    @cached_property
    def firm_quotas(self) -> list[QuotaFill]:
        """The firms' side as a tree, each quota followed by those inside it. Regions and blocks of seats count too."""
        data = data_of(self.result.market)
        rows = _tree(data.firms, numbers_in(self.result), with_single_places=True)
        return list(_with_rules(self.result, rows)) if data.has_rules else rows

    @cached_property
    def worker_quotas(self) -> list[QuotaFill]:
        """The workers' side as such a tree, without the workers who have just one place."""
        return _tree(data_of(self.result.market).workers, numbers_in(self.result), with_single_places=False)


def summarize(result: Result) -> Summary:
    """The figures that the command prints and draws.

    Parameters
    ----------
    result
        What `solve` or `Result.from_matching` returned.

    Returns
    -------
    Summary
        Who got which choice, who is unplaced, and how full each quota is.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({"a": ["h"], "b": ["h", "g"]}, {"h": ["a", "b"], "g": ["b"]}, 1)
    >>> summary = mk.summarize(mk.solve(market))
    >>> summary.choice_counts
    {1: 1, 2: 1}
    >>> summary.firm_quotas[0]
    QuotaFill(name='hospital h', held=1, limit=1, depth=0)
    """
    return Summary(result)


def _tree(side: Side, held: Array, with_single_places: bool) -> list[QuotaFill]:
    """The side's quotas, each followed by those inside it."""
    forest = side.forest
    is_shown_root = forest.parent < 0
    if not with_single_places:
        has_children = np.isin(np.arange(len(forest.parent)), forest.parent)
        is_shown_root &= (forest.limit > 1) | has_children
    children: dict[int, list[int]] = {}
    for node in np.flatnonzero(forest.parent >= 0).tolist():
        children.setdefault(int(forest.parent[node]), []).append(node)

    fill = forest.fill(held).tolist()
    # A common quota may take some of an agent's contracts out of the agent's own set.
    agent_count = len(side.names)
    fill[:agent_count] = np.bincount(side.agent[held], minlength=agent_count).tolist()
    limits = forest.limit.tolist()
    for agent, matroid in side.matroids.items():
        limits[agent] = rank(matroid)
    depth = forest.depth.tolist()

    rows = []
    stack = np.flatnonzero(is_shown_root)[::-1].tolist()
    while stack:
        node = stack.pop()
        limit = None if limits[node] == UNLIMITED else limits[node]
        rows.append(QuotaFill(side.set_name(node), fill[node], limit, depth[node]))
        stack += reversed(children.get(node, []))
    return rows


def _with_rules(result: Result, rows: list[QuotaFill]) -> Iterator[QuotaFill]:
    """The firms' tree with each firm's blocks and reserves inside it, and at the end each region around its firms."""
    data = data_of(result.market)
    firms = data.firms
    roots = iter(np.flatnonzero(firms.forest.parent < 0).tolist())  # in the order of their rows
    ruled = {firms.number_of(name): name for name in data.rules.firms}
    in_regions = {name for region in data.rules.regions for name in region.firms}
    row_of = {}
    for row in rows:
        root = next(roots) if row.depth == 0 else None
        if root in ruled and ruled[root] in in_regions:
            row_of[ruled[root]] = row._replace(depth=1)
            continue
        yield row
        if root in ruled:
            for name, block in result.blocks[ruled[root]].items():
                yield QuotaFill(f"block {name} of {row.name}", len(block.holders), block.seats, 1)
                for trait, reserve in block.reserves.items():
                    title = f"seats reserved for {trait} in block {name} of {row.name}"
                    yield QuotaFill(title, len(reserve.holders), reserve.seats, 2)
    for region in data.rules.regions:
        inner = [row_of[name] for name in region.firms]
        yield QuotaFill(describe_region(region), sum(row.held for row in inner), region.cap, 0)
        yield from inner
