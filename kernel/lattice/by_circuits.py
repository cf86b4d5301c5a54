"""The rotation poset of any two matroids, with O(n r) independence tests."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, pair_keys, stable_order
from _mk_support.errors import NotAMatroidError
from kernel.lattice.poset import NO_NODE, Poset, Swaps, by_rotation
from kernel.problem import NumberedSide
from matroids.for_solvers import DecomposedSet, add_greedily


class _Kernel:
    """A kernel that moves down the lattice."""

    def __init__(self, first: NumberedSide, second: NumberedSide, top: Array) -> None:
        self.held = set(top.tolist())
        self._sets = DecomposedSet(first.parts), DecomposedSet(second.parts)
        self._swap([], top.tolist())
        self._second_key = pair_keys(second.rank, np.arange(len(second.rank))).tolist()
        self._dropped: set[int] = set()  # side 2 beats them for good
        self._later: dict[int, tuple[list[int], int]] = {}  # by element: its component in order, and its next candidate
        components: dict[int, list[int]] = {}
        component_of = first.forest.trees().tolist()
        for element in stable_order(first.rank).tolist():
            members = components.setdefault(component_of[element], [])
            members.append(element)
            self._later[element] = members, len(members)

    def _swap(self, leaving: list[int], entering: list[int]) -> None:
        for independent in self._sets:
            for element in leaving:
                independent.remove(element)
            if len(add_greedily(independent, entering)) < len(entering):
                raise NotAMatroidError("a rotation left a dependent set, so a side is no matroid; try check_matroid")

    def rotate(self, leaving: list[int], entering: list[int]) -> None:
        self._swap(leaving, entering)
        self.held ^= {*leaving, *entering}
        self._dropped.update(leaving)

    def step(self, lost: int) -> tuple[int, int]:
        """What side 1 would take for `lost`, and what that would displace on side 2."""
        (first, second), (members, start) = self._sets, self._later[lost]
        first.remove(lost)
        for place in range(start, len(members)):
            gained = members[place]
            if gained not in self.held and gained not in self._dropped and first.can_add(gained):
                if second.can_add(gained):
                    break
                displaced = max([gained, *second.circuit(gained)], key=self._second_key.__getitem__)
                if displaced != gained:
                    first.add(lost)
                    self._later[lost] = members, place
                    return gained, displaced
                self._dropped.add(gained)
        raise NotAMatroidError("a rotation does not close, so a side is no matroid; try check_matroid")


def _find_swaps(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array) -> Swaps:
    kernel, final, rows = _Kernel(first, second, top), set(bottom.tolist()), []
    pending, rotations = top.tolist(), 0
    while pending:
        start = pending.pop()
        stack = [start] if start in kernel.held and start not in final else []
        place, steps = {start: 0}, {}
        while stack:
            steps[stack[-1]] = _, displaced = kernel.step(stack[-1])
            if displaced not in place:
                place[displaced] = len(stack)
                stack.append(displaced)
                continue
            leaving = stack[place[displaced] :]
            del stack[place[displaced] :]
            rows += [(rotations, lost, *steps[lost]) for lost in leaving]
            kernel.rotate(leaving, entering := [steps[lost][0] for lost in leaving])
            pending += entering
            rotations += 1
    return Swaps(*np.array(rows, dtype=np.int64).reshape(-1, 4).T)


def _needs(side: NumberedSide, start: Array, arrives: Array, displacers: dict[int, int]) -> list[set[int] | None]:
    """For each element, the rotations that together make the side beat it; None if none do.

    The set kept is the basis that arrives earliest, of the better elements that are ever held.
    """
    basis, arrival, is_start = DecomposedSet(side.parts), arrives.tolist(), set(start.tolist())
    needs: list[set[int] | None] = [None] * len(arrival)
    for element in stable_order(side.rank).tolist():
        if not basis.can_add(element):
            needs[element] = {arrival[member] for member in basis.circuit(element)} - {NO_NODE}
        if element in is_start or arrival[element] != NO_NODE:
            if element in displacers:
                basis.remove(displacers[element])
            basis.add(element)
    return needs


def poset_by_circuits(first: NumberedSide, second: NumberedSide, top: Array, bottom: Array) -> Poset:
    swaps, size = _find_swaps(first, second, top, bottom), len(first.rank)
    enters, leaves = by_rotation(swaps, swaps.gained, size), by_rotation(swaps, swaps.lost, size)
    _, lost, gained, displaced = (column.tolist() for column in swaps)
    beaten_after = _needs(second, top, enters, dict(zip(displaced, gained)))
    beaten_before = _needs(first, bottom, leaves, dict(zip(gained, lost)))  # for side 1 time runs backwards
    nodes = rotations = int(swaps.rotation.max(initial=-1)) + 1
    arcs: set[tuple[int, int]] = set()
    for entering, leaving, after, before in zip(enters.tolist(), leaves.tolist(), beaten_after, beaten_before):
        if entering == leaving == NO_NODE and after and before:  # in no kernel, so one side must always beat it
            entering = leaving = nodes
            nodes += 1
        arcs.update((entering, later) for later in [leaving, *(before or ())])
        arcs.update((earlier, leaving) for earlier in after or ())
    listed = sorted(arc for arc in arcs if NO_NODE not in arc and arc[0] != arc[1])
    return Poset(top, bottom, enters, leaves, rotations, nodes, *np.array(listed, dtype=np.int64).reshape(-1, 2).T)
