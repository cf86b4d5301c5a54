"""Searching for a failed matroid axiom, and shrinking its witness."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from random import Random
from typing import Any, NamedTuple

from _mk_support.messages import preview

Test = Callable[[frozenset[Any]], bool]

_MINOR_SIZE = 6


class Failure(NamedTuple):
    axiom: str
    witnesses: tuple[frozenset[Any], ...]
    message: str  # with a {} for each witness


def literal(text: str) -> str:
    """`text` as a part of a failure's message, where braces stand for witnesses."""
    return text.replace("{", "{{").replace("}", "}}")


def described(failure: Failure, order: Sequence[Any]) -> str:
    shown = ["{" + preview((e for e in order if e in witness), 12) + "}" for witness in failure.witnesses]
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
    subsets = all_subsets(elements, fixed)
    independent = [test(subset) for subset in subsets]
    bits = [1 << index for index in range(len(elements))]
    masks = sorted(range(len(subsets)), key=int.bit_count)
    largest = [0] * len(subsets)  # a largest independent set inside each set
    for mask in masks[1:]:
        smaller = [mask ^ bit for bit in bits if mask & bit]
        if independent[mask]:
            for part in smaller:
                if not independent[part]:
                    return _not_hereditary(subsets[part], subsets[mask])
        largest[mask] = mask if independent[mask] else max((largest[part] for part in smaller), key=int.bit_count)
    for mask in masks:
        if independent[mask]:
            spanned = mask | sum(bit for bit in bits if not independent[mask | bit])
            if largest[spanned].bit_count() > mask.bit_count():
                return _no_exchange(subsets[mask], subsets[largest[spanned]])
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
    return most if random.random() < 0.25 else round(most ** random.random())


def search_by_sampling(test: Test, elements: Sequence[Any], random: Random) -> Failure | None:
    """One sample: two greedy bases of a random subset, parts of a base, and a small minor next to it."""
    size = sample_size(len(elements), random)
    pool = random.sample(elements, size)
    bases = [greedy(test, pool), greedy(test, random.sample(pool, size))]
    for base in bases:
        parts = [random.sample(base, random.randint(0, len(base))) for _ in range(8)]
        parts += [[element] for element in base] + [base[:at] + base[at + 1 :] for at in range(min(len(base), 16))]
        for part in map(frozenset, parts):
            if not test(part):
                return _not_hereditary(part, frozenset(base))
    small, large = sorted(map(frozenset, bases), key=len)
    if _lacks_exchange(test, small, large):
        return _no_exchange(small, large)
    loose = random.sample(bases[0], min(len(bases[0]), _MINOR_SIZE // 2))
    fixed = frozenset(bases[0]).difference(loose)
    others = [element for element in random.sample(elements, min(len(elements), 32)) if element not in bases[0]]
    if not test(fixed):
        return _not_hereditary(fixed, frozenset(bases[0]))
    return search_exhaustively(test, (loose + others)[:_MINOR_SIZE], fixed)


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

    def still_fails(one: frozenset[Any], two: frozenset[Any]) -> bool:
        if failure.axiom == "exchange":
            return _lacks_exchange(test, one, two)
        return one <= two and not test(one) and test(two)

    def smaller(element: Any) -> Iterator[tuple[frozenset[Any], frozenset[Any]]]:
        yield first - {element}, second - {element}
        yield first - {element}, second
        yield first, second - {element}
        if element in first - second:
            for other in [other for other in members if other in second and other not in first][:8]:
                yield first - {element}, second - {other}

    while True:
        before = first, second
        members = [element for element in order if element in first or element in second]
        for element in members:
            changed = (pair for pair in smaller(element) if pair != (first, second) and still_fails(*pair))
            first, second = next(changed, (first, second))
        if (first, second) == before:
            return failure._replace(witnesses=before)
