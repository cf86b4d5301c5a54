"""Each model against its own textbook definition, and against two peer packages."""

import random

import algmatch
import numpy as np
import pytest
from matching.games import HospitalResident, StableMarriage, StudentAllocation

import matroids as mk
from reductions import (
    Agent,
    Contract,
    Market,
    Quota,
    b_matching,
    college_admission,
    explain_contract,
    explain_worker,
    from_algmatch,
    hospital_residents,
    is_stable,
    solve,
    stable_marriage,
    student_project_allocation,
    summarize,
)
from reductions.data.selection import select_contracts
from reductions.market.instance import data_of, market_of
from tests.reductions.textbook import CASES, random_lists


def shuffled(market, chance):
    rows = chance.sample(range(len(market.contract_ids)), len(market.contract_ids))
    return market_of(select_contracts(data_of(market), np.array(rows, dtype=int)))


@pytest.mark.parametrize("model", CASES)
def test_every_algorithm_meets_the_models_own_definition(model):
    chance = random.Random(0)
    for _ in range(60):
        case = CASES[model](chance)
        market, stable = shuffled(case.market, chance), case.stable()
        for pairs in case.feasible:
            assert is_stable(market, market.matching_from_pairs(pairs)) == (pairs in stable)
        for algorithm, share in [("approx", 2 / 3), ("tie-break", 1 / 2), ("improve", 2 / 3), ("exact", 1)]:
            for proposing in ("workers", "firms"):
                result = solve(market, algorithm=algorithm, proposing=proposing)
                assert frozenset(result.pairs) in stable
                assert result.size >= share * len(stable[-1])
        weights = {name: chance.randint(-2, 5) for name in market.contract_ids}
        heaviest = solve(market, algorithm="exact", weights=weights)
        assert frozenset(heaviest.pairs) in stable
        assert heaviest.objective == max(sum(weights[e] for e in market.matching_from_pairs(m)) for m in stable)


def test_a_student_moves_up_to_a_project_with_room_though_the_paper_would_let_her_stay():
    def market(model):
        contracts = [Contract(p, "s", "l", {"project": p}) for p in ("second", "first")]
        lecturer = Agent([["second", "first"]], 1, [Quota(["first"], 1), Quota(["second"], 1)])
        return Market(contracts, {"s": Agent(["first", "second"])}, {"l": lecturer}, model=model)

    assert solve(market(None), algorithm="tie-break", proposing="firms").matching == {"second"}
    assert solve(market("student-project"), algorithm="tie-break", proposing="firms").matching == {"first"}


def mutual_lists(chance, first_names, partners_of, length):
    first = {name: chance.sample(list(partners_of), length) for name in first_names}
    second = {}
    for name in chance.sample(list(first), len(first)):
        for partner in first[name]:
            second.setdefault(partners_of[partner], {})[name] = None
    return first, {name: chance.sample(list(listed), len(listed)) for name, listed in second.items()}


def peer_pairs(matching):
    return {(worker.name, partner.name) for partner, workers in matching.items() for worker in workers}


def algmatch_pairs(sided):
    return {(int(worker[1:]), int(partner[1:])) for worker, partner in sided.items() if partner}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("side", [0, 1])
def test_strict_instances_give_the_matchings_of_both_peers(seed, side):
    chance = random.Random(seed)

    def ours(market):
        return set(solve(market, proposing=("workers", "firms")[side]).pairs)

    men, women = (random_lists(chance, range(1, 9), range(1, 9), 0, 1) for _ in range(2))
    theirs = StableMarriage.create_from_dictionaries(men, women).solve(("suitor", "reviewer")[side])
    both = {"men": men, "women": women}
    problem = algmatch.SM(dictionary=both, optimised_side=("men", "women")[side])
    assert ours(stable_marriage(men, women)) == {(man.name, woman.name) for man, woman in theirs.items()}
    assert ours(from_algmatch(both)) == algmatch_pairs(problem.get_stable_matching()["man_sided"])

    residents, hospitals = mutual_lists(chance, range(1, 21), {h: h for h in range(1, 6)}, 3)
    seats = {h: chance.randint(2, 5) for h in hospitals}
    theirs = HospitalResident.create_from_dictionaries(residents, hospitals, seats).solve(
        ("resident", "hospital")[side]
    )
    both = {
        "residents": residents,
        "hospitals": {h: {"capacity": seats[h], "preferences": hospitals[h]} for h in seats},
    }
    problem = algmatch.HR(dictionary=both, optimised_side=("residents", "hospitals")[side])
    assert ours(hospital_residents(residents, hospitals, seats)) == peer_pairs(theirs)
    assert ours(from_algmatch(both)) == algmatch_pairs(problem.get_stable_matching()["resident_sided"])

    lecturer = {p: 1 + p % 3 for p in range(1, 10)}
    students, lecturers = mutual_lists(chance, range(1, 16), lecturer, 4)
    seats, load = {p: chance.randint(2, 3) for p in lecturer}, {name: chance.randint(3, 6) for name in lecturers}
    arguments = students, lecturers, lecturer, seats, load
    both = {
        "students": students,
        "projects": {p: {"capacity": seats[p], "lecturer": lecturer[p]} for p in seats},
        "lecturers": {name: {"capacity": load[name], "preferences": lecturers[name]} for name in load},
    }
    problem = algmatch.SPAS(dictionary=both, optimised_side=("students", "lecturers")[side])
    assert ours(from_algmatch(both)) == algmatch_pairs(problem.get_stable_matching()["student_sided"])
    theirs = StudentAllocation.create_from_dictionaries(*arguments).solve(("student", "supervisor")[side])
    assert ours(student_project_allocation(*arguments)) == peer_pairs(theirs)


