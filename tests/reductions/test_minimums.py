"""The three meanings of a minimum, against their definitions."""

import math
import random
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest

import matroid_kernel as mk
from reductions import (
    Market,
    MarketBuilder,
    Quota,
    classified_matching,
    college_admission,
    hospital_residents,
    is_stable,
    solve,
    stable_matchings,
    student_project_allocation,
    summarize,
)
from reductions.market.budget import Budget
from reductions.market.instance import data_of, market_of
from reductions.search.closing_model import best_closing
from tests.reductions import textbook
from tests.reductions.planted import planted
from tests.truth import subsets


@dataclass
class Floored:
    """Each side is a list of trees: ranks, sets (members, minimum, limit), and perhaps a matroid."""

    market: Market
    sides: list

    def __post_init__(self):
        everything = subsets(self.market.contract_ids)
        self.feasible = [[[x for x in subsets(tree[0]) if self.keeps(tree, x)] for tree in side] for side in self.sides]
        self.extendable = [held for held in everything if None not in (self.lack(held, 0), self.lack(held, 1))]
        self.within_limits = [held for held in everything if all(self.keeps(t, held, 0) for s in self.sides for t in s)]

    @staticmethod
    def keeps(tree, held, floors=1):
        rank, sets, matroid = tree
        in_matroid = matroid is None or matroid.is_independent(held & frozenset(rank))
        return in_matroid and all(floors * low <= len(held & members) <= high for members, low, high in sets)

    def lack(self, held, at):
        """The fewest contracts that a side would have to add to meet its minimums."""
        shares = [held & {*tree[0]} for tree in self.sides[at]]
        ways = [[len(x - share) for x in options if x >= share] for share, options in zip(shares, self.feasible[at])]
        return sum(map(min, ways)) if all(ways) else None

    def swaps(self, held, e, at, fits):
        """What a side could give up for e: None for nothing, or a worse contract."""
        rank = next(tree[0] for tree in self.sides[at] if e in tree[0])
        return [f for f in [None, *(f for f in held if rank.get(f, -1) > rank[e])] if fits(held - {f} | {e}, at)]

    def blocking(self, held, fits):
        others = (e for e in self.market.contract_ids if e not in held)
        return [e for e in others if self.swaps(held, e, 0, fits) and self.swaps(held, e, 1, fits)]

    def stable(self):
        met = (held for held in self.extendable if self.lack(held, 0) == self.lack(held, 1) == 0)
        return [held for held in met if not self.blocking(held, lambda x, at: self.lack(x, at) == 0)]

    def relaxed(self):
        def fits(held, at):
            return self.lack(held, at) is not None

        def is_excused(held, e, at):
            losses = self.swaps(held, e, at, fits)
            return all(f is not None and self.lack(held - {f}, 1 - at) > self.lack(held, 1 - at) for f in losses)

        total = {held: self.lack(held, 0) + self.lack(held, 1) for held in self.extendable}
        critical = [held for held in total if total[held] == min(total.values())]
        return [h for h in critical if all(is_excused(h, e, 0) or is_excused(h, e, 1) for e in self.blocking(h, fits))]


def floored(chance, ranks, kind, firms_only=False):
    instance, sides, agents = planted(chance, ranks, kind == "general", seats=(1, 2, 3)), [], []
    for parties in (instance.workers, instance.firms):
        sides.append([]), agents.append({})
        for name, party in parties.items():
            own, may = list(party.rank), parties is instance.firms or not firms_only
            limit = party.capacity if party.matroid is None else mk.rank(party.matroid)
            inner = [(frozenset(own[:2]), int(may and chance.random() < 0.6), 2)] if kind == "nested" and own else []
            minimum = chance.randint(1, 2) if may and chance.random() < 0.4 and not (firms_only and inner) else 0
            minimum = min(minimum, limit, len(own))
            sides[-1].append((party.rank, [(frozenset(own), minimum, limit), *inner], party.matroid))
            quotas = [Quota(members, high, minimum=low) for members, low, high in inner]
            agents[-1][name] = replace(party.agent(), quotas=quotas, minimum=minimum)
    return Floored(Market(instance.contracts, *agents), sides)


def answer(market, **options):
    try:
        return solve(market, **options).matching
    except mk.NoSolutionError as error:
        assert "relaxed" in str(error)  # noqa: PT017
        return None if "no stable matching meets" in str(error) else "undecided"


