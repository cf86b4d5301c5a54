"""The one form in which every matroid is solved: a forest of quotas, some of whose innermost sets are pieces.

A piece is a matroid that splits no further. Restriction, renaming, copies, contraction, truncation and direct sums
all stay within this form, so they keep whatever speed their pieces have.

Where the form rests on a plug-in's capability it has a twin, `by_definition`, in which that plug-in is one piece with
nothing but its `is_independent`. Every operation is applied to both. Solvers use the first, and checks the twin.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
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
    contracted: Array = _NONE  # places in its order that count as held


class Decomposition(CompiledForm):
    """A set is independent if it keeps the quotas, and its share of each piece is independent there.

    Element e stands for place ``local[e]`` of piece ``piece[e]``, or is in none (-1); two that stand for the same are
    parallel. The elements of a piece, and no others, share one set of `forest` that has no limit.
    """

    def __init__(
        self, forest: Forest, pieces: Sequence[Piece] = (), piece: Array = _NONE, local: Array = _NONE
    ) -> None:
        self.forest, self.pieces = forest, pieces
        self._piece, self._local, self._size = piece, local, len(forest.leaf)
        self._twin: Decomposition | None = None
        self.cached: dict[str, Any] = {}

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
        return all(piece.form is not None for piece in self.pieces)

    def in_python_pieces(self) -> Array:
        """Which elements lie in a piece without a compiled form."""
        return np.array([*(piece.form is None for piece in self.pieces), False]).take(self.piece)

    def with_forest(self, forest: Forest) -> Decomposition:
        """The same pieces under other quotas, with no twin."""
        return Decomposition(forest, self.pieces, self._piece, self._local)

    def covering(self) -> Decomposition:
        """The same matroid with every element in some set."""
        return self._on_both(lambda parts: parts.with_forest(parts.forest.covering()))

    def select(self, places: Array, keeps_copies_apart: bool = True) -> Decomposition:
        """Element e stands for the old ``places[e]``; where a place repeats, its elements are parallel.

        A side that is offered one copy at a time can do without the sets that keep them apart.
        """
        return self._on_both(lambda parts: parts._select(places, keeps_copies_apart))

    def _select(self, places: Array, keeps_copies_apart: bool) -> Decomposition:
        forest, leaf = self.forest, self.forest.leaf
        parent, limit = forest.parent, forest.limit
        copied = np.flatnonzero(count_codes(places, self.size) > 1) if keeps_copies_apart else places[:0]
        if copied.size:  # a piece sees to its own copies, and the others get a set of limit 1
            copied, leaf = copied[(self.piece[copied] < 0) & (np.append(limit, 2)[leaf[copied]] > 1)], leaf.copy()
            parent, limit = np.append(parent, leaf[copied]), np.append(limit, np.ones_like(copied))
            leaf[copied] = len(forest.limit) + np.arange(len(copied))
        selected = Forest(parent, limit, leaf[places])
        if not self.pieces:
            return Decomposition(selected)
        return Decomposition(selected, self.pieces, self._piece[places], self._local[places])

    def contract(self, independent: Array) -> Decomposition:
        """With these elements counted as held. They stay in the ground set, for `select` to leave out."""
        return self._on_both(lambda parts: parts._contract(independent))

    def _contract(self, independent: Array) -> Decomposition:
        forest, pieces = self.forest, list(self.pieces)
        limit = np.where(forest.limit == UNLIMITED, UNLIMITED, forest.limit - forest.fill(independent))
        rows, start = group_rows(self.piece[independent] + 1, len(pieces) + 1)
        for number, places in enumerate(np.split(self.local[independent][rows], start[1:-1])[1:]):
            pieces[number] = pieces[number]._replace(contracted=np.append(pieces[number].contracted, places))
        return Decomposition(Forest(forest.parent, limit, forest.leaf), pieces, self._piece, self._local)

    def truncate(self, limit: int) -> Decomposition:
        return self._on_both(lambda parts: parts._truncate(limit))

    def _truncate(self, limit: int) -> Decomposition:
        forest, top = self.forest, len(self.forest.limit)
        parent = np.append(np.where(forest.parent < 0, top, forest.parent), -1)
        leaf = np.where(forest.leaf < 0, top, forest.leaf)
        return self.with_forest(Forest(parent, np.append(forest.limit, limit), leaf))

    @override
    def __repr__(self) -> str:
        return f"<CompiledForm: {len(self.forest.limit)} sets round {counted(len(self.pieces), 'piece')}>"


class Graft(NamedTuple):
    part: Decomposition
    numbers: Sequence[int] | Array  # of its elements in the whole
    under: int = -1  # the set of the host that lies round it


def graft(host: Forest, grafts: Sequence[Graft]) -> Decomposition:
    """`host` with other matroids hung into it. It does array work only, so thousands of small parts are cheap."""
    whole = _graft(host, grafts)
    if not any(each.part.relies_on_plug_ins for each in grafts):
        return whole
    twins = [Graft(each.part.by_definition, each.numbers, each.under) for each in grafts]
    return whole.with_definition(_graft(host, twins))


def _graft(host: Forest, grafts: Sequence[Graft]) -> Decomposition:
    if not grafts:
        return Decomposition(host)
    parts = [each.part for each in grafts]
    sizes, set_counts = [part.size for part in parts], [len(part.forest.limit) for part in parts]
    under = np.array([each.under for each in grafts])
    first_set = len(host.limit) + np.cumsum([0, *set_counts[:-1]])
    first_piece = np.cumsum([0, *(len(part.pieces) for part in parts[:-1])])

    def joined(arrays: list[Array], counts: list[int], offset: Array, default: Array) -> Array:
        flat = np.concatenate(arrays)
        return np.where(flat < 0, np.repeat(default, counts), flat + np.repeat(offset, counts))

    numbers = np.concatenate([np.asarray(each.numbers, dtype=np.int64) for each in grafts])
    leaf, piece, local = host.leaf.copy(), np.full(len(host.leaf), -1, np.int32), np.zeros(len(host.leaf), np.int32)
    leaf[numbers] = joined([part.forest.leaf for part in parts], sizes, first_set, under)
    piece[numbers] = joined([part.piece for part in parts], sizes, first_piece, np.full(len(parts), -1))
    local[numbers] = np.concatenate([part.local for part in parts])
    parent = np.append(host.parent, joined([part.forest.parent for part in parts], set_counts, first_set, under))
    limit = np.concatenate([host.limit, *(part.forest.limit for part in parts)])
    return Decomposition(Forest(parent, limit, leaf), [each for part in parts for each in part.pieces], piece, local)


def side_by_side(size: int, parts: Sequence[Graft]) -> Decomposition:
    return graft(Forest(_NONE, _NONE, np.full(size, -1, dtype=np.int32)), parts)


def decompose(matroid: OrderedMatroid[Any]) -> Decomposition:
    """The matroid by its capabilities, with elements numbered by their place in its order."""
    parts = _by_capabilities(matroid)
    if plug_ins := plug_ins_behind(matroid):
        return parts.with_definition(one_piece(Unaided(matroid, plug_ins), None))
    return parts


def _by_capabilities(matroid: OrderedMatroid[Any]) -> Decomposition:
    found, pending = [], [matroid]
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
    if found[0][0] is matroid:
        return cast(Decomposition, found[0][1])
    place = places_in(matroid)
    return side_by_side(len(place), [Graft(part, [place[e] for e in component.order]) for component, part in found])


def plug_ins_in(parts: Decomposition) -> list[Any]:
    """The plug-ins on whose capabilities the form rests."""
    matroids = (piece.matroid for piece in parts.by_definition.pieces)
    return [plug_in for matroid in matroids if isinstance(matroid, Unaided) for plug_in in matroid.plug_ins]


def one_piece(matroid: OrderedMatroid[Any], form: CompiledForm | None) -> Decomposition:
    size = len(matroid.order)
    if form is not None and form._size != size:
        raise InputError(f"{type(matroid).__name__}.compiled_form() has {form._size} elements, not {size}")
    if isinstance(form, Decomposition):  # a plug-in handed on that of an operation
        return form
    forest, local = _one_set(size)
    return Decomposition(forest, [Piece(matroid, form)] if size else [], forest.leaf, local)


@lru_cache(maxsize=256)
def _one_set(size: int) -> tuple[Forest, Array]:
    forest = Forest(np.array([-1]), np.array([UNLIMITED]), np.zeros(size, dtype=np.int32))
    return forest, frozen(np.arange(size, dtype=np.int32))
