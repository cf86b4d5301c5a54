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
_INT64_BITS = 63  # without the sign
_CACHE_LINE = 64  # bytes
_RADIX_SORT_BELOW = 2**16  # numpy sorts keys of 16 bits by radix
_CODES_A_CHUNK = 2**17
_SAFE_SUM_BELOW = 2**60  # leaves room in 64 bits to add a few such sums


def frozen(array: Array) -> Array:
    """Make an array that the library owns read-only, and return it."""
    array.setflags(False)  # type: ignore[call-arg, unused-ignore]  # `write`; as a keyword it costs twice as much
    return array


def filled(length: int, value: int) -> Array:
    """An int32 array of one value, at a third of the fixed cost of `numpy.full`."""
    array = np.empty(length, np.int32)
    array.fill(value)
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
    """Raise `InputError` if this is a masked array that hides an entry."""
    mask = mask_of(values)
    if mask is not None:
        place = f"{what}[{mask.argmax()}]" if mask.ndim == 1 else what
        raise InputError(f"{place} is masked, but a value is needed there; give one, as with .filled(value)")


def refuse_frame(values: object, what: str) -> None:
    """Raise `InputError` for a data frame, which would iterate over the names of its columns."""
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
    """The values of things that are numbered from 0, in that order.

    A dictionary, or a Series with numbers as labels, is read by its labels. Anything else is returned as it is.
    """
    refuse_frame(values, what)
    has_number_labels = isinstance(values, Mapping) or (hasattr(values, "iloc") and values.index.dtype.kind in "iuf")
    if not has_number_labels:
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
        has_fraction = array.dtype.kind == "f" and (array != np.floor(array)).any()
        if has_fraction or array.min() < low or (high is not None and largest >= high):
            raise _first_wrong_integer(array, what, low, high)
        if float(largest) > UNLIMITED:
            array = np.minimum(array.astype(np.float64), UNLIMITED)
    return frozen(array.astype(np.int32))


def _first_wrong_integer(array: Array, what: str, low: int, high: int | None) -> InputError:
    is_too_large = array >= (np.inf if high is None else high)
    is_wrong = (array != np.floor(array)) | (array < low) | is_too_large
    index = is_wrong.argmax()
    bounds = f"of at least {low}" if high is None else f"from {low} to {high - 1:,}"
    return InputError(f"{what}[{index}] is {array[index]}; it must be a whole number {bounds}")


def rank_array(values: ArrayLike, what: str) -> Array:
    """A read-only int32 array from 0 to below `RANK_BOUND` that compares exactly as `values` does."""
    array = number_array(values, what)
    if array.size and (array.dtype.kind == "f" or array.min() < 0 or int(array.max()) >= RANK_BOUND):
        _, array = np.unique(array, return_inverse=True)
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
    second: _Keys = keys & _SECOND_FIELD
    return second


def stable_order(codes: Array) -> Array:
    """The rows by code, and equal codes by row: a stable argsort of 32-bit numbers of at least 0, but faster."""
    if codes.max(initial=0) < _RADIX_SORT_BELOW:
        return np.argsort(codes.astype(np.uint16), kind="stable")
    packed = pair_keys(codes, np.arange(len(codes)))
    packed.sort()
    return second_of_pair(packed)


def group_rows(codes: Array, groups: int) -> tuple[Array, Array]:
    """The `rows` sorted by code, and the `start` of each code: group g is ``rows[start[g]:start[g + 1]]``."""
    start = np.zeros(groups + 1, dtype=np.int64)
    np.cumsum(np.bincount(codes, minlength=groups), out=start[1:])
    return stable_order(codes), start


def aligned_zeros(rows: int, columns: int, dtype: type[np.signedinteger]) -> Array:
    """Zeros that begin at a cache line, so that no row straddles two."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, dtype=np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(rows, columns)


def count_codes(codes: Array, groups: int) -> Array:
    """`numpy.bincount`, without its 64-bit copy of millions of codes."""
    counts = np.zeros(groups, dtype=np.int64)
    chunk = max(groups, _CODES_A_CHUNK)
    for start in range(0, len(codes), chunk):
        counts += np.bincount(codes[start : start + chunk], minlength=groups)
    return counts


def ranges(starts: Array, lengths: Array) -> Array:
    """The numbers of several ranges, one after another."""
    ends = np.cumsum(lengths)  # of each range in the result
    total = ends[-1] if len(ends) else 0
    # Within one range, each number differs from its position in the result by the same amount.
    numbers: Array = np.repeat(starts - ends + lengths, lengths) + np.arange(total)
    return numbers


def adjacency(keys: Array, values: Array, count: int) -> tuple[Array, Array]:
    """The values of each of `count` keys, as int32 `start` and `listed`: key k has ``listed[start[k]:start[k+1]]``."""
    rows, start = group_rows(keys, count)
    return start.astype(np.int32), values[rows].astype(np.int32)


def sorted_pairs(first: Array, second: Array) -> tuple[Array, Array]:
    """The rows in the order of their pairs, equal pairs by row, and the pair keys in that order."""
    first_bits = int(first.max(initial=0)).bit_length()
    second_bits = int(second.max(initial=0)).bit_length()
    row_bits = len(first).bit_length()
    if first_bits + second_bits + row_bits > _INT64_BITS:
        order = np.argsort(pair_keys(first, second), kind="stable")
        return order, pair_keys(first[order], second[order])

    # A plain sort is faster than an argsort, so the row is packed behind the pair: | first | second | row |
    packed = first.astype(np.int64) << second_bits | second
    packed <<= row_bits
    packed |= np.arange(len(first))
    packed.sort()
    order = packed & (2**row_bits - 1)
    pairs = packed >> row_bits
    return order, pair_keys(pairs >> second_bits, pairs & (2**second_bits - 1))


def distinct(values: Array) -> Array:
    """The sorted distinct values. For integers this is several times faster than `numpy.unique`."""
    is_sorted = (values[1:] >= values[:-1]).all()
    ordered = values if is_sorted else np.sort(values)
    differs_from_previous = ordered[1:] != ordered[:-1]
    return np.append(ordered[:1], ordered[1:][differs_from_previous])


def whole_multiples(values: Sequence[Any], exactly: Callable[[Any], Fraction] = Fraction) -> Array:
    """Finite numbers, all times one factor that makes them whole: int64 if every sum fits, and else Python's ints."""
    numbers = [value.item() if isinstance(value, np.generic) else value for value in values]
    are_integers = set(map(type, numbers)) <= {int}
    if not are_integers:
        try:
            fractions = list(map(exactly, numbers))
        except (OverflowError, ValueError):
            raise InputError(f"a finite number is needed, not {max(numbers, key=abs)!r}") from None
        factor = math.lcm(*{fraction.denominator for fraction in fractions})
        numbers = [fraction.numerator * (factor // fraction.denominator) for fraction in fractions]
    sums_fit = sum(map(abs, numbers)) < _SAFE_SUM_BELOW
    return np.array(numbers, dtype=np.int64 if sums_fit else object)
