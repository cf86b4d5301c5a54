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


def same_cell(raw: Array, starts: Array, ends: Array, row: int, other: int) -> bool:
    length, matched = ends[row] - starts[row], 0
    if length != ends[other] - starts[other]:
        return False
    while matched < length and raw[starts[row] + matched] == raw[starts[other] + matched]:
        matched += 1
    return bool(matched == length)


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
                short or same_cell(raw, starts, ends, row, first_rows[slots[slot, COUNT] - 1])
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
