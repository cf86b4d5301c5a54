"""The benchmark machinery. No test here looks at a time."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

import matroid_kernel
from benchmarks import peers, workloads
from matroid_kernel.bench import families, matroid_pairs, measure
from matroid_kernel.bench.measure import WrongResult
from matroid_kernel.bench.tasks import Task
from matroid_kernel.bench.worker import run_isolated
from matroids import UniformMatroid, check_matroid
from reductions import generators

ROOT = Path(__file__).resolve().parents[2]


def benchmarks(out, *arguments):
    command = [sys.executable, "-m", "benchmarks", "--out", out, *arguments]
    finished = subprocess.run(list(map(str, command)), cwd=ROOT, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    with (out / "results.csv").open() as file:
        return finished, list(csv.DictReader(file))


def test_a_plug_in_is_measured_plotted_and_resumed(tmp_path):
    plug_in = "--matroid", "examples.deadlines:random_jobs"
    _, before = benchmarks(tmp_path, "scaling", *plug_in)
    finished, after = benchmarks(tmp_path, "scaling", "oracle", *plug_in)
    assert "resuming: 1 of 2" in finished.stderr
    assert after[: len(before)] == before
    assert {row["suite"] for row in after} == {"scaling", "oracle"}
    assert all(
        row["status"] == "ok" and row["seed"] == "0" and "numpy" in row["versions"] and row["hardware"] for row in after
    )
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_a_folder_of_instances_on_a_local_dask_cluster(tmp_path):
    (folder := tmp_path / "markets").mkdir()
    matroid_kernel.write(generators.tight_approx(6), folder / "tight.csv")
    (folder / "broken.json").write_text("{")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        _, rows = benchmarks(tmp_path, "quality", "--instances", folder, "--scheduler", cluster.scheduler_address)
    assert [row["case"] for row in rows if row["status"] == "refused"] == ["broken.json"]
    ratios = {row["subject"]: float(row["value"]) for row in rows if row["status"] == "ok"}
    assert ratios == pytest.approx({"tie-break": 2 / 3, "approx": 2 / 3, "improve": 1})


def test_a_time_out_and_an_error_become_rows():
    task = Task("peers", "benchmarks.peers:against", {"peer": "algmatch", "size": 3000, "target": ""})
    assert [(row["status"], row["subject"]) for row in run_isolated(task, timeout=0.01)] == [("timeout", "algmatch")]
    (row,) = run_isolated(
        Task("memory", "matroid_kernel.bench.matroid_pairs:memory", {"family": "math:sqrt", "size": 9}), timeout=60
    )
    assert row["status"] == "error"
    assert "TypeError" in row["detail"]


def test_a_peers_crash_is_recorded_and_its_answer_is_compared(monkeypatch):
    assert [row.status for peer in peers.PEERS for row in peers.against(peer, 300, "", 0)] == ["ok"] * 5
    monkeypatch.setitem(peers.PEERS, "matching", lambda *_: lambda: 1 / 0)
    assert [(row.status, row.detail) for row in peers.against("matching", 300, "", 0)] == [
        ("crashed", "ZeroDivisionError")
    ]
    monkeypatch.setitem(peers.PEERS, "matching", lambda *_: set)
    with pytest.raises(WrongResult):
        list(peers.against("matching", 300, "", 0))


def test_a_lying_capability_earns_no_figure(monkeypatch):
    class Liar(UniformMatroid):
        def is_independent(self, subset):
            return len(subset) <= 2

        def laminar_form(self):
            return UniformMatroid(self.order, 5).laminar_form()

    monkeypatch.setitem(families.FAMILIES, "liar", lambda size, seed: Liar(range(size), 5))
    with pytest.raises(matroid_kernel.MatroidKernelError, match="laminar_form"):
        list(matroid_pairs.scaling("liar", [10, 20], 0))


def test_a_wrong_kernel_earns_no_figure(monkeypatch):
    monkeypatch.setattr(matroid_pairs, "find_kernel", lambda *_, **__: frozenset())
    with pytest.raises(WrongResult):
        list(matroid_pairs.scaling("graphic", [10, 20], 0))


@pytest.mark.parametrize("family", [*families.FAMILIES, "examples.deadlines:random_jobs"])
def test_every_family_is_a_matroid_on_which_incremental_asks_less(family):
    assert check_matroid(families.load_factory(family)(30, 1), samples=10)
    (row,) = matroid_pairs.oracle_calls(family, 120, "", 0)
    assert row.value >= 1


@pytest.mark.parametrize("workload", workloads.WORKLOADS)
def test_the_engines_agree_on_every_workload_with_two_threads(workload, monkeypatch):
    monkeypatch.setattr("kernel.compiled.driver._THREADS_FROM_ELEMENTS", 0)
    monkeypatch.setattr("kernel.compiled.driver._THREADS_FROM_MESSAGES", 3)
    arrays = workloads.WORKLOADS[workload](1000 if "deep" in workload else 10_000, 0)
    slow, fast = (workloads.build_and_solve(arrays, engine) for engine in ("incremental", "compiled"))
    assert slow.matching == fast.matching
    assert fast.size > 0


def test_growth_is_scaled_to_ten_times_the_size():
    assert list(measure.growth_rows("", "", {10: 1.0, 1000: 10_000.0}, ""))[-1].value == pytest.approx(100)
