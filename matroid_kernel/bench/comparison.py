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
    arguments.suites, matroids, algorithms = arguments.files, arguments.matroid, arguments.algorithm
    own = [name for name in matroids if name not in FAMILIES] + [name for name in algorithms if name not in ALGORITHMS]
    require_usable(arguments, own, (*COMPARISONS, *SUITES))
    require_choice(arguments.family, list(generators.GENERATORS), "--family")
    sizes, folder, tasks = _sizes(arguments.sizes), arguments.instances, list[Task]()
    on_markets = bool(algorithms or folder)
    if matroids or not on_markets or "matroids" in arguments.suites:
        tasks += matroids_compared(matroids, sizes)
    if on_markets or not matroids or "algorithms" in arguments.suites:
        tasks += algorithms_compared(algorithms, folder, arguments.family, sizes)
    tasks += [task for factory in matroids for task in for_matroid(factory, sizes)]
    tasks += for_folder(folder) if folder else ()
    return run_and_report([task for task in tasks if task.suite in (arguments.suites or COMPARISONS)], arguments)


def _sizes(words: Sequence[str]) -> list[int]:
    texts = [text for word in words for text in word.split(",")]
    if not all(is_count(text) and int(text) for text in texts):
        raise InputError(f"--sizes takes whole numbers above 0, such as 100,1000; not {' '.join(words)!r}")
    sizes = sorted(set(map(int, texts)))
    require_memory(sizes[-1] * _BYTES_AN_ELEMENT, f"--sizes {sizes[-1]}")
    return sizes
