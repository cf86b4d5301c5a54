"""The checks of the weaker notions, written from their definitions."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from _mk_support.arrays import Array
from matroids.for_solvers import add_greedily, set_by_definition
from reductions.checks.report import StabilityReport, check_numbers
from reductions.data.columns import select_ids
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of
from reductions.market.notions import FreeContracts, Intervals, Notion, Thresholds, whole_values

_ENDLESS = 2**61


def _least_replaceable(side: Side, held: Array, fixed: Array, values: Array) -> Array:
    """For each contract, the least value among those that it could replace; far below all if it fits."""
    side = side.by_definition
    forest, movable = side.forest, np.setdiff1d(held, fixed)
    least = np.full(len(forest.limit), _ENDLESS)
    np.minimum.at(least, forest.leaf[movable], values[movable])
    least = np.append(forest.gather_up(least, np.minimum), -_ENDLESS)[forest.lowest_full(forest.fill(held))][
        forest.leaf
    ]
    if side.matroids:
        independent = set_by_definition(side.matroid)
        add_greedily(independent, held.tolist())
        kept = set(fixed.tolist())
        for contract in np.setdiff1d(np.flatnonzero(np.isin(side.agent, list(side.matroids))), held).tolist():
            if not independent.can_add(contract):
                least[contract] = values[list(set(independent.circuit(contract)) - kept)].min(initial=_ENDLESS)
    return np.asarray(least)


def check_near_stability(market: Market, matching: Iterable[Name], notion: Notion) -> StabilityReport:
    """Check a set of contract ids against every constraint, and list those that block it under a weaker notion.

    Parameters
    ----------
    market, matching
        A market, and a collection of its contract ids.
    notion
        As in `solve_near_stable`.

    Returns
    -------
    StabilityReport
    """
    data = data_of(market)
    (values, margin), held = whole_values(data, notion), data.numbers_of(matching)
    if (plain := check_numbers(data, held)).violations:
        return plain
    ends = [values[:2], values[2:]] if isinstance(notion, Intervals) else [[own, own] for own in values[:2]]
    first, second = (
        low - _least_replaceable(side, held, data.fixed, high) for side, (low, high) in zip(data.sides, ends)
    )
    blocks = (first > 0) & (second > 0)
    if isinstance(notion, FreeContracts):
        blocks &= ~values[2]
    elif isinstance(notion, Thresholds):
        measures: dict[str, np.ufunc] = {"each": np.minimum, "one": np.maximum, "sum": np.add}
        blocks &= measures[notion.rule](first, second) >= margin
    blocks[held] = False
    return StabilityReport(blocking=tuple(select_ids(data.ids, np.flatnonzero(blocks))))
