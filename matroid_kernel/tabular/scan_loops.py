"""Splitting and numbering the cells of a large, regular CSV file: plain functions on arrays, for compiling."""

from __future__ import annotations

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide

NEWLINE, QUOTE, SPACE = 10, 34, 32
GIVE_UP = -1
CELL, COUNT = range(2)  # the columns of a hash table: a cell or its hash, and its code plus one


def split(raw: Array, delimiter: int, starts: Array, ends: Array, lines: Array) -> int:
    """Find every cell of `raw`, which ends with a newline, and return the number of rows.

    Gives up on a row of the wrong width, and on any quote that does not simply enclose a cell within one line.
    """
    at = row = line = 0
    while at < len(raw):
        line += 1
        if raw[at] == NEWLINE:
            at += 1
            continue
        for column in range(len(starts)):
            while raw[at] == SPACE and delimiter != SPACE:
                at += 1
            quoted = raw[at] == QUOTE
            at += 1 if quoted else 0
            starts[column, row] = at
            stop = QUOTE if quoted else delimiter
            while raw[at] != stop and raw[at] != NEWLINE:
                at += 1
            ends[column, row] = at
            if quoted and raw[at] != QUOTE:
                return GIVE_UP
            at += 1 if quoted else 0
            if raw[at] != (NEWLINE if column == len(starts) - 1 else delimiter):
                return GIVE_UP
            at += 1
        lines[row] = line
        row += 1
    return row


def compare(raw: Array, starts: Array, ends: Array, row: int, other: int) -> int:
    """Positive if the row's cell is the longer, or as long and later in the alphabet; 0 if the two are equal."""
    length = wide(ends[row]) - wide(starts[row])
    difference, at = length - wide(ends[other]) + wide(starts[other]), 0
    while difference == 0 and at < length:
        difference = wide(raw[starts[row] + at]) - wide(raw[starts[other] + at])
        at += 1
    return difference


def cells_ascend(raw: Array, starts: Array, ends: Array) -> bool:
    row = 1
    while row < len(starts) and compare(raw, starts, ends, row, row - 1) > 0:
        row += 1
    return row >= len(starts)


def number_cells(raw: Array, starts: Array, ends: Array, slots: Array, codes: Array, first_rows: Array) -> int:
    """Number one column's distinct cells in the order in which they appear, and return how many there are.

    `slots` is a zeroed hash table with a power of two rows. Gives up once `first_rows` is full.
    """
    count, mask = 0, len(slots) - 1
    for row in range(len(codes)):
        short = ends[row] - starts[row] < 8  # then the key is the cell itself, since text has no NUL
        key = 0
        for at in range(starts[row], ends[row]):
            byte = wide(raw[at])
            key = key << 8 | byte if short else ((key ^ key >> 31) & 0xFFFFFFFF) * 0x5BD1E995 + (key >> 32) + byte
        key = key if short else ~key
        mixed = ((key ^ key >> 29) & 0xFFFFFFFF) * 0x7FEB352D
        slot = (mixed ^ mixed >> 32) & mask
        while slots[slot, COUNT]:
            if slots[slot, CELL] == key and (
                short or compare(raw, starts, ends, row, first_rows[slots[slot, COUNT] - 1]) == 0
            ):
                break
            slot = slot + 1 & mask
        if not slots[slot, COUNT]:
            if count == len(first_rows):
                return GIVE_UP
            first_rows[count] = row
            count += 1
            slots[slot, CELL], slots[slot, COUNT] = key, count
        codes[row] = slots[slot, COUNT] - 1
    return count


def join_cells(raw: Array, starts: Array, ends: Array, joined: Array) -> None:
    """Copy the cells, with a newline after each."""
    filled = 0
    for cell in range(len(starts)):
        for at in range(starts[cell], ends[cell]):
            joined[filled] = raw[at]
            filled += 1
        joined[filled] = NEWLINE
        filled += 1
