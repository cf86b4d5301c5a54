"""What a loop may call beside other loops. `compiler.py` has the compiled twin of each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import CodeType
from typing import Any

import numpy as np
from typing_extensions import TypeVar

from _mk_support.arrays import Array
from _mk_support.jit import interrupts
from _mk_support.jit.frames import WORD

F = TypeVar("F", bound=Callable[..., Any])

WITHOUT_POLLS: set[CodeType] = set()
NOT_INLINED: set[CodeType] = set()


def without_polls(function: F) -> F:
    """Marks a hot function that always ends within a moment, so its loops need not look out for Ctrl-C."""
    WITHOUT_POLLS.add(function.__code__)
    return function


def not_inlined(function: F) -> F:
    """Marks a large helper with several callers. To copy it into each would make compiling many times slower."""
    NOT_INLINED.add(function.__code__)
    return function


def wide(value: Any) -> int:
    """An array's entry as a 64-bit integer. Uncompiled, a narrow one would overflow in a shift or a product."""
    return int(value)


def prefetch(array: Array, row: int) -> None:
    """Ask the processor to start loading a row of `array`, which need not exist."""


FAILED = -(2**63)


def call_at(address: int, memory: Any, start: int) -> int:
    """Call an entry on the packed frame that begins at ``memory[start]``. In machine code, an exception gives `FAILED`.

    Where the pieces are uncompiled too, `memory` is a `PlainMemory` and `address` a place among its entries.
    """
    if isinstance(memory, PlainMemory):
        return int(memory.entries[address]())
    returned = np.zeros(2, dtype=np.int64)
    frame = memory.ctypes.data + WORD * int(start)
    status = interrupts.run(int(address), returned.ctypes.data, returned.ctypes.data + WORD, frame)
    return FAILED if status else int(returned[0])


class PlainMemory(np.ndarray):  # type: ignore[type-arg, unused-ignore]
    entries: Sequence[Callable[[], int]]
