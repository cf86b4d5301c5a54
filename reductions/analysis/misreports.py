"""Searching a small market for a lie that pays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from _mk_support.arguments import as_mapping
from _mk_support.arrays import rank_array
from matroids import InputError, TooLargeError
from reductions.construction.preference_lists import as_preferences, read_list
from reductions.data.columns import select_ids
from reductions.data.selection import select_contracts
from reductions.data.terms import Name, Preferences
from reductions.market.instance import Market, data_of, market_of
from reductions.market.result import Result
from reductions.mechanisms import require_single_places

MOST_CONTRACTS_TO_MISREPORT = 6


def with_reports(market: Market, reports: Mapping[Name, Preferences]) -> Market:
    """The market in which each named worker submits a new list of her contract ids; those left out are unacceptable.

    Parameters
    ----------
    market
        Any market.
    reports
        For some workers, a list of contract ids, best first; an inner list is a tie.

    Returns
    -------
    Market
        A new market with those lists, and without the contracts that they leave out.
    """
    data = data_of(market)
    side = data.workers
    rank = side.rank.copy()
    is_kept = np.ones(data.size, dtype=bool)
    for name, report in as_mapping(reports, "reports").items():
        worker = side.number_of(name)
        her_contracts = side.contracts_of(worker)
        number_of_id = dict(zip(select_ids(data.ids, her_contracts), her_contracts.tolist()))
        listed, listed_ranks = read_list(report, number_of_id, side.describe_agent(worker), "contract")
        if len(set(listed)) < len(listed):
            raise InputError(f"{side.describe_agent(worker)} lists a contract twice")
        is_kept[her_contracts] = False
        is_kept[listed] = True
        rank[listed] = listed_ranks
    reranked = replace(data, workers=replace(side, rank=rank_array(rank, "ranks")))
    return market_of(select_contracts(reranked, np.flatnonzero(is_kept)))


@dataclass(frozen=True)
class Misreport:
    """A worker gets a contract that she truly prefers by submitting `report`.

    Attributes
    ----------
    worker, report
        Her name, and the list of contract ids that she submits, as `with_reports` takes it.
    truthful, gained
        The ids of what she holds when truthful (none or one), and with the report.
    """

    worker: Name
    report: list[Any]
    truthful: frozenset[Name]
    gained: frozenset[Name]


def find_profitable_misreport(
    market: Market, mechanism: Callable[[Market], Result], true_lists: Mapping[Name, Preferences] | None = None
) -> Misreport | None:
    """Search for a worker who gains by submitting a false list.

    Each worker in turn tries every list, with or without ties, on every subset of her contracts.

    Parameters
    ----------
    market
        A market in which each worker has one place and at most 6 contracts.
    mechanism
        Any function from a market to a `Result`, such as `solve`.
    true_lists
        True lists that leave out some contracts of `market`, which a lie may then list. By default the market's own.

    Returns
    -------
    Misreport or None
        The first lie found that pays, or None if none does.
    """
    data = data_of(market)
    require_single_places(data)
    side = data.workers
    counts = np.bincount(side.agent, minlength=1)
    if counts.max() > MOST_CONTRACTS_TO_MISREPORT:
        raise TooLargeError(
            f"{side.describe_agent(int(counts.argmax()))} has {counts.max()} contracts; every list is tried, "
            f"so at most {MOST_CONTRACTS_TO_MISREPORT} are taken"
        )
    true_lists = {} if true_lists is None else as_mapping(true_lists, "true_lists")
    truth = with_reports(market, true_lists)
    truthful_matching = mechanism(truth).matching
    true_rank = dict(zip(truth.contract_ids, data_of(truth).workers.rank.tolist()))

    def best_true_rank(contracts: Iterable[Name]) -> float:
        """Infinite if none of the contracts is truly acceptable."""
        return min((true_rank.get(contract, np.inf) for contract in contracts), default=np.inf)

    for worker, name in enumerate(side.names):
        her_contracts = list(select_ids(data.ids, side.contracts_of(worker)))
        truthful = truthful_matching.intersection(her_contracts)
        truthful_rank = best_true_rank(truthful)
        if truthful_rank <= best_true_rank(her_contracts):  # she has nothing to gain
            continue
        for ties in _all_lists(her_contracts):
            report = as_preferences(ties)
            with_lie = with_reports(market, {**true_lists, name: report})
            gained = mechanism(with_lie).matching.intersection(her_contracts)
            if best_true_rank(gained) < truthful_rank:
                return Misreport(name, report, truthful, gained)
    return None


def _all_lists(contracts: Sequence[Name]) -> Iterator[list[tuple[Name, ...]]]:
    """Every list of ties on some of the contracts. Lists with fewer ties come first."""
    queue: list[tuple[list[tuple[Name, ...]], Sequence[Name]]] = [([], contracts)]
    for ties, unlisted in queue:  # the queue grows on the way
        yield ties
        for size in range(1, len(unlisted) + 1):
            for next_tie in combinations(unlisted, size):
                rest = [contract for contract in unlisted if contract not in next_tie]
                queue.append(([*ties, next_tie], rest))
