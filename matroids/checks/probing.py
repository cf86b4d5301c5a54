"""A compiled form's set that holds its further answers against its plain ones at every step."""

from __future__ import annotations

from typing import Any

from typing_extensions import override

from _mk_support.errors import NotAMatroidError
from _mk_support.jit.loader import address_of, call_packed, is_switched_off
from _mk_support.jit.primitives import FAILED
from matroids.compiled_form import CompiledForm, served
from matroids.held_sets import NamedSet, ServedSet
from matroids.pieces.decomposition import Piece
from matroids.pieces.serving import COCIRCUIT, OUT, WORST_IN_CIRCUIT
from matroids.protocol import IndependentSet, OrderedMatroid

_COCIRCUIT_SAMPLE = 40  # elements that are tried after each removal


def probed_set(piece: Piece, in_machine_code: bool) -> IndependentSet[Any]:
    assert piece.form is not None
    return NamedSet(_ProbedSet(piece.form, piece.matroid, in_machine_code and not is_switched_off()), piece.matroid)


class _ProbedSet(ServedSet):
    def __init__(self, form: CompiledForm, matroid: OrderedMatroid[Any], in_machine_code: bool) -> None:
        self._names = list(matroid.order)
        super().__init__(form)
        self._removals = 0
        serve, _, kind = served(form)
        self._address = address_of(serve, kind, type(matroid).__name__) if in_machine_code else None

    @override
    def ask(self, operation: int, element: int) -> int:
        if self._address is None:
            return super().ask(operation, element)
        self._memory[:OUT] = operation, element, element, element
        answer = call_packed(self._address, self._memory)
        if answer == FAILED:
            raise NotAMatroidError(f"for {self._names[element]!r} it fails in machine code, though not in Python")
        return answer

    @override
    def circuit(self, element: int) -> list[int]:
        members = super().circuit(element)
        if self.ask(WORST_IN_CIRCUIT, element) != max(members, default=-1):
            raise NotAMatroidError(f"it gives two different circuits for {self._names[element]!r}")
        return members

    @override
    def remove(self, element: int) -> None:
        size = len(self._names)
        step = 1 + size // _COCIRCUIT_SAMPLE
        # Not at every removal, since the questions would hide a fault in what a form remembers between two steps.
        sample = range(element % step, size, step) if self._removals % 2 == 0 else ()
        self._removals += 1
        spanned = [other for other in sample if other != element and not self.can_add(other)]
        super().remove(element)
        freed = [other for other in spanned if self.can_add(other)]
        listed = self.listed(COCIRCUIT, element)
        if listed is not None and (missing := set(freed).difference(listed)):
            raise NotAMatroidError(
                f"cocircuit() of {self._names[element]!r} leaves out {self._names[min(missing)]!r}, which fits now"
            )
