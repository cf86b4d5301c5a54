"""A matroid can go to another process, also after it has been used."""

import copy
import pickle
from random import Random

import pytest

import matroid_kernel as mk
from tests.matroids.known_ranks import CLASSES, OPERATIONS
from tests.truth import subsets


def through_pickle(matroid):
    return pickle.loads(pickle.dumps(matroid))


def kernels(matroid):
    other = mk.UniformMatroid(list(matroid.order)[::-1], 2)
    return [mk.find_kernel(matroid, other, engine=engine) for engine in ("incremental", "compiled")]


@pytest.mark.parametrize("operation", [None, *OPERATIONS])
@pytest.mark.parametrize("kind", CLASSES)
def test_a_copy_is_the_same_matroid(kind, operation):
    chance = Random(1)
    known = CLASSES[kind](chance, 6)
    if operation:
        known = OPERATIONS[operation](chance, known)
    matroid = known.matroid
    copies = [through_pickle(matroid), copy.deepcopy(matroid)]
    expected = kernels(matroid)
    assert matroid.is_independent(expected[0])
    copies += [through_pickle(matroid), copy.deepcopy(matroid)]
    tried = chance.sample(subsets(matroid.order[:7]), 8)
    truth = [known.is_independent(subset) for subset in tried]
    for twin in copies:
        assert list(twin.order) == list(matroid.order)
        assert [twin.is_independent(subset) for subset in tried] == truth
        assert kernels(twin) == expected


class LikeSage:
    def groundset(self):
        return frozenset("xyz")

    def rank(self, subset):
        return min(len(subset), 1)


def test_an_adapted_sage_matroid_pickles():
    assert mk.choice(through_pickle(mk.from_sage(LikeSage(), "zyx")), "xy") == {"y"}
