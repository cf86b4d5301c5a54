import re
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroids as mk
from matroids.checks import report as checking
from matroids.testing import ordered_matroids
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


def is_rank_function(rank, everything):
    bounded = all(0 <= rank(x) <= len(x) for x in everything)
    monotone = all(rank(x) <= rank(y) for x in everything for y in everything if x <= y)
    submodular = all(rank(x | y) + rank(x & y) <= rank(x) + rank(y) for x in everything for y in everything)
    return bounded and monotone and submodular


def assert_rank_witnessed(rank, report):
    first, second = report.witnesses
    if "submodular" in report.message:
        assert rank(first | second) + rank(first & second) > rank(first) + rank(second)
    elif "monotone" in report.message:
        assert first < second
        assert rank(first) > rank(second)
    else:
        assert first < second
        assert len(second - first) == 1
        assert rank(second) - rank(first) not in (0, 1)


@given(ordered_matroids(range(4)), st.dictionaries(st.sampled_from(subsets(range(4))), st.integers(-1, 1), max_size=3))
def test_the_exhaustive_verdict_on_a_rank_function_is_that_of_the_rank_axioms(matroid, errors):
    table = {subset: mk.rank(matroid, subset) + errors.get(subset, 0) for subset in subsets(range(4))}
    report = mk.check_matroid(mk.from_rank_function(range(4), table.get))
    assert bool(report) == is_rank_function(table.get, list(table))
    if report.axiom == "rank":
        assert_rank_witnessed(table.get, report)


@pytest.mark.parametrize("size", [8, 200])
@pytest.mark.parametrize(
    ("of_large_sets", "words"),
    [(1, "must add 0 or 1"), (2.5, "must add 0 or 1"), (4, "must add 0 or 1"), (3, "not submodular")],
)
def test_a_wrong_rank_is_caught_though_its_independent_sets_are_a_matroid(size, of_large_sets, words):
    def rank(subset):
        return min(len(subset), 2) if len(subset) < 6 else of_large_sets

    assert mk.check_matroid(mk.OracleMatroid(range(size), lambda subset: rank(subset) == len(subset)), samples=5)
    sage = SimpleNamespace(rank=rank, groundset=lambda: range(size))
    for matroid in (mk.from_rank_function(range(size), rank), mk.from_sage(sage, range(size))):
        report = mk.check_matroid(matroid, samples=10)
        assert report.axiom == "rank"
        assert words in report.message
        assert_rank_witnessed(rank, report)


def test_a_rank_that_is_not_monotone_is_caught():
    def rank(subset):
        return 1 if subset == {0, 1, 2} else len({element // 2 for element in subset})

    report = mk.check_matroid(mk.from_rank_function(range(3), rank))
    assert "not monotone" in report.message
    assert_rank_witnessed(rank, report)


def test_a_rank_must_be_a_function():
    with pytest.raises(mk.InputError, match="rank must be a function"):
        mk.from_rank_function("ab", 2)


class Slow(AtMostTwo):
    """Each test, and each new set, takes one second of a clock of its own."""

    seconds = 0

    def __init__(self, size, monkeypatch, limit_of_its_set=2):
        super().__init__(size)
        self.limit_of_its_set = limit_of_its_set
        monkeypatch.setattr("matroids.checks.timing._now", lambda: self.seconds)

    def is_independent(self, subset):
        self.seconds += 1
        return super().is_independent(subset)

    def independent_set(self):
        self.seconds += 1
        return mk.independent_set(mk.UniformMatroid(self.order, self.limit_of_its_set))


@pytest.mark.parametrize("time_limit", [0, 50, 500])
@pytest.mark.parametrize("size", [12, 200])
def test_a_time_limit_is_used_and_kept(monkeypatch, size, time_limit):
    matroid = Slow(size, monkeypatch)
    report = mk.check_matroid(matroid, samples=10**9, time_limit=time_limit)
    assert time_limit <= matroid.seconds <= time_limit + 2
    assert report
    assert report.timed_out
    assert not report.exhaustive
    assert "no proof" in report.message


def test_a_report_counts_what_the_time_allowed(monkeypatch):
    finished = []
    sample = checking.search_by_sampling
    monkeypatch.setattr(checking, "search_by_sampling", lambda *arguments: finished.append(sample(*arguments)))
    report = mk.check_matroid(Slow(200, monkeypatch), time_limit=5000)
    assert 0 < len(finished) < 60
    assert re.search(rf"allowed {len(finished)} of 60 samples of the axioms, [1-9]\d? of 61 random walks", str(report))


def test_slow_axioms_leave_time_for_the_capabilities(monkeypatch):
    report = mk.check_matroid(Slow(200, monkeypatch, limit_of_its_set=3), samples=10**9, time_limit=1000)
    assert (report.axiom, report.timed_out) == ("independent_set", False)


def test_a_time_limit_that_is_not_reached_changes_nothing(monkeypatch):
    slow = Slow(6, monkeypatch)
    assert mk.check_matroid(slow, time_limit=1000) == mk.check_matroid(slow)
    with pytest.raises(mk.InputError, match="time_limit must be"):
        mk.check_matroid(AtMostTwo(6), time_limit=-1)
