"""Reading the models' dictionaries of lists, capacities and sets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from _mk_support.arguments import as_limit, as_mapping, as_minimum, is_labelled, look_up
from _mk_support.errors import InputError
from matroids.for_solvers import positions
from reductions.construction.model_drafts import Party, TwoSides
from reductions.construction.pairing import (
    Capacities,
    Lists,
    names_listed,
    read_capacities,
    read_entries,
    read_minimums,
)
from reductions.construction.preference_lists import require_collection
from reductions.data.terms import MODELS, ModelName, Name

Bounded = tuple[Iterable[Name], int] | tuple[Iterable[Name], int, int]  # members, a limit, and perhaps a minimum


NamedSets = Mapping[Any, Bounded] | Iterable[Bounded]


def second_side(lists: Lists | None, capacities: Capacities, first_lists: Lists, word: str) -> dict[Name, int]:
    if lists is not None:
        return positions(lists)
    if is_labelled(capacities):
        return positions(as_mapping(capacities, f"the capacity of each {word}"))
    return names_listed(first_lists)


def optional_mapping(value: object, what: str) -> Mapping[Any, Any] | None:
    return None if value is None else as_mapping(value, what)


def two_sides(
    model: ModelName,
    worker_prefs: Lists,
    firm_prefs: Lists | None,
    worker_capacities: Capacities,
    firm_capacities: Capacities,
    worker_minimums: Capacities = 0,
    firm_minimums: Capacities = 0,
) -> TwoSides:
    worker, firm = MODELS[model].worker, MODELS[model].firm
    worker_prefs = as_mapping(worker_prefs, f"the preferences of each {worker}")
    firm_prefs = optional_mapping(firm_prefs, f"the preferences of each {firm}")
    notices: list[str] = []
    workers, firms = positions(worker_prefs), second_side(firm_prefs, firm_capacities, worker_prefs, firm)
    wishes = read_entries(worker_prefs, worker, firms, firm, notices)
    replies = None if firm_prefs is None else read_entries(firm_prefs, firm, workers, worker, notices)
    return TwoSides(
        model,
        Party(
            tuple(workers),
            read_capacities(worker_capacities, workers, worker),
            wishes,
            read_minimums(worker_minimums, workers, worker),
        ),
        Party(
            tuple(firms),
            read_capacities(firm_capacities, firms, firm),
            replies,
            read_minimums(firm_minimums, firms, firm),
        ),
        notices,
    )


def named_sets(
    sets: NamedSets, noun: str, owner: str, number: Mapping[Name, int], word: str
) -> Iterable[tuple[Any, str, list[int], int, int]]:
    """Each set's name, description, members, limit and minimum."""
    for name, pair in as_mapping(sets, f"the {noun} sets").items() if is_labelled(sets) else enumerate(sets):
        who = f"{noun} {name!r}{owner}"
        if not isinstance(pair, tuple | list) or len(pair) not in (2, 3):
            raise InputError(f"{who} must be a pair ({word}s, limit), not {pair!r}")
        listed = require_collection(pair[0], f"the {word}s of {who}")
        members = sorted({look_up(number, member, f"{who} has the unknown {word}") for member in listed})
        minimum = as_minimum(pair[-1], f"the minimum of {who}") if len(pair) == 3 else 0
        yield name, who, members, as_limit(pair[1], f"the limit of {who}"), minimum
