"""Popular matchings: those that lose no vote against another. Each contract gets a copy on each of k levels.

With two levels the kernel is a largest popular matching (Csáji, Király and Yokoi, arXiv:2209.02195). With more it is
larger still, and further from stable (Kavitha, "A size-popularity tradeoff in the stable marriage problem", 2014).
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, count_codes
from _mk_support.errors import InputError
from reductions.data.sides import Side
from reductions.data.ties import find_any_tie
from reductions.layers import Layer, kernel_of_copies, require_room_for_copies
from reductions.market.budget import Budget
from reductions.market.request import Algorithm, Request
from reductions.market.result import Result
from reductions.search.bound import largest_matching_size


def _places(side: Side) -> int:
    """No matching is larger than this."""
    limit = side.forest.limit
    return int(np.minimum(limit, count_codes(side.forest.trees(), len(limit))).sum())


def on_levels(request: Request, levels: int) -> Array:
    workers, firms = sides = request.data.sides
    # With more levels than places, a kernel leaves a level empty. It stays a kernel if that level is repeated.
    levels = min(levels, min(map(_places, sides)) + 1)
    require_room_for_copies(request.data.size, levels)
    layers = [Layer((level, workers.rank), (-level, firms.rank)) for level in range(levels)]
    return kernel_of_copies(sides, request.data.size, layers, (), request.firms_propose, request.engine)[0]


def _require_strict(request: Request) -> None:
    request.data.refuse_stricter_rule(request.algorithm)
    if request.lottery is None and (tie := find_any_tie(request.data)):
        raise InputError(f"{tie}, and with ties no matching need be popular; break them with lottery=SEED (--lottery)")


def _run_popular(request: Request) -> Result:
    _require_strict(request)
    levels = 2 if request.levels is None else request.levels
    if levels == 0:
        raise InputError("levels must be at least 1")
    kinds = {1: "popular", 2: "a largest popular matching"}
    kind = kinds.get(levels, f"at least {levels}/{levels + 1} of the largest matching, and perhaps not popular")
    return Result(request.market, on_levels(request, levels), request.algorithm, stability=None, kind=kind)


def _run_popular_maximum(request: Request) -> Result:
    _require_strict(request)
    largest, levels = largest_matching_size(request.data, np.arange(request.data.size), Budget()), 2
    while len(matching := on_levels(request, levels)) < largest and levels < largest:
        levels *= 2
    return Result(
        request.market, matching, request.algorithm, stability=None, kind="popular among the largest matchings"
    )


POPULAR = Algorithm(
    name="popular",
    summary="a largest matching that loses no vote against another; not stable",
    run=_run_popular,
    options=("proposing", "levels"),
)
POPULAR_MAXIMUM = Algorithm(
    name="popular-maximum",
    summary="as many placed as can be, and no such matching wins a vote against it; not stable",
    run=_run_popular_maximum,
    options=("proposing",),
)
