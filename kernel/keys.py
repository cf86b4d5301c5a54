"""One integer for a copy of an element, which sorts as a side prefers: priority, then element, then copy."""

from __future__ import annotations

from typing import Any

import numpy as np

from kernel.problem import NumberedSide

COPY_MASK = 3
ELEMENT_SHIFT = 2
ELEMENT_MASK = 2**29 - 1
PRIORITY_SHIFT = 31
RANK_SHIFT = PRIORITY_SHIFT + 1  # a priority is twice the rank, plus the copy's offset
ELEMENT_FIELD = ELEMENT_MASK << ELEMENT_SHIFT


class Keys:
    """A side's keys: copy t of element e has ``base[e] + shift[t]``."""

    def __init__(self, side: NumberedSide) -> None:
        numbers = np.arange(len(side.rank), dtype=np.int64)
        # A memoryview gives Python ints like a list, but is compact enough to stay in the cache.
        self.base = (side.rank.astype(np.int64) << RANK_SHIFT | numbers << ELEMENT_SHIFT).data
        self.shift = copy_shifts(side)
        self.advance = copy_advances(side)


def copy_shifts(side: NumberedSide) -> list[int]:
    """What each copy adds to its element's key."""
    return [offset << PRIORITY_SHIFT | copy for copy, offset in enumerate(side.offsets)]


def copy_advances(side: NumberedSide) -> list[int]:
    """What takes each copy's key to that of the side's next best copy; 0 for the last."""
    shifts = copy_shifts(side)
    return [min((other - shift for other in shifts if other > shift), default=0) for shift in shifts]


def element_of(key: Any) -> Any:
    """The element of a key, or of each in an array."""
    return key >> ELEMENT_SHIFT & ELEMENT_MASK


def number_of(keys: Any, copies: int) -> Any:
    """The caller's number ``copies * element + copy`` for a key, or for each of an array."""
    return copies * element_of(keys) + (keys & COPY_MASK)
