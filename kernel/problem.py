"""Two ordered matroids, numbered and split by capability, as the incremental and compiled engines take them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from matroids import OrderedMatroid, TooLargeError
from matroids.for_solvers import CopyForm, Decomposition, decompose, places_in, require_same_elements

MOST_ELEMENTS = 2**28 - 1  # so that a rank and an element fit in one key


class NumberedSide:
    """One matroid. Copy t of element e is better the lower ``(2 * rank[e] + offsets[t], e)`` is."""

    def __init__(self, parts: Decomposition, rank: Array, offsets: tuple[int, ...] = (0,)) -> None:
        self.parts, self.rank, self.offsets = parts, rank, offsets
        self.forest = parts.forest.covering()

    def sets_in_trees_with(self, elements: Array) -> Array:
        """Which sets lie in a tree that has one of the elements of a mask."""
        is_root_of_one = np.zeros(len(self.forest.limit), dtype=bool)
        is_root_of_one[self.forest.root[self.forest.leaf[elements]]] = True
        return is_root_of_one.take(self.forest.root)

    def trees_of(self, sets: Array) -> dict[int, list[int]]:
        """The elements of each tree whose sets are in a mask, by its root."""
        trees: dict[int, list[int]] = {}
        elements = np.flatnonzero(sets.take(self.forest.leaf))
        for element, root in zip(elements.tolist(), self.forest.root[self.forest.leaf[elements]].tolist()):
            trees.setdefault(root, []).append(element)
        return trees


class Problem(NamedTuple):
    """Both sides, and the way back from ``copies * e + t`` to the caller's elements."""

    first: NumberedSide
    second: NumberedSide
    decode: Callable[[list[int]], Iterable[Any]]
    has_implicit_copies: bool = False  # the caller's elements are then those very numbers

    @property
    def is_laminar(self) -> bool:
        return not self.first.parts.pieces and not self.second.parts.pieces


def number_elements(m1: OrderedMatroid[Any], m2: OrderedMatroid[Any]) -> tuple[Mapping[Any, int], Array]:
    """Each element's place in the first order, and for each such place its place in the second."""
    first, second = places_in(m1), places_in(m2)
    try:
        if len(first) == len(second):
            return first, np.fromiter(map(second.__getitem__, first), np.int32, len(first))
    except KeyError:
        pass
    require_same_elements(first, second, "m1.order", "m2.order")
    raise AssertionError("the orders differ")


def prepare(m1: OrderedMatroid[Any], m2: OrderedMatroid[Any]) -> Problem:
    if hasattr(m1, "copy_form") and hasattr(m2, "copy_form"):
        one: CopyForm = m1.copy_form()
        two: CopyForm = m2.copy_form()
        first, second = (NumberedSide(decompose(form.base), form.rank, form.offsets) for form in (one, two))
        return Problem(first, second, iter, has_implicit_copies=True)
    number, second_place = number_elements(m1, m2)
    if len(number) > MOST_ELEMENTS:
        raise TooLargeError(f"a ground set has at most {MOST_ELEMENTS:,} elements, not {len(number):,}")
    elements = list(number)
    return Problem(
        NumberedSide(decompose(m1), np.arange(len(elements), dtype=np.int32)),
        NumberedSide(decompose(m2).select(second_place), second_place),
        lambda numbers: map(elements.__getitem__, numbers),
    )
