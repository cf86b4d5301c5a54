"""Users' matrices of scores, and stacks of them: checked, and turned into ranks.

A score's *rank* is the number of better scores in its row, so equal scores share one. An unacceptable entry has the
rank `UNACCEPTABLE`. Scores are compared in their own type, since floats would tie large integers.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array, mask_of
from _mk_support.errors import InputError
from _mk_support.jit.loader import compiled, worth_compiling
from reductions.construction.assembly import UNACCEPTABLE

_COUNTED_UP_TO = 128  # entries in a row; comparing all pairs of a row's entries beats sorting them up to here
_EXACT_AS_FLOATS = 2**53
_ENTRIES_A_MICROSECOND = 20  # that numpy ranks


class Scores(NamedTuple):
    """A matrix or a stack of them. Both arrays may be views of the user's own."""

    values: Array
    mask: Array | None  # True where the user masked an entry

    def part(self, markets: int | slice) -> Scores:
        return Scores(self.values[markets], None if self.mask is None else self.mask[markets])

    def as_array(self) -> Array:
        return self.values if self.mask is None else np.ma.masked_array(self.values, self.mask)

    def are_lowest(self) -> Array:
        """Which scores are minus infinity, by which the user may have meant "unacceptable"."""
        is_lowest: Array = self.values == -np.inf
        return is_lowest if self.mask is None else is_lowest & ~self.mask


def read_scores(scores: Any, what: str, dimensions: int) -> Scores:
    """The argument `what` as an array of numbers, with nothing copied that is an array already."""
    if _has_masked_part(scores, what, dimensions):
        scores = _stacked_with_masks(scores, what, dimensions)
    mask = mask_of(scores)
    try:
        values = np.asarray(scores)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length; fill them up with NaN") from None
    if values.ndim != dimensions:
        wanted = "a matrix" if dimensions == 2 else "a stack of matrices, with the shape (markets, rows, columns)"
        raise InputError(f"{what} must be {wanted}, not of shape {values.shape}")
    if values.dtype.kind == "b":
        raise InputError(f"{what} has True and False; give numbers, with NaN for unacceptable")
    if values.dtype.kind not in "iuf":
        raise _no_number(values, what)
    return Scores(values, mask)


def _has_masked_part(scores: Any, what: str, dimensions: int) -> bool:
    """Whether a list has a masked array among its matrices or rows. A part whose labels would be lost is refused."""
    if dimensions == 1 or not isinstance(scores, list | tuple):
        return False
    for index, part in enumerate(scores):
        if has_own_labels(part):
            raise InputError(
                f"{what}[{index}] has labels, which a list would lose. Give two whole data frames to "
                "Market.from_scores, or use .to_numpy() to go by position"
            )
    parts = enumerate(scores)
    are_masked = [_has_masked_part(part, f"{what}[{index}]", dimensions - 1) for index, part in parts]
    return any(are_masked) or any(mask_of(part) is not None for part in scores)


def has_own_labels(values: Any) -> bool:
    """Whether this is a data frame or a Series whose labels are other than its positions."""
    if not hasattr(values, "iloc"):
        return False
    labels_by_axis = (axis.tolist() for axis in values.axes)
    return any(labels != list(range(len(labels))) for labels in labels_by_axis)


def _stacked_with_masks(scores: Any, what: str, dimensions: int) -> Any:
    """Nested lists of masked arrays as one, since `numpy.asarray` would uncover their entries."""
    if dimensions == 1 or not isinstance(scores, list | tuple):
        return scores
    parts = [np.ma.asarray(_stacked_with_masks(part, what, dimensions - 1)) for part in scores]
    try:
        return np.ma.stack(parts)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length; fill them up with NaN") from None


def _no_number(values: Array, what: str) -> InputError:
    for place, value in np.ndenumerate(values):
        if not isinstance(value, int | float | np.integer | np.floating):
            shown = value.item() if isinstance(value, np.generic) else value
            return InputError(f"{what}{list(place)} is {shown!r}; a score is a number, or NaN for unacceptable")
    return InputError(f"{what} must be an array of integers or floats, not of {values.dtype}")


