"""What held elements span, for checks.

An element is *free* if the held elements of its rank or better do not span it. Each constraint is asked in turn, the
cheapest first, and only about the elements that are still free:

1. quotas, by one cut-off rank for each full set;
2. pieces with a capability, by one sweep in order of rank that calls `can_add` and `add` alone;
3. the *bare* pieces, which have no capability, by one call of `is_independent` for each element.

A check passes `Decomposition.by_definition`, in which every plug-in is of the third kind.
"""

from __future__ import annotations

from bisect import bisect_right
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, filled, group_rows, stable_order
from _mk_support.jit.loader import compiled, worth_compiling
from matroids.forest import Forest
from matroids.independent_sets import DecomposedSet, is_bare
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.states import PieceStates, empty_states, fits_piece, hold, require_no_failure

_MICROSECONDS_AN_ELEMENT = 30  # of a sweep in Python


def unspanned(parts: Decomposition, rank: Array, held: Array, asked: Array | None = None) -> Array | None:
    """A mask of the free elements, among those of the mask `asked`; None if the held elements are dependent."""
    is_free = unspanned_by_capabilities(parts, rank, held, asked)
    if is_free is None:
        return None
    for share in bare_shares(parts, rank, held):
        if not share.is_independent():
            return None
        for element in share.elements[is_free[share.elements]].tolist():
            is_free[element] = share.leaves_free(element)
    return is_free


def unspanned_by_capabilities(parts: Decomposition, rank: Array, held: Array, asked: Array | None) -> Array | None:
    """`unspanned` without its third step, as though the bare pieces forbade nothing."""
    forest = parts.forest.covering()
    fill = forest.fill(held)
    if np.count_nonzero(fill > forest.limit):
        return None
    cutoffs = _cutoffs(forest, rank, held, fill)
    is_free: Array = rank < cutoffs[forest.leaf]
    is_free[held] = False
    if asked is not None:
        is_free &= asked
    if parts.pieces and not _sweep_pieces(parts, rank, held, is_free):
        return None
    return is_free


def _cutoffs(forest: Forest, rank: Array, held: Array, fill: Array) -> Array:
    """For each set: the rank from which on an element in it is spanned by held ones that are at least as good."""
    worst = filled(len(forest.limit), -1)  # so a limit of 0 shuts out every rank
    np.maximum.at(worst, forest.leaf[held], rank[held])
    forest.gather_up(worst, np.maximum)
    own_cutoffs = np.where(fill >= forest.limit, worst, UNLIMITED)
    return forest.spread_down(own_cutoffs, np.minimum)


def _bare_pieces(parts: Decomposition) -> list[int]:
    """The numbers of the pieces that offer nothing but `is_independent`."""
    if "bare" not in parts.cached:
        parts.cached["bare"] = [
            number for number, piece in enumerate(parts.pieces) if piece.form is None and is_bare(piece)
        ]
    return list(parts.cached["bare"])


def _sweep_pieces(parts: Decomposition, rank: Array, held: Array, is_free: Array) -> bool:
    """Clear `is_free` where a piece with a capability spans the element. Returns whether the held ones fit."""
    is_held = np.zeros(parts.size, dtype=bool)
    is_held[held] = True
    order = _sweep_order(parts, rank, is_held, is_free)
    has_form = ~parts.in_python_pieces()[order]
    if has_form.any() and _repays_machine_code(parts):
        states = empty_states(parts, in_machine_code=True)
        held_ones_fit = compiled(_sweep)(states, order[has_form], is_held, is_free)
        require_no_failure(states, parts)
        if not held_ones_fit:
            return False
        order = order[~has_form]
    return _sweep_in_python(parts, order, is_held, is_free)


