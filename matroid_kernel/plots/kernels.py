"""Pictures of the lattice of kernels, and of a run of the solver."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

from _mk_support.errors import InputError
from kernel import KernelLattice, KernelRun
from matroid_kernel.plots.canvas import (
    FAINT,
    HELD,
    LINE_HEIGHT,
    WARNING,
    Size,
    canvas_for,
    legend_above,
    literal,
    require_few,
    widest,
)
from matroid_kernel.plots.contract_names import element_names
from matroid_kernel.plots.orders import draw_order
from matroids.for_solvers import positions
from reductions import Market, MarketLattice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_BOXES = 100
_MOST_PROPOSALS = 200
_MOST_LINES = 60  # in one list of a box
_MOST_LINES_FOR_WHOLE_KERNELS = 12
_LINE_LENGTH = 40  # characters, where the elements of a box run on

# Lengths, in inches.
_ROW_HEIGHT = 0.2
_BARS_WIDTH = 5
_LEGEND_AND_AXIS_HEIGHT = 0.9


def plot_rotations(lattice: KernelLattice[Any], *, market: Market | None = None, ax: Axes | None = None) -> Axes:
    """Draw the rotations, each with what leaves and what enters, below those that must come before it.

    Parameters
    ----------
    lattice
        A lattice with up to 100 rotations.
    market
        The market whose contracts, or copies of them, the elements are. They are then labelled by their agents' names.
        A lattice from `stable_matchings` knows its market.
    ax
        Where to draw; by default in a new figure, as large as the labels need.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.
    """
    require_few(len(lattice.rotations), _MOST_BOXES, "rotations")
    market = _market_of(lattice) if market is None else market
    names = element_names(lattice.stable_elements, market)
    boxes = []
    for leaving, entering in lattice.rotations:
        leaving_lines = [f"out: {line}" for line in _listed(leaving, names, one_to_a_line=market is not None)]
        entering_lines = [f"in: {line}" for line in _listed(entering, names, one_to_a_line=market is not None)]
        boxes.append(leaving_lines + entering_lines)
    graph = lattice.rotation_graph()
    if not boxes:
        graph.add_node(0)
        boxes.append(["no rotations"])
    return draw_order(ax, graph, boxes)


def plot_lattice(lattice: KernelLattice[Any], *, market: Market | None = None, ax: Axes | None = None) -> Axes:
    """Draw every kernel, side 1's best on top, with a line for each rotation. What all kernels have is left out.

    If the rest of a kernel takes more than 12 lines, only the top one is listed. Each of the others then shows, marked
    with a plus, what it gains over the kernels just above it.

    Parameters
    ----------
    lattice
        A lattice with up to 100 kernels.
    market
        The market whose contracts, or copies of them, the elements are. They are then labelled by their agents' names.
        A lattice from `stable_matchings` knows its market.
    ax
        Where to draw; by default in a new figure, as large as the labels need.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.
    """
    import networkx as nx

    number_of = positions(list(islice(lattice, _MOST_BOXES + 1)))
    require_few(len(number_of), _MOST_BOXES, "kernels")
    graph: nx.DiGraph[int] = nx.empty_graph(len(number_of), nx.DiGraph)
    for kernel, number in number_of.items():
        for leaving, entering in lattice.rotations:
            rotated = (kernel - leaving) | entering
            if leaving <= kernel and rotated in number_of:
                graph.add_edge(number, number_of[rotated])

    market = _market_of(lattice) if market is None else market
    shared = lattice.essential_elements
    names = element_names(lattice.stable_elements - shared, market)
    kernels = list(number_of)
    boxes = [_listed(kernel - shared, names, one_to_a_line=market is not None) for kernel in kernels]
    if max(map(len, boxes)) > _MOST_LINES_FOR_WHOLE_KERNELS:
        for number in range(1, len(kernels)):  # kernel 0 is the top
            gained = {element for above in graph.pred[number] for element in kernels[number] - kernels[above]}
            boxes[number] = [f"+ {line}" for line in _listed(gained, names, one_to_a_line=market is not None)]
    return draw_order(ax, graph, [lines or ["the only kernel"] for lines in boxes])


def _market_of(lattice: KernelLattice[Any]) -> Market | None:
    return lattice._market if isinstance(lattice, MarketLattice) else None


def _listed(elements: Iterable[Any], names: Mapping[Any, str], one_to_a_line: bool) -> list[str]:
    """The lines that name these elements in a box."""
    lines = sorted((names[element] for element in elements), key=_natural_order)
    if not one_to_a_line:
        lines = textwrap.wrap(", ".join(lines), _LINE_LENGTH, break_long_words=False, break_on_hyphens=False)
    if len(lines) <= _MOST_LINES:
        return lines
    shown = lines[: _MOST_LINES - 1]
    return [*shown, f"and {len(lines) - len(shown):,} more lines"]


def _natural_order(name: str) -> tuple[list[str | int], str]:
    """A key that puts "e2" before "e10". Splitting gives text and digits in turns, so like is compared with like."""
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def plot_run(run: KernelRun[Any], *, market: Market | None = None, ax: Axes | None = None) -> Axes:
    """Draw a run step by step: each element is a bar from its proposal to its rejection, or to the end.

    Parameters
    ----------
    run
        What ``run_kernel(m1, m2, trace=True)`` returned, with up to 200 proposals.
    market
        The market whose contracts, or copies of them, the elements are. They are then labelled by their agents' names.
    ax
        Where to draw; by default in a new figure, as large as the labels need.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on. Save the picture with ``ax.figure.savefig(path)``.
    """
    if run.proposals and not run.steps:
        raise InputError("the run has no steps; make it with run_kernel(m1, m2, trace=True)")
    require_few(run.proposals, _MOST_PROPOSALS, "proposals")
    steps = list(enumerate(run.steps, 1))
    proposal_step = {element: number for number, (action, element) in steps if action == "propose"}
    rejection_step = {element: number for number, (action, element) in steps if action == "reject"}
    end = len(steps) + 1
    row = positions(proposal_step)
    names = element_names(row, market)

    width = widest(names.values()) + _BARS_WIDTH
    height = len(row) * _ROW_HEIGHT + _LEGEND_AND_AXIS_HEIGHT
    ax, _, font_size = canvas_for(ax, Size(width, height), least=Size(0, len(row) * LINE_HEIGHT))
    for title, color, elements in (("in the kernel", HELD, run.kernel), ("held for a time", FAINT, rejection_step)):
        shown = [element for element in row if element in elements]
        if shown:
            rows = [row[element] for element in shown]
            starts = [proposal_step[element] for element in shown]
            lengths = [rejection_step.get(element, end) - proposal_step[element] for element in shown]
            ax.barh(rows, lengths, height=0.5, left=starts, color=color, label=title)
    if rejection_step:
        rows = [row[element] for element in rejection_step]
        ax.plot(list(rejection_step.values()), rows, "x", color=WARNING, label="rejected")

    ax.set_yticks(range(len(row)), [literal(names[element]) for element in row], fontsize=font_size)
    ax.set(xlabel="step", xlim=(0.5, end + 0.5), ylim=(len(row) - 0.4, -0.6), axisbelow=True)
    ax.grid(axis="y", alpha=0.25)  # which leads the eye from a name to its bar
    ax.locator_params(axis="x", integer=True)
    legend_above(ax)
    return ax
