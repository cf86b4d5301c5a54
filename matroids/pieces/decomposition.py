"""The one form in which every matroid is solved: a forest of quotas, some of whose innermost sets are pieces.

A *piece* is a matroid that splits no further. Restriction, renaming, copies, contraction, truncation and direct sums
all stay within this form. They only rewrite its arrays, so their results keep whatever speed their pieces have.

A matroid's form comes from its *capabilities*: the optional methods by which it gives its quotas, its components or a
compiled form. A plug-in, which is a user's class, may be wrong about those. So a form that rests on a plug-in's
capability has a *twin*, `by_definition`, in which that plug-in is one piece with nothing but its `is_independent`.
Every operation is applied to both. Solvers use the form itself, and checks use the twin.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np
from typing_extensions import override

from _mk_support.arrays import UNLIMITED, Array, count_codes, frozen, group_rows
from _mk_support.errors import InputError
from _mk_support.messages import counted
from matroids.capabilities import compiled_form_of, forest_of, parts_of
from matroids.compiled_form import CompiledForm
from matroids.forest import Forest
from matroids.ground_set import places_in
from matroids.protocol import OrderedMatroid
from matroids.provenance import Unaided, is_built_in, plug_ins_behind

_NONE: Array = frozen(np.zeros(0, dtype=np.int32))


class Piece(NamedTuple):
    matroid: OrderedMatroid[Any]
    form: CompiledForm | None  # None for one that only Python can ask
    contracted: Array = _NONE  # the positions in its order of the elements that count as held


class Decomposition(CompiledForm):
    """A set is independent if it keeps the quotas, and its share of each piece is independent there.

    Element e stands for position ``local[e]`` in the order of piece ``piece[e]``, or is in none (-1). Two elements that
    stand for the same are parallel. The elements of a piece, and no others, share one unlimited set of `forest`.

    It is a `CompiledForm` so that the library's operations can return it as theirs.
    """

    def __init__(
        self, forest: Forest, pieces: Sequence[Piece] = (), piece: Array = _NONE, local: Array = _NONE
    ) -> None:
        self.forest = forest
        self.pieces = pieces
        self._piece = piece  # may be empty if there are no pieces, and so may `_local`
        self._local = local
        self._size = len(forest.leaf)
        self._twin: Decomposition | None = None
        self.cached: dict[str, Any] = {}  # what the other modules of this folder have worked out about it

    @property
    def by_definition(self) -> Decomposition:
        """The same matroid, in a form that owes nothing to a plug-in's capability."""
        return self if self._twin is None else self._twin

    @property
    def relies_on_plug_ins(self) -> bool:
        return self._twin is not None

    def with_definition(self, twin: Decomposition) -> Decomposition:
        """The same form, which only claims to be the matroid that `twin` defines."""
        claimed = self.with_forest(self.forest)
        claimed._twin = twin.by_definition
        return claimed

    def _on_both(self, operation: Callable[[Decomposition], Decomposition]) -> Decomposition:
        """The result of an operation, whose twin is the result of the same operation on this form's twin."""
        result = operation(self)
        return result if self._twin is None else result.with_definition(operation(self._twin))

    @property
    def size(self) -> int:
        return self._size

    @property
    def piece(self) -> Array:
        return self._piece if self.pieces else np.full(self.size, -1, dtype=np.int32)

    @property
    def local(self) -> Array:
        return self._local if self.pieces else np.zeros(self.size, dtype=np.int32)

    @property
    def is_compiled(self) -> bool:
        """Whether every piece has a compiled form."""
        return all(piece.form is not None for piece in self.pieces)

    def in_python_pieces(self) -> Array:
        """A mask of the elements that lie in a piece without a compiled form."""
        needs_python = [piece.form is None for piece in self.pieces]
        needs_python.append(False)  # for the piece -1
        return np.array(needs_python).take(self.piece)

    def with_forest(self, forest: Forest) -> Decomposition:
        """The same pieces under other quotas, with no twin."""
        return Decomposition(forest, self.pieces, self._piece, self._local)

    def without_quotas(self) -> Decomposition:
        """The same pieces in no set, with no twin."""
        return self.with_forest(Forest(_NONE, _NONE, np.full(self.size, -1, dtype=np.int32)))

    def covering(self) -> Decomposition:
        """The same matroid with every element in some set."""
        return self._on_both(lambda parts: parts.with_forest(parts.forest.covering()))

    def select(self, places: Array, keeps_copies_apart: bool = True) -> Decomposition:
        """The matroid whose element e stands for the old ``places[e]``. Those that stand for the same are parallel.

        A side that is offered one copy at a time can do without the sets that keep such copies apart.
        """
        return self._on_both(lambda parts: parts._select(places, keeps_copies_apart))

    def _select(self, places: Array, keeps_copies_apart: bool) -> Decomposition:
        parent, limit, leaf = self._quotas_for_copies(places) if keeps_copies_apart else _arrays_of(self.forest)
        selected = Forest(parent, limit, leaf[places])
        if not self.pieces:
            return Decomposition(selected)
        return Decomposition(selected, self.pieces, self._piece[places], self._local[places])

    def _quotas_for_copies(self, places: Array) -> tuple[Array, Array, Array]:
        """The forest's arrays, with a new set of limit 1 for each element that repeats in `places` and needs one."""
        parent, limit, leaf = _arrays_of(self.forest)
        copied = np.flatnonzero(count_codes(places, self.size) > 1)
        if not copied.size:
            return parent, limit, leaf
        # A piece keeps its own copies apart, and so does a set that holds at most one element.
        limit_of_leaf = np.append(limit, UNLIMITED)[leaf[copied]]  # the last entry is for the leaf -1
        copied = copied[(self.piece[copied] < 0) & (limit_of_leaf > 1)]
        new_leaf = leaf.copy()
        new_leaf[copied] = len(limit) + np.arange(len(copied))
        return np.append(parent, leaf[copied]), np.append(limit, np.ones_like(copied)), new_leaf

    def contract(self, independent: Array) -> Decomposition:
        """The matroid with these elements counted as held. They stay in the ground set, for `select` to leave out."""
        return self._on_both(lambda parts: parts._contract(independent))

    def _contract(self, independent: Array) -> Decomposition:
        forest = self.forest
        room = forest.limit - forest.fill(independent)
        limit = np.where(forest.limit == UNLIMITED, UNLIMITED, room)
        # Group 0 has the elements outside pieces, and group p + 1 those of piece p.
        rows, start = group_rows(self.piece[independent] + 1, len(self.pieces) + 1)
        _, *positions_by_piece = np.split(self.local[independent][rows], start[1:-1])
        pieces = [
            piece._replace(contracted=np.append(piece.contracted, positions))
            for piece, positions in zip(self.pieces, positions_by_piece)
        ]
        return Decomposition(Forest(forest.parent, limit, forest.leaf), pieces, self._piece, self._local)

    def truncate(self, limit: int) -> Decomposition:
        """The matroid with one more set, of this limit, around everything."""
        return self._on_both(lambda parts: parts._truncate(limit))

    def _truncate(self, limit: int) -> Decomposition:
        forest = self.forest
        new_root = len(forest.limit)
        parent = np.where(forest.parent < 0, new_root, forest.parent)
        leaf = np.where(forest.leaf < 0, new_root, forest.leaf)
        return self.with_forest(Forest(np.append(parent, -1), np.append(forest.limit, limit), leaf))

    @override
    def __repr__(self) -> str:
        return f"<CompiledForm: {len(self.forest.limit)} sets round {counted(len(self.pieces), 'piece')}>"


