"""`compare`, `chances`, the mean choices and `generators.schools`, against figures that are worked out apart."""

import gc
import math
import pickle
import statistics
import weakref
from collections import Counter
from functools import partial
from itertools import combinations, permutations

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy.stats import chisquare

import matroid_kernel as mk


def test_mean_choices_count_ties_once_and_leave_out_the_unplaced():
    market = mk.hospital_residents(
        {"a": [["x", "y"], "z"], "b": ["y", "x"], "c": ["x"], "d": ["z"]},
        {"x": ["b", "a", "c"], "y": ["a", "b"], "z": [["a", "d"]]},
        {"x": 1, "y": 0, "z": 2},
    )
    summary = mk.summarize(mk.solve(market))
    assert summary.result.assignment == {"a": "z", "b": "x", "d": "z"}
    assert summary.result.mean_choice == summary.mean_choice == 5 / 3
    assert summary.firm_mean_choice == 1
    nobody = mk.summarize(mk.Result.from_matching(market, []))
    assert math.isnan(nobody.mean_choice)
    assert math.isnan(nobody.firm_mean_choice)
    assert mk.summarize(mk.Result.from_matching(market, ["e6", "e7"])).firm_mean_choice == 2


def first_come(market):
    """Each worker in turn takes her first firm that is empty."""
    taken = {}
    for contract in market.contracts:
        if contract.worker not in taken and contract.firm not in {other.firm for other in taken.values()}:
            taken[contract.worker] = contract
    return [contract.id for contract in taken.values()]


def towns(seeds):
    return (mk.generators.schools(9, schools=7, capacity=1, list_length=3, seed=seed) for seed in seeds)


def figures_by_definition(market, matching):
    held = [market.contract(contract) for contract in matching]
    choices = [market.worker_preferences(contract.worker).index(contract.id) + 1 for contract in held]

    def gains(listed, contract):
        return not any(other in matching for other in listed[: listed.index(contract.id) + 1])

    blocking = sum(
        gains(market.worker_preferences(contract.worker), contract)
        and gains(market.firm_preferences(contract.firm), contract)
        for contract in market.contracts
    )
    return len(held), statistics.mean(choices), choices.count(1), blocking


def test_compare_gives_the_means_and_standard_errors_of_the_definitions():
    comparison = mk.compare(towns(range(30)), ["approx", first_come])
    assert list(comparison) == ["approx", "first_come"]
    for name, matching_of in (("approx", lambda market: mk.solve(market).matching), ("first_come", first_come)):
        samples = zip(*(figures_by_definition(market, matching_of(market)) for market in towns(range(30))))
        for estimate, sample in zip(comparison[name].values(), samples, strict=True):
            assert estimate == pytest.approx((statistics.mean(sample), statistics.stdev(sample) / math.sqrt(30), 30))
    assert comparison["first_come"]["blocking_pairs"].mean > 1
    frame = comparison.to_dataframe()
    assert frame.loc["first_come", "placed_se"] == comparison["first_come"]["placed"].standard_error
    assert list(frame["markets"]) == [30, 30]


def test_parts_pool_to_the_whole():
    parts = [mk.compare(towns(seeds), ["approx", first_come]) for seeds in (range(1), range(1, 8), range(8, 20))]
    pooled = mk.Comparison.pooled(pickle.loads(pickle.dumps(parts)))
    whole = mk.compare(towns(range(20)), ["approx", first_come])
    assert np.allclose(pooled.to_dataframe(), whole.to_dataframe())
    with pytest.raises(mk.InputError, match="part 1 is no comparison of the same"):
        mk.Comparison.pooled([whole, mk.compare(towns([0]), "approx")])


def test_compare_holds_one_market_at_a_time():
    alive = weakref.WeakSet()

    def watched():
        for market in towns(range(6)):
            gc.collect(1)
            assert len(alive) <= 1
            alive.add(market)
            yield market

    assert mk.compare(watched(), ["approx"], lottery=0).markets == 6


def test_labels_are_unique_and_stay_text(capsys):
    firms_first = partial(mk.solve, proposing="firms")
    assert list(mk.compare(towns([0]), [mk.solve, firms_first])) == ["solve", "solve (2)"]
    comparison = mk.compare(towns(range(3)), {"<b>$x_$\x1b": "approx"}, progress=True)
    assert "markets" in capsys.readouterr().err
    assert "<b>" not in comparison._repr_html_()
    assert "\x1b" not in str(comparison)
    matplotlib.use("agg")
    chart = comparison.plot()
    chart.canvas.draw()
    assert chart.axes[0].lines[0].get_xdata()[0] == comparison["<b>$x_$\x1b"]["placed"].mean
    pyplot.close(chart)
    mk.compare(towns([0]), ["approx"])
    assert not capsys.readouterr().err


def test_in_a_terminal_the_bar_comes_late_and_loses_no_market(monkeypatch, capsys):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    for seconds, is_shown in ((1000, False), (-1, True)):
        monkeypatch.setattr("reductions.simulation.trials._SECONDS_BEFORE_A_BAR", seconds)
        assert mk.compare(list(towns(range(4))), ["approx"]).markets == 4
        assert ("1/4" in capsys.readouterr().err) == is_shown


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        ((4.9312, 0.0512, 9), "4.931 ± 0.051"),
        ((12345.6, 123, 9), "12,346 ± 123"),
        ((100, 0, 9), "100 ± 0"),
        ((1.23456, 0.00003, 9), "1.234560 ± 0.000030"),
    ],
)
def test_an_estimate_shows_two_digits_of_its_error(estimate, text):
    assert str(mk.Estimate(*estimate)) == text


