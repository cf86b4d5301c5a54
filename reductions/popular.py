"""Popular matchings: those that lose no vote of all agents against another matching.

Each contract gets a parallel copy on each of k levels. Workers prefer any copy on a lower level, and firms any copy on
a higher one; within a level each side follows its own list. So a worker who is rejected everywhere starts again one
level up, where she beats all who are below. The answer is the set of contracts with a copy in the kernel, and the cost
is that of one kernel on k times as many elements.

One level gives a stable matching. Two give a largest popular matching (Csáji, Király and Yokoi, arXiv:2209.02195).
With more it is larger still, and further from stable (Kavitha, "A size-popularity tradeoff in the stable marriage
problem", 2014).
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, count_codes
from _mk_support.errors import InputError
from reductions.data.copy_table import require_room_for_copies
from reductions.data.sides import Side
from reductions.data.ties import find_any_tie
from reductions.layers import Layer, kernel_of_copies
from reductions.market.budget import Budget
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.search.bound import largest_matching_size


def _usable_places(side: Side) -> int:
    """The side's places for which there are contracts. No matching is larger than this."""
    limit = side.forest.limit
    contracts_by_root = count_codes(side.forest.trees(), len(limit))
    return int(np.minimum(limit, contracts_by_root).sum())


def _matching_on_levels(request: Request, levels: int) -> Array:
    data = request.data
    # With more levels than places, a kernel leaves a level empty. It stays a kernel if that level is repeated.
    places = min(map(_usable_places, data.sides))
    levels = min(levels, places + 1)
    require_room_for_copies(data.size, levels)
    layers = [Layer((level, data.workers.rank), (-level, data.firms.rank)) for level in range(levels)]
    matching, _ = kernel_of_copies(data.sides, data.size, layers, request.engine, request.firms_propose)
    return matching


def _require_strict(request: Request) -> None:
    request.data.refuse_stricter_rule(request.algorithm)
    if request.lottery is None and (tie := find_any_tie(request.data)):
        raise InputError(f"{tie}, and with ties no matching need be popular; break them with lottery=SEED (--lottery)")


def _run_popular(request: Request) -> Result:
    _require_strict(request)
    levels = 2 if request.levels is None else request.levels
    if levels == 0:
        raise InputError("levels must be at least 1")
    matching = _matching_on_levels(request, levels)
    return Result(request.market, matching, request.algorithm, stability=None, kind=_kind_of_matching(levels))


def _kind_of_matching(levels: int) -> str:
    if levels == 1:
        return "popular"
    if levels == 2:
        return "a largest popular matching"
    return f"at least {levels}/{levels + 1} of the largest matching, and perhaps not popular"


def _run_popular_maximum(request: Request) -> Result:
    """Double the levels until no matching is larger. As many levels as a largest one has contracts always suffice."""
    _require_strict(request)
    largest = largest_matching_size(request.data, np.arange(request.data.size), Budget())
    levels = 2
    matching = _matching_on_levels(request, levels)
    while len(matching) < largest and levels < largest:
        levels *= 2
        matching = _matching_on_levels(request, levels)
    kind = "popular among the largest matchings"
    return Result(request.market, matching, request.algorithm, stability=None, kind=kind)


POPULAR = Algorithm(
    name="popular",
    summary="a largest matching that loses no vote against another; not stable",
    run=_run_popular,
)
POPULAR_MAXIMUM = Algorithm(
    name="popular-maximum",
    summary="as many placed as can be, and no such matching wins a vote against it; not stable",
    run=_run_popular_maximum,
)
