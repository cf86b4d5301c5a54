"""The vote between two matchings, written from the definition."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from matroids import IndependentSet
from matroids.for_solvers import NumberedMatroid, holding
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
        A market without admission rules.
    first, second
        The contract ids of two matchings.

    Returns
    -------
    int
        The votes for `first`, less those for `second`.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> market = mk.stable_marriage({"a": ["x"], "b": ["x"]}, {"x": ["a", "b"]})
    >>> mk.vote(market, ["e1"], ["e2"])
    1
    """
    data = data_of(market)
    data.refuse_rules("vote")
    first_numbers = data.numbers_of(first)
    second_numbers = data.numbers_of(second)
    for held in (first_numbers, second_numbers):
        for side in data.sides:
            violation = next(violations_of(side, held), None)
            if violation is not None:
                raise InputError(f"that is no matching: {violation}")
    return sum(_votes_of(side, first_numbers, second_numbers) for side in data.sides)


def _votes_of(side: Side, first: Array, second: Array) -> int:
    """One side's votes for `first`, less those for `second`. Each tree of quotas is one voter."""
    held = holding(NumberedMatroid(side.parts.by_definition), first.tolist(), "the matching")
    voter_of = side.forest.trees()
    only_in_first = _by_voter(np.setdiff1d(first, second), voter_of)
    only_in_second = _by_voter(np.setdiff1d(second, first), voter_of)

    # Each voter pairs as many contracts as she can, so those left over come to the difference in size.
    total = len(first) - len(second)
    for voter in only_in_first | only_in_second:
        total += _worst_pairing(side, held, only_in_first.get(voter, []), only_in_second.get(voter, []))
    return total


def _by_voter(contracts: Array, voter_of: Array) -> dict[int, list[int]]:
    groups: dict[int, list[int]] = {}
    for contract in contracts.tolist():
        groups.setdefault(voter_of[contract], []).append(contract)
    return groups


def _worst_pairing(side: Side, held: IndependentSet[int], lost: list[int], gained: list[int]) -> int:
    """The least sum of votes for `held` over one voter's pairings of the contracts that she would lose and gain."""
    from scipy.optimize import linear_sum_assignment

    # There is a column for each gained contract, and a row for each lost one. Further rows leave a contract unpaired.
    votes = np.zeros((max(len(lost), len(gained)), len(gained)))
    paired = votes[: len(lost)]
    unpaired = votes[len(lost) :]
    paired[:] = np.sign(side.rank[gained] - side.rank[lost][:, None])
    for column, contract in enumerate(gained):
        if not held.can_add(contract):  # it must be paired with a member of its circuit
            is_in_circuit = np.isin(lost, list(held.circuit(contract)))
            paired[~is_in_circuit, column] = np.inf
            unpaired[:, column] = np.inf
    rows, columns = linear_sum_assignment(votes)
    return int(votes[rows, columns].sum())
