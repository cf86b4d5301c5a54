"""A survey, with the tables of capacities and the other side's lists, as a market."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, cast

from _mk_support.arguments import whole_number
from _mk_support.errors import InputError
from _mk_support.messages import preview, suggestion
from matroid_kernel.disk import Reader, StrPath, fault, faults_in
from matroid_kernel.formats.capacities import Seats, read_seats
from matroid_kernel.formats.survey.rank_grid import as_ties
from matroid_kernel.formats.survey.responses import Hints, Responses, Wishes, responses_in
from matroid_kernel.formats.survey.wishes import read_wishes
from matroid_kernel.formats.titles import parts_of_title
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.locate import first_recognised, sources
from reductions import Market, b_matching, hospital_residents, student_project_allocation
from reductions.data import Source
from reductions.market import data_of, market_of


class SideFiles(NamedTuple):
    capacities: StrPath | None = None
    projects: StrPath | None = None
    supervisors: StrPath | None = None
    firm_choices: StrPath | None = None
    seats_column: str | None = None
    places_column: str | None = None
    worker_capacity: int | None = None
    firm_capacity: int | None = None


def market_from_survey(reader: Reader, sheet: Responses, hints: Hints, files: SideFiles) -> Market:
    if (files.projects is None) != (files.supervisors is None) or (files.projects and files.capacities):
        raise InputError("give either --capacities, or both --projects and --supervisors")
    if files.firm_capacity is not None and (files.projects or files.capacities):
        raise InputError("--firm-capacity is for when no table gives the capacities")
    offers = loads = None
    if path := files.projects or files.capacities:
        offers = read_seats(reader, path, files.seats_column, _mentions(sheet), with_supervisor=bool(files.projects))
    if files.supervisors is not None and offers is not None:
        loads = read_seats(reader, files.supervisors, files.seats_column, set(offers.supervisor.values()))
        offers.require_supervisors(loads.capacity)
    wishes = read_wishes(reader, sheet, hints, offers and offers.capacity, "firm" if loads is None else "project")
    reader.readings.sort(key=lambda reading: not reading.startswith(str(sheet.path)))
    if offers is None and files.firm_capacity is None:
        reader.notices.append("no capacities are given, so each is 1 and no choice is checked for spelling")
    places, firms = _places(sheet, wishes, files), loads or offers
    replies = _replies(reader, sheet, wishes, files.firm_choices, firms, offers.supervisor if offers else {})
    with faults_in(files.firm_choices or (offers.table.path if offers else sheet.path)):
        if loads is not None and offers is not None:
            if places != 1:
                raise InputError("with supervisors each student has one place")
            market = student_project_allocation(
                wishes.lists,
                replies,
                offers.supervisor,
                offers.capacity,
                loads.capacity,
                project_minimums=offers.minimum,
                lecturer_minimums=loads.minimum,
            )
        else:
            seats = offers.capacity if offers else 1 if files.firm_capacity is None else files.firm_capacity
            minimums = offers.minimum if offers else 0
            if places == 1:
                market = hospital_residents(wishes.lists, replies, seats, minimums=minimums)
            else:
                market = b_matching(wishes.lists, replies, places, seats, firm_minimums=minimums)
    unused = _note_roles(reader, sheet)
    details = tuple(
        (sheet.title(at), [sheet.columns[at][row] for row in wishes.rows])
        for at in sorted({*unused, *(at for at, role in sheet.roles.items() if role.startswith("the "))})
    )
    worker_word = wishes.worker_word or ("person" if loads is None else "student")
    firm_word = (firms and firms.word) or ("supervisor" if loads else wishes.firm_word or "option")
    return market_of(replace(data_of(market).with_words(worker_word, firm_word), source=Source(details=details)))


def _mentions(sheet: Responses) -> set[str]:
    """Whatever in the sheet might be a firm's name."""
    cells = set(chain.from_iterable(sheet.columns))
    parts = {part.strip() for cell in cells for part in re.split(r"[;,|>\n]", cell)}
    return cells | parts | {part for title in sheet.titles for part in parts_of_title(title)}


def _note_roles(reader: Reader, sheet: Responses) -> list[int]:
    """Returns the columns that have no role."""
    used = [at for at, title in enumerate(sheet.titles) if title or any(sheet.columns[at])]
    reader.roles[:0] = [(str(sheet.path), sheet.title(at), sheet.roles.get(at, "not used")) for at in used]
    if unused := [at for at in used if at not in sheet.roles]:
        reader.notices.append(f"{sheet.path}: not used: {sheet.shown(unused)}")
    return unused


def _places(sheet: Responses, wishes: Wishes, files: SideFiles) -> Any:
    usual = 1 if files.worker_capacity is None else whole_number(files.worker_capacity, "worker_capacity")
    if files.places_column is None:
        return usual
    sheet.roles[at := sheet.find(files.places_column)] = "the places that each may have"
    numbers, places = sheet.numbers(at), {}
    for name, row in zip(wishes.lists, wishes.rows):
        with faults_in(f"{sheet.path}, line {sheet.lines[row]}"):
            places[name] = usual if numbers[row] is None else whole_number(numbers[row], "the number of places")
    return places


def _replies(
    reader: Reader,
    sheet: Responses,
    wishes: Wishes,
    path: StrPath | None,
    firms: Seats | None,
    supervisor: Mapping[str, str],
) -> dict[str, list[Any]] | None:
    at_rank = next(
        (at for at, title in enumerate(sheet.titles) if header_key(title) == "rank" and at not in sheet.roles), None
    )
    if path is not None and at_rank is not None:
        raise sheet.fault(None, "the column 'rank' and --firm-choices both give the firms' order; keep one")
    if path is None and at_rank is None:
        reader.notices.append("there is no column 'rank' and no --firm-choices, so the other side ties everyone")
        return None
    chosen = {name: [supervisor.get(firm, firm) for firm in _flat(listed)] for name, listed in wishes.lists.items()}
    everyone = list(firms.capacity if firms else dict.fromkeys(chain.from_iterable(chosen.values())))
    if at_rank is not None:
        sheet.roles[at_rank], ranks = "the order of every firm, lowest first", sheet.numbers(at_rank)
        applicants: dict[str, dict[str, float]] = {firm: {} for firm in everyone}
        for (name, own), row in zip(chosen.items(), wishes.rows):
            for firm in own if (rank := ranks[row]) is not None else ():  # someone without a rank is unacceptable
                applicants[firm][name] = cast(float, rank)
        return {firm: as_ties(own) for firm, own in applicants.items()}
    assert path is not None

    def read(source: Any) -> dict[str, list[Any]]:
        theirs = responses_in(reader, path, source, has_header=True)
        lists = read_wishes(reader, theirs, Hints(), wishes.lists, "person", everyone).lists
        _note_roles(reader, theirs)
        return lists

    replies = first_recognised(sources(reader, path, reader.load(path), "firm_choices"), read)
    if silent := [firm for firm in everyone if firm not in replies]:
        if firms is None and (hint := suggestion(silent[0], [name for name in replies if name not in everyone])):
            raise fault(path, None, f"has no list for {silent[0]!r}{hint}")
        reader.notices.append(f"{path}: has no list for {preview(silent)}, so nobody is placed there")
    return replies | {firm: [] for firm in silent}


def _flat(preferences: list[Any]) -> list[str]:
    return [name for entry in preferences for name in (entry if isinstance(entry, list) else [entry])]