def _sweep_order(parts: Decomposition, rank: Array, is_held: Array, is_free: Array) -> Array:
    """The held and the free elements of the pieces with a capability, piece by piece and best first."""
    elements = np.flatnonzero((is_free | is_held) & (parts.piece >= 0))
    is_in_bare_piece = np.isin(parts.piece[elements], _bare_pieces(parts))
    elements = elements[~is_in_bare_piece]
    # Within a tie the held elements come first, since they count against the others of their rank.
    comes_late = ~is_held[elements]
    by_rank: Array = elements[stable_order(2 * rank[elements] + comes_late)]
    return by_rank[stable_order(parts.piece[by_rank])]  # one piece at a time suits the processor's cache


def _repays_machine_code(parts: Decomposition) -> bool:
    compiled_elements = sum(len(piece.matroid.order) for piece in parts.pieces if piece.form is not None)
    return worth_compiling(_sweep, _MICROSECONDS_AN_ELEMENT * compiled_elements)


def _sweep(states: PieceStates, order: Array, is_held: Array, is_free: Array) -> int:
    """Add the held elements in order, and test each other one when its turn comes. Returns 0 if a held one fails."""
    for index in range(len(order)):
        element = order[index]
        if is_held[element]:
            if not fits_piece(states, element):
                return 0
            hold(states, element, 0)
        else:
            is_free[element] = fits_piece(states, element)
    return 1


def _sweep_in_python(parts: Decomposition, order: Array, is_held: Array, is_free: Array) -> bool:
    """`_sweep`, for pieces with any capability."""
    # The sweep goes piece by piece, so a quota around several would be filled by worse elements of the earlier ones.
    growing = DecomposedSet(parts.without_quotas())
    for element in order.tolist():
        fits = growing.can_add(element)
        if not is_held[element]:
            is_free[element] = fits
        elif fits:
            growing.add(element)
        else:
            return False
    return True


class BareShare:
    """The held elements of one bare piece, best first, and the questions that its `is_independent` answers about them.

    `elements` has all of the piece's elements, by their numbers in the whole.
    """

    def __init__(self, parts: Decomposition, number: int, rank: Array, elements: Array, is_held: Array) -> None:
        piece = parts.pieces[number]
        self.matroid = piece.matroid
        self.elements = elements
        self._names = list(piece.matroid.order)
        self._local = parts.local
        self._rank = rank
        held = elements[is_held[elements]]
        held = held[np.argsort(rank[held], kind="stable")]
        # Contracted elements count as held, and as better than all others.
        positions = np.append(piece.contracted, self._local[held])
        self.held_names = [self._names[position] for position in positions.tolist()]
        self._held_ranks = [-1] * len(piece.contracted) + rank[held].tolist()

    def name_of(self, element: int) -> Any:
        """What the piece itself calls the element."""
        return self._names[self._local[element]]

    def best_of(self, elements: Array) -> int:
        return int(elements[self._rank[elements].argmin()])

    def as_good_as(self, element: int) -> list[Any]:
        """The names of the held elements of its rank or better."""
        count = bisect_right(self._held_ranks, self._rank[element])
        return self.held_names[:count]

    def accepts(self, names: list[Any]) -> bool:
        """Whether the elements are independent. A name that comes twice stands for two parallel copies."""
        subset = frozenset(names)
        return len(subset) == len(names) and bool(self.matroid.is_independent(subset))

    def is_independent(self) -> bool:
        return self.accepts(self.held_names)

    def leaves_free(self, element: int) -> bool:
        """Whether the held elements of its rank or better do not span the element."""
        return self.accepts([*self.as_good_as(element), self.name_of(element)])


def bare_shares(parts: Decomposition, rank: Array, held: Array) -> list[BareShare]:
    """The share of `held` that each bare piece has."""
    bare = _bare_pieces(parts)
    if not bare:
        return []
    is_held = np.zeros(parts.size, dtype=bool)
    is_held[held] = True
    in_pieces = np.flatnonzero(parts.piece >= 0)
    rows, start = group_rows(parts.piece[in_pieces], len(parts.pieces))
    by_piece = np.split(in_pieces[rows], start[1:-1])
    return [BareShare(parts, number, rank, by_piece[number], is_held) for number in bare]
