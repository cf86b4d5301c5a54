"""The one protocol that a plug-in must meet, and the optional capabilities that make it fast.

A capability method may return None to say that this instance does not offer it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from typing_extensions import TypeVar

if TYPE_CHECKING:
    from matroids.compiled_form import CompiledForm
    from matroids.forest import LaminarForm

E = TypeVar("E", bound=Hashable, default=Any)


@runtime_checkable
class OrderedMatroid(Protocol[E]):
    """A matroid with a strict order on its ground set.

    A plug-in writes `order` and `is_independent`, and inherits nothing.
    """

    @property
    def order(self) -> Sequence[E]:
        """The ground set, best first."""

    def is_independent(self, subset: frozenset[E]) -> bool:
        """Whether `subset` of the ground set is independent."""


class IndependentSet(Protocol[E]):
    """A changing independent set that starts empty. Its elements are called *held*."""

    def can_add(self, element: E, /) -> bool:
        """Whether the set stays independent with `element`, which is not held."""

    def add(self, element: E, /) -> None:
        """Hold `element`, which fits."""

    def remove(self, element: E, /) -> None:
        """Give up `element`, which is held."""

    def circuit(self, element: E, /) -> Iterable[E]:
        """The held elements that form a circuit with `element`, which does not fit (none if it is a loop)."""


@runtime_checkable
class SupportsIndependentSet(Protocol[E]):
    """Capability: answers that reuse the work of earlier ones."""

    def independent_set(self) -> IndependentSet[E] | None:
        """A new, empty `IndependentSet`."""


@runtime_checkable
class SupportsComponents(Protocol[E]):
    """Capability: the matroid is a direct sum, so a step touches one part alone."""

    def components(self) -> Sequence[OrderedMatroid[E]] | None:
        """Matroids on disjoint ground sets whose direct sum is this one; their own orders are not used."""


@runtime_checkable
class SupportsLaminarForm(Protocol):
    """Capability: the matroid is nested quotas, which are the fastest of all."""

    def laminar_form(self) -> LaminarForm | None:
        """The quotas as arrays, with elements numbered by their place in `order`."""


@runtime_checkable
class SupportsCompiledForm(Protocol):
    """Capability: the independent set as plain functions on arrays, which the library compiles."""

    def compiled_form(self) -> CompiledForm | None:
        """The functions and their arrays, with elements numbered by their place in `order`."""
