"""The paper's section on base-orderable matroids, executable.

Two elements of two bases can be *swapped* if each base stays one when it gives its element for the other's. An
*exchange bijection* pairs the elements of two bases so that every pair can be swapped. A matroid is *base-orderable* if
any two of its bases have one. Finding it is a bipartite matching, after up to two tests for each pair of elements.
"""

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
    >>> import matroid_kernel as mk
    >>> mk.exchange_bijection(mk.PartitionMatroid("abcd", [("ab", 1), ("cd", 1)]), "ac", "bd").bijection
    {'a': 'b', 'c': 'd'}
    """
    first_base = members_in_order(matroid, first, "the first base")
    second_base = members_in_order(matroid, second, "the second base")
    size = rank(matroid)
    for which, base in (("first", first_base), ("second", second_base)):
        if len(base) != size or not matroid.is_independent(frozenset(base)):
            raise InputError(f"the {which} set is not a base: a base is independent and has {size} elements")
    return _exchange(matroid.is_independent, first_base, second_base)


def _exchange(is_base: Callable[[frozenset[E]], bool], first: Sequence[E], second: Sequence[E]) -> Exchange[E]:
    """Match the elements that only `first` has to those that only `second` has. A shared one is its own partner."""
    first_base = frozenset(first)
    second_base = frozenset(second)
    only_first = [element for element in first if element not in second_base]
    only_second = [element for element in second if element not in first_base]

    # The positions in `only_second` are the slots of a transversal matroid, in which a circuit breaks Hall's condition.
    slots_of: dict[E, list[int]] = {element: [] for element in only_first}
    for element in only_first:
        for slot, other in enumerate(only_second):
            pair = {element, other}
            if is_base(first_base ^ pair) and is_base(second_base ^ pair):
                slots_of[element].append(slot)
    matched = TransversalMatroid(only_first, slots_of).independent_set()
    for element in only_first:
        if not matched.can_add(element):
            crowded = frozenset([element, *matched.circuit(element)])
            partners = frozenset(only_second[slot] for member in crowded for slot in slots_of[member])
            return Exchange(first_base, second_base, None, crowded, partners)
        matched.add(element)

    slots = slot_matching.assign(list(slots_of.values()), len(only_second))
    bijection = {element: element for element in first}
    for element, slot in zip(only_first, slots):
        bijection[element] = only_second[slot]
    return Exchange(first_base, second_base, bijection)


def is_base_orderable(matroid: OrderedMatroid[E]) -> Orderability[E]:
    """Try every pair of bases for an exchange bijection. Refuses more than 12 elements.

    Parameters
    ----------
    matroid
        An ordered matroid of up to 12 elements.

    Returns
    -------
    Orderability
        Truthy if the matroid is base-orderable; otherwise it has two bases with no bijection.

    Examples
    --------
    >>> import networkx as nx
    >>> import matroid_kernel as mk
    >>> k4 = nx.complete_graph(4)
    >>> bool(mk.is_base_orderable(mk.GraphicMatroid(k4.edges, k4)))
    False
    """
    if len(matroid.order) > MOST_ELEMENTS:
        raise TooLargeError(
            f"is_base_orderable tries every pair of bases, so it takes at most {MOST_ELEMENTS} elements, "
            f"not {len(matroid.order)}; exchange_bijection tests one pair at any size"
        )
    bases: dict[frozenset[E], tuple[E, ...]] = {}  # each base, and its members in order
    for members in combinations(matroid.order, rank(matroid)):
        candidate = frozenset(members)
        if matroid.is_independent(candidate):
            bases[candidate] = members
    for first, second in combinations(bases, 2):
        any_pairing = [{*pair} for pair in zip(first - second, second - first)]
        if len(any_pairing) <= 2:  # in every matroid, bases that differ so little have a bijection
            continue
        if all(first ^ pair in bases and second ^ pair in bases for pair in any_pairing):  # often so, and quick to see
            continue
        exchange = _exchange(bases.__contains__, bases[first], bases[second])
        if not exchange:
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
        The three elements, of which e_i and e_k lie in T alone and e_j in S alone; or None if there are no such.

    Raises
    ------
    InputError
        If S and T do not meet the lemma's conditions.
    """
    require_same_elements(positions(m1.order), positions(m2.order), "m1", "m2")
    small_set = frozenset(members_in_order(m1, small, "S"))
    large_set = frozenset(members_in_order(m1, large, "T"))
    for name, members in (("S", small_set), ("T", large_set)):
        if not (m1.is_independent(members) and m2.is_independent(members)):
            raise InputError(f"{name} must be independent in both matroids")
    if 3 * len(small_set) >= 2 * len(large_set):
        raise InputError(f"the lemma needs |S| < 2/3 |T|, but |S| = {len(small_set)} and |T| = {len(large_set)}")

    only_large = members_in_order(m1, large_set - small_set)
    fit_m1 = [element for element in only_large if m1.is_independent(small_set | {element})]
    fit_m2 = [element for element in only_large if m2.is_independent(small_set | {element})]
    fit_both = [element for element in fit_m1 if element in fit_m2]
    if fit_both:
        raise InputError(f"the lemma needs that no element of T fits S in both matroids, but {fit_both[0]!r} does")

    def can_swap(matroid: OrderedMatroid[E], pair: set[E]) -> bool:
        return matroid.is_independent(small_set ^ pair) and matroid.is_independent(large_set ^ pair)

    for middle in members_in_order(m1, small_set - large_set):
        before = [element for element in fit_m1 if can_swap(m2, {element, middle})]
        if not before:
            continue
        after = [element for element in fit_m2 if can_swap(m1, {element, middle})]
        if after:
            return before[0], middle, after[0]
    return None
