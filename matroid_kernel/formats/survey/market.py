"""A survey, with the tables of capacities and the other side's lists, as a market.

The offers are what people choose: firms, or projects. With projects, the supervisors are the firms.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from _mk_support.arguments import whole_number
from _mk_support.errors import InputError
from _mk_support.messages import preview, suggestion
from matroid_kernel.disk import Reader, StrPath, fault, faults_in
from matroid_kernel.formats.capacities import CapacityTable, read_capacities
from matroid_kernel.formats.survey.rank_grid import as_ties
from matroid_kernel.formats.survey.responses import Hints, Responses, Wishes, responses_in
from matroid_kernel.formats.survey.wishes import read_wishes
from matroid_kernel.formats.titles import parts_of_title
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.locate import first_recognised, sources
from reductions import Market, b_matching, hospital_residents, student_project_allocation
from reductions.data import Source
from reductions.market import data_of, market_of

Lists = dict[str, list[Any]]  # preferences, by name

_PLACES_ROLE = "the places that each may have"
_RANK_ROLE = "the order of every firm, lowest first"


class SideFiles(NamedTuple):
    """The options of `read` that say what the survey does not: the capacities, and the firms' lists."""

    capacities: StrPath | None = None
    projects: StrPath | None = None
    supervisors: StrPath | None = None
    firm_choices: StrPath | None = None
    seats_column: str | None = None
    places_column: str | None = None
    worker_capacity: int | None = None
    firm_capacity: int | None = None


def market_from_survey(reader: Reader, sheet: Responses, hints: Hints, files: SideFiles) -> Market:
    offers, supervisors = _capacity_tables(reader, sheet, files)
    offered = None if offers is None else offers.capacity
    wishes = read_wishes(reader, sheet, hints, offered, "firm" if supervisors is None else "project")
    reader.readings.sort(key=lambda reading: not reading.startswith(str(sheet.path)))  # the survey's own comes first
    if offers is None and files.firm_capacity is None:
        reader.notices.append("no capacities are given, so each is 1 and no choice is checked for spelling")

    places = _places(sheet, wishes, files)
    firms = supervisors or offers
    supervisor_of = {} if offers is None else offers.supervisor
    replies = _replies(reader, sheet, wishes, files.firm_choices, firms, supervisor_of)
    path_of_offers = sheet.path if offers is None else offers.table.path
    with faults_in(files.firm_choices or path_of_offers):
        if offers is not None and supervisors is not None:
            market = _project_market(wishes.lists, replies, places, offers, supervisors)
        else:
            market = _two_sided_market(wishes.lists, replies, places, offers, files.firm_capacity)

    unused = _note_roles(reader, sheet)
    source = Source(details=_details(sheet, wishes, unused))
    data = data_of(market).with_words(*_words(wishes, offers, supervisors))
    return market_of(replace(data, source=source))


def _capacity_tables(
    reader: Reader, sheet: Responses, files: SideFiles
) -> tuple[CapacityTable | None, CapacityTable | None]:
    """The table of the offers and that of the supervisors, as far as they are given."""
    has_only_one_of_pair = (files.projects is None) != (files.supervisors is None)
    if has_only_one_of_pair or (files.projects and files.capacities):
        raise InputError("give either --capacities, or both --projects and --supervisors")
    path = files.projects or files.capacities
    if not path:
        return None, None
    if files.firm_capacity is not None:
        raise InputError("--firm-capacity is for when no table gives the capacities")
    offers = read_capacities(reader, path, files.seats_column, _mentions(sheet), with_supervisor=bool(files.projects))
    if files.supervisors is None:
        return offers, None
    supervisors = read_capacities(reader, files.supervisors, files.seats_column, set(offers.supervisor.values()))
    offers.require_supervisors(supervisors.capacity)
    return offers, supervisors


def _mentions(sheet: Responses) -> set[str]:
    """Whatever in the sheet might be a firm's name."""
    cells = set(chain.from_iterable(sheet.columns))
    in_cells = {part.strip() for cell in cells for part in re.split(r"[;,|>\n]", cell)}
    in_titles = {part for title in sheet.titles for part in parts_of_title(title)}
    return cells | in_cells | in_titles


def _project_market(
    wishes: Lists, replies: Lists | None, places: Any, projects: CapacityTable, supervisors: CapacityTable
) -> Market:
    if places != 1:
        raise InputError("with supervisors each student has one place")
    return student_project_allocation(
        wishes,
        replies,
        projects.supervisor,
        projects.capacity,
        supervisors.capacity,
        project_minimums=projects.minimum,
        lecturer_minimums=supervisors.minimum,
    )


def _two_sided_market(
    wishes: Lists, replies: Lists | None, places: Any, firms: CapacityTable | None, firm_capacity: int | None
) -> Market:
    usual_capacity = 1 if firm_capacity is None else firm_capacity
    capacities = usual_capacity if firms is None else firms.capacity
    minimums = 0 if firms is None else firms.minimum
    if places == 1:
        return hospital_residents(wishes, replies, capacities, minimums=minimums)
    return b_matching(wishes, replies, places, capacities, firm_minimums=minimums)


