"""The Glasgow format for stable marriage and hospitals/residents with ties."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import numpy as np

from _mk_support.arrays import Array, distinct, pair_keys
from _mk_support.machine import on_two_cores
from matroid_kernel.disk import Reader, StrPath, faults_in
from matroid_kernel.formats.lines import Block, is_count, party, read_lines, require_plain_lists, split_blocks
from matroid_kernel.formats.losses import first_changed
from matroid_kernel.formats.written_lists import Ties, written_lists
from matroid_kernel.tabular.table import COUPLES
from matroids import InputError
from reductions import Market
from reductions.construction import Entries, TwoSides
from reductions.data import MODELS, MarketData, ModelName
from reductions.market import market_of


def read_glasgow(reader: Reader, path: StrPath, text: str, capacity_column: bool | None) -> Market:
    lines = read_lines(path, text)
    counts = _leading_counts(lines)
    if not counts:
        raise lines.fault(0, "the file must begin with its counts, one to a line")
    if len(counts) == 1:  # a marriage market, with as many on each side
        left, right = split_blocks(reader, lines, 1, {"worker": counts[0], "firm": counts[0]})
        return two_sided_market(reader, left, right, bool(capacity_column), usual=[False])
    # A third lone number is a count, unless the total shows it to be an agent with an empty list.
    if len(counts) == 3 and lines.ends_after(2 + counts[0] + counts[1]):
        counts.pop()
    if len(counts) == 3 and counts[0]:
        lines.require_closed_ties()  # an open tie spoils the count of lines
        raise lines.fault(
            0, f"three counts with a first above 0 mean couples, and {COUPLES}. List them as single residents"
        )
    left, right = split_blocks(reader, lines, len(counts), {"worker": counts[-2], "firm": counts[-1]})
    return two_sided_market(reader, left, right, capacity_column, usual=[len(counts) == 3])


def _leading_counts(lines: Block) -> list[int]:
    counts: list[int] = []
    for at in range(min(3, len(lines))):
        line = lines[at : at + 1]
        if line.widths[0] != 1 or not line.has_word(0)[0] or not is_count(line.names[0]):
            break
        if at == 1 and line.colons(0) and lines.ends_after(1 + 2 * counts[0]):  # an agent with an empty list
            break
        counts.append(int(line.names[0]))
    return counts


def two_sided_market(
    reader: Reader, left: Block, right: Block, capacity_column: bool | None, usual: Collection[bool]
) -> Market:
    """`usual` has the readings (with a capacity column, or without) that this kind of header stands for."""
    wishes = left.lists(1, right, "firm")
    if capacity_column is None:
        capacity_column = _has_capacity_column(reader, wishes, left, right, usual)
    if not capacity_column:
        return market_of_lists("stable-marriage", left, wishes, right, right.lists(1, left, "worker"), None)
    capacities = right.capacities(1)
    return market_of_lists("hospital-residents", left, wishes, right, right.lists(2, left, "worker"), capacities)


def market_of_lists(
    model: ModelName,
    left: Block,
    wishes: Entries,
    right: Block,
    replies: Entries,
    capacities: Array | None,
    minimums: Array | None = None,
) -> Market:
    on_workers: list[str] = []
    on_firms: list[str] = []
    workers, firms = on_two_cores(
        len(wishes.owner),
        partial(party, left, MODELS[model].worker, None, wishes, right, on_workers),
        partial(party, right, MODELS[model].firm, capacities, replies, left, on_firms),
    )
    with faults_in(right.path):
        return market_of(TwoSides(model, workers, firms._replace(minimums=minimums), on_workers + on_firms).data())


def _has_capacity_column(reader: Reader, wishes: Entries, left: Block, right: Block, usual: Collection[bool]) -> bool:
    if not len(right) or not right.has_word(1).all():
        return False
    firm, worker, entry = right.entries(1, left)
    second = worker[entry == 0]
    if second.min() < 0:
        return True

    def is_mutual(column: bool) -> bool:
        listed = entry > 0 if column else slice(None)
        wished = pair_keys(wishes.target, wishes.owner)
        return np.array_equal(distinct(wished), distinct(pair_keys(firm[listed], worker[listed])))

    repeats = ((worker == second[firm]) & (entry > 0)).any()
    are_wished_for = np.count_nonzero(second[wishes.target] == wishes.owner) >= len(
        right
    )  # quick, and needed to be mutual
    if repeats and (not are_wished_for or is_mutual(True) or not is_mutual(False)):
        return True
    for column in usual:
        if not repeats and is_mutual(column):
            reader.notices.append(
                f"{right.path}: read {'with' if column else 'without'} a capacity column, since only then do the two "
                f"sides list each other; --{'no-' if column else ''}capacity-column reads it the other way"
            )
            return column
    if _brackets_every_choice(left, right):
        reader.notices.append(
            f"{right.path}: read with a capacity column, since every choice stands in brackets and that number does "
            "not; --no-capacity-column reads it the other way"
        )
        return True
    raise right.fault(
        0,
        f"the {left.names[second[0]]} after the id may be a capacity or a first choice; "
        "say which with --capacity-column or --no-capacity-column",
    )


def _brackets_every_choice(left: Block, right: Block) -> bool:
    """Whether single choices have brackets too, and all that is bare is the ids and one word after each firm's."""
    if left.bare_word_count != len(left) or right.bare_word_count != 2 * len(right):
        return False
    choices = (left.lists(1, right, "firm"), right.lists(2, left, "worker"))
    tie_sizes = (np.unique(pair_keys(listed.owner, listed.rank), return_counts=True)[1] for listed in choices)
    return any((sizes == 1).any() for sizes in tie_sizes)


def glasgow_text(data: MarketData, notices: list[str]) -> str:
    workers, firms = data.sides
    require_plain_lists(data, "the Glasgow format")
    if data.has_minimums or (workers.forest.limit != 1).any():
        raise InputError("the Glasgow format holds only workers with one place, and no minimums; write JSON instead")
    names = [[str(name) for name in side.names] for side in data.sides]
    if not all(is_count(name) and int(name) for side in names for name in side) or any(
        len(set(s)) < len(s) for s in names
    ):
        names = [[str(number) for number in range(1, len(side) + 1)] for side in names]
        notices.append("the Glasgow format has no names, so agents are numbered from 1 in their order")
    else:
        for side, texts in zip(data.sides, names):
            notices += first_changed(side.names, texts, side.word, "the Glasgow format")
    wishes, replies = written_lists(data, "the Glasgow format", "hospital-residents", notices)
    if (data.dropped_choices[1] >= 0).any():
        notices.append("some choices are on one side's list only; if the file is refused, give --capacity-column")

    def listing(ties: Ties, other_names: list[str]) -> list[str]:
        return [f"({' '.join(other_names[other] for other in tie)})" for tie in ties]

    lines = [["0"], [str(len(workers.names))], [str(len(firms.names))]]
    lines += [[name, *listing(ties, names[1])] for name, ties in zip(names[0], wishes)]
    for name, limit, ties in zip(names[1], firms.forest.limit.tolist(), replies):
        lines.append([name, str(limit), *listing(ties, names[0])])
    return "".join(" ".join(line) + "\n" for line in lines)
