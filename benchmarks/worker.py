"""Running one task in a process of its own, so that a crash or a time-out is a row and not the end of a sweep."""

from __future__ import annotations

import contextlib
import json
import os
import pkgutil
import platform
import signal
import subprocess
import sys
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks.measure import Row, WrongResult, usable_cores
from benchmarks.plan import Task

Record = dict[str, Any]

_PACKAGES = ("matroid-kernel", "numpy", "numba", "scipy", "ortools", "pandas", "algmatch", "matching")


def _machine() -> Record:
    processor, versions = platform.processor() or platform.machine(), [f"python {platform.python_version()}"]
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return {"versions": "; ".join(versions), "hardware": f"{processor}; {usable_cores()} cores; {platform.system()}"}


def _failure(task: Task, status: str, detail: str) -> Row:
    given = task.arguments
    case = (
        given.get("family") or given.get("workload") or given.get("name") or Path(given.get("path", task.function)).name
    )
    return Row(case, given.get("peer", ""), given.get("size", 0), None, "", detail=detail, status=status)


def run_isolated(task: Task, timeout: float) -> list[Record]:
    """The task's rows, each with the seed, the versions and the hardware."""
    search_path = os.pathsep.join(
        [str(Path(__file__).resolve().parents[1]), os.getcwd(), os.environ.get("PYTHONPATH", "")]
    )
    with subprocess.Popen(
        [sys.executable, "-m", "benchmarks.worker", json.dumps(task)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": search_path},
    ) as process:
        try:
            output, errors = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            process.kill()
            rows = [asdict(_failure(task, "timeout", f"no result in {timeout:g} s"))]
        else:
            if process.returncode == -signal.SIGINT:
                raise KeyboardInterrupt
            cause = errors.strip().rpartition("\n")[2] or f"exit status {process.returncode}"
            rows = [asdict(_failure(task, "error", cause))] if process.returncode else json.loads(output)
    return [{"suite": task.suite, **row, "seed": task.seed, **_machine(), "task": task.key} for row in rows]


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # or a search would take Ctrl-C as a cue to report half its work
    task = Task(*json.loads(sys.argv[1]))
    try:
        with contextlib.redirect_stdout(sys.stderr):  # peers and plug-ins may print
            rows = list(pkgutil.resolve_name(f"benchmarks.{task.function}")(**task.arguments, seed=task.seed))
    except WrongResult as error:
        rows = [_failure(task, "wrong", str(error))]
    except ImportError as error:
        rows = [_failure(task, "skipped", f'{error}; run `pip install ".[bench]"`')]
    print(json.dumps([asdict(row) for row in rows]))


if __name__ == "__main__":
    _main()