@pytest.mark.parametrize(
    ("markets", "algorithms", "message"),
    [
        (next(towns([0])), ["approx"], "list or a generator of markets, not Market"),
        ([], ["approx"], "no markets"),
        ([None], ["approx"], "market 0 is no Market"),
        ([], [], "no algorithms"),
        ([], ["aprox"], "did you mean 'approx'"),
        ([], {"approx"}, "not set"),
        (list(towns([0])), [lambda market: market.contract_ids], "no matching.*\n.*for <lambda> on market 0"),
    ],
)
def test_what_cannot_be_compared_is_refused(markets, algorithms, message):
    with pytest.raises(mk.InputError, match=message):
        mk.compare(markets, algorithms)


@pytest.mark.parametrize(
    ("per_firm", "exact"), [(False, {"y": 2 / 3, "x": 0}), (True, {"y": 1 / 2, "x": 1 / 6})], ids=["single", "multiple"]
)
def test_chances_are_near_those_of_all_orders(per_firm, exact):
    market = mk.hospital_residents({"a": ["x", "y"], "b": ["x", "y"], "c": ["y", "x"]}, None, 1)
    shares = mk.chances(market, "tie-break", 900, lottery=mk.Lottery(0, per_firm))
    assert shares.standard_error == 1 / 60
    assert shares.by_worker["c"] == pytest.approx(exact, abs=3 * shares.standard_error)
    assert sum(shares.values()) == pytest.approx(2)
    assert max(shares.standard_errors.values()) <= shares.standard_error


def test_chances_and_compare_use_the_seeds_in_turn():
    market = mk.generators.schools(12, schools=4, capacity=2, priority_classes=1)
    results = [mk.solve(market, lottery=seed) for seed in range(5 * 10**9, 5 * 10**9 + 10)]
    held = Counter(contract for result in results for contract in result.matching)
    shares = mk.chances(market, "approx", 10, lottery=5)
    assert shares == {contract: held[contract] / 10 for contract in market.contract_ids}
    assert list(shares.to_dataframe()["chance"]) == list(shares.values())
    assert pickle.loads(pickle.dumps(shares)).draws == 10
    estimate = mk.compare([market] * 10, ["approx"], lottery=5)["approx"]["mean_choice"]
    assert estimate.mean == pytest.approx(statistics.mean(result.mean_choice for result in results))
    assert estimate.standard_error > 0
    with pytest.raises(mk.InputError, match="draws must be at least 1"):
        mk.chances(market, "approx", 0)


def lists_of(market, length):
    frame = market.to_dataframe().sort_values(["worker", "worker_rank"])
    return frame["firm"].to_numpy().reshape(-1, length)


@pytest.mark.parametrize(
    ("model", "dispersion", "length"),
    [("mallows", 0.6, 5), ("mallows", 0.6, 2), ("mallows", 1, 3), ("uniform", 1, 2), ("uniform", 1, 3)],
)
def test_lists_have_the_distribution_of_their_model(model, dispersion, length):
    weights = Counter()
    for order in permutations(range(5)):
        weights[order[:length]] += dispersion ** sum(first > second for first, second in combinations(order, 2))
    settings = {"dispersion": dispersion} if model == "mallows" else {}
    market = mk.generators.schools(30_000, schools=5, list_length=length, preferences=model, **settings)
    seen = Counter(map(tuple, lists_of(market, length).tolist()))
    expected = 30_000 * np.array(list(weights.values())) / sum(weights.values())
    assert chisquare([seen[order] for order in weights], expected).pvalue > 0.001


@pytest.mark.parametrize("model", ["common-value", "mallows"])
def test_at_the_extreme_all_agree_on_both_sides(model):
    extreme = {"dispersion": 0} if model == "mallows" else {"correlation": 1}
    with pytest.raises(mk.InputError, match=f"is for the model {model}"):
        mk.generators.schools(30, **extreme)
    market = mk.generators.schools(30, schools=6, preferences=model, priorities=model, **extreme)
    assert len(set(map(tuple, lists_of(market, 6).tolist()))) == 1
    assert (market.to_dataframe().groupby("worker")["firm_rank"].nunique() == 1).all()


def test_correlation_makes_students_agree_more():
    def share_of_the_favourite(correlation):
        market = mk.generators.schools(2000, preferences="common-value", correlation=correlation, list_length=1)
        return np.bincount(lists_of(market, 1).ravel()).max() / 2000

    assert share_of_the_favourite(0) < 0.13 < share_of_the_favourite(0.3) < share_of_the_favourite(0.8)


def test_when_both_sides_go_by_distance_there_is_one_stable_matching():
    def count(model):
        market = mk.generators.schools(60, schools=60, preferences=model, priorities=model)
        return mk.stable_matchings(market).count()

    assert count("spatial") == 1 < count("uniform")


@pytest.mark.parametrize("model", ["uniform", "common-value", "mallows", "spatial"])
def test_short_lists_and_coarse_priorities_keep_the_order_of_the_fine_ones(model):
    settings = {"schools": 7, "preferences": model, "priorities": model, "list_length": 4}
    fine = mk.generators.schools(200, **settings)
    coarse = mk.generators.schools(200, **settings, priority_classes=3).to_dataframe()
    complete = mk.generators.schools(200, **settings | {"list_length": 9})
    if model != "mallows":  # which draws only as many places as are listed
        assert np.array_equal(lists_of(fine, 4), lists_of(complete, 7)[:, :4])
    assert set(coarse["firm_rank"]) == {1, 2, 3}
    in_fine_order = coarse.loc[fine.to_dataframe().sort_values("firm_rank").index]
    assert in_fine_order.groupby("firm")["firm_rank"].is_monotonic_increasing.all()
    assert not mk.summarize(mk.solve(fine)).has_ties
