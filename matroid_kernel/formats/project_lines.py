"""The `spa` and `algmatch` formats: one line of counts, and then a block of lines for each kind of agent."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from _mk_support.arrays import Array
from matroid_kernel.disk import Reader, StrPath, faults_in
from matroid_kernel.formats.glasgow import market_of_lists, two_sided_market
from matroid_kernel.formats.lines import Block, party, read_lines, split_blocks
from reductions import Market
from reductions.construction import Party, project_data
from reductions.market import market_of

_WORDS = {2: ("resident", "hospital"), 3: ("student", "project", "lecturer")}


def read_blocks(reader: Reader, path: StrPath, text: str) -> list[Block]:
    """The lines of each kind of agent, which both formats count alike."""
    lines = read_lines(path, text)
    if lines.widths[0] not in _WORDS:
        raise lines.fault(0, "the first line must have two or three counts")
    words = _WORDS[lines.widths[0]]
    counts = {word: lines[:1].wholes(at, f"the number of {word}s")[0] for at, word in enumerate(words)}
    return split_blocks(reader, lines, 1, counts)


def spa_market(reader: Reader, blocks: Sequence[Block]) -> Market:
    first, *others = blocks
    minimums = [block.capacities(1, "the lower quota") for block in others]
    if len(others) == 1:
        (hospitals,) = others
        capacities, wishes = hospitals.capacities(2), first.lists(1, hospitals, "hospital")
        return market_of_lists(
            "hospital-residents",
            first,
            wishes,
            hospitals,
            hospitals.lists(3, first, "resident"),
            capacities,
            minimums[0],
        )
    if any(others[1].wholes(2, "the target")):
        reader.notices.append(f"{first.path}: lecturers' targets play no part in stability, and are not used")
    return _allocation(first, others[0], others[1], project_capacity_at=2, lecturer_capacity_at=3, minimums=minimums)


def algmatch_market(reader: Reader, blocks: Sequence[Block], capacity_column: bool | None) -> Market:
    first, *others = blocks
    if len(others) == 1:
        return two_sided_market(reader, first, others[0], capacity_column, usual=[True, False])
    return _allocation(first, others[0], others[1], project_capacity_at=1, lecturer_capacity_at=1)


def _allocation(
    students: Block,
    projects: Block,
    lecturers: Block,
    project_capacity_at: int,
    lecturer_capacity_at: int,
    minimums: Sequence[Array | None] = (None, None),
) -> Market:
    offers = Party(projects.names, projects.capacities(project_capacity_at), minimums=minimums[0])
    projects.words(project_capacity_at + 1, "the project's lecturer")
    offered_by = projects.lists(project_capacity_at + 1, lecturers, "lecturer").target
    for line in np.flatnonzero(projects.widths > project_capacity_at + 2).tolist():
        raise projects.fault(line, "a project's line must end with its one lecturer")
    notices: list[str] = []
    applicants = party(students, "student", None, students.lists(1, projects, "project"), projects, notices)
    loads, replies = (
        lecturers.capacities(lecturer_capacity_at),
        lecturers.lists(lecturer_capacity_at + 1, students, "student"),
    )
    supervisors = party(lecturers, "lecturer", loads, replies, students, notices)
    with faults_in(projects.path):
        return market_of(
            project_data(applicants, offers, offered_by, supervisors._replace(minimums=minimums[1]), notices)
        )
