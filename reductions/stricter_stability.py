"""Strong and super stability for a market, as the same problems for the matroids of its two sides.

A contract blocks strongly stable matchings if one side gains and the other does not mind, and super-stable ones if
neither minds. Such a matching need not exist. `kernel.ties` decides that.
"""

from __future__ import annotations

from _mk_support.errors import NoSolutionError
from kernel.for_reductions import capabilities_behind, stricter_kernel
from reductions.data.market_data import stability_notices
from reductions.data.terms import STABILITY_WORDS
from reductions.market.request import Request
from reductions.market.result import Result


def run_stricter(request: Request) -> Result:
    """All such matchings have one size, so every algorithm gives the one that is best for the proposing side."""
    data = request.data
    stability = request.stability
    proposers, receivers = data.sides[::-1] if request.firms_propose else data.sides
    matching = stricter_kernel(proposers, receivers, stability, request.engine)
    notices = stability_notices(data, stability)
    if matching is None:
        problem = f"this market has no {STABILITY_WORDS[stability]} matching"
        advice = 'A weakly stable one always exists: use stability="weak" (--stability weak)'
        if capabilities := capabilities_behind(side.parts for side in data.sides):
            advice += f". This answer rests on {capabilities}, which check_matroid tests"
        raise NoSolutionError(". ".join([problem, advice, *notices]))
    return Result(request.market, matching, request.algorithm, stability=stability, notices=notices)
