"""Holding each optional capability against `is_independent`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

from _mk_support.errors import InputError
from matroids.capabilities import forest_of, parts_of
from matroids.checks.axioms import Failure, Test, all_subsets, greedy
from matroids.classes.laminar import FormMatroid
from matroids.operations.direct_sum import DirectSum
from matroids.protocol import IndependentSet, OrderedMatroid

_WALK_STEPS = 40


def check_capabilities(
    matroid: OrderedMatroid[Any], test: Test, exhaustive: bool, samples: int, random: Random
) -> Failure | None:
    """The first disagreement between a capability and `test`, the matroid's own independence test."""
    order = list(matroid.order)
    pending = [matroid]
    while pending:  # the solver uses the capabilities of components too
        current = pending.pop()
        elements = order if current is matroid else list(current.order)
        for capability in ("laminar_form", "components"):
            try:
                claimed = _claimed_by(current, capability, pending)
            except InputError as error:
                return Failure(capability, (), str(error).replace("{", "{{").replace("}", "}}"))
            if claimed is not None:
                subsets = all_subsets(elements) if exhaustive else _near_bases(test, elements, samples, random)
                for subset in subsets:
                    if claimed.is_independent(subset) != test(subset):
                        return _disagreement(capability, claimed, test, subset, elements)
        make = getattr(current, "independent_set", None)
        share = max(1, samples * len(elements) // max(1, len(order)))
        for _ in range(share if callable(make) and elements else 0):
            held = make() if callable(make) else None
            if held is not None and (failure := _walk(held, test, elements, random)):
                return failure
    return None


def _claimed_by(
    matroid: OrderedMatroid[Any], capability: str, pending: list[OrderedMatroid[Any]]
) -> OrderedMatroid[Any] | None:
    """The matroid that a capability describes."""
    if capability == "laminar_form":
        forest = forest_of(matroid)
        return None if forest is None else FormMatroid(matroid.order, forest)
    parts = parts_of(matroid)
    pending.extend(parts or ())
    return None if parts is None else DirectSum(parts)


def _near_bases(test: Test, elements: Sequence[Any], samples: int, random: Random) -> Iterator[frozenset[Any]]:
    """Independent sets, and each with one more element: two matroids that differ do so on such a set."""
    for _ in range(samples):
        pool = random.sample(elements, random.randint(0, len(elements)))
        base = frozenset(greedy(test, pool))
        yield base
        for element in random.sample(elements, min(len(elements), 16)):
            yield base | {element}


def _disagreement(
    capability: str, claimed: OrderedMatroid[Any], test: Test, subset: frozenset[Any], order: Sequence[Any]
) -> Failure:
    for element in order:
        if element in subset and claimed.is_independent(subset - {element}) != test(subset - {element}):
            subset -= {element}
    verdict = "independent" if test(subset) else "dependent"
    return Failure(capability, (subset,), f"is_independent calls {{}} {verdict}, but {capability}() says otherwise")


def _walk(held: IndependentSet[Any], test: Test, elements: Sequence[Any], random: Random) -> Failure | None:
    """Add, swap and remove at random, checking every answer on the way."""
    members: list[Any] = []
    for element in greedy(test, random.sample(elements, random.randint(0, len(elements)))):
        if not held.can_add(element):
            return _wrong_fit(frozenset(members), element, True)
        held.add(element)
        members.append(element)
    for _ in range(_WALK_STEPS):
        element, current = random.choice(elements), frozenset(members)
        if element in current:
            held.remove(element)
            members.remove(element)
            continue
        fits = test(current | {element})
        if bool(held.can_add(element)) != fits:
            return _wrong_fit(current, element, fits)
        if not fits:
            true = [member for member in members if test(current - {member} | {element})]
            claimed = frozenset(held.circuit(element))
            if claimed != frozenset(true):
                witnesses = (current, frozenset([element]), claimed, frozenset(true))
                return Failure("independent_set", witnesses, "holding {}, circuit() of {} gave {} instead of {}")
            if not true:
                continue
            leaving = random.choice(true)
            held.remove(leaving)
            members.remove(leaving)
        held.add(element)
        members.append(element)
    return None


def _wrong_fit(held: frozenset[Any], element: Any, fits: bool) -> Failure:
    message = f"holding {{}}, can_add() of {{}} gave {not fits}, but is_independent says {fits}"
    return Failure("independent_set", (held, frozenset([element])), message)
