"""Testing the quotas and components that a plug-in claims, before a file states them in its place.

A solver's answer can be confirmed later, but a file keeps no `is_independent`. So some bases are built greedily by the
claims, in random orders, and each is confirmed as a solver's answer would be.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import NotAMatroidError
from matroids.classes.oracle import OracleMatroid
from matroids.confirmation import confirm_kernel
from matroids.independent_sets import DecomposedSet, add_greedily, independent_set
from matroids.pieces.decomposition import Decomposition, Piece, plug_ins_in, side_by_side
from matroids.protocol import IndependentSet
from matroids.provenance import own_capabilities

_STRUCTURAL = {"laminar_form", "components"}
_ELEMENTS_TRIED = 20_000  # in all orders together
_MOST_ORDERS = 30


class _InOrder(NamedTuple):
    parts: Decomposition
    rank: Array


def confirm_structure(parts: Decomposition) -> None:
    """Raise `NotAMatroidError` if `is_independent` is found to disagree with a plug-in's quotas or components."""
    if not parts.relies_on_plug_ins:
        return
    if not any(_STRUCTURAL.intersection(own_capabilities(plug_in)) for plug_in in plug_ins_in(parts)):
        return
    unconstrained = side_by_side(parts.size, [])
    rng = np.random.default_rng(0)
    for _ in range(min(1 + _ELEMENTS_TRIED // max(parts.size, 1), _MOST_ORDERS)):
        best_first = rng.permutation(parts.size)
        rank = np.argsort(best_first).astype(np.int32)
        base = np.array(add_greedily(DecomposedSet(parts, _by_its_test), best_first.tolist()), dtype=np.int64)
        try:
            confirm_kernel(_InOrder(parts, rank), _InOrder(unconstrained, rank), base)
        except NotAMatroidError as error:
            raise NotAMatroidError(f"the file would hold another matroid. In a trial, {error}") from None


def _by_its_test(piece: Piece) -> IndependentSet[Any]:
    return independent_set(OracleMatroid(piece.matroid.order, piece.matroid.is_independent))
