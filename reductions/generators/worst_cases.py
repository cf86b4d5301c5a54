"""Markets on which an algorithm is at its worst."""

from __future__ import annotations

import numpy as np

from reductions.generators.drawing import groups_of, positive_count, require_room_for
from reductions.market.instance import Market


def _disjoint_copies(
    size: int, worker: list[int], firm: list[int], worker_rank: list[int], firm_rank: list[int]
) -> Market:
    """Enough copies of a small market for `size` workers. It is given by contract, and has as many firms as workers."""
    workers_a_copy = max(worker) + 1
    copies = groups_of(workers_a_copy, size)
    require_room_for(copies * len(worker), 2 * copies * workers_a_copy)
    first_agent = workers_a_copy * np.arange(copies)[:, None]  # a column, so the sums have one row for each copy
    return Market.from_arrays(
        (first_agent + worker).ravel(),
        (first_agent + firm).ravel(),
        np.tile(worker_rank, copies),
        np.tile(firm_rank, copies),
    )


def tight_approx(size: int = 3) -> Market:
    """Paths of five contracts: `approx` places two of every three workers, where all can be placed.

    Parameters
    ----------
    size
        The number of workers, rounded up to whole paths.

    Returns
    -------
    Market
        Disjoint paths, each through three workers and three firms with one place each.
    """
    return _disjoint_copies(
        size,
        worker=[0, 1, 1, 2, 2],
        firm=[0, 0, 1, 1, 2],
        worker_rank=[0, 0, 0, 0, 0],
        firm_rank=[1, 0, 1, 0, 0],
    )


def tight_tie_break(size: int = 2) -> Market:
    """Paths of three contracts: `tie-break` places one of every two workers, where all can be placed.

    Parameters
    ----------
    size
        The number of workers, rounded up to whole paths.

    Returns
    -------
    Market
        Disjoint paths, each through two workers and two firms with one place each.
    """
    return _disjoint_copies(size, worker=[0, 0, 1], firm=[0, 1, 0], worker_rank=[0, 1, 0], firm_rank=[0, 0, 0])


def long_chain(size: int = 100) -> Market:
    """Each worker pushes the next one out of her first choice, so Fleiner's loop needs `size` rounds or more.

    Parameters
    ----------
    size
        The number of workers.

    Returns
    -------
    Market
        One path through `size` workers and `size` firms, with one place each and no ties.
    """
    size = positive_count(size, "size")
    require_room_for(2 * size, 2 * size)
    # Worker w likes firm w - 1 best and firm w next, and firm w likes worker w best. Worker 0 has only firm 0.
    step = np.arange(1, 2 * size)
    worker = step // 2
    firm = (step - 1) // 2
    worker_rank = step % 2
    firm_rank = 1 - worker_rank
    return Market.from_arrays(worker, firm, worker_rank, firm_rank)
