"""The table of copies, and the reductions on it, against their definitions."""

import math
import pickle
import random
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

import matroid_kernel as mk
from kernel import find_kernel
from reductions import (
    Fillers,
    FreeContracts,
    Intervals,
    Layer,
    Market,
    Thresholds,
    check_near_stability,
    hospital_residents,
    near_stable,
    solve,
    solve_copies,
    solve_near_stable,
    vote,
)
from reductions.market.instance import data_of
from tests import mixtures
from tests.reductions.planted import matchings, parties_of, planted
from tests.truth import instances, tight_instance


def yokoi(a, b):
    return [Layer((0, a, 0), (1, b, 0)), Layer((0, a, 1), (0, b, 1)), Layer((1, a, 0), (0, b, 0))]


@given(instances() | instances(general=True))
def test_three_layers_are_algorithm_1(instance):
    market = instance.market()
    assert (
        solve_copies(market, yokoi(*(side.rank for side in data_of(market).sides))).matching == solve(market).matching
    )


@pytest.mark.parametrize("kinds", [[mixtures.partition], mixtures.EVERY_KIND], ids=["laminar", "any"])
def test_any_table_gives_the_kernel_of_the_full_parallel_extension(kinds):
    chance = random.Random(0)
    for turn in range(120):
        sides = [mixtures.mixture(chance, range(8), kinds) for _ in range(2)]
        order, numbers = list(sides[0].order), [0, 1, 2.5, -(2**40)] if turn % 2 else [0, 1, 2]

        def key(numbers=numbers):
            return [chance.choices(numbers, k=8) if chance.random() < 0.7 else 1 for _ in range(chance.randint(1, 3))]

        layers = [Layer(key(), key(), [chance.random() < 0.8 for _ in order]) for _ in range(chance.randint(1, 6))]
        copies = [(at, number) for at in range(8) for number, layer in enumerate(layers) if layer.where[at]]

        def extended(side, layers=layers, copies=copies, order=order, sides=sides):
            def place(copy):
                entries = [np.broadcast_to(entry, 8)[copy[0]] for entry in layers[copy[1]][side]]
                return [*entries, 0, 0][:3], copy

            named = {e: [copy for copy in copies if order[copy[0]] == e] for e in order}
            return mk.ParallelExtension(sides[side], named, sorted(copies, key=place))

        proposer = chance.choice([1, 2])
        kernel = sorted(find_kernel(extended(proposer - 1), extended(2 - proposer), engine="reference"))
        found = solve_copies(*sides, layers, proposer=proposer, engine=chance.choice(["compiled", "incremental"]))
        assert found == ([order[at] for at, _ in kernel], [number for _, number in kernel])


def test_fillers_hold_places_against_later_keys():
    layers, market = [Layer((0,), ([0, 2, 4],))], hospital_residents({name: ["h"] for name in "abc"}, None, 3)
    free, triangle = mk.UniformMatroid([0, 1, 2], 3), mk.OracleMatroid([0, 1, 2], lambda held: len(held) < 3)
    assert solve_copies(market, layers, fillers=[Fillers(2, "h", 2, (1,))]).contracts == ["e1"]
    assert solve_copies(market, layers, fillers=[Fillers(2, "h", 2, (3,))]).contracts == ["e1", "e2"]
    assert solve_copies(free, triangle, layers, [Fillers(2, None, 1, (1,))]).contracts == [0]
    with pytest.raises(mk.InputError, match="component"):
        solve_copies(free, triangle, layers, [Fillers(2, [0], 1, (1,))])


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([], "at least one"),
        ([Layer((math.nan,), (0,))], "NaN"),
        ([Layer(([1],), (0,))], "5 numbers"),
        ([Layer((0,), (0,), [1])], "mask"),
    ],
)
def test_bad_layers(layers, message):
    with pytest.raises(mk.InputError, match=message):
        solve_copies(tight_instance().market(), layers)


def votes(instance, first, second):
    total = 0
    for party in [*instance.workers.values(), *instance.firms.values()]:
        mine = first & party.rank.keys()
        lost, gained = [*(mine - second)], [*(second & party.rank.keys()) - first]
        size = max(len(lost), len(gained))
        pairings = (
            list(zip([*lost, *[None] * size], order)) for order in permutations([*gained, *[None] * size][:size])
        )
        total += len(lost) - len(gained)
        total += min(
            sum(np.sign(party.rank[v] - party.rank[u]) for u, v in pairs if None not in (u, v))
            for pairs in pairings
            if all(v is None or party.feasible(frozenset(mine - {u} | {v})) for u, v in pairs)
        )
    return total


