"""Reading the models' dictionaries of lists, capacities and sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from _mk_support.arguments import as_limit, as_mapping, as_minimum, is_labelled, look_up
from _mk_support.errors import InputError
from matroids.for_solvers import positions
from reductions.construction.capacities import Capacities, read_capacities, read_minimums
from reductions.construction.model_drafts import Party, TwoSides
from reductions.construction.mutual_lists import pair_mutual_lists
from reductions.construction.preference_lists import (
    Lists,
    names_listed,
    numbered_from_0,
    read_entries,
    require_collection,
)
from reductions.data.terms import MODELS, ModelName, Name

Bounded = tuple[Iterable[Name], int] | tuple[Iterable[Name], int, int]  # members, a limit, and perhaps a minimum
NamedSets = Mapping[Any, Bounded] | Iterable[Bounded]


def number_firms(lists: Lists | None, capacities: Capacities, worker_lists: Lists, word: str) -> dict[Name, int]:
    """A number for each firm. Their own lists say who they are, or else their capacities, or else the workers do."""
    if lists is not None:
        return numbered_from_0(list(lists))
    if is_labelled(capacities):
        return positions(as_mapping(capacities, f"the capacity of each {word}"))
    return names_listed(worker_lists)


def optional_mapping(value: object, what: str) -> Mapping[Any, Any] | None:
    return None if value is None else as_mapping(value, what)


def two_sides(
    model: ModelName,
    worker_prefs: Lists,
    firm_prefs: Lists | None,
    *,
    worker_capacities: Capacities = 1,
    firm_capacities: Capacities = 1,
    worker_minimums: Capacities = 0,
    firm_minimums: Capacities = 0,
) -> TwoSides:
    """The drafts of a model in which the two sides list each other."""
    worker_word = MODELS[model].worker
    firm_word = MODELS[model].firm
    worker_prefs = as_mapping(worker_prefs, f"the preferences of each {worker_word}")
    firm_prefs = optional_mapping(firm_prefs, f"the preferences of each {firm_word}")
    workers = numbered_from_0(list(worker_prefs))
    firms = number_firms(firm_prefs, firm_capacities, worker_prefs, firm_word)
    notices: list[str] = []
    pairs = (
        None if firm_prefs is None else pair_mutual_lists(worker_prefs.values(), firm_prefs.values(), workers, firms)
    )
    wishes = None
    replies = None
    if pairs is None:
        wishes = read_entries(worker_prefs, worker_word, firms, firm_word, notices)
        if firm_prefs is not None:
            replies = read_entries(firm_prefs, firm_word, workers, worker_word, notices)
    worker_party = Party(
        names=tuple(workers),
        capacities=read_capacities(worker_capacities, workers, worker_word),
        lists=wishes,
        minimums=read_minimums(worker_minimums, workers, worker_word),
    )
    firm_party = Party(
        names=tuple(firms),
        capacities=read_capacities(firm_capacities, firms, firm_word),
        lists=replies,
        minimums=read_minimums(firm_minimums, firms, firm_word),
    )
    return TwoSides(model, worker_party, firm_party, notices, pairs)


class AgentSet(NamedTuple):
    """A class of partners, or the colleges of a common quota."""

    name: Any  # its key, or its position if the sets came as a list
    who: str  # the set in words, for messages
    members: list[int]  # the numbers of its agents, sorted
    limit: int
    minimum: int


def read_sets(
    sets: NamedSets, noun: str, of_owner: str, number_of: Mapping[Name, int], word: str
) -> Iterator[AgentSet]:
    """Check each set. Messages call a set a `noun`, followed by its name and `of_owner`, and a member a `word`."""
    named = as_mapping(sets, f"the {noun} sets").items() if is_labelled(sets) else enumerate(sets)
    for name, given in named:
        who = f"{noun} {name!r}{of_owner}"
        if not isinstance(given, tuple | list) or len(given) not in (2, 3):
            raise InputError(f"{who} must be a pair ({word}s, limit), not {given!r}")
        listed = require_collection(given[0], f"the {word}s of {who}")
        members = sorted({look_up(number_of, member, f"{who} has the unknown {word}") for member in listed})
        minimum = as_minimum(given[-1], f"the minimum of {who}") if len(given) == 3 else 0
        limit = as_limit(given[1], f"the limit of {who}")
        yield AgentSet(name, who, members, limit, minimum)
