"""How many threads are worth starting."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

_CPU_SHARE = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """The cores that this process may use: its affinity, and on Linux its container's share of time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # the file is missing, or says "max"
        quota, period = map(int, _CPU_SHARE.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return max(cores, 1)
