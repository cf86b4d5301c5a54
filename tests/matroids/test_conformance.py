"""Every built-in class passes the suite that plug-ins use."""

import pytest
from hypothesis import strategies as st

import matroids as mk
from matroids import testing
from matroids.testing import MatroidConformance, ordered_matroids
from tests.truth import subsets


def by_bases(matroid):
    independent = [subset for subset in subsets(matroid.order) if matroid.is_independent(subset)]
    return mk.BasesMatroid(matroid.order, [subset for subset in independent if len(subset) == len(independent[-1])])


class TestLaminar(MatroidConformance):
    matroids = testing.laminar_matroids()


class TestPartition(MatroidConformance):
    matroids = testing.partition_matroids()


class TestUniform(MatroidConformance):
    matroids = testing.uniform_matroids()


class TestGammoid(MatroidConformance):
    matroids = testing.gammoids()


class TestTransversal(MatroidConformance):
    matroids = testing.transversal_matroids()


class TestGraphic(MatroidConformance):
    matroids = testing.graphic_matroids()


class TestLinear(MatroidConformance):
    matroids = testing.linear_matroids()


class TestBases(MatroidConformance):
    matroids = testing.linear_matroids().map(by_bases)


class TestOracle(MatroidConformance):
    matroids = testing.graphic_matroids().map(lambda m: mk.from_rank_function(m.order, lambda x: mk.rank(m, x)))


class TestDirectSum(MatroidConformance):
    matroids = st.builds(lambda *parts: mk.DirectSum(parts), ordered_matroids("abc"), ordered_matroids([None, (), 0]))


class TestParallelExtension(MatroidConformance):
    matroids = st.builds(
        mk.ParallelExtension,
        ordered_matroids("abcd") | st.builds(mk.DirectSum, st.tuples(ordered_matroids("ac"), ordered_matroids("bd"))),
        st.just({"a": [1, 2], "b": [3, 4, 5]}),
        st.permutations([1, 2, 3, 4, 5, "c", "d"]),
    )


class TestStackedOperations(MatroidConformance):
    matroids = ordered_matroids(range(7)).map(lambda m: mk.truncate(mk.dual(mk.contract(m, [0])), 3))


def test_the_suite_fails_a_class_that_is_no_matroid():
    class Knapsack(MatroidConformance):
        matroids = st.just(mk.OracleMatroid([1, 2, 3], lambda subset: sum(subset) <= 3))

    with pytest.raises(AssertionError, match="exchange fails"):
        Knapsack().test_axioms_and_capabilities()
