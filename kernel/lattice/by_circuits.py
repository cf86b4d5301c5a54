"""The rotation poset of any two matroids of rank r on n elements, with O(n r) independence tests.

**The rotations.** Take a kernel, and a member that is not in the bottom. If side 1 lost that member, it would take the
best replacement that side 2 does not beat. On side 2 the replacement closes a circuit, and displaces the circuit's
worst member. That is again a member of the kernel outside the bottom, so the step can be repeated, and sooner or later
the walk meets itself. The cycle is a rotation. It is applied at once, and the walk goes on from what came before the
cycle, whose steps stay valid. Side 2 only gains, so an element that it beats once is never tried again.

**Their order.** For each element and side, `_rotations_needed` finds the rotations on which it depends whether that
side beats the element. In every kernel, each element is held or beaten on some side, and the arcs say just that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, pair_keys, stable_order
from _mk_support.errors import NotAMatroidError
from kernel.lattice.poset import NO_NODE, Poset, Swaps
from kernel.problem import NumberedSide
from matroids.for_solvers import DecomposedSet, add_greedily


class _Swap(NamedTuple):
    """A row of `Swaps`, without its rotation."""

    lost: int
    gained: int
    displaced: int


class _Kernel:
    """A kernel that moves down the lattice."""

    def __init__(self, first: NumberedSide, second: NumberedSide, top: Array) -> None:
        self.held = set(top.tolist())
        self._in_first = DecomposedSet(first.parts)
        self._in_second = DecomposedSet(second.parts)
        self._exchange([], top.tolist())
        self._second_key = pair_keys(second.rank, np.arange(len(second.rank))).tolist()
        self._dropped: set[int] = set()  # side 2 beats them for good

        # By element: the members of its tree on side 1, best first, and the position of its next possible replacement.
        self._candidates: dict[int, tuple[list[int], int]] = {}
        members_of_tree: dict[int, list[int]] = {}
        tree_of = first.forest.trees().tolist()
        for element in stable_order(first.rank).tolist():
            members = members_of_tree.setdefault(tree_of[element], [])
            members.append(element)
            self._candidates[element] = members, len(members)

    def _exchange(self, leaving: list[int], entering: list[int]) -> None:
        for independent in (self._in_first, self._in_second):
            for element in leaving:
                independent.remove(element)
            if len(add_greedily(independent, entering)) < len(entering):
                raise NotAMatroidError("a rotation left a dependent set, so a side is no matroid; try check_matroid")

    def rotate(self, leaving: list[int], entering: list[int]) -> None:
        self._exchange(leaving, entering)
        self.held ^= {*leaving, *entering}
        self._dropped.update(leaving)

    def swap_for(self, lost: int) -> _Swap:
        """What side 1 would take in place of `lost`, and what that would displace on side 2. The kernel stays."""
        in_first = self._in_first
        in_second = self._in_second
        members, start = self._candidates[lost]
        in_first.remove(lost)
        for position in range(start, len(members)):
            gained = members[position]
            if gained in self.held or gained in self._dropped or not in_first.can_add(gained):
                continue
            if in_second.can_add(gained):  # impossible with matroids, in which all kernels have one span
                break
            displaced = max([gained, *in_second.circuit(gained)], key=self._second_key.__getitem__)
            if displaced == gained:
                self._dropped.add(gained)
                continue
            in_first.add(lost)
            self._candidates[lost] = members, position
            return _Swap(lost, gained, displaced)
        raise NotAMatroidError("a rotation does not close, so a side is no matroid; try check_matroid")


def _find_swaps(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array) -> Swaps:
    kernel = _Kernel(first, second, top)
    in_bottom = set(bottom.tolist())
    rows: list[tuple[int, int, int, int]] = []
    rotation = 0
    pending = top.tolist()  # the elements from which a walk may still have to start
    while pending:
        start = pending.pop()
        if start not in kernel.held or start in in_bottom:
            continue
        walk = [start]
        position_in_walk = {start: 0}
        swap_of: dict[int, _Swap] = {}
        while walk:
            # The last swap is found afresh even if it is known, since a rotation may just have changed it.
            swap = kernel.swap_for(walk[-1])
            swap_of[swap.lost] = swap
            if swap.displaced not in position_in_walk:
                position_in_walk[swap.displaced] = len(walk)
                walk.append(swap.displaced)
                continue

            cycle_start = position_in_walk[swap.displaced]
            leaving = walk[cycle_start:]
            del walk[cycle_start:]
            entering = [swap_of[lost].gained for lost in leaving]
            kernel.rotate(leaving, entering)
            rows += [(rotation, *swap_of[lost]) for lost in leaving]
            pending += entering
            rotation += 1
    table = np.array(rows, dtype=np.int64).reshape(-1, len(Swaps._fields))
    return Swaps(*table.T)


def _rotations_needed(
    side: NumberedSide, start: Array, arrives_in: Array, displaced_by: dict[int, int]
) -> list[set[int] | None]:
    """For each element, the rotations that together make the side beat it; None if it never does.

    The side goes from its worst kernel, `start`, to its best. `arrives_in` has the rotation in which each element comes
    to it, and `displaced_by` the element for which it gives each up.

    The sweep takes the elements best first. Of those passed that are ever held, it keeps the basis whose members arrive
    earliest. An element is beaten as soon as all of its circuit in that basis have arrived. Its circuit in the kernel
    that first beats it would not do: that may have later members, and so would give arcs that do not hold.
    """
    basis = DecomposedSet(side.parts)
    arrival = arrives_in.tolist()
    held_at_start = set(start.tolist())
    needed: list[set[int] | None] = [None] * len(arrival)
    for element in stable_order(side.rank).tolist():
        if not basis.can_add(element):
            needed[element] = {arrival[member] for member in basis.circuit(element)} - {NO_NODE}
        is_ever_held = element in held_at_start or arrival[element] != NO_NODE
        if is_ever_held:
            if element in displaced_by:  # what displaces it is better, and arrives later
                basis.remove(displaced_by[element])
            basis.add(element)
    return needed


def poset_by_circuits(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array) -> Poset:
    size = len(first.rank)
    swaps = _find_swaps(first, second, top, bottom)
    enters = swaps.enters(size)
    leaves = swaps.leaves(size)
    rotation_count = swaps.count_rotations()

    # Side 2 beats an element once all of its `beaten_after` are applied.
    # Side 1 gains on the way up, so it beats an element as long as none of its `beaten_before` is applied.
    gained = swaps.gained.tolist()
    beaten_after = _rotations_needed(second, top, enters, dict(zip(swaps.displaced.tolist(), gained)))
    beaten_before = _rotations_needed(first, bottom, leaves, dict(zip(gained, swaps.lost.tolist())))

    node_count = rotation_count
    arcs: set[tuple[int, int]] = set()
    for entering, leaving, after, before in zip(enters.tolist(), leaves.tolist(), beaten_after, beaten_before):
        if entering == leaving == NO_NODE and after and before:
            # The element is in no kernel, so side 2 must beat it by the time that side 1 stops doing so.
            # It is as though it entered and left at once, in a helper node.
            entering = leaving = node_count
            node_count += 1
        # It must have entered when side 1 stops beating it, and it can leave only when side 2 beats it.
        arcs.add((entering, leaving))
        arcs.update((entering, later) for later in before or ())
        arcs.update((earlier, leaving) for earlier in after or ())

    proper_arcs = sorted((tail, head) for tail, head in arcs if tail != head and NO_NODE not in (tail, head))
    tails, heads = np.array(proper_arcs, dtype=np.int64).reshape(-1, 2).T
    return Poset(top, bottom, enters, leaves, rotation_count, node_count, tails, heads)