def require_opposite_shapes(worker_shape: tuple[int, ...], firm_shape: tuple[int, ...]) -> None:
    """The firms' matrix must have a row for each column of the workers', and the other way round."""
    *markets, workers, firms = worker_shape
    wanted = (*markets, firms, workers)
    if firm_shape == wanted:
        return
    message = (
        f"worker_scores has the shape {worker_shape}, so firm_scores needs a row for each firm and the shape {wanted}"
    )
    if firm_shape == worker_shape:
        remedy = ".transpose(0, 2, 1)" if markets else ".T"
        raise InputError(f"{message}. It has the shape {firm_shape}: one of the two is transposed, and needs {remedy}")
    raise InputError(f"{message}, not {firm_shape}")


def ranks_by_row(scores: Scores) -> tuple[Array, bool]:
    """The rank of each score, as int32 in the same shape; and whether no row has a tie."""
    values = scores.values
    if not values.size:
        return np.zeros(values.shape, dtype=np.int32), True
    rows = values.reshape(-1, values.shape[-1])
    mask = None if scores.mask is None else scores.mask.reshape(rows.shape)
    can_count = rows.shape[1] <= _COUNTED_UP_TO and _are_exact_as_floats(rows)
    if can_count and worth_compiling(count_better, rows.size // _ENTRIES_A_MICROSECOND, is_repeated=True):
        floats = np.ascontiguousarray(rows if mask is None else np.where(mask, np.nan, rows), dtype=np.float64)
        ranks = np.empty(rows.shape, dtype=np.int32)
        is_strict = not compiled(count_better)(floats, ranks)
    else:
        ranks, is_strict = _ranks_by_sorting(rows, mask)
    return ranks.reshape(values.shape), is_strict


def _are_exact_as_floats(values: Array) -> bool:
    if values.dtype.kind == "f":
        return values.dtype.itemsize <= 8
    return bool(values.min() >= -_EXACT_AS_FLOATS and values.max() <= _EXACT_AS_FLOATS)


def count_better(scores: Array, ranks: Array) -> int:
    """Fill in the ranks by their definition. Returns the number of rows that have a tie."""
    rows_with_ties = 0
    length = scores.shape[1]
    for row in range(scores.shape[0]):
        acceptable = 0
        rank_sum = 0
        for column in range(length):
            score = scores[row, column]
            better = 0
            for other in range(length):
                better += 1 if scores[row, other] > score else 0
            is_acceptable = score == score
            ranks[row, column] = better if is_acceptable else UNACCEPTABLE
            acceptable += 1 if is_acceptable else 0
            rank_sum += better
        # Without ties the ranks are 0, 1, 2 and so on. A tie lowers some, and raises none.
        rows_with_ties += 1 if 2 * rank_sum < acceptable * (acceptable - 1) else 0
    return rows_with_ties


def _ranks_by_sorting(rows: Array, mask: Array | None) -> tuple[Array, bool]:
    row_count, length = rows.shape
    # Complements reverse the order of integers, and cannot overflow. NaN sorts last.
    costs = -rows if rows.dtype.kind == "f" else ~rows
    is_unacceptable = np.isnan(rows) if mask is None else np.isnan(rows) | mask
    best_first = np.argsort(costs) if mask is None else np.lexsort((costs, is_unacceptable))
    cells = best_first + length * np.arange(row_count)[:, None]  # each row's cells in the flat matrix, best first
    sorted_costs = costs.take(cells)

    sorted_ranks = np.arange(length, dtype=np.int32)
    ties_with_previous = sorted_costs[:, 1:] == sorted_costs[:, :-1]
    if mask is not None:
        ties_with_previous &= ~is_unacceptable.take(cells[:, 1:])
    is_strict = not ties_with_previous.any()
    if not is_strict:
        sorted_ranks = np.tile(sorted_ranks, (row_count, 1))
        sorted_ranks[:, 1:][ties_with_previous] = 0
        sorted_ranks = np.maximum.accumulate(sorted_ranks, axis=1)  # so a tie has the place of its first member

    ranks = np.empty(rows.size, dtype=np.int32)
    ranks[cells] = sorted_ranks
    ranks[is_unacceptable.ravel()] = UNACCEPTABLE
    return ranks.reshape(rows.shape), is_strict
