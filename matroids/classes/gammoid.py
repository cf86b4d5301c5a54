"""Sets of vertices that disjoint paths can reach."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from typing_extensions import override

from _mk_support.errors import InputError
from matroids.classes import slot_matching
from matroids.compiled_form import CompiledForm
from matroids.ground_set import BaseMatroid, Recipe
from matroids.independent_sets import fits, set_of_form
from matroids.pieces.networks import Network
from matroids.protocol import E, IndependentSet

if TYPE_CHECKING:
    import networkx as nx


class Gammoid(BaseMatroid[E]):
    """A set of vertices is independent if vertex-disjoint paths from `sources` end at all of them.

    Parameters
    ----------
    order
        The vertices that form the ground set, best first. A source reaches itself.
    graph
        A networkx DiGraph (an undirected edge runs both ways). Later changes to it have no effect.
    sources
        The vertices at which paths may start.

    Examples
    --------
    >>> import networkx as nx
    >>> import matroid_kernel as mk
    >>> graph = nx.DiGraph([("s", "gate"), ("t", "gate"), ("gate", "a"), ("gate", "b"), ("t", "c")])
    >>> routes = mk.Gammoid("abc", graph, ["s", "t"])
    >>> routes.is_independent(frozenset("ac")), routes.is_independent(frozenset("ab"))
    (True, False)
    """

    def __init__(self, order: Iterable[E], graph: nx.DiGraph[Any], sources: Iterable[Hashable]) -> None:
        super().__init__(order)
        self._vertices = list(graph)
        number = {vertex: index for index, vertex in enumerate(self._vertices)}
        sources = list(sources)
        for what, vertices in (("the order has", self.order), ("the sources have", sources)):
            for vertex in vertices:
                if vertex not in number:
                    raise InputError(f"{what} {vertex!r}, which is not a vertex of the graph")
        arcs: list[tuple[int, int]] = []
        for tail, successors in graph.adjacency():
            for head in successors:
                if head != tail:  # a loop lies on no path
                    arcs.append((number[tail], number[head]))
        tails, heads = np.array(arcs, dtype=np.int64).reshape(-1, 2).T
        by_head = np.argsort(heads, kind="stable")
        self._flow = Network(
            vertices=len(number),
            tails=tails[by_head],
            heads=heads[by_head],
            sources=np.array(sorted({number[source] for source in sources}), dtype=np.int64),
            vertex_of=np.array([number[element] for element in self.order], dtype=np.int64),
        )
        self._form = slot_matching.form_of_paths(self._flow)

    @property
    def sources(self) -> list[Hashable]:
        """The vertices at which paths may start."""
        return [self._vertices[source] for source in self._flow.sources.tolist()]

    @property
    def arcs(self) -> list[tuple[Hashable, Hashable]]:
        """The graph's arcs as (tail, head)."""
        ends = zip(self._flow.tails.tolist(), self._flow.heads.tolist())
        return [(self._vertices[tail], self._vertices[head]) for tail, head in ends]

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return fits(Gammoid.independent_set(self), subset)  # not a subclass's, which this test must judge

    def independent_set(self) -> IndependentSet[E]:
        """An empty set that keeps the disjoint paths, and changes them by one augmentation a step."""
        return set_of_form(self, self._form)

    def compiled_form(self) -> CompiledForm:
        """The functions behind `independent_set`, for the library to compile."""
        return self._form

    def _network(self) -> Network:
        return self._flow

    def _recipe(self) -> Recipe:
        return {"type": "gammoid", "sources": self.sources, "arcs": list(map(list, self.arcs))}
