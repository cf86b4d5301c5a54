"""The options that `matroid-kernel bench` and `python -m benchmarks` share."""

from __future__ import annotations

import argparse
from pathlib import Path

from _mk_support.machine import usable_cores


def add_sweep_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--instances", type=Path, metavar="FOLDER", help="measure the market files in this folder")
    parser.add_argument(
        "--out", type=Path, default=Path("benchmark-results"), metavar="FOLDER", help="(default: benchmark-results)"
    )
    parser.add_argument("--fresh", action="store_true", help="measure again what the output folder already holds")
    parser.add_argument("--seeds", type=int, default=1, metavar="N", help="repeat every task with the seeds 0 to N - 1")
    parser.add_argument(
        "--jobs", type=int, default=usable_cores(), metavar="N", help="untimed tasks at once (default: the cores)"
    )
    parser.add_argument("--timeout", type=float, default=600, metavar="S", help="for each task (default: 600)")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster; your files are sent to its workers"
    )
