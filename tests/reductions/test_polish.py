"""Polishing, and markets in which one side ties everyone, against brute force and scipy."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroid_kernel as mk
from reductions import Market, generators, hospital_residents, is_stable, solve, stable_marriage, summarize
from reductions.market.instance import data_of
from tests.reductions import textbook
from tests.truth import Instance, Party, instances, tight_instance


def plain_instance(chance, firm_ranks=3):
    pairs = [(w, f) for w in range(5) for f in chance.sample(range(4), chance.randint(1, 3))][:11]
    contracts = [(number, *pair) for number, pair in enumerate(pairs)]

    def side(at, ranks, capacities):
        own = {a: [c[0] for c in contracts if c[at] == a] for a in range(5)}
        return {a: Party({e: chance.randrange(ranks) for e in own[a]}, chance.choice(capacities)) for a in own}

    return Instance(contracts, side(1, 3, [1]), side(2, firm_ranks, [1, 1, 2]))


def ranks_held(parties, held):
    return [sorted(party.rank[e] for e in held & party.rank.keys()) for party in parties.values()]


def is_no_worse(parties, new, old):
    """Each holds as many, and her k-th best is as good."""
    pairs = zip(ranks_held(parties, new), ranks_held(parties, old))
    return all(len(now) >= len(then) and all(a <= b for a, b in zip(now, then)) for now, then in pairs)


def with_oracles(instance):
    firms = {name: mk.OracleMatroid(list(party.rank), party.feasible) for name, party in instance.firms.items()}
    return instance.market().with_matroids(firms=firms)


@pytest.mark.parametrize("way", ["flows first", "cycles alone", "oracles"])
def test_with_plain_capacities_no_stable_matching_is_better_for_one_worker_and_no_worse_for_any(way, monkeypatch):
    if way == "cycles alone":
        monkeypatch.setattr("reductions.search.polish._FLOWS_UP_TO", 0)
    chance, changed = random.Random(0), 0
    for _ in range(250):
        instance = plain_instance(chance, firm_ranks=2)
        market, stable = with_oracles(instance) if way == "oracles" else instance.market(), instance.stable_matchings()
        plain, polished = (solve(market, algorithm="tie-break", polish=wish).matching for wish in (False, True))
        assert polished in stable
        assert is_no_worse(instance.workers, polished, plain)
        for other in stable:
            assert not is_no_worse(instance.workers, other, polished) or is_no_worse(instance.workers, polished, other)
        changed += polished != plain
    assert changed > 40


@given(instances() | instances(general=True), st.sampled_from(["workers", "firms"]), st.data())
def test_from_any_stable_matching_of_any_market_it_stays_stable_and_no_proposer_is_worse(instance, proposing, data):
    stable = instance.stable_matchings()
    start = data.draw(st.sampled_from(stable))
    result = solve(instance.market(), algorithm="improve", iterations=0, start=start, proposing=proposing)
    assert result.matching in stable
    assert result.notices or is_no_worse(getattr(instance, proposing), result.matching, start)


@pytest.mark.parametrize("model", [textbook.projects, textbook.colleges, textbook.many_to_many])
@pytest.mark.parametrize("flows_up_to", [0, 100])
@pytest.mark.parametrize("proposing", ["workers", "firms"])
def test_it_keeps_each_models_own_stability(model, flows_up_to, proposing, monkeypatch):
    monkeypatch.setattr("reductions.search.polish._FLOWS_UP_TO", flows_up_to)
    chance, changed = random.Random(1), 0
    for _ in range(250):
        case = model(chance)
        plain, polished = (
            solve(case.market, algorithm="tie-break", polish=w, proposing=proposing) for w in (False, True)
        )
        assert not case.blocked(frozenset(polished.pairs))
        assert frozenset(polished.pairs) in case.feasible
        assert polished.size >= plain.size
        changed += polished.matching != plain.matching
    assert changed >= 3


@pytest.mark.parametrize("family", ["hospitals", "regions", "projects", "many-to-many", "gammoids"])
@pytest.mark.parametrize("proposing", ["workers", "firms"])
def test_larger_markets_stay_stable_and_no_proposer_loses(family, proposing, monkeypatch):
    monkeypatch.setattr("reductions.search.polish._FLOWS_UP_TO", 0)
    market = generators.GENERATORS[family](300 if family == "gammoids" else 3000, tie_density=0.7)
    side = getattr(data_of(market), proposing)
    parties = {a: Party({e: side.rank[e] for e in side.contracts_of(a).tolist()}) for a in range(len(side.names))}
    plain, polished = (solve(market, polish=wish, proposing=proposing).matching for wish in (False, True))
    assert is_stable(market, polished)
    assert is_no_worse(parties, polished, plain)
    assert proposing == "firms" or not is_no_worse(parties, plain, polished)


@pytest.mark.parametrize("seed", range(12))
def test_one_sided_markets_equal_the_assignment_solver(seed):
    from scipy.optimize import linear_sum_assignment

    rng = np.random.default_rng(seed)
    seats, popularity = rng.integers(0, 6, 15), rng.random(15) ** 3
    lists = {w: rng.choice(15, rng.integers(1, 5), False, popularity / popularity.sum()).tolist() for w in range(45)}
    cost = np.full((45, 15), 1000)
    for worker, listed in lists.items():
        cost[worker, listed] = 1 + np.arange(len(listed))
    cost = np.repeat(cost, seats, axis=1)
    best = [value for value in cost[linear_sum_assignment(cost)] if value < 1000]
    market = hospital_residents(lists, None, dict(enumerate(seats.tolist())))
    for algorithm in ("improve", "exact"):
        result = solve(market, algorithm=algorithm)
        assert (result.size, sum(summarize(result).choices), result.optimal) == (len(best), sum(best), True)
        assert is_stable(market, result.matching)


@pytest.mark.parametrize("firm_ranks", [1, 2])
def test_most_placed_then_least_sum_of_choice_numbers_then_even_loads(firm_ranks):
    chance = random.Random(2)
    for _ in range(100):
        instance = plain_instance(chance, firm_ranks)

        def merit(held, instance=instance):
            parties = instance.workers.values()
            choices = sum(
                1 + len({r for r in p.rank.values() if r < p.rank[e]}) for p in parties for e in held & {*p.rank}
            )
            squares = sum(len(ranks) ** 2 for ranks in ranks_held(instance.firms, held))
            return -len(held), choices, squares if firm_ranks == 1 else 0

        result = solve(instance.market(), algorithm="exact", objective="choices")
        assert merit(result.matching) == min(map(merit, instance.stable_matchings()))
        assert (result.optimal, result.objective) == (True, merit(result.matching)[1])


@pytest.mark.parametrize("people", [6, 3001])
@pytest.mark.parametrize("in_one_region", [False, True])
def test_indifferent_people_are_spread_evenly(people, in_one_region):
    worker, firm = np.divmod(np.arange(3 * people), 3)
    region = {"firm_group": [0, 0, 0], "group_capacity": [people]} if in_one_region else {}
    market = Market.from_arrays(worker, firm, 0 * firm, 0 * firm, firm_capacity=people, **region)
    loads = sorted(map(len, solve(market, algorithm="improve").by_partner.values()))
    assert loads == [people // 3, people // 3, people - 2 * (people // 3)]


def test_where_the_workers_are_indifferent_the_firms_get_their_best():
    market = stable_marriage({"a": [["x", "y"]], "b": [["x", "y"]]}, {"x": ["b", "a"], "y": ["a", "b"]})
    assert solve(market, algorithm="improve").assignment == {"a": "y", "b": "x"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "strategy-proof-tie-break", "polish": True}, "strategy-proofness"),
        ({"algorithm": "exact", "polish": True, "minimize": True}, "do not go together"),
        ({"objective": "choices"}, "need the algorithm exact"),
        ({"start": ["e2", "e4"]}, "improve and exact"),
        ({"algorithm": "improve", "start": ["e1"]}, r"no stable matching: contract 'e2' \(w2 with f1\) blocks"),
        ({"algorithm": "exact", "start": ["e1", "e2"]}, "capacity of firm 'f1' is 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(mk.InputError, match=message):
        solve(tight_instance().market(), **options)


def test_a_search_goes_on_from_its_start_and_polishing_keeps_the_time_limit():
    market = generators.hospitals(300)
    start = solve(market, algorithm="improve", iterations=2000, polish=False)
    assert start.matching != solve(market).matching
    assert (
        solve(market, algorithm="improve", start=start.matching, iterations=0, polish=False).matching == start.matching
    )
    hurried = solve(market, polish=True, time_limit=0)
    assert hurried.matching == solve(market).matching != solve(market, polish=True).matching
    assert "time limit" in hurried.notices[0]
