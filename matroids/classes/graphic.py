"""The forests of a graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from typing_extensions import override

from _mk_support.errors import InputError
from matroids.ground_set import BaseMatroid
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
    >>> triangle = nx.complete_graph(3)
    >>> GraphicMatroid(triangle.edges, triangle).is_independent(frozenset(triangle.edges))
    False
    """

    def __init__(self, order: Iterable[Edge], graph: nx.Graph[Any]) -> None:
        super().__init__(order)
        shape, length = ("(u, v, key)", 3) if graph.is_multigraph() else ("(u, v)", 2)
        number = {vertex: index for index, vertex in enumerate(graph)}
        self._vertices = len(number)
        self._ends: dict[Edge, tuple[int, int]] = {}
        for edge in self.order:
            if not isinstance(edge, tuple) or len(edge) != length or not graph.has_edge(*edge):
                raise InputError(f"the order has {edge!r}, which is not an edge {shape} of the graph")
            if not graph.is_directed() and (edge[1], edge[0], *edge[2:]) in self._ends:
                raise InputError(f"the order lists the edge {edge!r} in both directions")
            self._ends[edge] = number[edge[0]], number[edge[1]]

    @override
    def _is_independent(self, subset: frozenset[Edge]) -> bool:
        leader = list(range(self._vertices))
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
        """Keeps a rooted forest, in which a circuit is a path."""
        return _RootedForest(self._ends, self._vertices)


class _RootedForest:
    def __init__(self, ends: dict[Edge, tuple[int, int]], vertices: int) -> None:
        self._ends = ends
        self._parent = [-1] * vertices
        self._edge_up: list[Edge] = [()] * vertices
        self._root = list(range(vertices))
        self._size = [1] * vertices  # read at roots only
        self._neighbours: list[set[int]] = [set() for _ in range(vertices)]

    def _relabel(self, top: int, root: int) -> int:
        """Give the vertices from `top` down a new root, and count them."""
        below = [top]
        for vertex in below:
            self._root[vertex] = root
            up = self._parent[vertex]
            below.extend(other for other in self._neighbours[vertex] if other != up)
        return len(below)

    def can_add(self, edge: Edge) -> bool:
        u, v = self._ends[edge]
        return self._root[u] != self._root[v]

    def add(self, edge: Edge) -> None:
        u, v = self._ends[edge]
        if self._size[self._root[u]] > self._size[self._root[v]]:
            u, v = v, u
        # Hang the smaller tree below v, turning round the path from u to its old root.
        vertex, above = u, v
        while vertex >= 0:
            next_vertex, self._parent[vertex] = self._parent[vertex], above
            self._edge_up[vertex], edge = edge, self._edge_up[vertex]
            vertex, above = next_vertex, vertex
        self._neighbours[u].add(v)
        self._neighbours[v].add(u)
        self._size[self._root[v]] += self._relabel(u, self._root[v])

    def remove(self, edge: Edge) -> None:
        u, v = self._ends[edge]
        if self._parent[u] != v:
            u, v = v, u
        self._neighbours[u].remove(v)
        self._neighbours[v].remove(u)
        self._parent[u] = -1
        self._size[u] = self._relabel(u, u)
        self._size[self._root[v]] -= self._size[u]

    def circuit(self, edge: Edge) -> list[Edge]:
        u, v = self._ends[edge]
        parent = self._parent
        above_u = set()
        vertex = u
        while vertex >= 0:
            above_u.add(vertex)
            vertex = parent[vertex]
        path = []
        while v not in above_u:
            path.append(self._edge_up[v])
            v = parent[v]
        while u != v:
            path.append(self._edge_up[u])
            u = parent[u]
        return path
