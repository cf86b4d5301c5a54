"""The 3/2-approximation where it takes more to block: interval orders, thresholds and free contracts.

Here each side gives a contract a value, and a higher value is better. As in Algorithm 1, a contract has one copy that
the worker ranks at its full value and the firm last, and one for which it is the other way round. The copies between
these two stand for the ways in which the contract could block.

With intervals there is one such copy, which both sides rank at the low end of the interval. With thresholds there is
one for each *corner*: a least pair of gains, for the worker and for the firm, with which a contract blocks. Each side
ranks that copy at the contract's value less its gain in the corner. A kernel leaves no copy blocking, so no contract
reaches the gains of a corner. The cost is that of one kernel on all copies.

G. Csáji, T. Király and Y. Yokoi, arXiv:2208.09583.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from _mk_support.arrays import Array, distinct
from kernel.for_reductions import Engine
from reductions.data.copy_table import require_room_for_copies
from reductions.data.lottery import Lottery
from reductions.data.sides import Side
from reductions.layers import Layer, kernel_of_copies
from reductions.market.instance import Market, data_of
from reductions.market.notions import Intervals, Notion, Thresholds, whole_values
from reductions.market.restatement import Restatement
from reductions.market.result import Result, with_faults


def solve_near_stable(
    market: Market, notion: Notion, *, engine: Engine = "auto", lottery: int | Lottery | None = None
) -> Result:
    """A matching that nothing blocks under a weaker notion, with at least 2/3 of the size of the largest such.

    Parameters
    ----------
    market
        A market without minimums or admission rules, and not one of student-project allocation or college admission.
    notion
        `Intervals`, `Thresholds` or `FreeContracts`. The first two take the place of the market's preferences.
    engine, lottery
        As in `solve`.

    Returns
    -------
    Result
        The matching. Its `blocking` has the contracts that block it in the usual sense.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.stable_marriage({"a": ["x", "y"], "b": ["x"]}, {"x": ["a", "b"], "y": ["a"]})
    >>> mk.solve_near_stable(market, mk.FreeContracts(["e1"])).assignment
    {'a': 'y', 'b': 'x'}
    """
    data_of(market).refuse_rules("near-stability")
    original_values, margin = whole_values(data_of(market), notion)
    restatement = Restatement(market, lottery)
    data = data_of(restatement.market)
    values = [restatement.values(array) for array in original_values]

    layers = _layers_of(notion, data.workers, values, margin)
    matching, _ = kernel_of_copies(data.sides, data.size, layers, engine)
    kind = f"stable under its {type(notion).__name__}"
    result = Result(restatement.market, matching, "approx", stability=None, kind=kind)
    return with_faults(restatement.original_result(result))


def _layers_of(notion: Notion, workers: Side, values: list[Array], margin: int) -> list[Layer]:
    """The table of copies for a notion, whose `values` and `margin` are as `whole_values` gives them."""
    if isinstance(notion, Intervals):
        return _interval_layers(*values)
    if isinstance(notion, Thresholds):
        worker_values, firm_values = values
        return _corner_layers(worker_values, firm_values, _corners(workers, worker_values, margin, notion.rule))
    worker_values, firm_values, is_free = values
    return _corner_layers(worker_values, firm_values, [(1, 1)], is_free=is_free)


def _interval_layers(worker_low: Array, worker_high: Array, firm_low: Array, firm_high: Array) -> list[Layer]:
    """A key is whether the copy comes last, its negated value, and a number that puts a high end before a low one."""
    return [
        Layer((0, -worker_high, 0), (1, -firm_high)),
        Layer((0, -worker_low, 1), (0, -firm_low, 1)),
        Layer((1, -worker_high), (0, -firm_high, 0)),
    ]


def _corner_layers(
    worker_values: Array, firm_values: Array, corners: Iterable[tuple[int, int]], is_free: Any = False
) -> list[Layer]:
    """A key is the copy's block, its negated value, and a number that puts a corner's copy first among equals.

    Block 2 has the copies that come last. Block 1 has the corners' copies of free contracts, which so displace no copy
    at its full value. Block 0 has all others.
    """
    layers = [Layer((0, -worker_values, 1), (2, -firm_values))]
    for worker_gain, firm_gain in corners:
        layers.append(Layer((is_free, worker_gain - worker_values, 0), (is_free, firm_gain - firm_values, 0)))
    layers.append(Layer((2, -worker_values), (0, -firm_values, 1)))
    return layers


def _corners(workers: Side, worker_values: Array, margin: int, rule: str) -> list[tuple[int, int]]:
    """The least pairs of gains that block under a rule of `Thresholds`. Values are whole, so the least gain is 1."""
    if rule == "each":
        return [(margin, margin)]
    if rule == "one":
        return [(1, margin), (margin, 1)]
    return [(gain, max(margin - gain, 1)) for gain in _worker_gains(workers, worker_values, margin)]


def _worker_gains(workers: Side, values: Array, margin: int) -> list[int]:
    """The workers' gains that need a corner under the rule "sum", in increasing order.

    A margin may be far more units than there are contracts, so only the gains below it that can occur are listed: the
    differences between two values in one tree of quotas. The gain `margin - 1` stands for all larger ones too.
    """
    order = np.lexsort((values, workers.forest.trees()))
    sorted_trees = workers.forest.trees()[order]
    sorted_values = values[order]
    gains = {max(margin - 1, 1)}

    # Compare each position with the one `distance` further on, until that leaves the tree or reaches the margin.
    distance = 1
    positions = np.arange(len(order) - distance)
    while positions.size:
        gain = sorted_values[positions + distance] - sorted_values[positions]
        is_in_same_tree = sorted_trees[positions + distance] == sorted_trees[positions]
        is_needed = is_in_same_tree & (gain < margin)
        gains.update(distinct(gain[is_needed]).tolist())
        require_room_for_copies(len(values), len(gains) + 2)
        distance += 1
        positions = positions[is_needed]
        positions = positions[positions + distance < len(order)]
    return sorted(gains - {0})
