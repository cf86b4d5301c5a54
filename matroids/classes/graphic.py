"""The forests of a graph."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from typing_extensions import override

from _mk_support.errors import InputError
from matroids.classes import rooted_trees
from matroids.compiled_form import CompiledForm
from matroids.ground_set import BaseMatroid, Recipe
from matroids.independent_sets import set_of_form
from matroids.protocol import IndependentSet

if TYPE_CHECKING:
    import networkx as nx

Edge = tuple[Any, ...]


class GraphicMatroid(BaseMatroid[Edge]):
    """A set of edges is independent if it has no cycle.

    Parameters
    ----------
    order
        The edges that form the ground set, best first: ``(u, v)``, or ``(u, v, key)`` in a multigraph.
    graph
        A networkx graph or multigraph. Directions are ignored, and later changes to it have no effect.

    Examples
    --------
    >>> import networkx as nx
    >>> import matroid_kernel as mk
    >>> triangle = nx.complete_graph(3)
    >>> mk.GraphicMatroid(triangle.edges, triangle).is_independent(frozenset(triangle.edges))
    False
    """

    def __init__(self, order: Iterable[Edge], graph: nx.Graph[Any]) -> None:
        super().__init__(order)
        edge_shape = "(u, v, key)" if graph.is_multigraph() else "(u, v)"
        edge_length = 3 if graph.is_multigraph() else 2
        number = {vertex: index for index, vertex in enumerate(graph)}
        self._vertex_count = len(number)
        self._ends: dict[Edge, tuple[int, int]] = {}
        for edge in self.order:
            if not isinstance(edge, tuple) or len(edge) != edge_length or not graph.has_edge(*edge):
                raise InputError(f"the order has {edge!r}, which is not an edge {edge_shape} of the graph")
            reversed_edge = (edge[1], edge[0], *edge[2:])
            if not graph.is_directed() and reversed_edge in self._ends:
                raise InputError(f"the order lists the edge {edge!r} in both directions")
            self._ends[edge] = number[edge[0]], number[edge[1]]
        vertex_of_end = np.fromiter(chain.from_iterable(self._ends.values()), np.int32, 2 * len(self._ends))
        self._form = rooted_trees.form(vertex_of_end, self._vertex_count)

    @override
    def _is_independent(self, subset: frozenset[Edge]) -> bool:
        """Union-find: `leader` leads from each vertex to the one that stands for its tree."""
        leader = list(range(self._vertex_count))
        for edge in subset:
            u, v = self._ends[edge]
            while leader[u] != u:
                leader[u] = leader[leader[u]]  # path halving
                u = leader[u]
            while leader[v] != v:
                leader[v] = leader[leader[v]]
                v = leader[v]
            if u == v:
                return False
            leader[u] = v
        return True

    def independent_set(self) -> IndependentSet[Edge]:
        """An empty set that keeps its edges as rooted trees, in which a circuit is a path."""
        return set_of_form(self, self._form)

    def compiled_form(self) -> CompiledForm:
        """The functions behind `independent_set`, for the library to compile."""
        return self._form

    def _recipe(self) -> Recipe:
        return {"type": "graphic"}
