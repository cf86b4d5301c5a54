"""Matroids side by side."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from typing_extensions import override

from _mk_support.errors import InputError
from matroids.ground_set import Recipe, require_matroid, require_same_elements
from matroids.operations.derived import DerivedMatroid
from matroids.pieces.decomposition import Decomposition, Graft, decompose, side_by_side
from matroids.protocol import E, OrderedMatroid


class DirectSum(DerivedMatroid[E]):
    """A set is independent if its share of each part is. A part is asked about its own elements only.

    Parameters
    ----------
    parts
        Ordered matroids on disjoint ground sets.
    order
        The whole ground set, best first; by default the parts' orders one after another.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> mk.DirectSum([mk.UniformMatroid("ab", 1), mk.UniformMatroid("cd", 1)]).is_independent(frozenset("ad"))
    True
    """

    def __init__(self, parts: Iterable[OrderedMatroid[E]], order: Iterable[E] | None = None) -> None:
        self._parts: list[OrderedMatroid[E]] = []
        given_part_of: dict[E, int] = {}  # messages number the parts as they were given
        for number, part in enumerate(parts):
            require_matroid(part, f"part {number}")
            for element in part.order:
                if element in given_part_of:
                    raise InputError(f"{element!r} is in part {given_part_of[element]} and again in part {number}")
                given_part_of[element] = number
            # Flattening keeps a sum that was built part by part from nesting as deep as it is long.
            self._parts.extend(part._parts if type(part) is DirectSum else [part])
        self._part_of: dict[E, int] = {}  # among the flattened parts
        for number, part in enumerate(self._parts):
            self._part_of.update(dict.fromkeys(part.order, number))
        super().__init__(given_part_of if order is None else order)
        require_same_elements(self._position, given_part_of, "the order", "the parts")

    @override
    def _is_independent(self, subset: frozenset[E]) -> bool:
        shares: dict[int, list[E]] = {}
        for element in subset:
            shares.setdefault(self._part_of[element], []).append(element)
        for number in sorted(shares):  # noqa: SIM110 (a generator would change an oracle's StopIteration)
            if not self._parts[number].is_independent(frozenset(shares[number])):
                return False
        return True

    def components(self) -> Sequence[OrderedMatroid[E]]:
        """The parts. One that was given as a direct sum is replaced by its own parts."""
        return tuple(self._parts)

    @override
    def _decomposition(self) -> Decomposition:
        grafts = []
        for part in self._parts:
            positions = [self._position[element] for element in part.order]
            grafts.append(Graft(decompose(part), positions))
        return side_by_side(len(self.order), grafts)

    def _recipe(self) -> Recipe:
        return {"type": "sum", "parts": self._parts}
