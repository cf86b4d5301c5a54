"""From lists of names to contracts: what all the models share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import as_limit, as_mapping, as_minimum, is_blank, is_labelled, look_up
from _mk_support.arrays import Array, mask_of, pair_keys, refuse_frame, sorted_pairs
from _mk_support.machine import on_two_cores
from _mk_support.messages import counted, suggestion
from matroids import InputError
from reductions.construction.assembly import UNACCEPTABLE
from reductions.construction.preference_lists import Entries, read_list, read_plain_lists
from reductions.construction.series_as_lists import refuse_labels_that_may_be_names
from reductions.data.terms import Name, Preferences

Lists = Mapping[Name, Preferences]
Capacities = Mapping[Name, int | None] | int | None


def names_listed(lists: Lists) -> dict[Name, int]:
    """Everyone whom the lists name, for a side that has no lists of its own."""

    class Growing(dict[Name, int]):
        def __missing__(self, name: Name) -> int:
            if is_blank(name):
                raise KeyError(name)
            return self.setdefault(name, len(self))

    refuse_labels_that_may_be_names(lists)
    names = Growing()
    for owner, preferences in lists.items():
        read_list(preferences, names, repr(owner), "name", blanks=[])
    return dict(names)


def read_entries(lists: Lists, word: str, targets: Mapping[Name, int], target_word: str, notices: list[str]) -> Entries:
    entries = read_plain_lists(lists.values(), targets) or _read_any_lists(lists, word, targets, target_word, notices)
    return without_repeats(entries, word, lists, targets, notices)


def without_repeats(
    entries: Entries, word: str, owners: Iterable[Name], targets: Iterable[Name], notices: list[str]
) -> Entries:
    """Of a repeated choice the first counts, with a notice."""
    owner, target, rank = entries
    pairs = pair_keys(owner, target)
    if np.diff(np.sort(pairs)).all():
        return entries
    first = np.zeros(len(owner), dtype=bool)
    first[np.unique(pairs, return_index=True)[1]] = True
    at = first.argmin()
    notices.append(
        f"ignored {counted(int((~first).sum()), 'repeated choice')}, as where {word} {list(owners)[owner[at]]!r} "
        f"lists {list(targets)[target[at]]!r} again: the first counts"
    )
    return Entries(owner[first], target[first], rank[first])


def _read_any_lists(
    lists: Lists, word: str, targets: Mapping[Name, int], target_word: str, notices: list[str]
) -> Entries:
    blanks: list[str] = []
    read = [read_list(listed, targets, f"{word} {name!r}", target_word, blanks) for name, listed in lists.items()]
    if blanks:
        has_mask = any(mask_of(listed) is not None for listed in lists.values())
        kinds = "masked, NaN, None or no text" if has_mask else "NaN, None or no text"
        notices.append(f"ignored {counted(len(blanks), 'blank')} ({kinds}), as in the list of {blanks[0]}")
    owner = np.repeat(np.arange(len(read), dtype=np.int32), np.array([len(found) for found, _ in read], dtype=int))
    target, rank = (np.fromiter(chain.from_iterable(pair[at] for pair in read), np.int32, len(owner)) for at in (0, 1))
    return Entries(owner, target, rank)


def answers(worker: Array, firm: Array, entries: Entries) -> tuple[Array, Array]:
    """The rank that `entries` gives each pair (or UNACCEPTABLE), and which entries match no pair."""
    (by_asked, asked), (by_given, given) = on_two_cores(
        len(worker), partial(sorted_pairs, firm, worker), partial(sorted_pairs, entries.owner, entries.target)
    )
    ranks = np.full(len(asked), UNACCEPTABLE, dtype=np.int32)
    if np.array_equal(asked, given):  # the usual case: the two sides list each other
        ranks[by_asked] = entries.rank[by_given]
        return ranks, by_given[:0]
    place = np.searchsorted(given, asked)
    is_given = np.append(given, -1)[place] == asked
    used, unused = by_given[place[is_given]], np.ones(len(given), dtype=bool)
    ranks[by_asked[is_given]], unused[used] = entries.rank[used], False
    return ranks, np.flatnonzero(unused)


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
    refuse_frame(capacities, f"the capacity of each {word}")
    if not is_labelled(capacities):
        return np.full(len(names), as_limit(capacities, f"the capacity of every {word}"), dtype=np.int32)
    given = zip(names, _in_order(capacities, names, word, "capacity"))
    return np.array([_upper_quota(value, f"the capacity of {word} {name!r}") for name, value in given], dtype=np.int32)


def _upper_quota(value: object, what: str) -> int:
    if isinstance(value, tuple | list):
        raise InputError(f"{what} must be one number, not {value!r}: lower quotas go in the keyword for minimums")
    return as_limit(value, what)


def read_minimums(minimums: Capacities, names: Mapping[Name, int], word: str) -> Array:
    """One number for all, or a dictionary that may leave names out."""
    refuse_frame(minimums, f"the minimum of each {word}")
    if not is_labelled(minimums):
        return np.full(len(names), as_minimum(minimums, f"the minimum of every {word}"))
    by_number = np.zeros(len(names), dtype=np.int64)
    for name, value in as_mapping(minimums, "the minimums").items():
        number = look_up(names, name, f"a minimum is given for the unknown {word}")
        by_number[number] = as_minimum(value, f"the minimum of {word} {name!r}")
    return by_number
