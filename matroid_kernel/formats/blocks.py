"""The table of blocks: a row for each block of a firm's seats, in the order in which they are filled.

firm,seats,only,spare,name,reserve woman
Hill,6,,,,2
Hill,4,SC,rest,,1
Hill,0,,,rest,
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from _mk_support.arguments import as_limit
from _mk_support.arrays import UNLIMITED
from _mk_support.errors import InputError, fault_keys
from _mk_support.messages import counted, preview, suggestion
from _mk_support.numerals import parse_number
from matroid_kernel.disk import Reader, StrPath, Unrecognised, fault
from matroid_kernel.formats.capacities import CAPACITY, CapacityTable, Columns
from matroid_kernel.formats.titles import noun_in
from matroid_kernel.formats.traits import Evidence, TraitColumn, find_evidence, near_misses, trait_key, unknown_yes
from matroid_kernel.tabular.cells import folded
from matroid_kernel.tabular.locate import has_column, table_in
from matroid_kernel.tabular.table import Table
from reductions import Seats
from reductions.data import Column, MarketData, Name
from reductions.market import data_of, market_of

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

_TEXT_COLUMNS = ("only", "spare", "name")
_FREE_TEXT = ("note", "notes", "remark", "remarks", "comment", "comments")
_RESERVE = re.compile(r"reserved?(?:[\s_]for)?[\s_:-]+(.+)", re.IGNORECASE | re.DOTALL)
_NO_TRAIT = ("", "-", "\u2013", "\u2014")


@dataclass
class BlockTable:
    """What such a table says. The lists are by row."""

    table: Table
    firms: list[str]
    blocks: list[Seats]
    traits: dict[str, int | None]  # each with the first row that names it, or None for the header
    word: str | None  # what the firms are, if the header says so

    def rows_by_firm(self, known: Collection[str], advice: str = "") -> dict[str, list[int]]:
        """The rows of each firm, which is spelt as among the `known` names. Any other firm is an error."""
        spelling = {} if set(self.firms).issubset(known) else {folded(name): name for name in sorted(known)}
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self.firms):
            firm = name if name in known else spelling.get(folded(name))
            if firm is None:
                hint = suggestion(name, sorted(known)) or advice
                raise self.table.fault(row, f"there is no {self.word or 'firm'} {name!r}{hint}")
            rows.setdefault(firm, []).append(row)
        return rows

    def as_capacities(self, rows_by_firm: Mapping[str, Sequence[int]], given: CapacityTable | None) -> CapacityTable:
        """The `given` capacities, and the sum of its blocks for each of these firms that they lack."""
        added = {firm: rows for firm, rows in rows_by_firm.items() if given is None or firm not in given.capacity}
        table = self.table.with_rows(np.array([rows[0] for rows in added.values()], dtype=np.int64))
        capacity = {firm: min(sum(self.blocks[row].count for row in rows), UNLIMITED) for firm, rows in added.items()}
        minimum = dict.fromkeys(added, 0)
        if given is None:
            return CapacityTable(
                table, capacity, minimum, supervisor={}, word=self.word, periods=[], columns=Columns(), is_titled=True
            )
        table = replace(given.table, lines=np.append(given.table.lines, table.lines))  # each name needs a line
        return given._replace(table=table, capacity=given.capacity | capacity, minimum=given.minimum | minimum)


def blocks_in(reader: Reader, path: StrPath, source: str | Sheet) -> BlockTable:
    """Such a table in a text or a sheet."""
    table = table_in(reader, path, source, has_column(*CAPACITY))
    seats_column = table.find("seats", *CAPACITY)
    if seats_column is None:
        raise Unrecognised(*table.fault(None, f"there is no column 'seats'{suggestion('seats', table.header)}").args)
    table.require_distinct_header()
    if not table.lines.size:
        raise table.fault(None, "has no rows, so there are no blocks")
    reserves = {column: found[1] for column, title in enumerate(table.header) if (found := _RESERVE.fullmatch(title))}
    firm_column = _firm_column(table, {seats_column, *reserves})
    firms = table.filled(firm_column).at(np.arange(len(table.lines)))
    table.filled(seats_column)
    counts = _counts(table, seats_column)

    spelling: dict[str, str] = {}  # by key: a trait as it is first written
    traits: dict[str, int | None] = {}
    guarantees = {}
    for column, trait in reserves.items():
        if trait_key(trait) in spelling:
            raise table.fault(None, f"two columns reserve seats for {trait!r}")
        spelling[trait_key(trait)] = trait
        traits[trait] = None
        guarantees[trait] = _counts(table, column)
    blocks = []
    for row, (only, spare, name) in enumerate(zip(*(_texts(table, key) for key in _TEXT_COLUMNS))):
        if only is not None:
            only = spelling.setdefault(trait_key(only), only)
            traits.setdefault(only, row)
        reserve = {trait: seats[row] for trait, seats in guarantees.items() if seats[row]}
        blocks.append(Seats(counts[row], only=only, reserve=reserve or None, spare=spare, name=name))

    roles = {firm_column: "names", seats_column: "the seats of each block"}
    roles |= {column: f"the seats reserved for {trait!r}" for column, trait in reserves.items()}
    for column, (title, key) in enumerate(zip(table.header, table.keys)):
        reader.roles.append((str(table.path), title, roles.get(column, "not used" if key in _FREE_TEXT else key)))
    reader.readings.append(f"{table.path}: {counted(len(blocks), 'block')} of seats")
    word = None if table.keys[firm_column] == "firm" else noun_in(table.header[firm_column])
    return BlockTable(table, firms, blocks, traits, word)


def _firm_column(table: Table, taken: Collection[int]) -> int:
    """The column `firm`, or one in the user's own word. Any further column may be a misspelt rule, so it is refused."""
    others = [
        column for column, key in enumerate(table.keys) if column not in taken and key not in _TEXT_COLUMNS + _FREE_TEXT
    ]
    if not others:
        return table.require("firm")
    firm_column = table.keys.index("firm") if "firm" in table.keys else others[0]
    others.remove(firm_column)
    if others:
        title = table.header[others[0]]
        raise table.fault(
            None,
            f"a table of blocks has no column {title!r}, only firm, seats, only, spare, name, notes and any number of "
            f"'reserve TRAIT'{suggestion(title, _TEXT_COLUMNS)}",
        )
    return firm_column