KINDS = ["flat", "nested", "general"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ranks", [9, 2], ids=["strict", "ties"])
def test_a_stable_matching_that_meets_them(kind, ranks):
    chance, exists = random.Random(0), Counter()
    for _ in range(80):
        case = floored(chance, ranks, kind)
        market, stable = case.market, case.stable()
        exists[bool(stable)] += 1
        sample = stable + chance.choices(case.within_limits, k=6)
        assert [is_stable(market, held) for held in sample] == [held in stable for held in sample]
        allowed = (stable or [None]) + (["undecided"] if ranks == 2 else [])
        for options in (
            {},
            {"algorithm": "improve", "iterations": 50},
            {"algorithm": "tie-break", "proposing": "firms"},
        ):
            assert answer(market, **options) in allowed
        exact = answer(market, algorithm="exact")
        assert exact in ([held for held in stable if len(held) == len(stable[-1])] or [None])
        if stable and ranks == 9:
            assert Counter(stable_matchings(market)) == Counter(stable)
    assert min(exists[True], exists[False]) >= 8


def relaxed_failures(kind, ranks):
    chance, failures, blocked = random.Random(1), 0, 0
    for _ in range(100):
        case = floored(chance, ranks, kind)
        valid, result = (
            case.relaxed(),
            solve(case.market, minimums="relaxed", proposing=chance.choice(["workers", "firms"])),
        )
        if result.matching not in valid or 3 * result.size < 2 * len(valid[-1]):
            failures += 1
            continue
        assert result.shortfall == case.lack(result.matching, 0) + case.lack(result.matching, 1)
        assert sorted(result.blocking) == case.blocking(
            result.matching, lambda x, at, c=case: c.lack(x, at) is not None
        )
        for held in [result.matching, *(chance.choices(case.within_limits, k=6) if kind != "general" else ())]:
            assert is_stable(case.market, held, minimums="relaxed") == (held in valid)
        blocked += bool(result.blocking)
    assert failures or blocked >= 10
    return failures


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ranks", [9, 2], ids=["strict", "ties"])
def test_relaxed(kind, ranks):
    assert relaxed_failures(kind, ranks) == 0


def test_controls_without_fillers_or_kept_places_fail(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("reductions.minimums._with_room_for_fillers", lambda side: (side, np.zeros(0, dtype=int)))
        assert relaxed_failures("flat", 9) > 0
    monkeypatch.setattr("reductions.minimums.with_reserves", lambda data: data)
    chance = random.Random(0)
    cases = (floored(chance, 9, "nested") for _ in range(80))
    assert any(answer(case.market) not in (case.stable() or [None]) for case in cases)


def closings(case):
    """For each matching that is stable among what is open, whether no group would reopen anything."""
    units = [(members, low) for tree in case.sides[1] for members, low, _ in tree[1] if low]
    found = {}
    for held in case.within_limits:
        closed = [(members, low) for members, low in units if not held & members]
        blocking = case.blocking(held, lambda x, at: all(case.keeps(tree, x, 0) for tree in case.sides[at]))
        is_met = all(len(held & members) >= low for members, low in units if held & members)
        if is_met and all(any(e in members for members, _ in closed) for e in blocking):
            groups = [
                ({case.market.contract(e).worker for e in blocking if e in members}, low) for members, low in closed
            ]
            found[held] = all(len(group) < low for group, low in groups)
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_close(kind):
    chance, seen = random.Random(2), Counter()
    for _ in range(200):
        case = floored(chance, 3, kind, firms_only=True)
        if not data_of(case.market).has_minimums:
            continue
        valid, quick = closings(case), solve(case.market, minimums="close")
        assert valid[quick.matching] == (not quick.reopening)
        assert all(
            is_stable(case.market, x, minimums="close") == (x in valid) for x in chance.choices(case.within_limits, k=5)
        )
        seen["closed"] += bool(quick.closed)
        seen["a solve that ignores them fails"] += solve_without_minimums(case.market) not in valid
        if data_of(case.market).is_laminar:
            best = solve(case.market, algorithm="exact", minimums="close")
            assert best.optimal
            assert (valid[best.matching], best.size) == max((calm, len(held)) for held, calm in valid.items())
    assert seen["closed"] >= 10
    assert kind == "nested" or seen["a solve that ignores them fails"] >= 5


def test_a_fixed_placement_counts_in_every_set_round_it():
    chance = random.Random(4)
    counted = 0
    for _ in range(20):
        case = floored(chance, 9, "nested")
        for stable in case.stable()[:1]:
            # With all of a stable matching fixed, nothing else can join, and its minimums are met already.
            assert answer(case.market.with_fixed(stable)) == stable
            counted += data_of(case.market).has_minimums
    assert counted >= 3


@pytest.mark.parametrize("minimum", [2, 3])
def test_the_model_of_closing_finds_a_smaller_matching_that_nobody_would_reopen(minimum):
    """The start places everyone, but exactly as many as the closed club needs would rather go there."""
    pupils = {"torn": ["club", "pair"], "loyal": ["pair"]}
    pupils |= {f"p{number}": ["club", f"own{number}"] for number in range(1, minimum)}
    market = hospital_residents(pupils, None, minimum, minimums={"club": minimum, "pair": 2})
    contracts = [market.contract(e) for e in market.contract_ids]
    club = [number for number, contract in enumerate(contracts) if contract.firm == "club"]
    start = np.setdiff1d(np.arange(len(contracts)), club)
    found, is_proved, _ = best_closing(data_of(market), start, Budget(math.inf, None, 0), 0)
    assert (found.tolist(), is_proved) == (club, True)


def solve_without_minimums(market):
    data = data_of(market)
    return solve(market_of(replace(data, firms=replace(data.firms, minimum=None)))).matching


@pytest.mark.parametrize("mode", ["stable", "relaxed", "close"])
@pytest.mark.parametrize("ties", [0, 0.4])
def test_projects_end_stable_under_their_own_rule(mode, ties):
    chance, solved = random.Random(3), 0
    for _ in range(80):
        students, lecturers = (
            textbook.random_lists(chance, range(5), "pqrs", ties, 1),
            textbook.random_lists(chance, "KL", range(5), ties, 1),
        )
        minimums = dict.fromkeys(chance.sample("pqrs", 2), 2 if mode == "close" else 1)
        market = student_project_allocation(
            students, lecturers, dict(zip("pqrs", "KKLL")), 2, 3, project_minimums=minimums
        )
        for algorithm in ["approx"] if mode == "relaxed" else ["approx", "exact"]:
            if (found := answer(market, minimums=mode, algorithm=algorithm)) not in (None, "undecided"):
                solved += 1
                assert is_stable(market, found, minimums=mode)
                loads, mine = Counter(market.contract(e).attributes["project"] for e in found), textbook.ranks(students)
                for student, own in ((c.worker, c.attributes["project"]) for c in map(market.contract, found)):
                    other = {"p": "q", "q": "p", "r": "s", "s": "r"}[own]
                    may_leave = mode == "close" or loads[own] > minimums.get(own, 0)
                    is_closed = mode == "close" and other in minimums and not loads[other]
                    assert (
                        not (mine[student][other] < mine[student][own] and loads[other] < 2 and may_leave) or is_closed
                    )
    assert solved >= 40


def test_every_way_to_give_a_minimum_and_to_store_it(tmp_path):
    builder = MarketBuilder()
    for worker, firm, rank in [(0, 0, 0), (0, 1, 1), (1, 0, 0), (1, 1, 1)]:
        builder.add_contract(worker, firm, worker_rank=rank, firm_rank=worker, site=firm)
    builder.add_firm(0, 2)
    builder.add_firm(1, 2)
    builder.add_quota(2, site=1, minimum=1)
    lists, arrays = {0: [0, 1], 1: [0, 1]}, ([0, 0, 1, 1], [0, 1, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1])
    markets = [
        builder.build(),
        hospital_residents(lists, lists, 2, minimums={1: 1}),
        college_admission(lists, lists, 2, {"east": ([1], 2, 1)}),
        classified_matching(lists, lists, 1, 2, firm_classes={1: [([0, 1], 2, 1)]}),
        Market.from_arrays(*arrays, firm_capacity=2, firm_minimum=[0, 1]),
        Market.from_arrays(*arrays, firm_capacity=2, firm_group=[-1, 0], group_capacity=[2], group_minimum=1),
    ]
    for number, market in enumerate(markets):
        mk.write(market, tmp_path / "m.json"), mk.write(market, tmp_path / "m.csv")
        assert '"matroid-kernel/2"' in (tmp_path / "m.json").read_text()
        again = [mk.read(tmp_path / "m.json"), mk.read(tmp_path / "m.csv", quotas=tmp_path / "m-quotas.csv")]
        if number in (1, 4):
            mk.write(market, tmp_path / "m.txt", "graphmatching")
            again.append(mk.read(tmp_path / "m.txt"))
        for each in (market, *again):
            result = solve(each, minimums="relaxed")
            assert (answer(each), result.shortfall, len(result.blocking), sorted(summarize(result).choices)) == (
                None,
                0,
                1,
                [1, 2],
            )


@pytest.mark.parametrize(
    ("minimum", "options", "message"),
    [
        (4, {}, "hospital h has a minimum of 4, above its limit of 3"),
        (3, {}, "hospital h has a minimum of 3, above its 2 applicants"),
        (1, {"algorithm": "popular"}, "popular does not take a market with minimums"),
        (1, {"algorithm": "strategy-proof-tie-break"}, "does not take a market with minimums"),
        (1, {"polish": True}, "polish does not take a market with minimums"),
        (1, {"stability": "super"}, "stability does not take a market with minimums"),
        (1, {"algorithm": "exact", "minimums": "relaxed"}, "that is for approx"),
        (1, {"minimums": "close", "bound": True}, "do not go together"),
    ],
)
def test_refusals(minimum, options, message):
    with pytest.raises(mk.InputError, match=message):
        solve(hospital_residents({"a": ["h"], "b": ["h"]}, None, 3, minimums=minimum), **options)
