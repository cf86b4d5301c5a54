"""`common_independent_set` against brute force, networkx and a proof of optimality from the definition."""

import random
from decimal import Decimal
from fractions import Fraction
from itertools import count

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import matroid_kernel as mk
from _mk_support.jit.loader import compiling_everything
from matroids.intersection.heaviest import heaviest_common_set
from matroids.intersection.largest import largest_common_set
from matroids.pieces.decomposition import decompose
from matroids.testing import ordered_matroids
from tests import mixtures
from tests.test_false_claims import KINDS, OPERATIONS, BySet
from tests.truth import subsets

SCALE = settings().max_examples // 100


def value(weights, held):
    return sum(Fraction(weights[element]) for element in held)


def solved(m1, m2, weights=None):
    """The size or the weight of the answer, which must be independent in both."""
    held = mk.common_independent_set(m1, m2, weights)
    assert m1.is_independent(held)
    assert m2.is_independent(held)
    return len(held) if weights is None else value(weights, held)


def common_sets(m1, m2):
    return [held for held in subsets(m1.order) if m1.is_independent(held) and m2.is_independent(held)]


def greedy_value(m1, m2, weights):
    held = frozenset()
    for element in sorted(m1.order, key=lambda element: -weights[element]):
        if weights[element] > 0 and m1.is_independent(held | {element}) and m2.is_independent(held | {element}):
            held |= {element}
    return value(weights, held)


ANY_WEIGHT = st.one_of(
    st.integers(-2, 5), st.integers(), st.fractions(), st.floats(allow_nan=False, allow_infinity=False)
)


@given(ordered_matroids(range(7)), ordered_matroids(range(7)), st.lists(ANY_WEIGHT, min_size=7, max_size=7))
def test_any_numbers_on_any_matroids(m1, m2, numbers):
    weights = dict(enumerate(numbers))
    candidates = common_sets(m1, m2)
    assert solved(m1, m2) == max(map(len, candidates))
    assert solved(m1, m2, weights) == max(value(weights, held) for held in candidates)


def test_mixtures_on_which_greed_fails():
    chance = random.Random(0)
    hard = 0
    for _ in range(220 * SCALE):
        m1, m2 = (mixtures.mixture(chance, range(9)) for _ in range(2))
        weights = {element: chance.randint(4, 7) for element in range(9)}
        best = max(value(weights, held) for held in common_sets(m1, m2))
        assert solved(m1, m2, weights) == best
        hard += greedy_value(m1, m2, weights) < best
    assert hard >= 15


def best_by_greed(matroid, share):
    """The weight of a heaviest independent set, found with `is_independent` alone."""
    held = frozenset()
    for element in sorted(matroid.order, key=lambda element: -share[element]):
        if share[element] > 0 and matroid.is_independent(held | {element}):
            held |= {element}
    return sum(share[element] for element in held)


@pytest.mark.parametrize("seed", range(12 * SCALE))
def test_the_splitting_proves_medium_answers_best(seed):
    chance = random.Random(seed)
    size = 150
    m1, m2 = (mk.reorder(mixtures.mixture(chance, range(size)), range(size)) for _ in range(2))
    parts = decompose(m1), decompose(m2)
    weights = [chance.randint(*chance.choice([(1, 3), (50, 60)])) for _ in range(size)]
    for answer, given_weights in (
        (heaviest_common_set(*parts, weights), weights),
        (largest_common_set(*parts), [1] * size),
    ):
        held = frozenset(answer.held.tolist())
        assert m1.is_independent(held)
        assert m2.is_independent(held)
        assert (answer.first_share + answer.second_share).tolist() == given_weights
        bound = best_by_greed(m1, answer.first_share) + best_by_greed(m2, answer.second_share)
        assert value(given_weights, held) == bound


def at_most_one_at(edges, end):
    blocks = {}
    for edge in edges:
        blocks.setdefault(edge[end], []).append(edge)
    return mk.PartitionMatroid(edges, [(block, 1) for block in blocks.values()])


