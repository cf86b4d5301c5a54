"""A table of quotas for a survey. Its conditions may name the survey's own columns, such as the class."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from _mk_support.messages import counted, preview
from matroid_kernel.disk import Reader, StrPath
from matroid_kernel.formats.capacities import CAPACITY
from matroid_kernel.formats.contracts import quota_rules
from matroid_kernel.formats.survey.class_list import Roll
from matroid_kernel.formats.survey.side_files import SideTables
from matroid_kernel.tabular.cells import folded, header_key
from matroid_kernel.tabular.locate import has_column, table_in
from matroid_kernel.tabular.table import MINIMUM_COLUMNS, Table
from reductions.construction import Rule
from reductions.data import Column

if TYPE_CHECKING:
    from matroid_kernel.tabular.xlsx import Sheet

QUOTA_ROLE = "a condition of quotas"


def read_quotas(
    tables: SideTables, path: StrPath, roll: Roll, names: Mapping[str, Sequence[str]], aliases: Mapping[str, str]
) -> tuple[list[Rule], dict[str, Column]]:
    """The rules, and by key the cells of each person in the survey's columns that they name.

    `names` has the values of the conditions that are no such columns, such as "firm". `aliases` has other keys
    for them.
    """
    reader = tables.reader
    sheet = roll.sheet

    def read(reader: Reader, source: str | Sheet) -> Table:
        return table_in(reader, path, source, has_column(*CAPACITY, *MINIMUM_COLUMNS))

    table = tables.open(
        path, "quotas", read, lambda table: (table.find(*CAPACITY) is not None) + ("limit" in table.keys)
    )
    limit_column = table.find("limit", *CAPACITY)
    if limit_column is not None:
        table.header[limit_column] = "limit"
    traits = {}
    for index, key in enumerate(table.keys):
        is_label = key == "name" and not set(table.columns[index].values) <= {*roll.names, "*", None}
        if key in names or index == limit_column or key in MINIMUM_COLUMNS or is_label:
            continue
        column = sheet.lookup(table.header[index]) if key not in ("notes", "remarks", "comments") else None
        if key in aliases and aliases[key] not in table.keys:
            table.header[index] = aliases[key]
        elif column is not None:
            if key == "id":  # which an attribute must not be called
                table.header[index] = key = "survey_id"
            traits[key] = _trait(reader, roll, column, table.columns[index].values)
            sheet.roles.setdefault(column, QUOTA_ROLE)

    no_contracts = Column.of(()).codes
    columns = {key: Column(no_contracts, values) for key, values in names.items()} | traits
    others = {header_key(title): Column(no_contracts, ()) for title in sheet.titles}  # for the near match in an error
    rules = quota_rules(table, others | columns, columns, reader.notices)
    reader.readings.append(f"{table.path}: {counted(len(table.lines), 'row')} of quotas")
    return [rule._replace(place=f"{table.path}, {rule.place}") for rule in rules], traits


def _trait(reader: Reader, roll: Roll, column: int, in_quotas: Sequence[str | None]) -> Column:
    """People type 7a and 7 A for 7A, and must not slip past a quota by that."""
    sheet = roll.sheet
    spelling = {folded(value): value for value in in_quotas if value}
    value_of = {cell: spelling.setdefault(folded(cell), cell) for cell in sheet.counts(column) if cell}
    if without := [name for name, cell in zip(roll.names, sheet.columns[column]) if not cell]:
        reader.notices.append(
            f"{sheet.path}: no quota by {sheet.title(column)!r} applies where that is empty: {preview(without)}"
        )
    return Column.of(map(value_of.get, sheet.columns[column]))
