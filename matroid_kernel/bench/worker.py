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

Record = dict[str, Any]  # a line of results.csv: a `Row`, with its task and its machine

_RECORDED_PACKAGES = ("matroid-kernel", "numpy", "numba", "scipy", "ortools", "pandas", "algmatch", "matching")
_PEERS = ("algmatch", "matching", "openpyxl", "pandas")
_MOST_CHARACTERS = 20_000  # of a traceback


def _machine() -> Record:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    versions = [f"python {platform.python_version()}"]
    for package in _RECORDED_PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return {"versions": "; ".join(versions), "hardware": f"{processor}; {usable_cores()} cores; {platform.system()}"}


def _failure(task: Task, status: str, detail: str) -> Row:
    """The row of a task that gave none, labelled as well as its arguments allow."""
    arguments = task.arguments
    case = arguments.get("family") or arguments.get("workload") or arguments.get("name")
    if not case:
        case = Path(arguments.get("path", task.function)).name
    subject = arguments.get("peer") or arguments.get("algorithm", "")
    return Row(case, subject, arguments.get("size", 0), None, "", detail=detail, status=status)


def run_isolated(task: Task, timeout: float) -> list[Record]:
    """The task's rows, each with the seed, the versions and the hardware."""
    rows = _rows_from_a_process(task, timeout)
    return [{"suite": task.suite, **row, "seed": task.seed, **_machine(), "task": task.key} for row in rows]


def _rows_from_a_process(task: Task, timeout: float) -> list[dict[str, Any]]:
    """Run `_main` in a new process, which takes the task as JSON in its argument, and prints the rows as JSON."""
    command = [sys.executable, "-P", "-m", "matroid_kernel.bench.worker", json.dumps(task._replace(files={}))]
    environment = os.environ | {"PYTHONPATH": _search_path(task)}
    try:
        finished = subprocess.run(
            command, capture_output=True, text=True, errors="replace", env=environment, timeout=timeout, check=False
        )
    except subprocess.TimeoutExpired:
        return [asdict(_failure(task, "timeout", f"no result in {timeout:g} s"))]
    if finished.returncode == -signal.SIGINT:
        raise KeyboardInterrupt
    if finished.returncode != 0 or not finished.stdout:
        detail = f"exit status {finished.returncode}\n{finished.stderr[-_MOST_CHARACTERS:]}"
        return [asdict(_failure(task, "error", detail))]
    rows: list[dict[str, Any]] = json.loads(finished.stdout)
    return rows


def _search_path(task: Task) -> str:
    """Where the task's process finds modules: beside the task's files, on the user's path, and beside this library."""
    # A file's name is its path from the folder that it is imported from.
    roots = [path.removesuffix(str(Path(name))) for name, path in task.files.items() if name.endswith(".py")]
    library = str(Path(__file__).resolve().parents[2])
    folders = [*dict.fromkeys(roots), os.environ.get("PYTHONPATH"), library]
    return os.pathsep.join(filter(None, folders))


def run_with_copies(task: Task, contents: Mapping[str, bytes], timeout: float) -> list[Record]:
    """`run_isolated` on another machine, which has the library, and gets the task's files as their `contents`."""
    with tempfile.TemporaryDirectory() as folder:
        copies = {name: str(Path(folder, name)) for name in contents}
        for name, copy in copies.items():
            Path(copy).parent.mkdir(parents=True, exist_ok=True)
            Path(copy).write_bytes(contents[name])
        arguments = dict(task.arguments)
        if "path" in arguments:
            arguments["path"] = copies[f"instances/{Path(arguments['path']).name}"]
        records = run_isolated(task._replace(files=copies, arguments=arguments), timeout)
    # The sweep knows the task by its first path, and not by that of the copy.
    return [record | {"task": task.key} for record in records]


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # or a search would take Ctrl-C as a cue to report half its work
    task = Task(*json.loads(sys.argv[1]))
    # Peers and plug-ins may print. So the rows get the real standard output, and all else goes to standard error.
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    try:
        measure = pkgutil.resolve_name(task.function)
        rows = list(measure(**task.arguments, seed=task.seed))
    except WrongResult as error:
        rows = [_failure(task, "wrong", str(error))]
    except Exception as error:
        rows = [_failure(task, *_status_and_detail(error, task))]
    with answer:
        json.dump([asdict(row) for row in rows], answer)


def _status_and_detail(error: Exception, task: Task) -> tuple[str, str]:
    """A task is skipped if it lacks an extra or a peer. Any other exception is an error, with its traceback."""
    if isinstance(error, MissingExtraError):
        return "skipped", str(error)
    if isinstance(error, ModuleNotFoundError) and error.name in _PEERS and task.function.startswith("benchmarks."):
        return "skipped", f'{error}; run `pip install ".[bench]"`'
    cause = f"{type(error).__name__}: {error}".partition("\n")[0]
    trace = "".join(traceback.format_exception(error))
    return "error", f"{cause}\n{trace[-_MOST_CHARACTERS:]}"


if __name__ == "__main__":
    _main()
