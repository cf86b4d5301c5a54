"""The checks of the weaker notions of stability, written from their definitions.

A side's *gain* from a contract is its value, less that of the least valuable contract that it could replace. Each
notion says which gains make a contract block.
"""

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

_ENDLESS = 2**61  # beyond every value, and small enough that two gains add up within 64 bits
_GAIN_THAT_COUNTS: dict[str, np.ufunc] = {"each": np.minimum, "one": np.maximum, "sum": np.add}  # by `Thresholds.rule`


def _least_replaceable(side: Side, held: Array, fixed: Array, values: Array) -> Array:
    """For each contract, the least value among the held ones that it could replace.

    That is endlessly low if it fits beside them all, and endlessly high if it could replace none.
    """
    side = side.by_definition
    forest = side.forest
    movable = np.setdiff1d(held, fixed)
    least_in_set = np.full(len(forest.limit), _ENDLESS)
    np.minimum.at(least_in_set, forest.leaf[movable], values[movable])
    forest.gather_up(least_in_set, np.minimum)

    # A contract can replace the members of the smallest full set around it. If there is none, -1 reads the extra entry.
    full_set = forest.lowest_full(forest.fill(held))[forest.leaf]
    least = np.append(least_in_set, -_ENDLESS)[full_set]

    if side.matroids:
        independent = set_by_definition(side.matroid)
        add_greedily(independent, held.tolist())
        fixed_numbers = set(fixed.tolist())
        under_matroids = np.flatnonzero(np.isin(side.agent, list(side.matroids)))
        for contract in np.setdiff1d(under_matroids, held).tolist():
            if not independent.can_add(contract):
                replaceable = list(set(independent.circuit(contract)) - fixed_numbers)
                least[contract] = values[replaceable].min(initial=_ENDLESS)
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
        The constraints that the set breaks, or else the contracts that block it. It is truthy if there are neither.
    """
    data = data_of(market)
    data.refuse_rules("near-stability")
    values, margin = whole_values(data, notion)
    held = data.numbers_of(matching)
    plain_report = check_numbers(data, held)
    if plain_report.violations:
        return plain_report

    if isinstance(notion, Intervals):
        worker_low, worker_high, firm_low, firm_high = values
    else:
        worker_low = worker_high = values[0]
        firm_low = firm_high = values[1]
    worker_gain = worker_low - _least_replaceable(data.workers, held, data.fixed, worker_high)
    firm_gain = firm_low - _least_replaceable(data.firms, held, data.fixed, firm_high)

    blocks = (worker_gain > 0) & (firm_gain > 0)
    if isinstance(notion, FreeContracts):
        never_blocks = values[2]
        blocks &= ~never_blocks
    elif isinstance(notion, Thresholds):
        blocks &= _GAIN_THAT_COUNTS[notion.rule](worker_gain, firm_gain) >= margin
    blocks[held] = False
    return StabilityReport(blocking=tuple(select_ids(data.ids, np.flatnonzero(blocks))))
