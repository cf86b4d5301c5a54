"""`matroid-kernel bench` on a user's own files, in a folder outside the project."""

import contextlib
import csv
import subprocess
import sys

import pytest
from distributed import LocalCluster

import matroid_kernel as mk

PLUG_IN = """
from matroids import UniformMatroid

def factory(size, seed):
    from helper import LIMIT
    return UniformMatroid(range(size), LIMIT)

def broken(size, seed):
    import not_installed

def plain(market):
    import reductions
    print("noise")
    return reductions.solve(market, algorithm="tie-break").matching

def lazy(market):
    return []
"""


@pytest.fixture
def bench(tmp_path, save):
    save("own.py", PLUG_IN)
    save("helper.py", "LIMIT = 2")

    def bench(*arguments):
        command = [sys.executable, "-P", "-m", "matroid_kernel", "bench", *map(str, arguments)]
        finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        with contextlib.suppress(FileNotFoundError), (tmp_path / "benchmark-results/results.csv").open() as file:
            finished.rows = list(csv.DictReader(file))
        return finished

    return bench


def test_a_matroid_is_drawn_beside_ours_and_measured_again_once_its_source_changes(bench, save, tmp_path):
    def detail(finished):
        assert finished.returncode == 0, finished.stderr
        (own,) = [row for row in finished.rows if row["case"] == "own:factory"]
        return own["size"], own["detail"]

    first = bench("--matroid", "own:factory", "--sizes", 12)
    assert detail(first) == ("12", "a kernel of 2")
    assert {"graphic", "gammoid", "laminar"} < {row["case"] for row in first.rows}
    assert (tmp_path / "benchmark-results/matroids.png").read_bytes().startswith(b"\x89PNG")
    save("helper.py", "LIMIT = 1 + 2")
    second = bench("--matroid", "own:factory", "--sizes", 12)
    assert "resuming: 5 of 6" in second.stderr
    assert detail(second) == ("12", "a kernel of 3")


def test_a_cluster_is_sent_the_code_and_the_markets(bench, tmp_path):
    (tmp_path / "markets").mkdir()
    mk.write(mk.generators.tight_tie_break(4), tmp_path / "markets/tight.csv")
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        options = "--instances", "markets", "--scheduler", cluster.scheduler_address
        finished = bench("--algorithm", "own:plain", "--algorithm", "own:lazy", *options)
    shares = {row["subject"]: row["value"] or row["status"] for row in finished.rows}
    assert shares == {"own:plain": "0.5", "own:lazy": "error", "tie-break": "0.5", "approx": "1.0", "improve": "1.0"}
    assert finished.returncode == 1
    assert "lazy gave no stable matching" in finished.stdout
    assert (tmp_path / "benchmark-results/algorithms.png").exists()


def test_a_plug_ins_error_fails_the_run_and_shows_its_line(bench, save):
    finished = bench("memory", "--matroid", "own:broken", "--sizes", 10)
    assert finished.returncode == 1
    assert 'own.py", line 9, in broken' in finished.stderr
    save("helper.py", "\n1 / 0")
    finished = bench("--matroid", "helper:factory")
    assert (finished.returncode, 'helper.py", line 2' in finished.stderr) == (2, True)
    assert "--sizes takes" in bench("--sizes", "many").stderr
