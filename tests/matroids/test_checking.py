import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroids as mk
from tests.truth import subsets


def assert_witnessed(matroid, report):
    first, second = report.witnesses
    assert matroid.is_independent(second)
    if report.axiom == "hereditary":
        assert first < second
        assert not matroid.is_independent(first)
    else:
        assert matroid.is_independent(first)
        assert len(first) < len(second)
        assert not any(matroid.is_independent(first | {element}) for element in second - first)


@given(st.sets(st.sampled_from(subsets(range(4)))), st.booleans())
def test_the_exhaustive_verdict_is_that_of_the_axioms(family, close_downward):
    if close_downward:
        family = {part for member in family for part in subsets(member)}
    expected = (
        frozenset() in family
        and all(part in family for member in family for part in subsets(member))
        and all(any(s | {e} in family for e in t - s) for s in family for t in family if len(s) < len(t))
    )
    matroid = mk.OracleMatroid(range(4), family.__contains__)
    report = mk.check_matroid(matroid)
    assert (bool(report), report.exhaustive) == (expected, True)
    if report.axiom not in (None, "empty"):
        assert_witnessed(matroid, report)


@pytest.mark.parametrize("size", [8, 200])
@pytest.mark.parametrize(
    ("axiom", "oracle"),
    [
        ("exchange", lambda subset: sum(1 + e % 3 for e in subset) <= 6),
        ("exchange", lambda subset: len(subset & {1, 2}) <= 1 and len(subset & {2, 3}) <= 1),
        ("hereditary", lambda subset: 1 not in subset or 2 in subset),
        ("hereditary", lambda subset: len(subset) != 2),
    ],
    ids=["knapsack", "crossing quotas", "needs a partner", "no pairs"],
)
def test_families_that_are_no_matroids_are_caught_with_small_witnesses(size, axiom, oracle):
    matroid = mk.OracleMatroid(range(size), oracle)
    report = mk.check_matroid(matroid)
    assert (report.axiom, report.exhaustive) == (axiom, size == 8)
    assert_witnessed(matroid, report)
    assert max(map(len, report.witnesses)) <= 6


class AtMostTwo:
    def __init__(self, size):
        self.order = list(range(size))

    def is_independent(self, subset):
        return len(subset) <= 2


class ForgetfulSet:
    def __init__(self):
        self.held = set()
        self.add, self.remove = self.held.add, self.held.remove

    def can_add(self, element):
        return len(self.held) < 2

    def circuit(self, element):
        return sorted(self.held)[:1]


@pytest.mark.parametrize("size", [6, 60])
@pytest.mark.parametrize(
    ("capability", "lie"),
    [
        ("laminar_form", lambda m: mk.LaminarForm([-1], [3], [0] * len(m.order))),
        ("laminar_form", lambda m: mk.LaminarForm([-1], [2], [0])),
        ("components", lambda m: [mk.UniformMatroid(m.order[:3], 2), mk.UniformMatroid(m.order[3:], 2)]),
        ("components", lambda m: [mk.UniformMatroid(m.order[:3], 2)]),
        ("independent_set", lambda m: mk.independent_set(mk.UniformMatroid(m.order, 1))),
        ("independent_set", lambda m: ForgetfulSet()),
    ],
)
def test_a_capability_that_lies_is_caught(size, capability, lie):
    assert mk.check_matroid(AtMostTwo(size))
    assert mk.check_matroid(type("Liar", (AtMostTwo,), {capability: lie})(size)).axiom == capability


def test_the_report_says_which_check_it_was():
    assert "all 64 subsets" in str(mk.check_matroid(AtMostTwo(6)))
    assert "no proof" in str(mk.check_matroid(AtMostTwo(13)))
    with pytest.raises(mk.TooLargeError, match="at most 20"):
        mk.check_matroid(AtMostTwo(21), exhaustive=True)
