"""What the built-in classes share: a checked ground set. Plug-ins need none of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Generic, cast

from typing_extensions import override

from _mk_support.errors import InputError
from _mk_support.machine import require_memory
from matroids.protocol import E, OrderedMatroid

_BYTES_AN_ELEMENT = 100  # in the dictionary of positions, which even a range needs sooner or later


def checked_order(order: Iterable[E]) -> Sequence[E]:
    """An immutable copy of `order`, which must not be a set: that would make answers depend on hashing."""
    if isinstance(order, set | frozenset):
        raise InputError("the order must be a sequence, best first; a set has no order")
    if not isinstance(order, range):
        return tuple(order)
    size = max((order.stop - order.start) // order.step, 0)  # `len` fails on the longest ranges
    require_memory(size * _BYTES_AN_ELEMENT, f"a ground set of {size:,} elements")
    return cast(Sequence[E], order)


def positions(order: Collection[E]) -> dict[E, int]:
    """Each element's position in `order`, which must not repeat one."""
    try:
        position = dict(zip(order, range(len(order))))
    except TypeError as error:
        raise InputError(f"every element of an order must be hashable: {error}") from error
    if len(position) != len(order):
        repeated = next(element for index, element in enumerate(order) if position[element] != index)
        raise InputError(f"the order lists {repeated!r} more than once")
    return position


def require_members(elements: Iterable[E], ground: Container[E], where: str) -> None:
    """Raise `InputError` if one of `elements` is outside `ground`."""
    strangers = [element for element in elements if element not in ground]
    if strangers:
        raise InputError(f"{where} has {_one_of(strangers)}, which is not in the ground set")


def require_same_elements(first: Collection[E], second: Collection[E], first_name: str, second_name: str) -> None:
    """Raise `InputError` unless two sets or mappings have the same elements."""
    only_first = [element for element in first if element not in second]
    if only_first:
        raise InputError(f"{_one_of(only_first)} is in {first_name} but not in {second_name}")
    only_second = [element for element in second if element not in first]
    if only_second:
        raise InputError(f"{_one_of(only_second)} is in {second_name} but not in {first_name}")


def _one_of(elements: Iterable[object]) -> str:
    """An element for a message: the same one, in whatever order a set gave them."""
    return min(map(repr, elements))


def require_matroid(candidate: object, what: str) -> None:
    """Raise `InputError` unless `candidate` has the members of `OrderedMatroid`."""
    # Looking in the class first leaves a lazily computed order uncomputed.
    for member in ("order", "is_independent"):
        if not hasattr(type(candidate), member) and not hasattr(candidate, member):
            raise InputError(f"{what} is no OrderedMatroid: {type(candidate).__name__} has no `{member}`")


def members_in_order(matroid: OrderedMatroid[E], subset: Iterable[E] | None, what: str = "the subset") -> list[E]:
    """The elements of `subset` (or all, for None), best first."""
    if subset is None:
        return list(matroid.order)
    wanted = frozenset(subset)
    members = [element for element in matroid.order if element in wanted]
    if len(members) != len(wanted):
        require_members(wanted, positions(matroid.order), what)
    return members


class BaseMatroid(ABC, Generic[E]):
    """Holds the order and refuses elements from outside it."""

    def __init__(self, order: Iterable[E]) -> None:
        self._order = checked_order(order)
        if not isinstance(order, range):  # a range repeats nothing, so its positions can wait until they are needed
            self._position = positions(self._order)

    @property
    def order(self) -> Sequence[E]:
        """The ground set, best first."""
        return self._order

    @cached_property
    def _position(self) -> dict[E, int]:
        return positions(self._order)

    def is_independent(self, subset: frozenset[E]) -> bool:
        """Whether `subset` of the ground set is independent."""
        subset = frozenset(subset)
        if not self._position.keys() >= subset:
            require_members(subset, self._position, "the subset")
        return self._is_independent(subset)

    @abstractmethod
    def _is_independent(self, subset: frozenset[E]) -> bool: ...

    @override
    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {len(self._order)} elements>"


def places_in(matroid: OrderedMatroid[E]) -> Mapping[E, int]:
    """Each element's position in the matroid's order, which the built-in classes know already."""
    if isinstance(matroid, BaseMatroid) and matroid.order is matroid._order:
        return matroid._position
    return positions(checked_order(matroid.order))


Recipe = dict[str, Any]
"""What the `_recipe` method of a built-in class returns: all but the order that is needed to make the matroid again.

It has the name of its "type", and the constructor's arguments as plain values or as other matroids.
"""
