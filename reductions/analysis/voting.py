"""The vote between two matchings, written from the definition."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from matroids.for_solvers import holding
from reductions.data.fixed import violations_of
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.market.instance import Market, data_of


def vote(market: Market, first: Iterable[Name], second: Iterable[Name]) -> int:
    """By how many votes the agents of both sides prefer `first` to `second`. A popular matching never gets below 0.

    An agent pairs what she has only in `first` with what she has only in `second`, by exchanges that her constraints
    allow, in the way that is worst for `first`. Each pair is one vote, and so is each contract left over. So
    ``vote(market, a, b)`` need not be ``-vote(market, b, a)``. Firms under one common quota pair as one agent.

    Parameters
    ----------
    market
        The market.
    first, second
        The contract ids of two matchings.

    Returns
    -------
    int

    Examples
    --------
    >>> from reductions import stable_marriage
    >>> vote(stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]}), ["e1"], ["e2"])
    1
    """
    data = data_of(market)
    matchings = data.numbers_of(first), data.numbers_of(second)
    for violation in (text for held in matchings for side in data.sides for text in violations_of(side, held)):
        raise InputError(f"that is no matching: {violation}")
    return sum(_votes_of(side, *matchings) for side in data.sides)


def _votes_of(side: Side, first: Array, second: Array) -> int:
    from scipy.optimize import linear_sum_assignment

    held, voter = holding(side.matroid, first.tolist(), "the matching"), side.forest.trees()
    differences: dict[int, tuple[list[int], list[int]]] = {}
    for at, (one, other) in enumerate(((first, second), (second, first))):
        for contract in np.setdiff1d(one, other).tolist():
            differences.setdefault(voter[contract], ([], []))[at].append(contract)
    total = len(first) - len(second)
    for lost, gained in differences.values():
        score = np.zeros((max(len(lost), len(gained)), len(gained)))  # further rows leave a contract unpaired
        score[: len(lost)] = np.sign(side.rank[gained] - side.rank[lost][:, None])
        for column, contract in enumerate(gained):
            if not held.can_add(contract):
                score[len(lost) :, column] = np.inf
                score[: len(lost), column][~np.isin(lost, list(held.circuit(contract)))] = np.inf
        total += int(score[linear_sum_assignment(score)].sum())
    return total
