"""What a researcher needs for an algorithm of her own."""

import pickle
from fractions import Fraction

import pytest
from hypothesis import given, settings

import matroid_kernel as mk
from reductions import testing
from tests.truth import instances, subsets


def rebuilt(market):
    firms = market.firm_side
    return mk.Market(market.contracts, market.worker_side, firms, common_quotas=firms.common_quotas, model=market.model)


@given(instances(general=True))
def test_the_sides_tell_the_whole_market(instance):
    market = instance.market()
    workers, firms = market.worker_side, market.firm_side
    for held in subsets(market.contract_ids)[::2]:
        assert (workers.matroid.is_independent(held) and firms.matroid.is_independent(held)) == instance.feasible(held)
    stable = instance.stable_matchings()
    assert mk.approximate_max_kernel(workers.matroid, firms.matroid, workers.ranks, firms.ranks) in stable
    assert mk.find_kernel(workers.matroid, firms.matroid) == mk.solve(market, algorithm="tie-break").matching
    assert set(testing.all_stable_matchings(rebuilt(market))) == set(stable)


def test_agents_quotas_and_arrays_are_shown_and_cannot_be_changed():
    market = mk.Market.from_arrays(
        [0, 1, 2],
        [0, 0, 1],
        [0, 0, 0],
        [2, 0, 1],
        firm_capacity=[2, 1],
        firm_minimum=[1, 0],
        firm_group=[0, 0],
        group_capacity=[2],
        firm_quotas=mk.LaminarForm([-1], [1], [0, 0, -1]),
    )
    firms = market.firm_side
    assert firms[0] == mk.Agent([1, 0], 2, (mk.Quota((0, 1), 1),), minimum=1)
    assert firms.common_quotas == (mk.CommonQuota(2, (0, 1), (), [1, 2, 0]),)
    assert (7 in firms, list(firms), firms.laminar_form.limit.tolist()) == (False, [0, 1], [2, 1, 2, 1])
    for array, values in (
        (firms.agent_array, [0, 0, 1]),
        (firms.rank_array, [2, 0, 1]),
        (firms.minimum_array, [1, 0, 0, 0]),
    ):
        assert array.tolist() == values
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    assert firms.ranks[0] == 2
    assert mk.solve(pickle.loads(pickle.dumps(market))).matching == mk.solve(rebuilt(market)).matching == {1, 2}


def greedy_ties(market):
    return mk.find_kernel(market.worker_side.matroid, market.firm_side.matroid)


def test_a_function_gets_every_option_that_needs_no_help_from_it():
    market = mk.generators.hospitals(40, capacity=4, seed=2)
    for options in ({}, {"lottery": 3}, {"polish": True}, {"bound": True}):
        for each in (market, market.with_fixed([0])):
            own, ours = (mk.solve(each, algorithm=algorithm, **options) for algorithm in (greedy_ties, "tie-break"))
            assert (own.matching, own.upper_bound, own.algorithm) == (ours.matching, ours.upper_bound, "greedy_ties")
    with pytest.raises(mk.InputError, match="greedy_ties does not take weights"):
        mk.solve(market, algorithm=greedy_ties, weights="w")


@pytest.fixture
def pair():
    return mk.hospital_residents({"a": ["h"], "b": ["h"]}, {"h": ["a", "b"]}, 1)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (["e2"], "'e1' \\(a with h\\) blocks it"),
        (["e1", "e2"], "capacity of hospital 'h'"),
        (["e9"], "no contract 'e9'"),
        (None, "NoneType"),
    ],
)
def test_a_functions_matching_is_checked(pair, returned, message):
    with pytest.raises(mk.InputError, match=message):
        mk.solve(pair, algorithm=lambda market: returned)


def test_a_function_must_meet_minimums_and_its_claims_count_for_nothing(pair):
    needy = mk.hospital_residents({"a": ["h", "g"]}, {"h": ["a"], "g": ["a"]}, 1, minimums={"g": 1})
    with pytest.raises(mk.InputError, match="g has 0 of its minimum"):
        mk.solve(needy, algorithm=greedy_ties)
    assert mk.solve(needy, algorithm=lambda market: ["e2"], minimums="relaxed").blocking == ("e1",)
    assert not mk.solve(pair, algorithm=lambda market: mk.solve(market, bound=True)).optimal


