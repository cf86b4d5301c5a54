"""Output that cannot be written, input that asks for too much, and columns with two meanings."""

import contextlib
import logging
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import reductions
from matroid_kernel import streams
from matroid_kernel.cli.terminal import ProgressLine
from matroid_kernel.tabular import xlsx
from matroids import TooLargeError
from reductions import Progress
from tests.matroid_kernel.test_tables import CONTRACTS, workbook

ROOT = Path(__file__).resolve().parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and resource limits")


def in_process(*arguments, limit="", **options):
    code = f"import sys, resource; {limit or 'pass'}; from matroid_kernel.cli import main; sys.exit(main())"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=environment, stderr=subprocess.PIPE, text=True, check=False, **options)


@on_linux
@pytest.mark.parametrize("arguments", [["check", "market.json", "/dev/stdin"], ["solve", "market.json"], ["--help"]])
def test_a_full_device_is_an_error_and_no_verdict(arguments, examples):
    with open("/dev/full", "w") as full:
        finished = in_process(*arguments, stdout=full, cwd=examples, input="[]")
    assert (finished.returncode, re.sub("^read: .*\n", "", finished.stderr)) == (
        2,
        "error: standard output cannot be written (No space left on device)\n",
    )


@on_linux
def test_a_short_write_is_never_a_success(tmp_path):
    with (tmp_path / "out.json").open("w") as file:
        limit = "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
        finished = in_process("generate", "hospitals", limit=limit, stdout=file)
    assert finished.returncode == 2
    assert "cannot be written" in finished.stderr


def test_short_writes_are_continued(tmp_path, monkeypatch):
    write = os.write
    monkeypatch.setattr(os, "write", lambda descriptor, content: write(descriptor, content[:3]))
    with (tmp_path / "out").open("w") as file, contextlib.redirect_stdout(file):
        streams.say(["a line", "and another"])
    assert (tmp_path / "out").read_text() == "a line\nand another\n"


def test_a_notice_ends_the_live_progress_line(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    progress = ProgressLine()
    progress(Progress(1, 2, 0.0))
    streams.NoticeHandler().emit(logging.makeLogRecord({"msg": "compiling"}))
    progress.close()
    assert capsys.readouterr().err.endswith("best so far)\nnote: compiling\n")


def test_explain_escapes_a_newline_in_a_name(run, save):
    market = save("c.csv", 'worker,firm,worker_rank,firm_rank\n"a\nb","f\ng",1,1\n"c\nd","f\ng",1,2\n')
    lines = run("explain", market, "--worker", "c\nd").out.splitlines()
    assert lines[0] == "c\\nd is not placed:"
    assert len(lines) == 2


def test_the_command_gives_out_no_result_that_fails_its_check(run, examples, monkeypatch):
    solve = reductions.solve
    monkeypatch.setattr(reductions, "solve", lambda *a, **k: replace(solve(*a, **k), _numbers=np.zeros(0, dtype=int)))
    result = run("solve", examples / "market.json", "-o", "out.csv")
    assert (result.status, result.out, os.listdir()) == (70, "", [])
    assert "failed its own check" in result.err


def test_a_workbook_that_unpacks_past_the_limit_is_refused(run, save, monkeypatch):
    content = workbook(CONTRACTS)
    monkeypatch.setattr(xlsx, "MOST_BYTES", len(content))
    assert "unpacks to more than the limit" in run("solve", save("c.xlsx", content)).err


@on_linux
@pytest.mark.parametrize(
    "text", ["2\n100000000: 1", "100000000\n1: 1", "9\n2000000: 1,2,3,4,5,6,7,8,9"], ids=["voters", "items", "both"]
)
def test_a_tiny_file_that_declares_too_much_is_refused(text, tmp_path):
    (tmp_path / "in.soi").write_text(f"# NUMBER ALTERNATIVES: {text}\n")
    finished = in_process("solve", tmp_path / "in.soi", limit="resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))")
    assert finished.returncode == 2
    assert re.search(r"in.soi: .* would need about [\d.]+ GB, past the limit of 2.1 GB", finished.stderr)


@pytest.mark.parametrize(
    "make",
    [
        lambda: reductions.Market.from_arrays([99_999_999], [0], [0], [0]),
        lambda: reductions.Market.from_arrays([0], [0], [0], [0], firm_group=[99_999_999], group_capacity=1),
        lambda: reductions.generators.hospitals(30_000_000),
        lambda: reductions.generators.long_chain(90_000_000),
    ],
)
def test_a_number_that_asks_for_too_much_memory_is_refused(make, monkeypatch):
    monkeypatch.setattr("_mk_support.machine.usable_bytes", lambda: 2e9)
    with pytest.raises(TooLargeError, match="would need about"):
        make()


def three_for_the_lab(save, column):
    rows = "Al,lab,1,1,\nBea,lab,1,2,checked\nCol,lab,1,3,\n"
    return save("c.csv", f"worker,firm,worker_rank,firm_rank,{column}\n{rows}")


@pytest.mark.parametrize("column", ["notes", "Name", "comment"])
@pytest.mark.parametrize("remark", ["see minutes", "checked"])
def test_free_text_in_both_tables_is_no_condition(run, save, column, remark):
    quotas = save("q.csv", f"firm,limit,{column}\nlab,3,{remark}\n")
    result = run("solve", three_for_the_lab(save, column), "--quotas", quotas, "--json")
    assert result.json["size"] == 3
    assert "is free text" in result.err


def test_such_a_column_is_a_condition_where_the_rows_need_it(run, save):
    quotas = save("q.csv", "firm,limit,name\nlab,3,\nlab,0,checked\n")
    matching = run("solve", three_for_the_lab(save, "name"), "--quotas", quotas, "--json").json["matching"]
    assert [contract["worker"] for contract in matching] == ["Al", "Col"]


def test_a_remark_under_any_other_title_does_not_lose_a_capacity_in_silence(run, save):
    quotas = save("q.csv", "firm,limit,status\nlab,3,see minutes\n")
    result = run("solve", three_for_the_lab(save, "status"), "--quotas", quotas)
    assert result.status == 2
    assert "q.csv, line 2: no contract has the status 'see minutes'" in result.err


@pytest.mark.parametrize(
    ("delimiter", "pay", "objective"),
    [
        (";", ["2,5", "4,25"], 4.25),
        (";", ["1,5", "1,750"], 1.75),
        (",", ["1", "1.200"], 1.2),
        (";", ["800", "1.200"], None),
    ],
)
def test_weights_follow_the_tables_rule_for_decimal_marks(run, save, delimiter, pay, objective):
    rows = [["worker", "firm", "firm_rank", "pay"], ["a", "x", "1", pay[0]], ["b", "x", "1", pay[1]]]
    result = run(
        "solve",
        save("c.csv", "\n".join(map(delimiter.join, rows))),
        "--algorithm",
        "exact",
        "--weights",
        "pay",
        "--json",
    )
    if objective is None:
        assert result.status == 2
        assert "the weight of contract 'e2': '1.200' may mean 1200" in result.err
    else:
        assert result.json["objective"] == objective
