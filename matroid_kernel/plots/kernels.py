"""Pictures of the lattice of kernels, and of a run of the solver."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice, product
from statistics import mean
from typing import TYPE_CHECKING, Any

from _mk_support.errors import InputError
from kernel import KernelLattice, KernelRun
from matroid_kernel.plots.canvas import FAINT, HELD, WARNING, axes_for, label, legend_below, require_few
from matroids.for_solvers import positions

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


_MOST_NODES = 100


def plot_rotations(lattice: KernelLattice[Any], *, ax: Axes | None = None) -> Axes:
    """Draw the rotations, each with what leaves and what enters, below those that must come before it.

    Parameters
    ----------
    lattice
        A lattice with up to 100 rotations.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require_few(len(lattice.rotations), _MOST_NODES, "rotations")
    texts = [f"out: {_listed(leaving)}\nin: {_listed(entering)}" for leaving, entering in lattice.rotations]
    return _draw_order(axes_for(ax), lattice.rotation_graph(), texts)


def plot_lattice(lattice: KernelLattice[Any], *, ax: Axes | None = None) -> Axes:
    """Draw every kernel, side 1's best on top, with a line for each rotation. What all kernels have is left out.

    Parameters
    ----------
    lattice
        A lattice with up to 100 kernels.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    import networkx as nx

    kernels = positions(list(islice(lattice, _MOST_NODES + 1)))
    require_few(len(kernels), _MOST_NODES, "kernels")
    graph: nx.DiGraph[int] = nx.empty_graph(len(kernels), nx.DiGraph)
    for (kernel, number), (leaving, entering) in product(kernels.items(), lattice.rotations):
        if leaving <= kernel and (after := kernel - leaving | entering) in kernels:
            graph.add_edge(number, kernels[after])
    shared = lattice.essential_elements
    return _draw_order(axes_for(ax), graph, [_listed(kernel - shared) or "the only kernel" for kernel in kernels])


def _listed(elements: Iterable[Any]) -> str:
    return label(", ".join(sorted(map(str, elements), key=lambda text: (len(text), text))))


def _draw_order(ax: Axes, graph: nx.DiGraph[int], texts: Sequence[str]) -> Axes:
    import networkx as nx

    place: dict[int, tuple[float, int]] = {}
    for depth, nodes in enumerate(nx.topological_generations(graph)):
        below_parents = sorted(nodes, key=lambda node: (mean([place[up][0] for up in graph.pred[node]] or [0]), node))
        place |= {node: ((at + 0.5) / len(nodes), -depth) for at, node in enumerate(below_parents)}
    for upper, lower in graph.edges:
        ax.plot(*zip(place[upper], place[lower]), color=FAINT, zorder=1)
    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": HELD}
    for node, (x, y) in place.items():
        ax.text(x, y, texts[node], ha="center", va="center", fontsize="small", bbox=box)
    ax.set(xlim=(0, 1), ylim=(min((y for _, y in place.values()), default=0) - 0.5, 0.5))
    ax.set_axis_off()
    return ax


def plot_run(run: KernelRun[Any], *, ax: Axes | None = None) -> Axes:
    """Draw a run step by step: each element is a bar from its proposal to its rejection, or to the end.

    Parameters
    ----------
    run
        What ``run_kernel(m1, m2, trace=True)`` returned, with up to 200 proposals.
    ax
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if run.proposals and not run.steps:
        raise InputError("the run has no steps; make it with run_kernel(m1, m2, trace=True)")
    require_few(run.proposals, 200, "proposals")
    ax, steps = axes_for(ax), list(enumerate(run.steps, 1))
    proposed = {element: number for number, (action, element) in steps if action == "propose"}
    rejected = {element: number for number, (action, element) in steps if action == "reject"}
    row = positions(proposed)
    for title, color, elements in (("in the kernel", HELD, run.kernel), ("held for a time", FAINT, rejected)):
        if shown := [element for element in proposed if element in elements]:
            lengths = [rejected.get(element, len(steps) + 1) - proposed[element] for element in shown]
            starts = [proposed[element] for element in shown]
            ax.barh([row[element] for element in shown], lengths, 0.5, starts, color=color, label=title)
    if rejected:
        ax.plot(list(rejected.values()), [row[element] for element in rejected], "x", color=WARNING, label="rejected")
    ax.set_yticks(range(len(row)), list(map(label, row)))
    ax.set(xlabel="step", ylim=(len(row) - 0.4, -0.6))
    ax.locator_params(axis="x", integer=True)
    legend_below(ax, drop=0.12)
    return ax
