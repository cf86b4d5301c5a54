"""Hypothesis strategies for small matroids, and a conformance suite for a new class. Needs the ``testing`` extra."""

# ruff: noqa: E402 (the check for the extra comes before its import)
from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from _mk_support.errors import require_extra

require_extra("hypothesis", "testing", "matroids.testing")

import networkx as nx
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.stateful import run_state_machine_as_test

import matroids as mk
from matroids.checks.axioms import all_subsets, greedy
from matroids.checks.set_machine import SetMachine
from matroids.operations.parallel_extension import MappedMatroid
from matroids.protocol import OrderedMatroid

__all__ = [
    "MatroidConformance",
    "gammoids",
    "graphic_matroids",
    "laminar_matroids",
    "linear_matroids",
    "ordered_matroids",
    "partition_matroids",
    "transversal_matroids",
    "uniform_matroids",
]

Elements = Sequence[Any] | None
Matroid = OrderedMatroid[Any]

_MOST_ELEMENTS = 7  # of a ground set that is not given
_CIRCUITS_TRIED = 8  # on each instance
_ELEMENTS_COMPARED = 6  # on all of whose subsets an operation is held against its definition


def _order(draw: st.DrawFn, elements: Elements) -> list[Any]:
    """The elements in a random order; for None, the first few numbers."""
    if elements is None:
        elements = range(draw(st.integers(0, _MOST_ELEMENTS)))
    return list(draw(st.permutations(elements)))


def _some(elements: Sequence[Any], most: int | None = None) -> st.SearchStrategy[list[Any]]:
    """Lists of up to `most` distinct elements."""
    if not elements:
        return st.just([])
    return st.lists(st.sampled_from(elements), unique=True, max_size=most)


@st.composite
def uniform_matroids(draw: st.DrawFn, elements: Elements = None) -> Matroid:
    """Uniform matroids.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `UniformMatroid`.
    """
    order = _order(draw, elements)
    return mk.UniformMatroid(order, draw(st.integers(0, len(order))))


@st.composite
def partition_matroids(draw: st.DrawFn, elements: Elements = None) -> Matroid:
    """Partition matroids, some with elements in no block.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `PartitionMatroid`.
    """
    order = _order(draw, elements)
    block_count = 3
    block_of = [draw(st.integers(0, block_count)) for _ in order]  # the last number stands for no block
    blocks = []
    for block in range(block_count):
        members = [element for element, its_block in zip(order, block_of) if its_block == block]
        limit = draw(st.integers(0, 2))
        blocks.append((members, limit))
    return mk.PartitionMatroid(order, blocks)


@st.composite
def laminar_matroids(draw: st.DrawFn, elements: Elements = None) -> Matroid:
    """Laminar matroids, some with empty sets, repeated sets and limits of 0.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `LaminarMatroid`.
    """
    order = _order(draw, elements)
    set_count = draw(st.integers(0, 5))
    parent = [draw(st.integers(-1, node - 1)) for node in range(set_count)]
    members: list[list[Any]] = [[] for _ in parent]
    for element in order:
        node = draw(st.integers(-1, set_count - 1))
        while node >= 0:
            members[node].append(element)
            node = parent[node]
    limits = st.sampled_from([1, 2, 1, 3, 2, 0])  # 1 and 2 are the likeliest
    return mk.LaminarMatroid(order, [(group, draw(limits)) for group in members])


@st.composite
def transversal_matroids(draw: st.DrawFn, elements: Elements = None) -> Matroid:
    """Transversal matroids over four slots.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `TransversalMatroid`.
    """
    order = _order(draw, elements)
    return mk.TransversalMatroid(order, {element: draw(_some(range(4), 3)) for element in order})


@st.composite
def gammoids(draw: st.DrawFn, elements: Elements = None) -> Matroid:
    """Gammoids whose graphs may have cycles, and whose elements may be sources or lie on paths.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `Gammoid`, under other names if `elements` are given.
    """
    order = _order(draw, elements)
    vertices = range(-4, len(order))  # the negative ones are no elements
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_nodes_from(vertices)
    for head in vertices:
        tails = draw(_some(vertices, 3))
        graph.add_edges_from((tail, head) for tail in tails)
    sources = [*vertices[:2], *draw(_some(vertices, 2))]
    gammoid = mk.Gammoid(range(len(order)), graph, sources)
    return gammoid if elements is None else MappedMatroid(gammoid, dict(zip(order, gammoid.order)))


@st.composite
def graphic_matroids(draw: st.DrawFn, elements: Elements = None) -> Matroid:
    """Graphic matroids of multigraphs on five vertices; with `elements`, the edges go by those names.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `GraphicMatroid`, under other names if `elements` are given.
    """
    order = _order(draw, elements)
    vertex = st.integers(0, 4)
    edges = [(draw(vertex), draw(vertex), key) for key in range(len(order))]
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for edge in edges:
        graph.add_edge(*edge)
    matroid = mk.GraphicMatroid(edges, graph)
    return matroid if elements is None else MappedMatroid(matroid, dict(zip(order, edges)))


