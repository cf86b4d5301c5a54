"""Super and strong kernels of any two matroids, in plain Python. The package's docstring has the method.

For n elements, a super kernel takes O(n²) independence tests. A strong kernel takes at most n rounds, each with one
matroid intersection that goes on from the last.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import cast

import numpy as np

from _mk_support.arrays import Array, stable_order
from _mk_support.errors import NotAMatroidError
from kernel.problem import NumberedSide
from matroids.for_solvers import DecomposedSet, add_greedily


class _Offers:
    """Side 1: a greedy basis of the elements that are not rejected, and all of them that it does not beat."""

    def __init__(self, side: NumberedSide) -> None:
        self._rank = side.rank.tolist()
        self._tree_of = side.forest.trees().tolist()
        self._members_of_tree: dict[int, list[int]] = {}  # best first
        for element in stable_order(side.rank).tolist():
            self._members_of_tree.setdefault(self._tree_of[element], []).append(element)
        self._stale_trees = set(self._members_of_tree)  # those whose part of the basis must be chosen again
        self._independent = DecomposedSet(side.parts)  # holds the basis
        self.basis: set[int] = set()
        self.offered: set[int] = set()  # with those that were rejected since
        self.rejected: set[int] = set()

    def reject(self, elements: Iterable[int]) -> None:
        for element in elements:
            self.rejected.add(element)
            if element in self.basis:
                self._stale_trees.add(self._tree_of[element])

    def renew(self) -> list[int]:
        """Bring the basis up to date, and return the elements that are offered for the first time."""
        new_offers = []
        while self._stale_trees:
            members = self._members_of_tree[self._stale_trees.pop()]
            for element in self.basis.intersection(members):
                self._independent.remove(element)
            self.basis.difference_update(members)

            unrejected = (element for element in members if element not in self.rejected)
            for _, tie in groupby(unrejected, key=self._rank.__getitem__):
                # At this point the basis has only better ties, so it beats just what does not fit beside it.
                unbeaten = list(filter(self._independent.can_add, tie))
                self.basis.update(add_greedily(self._independent, unbeaten))
                new_offers += [element for element in unbeaten if element not in self.offered]
        self.offered.update(new_offers)
        return sorted(new_offers)


def _as_array(elements: Iterable[int]) -> Array:
    return np.array(sorted(elements), dtype=np.int64)


def super_by_circuits(first: NumberedSide, second: NumberedSide) -> Array | None:
    """Side 1's best super kernel, or None if there is none."""
    offers = _Offers(first)
    kept = DecomposedSet(second.parts)  # side 2's basis
    kept_size = 0
    rank = second.rank.tolist()
    new_offers = offers.renew()
    while new_offers and kept_size <= len(offers.basis):
        for element in new_offers:
            if kept.can_add(element):
                kept.add(element)
                kept_size += 1
                continue
            circuit = [element, *sorted(kept.circuit(element))]
            worst_rank = max(map(rank.__getitem__, circuit))
            worst_members = [member for member in circuit if rank[member] == worst_rank]
            # All of them are rejected, but only one stays out of the basis.
            offers.reject(worst_members)
            if worst_members[0] != element:
                kept.remove(worst_members[0])
                kept.add(element)
        new_offers = offers.renew()
    live = offers.offered - offers.rejected
    return _as_array(live) if len(live) == len(offers.basis) == kept_size else None


class _TieByTie:
    """One side's matroid on the *live* elements, those that are offered and not rejected, taken tie by tie.

    A set is independent here if each of its ties is independent beside the better members of a greedy basis. That basis
    is of the live elements and the `rejected` ones, and it is kept so that it has the `chosen` elements if they are
    independent. Its other live members are *fillers*: each holds a place that an element of its tie may take over.
    """

    def __init__(
        self, side: NumberedSide, rank: list[int], live: set[int], rejected: set[int], chosen: set[int]
    ) -> None:
        self._independent = DecomposedSet(side.parts)  # holds the basis
        self._rank = rank
        order = sorted(live | rejected, key=lambda element: (rank[element], element not in chosen, element))
        self.basis = set(add_greedily(self._independent, order))

    def circuit(self, element: int) -> list[int]:
        """The members of the basis in the element's own tie whose place it could take. A loop has none."""
        if element in self.basis:
            return [element]
        rank = self._rank[element]
        return sorted(member for member in self._independent.circuit(element) if self._rank[member] == rank)

    def filler_for(self, element: int, chosen: set[int]) -> int | None:
        """A filler whose place the element could take, or None if it does not fit beside the chosen elements."""
        return next((member for member in self.circuit(element) if member not in chosen), None)

    def exchange(self, leaving: list[int], entering: list[int]) -> None:
        for element in leaving:
            self._independent.remove(element)
        self.basis.difference_update(leaving)
        added = add_greedily(self._independent, entering)
        self.basis.update(added)
        if len(added) < len(entering):
            raise NotAMatroidError(
                "an augmenting path left a dependent set, so a side is no matroid; try check_matroid"
            )


