"""The classical problems as markets, from dictionaries of names.

A tuple in a list is a name. An entry that only one side lists is dropped, and of a repeated choice the first counts;
`Market.notices` reports both. NaN, None and "" that pad a list are passed over. A pandas Series serves as a dictionary.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from _mk_support.arguments import as_mapping, look_up
from _mk_support.arrays import group_rows
from matroids import InputError
from matroids.for_solvers import positions
from reductions.construction.assembly import Draft, DraftSet
from reductions.construction.pairing import (
    Capacities,
    Lists,
)
from reductions.data.terms import Name
from reductions.market.instance import Market, market_of
from reductions.models.dictionaries import NamedSets, named_sets, optional_mapping, two_sides
from reductions.models.student_projects import student_project_allocation


def stable_marriage(suitor_prefs: Lists, reviewer_prefs: Lists | None) -> Market:
    """Stable marriage with ties and incomplete lists. The suitors are the workers.

    Parameters
    ----------
    suitor_prefs, reviewer_prefs
        Lists of names by name, best first; an inner list is a tie. The second may be None, and that side then ties
        everyone.

    Returns
    -------
    Market

    Examples
    --------
    >>> from reductions import solve
    >>> solve(stable_marriage({"a": [["x", "y"]], "b": ["x"]}, {"x": ["a", "b"], "y": ["a"]})).assignment
    {'a': 'y', 'b': 'x'}
    """
    return market_of(two_sides("stable-marriage", suitor_prefs, reviewer_prefs, 1, 1).data())


def hospital_residents(
    resident_prefs: Lists, hospital_prefs: Lists | None, capacities: Capacities, *, minimums: Capacities = 0
) -> Market:
    """Hospitals/residents with ties. The residents are the workers.

    Parameters
    ----------
    resident_prefs, hospital_prefs
        Lists of names by name, best first; an inner list is a tie. The second may be None, and that side then ties
        everyone.
    capacities
        A dictionary by name, one number for all, or None for no limit.
    minimums
        Likewise; a dictionary may leave names out.

    Returns
    -------
    Market

    Examples
    --------
    >>> from reductions import solve
    >>> solve(hospital_residents({"a": ["h"], "b": ["h"], "c": ["h"]}, {"h": ["c", ["a", "b"]]}, {"h": 2})).by_partner
    {'h': ['a', 'c']}
    """
    return market_of(two_sides("hospital-residents", resident_prefs, hospital_prefs, 1, capacities, 0, minimums).data())


def b_matching(
    worker_prefs: Lists,
    firm_prefs: Lists | None,
    worker_capacities: Capacities,
    firm_capacities: Capacities,
    *,
    worker_minimums: Capacities = 0,
    firm_minimums: Capacities = 0,
) -> Market:
    """Many-to-many matching with a capacity for each agent.

    Parameters
    ----------
    worker_prefs, firm_prefs
        Lists of names by name, best first; an inner list is a tie. The second may be None, and that side then ties
        everyone.
    worker_capacities, firm_capacities
        A dictionary by name, one number for all, or None for no limit.
    worker_minimums, firm_minimums
        Likewise; a dictionary may leave names out.

    Returns
    -------
    Market

    Examples
    --------
    >>> from reductions import solve
    >>> solve(b_matching({"a": ["x", "y", "z"]}, None, 2, 1)).by_worker
    {'a': ['x', 'y']}
    """
    return market_of(
        two_sides(
            "b-matching", worker_prefs, firm_prefs, worker_capacities, firm_capacities, worker_minimums, firm_minimums
        ).data()
    )


def classified_matching(
    worker_prefs: Lists,
    firm_prefs: Lists | None,
    worker_capacities: Capacities,
    firm_capacities: Capacities,
    *,
    worker_classes: Mapping[Name, NamedSets] | None = None,
    firm_classes: Mapping[Name, NamedSets] | None = None,
    worker_minimums: Capacities = 0,
    firm_minimums: Capacities = 0,
) -> Market:
    """Two-sided classified matching: a b-matching in which agents also bound nested classes of partners.

    Parameters
    ----------
    worker_prefs, firm_prefs
        Lists of names by name, best first; an inner list is a tie. The second may be None, and that side then ties
        everyone.
    worker_capacities, firm_capacities
        A dictionary by name, one number for all, or None for no limit.
    worker_minimums, firm_minimums
        Likewise; a dictionary may leave names out.
    worker_classes, firm_classes
        For some agents, ``{name: (partners, limit)}`` or a list of such pairs. A third entry is a minimum.

    Returns
    -------
    Market

    Examples
    --------
    >>> from reductions import solve
    >>> solve(classified_matching({"a": ["x", "y", "z"]}, None, 2, 1, worker_classes={"a": [(["x", "y"], 1)]})).pairs
    [('a', 'x'), ('a', 'z')]
    """
    sides = two_sides(
        "classified", worker_prefs, firm_prefs, worker_capacities, firm_capacities, worker_minimums, firm_minimums
    )
    _add_classes(sides.workers, "worker", sides.firms, "firm", optional_mapping(worker_classes, "worker_classes") or {})
    _add_classes(sides.firms, "firm", sides.workers, "worker", optional_mapping(firm_classes, "firm_classes") or {})
    return market_of(sides.data())


def from_algmatch(dictionary: Mapping[str, Any]) -> Market:
    """A market from the one dictionary that the `algmatch` package takes, for any of its three problems.

    Parameters
    ----------
    dictionary
        With the keys men and women; residents and hospitals; or students, projects and lecturers.

    Returns
    -------
    Market
    """

    def field(table: str, key: str) -> dict[Name, Any]:
        for name, row in dictionary[table].items():
            if not isinstance(row, Mapping) or key not in row:
                raise InputError(f"{table}[{name!r}] needs the key {key!r}")
        return {name: row[key] for name, row in dictionary[table].items()}

    dictionary = as_mapping(dictionary, "the argument")
    if dictionary.keys() == {"men", "women"}:
        return stable_marriage(dictionary["men"], dictionary["women"])
    if dictionary.keys() == {"residents", "hospitals"}:
        return hospital_residents(
            dictionary["residents"], field("hospitals", "preferences"), field("hospitals", "capacity")
        )
    if dictionary.keys() == {"students", "projects", "lecturers"}:
        return student_project_allocation(
            dictionary["students"],
            field("lecturers", "preferences"),
            field("projects", "lecturer"),
            field("projects", "capacity"),
            field("lecturers", "capacity"),
        )
    raise InputError("the keys must be men and women; residents and hospitals; or students, projects and lecturers")


def _add_classes(own: Draft, word: str, other: Draft, other_word: str, classes: Mapping[Name, NamedSets]) -> None:
    owners, partners = positions(own.names), positions(other.names)
    rows, start = group_rows(own.agent, len(owners))
    for name, sets in classes.items():
        owner = look_up(owners, name, f"classes are given for the unknown {word}")
        contracts = rows[start[owner] : start[owner + 1]]
        for label, _, members, limit, minimum in named_sets(
            sets, "class", f" of {word} {name!r}", partners, other_word
        ):
            own.sets.append(
                DraftSet(contracts[np.isin(other.agent[contracts], members)], limit, owner, str(label), minimum)
            )
