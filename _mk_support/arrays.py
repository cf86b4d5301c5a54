"""The integer arrays used inside: made from users' numbers, sorted and grouped.

Sorting one array of integers is much faster than sorting by two columns. So a pair of numbers from 0 to `UNLIMITED` is
often packed into one int64, its *pair key*, and keys compare as their pairs do::

    bit  63           32 31            0
        +---------------+---------------+
        |     first     |    second     |
        +---------------+---------------+

`pair_keys` packs pairs; `first_of_pair` and `second_of_pair` unpack them.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from _mk_support.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
_Keys = TypeVar("_Keys", Array, int)

UNLIMITED = 2**31 - 1
"""The limit of a set that has none."""

RANK_BOUND = 2**28
"""Larger ranks are renumbered, which leaves room for arithmetic on them in 32 bits."""

PAIR_SHIFT = 32
"""How many bits of a pair key hold the second number."""

_SECOND_FIELD = 2**PAIR_SHIFT - 1


def frozen(array: Array) -> Array:
    """Make an array that the library owns read-only, and return it."""
    array.flags.writeable = False
    return array


def read_only(array: Array) -> Array:
    """A view for users, which they cannot make writable."""
    return np.asarray(np.ascontiguousarray(array).data.toreadonly())


def mask_of(values: object) -> Array | None:
    """Which entries are masked, if this is a masked array and some are. `numpy.asarray` would uncover them."""
    masked_arrays = sys.modules.get("numpy.ma")  # slow to import, and nobody has such an array without it
    if masked_arrays is None or not isinstance(values, masked_arrays.MaskedArray):
        return None
    mask: Array = masked_arrays.getmaskarray(values)
    return mask if mask.dtype == bool and mask.any() else None


def refuse_masked(values: object, what: str) -> None:
    mask = mask_of(values)
    if mask is not None:
        place = f"{what}[{mask.argmax()}]" if mask.ndim == 1 else what
        raise InputError(f"{place} is masked, but a value is needed there; give one, as with .filled(value)")


def refuse_frame(values: object, what: str) -> None:
    """A data frame would iterate over the names of its columns."""
    if hasattr(values, "columns"):
        raise InputError(f"{what} is a whole data frame; give one of its columns")


def number_array(values: ArrayLike, what: str) -> Array:
    """A one-dimensional numeric view of `values`, free of NaN and of masked entries."""
    refuse_frame(values, what)
    refuse_masked(values, what)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} must be a one-dimensional array of numbers") from error
    if array.ndim != 1:
        raise InputError(f"{what} must be one-dimensional, not of shape {array.shape}")
    if array.size == 0:
        return array.astype(np.int32)
    if array.dtype.kind not in "iuf":
        raise InputError(f"{what} must hold numbers, not {array.dtype}")
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise InputError(f"{what}[{np.isnan(array).argmax()}] is NaN")
    return array


def by_number(values: Any, what: str) -> Any:
    """Values for things that are numbered from 0. A dictionary, or a Series with numbers as labels, goes by those."""
    refuse_frame(values, what)
    if not isinstance(values, Mapping) and not (hasattr(values, "iloc") and values.index.dtype.kind in "iuf"):
        return values
    given = dict(values.items())
    if len(given) < len(values):
        raise InputError(f"{what} has a label twice; for its values in their order, give .to_numpy()")
    for number in range(len(given)):
        if number not in given:
            raise InputError(f"{what} is read by its labels, which must be the numbers from 0, but {number} is missing")
    return [given[number] for number in range(len(given))]


def integer_array(values: ArrayLike, what: str, low: int, high: int | None = None) -> Array:
    """A read-only int32 copy with entries from `low` to below `high`; with no `high`, huge ones become UNLIMITED."""
    array = number_array(values, what)
    if array.size:
        largest = array.max()
        fractional = array.dtype.kind == "f" and (array != np.floor(array)).any()
        if fractional or array.min() < low or (high is not None and largest >= high):
            wrong = (array != np.floor(array)) | (array < low) | (array >= (np.inf if high is None else high))
            bounds = f"of at least {low}" if high is None else f"from {low} to {high - 1:,}"
            raise InputError(f"{what}[{wrong.argmax()}] is {array[wrong.argmax()]}; it must be a whole number {bounds}")
        if float(largest) > UNLIMITED:
            array = np.minimum(array.astype(np.float64), UNLIMITED)
    return frozen(array.astype(np.int32))


def rank_array(values: ArrayLike, what: str) -> Array:
    """A read-only int32 array from 0 to below `RANK_BOUND` that compares exactly as `values` does."""
    array = number_array(values, what)
    if array.size and (array.dtype.kind == "f" or array.min() < 0 or int(array.max()) >= RANK_BOUND):
        array = np.unique(array, return_inverse=True)[1]
    return frozen(array.astype(np.int32))


def dense_ranks(values: Sequence[Any]) -> Array:
    """Ranks from 0 for Python numbers, compared exactly: floats would tie large integers and close fractions."""
    rank_of = {value: rank for rank, value in enumerate(sorted(set(values)))}
    return frozen(np.array([rank_of[value] for value in values], dtype=np.int32))


def pair_keys(first: Array, second: Array) -> Array:
    """The pair key of each row, as drawn in the module's docstring."""
    keys: Array = first.astype(np.int64) << PAIR_SHIFT | second
    return keys


