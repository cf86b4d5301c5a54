"""Super and strong stability for a market."""

from __future__ import annotations

from _mk_support.errors import NoSolutionError
from kernel.for_reductions import stricter_kernel
from reductions.data.market_data import stability_notices
from reductions.data.terms import STABILITY_WORDS
from reductions.market.request import Request
from reductions.market.result import Result


def run_stricter(request: Request) -> Result:
    """All such matchings have one size, so every algorithm gives the one that is best for the proposing side."""
    data, stability = request.data, request.stability
    first, second = data.sides[::-1] if request.firms_propose else data.sides
    matching, notices = stricter_kernel(first, second, stability, request.engine), stability_notices(data, stability)
    if matching is None:
        way_on = 'A weakly stable one always exists: use stability="weak" (--stability weak)'
        raise NoSolutionError(
            ". ".join([f"this market has no {STABILITY_WORDS[stability]} matching", way_on, *notices])
        )
    return Result(request.market, matching, request.algorithm, stability=stability, notices=notices)
