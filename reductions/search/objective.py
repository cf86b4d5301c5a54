"""What `exact` optimises, in integers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from _mk_support.arrays import Array, is_rank
from _mk_support.errors import suggestion
from matroids import InputError, TooLargeError
from reductions.data.sides import MarketData
from reductions.data.terms import Name

Weights = Mapping[Name, float] | Sequence[float] | Array | str

_DECIMALS = 9


class Objective(NamedTuple):
    """Maximise the sum of `gains`; one unit of it is worth `unit` to the user (negative when minimising)."""

    gains: list[int]
    unit: Fraction

    def of(self, matching: Array) -> int:
        return sum(self.gains[contract] for contract in matching.tolist())

    def shown(self, total: int) -> float:
        value = total * self.unit
        return int(value) if value.denominator == 1 else float(value)


def read_objective(data: MarketData, weights: Weights | None, minimize: bool) -> Objective:
    values = [1] * data.size if weights is None else _values(data, weights)
    scaled = []
    for name, value in zip(data.ids, values):
        try:
            number = float(value) if isinstance(weights, str) or is_rank(value) else math.nan
        except (ValueError, TypeError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"the weight of contract {name!r} must be a finite number, not {value!r}")
        scaled.append(round(Fraction(value if isinstance(value, int) else repr(number)) * 10**_DECIMALS))
    divisor = (math.gcd(*scaled) or 1) * (-1 if minimize else 1)
    gains = [value // divisor for value in scaled]
    if sum(map(abs, gains)) >= 2**53:
        raise TooLargeError("the weights have too many digits to be added exactly; round them")
    return Objective(gains, Fraction(divisor, 10**_DECIMALS))


def _values(data: MarketData, weights: Weights) -> list[Any]:
    if isinstance(weights, str):
        if weights not in data.attributes:
            raise InputError(f"the contracts have no attribute {weights!r}{suggestion(weights, data.attributes)}")
        column = data.attributes[weights]
        return [column.values[code] for code in column.codes.tolist()]
    if not isinstance(weights, Mapping):
        if len(weights) != data.size:
            raise InputError(f"there are {len(weights):,} weights for {data.size:,} contracts")
        return list(weights)
    dropped = {contract.id for contract in data.dropped}
    data.numbers_of(name for name in weights if name not in dropped)
    for name in data.ids:
        if name not in weights:
            raise InputError(f"contract {name!r} has no weight")
    return [weights[name] for name in data.ids]