@pytest.mark.parametrize("general", [False, True])
def test_popular_matchings_and_the_vote(general):
    chance, seen = random.Random(0), Counter()
    for _ in range(120):
        instance = planted(chance, general=general)
        market, feasible = instance.market(), matchings(instance)
        largest = [held for held in feasible if len(held) == len(feasible[-1])]

        def is_unbeaten(held, rivals, instance=instance):
            return all(votes(instance, held, rival) >= 0 for rival in rivals)

        pair = chance.choices(feasible, k=2)
        assert vote(market, *pair) == votes(instance, *pair)
        popular = solve(market, algorithm="popular", proposing=chance.choice(["workers", "firms"]))
        assert is_unbeaten(popular.matching, feasible)
        assert not any(is_unbeaten(held, feasible) for held in feasible if len(held) > popular.size)
        assert list(popular.blocking) == instance.blocking(popular.matching)
        maximum = solve(market, algorithm="popular-maximum").matching
        assert maximum in largest
        assert is_unbeaten(maximum, largest)
        for levels in (1, 3):
            assert solve(market, algorithm="popular", levels=levels).size * (levels + 1) >= levels * len(maximum)
        a, b = (side.rank for side in data_of(market).sides)
        same_way = solve_copies(market, [Layer((level, a), (level, b)) for level in range(2)])
        by_rank_first = solve_copies(market, [Layer((level, a), (-level, -b)) for level in range(2)])
        seen["levels the same way are too small"] += len(same_way.contracts) < popular.size
        seen["a reversed list is unpopular"] += not is_unbeaten(by_rank_first.matching, feasible)
    assert min(seen.values()) >= 5


def test_a_chain_that_needs_more_than_11_levels():
    step = np.arange(2 * 20 - 1)
    market = Market.from_arrays((step + 1) // 2, step // 2, 1 - step % 2, 1 - step % 2)
    assert solve(market, algorithm="popular", levels=11).size == solve(market).size == 19
    result = solve(market, algorithm="popular-maximum")
    assert str(result) == "20 placed; popular among the largest matchings; not stable: 19 blocking contracts"


def test_popular_refuses_ties_unless_a_lottery_breaks_them():
    with pytest.raises(mk.InputError, match="lottery"):
        solve(tight_instance().market(), algorithm="popular")
    assert solve(tight_instance().market(), algorithm="popular", lottery=0).size >= 2


def gain(party, held, contract, own, others):
    mine = held & party.rank.keys()
    if party.feasible(frozenset(mine | {contract})):
        return math.inf
    return max(
        (own[contract] - others[f] for f in mine if party.feasible(frozenset(mine - {f} | {contract}))), default=-1
    )


def drawn_notion(chance, name, instance):
    """The notion, each side's low and high values, and when two gains block."""
    size = len(instance.contracts)
    low = [chance.choices(range(4), k=size) for _ in range(2)]
    if name == "intervals":
        high = [[value + chance.randrange(3) for value in side] for side in low]
        return Intervals(low[0], high[0], low[1], high[1]), low, high, lambda *_: True
    if name == "free":
        free, ranks = (
            chance.sample(range(size), 3),
            [[-parties_of(instance, e)[at].rank[e] for e in range(size)] for at in (0, 1)],
        )
        return FreeContracts(free), ranks, ranks, lambda e, _: e not in free
    measure, margin = {"each": min, "one": max, "sum": sum}[name], chance.choice([2, 3])
    halves = ([value / 2 for value in side] for side in low)
    return Thresholds(*halves, margin / 2, name), low, low, lambda _, gains: measure(gains) >= margin


def near_failures(name, general):
    chance, failures, hard = random.Random(0), 0, 0
    for _ in range(150):
        instance = planted(chance, 3, general)
        market, (notion, low, high, counts) = instance.market(), drawn_notion(chance, name, instance)
        stable = []
        for held in matchings(instance):
            others = set(range(len(low[0]))) - held
            gains = {
                e: [gain(party, held, e, *ends) for party, *ends in zip(parties_of(instance, e), low, high)]
                for e in others
            }
            blocking = sorted(e for e in others if min(gains[e]) > 0 and counts(e, gains[e]))
            stable += [] if blocking else [held]
            if chance.random() < 0.05:
                assert list(check_near_stability(market, held, notion).blocking) == blocking
        found = solve_near_stable(market, notion).matching
        failures += found not in stable or 3 * len(found) < 2 * len(stable[-1])
        hard += len(stable[0]) < len(stable[-1])
    assert hard >= 20
    return failures


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize("name", ["intervals", "each", "one", "sum", "free"])
def test_near_stability(name, general):
    assert near_failures(name, general) == 0


@pytest.mark.parametrize(
    ("name", "part", "changed"),
    [
        ("intervals", "_interval_layers", lambda real: lambda *ends: real(*ends)[::2]),
        ("each", "_corners", lambda real: lambda *given: [(9, 9)]),
        ("one", "_corners", lambda real: lambda workers, values, margin, rule: [(margin, margin)]),
        ("sum", "_corners", lambda real: lambda *given: [(given[2], given[2])]),
        ("free", "_corner_layers", lambda real: lambda *given, is_free: real(*given, is_free=True)),
    ],
)
def test_near_stability_fails_with_one_rule_changed(name, part, changed, monkeypatch):
    monkeypatch.setattr(near_stable, part, changed(getattr(near_stable, part)))
    assert near_failures(name, False) > 0


def test_a_layer_is_still_a_tuple_of_three_and_keeps_its_quota():
    layer = pickle.loads(pickle.dumps(Layer((1,), (2,), quota=3)))._replace(where=False)
    assert (*layer, layer.quota) == ((1,), (2,), False, 3)
