"""Blocks of seats as a kernel problem.

A firm fills its seats in *stages*: for each block, first the reserved seats and then the others. A contract gets one
copy for each stage that its worker may use. She orders her copies by her rank and then by stage. The firm orders its
copies by stage and then by that stage's priority. Both sides thus order the stages alike, so at each firm a kernel goes
through the stages, passes over those who are seated already, and keeps what fits. That is the rule. The worker's one
place keeps her copies apart, so the firm need not.

What fits is said by quotas on the copies::

    a block: its own seats and those of all blocks that pass seats to it     its copies of the second stage
    +-- each block that names it as its heir, in the same way
    +-- each reserve that overlaps with none: its seats                      the copies of workers with that trait
    +-- the reserves that overlap, if they are two: the seats of both        those of workers with both traits
        +-- each of the two: its seats                                       those of workers with only that one

Where more than two reserves of a block overlap, such quotas would cross, and a transversal matroid takes their place.

Applicants to one firm who have the same traits get the same copies. So the copies are worked out for each such
*profile*, and only then repeated for the contracts. The cost is linear in the copies, besides that of one kernel.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import RANK_BOUND, UNLIMITED, Array, count_codes, group_rows, pair_keys, ranges, rank_array
from matroids import TransversalMatroid
from matroids.for_solvers import Forest
from reductions.admissions.tables import NONE, BlockTable, Profiles, block_table, profiles_of, rows_of
from reductions.data.copy_table import (
    CopySide,
    require_room_for_copies,
    with_pieces_of_copies,
    with_quotas_of_copies,
)
from reductions.data.market_data import MarketData

_MOST_OVERLAPS_FOR_QUOTAS = 2


class Copies(NamedTuple):
    """The kernel problem. The copies are numbered contract by contract, and within a contract by stage."""

    contract: Array  # by copy
    workers: CopySide
    firms: CopySide


class _Patterns(NamedTuple):
    """The copies that each profile gets, profile by profile and then by stage."""

    profile: Array
    block: Array
    stage: Array
    quota: Array  # the innermost, or NONE at a firm without blocks


def copies_for_seats(data: MarketData) -> Copies:
    """The kernel problem of a market. A firm without blocks has one copy of each contract, under its own limits."""
    if not data.rules.seats:
        workers, firms = (CopySide(side.parts, side.rank) for side in data.sides)
        return Copies(np.arange(data.size), workers, firms)
    table = block_table(data)
    profiles = profiles_of(data, table.traits)
    patterns, is_overlapping = _patterns(table, profiles)

    pattern_counts = np.bincount(patterns.profile, minlength=len(profiles.firm))
    require_room_for_copies(int(pattern_counts @ profiles.contract_count), 1)
    contract, pattern = rows_of(profiles.of_contract, pattern_counts)
    rank = data.firms.rank.take(contract)
    if table.priorities:
        is_listed = _apply_own_priorities(data, table, contract, patterns.block[pattern], rank)
        contract, pattern, rank = (column[is_listed] for column in (contract, pattern, rank))

    quotas = Forest(*_quotas(table, is_overlapping), patterns.quota.take(pattern))
    firm_parts = data.firms.parts.select(contract, keeps_copies_apart=False)
    # The blocks' seats add up to the firm's capacity, so their quotas need not hang below it.
    firm_parts = with_quotas_of_copies(firm_parts, quotas, beside=np.full(len(quotas.limit), NONE))
    if _needs_matroid(table, is_overlapping).any():
        matroids = _envelopes(table, profiles, is_overlapping, quotas.leaf, contract)
        firm_parts = with_pieces_of_copies(firm_parts, list(matroids))

    worker_parts = data.workers.parts.select(contract, keeps_copies_apart=False)
    workers = CopySide(worker_parts, data.workers.rank.take(contract))
    return Copies(contract, workers, CopySide(firm_parts, _by_stage_and_rank(patterns.stage, pattern, rank)))


def _patterns(table: BlockTable, profiles: Profiles) -> tuple[_Patterns, Array]:
    """The copies of each profile, and for each reserve whether an applicant could use another of its block too."""
    # An *entry* is a profile with a block that it may use, and a *claim* is an entry with a reserve that it may use.
    profile, block = rows_of(profiles.firm, table.block_count)
    is_eligible = (table.only[block] == NONE) | profiles.have(profile, table.only[block])
    profile = profile[is_eligible]
    block = block[is_eligible]
    claimant, reserve = rows_of(block, table.reserve_count)
    has_trait = profiles.have(profile[claimant], table.reserve_trait[reserve])
    claimant = claimant[has_trait]
    reserve = reserve[has_trait]

    claim_count = np.bincount(claimant, minlength=len(block))
    is_overlapping = np.zeros(len(table.reserve_block), dtype=bool)
    is_overlapping[reserve[claim_count[claimant] > 1]] = True
    is_in_matroid = is_overlapping[reserve] & _needs_matroid(table, is_overlapping)[block[claimant]]
    is_shared = (claim_count[claimant] > 1) | is_in_matroid

    # By entry and stage: the copy's quota. The entry has a copy of the first stage only if it has a claim.
    quota = np.full((len(block), 2), NONE, dtype=np.int32)
    quota[claimant, 0] = np.where(is_shared, _shared_quota(table, block[claimant]), _reserve_quota(table, reserve))
    quota[:, 1] = np.where(table.is_plain[block], NONE, block)
    exists = np.column_stack([claim_count > 0, np.ones(len(block), dtype=bool)])
    entry, stage_in_block = np.nonzero(exists)
    stage = 2 * table.position[block[entry]] + stage_in_block
    return _Patterns(profile[entry], block[entry], stage, quota[exists]), is_overlapping


def _needs_matroid(table: BlockTable, is_overlapping: Array) -> Array:
    """For each block, whether too many of its reserves overlap for quotas."""
    return count_codes(table.reserve_block[is_overlapping], len(table.only)) > _MOST_OVERLAPS_FOR_QUOTAS


# The quotas are numbered: one for each block | one for each reserve | one for each block's overlapping reserves.


def _reserve_quota(table: BlockTable, reserve: Array) -> Array:
    return len(table.only) + reserve


def _shared_quota(table: BlockTable, block: Array) -> Array:
    return len(table.only) + len(table.reserve_block) + block


def _quotas(table: BlockTable, is_overlapping: Array) -> tuple[Array, Array]:
    """The parent and the limit of each quota."""
    blocks = np.arange(len(table.only))
    block_limit = Forest(table.heir, table.seats, blocks).gather_up(table.seats.copy(), np.add)
    reserve_parent = np.where(is_overlapping, _shared_quota(table, table.reserve_block), table.reserve_block)
    shared_limit = np.zeros(len(blocks), dtype=np.int64)
    np.add.at(shared_limit, table.reserve_block[is_overlapping], table.reserve_seats[is_overlapping])
    shared_limit[_needs_matroid(table, is_overlapping)] = UNLIMITED
    shared_parent = np.where(shared_limit > 0, blocks, NONE)  # one that is not used stays out of the way
    parent = np.concatenate([table.heir, reserve_parent, shared_parent])
    limit = np.concatenate([block_limit, table.reserve_seats, shared_limit])
    return parent, np.minimum(limit, UNLIMITED)


def _envelopes(
    table: BlockTable, profiles: Profiles, is_overlapping: Array, quota: Array, contract: Array
) -> Iterator[TransversalMatroid[int]]:
    """For each block that needs one, the matroid of the copies that can fill distinct seats of overlapping reserves."""
    first_shared = _shared_quota(table, np.array(0))
    shared = np.flatnonzero(quota >= first_shared)
    rows, start = group_rows(quota[shared] - first_shared, len(table.only))
    first_reserve = np.cumsum(table.reserve_count) - table.reserve_count
    for block in np.flatnonzero(_needs_matroid(table, is_overlapping) & (np.diff(start) > 0)).tolist():
        copies = shared[rows[start[block] : start[block + 1]]]
        reserves = ranges(first_reserve[[block]], table.reserve_count[[block]])
        reserves = reserves[is_overlapping[reserves]]
        seat_counts = np.minimum(table.reserve_seats[reserves], len(copies)).tolist()
        seats = [range(end - count, end) for count, end in zip(seat_counts, accumulate(seat_counts))]

        present, profile_of_copy = np.unique(profiles.of_contract[contract[copies]], return_inverse=True)
        may_use = profiles.have(present[:, None], table.reserve_trait[reserves]).tolist()
        seats_of_profile = [[seat for own, may in zip(seats, row) if may for seat in own] for row in may_use]
        seats_of_copy = dict(zip(copies.tolist(), map(seats_of_profile.__getitem__, profile_of_copy.tolist())))
        yield TransversalMatroid(list(seats_of_copy), seats_of_copy)


def _apply_own_priorities(data: MarketData, table: BlockTable, contract: Array, block: Array, rank: Array) -> Array:
    """Write the ranks of the blocks' own priorities into `rank`. Returns a mask of the copies that they allow."""
    number_of = data.workers.number_of
    listed = [
        (its_block, number_of(worker), its_rank)
        for its_block, ties in table.priorities.items()
        for its_rank, tie in enumerate(ties)
        for worker in tie
    ]
    listed.append((len(table.only), 0, 0))  # comes after all keys, so that every search ends at some entry
    blocks, workers, ranks = np.array(listed, dtype=np.int64).T
    keys = pair_keys(blocks, workers)
    order = np.argsort(keys)

    has_own = np.isin(block, list(table.priorities))
    wanted = pair_keys(block[has_own], data.workers.agent[contract[has_own]])
    found = order[np.searchsorted(keys[order], wanted)]
    rank[has_own] = ranks[found]
    is_listed = ~has_own
    is_listed[has_own] = keys[found] == wanted
    return is_listed


def _by_stage_and_rank(stage_of_pattern: Array, pattern: Array, rank: Array) -> Array:
    """One rank for each copy that compares as the pair of its stage and its rank does."""
    rank_bound = int(rank.max(initial=0)) + 1
    offset = stage_of_pattern.astype(np.int64) * rank_bound
    if offset.max(initial=0) + rank_bound > RANK_BOUND:
        return rank_array(offset[pattern] + rank, "ranks")
    packed: Array = offset.astype(np.int32).take(pattern) + rank
    return packed
