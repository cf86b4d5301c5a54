"""The Glasgow format for stable marriage and hospitals/residents with ties."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from _mk_support.arrays import pair_keys
from matroid_kernel.disk import Reader, StrPath
from matroid_kernel.formats.lines import Line, flat, is_count, lists_of, read_lines, split_blocks
from matroid_kernel.tabular.table import COUPLES
from matroids import InputError
from reductions import Market, hospital_residents, stable_marriage
from reductions.data import MarketData, Side


def read_glasgow(reader: Reader, path: StrPath, text: str, capacity_column: bool | None) -> Market:
    lines = read_lines(path, text)
    counts = []
    for line in lines[:3]:
        if len(line.entries) != 1 or not is_count(line.entries[0]):
            break
        counts.append(line.whole(0, "a count"))
    if len(counts) < 2:
        raise lines[min(len(counts), len(lines) - 1)].fault("the file must begin with its counts, one to a line")
    # A third lone number is a count, unless the total shows it to be an agent with an empty list.
    if len(counts) == 3 and len(lines) == 2 + counts[0] + counts[1]:
        counts.pop()
    if len(counts) == 3 and counts[0]:
        raise lines[0].fault(
            f"three counts with a first above 0 mean couples, and {COUPLES}. List them as single residents"
        )
    body = lines[len(counts) :]
    left, right = split_blocks(lines[len(counts) - 1], body, {"worker": counts[-2], "firm": counts[-1]})
    return two_sided_market(reader, left, right, capacity_column, usual=[len(counts) == 3])


def two_sided_market(
    reader: Reader, left: dict[str, Line], right: dict[str, Line], capacity_column: bool | None, usual: Collection[bool]
) -> Market:
    """`usual` has the readings (with a capacity column, or without) that this kind of header stands for."""
    wishes = lists_of(left, 1, right, "firm")
    if capacity_column is None:
        capacity_column = _has_capacity_column(reader, left, right, usual)
    if not capacity_column:
        return stable_marriage(wishes, lists_of(right, 1, left, "worker"))
    capacities = {name: line.capacity(1) for name, line in right.items()}
    return hospital_residents(wishes, lists_of(right, 2, left, "worker"), capacities)


def _has_capacity_column(
    reader: Reader, left: Mapping[str, Line], right: Mapping[str, Line], usual: Collection[bool]
) -> bool:
    if not right or not all(len(line.entries) > 1 and isinstance(line.entries[1], str) for line in right.values()):
        return False
    if any(line.entries[1] not in left for line in right.values()):
        return True
    wished = {(name, firm) for name, line in left.items() for firm in flat(line.entries[1:])}
    mutual = {
        column: wished
        == {(name, firm) for firm, line in right.items() for name in flat(line.entries[2 if column else 1 :])}
        for column in (True, False)
    }
    repeats = any(line.entries[1] in flat(line.entries[2:]) for line in right.values())
    if repeats and (mutual[True] or not mutual[False]):
        return True
    first = next(iter(right.values()))
    for column in usual:
        if mutual[column] and not repeats:
            reader.notices.append(
                f"{first.path}: read {'with' if column else 'without'} a capacity column, since only then do the two "
                f"sides list each other; --{'no-' if column else ''}capacity-column reads it the other way"
            )
            return column
    raise first.fault(
        f"the {first.entries[1]} after the id may be a capacity or a first choice; "
        "say which with --capacity-column or --no-capacity-column"
    )


def glasgow_text(data: MarketData, notices: list[str]) -> str:
    workers, firms = data.sides
    if (
        not data.is_laminar
        or any(len(side.owner) > len(side.names) for side in data.sides)
        or (workers.forest.limit != 1).any()
        or len(np.unique(pair_keys(workers.agent, firms.agent))) < data.size
    ):
        raise InputError(
            "the Glasgow format holds only workers with one place, plain capacities and one contract a pair"
        )
    names = [[str(name) for name in side.names] for side in data.sides]
    if not all(is_count(name) and int(name) for side in names for name in side) or any(
        len(set(s)) < len(s) for s in names
    ):
        names = [[str(number) for number in range(1, len(side) + 1)] for side in names]
        notices.append("the Glasgow format has no names, so agents are numbered from 1 in their order")
    if data.attributes:
        notices.append("the Glasgow format has no attributes, so they are left out")

    def listing(side: Side, other: Side, other_names: list[str], agent: int) -> list[str]:
        return [
            f"({' '.join(other_names[other.agent[c]] for c in tie)})" for tie in side.ties(side.contracts_of(agent))
        ]

    lines = [["0"], [str(len(workers.names))], [str(len(firms.names))]]
    lines += [[name, *listing(workers, firms, names[1], agent)] for agent, name in enumerate(names[0])]
    for agent, name in enumerate(names[1]):
        lines.append([name, str(firms.forest.limit[agent]), *listing(firms, workers, names[0], agent)])
    return "".join(" ".join(line) + "\n" for line in lines)
