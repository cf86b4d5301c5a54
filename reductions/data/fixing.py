"""Placements made by hand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, frozen
from _mk_support.errors import InputError
from matroids import contract
from matroids.for_solvers import Forest
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.data.sides import Side


def violations_of(side: Side, held: Array) -> Iterator[str]:
    """Each limit and matroid of the side that the contracts break, in words."""
    fill = side.forest.fill(held)
    for node in np.flatnonzero(fill > side.forest.limit).tolist():
        yield f"{side.describe_set(node)} is {side.forest.limit[node]}, but it holds {fill[node]}"
    for agent, share in side.shares(held, side.matroids).items():
        if not side.matroids[agent].is_independent(frozenset(share)):
            yield f"the contracts of {side.describe_agent(agent)} are dependent in its matroid"


def with_fixed(data: MarketData, fixed: Array) -> MarketData:
    for violation in (text for side in data.sides for text in violations_of(side, fixed)):
        raise InputError(f"the fixed placements do not fit: {violation}")
    return replace(data, fixed=frozen(fixed))


def round_the_fixed(data: MarketData) -> tuple[MarketData, Array]:
    """The contraction: the market of the other contracts, and their numbers."""

    def contracted(side: Side) -> Side:
        forest, shares = side.forest, side.shares(data.fixed, side.matroids)
        limit = np.where(forest.limit == UNLIMITED, UNLIMITED, forest.limit - forest.fill(data.fixed))
        matroids = {a: contract(matroid, shares[a]) if shares[a] else matroid for a, matroid in side.matroids.items()}
        minimum = None if side.minimum is None else (side.minimum - forest.fill(data.fixed)).clip(min=0)
        return replace(side, forest=Forest(forest.parent, limit, forest.leaf), matroids=matroids, minimum=minimum)

    workers, rest = data.workers, np.setdiff1d(np.arange(data.size), data.fixed, assume_unique=True)
    agents, ranks = data.dropped_choices  # so that the others keep their choice numbers
    choices = np.append(agents, workers.agent[data.fixed]), np.append(ranks, workers.rank[data.fixed])
    whole = replace(data, workers=contracted(workers), firms=contracted(data.firms), dropped_choices=choices)
    return select_contracts(whole, rest), rest


def ranked_first(side: Side, contracts: Array) -> Side:
    """For checks: the side, which now likes these contracts better than all others."""
    if not contracts.size:
        return side
    rank = side.rank + 1
    rank[contracts] = 0
    return side.with_rank(rank)


def fixed_first(data: MarketData) -> tuple[Side, Side]:
    return ranked_first(data.workers, data.fixed), ranked_first(data.firms, data.fixed)
