"""Matroid intersection beside SageMath's, on the same graphs, slots and vectors.

SageMath is optional: `pip install passagemath-modules passagemath-graphs`. Without it, its rows say "skipped".
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import networkx as nx

import matroids as mk
from matroid_kernel.bench.measure import Row, require, timed, timed_warm

_SAGE_ADVICE = "run `pip install passagemath-modules passagemath-graphs`"


class Twins(NamedTuple):
    """One matroid on the numbers from 0, and a function that makes the same in SageMath."""

    ours: mk.OrderedMatroid[int]
    make_theirs: Callable[[], Any]


def _sage(module: str, name: str) -> Any:
    import_module("passagemath_modules")
    return getattr(import_module(f"sage.{module}"), name)


def _graphic(size: int, rng: random.Random) -> Twins:
    """A multigraph with two edges for each vertex, so that a greedy pass falls short."""
    vertices = range(size // 2)
    edges = [(*rng.sample(vertices, 2), key) for key in range(size)]
    ours = mk.relabel(mk.GraphicMatroid(edges, nx.MultiGraph([(*edge, {}) for edge in edges])), lambda edge: edge[2])

    def make_theirs() -> Any:
        graph = _sage("graphs.graph", "Graph")(edges, multiedges=True)
        return _sage("matroids.constructor", "Matroid")(graph=graph)

    return Twins(ours, make_theirs)


def _transversal(size: int, rng: random.Random) -> Twins:
    """Each element fits one or two of `size` / 2 slots."""
    slots = {element: rng.sample(range(size // 2), rng.randint(1, 2)) for element in range(size)}

    def make_theirs() -> Any:
        candidates: dict[int, list[int]] = {}
        for element, its_slots in slots.items():
            for slot in its_slots:
                candidates.setdefault(slot, []).append(element)
        return _sage("matroids.transversal_matroid", "TransversalMatroid")(list(candidates.values()), list(slots))

    return Twins(mk.TransversalMatroid(range(size), slots), make_theirs)


def _linear(prime: int | None, entries: int | None, size: int, rng: random.Random) -> Twins:
    """Vectors in `size` / 4 dimensions, with so many `entries` other than 0, or else with random entries throughout."""
    dimensions = size // 4
    vectors = {element: [0] * dimensions for element in range(size)}
    for vector in vectors.values():
        if entries is None:
            vector[:] = rng.choices(range(prime or 5), k=dimensions)
            continue
        for coordinate in rng.sample(range(dimensions), entries):
            vector[coordinate] = rng.randrange(1, prime or 5)

    def make_theirs() -> Any:
        field = _sage("rings.finite_rings.finite_field_constructor", "GF")(prime) if prime else None
        rows = _sage("matrix.constructor", "matrix")(field or _sage("rings.rational_field", "QQ"), [*vectors.values()])
        return _sage("matroids.constructor", "Matroid")(matrix=rows.transpose())

    return Twins(mk.LinearMatroid(range(size), vectors, prime), make_theirs)


FAMILIES: dict[str, Callable[[int, random.Random], Twins]] = {
    "graphic": _graphic,
    "transversal": _transversal,
    "sparse GF(2)": partial(_linear, 2, 2),
    "dense GF(2)": partial(_linear, 2, None),
    "sparse GF(101)": partial(_linear, 101, 2),
    "dense GF(101)": partial(_linear, 101, None),
    "sparse rational": partial(_linear, None, 2),
    "dense rational": partial(_linear, None, None),
}


def _value(held: Any, weights: dict[int, int] | None) -> int:
    return len(held) if weights is None else sum(weights[element] for element in held)


def beside_sage(family: str, size: int, seed: int) -> Iterator[Row]:
    """Our warm time for a largest and for a heaviest set, and SageMath's as a multiple of it."""
    rng = random.Random(seed)
    first, second = (FAMILIES[family](size, rng) for _ in range(2))
    random_weights = {element: rng.randint(1, 1000) for element in range(size)}
    for goal, weights, methods in (
        ("largest", None, ["intersection", "intersection_unweighted"]),
        ("heaviest", random_weights, ["intersection"]),
    ):
        case = f"{family}, {goal}"
        held, seconds = timed_warm(partial(mk.common_independent_set, first.ours, second.ours, weights), thrice_below=3)
        require(first.ours.is_independent(held) and second.ours.is_independent(held), "the set is dependent")
        yield Row(case, "common_independent_set", size, seconds, "s", seconds=seconds, detail=f"{len(held):,} elements")

        for method in methods:
            subject = f"SageMath {method}"
            try:
                their_first, their_second = first.make_theirs(), second.make_theirs()
            except ImportError as error:
                yield Row(case, subject, size, None, "", detail=f"{error}; {_SAGE_ADVICE}", status="skipped")
                continue
            arguments = [their_second] if weights is None else [their_second, weights]
            theirs, their_seconds = timed(partial(getattr(their_first, method), *arguments))
            require(_value(theirs, weights) == _value(held, weights), f"{subject} gave another value")
            target = ">= 1" if method == "intersection" else ""
            yield Row(case, subject, size, their_seconds / seconds, "x our time", target, their_seconds)
