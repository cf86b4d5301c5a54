"""Results as files, and reading a matching back. A result is a table, or JSON with the same cells:

id,worker,firm,hours        {"size": 1, "algorithm": ..., "upper_bound": ..., "optimal": ...,
a,Ada,lab,20                 "matching": [{"id": "a", "worker": "Ada", "firm": "lab", "hours": 20}]}
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from _mk_support.errors import faults_at, require_extra
from matroid_kernel.disk import Reader, StrPath, fault, write_atomically
from matroid_kernel.formats.by_hand import unlisted_placements
from matroid_kernel.formats.json.admissions import admissions_json
from matroid_kernel.formats.json.syntax import dump_document, faults_in_json, parse_json
from matroid_kernel.formats.naming import ContractFinder
from matroid_kernel.formats.rosters import is_roster, roster_rows
from matroid_kernel.formats.survey.form import with_placements
from matroid_kernel.tabular.cells import clean, header_key, require_distinct_cells, settled
from matroid_kernel.tabular.export import SHEET_SUFFIXES, file_content
from matroid_kernel.tabular.locate import has_column, open_table
from matroid_kernel.tabular.table import Table
from matroids import InputError
from reductions import Lottery, Market, Result, StabilityReport
from reductions.data import Column, MarketData, Name, NumberedIds, select_ids
from reductions.market import data_of, market_of, numbers_in


def _columns(result: Result) -> dict[str, list[Any]]:
    """By title: the cell of each contract in the matching."""
    data = data_of(result.market)
    numbers = numbers_in(result)
    columns = {
        "worker": Column(data.workers.agent, data.workers.names),
        "firm": Column(data.firms.agent, data.firms.names),
        **data.attributes,
    }
    cells = {title: column.at(numbers) for title, column in columns.items()}
    return {"id": list(select_ids(data.ids, numbers)), **cells}


def result_json(result: Result) -> str:
    document: dict[str, Any] = {key: getattr(result, key) for key in ("size", "algorithm", "upper_bound", "optimal")}
    if result.objective is not None:
        document |= {"objective": result.objective, "objective_bound": result.objective_bound}
    if isinstance(result.lottery, Lottery):
        document |= {"lottery": result.lottery.seed, "lottery_per_firm": result.lottery.per_firm}
    elif result.lottery is not None:
        document["lottery"] = result.lottery
    if result.stability != "weak":
        document["stability"] = result.stability
    if result.stability is None:
        document |= {"kind": result.kind, "blocking": list(result.blocking)}
    if unlisted := data_of(result.market).unlisted:
        document["not_chosen"] = [{"id": name, "how": how} for name, how in unlisted.items() if name in result.matching]
    if result.minimums is not None:
        document |= {"minimums": result.minimums, **minimums_json(result)}
    if data_of(result.market).has_rules:
        document |= admissions_json(result)
    return dump_document(document | {"matching": _entries(_columns(result) | _block_column(result))})


def _block_column(result: Result) -> dict[str, list[Any]]:
    """Under admission rules: the block of each contract in the matching, by a title that no attribute has."""
    data = data_of(result.market)
    if not data.has_rules:
        return {}
    title = "block"
    while header_key(title) in _attribute_keys(data):
        title = f"seat {title}"
    block_of = result.seats
    return {title: [block_of[worker] for worker, _ in result.pairs]}


def matching_entries(result: Result) -> list[dict[str, Any]]:
    """A JSON object for each contract in the matching, without the attributes that it lacks."""
    return _entries(_columns(result))


def _entries(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    rows = zip(*columns.values())
    return [{title: cell for title, cell in zip(columns, row) if cell is not None} for row in rows]


def minimums_json(outcome: Result | StabilityReport) -> dict[str, Any]:
    reopening = [{"closed": name, "workers": workers} for name, workers in outcome.reopening.items()]
    return {"shortfall": outcome.shortfall, "closed": list(outcome.closed), "reopening": reopening}


def require_result_path(path: StrPath) -> str:
    """The file's ending, if a result can be written under it."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", *SHEET_SUFFIXES):
        raise fault(path, None, "a result is written as .json, .csv, .tsv or .xlsx")
    if suffix == ".xlsx":
        require_extra("openpyxl", "excel", "writing .xlsx files")
    return suffix


def write_result(result: Result, path: StrPath) -> None:
    """Write the matching as .json, .csv, .tsv or .xlsx. A workbook has a second sheet with the unplaced workers.

    Under admission rules each contract comes with its block, and JSON has the cut-offs and waiting lists too.

    Parameters
    ----------
    result
        What `solve` returned.
    path
        The file, whose ending gives the format.
    """
    if require_result_path(path) == ".json":
        write_atomically(path, result_json(result))
        return
    data = data_of(result.market)
    columns = _columns(result)
    if not isinstance(data.ids, range | NumberedIds):  # generated ids never look alike
        try:
            require_distinct_cells(data.ids, "contract id", are_distinct=True)
        except TypeError:  # some are no text
            require_distinct_cells(list(map(str, data.ids)), "contract id")

    def unplaced_rows() -> Iterator[list[Any]]:  # a generator, since only a workbook asks for them
        yield ["worker"]
        for name in result.unplaced:
            yield [name]

    blocks = _block_column(result)
    header = ["id", "worker", "firm", *_attribute_titles(data), *blocks]
    matching_rows = [header, *zip(*columns.values(), *blocks.values())]
    content = file_content(path, {"matching": matching_rows, "unplaced": unplaced_rows()})
    write_atomically(path, content)


