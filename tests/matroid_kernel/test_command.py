import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest


@pytest.fixture
def demo(examples):
    return examples / "contracts.csv", "--quotas", examples / "quotas.csv"


def in_new_process(examples, code, **environment):
    environment = {**os.environ, "PYTHONPATH": str(examples.parent), **environment}
    return subprocess.run(
        [sys.executable, "-c", code], cwd=examples, env=environment, capture_output=True, text=True, check=True
    )


def test_the_demo_shows_approx_ahead_of_tie_break(run, demo):
    document = run("solve", *demo, "--json").json
    assert list(document) == ["size", "algorithm", "upper_bound", "optimal", "matching"]
    assert [document[key] for key in ("size", "algorithm", "upper_bound", "optimal")] == [8, "approx", None, False]
    assert run("solve", *demo, "--algorithm", "tie-break", "--json").json["size"] == 6
    assert "8 placed; no stable matching has more" in run("solve", *demo, "--bound").out


@pytest.mark.parametrize("name", ["out.json", "out.csv", "out.tsv", "out.xlsx"])
def test_check_reads_back_what_solve_writes(run, demo, name):
    assert run("solve", *demo, "-o", name).status == 0
    checked = run("check", *demo, name)
    assert (checked.status, checked.out) == (0, "stable: 8 contracts, no quota exceeded, none blocking\n")
    assert [line.partition(":")[0] for line in checked.err.splitlines()] == ["read"]
    assert os.listdir() == [name]


def test_check_finds_faults(run, save, examples):
    market = examples / "market.json"
    unstable = run("check", market, save("m.csv", "worker,firm\nAda,shop\nBo,\n"), "--json")
    assert (unstable.status, json.loads(unstable.out)["blocking"]) == (1, ["b-lab", "c-lab"])
    over = run("check", market, save("m.csv", "id\na-lab\nb-lab\n"))
    assert over.status == 1
    assert "quota 'part-time' of firm 'lab' is 1, but it holds 2" in over.out
    for text, message in [
        ("id,worker,firm\na-lab,Ada,shop\n", "line 2: contract 'a-lab' does not have"),
        ("worker,firm\nBo,shop\n", "no contract that both sides accept"),
        ("worker,firm\nBo,lab\nBo,lab\n", "line 3: contract 'b-lab' is given twice"),
        ('{"matching": [{"id": "a-lap"}]}', "did you mean 'a-lab'"),
    ]:
        result = run("check", market, save("m", text))
        assert result.status == 2
        assert message in result.err


def test_explain(run, save, examples):
    market, matching = examples / "market.json", save("m.json", '["a-lab", "c-lab"]')
    assert "part-time of firm lab is full (1 of 1) with Ada" in run("explain", market, matching, "--worker", "Bo").out
    (reason,) = run("explain", market, "--contract", "a-lab", "--json").json["reasons"]
    assert [(obstacle["side"], obstacle["name"]) for obstacle in reason["obstacles"]] == [
        ("worker", "worker Ada"),
        ("firm", "part-time of firm lab"),
    ]
    assert "did you mean 'Cleo'" in run("explain", market, "--worker", "Cloe").err


def test_users_text_stays_text(run, save):
    names = ["=1+1", "[bold]x[/bold]", "<script>alert(1)</script>", "@cmd", "-x"]
    rows = "".join(f"{name},f{at},1,1\n" for at, name in enumerate(names))
    market = save("c.csv", "worker,firm,worker_rank,firm_rank\n" + rows)
    shown = run("solve", market, "-o", "out.csv", "--report", "out.html").out
    assert all(name in shown for name in names)
    assert [row["worker"][0] for row in csv.DictReader(Path("out.csv").read_text().splitlines())] == list("'[<''")
    assert "<script" not in Path("out.html").read_text()
    run("solve", market, "-o", "out.xlsx")
    assert [(cell.value, cell.data_type) for cell in openpyxl.load_workbook("out.xlsx")["matching"]["B"][1:]] == [
        (name, "s") for name in names
    ]
    assert run("check", market, "out.csv").status == run("check", market, "out.xlsx").status == 0
    save("c.csv", "worker,firm,worker_rank,firm_rank\na\x1b[2J\x9b,f,1,1\n")
    assert "a\\x1b[2J\\x9b" in run("solve", market).out
    assert run("solve", market, "--json").out.isascii()


