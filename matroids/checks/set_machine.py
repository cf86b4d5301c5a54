"""The changing sets of a matroid as a Hypothesis state machine, which shrinks a failure to a few calls.

Only `matroids.testing` imports this, since it needs Hypothesis.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from random import Random
from typing import Any

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from typing_extensions import override

from matroids.capabilities import own_set_of
from matroids.checks.axioms import described
from matroids.checks.lockstep import Lockstep, Subject, WrongAnswer, subjects_of
from matroids.checks.timing import Stopwatch, TimedTest
from matroids.independent_sets import independent_set
from matroids.protocol import OrderedMatroid

# A rule takes its element by a number among those that suit it, counted from the one that was used last.
_CHOICES = st.integers(0, 1) | st.integers(0, 1_000)


class SetMachine(RuleBasedStateMachine):
    def __init__(self, matroids: st.SearchStrategy[OrderedMatroid[Any]]) -> None:
        super().__init__()
        self._matroids = matroids
        self._is_broken = False
        self._order: list[Any] = []
        self._latest_first: list[Any] = []
        self._sets = Lockstep([], TimedTest(bool, Stopwatch()))

    @initialize(data=st.data(), starts_full=st.booleans())
    def start(self, data: st.DataObject, starts_full: bool) -> None:
        matroid = data.draw(self._matroids)
        self._order = list(matroid.order)
        self._latest_first = list(matroid.order)
        try:
            subjects = subjects_of(matroid, with_machine_code=True, random=Random(0))
        except WrongAnswer as wrong:
            raise AssertionError(described(wrong.failure, self._order)) from None
        if own_set_of(matroid) is None:
            subjects.append(Subject("independent_set", independent_set(matroid)))
        test = cache(lambda subset: bool(matroid.is_independent(subset)))
        self._sets = Lockstep(subjects, TimedTest(test, Stopwatch()))
        if starts_full:
            for element in self._order:
                if self._sets.fits(element):
                    self._call(self._sets.add, element)

    def _outsiders(self) -> list[Any]:
        return [element for element in self._latest_first if not self._sets.holds(element)]

    def _call(self, operation: Callable[..., None], *arguments: Any) -> None:
        note(f"{operation.__name__}({', '.join(map(repr, arguments))})")
        self._is_broken = True  # until the call has returned
        try:
            operation(*arguments)
        except WrongAnswer as wrong:
            raise AssertionError(described(wrong.failure, self._order)) from None
        self._is_broken = False

    def _call_with_one(self, operation: Callable[[Any], None], elements: list[Any], choice: int) -> None:
        """Call `operation` with the chosen one of `elements`, if there are any. It becomes the one used last."""
        if elements:
            element = elements[choice % len(elements)]
            self._latest_first.remove(element)
            self._latest_first.insert(0, element)
            self._call(operation, element)

    @rule(choice=_CHOICES)
    def can_add(self, choice: int) -> None:
        self._call_with_one(self._sets.can_add, self._outsiders(), choice)

    @rule(choice=_CHOICES)
    def add(self, choice: int) -> None:
        fitting = [element for element in self._outsiders() if self._sets.fits(element)]
        self._call_with_one(self._sets.add, fitting, choice)

    @precondition(lambda self: self._sets.held)
    @rule(choice=_CHOICES)
    def remove(self, choice: int) -> None:
        held = [element for element in self._latest_first if self._sets.holds(element)]
        self._call_with_one(self._sets.remove, held, choice)

    @rule(choice=_CHOICES)
    def circuit(self, choice: int) -> None:
        spanned = [element for element in self._outsiders() if not self._sets.fits(element)]
        self._call_with_one(self._sets.circuit, spanned, choice)

    @rule()
    def cocircuit(self) -> None:
        self._call(self._sets.cocircuit)

    @rule(choice=_CHOICES, asks_circuit=st.booleans(), removals=st.lists(_CHOICES, min_size=1, max_size=3))
    def exchange(self, choice: int, asks_circuit: bool, removals: list[int]) -> None:
        """A question, removals, and an add that may lean on the old answer: too rare a run to leave to chance."""
        outsiders = self._outsiders()
        if not outsiders:
            return
        element = outsiders[choice % len(outsiders)]
        has_circuit = not self._sets.fits(element)
        question = self._sets.circuit if asks_circuit and has_circuit else self._sets.can_add
        self._call(question, element)
        for removal in removals:
            self.remove(removal)
        if self._sets.fits(element):
            self._call(self._sets.add, element)

    @rule()
    def ask_about_all(self) -> None:
        for element in self._outsiders():
            question = self._sets.can_add if self._sets.fits(element) else self._sets.circuit
            self._call(question, element)

    @override
    def teardown(self) -> None:
        if not self._is_broken:
            self.ask_about_all()
