"""Copies of a matroid's elements: parallel extension, and the view that also restricts, reorders and renames."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeGuard

import numpy as np
from typing_extensions import override

from _mk_support.arguments import as_mapping
from _mk_support.errors import InputError
from matroids.capabilities import parts_of
from matroids.ground_set import (
    Recipe,
    checked_order,
    places_in,
    positions,
    require_matroid,
    require_members,
    require_same_elements,
)
from matroids.operations.derived import DerivedMatroid
from matroids.pieces.decomposition import Decomposition, decompose
from matroids.protocol import E, OrderedMatroid
from matroids.provenance import is_built_in, own_capabilities


class MappedMatroid(DerivedMatroid[E]):
    """A *view* of `base`. Its elements are the keys of `original`, in that order, and each stands for its value there.

    Elements that stand for the same one are parallel: an independent set has at most one of them.
    """

    def __init__(self, base: OrderedMatroid[Any], original: Mapping[E, Hashable]) -> None:
        super().__init__(original)
        if _is_view(base):  # views of views stay one level deep
            original = {element: base._original[middle] for element, middle in original.items()}
            base = base._base
        self._base: OrderedMatroid[Any] = base
        self._original: dict[E, Hashable] = dict(original)

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        originals = frozenset(map(self._original.__getitem__, subset))
        return len(originals) == len(subset) and bool(self._base.is_independent(originals))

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

    @override
    def _decomposition(self) -> Decomposition:
        position_in_base = places_in(self._base)
        originals = map(position_in_base.__getitem__, self._original.values())
        return decompose(self._base).select(np.fromiter(originals, np.int64, len(self._original)))

    def _recipe(self) -> Recipe:
        return {"type": "view", "of": self._base, "originals": list(self._original.values())}


def _is_view(matroid: object) -> TypeGuard[MappedMatroid[Any]]:
    """A subclass with a test or a capability of its own is more than a view, and must not be looked through."""
    if not isinstance(matroid, MappedMatroid):
        return False
    return is_built_in(matroid, "_decomposition") and not own_capabilities(matroid)


def unwrap(view: OrderedMatroid[E]) -> tuple[OrderedMatroid[Any], Mapping[E, Hashable]]:
    """The matroid behind a view, and the element there that each of the view's stands for."""
    if _is_view(view):
        return view._base, view._original
    return view, {element: element for element in view.order}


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
    >>> import matroid_kernel as mk
    >>> doubled = mk.ParallelExtension(mk.UniformMatroid("ab", 2), {"a": ["a1", "a2"]})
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
            new_position = positions(checked_order(order))
            require_same_elements(new_position, original, "the order", "the copies")
            original = {copy: original[copy] for copy in new_position}
        super().__init__(matroid, original)
