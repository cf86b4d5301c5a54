"""Every class and operation, in Python and in machine code, against a rank that is computed apart from the library."""

import os
from functools import cache
from random import Random

import pytest

import matroids as mk
from matroids.capabilities import compiled_form_of
from matroids.checks.axioms import described, greedy
from matroids.checks.lockstep import Lockstep, WrongAnswer, subjects_of
from matroids.checks.random_walk import RandomWalk
from matroids.checks.timing import Stopwatch, TimedTest
from tests.matroids.known_ranks import CLASSES, OPERATIONS

EFFORT = 10 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 1
REMEMBERING = ["transversal", "gammoid", "graphic"]


class Judged:
    """The library's sets under an independence test that is not the library's."""

    def __init__(self, known):
        self.order = known.matroid.order
        self.is_independent = cache(known.is_independent)
        self.independent_set = lambda: mk.independent_set(known.matroid)
        self.compiled_form = lambda: compiled_form_of(known.matroid)


def walk(known, chance, walks):
    """Returns whether the matroid had both an independent element and a circuit."""
    judged = Judged(known)
    order = list(judged.order)
    for _ in range(walks):
        sets = Lockstep(subjects_of(judged, True, chance), TimedTest(judged.is_independent, Stopwatch()))
        try:
            RandomWalk(sets, order, chance).run()
        except WrongAnswer as wrong:
            pytest.fail(described(wrong.failure, order))
        for element in chance.sample(order, min(len(order), 6)):
            grown = frozenset([*sets.held, element])
            assert known.matroid.is_independent(grown) == judged.is_independent(grown)
    return 0 < known.rank(frozenset(order)) < len(order)


@pytest.mark.parametrize(("size", "instances"), [(7, 6), (24, 2), (240, 1)])
@pytest.mark.parametrize("kind", CLASSES)
def test_each_class(kind, size, instances):
    chance = Random(size)
    walks = 3 if kind in REMEMBERING and size < 100 else 1
    assert sum(walk(CLASSES[kind](chance, size), chance, walks) for _ in range(instances * EFFORT)) >= instances / 2


@pytest.mark.parametrize("operation", OPERATIONS)
def test_each_operation_on_each_class(operation):
    chance = Random(operation)
    cases = [OPERATIONS[operation](chance, make(chance, 7)) for make in list(CLASSES.values()) * EFFORT]
    assert sum(walk(known, chance, 1) for known in cases) > len(cases) / 2


@pytest.mark.parametrize("operation", OPERATIONS)
def test_each_operation_on_hundreds_of_elements(operation):
    chance = Random(operation)
    kinds = CLASSES if EFFORT > 1 else ["laminar", REMEMBERING[list(OPERATIONS).index(operation) % len(REMEMBERING)]]
    for kind in kinds:
        assert walk(OPERATIONS[operation](chance, CLASSES[kind](chance, 200)), chance, 1)


@pytest.mark.parametrize("kind", CLASSES)
def test_check_matroid_passes_each_class_with_hundreds_of_elements(kind):
    known = CLASSES[kind](Random(0), 200)
    report = mk.check_matroid(known.matroid, samples=EFFORT)
    assert report, report.message
    assert mk.rank(known.matroid) == len(greedy(known.is_independent, known.matroid.order))
