"""Markets with minimums (lower quotas), in the three senses that `solve` gives them.

The *shortfall* of a matching is the number of places by which it misses the minimums.

"stable" asks for a stable matching without shortfall. Each agent gets a matroid that keeps places in reserve for her
minimums, and the algorithm runs on those. With strict lists all their kernels fall short alike, so one kernel decides
whether there is a solution. With ties a kernel that falls short proves nothing, and only `exact` can decide.

"relaxed" asks for the least shortfall, with only the blocking contracts that this forces. Beside the three copies of
Algorithm 1, the contracts of an agent with a minimum get copies on further levels, which the other side prefers to
those three. A *filler* is a dummy element that takes up one of the agent's places. She has one for each place that no
minimum needs, and ranks it before the further copies, so she accepts those only to meet a minimum. The cost is one
kernel each time that the number of levels is doubled.

"close" lets a firm or quota either reach its minimum or get nobody. The market is solved without minimums, what is
furthest below its minimum is closed, and the rest is solved again. `exact` goes on from there with CP-SAT.

stable: T. Fleiner and N. Kamiyama, "A matroid approach to stable matchings with lower quotas", 2016.
relaxed: M. Nasre, P. Nimbhorkar and K. Ranjan, arXiv:2303.12325, for capacities; the fillers are the project's own.
close: P. Biró, T. Fleiner, R. Irving and D. Manlove, Theoretical Computer Science, 2010.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from _mk_support.arrays import Array, count_codes
from _mk_support.errors import InputError, require_extra
from matroids.for_solvers import Forest
from reductions.approximation import approximate, break_ties
from reductions.checks.report import check_numbers
from reductions.data.copy_table import with_fillers
from reductions.data.lottery import strict_ranks_after
from reductions.data.market_data import MarketData
from reductions.data.minimums import (
    closable_sets,
    least_shortfall,
    needs,
    no_stable_matching,
    require_attainable,
    reserving,
    shortfall,
    with_reserves,
)
from reductions.data.selection import select_contracts
from reductions.data.sides import Side
from reductions.data.ties import find_any_tie
from reductions.layers import Layer, kernel_of_copies
from reductions.market.instance import market_of
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result, numbers_in
from reductions.search.stages import with_bound
from reductions.transfers import move_students_up

_CLOSED_SINGLY_UP_TO = 100  # sets that are short; of more, the worst tenth is closed at once
_PROVED_IMPOSSIBLE = -1  # the upper bound by which `exact` says that no stable matching meets the minimums

# In the relaxed table, a key begins with 0 for the copies of Algorithm 1, and with ±2, ±4, ... for the further levels.
_FILLER_KEY = (1,)
_LEVEL_STEP = 2


def run_with_minimums(entry: Algorithm, request: Request) -> Result:
    """Solve a market that has minimums, in the sense that the request names."""
    if request.minimums == "stable":
        return replace(_run_stable(entry, request), market=request.market, minimums="stable")
    if request.minimums == "close":
        return _run_close(request)
    matching = _relaxed_matching(request)
    kind = "as near to the minimums as can be, and blocked only as they force"
    return Result(request.market, matching, entry.name, stability=None, kind=kind, minimums="relaxed")


def _run_stable(entry: Algorithm, request: Request) -> Result:
    """A stable matching that meets the minimums, as a result for the market with reserves; or `NoSolutionError`."""
    data = request.data
    reserved = replace(request, market=market_of(with_reserves(data)))
    is_strict = find_any_tie(data) is None
    if entry.name == "exact" and not is_strict:
        if request.goal is not None and data.model.transfers and not reserved.data.is_laminar:
            raise InputError("with ties, minimums on projects or under common quotas do not go with an objective")
        reserved = replace(
            reserved, minimum_sets=[*_sets_with_minimums(data.workers), *_sets_with_minimums(data.firms)]
        )

    result = entry.run(reserved)
    has_two_thirds = entry.has_two_thirds
    if shortfall(data, numbers_in(result)):
        if is_strict or result.upper_bound == _PROVED_IMPOSSIBLE:
            raise no_stable_matching(data, numbers_in(result))
        result = _second_attempt(request, result)
        has_two_thirds = False

    if request.bound and result.upper_bound is None:
        return with_bound(reserved, result, has_two_thirds)
    return result


def _second_attempt(request: Request, short_result: Result) -> Result:
    """With ties, the relaxed matching may be stable and meet the minimums where the algorithm's own falls short."""
    matching = _relaxed_matching(request)
    if request.goal is not None or not check_numbers(request.data, matching):
        raise no_stable_matching(request.data, numbers_in(short_result), is_proved=False)
    return replace(short_result, _numbers=matching, optimal=len(matching) == short_result.upper_bound)


def _sets_with_minimums(side: Side) -> Iterator[tuple[Array, int]]:
    """For each set of the side that has a minimum, its contracts and that minimum."""
    if side.minimum is None:
        return
    start, members = side.forest.members_by(side.rank)
    for node in np.flatnonzero(side.minimum).tolist():
        yield members[start[node] : start[node + 1]], int(side.minimum[node])


