"""The compiled engine on every class and mixture."""

import random
from itertools import permutations

import pytest

import matroids as mk
from kernel import check_kernel, find_kernel, run_kernel
from kernel.compiled import piece_proposals, piece_rejections
from reductions import approximate_max_kernel
from tests import mixtures
from tests.mixtures import mixture
from tests.truth import all_kernels


def as_oracle(matroid):
    return mk.OracleMatroid(matroid.order, matroid.is_independent)


def test_small_mixtures_give_the_kernel_of_brute_force():
    chance, several = random.Random(0), 0
    for _ in range(200):
        m1 = mixture(chance, range(8))
        m2 = mk.reorder(mixture(chance, range(8)), m1.order[::-1])
        kernels = all_kernels(m1, m2)
        several += len(kernels) > 1
        best = mk.choice(as_oracle(m1), frozenset().union(*kernels))
        assert [find_kernel(m1, m2, engine=engine) for engine in ("incremental", "compiled")] == [best, best]
    assert several > 50


@pytest.mark.parametrize("seed", range(60))
def test_all_engines_agree_on_larger_mixtures_with_and_without_ties(seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr("kernel.compiled.driver._THREADS_FROM_ELEMENTS", 0)
        monkeypatch.setattr("kernel.compiled.driver._THREADS_FROM_MESSAGES", 3)
    chance = random.Random(seed)
    m1, m2 = (mixture(chance, range(120), depth=3) for _ in range(2))
    runs = [run_kernel(m1, m2, engine=engine) for engine in ("reference", "incremental", "compiled")]
    assert len({(run.kernel, run.proposals) for run in runs}) == 1
    assert check_kernel(as_oracle(m1), as_oracle(m2), runs[0].kernel)
    ranks = [{element: chance.randrange(4) for element in range(120)} for _ in range(2)]
    assert len({approximate_max_kernel(m1, m2, *ranks, engine=engine) for engine in ("incremental", "compiled")}) == 1


@pytest.mark.parametrize("in_machine_code", [False, True])
@pytest.mark.parametrize(("size", "trials"), [(8, 120), (200, 5)])
def test_the_check_names_exactly_the_undominated_elements_of_any_common_set(size, trials, in_machine_code, monkeypatch):
    monkeypatch.setattr("matroids.pieces.spans._repays_machine_code", lambda _: in_machine_code)
    chance = random.Random(size)
    with_undominated = 0
    for _ in range(trials):
        halves = [mixture(chance, half, depth=1) for half in (range(0, size, 2), range(1, size, 2))]
        under_a_quota = mk.truncate(mk.DirectSum(halves), 1 + size // 5)
        sides = [mk.reorder(under_a_quota, chance.sample(range(size), size)), mixture(chance, range(size))]
        held = frozenset()
        for element in chance.sample(range(size), size):
            if all(side.is_independent(held | {element}) for side in sides):
                held |= {element}

        def is_free(side, element, held=held):
            return side.is_independent(held.intersection(side.order[: side.order.index(element)]) | {element})

        expected = {element for element in set(range(size)) - held if all(is_free(side, element) for side in sides)}
        assert set(check_kernel(*sides, held).undominated) == expected
        with_undominated += bool(expected)
    assert with_undominated > trials / 3


@pytest.mark.parametrize("first", [*mixtures.COMPILED[:4], mixtures.partition])
@pytest.mark.parametrize("second", [*mixtures.COMPILED[:4], mixtures.partition])
def test_single_large_pieces(first, second):
    chance, names = random.Random(1), list(range(1500))
    m1, m2 = (
        mk.reorder(mixtures.named(kind(chance, 1500, 300), chance.sample(names, 1500)), chance.sample(names, 1500))
        for kind in (first, second)
    )
    kernel = find_kernel(m1, m2, engine="compiled")
    assert kernel == find_kernel(m1, m2, engine="incremental")
    assert check_kernel(m1, m2, kernel)
    smaller = kernel - {min(kernel)}
    assert min(kernel) in check_kernel(m1, m2, smaller).undominated


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_uncompiled_with_every_shortcut_taken_early(seed, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setattr(piece_proposals, "PATIENCE", 1)
    monkeypatch.setattr(piece_proposals, "MANY_LOSSES", 2 + seed % 3)
    monkeypatch.setattr(piece_rejections, "SWEEP_TESTS_A_KEY", 0)
    monkeypatch.setattr(piece_rejections, "FITS_A_COPY_LEFT_OUT", 1 + seed % 8)
    monkeypatch.setattr(piece_proposals, "KEYS_A_LOSS", 20)
    chance = random.Random(seed)
    m1, m2 = (mixture(chance, range(50), [*mixtures.COMPILED, mixtures.partition]) for _ in range(2))
    ranks = [{element: chance.randrange(9) for element in range(50)} for _ in range(2)]
    assert len({approximate_max_kernel(m1, m2, *ranks, engine=engine) for engine in ("incremental", "compiled")}) == 1


def test_python_is_asked_only_for_the_component_that_needs_it():
    chance, asked = random.Random(0), []

    class Watched(mk.TransversalMatroid):
        def independent_set(self):
            raise AssertionError("a compiled part ran in Python")

    fast = Watched(range(200), {e: chance.sample(range(40), 2) for e in range(200)})
    slow = mk.OracleMatroid(range(200, 210), lambda subset: asked.append(subset) or len(subset) <= 3)
    other = mixture(chance, range(210), [mixtures.partition], depth=0)
    for sides in permutations([mk.DirectSum([fast, slow]), other]):
        assert find_kernel(*sides, engine="compiled")
    assert set(range(200, 210)) >= set().union(*asked) != set()
