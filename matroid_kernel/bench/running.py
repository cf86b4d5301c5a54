"""From tasks to a table, charts and an exit status."""

from __future__ import annotations

import importlib.util
import os
import sys
import traceback
from argparse import Namespace
from collections.abc import Iterable, Sequence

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


def run_and_report(tasks: Sequence[Task], arguments: Namespace) -> int:
    """Exit status 1 if a result was wrong or a task failed. A missed target, or a peer's crash, is only reported."""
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
        return 130
    except OSError as error:
        raise InputError(str(error)) from None
    place = {task.key: at for at, task in enumerate(tasks)}
    records = sorted((record for record in load(path) if record["task"] in place), key=lambda r: place[r["task"]])
    for suite in (*COMPARISONS, *SUITES):
        if lines := [_line(record) for record in records if record["suite"] == suite]:
            say([suite, *lines])
    say([f"wrote {path}"])
    if importlib.util.find_spec("matplotlib"):
        from matroid_kernel.bench.charts import draw

        say(f"wrote {chart}" for chart in draw(records, arguments.out))
    else:
        notify('charts need matplotlib: run `pip install ".[plot]"`')
    failed = [record for record in records if record["status"] in ("wrong", "error")]
    for trace in dict.fromkeys(record["detail"].partition("\n")[2] for record in failed):
        write_error("".join(f"{printable(line)}\n" for line in trace.splitlines()))
    return int(bool(failed))


def _line(record: Record) -> str:
    figure = record["status"].upper()
    if record["status"] == "ok":
        value = float(record["value"])
        figure = f"{value:,.0f}" if value >= 1000 else f"{value:.3g}" if value >= 1 else f"{value:.4g}"
        figure += f" {record['unit']}"
        if record["seconds"] and record["unit"] != "s":
            figure += f", {float(record['seconds']):.3g} s"
        if record["target"]:
            sign, bound = record["target"].split()
            met = value <= float(bound) if sign == "<=" else value >= float(bound)
            figure += f" [target {record['target']}: {'met' if met else 'MISSED'}]"
    detail = f" ({record['detail'].splitlines()[0]})" if record["detail"] else ""
    return f"  {record['case']:<32} {record['subject']:<23} {int(record['size']):>10,}  {figure}{detail}"


def require_usable(arguments: Namespace, own: Iterable[str], suites: Sequence[str]) -> None:
    """Refuse what would make every task fail. `own` has the user's MODULE:FUNCTION names."""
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
    for name in own:
        try:
            load_own(name)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            if isinstance(error, SyntaxError) or any(frame.name == "<module>" for frame in frames):
                write_error(traceback.format_exc())
            raise InputError(f"{name} cannot be loaded as MODULE:FUNCTION: {error}") from None
