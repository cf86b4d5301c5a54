"""Two score matrices, one for each side's preferences, and a table of capacities.

    Student,Chess,Drama
    Ada,0.9,0.4
    Bo,,0.7

Both have the workers down and the firms across, in any order. A higher score is better, and an empty cell is
unacceptable.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array, rank_array
from _mk_support.errors import InputError
from _mk_support.messages import counted, preview, suggestion
from _mk_support.numerals import is_number
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.formats.capacities import CapacityTable, Columns, read_capacities
from matroid_kernel.formats.matrix_names import require_names
from matroid_kernel.formats.titles import is_no_answer, noun_in
from matroid_kernel.tabular.cells import folded
from matroid_kernel.tabular.locate import open_table
from matroid_kernel.tabular.table import Table
from reductions import Market
from reductions.construction import UNACCEPTABLE, Draft, assemble
from reductions.data import NumberedIds, Source
from reductions.market import market_of

SCORE_DECIMALS = 9  # scores that agree to so many are tied


class _Matrix(NamedTuple):
    workers: list[str]
    firms: list[str]
    scores: Array  # by worker and firm; NaN for an empty cell
    details: tuple[tuple[str, list[Any]], ...]  # the columns that are no firms: each title, with its cells by worker


def acceptable_scores(reader: Reader, path: StrPath, scores: Array) -> Array:
    """Which of the workers' scores are acceptable: those above 0, or if there are none, those below 0."""
    scores = np.nan_to_num(scores)
    if not (scores > 0).any():
        return np.asarray(scores != 0)
    negatives = int(np.count_nonzero(scores < 0))
    if negatives:
        reader.notices.append(f"{path}: took {counted(negatives, 'score')} below 0 as unacceptable, as 0 is")
    return np.asarray(scores > 0)


def market_from_scores(
    reader: Reader,
    worker_scores: StrPath | None,
    firm_scores: StrPath | None,
    capacities: StrPath | None,
    seats_column: str | None,
) -> Market:
    first_path = worker_scores or firm_scores
    if first_path is None:
        raise InputError("the scores of at least one side are needed")
    last_path = firm_scores or first_path
    paths = dict.fromkeys(filter(None, (worker_scores, firm_scores)))
    tables = [open_table(reader, path, None) for path in paths]
    capacity_table = None
    if capacities is not None:
        capacity_table = read_capacities(reader, capacities, Columns(seats_column), tables[0].header)
    known_firms = () if capacity_table is None else capacity_table.capacity
    shared_titles: set[str] = set()
    if len(tables) == 2:
        shared_titles = set(tables[0].header) & set(tables[1].header)
    matrices = [_read_matrix(reader, table, known_firms, shared_titles) for table in tables]

    # With only one file, these two are the same. The first gives the order of the agents.
    wishes = matrices[0]
    replies = matrices[-1]
    reply_row = _positions(wishes.workers, replies.workers, "worker", first_path, last_path)
    reply_column = _positions(wishes.firms, replies.firms, "firm", first_path, last_path)
    if capacity_table is None:
        reader.notices.append("no capacities are given, so each is 1")
    else:
        _require_same_names(wishes.firms, list(known_firms), "firm", first_path, capacity_table.table.path)
    if worker_scores is None or firm_scores is None:
        reader.notices.append(f"the {'workers' if worker_scores is None else 'firms'} have no scores, so each ties all")

    # Each pair that the worker accepts is a contract, and the arrays from here on are by contract.
    wish_scores = wishes.scores if worker_scores else np.where(np.isnan(wishes.scores), 0, 1)
    worker, firm = np.nonzero(acceptable_scores(reader, first_path, wish_scores))
    reply_scores = replies.scores[reply_row[worker], reply_column[firm]] if firm_scores else np.zeros(len(worker))
    worker_rank = _ranks(wish_scores[worker, firm])
    firm_rank = np.where(np.isnan(reply_scores), UNACCEPTABLE, _ranks(reply_scores))

    limits, minimums = _limits_and_minimums(wishes.firms, capacity_table)
    workers = Draft(tuple(wishes.workers), worker, worker_rank, np.ones(len(wishes.workers), dtype=np.int32))
    firms = Draft(tuple(wishes.firms), firm, firm_rank, limits, minimum=minimums)
    data = assemble(NumberedIds(np.arange(len(worker))), workers, firms)

    corner = tables[0].header[0]  # such as "Student", or "Student \ Project"
    worker_word = noun_in(corner.partition("\\")[0])
    firm_word = None if capacity_table is None else capacity_table.word
    data = data.with_words(worker_word or "worker", firm_word or "firm")
    return market_of(replace(data, source=Source(details=wishes.details)))


