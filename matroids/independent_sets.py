"""An `IndependentSet` for any matroid, in plain Python, from whatever capabilities it has."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, Generic

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import InputError, NotAMatroidError
from _mk_support.jit.frames import unpack
from _mk_support.jit.primitives import FAILED
from matroids.capabilities import oracle_of, own_set_of
from matroids.compiled_form import CompiledForm, is_bare_test, served
from matroids.ground_set import places_in
from matroids.pieces.decomposition import Decomposition, Piece, decompose
from matroids.pieces.entry_points import ADD, CAN_ADD, CIRCUIT, CONTRACTED, REMOVE, UNKNOWN
from matroids.protocol import E, IndependentSet, OrderedMatroid


def independent_set(matroid: OrderedMatroid[E]) -> IndependentSet[E]:
    """An empty `IndependentSet` of any matroid, as fast as its capabilities allow.

    Parameters
    ----------
    matroid
        Any ordered matroid.

    Returns
    -------
    IndependentSet

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> held = independent_set(UniformMatroid("ab", 1))
    >>> held.add("a")
    >>> held.can_add("b"), list(held.circuit("b"))
    (False, ['a'])
    """
    own = own_set_of(matroid)
    if own is not None:
        return own
    parts = decompose(matroid)
    if parts.pieces and parts.pieces[0].matroid is matroid:
        return set_of_piece(parts.pieces[0])
    return NamedSet(DecomposedSet(parts), matroid)


def set_by_definition(matroid: OrderedMatroid[E]) -> IndependentSet[E]:
    """An empty set that owes nothing to a plug-in's capability."""
    parts = decompose(matroid)
    if parts.relies_on_plug_ins:
        return NamedSet(DecomposedSet(parts.by_definition), matroid)
    return independent_set(matroid)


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


def is_bare(piece: Piece) -> bool:
    """Whether Python knows the piece by `is_independent` alone."""
    return (piece.form is None or is_bare_test(piece.form)) and own_set_of(piece.matroid) is None


def set_of_piece(piece: Piece) -> IndependentSet[Any]:
    """An empty set on the piece's own elements."""
    own = own_set_of(piece.matroid)
    if own is not None:
        return own
    if piece.form is None or is_bare_test(piece.form):
        return _OracleSet(piece.matroid)
    return NamedSet(ServedSet(piece.form), piece.matroid)


def set_of_form(matroid: OrderedMatroid[E], form: CompiledForm) -> IndependentSet[E]:
    """For functions that only index flat arrays: on memoryviews those run twice as fast in Python."""
    return NamedSet(ServedSet(form, view=lambda array: array.data), matroid)


class NamedSet(Generic[E]):
    """A set on the places of a matroid's order, under the elements' own names."""

    def __init__(self, numbered: IndependentSet[int], matroid: OrderedMatroid[E]) -> None:
        self.numbered, self._order, self._place = numbered, matroid.order, places_in(matroid)
        if not isinstance(self._order, tuple | list | range):
            self._order = list(self._place)

    def can_add(self, element: E) -> bool:
        return self.numbered.can_add(self._place[element])

    def add(self, element: E) -> None:
        self.numbered.add(self._place[element])

    def remove(self, element: E) -> None:
        self.numbered.remove(self._place[element])

    def circuit(self, element: E) -> list[E]:
        return [self._order[place] for place in self.numbered.circuit(self._place[element])]


class ServedSet:
    """The set that a compiled form describes, uncompiled."""

    def __init__(self, form: CompiledForm, view: Callable[[Array], Any] = np.asarray) -> None:
        self._serve, frame, kind = served(form)
        self._memory = frame.copy()
        *_, self._ledger, self._state = unpack(self._memory, kind, view)

    def ask(self, operation: int, element: int) -> int:
        """Each element is its own holder, and its number is its priority."""
        return self._serve(operation, element, element, element, self._ledger, self._state)

    def listed(self, operation: int, element: int) -> list[int] | None:
        count = self.ask(operation, element)
        if count == FAILED:
            raise NotAMatroidError(f"for element {element} a compiled form listed what is not held, or is no element")
        return None if count == UNKNOWN else list(self._ledger.out[:count].tolist())

    def can_add(self, element: int) -> bool:
        return self.ask(CAN_ADD, element) == 1

    def add(self, element: int) -> None:
        self.ask(ADD, element)

    def remove(self, element: int) -> None:
        self.ask(REMOVE, element)

    def circuit(self, element: int) -> list[int]:
        return self.listed(CIRCUIT, element) or []


class _PieceInUse:
    """A piece's own set, and which element of the whole holds each of the piece's."""

    def __init__(self, piece: Piece, held: IndependentSet[Any]) -> None:
        self.held, self.names = held, list(piece.matroid.order)
        self.holder: dict[Any, int] = {}
        for place in piece.contracted.tolist():
            held.add(self.names[place])
            self.holder[self.names[place]] = CONTRACTED


class DecomposedSet:
    """A set on the numbers of a decomposition. It sets up a piece when it first meets it."""

    def __init__(self, parts: Decomposition, set_of: Callable[[Piece], IndependentSet[Any]] = set_of_piece) -> None:
        self._leaf, self._parent, self._room = (
            parts.forest.leaf.data,
            parts.forest.parent.data,
            parts.forest.limit.copy().data,
        )
        self._piece, self._local = parts.piece.data, parts.local.data
        self._members: dict[int, set[int]] = {}
        self._in_use = cache(lambda number: _PieceInUse(parts.pieces[number], set_of(parts.pieces[number])))

    def _lowest_full(self, element: int) -> int:
        node = self._leaf[element]
        while node >= 0 and self._room[node]:
            node = self._parent[node]
        return node

    def _in_piece(self, element: int) -> tuple[_PieceInUse, Any]:
        piece = self._in_use(self._piece[element])
        return piece, piece.names[self._local[element]]

    def _fits_piece(self, element: int) -> bool:
        if self._piece[element] < 0:
            return True
        piece, name = self._in_piece(element)
        return name not in piece.holder and piece.held.can_add(name)

    def can_add(self, element: int) -> bool:
        return self._lowest_full(element) < 0 and self._fits_piece(element)

    def add(self, element: int) -> None:
        if self._piece[element] >= 0:
            piece, name = self._in_piece(element)
            piece.held.add(name)
            piece.holder[name] = element
        node = self._leaf[element]
        while node >= 0:
            self._room[node] -= 1
            self._members.setdefault(node, set()).add(element)
            node = self._parent[node]

    def remove(self, element: int) -> None:
        if self._piece[element] >= 0:
            piece, name = self._in_piece(element)
            piece.held.remove(name)
            del piece.holder[name]
        node = self._leaf[element]
        while node >= 0:
            self._room[node] += 1
            self._members[node].remove(element)
            node = self._parent[node]

    def circuit(self, element: int) -> list[int]:
        full = self._lowest_full(element)
        if full >= 0 and self._fits_piece(element):
            return list(self._members.get(full, ()))
        piece, name = self._in_piece(element)
        holders = [
            piece.holder.get(member) for member in ([name] if name in piece.holder else piece.held.circuit(name))
        ]
        if None in holders:
            raise NotAMatroidError(f"circuit({name!r}) named an element that is not held; try check_matroid")
        return [holder for holder in holders if holder is not None and holder != CONTRACTED]
