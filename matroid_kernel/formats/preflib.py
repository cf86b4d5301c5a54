"""PrefLib's ordinal and categorical files. Voters are workers; alternatives have no preferences, and tie all.

    # NUMBER ALTERNATIVES: 3
    # ALTERNATIVE NAME 1: Robots
    2: 3,{1,2}                       two voters put alternative 3 first, and tie the other two

In a categorical file, the groups of a line are the categories that the header names, in their order.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from _mk_support.arguments import whole_number
from _mk_support.machine import require_memory
from _mk_support.messages import counted
from matroid_kernel.disk import Reader, StrPath, fault, faults_in
from matroid_kernel.formats.lines import is_count
from matroid_kernel.tabular.locate import has_column, open_table
from matroids import InputError
from reductions import Market, b_matching, student_project_allocation
from reductions.data import MOST_AGENTS, MOST_CONTRACTS, require_size

# At the peak of reading and solving.
_BYTES_A_NAME = 600
_BYTES_AN_ENTRY = 150
_GROUP = re.compile(r"\{([^{}]*)\}|([^,{}]+)")  # a tie in braces, or one item
_CATEGORY_NAME = "CATEGORY NAME "


class _Order(NamedTuple):
    """One line of the file."""

    voters: int
    ties: list[list[str]]  # the alternatives' names, best first


def read_preflib(
    reader: Reader,
    path: StrPath,
    text: str,
    *,
    supervisors: StrPath | None,
    worker_capacity: int | None,
    firm_capacity: int | None,
    categories: int | None,
) -> Market:
    names, wishes = _read_votes(reader, path, text, categories)
    places = 1 if worker_capacity is None else worker_capacity
    seats = 1 if firm_capacity is None else firm_capacity
    if supervisors is None and Path(path).with_suffix(".dat").is_file():
        supervisors = Path(path).with_suffix(".dat")
        reader.notices.append(f"{path}: the supervisors come from {supervisors}")
    if supervisors is None:
        if worker_capacity is None and firm_capacity is None:
            reader.notices.append(f"{path}: every load is 1; --worker-capacity and --firm-capacity set others")
        return b_matching(wishes, None, places, dict.fromkeys(names, seats))
    if places != 1:
        raise InputError("with supervisors each student has one place, so --worker-capacity does not apply")
    offered_by, loads = _supervisors(reader, supervisors, names)
    with faults_in(supervisors):
        return student_project_allocation(wishes, None, offered_by, seats, loads)


def _read_votes(
    reader: Reader, path: StrPath, text: str, categories: int | None
) -> tuple[list[str], dict[str, list[list[str]]]]:
    """The alternatives' names, and each voter's ties of acceptable ones."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = {}
    for _, line in lines:
        if line[0] == "#":
            key, _colon, value = line[1:].partition(":")
            header[key.strip()] = value.strip()
    names = _alternatives(reader, path, header)

    conflicts = _conflict_categories(reader, path, header)
    last_category = header.get(f"{_CATEGORY_NAME}{header.get('NUMBER CATEGORIES')}")
    if categories is not None:
        categories = whole_number(categories, "categories")
    elif last_category and not conflicts:
        reader.notices.append(
            f"{path}: every category is acceptable, {last_category!r} too; --categories N keeps the first N"
        )

    orders = []
    for number, line in lines:
        if line[0] != "#":
            voters, ties = _order(path, number, line, names)
            # An order is copied for each of its voters, so it must hold nothing that `_require_room` does not count.
            acceptable = [tie for category, tie in enumerate(ties[:categories]) if tie and category not in conflicts]
            orders.append(_Order(voters, acceptable))
    voters = sum(order.voters for order in orders)
    with faults_in(path):
        _require_room(orders, voters, len(names))
    if header.get("NUMBER VOTERS", str(voters)) != str(voters):
        last_line, _text = lines[-1]
        raise fault(path, last_line, f"the header promises {header['NUMBER VOTERS']} voters, but there are {voters}")
    lists = [order.ties for order in orders for _ in range(order.voters)]
    return names, {f"voter {number}": ties for number, ties in enumerate(lists, 1)}


