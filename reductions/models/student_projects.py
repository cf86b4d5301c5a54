"""Student-project allocation."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from _mk_support.arguments import as_mapping, look_up
from matroids.for_solvers import positions
from reductions.construction.model_drafts import Party, project_data
from reductions.construction.pairing import Capacities, Lists, read_capacities, read_entries, read_minimums
from reductions.data.terms import Name
from reductions.market.instance import Market, market_of
from reductions.models.dictionaries import optional_mapping, second_side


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
    lecturer_prefs = optional_mapping(lecturer_prefs, "lecturer_prefs")
    notices: list[str] = []
    students, projects = positions(student_prefs), positions(project_lecturers)
    lecturers = second_side(lecturer_prefs, lecturer_capacities, {None: list(project_lecturers.values())}, "lecturer")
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
