"""The dual matroid. A set is independent in it if some base of the original, the *primal*, avoids the set."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Generic

import numpy as np
from typing_extensions import override

from matroids.capabilities import forest_of, parts_of
from matroids.classes.laminar import FormMatroid
from matroids.compiled_form import CompiledForm
from matroids.forest import Forest
from matroids.ground_set import BaseMatroid, Recipe
from matroids.independent_sets import NamedSet, ServedSet, add_greedily, independent_set, set_by_definition
from matroids.operations.dual_form import dual_form
from matroids.pieces.decomposition import decompose, plug_ins_in
from matroids.protocol import E, IndependentSet, OrderedMatroid


def dual(matroid: OrderedMatroid[E]) -> OrderedMatroid[E]:
    """The matroid whose bases are the complements of those of `matroid`, in the same order.

    The dual of disjoint quotas is disjoint quotas again. That of any other matroid with a compiled form or a laminar
    form runs compiled too, unless it is a truncation of a direct sum of several such classes.

    Parameters
    ----------
    matroid
        Any ordered matroid.

    Returns
    -------
    OrderedMatroid
        The dual, on the same ground set.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.rank(mk.dual(mk.UniformMatroid("abcd", 1)))
    3
    """
    if isinstance(matroid, _Dual):
        return matroid.primal
    result = _Dual(matroid)
    if result._plug_ins():  # their quotas are only a claim, which must not become the dual's definition
        return result
    forest = result.laminar_form()
    return result if forest is None else FormMatroid(matroid.order, forest)


class _Dual(BaseMatroid[E]):
    def __init__(self, primal: OrderedMatroid[E]) -> None:
        super().__init__(primal.order)
        self.primal = primal
        self._primal_plug_ins = plug_ins_in(decompose(primal))

    def _plug_ins(self) -> Sequence[Any]:
        """The plug-ins on whose capabilities the dual's own rest."""
        return self._primal_plug_ins

    def _rank_without(self, subset: frozenset[E]) -> int:
        """The primal's rank on the other elements, which must owe nothing to a plug-in's capability."""
        held = set_by_definition(self.primal) if self._primal_plug_ins else independent_set(self.primal)
        others = (element for element in self.order if element not in subset)
        return len(add_greedily(held, others))

    @cached_property
    def _primal_rank(self) -> int:
        return self._rank_without(frozenset())

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        return self._rank_without(subset) == self._primal_rank

    def laminar_form(self) -> Forest | None:
        """If the primal is disjoint quotas: the same sets, each with its size less its old limit as the new limit."""
        forest = forest_of(self.primal)
        if forest is None or forest.levels:
            return None
        forest = forest.covering()
        sizes = forest.fill(np.arange(len(forest.leaf)))
        surplus = np.maximum(sizes - forest.limit, 0)
        return Forest(forest.parent, surplus, forest.leaf)

    def independent_set(self) -> IndependentSet[E]:
        form = _Dual.compiled_form(self)
        return _AvoidedBase(self.primal) if form is None else NamedSet(ServedSet(form), self)

    def compiled_form(self) -> CompiledForm | None:
        # A plug-in may give another form each time that it is asked.
        return dual_form(decompose(self.primal)) if self._primal_plug_ins else self._built_in_form

    @cached_property
    def _built_in_form(self) -> CompiledForm | None:
        return dual_form(decompose(self.primal))

    @override
    def __getstate__(self) -> dict[str, Any]:
        """Without the form, whose functions are local and cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_built_in_form"}

    def components(self) -> Sequence[OrderedMatroid[E]] | None:
        parts = parts_of(self.primal)
        return None if parts is None else [dual(part) for part in parts]

    def _recipe(self) -> Recipe:
        return {"type": "dual", "of": self.primal}


class _AvoidedBase(Generic[E]):
    """An independent set of the dual of a matroid that only Python can ask. It keeps a base that avoids it.

    Each element is in that base, held, or unused. An unused one fits at once. One of the base fits if an unused one can
    take its place there; otherwise the held ones that could take its place form the circuit.
    """

    def __init__(self, primal: OrderedMatroid[E]) -> None:
        self._primal_set = independent_set(primal)  # it holds the base
        self._base = set(add_greedily(self._primal_set, primal.order))
        # These two sets are dictionaries, so that their order does not depend on hashing.
        self._unused = {element: None for element in primal.order if element not in self._base}
        self._held: dict[E, None] = {}

    def _substitutes(self, element: E, candidates: dict[E, None], most: int) -> list[E]:
        """Up to `most` of `candidates` that can take the place of `element` in the base."""
        self._primal_set.remove(element)
        substitutes: list[E] = []
        for candidate in candidates:
            if self._primal_set.can_add(candidate):
                substitutes.append(candidate)
                if len(substitutes) == most:
                    break
        self._primal_set.add(element)
        return substitutes

    def can_add(self, element: E) -> bool:
        return element not in self._base or bool(self._substitutes(element, self._unused, 1))

    def add(self, element: E) -> None:
        if element in self._base:
            (substitute,) = self._substitutes(element, self._unused, 1)
            self._primal_set.remove(element)
            self._primal_set.add(substitute)
            self._base.remove(element)
            self._base.add(substitute)
            del self._unused[substitute]
        else:
            del self._unused[element]
        self._held[element] = None

    def remove(self, element: E) -> None:
        del self._held[element]
        self._unused[element] = None

    def circuit(self, element: E) -> list[E]:
        return self._substitutes(element, self._held, len(self._held))
