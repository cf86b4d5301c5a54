"""Each piece's rank, as a limit on its set. The rank is the number of elements that a greedy pass can add."""

from __future__ import annotations

from typing import cast

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.loader import compiled, worth_compiling
from matroids.independent_sets import DecomposedSet, add_greedily
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.states import PieceStates, empty_states, fits_piece, hold, may_change, require_no_failure

_MICROSECONDS_AN_ELEMENT = 30  # of the greedy pass in Python


def limits_with_ranks(parts: Decomposition) -> Array:
    """The forest's limits, where the set of a piece has that piece's rank. The matroid is the same with them."""
    if not parts.pieces:
        return parts.forest.limit
    if "limits" in parts.cached:
        return cast(Array, parts.cached["limits"])
    is_in_piece = parts.piece >= 0
    ranks = _piece_ranks(parts, int(np.count_nonzero(is_in_piece)))
    limits = parts.forest.limit.copy()
    limits[parts.forest.leaf[is_in_piece]] = ranks[parts.piece[is_in_piece]]
    if not may_change(parts.pieces):
        parts.cached["limits"] = limits
    return limits


def _piece_ranks(parts: Decomposition, elements_in_pieces: int) -> Array:
    ranks = np.zeros(len(parts.pieces), dtype=np.int64)

    in_machine_code = worth_compiling(_take_what_fits, _MICROSECONDS_AN_ELEMENT * elements_in_pieces)
    states = empty_states(parts, in_machine_code)
    take_what_fits = compiled(_take_what_fits) if in_machine_code else _take_what_fits
    take_what_fits(states, ranks)
    require_no_failure(states, parts)

    # The states leave out the pieces without a compiled form.
    in_python_pieces = np.flatnonzero(parts.in_python_pieces()).tolist()
    added = add_greedily(DecomposedSet(parts.without_quotas()), in_python_pieces)
    np.add.at(ranks, parts.piece[added], 1)
    return ranks


def _take_what_fits(states: PieceStates, ranks: Array) -> None:
    for element in range(len(states.piece)):
        if states.piece[element] >= 0 and fits_piece(states, element):
            hold(states, element, 0)
            ranks[states.piece[element]] += 1