def _arrays_of(forest: Forest) -> tuple[Array, Array, Array]:
    return forest.parent, forest.limit, forest.leaf


class Decomposed:
    """Marks one of the library's matroids that keeps its decomposition, so that nothing is left to find out."""

    def _decomposition(self) -> Decomposition:
        raise NotImplementedError


class Graft(NamedTuple):
    """A matroid that is to become part of a larger one, whose own quotas are called the *host*."""

    part: Decomposition
    numbers: Sequence[int] | Array  # by element of the part: its number in the whole
    under: int = -1  # the set of the host that lies around the part, or -1


def graft(host: Forest, grafts: Sequence[Graft]) -> Decomposition:
    """`host` with other matroids hung into it. It does array work only, so thousands of small parts are cheap."""
    whole = _graft(host, grafts)
    if not any(branch.part.relies_on_plug_ins for branch in grafts):
        return whole
    twins = [Graft(branch.part.by_definition, branch.numbers, branch.under) for branch in grafts]
    return whole.with_definition(_graft(host, twins))


def _graft(host: Forest, grafts: Sequence[Graft]) -> Decomposition:
    """The sets of the parts are numbered after those of the host, part by part, and so are their pieces."""
    if not grafts:
        return Decomposition(host)
    parts = [branch.part for branch in grafts]
    under = np.array([branch.under for branch in grafts])
    sizes = [part.size for part in parts]
    numbers = np.fromiter(chain.from_iterable(branch.numbers for branch in grafts), np.int64, sum(sizes))
    set_counts = [len(part.forest.limit) for part in parts]
    piece_counts = [len(part.pieces) for part in parts]
    first_set = len(host.limit) + np.cumsum([0, *set_counts[:-1]])
    first_piece = np.cumsum([0, *piece_counts[:-1]])

    leaf = host.leaf.copy()
    leaf[numbers] = _renumber([part.forest.leaf for part in parts], sizes, first_set, under)
    parents_in_parts = _renumber([part.forest.parent for part in parts], set_counts, first_set, under)
    parent = np.append(host.parent, parents_in_parts)
    limit = np.concatenate([host.limit, *(part.forest.limit for part in parts)])

    pieces = [piece for part in parts for piece in part.pieces]
    piece_of = np.full(len(host.leaf), -1, dtype=np.int32)
    piece_of[numbers] = _renumber([part.piece for part in parts], sizes, first_piece, np.full(len(parts), -1))
    local = np.zeros(len(host.leaf), dtype=np.int32)
    local[numbers] = np.concatenate([part.local for part in parts])
    return Decomposition(Forest(parent, limit, leaf), pieces, piece_of, local)


