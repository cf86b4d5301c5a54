"""What held elements span, for checks. No solver uses this."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import UNLIMITED, Array, stable_order
from _mk_support.jit.loader import compiled, worth_compiling
from matroids.forest import Forest
from matroids.pieces.bank import Bank, fits_piece, hold, open_bank, require_no_failure
from matroids.pieces.decomposition import Decomposition

_MICROSECONDS_AN_ELEMENT = 30  # of asking a piece's own `is_independent`


def _sweep(bank: Bank, order: Array, is_held: Array, is_free: Array) -> int:
    for at in range(len(order)):
        element = order[at]
        if is_held[element]:
            if not fits_piece(bank, element):
                return 0
            hold(bank, element, 0)
        else:
            is_free[element] = fits_piece(bank, element)
    return 1


def repays_machine_code(parts: Decomposition) -> bool:
    compiled_elements = sum(len(piece.matroid.order) for piece in parts.pieces if piece.form is not None)
    return worth_compiling(_sweep, _MICROSECONDS_AN_ELEMENT * compiled_elements)


def cutoffs(forest: Forest, rank: Array, held: Array, fill: Array) -> Array:
    """For each set: the rank from which on an element in it is spanned by held ones that are at least as good."""
    worst = np.full(len(forest.limit), -1, dtype=np.int32)  # so a limit of 0 shuts out every rank
    np.maximum.at(worst, forest.leaf[held], rank[held])
    forest.gather_up(worst, np.maximum)
    return forest.spread_down(np.where(fill >= forest.limit, worst, UNLIMITED), np.minimum)


def unspanned(parts: Decomposition, rank: Array, held: Array, asked: Array | None = None) -> Array | None:
    """Which other elements the held ones of their rank or better do not span; None if those are dependent.

    Only quotas and compiled pieces count, and with the mask `asked` only those elements.
    """
    forest = parts.forest.covering()
    fill = forest.fill(held)
    if (fill > forest.limit).any():
        return None
    is_free: Array = rank < cutoffs(forest, rank, held, fill)[forest.leaf]
    is_free[held] = False
    if asked is not None:
        is_free &= asked
    if not parts.pieces:
        return is_free
    bank, is_held = open_bank(parts, in_machine_code=True), np.zeros(parts.size, dtype=bool)
    is_held[held] = True
    order = np.flatnonzero((is_free | is_held) & (bank.piece >= 0))
    order = order[stable_order(2 * rank[order] + ~is_held[order])]
    is_independent = compiled(_sweep)(bank, order[stable_order(bank.piece[order])], is_held, is_free)
    require_no_failure(bank, parts)
    return is_free if is_independent else None
