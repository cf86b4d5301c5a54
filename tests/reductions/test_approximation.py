from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroids as mk
from kernel import find_kernel
from matroids.testing import ordered_matroids
from reductions import Agent, AuxiliaryInstance, Market, approximate_max_kernel, check_stability, solve
from tests.truth import Instance, Party, all_kernels, instances, subsets, tight_instance


def test_the_papers_two_lists_letter_for_letter():
    contracts = [(f"e{i}", "v" if i in (5, 7) else "w", "g" if i in (1, 6) else "f") for i in range(1, 8)]
    workers = {"w": Agent([["e2", "e6"], "e1", ["e3", "e4"]]), "v": Agent(["e5", "e7"])}
    firms = {"f": Agent(["e3", ["e2", "e4", "e7"], "e5"]), "g": Agent(["e1", "e6"])}
    lines = str(AuxiliaryInstance(Market(contracts, workers, firms))).splitlines()
    assert "P*_w: x_2 x_6 y_2 y_6 x_1 y_1 x_3 x_4 y_3 y_4 z_2 z_6 z_1 z_3 z_4" in lines
    assert "P*_f: z_3 y_3 z_2 z_4 z_7 y_2 y_4 y_7 z_5 y_5 x_3 x_2 x_4 x_7 x_5" in lines


def assert_guarantees(instance, engines):
    market, stable = instance.market(), instance.stable_matchings()
    for (algorithm, share), proposing in product([("approx", 2 / 3), ("tie-break", 1 / 2)], ["workers", "firms"]):
        (matching,) = {solve(market, algorithm=algorithm, engine=e, proposing=proposing).matching for e in engines}
        assert matching in stable
        assert len(matching) >= share * len(stable[-1])
    auxiliary = AuxiliaryInstance(market)
    assert auxiliary.project(find_kernel(auxiliary.workers, auxiliary.firms)) == solve(market).matching


@given(instances())
def test_quota_markets_are_stable_and_within_the_ratio_on_every_engine(instance):
    assert_guarantees(instance, ["reference", "incremental", "compiled"])


@given(instances(general=True))
def test_markets_with_any_matroids_are_too(instance):
    assert_guarantees(instance, ["reference", "incremental", "compiled", "auto"])


def test_every_short_path_keeps_the_ratios_and_some_reach_them():
    worst = {"approx": 1, "tie-break": 1}
    for length in (3, 5):
        for slopes, flip in product(product([-1, 0, 1], repeat=length - 1), [1, -1]):
            contracts = [(step, (step + 1) // 2, step // 2) for step in range(length)]
            sides = [{c[at]: Party({}) for c in contracts} for at in (1, 2)]
            for step, *ends in contracts:
                for side, name in zip(sides, ends):
                    side[name].rank[step] = slopes[step - 1] if side[name].rank else 0
            instance = Instance(contracts[::flip], *sides)
            best = len(instance.stable_matchings()[-1])
            for algorithm in worst:
                worst[algorithm] = min(worst[algorithm], solve(instance.market(), algorithm=algorithm).size / best)
    assert worst == {"approx": 2 / 3, "tie-break": 1 / 2}


def test_the_tight_case():
    assert solve(tight_instance().market()).matching == {"e2", "e4"}
    assert tight_instance().stable_matchings()[-1] == {"e1", "e3", "e5"}


@given(instances(general=True))
def test_the_stability_check_follows_the_definition(instance):
    market = instance.market()
    for held in subsets(market.contract_ids)[::3]:
        report = check_stability(market, held)
        assert (not report.violations) == instance.feasible(held)
        assert report.violations or list(report.blocking) == instance.blocking(held)


ranks = st.lists(st.sampled_from([-1.5, 0, 10**30, 10**30 + 1]), min_size=7, max_size=7).map(
    lambda r: dict(enumerate(r))
)


@given(ordered_matroids(range(7)), ordered_matroids(range(7)), ranks, ranks)
def test_two_bare_matroids_with_ties(m1, m2, ranks1, ranks2):
    kernels = all_kernels(m1, m2, [ranks1, ranks2])
    found = approximate_max_kernel(m1, m2, ranks1, ranks2)
    assert found in kernels
    assert 3 * len(found) >= 2 * len(kernels[-1])


def test_an_oracle_agent_sees_only_its_own_contracts():
    rng = np.random.default_rng(0)
    arrays = rng.integers(0, 200, 2000), rng.integers(0, 40, 2000), rng.integers(0, 3, 2000), rng.integers(0, 3, 2000)
    market, own, seen = Market.from_arrays(*arrays, firm_capacity=3), np.flatnonzero(arrays[1] == 7).tolist(), set()
    oracle = mk.OracleMatroid(own, lambda subset: seen.update(subset) or len(subset) <= 3)
    assert solve(market.with_matroids(firms={7: oracle})).matching == solve(market).matching
    assert seen
    assert seen <= set(own)
    quotas = market.with_matroids(firms={7: mk.UniformMatroid(own, 3)})
    assert solve(quotas, engine="compiled").matching == solve(market).matching


@pytest.mark.parametrize(("ranks2", "message"), [({"a": 0}, "no rank for 'b'"), ({"a": 0, "b": np.nan}, "not nan")])
def test_bad_ranks(ranks2, message):
    with pytest.raises(mk.InputError, match=message):
        approximate_max_kernel(mk.UniformMatroid("ab", 1), mk.UniformMatroid("ab", 1), {"a": 0, "b": 0}, ranks2)


def test_a_knapsack_agent_never_yields_an_unstable_answer_in_silence():
    noticed = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        market = Market.from_arrays(np.arange(6), [0] * 6, [0] * 6, rng.permutation(6))
        weight = rng.integers(1, 5, 6)
        knapsack = mk.OracleMatroid(range(6), lambda subset, weight=weight: weight[list(subset)].sum() <= 5)
        market = market.with_matroids(firms={0: knapsack})
        try:
            assert check_stability(market, solve(market).matching)
        except mk.NotAMatroidError:
            noticed += 1
    assert noticed


@given(instances(general=True))
def test_with_strict_lists_the_shortcut_gives_what_algorithm_1_does(instance):
    for party in [*instance.workers.values(), *instance.firms.values()]:
        party.rank = {name: (rank, name) for name, rank in party.rank.items()}
    for proposing in ("workers", "firms"):
        auto, full = (
            solve(instance.market(), engine=engine, proposing=proposing) for engine in ("auto", "incremental")
        )
        assert auto.matching == full.matching
