"""Pieces that are flows: gammoids and transversal matroids."""

from __future__ import annotations

from typing import Any, NamedTuple, cast

from _mk_support.arrays import Array
from matroids.pieces.decomposition import Piece


class Network(NamedTuple):
    """A set is independent if paths from `sources` that share no vertex end at the vertices of all its elements."""

    vertices: int
    tails: Array
    heads: Array
    sources: Array
    vertex_of: Array  # by place in the piece's order


def network_of(piece: Piece) -> Network | None:
    """A subclass may have changed the matroid, and a contracted element would need a flow with lower bounds."""
    is_flow = "_network" in vars(type(piece.matroid)) and not piece.contracted.size
    return cast(Any, piece.matroid)._network() if is_flow else None
