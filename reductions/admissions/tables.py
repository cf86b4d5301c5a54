"""A market's blocks of seats and its workers' traits as arrays, for `seats.py`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, count_codes, pair_keys
from matroids.for_solvers import positions
from reductions.data.market_data import MarketData
from reductions.data.rules import Seats, heirs
from reductions.data.terms import Name, Preferences

NONE = -1

_NO_BLOCKS = (Seats(0),)  # stands for a firm without blocks
_MOST_CELLS_PER_CONTRACT = 2  # in a table with a cell for every firm and set of traits


class BlockTable(NamedTuple):
    """All blocks, firm by firm, and all reserves, block by block. A firm without blocks has one that `is_plain`."""

    traits: Mapping[Name, int]  # the number of each trait that a block names
    block_count: Array  # by firm
    # By block.
    is_plain: Array
    position: Array  # within its firm
    seats: Array
    only: Array  # a trait, or NONE
    heir: Array  # a block, or NONE
    reserve_count: Array
    priorities: Mapping[int, Preferences]  # for those that have their own
    # By reserve.
    reserve_block: Array
    reserve_trait: Array
    reserve_seats: Array


def block_table(data: MarketData) -> BlockTable:
    by_firm = [data.rules.seats.get(firm, _NO_BLOCKS) for firm in data.firms.names]
    block_count = _integers([len(blocks) for blocks in by_firm])
    firm = np.repeat(np.arange(len(by_firm)), block_count)
    first_block = (np.cumsum(block_count) - block_count)[firm]
    blocks = [block for its_blocks in by_firm for block in its_blocks]
    heir = _integers([position for its_blocks in by_firm for position in heirs(its_blocks)])

    reserves = [block.reserve or {} for block in blocks]
    reserve_count = _integers([len(reserve) for reserve in reserves])
    reserved_traits = [trait for reserve in reserves for trait in reserve]
    required_traits = [block.only for block in blocks if block.only is not None]
    traits = positions(dict.fromkeys(required_traits + reserved_traits))
    return BlockTable(
        traits=traits,
        block_count=block_count,
        is_plain=np.array([its_blocks is _NO_BLOCKS for its_blocks in by_firm])[firm],
        position=np.arange(len(blocks)) - first_block,
        seats=_integers([min(block.count, UNLIMITED) for block in blocks]),
        only=_integers([traits.get(block.only, NONE) for block in blocks]),
        heir=np.where(heir == NONE, NONE, first_block + heir),
        reserve_count=reserve_count,
        priorities={number: block.priority for number, block in enumerate(blocks) if block.priority is not None},
        reserve_block=np.repeat(np.arange(len(blocks)), reserve_count),
        reserve_trait=_integers([traits[trait] for trait in reserved_traits]),
        reserve_seats=_integers([min(seats, UNLIMITED) for reserve in reserves for seats in reserve.values()]),
    )


def _integers(values: list[int]) -> Array:
    return np.array(values, dtype=np.int64)


class Profiles(NamedTuple):
    """The pairs of a firm and a *kind* of worker that occur among the contracts. A kind is a set of traits."""

    of_contract: Array
    # By profile.
    firm: Array
    kind: Array
    contract_count: Array
    kinds_with_traits: Array  # the pair key of each kind with each of its traits

    def have(self, profile: Array, trait: Array) -> Array:
        """Whether each profile's workers have the trait that stands beside it."""
        return np.isin(pair_keys(self.kind[profile], trait), self.kinds_with_traits)


def profiles_of(data: MarketData, trait_numbers: Mapping[Name, int]) -> Profiles:
    traits_by_worker = list(map(data.rules.traits.get, data.workers.names))
    kinds = positions(dict.fromkeys(traits_by_worker))
    kind_of_worker = np.fromiter(map(kinds.__getitem__, traits_by_worker), np.int64, len(traits_by_worker))
    pairs = [
        (kind, trait_numbers[trait])
        for traits, kind in kinds.items()
        for trait in traits or ()
        if trait in trait_numbers
    ]
    kinds_with_traits = pair_keys(*np.array(pairs, dtype=np.int64).reshape(-1, 2).T)

    firm_count = len(data.firms.names)
    cell = (kind_of_worker * firm_count).take(data.workers.agent) + data.firms.agent
    cell_count = len(kinds) * firm_count
    if cell_count <= _MOST_CELLS_PER_CONTRACT * data.size:  # counting saves a sort
        counts = count_codes(cell, cell_count)
        cells = np.flatnonzero(counts)
        of_contract = (np.cumsum(counts > 0) - 1).take(cell)
        counts = counts[cells]
    else:
        cells, of_contract, counts = np.unique(cell, return_inverse=True, return_counts=True)
    kind, firm = np.divmod(cells, firm_count)
    return Profiles(of_contract, firm, kind, counts, kinds_with_traits)


def rows_of(groups: Array, sizes: Array) -> tuple[Array, Array]:
    """Every pair of an index into `groups` and a row of that group, in a table that has its rows group by group."""
    first_row = np.cumsum(sizes) - sizes
    counts = sizes.take(groups)
    index = np.repeat(np.arange(len(groups)), counts)
    # Among the pairs of one index, each row differs from the pair's own position by the same amount.
    shift = first_row.take(groups) - np.cumsum(counts) + counts
    row = shift.take(index)
    row += np.arange(len(index))
    return index, row
