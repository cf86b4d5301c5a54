"""The paper's Algorithm 1, and its tie-breaking 2-approximation.

With ties, stable matchings differ in size, and to find a largest is NP-hard. Breaking the ties and finding a kernel
gives one with at least half the maximum size. Algorithm 1 reaches 2/3. It replaces each contract by three parallel
copies x, y and z, of which an agent can hold at most one, and orders the copies strictly: workers prefer x to y to z,
and firms z to y to x. A contract that is rejected in one copy thus gets further chances, in which the firm likes it
better. The contracts that have a copy in a kernel of this auxiliary instance are a stable matching.

The cost is that of one kernel on three times as many elements. The copies stay implicit, and are never built or sorted.

Y. Yokoi, "An Approximation Algorithm for Maximum Stable Matching with Ties and Constraints", arXiv:2107.03076.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from _mk_support.arrays import Array
from kernel.for_reductions import Engine, Ranked, kernel_numbers, numbered_with_ties
from matroids import OrderedMatroid
from matroids.for_solvers import E, RankedCopies
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.transfers import move_students_up

COPIES_PER_CONTRACT = 3
_STRICTNESS_SOUGHT_UP_TO = 100_000  # contracts; in a larger market, looking for a tie costs as much as it can save


def auxiliary_matroids(workers: Ranked, firms: Ranked) -> tuple[RankedCopies, RankedCopies]:
    """The auxiliary instance I*. Contract i has the parallel copies x_i, y_i, z_i, numbered 3i, 3i + 1, 3i + 2.

    A worker lists, tie by tie, the x-copies and then the y-copies, and after all of these the z-copies in her
    original order. A firm does the same with x and z interchanged.
    """
    # A copy's priority is twice its contract's rank plus its offset, and the lowest priority is the best.
    worker_end = _offset_after_all(workers)
    firm_end = _offset_after_all(firms)
    return (
        RankedCopies(workers.matroid, workers.rank, offsets=(0, 1, worker_end)),
        RankedCopies(firms.matroid, firms.rank, offsets=(firm_end, 1, 0)),
    )


def _offset_after_all(side: Ranked) -> int:
    """An offset that puts a copy after all copies with the offsets 0 and 1."""
    return 2 * int(side.rank.max(initial=0)) + 2


def project(copies: Array | frozenset[int], per_contract: int = COPIES_PER_CONTRACT) -> Array:
    """The paper's π: the contracts of a matching's copies, in index order. An array of copies must be sorted."""
    in_order = copies if isinstance(copies, np.ndarray) else np.array(sorted(copies), dtype=np.int64)
    return in_order // per_contract


def approximate(workers: Ranked, firms: Ranked, engine: Engine, firms_propose: bool = False) -> Array:
    """Algorithm 1: a stable matching with at least 2/3 of the maximum size."""
    m_w, m_f = auxiliary_matroids(workers, firms)  # 1. Construct I*.
    stable = _kernel(m_w, m_f, engine, firms_propose)  # 2. Find a stable matching M* of I*.
    return project(stable)  # 3. Return π(M*).


def break_ties(workers: Ranked, firms: Ranked, engine: Engine, firms_propose: bool = False) -> Array:
    """Break all ties by index: a stable matching with at least half the maximum size."""
    m_w = RankedCopies(workers.matroid, workers.rank, offsets=(0,))
    m_f = RankedCopies(firms.matroid, firms.rank, offsets=(0,))
    return _kernel(m_w, m_f, engine, firms_propose)


def _kernel(m_w: RankedCopies, m_f: RankedCopies, engine: Engine, firms_propose: bool) -> Array:
    return kernel_numbers(m_f, m_w, engine) if firms_propose else kernel_numbers(m_w, m_f, engine)


def approximate_market(request: Request) -> Array:
    """Algorithm 1 on a market. Without ties, `break_ties` gives the same matching for a third of the work."""
    data = request.data
    workers, firms = data.sides
    is_strict = request.engine == "auto" and all(side.is_strict(_STRICTNESS_SOUGHT_UP_TO) for side in data.sides)
    algorithm = break_ties if is_strict else approximate
    return algorithm(workers, firms, request.engine, request.firms_propose)


def _run_approx(request: Request) -> Result:
    matching = approximate_market(request)
    return Result(request.market, move_students_up(request.data, matching), request.algorithm)


def _run_tie_break(request: Request) -> Result:
    matching = break_ties(*request.data.sides, request.engine, request.firms_propose)
    return Result(request.market, move_students_up(request.data, matching), request.algorithm)


APPROX = Algorithm(
    name="approx",
    summary="at least 2/3 of the most that can be placed, at once",
    run=_run_approx,
)
TIE_BREAK = Algorithm(
    name="tie-break",
    summary="the usual baseline, with at least 1/2",
    run=_run_tie_break,
    has_two_thirds=False,
)


def approximate_max_kernel(
    m1: OrderedMatroid[E],
    m2: OrderedMatroid[E],
    ranks1: Mapping[E, float],
    ranks2: Mapping[E, float],
    *,
    engine: Engine = "auto",
) -> frozenset[E]:
    """A kernel of two matroids with ties that has at least 2/3 of the maximum size.

    Yokoi proves the ratio for base-orderable matroids; Csáji, Király and Yokoi (arXiv:2208.09583) for all.

    Parameters
    ----------
    m1, m2
        Matroids on one ground set. `m1` proposes, and ``m1.order`` is the index order within ties.
    ranks1, ranks2
        A number for every element: lower is better, and equal is a tie.
    engine
        As in `find_kernel`.

    Returns
    -------
    frozenset
        The elements of the kernel: a set that is independent in both matroids, and that no element blocks.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> left = mk.PartitionMatroid("bac", [("bc", 1)])
    >>> right = mk.PartitionMatroid("bac", [("ab", 1)])
    >>> all_tied = dict.fromkeys("abc", 0)
    >>> sorted(mk.approximate_max_kernel(left, right, all_tied, all_tied))
    ['a', 'c']
    """
    first, second, elements = numbered_with_ties(m1, m2, ranks1, ranks2)
    return frozenset(elements[index] for index in approximate(first, second, engine).tolist())
