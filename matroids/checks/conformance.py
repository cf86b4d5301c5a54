"""Holding each optional capability against `is_independent`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from random import Random
from typing import Any, cast

from _mk_support.errors import InputError, MatroidKernelError
from matroids.capabilities import compiled_form_of, forest_of, parts_of
from matroids.checks.axioms import Failure, Test, all_subsets, greedy
from matroids.checks.probing import probed_set
from matroids.classes.laminar import FormMatroid
from matroids.held_sets import DecomposedSet, NamedSet
from matroids.operations.direct_sum import DirectSum
from matroids.pieces.decomposition import Decomposition, one_piece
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
                return _failure_of(capability, error)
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
        if elements and (failure := _check_compiled_form(current, test, elements, share, random)):
            return failure
    return None


def _check_compiled_form(
    matroid: OrderedMatroid[Any], test: Test, elements: Sequence[Any], walks: int, random: Random
) -> Failure | None:
    """First uncompiled, where an index out of range is an exception and not a crash; then in machine code."""
    try:
        form = compiled_form_of(matroid)
        parts = None if form is None else one_piece(matroid, form)
        for in_machine_code in () if parts is None else (False, True):
            for _ in range(walks):
                held = DecomposedSet(cast(Decomposition, parts), partial(probed_set, in_machine_code=in_machine_code))
                if failure := _walk(NamedSet(held, matroid), test, elements, random):
                    return failure._replace(axiom="compiled_form")
    except MatroidKernelError as error:
        return _failure_of("compiled_form", error)
    return None


def _failure_of(capability: str, error: Exception) -> Failure:
    return Failure(capability, (), str(error).replace("{", "{{").replace("}", "}}"))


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
