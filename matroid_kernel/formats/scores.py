"""Two score matrices, with workers down and firms across, and a table of capacities."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array, rank_array
from _mk_support.errors import InputError
from _mk_support.messages import counted, preview, suggestion
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.formats.capacities import read_seats
from matroid_kernel.formats.matrix_names import require_names
from matroid_kernel.formats.titles import is_no_answer, noun_in
from matroid_kernel.tabular.cells import folded
from matroid_kernel.tabular.locate import open_table
from matroid_kernel.tabular.table import Table
from reductions import Market
from reductions.construction import UNACCEPTABLE, Draft, assemble
from reductions.data import NumberedIds, Source
from reductions.market import market_of

_DECIMALS = 9


class _Matrix(NamedTuple):
    workers: list[str]
    firms: list[str]
    scores: Array  # NaN for an empty cell
    details: tuple[tuple[str, list[Any]], ...]  # the columns that are no firms


def acceptable_scores(reader: Reader, path: StrPath, scores: Array) -> Array:
    """A worker's 0 is unacceptable, and so is less than that, unless no score is above 0."""
    scores = np.nan_to_num(scores)
    if not (scores > 0).any():
        return np.asarray(scores != 0)
    if negative := np.count_nonzero(scores < 0):
        reader.notices.append(f"{path}: took {counted(int(negative), 'score')} below 0 as unacceptable, as 0 is")
    return np.asarray(scores > 0)


def market_from_scores(
    reader: Reader,
    worker_scores: StrPath | None,
    firm_scores: StrPath | None,
    capacities: StrPath | None,
    seats_column: str | None,
) -> Market:
    if (first := worker_scores or firm_scores) is None:
        raise InputError("the scores of at least one side are needed")
    tables = [open_table(reader, path, None) for path in dict.fromkeys(filter(None, (worker_scores, firm_scores)))]
    seats = None if capacities is None else read_seats(reader, capacities, seats_column, tables[0].header)
    in_both = set.intersection(*(set(table.header) for table in tables)) if tables[1:] else set()
    matrices = [_read_matrix(reader, table, seats.capacity if seats else (), in_both) for table in tables]
    wishes, replies = matrices[0], matrices[-1]
    rows = _places(wishes.workers, replies.workers, "worker", first, firm_scores or first)
    columns = _places(wishes.firms, replies.firms, "firm", first, firm_scores or first)
    if seats is None:
        reader.notices.append("no capacities are given, so each is 1")
    else:
        _places(wishes.firms, list(seats.capacity), "firm", first, seats.table.path)
    if worker_scores is None or firm_scores is None:
        reader.notices.append(f"the {'workers' if worker_scores is None else 'firms'} have no scores, so each ties all")
    own = wishes.scores if worker_scores else np.where(np.isnan(wishes.scores), 0, 1)
    worker, firm = np.nonzero(acceptable_scores(reader, first, own))
    reply = replies.scores[rows[worker], columns[firm]] if firm_scores else np.zeros(len(worker))
    worker_rank, firm_rank = (
        rank_array(-np.nan_to_num(s).round(_DECIMALS), "scores") for s in (own[worker, firm], reply)
    )
    firm_rank = np.where(np.isnan(reply), UNACCEPTABLE, firm_rank)
    limits, minimums = np.array([(seats.capacity[f], seats.minimum[f]) if seats else (1, 0) for f in wishes.firms]).T
    workers = Draft(tuple(wishes.workers), worker, worker_rank, np.ones(len(rows), dtype=np.int32))
    firms = Draft(tuple(wishes.firms), firm, firm_rank, limits, minimum=minimums)
    data = assemble(NumberedIds(np.arange(len(worker))), workers, firms)
    words = noun_in(tables[0].header[0].partition("\\")[0]) or "worker", (seats and seats.word) or "firm"
    return market_of(replace(data.with_words(*words), source=Source(details=wishes.details)))


def _read_matrix(reader: Reader, table: Table, with_seats: Collection[str], in_both: Collection[str]) -> _Matrix:
    """A column without seats is no firm if it has text, or if only this one of two matrices has it."""
    has_every_firm = set(with_seats) <= set(table.header)

    def is_no_firm(title: str, values: Sequence[Any]) -> bool:
        has_text = any(values) and not any(map(is_number, filter(None, values)))
        is_odd_one = bool(with_seats and in_both) and title not in in_both and has_every_firm
        return title not in with_seats and (has_text or is_odd_one)

    others = [at for at, title in enumerate(table.header) if at and title and is_no_firm(title, table.columns[at][1])]
    scored = sorted(set(range(1, len(table.header))).difference(others))
    firms = [table.header[at] for at in scored]
    if others:
        reader.notices.append(
            f"{table.path}: not used, as they are no firms: {preview(table.header[at] for at in others)}"
        )
    roles = {0: "names", **dict.fromkeys(others, "not used")}
    reader.roles += [(str(table.path), title, roles.get(at, "scores")) for at, title in enumerate(table.header)]
    reader.readings.append(f"{table.path}: scores in {counted(len(firms), 'column')}, where the highest is best")
    if not firms:
        raise table.fault(None, "needs a column of workers, and then one column for each firm")
    require_names(
        reader,
        table.path,
        table.header_line,
        corner=table.header[0],
        firms=list(filter(None, firms)),
        workers=list(filter(None, table.columns[0].values)),
        cells=(cell for at in scored for cell in table.columns[at].values),
        known_firms=with_seats,
    )
    if "" in firms:
        raise table.fault(None, f"column {firms.index('') + 2} has scores but no firm's name")
    if repeated := [name for name, count in Counter(firms).items() if count > 1]:
        raise table.fault(None, f"the firm {repeated[0]!r} has two columns")
    if table.short_lines:
        raise fault(table.path, table.short_lines[0], f"has fewer cells than the header's {len(table.header)}")
    for at in scored:
        table.columns[at] = table.parse(at, lambda cell: None if cell is None or is_no_answer(cell) else cell)
    if totals := [name for name in table.columns[0].values if folded(name or "") in ("total", "totals", "sum")]:
        reader.notices.append(f"{table.path}: the row {totals[0]!r} counts as a worker")
    scores = np.column_stack([np.array(values, dtype=float)[codes] for codes, values in table.numbers(scored)])
    return _Matrix(table.names(0), firms, scores, tuple((table.header[at], table.cells(at)) for at in others))


def _places(names: list[str], others: list[str], word: str, path: StrPath, other_path: StrPath) -> Array:
    """Where each of `names` stands in `others`; both must have the same."""
    place, known = {name: at for at, name in enumerate(others)}, set(names)
    missing, extra = [name for name in names if name not in place], [name for name in others if name not in known]
    if missing:
        raise fault(other_path, None, f"lacks the {word} {missing[0]!r} of {path}{suggestion(missing[0], extra)}")
    if extra:
        raise fault(other_path, None, f"has the {word} {extra[0]!r}, which {path} lacks")
    return np.array([place[name] for name in names], dtype=np.int64)
