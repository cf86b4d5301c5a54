"""The forests of a graph."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import starmap
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from typing_extensions import override

from _mk_support.arrays import pair_keys
from _mk_support.errors import InputError
from matroids.classes import rooted_trees
from matroids.compiled_form import CompiledForm
from matroids.ground_set import BaseMatroid, Recipe, positions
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
        _require_edges(self.order, graph)
        number = positions(graph)
        self._vertex_count = len(number)
        self._vertex_of_end = np.empty(2 * len(self.order), dtype=np.int32)
        for end in range(2):
            vertices = map(itemgetter(end), self.order)
            self._vertex_of_end[end::2] = np.fromiter(map(number.__getitem__, vertices), np.int32, len(self.order))
        if not graph.is_directed():
            self._refuse_both_directions()
        self._form = rooted_trees.form(self._vertex_of_end, self._vertex_count)

    def _refuse_both_directions(self) -> None:
        tails, heads = self._vertex_of_end.reshape(-1, 2).T
        keys = np.sort(pair_keys(np.minimum(tails, heads), np.maximum(tails, heads)))
        if np.diff(keys).all():  # no two edges have the same vertices
            return
        for position, edge in enumerate(self.order):
            reversed_edge = (edge[1], edge[0], *edge[2:])
            if self._position.get(reversed_edge, position) < position:
                raise InputError(f"the order lists the edge {edge!r} in both directions")

    @cached_property
    def _ends(self) -> dict[Edge, list[int]]:
        return dict(zip(self.order, self._vertex_of_end.reshape(-1, 2).tolist()))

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


def _require_edges(order: Sequence[Edge], graph: nx.Graph[Any]) -> None:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"the graph must be one of networkx, not {type(graph).__name__}")
    shape, length = ("(u, v, key)", 3) if graph.is_multigraph() else ("(u, v)", 2)
    are_well_formed = set(map(type, order)) <= {tuple} and set(map(len, order)) <= {length}
    if are_well_formed and all(starmap(graph.has_edge, order)):
        return
    for edge in order:
        if not isinstance(edge, tuple) or len(edge) != length or not graph.has_edge(*edge):
            raise InputError(f"the order has {edge!r}, which is not an edge {shape} of the graph")
