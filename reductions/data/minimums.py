"""Minimums (lower quotas): what they need, what a matching lacks, and the sides that keep places for them.

A set with a minimum keeps that many places, whether or not they are filled, and they count against the limits around
it. `reserving.py` defines what a set then *claims* and *needs*. The *shortfall* of a matching is the number of kept
places that it leaves empty, so it is 0 exactly if every minimum is met.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, count_codes, distinct, frozen, group_rows
from _mk_support.errors import InputError, NoSolutionError
from _mk_support.flows import FlowGraph
from _mk_support.messages import counted, first_few
from matroids import rank
from matroids.for_solvers import Forest
from reductions.data.market_data import MarketData
from reductions.data.networks import SINK, SOURCE, MarketNetwork, market_network
from reductions.data.reserving import ReservingMatroid, claims
from reductions.data.sides import Side

_NO_CONTRACTS = np.zeros(0, dtype=np.int64)


def with_minimum(side: Side, minimum: Array) -> Side:
    """The side with this minimum for each set."""
    above_limit = np.flatnonzero(minimum > side.forest.limit)
    if above_limit.size:
        node = int(above_limit[0])
        limit = side.forest.limit[node]
        raise InputError(f"{side.set_name(node)} has a minimum of {minimum[node]}, above its limit of {limit}")
    return replace(side, minimum=frozen(minimum.astype(np.int64)) if minimum.any() else None)


def needs(side: Side, held: Array = _NO_CONTRACTS) -> Array:
    """For each set, how many places it uses for the `held` contracts or must keep for minimums."""
    if side.minimum is None:
        return side.forest.fill(held)
    return np.asarray(np.maximum(claims(side.forest, side.minimum, held), side.minimum))


def shortfall(data: MarketData, held: Array) -> int:
    """How many kept places are empty, on both sides together. A place under two nested minimums counts once."""
    return sum(_total_need(side, held) - len(held) for side in data.sides if side.minimum is not None)


def _total_need(side: Side, held: Array = _NO_CONTRACTS) -> int:
    is_root = side.forest.parent < 0
    return int(needs(side, held)[is_root].sum())


def needed(side: Side, held: Array) -> Array:
    """The held contracts whose loss would add to the side's shortfall."""
    if side.minimum is None:
        return held[:0]
    is_tight = claims(side.forest, side.minimum, held) <= side.minimum
    is_in_tight_set = side.forest.spread_down(is_tight, np.logical_or)
    return np.compress(is_in_tight_set[side.forest.leaf[held]], held)


def short_sets(data: MarketData, held: Array) -> list[str]:
    """Each set that is below its minimum, in words."""
    texts = []
    for side in data.sides:
        if side.minimum is not None:
            fill = side.forest.fill(held)
            for node in np.flatnonzero(fill < side.minimum).tolist():
                texts.append(f"{side.set_name(node)} has {fill[node]} of its minimum of {side.minimum[node]}")
    return texts


def with_ranks_as_limits(side: Side, agents: Iterable[int]) -> Side:
    """The same side, in which those of the `agents` that have a matroid have its rank as their capacity."""
    chosen = sorted(side.matroids.keys() & set(agents))
    if not chosen:
        return side
    limit = side.forest.limit.copy()
    limit[chosen] = [rank(side.matroids[agent]) for agent in chosen]
    return replace(side, forest=Forest(side.forest.parent, limit, side.forest.leaf))


