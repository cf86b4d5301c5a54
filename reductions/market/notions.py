"""Weaker reasons to block than a strict gain on both sides. Here a higher value is better."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, fields
from itertools import chain
from typing import Literal

import numpy as np

from _mk_support.arguments import is_rank, require_choice
from _mk_support.arrays import Array
from _mk_support.errors import InputError, TooLargeError
from reductions.data.market_data import MarketData
from reductions.data.terms import Name
from reductions.market.objective import Weights, in_units, scaled_values


@dataclass(frozen=True)
class Intervals:
    """A side knows each contract's value only within an interval, and gains only if that lies wholly above another.

    Attributes
    ----------
    worker_low, worker_high, firm_low, firm_high
        The ends, given as the `weights` of `solve` are.
    """

    worker_low: Weights
    worker_high: Weights
    firm_low: Weights
    firm_high: Weights


@dataclass(frozen=True)
class Thresholds:
    """A contract blocks only if both sides gain, and the gains reach a margin. A free place is an endless gain.

    Attributes
    ----------
    worker_values, firm_values
        Each contract's values, given as the `weights` of `solve` are.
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
    """The notion's arrays in the order of its fields, and its margin, as small whole numbers in one unit."""
    data.refuse_minimums("near-stability")
    data.refuse_stricter_rule("near-stability")
    if isinstance(notion, FreeContracts):
        is_free = np.isin(np.arange(data.size), data.numbers_of(notion.contracts))
        return [-data.workers.rank.astype(np.int64), -data.firms.rank.astype(np.int64), is_free], 1
    if not isinstance(notion, Intervals | Thresholds):
        raise InputError(f"Intervals, Thresholds or FreeContracts are needed, not {type(notion).__name__}")
    names, margin = [each.name for each in fields(notion)], 0
    if isinstance(notion, Thresholds):
        require_choice(notion.rule, ("each", "one", "sum"), "rule")
        names, margin = names[:2], in_units(notion.margin, None) if is_rank(notion.margin) else 0
        if margin <= 0:
            raise InputError(f"the margin must be a number above 0, not {notion.margin!r}")
    columns = [scaled_values(data, getattr(notion, name), name.replace("_", " ")) for name in names]
    values = [margin, *chain.from_iterable(column.values for column in columns)]
    unit = math.gcd(*values) or 1
    if max(map(abs, values)) >= 2**60 * unit:
        raise TooLargeError("the values have too many digits to be compared exactly; round them")
    arrays = [np.array([value // unit for value in values], dtype=np.int64)[codes] for codes, values in columns]
    for low, high in zip(arrays[::2], arrays[1::2]) if isinstance(notion, Intervals) else ():
        if (low > high).any():
            raise InputError(f"an interval of contract {data.ids[int((low > high).argmax())]!r} ends below its start")
    return arrays, margin // unit