def _conflict_categories(reader: Reader, path: StrPath, header: dict[str, str]) -> set[int]:
    """The categories, counted from 0, whose names say that the voter has a conflict of interest."""
    numbers = []
    for key, name in header.items():
        number = key.removeprefix(_CATEGORY_NAME)
        if key.startswith(_CATEGORY_NAME) and is_count(number) and re.match("(?i)conflict|coi$", name):
            numbers.append(int(number))
    if numbers:
        name = header[f"{_CATEGORY_NAME}{numbers[0]}"]
        reader.notices.append(f"{path}: what is in the category {name!r} is unacceptable")
    return {number - 1 for number in numbers}


def _require_room(orders: list[_Order], voters: int, alternatives: int) -> None:
    """A short line can stand for billions of voters, so the size is checked before any is made."""
    contracts = sum(order.voters * sum(map(len, order.ties)) for order in orders)
    require_size(voters, MOST_AGENTS, "voters")
    require_size(contracts, MOST_CONTRACTS, "contracts")
    needed = (voters + alternatives) * _BYTES_A_NAME + contracts * _BYTES_AN_ENTRY
    require_memory(needed, f"{counted(voters, 'voter')} with {counted(contracts, 'contract')}")


def _alternatives(reader: Reader, path: StrPath, header: dict[str, str]) -> list[str]:
    if not is_count(header.get("NUMBER ALTERNATIVES")):
        raise fault(path, 1, "the header lacks a line '# NUMBER ALTERNATIVES: <count>'")
    count = int(header["NUMBER ALTERNATIVES"])
    with faults_in(path):
        require_size(count, MOST_AGENTS, "alternatives")
        require_memory(count * _BYTES_A_NAME, counted(count, "alternative"))
    names = [header.get(f"ALTERNATIVE NAME {number}") or str(number) for number in range(1, count + 1)]
    if len(set(names)) == count:
        return names
    reader.notices.append(f"{path}: some alternatives share a name, so each has its number added")
    return [f"{name} #{number}" for number, name in enumerate(names, 1)]


def _order(path: StrPath, number: int, line: str, names: list[str]) -> _Order:
    count, colon, order = line.partition(":")
    order = "".join(part.strip() for part in re.split("([,{}])", order))  # without blanks round the punctuation
    groups = list(_GROUP.finditer(order))
    is_only_groups = ",".join(group[0] for group in groups) == order
    if not colon or not is_count(count.strip()) or not is_only_groups:
        raise fault(path, number, "expected 'count: order', with commas between items and braces round a tie")
    ties = []
    for group in groups:
        items = group[1] or group[2] or ""
        tie = []
        for item in filter(None, items.split(",")):
            if not is_count(item) or not 1 <= int(item) <= len(names):
                raise fault(path, number, f"there is no alternative {item!r}; they run from 1 to {len(names)}")
            tie.append(names[int(item) - 1])
        ties.append(tie)
    return _Order(int(count), ties)


def _supervisors(reader: Reader, path: StrPath, names: list[str]) -> tuple[dict[str, str], dict[str, int]]:
    """Each project's supervisor, and each supervisor's load. The table counts the projects from 0."""
    table = open_table(reader, path, has_column("supervisor"))
    supervisors = table.names(table.require("supervisor"))
    loads = table.limits(table.require("capacity"))
    project_cells = table.cells(table.require("projects"))
    offered_by: dict[str, str] = {}
    for row, (supervisor, cell) in enumerate(zip(supervisors, project_cells)):
        for item in (cell or "").split():
            if not is_count(item) or int(item) >= len(names):
                raise table.fault(row, f"there is no project {item!r}; here they run from 0 to {len(names) - 1}")
            owner = offered_by.setdefault(names[int(item)], supervisor)
            if owner != supervisor:
                raise table.fault(row, f"project {item} already belongs to {owner!r}")
    return offered_by, dict(zip(supervisors, loads))
