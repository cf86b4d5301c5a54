"""The lattice and the stricter kinds of stability on markets, against the models' definitions and algmatch."""

import copy
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroid_kernel as mk
from reductions import from_algmatch, generators, is_stable, solve, stable_matchings, student_project_allocation
from tests.reductions import textbook
from tests.truth import instances, stricter_kernels, subsets, tight_instance


@pytest.mark.parametrize("model", [textbook.projects, textbook.colleges])
def test_the_lattice_has_exactly_the_models_stable_matchings(model, monkeypatch):
    plain_list = textbook.random_list
    monkeypatch.setattr(textbook, "random_list", lambda chance, names, ties, keep=1: plain_list(chance, names, 0, 1))
    chance, several = random.Random(0), 0
    for _ in range(100):
        case = model(chance)
        truth = [case.market.matching_from_pairs(pairs) for pairs in case.stable()]
        assert Counter(stable_matchings(case.market)) == Counter(truth)
        several += len(truth) > 1
    assert several >= 5


@pytest.mark.parametrize("model", [textbook.hospitals, textbook.projects, textbook.colleges])
def test_with_ties_it_needs_a_tie_breaking_and_gives_stable_matchings(model):
    chance = random.Random(0)
    for _ in range(40):
        case = model(chance)
        stable = {case.market.matching_from_pairs(pairs) for pairs in case.stable()}
        assert {*stable_matchings(case.market, tie_break=True), *stable_matchings(case.market, lottery=1)} <= stable
    with pytest.raises(mk.InputError, match=r"ties the contracts.*--tie-break.*--lottery"):
        stable_matchings(tight_instance().market())


def test_exact_with_weights_on_a_strict_market_needs_no_extra(monkeypatch):
    market = generators.marriage(12, incompleteness=0, tie_density=0, seed=3)
    market = market.with_fixed([min(solve(market).matching)])
    weights, matchings = np.random.default_rng(0).integers(-9, 9, 144), list(stable_matchings(market))
    totals = [weights[list(matching)].sum() for matching in matchings]
    assert len(set(totals)) > 1
    assert all(is_stable(market, matching) for matching in matchings)
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    results = [solve(market, algorithm="exact", weights=weights, minimize=wish) for wish in (True, False)]
    assert [(result.objective, result.optimal) for result in results] == [(min(totals), True), (max(totals), True)]


@given(
    instances() | instances(general=True), st.sampled_from(["strong", "super"]), st.sampled_from(["workers", "firms"])
)
def test_solve_and_the_check_follow_the_definitions(instance, stability, proposing):
    names, market = [c[0] for c in instance.contracts], instance.market()
    sides = instance.workers.values(), instance.firms.values()
    m1, m2 = (mk.DirectSum([mk.OracleMatroid(list(p.rank), p.feasible) for p in side]) for side in sides)
    ranks = [{e: rank for party in side for e, rank in party.rank.items()} for side in sides]
    truth = stricter_kernels(m1, m2, ranks, stability)
    assert {held for held in subsets(names) if is_stable(market, held, stability=stability)} == set(truth)
    assert found(market, stability=stability, proposing=proposing) in (truth or [None])


def found(market, **options):
    try:
        return solve(market, **options).matching
    except mk.NoSolutionError:
        return None


@pytest.mark.parametrize(
    ("problem", "stability"),
    [("SMT", "super"), ("SMT", "strong"), ("HRT", "super"), ("HRT", "strong"), ("SPAST", "super")],
)
def test_agreement_with_algmatch(problem, stability):
    algmatch, chance, exists = pytest.importorskip("algmatch"), random.Random(0), Counter()
    for _ in range(150):
        people, places = range(1, 6), range(1, 6 if problem == "SMT" else 4)
        first = textbook.random_lists(chance, people, places, 0.25, 1)
        second = textbook.random_lists(chance, places if problem != "SPAST" else [1, 2], people, 0.25, 1)
        seats = {name: {"capacity": chance.randint(1, 3), "preferences": listed} for name, listed in second.items()}
        projects = {name: {"capacity": chance.randint(1, 2), "lecturer": 1 + name % 2} for name in places}
        dictionary = {
            "SMT": {"men": first, "women": second},
            "HRT": {"residents": first, "hospitals": seats},
            "SPAST": {"students": first, "projects": projects, "lecturers": seats},
        }[problem]
        market = from_algmatch(dictionary)
        theirs = getattr(algmatch, problem)(
            dictionary=copy.deepcopy(dictionary), stability_type=stability
        ).get_stable_matching()
        ours = found(market, stability=stability)
        assert (ours is None) == (theirs is None)
        exists[ours is None] += 1
        if theirs is not None:
            pairs = [(int(one[1:]), int(other[1:])) for one, other in next(iter(theirs.values())).items() if other]
            matching = market.matching_from_pairs(pairs)
            assert is_stable(market, matching, stability=stability)
            assert matching == ours or (stability == "strong" and len(matching) == len(ours))
    assert min(exists[True], exists[False]) >= 15


def test_strong_stability_for_projects_says_that_its_sense_is_another():
    market = student_project_allocation({"s": [["p", "q"]]}, {"l": ["s"]}, {"p": "l", "q": "l"}, 1, 2)
    with pytest.raises(mk.NoSolutionError, match=r"weak.*Olaosebikan"):
        solve(market, stability="strong")
    market = student_project_allocation({"s": ["p", "q"]}, {"l": ["s"]}, {"p": "l", "q": "l"}, 1, 2)
    assert "Olaosebikan" in solve(market, stability="strong").notices[0]
