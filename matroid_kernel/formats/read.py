"""Reading a market: recognising the format, and handing over to its reader."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

import numpy as np

from _mk_support.arguments import require_choice, whole_number
from _mk_support.errors import InputError
from _mk_support.machine import collections_paused
from _mk_support.messages import counted, preview
from matroid_kernel.disk import Reader, StrPath, Unrecognised, fault, require_path, require_text
from matroid_kernel.formats.blocks import BlockTable, blocks_in, with_blocks
from matroid_kernel.formats.capacities import CapacityTable, Columns, read_capacities
from matroid_kernel.formats.contracts import column_titles, market_from_tables, retitle
from matroid_kernel.formats.glasgow import read_glasgow
from matroid_kernel.formats.graphmatching import read_graphmatching
from matroid_kernel.formats.json.reader import read_json
from matroid_kernel.formats.line_dialects import dialect_of
from matroid_kernel.formats.preflib import read_preflib
from matroid_kernel.formats.project_lines import algmatch_market, read_blocks, spa_market
from matroid_kernel.formats.recognition import SPA_OR_ALGMATCH, text_format
from matroid_kernel.formats.scores import market_from_scores
from matroid_kernel.formats.survey.layout import NO_COLUMN, Layout
from matroid_kernel.formats.survey.side_files import SideFiles
from matroid_kernel.formats.survey.times import DATE_ORDERS
from matroid_kernel.formats.titles import noun_in
from matroid_kernel.formats.traits import TRAIT_ROLE, TraitColumn, require_agreement
from matroid_kernel.tabular.cells import header_key
from matroid_kernel.tabular.locate import first_recognised, has_column, has_header, open_table, sources, table_in
from matroid_kernel.tabular.table import Table
from reductions import Market
from reductions.data import MarketData, ModelName
from reductions.market import data_of, market_of

_LAYOUT_OPTIONS = tuple(field.name for field in fields(Layout) if field.name != "format")
_SURVEY_OPTIONS = (*SideFiles._fields, *_LAYOUT_OPTIONS, "worker_column")
_LIST_OPTIONS = ("choices", "words", "name_column", "scale", "priority", "time_column")
_SWITCHES = ("capacity_column", "ticks", "people_across")
_CHOICES = {
    "keep": ("first", "last"),
    "unfinished": ("keep", "drop"),
    "total_row": ("keep", "drop"),
    "date_order": DATE_ORDERS,
}
_CONTRACT_ROLES = ("worker", "firm", "worker_rank", "firm_rank", "id")
_COLUMN_OPTIONS = ("worker_column", "firm_column", "worker_rank_column", "firm_rank_column")
_FILE_OPTIONS = (
    "path",
    "worker_scores",
    "firm_scores",
    "quotas",
    "capacities",
    "projects",
    "supervisors",
    "firm_choices",
    "people",
    "blocks",
)
_TEXT_OPTIONS = (
    "format",
    "model",
    "encoding",
    "sheet",
    "keep",
    "separator",
    "email_column",
    "capacities_sheet",
    "people_sheet",
    *Columns._fields,
    "places_column",
    *_COLUMN_OPTIONS,
)
_OPTIONS_BY_FORMAT = {
    "json": (),
    "table": (
        "quotas",
        "model",
        "capacities",
        "blocks",
        "seats_column",
        "minimum_column",
        "total_row",
        "capacities_sheet",
        "sheet",
        *_COLUMN_OPTIONS,
    ),
    "wide": _SURVEY_OPTIONS,
    "glasgow": ("capacity_column",),
    "spa": (),
    "algmatch": ("capacity_column",),
    "preflib": ("supervisors", "worker_capacity", "firm_capacity", "categories"),
    "graphmatching": (),
    "ranks": _SURVEY_OPTIONS,
    "scores": _SURVEY_OPTIONS,
}
FORMATS = tuple(_OPTIONS_BY_FORMAT)
READ_OPTIONS = tuple(dict.fromkeys(option for options in _OPTIONS_BY_FORMAT.values() for option in options))

_TEXT_READERS: dict[str, Callable[..., Market]] = {
    "json": lambda _, path, text: read_json(path, text),
    "glasgow": read_glasgow,
    "preflib": read_preflib,
    "graphmatching": read_graphmatching,
}
_BLOCK_READERS: dict[str, Callable[..., Market]] = {"spa": spa_market, "algmatch": algmatch_market}
_ALIASES = {"csv": None, "tsv": None, "xlsx": None, "tables": "table"}  # with None, the content decides


@collections_paused()
def read(
    path: StrPath,
    format: Literal[
        "json", "table", "wide", "glasgow", "spa", "algmatch", "preflib", "graphmatching", "ranks", "scores"
    ]
    | None = None,
    *,
    quotas: StrPath | None = None,
    model: ModelName | None = None,
    capacities: StrPath | None = None,
    projects: StrPath | None = None,
    supervisors: StrPath | None = None,
    firm_choices: StrPath | None = None,
    name_column: Sequence[str] | str | None = None,
    capacity_column: bool | None = None,
    worker_capacity: int | None = None,
    firm_capacity: int | None = None,
    categories: int | None = None,
    encoding: str | None = None,
    choices: Sequence[str] | str | None = None,
    sheet: str | None = None,
    keep: Literal["first", "last"] | None = None,
    header: bool | None = None,
    seats_column: str | None = None,
    places_column: str | None = None,
    worker_column: str | None = None,
    firm_column: str | None = None,
    worker_rank_column: str | None = None,
    firm_rank_column: str | None = None,
    words: Sequence[str] | str | None = None,
    scale: Sequence[str] | str | None = None,
    ticks: bool | None = None,
    separator: str | None = None,
    people_across: bool | None = None,
    skip_lines: Sequence[int] | str | None = None,
    unfinished: Literal["keep", "drop"] | None = None,
    email_column: str | None = None,
    time_column: Sequence[str] | str | None = None,
    date_order: Literal["day-first", "month-first"] | None = None,
    priority: Sequence[str] | str | None = None,
    people: StrPath | None = None,
    people_sheet: str | None = None,
    capacities_sheet: str | None = None,
    minimum_column: str | None = None,
    slot_column: str | None = None,
    blocks: StrPath | None = None,
    total_row: Literal["keep", "drop"] | None = None,
) -> Market:
    """Read a market from a file. `Market.notices` says what was dropped or assumed.

    Parameters
    ----------
    path, format
        The file, and one of `FORMATS`; by default the content decides.
    quotas
        The table of quotas. With a survey, its conditions may name the survey's own columns.
    model
        For a contracts table: a model whose stability rule applies.
    capacities, projects, supervisors, firm_choices
        For a survey: either a table of capacities, or tables of projects and of supervisors; and the other side's
        lists. PrefLib takes `supervisors` too, by default the ``.dat`` beside it.
    name_column
        For a survey: the column with people's names, or several that together tell people apart.
    capacity_column
        For the Glasgow and algmatch formats: whether a firm's id is followed by its capacity.
    worker_capacity, firm_capacity, categories
        For a survey or PrefLib, the capacity of every worker and of every firm. For PrefLib, `categories` says how
        many of each voter's first categories or ties are acceptable.
    encoding
        For text without a byte-order mark that is neither UTF-8 nor Windows-1252.
    choices, keep, header
        For a survey: the choice columns by title or letter, best first; which row of someone who answered twice counts;
        and False if there is no header.
    sheet
        The sheet of a workbook; by default the first visible one that has a table.
    seats_column, places_column
        The column of a side table with the capacities, and that of a survey with each person's number of places.
    worker_column, firm_column, worker_rank_column, firm_rank_column
        The titles of those columns, in a table with a row for each pair.
    words
        What to call a worker and a firm, such as ``("pupil", "club")``; by default the headers say.
    scale
        For a grid with answers in words: those that accept a firm, best first, in any letter case.
    ticks
        Whether all the firms that someone names are equally good.
    separator
        What stands between several firms in one cell.
    people_across
        Whether the survey has a column for each person.
    skip_lines
        The lines of a survey that are nobody's answer. By default these are previews, spam and sums.
    unfinished
        Whether to keep the rows that a form marks as unfinished. By default they are dropped, with a notice.
    email_column
        A column in which the same address means the same person, whatever the names.
    time_column
        The column by which `keep` goes, or one for the date and one for the time. With ``"none"`` it goes by the rows.
    date_order
        How to read a date such as 1/5/26, where the other dates do not show it.
    priority
        The survey's columns that give every firm's order of the people, lowest first. A minus sign before a title
        means highest first, and a later column breaks the ties of an earlier one.
    people
        The class list: a table of everyone who is to be placed, whether she answered or not.
    people_sheet
        The sheet of a workbook that has the class list.
    capacities_sheet
        The sheet of a workbook that has the capacities. Without `capacities`, it is a sheet of the survey's workbook.
    minimum_column
        The column of the capacities' table with the minimums, or ``"none"``.
    slot_column
        The column of the capacities' table with the periods, or ``"none"``. By default it is the column ``slot``.
    blocks
        A table with a row for each block of seats: ``firm, seats, only, spare, name``, and a column ``reserve TRAIT``
        for each guarantee. The traits are found in the columns of the survey, the class list or the contracts table.
    total_row
        Whether a row of the capacities' table that nobody chose, and that looks like the sum of the others, is a firm.

    Returns
    -------
    Market
        The market that the files describe, ready for `solve`.

    Raises
    ------
    InputError
        With the file, the line and the cause. An option that the format has no use for is an error too.
    """
    given = dict(locals())  # every argument, by its name
    _require_types(given)
    name = None if format is None else _ALIASES.get(format, format)
    if name is not None:
        require_choice(name, FORMATS, "format")
    for option, allowed in _CHOICES.items():
        if given[option] is not None:
            require_choice(given[option], allowed, option)
    for option in _LIST_OPTIONS:
        if isinstance(given[option], Iterator):  # several sheets may be tried with it
            given[option] = list(given[option])

    reader = Reader(encoding)
    content = reader.load(path)
    if name is None:
        name = "json" if str(path).lower().endswith(".json") else text_format(content)
    if name in (*_TEXT_READERS, *_BLOCK_READERS, SPA_OR_ALGMATCH):
        market = _read_text(reader, path, require_text(path, content), name, given)
    else:
        candidates = sources(reader, path, content, "contracts", sheet)
        market = first_recognised(candidates, lambda source: _read_sheet(reader, source, content, name, given))
    return _finished(market, reader, given)


def read_scores(
    worker_scores: StrPath | None,
    firm_scores: StrPath | None = None,
    capacities: StrPath | None = None,
    *,
    encoding: str | None = None,
    seats_column: str | None = None,
    words: Sequence[str] | str | None = None,
) -> Market:
    """Read score matrices, with workers down and firms across. Higher is better, to 9 decimals.

    Parameters
    ----------
    worker_scores, firm_scores
        The file with each side's scores. A side without one is indifferent among its partners. An empty cell is
        unacceptable, and so is a worker's score of 0 or less.
    capacities
        A table of the firms' capacities; without one each is 1.
    encoding, seats_column, words
        As in `read`.

    Returns
    -------
    Market
        A market with one contract for each pair that both sides accept, in which each worker has one place.
    """
    given = dict(locals())  # every argument, by its name
    _require_types(given)
    reader = Reader(encoding)
    market = market_from_scores(reader, worker_scores, firm_scores, capacities, seats_column)
    return _finished(market, reader, given)


def _require_types(given: Mapping[str, Any]) -> None:
    for option, value in given.items():
        if value is None:
            continue
        if option in _FILE_OPTIONS:
            require_path(value, option)
        elif option in _TEXT_OPTIONS and not isinstance(value, str):
            raise InputError(f"{option} must be text, and not of type {type(value).__name__}")
        elif option in _LIST_OPTIONS and not _are_texts(value):
            raise InputError(f"{option} must be a list of texts, or one text with commas")
        elif option in _SWITCHES and not isinstance(value, int | np.integer | np.bool_):
            raise InputError(f"{option} must be True or False, and not of type {type(value).__name__}")


def _are_texts(value: object) -> bool:
    if isinstance(value, Iterator):  # a look would use it up
        return True
    return isinstance(value, Iterable) and all(isinstance(item, str) for item in value)


def _options_of(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that the format with this name takes. Any other that was given is an error."""
    taken = _OPTIONS_BY_FORMAT[name]
    for option in READ_OPTIONS:
        if given[option] is not None and option not in taken:
            cause = f"is read as {name}, which has no use for --{option.replace('_', '-')}"
            if option == "firm_rank_column" and "priority" in taken:
                cause += f"; for the firms' order, give --priority {given[option]!r}"
            raise fault(given["path"], None, cause)
    return {option: given[option] for option in taken}


