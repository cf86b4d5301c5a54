"""The fast way through a large CSV file, which makes a Python string only for each distinct cell.

One pass over the bytes finds where each cell starts and ends. Each column's cells are then numbered through a hash
table, and only the first cell with each number is decoded. Both passes take linear time, and are in `scan_loops.py`.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.fallback import in_machine_code_or_else
from _mk_support.jit.interrupts import StoppingPool
from _mk_support.jit.loader import compiled, worth_compiling
from _mk_support.machine import usable_cores
from matroid_kernel.tabular import scan_loops as loops
from reductions.data import Column

_CHARACTERS_A_MICROSECOND = 8  # that the csv module gets through
_CELLS_A_MICROSECOND = 3  # that Python decodes and numbers
_FIRST_ROOM = 256  # distinct cells, for which the first hash table has room


def is_worth_scanning(body: str) -> bool:
    return worth_compiling(loops.split, len(body) // _CHARACTERS_A_MICROSECOND)


def scan(body: str, delimiter: str, width: int) -> tuple[list[Column], Array] | None:
    """The raw columns and each row's line within `body`; None if the file needs a full CSV parser."""
    if not delimiter.isascii():
        return None
    return in_machine_code_or_else(lambda: _scan(body, delimiter, width), lambda: None)


def _scan(body: str, delimiter: str, width: int) -> tuple[list[Column], Array] | None:
    encoded = body.encode() if body.endswith("\n") else f"{body}\n".encode()
    raw = np.frombuffer(encoded, dtype=np.uint8)
    most_rows = min(encoded.count(b"\n"), len(encoded) // width + 1)
    offset_type = np.int32 if len(raw) < 2**31 else np.int64
    starts, ends = np.empty((2, width, most_rows), dtype=offset_type)
    lines = np.empty(most_rows, dtype=np.int32)
    rows = compiled(loops.split)(raw, ord(delimiter), starts, ends, lines)
    if rows == loops.GIVE_UP:
        return None
    with StoppingPool(min(2, usable_cores())) as pool:
        columns = list(pool.map(partial(column_of, encoded), starts[:, :rows], ends[:, :rows]))
    return columns, lines[:rows]


def column_of(encoded: bytes, starts: Array, ends: Array) -> Column:
    """The cells at these places of a text, none of which has a line break."""
    if not worth_compiling(loops.number_cells, len(starts) // _CELLS_A_MICROSECOND):
        return _column_in_python(encoded, starts, ends)
    return in_machine_code_or_else(
        lambda: _column_by_loops(encoded, starts, ends), lambda: _column_in_python(encoded, starts, ends)
    )


def _column_in_python(encoded: bytes, starts: Array, ends: Array) -> Column:
    return Column.of(encoded[start:end].decode() for start, end in zip(starts.tolist(), ends.tolist()))


def _column_by_loops(encoded: bytes, starts: Array, ends: Array) -> Column:
    raw = np.frombuffer(encoded, dtype=np.uint8)
    if compiled(loops.cells_ascend)(raw, starts, ends):  # as ids usually do: they differ, and need no hashing
        return Column(np.arange(len(starts), dtype=np.int32), _texts(raw, starts, ends))
    codes = np.empty(len(starts), dtype=np.int32)
    room_for_all = 1 << len(starts).bit_length()
    room = min(_FIRST_ROOM, room_for_all)
    while True:  # the smallest table that will do stays in the cache
        first_rows = np.empty(room, dtype=np.int64)
        slots = np.zeros((2 * room, 2), dtype=np.int64)
        count = compiled(loops.number_cells)(raw, starts, ends, slots, codes, first_rows)
        if count != loops.GIVE_UP:
            break
        room = min(8 * room, room_for_all)
    distinct = first_rows[:count]
    return Column(codes, _texts(raw, starts[distinct], ends[distinct]))


def _texts(raw: Array, starts: Array, ends: Array) -> list[str]:
    """The cells as strings. Decoding one joined text and splitting it is far quicker than decoding each."""
    cell_bytes = int((ends - starts).sum())
    joined = np.empty(cell_bytes + len(starts), dtype=np.uint8)
    compiled(loops.join_cells)(raw, starts, ends, joined)
    cells = str(joined.data, "utf-8").split("\n")
    cells.pop()  # what follows the last newline
    return cells
