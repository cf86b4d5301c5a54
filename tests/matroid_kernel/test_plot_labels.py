"""Plots call contracts by their agents' names, and have room for those names."""

from itertools import combinations

import matplotlib
import networkx as nx
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import matroid_kernel as mk
from matroid_kernel.plots.orders import draw_order

matplotlib.use("agg")

DASH = "\N{EN DASH}"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def crossed(first="Ana", second="Ben"):
    """Two stable matchings, with one rotation between them."""
    workers = {first: ["lab", "shop"], second: ["shop", "lab"]}
    return mk.stable_marriage(workers, {"lab": [second, first], "shop": [first, second]})


def opposed(*attributes):
    """Ana and the lab have a contract for each dictionary of attributes, and rank them in opposite orders."""
    builder = mk.MarketBuilder()
    for rank, values in enumerate(attributes):
        builder.add_contract("Ana", "lab", worker_rank=rank, firm_rank=-rank, **values)
    return builder.build()


def cycle(size):
    """Everyone moves on by one firm in each of two rotations."""
    people = [f"Wilhelmina Featherstonehaugh {number}" for number in range(size)]
    firms = [f"Queen Mary's Hospital {number}" for number in range(size)]
    workers = {people[i]: [firms[(i + step) % size] for step in (0, 1, 2)] for i in range(size)}
    lists = {firms[i]: [people[(i - step) % size] for step in (2, 1, 0)] for i in range(size)}
    return mk.stable_marriage(workers, lists)


def boxes(ax):
    return [text.get_text().replace(DASH, "-").split("\n") for text in ax.texts]


def rows(ax):
    return [text.get_text().replace(DASH, "-") for text in ax.get_yticklabels()]


def test_a_lattice_of_stable_matchings_knows_its_names():
    lattice = mk.stable_matchings(crossed())
    assert boxes(mk.plot_lattice(lattice)) == [["Ana - lab", "Ben - shop"], ["Ana - shop", "Ben - lab"]]
    assert boxes(mk.plot_rotations(lattice)) == [
        ["out: Ana - lab", "out: Ben - shop", "in: Ana - shop", "in: Ben - lab"]
    ]


def test_runs_and_other_lattices_take_their_names_from_a_market():
    market = crossed()
    sides = market.worker_side.matroid, market.firm_side.matroid
    run = mk.run_kernel(*sides, trace=True)
    assert sorted(rows(mk.plot_run(run, market=market))) == ["Ana - lab", "Ben - shop"]
    assert sorted(rows(mk.plot_run(run))) == ["e1", "e3"]
    assert boxes(mk.plot_lattice(mk.KernelLattice(*sides), market=market))[1] == ["Ana - shop", "Ben - lab"]
    with pytest.raises(mk.InputError, match="e3"):
        mk.plot_run(run, market=opposed({}))
    with pytest.raises(mk.InputError, match="must be a Market"):
        mk.plot_run(run, market="market.json")


def test_copies_keep_their_letters():
    market = opposed({})
    auxiliary = mk.AuxiliaryInstance(market)
    ax = mk.plot_lattice(mk.KernelLattice(auxiliary.workers, auxiliary.firms), market=market)
    assert boxes(ax) == [["Ana - lab [x]"], ["Ana - lab [y]"], ["Ana - lab [z]"]]


@pytest.mark.parametrize(
    ("attributes", "marks"),
    [
        ([{"site": "east", "shift": "day"}, {"site": "east", "shift": "night"}], ["day", "night"]),
        ([{"wage": 12}, {"wage": 10}], ["wage 12", "wage 10"]),
        ([{"shift": "day"}, {"shift": "day"}, {"shift": "night"}], ["e1", "e2", "e3"]),
        ([{}, {}], ["e1", "e2"]),
    ],
)
def test_parallel_contracts_are_told_apart(attributes, marks):
    market = opposed(*attributes)
    assert boxes(mk.plot_lattice(mk.stable_matchings(market))) == [[f"Ana - lab ({mark})"] for mark in marks]
    assert set(marks) <= {text.get_text() for text in mk.plot_market(market).texts}
    run = mk.run_kernel(market.worker_side.matroid, market.firm_side.matroid, trace=True)
    assert rows(mk.plot_run(run, market=market)) == [f"Ana - lab ({marks[0]})"]  # though the others are not shown


