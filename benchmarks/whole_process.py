"""The command as a whole process: cold starts, a small file and a large CSV."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import matroid_kernel as mk
from benchmarks.workloads import many_to_one
from matroid_kernel.bench.measure import Row, timed, warm_up
from reductions import generators

_SMALL = Path(__file__).resolve().parents[1] / "examples" / "market.json"


def python_seconds(*arguments: object, repeats: int = 1, **environment: str) -> float:
    """Seconds for a process, which must end with status 0. The command checks each result before it gives it."""
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
    command = [sys.executable, *map(str, arguments)]
    run = partial(subprocess.run, command, env=os.environ | environment, check=True, capture_output=True)
    _, seconds = timed(run, repeats)
    return seconds


def cold_start(seed: int) -> Iterator[Row]:
    """What the first solve, and the first `improve` after it, wait for on a new install; and then on the next run."""
    with tempfile.TemporaryDirectory() as cache:
        market = Path(cache, "market.instance")
        mk.write(generators.hospitals(2000, seed=seed), market)
        command = ["-m", "matroid_kernel", "solve", market, "--engine", "compiled"]
        for case in ("first compile", "from the cache"):
            for subject, options in (("solve", []), ("improve", ["--algorithm", "improve", "--iterations", 100])):
                seconds = python_seconds(*command, *options, NUMBA_CACHE_DIR=cache)
                yield Row(f"cold start: {case}", subject, 10_000, seconds, "s", seconds=seconds)
    with tempfile.TemporaryDirectory() as cache:
        seconds = python_seconds("-m", "matroid_kernel", "compile", NUMBA_CACHE_DIR=cache)
        yield Row("cold start", "compile", 0, seconds, "s", seconds=seconds)


def small_file(seed: int) -> Iterator[Row]:
    """The command on a market of four contracts, as a multiple of the time that Python takes to import numpy."""
    seconds = python_seconds("-m", "matroid_kernel", "solve", _SMALL, repeats=5)
    importing = python_seconds("-c", "import numpy", repeats=5)
    yield Row("small file", "command", 4, seconds / importing, "x import numpy", "<= 3", seconds)


def large_csv(size: int, seed: int) -> Iterator[Row]:
    """The command from CSV to CSV, as a multiple of the time that pandas takes just to read the input."""
    warm_up()
    arrays = many_to_one(size, seed)
    columns = [arrays[key].tolist() for key in ("worker", "firm", "worker_rank", "firm_rank")]
    regions = arrays["firm_group"][arrays["firm"]].tolist()
    rows = zip(*columns, regions)
    with tempfile.TemporaryDirectory() as folder:
        contracts = Path(folder, "contracts.csv")
        quotas = Path(folder, "quotas.csv")
        result = Path(folder, "result.csv")
        lines = (
            f"w{worker},f{firm},{worker_rank},{firm_rank},r{region}\n"
            for worker, firm, worker_rank, firm_rank, region in rows
        )
        contracts.write_text("worker,firm,worker_rank,firm_rank,region\n" + "".join(lines))
        quotas.write_text("firm,region,limit\n*,,10\n,*,90\n")
        seconds = python_seconds(
            "-m", "matroid_kernel", "solve", contracts, "--quotas", quotas, "-o", result, repeats=3
        )
        python_seconds("-m", "matroid_kernel", "check", contracts, result, "--quotas", quotas)
        pandas = python_seconds("-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", contracts, repeats=3)
    yield Row("CSV in and out", "command", size, seconds / pandas, "x pandas.read_csv", "<= 4", seconds)
