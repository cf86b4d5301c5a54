"""From lists of names to contracts: what all the models share."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import as_limit, as_mapping, is_blank, is_labelled
from _mk_support.arrays import Array, pair_keys, stable_order
from _mk_support.messages import counted, suggestion
from matroids import InputError
from reductions.build.assembly import UNACCEPTABLE
from reductions.build.preference_lists import read_list
from reductions.data.terms import Name, Preferences

Lists = Mapping[Name, Preferences]
Capacities = Mapping[Name, int | None] | int | None


class Entries(NamedTuple):
    """Every entry of one side's lists."""

    owner: Array
    target: Array
    rank: Array


def names_listed(lists: Lists) -> dict[Name, int]:
    """Everyone whom the lists name, for a side that has no lists of its own."""

    class Growing(dict[Name, int]):
        def __missing__(self, name: Name) -> int:
            if is_blank(name):
                raise KeyError(name)
            return self.setdefault(name, len(self))

    names = Growing()
    for owner, preferences in lists.items():
        read_list(preferences, names, repr(owner), "name", blanks=[])
    return dict(names)


def read_entries(lists: Lists, word: str, targets: Mapping[Name, int], target_word: str, notices: list[str]) -> Entries:
    """Of a repeated choice the first counts, with a notice."""
    entries = _read_strict_lists(lists, targets) or _read_any_lists(lists, word, targets, target_word, notices)
    owner, target, rank = entries
    by_target = stable_order(target)  # within one target, the owners stay in order
    again = by_target[1:][np.diff(pair_keys(target, owner)[by_target]) == 0]
    if not again.size:
        return entries
    first = np.ones(len(owner), dtype=bool)
    first[again] = False
    at = first.argmin()
    notices.append(
        f"ignored {counted(int((~first).sum()), 'repeated choice')}, as where {word} {list(lists)[owner[at]]!r} "
        f"lists {list(targets)[target[at]]!r} again: the first counts"
    )
    return Entries(owner[first], target[first], rank[first])


def _read_strict_lists(lists: Lists, targets: Mapping[Name, int]) -> Entries | None:
    """All lists in one pass; None if there is a tie or a mistake."""
    if not set(map(type, lists.values())) <= {list, tuple}:
        return None
    lengths = np.fromiter(map(len, lists.values()), np.int64, len(lists))
    try:
        target = np.fromiter(map(targets.__getitem__, chain.from_iterable(lists.values())), np.int32, lengths.sum())
    except (KeyError, TypeError):
        return None
    rank = np.arange(len(target)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return Entries(np.repeat(np.arange(len(lists), dtype=np.int32), lengths), target, rank.astype(np.int32))


def _read_any_lists(
    lists: Lists, word: str, targets: Mapping[Name, int], target_word: str, notices: list[str]
) -> Entries:
    blanks: list[str] = []
    read = [read_list(listed, targets, f"{word} {name!r}", target_word, blanks) for name, listed in lists.items()]
    if blanks:
        notices.append(f"ignored {counted(len(blanks), 'blank')} (NaN, None or no text), as in the list of {blanks[0]}")
    owner = np.repeat(np.arange(len(read), dtype=np.int32), np.array([len(found) for found, _ in read], dtype=int))
    target, rank = (np.fromiter(chain.from_iterable(pair[at] for pair in read), np.int32, len(owner)) for at in (0, 1))
    return Entries(owner, target, rank)


def answers(worker: Array, firm: Array, entries: Entries) -> tuple[Array, Array]:
    """The rank that `entries` gives each pair (or UNACCEPTABLE), and which entries match no pair."""
    asked, given = pair_keys(firm, worker), np.append(pair_keys(entries.owner, entries.target), np.iinfo(np.int64).max)
    by_asked, by_target = stable_order(firm), stable_order(entries.target)
    by_given = np.append(by_target[stable_order(entries.owner[by_target])], len(by_target))
    entry = np.empty(len(asked), dtype=np.int64)
    entry[by_asked] = by_given[np.searchsorted(given[by_given], asked[by_asked])]
    entry[given[entry] != asked] = -1
    unused = np.ones(len(given), dtype=bool)
    unused[entry] = False
    return np.append(entries.rank, np.int32(UNACCEPTABLE))[entry], np.flatnonzero(unused[:-1])


class Pairs(NamedTuple):
    """The contracts, in the workers' own order; then those that only a firm lists."""

    worker: Array
    firm: Array
    worker_rank: Array
    firm_rank: Array


def pair_up(wishes: Entries, replies: Entries | None) -> Pairs:
    """With no `replies`, every firm accepts everyone, all in one tie."""
    if replies is None:
        return Pairs(*wishes, np.zeros_like(wishes.rank))
    firm_rank, unused = answers(wishes.owner, wishes.target, replies)
    unwished = (replies.target[unused], replies.owner[unused], np.full(len(unused), UNACCEPTABLE), replies.rank[unused])
    return Pairs(*map(np.append, (*wishes, firm_rank), unwished))


def _in_order(values: object, names: Mapping[Name, int], word: str, what: str) -> list[Any]:
    """The value of each name; both mappings must have the same keys."""
    given = as_mapping(values, f"the {what} of each {word}")
    for name in given:
        if name not in names:
            raise InputError(f"a {what} is given for the unknown {word} {name!r}{suggestion(name, names)}")
    for name in names:
        if name not in given:
            raise InputError(f"{word} {name!r} has no {what}")
    return [given[name] for name in names]


def read_capacities(capacities: Capacities, names: Mapping[Name, int], word: str) -> Array:
    if not is_labelled(capacities):
        return np.full(len(names), as_limit(capacities, f"the capacity of every {word}"), dtype=np.int32)
    given = zip(names, _in_order(capacities, names, word, "capacity"))
    return np.array([_upper_quota(value, f"the capacity of {word} {name!r}") for name, value in given], dtype=np.int32)


def _upper_quota(value: object, what: str) -> int:
    if isinstance(value, tuple | list):
        raise InputError(f"{what} must be one number, not {value!r}: lower quotas are not supported")
    return as_limit(value, what)
