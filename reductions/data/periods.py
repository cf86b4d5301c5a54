"""Markets with periods, in which a worker has one firm in each period, and no firm twice.

The attribute `PERIOD` says to which period a contract belongs, and the periods follow each other in the order of its
values. "One in each period" is a quota of each worker. "No firm twice" crosses those quotas, so the two together are no
matroid, and it is not in the forest. Instead, a *repeat* is a contract with a partner that its worker holds in another
period. Solvers and checks take the repeats out, and what is left is an ordinary market.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from _mk_support.arrays import Array, pair_keys
from reductions.data.market_data import MarketData
from reductions.data.selection import keep_contracts

PERIOD = "slot"


def _pairs(data: MarketData) -> Array:
    return pair_keys(data.workers.agent, data.partners.codes)


def is_repeat(data: MarketData, held: Array) -> Array:
    """By contract: whether it is not held, though its worker holds its partner."""
    pairs = _pairs(data)
    repeats = np.isin(pairs, pairs[held])
    repeats[held] = False
    return repeats


def held_twice(data: MarketData, held: Array) -> Iterator[str]:
    """Each partner that a worker holds in several periods, in words."""
    if not data.has_periods:
        return
    _, first, counts = np.unique(_pairs(data)[held], return_index=True, return_counts=True)
    twice = held[first[counts > 1]]
    for worker, partner in zip(data.workers.agent[twice].tolist(), data.partners.at(twice)):
        yield f"{data.workers.describe_agent(worker)} has {partner!r} in more than one period"


def without_repeats(data: MarketData, held: Array) -> tuple[MarketData, Array]:
    """The ordinary market in which each period of a matching is judged, and the numbers that `held` have in it."""
    if not data.has_periods:
        return data, held
    rows = np.flatnonzero(~is_repeat(data, held))
    ordinary = replace(keep_contracts(data, rows), rounds=None, dropped=data.dropped, source=data.source)
    return ordinary, np.searchsorted(rows, held)
