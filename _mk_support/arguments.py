"""Checks of users' plain arguments: numbers, choices and mappings."""

from __future__ import annotations

import logging
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, SupportsInt

import numpy as np
from typing_extensions import TypeIs

from _mk_support.arrays import UNLIMITED, mask_of
from _mk_support.errors import InputError
from _mk_support.messages import counted, suggestion

_CENTURY = 100 * 365 * 24 * 3600


def whole_number(value: object, what: str) -> int:
    """`value` as an int of at least 0; 2.0 passes, while 2.5, -1, NaN and True do not."""
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        if (isinstance(value, Integral) or math.isfinite(number)) and number == int(number) and number >= 0:
            return int(number)
    raise InputError(f"{what} must be a whole number of at least 0, not {value!r}")


def as_limit(value: object, what: str) -> int:
    """A limit, where None means that there is none."""
    return UNLIMITED if value is None else min(whole_number(value, what), UNLIMITED)


def shown_limit(limit: SupportsInt) -> int | None:
    """The way back from `as_limit`."""
    return None if int(limit) == UNLIMITED else int(limit)


def as_minimum(value: object, what: str) -> int:
    return 0 if value is None else as_limit(value, what)


def is_rank(value: object) -> TypeIs[float]:
    """Whether `value` is a number other than NaN."""
    from decimal import Decimal

    return isinstance(value, Real | Decimal) and not isinstance(value, bool) and value == value


def infinite_rank_notice(what: str, infinity: float, count: int, example: str) -> str:
    choice = "last" if infinity > 0 else "first"
    return f"{what} is {infinity} in {counted(count, 'place')}, as for {example}: that counts as a {choice} choice"


def require_choice(value: object, choices: Sequence[str], what: str) -> None:
    """Raise `InputError` unless `value` is one of `choices`."""
    if value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}{suggestion(value, choices)}")


def is_series(value: object) -> bool:
    """Whether this is a pandas Series, which iterates over its values but is looked up by its labels."""
    return hasattr(value, "iloc") and getattr(value, "ndim", None) == 1


def is_labelled(value: object) -> bool:
    return isinstance(value, Mapping) or is_series(value)


def as_mapping(value: Any, what: str) -> Mapping[Any, Any]:
    """A dictionary as it is, or a Series by its labels."""
    if isinstance(value, Mapping):
        return value
    if not is_series(value):
        raise InputError(f"{what} must be a dictionary by name, not {type(value).__name__}")
    if value.index.has_duplicates:
        raise InputError(f"{what} has the label {value.index[value.index.duplicated()].tolist()[0]!r} twice")
    return dict(zip(value.index.tolist(), value.tolist()))


def require_sequence(value: object, what: str) -> None:
    """Refuse what has no order, or would iterate over its letters, keys or column names."""
    unordered = isinstance(value, str | bytes | set | frozenset | Mapping) or hasattr(value, "columns")
    if unordered or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, in order, not {type(value).__name__}")


def is_masked(value: object) -> bool:
    """Whether this is what a masked array gives for an entry under its mask."""
    return getattr(value, "ndim", None) == 0 and mask_of(value) is not None


def is_nan(value: object) -> bool:
    """Whether this is NaN or one of its kin in pandas and in masked arrays."""
    return type(value).__name__ in ("NAType", "NaTType", "MaskedConstant") or (
        isinstance(value, Real) and value != value
    )


def is_blank(value: object) -> bool:
    """Whether this is what an empty cell turns into."""
    return value is None or is_nan(value) or (isinstance(value, str) and not value.strip())


def look_up(number: Mapping[Any, int], name: Hashable, complaint: str) -> int:
    try:
        return number[name]
    except (KeyError, TypeError):
        raise InputError(f"{complaint} {name!r}{suggestion(name, number)}") from None


def seconds(time_limit: object) -> float:
    """A time limit, where None means that there is none."""
    if time_limit is None:
        return math.inf
    if not (is_rank(time_limit) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {time_limit!r}")
    return float(min(time_limit, _CENTURY)) if time_limit != math.inf else math.inf  # clocks overflow on more


def values_for(given: Any, names: Iterable[Any], what: str) -> list[Any]:
    """A number for each name, from a function, a dictionary or a Series, or from a list where the names are places."""
    if isinstance(given, list | tuple | np.ndarray):
        given = dict(enumerate(given))
    names = list(names)
    by_name, values = None if callable(given) else as_mapping(given, what), []
    for name in names:
        try:
            values.append(given(name) if by_name is None else by_name[name])
        except LookupError:
            if by_name is None:
                raise
            raise InputError(f"{what} has no {'rank' if 'rank' in what else 'value'} for {name!r}") from None
        if not is_rank(values[-1]):
            raise InputError(f"{what}[{name!r}] must be a number, not {values[-1]!r}")
    if "rank" in what:
        _warn_of_infinite_ranks(values, names, what)
    return values


def _warn_of_infinite_ranks(ranks: list[Any], names: list[Any], what: str) -> None:
    """Bare matroids have no market to carry a notice, so it is logged."""
    for infinity in (math.inf, -math.inf):
        if count := ranks.count(infinity):
            example = repr(names[ranks.index(infinity)])
            logging.getLogger("matroid_kernel").warning(infinite_rank_notice(what, infinity, count, example))
