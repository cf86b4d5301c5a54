"""All of a matroid's changing sets, given the same calls, with every answer held against `is_independent`.

A set gets no call but those that are asked for here, since a further question could mend what it remembers wrongly.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import Any, NamedTuple

from _mk_support.errors import MatroidKernelError
from _mk_support.jit.loader import is_switched_off
from matroids.capabilities import compiled_form_of, own_set_of
from matroids.checks.axioms import Failure, literal
from matroids.checks.probing import FormSet
from matroids.checks.timing import TimedTest
from matroids.pieces.decomposition import one_piece
from matroids.protocol import IndependentSet, OrderedMatroid

_CALLS_SHOWN = 8


class WrongAnswer(Exception):
    def __init__(self, failure: Failure) -> None:
        super().__init__(failure)
        self.failure = failure


class Subject(NamedTuple):
    """A changing set under test, and the capability that gave it."""

    capability: str
    held: IndependentSet[Any]
    where: str = ""  # how a message about it begins


def subjects_of(matroid: OrderedMatroid[Any], with_machine_code: bool, random: Random) -> list[Subject]:
    """An empty set for each capability that gives one.

    Python comes before machine code, because there an index out of range is an exception and not a crash.
    """
    own_set = own_set_of(matroid)
    subjects = [] if own_set is None else [Subject("independent_set", own_set)]
    try:
        form = compiled_form_of(matroid)
        if form is None:
            return subjects
        parts = one_piece(matroid, form)
    except MatroidKernelError as error:
        raise WrongAnswer(Failure("compiled_form", (), literal(str(error)))) from error
    in_python = FormSet(matroid, parts, in_machine_code=False, random=random)
    subjects.append(Subject("compiled_form", in_python))
    if with_machine_code and parts.pieces and not is_switched_off():
        in_machine_code = FormSet(matroid, parts, in_machine_code=True, random=random)
        subjects.append(Subject("compiled_form", in_machine_code, "in machine code, "))
    return subjects


class Lockstep:
    """Passes each call on to all subjects, and raises `WrongAnswer` if one of them answers wrongly.

    The caller must keep to the protocol of an `IndependentSet`. For that it has `held`, `holds` and `fits`, which tell
    the truth and ask no subject.

    With `asks_first`, `can_add` comes before each `add` and `circuit`, as in the plainest use.
    """

    def __init__(self, subjects: list[Subject], test: TimedTest, asks_first: bool = False) -> None:
        self._asks_first = asks_first
        self.held: list[Any] = []
        self.test = test
        self._subjects = subjects
        self._members: frozenset[Any] = frozenset()
        self._known_to_fit: dict[Any, bool] = {}
        self._calls: deque[tuple[str, Any]] = deque(maxlen=_CALLS_SHOWN)

    def holds(self, element: Any) -> bool:
        return element in self._members

    def fits(self, element: Any) -> bool:
        if element not in self._known_to_fit:
            self._known_to_fit[element] = self.test(self._members | {element})
        return self._known_to_fit[element]

    def can_add(self, element: Any) -> None:
        fits = self.fits(element)
        self._calls.append(("can_add", element))
        for subject in self._subjects:
            with self._blaming(subject):
                answer = bool(subject.held.can_add(element))
            if answer != fits:
                raise self._wrong_fit(subject, element, fits)

    def add(self, element: Any) -> None:
        if self._asks_first:
            self.can_add(element)
        self._calls.append(("add", element))
        for subject in self._subjects:
            with self._blaming(subject):
                subject.held.add(element)
        self.held.append(element)
        self._note_change()

    def remove(self, element: Any) -> None:
        self._calls.append(("remove", element))
        for subject in self._subjects:
            with self._blaming(subject):
                subject.held.remove(element)
        self.held.remove(element)
        self._note_change()

    def circuit(self, element: Any) -> None:
        if self._asks_first:
            self.can_add(element)
        self._calls.append(("circuit", element))
        confirmed = None  # the answer of the subject before, which need not be tested again
        for subject in self._subjects:
            with self._taking_as_spanned(subject, element), self._blaming(subject):
                claimed = frozenset(subject.held.circuit(element))
            if claimed != confirmed and not self._is_circuit(claimed, element):
                expected = self._circuit_by_definition(element)
                if claimed != expected:  # where the test is no matroid's, even this answer may be no circuit
                    message = "holding {}, circuit() of {} gave {} instead of {}"
                    raise self._wrong(subject, message, self._members, frozenset([element]), claimed, expected)
            confirmed = claimed

    def cocircuit(self) -> None:
        """Check the cocircuit of the element that was removed last, wherever a compiled form may be asked for it."""
        for subject in self._subjects:
            if isinstance(subject.held, FormSet):
                with self._blaming(subject):
                    subject.held.check_cocircuits(self.test.stopwatch)

    def _note_change(self) -> None:
        self._members = frozenset(self.held)
        self._known_to_fit.clear()

    def _is_circuit(self, claimed: frozenset[Any], element: Any) -> bool:
        """A matroid has only one circuit here, so tests of small sets settle it."""
        circuit = claimed | {element}
        if not claimed <= self._members or self.test(circuit):
            return False
        return all(self.test(circuit - {member}) for member in self.held if member in claimed)

    def _circuit_by_definition(self, element: Any) -> frozenset[Any]:
        """The held elements without any one of which `element` would fit."""
        grown = self._members | {element}
        return frozenset(member for member in self.held if self.test.untimed(grown - {member}))

    @contextmanager
    def _blaming(self, subject: Subject) -> Iterator[None]:
        """Turn an error that the library raises inside the block into a wrong answer of `subject`."""
        try:
            yield
        except MatroidKernelError as error:
            raise self._wrong(subject, literal(str(error))) from error

    @contextmanager
    def _taking_as_spanned(self, subject: Subject, element: Any) -> Iterator[None]:
        """A set that wrongly finds room for `element` may crash over its circuit. Then the first fault is named."""
        try:
            yield
        except WrongAnswer:
            raise
        except Exception as error:
            if subject.held.can_add(element):
                raise self._wrong_fit(subject, element, False) from error
            raise

    def _wrong_fit(self, subject: Subject, element: Any, fits: bool) -> WrongAnswer:
        message = f"holding {{}}, can_add() of {{}} gave {not fits}, but is_independent says {fits}"
        return self._wrong(subject, message, self._members, frozenset([element]))

    def _wrong(self, subject: Subject, message: str, *witnesses: frozenset[Any]) -> WrongAnswer:
        calls = literal(", ".join(f"{name}({element!r})" for name, element in self._calls))
        return WrongAnswer(Failure(subject.capability, witnesses, f"{subject.where}{message}; the last calls: {calls}"))
