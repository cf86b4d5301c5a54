"""One matroid's exchanges for a changing independent set: which held element can make way for which other.

An element outside the set can take the place of any member of the circuit that it closes. That circuit stays the same
for as long as all its members are held. So circuits are kept, and a change forgets only those that lose a member. They
are found again when they are next needed.

One further number, `nothing`, is the only member of the circuit of an element that fits: it can take the place of
nothing. An addition forgets that answer for the elements in the same tree of quotas.
"""

from __future__ import annotations

from collections import defaultdict

from matroids.independent_sets import DecomposedSet
from matroids.pieces.decomposition import Decomposition
from matroids.pieces.machine_sets import quickest_set_of


class Exchanges:
    """An independent set that starts empty, and the circuits of the *waiting* elements, which may yet enter it."""

    def __init__(self, parts: Decomposition) -> None:
        self.nothing = parts.size
        self._held = DecomposedSet(parts, quickest_set_of)
        self._tree = parts.forest.covering().trees().tolist()  # by element
        self._circuits: dict[int, list[int]] = {}  # by waiting element, if its circuit is known
        self._unknown: set[int] = set()  # the other waiting elements
        self._replacements = defaultdict[int, set[int]](set)  # by member: the elements whose known circuits have it
        self._fitting = defaultdict[int, list[int]](list)  # by tree: at least its elements that are known to fit

    def fits(self, element: int) -> bool:
        return self._held.can_add(element)

    def find_circuit(self, element: int) -> list[int]:
        """The members of the circuit of any element that is not held. A loop has none."""
        return [self.nothing] if self._held.can_add(element) else self._held.circuit(element)

    def circuit(self, waiting: int) -> list[int]:
        """The same for a waiting element, which is remembered."""
        if waiting not in self._circuits:
            circuit = self._circuits[waiting] = self.find_circuit(waiting)
            self._unknown.discard(waiting)
            for member in circuit:
                self._replacements[member].add(waiting)
            if circuit == [self.nothing]:
                self._fitting[self._tree[waiting]].append(waiting)
        return self._circuits[waiting]

    def replacements(self, member: int) -> set[int]:
        """The waiting elements that can take the place of a held one, or of `nothing`."""
        while self._unknown:
            self.circuit(self._unknown.pop())
        return self._replacements[member]

    def wait(self, element: int) -> None:
        """Count an element that is not held among the waiting ones."""
        self._unknown.add(element)

    def exchange(self, leaving: list[int], entering: list[int]) -> bool:
        """Change the set; the leaving elements then wait. Returns False if one of the entering does not fit."""
        for element in leaving:
            self._held.remove(element)
            self._unknown.add(element)
            for waiting in list(self._replacements[element]):
                self._forget(waiting)
        for element in entering:
            if not self._held.can_add(element):
                return False
            self._held.add(element)
            self._forget(element)
            self._unknown.discard(element)
            for waiting in self._fitting.pop(self._tree[element], ()):
                self._forget(waiting)
        return True

    def _forget(self, element: int) -> None:
        if element in self._circuits:
            for member in self._circuits.pop(element):
                self._replacements[member].remove(element)
            self._unknown.add(element)
