"""Ties broken by a draw, and placements made by hand."""

import hashlib
import random
from collections import Counter
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroid_kernel as mk
from reductions import (
    EACH,
    MarketBuilder,
    check_stability,
    explain_worker,
    find_profitable_misreport,
    hospital_residents,
    is_stable,
    solve,
    stable_marriage,
    strategy_proof_approx,
    strategy_proof_tie_break,
)
from tests.reductions import textbook
from tests.truth import instances, is_free, subsets

EVERY_ALGORITHM = ["approx", "tie-break", "improve", "exact", "strategy-proof-tie-break"]


@pytest.mark.parametrize("algorithm", ["approx", "improve", "strategy-proof-tie-break"])
def test_four_tied_people_win_about_equally_often(algorithm):
    market = hospital_residents({name: ["h"] for name in "abcd"}, None, 1)
    wins = Counter(solve(market, algorithm=algorithm, lottery=seed).pairs[0][0] for seed in range(1000))
    assert len(wins) == 4
    assert all(200 < count < 300 for count in wins.values())


def test_the_draw_is_the_documented_one():
    names = ["Ana", "Ben", "Çağla", "Dee", 5]
    for seed in range(20):
        winner = min(names, key=lambda name: hashlib.sha256(f"{seed}:worker:{name}".encode()).hexdigest())
        result = solve(hospital_residents({name: ["h"] for name in names}, None, 1), lottery=seed)
        assert (result.pairs, result.lottery) == ([(winner, "h")], seed)


@pytest.mark.parametrize("algorithm", EVERY_ALGORITHM)
@pytest.mark.parametrize("firm_ranks", [1, 3])
def test_shuffling_the_rows_changes_no_draw(algorithm, firm_ranks):
    chance = random.Random(0)
    rows = [
        (worker, firm, chance.randrange(2), chance.randrange(firm_ranks), worker % 2)
        for worker in range(30)
        for firm in chance.sample(range(6), 3)
    ]

    def placed(seed):
        builder = MarketBuilder()
        for worker, firm, own, theirs, kind in chance.sample(rows, len(rows)):
            builder.add_contract(worker, firm, worker_rank=own, firm_rank=theirs, kind=kind)
        builder.add_quota(4, firm=EACH)
        builder.add_quota(2, firm=EACH, kind=EACH)
        result = solve(market := builder.build(), algorithm=algorithm, lottery=seed)
        assert is_stable(market, result.matching)
        return result.assignment

    assert placed(1) == placed(1) == placed(1) != placed(2)


@pytest.mark.parametrize("mechanism", [strategy_proof_tie_break, strategy_proof_approx])
def test_no_lie_pays_under_a_lottery(mechanism):
    chance = random.Random(3)
    for seed in range(25):
        workers = textbook.random_lists(chance, "abc", "xyz", 0.4, keep=1)
        firms = textbook.random_lists(chance, "xyz", "abc", 0.6 if mechanism is strategy_proof_tie_break else 0, keep=1)
        assert find_profitable_misreport(stable_marriage(workers, firms), partial(mechanism, lottery=seed)) is None


@given(instances() | instances(general=True), st.data())
def test_the_rest_is_solved_round_fixed_placements(instance, data):
    names = [c[0] for c in instance.contracts]
    fixed = data.draw(st.sampled_from([held for held in subsets(names) if len(held) < 3 and instance.feasible(held)]))

    def is_blocked(held):
        for name, worker, firm in instance.contracts:
            parties = instance.workers[worker], instance.firms[firm]
            ranks = [{e: -1 if e in fixed else rank for e, rank in party.rank.items()} for party in parties]
            if name not in held and all(is_free(p.feasible, r, held & {*r}, name) for p, r in zip(parties, ranks)):
                return True
        return False

    stable = [held for held in subsets(names) if held >= fixed and instance.feasible(held) and not is_blocked(held)]
    market, weights = instance.market().with_fixed(fixed), {name: at % 3 for at, name in enumerate(names)}
    assert [held for held in subsets(names) if is_stable(market, held)] == stable
    for options in ({}, {"lottery": 1, "polish": True}, {"algorithm": "improve", "start": stable[0], "lottery": 2}):
        assert solve(market, **options).matching in stable
    largest, heaviest = solve(market, algorithm="exact"), solve(market, algorithm="exact", weights=weights, lottery=0)
    assert largest.size == largest.upper_bound == len(stable[-1])
    assert heaviest.objective == sum(map(weights.get, heaviest.matching))
    assert heaviest.objective == max(sum(map(weights.get, held)) for held in stable)


@pytest.mark.parametrize("minimums", ["stable", "relaxed"])
def test_a_fixed_placement_counts_towards_a_minimum(minimums):
    lists = {"a": ["rural"], "b": ["city", "rural"]}
    market = hospital_residents(lists, None, 2, minimums={"rural": 1}).with_fixed(["e1"])
    result = solve(market, minimums=minimums)
    assert result.assignment == {"a": "rural", "b": "city"}
    assert is_stable(market, result.matching, minimums=minimums)


def test_fixed_placements_are_refused_by_name_explained_and_stored(tmp_path):
    market = hospital_residents({"a": ["h"], "b": ["h"]}, {"h": ["a", "b"]}, 1)
    with pytest.raises(mk.InputError, match="capacity of hospital 'h' is 1, but it holds 2"):
        market.with_fixed(["e1", "e2"])
    market = market.with_fixed(["e2"])
    assert strategy_proof_approx(market).pairs == [("b", "h")]
    assert "with b, placed by hand" in str(explain_worker(market, ["e2"], "a"))
    assert check_stability(market, ["e1"]).violations == ("the fixed contract 'e2' is missing",)
    mk.write(market, tmp_path / "m.json")
    assert mk.read(tmp_path / "m.json").fixed == {"e2"}
    assert "fixed" in mk.write(market, tmp_path / "m.csv")[0]
