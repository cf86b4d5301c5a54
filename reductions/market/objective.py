"""What `exact` optimises, in whole numbers.

Users give weights as any numbers. Each is rounded to whole billionths, and all are then divided by their greatest
common divisor. So sums are exact, and the solver's coefficients are as small as they can be.
"""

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
_EXACT_SUM_BOUND = 2**53  # a float holds every whole number below it
_QUICK_SCALING_BOUND = 2**20  # a float below it, times `_SCALE`, is off by far less than 1


class Objective(NamedTuple):
    """The aim of finding a matching with the greatest sum of `gains`."""

    gains: Array  # by contract, in whole numbers
    unit: Fraction  # what a gain of 1 is in the user's numbers; negative when she minimises
    constant: int = 0  # the gain of the fixed contracts
    size: int | None = None  # if given, only matchings of this size count

    @property
    def ceiling(self) -> int:
        """A total gain that no matching exceeds."""
        return int(self.gains.clip(min=0).sum())

    def of(self, matching: Array) -> int:
        """The total gain of these contracts."""
        return int(self.gains[matching].sum())

    def shown(self, total: int) -> float:
        """A total gain in the user's numbers, with the fixed contracts."""
        value = (total + self.constant) * self.unit
        return int(value) if value.denominator == 1 else float(value)


def scaled_values(data: MarketData, given: Weights, what: str) -> Column:
    """A number for each contract, in whole billionths."""
    column = _weight_column(data, given)
    uses = np.bincount(column.codes, minlength=len(column.values)).tolist()
    marks = decimal_marks_in(column.values, data.decimal_marks) if isinstance(given, str) else None
    scaled = []
    for code, value in enumerate(column.values):
        try:
            scaled.append(in_billionths(value, marks) if uses[code] else 0)  # no fault in a value that no contract has
        except InputError as error:
            name = data.ids[int((column.codes == code).argmax())]
            raise InputError(f"the {what} of contract {name!r}: {error}") from None
    return Column(column.codes, scaled)


def read_objective(data: MarketData, weights: Weights | None, minimize: bool) -> Objective:
    """The objective of the greatest (or least) total weight. Without weights, each contract weighs 1."""
    if weights is None:
        column = Column(np.zeros(data.size, dtype=np.int32), [_SCALE])
    else:
        column = scaled_values(data, weights, "weight")
    codes, scaled = column
    divisor = math.gcd(*scaled) or 1
    uses = np.bincount(codes, minlength=len(scaled)).tolist()
    absolute_total = sum(map(operator.mul, map(abs, scaled), uses))
    if absolute_total >= _EXACT_SUM_BOUND * divisor:
        raise TooLargeError("the weights have too many digits to be added exactly; round them")
    if minimize:
        divisor = -divisor
    gains = np.array([value // divisor for value in scaled], dtype=np.int64)
    return Objective(gains[codes], Fraction(divisor, _SCALE))


def in_billionths(value: Any, decimal_marks: str | None) -> int:
    """A number in whole billionths.

    `decimal_marks` are given for the value of an attribute. Only such a value may be text, or True or False.
    """
    if isinstance(value, str) and decimal_marks is not None:
        value = parse_number(value.strip(), decimal_marks)
    if type(value) is not float:  # the usual case skips these slow checks
        is_refused_bool = isinstance(value, bool) and decimal_marks is None
        if isinstance(value, Integral) and not is_refused_bool:
            return int(value) * _SCALE
        if not is_rank(value):
            raise InputError(f"it must be a finite number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise InputError(f"it must be a finite number, not {value!r}")
    if abs(number) < _QUICK_SCALING_BOUND:
        return round(number * _SCALE)
    return round(Fraction(repr(number)) * _SCALE)


def _weight_column(data: MarketData, weights: Any) -> Column:
    """The weights as they were given, by contract, from an attribute's name, from a mapping by id or from a list."""
    if isinstance(weights, str):
        if weights not in data.attributes:
            raise InputError(f"the contracts have no attribute {weights!r}{suggestion(weights, data.attributes)}")
        return data.attributes[weights]
    if isinstance(weights, Mapping) or (is_series(weights) and _is_by_id(data, weights)):
        return Column(np.arange(data.size), _weights_by_id(data, weights))

    require_sequence(weights, "weights")
    positions = np.array(data.ids, dtype=np.int64) if _is_by_row(data, len(weights)) else np.arange(len(weights))
    if len(positions) != data.size:
        raise InputError(f"there are {len(weights):,} weights for {data.size:,} contracts")
    # `tolist` would turn a masked entry into None, and an error could not name the mask.
    is_plain_array = hasattr(weights, "tolist") and mask_of(weights) is None
    return Column(positions, weights.tolist() if is_plain_array else list(weights))


def _is_by_row(data: MarketData, count: int) -> bool:
    """Whether the ids are row numbers, and `count` weights are one for each row, the dropped contracts' included."""
    if not data.dropped or count != data.size + len(data.dropped):
        return False
    dropped = {contract.id for contract in data.dropped}
    return list(data.ids) == [row for row in range(count) if row not in dropped]


def _is_by_id(data: MarketData, series: Any) -> bool:
    """A Series goes by position only if its labels are a frame's row numbers, and so tell nothing of ids."""
    if data.row_labels is not None and series.index.equals(data.row_labels):
        return False
    if series.index.dtype.kind not in "iu":
        return True
    id_texts = set(map(str, data.ids))
    return not id_texts.isdisjoint(map(str, series.index))


def _weights_by_id(data: MarketData, weights: Any) -> list[Any]:
    """Each contract's weight in index order. Dropped contracts may have one too."""
    given = as_mapping(weights, "weights")
    has_text_ids = data.size > 0 and isinstance(data.ids[0], str)
    if is_series(weights) and has_text_ids and data.ids[0] not in given:
        given = {str(label): value for label, value in given.items()}  # a table's ids have become text

    has_just_the_ids = len(given) <= data.size and all(map(given.__contains__, data.ids))
    if not has_just_the_ids:
        dropped = {contract.id for contract in data.dropped}
        data.numbers_of(name for name in given if name not in dropped)  # raises for an unknown id
        for name in data.ids:
            if name not in given:
                raise InputError(f"contract {name!r} has no weight")
    return list(map(given.__getitem__, data.ids))
