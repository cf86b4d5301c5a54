"""Mechanisms: the paper's two strategy-proof ones, and the standard ones with which studies compare stable matching.

Each has a function for users, and an entry for `solve`. One that does not serve a market raises `InputError`.
"""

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

# The entries of those whose matchings need not be stable.
FOR_COMPARISON = (SERIAL_DICTATORSHIP, BOSTON, TOP_TRADING_CYCLES, EADAM, RANK_MAXIMAL, LEAST_TOTAL_RANK)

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
