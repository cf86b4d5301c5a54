"""`compare`, and the flags that go with the mechanisms."""

import csv
import json
import sys
from dataclasses import replace

import pytest

import matroid_kernel as mk
import reductions

STRICT = "worker,firm,worker_rank,firm_rank\na,Y,1,2\na,X,2,1\nb,X,1,3\nb,Y,2,1\nc,X,1,2\nc,Y,2,3\n"
MECHANISMS = ["serial-dictatorship", "boston", "top-trading-cycles", "eadam", "rank-maximal", "least-total-rank"]


@pytest.fixture
def clubs(examples):
    return examples / "responses.csv", "--capacities", examples / "clubs.csv", "--keep", "last"


def by_algorithm(document):
    return {row["algorithm"]: row for row in document["algorithms"]}


def placements(done):
    return {entry["worker"]: entry["firm"] for entry in done.json["matching"]}


def test_the_figures_are_those_of_the_library(run, clubs, tmp_path):
    document = run("compare", *clubs, "--draws", 7, "--lottery", 3, "--per-firm", "--json", "-o", "t.csv").json
    rows = by_algorithm(document)
    assert {*rows, *(entry["algorithm"] for entry in document["left_out"])} == set(mk.ALGORITHMS)
    assert set(MECHANISMS) <= rows.keys()
    assert "exact" not in rows
    market = mk.read(clubs[0], capacities=clubs[2], keep="last")
    for name, figures in mk.compare([market] * 7, list(rows), lottery=mk.Lottery(3, per_firm=True)).items():
        for figure, estimate in figures.items():
            assert (rows[name][figure], rows[name][f"{figure}_se"]) == estimate[:2]
    table = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert {row["algorithm"]: float(row["placed"]) for row in table} == {name: rows[name]["placed"] for name in rows}


def test_one_draw_is_made_only_where_no_draw_matters(run, save):
    market = mk.generators.schools(40, schools=5, capacity=6, list_length=3, seed=1)
    mk.write(market, "m.json")
    rows = by_algorithm(run("compare", "m.json", "--draws", 6, "--json").json)
    once = [name for name, row in rows.items() if row["draws"] == 1]
    assert rows.keys() - once == {"serial-dictatorship", "rank-maximal", "least-total-rank"}
    for name in once:
        assert len({mk.solve(market, algorithm=name, lottery=seed).matching for seed in range(6)}) == 1
    assert all(row["blocking_pairs"] == 0 for row in rows.values() if row["stable"])
    assert rows["boston"]["blocking_pairs"] > 0


def test_a_single_draw_that_matters_is_named_with_its_seed(run, save):
    done = run("compare", save("m.csv", STRICT), "--draws", 1, "--algorithm", "serial-dictatorship")
    assert "One lottery, made from seed" in done.out
    assert "one draw is enough" not in done.out


def test_no_promise_is_made_with_several_places(run, clubs):
    done = run("compare", *clubs, "--worker-capacity", 2, "--draws", 2)
    assert "(no pupil gains by a false list): none" in done.out
    assert "eadam: does not take several places" in done.out


def test_fixed_placements_searches_and_refusals(run, save, clubs, examples):
    fixed = save("fixed.csv", "worker,firm\nIvo,Pottery\n")
    names = ["--algorithm", "improve", "--algorithm", "boston"]
    rows = by_algorithm(run("compare", *clubs, *names, "--fixed", fixed, "--draws", 2, "--json").json)
    assert list(rows) == ["improve", "boston"]
    assert rows["improve"]["placed"] == 9
    refused = run("compare", examples / "applicants.csv", "--blocks", examples / "blocks.csv", *names)
    assert refused.status == 2
    assert "improve does not take a market with admission rules" in refused.err
    assert "did you mean 'boston'" in run("compare", *clubs, "--algorithm", "bostn").err
    assert run("compare", *clubs, "--draws", 0).status == 2


def test_an_interrupted_search_gives_no_figures(run, clubs, monkeypatch):
    monkeypatch.setattr(reductions, "solve", lambda market, **_: replace(mk.solve(market), interrupted=True))
    assert run("compare", *clubs, "--algorithm", "improve")[:2] == (130, "")


def test_progress_shows_only_on_a_terminal(run, clubs, monkeypatch):
    arguments = ("compare", *clubs, "--algorithm", "boston", "--draws", 2)
    assert "draw 2 of 2" not in run(*arguments).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "\rboston: draw 2 of 2" in run(*arguments).err


def test_per_firm(run, clubs):
    market = mk.read(clubs[0], capacities=clubs[2], keep="last")
    differing = 0
    for seed in range(4):
        options = (*clubs, "--lottery", seed, "--json")
        drawn = placements(run("solve", *options, "--algorithm", "tie-break", "--per-firm"))
        assert drawn == mk.solve(market, algorithm="tie-break", lottery=mk.Lottery(seed, per_firm=True)).assignment
        listed = run("enumerate", *options, "--per-firm", "--limit", 1).json["matchings"][0]
        assert {entry["worker"]: entry["firm"] for entry in listed} == drawn
        differing += drawn != placements(run("solve", *options, "--algorithm", "tie-break"))
    assert differing
    assert "needs --lottery" in run("solve", *clubs, "--per-firm").err


def test_consent_and_order(run, save, tmp_path):
    table = save("m.csv", STRICT)
    eadam = ("solve", table, "--json", "--algorithm", "eadam", "--consent")
    assert placements(run(*eadam, save("yes.csv", "Name\nc\n"))) == {"a": "Y", "b": "X"}
    assert placements(run(*eadam, save("yes.csv", "a\nb\n"))) == {"a": "X", "b": "Y"}
    assert "yes.csv, line 2: there is no worker 'z'" in run(*eadam, save("yes.csv", "a\nz\n")).err
    assert "must have one column" in run(*eadam, save("yes.csv", "a,yes\nc,no\n")).err
    in_order = ("solve", table, "--json", "--algorithm", "serial-dictatorship", "--order")
    done = run(*in_order, save("order.csv", "c\nb\na\n"), "--report", "r.html")
    assert placements(done) == {"b": "Y", "c": "X"}
    assert "order of rows" not in done.err
    assert "order = order.csv" in (tmp_path / "r.html").read_text()
    assert "does not take --bound" in run(*in_order, "order.csv", "--bound").err
    assert "is for --algorithm serial-dictatorship" in run("solve", table, "--order", "order.csv").err
    assert "order.csv: lacks 'a'" in run(*in_order, save("order.csv", "c\nb\n")).err


@pytest.mark.parametrize("name", MECHANISMS)
def test_a_mechanism_through_every_output(run, tmp_path, name):
    market = mk.generators.schools(60, schools=5, capacity=9, list_length=3, priority_classes=3, seed=2)
    mk.write(market, "m.json")
    options = ("--algorithm", name, "--lottery", 1, "--per-firm")
    document = run("solve", "m.json", *options, "--json", "-o", "o.csv", "--report", "r.html", "--roster", "r.csv").json
    assert document["blocking"]
    assert (document["stability"], document["optimal"], document["upper_bound"]) == (None, False, None)
    for file in ("o.csv", "r.csv"):
        checked = run("check", "m.json", file, "--json")
        assert (checked.status, json.loads(checked.out)["blocking"]) == (1, document["blocking"])
    page = (tmp_path / "r.html").read_text()
    assert not any(claim in page for claim in ("It is stable", "Who is next", "places more", "improve"))
    assert "blocks the matching" in run("explain", "m.json", *options, "--contract", document["blocking"][0]).out
