"""Copies of a matroid's elements: parallel extension, and the view that also restricts, reorders and renames."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Generic

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_mapping
from _mk_support.errors import InputError
from matroids.capabilities import fast_set_of, forest_of, parts_of
from matroids.forest import Forest, LaminarForm
from matroids.ground_set import (
    BaseMatroid,
    checked_order,
    positions,
    require_matroid,
    require_members,
    require_same_elements,
)
from matroids.protocol import E, IndependentSet, OrderedMatroid


class MappedMatroid(BaseMatroid[E]):
    """Each key of `original`, in that order, stands for an element of `base`; keys that share one are parallel."""

    def __init__(self, base: OrderedMatroid[Any], original: Mapping[E, Hashable]) -> None:
        super().__init__(original)
        if isinstance(base, MappedMatroid):  # views of views stay one level deep
            original = {element: base._original[middle] for element, middle in original.items()}
            base = base._base
        self._base: OrderedMatroid[Any] = base
        self._original: dict[E, Hashable] = dict(original)

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        originals = frozenset(map(self._original.__getitem__, subset))
        return len(originals) == len(subset) and bool(self._base.is_independent(originals))

    def independent_set(self) -> IndependentSet[E] | None:
        """The base's own, under the new names."""
        inner = fast_set_of(self._base)
        return None if inner is None else MappedSet(inner, self._original.__getitem__)

    def components(self) -> Sequence[OrderedMatroid[E]] | None:
        """The base's components, under the new names."""
        parts = parts_of(self._base)
        if parts is None:
            return None
        part_of = {element: number for number, part in enumerate(parts) for element in part.order}
        shares: dict[int, dict[E, Hashable]] = {}
        for element, original in self._original.items():
            shares.setdefault(part_of[original], {})[element] = original
        return [MappedMatroid(parts[number], share) for number, share in shares.items()]

    def laminar_form(self) -> LaminarForm | None:
        """The base's form, with a set of limit 1 round each class of copies."""
        forest = forest_of(self._base)
        if forest is None:
            return None
        place = positions(self._base.order)
        originals = np.array([place[original] for original in self._original.values()], dtype=np.int64)
        copied = np.flatnonzero(np.bincount(originals, minlength=len(place)) > 1)
        leaf = forest.leaf.copy()
        leaf[copied] = len(forest.limit) + np.arange(len(copied))
        parent = np.concatenate([forest.parent, forest.leaf[copied]])
        return Forest(parent, np.concatenate([forest.limit, np.ones_like(copied)]), leaf[originals])


def unwrap(view: OrderedMatroid[E]) -> tuple[OrderedMatroid[Any], Mapping[E, Hashable]]:
    """The matroid behind a view, and the element there that each of the view's stands for."""
    if isinstance(view, MappedMatroid):
        return view._base, view._original
    return view, {element: element for element in view.order}


class MappedSet(Generic[E]):
    """An independent set of copies, on top of an independent set of their originals."""

    def __init__(self, inner: IndependentSet[Any], original: Callable[[E], Hashable]) -> None:
        self._inner, self._original = inner, original
        self._held_copy: dict[Hashable, E] = {}

    def can_add(self, element: E) -> bool:
        original = self._original(element)
        return original not in self._held_copy and self._inner.can_add(original)

    def add(self, element: E) -> None:
        self._inner.add(original := self._original(element))
        self._held_copy[original] = element

    def remove(self, element: E) -> None:
        self._inner.remove(original := self._original(element))
        del self._held_copy[original]

    def circuit(self, element: E) -> list[E]:
        original = self._original(element)
        members = [original] if original in self._held_copy else self._inner.circuit(original)
        return [self._held_copy[member] for member in members]


class ParallelExtension(MappedMatroid[Any]):
    """Replace elements by parallel copies: an independent set has at most one copy of each.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    copies
        For an element, the copies that take its place. An element that is not a key stays as it is.
    order
        The new ground set, best first; by default the copies stand where their original stood.

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> doubled = ParallelExtension(UniformMatroid("ab", 2), {"a": ["a1", "a2"]})
    >>> doubled.order, doubled.is_independent(frozenset({"a1", "a2"}))
    (('a1', 'a2', 'b'), False)
    """

    def __init__(
        self,
        matroid: OrderedMatroid[E],
        copies: Mapping[E, Iterable[Hashable]],
        order: Iterable[Hashable] | None = None,
    ) -> None:
        require_matroid(matroid, "the matroid to extend")
        copies = as_mapping(copies, "copies")
        require_members(copies, positions(matroid.order), "copies")
        original: dict[Hashable, Hashable] = {}
        for element in matroid.order:
            for copy in copies.get(element, [element]):
                if copy in original:
                    raise InputError(f"{copy!r} is a copy of {original[copy]!r} and again of {element!r}")
                original[copy] = element
        if order is not None:
            place = positions(checked_order(order))
            require_same_elements(place, original, "the order", "the copies")
            original = {copy: original[copy] for copy in place}
        super().__init__(matroid, original)
