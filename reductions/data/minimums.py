"""Minimums: what they need, what a matching lacks, and the matroids that keep places for them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, count_codes, distinct, frozen, group_rows
from _mk_support.errors import InputError, NoSolutionError
from _mk_support.flows import FlowGraph
from _mk_support.messages import counted, first_few
from matroids import rank
from matroids.for_solvers import Forest
from reductions.data.market_data import MarketData
from reductions.data.networks import SINK, SOURCE, market_network
from reductions.data.reserving import ReservingMatroid, claims
from reductions.data.sides import Side

_NOBODY = np.zeros(0, dtype=np.int64)


def with_minimum(side: Side, minimum: Array) -> Side:
    """`minimum` goes by set."""
    for node in np.flatnonzero(minimum > side.forest.limit).tolist():
        limit = side.forest.limit[node]
        raise InputError(f"{side.set_name(node)} has a minimum of {minimum[node]}, above its limit of {limit}")
    return replace(side, minimum=frozen(minimum.astype(np.int64)) if minimum.any() else None)


def needs(side: Side, held: Array = _NOBODY) -> Array:
    """How many places each set uses or must keep."""
    if side.minimum is None:
        return side.forest.fill(held)
    return np.asarray(np.maximum(claims(side.forest, side.minimum, held), side.minimum))


def shortfall(data: MarketData, held: Array) -> int:
    """The empty places that minimums keep. One under two nested minimums counts once."""
    sides = (side for side in data.sides if side.minimum is not None)
    return sum(int(needs(side, held)[side.forest.parent < 0].sum()) - len(held) for side in sides)


def needed(side: Side, held: Array) -> Array:
    """The held contracts whose loss would add to the side's shortfall."""
    if side.minimum is None:
        return held[:0]
    is_tight = side.forest.spread_down(claims(side.forest, side.minimum, held) <= side.minimum, np.logical_or)
    return np.compress(is_tight[side.forest.leaf[held]], held)


def short_sets(data: MarketData, held: Array) -> list[str]:
    texts = []
    for side in data.sides:
        if side.minimum is not None:
            fill = side.forest.fill(held)
            for node in np.flatnonzero(fill < side.minimum).tolist():
                texts.append(f"{side.set_name(node)} has {fill[node]} of its minimum of {side.minimum[node]}")
    return texts


def with_ranks_as_limits(side: Side, agents: Iterable[int]) -> Side:
    """The same side, in which those of the `agents` that have a matroid have its rank as their capacity."""
    limit, chosen = side.forest.limit.copy(), sorted(side.matroids.keys() & set(agents))
    limit[chosen] = [rank(side.matroids[agent]) for agent in chosen]
    return replace(side, forest=Forest(side.forest.parent, limit, side.forest.leaf)) if chosen else side


def require_attainable(side: Side) -> Side:
    """Refuse minimums that the side could not meet if it had its pick. Returns it `with_ranks_as_limits`."""
    if side.minimum is None:
        return side
    side = with_ranks_as_limits(side, np.flatnonzero(side.minimum).tolist())
    way_on = '; lower it, or use minimums="close"'
    forest, need = side.forest, needs(side)
    available = count_codes(forest.leaf, len(need))
    for level in reversed(forest.levels):
        np.add.at(available, forest.parent[level], np.minimum(available[level], forest.limit[level]))
    for node in np.flatnonzero(cast(Array, side.minimum) > available).tolist():
        applicants = counted(int(available[node]), "applicant")
        raise InputError(f"{side.set_name(node)} has a minimum of {need[node]}, above its {applicants}{way_on}")
    for node in np.flatnonzero(need > forest.limit).tolist():
        limit = forest.limit[node]
        raise InputError(
            f"the minimums in {side.set_name(node)} add up to {need[node]}, above its limit of {limit}{way_on}"
        )
    return side