def test_inputs_that_have_broken_peer_tools():
    residents = {1: [1, 2, 1], 2: [], ("t", 3): [2, 1], 4: [2], 5: [2]}
    market = hospital_residents(residents, {1: [1, 2], 2: [4, ("t", 3), 1, 5]}, {1: 0, 2: 2})
    result = solve(market)
    assert result.by_partner == {1: [], 2: [("t", 3), 4]}
    assert result.by_worker == {1: [], 2: [], ("t", 3): [2], 4: [2], 5: []}
    assert result.unplaced == [1, 2, 5]
    assert {(c.worker, c.firm) for c in market.dropped} == {(("t", 3), 1), (2, 1)}
    assert "1 repeated choice" in market.notices[0]
    assert "dropped 2 contracts" in market.notices[1]
    assert residents[1] == [1, 2, 1]
    assert summarize(result).choice_counts == {1: 2}


def test_a_side_with_no_preferences_is_one_tie():
    assert solve(hospital_residents({"a": ["x", "y"], "b": ["x"]}, None, 1)).assignment == {"a": "y", "b": "x"}
    assert solve(student_project_allocation({"a": ["p"], "b": ["p"]}, None, {"p": "l"}, 2, 1)).size == 1
    lists = {"a": ["x"], "b": ["y"]}
    assert solve(college_admission(lists, None, 1, {"all": (["x", "y"], 1)}, {"all": ["b", "a"]})).pairs == [("b", "y")]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hospital_residents({"a": ["Mercy"]}, {"Mercey": ["a"]}, 1), "unknown hospital 'Mercy'; did you mean"),
        (lambda: hospital_residents({"a": ["h"]}, {"h": ["a"]}, {}), "hospital 'h' has no capacity"),
        (lambda: hospital_residents({"a": ["h"]}, {"h": ["a"]}, {"h": 1.5}), "whole number"),
        (lambda: hospital_residents({"a": ["h"]}, {"h": ["a"]}, {"h": (1, 2)}), "lower quotas"),
        (lambda: hospital_residents([["h"]], {"h": []}, 1), "must be a dictionary"),
        (lambda: solve(b_matching({"a": ["x", "y"]}, None, 2, 1)).assignment, "by_worker"),
        (
            lambda: college_admission({1: ["x"], 2: ["y"]}, {"x": [1], "y": [2]}, 1, {"r": (["x", "y"], 1)}),
            "quota_prefs",
        ),
        (
            lambda: college_admission({1: ["x"], 2: ["x"]}, {"x": [1, 2]}, 1, {"r": (["x"], 1)}, {"r": [2, 1]}),
            "disagrees with that of college 'x' on student 1 and student 2",
        ),
        (lambda: from_algmatch({"men": {}}), "the keys must be"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(mk.InputError, match=message):
        make()


def test_explanations_name_the_full_quota_and_its_holders():
    lists = {"a": ["p"], "b": ["x", "p", "q", "r"], "c": ["q"]}
    market = student_project_allocation(
        lists,
        {"K": ["a", "c", "b"], "L": ["b"], "M": []},
        {"p": "K", "q": "K", "r": "L", "x": "M"},
        {"p": 1, "q": 2, "r": 1, "x": 1},
        2,
    )
    reasons = explain_worker(market, solve(market).matching, "b").reasons
    assert [(reason.choice, reason.status) for reason in reasons] == [
        (1, "unacceptable"),
        (2, "refused"),
        (3, "refused"),
        (4, "held"),
    ]
    assert [(o.name, [c.worker for c in o.holders]) for reason in reasons for o in reason.obstacles] == [
        ("project p of lecturer K", ["a"]),
        ("lecturer K", ["a", "c"]),
    ]
    assert explain_contract(market, [], "e1").status == "blocking"


def test_an_explanation_gives_a_general_matroids_circuit():
    market = hospital_residents({name: ["h"] for name in "abcd"}, {"h": list("abcd")}, 1)
    vectors = {"e1": (1, 0, 0), "e2": (0, 0, 1), "e3": (0, 1, 0), "e4": (1, 1, 0)}
    market = market.with_matroids(firms={"h": mk.LinearMatroid(vectors, vectors)})
    (obstacle,) = explain_contract(market, solve(market).matching, "e4").obstacles
    assert [contract.worker for contract in obstacle.holders] == ["a", "c"]