def _attribute_titles(data: MarketData) -> list[str]:
    """A reader ignores case and spacing, so an attribute that would pass for an earlier column gets a longer title."""
    titles = []
    taken = {"", "id", "worker", "firm"}
    for title in data.attributes:
        while header_key(settled(title)) in taken:
            title = f"attribute {title}"
        titles.append(title)
        taken.add(header_key(settled(title)))
    return titles


def read_matching(path: StrPath, market: Market, *, encoding: str | None = None) -> frozenset[Name]:
    """The contract ids in a result file, or in a table of your own.

    A row names a contract by `id`, or by `worker` and `firm` (or the model's own words, such as student and project).
    Whatever else it gives must agree with that contract. A row with only a worker stands for someone unplaced.
    In a roster only the names count. For one that puts somebody where she did not ask to be, see `read_placements`.

    Parameters
    ----------
    path
        A JSON, CSV, TSV or xlsx file.
    market
        The market whose contracts it names.
    encoding
        As in `read`.

    Returns
    -------
    frozenset
        The ids of the contracts that the file names. Whether they form a matching is not checked.

    Raises
    ------
    InputError
        With the line of a row that names no contract, or several.
    """
    return _read(path, data_of(market), encoding, may_add=False)[1]


def read_placements(path: StrPath, market: Market, *, encoding: str | None = None) -> tuple[Market, frozenset[Name]]:
    """As `read_matching`, but a row may put someone into a firm that she did not list, as an edited roster may.

    Parameters
    ----------
    path
        A JSON, CSV, TSV or xlsx file.
    market
        The market whose agents it names. Only one that `read` made from a survey can gain contracts.
    encoding
        As in `read`.

    Returns
    -------
    market : Market
        The market with a contract for each such row. Its worker ranks it last, and it counts as no choice.
    matching : frozenset
        The ids of the contracts that the file names, for `check_stability` or `Market.with_fixed`.

    Raises
    ------
    InputError
        With all names that the market does not have, and their lines.
    """
    data, matching = _read(path, data_of(market), encoding, may_add=True)
    return market if data is data_of(market) else market_of(data), matching


def _read(path: StrPath, data: MarketData, encoding: str | None, may_add: bool) -> tuple[MarketData, frozenset[Name]]:
    def with_unlisted(rows: Iterable[tuple[int | None, Mapping[str, Any]]]) -> MarketData:
        form = data.source.form
        if not may_add or form is None or not (placements := unlisted_placements(path, data, form, rows)):
            return data
        data.refuse_rules("a placement that was not chosen")
        return with_placements(data, placements)

    reader = Reader(encoding)
    content = reader.load(path)
    if isinstance(content, str) and content.lstrip().startswith(("{", "[")):
        entries = _json_entries(path, content)
        data = with_unlisted((None, entry) for entry in entries)
        finder = ContractFinder(data, dict(data.attributes))
        with faults_in_json(path, content), faults_at("matching"):
            for index, entry in enumerate(entries):
                with faults_at(index):
                    finder.add(entry)
    else:
        is_header = has_column("id", "worker", data.model.worker, header_key(data.workers.word))
        table = open_table(reader, path, is_header, "matching", content)
        rows = list(roster_rows(table, data) if is_roster(table.keys, data) else _table_rows(table, data))
        lines = table.lines.tolist()
        data = with_unlisted((lines[row], cells) for row, cells in rows)
        finder = ContractFinder(data, dict(zip(_attribute_keys(data), data.attributes.values())))
        for row, cells in rows:
            try:
                finder.add(cells)
            except InputError as error:
                raise table.fault(row, error) from None
    return data, data.named(np.array(list(finder.found), dtype=np.int64))


def _json_entries(path: StrPath, text: str) -> list[dict[str, Any]]:
    document = parse_json(path, text)
    entries = document.get("matching") if isinstance(document, dict) else document
    with faults_in_json(path, text), faults_at("matching"):
        if not isinstance(entries, list):
            raise InputError("has no list 'matching'")
    return [entry if isinstance(entry, dict) else {"id": entry} for entry in entries]


def _attribute_keys(data: MarketData) -> list[str]:
    return [header_key(settled(title)) for title in _attribute_titles(data)]


def _table_rows(table: Table, data: MarketData) -> Iterator[tuple[int, dict[str, Any]]]:
    if table.header == ["id", "worker", "firm", *map(clean, data.attributes)]:  # as release 0.1.0 wrote it
        table.header[3:] = _attribute_keys(data)
    table.header = [settled(title) for title in table.header]
    table.require_distinct_header()
    keys = table.keys
    if "id" not in keys:
        table.require("worker", data.model.worker)
        table.require("firm", data.model.firm, data.model.partner or "firm")
    columns = [table.cells(column) for column in range(len(keys))]
    return enumerate(dict(zip(keys, cells)) for cells in zip(*columns))
