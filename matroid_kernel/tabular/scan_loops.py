"""Splitting and numbering the cells of a large, regular CSV file: plain functions on arrays, for compiling.

`raw` is the file's bytes, and a cell is ``raw[starts[row]:ends[row]]``. Cells are numbered by a hash table with linear
probing, which is never more than half full. A row of that table has two columns:

    KEY    a cell of up to seven bytes: those bytes, as a number; a longer cell: the complement of its hash, so below 0
    CODE   the cell's number plus one, or 0 in an empty slot

Equal short keys are equal cells, since text has no NUL. Equal long keys are compared byte by byte.
"""

from __future__ import annotations

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide

NEWLINE = ord("\n")
QUOTE = ord('"')
SPACE = ord(" ")
GIVE_UP = -1
KEY, CODE = range(2)

_LONGEST_SHORT_CELL = 7
_LOW_HALF = 0xFFFFFFFF  # each factor is cut to 32 bits, so that no product overflows


def split(raw: Array, delimiter: int, starts: Array, ends: Array, lines: Array) -> int:
    """Find every cell of `raw`, which ends with a newline, and return the number of rows.

    Gives up on a row of the wrong width, and on any quote that does not simply enclose a cell within one line.
    """
    position = 0
    row = 0
    line = 0
    while position < len(raw):
        line += 1
        if raw[position] == NEWLINE:
            position += 1
            continue
        for column in range(len(starts)):
            while raw[position] == SPACE and delimiter != SPACE:
                position += 1
            quoted = raw[position] == QUOTE
            position += 1 if quoted else 0
            starts[column, row] = position
            stop = QUOTE if quoted else delimiter
            while raw[position] != stop and raw[position] != NEWLINE:
                position += 1
            ends[column, row] = position
            if quoted and raw[position] != QUOTE:
                return GIVE_UP
            position += 1 if quoted else 0
            separator = NEWLINE if column == len(starts) - 1 else delimiter
            if raw[position] != separator:
                return GIVE_UP
            position += 1
        lines[row] = line
        row += 1
    return row


def compare(raw: Array, starts: Array, ends: Array, row: int, other: int) -> int:
    """Positive if the row's cell is the longer, or as long and later in the alphabet; 0 if the two are equal."""
    length = wide(ends[row]) - wide(starts[row])
    other_length = wide(ends[other]) - wide(starts[other])
    difference = length - other_length
    offset = 0
    while difference == 0 and offset < length:
        difference = wide(raw[starts[row] + offset]) - wide(raw[starts[other] + offset])
        offset += 1
    return difference


def cells_ascend(raw: Array, starts: Array, ends: Array) -> bool:
    row = 1
    while row < len(starts) and compare(raw, starts, ends, row, row - 1) > 0:
        row += 1
    return row >= len(starts)


def key_of(raw: Array, start: int, end: int) -> int:
    key = 0
    if end - start <= _LONGEST_SHORT_CELL:
        for position in range(start, end):
            key = key << 8 | wide(raw[position])
        return key
    for position in range(start, end):
        folded = (key ^ key >> 31) & _LOW_HALF
        key = folded * 0x5BD1E995 + (key >> 32) + wide(raw[position])
    return ~key


def scattered(key: int) -> int:
    """A number whose low bits depend on all of the key."""
    mixed = ((key ^ key >> 29) & _LOW_HALF) * 0x7FEB352D
    return mixed ^ mixed >> 32


def number_cells(raw: Array, starts: Array, ends: Array, slots: Array, codes: Array, first_rows: Array) -> int:
    """Number one column's distinct cells in the order in which they appear, and return how many there are.

    `slots` is a zeroed hash table with a power of two rows. Gives up once `first_rows` is full.
    """
    count = 0
    mask = len(slots) - 1
    for row in range(len(codes)):
        key = key_of(raw, starts[row], ends[row])
        slot = scattered(key) & mask
        while slots[slot, CODE]:
            if slots[slot, KEY] == key:
                if key >= 0:  # a short cell
                    break
                known_row = first_rows[slots[slot, CODE] - 1]
                if compare(raw, starts, ends, row, known_row) == 0:
                    break
            slot = (slot + 1) & mask
        if not slots[slot, CODE]:  # the cell is new
            if count == len(first_rows):
                return GIVE_UP
            first_rows[count] = row
            count += 1
            slots[slot, KEY] = key
            slots[slot, CODE] = count
        codes[row] = slots[slot, CODE] - 1
    return count


def join_cells(raw: Array, starts: Array, ends: Array, joined: Array) -> None:
    """Copy the cells, with a newline after each."""
    filled = 0
    for cell in range(len(starts)):
        for position in range(starts[cell], ends[cell]):
            joined[filled] = raw[position]
            filled += 1
        joined[filled] = NEWLINE
        filled += 1
