"""Pieces that are flows: gammoids and transversal matroids."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

from _mk_support.arrays import Array
from matroids.pieces.decomposition import Piece
from matroids.provenance import is_built_in


class Network(NamedTuple):
    """A set is independent if paths from `sources` that share no vertex end at the vertices of all its elements."""

    vertices: int  # how many there are
    tails: Array  # by arc: the vertex at which it starts
    heads: Array  # by arc: the vertex at which it ends
    sources: Array
    vertex_of: Array  # by position in the piece's order: that element's vertex


def network_of(piece: Piece) -> Network | None:
    """The piece's network, or None if it has none. Nor has one with a contracted element: that needs lower bounds."""
    is_flow = is_built_in(piece.matroid, "_network") and not piece.contracted.size
    return cast(Any, piece.matroid)._network() if is_flow else None
