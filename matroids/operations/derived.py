"""What the results of operations share: their capabilities follow from one decomposition."""

from __future__ import annotations

from abc import abstractmethod

from matroids.compiled_form import CompiledForm
from matroids.forest import LaminarForm
from matroids.ground_set import BaseMatroid
from matroids.independent_sets import DecomposedSet, NamedSet
from matroids.pieces.decomposition import Decomposition
from matroids.protocol import E, IndependentSet


class DerivedMatroid(BaseMatroid[E]):
    """A matroid that an operation has made from others. A subclass gives its test and its decomposition."""

    @abstractmethod
    def _decomposition(self) -> Decomposition: ...

    def laminar_form(self) -> LaminarForm | None:
        """The quotas as arrays, if every matroid from which this one was made has a laminar form; else None."""
        parts = self._decomposition()
        return None if parts.pieces else parts.forest

    def compiled_form(self) -> CompiledForm | None:
        """The compiled form, if every matroid from which this one was made has one or a laminar form; else None."""
        parts = self._decomposition()
        return parts if parts.is_compiled else None

    def independent_set(self) -> IndependentSet[E] | None:
        """An empty set that counts the quotas itself, and leaves every other part to that part's own set."""
        return NamedSet(DecomposedSet(self._decomposition()), self)
