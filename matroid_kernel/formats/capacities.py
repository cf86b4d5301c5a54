"""Small side tables that give each name a capacity."""

from __future__ import annotations

from _mk_support.messages import preview
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath
from matroid_kernel.tabular.locate import has_column, open_table
from matroid_kernel.tabular.table import Table

CAPACITY = ("capacity", "limit", "places", "seats", "quota", "max")
SUPERVISOR = ("supervisor", "lecturer")


def read_capacities(reader: Reader, path: StrPath, with_supervisor: bool = False) -> tuple[Table, dict[str, int]]:
    """The table, and the capacity of each name in its first column that is neither capacity nor supervisor."""
    table = open_table(reader, path, has_column(*CAPACITY), "capacities")
    table.refuse_unsupported()
    at_capacity = table.find(*CAPACITY)
    if at_capacity is None and len(table.header) == 2:
        if is_number(table.header[1]):
            raise table.fault(None, "needs a header, such as name,capacity")
        at_capacity = 1
    at_capacity = table.require(*CAPACITY) if at_capacity is None else at_capacity
    taken = [at_capacity, table.require(*SUPERVISOR)] if with_supervisor else [at_capacity]
    rest = [at for at in range(len(table.header)) if at not in taken]
    if not rest:
        raise table.fault(None, "needs a column of names beside the capacities")
    if rest[1:]:
        reader.notices.append(f"{path}: not used: the columns {preview(table.header[at] for at in rest[1:])}")
    return table, dict(zip(table.names(rest[0]), table.limits(at_capacity)))
