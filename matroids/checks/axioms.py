"""Searching for a failed matroid axiom, and shrinking its witness.

The *hereditary* axiom says that every part of an independent set is independent. The *exchange* axiom says that of two
independent sets of different sizes, the larger has an element that fits the smaller. A failure of either is shown by
two sets, its *witnesses*. The exhaustive search of n elements takes 2**n tests, and O(n 2**n) further steps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any, NamedTuple

from _mk_support.messages import preview

Test = Callable[[frozenset[Any]], bool]

_MOST_SHOWN = 12  # elements of a witness, in a message
_CHANCE_OF_ALL = 0.25  # that a sample has every element

# What one sample tries.
_RANDOM_PARTS = 8  # of each base
_MOST_LEFT_OUT = 16  # parts of each base that lack one element
_MINOR_SIZE = 6  # elements on which the axioms are tried exhaustively
_MINOR_CANDIDATES = 32  # elements among which the minor finds those that are not in the base

_MOST_PARTNERS = 8  # with each of which an element is dropped, to shrink a pair of witnesses


class Failure(NamedTuple):
    axiom: str
    witnesses: tuple[frozenset[Any], ...]
    message: str  # with a {} for each witness


def literal(text: str) -> str:
    """`text` as a part of a failure's message, where braces stand for witnesses."""
    return text.replace("{", "{{").replace("}", "}}")


def described(failure: Failure, order: Sequence[Any]) -> str:
    """The failure in words, with the elements of each witness in `order`."""
    shown = []
    for witness in failure.witnesses:
        members = (element for element in order if element in witness)
        shown.append("{" + preview(members, _MOST_SHOWN) + "}")
    return f"{failure.axiom} fails: {failure.message.format(*shown)}"


def _not_hereditary(part: frozenset[Any], whole: frozenset[Any]) -> Failure:
    return Failure("hereditary", (part, whole), "{} is dependent, though it lies in the independent set {}")


def _no_exchange(small: frozenset[Any], large: frozenset[Any]) -> Failure:
    return Failure("exchange", (small, large), "{} is independent, but no element of the larger independent {} fits it")


def all_subsets(elements: Sequence[Any], fixed: frozenset[Any] = frozenset()) -> list[frozenset[Any]]:
    """`fixed` with each subset of `elements`; bit i of a subset's index says whether it has element i."""
    subsets = [fixed]
    for element in elements:
        subsets += [subset | {element} for subset in subsets]
    return subsets


def search_exhaustively(test: Test, elements: Sequence[Any], fixed: frozenset[Any] = frozenset()) -> Failure | None:
    """Check the axioms on every set between `fixed` and `fixed` with all of `elements`."""
    # A set is known by its mask, which is its index in `subsets`.
    subsets = all_subsets(elements, fixed)
    independent = [test(subset) for subset in subsets]
    bits = [1 << index for index in range(len(elements))]
    smallest_first = sorted(range(len(subsets)), key=int.bit_count)

    largest_inside = [0] * len(subsets)  # by mask: that of a largest independent set inside it
    for mask in smallest_first[1:]:
        parts = [mask ^ bit for bit in bits if mask & bit]  # each lacks one element
        if independent[mask]:
            for part in parts:
                if not independent[part]:
                    return _not_hereditary(subsets[part], subsets[mask])
            largest_inside[mask] = mask
        else:
            largest_inside[mask] = max((largest_inside[part] for part in parts), key=int.bit_count)

    # Exchange fails for a set exactly if a larger independent one lies among it and the elements that do not fit it.
    for mask in smallest_first:
        if independent[mask]:
            not_fitting = sum(bit for bit in bits if not independent[mask | bit])
            largest = largest_inside[mask | not_fitting]
            if largest.bit_count() > mask.bit_count():
                return _no_exchange(subsets[mask], subsets[largest])
    return None


def greedy(test: Test, elements: Sequence[Any]) -> list[Any]:
    """Go through `elements` and keep each that fits, asking `test` alone."""
    kept: list[Any] = []
    for element in elements:
        if test(frozenset([*kept, element])):
            kept.append(element)
    return kept


