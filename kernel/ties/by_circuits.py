"""Super and strong kernels of any two matroids, in plain Python."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import cast

import numpy as np

from _mk_support.arrays import Array, stable_order
from _mk_support.errors import NotAMatroidError
from kernel.problem import NumberedSide
from matroids.for_solvers import DecomposedSet, add_greedily


class _OfferedTies:
    """Side 1: a greedy basis of what is not rejected, and all that it does not beat."""

    def __init__(self, side: NumberedSide) -> None:
        self._rank, self._component = side.rank.tolist(), side.forest.trees().tolist()
        self._members: dict[int, list[int]] = {}
        for element in stable_order(side.rank).tolist():
            self._members.setdefault(self._component[element], []).append(element)
        self._independent, self._changed = DecomposedSet(side.parts), set(self._members)
        self.basis: set[int] = set()
        self.offered: set[int] = set()  # with those rejected since
        self.rejected: set[int] = set()

    def reject(self, elements: Iterable[int]) -> None:
        for element in elements:
            self.rejected.add(element)
            if element in self.basis:
                self._changed.add(self._component[element])

    def renew(self) -> list[int]:
        """The elements that are offered for the first time."""
        fresh = []
        while self._changed:
            members = self._members[self._changed.pop()]
            for element in self.basis.intersection(members):
                self._independent.remove(element)
            self.basis.difference_update(members)
            for _, tie in groupby((e for e in members if e not in self.rejected), key=self._rank.__getitem__):
                unbeaten = list(filter(self._independent.can_add, tie))
                self.basis.update(add_greedily(self._independent, unbeaten))
                fresh += [element for element in unbeaten if element not in self.offered]
        self.offered.update(fresh)
        return sorted(fresh)


def _as_array(elements: Iterable[int]) -> Array:
    return np.array(sorted(elements), dtype=np.int64)


def super_by_circuits(first: NumberedSide, second: NumberedSide) -> Array | None:
    offers, held, rank, size = _OfferedTies(first), DecomposedSet(second.parts), second.rank.tolist(), 0
    while (fresh := offers.renew()) and size <= len(offers.basis):
        for element in fresh:
            if held.can_add(element):
                held.add(element)
                size += 1
                continue
            circuit = [element, *sorted(held.circuit(element))]
            worst_rank = max(map(rank.__getitem__, circuit))
            offers.reject(worst := [member for member in circuit if rank[member] == worst_rank])
            if worst[0] != element:
                held.remove(worst[0])
                held.add(element)
    left = offers.offered - offers.rejected
    return _as_array(left) if len(left) == len(offers.basis) == size else None


class _TieByTie:
    """The matroid in which each tie stands alone, beside the better members of a greedy basis.

    It keeps such a basis that has the `chosen` elements; its other members in `live` ties are mere fillers.
    """

    def __init__(self, side: NumberedSide, rank: list[int], live: set[int], others: set[int], chosen: set[int]) -> None:
        self._independent, self._rank = DecomposedSet(side.parts), rank
        order = sorted(live | others, key=lambda element: (rank[element], element not in chosen, element))
        self.basis = set(add_greedily(self._independent, order))

    def circuit(self, element: int) -> list[int]:
        if element in self.basis:
            return [element]
        return sorted(other for other in self._independent.circuit(element) if self._rank[other] == self._rank[element])

    def exchange(self, leaving: list[int], entering: list[int]) -> None:
        for element in leaving:
            self._independent.remove(element)
        self.basis.difference_update(leaving)
        self.basis.update(added := add_greedily(self._independent, entering))
        if len(added) < len(entering):
            raise NotAMatroidError(
                "an augmenting path left a dependent set, so a side is no matroid; try check_matroid"
            )


def _augment(first: _TieByTie, second: _TieByTie, live: set[int], chosen: set[int]) -> set[int] | None:
    """Add to `chosen` along shortest paths. Returns what the search reached if there was none."""

    def filler(side: _TieByTie, element: int) -> int | None:
        return next((member for member in side.circuit(element) if member not in chosen), None)

    def swap_along(path: list[int]) -> None:
        fillers = filler(first, path[-1]), filler(second, path[0])
        for side, spare in zip((first, second), fillers):
            side.exchange([cast(int, spare), *path[1::2]], path[::2])
        chosen.symmetric_difference_update(path)

    came_from: dict[int, int | None] = {}
    replacements: dict[int, list[int]] = {}
    before = len(chosen)
    for element in sorted(live - chosen):
        if filler(first, element) is None:
            for member in first.circuit(element):
                replacements.setdefault(member, []).append(element)
        elif filler(second, element) is None:
            came_from[element] = None
        else:
            swap_along([element])
    queue = list(came_from) if len(chosen) == before else []
    for element in queue:
        if element not in chosen and filler(second, element) is not None:
            path = [element]
            while (previous := came_from[path[-1]]) is not None:
                path.append(previous)
            swap_along(path)
            break
        for other in replacements.get(element, ()) if element in chosen else second.circuit(element):
            if other not in came_from:
                came_from[other] = element
                queue.append(other)
    return set(came_from) if len(chosen) == before else None


def strong_by_circuits(first: NumberedSide, second: NumberedSide) -> Array | None:
    offers, chosen = _OfferedTies(first), set[int]()
    first_rank, second_rank = first.rank.tolist(), (2 * second.rank + 1).tolist()
    while True:
        offers.renew()
        live = offers.offered - offers.rejected
        receiving = _TieByTie(second, second_rank, live, offers.rejected, chosen)
        if len(receiving.basis) > len(offers.basis):
            return None
        chosen &= live & receiving.basis
        refused: set[int] | None = {element for element in live if not receiving.circuit(element)}
        if not refused:
            proposing, refused = _TieByTie(first, first_rank, live, set(), chosen), None
            while refused is None:
                refused = _augment(proposing, receiving, live, chosen)
            if len(chosen) == len(offers.basis):
                return _as_array(chosen)
        offers.reject(refused)
        for element in refused:
            second_rank[element] -= 1  # it now counts as better than its tie