def _listed(value: Sequence[str] | str) -> list[str]:
    """A list of texts, from a sequence or from one text with commas."""
    if isinstance(value, str):
        return next(csv.reader([value], skipinitialspace=True), [])
    return list(value)


def _finished(market: Market, reader: Reader, given: Mapping[str, Any]) -> Market:
    """The market with the user's words, the reader's notices, and the record of how it was read."""
    data = data_of(market)
    if given["words"] is not None:
        words = _listed(given["words"])
        if len(words) != 2 or not all(words):
            raise InputError(f"words must be two, for a worker and a firm, such as pupil,club; not {given['words']!r}")
        data = data.with_words(*words)
    options = tuple((option, str(value)) for option, value in given.items() if value is not None)
    source = data.source._replace(
        readings=tuple(reader.readings),
        public_readings=tuple(reader.public_readings.get(reading, reading) for reading in reader.readings),
        roles=tuple(reader.roles),
        options=options,
    )
    notices = (*dict.fromkeys(reader.notices), *market.notices)
    return market_of(replace(data, notices=notices, source=source))


def _read_text(reader: Reader, path: StrPath, text: str, name: str, given: Mapping[str, Any]) -> Market:
    if name in _TEXT_READERS:
        market = _TEXT_READERS[name](reader, path, text, **_options_of(name, given))
    else:
        blocks = read_blocks(reader, path, text)
        if name == SPA_OR_ALGMATCH:
            name = dialect_of(reader, blocks, given["capacity_column"])
        market = _BLOCK_READERS[name](reader, blocks, **_options_of(name, given))
    reader.readings.append(f"{path}: in the format {name}")
    return market