def test_the_report_is_self_contained_and_shows_the_quotas(run, demo):
    run("solve", *demo, "--report", "page.html")
    page = Path("page.html").read_text()
    assert "region north" in page
    assert "full: 4 of 4" in page
    assert not any(word in page for word in ("http", "src=", "href=", "url("))


def test_inputs_are_never_overwritten_and_a_failed_write_keeps_the_old_file(run, save, examples, monkeypatch):
    text = (examples / "market.json").read_text()
    assert "is an input" in run("solve", save("m.json", text), "-o", "./m.json").err
    assert "is an input" in run("convert", save("x-quotas.csv", "worker,firm,firm_rank\na,f,1\n"), "x.csv").err

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in run("solve", "m.json", "-o", save("old.csv", "old")).err
    assert (Path("m.json").read_text(), Path("old.csv").read_text()) == (text, "old")
    assert sorted(os.listdir()) == ["m.json", "old.csv", "x-quotas.csv"]


def test_generate_convert_and_weights(run, examples):
    assert run("generate", "regions", "depth=3", "--size", 60, "--seed", 4, "-o", "m.json").status == 0
    assert run("convert", "m.json", "-o", "m.csv").status == 0
    from_tables = run("solve", "m.csv", "--quotas", "m-quotas.csv", "--json").json
    assert from_tables["size"] == run("solve", "m.json", "--json").json["size"] > 30
    assert run("convert", "m.json").json == json.loads(Path("m.json").read_text())
    lightest = run(
        "solve", examples / "market.json", "--algorithm", "exact", "--weights", "hours", "--minimize", "--json"
    )
    assert (lightest.json["objective"], lightest.json["optimal"]) == (60, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve"], "takes INPUT"),
        (["solve", "missing.json"], "missing.json: cannot be read"),
        (["solve", "m.json", "--algorithm", "best"], "algorithm must be one of"),
        (["solve", "m.json", "--quotas", "q.csv"], "no use for --quotas"),
        (["solve", "m.json", "-o", "out.doc"], "a result is written as"),
        (["solve", "m.json", "-o", "no/out.csv"], "folder does not exist"),
        (["solve", "m.json", "--frobnicate"], "unrecognized"),
        (["solve", "--worker-scores", "w.csv", "--keep", "last"], "no use for --keep"),
        (["solve", "m.json", "--algorithm", "strategy-proof-approx"], "ties the contracts"),
        (["generate", "marriage", "tie_densty=0"], "did you mean 'tie_density'"),
        (["generate", "marriage", "size=many"], "size takes a value like"),
    ],
)
def test_bad_usage_exits_with_2(run, save, examples, arguments, message):
    save("m.json", (examples / "market.json").read_text())
    result = run(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_a_small_file_imports_nothing_heavy(examples):
    code = """
import sys
from matroid_kernel.cli import main
assert main(["solve", "market.json"]) == main(["solve", "contracts.csv", "--quotas", "quotas.csv"]) == 0
print(sorted({"numba", "networkx", "scipy", "ortools", "openpyxl", "pandas"} & set(sys.modules)))
"""
    assert in_new_process(examples, code).stdout.endswith("[]\n")


def test_answers_do_not_depend_on_the_hash_seed(examples):
    code = """
import matroids, reductions
from reductions.generators import gammoids
print(reductions.solve(gammoids(40), algorithm="improve", iterations=20).pairs)
print(reductions.solve(reductions.stable_marriage({"a": [{"x", "y", "z"}], "b": [{"x", "y", "z"}]}, None)).pairs)
print(matroids.check_matroid(matroids.OracleMatroid("abcdefghijklmnop", lambda s: sum(ord(e) % 3 + 1 for e in s) < 6)))
"""
    assert len({in_new_process(examples, code, PYTHONHASHSEED=seed).stdout for seed in "123"}) == 1


def test_a_first_compile_announces_itself_and_needs_no_writable_cache(examples):
    code = """
from matroid_kernel.cli import main
main(["solve", "market.json", "--engine", "compiled"])
"""
    finished = in_new_process(examples, code, NUMBA_CACHE_DIR=str(examples / "market.json"))  # a file, so no folder
    assert "3 placed" in finished.stdout
    assert finished.stderr.count("no folder for compiled code is writable") == 1
    assert finished.stderr.count("compiling") == 1
