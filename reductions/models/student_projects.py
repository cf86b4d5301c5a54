"""Student-project allocation."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from _mk_support.arguments import as_mapping, look_up
from matroids.for_solvers import positions
from reductions.construction.capacities import Capacities, read_capacities, read_minimums
from reductions.construction.model_drafts import Party, project_data
from reductions.construction.preference_lists import Lists, read_entries
from reductions.data.terms import Name
from reductions.market.instance import Market, market_of
from reductions.models.dictionaries import number_firms, optional_mapping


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
    """Student-project allocation (SPA) with ties: students rank projects, and lecturers rank students.

    Results are stable in this model's stricter sense: a student also blocks if she prefers another project of her own
    lecturer, and that project has room.

    Parameters
    ----------
    student_prefs
        For each student, a list of projects, best first. An inner list is a tie.
    lecturer_prefs
        For each lecturer, such a list of students. With None, every lecturer accepts all students and ties them.
    project_lecturers
        The lecturer of each project.
    project_capacities, lecturer_capacities
        How many students each may take: a dictionary by name, one number for all, or None for no limit.
    project_minimums, lecturer_minimums
        How many students each needs: one number for all, or a dictionary that may leave names out.

    Returns
    -------
    Market
        The students are its workers and the lecturers its firms. Each project is a quota of its lecturer, and each
        contract names its project in the attribute ``project``.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> students = {"a": ["p"], "b": ["p", "q"]}
    >>> lecturers = {"l": ["a", "b"]}
    >>> market = mk.student_project_allocation(students, lecturers, {"p": "l", "q": "l"}, 1, 2)
    >>> mk.solve(market).assignment
    {'a': 'p', 'b': 'q'}
    """
    student_prefs = as_mapping(student_prefs, "student_prefs")
    project_lecturers = as_mapping(project_lecturers, "project_lecturers")
    lecturer_prefs = optional_mapping(lecturer_prefs, "lecturer_prefs")
    students = positions(student_prefs)
    projects = positions(project_lecturers)
    # Students name no lecturers, so the projects' lecturers stand in as one list.
    lecturers_as_list: Lists = {None: list(project_lecturers.values())}
    lecturers = number_firms(lecturer_prefs, lecturer_capacities, lecturers_as_list, "lecturer")
    offered_by = [
        look_up(lecturers, lecturer, f"project {project!r} has the unknown lecturer")
        for project, lecturer in project_lecturers.items()
    ]

    notices: list[str] = []
    wishes = read_entries(student_prefs, "student", projects, "project", notices)
    replies = None if lecturer_prefs is None else read_entries(lecturer_prefs, "lecturer", students, "student", notices)
    student_party = Party(names=tuple(students), capacities=np.ones(len(students), dtype=np.int32), lists=wishes)
    project_party = Party(
        names=tuple(projects),
        capacities=read_capacities(project_capacities, projects, "project"),
        minimums=read_minimums(project_minimums, projects, "project"),
    )
    lecturer_party = Party(
        names=tuple(lecturers),
        capacities=read_capacities(lecturer_capacities, lecturers, "lecturer"),
        lists=replies,
        minimums=read_minimums(lecturer_minimums, lecturers, "lecturer"),
    )
    data = project_data(student_party, project_party, np.array(offered_by, dtype=np.int32), lecturer_party, notices)
    return market_of(data)
