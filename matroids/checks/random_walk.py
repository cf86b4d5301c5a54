"""A long random sequence of calls, in any order that the protocol allows.

What a set remembers is about the last few elements, so the walk keeps coming back to those. Each walk has its own
liking for each move: some faults need a run of removals, and others a long time without a question.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from random import Random
from typing import Any

from matroids.checks.axioms import sample_up_to
from matroids.checks.lockstep import Lockstep

_MOVES_FOR_EACH_ELEMENT = 12
_MOST_MOVES = 120
_RECENT = 5  # elements to which the walk comes back
_TRIES = 4  # to find an element that suits a move
_LAST_QUESTIONS = 24  # with which a walk ends
_CHANCE_OF_A_QUESTION = 0.25  # between a removal and what follows it


class RandomWalk:
    def __init__(self, sets: Lockstep, elements: Sequence[Any], random: Random) -> None:
        self._sets = sets
        self._elements = elements
        self._random = random
        self._recent: deque[Any] = deque(maxlen=_RECENT)

    def run(self) -> None:
        """Take the walk. The first wrong answer raises `WrongAnswer`."""
        random = self._random
        self._fill()
        liking_for = {
            self._ask: random.choice([1, 4]),
            self._add: random.choice([2, 6]),
            self._remove: random.choice([0, 2]),
            self._exchange: random.choice([1, 4]),
            self._sets.cocircuit: 1,
        }
        length = min(_MOST_MOVES, _MOVES_FOR_EACH_ELEMENT * len(self._elements))
        moves = random.choices(list(liking_for), list(liking_for.values()), k=length)
        for move in moves:
            self._sets.test.stopwatch.require_time()
            move()
        for element in sample_up_to(self._elements, _LAST_QUESTIONS, random):
            if not self._sets.holds(element):
                self._sets.can_add(element)

    def _toss(self) -> bool:
        return self._random.random() < 0.5

    def _fill(self) -> None:
        """Start from a greedy base of all the elements, or of some."""
        size = len(self._elements)
        asks_first = self._toss()
        count = size if self._toss() else self._random.randint(0, size)
        for element in self._random.sample(self._elements, count):
            if asks_first:
                self._sets.can_add(element)
            if self._sets.fits(element):
                self._sets.add(element)

    def _outsiders(self) -> list[Any]:
        """A few elements that are not held."""
        pools = [self._recent if self._recent and self._toss() else self._elements for _ in range(_TRIES)]
        drawn = [self._random.choice(pool) for pool in pools]
        return [element for element in drawn if not self._sets.holds(element)]

    def _ask_about(self, element: Any) -> None:
        if self._sets.fits(element) or self._toss():
            self._sets.can_add(element)
        else:
            self._sets.circuit(element)

    def _give_up(self, element: Any) -> None:
        self._sets.remove(element)
        self._recent.append(element)
        if self._random.random() < _CHANCE_OF_A_QUESTION:
            self._sets.cocircuit()

    def _ask(self) -> None:
        outsiders = self._outsiders()
        if outsiders:
            self._ask_about(outsiders[0])
            self._recent.append(outsiders[0])

    def _add(self) -> None:
        for element in self._outsiders():
            if self._sets.fits(element):
                self._sets.add(element)
                self._recent.append(element)
                return

    def _remove(self) -> None:
        recent = [element for element in self._recent if self._sets.holds(element)]
        pool = recent if recent and self._toss() else self._sets.held
        if pool:
            self._give_up(self._random.choice(pool))

    def _exchange(self) -> None:
        """Up to two questions about an element, one to three removals, and then the element comes in."""
        outsiders = self._outsiders()
        if not outsiders:
            return
        element = outsiders[0]
        questions = self._random.choice([0, 1, 1, 2])
        for _ in range(questions):
            self._ask_about(element)
        removals = self._random.choice([1, 1, 2, 3])
        if self._sets.fits(element):
            for _ in range(removals):
                self._remove()
        else:
            for rival in self._rivals(element, removals):
                self._give_up(rival)
        if self._random.random() < _CHANCE_OF_A_QUESTION:
            self._ask()
        if self._sets.fits(element):
            self._sets.add(element)
        self._recent.append(element)

    def _rivals(self, element: Any, most: int) -> list[Any]:
        """Some held elements of the circuit that `element` closes, found without asking the sets."""
        rivals = []
        for _ in range(most):
            shuffled = self._random.sample(self._sets.held, len(self._sets.held))
            length = self._shortest_spanning_prefix(shuffled, element)
            if length:  # the element fits without the last of that prefix, which is therefore in the circuit
                rivals.append(shuffled[length - 1])
        return list(dict.fromkeys(rivals))

    def _shortest_spanning_prefix(self, held: list[Any], element: Any) -> int:
        """How many of the first elements of `held` it takes to leave no room for `element`."""

        def spans(length: int) -> bool:
            return not self._sets.test(frozenset([element, *held[:length]]))

        return bisect_left(range(len(held)), True, key=spans)
