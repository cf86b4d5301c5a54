"""Under quotas: the contracts that an improvement cycle may use, and their witnesses (see `polish.py`)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from reductions.data.sides import Side


class Options(NamedTuple):
    contracts: Array  # those that are held, or that their proposers like at least as much as what they would give up
    witness: Array  # by position in `contracts`: the witness if the contract is desired, and else -1


def find_options(proposers: Side, receivers: Side, matching: Array) -> Options:
    worst_held = proposers.forest.largest(matching, proposers.rank[matching])
    worst_held = np.append(worst_held, np.int32(UNLIMITED))  # at -1, which stands for no full set
    rank_given_up = worst_held[_smallest_full(proposers, matching)].take(proposers.forest.leaf)
    gain = rank_given_up - proposers.rank
    gain[matching] = 0
    contracts = np.flatnonzero(gain >= 0)
    witness = _smallest_full(receivers, matching).take(receivers.forest.leaf[contracts])
    is_desired = gain[contracts] > 0
    return Options(contracts, np.where(is_desired, witness, -1))


def _smallest_full(side: Side, matching: Array) -> Array:
    """For each set, the smallest full set at or above it, or -1."""
    return side.forest.lowest_full(side.forest.fill(matching))
