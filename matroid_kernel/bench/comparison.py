"""`matroid-kernel bench`: a user's matroids, algorithms and files beside the built-in ones."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from _mk_support.arguments import require_choice
from _mk_support.errors import InputError
from _mk_support.machine import require_memory
from matroid_kernel.bench.families import FAMILIES
from matroid_kernel.bench.running import require_usable, run_and_report
from matroid_kernel.bench.tasks import (
    COMPARISONS,
    SUITES,
    Task,
    algorithms_compared,
    for_folder,
    for_matroid,
    matroids_compared,
)
from matroid_kernel.formats.lines import is_count
from reductions import ALGORITHMS, generators

_BYTES_AN_ELEMENT = 500  # about the least that an element of a random matroid, or a worker with her contracts, takes


def run_bench(arguments: Namespace) -> int:
    """Run the command, and return its exit status."""
    arguments.suites = arguments.files  # the parser calls every command's positional arguments files
    plug_ins = [name for name in arguments.matroid if name not in FAMILIES]
    plug_ins += [name for name in arguments.algorithm if name not in ALGORITHMS]
    require_usable(arguments, plug_ins, (*COMPARISONS, *SUITES))
    require_choice(arguments.family, list(generators.GENERATORS), "--family")
    suites = arguments.suites or COMPARISONS
    return run_and_report([task for task in _tasks(arguments) if task.suite in suites], arguments)


def _tasks(arguments: Namespace) -> list[Task]:
    """The tasks of every suite. A comparison is left out if the user names only things for the other one."""
    sizes = _sizes(arguments.sizes)
    folder = arguments.instances
    names_matroids = bool(arguments.matroid)
    names_markets = bool(arguments.algorithm or folder)
    tasks: list[Task] = []
    if names_matroids or not names_markets or "matroids" in arguments.suites:
        tasks += matroids_compared(arguments.matroid, sizes)
    if names_markets or not names_matroids or "algorithms" in arguments.suites:
        tasks += algorithms_compared(arguments.algorithm, folder, arguments.family, sizes)
    for factory in arguments.matroid:
        tasks += for_matroid(factory, sizes)
    if folder:
        tasks += for_folder(folder)
    return tasks


def _sizes(words: Sequence[str]) -> list[int]:
    texts = [text for word in words for text in word.split(",")]
    if not all(is_count(text) and int(text) > 0 for text in texts):
        raise InputError(f"--sizes takes whole numbers above 0, such as 100,1000; not {' '.join(words)!r}")
    sizes = sorted(set(map(int, texts)))
    require_memory(sizes[-1] * _BYTES_AN_ELEMENT, f"--sizes {sizes[-1]}")
    return sizes