def _words(wishes: Wishes, offers: CapacityTable | None, supervisors: CapacityTable | None) -> tuple[str, str]:
    """What to call a worker and a firm."""
    if supervisors is not None:
        return wishes.worker_word or "student", supervisors.word or "supervisor"
    word_in_table = None if offers is None else offers.word
    return wishes.worker_word or "person", word_in_table or wishes.firm_word or "option"


def _details(sheet: Responses, wishes: Wishes, unused: list[int]) -> tuple[tuple[str, list[str]], ...]:
    """The columns that hold neither names nor wishes, each with its title and its cells by person."""
    numeric = [column for column, role in sheet.roles.items() if role in (_PLACES_ROLE, _RANK_ROLE)]
    details = []
    for column in sorted(unused + numeric):
        cells = sheet.columns[column]
        details.append((sheet.title(column), [cells[row] for row in wishes.rows]))
    return tuple(details)


def _note_roles(reader: Reader, sheet: Responses) -> list[int]:
    """Tell the reader what each column was read as, and return the columns that have no role."""
    columns = [column for column, title in enumerate(sheet.titles) if title or any(sheet.columns[column])]
    roles = [(str(sheet.path), sheet.title(column), sheet.roles.get(column, "not used")) for column in columns]
    reader.roles[:0] = roles
    unused = [column for column in columns if column not in sheet.roles]
    if unused:
        reader.notices.append(f"{sheet.path}: not used: {sheet.shown(unused)}")
    return unused


def _places(sheet: Responses, wishes: Wishes, files: SideFiles) -> int | dict[str, int]:
    """How many places people may have: one number for all, or one for each."""
    usual = 1 if files.worker_capacity is None else whole_number(files.worker_capacity, "worker_capacity")
    if files.places_column is None:
        return usual
    column = sheet.find(files.places_column)
    sheet.roles[column] = _PLACES_ROLE
    numbers = sheet.numbers(column)
    places = {}
    for name, row in zip(wishes.lists, wishes.rows):
        with faults_in(f"{sheet.path}, line {sheet.lines[row]}"):
            places[name] = usual if numbers[row] is None else whole_number(numbers[row], "the number of places")
    return places


def _replies(
    reader: Reader,
    sheet: Responses,
    wishes: Wishes,
    path: StrPath | None,
    firms: CapacityTable | None,
    supervisor_of: Mapping[str, str],
) -> Lists | None:
    """The firms' lists, from the file at `path` or from the survey's column "rank". None if they tie everyone."""
    rank_column = _rank_column(sheet)
    if path is not None and rank_column is not None:
        raise sheet.fault(None, "the column 'rank' and --firm-choices both give the firms' order; keep one")
    if path is None and rank_column is None:
        reader.notices.append("there is no column 'rank' and no --firm-choices, so the other side ties everyone")
        return None

    firms_by_person = {}
    for name, preferences in wishes.lists.items():
        firms_by_person[name] = [supervisor_of.get(offer, offer) for offer in _without_ties(preferences)]
    if firms is None:
        all_firms = list(dict.fromkeys(chain.from_iterable(firms_by_person.values())))
    else:
        all_firms = list(firms.capacity)

    if path is not None:
        return _replies_in_file(reader, path, wishes.lists, all_firms, are_firms_given=firms is not None)
    assert rank_column is not None
    sheet.roles[rank_column] = _RANK_ROLE
    ranks = sheet.numbers(rank_column)
    applicants: dict[str, dict[str, float]] = {firm: {} for firm in all_firms}
    for (name, chosen_firms), row in zip(firms_by_person.items(), wishes.rows):
        rank = ranks[row]
        if rank is not None:  # someone without a rank is unacceptable
            for firm in chosen_firms:
                applicants[firm][name] = rank
    return {firm: as_ties(rank_of_person) for firm, rank_of_person in applicants.items()}


def _rank_column(sheet: Responses) -> int | None:
    for column, title in enumerate(sheet.titles):
        if header_key(title) == "rank" and column not in sheet.roles:
            return column
    return None


def _replies_in_file(reader: Reader, path: StrPath, wishes: Lists, firms: list[str], are_firms_given: bool) -> Lists:
    """Read a second survey, in which the firms choose people."""

    def read_lists(source: Any) -> Lists:
        sheet = responses_in(reader, path, source, has_header=True)
        lists = read_wishes(reader, sheet, Hints(), wishes, "person", firms).lists
        _note_roles(reader, sheet)
        return lists

    candidates = sources(reader, path, reader.load(path), "firm_choices")
    replies = first_recognised(candidates, read_lists)
    without_list = [firm for firm in firms if firm not in replies]
    if not without_list:
        return replies
    if not are_firms_given:  # nothing has checked the spelling yet
        unchosen = [name for name in replies if name not in firms]
        hint = suggestion(without_list[0], unchosen)
        if hint:
            raise fault(path, None, f"has no list for {without_list[0]!r}{hint}")
    reader.notices.append(f"{path}: has no list for {preview(without_list)}, so nobody is placed there")
    return replies | {firm: [] for firm in without_list}


def _without_ties(preferences: list[Any]) -> list[str]:
    names = []
    for entry in preferences:
        if isinstance(entry, list):
            names += entry
        else:
            names.append(entry)
    return names
