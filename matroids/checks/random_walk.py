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

from matroids.checks.lockstep import Lockstep

_MOVES_FOR_EACH_ELEMENT = 12
_MOST_MOVES = 120
_RECENT = 5  # elements to which the walk comes back
_TRIES = 4  # to find an element that suits a move
_LAST_QUESTIONS = 24


class RandomWalk:
    def __init__(self, sets: Lockstep, elements: Sequence[Any], random: Random) -> None:
        self._sets = sets
        self._elements = elements
        self._random = random
        self._recent: deque[Any] = deque(maxlen=_RECENT)

    def run(self) -> None:
        """Raises `WrongAnswer` at the first."""
        random = self._random
        self._fill()
        moves = [self._ask, self._add, self._remove, self._exchange, self._sets.cocircuit]
        likings = [random.choice([1, 4]), random.choice([2, 6]), random.choice([0, 2]), random.choice([1, 4]), 1]
        length = min(_MOST_MOVES, _MOVES_FOR_EACH_ELEMENT * len(self._elements))
        for move in random.choices(moves, likings, k=length):
            self._sets.test.stopwatch.require_time()
            move()
        for element in random.sample(self._elements, min(len(self._elements), _LAST_QUESTIONS)):
            if not self._sets.holds(element):
                self._sets.can_add(element)

    def _toss(self) -> bool:
        return self._random.random() < 0.5

    def _fill(self) -> None:
        size = len(self._elements)
        asks_first = self._toss()
        for element in self._random.sample(self._elements, size if self._toss() else self._random.randint(0, size)):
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
        if self._random.random() < 0.25:
            self._sets.cocircuit()

    def _ask(self) -> None:
        for element in self._outsiders()[:1]:
            self._ask_about(element)
            self._recent.append(element)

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
        for element in self._outsiders()[:1]:
            for _ in range(self._random.choice([0, 1, 1, 2])):
                self._ask_about(element)
            removals = self._random.choice([1, 1, 2, 3])
            if self._sets.fits(element):
                for _ in range(removals):
                    self._remove()
            else:
                for rival in self._rivals(element, removals):
                    self._give_up(rival)
            if self._random.random() < 0.25:
                self._ask()
            if self._sets.fits(element):
                self._sets.add(element)
            self._recent.append(element)

    def _rivals(self, element: Any, most: int) -> list[Any]:
        """Some held elements of the circuit that `element` closes, found without asking the sets."""
        rivals = []
        for _ in range(most):
            held = self._random.sample(self._sets.held, len(self._sets.held))
            length = self._shortest_spanning_prefix(held, element)
            if length:
                rivals.append(held[length - 1])
        return list(dict.fromkeys(rivals))

    def _shortest_spanning_prefix(self, held: list[Any], element: Any) -> int:
        def spans(length: int) -> bool:
            return not self._sets.test(frozenset([element, *held[:length]]))

        return bisect_left(range(len(held)), True, key=spans)
