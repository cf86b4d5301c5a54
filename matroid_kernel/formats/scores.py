"""Two score matrices, with workers down and firms across, and a table of capacities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, rank_array
from _mk_support.messages import suggestion
from matroid_kernel.disk import Reader, StrPath, fault
from matroid_kernel.formats.capacities import read_capacities
from matroid_kernel.tabular.locate import open_table
from reductions import Market
from reductions.build import UNACCEPTABLE, Draft, assemble
from reductions.data import NumberedIds
from reductions.market import market_of

_DECIMALS = 9


class _Matrix(NamedTuple):
    workers: list[str]
    firms: list[str]
    scores: Array  # NaN for an empty cell


def market_from_scores(reader: Reader, worker_scores: StrPath, firm_scores: StrPath, capacities: StrPath) -> Market:
    wishes, replies = _read_matrix(reader, worker_scores), _read_matrix(reader, firm_scores)
    limits = read_capacities(reader, capacities)[1]
    rows = _places(wishes.workers, replies.workers, "worker", worker_scores, firm_scores)
    columns = _places(wishes.firms, replies.firms, "firm", worker_scores, firm_scores)
    _places(wishes.firms, list(limits), "firm", worker_scores, capacities)
    worker, firm = np.nonzero(np.nan_to_num(wishes.scores))
    reply = replies.scores[rows[worker], columns[firm]]
    worker_rank, firm_rank = (
        rank_array(-np.nan_to_num(scores).round(_DECIMALS), "scores") for scores in (wishes.scores[worker, firm], reply)
    )
    firm_rank = np.where(np.isnan(reply), UNACCEPTABLE, firm_rank)
    workers = Draft(tuple(wishes.workers), worker, worker_rank, np.ones(len(rows), dtype=np.int32))
    firms = Draft(tuple(wishes.firms), firm, firm_rank, np.array([limits[name] for name in wishes.firms]))
    return market_of(assemble(NumberedIds(np.arange(len(worker))), workers, firms))


def _read_matrix(reader: Reader, path: StrPath) -> _Matrix:
    table = open_table(reader, path, None)
    firms = table.header[1:]
    if not firms:
        raise table.fault(None, "needs a column of workers, and then one column for each firm")
    if "" in firms:
        raise table.fault(None, f"column {firms.index('') + 2} has scores but no firm's name")
    if len(set(firms)) < len(firms):
        raise table.fault(None, f"the firm {next(name for name in firms if firms.count(name) > 1)!r} has two columns")
    if table.short_lines:
        raise fault(table.path, table.short_lines[0], f"has fewer cells than the header's {len(table.header)}")
    columns = table.numbers(range(1, len(table.header)))
    return _Matrix(
        table.names(0), firms, np.column_stack([np.array(values, dtype=float)[codes] for codes, values in columns])
    )


def _places(names: list[str], others: list[str], word: str, path: StrPath, other_path: StrPath) -> Array:
    """Where each of `names` stands in `others`; both must have the same."""
    place, known = {name: at for at, name in enumerate(others)}, set(names)
    missing, extra = [name for name in names if name not in place], [name for name in others if name not in known]
    if missing:
        raise fault(other_path, None, f"lacks the {word} {missing[0]!r} of {path}{suggestion(missing[0], extra)}")
    if extra:
        raise fault(other_path, None, f"has the {word} {extra[0]!r}, which {path} lacks")
    return np.array([place[name] for name in names], dtype=np.int64)
