"""Random matroids. A factory takes a size and a seed; a researcher's own, named as ``module:function``, is the same."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any

import networkx as nx

import matroids as mk
from matroid_kernel.bench.plug_ins import load_own

Matroid = mk.OrderedMatroid[Any]
Factory = Callable[[int, int], Matroid]


def _graphic(size: int, seed: int, vertices: int) -> Matroid:
    chance = random.Random(seed)
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    edges = [(chance.randrange(vertices), chance.randrange(vertices), key) for key in range(size)]
    for edge in edges:
        graph.add_edge(*edge)
    return mk.GraphicMatroid(edges, graph)


def graphic(size: int, seed: int) -> Matroid:
    return _graphic(size, seed, 2 + size // (4 + seed % 2))


def dense_graphic(size: int, seed: int) -> Matroid:
    """On 60 vertices for an even seed, and on 50 for an odd one."""
    return _graphic(size, seed, 50 if seed % 2 else 60)


def transversal(size: int, seed: int) -> Matroid:
    chance, slots = random.Random(seed), range(3 + size // (10 + 2 * (seed % 2)))
    return mk.TransversalMatroid(range(size), {element: chance.sample(slots, 3) for element in range(size)})


def gammoid(size: int, seed: int) -> Matroid:
    """Sources reach the elements through one layer of inner vertices."""
    chance, width = random.Random(seed), 2 + size // (20 + 4 * (seed % 2))
    sources, inner = [("source", at) for at in range(width)], [("inner", at) for at in range(2 * width)]
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_nodes_from(sources)
    graph.add_edges_from((tail, head) for head in inner for tail in chance.sample(sources, 2))
    graph.add_edges_from((tail, head) for head in range(size) for tail in chance.sample(inner, 2))
    return mk.Gammoid(range(size), graph, sources)


def linear(size: int, seed: int) -> Matroid:
    chance, length = random.Random(seed), 10 - 2 * (seed % 2)
    vectors = {element: [int(chance.random() < 0.25) for _ in range(length)] for element in range(size)}
    return mk.LinearMatroid(range(size), vectors, prime=2)


def laminar(size: int, seed: int) -> Matroid:
    blocks = [
        (range(start, min(start + width, size)), limit)
        for width, limit in ((40, 5), (10, 2))
        for start in range(0, size, width)
    ]
    return mk.LaminarMatroid(range(size), blocks)


FAMILIES: dict[str, Factory] = {
    factory.__name__.replace("_", "-"): factory
    for factory in (graphic, dense_graphic, transversal, gammoid, linear, laminar)
}


def load_factory(name: str) -> Factory:
    factory: Factory = FAMILIES.get(name) or load_own(name)
    return factory


def renamed(matroid: Matroid, names: list[int], order: list[int]) -> Matroid:
    """`matroid` with its elements called `names`, in a new `order`."""
    if len(matroid.order) != len(names):
        raise ValueError(f"the factory was asked for {len(names)} elements, and gave {len(matroid.order)}")
    return mk.reorder(mk.relabel(matroid, dict(zip(matroid.order, names))), order)


def random_pair(family: str, size: int, seed: int) -> tuple[Matroid, Matroid]:
    """Two matroids of a family on the numbers below `size`, matched up and ordered at random."""
    chance, factory = random.Random(seed), load_factory(family)
    m1, m2 = (
        renamed(factory(size, 2 * seed + side), chance.sample(range(size), size), chance.sample(range(size), size))
        for side in (0, 1)
    )
    return m1, m2


def bare(matroid: Matroid) -> Matroid:
    """The same matroid with none of its capabilities."""
    return mk.OracleMatroid(matroid.order, matroid.is_independent)
