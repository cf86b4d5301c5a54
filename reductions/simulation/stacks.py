"""A stack of markets as one market: agents of different markets share no contract, so its matching is all of theirs.

The stack is cut into *batches* that fit the processor's cache, and each core takes its share of them. A batch of b
markets has b * n workers and b * m firms. Its contracts are the acceptable cells of the workers' matrices in their
order, so within one market ties are broken as `solve` breaks them.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array, filled, integer_array
from _mk_support.errors import InputError
from _mk_support.jit.interrupts import StoppingPool, stop_if_cancelled
from _mk_support.machine import usable_cores
from kernel.for_reductions import TiedMatroid
from matroids.for_solvers import Decomposition, Forest, NumberedMatroid
from reductions.approximation import approximate, break_ties
from reductions.construction.assembly import UNACCEPTABLE
from reductions.construction.from_scores import read_seats
from reductions.construction.score_matrices import (
    Scores,
    has_own_labels,
    ranks_by_row,
    read_scores,
    require_opposite_shapes,
)
from reductions.data.limits import MOST_CONTRACTS, require_size
from reductions.market.instance import Market
from reductions.solver import ALGORITHMS, AlgorithmName, OwnAlgorithm, solve

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CELLS_IN_A_BATCH = 2**15
_UNPLACED = -1


def solve_many(
    worker_scores: ArrayLike,
    firm_scores: ArrayLike,
    capacities: ArrayLike | None = 1,
    *,
    algorithm: AlgorithmName | OwnAlgorithm = "approx",
    proposing: Literal["workers", "firms"] = "workers",
) -> Array:
    """Solve k markets of one shape, each as `solve` would solve what `Market.from_scores` makes of it.

    Parameters
    ----------
    worker_scores
        An array of the shape (k, n, m): for each market, a row for each worker with her score for each firm. Higher is
        better, equal is a tie, and NaN or a masked entry is unacceptable.
    firm_scores
        An array of the shape (k, m, n): for each market, a row for each firm.
    capacities
        The seats of the firms: one number, one for each firm, an array of the shape (k, m), or None for no limit.
    algorithm
        ``"approx"`` and ``"tie-break"`` run in compiled code on all cores, with no Python object for each market. Any
        other algorithm of `solve` takes the markets one by one.
    proposing
        ``"workers"`` or ``"firms"``.

    Returns
    -------
    numpy.ndarray
        Integers of the shape (k, n): the firm of each worker in each market, or -1 if she is unplaced.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> both_want_firm_0 = [[2, 1], [2, 1]]
    >>> mk.solve_many([both_want_firm_0] * 2, [[[2, 1], [2, 1]], [[1, 2], [1, 2]]])
    array([[0, 1],
           [1, 0]])
    """
    if not callable(algorithm):
        require_choice(algorithm, ALGORITHMS, "algorithm")
    require_choice(proposing, ("workers", "firms"), "proposing")
    stack = _Stack(worker_scores, firm_scores, capacities)
    if algorithm in ("approx", "tie-break"):
        solve_batch = partial(stack.solve_batch, algorithm == "tie-break", proposing == "firms")
        _on_all_cores(solve_batch, stack.batch_starts)
    else:
        for market in range(len(stack.assigned)):
            stack.solve_alone(market, algorithm, proposing)
    if stack.has_minus_infinity:
        logging.getLogger("matroid_kernel").warning(
            "some scores are -inf: that counts as a last choice; to rule a pair out, give NaN"
        )
    return stack.assigned


class _Stack:
    """The checked arguments, and the answer. Threads may solve different batches at once."""

    def __init__(self, worker_scores: Any, firm_scores: Any, capacities: Any) -> None:
        self._worker_scores = read_scores(worker_scores, "worker_scores", dimensions=3)
        self._firm_scores = read_scores(firm_scores, "firm_scores", dimensions=3)
        require_opposite_shapes(self._worker_scores.values.shape, self._firm_scores.values.shape)
        markets, workers, firms = self._worker_scores.values.shape
        require_size(workers * firms, MOST_CONTRACTS, "pairs of a worker and a firm")
        self._seats = _seats_by_market(capacities, markets, firms)
        self.assigned = np.full((markets, workers), _UNPLACED)
        self.has_minus_infinity = False

        self._batch_size = max(min(_CELLS_IN_A_BATCH // max(workers * firms, 1), markets), 1)
        self.batch_starts = range(0, markets if workers and firms else 0, self._batch_size)
        # By cell of a whole batch: its two agents, as the batch numbers them.
        market, worker, firm = np.indices((self._batch_size, workers, firms), dtype=np.int32).reshape(3, -1)
        self._worker_of_cell = market * workers + worker
        self._firm_of_cell = market * firms + firm

    def _scores_of(self, markets: Any) -> tuple[Scores, Scores]:
        both = self._worker_scores.part(markets), self._firm_scores.part(markets)
        if any(scores.are_lowest().any() for scores in both):
            self.has_minus_infinity = True
        return both

    def solve_batch(self, breaks_ties: bool, firms_propose: bool, start: int) -> None:
        markets = slice(start, start + self._batch_size)
        worker_scores, firm_scores = self._scores_of(markets)
        worker_ranks, workers_are_strict = ranks_by_row(worker_scores)
        firm_ranks, firms_are_strict = ranks_by_row(firm_scores)
        worker_rank = worker_ranks.ravel()
        firm_rank = firm_ranks.transpose(0, 2, 1).ravel()
        cells: Array | slice = slice(len(worker_rank))
        if min(worker_rank.min(), firm_rank.min()) == UNACCEPTABLE:
            cells = np.flatnonzero(np.minimum(worker_rank, firm_rank) != UNACCEPTABLE)
        worker = self._worker_of_cell[cells]
        firm = self._firm_of_cell[cells]

        assigned = self.assigned[markets].reshape(-1)  # a view, by worker of the batch
        workers = _side(filled(len(assigned), 1), worker, worker_rank[cells])
        firms = _side(self._seats[markets].ravel(), firm, firm_rank[cells])
        # Without ties both algorithms give the same matching, and `break_ties` needs one copy in place of three.
        algorithm = break_ties if breaks_ties or (workers_are_strict and firms_are_strict) else approximate
        held = algorithm(workers, firms, "auto", firms_propose)
        assigned[worker[held]] = firm[held] % self._seats.shape[1]

    def solve_alone(self, market: int, algorithm: Any, proposing: Any) -> None:
        worker_scores, firm_scores = self._scores_of(market)
        alone = Market.from_scores(worker_scores.as_array(), firm_scores.as_array(), self._seats[market])
        for worker, firm in solve(alone, algorithm=algorithm, proposing=proposing).pairs:
            self.assigned[market, worker] = firm


def _side(capacity: Array, agent: Array, rank: Array) -> TiedMatroid:
    return TiedMatroid(NumberedMatroid(Decomposition(Forest.of_blocks(capacity, agent))), rank)


def _seats_by_market(capacities: Any, markets: int, firms: int) -> Array:
    """By market and firm: its capacity."""
    try:
        is_by_market = np.ndim(capacities) == 2
    except ValueError:
        raise InputError("the rows of capacities differ in length") from None
    if not is_by_market:
        return np.broadcast_to(read_seats(capacities, range(firms)), (markets, firms))
    if has_own_labels(capacities) or any(map(has_own_labels, capacities)):
        raise InputError("capacities has labels, but a stack has none; use .to_numpy() to go by position")
    if np.shape(capacities) != (markets, firms):
        raise InputError(
            f"capacities has the shape {np.shape(capacities)}, but one for each market and firm makes {markets, firms}"
        )
    return integer_array(np.ravel(capacities), "capacities.flat", 0).reshape(markets, firms)


def _on_all_cores(work: Callable[[int], None], tasks: range) -> None:
    """Call `work` on each task. An exception here, such as Ctrl-C, ends the other threads after their current task."""

    def take_share(share: range) -> None:
        for task in share:
            stop_if_cancelled()
            work(task)

    threads = min(usable_cores(), len(tasks))
    if threads <= 1:
        take_share(tasks)
        return
    with StoppingPool(threads - 1) as pool:
        others = [pool.submit(take_share, tasks[thread::threads]) for thread in range(1, threads)]
        take_share(tasks[::threads])
        for other in others:
            other.result()
