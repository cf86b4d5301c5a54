"""The rotations and their order, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array

NO_NODE = -1


class Swaps(NamedTuple):
    """The rotations, in an order in which they can be applied.

    In a row, side 1 gives up `lost` for `gained`, for which side 2 gives up `displaced`.
    """

    rotation: Array
    lost: Array
    gained: Array
    displaced: Array


class Poset(NamedTuple):
    """Kernels correspond to the sets of nodes that have, with each arc's head, its tail too.

    The nodes are the rotations and then helpers, which keep the arcs few. An arc between helpers leads to a later one.
    """

    top: Array
    bottom: Array
    enters: Array  # by element: a rotation, or NO_NODE
    leaves: Array
    rotations: int
    nodes: int
    tails: Array
    heads: Array

    def kernel(self, is_applied: Array) -> Array:
        """The elements held once the rotations of a mask are applied."""
        is_applied = np.append(is_applied[: self.rotations], False)
        is_held = is_applied[self.enters]
        is_held[self.top] = True
        return np.flatnonzero(is_held & ~is_applied[self.leaves])


def by_rotation(swaps: Swaps, elements: Array, size: int) -> Array:
    """For each element, the rotation in whose row it stands in the column `elements`."""
    rotation = np.full(size, NO_NODE, dtype=np.int32)
    rotation[elements] = swaps.rotation
    return rotation
