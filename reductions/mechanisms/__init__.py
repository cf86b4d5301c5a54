"""Mechanisms: rules that turn the workers' reports into a matching."""

from reductions.mechanisms.strategy_proof import (
    STRATEGY_PROOF_APPROX,
    STRATEGY_PROOF_TIE_BREAK,
    require_single_places,
    strategy_proof_approx,
    strategy_proof_tie_break,
)

__all__ = [
    "STRATEGY_PROOF_APPROX",
    "STRATEGY_PROOF_TIE_BREAK",
    "require_single_places",
    "strategy_proof_approx",
    "strategy_proof_tie_break",
]
