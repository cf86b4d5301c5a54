"""Minimum sizes, in the three things that people mean by them.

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
from reductions.data.ties import find_any_tie, strict_ranks
from reductions.layers import Layer, kernel_of_copies
from reductions.market.instance import market_of
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result, numbers_in
from reductions.search.stages import with_bound
from reductions.transfers import move_students_up

_CLOSED_SINGLY_UP_TO = 100  # sets that are short; of more, the worst tenth is closed at once


def run_with_minimums(entry: Algorithm, request: Request) -> Result:
    if request.minimums == "stable":
        return replace(_stable(entry, request), market=request.market, minimums="stable")
    if request.minimums == "close":
        return _close(request)
    if entry.name != "approx":
        raise InputError(f'{entry.name} does not take minimums="relaxed"; that is for approx')
    kind = "as near to the minimums as can be, and blocked only as they force"
    return Result(request.market, _relaxed(request), entry.name, stability=None, kind=kind, minimums="relaxed")


def _stable(entry: Algorithm, request: Request) -> Result:
    """With strict lists all kernels of the matroids that keep places for minimums fall short alike."""
    data, reserved = request.data, replace(request, market=market_of(with_reserves(request.data)))
    is_strict, is_exact = find_any_tie(data) is None, entry.name == "exact"
    if is_exact and not is_strict:
        if request.gains is not None and data.model.transfers and not reserved.data.is_laminar:
            raise InputError("with ties, minimums on projects or under common quotas do not go with an objective")
        reserved = replace(reserved, floors=[floor for side in data.sides for floor in _floors(side)])
    result = entry.run(reserved)
    if not shortfall(data, numbers_in(result)):
        return (
            with_bound(reserved, result, entry.has_two_thirds)
            if request.bound and result.upper_bound is None
            else result
        )
    if is_strict or result.upper_bound == -1:
        raise no_stable_matching(data, numbers_in(result))
    matching = _relaxed(request)
    if request.gains is not None or not check_numbers(data, matching):
        raise no_stable_matching(data, numbers_in(result), is_proved=False)
    result = replace(result, _numbers=matching, optimal=len(matching) == result.upper_bound)
    return with_bound(reserved, result, False) if request.bound and result.upper_bound is None else result


def _floors(side: Side) -> Iterator[tuple[Array, int]]:
    if side.minimum is not None:
        start, members = side.forest.members_by(side.rank)
        for node in np.flatnonzero(side.minimum).tolist():
            yield members[start[node] : start[node + 1]], int(side.minimum[node])


def _relaxed(request: Request) -> Array:
    """Levels are doubled until the shortfall is the least; as many as the minimums add up to always suffice."""
    data, reserved = request.data, with_reserves(request.data)
    matching = move_students_up(reserved, approximate(*reserved.sides, request.engine, request.firms_propose))
    if not shortfall(data, matching):
        return matching
    sides, sets = zip(*(_with_room_for_fillers(require_attainable(side)) for side in data.sides))
    sides = tuple(map(reserving, with_fillers(sides, sets)))
    least, levels, enough = cache(lambda: least_shortfall(data)[0]), 1, shortfall(data, matching[:0])
    filler_keys = [(1,)] * sum(map(len, sets))
    while True:
        layers = _relaxed_layers(data, levels)
        matching = kernel_of_copies(sides, data.size, layers, filler_keys, request.firms_propose, request.engine)[0]
        if not (lacking := shortfall(data, matching)) or levels >= enough or lacking == least():
            return matching
        levels *= 2


def _relaxed_layers(data: MarketData, levels: int) -> list[Layer]:
    """Algorithm 1's three copies. An agent with a minimum has more after its fillers, first for the other side."""
    a, b = strict_ranks(data)
    layers = [Layer((0, 0, a, 0), (0, 1, b, 0)), Layer((0, 0, a, 1), (0, 0, b, 1)), Layer((0, 1, a, 0), (0, 0, b, 0))]
    for side, sign in zip(data.sides, (1, -1)):
        if side.minimum is not None:
            has_minimum = needs(side)[side.forest.trees()] > 0
            keys = range(2 * sign, 2 * sign * (levels + 1), 2 * sign)
            layers += [Layer((key, 0, a), (-key, 0, b), has_minimum) for key in keys]
    return layers


def _with_room_for_fillers(side: Side) -> tuple[Side, Array]:
    """A filler for each place that no minimum needs, in each tree with a minimum. Places nobody could fill are cut."""
    forest, need = side.forest, needs(side)
    roots, limit = np.flatnonzero((forest.parent < 0) & (need > 0)), forest.limit.copy()
    limit[roots] = np.minimum(limit[roots], need[roots] + count_codes(forest.trees(), len(limit))[roots])
    return replace(side, forest=Forest(forest.parent, limit, forest.leaf)), np.repeat(roots, limit[roots] - need[roots])


def _close(request: Request) -> Result:
    """Solve without the minimums, close what is furthest below its own, and solve again."""
    data, (minimum, unit) = request.data, closable_sets(request.data)
    if request.algorithm == "improve":
        raise InputError('improve does not take minimums="close": approx gives a quick answer, and exact the best')
    is_open = np.append(data.firms.forest.fill(np.arange(data.size)) >= minimum, True)
    while True:
        rows = np.flatnonzero(is_open[unit])
        rest, algorithm = select_contracts(data, rows), break_ties if request.algorithm == "tie-break" else approximate
        matching = rows[move_students_up(rest, algorithm(*rest.sides, request.engine, request.firms_propose))]
        fill = data.firms.forest.fill(matching)
        short = np.flatnonzero((fill > 0) & (fill < minimum))
        if not short.size:
            break
        count = 1 if len(short) <= _CLOSED_SINGLY_UP_TO else len(short) // 10
        is_open[short[np.argsort(fill[short] / minimum[short], kind="stable")[:count]]] = False
    result = Result(
        request.market, matching, request.algorithm, stability=None, kind="stable among what is open", minimums="close"
    )
    if request.algorithm != "exact":
        return result
    require_extra("ortools", "exact", "the algorithm exact")
    if not data.is_laminar:
        raise InputError('exact takes minimums="close" with quotas only, and an agent has another matroid')
    from reductions.search.closing_model import best_closing

    matching, is_proved, interrupted = best_closing(data, matching, request.budget, request.seed)
    return replace(result, _numbers=matching, optimal=is_proved, interrupted=interrupted)
