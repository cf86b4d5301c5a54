"""Is this set a kernel, and if not, why?"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic

import numpy as np

from _mk_support.arrays import Array
from kernel.problem import number_elements
from matroids import OrderedMatroid, independent_set
from matroids.for_solvers import (
    E,
    decompose,
    members_in_order,
    places_in,
    repays_machine_code,
    require_matroid,
    require_members,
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
    first, second = _free_by_arrays(m1, held), _free_by_arrays(m2, second_place[held])
    if first is not None and second is not None:
        elements = list(number)
        return KernelReport(undominated=tuple(elements[at] for at in np.flatnonzero(first & second[second_place])))
    return _check_one_by_one(m1, m2, members)


def _free_by_arrays(matroid: OrderedMatroid[E], held: Array) -> Array | None:
    """Which places of the order are not dominated; None if Python must look, as it must for a circuit to show."""
    parts = decompose(matroid)
    if parts.pieces and not (parts.is_compiled and repays_machine_code(parts)):
        return None
    return unspanned(parts, np.arange(parts.size, dtype=np.int32), held)


def _check_one_by_one(m1: OrderedMatroid[E], m2: OrderedMatroid[E], members: frozenset[E]) -> KernelReport[E]:
    for side, matroid in enumerate((m1, m2), 1):
        held = independent_set(matroid)
        for element in members_in_order(matroid, members):
            if not held.can_add(element):
                return KernelReport(frozenset([element, *held.circuit(element)]), side)
            held.add(element)
    second = set(undominated_in(m2, members))
    return KernelReport(undominated=tuple(element for element in undominated_in(m1, members) if element in second))


def undominated_in(matroid: OrderedMatroid[E], members: frozenset[E]) -> list[E]:
    """The other elements that the members before them do not span, best first. `members` is independent."""
    places = places_in(matroid)
    is_free = _free_by_arrays(matroid, np.fromiter(map(places.__getitem__, members), np.int64, len(members)))
    if is_free is not None:
        return list(itertools.compress(places, is_free.tolist()))
    held, free = independent_set(matroid), []
    for element in matroid.order:
        if element in members:
            held.add(element)
        elif held.can_add(element):
            free.append(element)
    return free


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
