"""What the command, the files and the report say of mechanisms that need not be stable, and of a draw at each firm."""

import json

import pytest

import matroid_kernel as mk

ROWS = "worker,firm,worker_rank,firm_rank\na,Y,1,2\na,X,2,1\nb,X,1,3\nb,Y,2,1\nc,X,1,2\nc,Y,2,3\n"
NAMES = ["serial-dictatorship", "boston", "top-trading-cycles", "eadam", "rank-maximal", "least-total-rank"]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "market.csv"
    path.write_text(ROWS)
    return path


@pytest.mark.parametrize("name", NAMES)
def test_no_output_calls_the_outcome_stable(name, table, tmp_path, run):
    report, roster, saved = (tmp_path / file for file in ("report.html", "roster.csv", "result.json"))
    printed = run("solve", table, "--algorithm", name, "--report", report, "--roster", roster, "-o", saved).out
    document = json.loads(saved.read_text())
    market = mk.read(table)
    (blocking,) = mk.check_stability(market, mk.read_matching(saved, market)).blocking
    assert (document["stability"], document["blocking"]) == (None, [blocking])
    assert "need not be stable; not stable: 1 blocking contract" in printed
    assert "It is not stable: 1 pair" in report.read_text()
    assert "It is stable" not in report.read_text()
    assert "this matching is not stable" in roster.read_text()
    explained = run("explain", table, "--algorithm", name, "--worker", market.contract(blocking).worker).out
    assert "it blocks the matching" in explained
    assert "nothing stands in its way" not in explained  # the firm is full


def test_a_draw_at_each_firm_is_recorded(table, tmp_path):
    result = mk.boston(mk.read(table), lottery=mk.Lottery(5, per_firm=True))
    mk.write_result(result, tmp_path / "result.json")
    mk.write_report(result, tmp_path / "report.html")
    document = json.loads((tmp_path / "result.json").read_text())
    assert (document["lottery"], document["lottery_per_firm"]) == (5, True)
    assert "seed 5, drawn anew for each firm" in (tmp_path / "report.html").read_text()