@st.composite
def linear_matroids(draw: st.DrawFn, elements: Elements = None) -> Matroid:
    """Linear matroids over GF(2), GF(3) and the rationals.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `LinearMatroid`.
    """
    order = _order(draw, elements)
    length = draw(st.integers(1, 4))
    vector = st.lists(st.integers(-2, 2), min_size=length, max_size=length)
    vectors = {element: draw(vector) for element in order}
    prime = draw(st.sampled_from([2, 3, None]))
    return mk.LinearMatroid(order, vectors, prime)


def ordered_matroids(elements: Elements = None) -> st.SearchStrategy[Matroid]:
    """Matroids of any of the classes above, some behind a bare oracle.

    Parameters
    ----------
    elements
        The ground set, which gets a random order; by default up to seven elements.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a matroid from one of the other strategies, or an `OracleMatroid` with its test.
    """
    any_class = st.one_of(
        laminar_matroids(elements),
        partition_matroids(elements),
        uniform_matroids(elements),
        gammoids(elements),
        transversal_matroids(elements),
        graphic_matroids(elements),
        linear_matroids(elements),
    )
    behind_oracle = any_class.map(lambda matroid: mk.OracleMatroid(matroid.order, matroid.is_independent))
    return any_class | behind_oracle


class MatroidConformance:
    """A pytest suite for a matroid class: subclass it, and set `matroids` to a strategy of small instances.

    Runs are seeded; `examples` sets how many instances each test draws.
    """

    matroids: ClassVar[st.SearchStrategy[Any]]
    examples: ClassVar[int] = 30

    def _settings(self) -> settings:
        return settings(
            max_examples=self.examples,
            stateful_step_count=60,
            derandomize=True,
            deadline=None,
            database=None,
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )

    def _for_all(self, check: Callable[[Matroid, list[Any]], None]) -> None:
        """Call `check` with drawn matroids, each with some of its elements."""

        @self._settings()
        @given(type(self).matroids, st.data())
        def run(matroid: Matroid, data: st.DataObject) -> None:
            check(matroid, data.draw(_some(list(matroid.order))))

        run()

    def test_axioms_and_capabilities(self) -> None:
        def check(matroid: Matroid, _: list[Any]) -> None:
            report = mk.check_matroid(matroid, samples=8)
            assert report, report.message

        self._for_all(check)

    def test_sets_answer_truly_after_any_sequence_of_calls(self) -> None:
        def machine() -> SetMachine:
            return SetMachine(type(self).matroids)

        run_state_machine_as_test(machine, settings=self._settings())  # type: ignore[arg-type]

    def test_choice_and_rank_follow_the_greedy_algorithm(self) -> None:
        def check(matroid: Matroid, subset: list[Any]) -> None:
            best_first = [element for element in matroid.order if element in subset]
            expected = frozenset(greedy(matroid.is_independent, best_first))
            assert mk.choice(matroid, subset) == expected
            assert mk.rank(matroid, subset) == len(expected)

        self._for_all(check)

    def test_circuits_are_minimal_dependent_sets(self) -> None:
        def check(matroid: Matroid, subset: list[Any]) -> None:
            held = frozenset(greedy(matroid.is_independent, subset))
            outsiders = [element for element in matroid.order if element not in held]
            for element in outsiders[:_CIRCUITS_TRIED]:
                circuit = mk.circuit(matroid, held, element)
                assert bool(circuit) != bool(matroid.is_independent(held | {element}))
                assert not circuit or not matroid.is_independent(circuit)
                assert all(matroid.is_independent(circuit - {member}) for member in circuit)

        self._for_all(check)

    def test_operations_follow_their_definitions(self) -> None:
        def check(matroid: Matroid, subset: list[Any]) -> None:
            test = matroid.is_independent
            order = list(matroid.order)
            base_of_subset = frozenset(greedy(test, subset))
            full_rank = len(greedy(test, order))

            def leaves_a_base(members: frozenset[Any]) -> bool:
                others = [element for element in order if element not in members]
                return len(greedy(test, others)) == full_rank

            definitions: list[tuple[Matroid, Callable[[frozenset[Any]], bool]]] = [
                (mk.restrict(matroid, subset), test),
                (mk.reorder(matroid, order[::-1]), test),
                (mk.contract(matroid, subset), lambda members: test(members | base_of_subset)),
                (mk.truncate(matroid, 2), lambda members: len(members) <= 2 and test(members)),
                (mk.dual(matroid), leaves_a_base),
            ]
            for derived, definition in definitions:
                for members in all_subsets(derived.order[:_ELEMENTS_COMPARED]):
                    assert derived.is_independent(members) == bool(definition(members))
                report = mk.check_matroid(derived, samples=2)
                assert report, report.message

        self._for_all(check)
