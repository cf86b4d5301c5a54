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
    @abstractmethod
    def _decomposition(self) -> Decomposition: ...

    def laminar_form(self) -> LaminarForm | None:
        """The quotas, if all that it was made from has a laminar form."""
        parts = self._decomposition()
        return None if parts.pieces else parts.forest

    def compiled_form(self) -> CompiledForm | None:
        """The compiled form, if all that it was made from has that or a laminar form."""
        parts = self._decomposition()
        return parts if parts.is_compiled else None

    def independent_set(self) -> IndependentSet[E] | None:
        """A set that keeps the quotas itself, and asks each other part through that part's own."""
        return NamedSet(DecomposedSet(self._decomposition()), self)