def sample_size(most: int, random: Random) -> int:
    """Sizes spread evenly on a log scale, so that both local and global faults show."""
    if random.random() < _CHANCE_OF_ALL:
        return most
    size: int = round(most ** random.random())
    return size


def sample_up_to(elements: Sequence[Any], most: int, random: Random) -> list[Any]:
    """`most` of the elements, or all if they are fewer, in a random order."""
    return random.sample(elements, min(len(elements), most))


def random_part(elements: Sequence[Any], random: Random) -> list[Any]:
    """Some of the elements in a random order. Every size is equally likely."""
    return random.sample(elements, random.randint(0, len(elements)))


def search_by_sampling(test: Test, elements: Sequence[Any], random: Random) -> Failure | None:
    """One sample: two greedy bases of a random subset, parts of each, and a small minor next to the first."""
    size = sample_size(len(elements), random)
    pool = random.sample(elements, size)
    first_base = greedy(test, pool)
    second_base = greedy(test, random.sample(pool, size))
    for base in (first_base, second_base):
        failure = _search_parts(test, base, random)
        if failure is not None:
            return failure
    small, large = sorted((frozenset(first_base), frozenset(second_base)), key=len)
    if _lacks_exchange(test, small, large):
        return _no_exchange(small, large)
    return _search_minor(test, first_base, elements, random)


def _search_parts(test: Test, base: list[Any], random: Random) -> Failure | None:
    """Look for a dependent part of `base`: among random ones, single elements, and those that lack one element."""
    parts = [random_part(base, random) for _ in range(_RANDOM_PARTS)]
    parts += [[element] for element in base]
    for left_out in range(min(len(base), _MOST_LEFT_OUT)):
        parts.append(base[:left_out] + base[left_out + 1 :])
    for part in map(frozenset, parts):
        if not test(part):
            return _not_hereditary(part, frozenset(base))
    return None


def _search_minor(test: Test, base: list[Any], elements: Sequence[Any], random: Random) -> Failure | None:
    """Keep most of `base` fixed, and try every subset of its other elements and a few from outside."""
    inside = sample_up_to(base, _MINOR_SIZE // 2, random)
    fixed = frozenset(base).difference(inside)
    candidates = sample_up_to(elements, _MINOR_CANDIDATES, random)
    outside = [element for element in candidates if element not in base]
    if not test(fixed):
        return _not_hereditary(fixed, frozenset(base))
    varying = (inside + outside)[:_MINOR_SIZE]
    return search_exhaustively(test, varying, fixed)


def _lacks_exchange(test: Test, small: frozenset[Any], large: frozenset[Any]) -> bool:
    return (
        len(small) < len(large)
        and test(small)
        and test(large)
        and not any(test(small | {element}) for element in large - small)
    )


def shrink(test: Test, failure: Failure, order: Sequence[Any]) -> Failure:
    """Drop elements from the two witnesses for as long as they still show the failure."""
    first, second = failure.witnesses
    while True:
        before = (first, second)
        members = [element for element in order if element in first or element in second]
        for element in members:
            for pair in _pairs_without(element, first, second, members):
                if pair != (first, second) and _shows_failure(test, failure.axiom, *pair):
                    first, second = pair
                    break
        if (first, second) == before:
            return failure._replace(witnesses=before)


def _shows_failure(test: Test, axiom: str, first: frozenset[Any], second: frozenset[Any]) -> bool:
    if axiom == "exchange":
        return _lacks_exchange(test, first, second)
    return first <= second and not test(first) and test(second)


def _pairs_without(
    element: Any, first: frozenset[Any], second: frozenset[Any], members: list[Any]
) -> Iterator[tuple[frozenset[Any], frozenset[Any]]]:
    """The ways to drop `element` from two witnesses. `members` has their elements in order."""
    yield first - {element}, second - {element}
    yield first - {element}, second
    yield first, second - {element}
    if element in first - second:  # the other witness may have to lose an element too
        only_second = [other for other in members if other in second and other not in first]
        for other in only_second[:_MOST_PARTNERS]:
            yield first - {element}, second - {other}
