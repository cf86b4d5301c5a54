"""Disjoint quotas."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from typing_extensions import override

from _mk_support.arrays import Array
from _mk_support.errors import InputError
from matroids.classes.laminar import LaminarMatroid
from matroids.ground_set import Recipe
from matroids.protocol import E


class PartitionMatroid(LaminarMatroid[E]):
    """A set is independent if it keeps the limit of every block.

    Parameters
    ----------
    order
        The ground set, best first. An element may lie in no block.
    blocks
        Pairs of members and a limit. Blocks are disjoint, though the same block may be listed twice.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.PartitionMatroid("abc", [("ab", 1), ("c", 1)]).is_independent(frozenset("bc"))
    True
    """

    _noun = "block"

    def __init__(self, order: Iterable[E], blocks: Iterable[tuple[Iterable[E], int]]) -> None:
        super().__init__(order, blocks)

    @override
    def _nest(self, sets: list[Array]) -> tuple[Array, Array]:
        parent = np.full(len(sets), -1)
        leaf = np.full(len(self.order), -1)
        if sets:
            all_members = np.concatenate(sets)
            leaf[all_members] = np.repeat(np.arange(len(sets)), list(map(len, sets)))
            if np.count_nonzero(leaf >= 0) == len(all_members):  # no element is in two blocks
                return parent, leaf
            leaf.fill(-1)
        for block, members in enumerate(sets):
            taken = members[leaf[members] >= 0]
            if taken.size:
                other = int(leaf[taken[0]])
                if not np.array_equal(sets[other], members):
                    raise InputError(
                        f"{self._name(sets, other)} and {self._name(sets, block)} both have "
                        f"{self.order[taken[0]]!r}; blocks must be disjoint (LaminarMatroid takes nested ones)"
                    )
                parent[block] = other  # a block that is listed again lies inside its earlier self
            leaf[members] = block
        return parent, leaf

    @override
    def _recipe(self) -> Recipe:
        return super()._recipe() | {"type": "partition"}
