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
import tempfile
import traceback
from collections.abc import Mapping
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from _mk_support.errors import MissingExtraError
from _mk_support.machine import usable_cores
from matroid_kernel.bench.measure import Row, WrongResult
from matroid_kernel.bench.tasks import Task

Record = dict[str, Any]

_PACKAGES = ("matroid-kernel", "numpy", "numba", "scipy", "ortools", "pandas", "algmatch", "matching")

_PEERS = ("algmatch", "matching", "openpyxl", "pandas")
_MOST_CHARACTERS = 20_000  # of a traceback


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
    return Row(
        case,
        given.get("peer") or given.get("algorithm", ""),
        given.get("size", 0),
        None,
        "",
        detail=detail,
        status=status,
    )


def run_isolated(task: Task, timeout: float) -> list[Record]:
    """The task's rows, each with the seed, the versions and the hardware."""
    roots = [path.removesuffix(str(Path(name))) for name, path in task.files.items() if name.endswith(".py")]
    library = str(Path(__file__).resolve().parents[2])
    search_path = os.pathsep.join(filter(None, [*dict.fromkeys(roots), os.environ.get("PYTHONPATH"), library]))
    command = [sys.executable, "-P", "-m", "matroid_kernel.bench.worker", json.dumps(task._replace(files={}))]
    try:
        finished = subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            env=os.environ | {"PYTHONPATH": search_path},
            timeout=timeout,
            check=False,
        )
    except subprocess.TimeoutExpired:
        rows = [asdict(_failure(task, "timeout", f"no result in {timeout:g} s"))]
    else:
        if finished.returncode == -signal.SIGINT:
            raise KeyboardInterrupt
        ending = f"exit status {finished.returncode}\n{finished.stderr[-_MOST_CHARACTERS:]}"
        is_whole = finished.returncode == 0 and finished.stdout
        rows = json.loads(finished.stdout) if is_whole else [asdict(_failure(task, "error", ending))]
    return [{"suite": task.suite, **row, "seed": task.seed, **_machine(), "task": task.key} for row in rows]


def run_with_copies(task: Task, contents: Mapping[str, bytes], timeout: float) -> list[Record]:
    """On another machine, which has the library but none of the task's files."""
    with tempfile.TemporaryDirectory() as folder:
        copies = {name: str(Path(folder, name)) for name in contents}
        for name, copy in copies.items():
            Path(copy).parent.mkdir(parents=True, exist_ok=True)
            Path(copy).write_bytes(contents[name])
        path = task.arguments.get("path")
        moved = {} if path is None else {"path": copies[f"instances/{Path(path).name}"]}
        records = run_isolated(task._replace(files=copies, arguments=task.arguments | moved), timeout)
    return [record | {"task": task.key} for record in records]


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # or a search would take Ctrl-C as a cue to report half its work
    task, answer = Task(*json.loads(sys.argv[1])), os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # peers and plug-ins may print
    try:
        rows = list(pkgutil.resolve_name(task.function)(**task.arguments, seed=task.seed))
    except WrongResult as error:
        rows = [_failure(task, "wrong", str(error))]
    except Exception as error:
        rows = [_failure(task, *_status_and_detail(error, task))]
    with answer:
        json.dump([asdict(row) for row in rows], answer)


def _status_and_detail(error: Exception, task: Task) -> tuple[str, str]:
    """Only the lack of an extra or a peer is no failure. A detail's lines after the first are a traceback."""
    if isinstance(error, MissingExtraError):
        return "skipped", str(error)
    if isinstance(error, ModuleNotFoundError) and error.name in _PEERS and task.function.startswith("benchmarks."):
        return "skipped", f'{error}; run `pip install ".[bench]"`'
    cause = f"{type(error).__name__}: {error}".partition("\n")[0]
    return "error", f"{cause}\n{''.join(traceback.format_exception(error))[-_MOST_CHARACTERS:]}"


if __name__ == "__main__":
    _main()
