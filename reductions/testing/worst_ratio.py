"""Searching for the market on which an algorithm is furthest from the maximum."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations
from random import Random
from typing import NamedTuple

from _mk_support.arguments import whole_number
from _mk_support.errors import TooLargeError
from reductions.checks.report import check_numbers
from reductions.construction.preference_lists import as_preferences
from reductions.data.terms import Agent, Name
from reductions.generators.drawing import positive_count
from reductions.market.instance import Market, data_of
from reductions.market.result import Result
from reductions.solver import AlgorithmName, OwnAlgorithm, solve
from reductions.testing.brute_force import MOST_CONTRACTS_TO_TRY, candidates
from reductions.testing.hard_markets import random_market


class WorstCase(NamedTuple):
    """A market, the algorithm's result on it, a largest stable matching, and the ratio of their sizes."""

    ratio: Fraction
    market: Market
    result: Result
    largest: frozenset[Name]


def find_worst_case(
    algorithm: AlgorithmName | OwnAlgorithm,
    *,
    tries: int = 3000,
    seed: int = 0,
    most_contracts: int = 9,
    quotas: bool = True,
) -> WorstCase:
    """Try random hard markets, and shrink the one on which the algorithm's share of the maximum size is least.

    That shows how bad the algorithm can be. It does not prove that it is never worse.

    Parameters
    ----------
    algorithm
        As in `solve`, which refuses a function's matching that is not stable; the error then shows the market.
    tries, seed
        How many markets to try, and their seed.
    most_contracts, quotas
        As in `markets`.

    Returns
    -------
    WorstCase
        The worst market found, the algorithm's result on it, a largest stable matching, and the ratio of their sizes.
        No contract can be left out of that market without raising the ratio.

    Examples
    --------
    >>> from reductions.testing import find_worst_case
    >>> worst = find_worst_case("tie-break", tries=200)
    >>> worst.ratio, len(worst.market.contracts)
    (Fraction(1, 2), 3)
    """
    chance = Random(whole_number(seed, "seed"))
    most_contracts = positive_count(most_contracts, "most_contracts")
    if most_contracts > MOST_CONTRACTS_TO_TRY:
        raise TooLargeError(f"most_contracts is {most_contracts:,}; brute force takes {MOST_CONTRACTS_TO_TRY} at most")
    worst = None
    for _ in range(positive_count(tries, "tries")):
        market = random_market(chance, most_contracts, ties=True, quotas=quotas)
        worst = _worse(algorithm, market, worst) or worst
    assert worst is not None
    return _shrunk(algorithm, worst)


def _shrunk(algorithm: AlgorithmName | OwnAlgorithm, case: WorstCase) -> WorstCase:
    """Leave out contracts for as long as that does not raise the ratio."""
    while True:
        for part in _parts(case.market):
            smaller = _worse(algorithm, part, case)
            if smaller is not None:
                case = smaller
                break
        else:
            return case


def _worse(algorithm: AlgorithmName | OwnAlgorithm, market: Market, record: WorstCase | None) -> WorstCase | None:
    """The market's case, if its ratio is lower than the record's, or the same on fewer contracts."""
    try:
        result = solve(market, algorithm=algorithm)
    except Exception as error:
        error.add_note(f"on this market:\n{market}")
        raise
    data = data_of(market)
    for held in candidates(data):  # the largest come first, so the ratio only rises, and the first stable one counts
        ratio = Fraction(result.size, len(held)) if len(held) else Fraction(1)
        if record is not None and (ratio, data.size) >= (record.ratio, len(record.market.contract_ids)):
            break
        if check_numbers(data, held):
            return WorstCase(ratio, market, result, data.named(held))
    return None


def _parts(market: Market) -> Iterator[Market]:
    """The market without one contract or two, and without the agents that are then idle."""
    ids = market.contract_ids
    for left_out in chain(combinations(ids, 1), combinations(ids, 2)):
        contracts = [contract for contract in market.contracts if contract.id not in left_out]
        if contracts:
            workers = {kept.worker: _without(market.worker_side[kept.worker], left_out) for kept in contracts}
            firms = {kept.firm: _without(market.firm_side[kept.firm], left_out) for kept in contracts}
            yield Market(contracts, workers, firms)


def _without(agent: Agent, left_out: Collection[Name]) -> Agent:
    """The agent with these contracts taken out of her list and her quotas."""

    def remaining(ids: Iterable[Name]) -> list[Name]:
        return [contract_id for contract_id in ids if contract_id not in left_out]

    ties = [remaining(entry if isinstance(entry, list) else [entry]) for entry in agent.preferences]
    preferences = as_preferences(tie for tie in ties if tie)
    quotas = [replace(quota, contracts=remaining(quota.contracts)) for quota in agent.quotas]
    return replace(agent, preferences=preferences, quotas=quotas)
