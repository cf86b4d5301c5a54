"""The loops are right uncompiled too, and no state of the cache stops a solve."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import matroid_kernel
from _mk_support import machine
from _mk_support.jit import store
from matroid_kernel.tabular import fast_csv
from reductions import Market, generators, solve

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", ["hospitals", "regions", "many-to-many", "gammoids"])
def test_uncompiled_loops_give_the_same_answers(family, monkeypatch, tmp_path):
    monkeypatch.setattr("kernel.compiled.driver._THREADS_FROM_ELEMENTS", 0)
    monkeypatch.setattr("kernel.compiled.driver._THREADS_FROM_MESSAGES", 20)
    monkeypatch.setattr(fast_csv, "worth_compiling", lambda *_: True)
    market = generators.GENERATORS[family](120)
    matroid_kernel.write(generators.regions(50), tmp_path / "m.csv")

    def answers():
        plain, improved = solve(market, engine="compiled"), solve(market, algorithm="improve", iterations=60)
        read = matroid_kernel.read(tmp_path / "m.csv", quotas=tmp_path / "m-quotas.csv")
        return plain.matching, improved.matching, improved.upper_bound, read.contracts

    compiled = answers()
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert answers() == compiled
    assert compiled[0] == solve(market, engine="incremental").matching


def test_ranks_and_element_numbers_past_16_bits_uncompiled(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    market = Market.from_arrays([0, 0, 70_000], [70_000, 1, 70_000], [2**27, 2**27 + 1, 5], [2**27, 0, 70_000])
    assert solve(market, engine="compiled").matching == {1, 2}


LOOP = """
import logging, sys
import numpy as np
from _mk_support.jit.loader import compiled
logging.basicConfig(level=logging.INFO)
def helper(value):
    return value * {factor}
def total(values):
    return helper(values[0]) + helper(values[1])
print(compiled(total)(np.array([3, 4], dtype=np.int32)), "numba" in sys.modules)
"""


def run_loop(cache, factor=10):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", LOOP.format(factor=factor)]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=True).stdout.split()


def test_the_cache_spares_numba_follows_a_helpers_change_and_survives_damage(tmp_path):
    assert run_loop(tmp_path) == ["70", "True"]
    assert run_loop(tmp_path) == ["70", "False"]
    (saved,) = tmp_path.rglob("*.code")
    content = saved.read_bytes()
    saved.write_bytes(content[:200] + bytes(64) + content[264:-9])
    assert run_loop(tmp_path) == ["70", "True"]
    assert run_loop(tmp_path) == ["70", "False"]
    assert run_loop(tmp_path, factor=2**40) == [str(7 * 2**40), "True"]


def test_a_full_disk_leaves_no_file_and_no_error(tmp_path, monkeypatch):
    def write_half(path, content):
        path.open("wb").close()
        raise OSError(28, "No space left on device")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert not store.save("name", store.MachineCode("entry", "", b"code"))
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_cores_are_those_that_the_process_may_use(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 5, 9}, raising=False)
    monkeypatch.setattr(machine, "_CPU_SHARE", tmp_path / "cpu.max")
    for share, cores in [("max 100000", 3), ("150000 100000", 2)]:
        (tmp_path / "cpu.max").write_text(share)
        assert machine.usable_cores() == cores


AT_SCALE = """
import sys, matroid_kernel as mk
for market in (mk.generators.regions(4000), mk.generators.many_to_many(2000), mk.generators.gammoids(1000)):
    result = mk.solve(market, algorithm="improve", iterations=100, engine="compiled")
    assert mk.is_stable(market, result.matching)
mk.write(mk.generators.hospitals(20_000, tie_density=0), "market.csv")
mk.solve(mk.read("market.csv", quotas="market-quotas.csv"))
for name in ("boston", "top-trading-cycles", "eadam", "rank-maximal", "least-total-rank"):
    mk.solve(mk.generators.hospitals(20_000), algorithm=name, lottery=1)
assert "numba" not in sys.modules
"""


def test_after_the_compile_command_no_work_needs_the_compiler(tmp_path):
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "check": True}
    subprocess.run([sys.executable, "-m", "matroid_kernel", "compile"], **options)
    subprocess.run([sys.executable, "-c", AT_SCALE], **options)


def test_a_small_file_imports_no_compiler():
    code = (
        "import sys; from matroid_kernel.cli import main; main(['solve', 'examples/market.json']); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert {"numba", "llvmlite", "scipy", "networkx"}.isdisjoint(loaded.split())
    assert "numpy" in loaded.split()
