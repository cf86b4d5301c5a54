"""Each kind of work on a small input, so that together they need every compiled loop."""

from __future__ import annotations

import tempfile
from pathlib import Path

from kernel import find_kernel
from matroid_kernel.formats.read import read
from matroid_kernel.formats.write import write
from matroids import Gammoid, GraphicMatroid, LinearMatroid, ParallelExtension, TransversalMatroid, dual
from reductions import (
    Market,
    generators,
    is_stable,
    solve,
    stable_marriage,
    stable_matchings,
    student_project_allocation,
)

_FIRMS_OF_A_LARGE_MARKET = 200_000  # the engine has other loops for so many, though nobody applies to them


def _search_and_check(market: Market) -> None:
    result = solve(market, algorithm="improve", iterations=10)
    is_stable(market, result.matching)


def _market_with_a_gap() -> Market:
    """`approx` falls short here, and both sides have preferences, so `improve` must search and polish."""
    return Market.from_arrays(
        worker=[0, 1, 1, 2, 2, 3, 3],
        firm=[0, 0, 1, 1, 2, 3, 4],
        worker_rank=[0, 0, 0, 0, 0, 0, 1],
        firm_rank=[1, 0, 1, 0, 0, 0, 0],
    )


def _market_with_a_rotation() -> Market:
    return Market.from_arrays(worker=[0, 0, 1, 1], firm=[0, 1, 0, 1], worker_rank=[0, 1, 1, 0], firm_rank=[1, 0, 0, 1])


def _use_quotas() -> None:
    in_one_region = [0] * _FIRMS_OF_A_LARGE_MARKET
    large = Market.from_arrays([0], [0], [0], [0], firm_group=in_one_region, group_capacity=[1])
    solve(large, proposing="firms")
    solve(stable_marriage({0: [0]}, {0: [0]}))
    solve(Market.from_scores([[0]], [[0]]))
    solve(generators.many_to_many(30))
    _search_and_check(_market_with_a_gap())
    strict = _market_with_a_rotation()
    stable_matchings(strict).egalitarian()
    solve(strict, stability="super")
    solve(strict, algorithm="top-trading-cycles")
    solve(strict, algorithm="eadam")
    solve(student_project_allocation({0: [0]}, None, {0: 0}, 1, 1, project_minimums=1))
    solve(generators.hospitals(10, tie_density=1), algorithm="improve")


def _use_pieces() -> None:
    import networkx as nx

    contracts = [0, 1]  # those of firm 0
    star = nx.star_graph(2).to_directed()
    edges = GraphicMatroid([(0, 1, 0), (0, 1, 1)], nx.MultiGraph([(0, 1), (0, 1)]))
    for matroid in (
        Gammoid(contracts, star, [2]),
        TransversalMatroid(contracts, dict.fromkeys(contracts, "s")),
        LinearMatroid(contracts, dict.fromkeys(contracts, (1,)), prime=2),
        LinearMatroid(contracts, dict.fromkeys(contracts, (1,))),
        ParallelExtension(edges, {edge: [edge[2]] for edge in edges.order}),
    ):
        market = _market_with_a_gap().with_matroids(firms={0: matroid})
        _search_and_check(market)
    solve(market, algorithm="improve", iterations=1, engine="incremental")  # for matroid intersection
    solve(generators.gammoids(60, tie_density=0.8), polish=True)  # large enough to have an improvement cycle
    find_kernel(edges, dual(edges))  # other duals are rare, and each is compiled when it is first needed


def _ask_about_pieces() -> None:
    contracts = [0, 2]  # those of firm 0
    market = _market_with_a_rotation().with_matroids(
        firms={0: TransversalMatroid(contracts, dict.fromkeys(contracts, "s"))}
    )
    stable_matchings(market)
    solve(market, stability="strong")


def _use_readers() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "market.csv")
        write(generators.hospitals(10), path)
        read(path)


WORKS = {
    "quotas": _use_quotas,
    "file readers": _use_readers,
    "other matroids": _use_pieces,
    "their lattices and ties": _ask_about_pieces,
}
