"""Matroids given by a function: an independence test, a rank function, or a Sage-style object."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Generic

from typing_extensions import override

from _mk_support.errors import InputError
from matroids.ground_set import BaseMatroid, positions, require_same_elements
from matroids.protocol import E, OrderedMatroid


class OracleMatroid(BaseMatroid[E]):
    """A matroid known only by its independence test. An exception from `oracle` reaches the caller untouched.

    Parameters
    ----------
    order
        The ground set, best first.
    oracle
        A function from a frozenset of elements to whether it is independent.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.OracleMatroid("abc", lambda subset: len(subset) <= 2).is_independent(frozenset("ab"))
    True
    """

    def __init__(self, order: Iterable[E], oracle: Callable[[frozenset[E]], bool]) -> None:
        super().__init__(order)
        if not callable(oracle):
            raise InputError(f"the oracle must be a function from a frozenset to a bool, not {oracle!r}")
        self._oracle = oracle

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        answer = self._oracle(subset)
        if answer is None:
            raise InputError("the oracle returned None instead of True or False; is a `return` missing?")
        return bool(answer)


class _FullRankTest(Generic[E]):
    """The independence test of a rank function. It is a class, since a closure does not pickle."""

    def __init__(self, rank: Callable[[frozenset[E]], int]) -> None:
        self.rank = rank

    def __call__(self, subset: frozenset[E]) -> bool:
        return self.rank(subset) == len(subset)


def from_rank_function(order: Iterable[E], rank: Callable[[frozenset[E]], int]) -> OrderedMatroid[E]:
    """The matroid in which a set is independent if its rank is its size.

    Parameters
    ----------
    order
        The ground set, best first.
    rank
        A function from a frozenset of elements to its rank. `check_matroid` holds it to the rank axioms.

    Returns
    -------
    OrderedMatroid
        A matroid on `order` that calls `rank` once for each test of independence.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.from_rank_function("abc", lambda subset: min(len(subset), 2)).is_independent(frozenset("abc"))
    False
    """
    if not callable(rank):
        raise InputError(f"rank must be a function from a frozenset to a whole number, not {rank!r}")
    return OracleMatroid(order, _FullRankTest(rank))


def rank_function_of(matroid: OrderedMatroid[E]) -> Callable[[frozenset[E]], int] | None:
    """The function from which the matroid was made, if it was."""
    if isinstance(matroid, OracleMatroid) and isinstance(matroid._oracle, _FullRankTest):
        return matroid._oracle.rank
    return None


def from_sage(matroid: Any, order: Iterable[E]) -> OrderedMatroid[E]:
    """Adapt an object with ``groundset()`` and ``rank(X)``; `order` lists its ground set, best first.

    Only ``rank`` is asked, because Sage's ``is_independent`` swallows exceptions.

    Parameters
    ----------
    matroid
        A Sage matroid, or the like.
    order
        The ground set, best first.

    Returns
    -------
    OrderedMatroid
        The same matroid with the given order. It calls ``rank`` once for each test of independence.
    """
    adapted = from_rank_function(order, matroid.rank)
    require_same_elements(positions(adapted.order), frozenset(matroid.groundset()), "the order", "groundset()")
    return adapted
