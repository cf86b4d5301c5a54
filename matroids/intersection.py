"""A largest common independent set of two matroids, by shortest augmenting paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from matroids.held_sets import holding
from matroids.protocol import E, OrderedMatroid


def augmenting_path(
    first: OrderedMatroid[E], second: OrderedMatroid[E], common: Sequence[E], candidates: Sequence[E]
) -> list[E]:
    """Elements that enter and leave in turn to grow `common` by one, using `candidates`; empty if none do."""
    one, two = holding(first, common, "the common set"), holding(second, common, "the common set")
    place = {element: index for index, element in enumerate(common)}
    waiting: list[E] = []
    admits: dict[E, list[E]] = {}  # outsiders that fit the first matroid once this member leaves
    for element in candidates:
        if element in place:
            continue
        if one.can_add(element):
            waiting.append(element)
        else:
            for member in one.circuit(element):
                admits.setdefault(member, []).append(element)
    previous = {element: element for element in waiting}
    for element in waiting:
        if element in place:
            following = admits.get(element, [])
        elif two.can_add(element):
            return list(_trace_back(previous, element))
        else:
            following = sorted(two.circuit(element), key=place.__getitem__)
        for other in following:
            if other not in previous:
                previous[other] = element
                waiting.append(other)
    return []


def _trace_back(previous: dict[E, E], element: E) -> Iterator[E]:
    yield element
    while previous[element] != element:
        element = previous[element]
        yield element


def apply_path(common: Sequence[E], path: Sequence[E]) -> list[E]:
    """`common` after the changes of an augmenting path."""
    leaving = set(path[1::2])
    return [*(element for element in common if element not in leaving), *path[::2]]
