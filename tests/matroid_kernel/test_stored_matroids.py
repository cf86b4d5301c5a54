"""Every class and operation goes to JSON and comes back as the same matroid."""

import json
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroid_kernel as mk
from matroids.testing import ordered_matroids
from tests.truth import instances, subsets


def assert_same(one, other):
    assert list(one.order) == list(other.order)
    assert [one.is_independent(each) for each in subsets(one.order)] == [
        other.is_independent(each) for each in subsets(one.order)
    ]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("stored") / "file.json"


def read_back(matroid, path):
    mk.write_kernel_problem(matroid, mk.UniformMatroid(matroid.order, None), path)
    return mk.read_kernel_problem(path)[0]


OPERATIONS = [
    lambda m: m,
    mk.dual,
    lambda m: mk.truncate(m, 2),
    lambda m: mk.restrict(m, m.order[1:]),
    lambda m: mk.contract(m, m.order[:2]),
    lambda m: mk.reorder(m, m.order[::-1]),
    lambda m: mk.relabel(m, lambda element: frozenset([element, "x"])),
    lambda m: mk.ParallelExtension(m, {e: [(e, 1.5), (e, None)] for e in m.order[:1]}),
    lambda m: (
        mk.DirectSum([m, mk.BasesMatroid([f"n{len(m.order)}"], [[]])]) if f"n{len(m.order)}" not in m.order else m
    ),
]


@given(ordered_matroids(), st.lists(st.sampled_from(OPERATIONS), max_size=3))
def test_a_bare_problem(path, matroid, operations):
    for operation in operations:
        matroid = operation(matroid)
    assert_same(matroid, read_back(matroid, path))


def test_each_class_comes_back_as_itself_and_not_by_its_bases(path):
    wheel, many = nx.wheel_graph(40), range(40)
    for matroid in (
        mk.UniformMatroid(many, 20),
        mk.PartitionMatroid(many, [(range(30), 15)]),
        mk.LaminarMatroid(many, [(many, 20), (range(9), 2)]),
        mk.GraphicMatroid(wheel.edges, wheel),
        mk.Gammoid(many, wheel, range(0, 40, 2)),
        mk.TransversalMatroid(many, {e: [("slot", e // 2), "any"] for e in many}),
        mk.LinearMatroid(many, {e: [Fraction(e, 7) ** power for power in range(12)] for e in many}),
        mk.LinearMatroid(many, {e: [e**power for power in range(12)] for e in many}, prime=13),
    ):
        again, other = read_back(matroid, path), mk.UniformMatroid(matroid.order[::-1], 30)
        assert type(again) is type(matroid)
        assert mk.find_kernel(again, other) == mk.find_kernel(matroid, other)
        assert mk.rank(read_back(mk.truncate(mk.dual(matroid), 5), path)) == 5
        assert '"bases"' not in path.read_text()


@given(instances(general=True))
def test_as_an_agents_constraint_and_as_a_whole_side(path, instance):
    market = instance.market()
    mk.write(market, path)
    again = mk.read(path)
    for held in subsets(market.contract_ids)[::3]:
        assert (not mk.check_stability(again, held).violations) == instance.feasible(held)
    assert mk.solve(again).matching == mk.solve(market).matching
    assert_same(market.firm_side.matroid, read_back(market.firm_side.matroid, path))


def test_an_oracle_is_saved_by_its_bases_if_it_is_small_and_a_matroid(path):
    class Stricter(mk.UniformMatroid):
        def is_independent(self, subset):
            return len(subset) <= 1

    market = mk.hospital_residents({"a": ["h"], "b": ["h"]}, None, 2)
    (notice,) = mk.write(
        market.with_matroids(firms={"h": mk.OracleMatroid("ab", lambda s: len(s) < 2)}, over="worker"), path
    )
    assert "by its bases" in notice
    assert (json.loads(path.read_text())["format"], mk.solve(mk.read(path)).size) == ("matroid-kernel/2", 1)
    assert mk.rank(read_back(Stricter("abc", 3), path)) == 1
    large = mk.OracleMatroid(range(60), lambda subset: len(subset) <= 30)
    assert mk.rank(read_back(mk.restrict(large, range(4)), path)) == 4
    with pytest.raises(mk.TooLargeError, match="60 elements and rank 30"):
        read_back(large, path)
    with pytest.raises(mk.NotAMatroidError):
        read_back(mk.OracleMatroid([3, 2, 1], lambda days: sum(days) <= 3), path)
    with pytest.raises(mk.InputError, match="relabel"):
        read_back(mk.UniformMatroid([object], 1), path)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"type": "os.system", "elements": []}, "type must be one of"),
        ({"type": "uniform", "elements": [1], "limit": "__import__('os')"}, "whole number"),
        ({"type": "uniform", "elements": [{"a": 1}], "limit": 1}, "a name must be"),
        ({"type": "graphic", "elements": [1]}, "must be \\[u, v\\]"),
        ({"type": "graphic", "elements": [[1, 2], [1, 2, 3]]}, "not an edge|must be"),
        ({"type": "linear", "elements": [1], "vectors": [["1e999999999"]], "prime": None}, "use integers"),
        ({"type": "transversal", "elements": [1, 2], "slots": [[1]]}, "1 entries"),
        ({"type": "dual", "elements": [1]}, "lacks the key 'of'"),
        (
            {"type": "view", "elements": [1], "originals": [2], "of": {"type": "graphic", "elements": []}},
            "originals has 2",
        ),
    ],
)
def test_a_bad_entry_is_named_with_its_line(path, entry, message):
    path.write_text(f'{{"format": "matroid-kernel/2", "m2": 0,\n"m1": {json.dumps(entry)}}}')
    with pytest.raises(mk.InputError, match=f"line 2: .*({message})"):
        mk.read_kernel_problem(path)