def require_attainable(side: Side) -> Side:
    """Refuse minimums that the side could not meet even if it had its pick of the contracts.

    In the side that is returned, an agent with both a matroid and a minimum has the matroid's rank as her capacity.
    """
    minimum = side.minimum
    if minimum is None:
        return side
    side = with_ranks_as_limits(side, np.flatnonzero(minimum).tolist())
    forest = side.forest
    need = needs(side)
    advice = '; lower it, or use minimums="close"'

    available = count_codes(forest.leaf, len(need))  # by set: how many contracts the limits inside it let through
    for level in reversed(forest.levels):
        np.add.at(available, forest.parent[level], np.minimum(available[level], forest.limit[level]))
    too_few_applicants = np.flatnonzero(minimum > available)
    if too_few_applicants.size:
        node = int(too_few_applicants[0])
        applicants = counted(int(available[node]), "applicant")
        are_limited = available[node] < forest.fill(np.arange(len(forest.leaf)))[node]
        most = f"the {applicants} that its limits let through" if are_limited else f"its {applicants}"
        raise InputError(f"{side.set_name(node)} has a minimum of {need[node]}, above {most}{advice}")

    too_few_places = np.flatnonzero(need > forest.limit)
    if too_few_places.size:
        node = int(too_few_places[0])
        limit = forest.limit[node]
        raise InputError(
            f"the minimums in {side.set_name(node)} add up to {need[node]}, above its limit of {limit}{advice}"
        )
    return side


def reserving(side: Side) -> Side:
    """The side in which matroids, in place of minimums, keep the places.

    Each tree with a minimum below its root becomes one agent with a `ReservingMatroid`. A root's own minimum takes no
    place from anyone, so a side that has only such minimums is returned as it is.
    """
    forest = side.forest
    if side.minimum is None:
        return side
    has_inner_minimum = (side.minimum > 0) & (forest.parent >= 0)
    roots = distinct(forest.root[has_inner_minimum])
    if not roots.size:
        return side
    for agent in side.matroids:
        if forest.root[agent] in roots:
            raise InputError(
                f"{side.describe_agent(agent)} has a matroid, and so cannot share a common quota with a minimum inside"
            )
    tree = forest.trees()
    matroids = {**side.matroids, **_reserving_matroids(forest, side.minimum, tree, roots)}
    # The contracts of those trees move to their roots, whose limits the matroids have taken over.
    is_moved = np.isin(tree, roots)
    limit = forest.limit.copy()
    limit[roots] = UNLIMITED
    # A root may be a common quota, so every set becomes an agent and needs a name.
    quota_names = [side.labels.get(node, node) for node in range(len(side.names), len(limit))]
    plug_ins = {agent: plug_in for agent, plug_in in side.laminar_plug_ins.items() if forest.root[agent] not in roots}
    return replace(
        side,
        names=[*side.names, *quota_names],
        agent=np.where(is_moved, tree, side.agent),
        forest=Forest(forest.parent, limit, np.where(is_moved, tree, forest.leaf)),
        matroids=matroids,
        laminar_plug_ins=plug_ins,
        minimum=None,
    )


def _reserving_matroids(forest: Forest, minimum: Array, tree: Array, roots: Array) -> dict[int, ReservingMatroid]:
    """The matroid of the tree below each of the `roots`. `tree` has the root of each contract."""
    count = len(forest.limit)
    contracts_by_root, contract_start = group_rows(tree, count)
    sets_by_root, set_start = group_rows(forest.root, count)
    number_in_tree = np.full(count + 1, -1)  # by set; the last entry takes a root's parent, -1, to -1
    matroids = {}
    for root in roots.tolist():
        contracts = contracts_by_root[contract_start[root] : contract_start[root + 1]]
        sets = sets_by_root[set_start[root] : set_start[root + 1]]
        number_in_tree[sets] = np.arange(len(sets))
        parent = number_in_tree[forest.parent[sets]]
        leaf = number_in_tree[forest.leaf[contracts]]
        matroids[root] = ReservingMatroid(contracts.tolist(), Forest(parent, forest.limit[sets], leaf), minimum[sets])
    return matroids


def with_reserves(data: MarketData) -> MarketData:
    """The market that has no minimums, but keeps places for them.

    The stable matchings of `data` are those stable matchings of this market that meet the minimums.
    """
    workers = reserving(require_attainable(data.workers))
    firms = reserving(require_attainable(data.firms))
    return replace(data, workers=replace(workers, minimum=None), firms=replace(firms, minimum=None))


