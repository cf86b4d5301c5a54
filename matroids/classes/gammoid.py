"""Sets of vertices that disjoint paths can reach."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any, Generic

from typing_extensions import override

from _mk_support.errors import InputError
from matroids.ground_set import BaseMatroid
from matroids.protocol import E, IndependentSet

if TYPE_CHECKING:
    import networkx as nx

_SUPPLY = -1  # the node that feeds every source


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
    >>> graph = nx.DiGraph([("s", "gate"), ("t", "gate"), ("gate", "a"), ("gate", "b"), ("t", "c")])
    >>> routes = Gammoid("abc", graph, ["s", "t"])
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
        self._sources = sorted({number[source] for source in sources})
        self._number = {element: number[element] for element in self.order}
        # Vertex v splits into the nodes 2v (in) and 2v + 1 (out), so that one path at most passes through it.
        self._arcs_into: list[list[int]] = [[] if node % 2 == 0 else [node - 1] for node in range(2 * len(number))]
        for source in self._sources:
            self._arcs_into[2 * source].append(_SUPPLY)
        for tail, heads in graph.adjacency():
            for head in heads:
                if head != tail:
                    self._arcs_into[2 * number[head]].append(2 * number[tail] + 1)

    @property
    def sources(self) -> list[Hashable]:
        """The vertices at which paths may start."""
        return [self._vertices[source] for source in self._sources]

    @property
    def arcs(self) -> list[tuple[Hashable, Hashable]]:
        """The graph's arcs as (tail, head)."""
        return [
            (self._vertices[tail // 2], head)
            for head, tails in zip(self._vertices, self._arcs_into[::2])
            for tail in tails
            if tail != _SUPPLY
        ]

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        paths = _DisjointPaths(self._number, self._arcs_into)
        return all(paths.try_add(element) for element in subset)

    def independent_set(self) -> IndependentSet[E]:
        """Keeps the disjoint paths, and changes them by one augmentation a step."""
        return _DisjointPaths(self._number, self._arcs_into)


class _DisjointPaths(Generic[E]):
    def __init__(self, number: dict[E, int], arcs_into: list[list[int]]) -> None:
        self._number = number
        self._arcs_into = arcs_into
        self._before: dict[int, int] = {}  # each node's predecessor on its path
        self._after: dict[int, int] = {}
        self._ending_at: dict[int, E] = {}
        self._cut_off: set[int] = set()  # nodes that the supply cannot reach; true until a removal

    def _search(self, element: E, skipped: set[int] | frozenset[int]) -> dict[int, int]:
        """Walk the residual graph backwards from `element`: each node found maps to its next step."""
        target = 2 * self._number[element] + 1
        step = {target: target}
        waiting = [target]
        before, after = self._before, self._after
        for node in waiting:
            used = before.get(node)
            for tail in self._arcs_into[node]:
                if tail != used and tail not in step and tail not in skipped:
                    step[tail] = node
                    if tail == _SUPPLY:
                        return step
                    waiting.append(tail)
            undone = after.get(node)
            if undone is not None and undone not in step and undone not in skipped:
                step[undone] = node
                waiting.append(undone)
        return step

    def can_add(self, element: E) -> bool:
        step = self._search(element, self._cut_off)
        if _SUPPLY not in step:
            self._cut_off.update(step)
        return _SUPPLY in step

    def try_add(self, element: E) -> bool:
        step = self._search(element, self._cut_off)
        if _SUPPLY not in step:
            return False
        node, gained = _SUPPLY, []
        while (following := step[node]) != node:
            if self._before.get(node) == following:
                del self._before[node], self._after[following]
            else:
                gained.append((node, following))
            node = following
        for tail, head in gained:
            self._before[head] = tail
            self._after[tail] = head
        self._ending_at[node] = element
        return True

    def add(self, element: E) -> None:
        self.try_add(element)

    def remove(self, element: E) -> None:
        node = 2 * self._number[element] + 1
        del self._ending_at[node]
        while node != _SUPPLY:
            node = self._before.pop(node)
            self._after.pop(node, None)
        self._cut_off.clear()

    def circuit(self, element: E) -> list[E]:
        return [self._ending_at[node] for node in self._search(element, frozenset()) if node in self._ending_at]
