"""Results as files, and reading a matching back."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import faults_at, require_extra
from matroid_kernel.disk import Reader, StrPath, fault, write_atomically
from matroid_kernel.formats.json.syntax import dump_document, faults_in_json, parse_json
from matroid_kernel.tabular.cells import clean, header_key
from matroid_kernel.tabular.locate import SHEET_SUFFIXES, has_column, open_table, write_sheets
from matroids import InputError
from reductions import Market, Result
from reductions.data import Column, MarketData, Name, look_up, select_ids
from reductions.market import data_of, numbers_in


def _columns(result: Result) -> dict[str, list[Any]]:
    data, numbers = data_of(result.market), numbers_in(result)
    agents = {key: Column(side.agent, side.names) for key, side in zip(("worker", "firm"), data.sides)}
    named = {key: column.at(numbers) for key, column in {**agents, **data.attributes}.items()}
    return {"id": list(select_ids(data.ids, numbers)), **named}


def result_json(result: Result) -> str:
    document: dict[str, Any] = {key: getattr(result, key) for key in ("size", "algorithm", "upper_bound", "optimal")}
    if result.objective is not None:
        document |= {"objective": result.objective, "objective_bound": result.objective_bound}
    columns = _columns(result)
    document["matching"] = [
        {key: cell for key, cell in zip(columns, row) if cell is not None} for row in zip(*columns.values())
    ]
    return dump_document(document)


def require_result_path(path: StrPath) -> str:
    """The file's ending, if a result can be written under it."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", *SHEET_SUFFIXES):
        raise fault(path, None, "a result is written as .json, .csv, .tsv or .xlsx")
    if suffix == ".xlsx":
        require_extra("openpyxl", "excel", "writing .xlsx files")
    return suffix


def write_result(result: Result, path: StrPath) -> None:
    """Write the matching as .json, .csv, .tsv or .xlsx. A workbook has a second sheet with the unplaced workers."""
    if require_result_path(path) == ".json":
        write_atomically(path, result_json(result))
        return
    columns = _columns(result)

    def unplaced() -> Iterator[list[Any]]:
        yield from ([name] for name in ("worker", *result.unplaced))

    write_sheets(path, {"matching": [list(columns), *zip(*columns.values())], "unplaced": unplaced()})


def read_matching(path: StrPath, market: Market, *, encoding: str | None = None) -> frozenset[Name]:
    """The contract ids in a result file, or in a table of your own.

    A row names a contract by `id`, or by `worker` and `firm` (or the model's own words, such as student and project).
    Whatever else it gives must agree with that contract. A row with only a worker stands for someone unplaced.
    """
    data, reader = data_of(market), Reader(encoding)
    finder, content = _Finder(data), reader.load(path)
    if isinstance(content, str) and content.lstrip().startswith(("{", "[")):
        document = parse_json(path, content)
        with faults_in_json(path, content), faults_at("matching"):
            entries = document.get("matching") if isinstance(document, dict) else document
            if not isinstance(entries, list):
                raise InputError("has no list 'matching'")
            for place, entry in enumerate(entries):
                with faults_at(place):
                    finder.add(entry if isinstance(entry, dict) else {"id": entry})
    else:
        table = open_table(reader, path, has_column("id", "worker", data.model.worker), "matching", content)
        table.require_distinct_header()
        keys = table.keys
        if "id" not in keys:
            table.require("worker", data.model.worker)
            table.require("firm", data.model.firm, data.model.partner or "firm")
        for row, cells in enumerate(zip(*map(table.cells, range(len(keys))))):
            try:
                finder.add(dict(zip(keys, cells)))
            except InputError as error:
                raise table.fault(row, error) from None
    return frozenset(select_ids(data.ids, np.array(list(finder.found), dtype=np.int64)))


def as_text(value: object) -> str:
    """A name as a spreadsheet or a command line gives it back."""
    return clean(str(tuple(value) if isinstance(value, list) else value))


def by_text(names: Any) -> dict[str, int]:
    """Each name's number by its text; where two names have one cleaned text, the exact text decides."""
    texts = [str(name) for name in names]
    return {clean(text): at for at, text in enumerate(texts)} | {text: at for at, text in enumerate(texts)}


class _Finder:
    def __init__(self, data: MarketData) -> None:
        self._data = data
        self.found: dict[int, None] = {}
        workers, firms = (Column(side.agent, side.names) for side in data.sides)
        self._columns = {header_key(key): column for key, column in data.attributes.items()}
        self._columns |= {data.model.worker: workers, data.model.firm: firms, "worker": workers, "firm": firms}
        self._ids = cache(lambda: by_text(data.ids))
        self._workers = cache(lambda: by_text(data.workers.names))

    def add(self, row: dict[str, Any]) -> None:
        data = self._data
        stated = {key: cell for key, cell in row.items() if key in self._columns and cell is not None}
        worker = stated.get("worker", stated.get(data.model.worker))
        if row.get("id") is not None:
            if str(row["id"]) not in self._ids():
                data.number_of(row["id"])  # raises, and says whether the contract was dropped
            candidates: Array = np.array([look_up(self._ids(), str(row["id"]), "there is no contract")])
        elif worker is None:
            raise InputError("the row needs an id or a worker")
        else:
            text = str(worker) if str(worker) in self._workers() else as_text(worker)
            candidates = data.workers.contracts_of(look_up(self._workers(), text, f"there is no {data.model.worker}"))
            if stated.keys().isdisjoint(["firm", data.model.firm, data.model.partner or "firm"]):
                return
        for key, cell in stated.items():
            candidates = candidates[
                np.array([as_text(v) == as_text(cell) for v in self._columns[key].at(candidates)], bool)
            ]
        described = ", ".join(f"{key} {cell!r}" for key, cell in stated.items())
        if len(candidates) > 1:
            raise InputError(f"{len(candidates)} contracts have {described}; add the id")
        if not len(candidates) and row.get("id") is not None:
            raise InputError(f"contract {row['id']!r} does not have {described}; clear the id to go by the names")
        if not len(candidates):
            raise InputError(f"no contract that both sides accept has {described}")
        if (number := int(candidates[0])) in self.found:
            raise InputError(f"contract {data.ids[number]!r} is given twice")
        self.found[number] = None
