"""Placements made by hand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, frozen
from _mk_support.errors import InputError, NotAMatroidError
from matroids import OrderedMatroid, contract
from matroids.for_solvers import Forest
from reductions.data.market_data import MarketData
from reductions.data.selection import select_contracts
from reductions.data.sides import Side


def violations_of(side: Side, held: Array) -> Iterator[str]:
    """Each limit and matroid of the side that the contracts break, in words."""
    side = side.by_definition
    fill = side.forest.fill(held)
    for node in np.flatnonzero(fill > side.forest.limit).tolist():
        yield f"{side.describe_set(node)} is {side.forest.limit[node]}, but it holds {fill[node]}"
    for agent, share in side.shares(held, side.matroids).items():
        if not side.matroids[agent].is_independent(frozenset(share)):
            yield f"the contracts of {side.describe_agent(agent)} are dependent in its matroid"


def with_fixed(data: MarketData, fixed: Array) -> MarketData:
    for violation in (text for side in data.sides for text in violations_of(side, fixed)):
        raise InputError(f"the fixed placements do not fit: {violation}")
    if any((side.forest.fill(fixed) > side.forest.limit).any() for side in data.sides):
        raise NotAMatroidError(
            "an agent's laminar_form() rejects the fixed placements, which is_independent accepts; try check_matroid"
        )
    return replace(data, fixed=frozen(fixed))


def round_the_fixed(data: MarketData) -> tuple[MarketData, Array]:
    """The contraction: the market of the other contracts, and their numbers."""

    def contracted(side: Side) -> Side:
        forest = side.forest
        taken = forest.fill(data.fixed)
        limit = np.where(forest.limit == UNLIMITED, UNLIMITED, forest.limit - taken)
        return replace(
            side,
            forest=Forest(forest.parent, limit, forest.leaf),
            matroids=_contracted(side, side.matroids, data.fixed),
            laminar_plug_ins=_contracted(side, side.laminar_plug_ins, data.fixed),
            minimum=None if side.minimum is None else (side.minimum - taken).clip(min=0),
        )

    workers, rest = data.workers, np.setdiff1d(np.arange(data.size), data.fixed, assume_unique=True)
    agents, ranks = data.dropped_choices  # so that the others keep their choice numbers
    choices = np.append(agents, workers.agent[data.fixed]), np.append(ranks, workers.rank[data.fixed])
    whole = replace(data, workers=contracted(workers), firms=contracted(data.firms), dropped_choices=choices)
    return select_contracts(whole, rest), rest


def _contracted(
    side: Side, matroids: Mapping[int, OrderedMatroid[int]], fixed: Array
) -> dict[int, OrderedMatroid[int]]:
    shares = side.shares(fixed, matroids)
    return {agent: contract(own, shares[agent]) if shares[agent] else own for agent, own in matroids.items()}


def ranked_first(side: Side, contracts: Array) -> Side:
    """For checks: the side, which now likes these contracts better than all others."""
    if not contracts.size:
        return side
    rank = side.rank + 1
    rank[contracts] = 0
    return side.with_rank(rank)


def fixed_first(data: MarketData) -> tuple[Side, Side]:
    return ranked_first(data.workers, data.fixed), ranked_first(data.firms, data.fixed)
