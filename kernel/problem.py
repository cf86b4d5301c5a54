"""Two ordered matroids, numbered and split by capability, as the incremental and compiled engines take them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np

from _mk_support.arrays import Array
from matroids import OrderedMatroid, TooLargeError
from matroids.for_solvers import CopyForm, Decomposition, decompose, places_in, require_same_elements

MOST_ELEMENTS = 2**28 - 1  # so that a rank and an element fit in one key


class NumberedSide:
    """One ordered matroid, on the copies of elements that are numbered from 0.

    Each element has one parallel copy for each of the `offsets`. Copy t of element e is the better, the lower the pair
    ``(2 * rank[e] + offsets[t], e)`` is. In `forest`, unlike in that of `parts`, every element lies in some set.
    """

    def __init__(self, parts: Decomposition, rank: Array, offsets: tuple[int, ...] = (0,)) -> None:
        self.parts = parts
        self.rank = rank
        self.offsets = offsets
        self.forest = parts.forest.covering()

    def sets_in_trees_with(self, elements: Array) -> Array:
        """A mask of the sets whose tree has one of the elements in the mask `elements`."""
        forest = self.forest
        their_roots = forest.root[forest.leaf[elements]]
        is_such_a_root = np.zeros(len(forest.limit), dtype=bool)
        is_such_a_root[their_roots] = True
        return is_such_a_root.take(forest.root)

    def trees_of(self, sets: Array) -> dict[int, list[int]]:
        """The elements of each tree whose sets are in the mask `sets`, by its root."""
        forest = self.forest
        elements = np.flatnonzero(sets.take(forest.leaf))
        roots = forest.root[forest.leaf[elements]]
        trees: dict[int, list[int]] = {}
        for element, root in zip(elements.tolist(), roots.tolist()):
            trees.setdefault(root, []).append(element)
        return trees


class Chooser(Protocol):
    """Answers the offers to some trees of side 2, in place of their quotas. Each such tree is a single set.

    It must be substitutable: what it has rejected, it would reject from any larger set of offers too. The engines may
    then keep its offers waiting until all other trees are at rest, and hand them over together.
    """

    def receive(self, offers: list[int]) -> list[int]:
        """Take these elements, and return all that it now rejects, old or new."""

    def held(self) -> Iterable[int]:
        """The elements that it has been offered and has not rejected."""


class Problem(NamedTuple):
    """Both sides. With c copies of each element, an engine gives copy t of element e the number ``c * e + t``."""

    first: NumberedSide
    second: NumberedSide
    decode: Callable[[list[int]], Iterable[Any]]  # from such numbers to the caller's elements
    has_implicit_copies: bool = False  # the caller's elements are then those very numbers
    choosers: Mapping[int, Chooser] = MappingProxyType({})  # by set of side 2; only with one copy of each element

    @property
    def is_laminar(self) -> bool:
        """Whether both sides are nested quotas and nothing else."""
        return not self.first.parts.pieces and not self.second.parts.pieces and not self.choosers

    def ask_choosers(self, offers: Iterable[int]) -> list[int]:
        """Hand these elements to their choosers, and return the elements that those reject."""
        leaf = self.second.forest.leaf.data
        offers_to: dict[Chooser, list[int]] = {}
        for element in offers:
            offers_to.setdefault(self.choosers[leaf[element]], []).append(element)
        return [element for chooser, its_offers in offers_to.items() for element in chooser.receive(its_offers)]

    def held_by_choosers(self) -> list[int]:
        return [element for chooser in dict.fromkeys(self.choosers.values()) for element in chooser.held()]


def number_elements(m1: OrderedMatroid[Any], m2: OrderedMatroid[Any]) -> tuple[Mapping[Any, int], Array]:
    """Each element's position in the first order, and for each such position its position in the second."""
    first = places_in(m1)
    second = places_in(m2)
    try:
        if len(first) == len(second):
            return first, np.fromiter(map(second.__getitem__, first), np.int32, len(first))
    except KeyError:
        pass
    # The ground sets differ. Only now is it worth the time to find out where.
    require_same_elements(first, second, "m1.order", "m2.order")
    raise AssertionError("the orders differ")


def prepare(m1: OrderedMatroid[Any], m2: OrderedMatroid[Any]) -> Problem:
    """Number the elements by their position in m1's order, unless both matroids are numbered copies already."""
    if hasattr(m1, "copy_form") and hasattr(m2, "copy_form"):
        first_form: CopyForm = m1.copy_form()
        second_form: CopyForm = m2.copy_form()
        first = NumberedSide(decompose(first_form.base), first_form.rank, first_form.offsets)
        second = NumberedSide(decompose(second_form.base), second_form.rank, second_form.offsets)
        return Problem(first, second, decode=iter, has_implicit_copies=True)

    number, second_position = number_elements(m1, m2)
    if len(number) > MOST_ELEMENTS:
        raise TooLargeError(f"a ground set has at most {MOST_ELEMENTS:,} elements, not {len(number):,}")
    elements = list(number)
    first = NumberedSide(decompose(m1), np.arange(len(elements), dtype=np.int32))
    renumbered = decompose(m2).select(second_position, keeps_copies_apart=False)  # a permutation makes no copies
    second = NumberedSide(renumbered, second_position)
    return Problem(first, second, decode=lambda numbers: map(elements.__getitem__, numbers))
