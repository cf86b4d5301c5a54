"""The paper's Algorithm 1, and its tie-breaking 2-approximation.

Y. Yokoi, "An Approximation Algorithm for Maximum Stable Matching with Ties and Constraints", arXiv:2107.03076.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from _mk_support.arrays import Array, pair_keys
from kernel import find_kernel
from kernel.for_reductions import Engine, Ranked, numbered_with_ties
from matroids import OrderedMatroid
from matroids.for_solvers import (
    E,
    RankedCopies,
)
from reductions.data.market_data import MarketData
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.transfers import move_students_up

_STRICTNESS_SOUGHT_UP_TO = 100_000  # contracts; beyond, looking costs what it saves


def auxiliary_matroids(workers: Ranked, firms: Ranked) -> tuple[RankedCopies, RankedCopies]:
    """The auxiliary instance I*. Contract i has the parallel copies x_i, y_i, z_i, numbered 3i, 3i + 1, 3i + 2.

    A worker lists, tie by tie, the x-copies and then the y-copies, and after all of these the z-copies in her
    original order. A firm does the same with x and z interchanged.
    """
    worker_end, firm_end = (2 * int(side.rank.max(initial=0)) + 2 for side in (workers, firms))
    return (
        RankedCopies(workers.matroid, workers.rank, offsets=(0, 1, worker_end)),
        RankedCopies(firms.matroid, firms.rank, offsets=(firm_end, 1, 0)),
    )


def project(copies: frozenset[int], per_contract: int = 3) -> Array:
    """The paper's π: the contracts that have a copy in the set, in index order."""
    # Counting beats sorting here, at millions of contracts.
    contracts = np.fromiter(copies, np.int64, len(copies)) // per_contract
    held = np.zeros(contracts.max(initial=-1) + 1, dtype=bool)
    held[contracts] = True
    return np.flatnonzero(held)


def approximate(workers: Ranked, firms: Ranked, engine: Engine, firms_propose: bool = False) -> Array:
    """Algorithm 1: a stable matching with at least 2/3 of the maximum size."""
    m_w, m_f = auxiliary_matroids(workers, firms)  # 1. Construct I*.
    stable = _kernel(m_w, m_f, engine, firms_propose)  # 2. Find a stable matching M* of I*.
    return project(stable)  # 3. Return π(M*).


def break_ties(workers: Ranked, firms: Ranked, engine: Engine, firms_propose: bool = False) -> Array:
    """Break all ties by index: a stable matching with at least half the maximum size."""
    m_w, m_f = (RankedCopies(side.matroid, side.rank, offsets=(0,)) for side in (workers, firms))
    return project(_kernel(m_w, m_f, engine, firms_propose), per_contract=1)


def _kernel(m_w: RankedCopies, m_f: RankedCopies, engine: Engine, firms_propose: bool) -> frozenset[int]:
    return find_kernel(m_f, m_w, engine=engine) if firms_propose else find_kernel(m_w, m_f, engine=engine)


def approximate_market(request: Request) -> Array:
    """Algorithm 1 on a market. With no tie it gives what tie-breaking does, at three times the work."""
    data = request.data
    start = break_ties if request.engine == "auto" and _is_strict(data) else approximate
    return start(*data.sides, request.engine, request.firms_propose)


def _is_strict(data: MarketData) -> bool:
    return data.size <= _STRICTNESS_SOUGHT_UP_TO and all(
        np.diff(np.sort(pair_keys(side.forest.trees(), side.rank))).all() for side in data.sides
    )


def _run_approx(request: Request) -> Result:
    return Result(request.market, move_students_up(request.data, approximate_market(request)), request.algorithm)


def _run_tie_break(request: Request) -> Result:
    matching = break_ties(*request.data.sides, request.engine, request.firms_propose)
    return Result(request.market, move_students_up(request.data, matching), request.algorithm)


APPROX = Algorithm(
    name="approx",
    summary="at least 2/3 of the most that can be placed, at once",
    run=_run_approx,
    options=("proposing", "bound", "polish", "stability", "minimums"),
)
TIE_BREAK = Algorithm(
    name="tie-break",
    summary="the usual baseline, with at least 1/2",
    run=_run_tie_break,
    options=("proposing", "bound", "polish", "stability", "minimums"),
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

    Examples
    --------
    >>> from matroids import PartitionMatroid
    >>> left, right = PartitionMatroid("bac", [("bc", 1)]), PartitionMatroid("bac", [("ab", 1)])
    >>> sorted(approximate_max_kernel(left, right, dict.fromkeys("abc", 0), dict.fromkeys("abc", 0)))
    ['a', 'c']
    """
    first, second, elements = numbered_with_ties(m1, m2, ranks1, ranks2)
    return frozenset(elements[index] for index in approximate(first, second, engine).tolist())