def test_names_that_look_alike_get_their_ids():
    top, _ = boxes(mk.plot_lattice(mk.stable_matchings(crossed(7, "7"))))
    assert top == ["7 - lab (e1)", "7 - shop (e3)"]


def test_a_student_is_shown_with_her_project():
    market = mk.student_project_allocation({"Ana": ["robots"]}, {"Dr Wu": ["Ana"]}, {"robots": "Dr Wu"}, 1, 1)
    run = mk.run_kernel(market.worker_side.matroid, market.firm_side.matroid, trace=True)
    assert rows(mk.plot_run(run, market=market)) == ["Ana - robots"]


def test_long_kernels_show_what_they_gain():
    lattice = mk.stable_matchings(cycle(13))
    top, middle, _ = boxes(mk.plot_lattice(lattice))
    assert top[2] == "Wilhelmina Featherstonehaugh 2 - Queen Mary's Hospital 2"
    assert middle[2] == "+ Wilhelmina Featherstonehaugh 2 - Queen Mary's Hospital 3"


def draw(plot, market, ax=None):
    if plot is mk.plot_run:
        run = mk.run_kernel(market.worker_side.matroid, market.firm_side.matroid, trace=True)
        return plot(run, market=market, ax=ax)
    if plot in (mk.plot_lattice, mk.plot_rotations):
        return plot(mk.stable_matchings(market), ax=ax)
    return plot(mk.solve(market), ax=ax)


PLOTS = [mk.plot_market, mk.plot_quotas, mk.plot_lattice, mk.plot_rotations, mk.plot_run]


@pytest.mark.parametrize("plot", PLOTS)
def test_names_are_not_mathematics(plot):
    market = mk.stable_marriage(
        {"$\\a": ["\\b$", "$\\c$"], "d": ["$\\c$", "\\b$"]}, {"\\b$": ["d", "$\\a"], "$\\c$": ["$\\a", "d"]}
    )
    ax = draw(plot, market)
    ax.figure.canvas.draw()  # which fails on these names as mathematics
    assert any("\\$\\c\\$" in text.get_text() for text in [*ax.texts, *ax.get_yticklabels()])


@pytest.mark.parametrize(("plot", "size"), list(zip(PLOTS, [30, 30, 10, 8, 30])))  # too many for the usual figure
def test_a_new_figure_has_room_for_every_label(plot, size):
    ax = draw(plot, cycle(size))
    ax.figure.canvas.draw()
    texts = [*ax.texts, *(ax.get_yticklabels() if ax.axison else [])]
    extents = [text.get_window_extent() for text in texts]
    assert len(extents) >= 2
    assert all(ax.figure.bbox.contains(*corner) for extent in extents for corner in extent.corners())
    assert not any(one.overlaps(other) for one, other in combinations(extents, 2))


def test_the_text_shrinks_to_fit_a_callers_figure():
    figure = Figure(figsize=(6, 5))
    ax = draw(mk.plot_lattice, cycle(10), figure.subplots())
    assert tuple(figure.get_size_inches()) == (6, 5)
    extents = [text.get_window_extent() for text in ax.texts]
    assert len(extents) == 3
    assert not any(one.overlaps(other) for one, other in combinations(extents, 2))


def test_a_line_that_skips_a_row_goes_round_its_boxes():
    graph = nx.DiGraph([(0, 2), (1, 3), (2, 3)])
    ax = draw_order(None, graph, [["first"], ["second"], ["a wide box in the middle row " * 2], ["last"]])
    ax.figure.canvas.draw()
    middle = ax.texts[2].get_window_extent()
    paths = [line.get_path().transformed(ax.transData) for line in ax.lines]
    assert dict(zip(graph.edges, (path.intersects_bbox(middle, filled=False) for path in paths))) == {
        (0, 2): True,
        (1, 3): False,
        (2, 3): True,
    }
