import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroids as mk
from kernel import check_kernel, find_kernel, is_kernel, run_kernel
from matroids.testing import laminar_matroids, ordered_matroids
from tests.truth import all_kernels, is_free, subsets

ELEMENTS = [None, (), "a", 1, (2, "b"), 3.5, "c"]
ENGINES = ["reference", "incremental", "compiled", "auto"]
mixed = ordered_matroids(ELEMENTS) | st.builds(
    mk.DirectSum, st.tuples(ordered_matroids(ELEMENTS[:3]), ordered_matroids(ELEMENTS[3:])), st.permutations(ELEMENTS)
)


def assert_first_optimal(m1, m2, engines):
    kernels = all_kernels(m1, m2)
    rank = {element: place for place, element in enumerate(m1.order)}
    runs = [run_kernel(m1, m2, engine=engine) for engine in engines]
    for run in runs:
        assert run.kernel in kernels
        assert run.kernel == find_kernel(m1, m2, engine=run.engine)
        assert not any(is_free(m1.is_independent, rank, run.kernel, e) for other in kernels for e in other - run.kernel)
    assert len({(run.kernel, run.proposals, run.rejections) for run in runs}) == 1


@given(mixed, mixed)
def test_any_two_matroids_give_the_m1_optimal_kernel(m1, m2):
    assert_first_optimal(m1, m2, ENGINES)


@given(laminar_matroids(ELEMENTS), laminar_matroids(ELEMENTS))
def test_laminar_matroids_give_it_on_every_engine(m1, m2):
    assert_first_optimal(m1, m2, ENGINES)


