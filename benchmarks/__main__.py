"""`python -m benchmarks`."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from benchmarks import plan
from benchmarks.public_data import DEFAULT_FOLDER
from matroid_kernel.bench.families import FAMILIES
from matroid_kernel.bench.flags import add_sweep_options
from matroid_kernel.bench.running import require_usable, run_and_report
from matroid_kernel.bench.tasks import SUITES, Task, for_folder, for_matroid
from matroids import MatroidKernelError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure, verify, tabulate and plot.")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} (default: all)")
    parser.add_argument(
        "--full", action="store_true", help="all sizes and the public data, instead of about a minute's worth"
    )
    parser.add_argument(
        "--matroid", metavar="MODULE:FACTORY", help="measure factory(size, seed), which returns an OrderedMatroid"
    )
    parser.add_argument(
        "--data", type=Path, default=DEFAULT_FOLDER, metavar="FOLDER", help="public data (default: ../shared/data)"
    )
    parser.add_argument(
        "--graphmatching", metavar="BINARY", help="a build of rawatamit/GraphMatching, to time beside the command"
    )
    add_sweep_options(parser)
    return parser


def _tasks(arguments: argparse.Namespace) -> list[Task]:
    tasks: list[Task] = []
    if arguments.matroid and arguments.full:
        tasks += for_matroid(arguments.matroid, [200, 666, 2000], plan.DENSITIES)
    elif arguments.matroid:
        tasks += for_matroid(arguments.matroid, [40, 133, 400])
    if arguments.instances:
        tasks += for_folder(arguments.instances)
    if not arguments.matroid and not arguments.instances:
        if arguments.full and not arguments.data.is_dir():
            print(f"note: {arguments.data} is missing, so the public instances are left out", file=sys.stderr)
        tasks += plan.built_in(arguments.full, arguments.data, arguments.graphmatching)
    return [task for task in tasks if task.suite in (arguments.suites or SUITES)]


def main() -> int:
    parser = _parser()
    arguments = parser.parse_args()
    try:
        is_plug_in = arguments.matroid is not None and arguments.matroid not in FAMILIES
        require_usable(arguments, [arguments.matroid] if is_plug_in else [], SUITES)
        return run_and_report(_tasks(arguments), arguments)
    except MatroidKernelError as error:
        parser.error(str(error))


if __name__ == "__main__":
    raise SystemExit(main())