def _read_sheet(
    reader: Reader, source: Any, content: str | bytes, name: str | None, given: Mapping[str, Any]
) -> Market:
    """Read a text or one sheet of a workbook, as a table of contracts or else as a survey."""
    # Forget what was noted of a sheet that was tried before.
    reader.readings.clear()
    reader.roles.clear()
    path = given["path"]
    stated_titles = {option.removesuffix("_column"): given[option] for option in _COLUMN_OPTIONS}

    def is_header(keys: list[str]) -> bool:
        return column_titles(keys, stated_titles) is not None

    def is_meant_as_header(keys: list[str]) -> bool:
        return is_header(keys) or "worker_rank" in keys or "firm_rank" in keys

    has_survey_option = any(given[option] is not None for option in ("firm_choices", "projects", "choices"))
    if name is None and not has_survey_option and has_header(source, is_meant_as_header):
        name = "table"
    if name != "table":
        try:
            return _read_survey(reader, source, name, given)
        except Unrecognised:
            if name is not None or has_survey_option or not given["quotas"] or given["capacities"]:
                raise  # otherwise it was meant as a table of contracts, whose reader says what it lacks

    options = _options_of("table", given)
    table = table_in(reader, path, source, is_header)
    is_in_workbook = not isinstance(source, str)
    if is_in_workbook and not is_meant_as_header(table.keys):
        raise Unrecognised(f"{table.path}: has no columns worker and firm; see --worker-column and --firm-column")
    quotas = _quotas_table(reader, path, content, given["quotas"])
    return _read_contracts(reader, table, quotas, stated_titles, options)


