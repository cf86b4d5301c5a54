"""Which contracts block a matching.

A contract that is not held is *free* for a side if the held contracts that are at least as good do not span it: the
side could add it, perhaps at the cost of a worse one. It is *free but for ties* if the strictly better ones do not span
it. A contract blocks weak stability if it is free for both sides, and super stability if it is free but for ties for
both. It blocks strong stability if, beyond that, it is free for one of them.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from _mk_support.arrays import Array
from matroids.for_solvers import Forest, unspanned
from reductions.data.fixed import ranked_first
from reductions.data.market_data import MarketData
from reductions.data.sides import Side


def blocking_contracts(
    data: MarketData, held: Array, kept_by_workers: Array, kept_by_firms: Array, stability: str = "weak"
) -> Array | None:
    """The numbers of the blocking contracts, or None if `held` is no matching.

    Each side treats the held contracts that are *kept* by it as better than all others, and so never gives them up.
    """
    workers = ranked_first(data.workers, kept_by_workers)
    firms = ranked_first(data.firms, kept_by_firms)
    free_for_worker = free_for(workers, held, None)
    if free_for_worker is None:
        return None
    blocks = free_for(firms, held, free_for_worker)
    if blocks is None:
        return None

    if stability != "weak":
        worker_would_not_mind = free_for(losing_ties(workers, held), held, None)
        blocks = free_for(losing_ties(firms, held), held, worker_would_not_mind)
        assert blocks is not None
        if stability == "strong":
            free_for_firm = cast(Array, free_for(firms, held, blocks))
            blocks &= free_for_worker | free_for_firm
    if data.model.transfers:
        blocks[_blocking_transfers(data, held, free_for_worker)] = True
    return np.flatnonzero(blocks)


def free_for(side: Side, held: Array, asked: Array | None) -> Array | None:
    """A mask of the contracts that are free for the side, or None if `held` breaks one of its constraints.

    Only the contracts of the mask `asked` are looked at, or all if that is None. A plug-in is asked by
    `is_independent` alone.
    """
    return unspanned(side.parts.by_definition, side.rank, held, asked)


def losing_ties(side: Side, held: Array) -> Side:
    """The side with each held contract last in its tie. What is free for that side is free but for ties."""
    rank = 2 * side.rank
    rank[held] += 1
    return side.with_rank(rank)


def _blocking_transfers(data: MarketData, held: Array, preferred: Array) -> Array:
    """The contracts of the mask `preferred` that fit once their student gives up her own in the same tree of quotas."""
    firms = data.firms.by_definition
    forest = firms.forest
    student_of = data.workers.agent
    contract_of_student = np.full(len(data.workers.names), -1)
    contract_of_student[student_of[held]] = held

    wanted = np.flatnonzero(preferred & (contract_of_student[student_of] >= 0))
    given_up = contract_of_student[student_of[wanted]]
    in_same_tree = forest.root[forest.leaf[wanted]] == forest.root[forest.leaf[given_up]]
    wanted = wanted[in_same_tree]
    given_up = given_up[in_same_tree]
    fits = _moves_fit(forest, forest.fill(held), entered=forest.leaf[wanted], left=forest.leaf[given_up])

    # Where places are kept for minimums, a tree of quotas is a matroid, which has the last word.
    held_by_firm = firms.shares(held, firms.matroids)
    if held_by_firm:
        for index, contract in enumerate(wanted.tolist()):
            firm = int(firms.agent[contract])
            if firm in held_by_firm:
                after_move = frozenset(held_by_firm[firm]) ^ {contract, int(given_up[index])}
                fits[index] = firms.matroids[firm].is_independent(after_move)
    return np.compress(fits, wanted)


def _moves_fit(forest: Forest, fill: Array, entered: Array, left: Array) -> Array:
    """For each move from one set to another of the same tree, whether every set that it makes fuller has room."""
    fits = np.ones(len(entered), dtype=bool)
    while True:
        # Each move climbs at its deeper end, until both ends meet in the smallest set around both.
        is_climbing = fits & (entered != left)
        if not is_climbing.any():
            return fits
        entered_is_deeper = forest.depth[entered] >= forest.depth[left]
        entered_climbs = is_climbing & entered_is_deeper
        left_climbs = is_climbing & ~entered_is_deeper
        is_full = fill[entered] >= forest.limit[entered]
        fits &= ~(entered_climbs & is_full)
        entered = np.where(entered_climbs, forest.parent[entered], entered)
        left = np.where(left_climbs, forest.parent[left], left)
