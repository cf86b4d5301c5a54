"""Drawing a partial order as boxes of text, in rows from the top down. Lengths are in inches.

Each node goes in the first row below all its parents. An edge that skips rows gets a *waypoint* in each of them: a
narrow node without a box, which keeps its line from passing behind the boxes there. Within a row, the nodes are sorted
by the mean position of their parents, which spares many crossings.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import mean
from typing import TYPE_CHECKING, NamedTuple

from matroid_kernel.plots.canvas import FAINT, HELD, LINE_HEIGHT, Size, canvas_for, literal, widest

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

_GAP_BESIDE_BOXES = 0.4
_GAP_BELOW_BOXES = 0.45


class _Place(NamedTuple):
    """Where a node is."""

    x: float  # of its centre, as a share of the picture's width
    top: float  # of the tallest box in its row; y runs from 0 down
    bottom: float

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2


def draw_order(ax: Axes | None, graph: nx.DiGraph[int], boxes: Sequence[Sequence[str]]) -> Axes:
    """Draw each node i of `graph` as a box with the lines `boxes[i]`, below the nodes with an edge to it."""
    rows, routes = _rows_and_routes(graph)
    places, size = _lay_out(rows, routes, boxes)
    canvas = canvas_for(ax, size)
    for route in routes:
        # A line goes straight down through a row, and slants only between the rows.
        xs = []
        ys = []
        for node in route:
            xs += [places[node].x, places[node].x]
            ys += [places[node].top, places[node].bottom]
        ys[0] = places[route[0]].y
        ys[-1] = places[route[-1]].y
        canvas.ax.plot(xs, ys, color=FAINT, zorder=1)
    frame = {"boxstyle": "round", "facecolor": "white", "edgecolor": HELD}
    for node, lines in enumerate(boxes):
        text = literal("\n".join(lines))
        x = places[node].x
        y = places[node].y
        canvas.ax.text(x, y, text, ha="center", va="center", ma="left", fontsize=canvas.font_size, bbox=frame)
    canvas.ax.set(xlim=(0, 1), ylim=(-size.height, 0))
    canvas.ax.set_axis_off()
    return canvas.ax


def _rows_and_routes(graph: nx.DiGraph[int]) -> tuple[list[list[int]], list[list[int]]]:
    """The nodes of each row, and for each edge the nodes along it. Waypoints are numbered on from the graph's nodes."""
    import networkx as nx

    rows = [list(row) for row in nx.topological_generations(graph)]
    depth = {node: index for index, row in enumerate(rows) for node in row}
    next_waypoint = len(graph)
    routes = []
    for upper, lower in graph.edges:
        route = [upper]
        for row in rows[depth[upper] + 1 : depth[lower]]:
            row.append(next_waypoint)
            route.append(next_waypoint)
            next_waypoint += 1
        routes.append([*route, lower])
    return rows, routes


def _lay_out(
    rows: list[list[int]], routes: list[list[int]], boxes: Sequence[Sequence[str]]
) -> tuple[dict[int, _Place], Size]:
    """The place of each node, and the size of the whole. Every row is spread over the full width."""
    parents = defaultdict(list)
    for route in routes:
        for upper, lower in pairwise(route):
            parents[lower].append(upper)
    places: dict[int, _Place] = {}

    def below_its_parents(node: int) -> tuple[float, int]:
        xs = [places[parent].x for parent in parents[node]]
        return mean(xs or [0]), node

    width = 0.0
    height = 0.0
    for row in rows:
        lines_of = {node: boxes[node] if node < len(boxes) else [] for node in row}
        width_of = {node: widest(lines) + _GAP_BESIDE_BOXES for node, lines in lines_of.items()}
        row_width = sum(width_of.values())
        box_height = (max(map(len, lines_of.values())) + 0.5) * LINE_HEIGHT  # half a line is for the frame
        top = -height - _GAP_BELOW_BOXES / 2
        left = 0.0
        for node in sorted(row, key=below_its_parents):
            places[node] = _Place((left + width_of[node] / 2) / row_width, top, top - box_height)
            left += width_of[node]
        width = max(width, row_width)
        height += box_height + _GAP_BELOW_BOXES
    return places, Size(width, height)
