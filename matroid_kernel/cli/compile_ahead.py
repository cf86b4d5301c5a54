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
    """Yields what it turns to next, and at last where the code is."""
    if is_switched_off():
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing is compiled")
    if (folder := writable_folder()) is None:
        raise InputError(f"{why_nothing_is_saved()}; name a folder of your own in NUMBA_CACHE_DIR")
    with compiling_everything():
        for title, work in (("quotas", _quotas), ("other matroids", _pieces), ("file readers", _readers)):
            yield f"compiling for {title}"
            with machine_code_required():
                work()
    yield f"the compiled code is in {folder}"


def _search(market: Market) -> None:
    is_stable(market, solve(market, algorithm="improve", iterations=10).matching)


def _with_a_gap() -> Market:
    """`approx` falls short here, and both sides have preferences, so `improve` must search and polish."""
    return Market.from_arrays(
        worker=[0, 1, 1, 2, 2, 3, 3],
        firm=[0, 0, 1, 1, 2, 3, 4],
        worker_rank=[0, 0, 0, 0, 0, 0, 1],
        firm_rank=[1, 0, 1, 0, 0, 0, 0],
    )


def _quotas() -> None:
    solve(generators.many_to_many(30))
    _search(_with_a_gap())
    stable_matchings(strict := generators.hospitals(10, tie_density=0)).egalitarian()
    solve(strict, stability="super")
    solve(student_project_allocation({0: [0]}, None, {0: 0}, 1, 1, project_minimums=1))
    solve(generators.hospitals(10, tie_density=1), algorithm="improve")


def _pieces() -> None:
    import networkx as nx

    own, star = [0, 1], nx.star_graph(2).to_directed()
    edges = GraphicMatroid([(0, 1, 0), (0, 1, 1)], nx.MultiGraph([(0, 1), (0, 1)]))
    for matroid in (
        Gammoid(own, star, [2]),
        TransversalMatroid(own, dict.fromkeys(own, "s")),
        LinearMatroid(own, dict.fromkeys(own, (1,)), prime=2),
        ParallelExtension(edges, {edge: [edge[2]] for edge in edges.order}),
    ):
        market = _with_a_gap().with_matroids(firms={0: matroid})
        _search(market)
    solve(market, algorithm="improve", iterations=1, engine="incremental")  # for matroid intersection


def _readers() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(generators.hospitals(10), path := Path(folder, "market.csv"))
        read(path)
