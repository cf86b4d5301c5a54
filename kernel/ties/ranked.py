"""A matroid on the numbers from 0, with ranks that may tie."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from _mk_support.arguments import values_for
from _mk_support.arrays import Array, dense_ranks
from kernel.problem import number_elements
from matroids import OrderedMatroid
from matroids.for_solvers import E, MappedMatroid, require_matroid


class Ranked(Protocol):
    """One side of an instance: a matroid on the contracts 0 to n - 1, and their ranks."""

    @property
    def matroid(self) -> OrderedMatroid[int]: ...

    @property
    def rank(self) -> Array: ...


class TiedMatroid(NamedTuple):
    """A `Ranked` that belongs to no market."""

    matroid: OrderedMatroid[int]
    rank: Array


def numbered_alike(
    m1: OrderedMatroid[E], m2: OrderedMatroid[E]
) -> tuple[OrderedMatroid[int], OrderedMatroid[int], list[E]]:
    """Both matroids with each element replaced by its position in ``m1.order``, and the element at each position."""
    require_matroid(m1, "m1")
    require_matroid(m2, "m2")
    elements = dict(enumerate(number_elements(m1, m2)[0]))
    return MappedMatroid(m1, elements), MappedMatroid(m2, elements), list(elements.values())


def numbered_with_ties(
    m1: OrderedMatroid[E], m2: OrderedMatroid[E], ranks1: Mapping[E, float], ranks2: Mapping[E, float]
) -> tuple[TiedMatroid, TiedMatroid, list[E]]:
    """As `numbered_alike`, where each matroid comes with its ranks."""
    first, second, elements = numbered_alike(m1, m2)
    return (
        TiedMatroid(first, dense_ranks(values_for(ranks1, elements, "ranks1"))),
        TiedMatroid(second, dense_ranks(values_for(ranks2, elements, "ranks2"))),
        elements,
    )
