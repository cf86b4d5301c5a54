"""The paper's section on base-orderable matroids, executable."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Generic

from _mk_support.errors import InputError, TooLargeError
from matroids.classes import slot_matching
from matroids.classes.transversal import TransversalMatroid
from matroids.ground_set import members_in_order, positions, require_same_elements
from matroids.protocol import E, OrderedMatroid
from matroids.queries import rank

MOST_ELEMENTS = 12


@dataclass(frozen=True)
class Exchange(Generic[E]):
    """The exchange bijection between two bases, or the proof that there is none. Truthy if there is one.

    Attributes
    ----------
    first, second
        The two bases.
    bijection
        Maps each element of `first` to one of `second` such that swapping the two leaves both bases; or None.
    crowded, partners
        With no bijection: elements of `first` that can be swapped only with the fewer `partners` (Hall's condition).
    """

    first: frozenset[E]
    second: frozenset[E]
    bijection: dict[E, E] | None
    crowded: frozenset[E] = frozenset()
    partners: frozenset[E] = frozenset()

    def __bool__(self) -> bool:
        return self.bijection is not None


@dataclass(frozen=True)
class Orderability(Generic[E]):
    """Truthy if the matroid is base-orderable; otherwise `witness` has two bases with no exchange bijection."""

    witness: Exchange[E] | None

    def __bool__(self) -> bool:
        return self.witness is None


def exchange_bijection(matroid: OrderedMatroid[E], first: Iterable[E], second: Iterable[E]) -> Exchange[E]:
    """Pair the elements of two bases so that every pair can be swapped in both.

    Parameters
    ----------
    matroid
        Any ordered matroid.
    first, second
        Two of its bases.

    Returns
    -------
    Exchange
        The bijection, or the proof that there is none.

    Examples
    --------
    >>> from matroids import PartitionMatroid
    >>> exchange_bijection(PartitionMatroid("abcd", [("ab", 1), ("cd", 1)]), "ac", "bd").bijection
    {'a': 'b', 'c': 'd'}
    """
    bases = [members_in_order(matroid, first, "the first base"), members_in_order(matroid, second, "the second base")]
    size = rank(matroid)
    for which, base in zip(("first", "second"), bases):
        if len(base) != size or not matroid.is_independent(frozenset(base)):
            raise InputError(f"the {which} set is not a base: a base is independent and has {size} elements")
    return _exchange(matroid.is_independent, *bases)


def _exchange(is_base: Callable[[frozenset[E]], bool], first: Sequence[E], second: Sequence[E]) -> Exchange[E]:
    one, two = frozenset(first), frozenset(second)
    entering = [element for element in second if element not in one]
    swaps = {
        element: [
            at
            for at, other in enumerate(entering)
            if is_base(one ^ {element, other}) and is_base(two ^ {element, other})
        ]
        for element in first
        if element not in two
    }
    matchable = TransversalMatroid(swaps, swaps).independent_set()
    for element in swaps:
        if not matchable.can_add(element):
            crowded = frozenset([element, *matchable.circuit(element)])
            partners = frozenset(entering[at] for member in crowded for at in swaps[member])
            return Exchange(one, two, None, crowded, partners)
        matchable.add(element)
    slots = slot_matching.assign(list(swaps.values()), len(entering))
    partner = {element: entering[slot] for element, slot in zip(swaps, slots)}
    return Exchange(one, two, {element: partner.get(element, element) for element in first})


def is_base_orderable(matroid: OrderedMatroid[E]) -> Orderability[E]:
    """Try every pair of bases for an exchange bijection. Refuses more than 12 elements.

    Parameters
    ----------
    matroid
        An ordered matroid of up to 12 elements.

    Returns
    -------
    Orderability
        Truthy if it is; otherwise it has two bases with no bijection.

    Examples
    --------
    >>> import networkx as nx
    >>> from matroids import GraphicMatroid
    >>> k4 = nx.complete_graph(4)
    >>> bool(is_base_orderable(GraphicMatroid(k4.edges, k4)))
    False
    """
    if len(matroid.order) > MOST_ELEMENTS:
        raise TooLargeError(
            f"is_base_orderable tries every pair of bases, so it takes at most {MOST_ELEMENTS} elements, "
            f"not {len(matroid.order)}; exchange_bijection tests one pair at any size"
        )
    candidates = {frozenset(members): members for members in combinations(matroid.order, rank(matroid))}
    bases = {base: members for base, members in candidates.items() if matroid.is_independent(base)}
    for first, second in combinations(bases, 2):
        # In every matroid, bases that differ in two elements or fewer have a bijection; often any pairing is one.
        swaps = [{*pair} for pair in zip(first - second, second - first)]
        if len(swaps) <= 2 or all(first ^ swap in bases and second ^ swap in bases for swap in swaps):
            continue
        if not (exchange := _exchange(bases.__contains__, bases[first], bases[second])):
            return Orderability(exchange)
    return Orderability(None)


def augmenting_triple(
    m1: OrderedMatroid[E], m2: OrderedMatroid[E], small: Iterable[E], large: Iterable[E]
) -> tuple[E, E, E] | None:
    """The elements ``(e_i, e_j, e_k)`` of the paper's key lemma, for S = `small` and T = `large`.

    S and T must be independent in both matroids, with ``|S| < 2/3 |T|``, and no element of T may fit S in both.
    Then S + e_i is independent in `m1` and S + e_k in `m2`, while e_j of S can be swapped, in S and in T, with e_i
    in `m2` and with e_k in `m1`. The lemma promises such a triple if both matroids are base-orderable; for others
    the result is None if there is none.

    Parameters
    ----------
    m1, m2
        Matroids on one ground set.
    small, large
        The sets S and T.

    Returns
    -------
    tuple or None

    Raises
    ------
    InputError
        If S and T do not meet the lemma's conditions.
    """
    require_same_elements(positions(m1.order), positions(m2.order), "m1", "m2")
    s, t = frozenset(members_in_order(m1, small, "S")), frozenset(members_in_order(m1, large, "T"))
    for name, members in (("S", s), ("T", t)):
        if not (m1.is_independent(members) and m2.is_independent(members)):
            raise InputError(f"{name} must be independent in both matroids")
    if 3 * len(s) >= 2 * len(t):
        raise InputError(f"the lemma needs |S| < 2/3 |T|, but |S| = {len(s)} and |T| = {len(t)}")
    outside = members_in_order(m1, t - s)
    fit_first, fit_second = ([e for e in outside if matroid.is_independent(s | {e})] for matroid in (m1, m2))
    if in_both := [e for e in fit_first if e in fit_second]:
        raise InputError(f"the lemma needs that no element of T fits S in both matroids, but {in_both[0]!r} does")

    def swaps(matroid: OrderedMatroid[E], middle: E, ends: list[E]) -> list[E]:
        return [e for e in ends if matroid.is_independent(s ^ {e, middle}) and matroid.is_independent(t ^ {e, middle})]

    for middle in members_in_order(m1, s - t):
        if (before := swaps(m2, middle, fit_first)) and (after := swaps(m1, middle, fit_second)):
            return before[0], middle, after[0]
    return None
