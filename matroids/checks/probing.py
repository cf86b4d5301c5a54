"""The set that a compiled form describes, with the questions that only a solver asks of it."""

from __future__ import annotations

from collections import Counter
from random import Random
from typing import Any

from typing_extensions import override

from _mk_support.errors import NotAMatroidError
from _mk_support.jit.loader import address_of, call_packed
from _mk_support.jit.primitives import FAILED
from matroids.checks.axioms import sample_up_to
from matroids.checks.timing import Stopwatch
from matroids.compiled_form import served
from matroids.independent_sets import DecomposedSet, NamedSet, ServedSet
from matroids.pieces.decomposition import Decomposition, Piece
from matroids.pieces.entry_points import COCIRCUIT, OUT, WORST_IN_CIRCUIT
from matroids.protocol import IndependentSet, OrderedMatroid

_COCIRCUIT_SAMPLE = 24  # of the elements that a cocircuit leaves out, so many are tried


class FormSet(NamedSet[Any]):
    """An empty set of the matroid, in which each piece is asked through its compiled form."""

    def __init__(
        self, matroid: OrderedMatroid[Any], parts: Decomposition, in_machine_code: bool, random: Random
    ) -> None:
        self._pieces: list[_ProbedPiece] = []
        self._in_machine_code = in_machine_code
        self._random = random
        super().__init__(DecomposedSet(parts, self._set_of), matroid)

    def _set_of(self, piece: Piece) -> IndependentSet[Any]:
        probed = _ProbedPiece(piece, self._in_machine_code, self._random)
        self._pieces.append(probed)
        return NamedSet(probed, piece.matroid)

    def check_cocircuits(self, stopwatch: Stopwatch) -> None:
        """Ask each piece whose last change was a removal. Raises `NotAMatroidError` for a wrong answer."""
        for piece in self._pieces:
            piece.check_cocircuit(stopwatch)


class _ProbedPiece(ServedSet):
    """The set of one piece's form, in Python or in machine code. It notes what is held, to judge the form's answers."""

    def __init__(self, piece: Piece, in_machine_code: bool, random: Random) -> None:
        assert piece.form is not None
        super().__init__(piece.form)
        self._matroid = piece.matroid
        self._names = list(piece.matroid.order)
        self._random = random
        self._held: set[int] = set()
        self._removed_last: int | None = None  # with none added since
        serve, _, kind = served(piece.form)
        self._address = address_of(serve, kind, type(piece.matroid).__name__) if in_machine_code else None

    @override
    def perform(self, operation: int, element: int) -> int:
        if self._address is None:
            return super().perform(operation, element)
        # The frame begins with the operation, the element, its holder and its priority.
        self._memory[:OUT] = operation, element, element, element
        answer = call_packed(self._address, self._memory)
        if answer == FAILED:
            raise NotAMatroidError(f"for {self._names[element]!r} it fails in machine code, though not in Python")
        return answer

    @override
    def add(self, element: int) -> None:
        super().add(element)
        self._held.add(element)
        self._removed_last = None

    @override
    def remove(self, element: int) -> None:
        super().remove(element)
        self._held.remove(element)
        self._removed_last = element

    @override
    def circuit(self, element: int) -> list[int]:
        members = super().circuit(element)
        # Not always, since a second question may mend what the first left behind.
        asks_again = self._random.random() < 0.5
        if asks_again and self.perform(WORST_IN_CIRCUIT, element) != max(members, default=-1):
            raise NotAMatroidError(f"it gives two different circuits for {self._names[element]!r}")
        return members

    def check_cocircuit(self, stopwatch: Stopwatch) -> None:
        """Judge the cocircuit by `is_independent`, since questions to the form would change what it remembers."""
        if self._removed_last is None:
            return
        listed = self.listed(COCIRCUIT, self._removed_last)
        if listed is None:
            return
        removed = self._names[self._removed_last]
        for position, count in Counter(listed).items():
            if count > 1:
                raise NotAMatroidError(f"cocircuit() of {removed!r} lists {self._names[position]!r} more than once")

        held = frozenset(self._names[position] for position in self._held)
        all_positions = set(range(len(self._names)))
        left_out = sorted(all_positions.difference(listed, self._held, [self._removed_last]))
        for position in sample_up_to(left_out, _COCIRCUIT_SAMPLE, self._random):
            stopwatch.require_time()
            element = self._names[position]
            grown = held | {element}
            # It had to be listed if it fits, and did not before the removal.
            if self._matroid.is_independent(grown) and not self._matroid.is_independent(grown | {removed}):
                raise NotAMatroidError(f"cocircuit() of {removed!r} leaves out {element!r}, which fits now")
