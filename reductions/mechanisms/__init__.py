"""Mechanisms: the paper's two strategy-proof ones, and the standard ones with which studies compare stable matching.

Each has a function for users, and an entry for `solve`. One that does not serve a market raises `InputError`.
"""

from collections.abc import Callable

from reductions.market.request import Algorithm
from reductions.market.result import Result
from reductions.mechanisms.boston import BOSTON, boston
from reductions.mechanisms.eadam import EADAM, eadam
from reductions.mechanisms.optimisers import LEAST_TOTAL_RANK, RANK_MAXIMAL, least_total_rank, rank_maximal
from reductions.mechanisms.serial_dictatorship import SERIAL_DICTATORSHIP, serial_dictatorship
from reductions.mechanisms.strategy_proof import (
    STRATEGY_PROOF_APPROX,
    STRATEGY_PROOF_TIE_BREAK,
    require_single_places,
    strategy_proof_approx,
    strategy_proof_tie_break,
)
from reductions.mechanisms.top_trading_cycles import TOP_TRADING_CYCLES, top_trading_cycles

# Those whose matchings need not be stable: each function, with its entry.
FOR_COMPARISON: dict[Callable[..., Result], Algorithm] = {
    serial_dictatorship: SERIAL_DICTATORSHIP,
    boston: BOSTON,
    top_trading_cycles: TOP_TRADING_CYCLES,
    eadam: EADAM,
    rank_maximal: RANK_MAXIMAL,
    least_total_rank: LEAST_TOTAL_RANK,
}

__all__ = [
    "FOR_COMPARISON",
    "STRATEGY_PROOF_APPROX",
    "STRATEGY_PROOF_TIE_BREAK",
    "boston",
    "eadam",
    "least_total_rank",
    "rank_maximal",
    "require_single_places",
    "serial_dictatorship",
    "strategy_proof_approx",
    "strategy_proof_tie_break",
    "top_trading_cycles",
]