def _swap_along(path: list[int], first: _TieByTie, second: _TieByTie, chosen: set[int]) -> None:
    """Choose one element more. The path alternates between unchosen and chosen elements.

    Its first element fits on side 2, and its last on side 1.
    """
    entering = path[::2]
    leaving = path[1::2]
    first_filler = cast(int, first.filler_for(path[-1], chosen))
    second_filler = cast(int, second.filler_for(path[0], chosen))
    first.exchange([first_filler, *leaving], entering)
    second.exchange([second_filler, *leaving], entering)
    chosen.symmetric_difference_update(path)


def _augment(first: _TieByTie, second: _TieByTie, live: set[int], chosen: set[int]) -> set[int] | None:
    """One step of matroid intersection: add to `chosen` and return None, or else return all that the search reached.

    The search is breadth-first, from the elements that fit on side 1 to one that fits on side 2. It goes from an
    unchosen element to those that it could displace on side 2, and from a chosen one to those that could replace it on
    side 1.
    """
    size_before = len(chosen)
    came_from: dict[int, int | None] = {}  # None for the elements at which the search starts
    replacements: dict[int, list[int]] = {}  # by chosen element
    for element in sorted(live - chosen):
        if first.filler_for(element, chosen) is None:
            for member in first.circuit(element):
                replacements.setdefault(member, []).append(element)
        elif second.filler_for(element, chosen) is None:
            came_from[element] = None
        else:
            _swap_along([element], first, second, chosen)
    if len(chosen) != size_before:  # so the circuits that were noted are out of date
        return None

    queue = list(came_from)
    for element in queue:  # the list grows as the search goes on
        if element in chosen:
            successors = replacements.get(element, [])
        elif second.filler_for(element, chosen) is None:
            successors = second.circuit(element)
        else:
            _swap_along(_path_back_from(element, came_from), first, second, chosen)
            return None
        for successor in successors:
            if successor not in came_from:
                came_from[successor] = element
                queue.append(successor)
    return set(came_from)


def _path_back_from(end: int, came_from: dict[int, int | None]) -> list[int]:
    path = []
    element: int | None = end
    while element is not None:
        path.append(element)
        element = came_from[element]
    return path


def _maximise(first: _TieByTie, second: _TieByTie, live: set[int], chosen: set[int]) -> set[int]:
    """Make `chosen` a largest common independent set, and return all that the last, failed search reached."""
    while True:
        reached = _augment(first, second, live, chosen)
        if reached is not None:
            return reached


def strong_by_circuits(first: NumberedSide, second: NumberedSide) -> Array | None:
    """Side 1's best strong kernel, or None if there is none."""
    offers = _Offers(first)
    chosen: set[int] = set()
    first_rank = first.rank.tolist()
    # On side 2 a rejected element counts as half a rank better than its tie. So the ranks are doubled, and made odd.
    second_rank = (2 * second.rank + 1).tolist()
    while True:
        offers.renew()
        live = offers.offered - offers.rejected
        receiving = _TieByTie(second, second_rank, live, offers.rejected, chosen)
        if len(receiving.basis) > len(offers.basis):
            return None
        chosen &= live & receiving.basis

        refused = {element for element in live if not receiving.circuit(element)}
        if not refused:
            proposing = _TieByTie(first, first_rank, live, set(), chosen)
            refused = _maximise(proposing, receiving, live, chosen)
            if len(chosen) == len(offers.basis):
                return _as_array(chosen)
        offers.reject(refused)
        for element in refused:
            second_rank[element] -= 1