def _read_survey(reader: Reader, source: Any, name: str | None, given: Mapping[str, Any]) -> Market:
    options = _options_of(name or "wide", given)
    stated = {option: options[option] for option in _LAYOUT_OPTIONS}
    stated["name_column"] = options["name_column"] or options["worker_column"]
    for option in _LIST_OPTIONS:
        if stated.get(option) is not None:
            stated[option] = tuple(_listed(stated[option]))
            if not stated[option] and option != "time_column":
                raise InputError(f"{option} is empty")
    stated["skip_lines"] = _line_numbers(options["skip_lines"])
    if stated["separator"] is not None:
        stated["separator"] = stated["separator"].replace("newline", "\n") or None
    files = SideFiles(**{option: options[option] for option in SideFiles._fields})
    if isinstance(files.priority, str):
        files = files._replace(priority=[files.priority])

    from matroid_kernel.formats.survey.market import market_from_survey  # slow to import, and only surveys need it

    return market_from_survey(reader, given["path"], source, Layout(format=name, **stated), files)


def _line_numbers(value: Sequence[int] | str | None) -> tuple[int, ...] | None:
    if value is None:
        return None
    if isinstance(value, str):
        texts = [] if value == NO_COLUMN else _listed(value)
        if not all(text.isdecimal() and len(text) < 12 for text in texts):
            raise InputError(f"skip_lines must be numbers of lines, such as 4,17, or none; not {value!r}")
        return tuple(map(int, texts))
    lines = value if isinstance(value, Iterable) else [value]
    return tuple(whole_number(line, "a line in skip_lines") for line in lines)


