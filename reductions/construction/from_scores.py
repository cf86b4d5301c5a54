"""A market from two matrices of scores. The id of a contract is the number of its cell in the workers' matrix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arguments import as_limit, infinite_rank_notice, is_labelled
from _mk_support.arrays import Array, integer_array, refuse_frame
from _mk_support.errors import InputError
from _mk_support.messages import suggestion
from matroids.for_solvers import positions
from reductions.construction.assembly import UNACCEPTABLE, Draft, assemble
from reductions.construction.capacities import read_capacities
from reductions.construction.score_matrices import Scores, ranks_by_row, read_scores, require_opposite_shapes
from reductions.data.limits import MOST_CONTRACTS, require_size
from reductions.data.market_data import MarketData
from reductions.data.terms import Name


class _Matrices(NamedTuple):
    """The scores, with the agents in the same order in both."""

    workers: Sequence[Name]
    firms: Sequence[Name]
    worker_scores: Scores
    firm_scores: Scores


def data_from_scores(worker_scores: Any, firm_scores: Any, capacities: Any) -> MarketData:
    has_labels = hasattr(worker_scores, "columns") or hasattr(firm_scores, "columns")
    matrices = _by_labels(worker_scores, firm_scores) if has_labels else _by_position(worker_scores, firm_scores)
    worker_count = len(matrices.workers)
    firm_count = len(matrices.firms)
    require_size(worker_count * firm_count, MOST_CONTRACTS, "pairs of a worker and a firm")
    seats = read_seats(capacities, matrices.firms)

    worker_ranks, workers_are_strict = ranks_by_row(matrices.worker_scores)
    firm_ranks, firms_are_strict = ranks_by_row(matrices.firm_scores)
    worker_rank = worker_ranks.ravel()
    firm_rank = firm_ranks.T.ravel()
    # A pair in which neither accepts the other was never a contract, and so is not reported as dropped.
    cells = np.flatnonzero(np.maximum(worker_rank, firm_rank) != UNACCEPTABLE).astype(np.int32)
    ids: Sequence[Name] = range(len(worker_rank))
    if len(cells) < len(worker_rank):
        ids = cells.tolist()
        worker_rank = worker_rank[cells]
        firm_rank = firm_rank[cells]
    worker, firm = np.divmod(cells, firm_count)

    one_each = np.ones(worker_count, dtype=np.int32)
    workers = Draft(matrices.workers, worker, worker_rank, one_each, is_strict=workers_are_strict)
    firms = Draft(matrices.firms, firm, firm_rank, seats, is_strict=firms_are_strict)
    notices = [
        *_last_choice_notices(matrices.worker_scores, "worker_scores"),
        *_last_choice_notices(matrices.firm_scores, "firm_scores"),
    ]
    return assemble(ids, workers, firms, notices=notices)


def read_seats(capacities: Any, firms: Sequence[Name]) -> Array:
    """By firm: its capacity."""
    refuse_frame(capacities, "capacities")
    if is_labelled(capacities):
        return read_capacities(capacities, positions(firms), "firm")
    if capacities is None or np.isscalar(capacities):
        return np.full(len(firms), as_limit(capacities, "the capacity of every firm"), dtype=np.int32)
    seats = integer_array(capacities, "capacities", 0)
    if len(seats) != len(firms):
        raise InputError(f"capacities has {len(seats):,} entries, but there are {len(firms):,} firms")
    return seats


def _last_choice_notices(scores: Scores, what: str) -> list[str]:
    is_lowest = scores.are_lowest()
    count = np.count_nonzero(is_lowest)
    if not count:
        return []
    place = list(map(int, np.unravel_index(is_lowest.argmax(), is_lowest.shape)))
    notice = infinite_rank_notice(what, -np.inf, int(count), f"{what}{place}", higher_is_better=True)
    return [f"{notice}; to rule a pair out, give NaN"]


def _by_position(worker_scores: Any, firm_scores: Any) -> _Matrices:
    of_workers = read_scores(worker_scores, "worker_scores", dimensions=2)
    of_firms = read_scores(firm_scores, "firm_scores", dimensions=2)
    require_opposite_shapes(of_workers.values.shape, of_firms.values.shape)
    worker_count, firm_count = of_workers.values.shape
    return _Matrices(range(worker_count), range(firm_count), of_workers, of_firms)


def _by_labels(worker_frame: Any, firm_frame: Any) -> _Matrices:
    for what, frame in (("worker_scores", worker_frame), ("firm_scores", firm_frame)):
        if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
            raise InputError(
                f"{what} is no pandas data frame, so the labels cannot be matched up; "
                "give two such frames, or use .to_numpy() to go by position"
            )
    workers = _labels(worker_frame.index, "the rows of worker_scores")
    firms = _labels(worker_frame.columns, "the columns of worker_scores")
    firm_rows = _labels(firm_frame.index, "the rows of firm_scores")
    worker_columns = _labels(firm_frame.columns, "the columns of firm_scores")
    are_aligned = firm_rows.keys() == firms.keys() and worker_columns.keys() == workers.keys()
    if not are_aligned and firm_rows.keys() == workers.keys() and worker_columns.keys() == firms.keys():
        raise InputError(
            "firm_scores needs a row for each firm, but has the same rows as worker_scores: "
            "one of the two is transposed, and needs .T"
        )
    rows = _places_of(firms, "a column", firm_rows, "row")
    columns = _places_of(workers, "a row", worker_columns, "column")
    of_firms = _scores_of_frame(firm_frame.iloc[rows, columns], "firm_scores")
    return _Matrices(tuple(workers), tuple(firms), _scores_of_frame(worker_frame, "worker_scores"), of_firms)


def _labels(index: Any, what: str) -> dict[Name, int]:
    """The position of each label of a frame's axis."""
    if index.has_duplicates:
        raise InputError(f"{what} have the label {index[index.duplicated()].tolist()[0]!r} twice")
    if index.to_flat_index().hasnans:
        raise InputError(f"one of {what} has no label")
    return positions(index.tolist())


def _places_of(names: dict[Name, int], line: str, places: dict[Name, int], other_line: str) -> list[int]:
    """Where each name stands in `firm_scores`. It is `line` of `worker_scores`, and an `other_line` there."""
    for name in names:
        if name not in places:
            near = suggestion(name, places)
            raise InputError(f"{name!r} is {line} of worker_scores, but no {other_line} of firm_scores{near}")
    for name in places:
        if name not in names:
            raise InputError(f"{name!r} is a {other_line} of firm_scores, but not {line} of worker_scores")
    return [places[name] for name in names]


def _scores_of_frame(frame: Any, what: str) -> Scores:
    """A frame's cells, with pandas' own marks for a missing value as the mask."""
    is_missing = frame.isna().to_numpy(dtype=bool)
    numbers = frame.astype(object).where(~is_missing, 0).infer_objects() if is_missing.any() else frame.infer_objects()
    for label, dtype in numbers.dtypes.items():
        if dtype.kind not in "iuf" and len(numbers):
            raise InputError(f"the column {label!r} of {what} has values that are no numbers")
    common_type = np.result_type(np.int8, *{getattr(dtype, "numpy_dtype", dtype) for dtype in numbers.dtypes})
    values = numbers.to_numpy(dtype=common_type if len(numbers) else float)
    return Scores(values, is_missing if is_missing.any() else None)
