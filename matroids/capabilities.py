"""Asking a matroid for its capabilities, and counting the calls of its `is_independent`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import cast

from _mk_support.errors import InputError
from matroids.compiled_form import CompiledForm
from matroids.forest import Forest, LaminarForm
from matroids.protocol import E, IndependentSet, OrderedMatroid
from matroids.provenance import usable_method


class OracleTally:
    """How often the library called `is_independent`."""

    calls = 0


_tally: ContextVar[OracleTally | None] = ContextVar("oracle_tally", default=None)


@contextmanager
def counting_oracle_calls() -> Iterator[OracleTally]:
    """Count the calls made through `oracle_of`, however deep in wrappers."""
    tally = OracleTally()
    token = _tally.set(tally)
    try:
        yield tally
    finally:
        _tally.reset(token)


def oracle_of(matroid: OrderedMatroid[E]) -> Callable[[frozenset[E]], bool]:
    """The matroid's independence test: the bare method, unless calls are being counted."""
    tally = _tally.get()
    if tally is None:
        return matroid.is_independent

    def counted(subset: frozenset[E]) -> bool:
        tally.calls += 1
        return matroid.is_independent(subset)

    return counted


def _offered(matroid: object, capability: str) -> object:
    """What the capability's method returns, or None if the matroid has none that may be used."""
    method = usable_method(matroid, capability)
    return None if method is None else method()


def forest_of(matroid: OrderedMatroid[E]) -> Forest | None:
    """The matroid's laminar form, if it offers one."""
    form = _offered(matroid, "laminar_form")
    if form is None:
        return None
    if not isinstance(form, LaminarForm) or len(form.leaf) != len(matroid.order):
        raise InputError(
            f"{type(matroid).__name__}.laminar_form() must return a LaminarForm over its "
            f"{len(matroid.order)} elements, not {form!r}"
        )
    return Forest.of(form)


def parts_of(matroid: OrderedMatroid[E]) -> Sequence[OrderedMatroid[E]] | None:
    """The matroid's components, if it offers a split that makes it smaller."""
    offered = _offered(matroid, "components")
    if not isinstance(offered, Iterable):
        return None
    parts = [part for part in offered if len(part.order)]
    elements = [element for part in parts for element in part.order]
    if len(elements) != len(matroid.order) or set(elements) != set(matroid.order):
        raise InputError(f"{type(matroid).__name__}.components() must hold each element exactly once")
    return parts if len(parts) > 1 else None


def compiled_form_of(matroid: OrderedMatroid[E]) -> CompiledForm | None:
    """The matroid's compiled form, if it offers one."""
    form = _offered(matroid, "compiled_form")
    if form is not None and not isinstance(form, CompiledForm):
        raise InputError(f"{type(matroid).__name__}.compiled_form() must return a CompiledForm, not {form!r}")
    return form


def own_set_of(matroid: OrderedMatroid[E]) -> IndependentSet[E] | None:
    """A new, empty set from the matroid's own `independent_set`, if it offers one."""
    return cast("IndependentSet[E] | None", _offered(matroid, "independent_set"))
