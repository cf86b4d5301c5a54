"""The wide form that survey tools export: one person a row, and her choices across."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from _mk_support.messages import preview, suggestion
from matroid_kernel.disk import Reader, StrPath, faults_in
from matroid_kernel.formats.capacities import SUPERVISOR, read_capacities
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.locate import open_table
from matroid_kernel.tabular.table import Table
from matroids import InputError
from reductions import Market, hospital_residents, student_project_allocation
from reductions.build import UNACCEPTABLE

_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
_CHOICE = re.compile(r"choice|pref|option|wish|priority|^rank_?\d|^\d+(st|nd|rd|th)?$")
_NAMES = ("name", "worker", "student", "resident", "applicant", "id", "student_id", "full_name", "your_name", "email")
_NOT_NAMES = ("timestamp", "date", "time", "start_time", "completion_time", "rank")


def choice_number(key: str) -> int | None:
    """Which choice a column holds, if its name says so: "Choice 2", "2nd preference", "second choice" or just 2."""
    if not _CHOICE.search(key):
        return None
    if digits := re.findall(r"\d{1,9}", key):
        return int(digits[-1] if not re.match(r"\d+(st|nd|rd|th)", key) else digits[0])
    return next((number for number, word in enumerate(_ORDINALS, 1) if word in key), None)


def has_choices(keys: list[str]) -> bool:
    numbered = [key for key in keys if choice_number(key) is not None]
    return len(numbered) > 1 or any(not key.isdigit() for key in numbered)


def market_from_wide(
    reader: Reader,
    table: Table,
    *,
    capacities: StrPath | None,
    projects: StrPath | None,
    supervisors: StrPath | None,
    firm_choices: StrPath | None,
    name_column: str | None,
) -> Market:
    if (projects is None) != (supervisors is None) or (projects is not None and capacities is not None):
        raise InputError("give either --capacities, or both --projects and --supervisors")
    seats: dict[str, int] | None = None
    loads = None
    if projects is not None and supervisors is not None:
        offers, seats = read_capacities(reader, projects, with_supervisor=True)
        loads = read_capacities(reader, supervisors)[1]
        offers.filled(at := offers.require(*SUPERVISOR))
        _require_known(offers, at, loads, "supervisor")
        offered_by = dict(zip(seats, offers.cells(at)))
    elif capacities is not None:
        seats = read_capacities(reader, capacities)[1]
    else:
        reader.notices.append("no capacities are given, so each is 1 and no choice is checked for spelling")
    firms = seats if loads is None else loads
    wishes = _read_lists(reader, table, name_column, seats, "firm" if loads is None else "project")
    replies: dict[str, list[Any]] | None = None
    if firm_choices is not None:
        if table.find("rank") is not None:
            raise table.fault(None, "the column 'rank' and --firm-choices both give the firms' order; keep one")
        replies = _read_lists(reader, open_table(reader, firm_choices, None), None, wishes, "person")
    elif (at_rank := table.find("rank")) is not None:
        applications = wishes if loads is None else {name: [offered_by[p] for p in wishes[name]] for name in wishes}
        replies = _from_master_list(applications, table.ranks(at_rank).tolist(), firms or ())
    else:
        reader.notices.append("there is no column 'rank' and no --firm-choices, so the other side ties everyone")
    with faults_in(firm_choices or table.path):
        if loads is not None:
            return student_project_allocation(wishes, replies, offered_by, seats, loads)
        return hospital_residents(wishes, replies, 1 if seats is None else seats)


def _require_known(table: Table, at: int, known: Collection[str] | None, word: str) -> None:
    def check(name: str | None) -> None:
        if name is not None and known is not None and name not in known:
            raise InputError(f"there is no {word} {name!r}{suggestion(name, known)}")

    table.parse(at, check)


def _read_lists(
    reader: Reader, table: Table, name_column: str | None, known: Collection[str] | None, word: str
) -> dict[str, list[Any]]:
    table.refuse_unsupported()
    keys = table.keys
    number = {at: found for at, key in enumerate(keys) if (found := choice_number(key)) is not None}
    others = [at for at in range(len(keys)) if at not in number and keys[at] not in _NOT_NAMES]
    at_name = table.find(*_NAMES) if name_column is None else table.require(header_key(name_column))
    if at_name is None and (not others or (number and len(others) > 1 and others[0] > 0)):
        raise table.fault(None, "it is unclear which column has the names; say so with --name-column")
    at_name = others[0] if at_name is None else at_name
    choices = sorted(number, key=number.__getitem__)
    if not choices:
        raise table.fault(None, "no column is named as a choice, such as 'Choice 1', '1st preference' or '1'")
    if len(set(number.values())) < len(number):
        raise table.fault(None, f"two of the columns {preview(table.header[at] for at in choices)} have one number")
    if unused := [table.header[at] for at in range(len(keys)) if at not in (*choices, at_name) and keys[at] != "rank"]:
        reader.notices.append(f"{table.path}: names are in {table.header[at_name]!r}; not used: {preview(unused)}")
    for at in choices:
        _require_known(table, at, known, word)
    rows = zip(*map(table.cells, choices))
    return {name: [cell for cell in row if cell is not None] for name, row in zip(table.names(at_name), rows)}


def _from_master_list(
    applications: dict[str, list[str]], ranks: list[int], firms: Collection[str]
) -> dict[str, list[Any]]:
    """Each firm's applicants by `ranks`; someone without a rank is unacceptable."""
    ties: dict[str, dict[int, list[str]]] = {firm: {} for firm in firms}
    for (name, chosen), rank in zip(applications.items(), ranks):
        for firm in dict.fromkeys(chosen):
            ties.setdefault(firm, {}).setdefault(rank, []).append(name)
    return {firm: [by_rank[rank] for rank in sorted(by_rank) if rank != UNACCEPTABLE] for firm, by_rank in ties.items()}
