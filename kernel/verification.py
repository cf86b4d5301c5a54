"""Checking a set against the definition of a kernel, with witnesses if it fails.

An element outside the set is *free* on a side if the better members of the set do not span it there. An independent
set is a kernel if no element is free on both sides.
"""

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
    """The outcome of `check_kernel`. It is true for a kernel, and otherwise shows why the set is none.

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
        True for a kernel. Otherwise it has a circuit inside the set, or the elements that neither matroid dominates.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.check_kernel(mk.UniformMatroid("ab", 1), mk.UniformMatroid("ab", 1), {"b"}).undominated
    ('a',)
    """
    require_matroid(m1, "m1")
    require_matroid(m2, "m2")
    members = frozenset(subset)
    number, second_rank = number_elements(m1, m2)
    require_members(members, number, "the subset")
    held = np.fromiter(map(number.__getitem__, members), np.int64, len(members))
    first_rank = np.arange(len(number), dtype=np.int32)
    first_parts = decompose(m1).by_definition
    second_parts = decompose(m2).by_definition.select(second_rank)
    sides = [(first_parts, first_rank), (second_parts, second_rank)]
    if second_parts.is_compiled and not first_parts.is_compiled:
        sides.reverse()  # a side that only Python can ask comes last, when few elements are left to ask about
    is_free = None
    for parts, rank in sides:
        is_free = unspanned(parts, rank, held, is_free)
        if is_free is None:
            return _first_circuit(m1, m2, members)
    assert is_free is not None
    undominated = itertools.compress(number, is_free.tolist())
    return KernelReport(undominated=tuple(undominated))


def _first_circuit(m1: OrderedMatroid[E], m2: OrderedMatroid[E], members: frozenset[E]) -> KernelReport[E]:
    """The report on a set that is dependent on some side."""
    for side, matroid in enumerate((m1, m2), 1):
        held = set_by_definition(matroid)
        for element in members_in_order(matroid, members):
            if not held.can_add(element):
                circuit = frozenset([element, *held.circuit(element)])
                return KernelReport(dependent=circuit, dependent_in=side)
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
        True for a kernel. `check_kernel` also says why a set is none.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.is_kernel(mk.UniformMatroid("ab", 1), mk.UniformMatroid("ba", 1), "b")
    True
    """
    return bool(check_kernel(m1, m2, subset))
