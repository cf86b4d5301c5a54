"""Each piece's rank, as a limit on its set."""

from __future__ import annotations

from typing import cast

import numpy as np

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.jit.loader import compiled, worth_compiling
from matroids.forest import Forest
from matroids.independent_sets import DecomposedSet, add_greedily
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.states import PieceStates, empty_states, fits_piece, hold, may_change, require_no_failure


def _take_what_fits(states: PieceStates, ranks: Array) -> None:
    for element in range(len(states.piece)):
        if states.piece[element] >= 0 and fits_piece(states, element):
            hold(states, element, 0)
            ranks[states.piece[element]] += 1


def limits_with_ranks(parts: Decomposition) -> Array:
    """The forest's limits, where the set of a piece has that piece's rank. The matroid is the same with them."""
    if not parts.pieces or "limits" in parts.cached:
        return cast(Array, parts.cached.get("limits", parts.forest.limit))
    piece = parts.piece
    is_compiled = worth_compiling(_take_what_fits, 30 * int(np.count_nonzero(piece >= 0)))
    states = empty_states(parts, is_compiled)
    ranks = np.zeros(len(parts.pieces), dtype=np.int64)
    (compiled(_take_what_fits) if is_compiled else _take_what_fits)(states, ranks)
    require_no_failure(states, parts)
    in_python = np.flatnonzero(parts.in_python_pieces()).tolist()
    np.add.at(ranks, piece[add_greedily(DecomposedSet(_without_quotas(parts)), in_python)], 1)
    limits = parts.forest.limit.copy()
    limits[parts.forest.leaf[piece >= 0]] = ranks[piece[piece >= 0]]
    if not may_change(parts.pieces):
        parts.cached["limits"] = limits
    return limits


def _without_quotas(parts: Decomposition) -> Decomposition:
    forest = parts.forest
    return parts.with_forest(Forest(forest.parent, np.full_like(forest.limit, UNLIMITED), forest.leaf))
