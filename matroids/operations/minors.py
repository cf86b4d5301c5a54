"""Restriction, reordering, renaming, contraction and truncation. Each keeps the capabilities that it can."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_limit, as_mapping, shown_limit
from _mk_support.errors import InputError
from matroids.capabilities import parts_of
from matroids.classes.laminar import FormMatroid
from matroids.ground_set import (
    Recipe,
    checked_order,
    members_in_order,
    places_in,
    positions,
    require_matroid,
    require_members,
    require_same_elements,
)
from matroids.independent_sets import add_greedily, set_by_definition
from matroids.operations.derived import DerivedMatroid
from matroids.operations.parallel_extension import MappedMatroid
from matroids.pieces.decomposition import Decomposition, decompose
from matroids.protocol import E, OrderedMatroid


def restrict(matroid: OrderedMatroid[E], subset: Iterable[E]) -> OrderedMatroid[E]:
    """The matroid on `subset` alone, in the same order.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    subset
        The elements to keep.

    Returns
    -------
    OrderedMatroid
        The restriction, whose independent sets are those of `matroid` that lie in `subset`.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.restrict(mk.UniformMatroid("abc", 1), "ca").order
    ('a', 'c')
    """
    return MappedMatroid(matroid, {element: element for element in members_in_order(matroid, subset)})


def reorder(matroid: OrderedMatroid[E], order: Iterable[E]) -> OrderedMatroid[E]:
    """The same matroid with a new order, best first.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    order
        Its whole ground set.

    Returns
    -------
    OrderedMatroid
        A matroid with the independent sets of `matroid` and the given order.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.reorder(mk.UniformMatroid("ab", 1), "ba").order
    ('b', 'a')
    """
    new_position = positions(checked_order(order))
    require_same_elements(new_position, positions(matroid.order), "the new order", "the ground set")
    return MappedMatroid(matroid, {element: element for element in new_position})


def relabel(matroid: OrderedMatroid[E], names: Mapping[E, Any] | Callable[[E], Any]) -> OrderedMatroid[Any]:
    """The same matroid, in the same order, with new names for its elements.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    names
        A dictionary or a function from old elements to new ones. One that a dictionary leaves out keeps its name.

    Returns
    -------
    OrderedMatroid
        A matroid on the new names, in which a set is independent if the elements that it names are.

    Raises
    ------
    InputError
        If a key is no element, or if two elements would get one name.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.relabel(mk.UniformMatroid("ab", 1), {"a": "first"}).order
    ('first', 'b')
    """
    require_matroid(matroid, "the matroid to relabel")
    if callable(names):
        names = {element: names(element) for element in matroid.order}
    given = as_mapping(names, "names")
    require_members(given, places_in(matroid), "names")
    original: dict[Any, E] = {}
    for element in matroid.order:
        name = given.get(element, element)
        if not isinstance(name, Hashable):
            raise InputError(f"the new name of {element!r} must be hashable, not {name!r}")
        if name in original:
            raise InputError(f"{original[name]!r} and {element!r} would both be called {name!r}")
        original[name] = element
    return MappedMatroid(matroid, original)


def contract(matroid: OrderedMatroid[E], subset: Iterable[E]) -> OrderedMatroid[E]:
    """The matroid on the other elements in which a set is independent if it fits beside a base of `subset`.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    subset
        The elements to contract, independent or not.

    Returns
    -------
    OrderedMatroid
        The contraction, on the elements outside `subset` in their old order.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.rank(mk.contract(mk.UniformMatroid("abcd", 3), "a"))
    2
    """
    removed = frozenset(subset)
    base = frozenset(add_greedily(set_by_definition(matroid), members_in_order(matroid, removed)))
    rest = [element for element in matroid.order if element not in removed]
    return _simplest(_Contraction(matroid, base, rest))


def truncate(matroid: OrderedMatroid[E], limit: int) -> OrderedMatroid[E]:
    """The matroid whose independent sets are those of `matroid` with at most `limit` elements.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    limit
        A whole number.

    Returns
    -------
    OrderedMatroid
        The truncation, with the same ground set and order, and a rank of at most `limit`.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.truncate(mk.UniformMatroid("abc", 3), 1).is_independent(frozenset("ab"))
    False
    """
    return _simplest(_Truncation(matroid, as_limit(limit, "the limit of a truncation")))


def _simplest(derived: DerivedMatroid[E]) -> OrderedMatroid[E]:
    """Plain quotas in place of a matroid that is nothing else, so that a chain of operations stays one level deep."""
    parts = derived._decomposition()
    if parts.pieces or parts.relies_on_plug_ins:
        return derived
    return FormMatroid(derived.order, parts.forest)


class _Contraction(DerivedMatroid[E]):
    """The matroid on `rest` in which a set is independent if it is so in `matroid` together with `fixed`."""

    def __init__(self, matroid: OrderedMatroid[E], fixed: frozenset[E], rest: Sequence[E]) -> None:
        super().__init__(rest)
        if isinstance(matroid, _Contraction):  # two contractions are one
            fixed = matroid._fixed | fixed
            matroid = matroid._matroid
        self._matroid: OrderedMatroid[E] = matroid
        self._fixed: frozenset[E] = fixed

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return self._matroid.is_independent(subset | self._fixed)

    @override
    def _decomposition(self) -> Decomposition:
        position = places_in(self._matroid)
        fixed = np.array([position[element] for element in self._fixed], dtype=np.int64)
        rest = np.array([position[element] for element in self.order], dtype=np.int64)
        contracted = decompose(self._matroid).contract(np.sort(fixed))
        return contracted.select(rest)

    def components(self) -> Sequence[OrderedMatroid[E]] | None:
        parts = parts_of(self._matroid)
        if parts is None:
            return None
        components = []
        for part in parts:
            contracted = contract(part, self._fixed.intersection(part.order))
            components.append(restrict(contracted, self._position.keys() & part.order))
        return components

    def _recipe(self) -> Recipe:
        return {"type": "contraction", "of": self._matroid, "by": members_in_order(self._matroid, self._fixed)}


class _Truncation(DerivedMatroid[E]):
    def __init__(self, matroid: OrderedMatroid[E], limit: int) -> None:
        super().__init__(matroid.order)
        if isinstance(matroid, _Truncation):  # two truncations are one
            limit = min(limit, matroid._limit)
            matroid = matroid._matroid
        self._matroid: OrderedMatroid[E] = matroid
        self._limit: int = limit

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return len(subset) <= self._limit and self._matroid.is_independent(subset)

    @override
    def _decomposition(self) -> Decomposition:
        return decompose(self._matroid).truncate(self._limit)

    def _recipe(self) -> Recipe:
        return {"type": "truncation", "of": self._matroid, "limit": shown_limit(self._limit)}
