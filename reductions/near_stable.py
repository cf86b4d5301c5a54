"""The 3/2-approximation where it takes more to block: interval orders, thresholds and free contracts.

G. Csáji, T. Király and Y. Yokoi, arXiv:2208.09583. As in Algorithm 1, each side has one copy at the contract's full
value and puts the other side's last; the copies between stand for the ways in which the contract could block.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from _mk_support.arrays import Array, distinct
from kernel.for_reductions import Engine
from reductions.data.sides import Side
from reductions.layers import Layer, kernel_of_copies, require_room_for_copies
from reductions.market.instance import Market, data_of
from reductions.market.notions import Intervals, Notion, Thresholds, whole_values
from reductions.market.restatement import Restatement
from reductions.market.result import Result, with_findings


def _interval_layers(low1: Array, high1: Array, low2: Array, high2: Array) -> list[Layer]:
    return [
        Layer((0, -high1, 0), (1, -high2)),
        Layer((0, -low1, 1), (0, -low2, 1)),
        Layer((1, -high1), (0, -high2, 0)),
    ]


def _corner_layers(
    first: Array, second: Array, corners: Iterable[tuple[int, int]], is_free: Any = False
) -> list[Layer]:
    """A contract blocks if its gains reach those of some corner."""
    return [
        Layer((0, -first, 1), (2, -second)),
        *(Layer((is_free, gain1 - first, 0), (is_free, gain2 - second, 0)) for gain1, gain2 in corners),
        Layer((2, -first), (0, -second, 1)),
    ]


def _corners(workers: Side, values: Array, margin: int, rule: str) -> list[tuple[int, int]]:
    if rule != "sum":
        return [(margin, margin)] if rule == "each" else [(1, margin), (margin, 1)]
    # Only the gains that a worker can have matter. A margin may be far more units than there are such gains.
    order = np.lexsort((values, workers.forest.trees()))
    tree, value, gains = workers.forest.trees()[order], values[order], {max(margin - 1, 1)}
    lower, distance = np.arange(len(order)), 1
    while (lower := lower[lower + distance < len(order)]).size:
        gain = value[lower + distance] - value[lower]
        counts = (tree[lower + distance] == tree[lower]) & (gain < margin)
        lower, distance = lower[counts], distance + 1
        gains.update(distinct(gain[counts]).tolist())
        require_room_for_copies(len(values), len(gains) + 2)
    return [(gain, max(margin - gain, 1)) for gain in sorted(gains - {0})]


def solve_near_stable(market: Market, notion: Notion, *, engine: Engine = "auto", lottery: int | None = None) -> Result:
    """A matching that nothing blocks under a weaker notion, with at least 2/3 of the size of the largest such.

    Parameters
    ----------
    market
        A market without minimums, and not of a model with a stricter rule.
    notion
        `Intervals`, `Thresholds` or `FreeContracts`. The first two take the place of the market's preferences.
    engine, lottery
        As in `solve`.

    Returns
    -------
    Result
        Its `blocking` has the contracts that block it in the usual sense.

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> market = stable_marriage({"a": ["x", "y"], "b": ["x"]}, {"x": ["a", "b"], "y": ["a"]})
    >>> from reductions import FreeContracts
    >>> solve_near_stable(market, FreeContracts(["e1"])).assignment
    {'a': 'y', 'b': 'x'}
    """
    (arrays, margin), restated = whole_values(data_of(market), notion), Restatement(market, lottery)
    data, values = data_of(restated.market), list(map(restated.values, arrays))
    if isinstance(notion, Intervals):
        layers = _interval_layers(*values)
    elif isinstance(notion, Thresholds):
        layers = _corner_layers(values[0], values[1], _corners(data.workers, values[0], margin, notion.rule))
    else:
        layers = _corner_layers(values[0], values[1], [(1, 1)], is_free=values[2])
    matching = kernel_of_copies(data.sides, data.size, layers, (), False, engine)[0]
    kind = f"stable under its {type(notion).__name__}"
    return with_findings(
        restated.original_result(Result(restated.market, matching, "approx", stability=None, kind=kind))
    )
