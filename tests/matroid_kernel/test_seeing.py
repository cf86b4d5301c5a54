"""Data frames, notebooks and plots."""

import io

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

import matroid_kernel as mk

NASTY = "<b>$\\x$"


@pytest.fixture
def market():
    return mk.hospital_residents(
        {"a": ["gone", "h", "g"], NASTY: ["h"]}, {"h": [NASTY, "a"], "g": ["a"], "gone": []}, 1
    )


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.savefig(io.BytesIO())  # where text that was taken for mathematics fails


def test_data_frames_have_ranks_and_choice_numbers(market):
    assert market.to_dataframe().to_numpy().tolist() == [
        ["e2", "a", "h", 1, 2, 2],
        ["e3", "a", "g", 2, 1, 3],
        ["e4", NASTY, "h", 1, 1, 1],
    ]
    frame = mk.solve(market).to_dataframe()
    assert list(frame.columns) == ["id", "worker", "firm", "worker_rank", "firm_rank", "choice"]
    assert frame["id"].tolist() == ["e3", "e4"]
    regions = mk.generators.regions(30)
    table = regions.to_dataframe().assign(everywhere=1)
    quotas = pandas.DataFrame({"firm": ["*", None], "everywhere": [None, "1"], "limit": [10, 27]})
    assert mk.solve(mk.from_dataframe(table, quotas)).matching == set(map(str, mk.solve(regions).matching))


def test_a_notebook_gets_text_as_text_and_little_of_what_is_large(market):
    one = mk.UniformMatroid([NASTY, *range(500)], 1)
    run = mk.run_kernel(mk.UniformMatroid(one.order, None), one, trace=True)
    large = mk.generators.hospitals(500)
    for shown in (market, mk.solve(market), run):
        assert "&lt;b&gt;$" in shown._repr_html_()
        assert NASTY not in shown._repr_html_()
    for shown in (large, mk.solve(large), run):
        assert shown._repr_html_().count("<tr>") == 21
        assert " more</p>" in shown._repr_html_()
    assert "resident a [at most 1]: h (e2) > g (e3)" in str(market).splitlines()
    assert str(large) == repr(large)


def test_a_market_with_what_blocks_its_matching(market, ax):
    mk.plot_market(market, ["e2"], ax=ax)
    assert [line.get_label() for line in ax.lines] == ["held", "other contracts", "blocking"]


def test_quotas(market, ax):
    mk.plot_quotas(mk.solve(market), ax=ax)
    assert [text.get_text() for text in ax.texts] == ["1 of 1", "1 of 1", "0 of 1"]


def test_rotations_and_the_lattice(ax):
    worker, firm = np.divmod(np.arange(16), 4)
    lattice = mk.stable_matchings(mk.Market.from_arrays(worker, firm, worker ^ firm, 3 - (worker ^ firm)))
    assert (len(mk.plot_lattice(lattice, ax=ax).texts), len(ax.lines)) == (10, 12)  # Knuth's example
    ax.clear()
    assert (len(mk.plot_rotations(lattice, ax=ax).texts), len(ax.lines)) == (6, 8)


def test_a_run(ax):
    m1, m2 = mk.UniformMatroid([NASTY, "b"], 1), mk.UniformMatroid(["b", NASTY], 0)
    mk.plot_run(mk.run_kernel(m1, m2, trace=True), ax=ax)
    assert [(bar.get_x(), bar.get_width()) for bar in ax.patches] == [(1, 1), (3, 1)]
    with pytest.raises(mk.InputError, match="trace=True"):
        mk.plot_run(mk.run_kernel(m1, m2), ax=ax)


def test_a_search(ax):
    history = []
    result = mk.solve(mk.generators.hospitals(200), algorithm="improve", iterations=2000, progress=history.append)
    bound, size = mk.plot_search(history, ax=ax).lines
    assert (size.get_ydata()[-1], bound.get_ydata()[-1]) == (result.size, result.upper_bound)
    with pytest.raises(mk.TooLargeError, match="at most 500"):
        mk.plot_market(result, ax=ax)
