"""Two ordered matroids, numbered and split by capability, as the incremental and compiled engines take them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from matroids import OrderedMatroid, TooLargeError
from matroids.for_solvers import (
    CopyForm,
    Forest,
    checked_order,
    forest_of,
    join_forms,
    parts_of,
    positions,
    require_same_elements,
)

MOST_ELEMENTS = 2**28 - 1  # so that a rank and an element fit in one key


class Part(NamedTuple):
    """A component without a laminar form, and the number of each of its elements."""

    matroid: OrderedMatroid[Any]
    number: dict[Any, int]


class NumberedSide(NamedTuple):
    """One matroid. Copy t of element e is better the lower ``(2 * rank[e] + offsets[t], e)`` is."""

    rank: Array
    offsets: tuple[int, ...]
    forest: Forest  # covers every element; it leaves those of `parts` unlimited
    parts: list[Part]


class Problem(NamedTuple):
    """Both sides, and the way back from ``copies * e + t`` to the caller's elements."""

    first: NumberedSide
    second: NumberedSide
    decode: Callable[[list[int]], Iterable[Any]]

    @property
    def is_laminar(self) -> bool:
        return not self.first.parts and not self.second.parts


def number_elements(m1: OrderedMatroid[Any], m2: OrderedMatroid[Any]) -> tuple[dict[Any, int], dict[Any, int]]:
    """Each element's place in the two orders, which must have the same elements."""
    first, second = positions(checked_order(m1.order)), positions(checked_order(m2.order))
    if first.keys() != second.keys():
        require_same_elements(first, second, "m1.order", "m2.order")
    return first, second


def prepare(m1: OrderedMatroid[Any], m2: OrderedMatroid[Any]) -> Problem:
    if hasattr(m1, "copy_form") and hasattr(m2, "copy_form"):
        one: CopyForm = m1.copy_form()
        two: CopyForm = m2.copy_form()
        first, second = (
            NumberedSide(form.rank, form.offsets, *_split(form.base, range(len(form.rank)))) for form in (one, two)
        )
        return Problem(first, second, iter)
    number, second_place = number_elements(m1, m2)
    if len(number) > MOST_ELEMENTS:
        raise TooLargeError(f"a ground set has at most {MOST_ELEMENTS:,} elements, not {len(number):,}")
    elements = list(number)
    second_rank = np.fromiter(map(second_place.__getitem__, elements), np.int32, len(elements))
    return Problem(
        NumberedSide(np.arange(len(elements), dtype=np.int32), (0,), *_split(m1, number)),
        NumberedSide(second_rank, (0,), *_split(m2, number)),
        lambda numbers: map(elements.__getitem__, numbers),
    )


def _split(matroid: OrderedMatroid[Any], number: dict[Any, int] | range) -> tuple[Forest, list[Part]]:
    """One forest for all components that have a laminar form, and the other components."""
    forms, parts, pending = [], [], [matroid]
    while pending:
        current = pending.pop()
        if (forest := forest_of(current)) is not None:
            if isinstance(number, range) and current.order == number:
                return forest.covering(), []
            forms.append((forest, [number[element] for element in current.order]))
        elif (components := parts_of(current)) is not None:
            pending.extend(reversed(components))
        elif len(current.order):
            parts.append(Part(current, {element: number[element] for element in current.order}))
    return join_forms(len(number), forms).covering(), parts
