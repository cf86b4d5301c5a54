"""Rank, choice, circuits and domination, for any ordered matroid."""

from __future__ import annotations

from collections.abc import Iterable

from _mk_support.errors import InputError
from matroids.ground_set import members_in_order
from matroids.independent_sets import add_greedily, holding, independent_set
from matroids.protocol import E, OrderedMatroid


def choice(matroid: OrderedMatroid[E], subset: Iterable[E] | None = None) -> frozenset[E]:
    """The paper's choice function: go through `subset` (default: everything) best first, and keep what fits.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    subset
        Some of its elements; by default all.

    Returns
    -------
    frozenset
        The best base of `subset`.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> sorted(mk.choice(mk.LaminarMatroid("abcd", [("abcd", 2), ("ab", 1)])))
    ['a', 'c']
    """
    return frozenset(add_greedily(independent_set(matroid), members_in_order(matroid, subset)))


def rank(matroid: OrderedMatroid[E], subset: Iterable[E] | None = None) -> int:
    """The size of a largest independent part of `subset` (default: the ground set).

    Parameters
    ----------
    matroid
        Any ordered matroid.
    subset
        Some of its elements; by default all.

    Returns
    -------
    int
        The rank of `subset`, which is the size of each of its bases.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.rank(mk.UniformMatroid("abc", 2)), mk.rank(mk.UniformMatroid("abc", 2), "c")
    (2, 1)
    """
    return len(choice(matroid, subset))


def circuit(matroid: OrderedMatroid[E], independent: Iterable[E], element: E) -> frozenset[E]:
    """The circuit that `element` closes in `independent`, itself included; empty if it closes none.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    independent
        An independent set.
    element
        An element outside it.

    Returns
    -------
    frozenset
        The one minimal dependent set among `independent` and `element`, or the empty set if `element` fits.

    Raises
    ------
    InputError
        If the set is dependent, or has the element.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> sorted(mk.circuit(mk.LaminarMatroid("abcd", [("abcd", 2), ("ab", 1)]), "ac", "b"))
    ['a', 'b']
    """
    members = members_in_order(matroid, independent, "the independent set")
    members_in_order(matroid, [element], "the query")  # refuses what is no element
    if element in members:
        raise InputError(f"{element!r} is already in the independent set")
    held = holding(matroid, members, "the set")
    if held.can_add(element):
        return frozenset()
    return frozenset([element, *held.circuit(element)])


def dominates(matroid: OrderedMatroid[E], independent: Iterable[E], element: E) -> bool:
    """Whether `element` closes a circuit in `independent` and is that circuit's worst element.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    independent
        An independent set.
    element
        An element outside it.

    Returns
    -------
    bool
        True if the members of `independent` that are better than `element` already leave no room for it.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.dominates(mk.UniformMatroid("ab", 1), "a", "b"), mk.dominates(mk.UniformMatroid("ab", 1), "b", "a")
    (True, False)
    """
    best_first = members_in_order(matroid, circuit(matroid, independent, element))
    return bool(best_first) and best_first[-1] == element
