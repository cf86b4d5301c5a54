"""Markets on which an algorithm is at its worst."""

from __future__ import annotations

import numpy as np

from reductions.generators.drawing import groups_of, positive_count, require_room_for
from reductions.market.instance import Market


def _disjoint_copies(
    size: int, worker: list[int], firm: list[int], worker_rank: list[int], firm_rank: list[int]
) -> Market:
    width = max(worker) + 1
    copies = groups_of(width, size)
    require_room_for(copies * len(worker), 2 * copies * width)
    offset = width * np.arange(copies)[:, None]
    return Market.from_arrays(
        (offset + worker).ravel(), (offset + firm).ravel(), np.tile(worker_rank, copies), np.tile(firm_rank, copies)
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
    """
    return _disjoint_copies(size, [0, 1, 1, 2, 2], [0, 0, 1, 1, 2], [0] * 5, [1, 0, 1, 0, 0])


def tight_tie_break(size: int = 2) -> Market:
    """Paths of three contracts: `tie-break` places one of every two workers, where all can be placed.

    Parameters
    ----------
    size
        The number of workers, rounded up to whole paths.

    Returns
    -------
    Market
    """
    return _disjoint_copies(size, [0, 0, 1], [0, 1, 0], [0, 1, 0], [0, 0, 0])


def long_chain(size: int = 100) -> Market:
    """Each worker pushes the next one out of her first choice, so Fleiner's loop needs `size` rounds or more.

    Parameters
    ----------
    size
        The number of workers.

    Returns
    -------
    Market
    """
    size = positive_count(size, "size")
    require_room_for(2 * size, 2 * size)
    step = np.arange(1, 2 * size)
    return Market.from_arrays(step // 2, (step - 1) // 2, step % 2, 1 - step % 2)
