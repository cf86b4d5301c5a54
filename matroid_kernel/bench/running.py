"""From tasks to a table, charts and an exit status."""

from __future__ import annotations

import importlib.util
import os
import sys
import traceback
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from _mk_support.arguments import require_choice
from _mk_support.errors import InputError, TooLargeError, require_extra
from _mk_support.messages import printable
from matroid_kernel.bench.plug_ins import load_own
from matroid_kernel.bench.sweep import load, open_slots, sweep
from matroid_kernel.bench.tasks import COMPARISONS, SUITES, Task, with_files
from matroid_kernel.bench.worker import Record
from matroid_kernel.streams import notify, say, write_error

_MOST_SEEDS = 10_000  # every task is listed ahead, and the table is saved after each
_LONGEST_TIMEOUT = 2_000_000  # seconds; the system waits for a process no longer than 2**31 milliseconds
_INTERRUPTED = 130  # the exit status after Ctrl-C


def run_and_report(tasks: Sequence[Task], arguments: Namespace) -> int:
    """Run the tasks, and print and draw their figures.

    The exit status is 1 if a result was wrong or a task failed. A missed target, or a peer's crash, is only reported.
    """
    if not tasks:
        raise InputError("these suites have nothing to measure on this workload")
    tasks = [task._replace(seed=seed) for task in map(with_files, tasks) for seed in range(arguments.seeds)]
    path = arguments.out / "results.csv"
    jobs = min(arguments.jobs, len(tasks))
    timeout = min(arguments.timeout, _LONGEST_TIMEOUT)
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        with open_slots(arguments.scheduler, jobs, timeout) as slots:
            sweep(tasks, path, slots, arguments.fresh)
    except KeyboardInterrupt:
        write_error("interrupted; the same command resumes\n")
        return _INTERRUPTED
    except OSError as error:
        raise InputError(str(error)) from None

    # The file may hold the records of other sweeps too, and has them in the order in which their tasks ended.
    position = {task.key: index for index, task in enumerate(tasks)}
    records = [record for record in load(path) if record["task"] in position]
    records.sort(key=lambda record: position[record["task"]])
    _print_table(records)
    say([f"wrote {path}"])
    _draw_charts(records, arguments.out)
    failed = [record for record in records if record["status"] in ("wrong", "error")]
    _print_tracebacks(failed)
    return 1 if failed else 0


def _print_table(records: Sequence[Record]) -> None:
    for suite in (*COMPARISONS, *SUITES):
        lines = [_line(record) for record in records if record["suite"] == suite]
        if lines:
            say([suite, *lines])


def _draw_charts(records: Sequence[Record], folder: Path) -> None:
    if importlib.util.find_spec("matplotlib"):
        from matroid_kernel.bench.charts import draw

        say(f"wrote {chart}" for chart in draw(records, folder))
    else:
        notify('charts need matplotlib: run `pip install ".[plot]"`')


def _print_tracebacks(failed: Sequence[Record]) -> None:
    """Print each traceback once, however many tasks ended with it."""
    traces = [record["detail"].partition("\n")[2] for record in failed]
    for trace in dict.fromkeys(traces):
        write_error("".join(f"{printable(line)}\n" for line in trace.splitlines()))


def _line(record: Record) -> str:
    figure = _figure(record) if record["status"] == "ok" else record["status"].upper()
    detail = f" ({record['detail'].splitlines()[0]})" if record["detail"] else ""
    return f"  {record['case']:<32} {record['subject']:<23} {int(record['size']):>10,}  {figure}{detail}"


def _figure(record: Record) -> str:
    """A record's value and unit, the time behind it, and whether it meets its target."""
    value = float(record["value"])
    text = f"{_rounded(value)} {record['unit']}"
    if record["seconds"] and record["unit"] != "s":
        text += f", {float(record['seconds']):.3g} s"
    if record["target"]:
        sign, bound = record["target"].split()
        is_met = value <= float(bound) if sign == "<=" else value >= float(bound)
        text += f" [target {record['target']}: {'met' if is_met else 'MISSED'}]"
    return text


def _rounded(value: float) -> str:
    if value >= 1000:
        return f"{value:,.0f}"
    if value >= 1:
        return f"{value:.3g}"
    return f"{value:.4g}"  # a share of the optimum often differs from 1 only in its third digit


def require_usable(arguments: Namespace, plug_ins: Iterable[str], suites: Sequence[str]) -> None:
    """Refuse what would make every task fail. `plug_ins` has the user's MODULE:FUNCTION names."""
    for suite in arguments.suites:
        require_choice(suite, suites, "a suite")
    if min(arguments.seeds, arguments.jobs) < 1 or not arguments.timeout > 0:
        raise InputError("--seeds and --jobs must be at least 1, and --timeout above 0")
    if arguments.seeds > _MOST_SEEDS:
        raise TooLargeError(f"--seeds is {arguments.seeds:,}, past the limit of {_MOST_SEEDS:,}")
    if arguments.scheduler:
        require_extra("distributed", "bench", "--scheduler")
    if arguments.instances and not arguments.instances.is_dir():
        raise InputError(f"{arguments.instances} is not a folder")
    if os.getcwd() not in sys.path:  # as under `python -m`
        sys.path.insert(0, os.getcwd())
    for name in plug_ins:
        _require_loadable(name)


def _require_loadable(name: str) -> None:
    try:
        load_own(name)
    except Exception as error:
        # A traceback helps only if the fault is inside the user's module, and not in its name.
        frames = traceback.extract_tb(error.__traceback__)
        if isinstance(error, SyntaxError) or any(frame.name == "<module>" for frame in frames):
            write_error(traceback.format_exc())
        raise InputError(f"{name} cannot be loaded as MODULE:FUNCTION: {error}") from None