def _counts(table: Table, column: int) -> list[int]:
    def count(text: str | None) -> int:
        return 0 if text is None or text in _NO_TRAIT else as_limit(parse_number(text, ""), "a number of seats")

    return table.parse(column, count).at(np.arange(len(table.lines)))


def _texts(table: Table, key: str) -> list[str | None]:
    column = table.find(key)
    if column is None:
        return [None] * len(table.lines)
    return [None if cell in _NO_TRAIT else cell for cell in table.cells(column)]


def _with_heirs_named(blocks: list[Seats]) -> list[Seats]:
    """`spare` may be in another letter case than its block's name, also where that is its trait or "open"."""
    for position, spare in enumerate([block.spare for block in blocks]):
        if spare is None or any(block.name == spare for block in blocks):
            continue
        names = [block.name or str(block.only or "open") for block in blocks]
        heirs = [index for index, name in enumerate(names) if trait_key(name) == trait_key(spare)]
        if len(heirs) == 1:
            (heir,) = heirs
            blocks[heir] = replace(blocks[heir], name=names[heir])
            blocks[position] = replace(blocks[position], spare=names[heir])
    return blocks


def with_blocks(
    reader: Reader, data: MarketData, blocks: BlockTable, columns: Sequence[TraitColumn], who: Column
) -> tuple[MarketData, dict[str, Evidence]]:
    """The market with the blocks and the traits, and by trait where it was found.

    `who` has the worker of each row of the `columns`. She has a trait if any of her rows says so.
    """
    table = blocks.table
    rows_by_firm = blocks.rows_by_firm(set(map(str, data.firms.names)), " that anybody applies to")
    seats: dict[Name, list[Seats]] = {
        firm: _with_heirs_named([blocks.blocks[row] for row in rows]) for firm, rows in rows_by_firm.items()
    }
    traits, found = _traits(reader, blocks, columns, who, data.workers.word)
    try:
        ruled = data_of(market_of(data).with_seats(seats, traits))
    except InputError as error:
        match fault_keys(error):
            case ("seats", str(firm), int(index), *_):
                raise table.fault(rows_by_firm[firm][index], error) from None
        raise fault(table.path, None, error) from None

    is_changed = ruled.firms.forest.limit != data.firms.forest.limit
    if changed := [data.firms.names[firm] for firm in np.flatnonzero(is_changed).tolist()]:
        reader.notices.append(f"{table.path}: the sum of its blocks replaces another capacity for {preview(changed)}")
    return ruled, found


def _traits(
    reader: Reader, blocks: BlockTable, columns: Sequence[TraitColumn], who: Column, word: str
) -> tuple[dict[Name, set[Name]], dict[str, Evidence]]:
    traits: dict[Name, set[Name]] = {}
    found = {}
    for trait, row in blocks.traits.items():
        try:
            evidence = find_evidence(trait, columns)
        except InputError as error:
            raise blocks.table.fault(row, error) from None
        if notice := near_misses(trait, columns, evidence):
            reader.notices.append(notice)
        if evidence is None:
            hint = suggestion(trait, (text for column in columns for text in (column.title, *column.cells) if text))
            reader.readings.append(f"trait {trait!r}: nobody, as no column has that title or value")
            if hint:
                reader.notices.append(f"the trait {trait!r} may be misspelt{hint}")
            continue
        if notice := unknown_yes(trait, evidence):
            reader.notices.append(notice)
        found[trait] = evidence
        holders = np.unique(who.codes[evidence.column.has_one_of(evidence.cells)]).tolist()
        for worker in holders:
            traits.setdefault(who.values[worker], set()).add(trait)
        how = f"with {preview(evidence.cells, 3)} in" if evidence.cells else "by"
        share = f"{len(holders):,} of {counted(len(who.values), word)}"
        column = f"the column {evidence.column.title!r}"
        reader.add_private_reading(
            f"trait {trait!r}: {share}, {how} {column}", in_public=f"trait {trait!r}: {share}, by {column}"
        )
    return traits, found