def least_shortfall(data: MarketData) -> tuple[int, bool]:
    """The least shortfall of any matching, stable or not, and whether that number is exact.

    It takes one maximum flow for each side with minimums. If the network is not exact, the number is a lower bound.
    """
    data = replace(data, workers=require_attainable(data.workers), firms=require_attainable(data.firms))
    network = market_network(data, np.arange(data.size))
    least = 0
    for side in data.sides:
        if side.minimum is not None:
            least += _total_need(side) - _most_kept_places_filled(data, network, side)
    return least, network.is_exact


def _most_kept_places_filled(data: MarketData, network: MarketNetwork, filled: Side) -> int:
    """How many of the places that the side `filled` keeps can be taken at once.

    Each set gets an arc of its own from the source, or to the sink, for the places that it keeps beyond those of its
    children. The arc to its parent has only the room that is left. On the side `filled` the arcs of the roots are
    closed, so every unit of flow takes a kept place there.
    """
    remaining = network.capacities.copy()
    tails = [network.tails]
    heads = [network.heads]
    capacities = [remaining]
    for side, first_arc in ((data.workers, data.size), (data.firms, network.first_firm_arc)):
        forest = side.forest
        need = needs(side)
        arcs = first_arc + np.arange(len(need))
        remaining[arcs] = np.minimum(forest.limit - need, remaining[arcs])
        if side is filled:
            roots = np.flatnonzero(side.parts.forest.parent < 0)
            remaining[first_arc + roots] = 0
        is_child = forest.parent >= 0
        need_of_children = np.bincount(forest.parent[is_child], weights=need[is_child], minlength=len(need))
        capacities.append(need - need_of_children.astype(np.int64))
        if side is data.workers:
            tails.append(np.full(len(need), SOURCE))
            heads.append(network.heads[arcs])
        else:
            tails.append(network.tails[arcs])
            heads.append(np.full(len(need), SINK))
    graph = FlowGraph(network.nodes, np.concatenate(tails), np.concatenate(heads), np.concatenate(capacities))
    return graph.maximise(SOURCE, SINK)


def closable_sets(data: MarketData) -> tuple[Array, Array]:
    """For ``minimums="close"``, where a set of the firms either meets its minimum or is closed and takes nobody.

    Returns the minimum of each set, and for each contract the one set around it that has a minimum, or -1.
    """
    firms = data.firms
    if data.workers.minimum is not None or firms.minimum is None:
        raise InputError('only a firm or its quota can be closed, so minimums="close" takes none on the workers\' side')
    if data.fixed.size:
        raise InputError('minimums="close" and fixed placements do not go together')
    has_minimum = firms.minimum > 0
    minimums_around = firms.forest.spread_down(has_minimum.astype(np.int32), np.add)  # by set, its own included
    nested = np.flatnonzero(minimums_around > 1)
    if nested.size:
        node = int(nested[0])
        raise InputError(f'{firms.set_name(node)} has a minimum inside another, which minimums="close" does not take')
    closable = np.where(has_minimum, np.arange(len(has_minimum)), -1)
    closable_around = firms.forest.spread_down(closable, np.maximum)
    return firms.minimum, closable_around[firms.forest.leaf]


_OTHER_MODES = (
    'minimums="relaxed" (--minimums relaxed) meets as much of them as can be met, and '
    'minimums="close" closes what falls short'
)


def no_stable_matching(data: MarketData, matching: Array, is_proved: bool = True) -> NoSolutionError:
    """The error for a stable `matching` that falls short. `is_proved` says that all others do too."""
    problem = "no stable matching meets the minimums"
    if not is_proved:
        problem = "found no stable matching that meets the minimums; with ties there may be one, which exact can decide"
    return NoSolutionError(f"{problem}: {first_few(short_sets(data, matching))}. {_OTHER_MODES}")
