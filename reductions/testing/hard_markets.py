"""Small random markets that are often hard.

Uniformly random ones nearly always have a single stable matching. These are paths, on which stable matchings differ in
size, and cycles with opposed preferences, which have many; each with a few stray contracts.
"""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from _mk_support.errors import require_extra
from reductions.data.columns import select_ids
from reductions.data.sides import Side
from reductions.data.terms import Name
from reductions.generators.drawing import positive_count, require_room_for
from reductions.market.builder import MarketBuilder
from reductions.market.instance import Market, data_of

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_BYTES_A_NAMED_CONTRACT = 1000

_SHORTEST_CYCLE = 4  # contracts
_CHANCE_OF_A_CYCLE_WITH_TIES = 0.25
_CHANCE_OF_A_CYCLE_WITHOUT_TIES = 0.8  # stable matchings then have one size, so paths show little
_CHANCE_OF_A_RANDOM_RANK_IN_A_CYCLE = 0.1  # more would undo the opposed preferences
_CHANCE_OF_A_QUOTA = 0.4


class _Row(NamedTuple):
    """A contract, with its agents numbered from 0."""

    worker: int
    firm: int
    worker_rank: int
    firm_rank: int


def random_market(chance: Random, most_contracts: int, ties: bool, quotas: bool) -> Market:
    """A path or a cycle with a few stray contracts, in a random order."""
    chance_of_a_cycle = _CHANCE_OF_A_CYCLE_WITH_TIES if ties else _CHANCE_OF_A_CYCLE_WITHOUT_TIES
    is_cycle = most_contracts >= _SHORTEST_CYCLE and chance.random() < chance_of_a_cycle
    rows = _path_or_cycle(chance, most_contracts, is_cycle)
    rows += _stray_contracts(chance, agents=len(rows) // 2 + 1, most=most_contracts - len(rows))

    chance_of_a_random_rank = _CHANCE_OF_A_RANDOM_RANK_IN_A_CYCLE if is_cycle else 1

    def final_rank(rank: int, position: int) -> int:
        if chance.random() < chance_of_a_random_rank:
            rank = chance.randrange(2)
        return rank if ties else rank * len(rows) + position  # the position breaks every tie

    builder = MarketBuilder()
    for position, row in enumerate(chance.sample(rows, len(rows))):
        builder.add_contract(
            f"w{row.worker + 1}",
            f"f{row.firm + 1}",
            worker_rank=final_rank(row.worker_rank, position),
            firm_rank=final_rank(row.firm_rank, position),
            kind=position % 2,
        )
    if quotas and chance.random() < _CHANCE_OF_A_QUOTA:
        row = chance.choice(rows)
        builder.add_worker(f"w{row.worker + 1}", chance.choice([1, 2]))
        builder.add_firm(f"f{row.firm + 1}", 2)
        builder.add_quota(1, firm=f"f{row.firm + 1}", kind=chance.randrange(2))
    return builder.build()


def _path_or_cycle(chance: Random, most_contracts: int, is_cycle: bool) -> list[_Row]:
    """Contracts along worker 0, firm 0, worker 1, firm 1 and so on. Workers prefer the even ones, and firms the odd."""
    if is_cycle:
        length = 2 * chance.randint(_SHORTEST_CYCLE // 2, most_contracts // 2)
    else:
        length = min(most_contracts, chance.choice([3, 5, 5, 7, 9, most_contracts]))
    rows = [
        _Row(worker=(step + 1) // 2, firm=step // 2, worker_rank=step % 2, firm_rank=1 - step % 2)
        for step in range(length)
    ]
    if is_cycle:
        rows[-1] = rows[-1]._replace(worker=0)
    return rows


def _stray_contracts(chance: Random, agents: int, most: int) -> list[_Row]:
    """A few random contracts among the first so many `agents` of each side."""
    count = min(chance.choice([0, 0, 1, 2, 4]), most)
    return [
        _Row(chance.randrange(agents), chance.randrange(agents), chance.randrange(3), chance.randrange(3))
        for _ in range(count)
    ]


def markets(*, most_contracts: int = 9, ties: bool = True, quotas: bool = True) -> SearchStrategy[Market]:
    """A Hypothesis strategy of small markets, many with several stable matchings, or with some of different sizes.

    Parameters
    ----------
    most_contracts
        The largest number of contracts.
    ties
        Whether lists may have ties.
    quotas
        Whether some agents have two places and a quota; otherwise each has one place.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy for ``@given``, each of whose examples is a `Market`.
    """
    require_extra("hypothesis", "testing", "a strategy of markets")
    from hypothesis import strategies as st

    most_contracts = positive_count(most_contracts, "most_contracts")
    require_room_for(most_contracts, bytes_a_contract=_BYTES_A_NAMED_CONTRACT)

    def market(seed: int, growth: int) -> Market:
        # Hypothesis favours small draws, which would undo the planted shapes; so it draws a seed, and shrinks the size.
        return random_market(Random(seed), min(3 + growth, most_contracts), ties, quotas)

    return st.builds(market, st.integers(0, 2**32), st.integers(0, 10 * most_contracts))


def matroid_markets(*, most_contracts: int = 9, ties: bool = True) -> SearchStrategy[Market]:
    """A Hypothesis strategy of small markets, as `markets` draws them, with matroids of any built-in class.

    The firm with the most contracts has such a matroid, and the worker with the most may have one too.

    Parameters
    ----------
    most_contracts, ties
        As in `markets`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy for ``@given``, each of whose examples is a `Market`.
    """
    plain = markets(most_contracts=most_contracts, ties=ties, quotas=False)
    from hypothesis import strategies as st

    from matroids.testing import ordered_matroids

    def with_matroids(market: Market) -> SearchStrategy[Market]:
        def for_the_busiest(side: Side) -> SearchStrategy[dict[Name, Any]]:
            agent = int(np.bincount(side.agent).argmax())
            contract_ids = list(select_ids(market.contract_ids, side.contracts_of(agent)))
            return st.fixed_dictionaries({side.names[agent]: ordered_matroids(contract_ids)})

        workers, firms = map(for_the_busiest, data_of(market).sides)
        return st.builds(market.with_matroids, workers=st.just({}) | workers, firms=firms)

    return plain.flatmap(with_matroids)