def test_any_matching_becomes_a_result_that_says_what_it_is(pair, tmp_path):
    needy = mk.hospital_residents({"a": ["h"], "b": ["h"]}, {"h": ["a", "b"]}, 2, minimums=2)
    for result in (
        mk.Result.from_matching(pair, ["e2"]),
        mk.Result(pair, frozenset(["e2"]), "mine"),
        mk.solve(pair, algorithm=lambda market: mk.Result.from_matching(market, ["e2"]), bound=True),
        mk.Result.from_matching(needy, ["e2"]),
    ):
        assert (result.stability, result.blocking, result.optimal) == (None, ("e1",), False)
        assert mk.summarize(result).unplaced == ["a"]
        mk.write_report(result, tmp_path / "r.html")
        assert "It is not stable" in (tmp_path / "r.html").read_text()
    assert result.shortfall == 1
    assert mk.Result.from_matching(pair, ["e1"]).stability == "weak"


def test_a_matroid_over_workers_or_an_attribute():
    builder = mk.MarketBuilder()
    for rank, (worker, skill) in enumerate([("a", "x"), ("b", "x"), ("c", "y"), ("d", "z")]):
        builder.add_contract(worker, "lab", firm_rank=rank, skill=skill)
    market, skills = builder.build(), mk.PartitionMatroid("wxyz", [("yz", 1)])
    assert mk.solve(market.with_matroids(firms={"lab": skills}, over="skill")).by_partner == {"lab": ["a", "c"]}
    people = mk.OracleMatroid("abcde", lambda team: not {"a", "b"} <= team)
    assert mk.solve(market.with_matroids(firms={"lab": people}, over="worker")).by_partner == {"lab": ["a", "c", "d"]}
    for over, message in (("worker", "lacks the worker 'a'"), ("skil", "did you mean 'skill'"), ("id", "over=")):
        with pytest.raises(mk.InputError, match=message):
            market.with_matroids(firms={"lab": skills}, over=over)


def test_relabel():
    swapped = mk.relabel(mk.PartitionMatroid("abc", [("ab", 1)]), {"a": "c", "c": "a"})
    assert (swapped.order, swapped.is_independent(frozenset("bc")), swapped.is_independent(frozenset("ab"))) == (
        ("c", "b", "a"),
        False,
        True,
    )
    for names, message in (({"a": "b"}, "both be called 'b'"), ({"q": 1}, "not in the ground set")):
        with pytest.raises(mk.InputError, match=message):
            mk.relabel(swapped, names)


@pytest.mark.parametrize(
    ("strategy", "what", "least"),
    [
        (testing.markets(), len, 25),
        (testing.markets(ties=False), frozenset, 25),
        (testing.matroid_markets(), frozenset, 25),
    ],
)
def test_the_strategies_often_give_hard_cases(strategy, what, least):
    hard = []

    @settings(max_examples=100, derandomize=True)
    @given(strategy)
    def look(market):
        stable = testing.all_stable_matchings(market)
        assert mk.solve(market).matching in stable
        hard.append(len(set(map(what, stable))) > 1)

    look()
    assert sum(hard) >= least


@pytest.mark.parametrize(
    ("algorithm", "ratio", "contracts"), [("tie-break", "1/2", 3), (greedy_ties, "1/2", 3), ("approx", "2/3", 5)]
)
def test_the_search_finds_and_shrinks_the_worst_case(algorithm, ratio, contracts):
    worst = testing.find_worst_case(algorithm, tries=1000)
    assert (worst.ratio, len(worst.market.contracts)) == (Fraction(ratio), contracts)
    assert Fraction(worst.result.size, len(worst.largest)) == worst.ratio
    assert mk.is_stable(worst.market, worst.largest)
