"""Holding each optional capability against `is_independent`.

`laminar_form` and `components` each describe a whole matroid, the *claimed* one, which is compared with the real one
set by set. `independent_set` and `compiled_form` give changing sets, which are taken on random walks.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from random import Random
from typing import Any

from _mk_support.errors import InputError
from matroids.capabilities import forest_of, parts_of
from matroids.checks.axioms import Failure, Test, all_subsets, greedy, literal, random_part, sample_up_to
from matroids.checks.lockstep import Lockstep, WrongAnswer, subjects_of
from matroids.checks.random_walk import RandomWalk
from matroids.checks.timing import Check, TimedTest, Trial
from matroids.classes.laminar import FormMatroid
from matroids.operations.direct_sum import DirectSum
from matroids.protocol import OrderedMatroid

_ELEMENTS_TRIED = 16  # beside each random independent set


def capability_checks(
    matroid: OrderedMatroid[Any], test: TimedTest, exhaustive: bool, samples: int, random: Random
) -> tuple[list[Check], list[str]]:
    """What there is to check of the capabilities, and their names. `test` is the matroid's own independence test."""
    found: set[str] = set()
    comparisons = {capability: Check(f"comparisons with {capability}()", []) for capability in _DESCRIBED_BY}
    walks = Check("random walks of the independent set or compiled form", [])
    size = len(matroid.order)
    pending = [matroid]
    while pending:  # the solver uses the capabilities of components too
        current = pending.pop()
        elements = list(current.order)
        for capability, describe in _DESCRIBED_BY.items():
            trials = comparisons[capability].trials
            try:
                claimed = describe(current)
            except InputError as error:
                trials.append(Trial(partial(Failure, capability, (), literal(str(error)))))
                continue
            if claimed is None:
                continue
            found.add(capability)
            if isinstance(claimed, DirectSum):
                pending.extend(claimed.components())
            if exhaustive:
                compare = partial(_compare_everywhere, capability, claimed, test, elements)
                trials.append(Trial(compare))
            else:
                compare = partial(_compare_near_a_base, capability, claimed, test, elements, random)
                trials.append(Trial(compare, samples))
        if elements and (with_sets := _capabilities_with_sets(current)):
            found.update(with_sets)
            walk = partial(_walk, current, test, elements, random)
            if not walks.trials:  # most faults show in the plainest use, before anything is compiled
                walks.trials.append(Trial(partial(walk, is_plain=True)))
            repeats = max(1, samples * len(elements) // size)  # a component gets its share of the samples
            walks.trials.append(Trial(partial(walk, is_plain=False), repeats))
    return [check for check in (*comparisons.values(), walks) if check.trials], sorted(found)


def _by_laminar_form(matroid: OrderedMatroid[Any]) -> OrderedMatroid[Any] | None:
    forest = forest_of(matroid)
    return None if forest is None else FormMatroid(matroid.order, forest)


def _by_components(matroid: OrderedMatroid[Any]) -> OrderedMatroid[Any] | None:
    parts = parts_of(matroid)
    return None if parts is None else DirectSum(parts)


_DESCRIBED_BY = {"laminar_form": _by_laminar_form, "components": _by_components}


def _compare_everywhere(
    capability: str, claimed: OrderedMatroid[Any], test: TimedTest, elements: Sequence[Any]
) -> Failure | None:
    return _compare(capability, claimed, test, elements, all_subsets(elements))


def _compare_near_a_base(
    capability: str, claimed: OrderedMatroid[Any], test: TimedTest, elements: Sequence[Any], random: Random
) -> Failure | None:
    """On an independent set, and on it with one more element: two matroids that differ do so on such a set."""
    base = frozenset(greedy(test, random_part(elements, random)))
    grown = [base | {element} for element in sample_up_to(elements, _ELEMENTS_TRIED, random)]
    return _compare(capability, claimed, test, elements, [base, *grown])


def _compare(
    capability: str,
    claimed: OrderedMatroid[Any],
    test: TimedTest,
    elements: Sequence[Any],
    subsets: Iterable[frozenset[Any]],
) -> Failure | None:
    for subset in subsets:
        if claimed.is_independent(subset) != test(subset):
            return _disagreement(capability, claimed, test.untimed, subset, elements)
    return None


def _disagreement(
    capability: str, claimed: OrderedMatroid[Any], test: Test, subset: frozenset[Any], order: Sequence[Any]
) -> Failure:
    """The failure for a set on which the two disagree, less the elements without which they still do."""
    for element in order:
        if element in subset:
            smaller = subset - {element}
            if claimed.is_independent(smaller) != test(smaller):
                subset = smaller
    answer = "independent" if test(subset) else "dependent"
    return Failure(capability, (subset,), f"is_independent calls {{}} {answer}, but {capability}() says otherwise")


def _capabilities_with_sets(matroid: OrderedMatroid[Any]) -> list[str]:
    """Those of `independent_set` and `compiled_form` by which the matroid offers a changing set."""
    try:
        return [subject.capability for subject in subjects_of(matroid, False, Random(0))]
    except (WrongAnswer, InputError):  # the walk meets it again in its turn, and the check fails
        return ["independent_set", "compiled_form"]


def _walk(
    matroid: OrderedMatroid[Any], test: TimedTest, elements: Sequence[Any], random: Random, is_plain: bool
) -> Failure | None:
    """One random walk. A plain one stays in Python, and asks `can_add` before each `add` and `circuit`."""
    # The forms draw from a generator of their own, so the walks are the same with and without machine code.
    probing = Random(random.getrandbits(64))
    try:
        subjects = subjects_of(matroid, with_machine_code=not is_plain, random=probing)
        sets = Lockstep(subjects, test, asks_first=is_plain)
        RandomWalk(sets, elements, random).run()
    except WrongAnswer as wrong:
        return wrong.failure
    return None
