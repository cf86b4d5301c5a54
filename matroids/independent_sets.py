"""An `IndependentSet` for any matroid, in plain Python, from whatever capabilities it has.

A matroid's own set is used if it offers one. Otherwise a `DecomposedSet` counts the quotas of its decomposition, and
leaves each piece to a set of its own: a `ServedSet` runs a compiled form uncompiled, and an `_OracleSet` has nothing
but `is_independent`. The first two work on numbers, and a `NamedSet` gives them the elements' names.
"""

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
        A new set that holds nothing. Elements can be added and removed, and it says what fits and what is in the way.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> held = mk.independent_set(mk.UniformMatroid("ab", 1))
    >>> held.add("a")
    >>> held.can_add("b"), list(held.circuit("b"))
    (False, ['a'])
    """
    own_set = own_set_of(matroid)
    if own_set is not None:
        return own_set
    parts = decompose(matroid)
    is_one_piece = bool(parts.pieces) and parts.pieces[0].matroid is matroid
    if is_one_piece:
        return set_of_piece(parts.pieces[0])
    return NamedSet(DecomposedSet(parts), matroid)


def set_by_definition(matroid: OrderedMatroid[E]) -> IndependentSet[E]:
    """An empty set that owes nothing to a plug-in's capability."""
    parts = decompose(matroid)
    if parts.relies_on_plug_ins:
        return NamedSet(DecomposedSet(parts.by_definition), matroid)
    return independent_set(matroid)


def holding(matroid: OrderedMatroid[E], elements: Iterable[E], what: str) -> IndependentSet[E]:
    """An independent set that holds all of `elements`. If they are dependent, the error calls them `what`."""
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
    """A set that calls `is_independent` once for `can_add`, and once for each held element for `circuit`."""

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
    if piece.form is not None and not is_bare_test(piece.form):
        return False
    return own_set_of(piece.matroid) is None


def set_of_piece(piece: Piece) -> IndependentSet[Any]:
    """An empty set on the piece's own elements."""
    own_set = own_set_of(piece.matroid)
    if own_set is not None:
        return own_set
    if piece.form is None or is_bare_test(piece.form):
        return _OracleSet(piece.matroid)
    return NamedSet(ServedSet(piece.form), piece.matroid)


def set_of_form(matroid: OrderedMatroid[E], form: CompiledForm) -> IndependentSet[E]:
    """An empty set from a form whose functions only index flat arrays. They get memoryviews, which is twice as fast."""
    return NamedSet(ServedSet(form, view=lambda array: array.data), matroid)


class NamedSet(Generic[E]):
    """A set on the positions in a matroid's order, under the elements' own names."""

    def __init__(self, numbered: IndependentSet[int], matroid: OrderedMatroid[E]) -> None:
        self._numbered = numbered
        self._order = matroid.order
        self._position = places_in(matroid)
        if not isinstance(self._order, tuple | list | range):  # a plug-in's order need not be quick to index
            self._order = list(self._position)

    def can_add(self, element: E) -> bool:
        return self._numbered.can_add(self._position[element])

    def add(self, element: E) -> None:
        self._numbered.add(self._position[element])

    def remove(self, element: E) -> None:
        self._numbered.remove(self._position[element])

    def circuit(self, element: E) -> list[E]:
        members = self._numbered.circuit(self._position[element])
        return [self._order[position] for position in members]


class ServedSet:
    """The set that a compiled form describes, uncompiled. The form's functions see each array through `view`."""

    def __init__(self, form: CompiledForm, view: Callable[[Array], Any] = np.asarray) -> None:
        self._serve, frame, kind = served(form)
        self._memory = frame.copy()
        *_, self._holdings, self._state = unpack(self._memory, kind, view)

    def perform(self, operation: int, element: int) -> int:
        """Call the form's one function. Each element is its own holder, and its number is its priority."""
        return self._serve(operation, element, element, element, self._holdings, self._state)

    def listed(self, operation: int, element: int) -> list[int] | None:
        """The elements of a circuit or a cocircuit, or None if the form cannot give them."""
        count = self.perform(operation, element)
        if count == FAILED:
            raise NotAMatroidError(f"for element {element} a compiled form listed what is not held, or is no element")
        if count == UNKNOWN:
            return None
        return list(self._holdings.out[:count].tolist())

    def can_add(self, element: int) -> bool:
        return self.perform(CAN_ADD, element) == 1

    def add(self, element: int) -> None:
        self.perform(ADD, element)

    def remove(self, element: int) -> None:
        self.perform(REMOVE, element)

    def circuit(self, element: int) -> list[int]:
        return self.listed(CIRCUIT, element) or []


class _PieceInUse:
    """A piece's own set, and which element of the whole holds each of the piece's."""

    def __init__(self, piece: Piece, held: IndependentSet[Any]) -> None:
        self.held = held
        self.names = list(piece.matroid.order)  # by position in the piece
        self.holder: dict[Any, int] = {}  # by held name: the element of the whole, or CONTRACTED
        for position in piece.contracted.tolist():
            name = self.names[position]
            held.add(name)
            self.holder[name] = CONTRACTED


class DecomposedSet:
    """A set on the numbers of a decomposition. It sets up a piece, by `set_of`, when it first meets it.

    An element fits if every quota around it has room, and its piece, if it has one, takes it. A node is one quota.
    """

    def __init__(self, parts: Decomposition, set_of: Callable[[Piece], IndependentSet[Any]] = set_of_piece) -> None:
        # Python indexes a memoryview faster than an array.
        self._leaf = parts.forest.leaf.data
        self._parent = parts.forest.parent.data
        self._room = parts.forest.limit.copy().data  # by node: how many more elements it may hold
        self._piece = parts.piece.data
        self._local = parts.local.data
        self._members: dict[int, set[int]] = {}  # by node: its held elements

        def set_up(number: int) -> _PieceInUse:
            piece = parts.pieces[number]
            return _PieceInUse(piece, set_of(piece))

        self._piece_in_use = cache(set_up)

    def _lowest_full(self, element: int) -> int:
        """The smallest node around the element that has no room, or -1."""
        node = self._leaf[element]
        while node >= 0 and self._room[node]:
            node = self._parent[node]
        return node

    def _in_piece(self, element: int) -> tuple[_PieceInUse, Any]:
        """The element's piece, and its name there. Parallel elements share a name."""
        piece = self._piece_in_use(self._piece[element])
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
        # The circuit lies in the piece. If a parallel element holds the name there, those two are the circuit.
        piece, name = self._in_piece(element)
        members = [name] if name in piece.holder else piece.held.circuit(name)
        holders = [piece.holder.get(member) for member in members]
        if None in holders:
            raise NotAMatroidError(f"circuit({name!r}) named an element that is not held; try check_matroid")
        return [holder for holder in holders if holder is not None and holder != CONTRACTED]
