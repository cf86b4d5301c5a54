"""Asking a matroid for its capabilities, with a default for each that rests on `is_independent`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Generic

from _mk_support.errors import InputError
from matroids.forest import Forest, LaminarForm
from matroids.ground_set import positions
from matroids.protocol import E, IndependentSet, OrderedMatroid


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
    method = getattr(matroid, capability, None)
    return method() if callable(method) else None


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


def fast_set_of(matroid: OrderedMatroid[E]) -> IndependentSet[E] | None:
    """An empty independent set from the best capability on offer, or None for a bare oracle."""
    own: IndependentSet[E] | None = _offered(matroid, "independent_set")  # type: ignore[assignment]
    if own is not None:
        return own
    if (forest := forest_of(matroid)) is not None:
        return _QuotaSet(forest, positions(matroid.order))
    if (parts := parts_of(matroid)) is not None:
        return _SumSet(parts)
    return None


def independent_set(matroid: OrderedMatroid[E]) -> IndependentSet[E]:
    """An empty `IndependentSet` of any matroid, as fast as its capabilities allow."""
    fast = fast_set_of(matroid)
    return _OracleSet(matroid) if fast is None else fast


def holding(matroid: OrderedMatroid[E], elements: Iterable[E], what: str) -> IndependentSet[E]:
    """An independent set that holds all of `elements`."""
    held = independent_set(matroid)
    for element in elements:
        if not held.can_add(element):
            raise InputError(f"{what} is not independent: {element!r} closes a circuit in it")
        held.add(element)
    return held


def fits(held: IndependentSet[E], elements: Iterable[E]) -> bool:
    """Add `elements` one by one, and say whether all went in."""
    for element in elements:
        if not held.can_add(element):
            return False
        held.add(element)
    return True


def add_greedily(held: IndependentSet[E], elements: Iterable[E]) -> list[E]:
    """Add each of `elements` that fits, and return those."""
    added = []
    for element in elements:
        if held.can_add(element):
            held.add(element)
            added.append(element)
    return added


class _OracleSet(Generic[E]):
    def __init__(self, matroid: OrderedMatroid[E]) -> None:
        self._is_independent = oracle_of(matroid)
        self._held: frozenset[E] = frozenset()

    def can_add(self, element: E) -> bool:
        return bool(self._is_independent(self._held | {element}))

    def add(self, element: E) -> None:
        self._held |= {element}

    def remove(self, element: E) -> None:
        self._held -= {element}

    def circuit(self, element: E) -> list[E]:
        grown = self._held | {element}
        return [member for member in self._held if self._is_independent(grown - {member})]


class _QuotaSet(Generic[E]):
    def __init__(self, forest: Forest, position: dict[E, int]) -> None:
        self._leaf: dict[E, int] = dict(zip(position, forest.leaf.tolist()))
        self._parent: list[int] = forest.parent.tolist()
        self._room: list[int] = forest.limit.tolist()
        self._members: dict[int, set[E]] = {}

    def _lowest_full(self, element: E) -> int:
        node = self._leaf[element]
        while node >= 0 and self._room[node]:
            node = self._parent[node]
        return node

    def can_add(self, element: E) -> bool:
        return self._lowest_full(element) < 0

    def add(self, element: E) -> None:
        node = self._leaf[element]
        while node >= 0:
            self._room[node] -= 1
            self._members.setdefault(node, set()).add(element)
            node = self._parent[node]

    def remove(self, element: E) -> None:
        node = self._leaf[element]
        while node >= 0:
            self._room[node] += 1
            self._members[node].remove(element)
            node = self._parent[node]

    def circuit(self, element: E) -> list[E]:
        return list(self._members.get(self._lowest_full(element), ()))


class _SumSet(Generic[E]):
    def __init__(self, parts: Sequence[OrderedMatroid[E]]) -> None:
        self._set_of: dict[E, IndependentSet[E]] = {}
        for part in parts:
            self._set_of.update(dict.fromkeys(part.order, independent_set(part)))

    def can_add(self, element: E) -> bool:
        return self._set_of[element].can_add(element)

    def add(self, element: E) -> None:
        self._set_of[element].add(element)

    def remove(self, element: E) -> None:
        self._set_of[element].remove(element)

    def circuit(self, element: E) -> Iterable[E]:
        return self._set_of[element].circuit(element)
