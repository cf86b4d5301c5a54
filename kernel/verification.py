"""Is this set a kernel, and if not, why?"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic

import numpy as np

from kernel.problem import number_elements
from matroids import NotAMatroidError, OrderedMatroid
from matroids.for_solvers import (
    E,
    decompose,
    members_in_order,
    require_matroid,
    require_members,
    set_by_definition,
    unspanned,
)


@dataclass(frozen=True)
class KernelReport(Generic[E]):
    """Truthy for a kernel; otherwise it holds the witnesses.

    Attributes
    ----------
    dependent, dependent_in
        A circuit inside the set, and whether it is one of matroid 1 or 2; empty and None if there is none.
    undominated
        For a set that is independent in both: the elements that neither matroid dominates, in m1's order.
    """

    dependent: frozenset[E] = frozenset()
    dependent_in: int | None = None
    undominated: tuple[E, ...] = ()

    def __bool__(self) -> bool:
        return self.dependent_in is None and not self.undominated


def check_kernel(m1: OrderedMatroid[E], m2: OrderedMatroid[E], subset: Iterable[E]) -> KernelReport[E]:
    """Check `subset` against the definition of a kernel, and return the witnesses of any failure.

    A plug-in is asked through `is_independent` alone, once for each element at most, whatever capabilities it has.

    Parameters
    ----------
    m1, m2
        Ordered matroids on one ground set.
    subset
        Some of its elements.

    Returns
    -------
    KernelReport
        Truthy for a kernel.

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> check_kernel(UniformMatroid("ab", 1), UniformMatroid("ab", 1), {"b"}).undominated
    ('a',)
    """
    require_matroid(m1, "m1")
    require_matroid(m2, "m2")
    members = frozenset(subset)
    number, second_place = number_elements(m1, m2)
    require_members(members, number, "the subset")
    held = np.fromiter(map(number.__getitem__, members), np.int64, len(members))
    places = np.arange(len(number), dtype=np.int32)
    sides = [(decompose(m1).by_definition, places), (decompose(m2).by_definition.select(second_place), second_place)]
    # A side that only Python can ask comes last, when few elements are left to ask about.
    sides.sort(key=lambda side: not side[0].is_compiled)
    is_free = None
    for parts, rank in sides:
        is_free = unspanned(parts, rank, held, is_free)
        if is_free is None:
            return _first_circuit(m1, m2, members)
    assert is_free is not None
    return KernelReport(undominated=tuple(itertools.compress(number, is_free.tolist())))


def _first_circuit(m1: OrderedMatroid[E], m2: OrderedMatroid[E], members: frozenset[E]) -> KernelReport[E]:
    """The report on a set that is dependent on some side."""
    for side, matroid in enumerate((m1, m2), 1):
        held = set_by_definition(matroid)
        for element in members_in_order(matroid, members):
            if not held.can_add(element):
                return KernelReport(frozenset([element, *held.circuit(element)]), side)
            held.add(element)
    raise NotAMatroidError("is_independent gave two different answers for one set; try check_matroid")


def is_kernel(m1: OrderedMatroid[E], m2: OrderedMatroid[E], subset: Iterable[E]) -> bool:
    """Whether `subset` is independent in both matroids and dominates every other element in at least one.

    Parameters
    ----------
    m1, m2
        Ordered matroids on one ground set.
    subset
        Some of its elements.

    Returns
    -------
    bool

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> is_kernel(UniformMatroid("ab", 1), UniformMatroid("ba", 1), "b")
    True
    """
    return bool(check_kernel(m1, m2, subset))
