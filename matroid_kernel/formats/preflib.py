"""PrefLib's ordinal and categorical files. Voters are workers; alternatives have no preferences, and tie all."""

from __future__ import annotations

import re
from pathlib import Path

from _mk_support.arguments import whole_number
from _mk_support.machine import require_memory
from _mk_support.messages import counted
from matroid_kernel.disk import Reader, StrPath, fault, faults_in
from matroid_kernel.formats.lines import is_count
from matroid_kernel.tabular.locate import has_column, open_table
from matroids import InputError
from reductions import Market, b_matching, student_project_allocation
from reductions.data import MOST_AGENTS, MOST_CONTRACTS, require_size

_BYTES_A_NAME, _BYTES_AN_ENTRY = 600, 150  # at the peak of reading and solving
_GROUP = re.compile(r"\{([^{}]*)\}|([^,{}]+)")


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
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = {
        key.strip(): value.strip() for _, line in lines if line[0] == "#" for key, _, value in [line[1:].partition(":")]
    }
    names = _alternatives(reader, path, header)
    conflicts = [
        int(key[14:]) - 1
        for key in header
        if key.startswith("CATEGORY NAME ") and is_count(key[14:]) and re.match("(?i)conflict|coi$", header[key])
    ]
    if conflicts:
        reader.notices.append(
            f"{path}: what is in the category {header[f'CATEGORY NAME {conflicts[0] + 1}']!r} is unacceptable"
        )
    if categories is not None:
        categories = whole_number(categories, "categories")
    elif not conflicts and (last := header.get(f"CATEGORY NAME {header.get('NUMBER CATEGORIES')}")):
        reader.notices.append(f"{path}: every category is acceptable, {last!r} too; --categories N keeps the first N")
    orders = [_order(path, number, line, names) for number, line in lines if line[0] != "#"]
    unacceptable = set(conflicts)
    # An order is copied for each of its voters, so it must hold nothing that the check of the size does not count.
    orders = [
        (count, [tie for at, tie in enumerate(ties[:categories]) if tie and at not in unacceptable])
        for count, ties in orders
    ]
    voters = sum(count for count, _ in orders)
    contracts = sum(count * sum(map(len, groups)) for count, groups in orders)
    with faults_in(path):
        require_size(voters, MOST_AGENTS, "voters")
        require_size(contracts, MOST_CONTRACTS, "contracts")
        needed = (voters + len(names)) * _BYTES_A_NAME + contracts * _BYTES_AN_ENTRY
        require_memory(needed, f"{counted(voters, 'voter')} with {counted(contracts, 'contract')}")
    if header.get("NUMBER VOTERS", str(voters)) != str(voters):
        raise fault(path, lines[-1][0], f"the header promises {header['NUMBER VOTERS']} voters, but there are {voters}")
    lists = [groups for count, groups in orders for _ in range(count)]
    wishes = {f"voter {number}": groups for number, groups in enumerate(lists, 1)}
    places, seats = (1 if load is None else load for load in (worker_capacity, firm_capacity))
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


def _order(path: StrPath, number: int, line: str, names: list[str]) -> tuple[int, list[list[str]]]:
    count, colon, order = line.partition(":")
    order = "".join(part.strip() for part in re.split("([,{}])", order))
    groups = list(_GROUP.finditer(order))
    if not colon or not is_count(count.strip()) or ",".join(group[0] for group in groups) != order:
        raise fault(path, number, "expected 'count: order', with commas between items and braces round a tie")
    ties = [list(filter(None, (group[1] or group[2] or "").split(","))) for group in groups]
    for item in (item for tie in ties for item in tie):
        if not is_count(item) or not 1 <= int(item) <= len(names):
            raise fault(path, number, f"there is no alternative {item!r}; they run from 1 to {len(names)}")
    return int(count), [[names[int(item) - 1] for item in tie] for tie in ties]


def _supervisors(reader: Reader, path: StrPath, names: list[str]) -> tuple[dict[str, str], dict[str, int]]:
    table = open_table(reader, path, has_column("supervisor"))
    loads = dict(zip(table.names(table.require("supervisor")), table.limits(table.require("capacity"))))
    offered_by: dict[str, str] = {}
    for row, (supervisor, listed) in enumerate(zip(loads, table.cells(table.require("projects")))):
        for item in (listed or "").split():
            if not is_count(item) or int(item) >= len(names):
                raise table.fault(row, f"there is no project {item!r}; here they run from 0 to {len(names) - 1}")
            if offered_by.setdefault(names[int(item)], supervisor) != supervisor:
                raise table.fault(row, f"project {item} already belongs to {offered_by[names[int(item)]]!r}")
    return offered_by, loads
