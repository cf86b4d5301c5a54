"""Compiling every loop ahead of need, by running each kind of work on a small input."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from _mk_support.errors import InputError
from _mk_support.jit.fallback import machine_code_required
from _mk_support.jit.loader import compiling_everything, is_switched_off
from _mk_support.jit.store import why_nothing_is_saved, writable_folder
from matroid_kernel.formats.read import read
from matroid_kernel.formats.write import write
from matroids import Gammoid, GraphicMatroid, LinearMatroid, ParallelExtension, TransversalMatroid
from reductions import Market, generators, is_stable, solve, stable_matchings, student_project_allocation


def compile_everything() -> Iterator[str]:
    """Compile, yielding a line for the user before each kind of work, and a last one that says where the code is."""
    if is_switched_off():
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing is compiled")
    folder = writable_folder()
    if folder is None:
        raise InputError(f"{why_nothing_is_saved()}; name a folder of your own in NUMBA_CACHE_DIR")
    with compiling_everything():
        for title, work in (("quotas", _use_quotas), ("other matroids", _use_pieces), ("file readers", _use_readers)):
            yield f"compiling for {title}"
            with machine_code_required():
                work()
    yield f"the compiled code is in {folder}"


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


def _use_quotas() -> None:
    solve(generators.many_to_many(30))
    _search_and_check(_market_with_a_gap())
    strict = generators.hospitals(10, tie_density=0)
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
        ParallelExtension(edges, {edge: [edge[2]] for edge in edges.order}),
    ):
        market = _market_with_a_gap().with_matroids(firms={0: matroid})
        _search_and_check(market)
    solve(market, algorithm="improve", iterations=1, engine="incremental")  # for matroid intersection


def _use_readers() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "market.csv")
        write(generators.hospitals(10), path)
        read(path)
