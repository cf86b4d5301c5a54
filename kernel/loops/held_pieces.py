"""What the pieces of one side hold, and the questions that a loop asks them. Quotas are left to the loop.

In machine code a piece is asked through its compiled form. In Python it is asked through the quickest set that it has
there, which may be a plug-in's own. Every function here takes an element that lies in a piece.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import NotAMatroidError
from matroids.for_solvers import (
    CIRCUIT,
    COCIRCUIT,
    WORST_IN_CIRCUIT,
    DecomposedSet,
    Decomposition,
    PieceStates,
    Unaided,
    ask_piece,
    empty_states,
    fits_piece,
    hold,
    listing_at,
    release,
    require_no_failure,
)


class _InPython(DecomposedSet):
    """The pieces without the quotas around them."""

    def __init__(self, parts: Decomposition, listed: Array) -> None:
        super().__init__(parts.without_quotas())
        self._priority: dict[int, int] = {}
        self._listed = listed

    # These are not named like the functions below, which the compiler would take for recursion.

    def take(self, element: int, priority: int) -> None:
        self.add(element)
        self._priority[element] = priority

    drop = DecomposedSet.remove

    def list_circuit(self, element: int) -> int:
        members = sorted(set(self.circuit(element)))
        self._listed[: len(members)] = members
        return len(members)

    def worst_member(self, element: int) -> int:
        return max(sorted(self.circuit(element)), key=self._priority.__getitem__, default=-1)


class HeldPieces(NamedTuple):
    """Either `states` or `in_python` is None."""

    piece: Array  # by element: its piece, or -1
    listed: Array  # where a circuit or a cocircuit is written
    states: Any  # the `PieceStates` of machine code
    in_python: _InPython | None


def empty_pieces(parts: Decomposition, in_machine_code: bool) -> HeldPieces:
    if in_machine_code:
        states = empty_states(parts, in_machine_code=True)
        return HeldPieces(states.piece, states.memory, states, None)
    listed = np.zeros(parts.size, dtype=np.int64)
    return HeldPieces(parts.piece, listed, None, _InPython(parts, listed))


def require_answers(pieces: HeldPieces, parts: Decomposition) -> None:
    """Raise `NotAMatroidError` if a piece failed in machine code. Whoever runs a loop calls this afterwards."""
    if pieces.states is not None:
        require_no_failure(pieces.states, parts)


def capabilities_behind(sides: Iterable[Decomposition]) -> str:
    """The plug-ins' capabilities on which these forms rest, for a message; empty if there is none."""
    matroids = (piece.matroid for parts in sides for piece in parts.by_definition.pieces)
    names = (matroid.describe_capabilities() for matroid in matroids if isinstance(matroid, Unaided))
    return " or ".join(filter(None, dict.fromkeys(names)))


def contradiction(what_happened: str, sides: Iterable[Decomposition]) -> NotAMatroidError:
    """The error for something that cannot happen with matroids."""
    capabilities = capabilities_behind(sides)
    cause = f"{capabilities} is wrong, or a side is no matroid" if capabilities else "a side is no matroid"
    return NotAMatroidError(f"{what_happened}, so {cause}; try check_matroid")


# The compiler drops a branch only for a None that is an argument. So each question has an inner function.


def can_add_to_piece(pieces: HeldPieces, element: int) -> bool:
    """Whether its piece can add the element. It cannot add one that it holds."""
    return _fits(pieces.states, pieces.in_python, element)


def _fits(states: PieceStates, in_python: _InPython | None, element: int) -> bool:
    if in_python is not None:
        return in_python.can_add(element)
    return fits_piece(states, element)


def add_to_piece(pieces: HeldPieces, element: int, priority: int) -> None:
    """Add an element that fits. A higher priority is worse, and none is below 0."""
    _add(pieces.states, pieces.in_python, element, priority)


def _add(states: PieceStates, in_python: _InPython | None, element: int, priority: int) -> None:
    if in_python is not None:
        in_python.take(element, priority)
    else:
        hold(states, element, priority)


def remove_from_piece(pieces: HeldPieces, element: int) -> None:
    _remove(pieces.states, pieces.in_python, element)


def _remove(states: PieceStates, in_python: _InPython | None, element: int) -> None:
    if in_python is not None:
        in_python.drop(element)
    else:
        release(states, element)


def worst_in_circuit(pieces: HeldPieces, element: int) -> int:
    """For an element that does not fit: a held one of the highest priority in its circuit, or -1 for a loop."""
    return _worst_in_circuit(pieces.states, pieces.in_python, element)


def _worst_in_circuit(states: PieceStates, in_python: _InPython | None, element: int) -> int:
    if in_python is not None:
        return in_python.worst_member(element)
    return ask_piece(states, WORST_IN_CIRCUIT, element)


def circuit_in_piece(pieces: HeldPieces, element: int) -> tuple[int, int]:
    """For an element that does not fit: where in `listed` the held members of its circuit begin and end."""
    return _circuit(pieces.states, pieces.in_python, element)


def _circuit(states: PieceStates, in_python: _InPython | None, element: int) -> tuple[int, int]:
    if in_python is not None:
        return 0, in_python.list_circuit(element)
    start = listing_at(states, element)
    return start, start + max(ask_piece(states, CIRCUIT, element), 0)


def cocircuit_in_piece(pieces: HeldPieces, element: int) -> tuple[int, int]:
    """For the element removed last: where `listed` has at least all that fit only since, as positions in the piece.

    If the piece cannot name them, the end lies before the start.
    """
    return _cocircuit(pieces.states, pieces.in_python, element)


def _cocircuit(states: PieceStates, in_python: _InPython | None, element: int) -> tuple[int, int]:
    if in_python is not None:
        return 0, -1
    start = listing_at(states, element)
    return start, start + ask_piece(states, COCIRCUIT, element)
