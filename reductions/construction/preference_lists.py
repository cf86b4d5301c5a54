"""Reading preference lists: best first, and an inner list is a tie."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import is_blank, is_masked, is_series, look_up, require_sequence
from _mk_support.arrays import Array, ranges, refuse_frame
from matroids import InputError
from reductions.construction.series_as_lists import refuse_labels_that_are_names


def read_list(
    preferences: Any, number: Mapping[Any, int], who: str, what: str, blanks: list[str] | None = None
) -> tuple[list[int], Sequence[int]]:
    """The number of each entry, and its rank from 0. Errors say that `who` lists an unknown `what`.

    With `blanks`, a NaN, None or "" that is nobody's name is passed over, and `who` is added there for each.
    So is a masked entry.
    """
    if type(preferences) is not list:
        require_sequence(preferences, f"the preferences of {who}")
    if is_series(preferences):
        refuse_labels_that_are_names(preferences, number, who, what)
    entries = list(preferences)
    try:
        return list(map(number.__getitem__, entries)), range(len(entries))
    except (KeyError, TypeError):
        pass  # a tie, a blank or a mistake: all take the slow way
    numbers: list[int] = []
    ranks: list[int] = []
    for entry in entries:
        rank = ranks[-1] + 1 if ranks else 0
        for member in require_collection(entry, "a tie") if isinstance(entry, list | set) else [entry]:
            if isinstance(member, list | set):
                raise InputError(f"{who} has a tie inside a tie")
            if blanks is not None and (is_masked(member) or (is_blank(member) and member not in number)):
                blanks.append(who)
            else:
                numbers.append(look_up(number, member, f"{who} lists the unknown {what}"))
                ranks.append(rank)
    return numbers, ranks


class Entries(NamedTuple):
    """Every entry of one side's lists."""

    owner: Array
    target: Array
    rank: Array


def read_plain_lists(lists: Collection[Any], number: Mapping[Any, int]) -> Entries | None:
    """All lists in one pass; None if there is a mistake, or anything unusual that `read_list` must look at."""
    if not set(map(type, lists)) <= {list, tuple}:
        return None
    lengths = np.fromiter(map(len, lists), np.int64, len(lists))
    owner = np.repeat(np.arange(len(lists), dtype=np.int32), lengths)
    rank = ranges(np.zeros_like(lengths), lengths).astype(np.int32)
    entries = list(chain.from_iterable(lists))
    if list in map(type, entries):
        ties = [entry if type(entry) is list else (entry,) for entry in entries]
        sizes = np.fromiter(map(len, ties), np.int64, len(ties))
        if not sizes.all():
            return None
        entries, owner, rank = list(chain.from_iterable(ties)), np.repeat(owner, sizes), np.repeat(rank, sizes)
    try:
        return Entries(owner, _numbers_of(entries, number), rank)
    except (KeyError, TypeError, OverflowError):
        return None


class Consecutive(dict[int, int]):
    """The places of whole numbers that count up. Subtracting spares a cache miss for each of millions."""


def numbered_from_0(names: Sequence[Any]) -> dict[Any, int]:
    counts_up = names and type(names[0]) is int and tuple(names) == tuple(range(names[0], names[0] + len(names)))
    return (Consecutive if counts_up else dict)(zip(names, range(len(names))))


def _numbers_of(entries: list[Any], number: Mapping[Any, int]) -> Array:
    if isinstance(number, Consecutive) and set(map(type, entries)) == {int}:
        numbers = np.fromiter(entries, np.int64, len(entries)) - next(iter(number))
        if numbers.min() >= 0 and numbers.max() < len(number):
            return numbers.astype(np.int32)
    return np.fromiter(map(number.__getitem__, entries), np.int32, len(entries))


def as_preferences(ties: Iterable[Sequence[Any]]) -> list[Any]:
    """Ties as users write them: a tie of one stands bare."""
    return [tie[0] if len(tie) == 1 else list(tie) for tie in ties]


def require_collection(value: object, what: str) -> list[Any]:
    """`value` as a list; a string is refused, since it would be read letter by letter."""
    refuse_frame(value, what)
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {value!r}")
    return sorted(value, key=repr) if isinstance(value, set | frozenset) else list(value)
