"""The forms for rational vectors and for duals, where they take their rarer ways."""

import pickle
from fractions import Fraction
from itertools import islice
from random import Random

import networkx as nx
import pytest

import matroids as mk
from examples import deadlines
from kernel import find_kernel
from matroids.classes import modular_inverses
from matroids.classes.primes import primes_below
from tests.matroids.known_ranks import CLASSES, Known, dual, rank_by_elimination, truncation
from tests.matroids.test_calls_in_any_order import walk

FIRST_PRIMES = list(islice(primes_below(2**31), 6))


class OverSmallPrimes(mk.LinearMatroid):
    """Its primes often divide a determinant."""

    def compiled_form(self):
        return modular_inverses.form(list(self._vectors.values()), prime_bound=128)


def known(kind, vectors):
    return Known(
        kind(range(len(vectors)), dict(enumerate(vectors))),
        lambda subset: rank_by_elimination([vectors[element] for element in subset], None),
    )


def of_low_rank(chance, size, length, entries):
    """Many of the vectors lie in a few planes, so that small sets are dependent too."""
    vectors = [[chance.choice(entries) for _ in range(length)] for _ in range(size // 2)]
    while len(vectors) < size:
        first, second = chance.sample(vectors[:length], 2)
        vectors.append([a + b * (len(vectors) % 3 - 1) for a, b in zip(first, second)])
    return vectors


def test_a_layer_whose_prime_divides_the_determinant_takes_another(monkeypatch):
    chance = Random(0)
    cases = [known(OverSmallPrimes, of_low_rank(chance, 14, 4, [0, 0, 1, -3, 7, 113, 127, 109])) for _ in range(4)]
    assert all(walk(case, chance, 1) for case in cases)

    outcomes = []
    invert_anew = modular_inverses.invert_anew
    monkeypatch.setattr(
        modular_inverses, "invert_anew", lambda *step: outcomes.append(invert_anew(*step)) or outcomes[-1]
    )
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert all(walk(case, chance, 1) for case in cases)
    assert outcomes.count(True) > 10
    assert outcomes.count(False) > 0


@pytest.mark.parametrize("engine", ["incremental", "compiled"])
def test_multiples_of_the_primes_in_use_are_not_taken_for_zero(engine):
    p, q, r, *_ = FIRST_PRIMES
    vectors = {"a": (p * q, 0, 0), "b": (1, r * p, 0), "c": (2, p * r, 0), "d": (1, 1, Fraction(q, 3)), "e": (1, 1, 0)}
    matroid = mk.LinearMatroid("abcde", vectors)
    assert matroid.compiled_form() is not None
    assert find_kernel(mk.UniformMatroid("edcba", 5), matroid, engine=engine) == set("abd")
    assert find_kernel(mk.reorder(matroid, "bcaed"), mk.UniformMatroid("abcde", 5), engine=engine) == set("bcd")


@pytest.mark.parametrize("entries", [range(-3, 4), [0, 1, Fraction(1, 3), Fraction(-5, 7)], [0, 1, 10**30]])
def test_dense_rational_vectors(entries):
    chance = Random(1)
    case = known(mk.LinearMatroid, of_low_rank(chance, 30, 6, entries))
    assert (case.matroid.compiled_form() is None) == (10**30 in entries)
    assert walk(case, chance, 1)


def test_both_engines_agree_on_hundreds_of_dense_vectors():
    chance = Random(2)
    matroid = known(mk.LinearMatroid, of_low_rank(chance, 300, 20, range(-3, 4))).matroid
    blocks = mk.PartitionMatroid(chance.sample(range(300), 300), [(range(at, 300, 25), 1) for at in range(25)])
    for pair in ((blocks, matroid), (matroid, blocks)):
        assert find_kernel(*pair, engine="compiled") == find_kernel(*pair, engine="incremental")


def test_the_dual_of_a_piece_under_a_quota():
    chance = Random(3)
    for size in (8, 8, 8, 30, 120):
        case = dual(chance, truncation(chance, CLASSES["graphic"](chance, size)))
        assert case.matroid.compiled_form() is not None
        walk(case, chance, 1)


def test_the_dual_of_a_users_form_without_cocircuits():
    chance = Random(4)
    jobs = {job: chance.randint(1, 12) for job in range(30)}
    plain = deadlines.Deadlines(jobs)
    case = dual(chance, Known(deadlines.CompiledDeadlines(jobs), lambda subset: mk.rank(plain, subset)))
    assert case.matroid.compiled_form() is not None
    assert walk(case, chance, 2)


def test_a_dual_can_be_pickled_after_it_has_run_compiled():
    wheel = nx.wheel_graph(6)
    cographic = mk.dual(mk.GraphicMatroid(wheel.edges, wheel))
    everything = mk.UniformMatroid(wheel.edges, 10)
    kernel = find_kernel(everything, cographic, engine="compiled")
    assert nx.is_tree(nx.restricted_view(wheel, [], kernel))
    assert find_kernel(everything, pickle.loads(pickle.dumps(cographic)), engine="compiled") == kernel
