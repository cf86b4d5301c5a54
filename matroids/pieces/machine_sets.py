"""Sets for algorithms in Python, whose costly pieces answer in machine code.

A call from Python into machine code costs as much as a small question in Python. So it pays for a large piece or a
dense matrix, and not for the many small pieces of a market. The length of a piece's frame tells these apart.
"""

from __future__ import annotations

from typing import Any

from _mk_support.jit.loader import worth_compiling
from matroids.compiled_form import served
from matroids.independent_sets import NamedSet, set_of_piece
from matroids.pieces.decomposition import Piece, one_piece
from matroids.pieces.entry_points import CIRCUIT
from matroids.pieces.states import ask_piece, empty_states, fits_piece, hold, listing_at, release, require_no_failure
from matroids.protocol import IndependentSet

_WORDS_A_MICROSECOND = 10  # a question in Python takes about a microsecond for so many words of the frame
_FEWEST_WORDS = 1000  # of a frame whose questions cost more than a call into machine code


def microseconds_to_ask_all(piece: Piece) -> int:
    """A rough guess at what it takes to ask a compiled form about each of its elements, uncompiled."""
    if piece.form is None:
        return 0
    _, frame, _ = served(piece.form)
    return len(piece.matroid.order) * len(frame) // _WORDS_A_MICROSECOND


def quickest_set_of(piece: Piece) -> IndependentSet[Any]:
    """An empty set on the piece's own elements, for work that asks about all of them."""
    if piece.form is not None:
        entry_point, frame, _ = served(piece.form)
        if len(frame) >= _FEWEST_WORDS and worth_compiling(entry_point, microseconds_to_ask_all(piece)):
            return NamedSet(_MachineSet(piece), piece.matroid)
    return set_of_piece(piece)


class _MachineSet:
    """A set on the positions in a piece's order."""

    def __init__(self, piece: Piece) -> None:
        self._parts = one_piece(piece.matroid, piece.form)
        self._states = empty_states(self._parts, in_machine_code=True)

    def can_add(self, element: int) -> bool:
        fits = fits_piece(self._states, element)
        require_no_failure(self._states, self._parts)
        return bool(fits)

    def add(self, element: int) -> None:
        hold(self._states, element, 0)

    def remove(self, element: int) -> None:
        release(self._states, element)

    def circuit(self, element: int) -> list[int]:
        count = ask_piece(self._states, CIRCUIT, element)
        require_no_failure(self._states, self._parts)
        start = listing_at(self._states, element)
        return list(self._states.memory[start : start + count].tolist())
