"""What a loop may call beside other loops. `compiler.py` has the compiled twin of each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from _mk_support.arrays import Array


def wide(value: Any) -> int:
    """An array's entry as a 64-bit integer. Uncompiled, a narrow one would overflow in a shift or a product."""
    return int(value)


def prefetch(array: Array, row: int) -> None:
    """Ask the processor to start loading a row of `array`, which need not exist."""


FAILED = -(2**63)


def call_at(address: int, memory: Any, at: int) -> int:
    """Call an entry on the packed frame that begins at ``memory[at]``. Compiled, an exception gives `FAILED`.

    Uncompiled, `memory` is a `PlainMemory` and `address` a place among its entries.
    """
    return int(memory.entries[address]())


class PlainMemory(np.ndarray):  # type: ignore[type-arg, unused-ignore]
    entries: Sequence[Callable[[], int]]
