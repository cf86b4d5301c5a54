"""Super and strong kernels against brute force."""

import operator
import random
from collections import Counter

import pytest

from kernel import find_strong_kernel, find_super_kernel
from tests import mixtures
from tests.truth import stricter_kernels

FINDERS = {"super": find_super_kernel, "strong": find_strong_kernel}
KINDS = [
    [mixtures.partition],
    [mixtures.dense_graphic],
    [mixtures.dense_linear],
    [mixtures.gammoid],
    [mixtures.bare],
    mixtures.EVERY_KIND,
]


@pytest.mark.parametrize("stability", FINDERS)
@pytest.mark.parametrize("kinds", KINDS, ids=["laminar", "graphic", "linear", "gammoid", "bare", "mixed"])
def test_the_answer_is_that_of_brute_force_and_best_for_side_1(stability, kinds):
    chance, exists = random.Random(0), Counter()
    for _ in range(120):
        m1, m2 = (mixtures.mixture(chance, range(8), kinds) for _ in range(2))
        ranks = [{e: chance.randrange(levels) for e in range(8)} for levels in chance.choices([2, 3, 6], k=2)]
        truth = stricter_kernels(m1, m2, ranks, stability)
        exists[bool(truth)] += 1
        for engine in ("auto", "incremental", "compiled"):
            found = FINDERS[stability](m1, m2, *ranks, engine=engine)
            assert found in (truth or [None])
            for other in truth:
                assert all(map(operator.le, *(sorted(map(ranks[0].get, held)) for held in (found, other))))
    assert min(exists[True], exists[False]) >= 15


@pytest.mark.parametrize("stability", FINDERS)
def test_the_engines_agree_on_larger_instances_of_quotas(stability):
    chance, exists = random.Random(1), Counter()
    for _ in range(250):
        m1, m2 = (mixtures.mixture(chance, range(30), [mixtures.partition], depth=5) for _ in range(2))
        ranks = [{e: chance.randrange(levels) for e in range(30)} for levels in chance.choices([2, 8, 25], k=2)]
        quick, general = (FINDERS[stability](m1, m2, *ranks, engine=engine) for engine in ("compiled", "incremental"))
        assert (quick is None) == (general is None)
        assert sorted(map(ranks[0].get, quick or ())) == sorted(map(ranks[0].get, general or ()))
        exists[quick is None] += 1
    assert min(exists[True], exists[False]) >= 25
