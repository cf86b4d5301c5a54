"""Checks of users' plain arguments: numbers, choices and mappings."""

from __future__ import annotations

import logging
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, SupportsInt

import numpy as np
from typing_extensions import TypeIs

from _mk_support.arrays import UNLIMITED, mask_of
from _mk_support.errors import InputError
from _mk_support.messages import counted, suggestion

_CENTURY = 100 * 365 * 24 * 3600  # in seconds; clocks overflow on much longer time limits


def whole_number(value: object, what: str) -> int:
    """`value` as an int of at least 0; 2.0 passes, while 2.5, -1, NaN and True do not."""
    if type(value) is int and value >= 0:
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        number: Any = value
        is_finite = isinstance(value, Integral) or math.isfinite(number)  # a huge integer would overflow a float
        if is_finite and number == int(number) and number >= 0:
            return int(number)
    raise InputError(f"{what} must be a whole number of at least 0, not {value!r}")


def as_limit(value: object, what: str) -> int:
    """A user's limit as an int. None means that there is none, and becomes `UNLIMITED`, as any huge number does."""
    return UNLIMITED if value is None else min(whole_number(value, what), UNLIMITED)


def shown_limit(limit: SupportsInt) -> int | None:
    """A limit as users see it, with None for `UNLIMITED`."""
    return None if int(limit) == UNLIMITED else int(limit)


def as_minimum(value: object, what: str) -> int:
    """A user's minimum as an int. None means that there is none, and becomes 0."""
    return 0 if value is None else as_limit(value, what)


def is_rank(value: object) -> TypeIs[float]:
    """Whether `value` is a number other than NaN."""
    from decimal import Decimal

    return isinstance(value, Real | Decimal) and not isinstance(value, bool) and value == value


def infinite_rank_notice(what: str, infinity: float, count: int, example: str, higher_is_better: bool = False) -> str:
    choice = "first" if (infinity > 0) == higher_is_better else "last"
    return f"{what} is {infinity} in {counted(count, 'place')}, as for {example}: that counts as a {choice} choice"


def require_choice(value: object, choices: Sequence[str], what: str) -> None:
    """Raise `InputError` unless `value` is one of `choices`."""
    if value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}{suggestion(value, choices)}")


def is_series(value: object) -> bool:
    """Whether this is a pandas Series, which iterates over its values but is looked up by its labels."""
    return hasattr(value, "iloc") and getattr(value, "ndim", None) == 1


def is_labelled(value: object) -> bool:
    """Whether this is looked up by labels, as a dictionary or a Series is."""
    return type(value) is not int and (isinstance(value, Mapping) or is_series(value))


def as_mapping(value: Any, what: str) -> Mapping[Any, Any]:
    """A dictionary as it is, or a Series by its labels."""
    if type(value) is dict or isinstance(value, Mapping):
        return value
    if not is_series(value):
        raise InputError(f"{what} must be a dictionary by name, not {type(value).__name__}")
    if value.index.has_duplicates:
        repeated = value.index[value.index.duplicated()].tolist()
        raise InputError(f"{what} has the label {repeated[0]!r} twice")
    return dict(zip(value.index.tolist(), value.tolist()))


def require_sequence(value: object, what: str) -> None:
    """Refuse what has no order, or would iterate over its letters, keys or column names."""
    unordered = isinstance(value, str | bytes | set | frozenset | Mapping) or hasattr(value, "columns")
    if unordered or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, in order, not {type(value).__name__}")


def chosen_set(answer: Any, who: str, members: str) -> frozenset[Any]:
    """What a choice function returned. Text or a dictionary is refused, as it would pass for its letters or keys."""
    if isinstance(answer, Iterable) and not isinstance(answer, str | bytes | Mapping):
        listed = list(answer)  # a generator's own errors are the caller's
        with suppress(TypeError):
            return frozenset(listed)
    raise InputError(f"{who} must return a collection of {members}, not {answer!r:.60}")


def is_masked(value: object) -> bool:
    """Whether this is what a masked array gives for an entry under its mask."""
    return getattr(value, "ndim", None) == 0 and mask_of(value) is not None


def is_nan(value: object) -> bool:
    """Whether this is NaN or one of its kin in pandas and in masked arrays."""
    if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):  # by name, so that nothing is imported
        return True
    return isinstance(value, Real) and value != value


def is_blank(value: object) -> bool:
    """Whether this is what an empty cell turns into."""
    return value is None or is_nan(value) or (isinstance(value, str) and not value.strip())


def look_up(number: Mapping[Any, int], name: Hashable, complaint: str) -> int:
    """The number of a name. For an unknown name the error has the `complaint`, the name and a near one."""
    try:
        return number[name]
    except (KeyError, TypeError):
        raise InputError(f"{complaint} {name!r}{suggestion(name, number)}") from None


def seconds(time_limit: object) -> float:
    """A user's time limit as a float. None means that there is none, and becomes infinity."""
    if time_limit is None:
        return math.inf
    if not (is_rank(time_limit) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {time_limit!r}")
    if time_limit == math.inf:
        return math.inf
    return float(min(time_limit, _CENTURY))


def values_for(given: Any, names: Iterable[Any], what: str) -> list[Any]:
    """A number for each name, from a function, a dictionary or a Series, or from a list that the names index."""
    if isinstance(given, list | tuple | np.ndarray):
        given = dict(enumerate(given))
    names = list(names)
    by_name = None if callable(given) else as_mapping(given, what)
    are_ranks = "rank" in what
    values = []
    for name in names:
        if by_name is None:
            value = given(name)
        else:
            try:
                value = by_name[name]
            except LookupError:
                noun = "rank" if are_ranks else "value"
                raise InputError(f"{what} has no {noun} for {name!r}") from None
        if not is_rank(value):
            raise InputError(f"{what}[{name!r}] must be a number, not {value!r}")
        values.append(value)
    if are_ranks:
        _warn_of_infinite_ranks(values, names, what)
    return values


def _warn_of_infinite_ranks(ranks: list[Any], names: list[Any], what: str) -> None:
    """Bare matroids have no market to carry a notice, so it is logged."""
    for infinity in (math.inf, -math.inf):
        count = ranks.count(infinity)
        if count:
            example = repr(names[ranks.index(infinity)])
            logging.getLogger("matroid_kernel").warning(infinite_rank_notice(what, infinity, count, example))
