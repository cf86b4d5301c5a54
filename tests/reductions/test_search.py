"""Pruning, the bound, `improve` and `exact` against brute force."""

import _thread
import random
import signal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroids as mk
from reductions import Market, generators, is_stable, solve, stable_marriage
from reductions.data.selection import select_contracts
from reductions.market.budget import Budget
from reductions.market.instance import data_of, market_of
from reductions.search.pruning import prune
from tests.truth import Instance, Party, instances, subsets, tight_instance


def pruned(market):
    return market_of(select_contracts(data_of(market), prune(data_of(market), Budget())))


def assert_pruning_keeps_the_stable_matchings(instance):
    smaller = pruned(instance.market())
    assert [held for held in subsets(smaller.contract_ids) if is_stable(smaller, held)] == instance.stable_matchings()


@given(instances() | instances(general=True))
def test_pruning_keeps_exactly_the_stable_matchings(instance):
    assert_pruning_keeps_the_stable_matchings(instance)


def test_pruning_keeps_them_in_crowded_markets_with_long_ties():
    chance = random.Random(0)
    for _ in range(150):
        contracts = [(e, chance.randrange(4), chance.randrange(4)) for e in range(10)]

        def party(own):
            quotas = [(chance.sample(own, len(own) // 2), 1)] * chance.randrange(2)
            return Party({e: int(chance.random() < 0.3) for e in own}, chance.choice([1, 1, 2]), quotas)

        sides = [{a: party([c[0] for c in contracts if c[at] == a]) for a in range(4)} for at in (1, 2)]
        assert_pruning_keeps_the_stable_matchings(Instance(contracts, *sides))


def test_pruning_counts_rivals_where_no_single_contract_is_safe():
    market = stable_marriage({"a": [["x", "y"], "z"], "b": [["x", "y"]]}, None)
    assert [(c.worker, c.firm) for c in market.contracts if c not in pruned(market).contracts] == [("a", "z")]


def test_pruning_sees_a_full_region():
    rows = np.arange(3)
    market = Market.from_arrays(rows, rows, 0 * rows, rows, firm_group=[0, 0, 0], group_capacity=2)
    assert list(pruned(market).contract_ids) == [0, 1]


def test_one_held_contract_may_excuse_a_shortfall_of_several_rivals():
    contracts = [(0, "a", "y"), (1, "b", "y"), (2, "b", "x"), (3, "a", "x"), (4, "a", "y"), (5, "b", "x")]
    workers = {"a": Party({0: 0, 3: 0, 4: 1}), "b": Party({1: 0, 2: 1, 5: 0}, 2)}
    firms = {"x": Party({2: 1, 3: 0, 5: 1}, 2), "y": Party({0: 0, 1: 0, 4: 0}, 2)}
    assert_pruning_keeps_the_stable_matchings(Instance(contracts, workers, firms))


@given(instances() | instances(general=True), st.sampled_from(["auto", "incremental"]))
def test_the_bound_holds_and_improve_is_stable_and_never_smaller(instance, engine):
    market, stable = instance.market(), instance.stable_matchings()
    start, improved = solve(market, bound=True), solve(market, algorithm="improve", engine=engine)
    assert improved.matching in stable
    assert (
        start.size <= improved.size <= len(stable[-1]) <= improved.upper_bound == start.upper_bound <= 1.5 * start.size
    )
    assert improved.optimal == (improved.size == improved.upper_bound)
    assert solve(market, algorithm="tie-break", bound=True).upper_bound == start.upper_bound
    alive = pruned(market).contract_ids
    assert start.upper_bound == min(3 * start.size // 2, max(len(x) for x in subsets(alive) if instance.feasible(x)))


@given(instances() | instances(general=True), st.lists(st.sampled_from([-2, 0, 0.25, 1, 3]), min_size=9, max_size=9))
def test_exact_equals_brute_force_for_size_weight_and_minimum(instance, numbers):
    market, stable = instance.market(), instance.stable_matchings()
    weights = dict(zip(market.contract_ids, numbers))
    largest = solve(market, algorithm="exact", iterations=0)
    smallest = solve(market, algorithm="exact", minimize=True)
    heaviest = solve(market, algorithm="exact", weights=weights)
    for result in (largest, smallest, heaviest):
        assert result.optimal
        assert result.matching in stable
    assert (smallest.size, largest.size, largest.upper_bound) == (len(stable[0]), len(stable[-1]), len(stable[-1]))
    best_weight = max(sum(weights[e] for e in held) for held in stable)
    assert heaviest.objective == heaviest.objective_bound == sum(weights[e] for e in heaviest.matching) == best_weight


@pytest.mark.parametrize("algorithm", ["improve", "exact"])
@pytest.mark.parametrize("as_oracle", [False, True])
def test_the_tight_case_is_repaired(algorithm, as_oracle):
    market = tight_instance().market()
    if as_oracle:
        market = market.with_matroids(firms={"f1": mk.OracleMatroid(["e1", "e2"], lambda held: len(held) <= 1)})
    result = solve(market, algorithm=algorithm)
    assert (result.matching, result.optimal) == ({"e1", "e3", "e5"}, True)


def crowded(seed, size=3000):
    rng = np.random.default_rng(seed)
    worker, firm = np.arange(size) // 4, rng.integers(0, size // 8, size)
    return Market.from_arrays(
        worker,
        firm,
        rng.integers(0, 3, size),
        rng.integers(0, 6, size),
        worker_capacity=2,
        firm_capacity=4,
        firm_group=np.arange(size // 8) // 3,
        group_capacity=11,
        firm_quotas=mk.LaminarForm([-1] * (size // 8), [2] * (size // 8), np.where(worker % 2, firm, -1)),
    )


@pytest.mark.parametrize("seed", range(5))
def test_local_moves_keep_nested_many_to_many_markets_stable_and_are_repeatable(seed):
    market = crowded(seed)
    first, second = (solve(market, algorithm="improve", iterations=40_000, seed=seed) for _ in range(2))
    assert first.matching == second.matching
    assert is_stable(market, first.matching)
    assert solve(market).size < first.size <= first.upper_bound


@pytest.mark.parametrize("algorithm", ["improve", "exact"])
def test_no_time_at_all_still_gives_a_stable_matching_and_a_bound(algorithm):
    result = solve(crowded(0), algorithm=algorithm, time_limit=0)
    assert is_stable(result.market, result.matching)
    assert result.size < result.upper_bound
    assert not result.optimal


def test_ctrl_c_returns_the_best_so_far():
    market, seen = crowded(0), []

    def progress(state):
        seen.append(state.size)
        if seen[-1] > seen[0]:
            raise KeyboardInterrupt

    result = solve(market, algorithm="improve", time_limit=100, progress=progress)
    assert (result.interrupted, result.size) == (True, seen[-1])
    assert is_stable(market, result.matching)


@pytest.fixture
def ctrl_c_is_heard():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_is_heard")
def test_ctrl_c_stops_cp_sat():
    market, calls = crowded(0), []

    def progress(_):
        calls.append(None)
        if len(calls) == 2:  # the first report comes before the solver starts
            _thread.interrupt_main()

    result = solve(market, algorithm="exact", minimize=True, time_limit=100, progress=progress)
    assert result.interrupted
    assert is_stable(market, result.matching)
    assert result.objective_bound <= result.objective == result.size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimize": True}, "need the algorithm exact"),
        ({"iterations": 5}, "improve and exact"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"seed": -1}, "seed"),
        ({"algorithm": "exact", "weights": {"e1": 1}}, "'e2' has no weight"),
        ({"algorithm": "exact", "weights": [1, 2, 3, 4, float("inf")]}, "finite number"),
        ({"algorithm": "exact", "weights": "pay"}, "no attribute 'pay'"),
        ({"algorithm": "strategy-proof-approx", "proposing": "firms"}, "workers propose"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mk.InputError, match=message):
        solve(tight_instance().market(), **options)


def test_a_missing_extra_names_the_install_command(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(mk.MissingExtraError, match=r'pip install "\.\[exact\]"'):
        solve(tight_instance().market(), algorithm="exact")


@pytest.mark.parametrize("seed", range(4))
def test_lazy_cuts_reach_the_optima_of_the_quota_model(seed):
    market = generators.hospitals(12, capacity=2, list_length=3, tie_density=0.6, seed=seed)
    own = {firm: [c.id for c in market.contracts if c.firm == firm] for firm in market.firms}
    oracles = {firm: mk.OracleMatroid(contracts, lambda held: len(held) <= 2) for firm, contracts in own.items()}
    weights = np.random.default_rng(seed).integers(-3, 9, len(market.contracts))
    for options in ({"iterations": 0}, {"minimize": True}, {"weights": weights}):
        plain, lazy = (solve(m, algorithm="exact", **options) for m in (market, market.with_matroids(firms=oracles)))
        assert (lazy.optimal, lazy.objective or lazy.size) == (True, plain.objective or plain.size)
        assert is_stable(market, lazy.matching)


@pytest.mark.parametrize("algorithm", ["improve", "exact"])
def test_ctrl_c_in_the_flow_of_a_one_sided_market_leaves_the_matching_of_approx(algorithm, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("reductions.search.one_sided.best_by_flow", interrupted)
    market = generators.schools(30, list_length=2, priority_classes=1)
    result = solve(market, algorithm=algorithm)
    assert (result.interrupted, result.optimal, result.matching) == (True, False, solve(market).matching)
