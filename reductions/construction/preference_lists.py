"""Reading preference lists: best first, and an inner list is a tie.

There are two ways to the same result. `read_plain_lists` takes all lists of a side in one fast pass, and gives up at
anything unusual. `read_list` takes one list of any kind, and says exactly what is wrong with it.
"""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import is_blank, is_masked, is_series, look_up, require_sequence
from _mk_support.arrays import Array, mask_of, pair_keys, ranges, refuse_frame
from _mk_support.messages import counted
from matroids import InputError
from reductions.construction.series_as_lists import refuse_labels_that_are_names, refuse_labels_that_may_be_names
from reductions.data.terms import Name, Preferences

Lists = Mapping[Name, Preferences]

_NAMES_IN_A_RUN = 4096
_LONG_LIST = 64  # entries; such a list is a run by itself
_LARGEST_FIRST_NAME = 2**30  # so that no number wraps round into the range of names


def read_list(
    preferences: Any, number: Mapping[Any, int], who: str, what: str, blanks: list[str] | None = None
) -> tuple[list[int], Sequence[int]]:
    """The `number` of each name in the list, and its rank from 0. Errors say that `who` lists an unknown `what`.

    A *blank* is a masked entry, or a NaN, None or "" that is nobody's name. If `blanks` is given, each blank is passed
    over, and `who` is appended to `blanks` for it.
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
        rank = ranks[-1] + 1 if ranks else 0  # so a blank or an empty tie leaves no gap
        tie = require_collection(entry, "a tie") if isinstance(entry, list | set) else [entry]
        for member in tie:
            if isinstance(member, list | set):
                raise InputError(f"{who} has a tie inside a tie")
            if blanks is not None and (is_masked(member) or (is_blank(member) and member not in number)):
                blanks.append(who)
            else:
                numbers.append(look_up(number, member, f"{who} lists the unknown {what}"))
                ranks.append(rank)
    return numbers, ranks


class Entries(NamedTuple):
    """Every entry of one side's lists, list after list.

    The lists [7, [5, 6]] and [5] have the owners [0, 0, 0, 1], the targets [7, 5, 6, 5] and the ranks [0, 1, 1, 0].
    """

    owner: Array  # by entry: the number of the agent whose list has it
    target: Array  # by entry: the number of the agent, project or contract that it names
    rank: Array  # by entry


def read_plain_lists(lists: Collection[Any], number: Mapping[Any, int]) -> Entries | None:
    """All lists in one pass; None if there is a mistake, or anything unusual that `read_list` must look at."""
    if not set(map(type, lists)) <= {list, tuple}:
        return None
    lengths = np.fromiter(map(len, lists), np.int64, len(lists))
    owner = np.repeat(np.arange(len(lists), dtype=np.int32), lengths)
    rank = ranges(np.zeros_like(lengths), lengths).astype(np.int32)  # counts from 0 in each list
    entries = joined(lists)
    has_ties = list in map(type, entries)
    if has_ties:
        ties = [entry if type(entry) is list else (entry,) for entry in entries]
        sizes = np.fromiter(map(len, ties), np.int64, len(ties))
        if not sizes.all():
            return None
        entries = joined(ties)
        owner = np.repeat(owner, sizes)
        rank = np.repeat(rank, sizes)
    try:
        return Entries(owner, numbers_of_names([entries], number, len(entries)), rank)
    except (KeyError, TypeError, OverflowError):
        return None


class Consecutive(dict[int, int]):
    """The numbers of names that are consecutive integers, such as 1, 2, 3.

    The type tells `numbers_of_names` that it may subtract the first name, and need look nothing up.
    """


def numbered_from_0(names: Sequence[Any]) -> dict[Any, int]:
    """The position of each name."""
    numbered = zip(names, range(len(names)))
    if names and type(names[0]) is int and abs(names[0]) < _LARGEST_FIRST_NAME:
        counting_up = range(names[0], names[0] + len(names))
        if list(names) == list(counting_up):
            return Consecutive(numbered)
    return dict(numbered)


def joined(lists: Iterable[Sequence[Any]]) -> list[Any]:
    """The entries of all lists, one list after another."""
    entries: list[Any] = []
    for listed in lists:
        entries += listed
    return entries


def numbers_of_names(lists: Collection[Sequence[Any]], number: Mapping[Any, int], entries: int) -> Array:
    """The number of each of the `entries` names in the lists, as int32. An unknown name is a `KeyError` or `TypeError`.

    No step of Python is taken for a name. The names go in runs that stay in the processor's cache.
    """
    runs: Collection[Sequence[Any]] = lists
    if len(lists) == 1 or entries < _LONG_LIST * len(lists):
        names = joined(lists)
        runs = [names[start : start + _NAMES_IN_A_RUN] for start in range(0, entries, _NAMES_IN_A_RUN)]
    if type(number) is Consecutive and entries:
        with suppress(struct.error, TypeError, OverflowError):  # then a look-up decides
            numbers = _packed(runs)
            if first_name := next(iter(number)):
                numbers -= first_name
            unsigned = numbers.view(np.uint32)  # in which a negative number is huge
            if unsigned[unsigned.argmax()] < len(number):
                return numbers
    return _packed(_looked_up(run, number) for run in runs)


def _looked_up(names: Sequence[Any], number: Mapping[Any, int]) -> Sequence[int]:
    if len(names) <= 1:  # `itemgetter` gives a tuple only for several keys
        return [number[name] for name in names]
    numbers: tuple[int, ...] = itemgetter(*names)(number)
    return numbers


def _packed(runs: Iterable[Sequence[int]]) -> Array:
    """The integers as int32, in half the time of `numpy.fromiter`."""
    packed = bytearray().join([struct.Struct(f"{len(run)}i").pack(*run) for run in runs])
    return np.frombuffer(packed, np.int32)


def as_preferences(ties: Iterable[Sequence[Any]]) -> list[Any]:
    """Ties as users write them: a tie of one stands bare."""
    return [tie[0] if len(tie) == 1 else list(tie) for tie in ties]


def require_collection(value: object, what: str) -> list[Any]:
    """`value` as a list; a string is refused, since it would be read letter by letter."""
    refuse_frame(value, what)
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {value!r}")
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)  # a set's own order depends on the hash seed
    return list(value)


def names_listed(lists: Lists) -> dict[Name, int]:
    """A number for everyone whom the lists name, in order of appearance, for a side that has no lists of its own."""

    class Numbering(dict[Name, int]):
        """Gives the next number to each new name that is looked up."""

        def __missing__(self, name: Name) -> int:
            if is_blank(name):
                raise KeyError(name)
            return self.setdefault(name, len(self))

    refuse_labels_that_may_be_names(lists)
    names = Numbering()
    for owner, preferences in lists.items():
        read_list(preferences, names, repr(owner), "name", blanks=[])
    return dict(names)


def read_entries(lists: Lists, word: str, targets: Mapping[Name, int], target_word: str, notices: list[str]) -> Entries:
    """The lists of one side of a model. Blanks and repeated choices are passed over, and reported in `notices`."""
    entries = read_plain_lists(lists.values(), targets)
    if entries is None:
        entries = _read_list_by_list(lists, word, targets, target_word, notices)
    return without_repeats(entries, word, lists, targets, notices)


def _read_list_by_list(
    lists: Lists, word: str, targets: Mapping[Name, int], target_word: str, notices: list[str]
) -> Entries:
    blanks: list[str] = []
    lengths = []
    all_targets: list[int] = []
    all_ranks: list[int] = []
    for name, preferences in lists.items():
        numbers, ranks = read_list(preferences, targets, f"{word} {name!r}", target_word, blanks)
        lengths.append(len(numbers))
        all_targets += numbers
        all_ranks += ranks
    if blanks:
        has_mask = any(mask_of(preferences) is not None for preferences in lists.values())
        kinds = "masked, NaN, None or no text" if has_mask else "NaN, None or no text"
        notices.append(f"ignored {counted(len(blanks), 'blank')} ({kinds}), as in the list of {blanks[0]}")
    return Entries(
        owner=np.repeat(np.arange(len(lengths), dtype=np.int32), np.array(lengths, dtype=int)),
        target=np.fromiter(all_targets, np.int32, len(all_targets)),
        rank=np.fromiter(all_ranks, np.int32, len(all_ranks)),
    )


def without_repeats(
    entries: Entries, word: str, owners: Iterable[Name], targets: Iterable[Name], notices: list[str]
) -> Entries:
    """Keep only the first of a repeated choice, and add a notice. `owners` and `targets` have the names, in order."""
    owner, target, rank = entries
    pairs = pair_keys(owner, target)
    if np.diff(np.sort(pairs)).all():
        return entries
    _, first_indices = np.unique(pairs, return_index=True)
    is_first = np.zeros(len(owner), dtype=bool)
    is_first[first_indices] = True
    repeats = len(owner) - len(first_indices)
    example = is_first.argmin()
    owner_name = list(owners)[owner[example]]
    target_name = list(targets)[target[example]]
    notices.append(
        f"ignored {counted(repeats, 'repeated choice')}, as where {word} {owner_name!r} "
        f"lists {target_name!r} again: the first counts"
    )
    return Entries(owner[is_first], target[is_first], rank[is_first])
