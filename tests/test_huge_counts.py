"""A count that a small input merely declares is refused, or cut to what can matter, before anything is made for it."""

import subprocess
import sys
import time
from pathlib import Path

import pytest

import matroid_kernel as mk
from _mk_support.jit import loader
from matroid_kernel.bench import measure
from matroid_kernel.cli import main

ROOT = Path(__file__).resolve().parents[1]

UNDER_A_CAP = """
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
import numpy as np
import matroid_kernel as mk
from matroid_kernel.cli import main
from reductions import generators, testing

def is_refused(work, *arguments, **options):
    try:
        work(*arguments, **options)
    except mk.TooLargeError:
        return True
    return False

path = mk.stable_marriage({"p": ["u", "v"], "q": ["u"]}, {"u": ["p", "q"], "v": ["p"]})
unlimited = mk.hospital_residents({"p": ["u"]}, None, None)
plain = [mk.Layer((0,), (0,))]
for count in (9 * 10**7, 10**9, 10**21):
    assert mk.solve(path, algorithm="popular", levels=count).assignment == {"p": "v", "q": "u"}
    assert mk.solve_copies(path, plain, fillers=[mk.Fillers(2, "u", count, (-1,))]).contracts == ["e2"]
    assert is_refused(mk.solve_copies, unlimited, plain, fillers=[mk.Fillers(2, "u", count, (1,))])
    assert is_refused(generators.marriage, count, incompleteness=1)
    assert is_refused(testing.find_worst_case, "approx", most_contracts=count)
    assert is_refused(mk.UniformMatroid, range(count), 1)
    assert is_refused(testing.markets, most_contracts=count)
    for generator in generators.GENERATORS.values():
        assert is_refused(generator, count)
    for flag in ("--seeds", "--sizes"):
        assert main(["bench", flag, str(count)]) == 2
assert is_refused(mk.solve, generators.hospitals(9000, tie_density=0), algorithm="popular", levels=10**9)
assert is_refused(generators.regions, 10**6, depth=9000, branching=1)
assert is_refused(generators.gammoids, 10**6)
assert is_refused(mk.solve, path, lottery=10**5000)
assert is_refused(generators.schools, 10**5, schools=10**5)
one_of_millions = mk.Market.from_arrays([12 * 10**6], [0], [0], [0])
assert is_refused(mk.solve, one_of_millions) or mk.solve(one_of_millions).size == 1
del one_of_millions
values = np.random.default_rng(0).integers(0, 10**9, 3000)
long_list = mk.Market.from_arrays(np.zeros(3000), np.arange(3000), values, values)
assert is_refused(mk.solve_near_stable, long_list, mk.Thresholds(values, values, 10**9, "sum"))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_huge_counts_are_solved_or_refused_under_a_cap_on_memory():
    run = subprocess.run([sys.executable, "-c", UNDER_A_CAP], cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert "does not fit" not in run.stderr


def test_levels_beyond_the_places_change_nothing():
    gains_from_levels = 0
    for seed in range(150):
        if seed % 3:
            market = mk.generators.marriage(5, incompleteness=0.6, tie_density=0, seed=seed)
        else:
            market = mk.generators.hospitals(6, capacity=2, list_length=2, tie_density=0, seed=seed)
        own, theirs = market.worker_side.rank_array, market.firm_side.rank_array
        layers = [mk.Layer((level, own), (-level, theirs)) for level in range(20)]
        for proposer, proposing in enumerate(("workers", "firms"), 1):
            expected = mk.solve_copies(market, layers, proposer=proposer, engine="incremental").matching
            result = mk.solve(market, algorithm="popular", levels=20, proposing=proposing, engine="incremental")
            assert result.matching == expected
        gains_from_levels += len(expected) > mk.solve(market).size
    assert gains_from_levels >= 10


def test_a_limit_past_any_machine_word_lists_everything(tmp_path, capsys):
    mk.write(mk.stable_marriage({1: [3, 4], 2: [4, 3]}, {3: [2, 1], 4: [1, 2]}), tmp_path / "market.json")
    assert main(["enumerate", str(tmp_path / "market.json"), "--limit", str(2**70)]) == 0
    assert capsys.readouterr().out.splitlines() == ["1: 1 -> 3, 2 -> 4", "2: 1 -> 4, 2 -> 3"]
    assert mk.stable_matchings(mk.read(tmp_path / "market.json")).count(10**400) == 2


def test_bench_takes_any_number_of_jobs_and_any_time_out(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr("matroid_kernel.bench.running.sweep", lambda _, __, slots, ___: asked.append(slots))
    monkeypatch.setattr("matroid_kernel.bench.charts.draw", lambda *_: [])
    options = ["--jobs", str(10**21), "--timeout", "inf", "--sizes", "5", "--out", str(tmp_path)]
    assert main(["bench", "algorithms", *options]) == 0
    (slots,) = asked
    assert len(slots.shared) == 3
    subprocess.run([sys.executable, "-c", ""], capture_output=True, check=True, **slots.shared[0].keywords)


@pytest.mark.parametrize(("ours", "own"), [(500, 0), (0, 40), (500, 40)])
def test_a_warm_time_leaves_out_our_compiling_and_a_users_own(ours, own, monkeypatch):
    clock = {"now": 0, "calls": 0}

    def work():
        if not clock["calls"]:
            clock["now"] += ours + own
            monkeypatch.setattr(loader, "_seconds_loading", loader._seconds_loading + ours)
        clock["now"] += 2
        clock["calls"] += 1

    monkeypatch.setattr(time, "perf_counter", lambda: clock["now"])
    assert measure.timed_warm(work, thrice_below=1)[1] == 2
    clock["calls"] = 0
    assert measure.timed(work)[1] == pytest.approx(2 + own)
