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
from reductions.construction.capacities import Capacities
from reductions.construction.preference_lists import Lists
from reductions.data.terms import Name
from reductions.market.instance import Market, market_of
from reductions.models.dictionaries import NamedSets, optional_mapping, read_sets, two_sides
from reductions.models.student_projects import student_project_allocation


def stable_marriage(suitor_prefs: Lists, reviewer_prefs: Lists | None) -> Market:
    """Stable marriage with ties and incomplete lists (SMTI).

    Parameters
    ----------
    suitor_prefs
        For each suitor, a list of reviewers, best first. An inner list is a tie.
    reviewer_prefs
        For each reviewer, such a list of suitors. With None, every reviewer accepts all suitors and ties them.

    Returns
    -------
    Market
        The suitors are its workers and the reviewers its firms. It has one contract for each pair who list each other.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.stable_marriage({"a": [["x", "y"]], "b": ["x"]}, {"x": ["a", "b"], "y": ["a"]})
    >>> mk.solve(market).assignment
    {'a': 'y', 'b': 'x'}
    """
    sides = two_sides("stable-marriage", suitor_prefs, reviewer_prefs)
    return market_of(sides.data())


def hospital_residents(
    resident_prefs: Lists, hospital_prefs: Lists | None, capacities: Capacities, *, minimums: Capacities = 0
) -> Market:
    """Hospitals/residents with ties (HRT): each resident takes one hospital, and each hospital several residents.

    Parameters
    ----------
    resident_prefs
        For each resident, a list of hospitals, best first. An inner list is a tie.
    hospital_prefs
        For each hospital, such a list of residents. With None, every hospital accepts all residents and ties them.
    capacities
        The places of each hospital: a dictionary by name, one number for all, or None for no limit.
    minimums
        The lower quota of each hospital: one number for all, or a dictionary that may leave names out.

    Returns
    -------
    Market
        The residents are its workers and the hospitals its firms. It has one contract for each pair who list each
        other.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.hospital_residents({"a": ["h"], "b": ["h"], "c": ["h"]}, {"h": ["c", ["a", "b"]]}, {"h": 2})
    >>> mk.solve(market).by_partner
    {'h': ['a', 'c']}
    """
    sides = two_sides(
        "hospital-residents", resident_prefs, hospital_prefs, firm_capacities=capacities, firm_minimums=minimums
    )
    return market_of(sides.data())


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
    worker_prefs
        For each worker, a list of firms, best first. An inner list is a tie.
    firm_prefs
        For each firm, such a list of workers. With None, every firm accepts all workers and ties them.
    worker_capacities, firm_capacities
        How many partners each may have: a dictionary by name, one number for all, or None for no limit.
    worker_minimums, firm_minimums
        How many partners each needs: one number for all, or a dictionary that may leave names out.

    Returns
    -------
    Market
        It has one contract for each worker and firm who list each other.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.b_matching({"a": ["x", "y", "z"]}, None, worker_capacities=2, firm_capacities=1)
    >>> mk.solve(market).by_worker
    {'a': ['x', 'y']}
    """
    sides = two_sides(
        "b-matching",
        worker_prefs,
        firm_prefs,
        worker_capacities=worker_capacities,
        firm_capacities=firm_capacities,
        worker_minimums=worker_minimums,
        firm_minimums=firm_minimums,
    )
    return market_of(sides.data())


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
    worker_prefs
        For each worker, a list of firms, best first. An inner list is a tie.
    firm_prefs
        For each firm, such a list of workers. With None, every firm accepts all workers and ties them.
    worker_capacities, firm_capacities
        How many partners each may have: a dictionary by name, one number for all, or None for no limit.
    worker_minimums, firm_minimums
        How many partners each needs: one number for all, or a dictionary that may leave names out.
    worker_classes, firm_classes
        The classes of each agent who has any: a list of pairs ``(partners, limit)``, or a dictionary of such pairs by
        the names of the classes. A third entry is a minimum. Any two classes of one agent are nested or disjoint.

    Returns
    -------
    Market
        It has one contract for each worker and firm who list each other, and a quota for each class.

    Examples
    --------
    The worker may take two firms, but only one of x and y:

    >>> import matroid_kernel as mk
    >>> market = mk.classified_matching({"a": ["x", "y", "z"]}, None, 2, 1, worker_classes={"a": [(["x", "y"], 1)]})
    >>> mk.solve(market).pairs
    [('a', 'x'), ('a', 'z')]
    """
    sides = two_sides(
        "classified",
        worker_prefs,
        firm_prefs,
        worker_capacities=worker_capacities,
        firm_capacities=firm_capacities,
        worker_minimums=worker_minimums,
        firm_minimums=firm_minimums,
    )
    worker_classes = optional_mapping(worker_classes, "worker_classes") or {}
    _add_classes(sides.workers, "worker", sides.firms, "firm", worker_classes)
    firm_classes = optional_mapping(firm_classes, "firm_classes") or {}
    _add_classes(sides.firms, "firm", sides.workers, "worker", firm_classes)
    return market_of(sides.data())


def from_algmatch(dictionary: Mapping[str, Any]) -> Market:
    """A market from the one dictionary that the `algmatch` package takes, for any of its three problems.

    Parameters
    ----------
    dictionary
        Its keys tell the problem: men and women; residents and hospitals; or students, projects and lecturers.

    Returns
    -------
    Market
        What `stable_marriage`, `hospital_residents` or `student_project_allocation` makes of the same lists.
    """

    def field(table: str, key: str) -> dict[Name, Any]:
        """By name, what each row of the table has under the key."""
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


def _add_classes(draft: Draft, word: str, other: Draft, other_word: str, classes: Mapping[Name, NamedSets]) -> None:
    """Add to `draft` a quota for each class: the owner's contracts with the class's members on the `other` side."""
    owners = positions(draft.names)
    partners = positions(other.names)
    rows, start = group_rows(draft.agent, len(owners))
    for name, sets in classes.items():
        owner = look_up(owners, name, f"classes are given for the unknown {word}")
        contracts = rows[start[owner] : start[owner + 1]]
        for quota in read_sets(sets, "class", f" of {word} {name!r}", partners, other_word):
            is_member = np.isin(other.agent[contracts], quota.members)
            draft.sets.append(DraftSet(contracts[is_member], quota.limit, owner, str(quota.name), quota.minimum))
