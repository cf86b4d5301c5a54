"""Sets for algorithms in Python, whose costly pieces answer in machine code.

A call from Python into machine code costs as much as a small question in Python. So it pays for a large piece or a
dense matrix, and not for the many small pieces of a market. The length of a piece's frame tells these apart.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from typing_extensions import override

from _mk_support.errors import NotAMatroidError
from _mk_support.jit import interrupts
from _mk_support.jit.frames import WORD
from _mk_support.jit.loader import address_of, is_switched_off, worth_compiling
from matroids.compiled_form import CompiledForm, served
from matroids.independent_sets import NamedSet, ServedSet, set_of_piece
from matroids.pieces.decomposition import Piece
from matroids.pieces.entry_points import ELEMENT, HOLDER_GIVEN, OPERATION, PRIORITY_GIVEN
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
    if piece.form is not None and not is_switched_off():
        entry_point, frame, kind = served(piece.form)
        if len(frame) >= _FEWEST_WORDS and worth_compiling(entry_point, microseconds_to_ask_all(piece)):
            name = type(piece.matroid).__name__
            address = address_of(entry_point, kind, name)
            if address is not None:
                return NamedSet(_MachineSet(piece.form, address, name), piece.matroid)
    return set_of_piece(piece)


class _MachineSet(ServedSet):
    """The set that a compiled form describes, whose entry point lies at `address`."""

    def __init__(self, form: CompiledForm, address: int, name: str) -> None:
        super().__init__(form)
        self._name = name
        # Whatever is the same for all calls is worked out here, as it would cost more than the call itself.
        self._words = self._memory.data
        self._returned = np.zeros(2, dtype=np.int64)  # the answer, and a word for an exception
        self._answer = self._returned.data
        returned_at = self._returned.ctypes.data
        self._call = partial(interrupts.run, address, returned_at, returned_at + WORD, self._memory.ctypes.data)

    @override
    def perform(self, operation: int, element: int) -> int:
        words = self._words
        words[OPERATION] = operation
        words[ELEMENT] = words[HOLDER_GIVEN] = words[PRIORITY_GIVEN] = element
        if self._call():
            raise NotAMatroidError(f"the compiled form of a {self._name} raised an exception; try check_matroid")
        return self._answer[0]
