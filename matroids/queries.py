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
    >>> from matroids import LaminarMatroid
    >>> sorted(choice(LaminarMatroid("abcd", [("abcd", 2), ("ab", 1)])))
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

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> rank(UniformMatroid("abc", 2)), rank(UniformMatroid("abc", 2), "c")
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

    Raises
    ------
    InputError
        If the set is dependent, or has the element.

    Examples
    --------
    >>> from matroids import LaminarMatroid
    >>> sorted(circuit(LaminarMatroid("abcd", [("abcd", 2), ("ab", 1)]), "ac", "b"))
    ['a', 'b']
    """
    members = members_in_order(matroid, independent, "the independent set")
    members_in_order(matroid, [element], "the query")
    if element in members:
        raise InputError(f"{element!r} is already in the independent set")
    held = holding(matroid, members, "the set")
    return frozenset() if held.can_add(element) else frozenset([element, *held.circuit(element)])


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

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> dominates(UniformMatroid("ab", 1), "a", "b"), dominates(UniformMatroid("ab", 1), "b", "a")
    (True, False)
    """
    closed = members_in_order(matroid, circuit(matroid, independent, element))
    return bool(closed) and closed[-1] == element