@pytest.mark.parametrize("heaviest", [3, 1000, 10**30])
@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_bipartite_matchings_agree_with_networkx(seed, heaviest):
    chance = random.Random(seed)
    edges = sorted({(chance.randrange(90), 90 + chance.randrange(80)) for _ in range(300)})
    weights = {edge: chance.randint(-heaviest // 4, heaviest) for edge in edges}
    graph = nx.Graph((*edge, {"weight": weight}) for edge, weight in weights.items())
    left, right = at_most_one_at(edges, 0), at_most_one_at(edges, 1)
    assert solved(left, right) == len(nx.max_weight_matching(nx.Graph(edges)))
    assert solved(left, right, weights) == sum(graph.edges[edge]["weight"] for edge in nx.max_weight_matching(graph))


@pytest.mark.parametrize("in_machine_code", [False, True])
@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_branchings_agree_with_networkx(seed, in_machine_code, monkeypatch):
    if in_machine_code:
        monkeypatch.setattr("matroids.pieces.machine_sets.microseconds_to_ask_all", lambda piece: 10**6)
    chance = random.Random(seed)
    graph = nx.gnm_random_graph(100, 250, seed=seed, directed=True)
    edges = list(graph.edges)
    forests, one_way_in = mk.GraphicMatroid(edges, graph), at_most_one_at(edges, 1)
    assert solved(forests, one_way_in) == nx.maximum_branching(graph).size()
    weights = {edge: chance.randint(1, 50) for edge in edges}
    nx.set_edge_attributes(graph, weights, "weight")
    best = nx.maximum_branching(graph).size("weight")
    assert solved(forests, one_way_in, weights) == solved(one_way_in, forests, weights) == best


def test_machine_code_gives_the_same_sets():
    chance = random.Random(1)
    for kind in (mixtures.graphic, mixtures.transversal, mixtures.linear):
        m1, m2 = (mixtures.named(kind(chance, 300, 100), range(300)) for _ in range(2))
        bare = [mk.OracleMatroid(matroid.order, matroid.is_independent) for matroid in (m1, m2)]
        weights = dict.fromkeys(range(300), 0) | {element: chance.random() for element in range(60)}
        with compiling_everything():
            assert mk.common_independent_set(m1, m2, weights) == mk.common_independent_set(*bare, weights)


PATH = mk.PartitionMatroid("abc", [("ab", 1)]), mk.PartitionMatroid("cba", [("bc", 1)])


@pytest.mark.parametrize(
    ("numbers", "best"),
    [
        ((2**80, 2**81 + 1, 2**80), "b"),
        ((2**80, 2**81, 2**80 + 1), "ac"),
        ((1e300, 1e300, 5e-324), "ac"),
        ((0.1, 0.3, 0.2), "ac"),  # as floats, these two are more than the third
        ((Decimal("0.1"), 0.30000000000000004, Fraction(1, 5)), "b"),
        ((np.int64(2**62), np.uint64(2**63 + 1), np.float32(2**62)), "b"),
        ((0, -1, -0.5), ""),
    ],
)
def test_weights_count_exactly(numbers, best):
    assert mk.common_independent_set(*PATH, dict(zip("abc", numbers))) == set(best)


def test_a_series_goes_by_its_labels_and_nothing_is_no_trouble():
    assert mk.common_independent_set(*PATH, pd.Series({"b": 3, "a": 1, "c": 1})) == {"b"}
    empty = mk.UniformMatroid([], 0)
    assert mk.common_independent_set(empty, empty) == mk.common_independent_set(empty, empty, {}) == frozenset()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PATH[0], "abc"), "m2 is no OrderedMatroid"),
        ((PATH[0], mk.UniformMatroid("ab", 1)), "'c' is in m1.order but not in m2.order"),
        ((*PATH, [1, 2, 3]), "weights must be a dictionary"),
        ((*PATH, {"a": 1, "b": 1}), "'c' is in the ground set but not in weights"),
        ((*PATH, dict.fromkeys("abcd", 1)), "'d' is in weights but not in the ground set"),
        ((*PATH, {"a": 1, "b": float("nan"), "c": 1}), r"weights\['b'\] must be a number"),
        ((*PATH, {"a": 1, "b": "2", "c": 1}), r"weights\['b'\] must be a number"),
        ((*PATH, {"a": 1, "b": 1, "c": -float("inf")}), r"weights\['c'\] must be finite"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(mk.InputError, match=message):
        mk.common_independent_set(*arguments)


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("claimed", [2, 4])
@pytest.mark.parametrize("kind", KINDS)
def test_a_false_capability_gets_no_wrong_answer_through(kind, claimed, is_weighted):
    refusals = 0
    for operation in OPERATIONS.values():
        lying = operation(kind(range(5), 3, claimed))
        true = operation(mk.UniformMatroid(range(5), 3))
        other = mk.UniformMatroid(true.order[::-1], 8)
        weights = dict(zip(true.order, count(1))) if is_weighted else None
        for pair in ((lying, other), (other, lying)):
            try:
                outcome = solved(*pair, weights)
            except mk.NotAMatroidError as error:
                outcome = str(error)
                refusals += 1
            assert outcome == solved(true, other, weights) or f"{kind.__name__}.{kind.capability}()" in outcome
    asks_the_test_itself = is_weighted and kind.capability == "compiled_form"  # as Python does for a small piece
    assert refusals >= 8 or asks_the_test_itself


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_true_capability_spares_the_calls_of_the_test(is_weighted):
    matroid = BySet(range(2000), 100, 100)
    weights = {element: element + 1 for element in range(2000)} if is_weighted else None
    assert len(mk.common_independent_set(matroid, mk.UniformMatroid(range(2000), 500), weights)) == 100
    assert 2 <= matroid.calls <= 30
