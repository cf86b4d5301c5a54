"""The `spa` and `algmatch` formats: one line of counts, and then a block of lines for each kind of agent."""

from __future__ import annotations

import re

from matroid_kernel.disk import Reader, StrPath
from matroid_kernel.formats.glasgow import two_sided_market
from matroid_kernel.formats.lines import Line, lists_of, read_lines, split_blocks
from matroid_kernel.tabular.table import LOWER_QUOTAS
from reductions import Market, hospital_residents, student_project_allocation

_WORDS = {2: ("resident", "hospital"), 3: ("student", "project", "lecturer")}
_TRAILER = re.compile(r"^instance generation parameters", re.MULTILINE)


def _blocks(path: StrPath, text: str) -> list[dict[str, Line]]:
    header, *body = read_lines(path, text)
    if len(header.entries) not in _WORDS:
        raise header.fault("the first line must have two or three counts")
    words = _WORDS[len(header.entries)]
    return split_blocks(
        header, body, {word: header.whole(at, f"the number of {word}s") for at, word in enumerate(words)}
    )


def read_spa(reader: Reader, path: StrPath, text: str) -> Market:
    first, *others = _blocks(path, _TRAILER.split(text)[0])
    for line in (line for block in others for line in block.values()):
        if line.whole(1, "the lower quota"):
            raise line.fault(f"this has a lower quota of {line.entries[1]}, and {LOWER_QUOTAS}")
    if len(others) == 1:
        capacities = {name: line.capacity(2) for name, line in others[0].items()}
        return hospital_residents(
            lists_of(first, 1, others[0], "hospital"), lists_of(others[0], 3, first, "resident"), capacities
        )
    if any(line.whole(2, "the target") for line in others[1].values()):
        reader.notices.append(f"{path}: lecturers' targets play no part in stability, and are not used")
    return _allocation(first, others[0], others[1], project_capacity_at=2, lecturer_capacity_at=3)


def read_algmatch(reader: Reader, path: StrPath, text: str, capacity_column: bool | None) -> Market:
    first, *others = _blocks(path, text)
    if len(others) == 1:
        return two_sided_market(reader, first, others[0], capacity_column, usual=[True, False])
    return _allocation(first, others[0], others[1], project_capacity_at=1, lecturer_capacity_at=1)


def _allocation(
    students: dict[str, Line],
    projects: dict[str, Line],
    lecturers: dict[str, Line],
    project_capacity_at: int,
    lecturer_capacity_at: int,
) -> Market:
    offered_by = {name: line.word(project_capacity_at + 1, "the project's lecturer") for name, line in projects.items()}
    for name, listed in lists_of(projects, project_capacity_at + 1, lecturers, "lecturer").items():
        if len(listed) > 1:
            raise projects[name].fault("a project's line must end with its one lecturer")
    return student_project_allocation(
        lists_of(students, 1, projects, "project"),
        lists_of(lecturers, lecturer_capacity_at + 1, students, "student"),
        offered_by,
        {name: line.capacity(project_capacity_at) for name, line in projects.items()},
        {name: line.capacity(lecturer_capacity_at) for name, line in lecturers.items()},
    )
