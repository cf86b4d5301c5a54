"""Matroid intersection against brute force and a maximum flow."""

import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import matroids as mk
from matroids.intersection import growing_common_sets
from matroids.pieces.decomposition import decompose
from matroids.testing import ordered_matroids
from tests import mixtures
from tests.truth import subsets


def largest(m1, m2):
    order = range(len(m1.order))
    parts = [decompose(mk.reorder(matroid, order)) for matroid in (m1, m2)]
    found = [frozenset(common.tolist()) for common in growing_common_sets(*parts, np.zeros(0, dtype=int))]
    assert all(m1.is_independent(common) and m2.is_independent(common) for common in found)
    return len(found[-1])


@given(ordered_matroids(range(7)), ordered_matroids(range(7)))
def test_matroid_intersection_finds_a_largest_common_set(m1, m2):
    assert largest(m1, m2) == max(len(x) for x in subsets(range(7)) if m1.is_independent(x) and m2.is_independent(x))


def test_it_does_so_for_mixtures():
    chance = random.Random(0)
    for _ in range(60):
        m1, m2 = (mixtures.mixture(chance, range(9)) for _ in range(2))
        assert largest(m1, m2) == max(
            len(x) for x in subsets(range(9)) if m1.is_independent(x) and m2.is_independent(x)
        )


@pytest.mark.parametrize("seed", range(8))
def test_long_paths_in_machine_code_match_a_flow(seed, monkeypatch):
    monkeypatch.setattr("matroids.intersection.largest._MICROSECONDS_AN_ELEMENT", 10**6)
    chance, graph = random.Random(seed), nx.DiGraph()
    slots = [
        {e: [(side, slot) for slot in chance.sample(range(300), chance.choice([1, 1, 2]))] for e in range(500)}
        for side in (0, 1)
    ]
    for element in range(500):
        graph.add_edge(("in", element), ("out", element), capacity=1)
        for slot in slots[0][element]:
            graph.add_edges_from([("source", slot), (slot, ("in", element))], capacity=1)
        for slot in slots[1][element]:
            graph.add_edges_from([(("out", element), slot), (slot, "sink")], capacity=1)
    m1, m2 = (mk.TransversalMatroid(range(500), side) for side in slots)
    assert largest(m1, m2) == nx.maximum_flow_value(graph, "source", "sink")