def _ranks(scores: Array) -> Array:
    rounded = np.nan_to_num(scores).round(SCORE_DECIMALS)
    return rank_array(-rounded, "scores")


def _limits_and_minimums(firms: list[str], table: CapacityTable | None) -> tuple[Array, Array]:
    if table is None:
        return np.ones(len(firms), dtype=int), np.zeros(len(firms), dtype=int)
    limits = np.array([table.capacity[firm] for firm in firms])
    minimums = np.array([table.minimum[firm] for firm in firms])
    return limits, minimums


def _read_matrix(reader: Reader, table: Table, known_firms: Collection[str], shared_titles: Collection[str]) -> _Matrix:
    """`known_firms` are those of the table of capacities, and `shared_titles` those that both matrices have."""
    other_columns = _columns_of_no_firm(table, known_firms, shared_titles)
    score_columns = sorted(set(range(1, len(table.header))).difference(other_columns))
    firms = [table.header[column] for column in score_columns]
    if other_columns:
        titles = preview(table.header[column] for column in other_columns)
        reader.notices.append(f"{table.path}: not used, as they are no firms: {titles}")
    roles = {0: "names"} | dict.fromkeys(other_columns, "not used")
    for column, title in enumerate(table.header):
        reader.roles.append((str(table.path), title, roles.get(column, "scores")))
    reader.readings.append(f"{table.path}: scores in {counted(len(firms), 'column')}, where the highest is best")

    if not firms:
        raise table.fault(None, "needs a column of workers, and then one column for each firm")
    workers = list(filter(None, table.columns[0].values))
    require_names(
        reader,
        table.path,
        table.header_line,
        corner=table.header[0],
        firms=list(filter(None, firms)),
        workers=workers,
        cells=(cell for column in score_columns for cell in table.columns[column].values),
        known_firms=known_firms,
    )
    _require_rectangle(table, firms)
    totals = [name for name in workers if folded(name) in ("total", "totals", "sum")]
    if totals:
        reader.notices.append(f"{table.path}: the row {totals[0]!r} counts as a worker")

    scores = _scores(table, score_columns)
    details = tuple((table.header[column], table.cells(column)) for column in other_columns)
    return _Matrix(table.names(0), firms, scores, details)


def _columns_of_no_firm(table: Table, known_firms: Collection[str], shared_titles: Collection[str]) -> list[int]:
    """A column without a capacity is no firm if it has text, or if only this one of two matrices has it."""
    has_every_firm = bool(known_firms) and set(known_firms) <= set(table.header)
    columns = []
    for column, title in enumerate(table.header):
        if column == 0 or not title or title in known_firms:
            continue
        values = table.columns[column].values
        has_number = any(map(is_number, filter(None, values)))
        has_only_text = any(values) and not has_number
        is_only_here = bool(shared_titles) and title not in shared_titles
        if has_only_text or (is_only_here and has_every_firm):
            columns.append(column)
    return columns


def _require_rectangle(table: Table, firms: list[str]) -> None:
    """Each column of scores must have a firm of its own, and each row a cell for every firm."""
    if "" in firms:
        raise table.fault(None, f"column {firms.index('') + 2} has scores but no firm's name")
    for firm, count in Counter(firms).items():
        if count > 1:
            raise table.fault(None, f"the firm {firm!r} has two columns")
    if table.short_lines:
        raise fault(table.path, table.short_lines[0], f"has fewer cells than the header's {len(table.header)}")


def _scores(table: Table, columns: list[int]) -> Array:
    for column in columns:
        table.columns[column] = table.parse(column, lambda cell: None if cell is None or is_no_answer(cell) else cell)
    by_firm = [np.array(values, dtype=float)[codes] for codes, values in table.numbers(columns)]
    return np.column_stack(by_firm)


def _positions(names: list[str], others: list[str], word: str, path: StrPath, other_path: StrPath) -> Array:
    """Where each of `names` stands in `others`, which must be the same names."""
    _require_same_names(names, others, word, path, other_path)
    position = {name: index for index, name in enumerate(others)}
    return np.array([position[name] for name in names], dtype=np.int64)


def _require_same_names(names: list[str], others: list[str], word: str, path: StrPath, other_path: StrPath) -> None:
    unshared = set(names).symmetric_difference(others)
    missing = [name for name in names if name in unshared]
    extra = [name for name in others if name in unshared]
    if missing:
        raise fault(other_path, None, f"lacks the {word} {missing[0]!r} of {path}{suggestion(missing[0], extra)}")
    if extra:
        raise fault(other_path, None, f"has the {word} {extra[0]!r}, which {path} lacks")
