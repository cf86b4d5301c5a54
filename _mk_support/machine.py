"""What this process may use of the machine: cores and memory."""

from __future__ import annotations

import gc
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from typing_extensions import TypeVar

from _mk_support.errors import TooLargeError
from _mk_support.jit.interrupts import StoppingPool

_CPU_SHARE = Path("/sys/fs/cgroup/cpu.max")
_MEMORY_SHARE = Path("/sys/fs/cgroup/memory.max")
_ALWAYS_FITS = 2**26  # bytes for which the limits need not be looked up
_THREADS_FROM = 100_000  # the size of arrays from which a second thread repays its start

T = TypeVar("T")


def usable_cores() -> int:
    """The cores that this process may use: its affinity, and on Linux its container's share of time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else (os.cpu_count() or 1)
    with suppress(OSError, ValueError):  # the file is missing, or says "max"
        quota, period = map(int, _CPU_SHARE.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return max(cores, 1)


def usable_bytes() -> float:
    """The least of the machine's memory, the container's and this process's own limit, where those are known."""
    limits = [math.inf]
    with suppress(OSError, ValueError):
        limits.append(int(_MEMORY_SHARE.read_text()))
    with suppress(ImportError):  # Windows has no such module
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            soft_limit, _ = resource.getrlimit(kind)
            limits.append(soft_limit)
    return min(limit for limit in limits if limit > 0)  # -1 stands for no limit


def require_memory(needed: int, what: str) -> None:
    """Refuse work of `needed` bytes if it would not fit the memory. A small input can declare a huge size."""
    if needed <= _ALWAYS_FITS:
        return
    usable = usable_bytes()
    if needed > usable:
        raise TooLargeError(
            f"{what} would need about {needed / 1e9:,.1f} GB, past the limit of {usable / 1e9:,.1f} GB "
            "that this process may use"
        )


@contextmanager
def collections_paused() -> Iterator[None]:
    """Pause the garbage collector, which doubles the time of work that makes millions of objects and few cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def on_two_cores(size: int, first: Callable[[], T], second: Callable[[], T]) -> tuple[T, T]:
    """The results of both functions. numpy lets other threads run, so on arrays of a large `size` they run at once."""
    if size < _THREADS_FROM or usable_cores() < 2:
        return first(), second()
    with StoppingPool(1) as pool:
        second_future = pool.submit(second)
        return first(), second_future.result()
