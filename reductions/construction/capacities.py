"""Reading the models' capacities and minimums: one number for all agents, or a dictionary by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from _mk_support.arguments import as_limit, as_mapping, as_minimum, is_labelled, look_up
from _mk_support.arrays import UNLIMITED, Array, filled, refuse_frame
from _mk_support.messages import suggestion
from matroids import InputError
from reductions.data.terms import Name

Capacities = Mapping[Name, int | None] | int | None


def read_capacities(capacities: Capacities, names: Mapping[Name, int], word: str) -> Array:
    """By agent: her capacity. A dictionary must have every name."""
    if type(capacities) is int and 0 <= capacities <= UNLIMITED:
        return filled(len(names), capacities)
    refuse_frame(capacities, f"the capacity of each {word}")
    if not is_labelled(capacities):
        return filled(len(names), as_limit(capacities, f"the capacity of every {word}"))
    values = _in_order(capacities, names, word, "capacity")
    are_plain = set(map(type, values)) == {int} and min(values) >= 0 and max(values) <= UNLIMITED
    if not are_plain:
        values = [_upper_quota(value, f"the capacity of {word} {name!r}") for name, value in zip(names, values)]
    return np.array(values, dtype=np.int32)


def _in_order(values: object, names: Mapping[Name, int], word: str, what: str) -> list[Any]:
    """The value of each name; both mappings must have the same keys."""
    given = as_mapping(values, f"the {what} of each {word}")
    if given.keys() != names.keys():
        for name in given:
            if name not in names:
                raise InputError(f"a {what} is given for the unknown {word} {name!r}{suggestion(name, names)}")
        for name in names:
            if name not in given:
                raise InputError(f"{word} {name!r} has no {what}")
    return [given[name] for name in names]


def _upper_quota(value: object, what: str) -> int:
    if isinstance(value, tuple | list):
        raise InputError(f"{what} must be one number, not {value!r}: lower quotas go in the keyword for minimums")
    return as_limit(value, what)


def read_minimums(minimums: Capacities, names: Mapping[Name, int], word: str) -> Array | None:
    """By agent: her minimum; or None for the default, 0 for all. A dictionary may leave names out."""
    if type(minimums) is int and minimums == 0:
        return None
    refuse_frame(minimums, f"the minimum of each {word}")
    if not is_labelled(minimums):
        return np.full(len(names), as_minimum(minimums, f"the minimum of every {word}"))
    by_number = np.zeros(len(names), dtype=np.int64)
    for name, value in as_mapping(minimums, "the minimums").items():
        number = look_up(names, name, f"a minimum is given for the unknown {word}")
        by_number[number] = as_minimum(value, f"the minimum of {word} {name!r}")
    return by_number
