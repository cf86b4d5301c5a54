import random
from itertools import permutations

import networkx as nx
import pytest
from hypothesis import given

import matroids as mk
from matroids import testing
from tests.truth import subsets

K4 = mk.GraphicMatroid(nx.complete_graph(4).edges, nx.complete_graph(4))


def is_exchange(matroid, first, second, pairs):
    return all(
        matroid.is_independent(first - {e} | {f}) and matroid.is_independent(second - {f} | {e}) for e, f in pairs
    )


@given(testing.gammoids() | testing.laminar_matroids() | testing.transversal_matroids())
def test_gammoids_and_laminar_matroids_are_base_orderable(matroid):
    assert mk.is_base_orderable(matroid)


def test_every_pair_of_bases_of_k4_gets_a_bijection_or_a_true_proof_of_none():
    bases = [base for base in subsets(K4.order) if len(base) == 3 and K4.is_independent(base)]
    failures = 0
    for first, second in permutations(bases, 2):
        exchange = mk.exchange_bijection(K4, first, second)
        candidates = [list(zip(first, image)) for image in permutations(second)]
        exists = any(
            is_exchange(K4, first, second, pairs) and all(e == f for e, f in pairs if e in second)
            for pairs in candidates
        )
        assert bool(exchange) == exists
        if exchange:
            assert (set(exchange.bijection), set(exchange.bijection.values())) == (first, second)
            assert is_exchange(K4, first, second, exchange.bijection.items())
        else:
            failures += 1
            partners = {f for e in exchange.crowded for f in second - first if is_exchange(K4, first, second, [(e, f)])}
            assert partners == exchange.partners
            assert len(partners) < len(exchange.crowded)
    assert failures
    witness = mk.is_base_orderable(K4).witness
    assert not mk.exchange_bijection(K4, witness.first, witness.second)


def test_refusals():
    with pytest.raises(mk.TooLargeError, match="at most 12"):
        mk.is_base_orderable(mk.UniformMatroid(range(13), 2))
    with pytest.raises(mk.InputError, match="second set is not a base"):
        mk.exchange_bijection(mk.UniformMatroid("abc", 2), "ab", "c")
    with pytest.raises(mk.InputError, match="2/3"):
        mk.augmenting_triple(mk.UniformMatroid("abc", 3), mk.UniformMatroid("abc", 3), "ab", "abc")


def test_the_key_lemma_always_gives_its_three_elements():
    chance, cases = random.Random(0), 0
    for _ in range(300):
        m1, m2 = (
            mk.TransversalMatroid(range(7), {e: chance.sample(range(4), chance.choice([1, 1, 1, 2])) for e in range(7)})
            for _ in range(2)
        )
        common = [x for x in subsets(range(7)) if m1.is_independent(x) and m2.is_independent(x)]
        for s, t in permutations(common, 2):
            if 3 * len(s) < 2 * len(t) and not any(s | {e} in common for e in t - s):
                i, j, k = mk.augmenting_triple(m1, m2, s, t)
                cases += 1
                assert len({i, k} & (t - s)) == 2
                assert j in s - t
                assert m1.is_independent(s | {i})
                assert m2.is_independent(s | {k})
                assert is_exchange(m2, s, t, [(j, i)])
                assert is_exchange(m1, s, t, [(j, k)])
    assert cases > 500
