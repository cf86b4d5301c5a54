"""Reading preference lists: best first, and an inner list is a tie."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matroids import InputError
from reductions.data.sides import look_up


def read_list(preferences: object, number: Mapping[Any, int], who: str, what: str) -> tuple[list[int], Sequence[int]]:
    """The number of each entry, and its rank from 0. Errors say that `who` lists an unknown `what`."""
    if isinstance(preferences, str | bytes | set | frozenset | Mapping) or not isinstance(preferences, Iterable):
        raise InputError(f"the preferences of {who} must be a list, best first, not {type(preferences).__name__}")
    entries = list(preferences)
    try:
        return list(map(number.__getitem__, entries)), range(len(entries))
    except (KeyError, TypeError):
        pass  # a tie or a mistake: both take the slow way
    numbers: list[int] = []
    ranks: list[int] = []
    for entry in entries:
        tie = entry if isinstance(entry, list) else sorted(entry, key=repr) if isinstance(entry, set) else [entry]
        if any(isinstance(member, list | set) for member in tie):
            raise InputError(f"{who} has a tie inside a tie")
        numbers += [look_up(number, member, f"{who} lists the unknown {what}") for member in tie]
        ranks += [ranks[-1] + 1 if ranks else 0] * len(tie)
    return numbers, ranks


def as_preferences(ties: Iterable[Sequence[Any]]) -> list[Any]:
    """Ties as users write them: a tie of one stands bare."""
    return [tie[0] if len(tie) == 1 else list(tie) for tie in ties]


def require_collection(value: object, what: str) -> list[Any]:
    """`value` as a list; a string is refused, since it would be read letter by letter."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {value!r}")
    return sorted(value, key=repr) if isinstance(value, set | frozenset) else list(value)
