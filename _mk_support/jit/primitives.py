"""What a loop may call beside other loops. `compiler.py` has the compiled twin of each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from _mk_support.arrays import Array
from _mk_support.jit.frames import Kind, unpack


def wide(value: Any) -> int:
    """An array's entry as a 64-bit integer. Uncompiled, a narrow one would overflow in a shift or a product."""
    return int(value)


def prefetch(array: Array, row: int) -> None:
    """Ask the processor to start loading a row of `array`, which need not exist."""


UNCOMPILED: list[tuple[Callable[..., Any], Kind]] = []
"""With compiling switched off, an entry's address is its place in this list."""

FAILED = -(2**63)


def call_at(address: int, memory: Array, at: int) -> int:
    """Call an entry on the packed frame that begins at ``memory[at]``. Compiled, an exception gives `FAILED`."""
    function, kind = UNCOMPILED[address]
    return int(function(*unpack(memory[at:], kind)) or 0)
