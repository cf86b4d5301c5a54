"""The fast way through a large CSV file, which makes a Python string only for each distinct cell."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.loader import compiled
from _mk_support.machine import usable_cores
from matroid_kernel.tabular import scan_loops as loops
from reductions.data import Column


def scan(body: str, delimiter: str, width: int) -> tuple[list[Column], Array] | None:
    """The raw columns and each row's line within `body`; None if the file needs a full CSV parser."""
    encoded = body.encode() if body.endswith("\n") else f"{body}\n".encode()
    raw, most = np.frombuffer(encoded, dtype=np.uint8), min(encoded.count(b"\n"), len(encoded) // width + 1)
    starts, ends = np.empty((2, width, most), dtype=np.int32 if len(raw) < 2**31 else np.int64)
    lines = np.empty(most, dtype=np.int32)
    rows = compiled(loops.split)(raw, ord(delimiter), starts, ends, lines) if delimiter.isascii() else loops.GIVE_UP
    if rows == loops.GIVE_UP:
        return None
    number_cells = compiled(loops.number_cells)

    def column(at: int) -> Column:
        codes, room, count = np.empty(rows, dtype=np.int32), 2**5, loops.GIVE_UP
        while count == loops.GIVE_UP:  # the smallest table that will do stays in the cache
            room *= 8
            first_rows, slots = np.empty(room, dtype=np.int64), np.zeros((2 * room, 2), dtype=np.int64)
            count = number_cells(raw, starts[at], ends[at], slots, codes, first_rows)
        spans = zip(starts[at, first_rows[:count]].tolist(), ends[at, first_rows[:count]].tolist())
        return Column(codes, [encoded[start:end].decode() for start, end in spans])

    with ThreadPoolExecutor(min(2, usable_cores())) as pool:
        return list(pool.map(column, range(width))), lines[:rows]
