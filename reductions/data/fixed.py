"""Placements made by hand: the *fixed* contracts, which every matching must have.

Solvers never see them. They get the market of the other contracts, in which each limit and minimum is lowered by what
the fixed contracts use, and each matroid is contracted by them. A check can instead keep the whole market, and have
both sides rank the fixed contracts first, so that nothing displaces them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, frozen
from _mk_support.errors import InputError, NotAMatroidError
from matroids import OrderedMatroid, contract
from matroids.for_solvers import Forest
from reductions.data.market_data import MarketData
from reductions.data.periods import held_twice, is_repeat
from reductions.data.selection import keep_contracts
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
    """The market with these contracts fixed, which must fit both sides."""
    violations = chain(violations_of(data.workers, fixed), violations_of(data.firms, fixed), held_twice(data, fixed))
    violation = next(violations, None)
    if violation is not None:
        raise InputError(f"the fixed placements do not fit: {violation}")
    # They fit by definition, so if they break a limit of a forest, that came from a plug-in's false laminar form.
    for side in data.sides:
        if (side.forest.fill(fixed) > side.forest.limit).any():
            raise NotAMatroidError(
                "an agent's laminar_form() rejects the fixed placements, which is_independent accepts; "
                "try check_matroid"
            )
    return replace(data, fixed=frozen(fixed))


def round_the_fixed(data: MarketData) -> tuple[MarketData, Array]:
    """The market that the fixed contracts leave to the others, and the numbers that those have in `data`."""
    others = np.setdiff1d(np.arange(data.size), data.fixed, assume_unique=True)
    if data.has_periods:
        others = others[~is_repeat(data, data.fixed)[others]]
    workers = _contracted_side(data.workers, data.fixed)
    firms = _contracted_side(data.firms, data.fixed)
    return keep_contracts(replace(data, workers=workers, firms=firms), others), others


def _contracted_side(side: Side, fixed: Array) -> Side:
    forest = side.forest
    taken = forest.fill(fixed)
    limit = np.where(forest.limit == UNLIMITED, UNLIMITED, forest.limit - taken)
    return replace(
        side,
        forest=Forest(forest.parent, limit, forest.leaf),
        matroids=_contracted_matroids(side, side.matroids, fixed),
        laminar_plug_ins=_contracted_matroids(side, side.laminar_plug_ins, fixed),
        minimum=None if side.minimum is None else (side.minimum - taken).clip(min=0),
    )


def _contracted_matroids(
    side: Side, matroids: Mapping[int, OrderedMatroid[int]], fixed: Array
) -> dict[int, OrderedMatroid[int]]:
    contracted = dict(matroids)
    for agent, share in side.shares(fixed, matroids).items():
        if share:
            contracted[agent] = contract(matroids[agent], share)
    return contracted


def ranked_first(side: Side, contracts: Array) -> Side:
    """The same side, except that it likes these contracts better than all others."""
    if not contracts.size:
        return side
    rank = side.rank + 1
    rank[contracts] = 0
    return side.with_rank(rank)


def fixed_first(data: MarketData) -> tuple[Side, Side]:
    """The workers and the firms, with the fixed contracts ranked first."""
    return ranked_first(data.workers, data.fixed), ranked_first(data.firms, data.fixed)