def first_of_pair(keys: _Keys) -> _Keys:
    """The first number of a pair key, or of each in an array."""
    return keys >> PAIR_SHIFT


def second_of_pair(keys: _Keys) -> _Keys:
    """The second number of a pair key, or of each in an array."""
    return keys & _SECOND_FIELD


def stable_order(codes: Array) -> Array:
    """The rows by code, and equal codes by row: a stable argsort of 32-bit numbers of at least 0, but faster."""
    if codes.max(initial=0) < 2**16:  # numpy sorts such short keys by radix
        return np.argsort(codes.astype(np.uint16), kind="stable")
    packed = pair_keys(codes, np.arange(len(codes)))
    packed.sort()
    return second_of_pair(packed)


def group_rows(codes: Array, groups: int) -> tuple[Array, Array]:
    """Rows sorted by code, and where each code starts: group g is ``rows[start[g]:start[g + 1]]``."""
    start = np.zeros(groups + 1, dtype=np.int64)
    np.cumsum(np.bincount(codes, minlength=groups), out=start[1:])
    return stable_order(codes), start


def aligned_zeros(rows: int, columns: int, dtype: type[np.signedinteger]) -> Array:
    """Zeros that begin at a cache line, so that no row straddles two."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(rows, columns)


def count_codes(codes: Array, groups: int) -> Array:
    """`numpy.bincount`, without its 64-bit copy of millions of codes."""
    counts, step = np.zeros(groups, dtype=np.int64), max(groups, 2**17)
    for start in range(0, len(codes), step):
        counts += np.bincount(codes[start : start + step], minlength=groups)
    return counts


def ranges(starts: Array, lengths: Array) -> Array:
    """The numbers of several ranges, one after another."""
    ends = np.cumsum(lengths)
    numbers: Array = np.repeat(starts - ends + lengths, lengths) + np.arange(ends[-1] if len(ends) else 0)
    return numbers


def adjacency(keys: Array, values: Array, count: int) -> tuple[Array, Array]:
    """The values of each of `count` keys, as int32: those of key k are ``listed[start[k]:start[k + 1]]``."""
    rows, start = group_rows(keys, count)
    return start.astype(np.int32), values[rows].astype(np.int32)


def sorted_pairs(high: Array, low: Array) -> tuple[Array, Array]:
    """The rows in the order of their pairs of 32-bit numbers, and the `pair_keys` in that order."""
    row_bits, low_bits = len(high).bit_length(), int(low.max(initial=0)).bit_length()
    if row_bits + low_bits + int(high.max(initial=0)).bit_length() > 63:
        order = np.argsort(pair_keys(high, low), kind="stable")
        return order, pair_keys(high[order], low[order])
    packed = np.sort((high.astype(np.int64) << low_bits | low) << row_bits | np.arange(len(high)))
    pairs = packed >> row_bits
    return packed & (1 << row_bits) - 1, pair_keys(pairs >> low_bits, pairs & (1 << low_bits) - 1)


def distinct(values: Array) -> Array:
    """The sorted distinct values. For integers this is several times faster than `numpy.unique`."""
    ordered = values if (values[1:] >= values[:-1]).all() else np.sort(values)
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def whole_multiples(values: Sequence[Any], exactly: Callable[[Any], Fraction] = Fraction) -> Array:
    """Finite numbers, all times one factor that makes them whole: int64 if every sum fits, and else Python's ints."""
    wholes = [value.item() if isinstance(value, np.generic) else value for value in values]
    if not set(map(type, wholes)) <= {int}:
        try:
            fractions = list(map(exactly, wholes))
        except (OverflowError, ValueError):
            raise InputError(f"a finite number is needed, not {max(wholes, key=abs)!r}") from None
        factor = math.lcm(*{fraction.denominator for fraction in fractions})
        wholes = [fraction.numerator * (factor // fraction.denominator) for fraction in fractions]
    return np.array(wholes, dtype=np.int64 if sum(map(abs, wholes)) < 2**60 else object)
