"""The classical problems as markets, from dictionaries of names.

A tuple in a list is a name. An entry that only one side lists is dropped, and of a repeated choice the first counts;
`Market.notices` reports both. NaN, None and "" that pad a list are passed over. A pandas Series serves as a dictionary.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from _mk_support.arguments import as_limit, as_mapping, as_minimum, is_labelled, look_up
from _mk_support.arrays import Array, group_rows
from matroids import InputError
from matroids.for_solvers import positions
from reductions.build.assembly import COMMON, UNACCEPTABLE, Draft, DraftSet
from reductions.build.common_orders import CommonOrder, unify_ranks
from reductions.build.model_drafts import Party, TwoSides, project_data
from reductions.build.pairing import (
    Capacities,
    Lists,
    answers,
    names_listed,
    read_capacities,
    read_entries,
    read_minimums,
)
from reductions.build.preference_lists import Entries, require_collection
from reductions.data.terms import MODELS, ModelName, Name
from reductions.market.instance import Market, market_of

Bounded = tuple[Iterable[Name], int] | tuple[Iterable[Name], int, int]  # members, a limit, and perhaps a minimum
NamedSets = Mapping[Any, Bounded] | Iterable[Bounded]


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
    return market_of(_two_sides("stable-marriage", suitor_prefs, reviewer_prefs, 1, 1).data())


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
    return market_of(
        _two_sides("hospital-residents", resident_prefs, hospital_prefs, 1, capacities, 0, minimums).data()
    )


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
        _two_sides(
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
    sides = _two_sides(
        "classified", worker_prefs, firm_prefs, worker_capacities, firm_capacities, worker_minimums, firm_minimums
    )
    _add_classes(sides.workers, "worker", sides.firms, "firm", _optional(worker_classes, "worker_classes") or {})
    _add_classes(sides.firms, "firm", sides.workers, "worker", _optional(firm_classes, "firm_classes") or {})
    return market_of(sides.data())


def college_admission(
    student_prefs: Lists,
    college_prefs: Lists | None,
    capacities: Capacities,
    common_quotas: Mapping[Any, Bounded],
    quota_prefs: Lists | None = None,
    *,
    minimums: Capacities = 0,
) -> Market:
    """College admission with nested common quotas (Biró, Fleiner, Irving and Manlove).

    A student and a college that she prefers block, unless some quota around that college is filled by *other*
    students who are at least as good.

    Parameters
    ----------
    student_prefs, college_prefs
        Lists of names by name, best first; an inner list is a tie. The second may be None, and that side then ties
        everyone.
    capacities
        A dictionary by name, one number for all, or None for no limit.
    minimums
        Likewise; a dictionary may leave names out.
    common_quotas
        ``{name: (colleges, limit)}``; a third entry is a minimum. Any two sets of colleges are nested or disjoint.
    quota_prefs
        For each outermost quota, one list of its applicants that agrees with every member college's own. It may be
        left out if a member already lists them all, or if `college_prefs` is None.

    Returns
    -------
    Market
    """
    sides = _two_sides("college-admission", student_prefs, college_prefs, 1, capacities, 0, minimums)
    students, colleges = sides.workers, sides.firms
    common_quotas = as_mapping(common_quotas, "common_quotas")
    number, (rows, start) = positions(colleges.names), group_rows(colleges.agent, len(colleges.names))
    quotas = {}
    for name, who, members, limit, minimum in _named_sets(common_quotas, "common quota", "", number, "college"):
        quotas[name] = who, np.concatenate([rows[:0], *(rows[start[c] : start[c + 1]] for c in members)])
        colleges.sets.append(DraftSet(quotas[name][1], limit, COMMON, str(name), minimum))
    if college_prefs is not None or quota_prefs is not None:
        accepted = (students.rank != UNACCEPTABLE) & (colleges.rank != UNACCEPTABLE)
        orders = _quota_orders(sides, quotas, _optional(quota_prefs, "quota_prefs") or {}, accepted)
        own_ranks = colleges.rank
        if college_prefs is None:  # a college without a list follows its quota's
            own_ranks = own_ranks.copy()
            for order in sorted(orders, key=lambda order: len(order.contracts)):
                own_ranks[order.contracts] = order.ranks
        colleges.rank = unify_ranks(
            colleges.agent,
            own_ranks,
            accepted,
            list(quotas.values()),
            orders,
            lambda college: f"college {colleges.names[college]!r}",
            lambda contract: f"student {students.names[students.agent[contract]]!r}",
        )
    return market_of(sides.data())


def _quota_orders(
    sides: TwoSides, quotas: dict[Any, tuple[str, Array]], quota_prefs: Lists, accepted: Array
) -> list[CommonOrder]:
    students, colleges = sides.workers, sides.firms
    for name in quota_prefs:
        look_up(positions(quotas), name, "quota_prefs has the unknown common quota")
    number = positions(students.names)
    orders, covered = [], np.zeros(len(accepted), dtype=bool)
    for name, (who, members) in sorted(quotas.items(), key=lambda item: (-len(item[1][1]), item[0] not in quota_prefs)):
        members = members[accepted[members]]
        if name in quota_prefs:
            entries = read_entries({name: quota_prefs[name]}, "common quota", number, "student", sides.notices)
        elif not covered[members].all():
            longest = members[colleges.agent[members] == np.bincount(colleges.agent[members]).argmax()]
            if len(longest) < len(np.unique(students.agent[members])):
                raise InputError(f"{who} spans several colleges' lists, so it needs one list of its own in quota_prefs")
            entries = Entries(np.zeros_like(longest), students.agent[longest], colleges.rank[longest])
        else:
            continue
        covered[members] = True
        ranks = answers(students.agent[members], np.zeros_like(members), entries)[0]
        orders.append(CommonOrder(who, members[ranks != UNACCEPTABLE], ranks[ranks != UNACCEPTABLE]))
    return orders


def student_project_allocation(
    student_prefs: Lists,
    lecturer_prefs: Lists | None,
    project_lecturers: Mapping[Name, Name],
    project_capacities: Capacities,
    lecturer_capacities: Capacities,
    *,
    project_minimums: Capacities = 0,
    lecturer_minimums: Capacities = 0,
) -> Market:
    """Student-project allocation with ties: students rank projects, and lecturers rank students.

    The lecturers are the firms, and each contract has the attribute ``project``. Results are stable in this model's
    stricter sense: no student prefers a project with room of the lecturer whom she already has.

    Parameters
    ----------
    student_prefs, lecturer_prefs
        Lists of names by name, best first; an inner list is a tie. The second may be None, and that side then ties
        everyone.
    project_lecturers
        The lecturer of each project.
    project_capacities, lecturer_capacities
        A dictionary by name, one number for all, or None for no limit.
    project_minimums, lecturer_minimums
        Likewise; a dictionary may leave names out.

    Returns
    -------
    Market

    Examples
    --------
    >>> from reductions import solve
    >>> students, lecturers = {"a": ["p"], "b": ["p", "q"]}, {"l": ["a", "b"]}
    >>> market = student_project_allocation(students, lecturers, {"p": "l", "q": "l"}, 1, 2)
    >>> solve(market).assignment
    {'a': 'p', 'b': 'q'}
    """
    student_prefs = as_mapping(student_prefs, "student_prefs")
    project_lecturers = as_mapping(project_lecturers, "project_lecturers")
    lecturer_prefs = _optional(lecturer_prefs, "lecturer_prefs")
    notices: list[str] = []
    students, projects = positions(student_prefs), positions(project_lecturers)
    lecturers = _second_side(lecturer_prefs, lecturer_capacities, {None: list(project_lecturers.values())}, "lecturer")
    offered_by = np.array(
        [look_up(lecturers, name, f"project {p!r} has the unknown lecturer") for p, name in project_lecturers.items()],
        dtype=np.int32,
    )
    wishes = read_entries(student_prefs, "student", projects, "project", notices)
    replies = None if lecturer_prefs is None else read_entries(lecturer_prefs, "lecturer", students, "student", notices)
    data = project_data(
        Party(tuple(students), np.ones(len(students), dtype=np.int32), wishes),
        Party(
            tuple(projects),
            read_capacities(project_capacities, projects, "project"),
            None,
            read_minimums(project_minimums, projects, "project"),
        ),
        offered_by,
        Party(
            tuple(lecturers),
            read_capacities(lecturer_capacities, lecturers, "lecturer"),
            replies,
            read_minimums(lecturer_minimums, lecturers, "lecturer"),
        ),
        notices,
    )
    return market_of(data)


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


def _second_side(lists: Lists | None, capacities: Capacities, first_lists: Lists, word: str) -> dict[Name, int]:
    if lists is not None:
        return positions(lists)
    if is_labelled(capacities):
        return positions(as_mapping(capacities, f"the capacity of each {word}"))
    return names_listed(first_lists)


def _optional(value: object, what: str) -> Mapping[Any, Any] | None:
    return None if value is None else as_mapping(value, what)


def _two_sides(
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
    firm_prefs = _optional(firm_prefs, f"the preferences of each {firm}")
    notices: list[str] = []
    workers, firms = positions(worker_prefs), _second_side(firm_prefs, firm_capacities, worker_prefs, firm)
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


def _named_sets(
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


def _add_classes(own: Draft, word: str, other: Draft, other_word: str, classes: Mapping[Name, NamedSets]) -> None:
    owners, partners = positions(own.names), positions(other.names)
    rows, start = group_rows(own.agent, len(owners))
    for name, sets in classes.items():
        owner = look_up(owners, name, f"classes are given for the unknown {word}")
        contracts = rows[start[owner] : start[owner + 1]]
        for label, _, members, limit, minimum in _named_sets(
            sets, "class", f" of {word} {name!r}", partners, other_word
        ):
            own.sets.append(
                DraftSet(contracts[np.isin(other.agent[contracts], members)], limit, owner, str(label), minimum)
            )
