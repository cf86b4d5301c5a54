"""A survey with its side files, as a market: the wishes, the seats, the people and the firms' order, put together."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from _mk_support.arguments import as_limit, whole_number
from _mk_support.arrays import Array
from _mk_support.errors import InputError
from _mk_support.messages import preview, suggestion
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath, Unrecognised, fault, faults_in
from matroid_kernel.formats.blocks import BlockTable
from matroid_kernel.formats.capacities import CapacityTable, speaks_of_seats
from matroid_kernel.formats.survey.blocks import offers_with_blocks, open_blocks, survey_with_blocks, titles_of_traits
from matroid_kernel.formats.survey.class_list import Roll, roll_of
from matroid_kernel.formats.survey.form import Contracts, Form, build
from matroid_kernel.formats.survey.guessing import Setting, work_out
from matroid_kernel.formats.survey.layout import Layout, flags
from matroid_kernel.formats.survey.priority import PRIORITY_ROLE, priority_ranks, rank_column, ranks_in_column
from matroid_kernel.formats.survey.quotas import QUOTA_ROLE, read_quotas
from matroid_kernel.formats.survey.responses import Responses, responses_in
from matroid_kernel.formats.survey.side_files import SideFiles, SideTables, capacity_tables, mentions_in
from matroid_kernel.formats.survey.wishes import Wishes, read_wishes
from matroid_kernel.formats.titles import speaks_of_choices
from matroid_kernel.formats.traits import TRAIT_ROLE
from matroid_kernel.tabular.blanks import cut_round_names, has_only_blanks
from matroid_kernel.tabular.cells import header_key
from reductions import Market
from reductions.construction import Entries, Party, TwoSides, without_repeats
from reductions.data import PERIOD, Source
from reductions.market import market_of

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

_PLACES_ROLE = "the places that each may have"


def market_from_survey(reader: Reader, path: StrPath, source: str | Sheet, stated: Layout, files: SideFiles) -> Market:
    tables = SideTables(reader, path, source)
    sheet, stated, offers, supervisors, blocks = _sheet_and_capacities(tables, source, stated, files)
    columns_in_use = [name.removeprefix("-") for name in (*(files.priority or ()), files.places_column) if name]
    if blocks is not None:
        columns_in_use += titles_of_traits(blocks, sheet)
    has_class_list = files.people is not None or files.people_sheet is not None
    setting = Setting(
        firms=None if offers is None else offers.capacity,
        word="firm" if supervisors is None else "project",
        periods=[] if offers is None else list(dict.fromkeys(row.period for row in offers.periods)),
        columns_in_use=columns_in_use,
        wants_full_names=has_class_list,
    )
    layout = work_out(reader, sheet, stated, setting)
    wishes = read_wishes(reader, sheet, layout, setting)
    reader.readings.sort(key=lambda reading: not reading.startswith(str(sheet.path)))  # the survey's own comes first
    roll = roll_of(wishes, tables, (files.people or path) if has_class_list else None, files.people_sheet)
    words = _words(wishes, offers, supervisors)

    notices: list[str] = []
    form = _form(tables, files, wishes, roll, offers, supervisors, setting.periods, layout, notices)
    has_own_quotas = tables.book is not None and tables.book.titled("quotas") not in (None, *tables.own_sheets)
    if files.quotas is not None or has_own_quotas:
        firm_titles = [words[1]] if offers is None or supervisors is not None else [words[1], offers.name_title]
        form = _with_quotas(tables, files.quotas or path, form, roll, wishes, firm_titles)
    elif not form.has_capacities:
        reader.notices.append("no capacities are given, so each is 1 and no choice is checked for spelling")
    tables.notice_unread_sheets()
    with faults_in(files.quotas or (sheet.path if offers is None else offers.table.path)):
        data = build(form, notices).with_words(*words)
    if blocks is not None:
        data = survey_with_blocks(reader, data, blocks, roll, sheet, layout)

    details = _details(roll.sheet, wishes.name_columns, _note_roles(reader, roll.sheet))
    options = _options(tables, layout, offers if supervisors is None else None)
    return market_of(replace(data, source=Source(details=details, books=wishes.books, layout=options, form=form)))


def _sheet_and_capacities(
    tables: SideTables, source: str | Sheet, stated: Layout, files: SideFiles
) -> tuple[Responses, Layout, CapacityTable | None, CapacityTable | None, BlockTable | None]:
    """Each helps to read the other: the survey shows which cells are firms, and the firms where a line is cut."""
    reader = tables.reader
    has_blanks = isinstance(source, str) and has_only_blanks(source)
    has_header = stated.header is not False and not has_blanks
    sheet = responses_in(reader, tables.path, source, has_header)
    may_be_another_sheet = tables.book is not None and len(tables.book.visible) > 1 and files.sheet is None
    if may_be_another_sheet and _is_table_of_seats(sheet, files):
        raise Unrecognised(f"{sheet.path}: has seats, and so is not taken for the survey (see --sheet)")
    mentions = cache(lambda: mentions_in(sheet, has_blanks))
    blocks = None if files.blocks is None else open_blocks(tables, files.blocks)
    offers, supervisors = capacity_tables(tables, files, mentions)
    if blocks is not None:
        offers = offers_with_blocks(blocks, offers, files, mentions())
    if isinstance(source, str) and has_blanks:
        text, has_header = cut_round_names(source, () if offers is None else offers.capacity)
        if not has_header:
            stated = replace(stated, header=False)
        reader.notices.append(f"{tables.path}: took blanks as what separates the cells")
        sheet = responses_in(reader, tables.path, text, stated.header is not False)
    return sheet, stated, offers, supervisors, blocks


def _is_table_of_seats(sheet: Responses, files: SideFiles) -> bool:
    """Its names of firms would pass for one choice each."""
    if any(speaks_of_choices(title) or title.endswith("]") for title in sheet.titles) or files.places_column:
        return False
    titled = [column for column, title in enumerate(sheet.titles) if speaks_of_seats(title)]
    return any(all(map(is_number, sheet.answers(column))) for column in titled)


def _form(
    tables: SideTables,
    files: SideFiles,
    wishes: Wishes,
    roll: Roll,
    offers: CapacityTable | None,
    supervisors: CapacityTable | None,
    periods: Sequence[str],
    layout: Layout,
    notices: list[str],
) -> Form:
    people = Party(roll.names, _places(roll, files, periods))
    if supervisors is not None and (people.capacities != 1).any():
        raise InputError("with supervisors each student has one place")
    table_of_firms = supervisors or offers
    firm_names = wishes.offers if table_of_firms is None else list(table_of_firms.capacity)
    priority = _priority(tables.reader, roll, files, layout)
    replies = None
    if files.firm_choices is not None:
        firm_names, replies = _replies(
            tables, files.firm_choices, roll, firm_names, table_of_firms is not None, notices
        )

    number_of_firm = {name: number for number, name in enumerate(firm_names)}
    supervisor_of = {} if offers is None else offers.supervisor
    firm_of_choice = np.array([number_of_firm[supervisor_of.get(name, name)] for name in wishes.offers], dtype=np.int32)
    seats = {}
    for row in offers.periods if offers else ():
        seats[number_of_firm[row.name], periods.index(row.period)] = (row.capacity, row.minimum)
    firms = _party(firm_names, table_of_firms, files.firm_capacity)
    entries, period = _in_periods(wishes, firm_of_choice, periods, seats, notices)

    applications = entries._replace(target=firm_of_choice[entries.target])
    sides = TwoSides("b-matching", people._replace(lists=applications), firms._replace(lists=replies), notices)
    only_replies = (0, len(sides.workers.agent) - len(entries.owner))  # how to pad an array by wish
    has_projects = supervisors is not None
    contracts = Contracts(
        worker=sides.workers.agent,
        offer=np.pad(entries.target, only_replies, constant_values=len(wishes.offers))
        if has_projects
        else sides.firms.agent,
        firm=sides.firms.agent,
        period=np.pad(period, only_replies),
        worker_rank=sides.workers.rank,
        firm_rank=sides.firms.rank if priority is None else priority[sides.workers.agent],
    )
    return Form(
        people=people,
        answered=roll.answered,
        firms=firms,
        has_capacities=offers is not None or files.firm_capacity is not None,
        projects=_party(wishes.offers, offers, None) if has_projects else None,
        firm_of_offer=firm_of_choice if has_projects else np.arange(len(firm_names), dtype=np.int32),
        periods=periods,
        seats=seats,
        contracts=contracts,
        priority=priority,
        possible_sum=None if offers is None else offers.possible_sum,
    )


def _party(names: Sequence[str], table: CapacityTable | None, usual_capacity: int | None) -> Party:
    if table is None:
        capacity = 1 if usual_capacity is None else as_limit(usual_capacity, "firm_capacity")
        return Party(names, np.full(len(names), capacity, dtype=np.int32))
    capacities = np.array([table.capacity[name] for name in names], dtype=np.int32)
    return Party(names, capacities, minimums=np.array([table.minimum[name] for name in names], dtype=np.int64))


def _in_periods(
    wishes: Wishes,
    firm_of_choice: Array,
    periods: Sequence[str],
    seats: Collection[tuple[int, int]],
    notices: list[str],
) -> tuple[Entries, Array]:
    """All wishes, person by person, and the period of each. One list for all periods holds wherever its firms run."""
    word = wishes.worker_word or "person"
    lists = {
        period: without_repeats(entries, word, wishes.names, wishes.offers, notices)
        for period, entries in wishes.lists.items()
    }
    if not periods:
        return lists[None], np.zeros_like(lists[None].owner)
    parts = []
    for period, name in enumerate(periods):
        entries = lists.get(period, lists.get(None))
        if entries is None:
            raise wishes.sheet.fault(None, f"no column asks about the period {name!r}; spell it as the capacities do")
        runs = np.array([(firm, period) in seats for firm in firm_of_choice.tolist()], dtype=bool)[entries.target]
        if period in lists and not runs.all():
            wish = int(runs.argmin())
            cause = f"{wishes.offers[entries.target[wish]]!r} has no row for {name!r} in the capacities"
            raise wishes.sheet.fault(int(entries.owner[wish]), cause)
        parts.append(np.column_stack([*entries, np.full_like(entries.owner, period)])[runs])
    rows = np.concatenate(parts)
    owner, target, rank, period_of_wish = rows[np.argsort(rows[:, 0], kind="stable")].T.copy()
    return Entries(owner, target, rank), period_of_wish


def _places(roll: Roll, files: SideFiles, periods: Sequence[str]) -> Array:
    """By person: how many places she may have."""
    usual = max(len(periods), 1)
    if periods and (files.places_column is not None or files.worker_capacity not in (None, usual)):
        raise InputError("with periods each has one place in each, so leave out --worker-capacity and --places-column")
    if files.worker_capacity is not None:
        usual = as_limit(whole_number(files.worker_capacity, "worker_capacity"), "worker_capacity")
    if files.places_column is None:
        return np.full(len(roll.names), usual, dtype=np.int32)
    sheet = roll.sheet
    column = sheet.find(files.places_column)
    sheet.roles[column] = _PLACES_ROLE
    numbers = sheet.numbers(column)
    places = {}
    for number in dict.fromkeys(numbers):
        try:
            places[number] = usual if number is None else as_limit(number, "the number of places")
        except InputError as error:
            raise sheet.fault(numbers.index(number), error) from None
    return np.array([places[number] for number in numbers], dtype=np.int32)


def _priority(reader: Reader, roll: Roll, files: SideFiles, layout: Layout) -> Array | None:
    """By person: her rank with every firm. None if the firms have lists of their own."""
    column = rank_column(roll.sheet)
    if files.firm_choices is not None:
        if files.priority or column is not None:
            other = "--priority" if files.priority else "the column 'rank'"
            raise roll.sheet.fault(None, f"{other} and --firm-choices both give the firms' order; keep one")
        return None
    if files.priority:
        return priority_ranks(reader, roll, files.priority, layout.date_order)
    if column is not None:
        return ranks_in_column(roll.sheet, column)
    reader.notices.append("there is no --priority, column 'rank' or --firm-choices, so the other side ties everyone")
    return np.zeros(len(roll.names), dtype=np.int32)


def _replies(
    tables: SideTables, path: StrPath, roll: Roll, firms: list[str], are_firms_given: bool, notices: list[str]
) -> tuple[list[str], Entries]:
    """Read a second survey, in which the firms choose people. The firms with a list come first, in its order."""
    setting = Setting(firms=dict.fromkeys(roll.names), word="person", people=firms)

    def read(reader: Reader, source: str | Sheet) -> Wishes:
        sheet = responses_in(reader, path, source, has_header=True)
        wishes = read_wishes(reader, sheet, work_out(reader, sheet, Layout(), setting), setting)
        _note_roles(reader, wishes.sheet)
        return wishes

    replies = tables.open(path, "firm_choices", read)
    listing = set(replies.names)
    known = set(firms)
    without_list = [firm for firm in firms if firm not in listing]
    unchosen = [name for name in replies.names if name not in known]
    if unchosen and are_firms_given:
        raise fault(path, None, f"{unchosen[0]!r} has no capacity{suggestion(unchosen[0], without_list)}")
    if without_list:
        if hint := suggestion(without_list[0], unchosen):  # nothing has checked the spelling yet
            raise fault(path, None, f"has no list for {without_list[0]!r}{hint}")
        tables.reader.notices.append(f"{path}: has no list for {preview(without_list)}, so nobody is placed there")
    entries = without_repeats(replies.lists[None], "firm", replies.names, roll.names, notices)
    return [*replies.names, *without_list], entries


def _with_quotas(
    tables: SideTables, path: StrPath, form: Form, roll: Roll, wishes: Wishes, firm_titles: list[str]
) -> Form:
    names = {"worker": roll.names, "firm": list(map(str, form.firms.names))}
    if form.projects is not None:
        names["project"] = wishes.offers
    if form.periods:
        names[PERIOD] = list(form.periods)
    aliases = dict.fromkeys(map(header_key, firm_titles), "firm") | {"period": PERIOD}
    aliases.pop("name", None)  # that column labels the quotas, or has people's names
    if len(wishes.name_columns) == 1:
        aliases[header_key(roll.sheet.titles[wishes.name_columns[0]])] = "worker"
    rules, traits = read_quotas(tables, path, roll, names, aliases)
    return replace(form, rules=rules, traits=traits)


def _words(wishes: Wishes, offers: CapacityTable | None, supervisors: CapacityTable | None) -> tuple[str, str]:
    """What to call a worker and a firm."""
    if supervisors is not None:
        return wishes.worker_word or "student", supervisors.word or "supervisor"
    word_in_table = None if offers is None else offers.word
    return wishes.worker_word or "person", word_in_table or wishes.firm_word or "option"


def _details(sheet: Responses, name_columns: list[int], unused: list[int]) -> tuple[tuple[str, list[str]], ...]:
    """The columns that hold neither names nor wishes, each with its title and its cells by person."""
    kept_roles = (_PLACES_ROLE, PRIORITY_ROLE, QUOTA_ROLE, TRAIT_ROLE)
    used = [column for column, role in sheet.roles.items() if role.startswith(kept_roles)]
    parts_of_names = name_columns if len(name_columns) > 1 else []  # one of them may be the class
    return tuple((sheet.title(column), sheet.columns[column]) for column in sorted(unused + used + parts_of_names))


def _note_roles(reader: Reader, sheet: Responses) -> list[int]:
    """Tell the reader what each column was read as, and return the columns that have no role."""
    columns = [column for column, title in enumerate(sheet.titles) if title or any(sheet.columns[column])]
    roles = [(str(sheet.path), sheet.title(column), sheet.roles.get(column, "not used")) for column in columns]
    reader.roles[:0] = roles
    unused = [column for column in columns if column not in sheet.roles]
    if unused:
        reader.notices.append(f"{sheet.path}: not used: {sheet.shown(unused)}")
    return unused


def _options(tables: SideTables, layout: Layout, capacities: CapacityTable | None) -> str:
    """The options that state all that was worked out."""
    options = {"sheet": next(iter(tables.own_sheets), None), **asdict(layout)}
    options |= {f"{role}_sheet": tables.sheets_found.get(role) for role in ("capacities", "people")}
    if options["header"]:
        del options["header"]
    return flags(options if capacities is None else options | capacities.columns._asdict())
