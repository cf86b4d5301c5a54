"""The roster's columns and sheets on blocks, cut-offs and waiting lists. They are for the office, and show traits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from matroid_kernel.report.admissions import block_rows, has_cutoffs, plain_cutoffs
from matroid_kernel.report.allocation import Person
from matroid_kernel.tabular.export import Rows
from reductions import Result, waiting_lists
from reductions.data import Name
from reductions.market import data_of

_MOST_WAITING_ROWS = 20_000  # whole lists may have more rows than a sheet holds, and the roster has every position


class AdmissionTables:
    def __init__(self, result: Result) -> None:
        self._result = result
        self._data = data_of(result.market)
        self._has_cutoffs = has_cutoffs(result)
        self._blocks = list(block_rows(result)) if self._data.has_rules else []
        self._waiting = waiting_lists(result) if self._has_cutoffs else {}
        self._plain_cutoffs = plain_cutoffs(result) if self._has_cutoffs and not self._data.has_rules else {}

    def columns(self, everyone: Sequence[Person]) -> dict[str, list[Any]]:
        """By title: a cell for each worker."""
        cells: dict[str, dict[Name, Any]] = {}  # by title, and then by worker
        if self._data.rules.seats:
            cells["block"] = {worker: block.name for block in self._blocks for worker in block.fill.holders}
        reserves = [reserve for block in self._blocks for reserve in block.fill.reserves.items()]
        if reserves:
            cells["reserve"] = {worker: str(trait) for trait, reserve in reserves for worker in reserve.holders}
        if self._has_cutoffs:
            cells["cut-off"] = self._cutoff_by_worker(everyone)
            cells["waiting list"] = self._positions_by_worker()
        return {title: list(map(by_worker.get, self._data.workers.names)) for title, by_worker in cells.items()}

    def _cutoff_by_worker(self, everyone: Sequence[Person]) -> dict[Name, str]:
        cutoffs: dict[Name, str] = {}
        for block in self._blocks:
            cutoffs |= dict.fromkeys(block.fill.holders, str(block.fill.cutoff))
        for person in everyone if self._plain_cutoffs else ():
            if len(person.places) == 1:
                cutoffs[person.name] = self._plain_cutoffs.get(person.places[0].partner, "")
            elif person.places:
                texts = (f"{place.partner}: {self._plain_cutoffs.get(place.partner, '')}" for place in person.places)
                cutoffs[person.name] = "; ".join(texts)
        return cutoffs

    def _positions_by_worker(self) -> dict[Name, str]:
        """Such as "Hill: 2; Lake: 5"."""
        positions: dict[Name, str] = {}
        for partner, workers in self._waiting.items():
            for position, worker in enumerate(workers, 1):
                earlier = positions.get(worker)
                positions[worker] = f"{earlier}; {partner}: {position}" if earlier else f"{partner}: {position}"
        return positions

    def sheets(self) -> dict[str, Rows]:
        """The rows are made only if a workbook asks for them."""
        sheets: dict[str, Rows] = {}
        if self._blocks:
            sheets["blocks"] = self._block_sheet()
        elif self._plain_cutoffs:
            sheets["cut-offs"] = [(self._data.partner_word, "cut-off"), *self._plain_cutoffs.items()]
        if self._has_cutoffs:
            sheets["waiting lists"] = self._waiting_sheet()
        return sheets

    def _block_sheet(self) -> Iterator[list[Any]]:
        titles = [self._data.firms.word, "block", "only", "seats", "inherited", "placed", "reserved seats filled"]
        yield [*titles, "cut-off"] if self._has_cutoffs else titles
        for block in self._blocks:
            fill = block.fill
            counts = [fill.seats, fill.inherited, len(fill.holders)]
            row = [block.firm, block.name, block.only, *counts, block.reserves_in_words or None]
            yield [*row, str(fill.cutoff)] if self._has_cutoffs else row

    def _waiting_sheet(self) -> Iterator[list[Any]]:
        """With blocks, a last column has her position on the list of each block that she is eligible for."""
        in_blocks: dict[tuple[Name, Name], list[str]] = {}
        for block in self._blocks:
            for position, worker in enumerate(block.fill.waiting, 1):
                in_blocks.setdefault((block.firm, worker), []).append(f"{block.name}: {position}")
        has_blocks = bool(self._data.rules.seats)
        titles = [self._data.partner_word, "position", self._data.workers.word]
        yield [*titles, "position by block"] if has_blocks else titles
        lists = {partner: workers for partner, workers in self._waiting.items() if workers}
        is_too_long = sum(map(len, lists.values())) > _MOST_WAITING_ROWS
        most = max(_MOST_WAITING_ROWS // len(lists), 1) if is_too_long else None
        for partner, workers in lists.items():
            for position, worker in enumerate(workers[:most], 1):
                row = [partner, position, worker]
                yield [*row, "; ".join(in_blocks.get((partner, worker), ())) or None] if has_blocks else row
        if is_too_long:
            yield [f"Each list is cut off after {most:,}. The first sheet has everyone's positions."]
