"""Notions of near-stability, under which it takes more to block than a strict gain on both sides.

Each side gives a contract a value. Unlike a rank, a higher value is better.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Literal

import numpy as np

from _mk_support.arguments import is_rank, require_choice
from _mk_support.arrays import Array
from _mk_support.errors import InputError, TooLargeError
from reductions.data.market_data import MarketData
from reductions.data.terms import Name
from reductions.market.objective import Weights, in_billionths, scaled_values

_VALUE_BOUND = 2**60  # below it, sums and differences of values fit 64 bits


@dataclass(frozen=True)
class Intervals:
    """A side knows each contract's value only within an interval, and gains only if that lies wholly above another.

    Attributes
    ----------
    worker_low, worker_high, firm_low, firm_high
        The two ends of each contract's interval on each side, in any form that `solve` takes as `weights`.
        A higher value is better.
    """

    worker_low: Weights
    worker_high: Weights
    firm_low: Weights
    firm_high: Weights


@dataclass(frozen=True)
class Thresholds:
    """A contract blocks only if both sides gain, and the gains reach a margin. A free place is an infinite gain.

    Attributes
    ----------
    worker_values, firm_values
        Each contract's value to each side, in any form that `solve` takes as `weights`. A higher value is better.
    margin, rule
        A number above 0, and what must reach it: ``"each"`` gain, ``"one"`` of them, or their ``"sum"``.
    """

    worker_values: Weights
    firm_values: Weights
    margin: float
    rule: Literal["each", "one", "sum"] = "each"


@dataclass(frozen=True)
class FreeContracts:
    """The market's own lists count, but these contracts never block.

    Attributes
    ----------
    contracts
        Their ids.
    """

    contracts: Collection[Name]


Notion = Intervals | Thresholds | FreeContracts


def whole_values(data: MarketData, notion: Notion) -> tuple[list[Array], int]:
    """The notion's arrays by contract, and its margin, as small whole numbers in one unit.

    For `Intervals` and `Thresholds` the arrays are in the order of the fields, and intervals have the margin 0. For
    `FreeContracts` they are the workers' values, the firms' values and a mask of the free contracts.
    """
    data.refuse_minimums("near-stability")
    data.refuse_stricter_rule("near-stability")
    if isinstance(notion, FreeContracts):
        is_free = np.isin(np.arange(data.size), data.numbers_of(notion.contracts))
        return [-data.workers.rank.astype(np.int64), -data.firms.rank.astype(np.int64), is_free], 1
    if isinstance(notion, Thresholds):
        return _threshold_values(data, notion)
    if isinstance(notion, Intervals):
        return _interval_values(data, notion), 0
    raise InputError(f"Intervals, Thresholds or FreeContracts are needed, not {type(notion).__name__}")


def _threshold_values(data: MarketData, thresholds: Thresholds) -> tuple[list[Array], int]:
    require_choice(thresholds.rule, ("each", "one", "sum"), "rule")
    margin = in_billionths(thresholds.margin, None) if is_rank(thresholds.margin) else 0
    if margin <= 0:
        raise InputError(f"the margin must be a number above 0, not {thresholds.margin!r}")
    given = {"worker values": thresholds.worker_values, "firm values": thresholds.firm_values}
    return _in_largest_unit(data, given, margin)


def _interval_values(data: MarketData, intervals: Intervals) -> list[Array]:
    given = {
        "worker low": intervals.worker_low,
        "worker high": intervals.worker_high,
        "firm low": intervals.firm_low,
        "firm high": intervals.firm_high,
    }
    arrays, _ = _in_largest_unit(data, given, margin=0)
    worker_low, worker_high, firm_low, firm_high = arrays
    for is_reversed in (worker_low > worker_high, firm_low > firm_high):
        if is_reversed.any():
            contract = data.ids[int(is_reversed.argmax())]
            raise InputError(f"an interval of contract {contract!r} ends below its start")
    return arrays


def _in_largest_unit(data: MarketData, given: Mapping[str, Weights], margin: int) -> tuple[list[Array], int]:
    """The `given` values, whose keys name them in errors, and a margin in billionths, over their common divisor."""
    columns = [scaled_values(data, values, what) for what, values in given.items()]
    all_values = [margin, *chain.from_iterable(column.values for column in columns)]
    unit = math.gcd(*all_values) or 1
    if max(map(abs, all_values)) >= _VALUE_BOUND * unit:
        raise TooLargeError("the values have too many digits to be compared exactly; round them")
    arrays = []
    for column in columns:
        value_by_code = np.array([value // unit for value in column.values], dtype=np.int64)
        arrays.append(value_by_code[column.codes])
    return arrays, margin // unit
