"""The rotations and their order, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array

NO_NODE = -1


class Swaps(NamedTuple):
    """A table with a row for each swap. Rotations are numbered, and listed, in an order in which they can be applied.

    In a swap, side 1 gives up `lost` and takes `gained` instead. To make room for that, side 2 gives up `displaced`,
    which is the `lost` of the next swap round the rotation's cycle.
    """

    rotation: Array
    lost: Array
    gained: Array
    displaced: Array

    def count_rotations(self) -> int:
        return int(self.rotation.max(initial=-1)) + 1

    def enters(self, size: int) -> Array:
        """For each of `size` elements, the rotation that brings it in, or `NO_NODE`."""
        return self._rotation_by_element(self.gained, size)

    def leaves(self, size: int) -> Array:
        """For each of `size` elements, the rotation that takes it out, or `NO_NODE`."""
        return self._rotation_by_element(self.lost, size)

    def _rotation_by_element(self, column: Array, size: int) -> Array:
        rotation = np.full(size, NO_NODE, dtype=np.int32)
        rotation[column] = self.rotation
        return rotation


class Poset(NamedTuple):
    """The order of the rotations as a directed graph, in which an arc's head can be applied only if its tail is.

    The first nodes are the rotations. The others are *helpers*, which keep the arcs few: where each of several
    rotations must precede each of several others, the arcs go through one helper. An arc between two helpers leads to
    the one with the higher number. A cycle may lead from a rotation through helpers and back, so the graph has no
    topological order.
    """

    top: Array  # the elements of side 1's best kernel
    bottom: Array  # the elements of side 2's best kernel
    enters: Array  # by element: the rotation that brings it in, or NO_NODE
    leaves: Array  # by element: the rotation that takes it out, or NO_NODE
    rotation_count: int
    node_count: int  # of rotations and helpers together
    tails: Array  # by arc: the node that comes first
    heads: Array  # by arc: the node that needs it

    def kernel(self, is_applied: Array) -> Array:
        """The elements that are held once the rotations of a mask are applied to the top."""
        is_applied = np.append(is_applied[: self.rotation_count], False)  # NO_NODE reads the extra entry
        has_entered = is_applied[self.enters]
        has_entered[self.top] = True
        has_left = is_applied[self.leaves]
        return np.flatnonzero(has_entered & ~has_left)
