"""The algorithms that `solve` knows by name."""

from __future__ import annotations

from typing import Literal

from _mk_support.arguments import require_choice
from reductions.approximation import APPROX, TIE_BREAK
from reductions.market.request import Algorithm
from reductions.mechanisms import FOR_COMPARISON, STRATEGY_PROOF_APPROX, STRATEGY_PROOF_TIE_BREAK
from reductions.popular import POPULAR, POPULAR_MAXIMUM
from reductions.search.stages import EXACT, IMPROVE
from reductions.solver.own_algorithm import OwnAlgorithm, entry_of_function

ENTRIES = {
    entry.name: entry
    for entry in (
        APPROX,
        TIE_BREAK,
        IMPROVE,
        EXACT,
        STRATEGY_PROOF_APPROX,
        STRATEGY_PROOF_TIE_BREAK,
        POPULAR,
        POPULAR_MAXIMUM,
        *FOR_COMPARISON.values(),
    )
}
ALGORITHMS = tuple(ENTRIES)

# The same names for type checkers, which cannot read them from a dictionary.
AlgorithmName = Literal[
    "approx",
    "tie-break",
    "improve",
    "exact",
    "strategy-proof-approx",
    "strategy-proof-tie-break",
    "popular",
    "popular-maximum",
    "serial-dictatorship",
    "boston",
    "top-trading-cycles",
    "eadam",
    "rank-maximal",
    "least-total-rank",
]


def entry_of(algorithm: AlgorithmName | OwnAlgorithm) -> Algorithm:
    """The entry that runs an algorithm, given by its name or as a user's function."""
    if callable(algorithm):
        built_in = [entry for function, entry in FOR_COMPARISON.items() if function is algorithm]
        return built_in[0] if built_in else entry_of_function(algorithm)
    require_choice(algorithm, ALGORITHMS, "algorithm")
    return ENTRIES[algorithm]
