"""A table of blocks for a survey. It may stand for the capacities, and its traits are in the survey's own columns."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from matroid_kernel.disk import Reader, StrPath, faults_in
from matroid_kernel.formats.blocks import BlockTable, blocks_in, with_blocks
from matroid_kernel.formats.capacities import CapacityTable
from matroid_kernel.formats.survey.class_list import Roll
from matroid_kernel.formats.survey.layout import Layout
from matroid_kernel.formats.survey.priority import PRIORITY_ROLE
from matroid_kernel.formats.survey.quotas import QUOTA_ROLE
from matroid_kernel.formats.survey.respondents import names_in_columns
from matroid_kernel.formats.survey.responses import Responses
from matroid_kernel.formats.survey.side_files import SideFiles, SideTables
from matroid_kernel.formats.traits import (
    TRAIT_ROLE,
    Evidence,
    TraitColumn,
    find_evidence,
    require_agreement,
    trait_key,
)
from matroid_kernel.tabular.cells import folded
from reductions.data import Column, MarketData

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

_IF_NOBODY_CHOSE_IT = " in the survey; if nobody chose it, remove its rows, or list it in --capacities too"


def open_blocks(tables: SideTables, path: StrPath) -> BlockTable:
    def read(reader: Reader, source: str | Sheet) -> BlockTable:
        return blocks_in(reader, path, source)

    # A sheet of capacities would pass for blocks too, but it names no trait.
    return tables.open(path, "blocks", read, lambda blocks: 1 + bool(blocks.traits))


def offers_with_blocks(
    blocks: BlockTable, offers: CapacityTable | None, files: SideFiles, mentions: Collection[str]
) -> CapacityTable | None:
    """The capacities, with the firms that only the blocks give seats to."""
    if files.projects is not None or (offers is None and (files.firm_capacity is not None or files.quotas)):
        return offers  # another option gives every firm its capacity
    # Of several spellings, that of the capacities counts, and then one that the blocks and the survey share.
    spelling = {folded(name): name for name in sorted(mentions)}
    spelling |= {folded(name): name for name in reversed(blocks.firms) if name in mentions}
    listed = {} if offers is None else offers.capacity
    spelling |= {folded(name): name for name in listed}
    return blocks.as_capacities(blocks.rows_by_firm({*spelling.values(), *listed}, _IF_NOBODY_CHOSE_IT), offers)


def titles_of_traits(blocks: BlockTable, sheet: Responses) -> list[str]:
    """The columns that the blocks name. Their marks and numbers must not be taken for wishes."""
    keys = {trait_key(trait.partition("=")[0].strip()) for trait in blocks.traits}
    return [title for title in sheet.titles if trait_key(title) in keys]


def survey_with_blocks(
    reader: Reader, data: MarketData, blocks: BlockTable, roll: Roll, whole: Responses, layout: Layout
) -> MarketData:
    """The market with the blocks and the traits. `whole` has the survey's rows as the file has them."""
    sheet = roll.sheet
    name_columns = whole.find_all(layout.name_column or ()) if not layout.people_across else []
    parts_of_names = name_columns[1:]  # one of them may be the class

    def may_have_traits(number: int) -> bool:
        role = sheet.roles.get(number)
        return role is None or role.startswith((PRIORITY_ROLE, QUOTA_ROLE)) or number in parts_of_names

    columns = [
        TraitColumn(number, sheet.title(number), Column.of(cells))
        for number, cells in enumerate(sheet.columns)
        if may_have_traits(number)
    ]
    data, found = with_blocks(reader, data, blocks, columns, Column.of(roll.names))
    for number in {evidence.column.number for evidence in found.values()}:
        sheet.roles[number] = f"{sheet.roles[number]}; {TRAIT_ROLE}" if number in sheet.roles else TRAIT_ROLE
    if layout.firm_column is not None:
        _require_pairs_agree(found, whole, layout)
    return data


def _require_pairs_agree(found: dict[str, Evidence], whole: Responses, layout: Layout) -> None:
    """With a row for each pair, a person's cells were taken from just one of her rows."""
    skipped = set(layout.skip_lines or ())
    sheet = whole.with_rows([row for row, line in enumerate(whole.lines) if line not in skipped])
    spelling: dict[str, str] = {}
    names = names_in_columns(sheet, sheet.find_all(layout.name_column or ()))
    who = Column.of(spelling.setdefault(folded(name), name) for name in names)
    for trait, (column, _) in found.items():
        if column.number < len(sheet.titles):  # the others are the class list's
            in_all_rows = TraitColumn(column.number, column.title, Column.of(sheet.columns[column.number]))
            with faults_in(sheet.path):
                evidence = find_evidence(trait, [in_all_rows])
            if evidence is not None:
                require_agreement(trait, evidence, who, sheet.path, sheet.lines)
