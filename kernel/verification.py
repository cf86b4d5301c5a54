"""Is this set a kernel, and if not, why?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic

from kernel.problem import number_elements
from matroids import OrderedMatroid, independent_set
from matroids.for_solvers import E, members_in_order, require_matroid, require_members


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

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> check_kernel(UniformMatroid("ab", 1), UniformMatroid("ab", 1), {"b"}).undominated
    ('a',)
    """
    require_matroid(m1, "m1")
    require_matroid(m2, "m2")
    members = frozenset(subset)
    require_members(members, number_elements(m1, m2)[0], "the subset")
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
    held, free = independent_set(matroid), []
    for element in matroid.order:
        if element in members:
            held.add(element)
        elif held.can_add(element):
            free.append(element)
    return free


def is_kernel(m1: OrderedMatroid[E], m2: OrderedMatroid[E], subset: Iterable[E]) -> bool:
    """Whether `subset` is independent in both matroids and dominates every other element in at least one."""
    return bool(check_kernel(m1, m2, subset))
