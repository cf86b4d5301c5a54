"""Single and multiple tie-breaking, against the draw as the manual states it."""

import hashlib
import random
from collections import Counter

import pytest

import matroid_kernel as mk


def lot(seed, role, name):
    return hashlib.sha256(f"{seed}:{role}:{name}".encode()).digest()


def lot_of_pair(seed, worker, firm):
    number = int.from_bytes(lot(seed, "worker", worker)[:8]) ^ int.from_bytes(lot(seed, "firm", firm)[:8])
    number = (number ^ number >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    number = (number ^ number >> 27) * 0x94D049BB133111EB % 2**64
    return number ^ number >> 31


def random_lists(seed, workers=30, firms=6):
    chance = random.Random(seed)
    names = chance.sample(range(workers), workers)
    return {f"w{name}": [f"f{firm}" for firm in chance.sample(range(firms), 4)] for name in names}


def drawn_lists(seed, lists, firms):
    return {firm: sorted(lists, key=lambda worker: lot_of_pair(seed, worker, firm)) for firm in firms}


ALGORITHMS = ["tie-break", "strategy-proof-tie-break", "boston", "top-trading-cycles", "eadam", "popular"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_firm_breaks_its_ties_by_its_own_draw(algorithm):
    differing = 0
    for seed in range(10):
        lists = random_lists(seed)
        tied = mk.hospital_residents(lists, None, 4)
        strict = mk.hospital_residents(lists, drawn_lists(seed, lists, tied.firms), 4)
        assignment = mk.solve(tied, algorithm=algorithm, lottery=mk.Lottery(seed, per_firm=True)).assignment
        assert assignment == mk.solve(strict, algorithm=algorithm).assignment
        differing += assignment != mk.solve(tied, algorithm=algorithm, lottery=seed).assignment
    assert differing == 10


def test_a_lecturer_draws_one_order_for_all_her_projects():
    lecturers = {f"f{project}": f"l{project // 2}" for project in range(6)}
    for seed in range(10):
        lists = random_lists(seed)
        tied = mk.student_project_allocation(lists, None, lecturers, 4, 7)
        strict = mk.student_project_allocation(lists, drawn_lists(seed, lists, tied.firms), lecturers, 4, 7)
        lottery = mk.Lottery(seed, per_firm=True)
        assert mk.solve(tied, algorithm="tie-break", lottery=lottery).assignment == mk.solve(strict).assignment
        assert mk.eadam(tied, lottery=lottery).assignment == mk.eadam(strict).assignment
        assert set(mk.stable_matchings(tied, lottery=lottery)) == set(mk.stable_matchings(strict))


def test_colleges_under_a_common_quota_share_a_draw():
    for seed in range(10):
        lists = random_lists(seed, firms=4)
        tied = mk.college_admission(lists, None, 4, {"north": (["f0", "f1"], 6)})
        shared = min("f0", "f1", key=lambda firm: lot(seed, "firm", firm))
        orders = drawn_lists(seed, lists, tied.firms)
        orders["f0"] = orders["f1"] = orders[shared]
        strict = mk.college_admission(lists, orders, 4, {"north": (["f0", "f1"], 6)}, {"north": orders[shared]})
        result = mk.solve(tied, algorithm="tie-break", lottery=mk.Lottery(seed, per_firm=True))
        assert result.assignment == mk.solve(strict).assignment


def test_the_chances_are_those_that_theory_gives():
    market = mk.hospital_residents({"a": ["X", "Y"], "b": ["X", "Y"], "c": ["Y", "X"]}, None, 1)
    draws = 1500
    for per_firm, expected in ((False, {"Y": 2 / 3, "X": 0}), (True, {"Y": 1 / 2, "X": 1 / 6})):
        lotteries = (mk.Lottery(seed, per_firm) for seed in range(draws))
        places = Counter(
            mk.solve(market, algorithm="tie-break", lottery=each).assignment.get("c") for each in lotteries
        )
        assert {firm: places[firm] / draws for firm in "XY"} == pytest.approx(expected, abs=0.035)


def test_a_single_lottery_is_its_plain_seed():
    lists = random_lists(0)
    market = mk.hospital_residents(lists, None, 4)
    plain, wrapped = mk.solve(market, lottery=7), mk.solve(market, lottery=mk.Lottery(7))
    assert (wrapped.matching, wrapped.lottery, wrapped.options) == (plain.matching, 7, {"lottery": 7})
    order = sorted(lists, key=lambda worker: lot(7, "worker", worker))
    for lottery in (7, mk.Lottery(7, per_firm=True)):
        assert (
            mk.serial_dictatorship(market, lottery=lottery).matching == mk.serial_dictatorship(market, order).matching
        )


@pytest.mark.parametrize("lottery", [3, mk.Lottery(3, per_firm=True)], ids=str)
def test_names_with_one_text_are_told_apart_whatever_their_order(lottery):
    markets = [mk.hospital_residents(dict.fromkeys(names, ("x",)), None, 1) for names in ([1, "1"], ["1", 1])]
    assert [mk.solve(market, lottery=lottery).assignment for market in markets] == [{1: "x"}] * 2


@pytest.mark.parametrize("arguments", [(-1,), (1.5,), (None,), (True,), (1, "yes")])
def test_a_bad_lottery_is_refused(arguments):
    with pytest.raises(mk.InputError, match=r"seed of a lottery|per_firm"):
        mk.Lottery(*arguments)