def reserving(side: Side) -> Side:
    """The side without minimums, in which each tree with one inside a limit is an agent with a `ReservingMatroid`."""
    forest, minimum = side.forest, side.minimum
    roots = _NOBODY if minimum is None else distinct(forest.root[(minimum > 0) & (forest.parent >= 0)])
    if minimum is None or not roots.size:
        return side
    for agent in (agent for agent in side.matroids if forest.root[agent] in roots):
        raise InputError(
            f"{side.describe_agent(agent)} has a matroid, and so cannot share a common quota with a minimum inside"
        )
    tree, count = forest.trees(), len(forest.limit)
    (rows, row_start), (sets, set_start) = group_rows(tree, count), group_rows(forest.root, count)
    matroids, local = dict(side.matroids), np.full(count + 1, -1)
    for root in roots.tolist():
        own_rows, own_sets = rows[row_start[root] : row_start[root + 1]], sets[set_start[root] : set_start[root + 1]]
        local[own_sets] = np.arange(len(own_sets))
        own = Forest(local[forest.parent[own_sets]], forest.limit[own_sets], local[forest.leaf[own_rows]])
        matroids[root] = ReservingMatroid(own_rows.tolist(), own, minimum[own_sets])
    leaf, limit = np.where(np.isin(tree, roots), tree, forest.leaf), forest.limit.copy()
    limit[roots] = UNLIMITED
    names = [*side.names, *(side.labels.get(node, node) for node in range(len(side.names), count))]
    agents = np.where(np.isin(tree, roots), tree, side.agent)
    plug_ins = {agent: own for agent, own in side.laminar_plug_ins.items() if forest.root[agent] not in roots}
    return replace(
        side,
        names=names,
        agent=agents,
        forest=Forest(forest.parent, limit, leaf),
        matroids=matroids,
        laminar_plug_ins=plug_ins,
        minimum=None,
    )


def with_reserves(data: MarketData) -> MarketData:
    """The market without minimums whose stable matchings, if they meet them, are the stable matchings with them."""
    workers, firms = (replace(reserving(require_attainable(side)), minimum=None) for side in data.sides)
    return replace(data, workers=workers, firms=firms)


def least_shortfall(data: MarketData) -> tuple[int, bool]:
    """By a maximum flow for each side, and whether that is exact; other matroids than flows make it a lower bound."""
    sides = [require_attainable(side) for side in data.sides]
    network, least = market_network(replace(data, workers=sides[0], firms=sides[1]), np.arange(data.size)), 0
    for filled in (side for side in sides if side.minimum is not None):
        tails, heads, capacities = [network.tails], [network.heads], [network.capacities.copy()]
        for side, first_arc, is_workers in zip(sides, (data.size, network.first_firm_arc), (True, False)):
            need, is_root = needs(side), side.forest.parent < 0
            arcs = first_arc + np.arange(len(need))
            capacities[0][arcs] = np.minimum(side.forest.limit - need, capacities[0][arcs])
            if side is filled:
                capacities[0][first_arc + np.flatnonzero(side.parts.forest.parent < 0)] = 0
            kept_here = need - np.bincount(side.forest.parent[~is_root], need[~is_root], len(need)).astype(np.int64)
            tails.append(np.full(len(need), SOURCE) if is_workers else network.tails[arcs])
            heads.append(network.heads[arcs] if is_workers else np.full(len(need), SINK))
            capacities.append(kept_here)
        graph = FlowGraph(network.nodes, np.concatenate(tails), np.concatenate(heads), np.concatenate(capacities))
        least += int(needs(filled)[filled.forest.parent < 0].sum()) - graph.maximise(SOURCE, SINK)
    return least, network.is_exact


def closable_sets(data: MarketData) -> tuple[Array, Array]:
    """For minimums that mean "or not at all": each set's, and for each contract the set with one round it, or -1."""
    firms = data.firms
    if data.workers.minimum is not None or firms.minimum is None:
        raise InputError('only a firm or its quota can be closed, so minimums="close" takes none on the workers\' side')
    if data.fixed.size:
        raise InputError('minimums="close" and fixed placements do not go together')
    has_one = firms.minimum > 0
    for node in np.flatnonzero(firms.forest.spread_down(has_one.astype(np.int32), np.add) > 1)[:1].tolist():
        raise InputError(f'{firms.set_name(node)} has a minimum inside another, which minimums="close" does not take')
    around = firms.forest.spread_down(np.where(has_one, np.arange(len(has_one)), -1), np.maximum)
    return firms.minimum, around[firms.forest.leaf]


_OTHER_MODES = (
    'minimums="relaxed" (--minimums relaxed) meets as much of them as can be met, and '
    'minimums="close" closes what falls short'
)


def no_stable_matching(data: MarketData, matching: Array, is_proved: bool = True) -> NoSolutionError:
    verdict = "no stable matching meets the minimums"
    if not is_proved:
        verdict = "found no stable matching that meets the minimums; with ties there may be one, which exact can decide"
    return NoSolutionError(f"{verdict}: {first_few(short_sets(data, matching))}. {_OTHER_MODES}")
