"""Refusing a pandas Series that is given as a preference list, but probably holds ranks or scores.

A list is read by its values. A Series whose labels are names and whose values are their ranks would therefore be
misread without any error, if the names are numbers too. Its labels give it away.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from _mk_support.arguments import is_blank, is_rank, is_series
from matroids import InputError

# Labels such as "choice 1" or "2nd", which say that the values are names.
_CHOICE_TITLE = re.compile(
    r"choice|pref|wish|option|pick|rank|first|second|third|fourth|fifth|\d(st|nd|rd|th)|^\d+$", re.IGNORECASE
)


def refuse_labels_that_are_names(series: Any, names: Mapping[Any, int], who: str, what: str) -> None:
    """Refuse a Series of numbers whose labels are all among the `names`, unless they are pandas' default labels."""
    labels = series.index.tolist()
    if _holds_numbers(series) and not _counts_from(0, labels) and all(label in names for label in labels):
        raise InputError(
            f"the preferences of {who} are a Series with {what}s as its labels; give a list of them, best first, "
            "such as series.sort_values().index.tolist()"
        )


def refuse_labels_that_may_be_names(lists: Mapping[Any, Any]) -> None:
    """Where only the lists say who is on the other side, the labels alone must tell ranks from names."""
    labels_of = {
        owner: tuple(listed.index.tolist())
        for owner, listed in lists.items()
        if is_series(listed) and _holds_numbers(listed)
    }
    uses = Counter(labels_of.values())
    for owner, labels in labels_of.items():
        if _may_be_names(list(labels), is_shared=uses[labels] > 1):
            raise InputError(
                f"the preferences of {owner!r} are a Series of numbers with labels such as {labels[0]!r}. If the "
                "numbers are ranks, give series.sort_values().index.tolist(); if they are names, give series.tolist()"
            )


def _may_be_names(labels: list[Any], is_shared: bool) -> bool:
    if all(isinstance(label, int) for label in labels):
        # The rows of a frame share its columns as labels, while the groups of a long table have their own row numbers.
        return is_shared and not _counts_from(0, labels) and not _counts_from(1, labels)
    return not all(_CHOICE_TITLE.search(str(label)) for label in labels)


def _holds_numbers(series: Any) -> bool:
    return series.dtype.kind in "iuf" or all(is_rank(value) or is_blank(value) for value in series.tolist())


def _counts_from(first: int, labels: list[Any]) -> bool:
    return labels == list(range(first, first + len(labels)))
