"""A copy of an element as one integer, its *key*. Each side has its own keys, and prefers the lower of two.

A side gives each element a *rank*, and each copy number an *offset*. A copy's priority is twice the rank plus the
offset. Equal priorities go by element, so no two keys are equal::

    bit  63 62                  31 30            2 1    0
        +--+----------------------+---------------+------+
        | 0|  2 * rank + offset   |    element    | copy |
        +--+----------------------+---------------+------+

A key is the sum of two parts. The element's *base key* has only the rank, from bit 32 up, and the element. The copy's
*shift* has only the offset and the copy number, and is the same for all elements.

The functions on keys take integers or int64 arrays, and machine code inlines them. The incremental engine uses the same
keys; its hottest lines apply the masks themselves, since a call in Python would cost more than their work.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from _mk_support.arrays import Array
from kernel.problem import NumberedSide

MOST_COPIES = 4
COPY_MASK = MOST_COPIES - 1
ELEMENT_SHIFT = 2
ELEMENT_MASK = 2**29 - 1
PRIORITY_SHIFT = 31
RANK_SHIFT = PRIORITY_SHIFT + 1  # since a priority has twice the rank

NO_KEY = -1


def base_key(rank: Any, element: Any) -> Any:
    return rank << RANK_SHIFT | element << ELEMENT_SHIFT


def rank_of(base: Any) -> Any:
    """The rank in a base key, or in a payload (see `messages`). A whole key has its copy's offset in the same bits."""
    return base >> RANK_SHIFT


def element_of(key: Any) -> Any:
    return key >> ELEMENT_SHIFT & ELEMENT_MASK


def copy_of(key: Any) -> Any:
    return key & COPY_MASK


def number_of(key: Any, copies: int) -> Any:
    """The number by which the caller knows a copy: ``copies * element + copy``."""
    return copies * element_of(key) + (key & COPY_MASK)


def copy_shifts(side: NumberedSide) -> list[int]:
    """For each copy, what it adds to its element's base key."""
    return [offset << PRIORITY_SHIFT | copy for copy, offset in enumerate(side.offsets)]


def copy_advances(side: NumberedSide) -> list[int]:
    """For each copy, what to add to its key to get that of the element's next best copy; 0 for the worst."""
    shifts = copy_shifts(side)
    advances = []
    for shift in shifts:
        next_shift = min((other for other in shifts if other > shift), default=shift)
        advances.append(next_shift - shift)
    return advances


def copy_table(first: NumberedSide, second: NumberedSide) -> Array:
    """A row for each copy, with its shift on side 1, its shift on side 2, and its advance on side 1."""
    return np.array(list(zip(copy_shifts(first), copy_shifts(second), copy_advances(first))), dtype=np.int64)


class Keys:
    """A side's keys, for loops in Python: copy t of element e has the key ``base[e] + shift[t]``."""

    def __init__(self, side: NumberedSide) -> None:
        elements = np.arange(len(side.rank), dtype=np.int64)
        # A memoryview gives Python ints like a list, but is compact enough to stay in the cache.
        self.base: memoryview = base_key(side.rank.astype(np.int64), elements).data
        self.shift = copy_shifts(side)
        self.advance = copy_advances(side)
