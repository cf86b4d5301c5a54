"""Small random markets that are often hard.

Uniformly random ones nearly always have a single stable matching. These are paths, on which stable matchings differ in
size, and cycles with opposed preferences, which have many; each with a few stray contracts.
"""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING, Any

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


def random_market(chance: Random, most_contracts: int, ties: bool, quotas: bool) -> Market:
    is_cycle = most_contracts >= 4 and chance.random() < (0.25 if ties else 0.8)
    if is_cycle:
        length = 2 * chance.randint(2, most_contracts // 2)
        pairs = [((step + 1) % length // 2, step // 2) for step in range(length)]
    else:
        length = min(most_contracts, chance.choice([3, 5, 5, 7, 9, most_contracts]))
        pairs = [((step + 1) // 2, step // 2) for step in range(length)]
    rows = [(*pair, step % 2, 1 - step % 2) for step, pair in enumerate(pairs)]
    people = length // 2 + 1
    for _ in range(min(chance.choice([0, 0, 1, 2, 4]), most_contracts - length)):
        rows.append((chance.randrange(people), chance.randrange(people), chance.randrange(3), chance.randrange(3)))

    builder, redrawn = MarketBuilder(), 0.1 if is_cycle else 1
    for row, (worker, firm, *ranks) in enumerate(chance.sample(rows, len(rows))):
        drawn = [chance.randrange(2) if chance.random() < redrawn else rank for rank in ranks]
        own, theirs = (rank if ties else rank * len(rows) + row for rank in drawn)
        builder.add_contract(f"w{worker + 1}", f"f{firm + 1}", worker_rank=own, firm_rank=theirs, kind=row % 2)
    if quotas and chance.random() < 0.4:
        worker, firm, *_ = chance.choice(rows)
        builder.add_worker(f"w{worker + 1}", chance.choice([1, 2]))
        builder.add_firm(f"f{firm + 1}", 2)
        builder.add_quota(1, firm=f"f{firm + 1}", kind=chance.randrange(2))
    return builder.build()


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
    """The same, where the agents with the most contracts may have a matroid of any built-in class.

    Parameters
    ----------
    most_contracts, ties
        As in `markets`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
    """
    plain = markets(most_contracts=most_contracts, ties=ties, quotas=False)
    from hypothesis import strategies as st

    from matroids.testing import ordered_matroids

    def with_matroids(market: Market) -> SearchStrategy[Market]:
        def for_the_busiest(side: Side) -> SearchStrategy[dict[Name, Any]]:
            agent = int(np.bincount(side.agent).argmax())
            own = list(select_ids(market.contract_ids, side.contracts_of(agent)))
            return st.fixed_dictionaries({side.names[agent]: ordered_matroids(own)})

        workers, firms = map(for_the_busiest, data_of(market).sides)
        return st.builds(market.with_matroids, workers=st.just({}) | workers, firms=firms)

    return plain.flatmap(with_matroids)
