"""Choice functions: the test of their properties, and stable sets, against the definitions on all subsets."""

import random
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import pytest

import matroid_kernel as mk


class Rule(NamedTuple):
    ground: object
    choose: object


def subsets(elements):
    return [frozenset(members) for size in range(len(elements) + 1) for members in combinations(elements, size)]


def responsive(chance, ground):
    order = chance.sample(list(ground), len(ground))
    seats = chance.randint(1, 3)
    return Rule(ground, lambda offered: frozenset([element for element in order if element in offered][:seats]))


def committee(chance, ground):
    """Each member names her favourite. That is substitutable and consistent, but no matroid and not size monotone."""
    orders = [chance.sample(list(ground), chance.randint(2, len(ground))) for _ in range(chance.randint(1, 3))]
    return Rule(
        ground, lambda offered: frozenset(e for order in orders for e in [e for e in order if e in offered][:1])
    )


def spoiled(chance, ground):
    """A good rule with one answer changed."""
    good = responsive(chance, ground)
    offer = chance.choice(subsets(ground))
    answer = chance.choice(subsets(sorted(offer)))
    return Rule(ground, lambda offered: answer if offered == offer else good.choose(offered))


def first_failure(rule):
    """By the definitions on any two nested sets, where the library compares only sets that differ in one member."""
    choose = {offered: rule.choose(offered) for offered in subsets(rule.ground)}
    nested = [(small, large) for large in choose for small in choose if small <= large]
    if any(not choose[large] & small <= choose[small] for small, large in nested):
        return "substitutability"
    if any(choose[large] <= small and choose[small] != choose[large] for small, large in nested):
        return "consistency"
    if any(len(choose[small]) > len(choose[large]) for small, large in nested):
        return "size monotonicity"
    return None


def test_the_check_names_the_first_property_that_fails_with_a_witness():
    found = Counter()
    for seed in range(300):
        chance = random.Random(seed)
        rule = chance.choice([committee, spoiled])(chance, range(5))
        report = mk.check_choice_rule(rule)
        assert (report.property, bool(report), report.exhaustive) == (
            first_failure(rule),
            report.property is None,
            True,
        )
        found[report.property] += 1
        if not report:
            offered, member = report.witnesses
            before, after = rule.choose(offered), rule.choose(offered - {member})
            shows = {
                "substitutability": not before - {member} <= after,
                "consistency": member not in before and before != after,
                "size monotonicity": len(after) > len(before),
            }
            assert member in offered
            assert shows[report.property]
    assert len(found) == 4
    assert min(found.values()) >= 5


def test_sampling_finds_a_complementarity_and_shrinks_it():
    def needs_partner(offered):
        return frozenset(sorted(offered if 3 in offered else offered - {0})[:5])

    report = mk.check_choice_rule(Rule(set(range(200)), needs_partner))
    assert (report.exhaustive, report.property, report.witnesses) == (False, "substitutability", ({0, 3}, 3))
    passed = mk.check_choice_rule(mk.UniformMatroid(range(40), 5), samples=5)
    assert passed
    assert "no proof" in str(passed)
    assert mk.check_choice_rule(mk.UniformMatroid(range(9), 5), time_limit=0).timed_out


def stable_sets(first, second):
    def is_stable(held):
        keep = first.choose(held) == held == second.choose(held)
        return keep and not any(
            e in first.choose(held | {e}) & second.choose(held | {e}) for e in set(first.ground) - held
        )

    return list(filter(is_stable, subsets(first.ground)))


def test_the_stable_set_is_the_best_for_the_first_side():
    with_several = 0
    for seed in range(150):
        chance = random.Random(seed)
        first, second = (chance.choice([responsive, committee])(chance, range(7)) for _ in range(2))
        stable = stable_sets(first, second)
        best = mk.find_stable_set(first, second)
        assert best in stable
        assert all(first.choose(best | other) == best for other in stable)
        with_several += len(stable) > 1
    assert with_several > 40


def test_a_faulty_rule_gives_a_stable_set_or_an_error():
    errors = 0
    for seed in range(600):
        chance = random.Random(seed)
        first, second = spoiled(chance, range(3)), spoiled(chance, range(3))
        try:
            found = mk.find_stable_set(first, second)
        except mk.InputError:
            errors += 1
        else:
            assert found in stable_sets(first, second)
    assert errors > 30


def test_a_matroid_is_a_rule():
    chance = random.Random(0)
    ground = range(300)
    left = mk.PartitionMatroid(chance.sample(ground, 300), [(ground[start::60], 1) for start in range(60)])
    right = mk.TransversalMatroid(chance.sample(ground, 300), {e: chance.sample(range(40), 2) for e in ground})
    as_rule = Rule(ground, lambda offered: mk.choice(right, offered))
    assert isinstance(as_rule, mk.ChoiceRule)
    assert mk.find_stable_set(left, as_rule) == mk.find_stable_set(left, right) == mk.find_kernel(left, right)
    assert mk.find_stable_set(as_rule, left) == mk.find_kernel(right, left)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (Rule("abc", lambda offered: {"a"} if "c" in offered else offered - {"a"}), "takes back 'a'"),
        (Rule("abc", lambda offered: {"z"}), "chooses 'z' from {'a', 'b'}"),
        (Rule("abc", lambda offered: None), "must return a collection"),
        (Rule("abc", dict.fromkeys), "must return a collection"),
        (Rule("abc", lambda offered: [["a"]]), "must return a collection"),
        (Rule("ab", frozenset), "'c'"),
        (Rule("abca", frozenset), "has 'a' twice"),
        (sorted, "must be a ChoiceRule"),
    ],
)
def test_errors(second, message):
    with pytest.raises(mk.InputError, match=message):
        mk.find_stable_set(mk.UniformMatroid("abc", 2), second)