def random_laminar(chance, size, sets):
    parent = [chance.randint(-1, node - 1) if chance.random() < 0.9 else -1 for node in range(sets)]
    members = [[] for _ in parent]
    for element in range(size):
        node = chance.randint(-1, sets - 1)
        while node >= 0:
            members[node].append(element)
            node = parent[node]
    return mk.LaminarMatroid(
        chance.sample(range(size), size), [(m, chance.randint(0, 1 + len(m) // 2)) for m in members]
    )


@pytest.mark.parametrize("seed", range(40))
def test_engines_agree_on_larger_forests(seed):
    chance = random.Random(seed)
    m1, m2 = (random_laminar(chance, 400, chance.choice([3, 30, 150])) for _ in range(2))
    (kernel,) = {find_kernel(m1, m2, engine=engine) for engine in ENGINES}
    assert is_kernel(m1, m2, kernel)


@given(mixed, mixed)
def test_verification_matches_the_definition_with_true_witnesses(m1, m2):
    kernels = all_kernels(m1, m2)
    for subset in subsets(ELEMENTS)[::5] + kernels:
        report = check_kernel(m1, m2, subset)
        assert bool(report) == (subset in kernels)
        if report.dependent_in:
            assert report.dependent <= subset
            assert not (m1, m2)[report.dependent_in - 1].is_independent(report.dependent)
        for element in report.undominated:
            assert all(
                is_free(m.is_independent, {e: i for i, e in enumerate(m.order)}, subset, element) for m in (m1, m2)
            )


@pytest.mark.parametrize("engine", ENGINES)
def test_an_empty_ground_set(engine):
    assert find_kernel(mk.LaminarMatroid([], []), mk.DirectSum([]), engine=engine) == frozenset()


@pytest.mark.parametrize("engine", ["incremental", "compiled"])
def test_quotas_nested_deeper_than_the_recursion_limit(engine):
    size = 1200
    deep = mk.LaminarMatroid(range(size), [(range(top), (top + 1) // 2) for top in range(1, size + 1)])
    assert find_kernel(deep, mk.UniformMatroid(range(size), size), engine=engine) == set(range(0, size, 2))


class Outsider:
    """Only the two required members."""

    def __init__(self, order, limit):
        self.order, self.limit = order, limit

    def is_independent(self, subset):
        return len(subset) <= self.limit


def test_a_bare_class_works_on_either_side():
    plain, blocks = Outsider(list("dcba"), 1), mk.PartitionMatroid("abcd", [("ab", 1), ("cd", 1)])
    assert isinstance(plain, mk.OrderedMatroid)
    assert (find_kernel(plain, blocks), find_kernel(blocks, plain)) == ({"d"}, {"c"})
    assert find_kernel(blocks, plain, engine="compiled") == {"c"}


def test_a_plug_in_with_a_form_and_operations_on_quotas_run_compiled():
    plug_in = Outsider(list("dcba"), 2)
    plug_in.laminar_form = lambda: mk.LaminarForm([-1], [2], [0] * 4)
    nested = mk.LaminarMatroid("abcde", [("abe", 2), ("ab", 2)])
    derived = mk.reorder(mk.truncate(mk.contract(nested, "e"), 2), "bacd")
    assert find_kernel(derived, mk.dual(mk.restrict(plug_in, "abcd")), engine="compiled") == {"b", "c"}


@pytest.mark.parametrize("engine", ["reference", "incremental", "compiled"])
@pytest.mark.parametrize("error", [KeyError("mine"), TypeError("mine"), StopIteration("mine"), ValueError("mine")])
def test_an_oracles_exception_arrives_untouched(engine, error):
    def oracle(subset):
        raise error

    broken = mk.OracleMatroid("ab", oracle)
    for sides in [(broken, Outsider("ab", 1)), (Outsider("ab", 1), broken)]:
        with pytest.raises(type(error)) as caught:
            find_kernel(*sides, engine=engine)
        assert caught.value is error


@pytest.mark.parametrize("engine", ["reference", "incremental", "compiled"])
def test_an_erratic_oracle_never_hangs_and_is_often_noticed(engine):
    chance, noticed = random.Random(0), 0
    for _ in range(200):
        m1, m2 = (mk.OracleMatroid(chance.sample(range(12), 12), lambda _: chance.random() < 0.6) for _ in range(2))
        try:
            assert find_kernel(m1, m2, engine=engine) <= set(range(12))
        except mk.NotAMatroidError:
            noticed += 1
    assert noticed > 20


@pytest.mark.parametrize("engine", ["reference", "incremental"])
@given(m1=mixed, m2=mixed)
def test_a_trace_replays_to_the_kernel(engine, m1, m2):
    run = run_kernel(m1, m2, engine=engine, trace=True)
    proposed, rejected = ([e for action, e in run.steps if action == wanted] for wanted in ("propose", "reject"))
    assert (len(proposed), len(rejected)) == (run.proposals, run.rejections)
    assert set(proposed) - set(rejected) == run.kernel
    before = frozenset()
    for s, t, r in run.rounds:
        assert (s, t, r) == (mk.choice(m1, set(ELEMENTS) - before), mk.choice(m2, s | before), (s | before) - t)
        before = r
    assert bool(run.rounds) == (engine == "reference")


def test_oracle_calls_are_counted_truly_and_the_incremental_engine_makes_far_fewer():
    chance, calls = random.Random(0), []

    def bare(vertices):
        edges = [(*chance.sample(range(vertices), 2), key) for key in range(500)]
        graphic = mk.GraphicMatroid(edges, nx.MultiGraph([(*edge, {}) for edge in edges]))
        return mk.OracleMatroid(
            chance.sample(range(500), 500),
            lambda subset: calls.append(1) or graphic.is_independent(frozenset(edges[e] for e in subset)),
        )

    m1, m2 = bare(20), bare(16)
    slow, fast = (run_kernel(m1, m2, engine=engine) for engine in ("reference", "incremental"))
    assert slow.oracle_calls + fast.oracle_calls == len(calls)
    assert 8 * fast.oracle_calls <= slow.oracle_calls
    assert fast.steps == slow.rounds == ()


@pytest.mark.parametrize("engine", ENGINES)
def test_different_ground_sets_are_refused(engine):
    with pytest.raises(mk.InputError, match=r"'b' is in m1.order but not in m2.order"):
        find_kernel(mk.UniformMatroid("ab", 1), mk.UniformMatroid("ac", 1), engine=engine)
