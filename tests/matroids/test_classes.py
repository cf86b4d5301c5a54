"""Each class against an outside yardstick, and its refusals."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroids as mk
from tests.truth import nested_quotas, subsets


@given(nested_quotas(range(6)), st.permutations(range(6)))
def test_laminar_counts_every_quota(quotas, order):
    matroid = mk.LaminarMatroid(order, quotas)
    for subset in subsets(order):
        assert matroid.is_independent(subset) == all(len(subset & set(members)) <= n for members, n in quotas)


def disjoint_paths(graph, sources, targets):
    flow = nx.DiGraph()
    flow.add_nodes_from(["from", "to"])
    flow.add_edges_from((((v, "in"), (v, "out")) for v in graph), capacity=1)
    flow.add_edges_from(((u, "out"), (v, "in")) for u, v in graph.edges)
    flow.add_edges_from(("from", (v, "in")) for v in sources)
    flow.add_edges_from(((v, "out"), "to") for v in targets)
    return nx.maximum_flow_value(flow, "from", "to")


@pytest.mark.parametrize("seed", range(12))
def test_gammoid_paths_follow_networkx_flow_through_many_changes(seed):
    chance = random.Random(seed)
    graph = nx.gnm_random_graph(30, 55, seed=seed, directed=True)
    sources = chance.sample(range(30), 8)
    gammoid = mk.Gammoid(range(30), graph, sources)
    paths, held = gammoid.independent_set(), set()
    for vertex in chance.choices(range(30), k=80):
        if vertex in held:
            paths.remove(vertex)
            held.remove(vertex)
            continue
        fits = disjoint_paths(graph, sources, held | {vertex}) > len(held)
        assert paths.can_add(vertex) == gammoid.is_independent(frozenset(held | {vertex})) == fits
        if fits:
            paths.add(vertex)
            held.add(vertex)
    assert mk.check_matroid(gammoid, samples=10)


@pytest.mark.parametrize("seed", range(10))
def test_ranks_match_networkx_and_numpy(seed):
    chance = random.Random(seed)
    graph = nx.gnm_random_graph(25, 30, seed=seed)
    graphic = mk.GraphicMatroid(graph.edges, graph)
    assert mk.rank(graphic) == 25 - nx.number_connected_components(graph)

    slots = {e: [f"s{slot}" for slot in chance.sample(range(20), 2)] for e in range(25)}
    transversal = mk.TransversalMatroid(range(25), slots)
    assert mk.rank(transversal) == len(nx.max_weight_matching(nx.Graph(slots), maxcardinality=True))

    rng = np.random.default_rng(seed)
    matrix = rng.integers(-2, 3, (14, 4)) @ rng.integers(-2, 3, (4, 7))
    linear = mk.LinearMatroid(range(14), dict(enumerate(matrix)))
    assert mk.rank(linear) == np.linalg.matrix_rank(matrix)
    assert all(mk.check_matroid(matroid, samples=5) for matroid in (graphic, transversal, linear))


def test_linear_is_exact_where_floats_are_not():
    vectors = {"a": (1, 10**30), "b": (1, 10**30 + 1), "c": (Fraction(1, 3), Fraction(10**30, 3))}
    matroid = mk.LinearMatroid("abc", vectors)
    assert matroid.is_independent(frozenset("ab"))
    assert not matroid.is_independent(frozenset("ac"))


def test_loops_repeats_free_elements_and_odd_names():
    matroid = mk.LaminarMatroid([None, (), "free", 0], [([None], 0), ([(), 0], 2), ([0, ()], 1), ([], 0)])
    assert mk.choice(matroid) == {(), "free"}
    assert mk.circuit(matroid, [], None) == {None}
    assert mk.circuit(matroid, [()], 0) == {(), 0}
    assert mk.dominates(matroid, [()], 0)
    assert not mk.dominates(matroid, [0], ())
    assert not mk.dominates(matroid, [0], "free")
    assert mk.rank(mk.LaminarMatroid([], [])) == 0
    assert mk.rank(mk.PartitionMatroid("ab", [("ab", 2), ("ba", 1)])) == 1


def test_a_sage_style_object_is_asked_for_rank_only():
    class Sage:
        def groundset(self):
            return frozenset("abc")

        def rank(self, subset):
            if "c" in subset:
                raise ArithmeticError("inside rank")
            return min(len(subset), 1)

        def is_independent(self, subset):
            return False

    matroid = mk.from_sage(Sage(), "bac")
    assert mk.choice(matroid, "ab") == {"b"}
    with pytest.raises(ArithmeticError, match="inside rank"):
        mk.choice(matroid)
    with pytest.raises(mk.InputError, match="'c' is in groundset"):
        mk.from_sage(Sage(), "ab")


def test_long_chains_of_operations_do_not_recurse():
    matroid = total = mk.OracleMatroid(range(1300), lambda subset: len(subset) <= 1250)
    for element in range(1200):
        matroid = mk.restrict(matroid, range(element + 1, 1300))
        total = mk.DirectSum([total if element else mk.UniformMatroid([], 0), mk.UniformMatroid([element], 1)])
    assert (mk.rank(matroid), mk.rank(total)) == (100, 1200)


PATH = nx.path_graph(3)
FREE = mk.UniformMatroid("ab", 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: mk.LaminarMatroid("abc", [("ab", 1), ("bc", 1)]),
            r"quota 0 \{'a', 'b'\} and quota 1 .* both have 'b'",
        ),
        (lambda: mk.LaminarMatroid("aba", []), "lists 'a' more than once"),
        (lambda: mk.LaminarMatroid({"a"}, []), "a set has no order"),
        (lambda: mk.LaminarMatroid([[1]], []), "hashable"),
        (lambda: mk.LaminarMatroid("ab", [("az", 1)]), "quota 0 has 'z'"),
        (lambda: mk.LaminarMatroid("ab", [("a", -1)]), "limit of quota 0"),
        (lambda: mk.LaminarMatroid("ab", [("a", 1.5)]), "whole number"),
        (lambda: mk.LaminarMatroid("ab", [3]), "must be a pair"),
        (lambda: mk.PartitionMatroid("abc", [("abc", 1), ("b", 1)]), "blocks must be disjoint"),
        (lambda: mk.LaminarForm([1, 0], [1, 1], [0]), "cycle"),
        (lambda: mk.LaminarForm([0], [1], [0]), "cycle"),
        (lambda: mk.LaminarForm([-1], [1], [1]), r"leaf\[0\] is 1"),
        (lambda: mk.Gammoid([7], PATH, [0]), "7, which is not a vertex"),
        (lambda: mk.GraphicMatroid([(0, 2)], PATH), "not an edge"),
        (lambda: mk.GraphicMatroid([(0, 1), (1, 0)], PATH), "both directions"),
        (lambda: mk.TransversalMatroid("ab", {"a": [1]}), "'b' is in the order but not in slots"),
        (lambda: mk.LinearMatroid("a", {"a": [0.5]}), "fractions"),
        (lambda: mk.LinearMatroid("a", {"a": [1]}, prime=3215031751), "prime number"),
        (lambda: mk.LinearMatroid("ab", {"a": [1], "b": [1, 2]}), "2 entries"),
        (lambda: mk.BasesMatroid("ab", ["a", "ab"]), "base 1 has 2"),
        (lambda: mk.DirectSum([FREE, FREE]), "again in part 1"),
        (lambda: mk.ParallelExtension(FREE, {"a": "b"}), "'b' is a copy of 'a'"),
        (lambda: mk.reorder(FREE, "a"), "'b' is in the ground set"),
        (lambda: mk.restrict(FREE, "z"), "'z'"),
        (lambda: FREE.is_independent(frozenset("z")), "'z'"),
        (lambda: mk.circuit(mk.UniformMatroid("abc", 1), "ab", "c"), "not independent"),
        (lambda: mk.rank(mk.OracleMatroid("a", lambda subset: None)), "returned None"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(mk.InputError, match=message):
        make()
