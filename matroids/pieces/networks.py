"""Pieces that are flows: gammoids and transversal matroids."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

from _mk_support.arrays import Array
from matroids.pieces.decomposition import Piece
from matroids.provenance import is_built_in


class Network(NamedTuple):
    """A set is independent if paths from `sources` that share no vertex end at the vertices of all its elements."""

    vertices: int
    tails: Array
    heads: Array
    sources: Array
    vertex_of: Array  # by place in the piece's order


def network_of(piece: Piece) -> Network | None:
    """None for a piece with a contracted element too, which would need a flow with lower bounds."""
    is_flow = is_built_in(piece.matroid, "_network") and not piece.contracted.size
    return cast(Any, piece.matroid)._network() if is_flow else None