def _renumber(arrays: list[Array], lengths: list[int], offsets: Array, defaults: Array) -> Array:
    """Join arrays of numbers. In array i, ``offsets[i]`` is added to each, but -1 becomes ``defaults[i]``."""
    joined = np.concatenate(arrays)
    return np.where(joined < 0, np.repeat(defaults, lengths), joined + np.repeat(offsets, lengths))


def side_by_side(size: int, parts: Sequence[Graft]) -> Decomposition:
    """The direct sum of `parts`, on `size` elements in all."""
    no_quotas = Forest(_NONE, _NONE, np.full(size, -1, dtype=np.int32))
    return graft(no_quotas, parts)


def decompose(matroid: OrderedMatroid[Any]) -> Decomposition:
    """The matroid by its capabilities, with elements numbered by their position in its order."""
    if isinstance(matroid, Decomposed):
        return matroid._decomposition()
    parts = _by_capabilities(matroid)
    if plug_ins := plug_ins_behind(matroid):
        return parts.with_definition(one_piece(Unaided(matroid, plug_ins), None))
    return parts


def _by_capabilities(matroid: OrderedMatroid[Any]) -> Decomposition:
    """Split the matroid into components for as long as that is the best that they offer, and sum their forms."""
    found: list[tuple[OrderedMatroid[Any], Decomposition]] = []
    pending = [matroid]
    while pending:
        current = pending.pop()
        if is_built_in(current, "_decomposition"):  # one of the library's operations
            found.append((current, cast(Any, current)._decomposition()))
        elif (forest := forest_of(current)) is not None:
            found.append((current, Decomposition(forest)))
        elif (components := parts_of(current)) is not None:
            pending.extend(reversed(components))
        else:
            found.append((current, one_piece(current, compiled_form_of(current))))
    first_component, first_part = found[0]
    if first_component is matroid:  # it was not split
        return first_part
    position = places_in(matroid)
    grafts = [Graft(part, [position[element] for element in component.order]) for component, part in found]
    return side_by_side(len(position), grafts)


def plug_ins_in(parts: Decomposition) -> list[Any]:
    """The plug-ins on whose capabilities the form rests."""
    matroids = (piece.matroid for piece in parts.by_definition.pieces)
    return [plug_in for matroid in matroids if isinstance(matroid, Unaided) for plug_in in matroid.plug_ins]


def one_piece(matroid: OrderedMatroid[Any], form: CompiledForm | None) -> Decomposition:
    """The matroid as a single piece, which is asked through `form`, or without one in Python."""
    size = len(matroid.order)
    if form is not None and form._size != size:
        raise InputError(f"{type(matroid).__name__}.compiled_form() has {form._size} elements, not {size}")
    if isinstance(form, Decomposition):  # a plug-in has handed on the form of one of the library's operations
        return form
    forest, local = _one_set(size)
    pieces = [Piece(matroid, form)] if size else []
    return Decomposition(forest, pieces, forest.leaf, local)  # every element is in set 0, and in piece 0


@lru_cache(maxsize=256)
def _one_set(size: int) -> tuple[Forest, Array]:
    """One set without a limit around `size` elements, and their positions. Pieces of one size share these arrays."""
    forest = Forest(np.array([-1]), np.array([UNLIMITED]), np.zeros(size, dtype=np.int32))
    return forest, frozen(np.arange(size, dtype=np.int32))
