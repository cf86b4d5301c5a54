"""`python -m benchmarks`."""

from __future__ import annotations

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks import plan
from benchmarks.families import load_factory
from benchmarks.measure import usable_cores
from benchmarks.public_data import DEFAULT_FOLDER
from benchmarks.sweep import load, open_slots, sweep
from benchmarks.worker import Record


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure, verify, tabulate and plot.")
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(plan.SUITES)} (default: all)")
    add("--full", action="store_true", help="all sizes and the public data, instead of about a minute's worth")
    add("--matroid", metavar="MODULE:FACTORY", help="measure factory(size, seed), which returns an OrderedMatroid")
    add("--instances", type=Path, metavar="FOLDER", help="measure the market files in this folder")
    add(
        "--data",
        type=Path,
        default=DEFAULT_FOLDER,
        metavar="FOLDER",
        help="the public data sets (default: ../shared/data)",
    )
    add("--out", type=Path, default=Path("benchmark-results"), metavar="FOLDER", help="(default: benchmark-results)")
    add("--fresh", action="store_true", help="measure again what the output folder already holds")
    add("--seeds", type=int, default=1, metavar="N", help="repeat every task with the seeds 0 to N - 1")
    add("--jobs", type=int, default=usable_cores(), metavar="N", help="untimed tasks at once (default: the cores)")
    add("--timeout", type=float, default=600, metavar="S", help="for each task (default: 600)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--graphmatching", metavar="BINARY", help="a build of rawatamit/GraphMatching, to time beside the command")
    return parser


def _tasks(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> list[plan.Task]:
    if unknown := [suite for suite in arguments.suites if suite not in plan.SUITES]:
        parser.error(f"there is no suite {unknown[0]!r}; choose from {', '.join(plan.SUITES)}")
    if min(arguments.seeds, arguments.jobs) < 1:
        parser.error("--seeds and --jobs must be at least 1")
    if arguments.scheduler and not find_spec("distributed"):
        parser.error('--scheduler needs Dask: run `pip install ".[bench]"`')
    tasks: list[plan.Task] = []
    if arguments.matroid:
        try:
            load_factory(arguments.matroid)
        except (ImportError, AttributeError, ValueError) as error:
            parser.error(f"--matroid {arguments.matroid}: {error}")
        tasks += plan.for_matroid(arguments.matroid, arguments.full)
    if arguments.instances:
        if not arguments.instances.is_dir():
            parser.error(f"{arguments.instances} is not a folder")
        tasks += plan.for_folder(arguments.instances)
    if not arguments.matroid and not arguments.instances:
        if arguments.full and not arguments.data.is_dir():
            print(f"note: {arguments.data} is missing, so the public instances are left out", file=sys.stderr)
        tasks += plan.built_in(arguments.full, arguments.data, arguments.graphmatching)
    chosen = [task for task in tasks if task.suite in (arguments.suites or plan.SUITES)]
    if not chosen:
        parser.error("these suites have nothing to measure on this workload")
    return [task._replace(seed=seed) for task in chosen for seed in range(arguments.seeds)]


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
    detail = f" ({record['detail']})" if record["detail"] else ""
    return f"  {record['case']:<32} {record['subject']:<23} {int(record['size']):>10,}  {figure}{detail}"


def main() -> int:
    """Exit status 1 if a result was wrong or a task failed. A missed target, or a peer's crash, is only reported."""
    parser = _parser()
    arguments = parser.parse_args()
    tasks, path = _tasks(parser, arguments), arguments.out / "results.csv"
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        with open_slots(arguments.scheduler, arguments.jobs, arguments.timeout) as slots:
            sweep(tasks, path, slots, arguments.fresh)
    except KeyboardInterrupt:
        print("interrupted; the same command resumes", file=sys.stderr)
        return 130
    except OSError as error:
        parser.error(str(error))
    place = {task.key: at for at, task in enumerate(tasks)}
    records = sorted(
        (record for record in load(path) if record["task"] in place), key=lambda record: place[record["task"]]
    )
    for suite in plan.SUITES:
        if lines := [_line(record) for record in records if record["suite"] == suite]:
            print(suite, *lines, sep="\n")
    print(f"wrote {path}")
    if find_spec("matplotlib"):
        from benchmarks.plots import draw

        for plot in draw(records, arguments.out):
            print(f"wrote {plot}")
    else:
        print('note: plots need matplotlib: run `pip install ".[plot]"`', file=sys.stderr)
    return int(any(record["status"] in ("wrong", "error") for record in records))


if __name__ == "__main__":
    raise SystemExit(main())
