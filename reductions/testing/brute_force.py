"""Every matching of a small market. No solver is used."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import TooLargeError
from matroids.for_solvers import tester
from reductions.checks.report import check_numbers
from reductions.data.market_data import MarketData
from reductions.data.terms import MinimumsMode, Name, Stability
from reductions.market.instance import Market, data_of

MOST_CONTRACTS_TO_TRY = 24


def all_stable_matchings(
    market: Market, *, stability: Stability = "weak", minimums: MinimumsMode = "stable"
) -> list[frozenset[Name]]:
    """Try every matching against the definition of stability, under the market's own model.

    Parameters
    ----------
    market
        A market of up to 24 contracts, with or without ties.
    stability, minimums
        As in `solve`.

    Returns
    -------
    list of frozenset
        The contract ids of each stable matching, the largest first.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> from reductions.testing import all_stable_matchings
    >>> [sorted(matching) for matching in all_stable_matchings(mk.generators.tight_tie_break())]
    [[1, 2], [0]]
    """
    data = data_of(market)
    return [data.named(held) for held in candidates(data) if check_numbers(data, held, stability, minimums)]


def candidates(data: MarketData) -> list[Array]:
    """The matchings that might be stable, the largest first: all under minimums or rules, and else the maximal ones."""
    if data.size > MOST_CONTRACTS_TO_TRY:
        raise TooLargeError(f"brute force takes at most {MOST_CONTRACTS_TO_TRY} contracts, not {data.size:,}")
    tests = [tester(side.parts) for side in data.sides]
    found = []
    # Each entry is a matching, and the other contracts that may fit beside it.
    stack: list[tuple[list[int], list[int]]] = [([], list(range(data.size)))]
    while stack:
        held, others = stack.pop()
        fitting = [contract for contract in others if all(fits([*held, contract]) for fits in tests)]
        if not fitting or data.has_minimums or data.has_rules:
            found.append(held)
        for contract in fitting:
            if not held or contract > held[-1]:  # adding in ascending order reaches each matching once
                stack.append(([*held, contract], [other for other in fitting if other != contract]))
    found.sort(key=lambda held: (-len(held), held))
    return [np.array(held, dtype=np.int64) for held in found]
