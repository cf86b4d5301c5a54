"""What `exact` optimises, in integers."""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import as_mapping, is_rank, is_series, require_sequence
from _mk_support.arrays import Array, mask_of
from _mk_support.messages import suggestion
from _mk_support.numerals import decimal_marks_in, parse_number
from matroids import InputError, TooLargeError
from reductions.data.columns import Column
from reductions.data.market_data import MarketData
from reductions.data.terms import Name

Weights = Mapping[Name, float] | Sequence[float] | Array | str

_SCALE = 1_000_000_000  # weights count to 9 decimals


class Objective(NamedTuple):
    """Maximise the sum of `gains`; one unit of it is worth `unit` to the user (negative when minimising)."""

    gains: Array
    unit: Fraction
    constant: int = 0  # the gain of the fixed contracts
    size: int | None = None  # the only size that counts

    @property
    def ceiling(self) -> int:
        return int(self.gains.clip(min=0).sum())

    def of(self, matching: Array) -> int:
        return int(self.gains[matching].sum())

    def shown(self, total: int) -> float:
        value = (total + self.constant) * self.unit
        return int(value) if value.denominator == 1 else float(value)


def scaled_values(data: MarketData, given: Weights, what: str) -> Column:
    """A number for each contract, in whole billionths."""
    column = _weights(data, given)
    used = np.bincount(column.codes, minlength=len(column.values)).tolist()
    marks = decimal_marks_in(column.values, data.decimal_marks) if isinstance(given, str) else None
    scaled = []
    for code, value in enumerate(column.values):
        try:
            scaled.append(in_units(value, marks) if used[code] else 0)
        except InputError as error:
            name = data.ids[int((column.codes == code).argmax())]
            raise InputError(f"the {what} of contract {name!r}: {error}") from None
    return Column(column.codes, scaled)


def read_objective(data: MarketData, weights: Weights | None, minimize: bool) -> Objective:
    ones = Column(np.zeros(data.size, dtype=np.int32), [_SCALE])
    codes, scaled = ones if weights is None else scaled_values(data, weights, "weight")
    divisor, used = math.gcd(*scaled) or 1, np.bincount(codes, minlength=len(scaled)).tolist()
    if sum(map(operator.mul, map(abs, scaled), used)) >= 2**53 * divisor:
        raise TooLargeError("the weights have too many digits to be added exactly; round them")
    if minimize:
        divisor = -divisor
    gains = np.array([value // divisor for value in scaled], dtype=np.int64)
    return Objective(gains[codes], Fraction(divisor, _SCALE))


def in_units(value: Any, decimal_marks: str | None) -> int:
    """Text is a number only in an attribute, for which `decimal_marks` are given."""
    if isinstance(value, str) and decimal_marks is not None:
        value = parse_number(value.strip(), decimal_marks)
    if type(value) is not float:
        if isinstance(value, Integral) and (decimal_marks is not None or not isinstance(value, bool)):
            return int(value) * _SCALE
        if not is_rank(value):
            raise InputError(f"it must be a finite number, not {value!r}")
    if not math.isfinite(number := float(value)):
        raise InputError(f"it must be a finite number, not {value!r}")
    if abs(number) < 2**20:  # a product this small is off by far less than one unit
        return round(number * _SCALE)
    return round(Fraction(repr(number)) * _SCALE)


def _weights(data: MarketData, weights: Any) -> Column:
    if isinstance(weights, str):
        if weights not in data.attributes:
            raise InputError(f"the contracts have no attribute {weights!r}{suggestion(weights, data.attributes)}")
        return data.attributes[weights]
    if isinstance(weights, Mapping) or (is_series(weights) and _is_by_id(data, weights)):
        return Column(np.arange(data.size), _by_id(data, weights))
    require_sequence(weights, "weights")
    places = np.array(data.ids, dtype=np.int64) if _is_by_row(data, len(weights)) else np.arange(len(weights))
    if len(places) != data.size:
        raise InputError(f"there are {len(weights):,} weights for {data.size:,} contracts")
    # `tolist` would turn a masked entry into None, and an error could not name the mask.
    is_plain_array = hasattr(weights, "tolist") and mask_of(weights) is None
    return Column(places, weights.tolist() if is_plain_array else list(weights))


def _is_by_row(data: MarketData, count: int) -> bool:
    """Whether the ids are rows of which some were dropped, as for a masked rank, and `count` is that of all rows."""
    if not data.dropped or count != data.size + len(data.dropped):
        return False
    dropped = {contract.id for contract in data.dropped}
    return list(data.ids) == [row for row in range(count) if row not in dropped]


def _is_by_id(data: MarketData, series: Any) -> bool:
    """A Series goes by position only if its labels are a frame's row numbers, and so tell nothing of ids."""
    if data.row_labels is not None and series.index.equals(data.row_labels):
        return False
    return series.index.dtype.kind not in "iu" or not set(map(str, data.ids)).isdisjoint(map(str, series.index))


def _by_id(data: MarketData, weights: Any) -> list[Any]:
    given = as_mapping(weights, "weights")
    if is_series(weights) and data.size and isinstance(data.ids[0], str) and data.ids[0] not in given:
        given = {str(label): value for label, value in given.items()}  # a table's ids have become text
    if len(given) > data.size or not all(map(given.__contains__, data.ids)):
        dropped = {contract.id for contract in data.dropped}
        data.numbers_of(name for name in given if name not in dropped)
        for name in data.ids:
            if name not in given:
                raise InputError(f"contract {name!r} has no weight")
    return list(map(given.__getitem__, data.ids))