def _relaxed_matching(request: Request) -> Array:
    """Try Algorithm 1 alone, and then double the further levels until the shortfall is the least possible."""
    data = request.data
    reserved = with_reserves(data)
    matching = approximate(*reserved.sides, request.engine, request.firms_propose)
    matching = move_students_up(reserved, matching)
    if not shortfall(data, matching):
        return matching

    sides, filler_count = _sides_with_fillers(data)
    filler_keys = [_FILLER_KEY] * filler_count
    # As many levels as the minimums add up to always suffice, and that sum is the shortfall of the empty matching.
    enough_levels = shortfall(data, matching[:0])
    least_possible = cache(lambda: least_shortfall(data)[0])  # takes maximum flows, so it waits until it is needed
    levels = 1
    while True:
        layers = _relaxed_layers(request, levels)
        matching, _ = kernel_of_copies(sides, data.size, layers, request.engine, request.firms_propose, filler_keys)
        lacking = shortfall(data, matching)
        if not lacking or levels >= enough_levels or lacking == least_possible():
            return matching
        levels *= 2


def _relaxed_layers(request: Request, levels: int) -> list[Layer]:
    """The copies x, y and z of Algorithm 1, and `levels` more of each contract of an agent with a minimum."""
    data = request.data
    worker_rank, firm_rank = strict_ranks_after(data, request.lottery)
    layers = [
        Layer((0, 0, worker_rank, 0), (0, 1, firm_rank, 0)),
        Layer((0, 0, worker_rank, 1), (0, 0, firm_rank, 1)),
        Layer((0, 1, worker_rank, 0), (0, 0, firm_rank, 0)),
    ]
    # A further level has a positive key on the side with the minimum, and a negative one on the other side.
    for side, step in ((data.workers, _LEVEL_STEP), (data.firms, -_LEVEL_STEP)):
        if side.minimum is None:
            continue
        is_under_minimum = needs(side)[side.forest.trees()] > 0
        for level in range(1, levels + 1):
            worker_key = level * step
            layers.append(Layer((worker_key, 0, worker_rank), (-worker_key, 0, firm_rank), is_under_minimum))
    return layers


def _sides_with_fillers(data: MarketData) -> tuple[list[Side], int]:
    """Both sides with their fillers and with places in reserve, and the number of fillers."""
    workers, worker_filler_sets = _with_room_for_fillers(require_attainable(data.workers))
    firms, firm_filler_sets = _with_room_for_fillers(require_attainable(data.firms))
    sides = with_fillers((workers, firms), (worker_filler_sets, firm_filler_sets))
    return [reserving(side) for side in sides], len(worker_filler_sets) + len(firm_filler_sets)


def _with_room_for_fillers(side: Side) -> tuple[Side, Array]:
    """The side with its limits cut to what could be filled, and the set in which each of its fillers lies.

    Each tree of quotas that has a minimum gets a filler in its root for each place that no minimum needs.
    """
    forest = side.forest
    need = needs(side)
    roots = np.flatnonzero((forest.parent < 0) & (need > 0))
    # Without this cut, a huge capacity would take as many fillers.
    contract_counts = count_codes(forest.trees(), len(forest.limit))
    limit = forest.limit.copy()
    limit[roots] = np.minimum(limit[roots], need[roots] + contract_counts[roots])
    filler_sets = np.repeat(roots, limit[roots] - need[roots])
    return replace(side, forest=Forest(forest.parent, limit, forest.leaf)), filler_sets


def _run_close(request: Request) -> Result:
    data = request.data
    matching = _close_greedily(request)
    kind = "stable among what is open"
    result = Result(request.market, matching, request.algorithm, stability=None, kind=kind, minimums="close")
    if request.algorithm != "exact":
        return result
    require_extra("ortools", "exact", "the algorithm exact")
    if not data.is_laminar:
        raise InputError('exact takes minimums="close" with quotas only, and an agent has another matroid')
    from reductions.search.closing_model import best_closing

    matching, is_proved, interrupted = best_closing(data, matching, request.budget, request.seed)
    return replace(result, _numbers=matching, optimal=is_proved, interrupted=interrupted)


def _close_greedily(request: Request) -> Array:
    """Solve without the minimums, close what is furthest below its minimum, and repeat until nothing is short."""
    data = request.data
    forest = data.firms.forest
    algorithm = break_ties if request.algorithm == "tie-break" else approximate
    minimum, closable_set_of = closable_sets(data)
    has_enough_contracts = forest.fill(np.arange(data.size)) >= minimum
    is_open = np.append(has_enough_contracts, True)  # the last entry serves the contracts whose closable set is -1
    while True:
        open_contracts = np.flatnonzero(is_open[closable_set_of])
        open_market = select_contracts(data, open_contracts)
        held = algorithm(*open_market.sides, request.engine, request.firms_propose)
        matching = open_contracts[move_students_up(open_market, held)]

        fill = forest.fill(matching)
        short_sets = np.flatnonzero((fill > 0) & (fill < minimum))
        if not short_sets.size:
            return matching
        emptiest_first = short_sets[np.argsort(fill[short_sets] / minimum[short_sets], kind="stable")]
        count = 1 if len(short_sets) <= _CLOSED_SINGLY_UP_TO else len(short_sets) // 10
        is_open[emptiest_first[:count]] = False
