"""The `spa` and `algmatch` formats: one line of counts, and then a block of lines for each kind of agent.

counts    agent       spa                                  algmatch
two       resident    id: list                             id list
          hospital    id: lower: upper: list               id capacity list, or id list
three     student     id: list                             id list
          project     id: lower: capacity: lecturer        id capacity lecturer
          lecturer    id: lower: target: capacity: list    id capacity list
"""

from __future__ import annotations

from collections.abc import Sequence

from _mk_support.arrays import Array
from matroid_kernel.disk import Reader, StrPath, faults_in
from matroid_kernel.formats.glasgow import market_of_lists, two_sided_market
from matroid_kernel.formats.lines import Block, party, read_lines, split_blocks
from reductions import Market
from reductions.construction import Party, project_data
from reductions.market import market_of

_AGENTS_BY_COUNTS = {2: ("resident", "hospital"), 3: ("student", "project", "lecturer")}


def read_blocks(reader: Reader, path: StrPath, text: str) -> list[Block]:
    """The lines of each kind of agent, which both formats count alike."""
    lines = read_lines(path, text)
    if lines.widths[0] not in _AGENTS_BY_COUNTS:
        raise lines.fault(0, "the first line must have two or three counts")
    header = lines[:1]
    counts = {}
    for position, word in enumerate(_AGENTS_BY_COUNTS[lines.widths[0]]):
        counts[word] = header.whole_numbers(position, f"the number of {word}s")[0]
    return split_blocks(reader, lines, 1, counts)


def spa_market(reader: Reader, blocks: Sequence[Block]) -> Market:
    minimums = [block.capacities(1, "the lower quota") for block in blocks[1:]]
    if len(blocks) == 2:
        residents, hospitals = blocks
        capacities = hospitals.capacities(2)
        wishes = residents.lists(1, hospitals, "hospital")
        replies = hospitals.lists(3, residents, "resident")
        return market_of_lists("hospital-residents", residents, wishes, hospitals, replies, capacities, minimums[0])
    students, _, lecturers = blocks
    if any(lecturers.whole_numbers(2, "the target")):
        reader.notices.append(f"{students.path}: lecturers' targets play no part in stability, and are not used")
    return _allocation(blocks, project_capacity_position=2, lecturer_capacity_position=3, minimums=minimums)


def algmatch_market(reader: Reader, blocks: Sequence[Block], capacity_column: bool | None) -> Market:
    if len(blocks) == 2:
        residents, hospitals = blocks
        return two_sided_market(reader, residents, hospitals, capacity_column, usual=[True, False])
    return _allocation(blocks, project_capacity_position=1, lecturer_capacity_position=1)


def _allocation(
    blocks: Sequence[Block],
    project_capacity_position: int,
    lecturer_capacity_position: int,
    minimums: Sequence[Array | None] = (None, None),
) -> Market:
    students, projects, lecturers = blocks
    project_minimums, lecturer_minimums = minimums
    project_party = Party(projects.names, projects.capacities(project_capacity_position), minimums=project_minimums)
    offered_by = _lecturer_of_each(projects, project_capacity_position + 1, lecturers)

    notices: list[str] = []
    wishes = students.lists(1, projects, "project")
    student_party = party(students, "student", None, wishes, projects, notices)
    loads = lecturers.capacities(lecturer_capacity_position)
    replies = lecturers.lists(lecturer_capacity_position + 1, students, "student")
    lecturer_party = party(lecturers, "lecturer", loads, replies, students, notices)
    lecturer_party = lecturer_party._replace(minimums=lecturer_minimums)
    with faults_in(projects.path):
        return market_of(project_data(student_party, project_party, offered_by, lecturer_party, notices))


def _lecturer_of_each(projects: Block, position: int, lecturers: Block) -> Array:
    projects.words(position, "the project's lecturer")  # refuses a line that has none
    offered_by = projects.lists(position, lecturers, "lecturer").target
    is_too_long = projects.widths > position + 1
    if is_too_long.any():
        raise projects.fault(int(is_too_long.argmax()), "a project's line must end with its one lecturer")
    return offered_by