def _read_contracts(
    reader: Reader,
    table: Table,
    quotas: Table | None,
    stated_titles: Mapping[str, str | None],
    options: Mapping[str, Any],
) -> Market:
    titles = column_titles(table.keys, stated_titles)
    if titles is None:  # go on with what the user said, so that the error names the column that is missing
        titles = {role: header_key(title) for role, title in stated_titles.items() if title}
    original_header = list(table.header)
    retitle(table, titles, is_contracts=True)
    _note_contract_roles(reader, table, original_header)
    if quotas is not None:
        retitle(quotas, titles, is_contracts=False)
        reader.readings.append(f"{quotas.path}: {counted(len(quotas.lines), 'row')} of quotas")
    capacities = None
    if options["capacities"] is not None:
        firms = set(table.columns[table.require("firm")].values)
        columns = Columns(options["seats_column"], options["minimum_column"], total_row=options["total_row"])
        capacities = read_capacities(reader, options["capacities"], columns, firms, sheet=options["capacities_sheet"])
    blocks = None if options["blocks"] is None else _block_table(reader, options["blocks"])
    if blocks is not None:
        capacities = _capacities_with_blocks(table, quotas, capacities, blocks)
    data = data_of(market_from_tables(table, quotas, options["model"], capacities))
    books = f"{counted(len(table.lines), 'row')} = {counted(data.size, 'contract')} + {len(data.dropped):,} left out"
    reader.readings.append(f"{books} (one side gives no rank)" if data.dropped else books)

    words = []
    for role, side in zip(("worker", "firm"), data.sides):
        title = titles.get(role, role)
        users_word = None if title == role else noun_in(title)
        words.append(users_word or side.word)
    data = data.with_words(*words)
    return market_of(data if blocks is None else _contracts_with_blocks(reader, data, table, blocks))


def _block_table(reader: Reader, path: StrPath) -> BlockTable:
    candidates = sources(reader, path, reader.load(path), "blocks")
    return first_recognised(candidates, lambda source: blocks_in(reader, path, source))


def _capacities_with_blocks(
    table: Table, quotas: Table | None, capacities: CapacityTable | None, blocks: BlockTable
) -> CapacityTable | None:
    """The capacities, with the firms that only the blocks give seats to."""
    in_quotas = set()
    if quotas is not None and (column := quotas.find("firm")) is not None:
        in_quotas = set(quotas.columns[column].values) - {None}
    if "*" in in_quotas:
        return capacities
    firms = {*table.filled(table.require("firm")).values, *in_quotas, *(capacities.capacity if capacities else ())}
    rows_by_firm = {firm: rows for firm, rows in blocks.rows_by_firm(firms).items() if firm not in in_quotas}
    return blocks.as_capacities(rows_by_firm, capacities) if rows_by_firm else capacities


def _contracts_with_blocks(reader: Reader, data: MarketData, table: Table, blocks: BlockTable) -> MarketData:
    attributes = [number for number, key in enumerate(table.keys) if key not in _CONTRACT_ROLES]
    columns = [TraitColumn(number, table.header[number], table.columns[number]) for number in attributes]
    who = table.columns[table.require("worker")]
    data, found = with_blocks(reader, data, blocks, columns, who)
    for trait, evidence in found.items():
        require_agreement(trait, evidence, who, table.path, table.lines)
    used = {(str(table.path), evidence.column.title) for evidence in found.values()}
    reader.roles[:] = [
        (path, title, TRAIT_ROLE if (path, title) in used else role) for path, title, role in reader.roles
    ]
    return data


def _note_contract_roles(reader: Reader, table: Table, original_header: list[str]) -> None:
    titles_with_role = []
    for title, key in zip(original_header, table.keys):
        has_role = key in _CONTRACT_ROLES
        reader.roles.append((str(table.path), title, key if has_role else "attribute"))
        if has_role:
            titles_with_role.append(title)
    reader.readings.append(f"{table.path}: a contract in each row, by {preview(titles_with_role)}")


def _quotas_table(reader: Reader, path: StrPath, content: str | bytes, quotas: StrPath | None) -> Table | None:
    """The table in the file `quotas`, or else in the workbook's own sheet with that title."""
    if quotas is not None:
        return open_table(reader, quotas, has_column("limit"), "quotas")
    if isinstance(content, bytes):
        from matroid_kernel.tabular.xlsx import Workbook

        if Workbook(path, content).titled("quotas"):
            return open_table(reader, path, has_column("limit"), "quotas", content)
    return None
