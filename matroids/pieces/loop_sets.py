"""An independent set of a whole decomposition, in a form that loops can change and ask, compiled or not."""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.states import PieceStates, empty_states, fits_piece, hold, release


class LoopSet(NamedTuple):
    """What a matroid holds. A node is a set of its forest of quotas."""

    states: PieceStates
    leaf: Array  # by element: the smallest set that has it
    parent: Array  # by node: the smallest set around it, or -1
    room: Array  # by node: how many more elements it may hold


def empty_loop_set(parts: Decomposition, in_machine_code: bool) -> LoopSet:
    """A set that holds nothing. It can be in machine code only if every piece has a compiled form."""
    forest = parts.forest.covering()
    states = empty_states(parts, in_machine_code, with_python=True)
    return LoopSet(states, forest.leaf, forest.parent, forest.limit.copy())


def change(held: LoopSet, element: int, adding: bool) -> None:
    """Add an element that fits, or remove one that is held."""
    if adding:
        hold(held.states, element, 0)
    else:
        release(held.states, element)
    node = wide(held.leaf[element])
    while node >= 0:
        held.room[node] += -1 if adding else 1
        node = wide(held.parent[node])


def obstacle_to(held: LoopSet, element: int) -> int:
    """The node in which an element closes a circuit, or -1 if it fits. For a circuit in a piece, that is its leaf."""
    node = wide(held.leaf[element])
    if not fits_piece(held.states, element):
        return node
    while node >= 0 and held.room[node] > 0:
        node = wide(held.parent[node])
    return node
