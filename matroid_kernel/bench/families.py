"""Families of random matroids.

A family is a *factory*: a function of a size and a seed that returns an ordered matroid with that many elements. A
researcher's own, named as ``module:function``, is used in the same way. The two matroids of a pair get an even and an
odd seed, and most families give these different ranks, so that the two sides of a problem are not alike.
"""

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
    rng = random.Random(seed)
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    edges = [(rng.randrange(vertices), rng.randrange(vertices), key) for key in range(size)]
    for edge in edges:
        graph.add_edge(*edge)
    return mk.GraphicMatroid(edges, graph)


def graphic(size: int, seed: int) -> Matroid:
    return _graphic(size, seed, 2 + size // (4 + seed % 2))


def dense_graphic(size: int, seed: int) -> Matroid:
    """On 60 vertices for an even seed, and on 50 for an odd one."""
    return _graphic(size, seed, 50 if seed % 2 else 60)


def transversal(size: int, seed: int) -> Matroid:
    """Each element fits three random slots."""
    rng = random.Random(seed)
    slots = range(3 + size // (10 + 2 * (seed % 2)))
    return mk.TransversalMatroid(range(size), {element: rng.sample(slots, 3) for element in range(size)})


def gammoid(size: int, seed: int) -> Matroid:
    """Sources reach the elements through one layer of inner vertices."""
    rng = random.Random(seed)
    width = 2 + size // (20 + 4 * (seed % 2))
    sources = [("source", index) for index in range(width)]
    inner = [("inner", index) for index in range(2 * width)]
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_nodes_from(sources)
    graph.add_edges_from((tail, head) for head in inner for tail in rng.sample(sources, 2))
    graph.add_edges_from((tail, head) for head in range(size) for tail in rng.sample(inner, 2))
    return mk.Gammoid(range(size), graph, sources)


def linear(size: int, seed: int) -> Matroid:
    """Vectors over GF(2), in which about a quarter of the entries are 1."""
    rng = random.Random(seed)
    dimension = 8 if seed % 2 else 10
    vectors = {}
    for element in range(size):
        vectors[element] = [int(rng.random() < 0.25) for _ in range(dimension)]
    return mk.LinearMatroid(range(size), vectors, prime=2)


def laminar(size: int, seed: int) -> Matroid:
    """At most 5 of each run of 40 elements, and at most 2 of each run of 10. Nothing in it is random."""
    blocks = []
    for width, limit in ((40, 5), (10, 2)):
        for start in range(0, size, width):
            blocks.append((range(start, min(start + width, size)), limit))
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
    rng = random.Random(seed)
    factory = load_factory(family)

    def shuffled(matroid: Matroid) -> Matroid:
        names = rng.sample(range(size), size)
        order = rng.sample(range(size), size)
        return renamed(matroid, names, order)

    m1 = shuffled(factory(size, 2 * seed))
    m2 = shuffled(factory(size, 2 * seed + 1))
    return m1, m2


def bare(matroid: Matroid) -> Matroid:
    """The same matroid with none of its capabilities."""
    return mk.OracleMatroid(matroid.order, matroid.is_independent)
