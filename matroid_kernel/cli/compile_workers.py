"""Compiling on all cores. LLVM takes one function at a time in a process, so each core gets a process of its own.

Every worker does all the sample work uncompiled, which gives each the same list of the functions that are needed. A
worker then compiles those that it can *claim*, by being the first to make a folder of that number. The workers begin at
the end of the list, while the command's own process compiles from its beginning. So they only save time: whatever they
have not stored when the command needs it, the command compiles, and it reports any error.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from _mk_support.jit.loader import address_of, compiling_everything, noting_needs
from _mk_support.machine import usable_bytes, usable_cores
from matroid_kernel.cli.sample_work import WORKS

_BYTES_A_WORKER = 2**30
_MOST_WORKERS = 16  # the largest function takes about this share of all the time


def worker_count() -> int:
    return int(min(usable_cores(), usable_bytes() // _BYTES_A_WORKER, _MOST_WORKERS))


@contextmanager
def other_workers(count: int) -> Iterator[None]:
    """So many further processes compile until the block ends."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with tempfile.TemporaryDirectory() as claims:
        command = [sys.executable, "-P", "-m", __name__, claims]
        workers = []
        try:
            for _ in range(count):
                workers.append(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            yield
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def _work(claims: Path) -> None:
    with compiling_everything(), noting_needs() as needs:
        for work in WORKS.values():
            work()
    # Those for general matroids come late in the list and take longest, so they should not be left to the end.
    for number, (function, kind) in enumerate(reversed(needs)):
        try:
            (claims / str(number)).mkdir()
        except FileExistsError:
            continue
        address_of(function, kind)


if __name__ == "__main__":
    _work(Path(sys.argv[1]))
