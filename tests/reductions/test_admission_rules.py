"""Admission rules against their textbook definitions: solving, checking, cut-offs, waiting lists and the lattice."""

import pickle
import random
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

import matroid_kernel as mk
from kernel.compiled import driver
from matroid_kernel import Region, Seats
from reductions.checks import tie_breaking
from reductions.testing import all_stable_matchings
from tests.reductions import admission_textbook as textbook
from tests.reductions.admission_textbook import POLICIES, REPEATS, Town, each_by_itself, random_case


def one_school(blocks, traits, order="abcd"):
    students = [name for entry in order for name in entry]
    return mk.hospital_residents({name: ["school"] for name in students}, {"school": list(order)}, 2).with_seats(
        {"school": blocks}, traits
    )


def pairs_of(market, ids):
    return {(contract.worker, contract.firm) for contract in map(market.contract, ids)}


LOW = {"a": {"low"}, "c": {"low"}}


@pytest.mark.parametrize(
    ("blocks", "traits", "seats"),
    [
        ([Seats(2, reserve={"low": 1})], LOW, {"a": "open", "b": "open"}),
        ([Seats(1), Seats(1, only="low")], LOW, {"a": "open", "c": "low"}),
        ([Seats(1), Seats(1, only="low")], {"a": "low"}, {"a": "open"}),
        (
            [Seats(1), Seats(1, only="low", spare="rest"), Seats(0, name="rest")],
            {"a": "low"},
            {"a": "open", "b": "rest"},
        ),
        ([Seats(2, reserve={"w": 1, "d": 1})], {"a": {"w", "d"}, "c": {"w"}}, {"a": "open", "c": "open"}),
        (
            [Seats(1, reserve={"w": 1}), Seats(1, only="SC")],
            {"b": {"w", "SC"}, "c": {"SC"}, "d": {"w"}},
            {"b": "open", "c": "SC"},
        ),
        ([Seats(1, priority=["d"]), Seats(1)], {}, {"d": "open", "a": "open 2"}),
        ([Seats(10**12, reserve={"low": 10**11}), Seats(10**12)], LOW, dict.fromkeys("abcd", "open")),
        ([Seats(1, priority=[])], {}, {}),
    ],
)
def test_small_schools(blocks, traits, seats):
    assert mk.solve(one_school(blocks, traits)).seats == seats


@pytest.mark.parametrize("policy", POLICIES)
def test_blocks_give_the_textbook_matching(policy):
    sizes = [(12, 3)] * 20 * REPEATS + [(300, 8)] * REPEATS
    differing = 0
    for seed, (students, schools) in enumerate(sizes):
        town, market, rules, _ = random_case(policy, seed, students, schools)
        expected = textbook.deferred_acceptance(town, each_by_itself(rules))
        for engine in mk.ENGINES if students < 100 else ("incremental", "compiled"):
            result = mk.solve(market, engine=engine)
            assert result.assignment == expected
        assert mk.is_stable(market, result.matching)
        differing += expected != textbook.plain(town)
    assert differing > len(sizes) / 2


def mixed_case(seed, students, schools):
    """Two regions, and at the other schools blocks, a function or a plain capacity."""
    chance = random.Random(seed)
    town = textbook.random_town(chance, students, schools)
    traits = textbook.random_traits(chance, town.wishes)
    names = chance.sample(sorted(town.priorities), schools)
    regions = [textbook.random_region(chance, part, town.seats) for part in (names[:3], names[3:5])]
    rules = dict.fromkeys(names[5:], lambda applicants: applicants[: town.seats])
    steps = [lambda market: market.with_regions(regions)]
    for number, school in enumerate(names[6:]):
        blocks, rules[school] = textbook.any_blocks(chance, town.seats, traits)

        def function(applicants, school=school):
            return rules[school](sorted(applicants, key=town.priorities[school].index))

        if number % 2:
            steps.append(lambda market, given={school: blocks}: market.with_seats(given, traits))
        else:
            steps.append(lambda market, given={school: function}: market.with_choice(given))
    market = town.market()
    for step in chance.sample(steps, len(steps)):
        market = step(market)

    def choose(applicants):
        kept = {school: rule(applicants[school]) for school, rule in rules.items()}
        for region in regions:
            kept |= textbook.flexible_choice(applicants, region, town.seats)
        return kept

    return town, market, choose


def test_regions_functions_blocks_and_capacities_share_a_market(monkeypatch):
    sizes = [(30, 8)] * 25 * REPEATS + [(400, 10)] * 2 * REPEATS
    for seed, (students, schools) in enumerate(sizes):
        if seed == len(sizes) - 1:
            monkeypatch.setattr(driver, "_THREADS_FROM_ELEMENTS", 0)
        town, market, choose = mixed_case(seed, students, schools)
        expected = textbook.deferred_acceptance(town, choose)
        assert expected != textbook.plain(town)
        for engine in mk.ENGINES:
            assert mk.solve(market, engine=engine).assignment == expected
        result = mk.solve(market, lottery=seed)  # the lists are strict, so the draw must change nothing
        assert result.assignment == expected
        assert mk.is_stable(market, result.matching)


def test_the_check_finds_the_blocking_pairs_in_regions_and_at_functions():
    found = Counter()
    for seed in range(12 * REPEATS):
        town, market, choose = mixed_case(seed, 30, 8)
        chance = random.Random(seed)
        at = {name: school for name, school in mk.solve(market).assignment.items() if chance.random() < 0.85}

        def kept_with(name, school, at=at, town=town, choose=choose):
            pairs = {*at.items(), (name, school)}
            return choose({c: [s for s in order if (s, c) in pairs] for c, order in town.priorities.items()})[school]

        expected = {
            (name, school)
            for name, wishes in town.wishes.items()
            for school in wishes[: wishes.index(at[name]) if name in at else None]
            if name in kept_with(name, school)
        }
        matching = market.matching_from_pairs(at)
        assert pairs_of(market, mk.check_stability(market, matching).blocking) == expected
        for name in town.wishes:
            for reason in mk.explain_worker(market, matching, name).reasons:
                assert (reason.status == "blocking") == ((name, reason.contract.firm) in expected)
                assert bool(reason.obstacles) == (reason.status == "refused")
                found[reason.status] += 1
    assert min(found["blocking"], found["refused"]) > 100


def test_rules_beside_matroids_and_common_quotas():
    for seed in range(5 * REPEATS):
        chance = random.Random(seed)
        town = textbook.random_town(chance, 40, 4)
        traits = textbook.random_traits(chance, town.wishes)
        blocks, by_blocks = textbook.envelope_of("xyz")(chance, town.seats, traits)
        slots = {name: sorted(traits[name]) for name in town.wishes}
        desks = mk.TransversalMatroid(town.wishes, slots)
        matroids = {"c1": desks, "c2": mk.OracleMatroid(town.wishes, desks.is_independent)}
        one_each = dict.fromkeys("ABxyz", 1)

        def by_desks(applicants, traits=traits, one_each=one_each):
            taken = []
            for name in applicants:
                if textbook.reserved_seats_filled([*taken, name], one_each, traits) > len(taken):
                    taken.append(name)
            return taken

        rules = {"c0": by_blocks, "c1": by_desks, "c2": by_desks, "c3": lambda applicants: sorted(applicants)[:3]}
        market = town.market().with_seats({"c0": blocks}, traits).with_matroids(firms=matroids, over="worker")
        market = market.with_choice({"c3": rules["c3"]})
        for engine in ("incremental", "compiled"):
            result = mk.solve(market, engine=engine)
            assert result.assignment == textbook.deferred_acceptance(town, each_by_itself(rules))
        assert mk.is_stable(market, result.matching)

    arrays = mk.Market.from_arrays(
        [0, 1, 2, 0, 1, 2],
        [0, 0, 0, 1, 2, 2],
        [0, 0, 0, 1, 1, 1],
        [0, 1, 2, 5, 4, 3],
        firm_group=[-1, 0, 0],
        group_capacity=[1],
    )
    assert mk.solve(arrays.with_seats({0: [Seats(1, only="x")]}, {2: "x"})).assignment == {2: 0, 1: 2}


@pytest.mark.parametrize("policy", ["forward transfer", "envelope of four", "slot-specific"])
def test_the_check_and_the_lattice_against_brute_force(policy):
    with_several = 0
    for seed in range(25 * REPEATS):
        town, market, rules, _ = random_case(policy, seed, 4, 2)
        stable = set()
        for at in textbook.all_assignments(town):
            blocking = textbook.blocking_pairs(town, rules, at)
            if blocking == set():
                stable.add(market.matching_from_pairs(at))
            if seed % 5 == 0:
                report = mk.check_stability(market, market.matching_from_pairs(at))
                assert (None if report.violations else pairs_of(market, report.blocking)) == blocking
        lattice = mk.stable_matchings(market)
        listed = list(lattice)
        assert len(listed) == len(stable) == lattice.count()
        assert set(listed) == stable
        assert listed[0] == mk.solve(market).matching
        assert listed[-1] == mk.solve(market, proposing="firms").matching
        if seed % 5 == 0:
            assert set(all_stable_matchings(market)) == stable
        with_several += len(stable) > 1
    assert with_several >= 3


def test_the_lattice_speaks_of_contracts_and_not_of_their_copies():
    changes_of_block = 0
    for seed in range(12 * REPEATS):
        town, market, rules, _ = random_case("forward transfer", seed, 12, 4, seats=3)
        lattice = mk.stable_matchings(market, engine="compiled" if seed % 2 else "incremental")
        listed = list(lattice)
        results = [mk.Result.from_matching(market, matching) for matching in listed]
        assert all(textbook.blocking_pairs(town, rules, result.assignment) == set() for result in results)
        assert lattice.stable_elements == frozenset.union(*listed)
        assert lattice.essential_elements == frozenset.intersection(*listed)
        matching = listed[0]
        for leaving, entering in lattice.rotations:
            assert leaving <= matching
            assert not entering & matching
            matching = matching - leaving | entering
        assert matching == listed[-1]
        for contract in lattice.stable_elements:
            having = [matching for matching in listed if contract in matching]
            assert lattice.best(forced=[contract]) == having[0]
            assert lattice.best(forbidden=[contract]) == next((m for m in listed if contract not in m), None)
        chance = random.Random(seed)
        cost = {contract: chance.randint(-9, 9) for contract in market.contract_ids}
        assert sum(map(cost.get, lattice.cheapest(cost))) == min(sum(map(cost.get, matching)) for matching in listed)
        assert lattice.egalitarian() in listed
        first, last = results[0], results[-1]
        changes_of_block += any(last.seats[name] != first.seats[name] for name, _ in set(first.pairs) & set(last.pairs))
    assert changes_of_block >= 3


def assignment_by_cutoffs(result, wishes):
    """Each student takes her best school at which she clears the cut-off of a block."""
    market = result.market
    rank = {(row.worker, row.firm): row.firm_rank for row in market.to_dataframe().itertuples()}
    cutoffs = result.cutoffs
    all_blocks = market.seats
    all_traits = market.traits

    def block_cleared(name, school):
        traits = all_traits.get(name, ())
        for block, (title, cutoff) in zip(all_blocks.get(school, [Seats(0)]), cutoffs[school].items(), strict=True):
            if block.priority is None:
                place = rank[name, school]
            else:
                place = block.priority.index([name]) + 1 if [name] in block.priority else None
            if place is not None and block.only in (None, *traits) and cutoff.admits(place, traits):
                return title
        return None

    cleared = {
        name: [(c, block_cleared(name, c)) for c in its if block_cleared(name, c)] for name, its in wishes.items()
    }
    return {name: options[0] for name, options in cleared.items() if options}


@pytest.mark.parametrize("policy", ["minimum guarantee", "forward transfer", "envelope of four", "india", "any blocks"])
def test_cutoffs_reproduce_the_matching_and_the_seats(policy):
    statuses = Counter()
    for seed, size in enumerate([(20, 3)] * 10 * REPEATS + [(300, 6)]):
        town, market, _, traits = random_case(policy, seed, *size)
        result = mk.solve(market, proposing=["workers", "firms"][seed % 2])
        expected = {name: (school, result.seats[name]) for name, school in result.pairs}
        assert assignment_by_cutoffs(result, town.wishes) == expected
        for school, blocks in result.blocks.items():
            for block in blocks.values():
                statuses[block.cutoff.status] += 1
                reserve = {trait: fill.seats for trait, fill in block.reserves.items()}
                counted = [(trait, name) for trait, fill in block.reserves.items() for name in fill.holders]
                assert all(trait in traits[name] and name in block.holders for trait, name in counted)
                assert len(dict(map(reversed, counted))) == textbook.reserved_seats_filled(
                    block.holders, reserve, traits
                )
            assert sorted(name for block in blocks.values() for name in block.holders) == sorted(
                result.by_partner[school]
            )
    assert statuses["full"] > 10


def test_cutoffs_of_plain_capacities_and_of_regions():
    statuses = Counter()
    for seed in range(30 * REPEATS):
        chance = random.Random(seed)
        town = textbook.random_town(chance, 20, 5)._replace(seats=chance.randint(2, 6))
        region = textbook.random_region(chance, ["c0", "c1", "c2", "c3"], town.seats)
        for market in (town.market(), town.market().with_regions([region])):
            result = mk.solve(market)
            assert assignment_by_cutoffs(result, town.wishes) == {name: (c, "open") for name, c in result.pairs}
            statuses.update(blocks["open"].status for blocks in result.cutoffs.values())
    assert len(statuses) == 3


def test_cutoffs_in_words_and_round_fixed_placements():
    market = one_school(
        [Seats(2, reserve={"low": 1, "x": 0}), Seats(1, only="x")], {"d": "low"}, [["a", "b"], "c", "d"]
    )
    result = mk.solve(market)
    assert {name: str(cutoff) for name, cutoff in result.cutoffs["school"].items()} == {
        "open": "rank 1, where the tie-breaking decides; for low: rank 3; for x: closed",
        "x": "all who are eligible",
    }
    assert mk.summarize(result).tie_losers == ["b"]
    plain = mk.hospital_residents({name: ["h"] for name in "abc"}, {"h": list("abc")}, 2)
    block = mk.solve(plain.with_fixed(["e3"])).blocks["h"]["open"]
    assert (block.seats, block.holders, block.cutoff.rank, block.waiting) == (2, ("c", "a"), 1, ("b",))


def test_the_head_of_a_waiting_list_gets_in_if_some_holder_leaves():
    passed_over = 0
    for kind, seed in product(POLICIES, range(4 * REPEATS)):
        town, market, rules, _ = random_case(kind, seed, 30, 3)
        result = mk.solve(market)
        for school in market.seats:
            waiting = mk.waiting_lists(result)[school]
            holders = result.by_partner[school]
            present = [name for name in town.priorities[school] if name in {*waiting, *holders}]
            next_ones = {name for gone in holders for name in rules[school]([n for n in present if n != gone])}
            if next_ones := next_ones.difference(holders):
                assert waiting[0] in next_ones
                passed_over += waiting[0] != min(waiting, key=present.index)
    assert passed_over > 10


def test_a_block_can_be_an_heir_under_its_default_name():
    market = mk.hospital_residents({name: ["h"] for name in "ab"}, {"h": ["a", "b"]}, 2)
    blocks = [mk.Seats(1, only="low", spare="open"), mk.Seats(1)]
    assert mk.solve(market.with_seats({"h": blocks}, {})).seats == {"a": "open", "b": "open"}


def test_the_next_on_a_waiting_list_gets_a_seat_that_falls_free():
    moves = 0
    for seed in range(10 * REPEATS):
        town, market, rules, _ = random_case("over and above", seed, 30, 3)
        backwards = {"c0": lambda applicants: sorted(applicants, reverse=True)[:4]}
        plain_rules = dict.fromkeys(town.priorities, lambda applicants, town=town: applicants[: town.seats])
        for result, its_rules in (
            (mk.solve(market), rules),
            (mk.solve(town.market().with_choice(backwards)), plain_rules | backwards),
        ):
            at = result.assignment
            for school, waiting in mk.waiting_lists(result).items():
                wanting = {
                    s for s, its in town.wishes.items() if school in its[: its.index(at[s]) if s in at else None]
                }
                assert set(waiting) == wanting
                blocks = list(result.blocks[school].values())
                # When someone leaves the last block, nobody can move up from a later one.
                holders, queue = (
                    (blocks[-1].holders, blocks[-1].waiting) if blocks else (result.by_partner[school], waiting)
                )
                if holders and queue:
                    present = wanting.union(result.by_partner[school]) - {holders[0]}
                    chosen = its_rules[school]([name for name in town.priorities[school] if name in present])
                    assert wanting.intersection(chosen) == {queue[0]}
                    assert len(blocks) > 1 or waiting[0] == queue[0]
                    moves += 1
    assert moves > 30


def coarsened(chance, order, ties):
    """The list, cut into at most so many ties."""
    cuts = sorted(chance.choices(range(len(order) + 1), k=ties - 1))
    return [order[start:end] for start, end in zip([0, *cuts], [*cuts, len(order)]) if start < end]


def test_with_ties_stable_means_stable_for_some_tie_breaking(monkeypatch):
    programs = []
    solve_program = tie_breaking._order_by_program
    monkeypatch.setattr(
        tie_breaking, "_order_by_program", lambda *given: programs.append(solve_program(*given)) or programs[-1]
    )
    students = list("abcde")
    for seed in range(60 * REPEATS):
        chance = random.Random(seed)
        traits = {name: {trait for trait in "ABxyz" if chance.random() < 0.4} for name in students}
        blocks, _ = textbook.any_blocks(chance, 3, traits)
        own = [block.priority and coarsened(chance, block.priority, 2) for block in blocks]
        priority = coarsened(chance, chance.sample(students, 5), chance.randint(1, 2))
        market = one_school(
            [Seats(**vars(block) | {"priority": ties}) for block, ties in zip(blocks, own)], traits, priority
        )

        expected = set()
        for draw in permutations(students):

            def broken(ties, draw=draw):
                return ties and [name for tie in ties for name in sorted(tie, key=draw.index)]

            strict = [Seats(**vars(block) | {"priority": broken(ties)}) for block, ties in zip(blocks, own)]
            expected.add(frozenset().union(*textbook.fill(strict, broken(priority), traits).values()))
        found = {frozenset(name for name, _ in pairs_of(market, matching)) for matching in all_stable_matchings(market)}
        assert found == expected
    assert sum(order is not None for order in programs) >= 3
    assert sum(order is None for order in programs) >= 3


@pytest.mark.parametrize("lottery", [None, 5, mk.Lottery(5, per_firm=True)])
def test_one_tie_breaking_serves_all_blocks(lottery):
    for seed in range(4 * REPEATS):
        chance = random.Random(seed)
        town = textbook.random_town(chance, 120, 4)
        traits = textbook.random_traits(chance, town.wishes)
        students = list(town.wishes)
        all_tied = mk.hospital_residents(town.wishes, {school: [students] for school in town.priorities}, 0)
        # With no seats, the waiting lists of a market without rules show the order of the draw at each school.
        order = mk.waiting_lists(mk.solve(all_tied, algorithm="tie-break", lottery=lottery))
        assert (order["c0"] == [name for name in students if "c0" in town.wishes[name]]) == (lottery is None)
        blocks = {school: textbook.india(chance, town.seats, traits)[0] for school in order}
        blocks = {
            school: [Seats(**vars(block) | {"name": str(n)}) for n, block in enumerate(its)]
            for school, its in blocks.items()
        }
        with_own = {
            c: [its[0], Seats(**vars(its[1]) | {"priority": [students[::-1]]}), its[2]] for c, its in blocks.items()
        }

        market = all_tied.with_seats(with_own, traits)
        result = mk.solve(market, lottery=lottery)
        rules = {
            c: lambda names, its=its, traits=traits: set().union(*textbook.fill(its, names, traits).values())
            for c, its in blocks.items()
        }
        assert result.assignment == textbook.deferred_acceptance(Town(town.wishes, order, 0), each_by_itself(rules))
        for school, held in result.by_partner.items():
            filled = textbook.fill(blocks[school], [name for name in order[school] if name in held], traits)
            assert all(result.seats[name] == block for block, names in filled.items() for name in names)
        assert mk.is_stable(market, result.matching)
        assert result.algorithm == "tie-break"
        assert any(("order of rows" if lottery is None else "lottery") in notice for notice in result.notices)
        assert mk.solve(pickle.loads(pickle.dumps(market)), lottery=lottery).matching == result.matching


def test_ties_on_both_sides_leave_the_result_stable():
    for seed in range(10 * REPEATS):
        chance = random.Random(seed)
        town, strict, _, traits = random_case("any blocks", seed, 60, 5)
        wishes = {name: coarsened(chance, its, 2) for name, its in town.wishes.items()}
        priorities = {school: coarsened(chance, order, 3) for school, order in town.priorities.items()}
        seats = {school: blocks for school, blocks in strict.seats.items() if school > "c1"}
        market = mk.hospital_residents(wishes, priorities, town.seats).with_seats(seats, traits)
        market = market.with_regions([textbook.random_region(chance, ["c0", "c1"], town.seats)])
        for lottery in (None, seed):
            assert mk.is_stable(market, mk.solve(market, lottery=lottery).matching)


def test_ranks_too_large_to_pack_beside_the_stage():
    market = mk.Market.from_arrays([0, 1, 2], [0, 0, 0], [0, 0, 0], [0, 2**27, 2**28 - 1])
    assert mk.solve(market.with_seats({0: [Seats(1), Seats(1, only="x")]}, {0: "x", 2: "x"})).seats == {
        0: "open",
        2: "x",
    }


@pytest.mark.parametrize("engine", ["incremental", "compiled"])
def test_a_function_costs_about_one_call_for_each_application(engine):
    town = textbook.random_town(random.Random(0), 1500, 10)
    rank = {name: place for place, name in enumerate(town.priorities["c0"])}
    offers = []

    def best(applicants):
        offers.append(applicants)
        return sorted(applicants, key=rank.get)[: town.seats]

    result = mk.solve(town.market().with_choice({"c0": best}), engine=engine)
    assert result.matching == mk.solve(town.market()).matching
    applications = len(frozenset().union(*offers))
    assert applications > 200
    assert len(offers) <= applications
    assert sum(len(offer) > town.seats + 1 for offer in offers) < 30


def test_a_region_does_not_pay_for_its_seats():
    town = textbook.random_town(random.Random(0), 50, 3)._replace(seats=10**9)
    result = mk.solve(town.market().with_regions([Region(["c0", "c1", "c2"], 10**9, {"c0": 10**8})]))
    assert result.mean_choice == 1
    assert mk.is_stable(result.market, result.matching)


def one_woman_and_one_disabled(applicants):
    """Two seats, and a student counts towards both of her traits. This is not substitutable."""
    if "d" in applicants:
        return {"d", min(applicants)}
    return {"b", "c"} if {"b", "c"} <= applicants else sorted(applicants)[:2]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (one_woman_and_one_disabled, "choice function of hospital 'h' takes back 'a', whom it had rejected"),
        (lambda applicants: applicants if len(applicants) < 3 else [], "takes back 'a'.*not consistent"),
        (lambda applicants: {"z"}, "keeps 'z', who is not among"),
        (dict.fromkeys, "must return a collection of workers, not {"),
        (lambda applicants: None, "must return a collection of workers, not None"),
    ],
)
@pytest.mark.parametrize("engine", ["incremental", "compiled"])
def test_a_faulty_function_stops_the_solve(function, message, engine):
    market = mk.hospital_residents({name: ["h"] for name in "abcd"}, {"h": list("abcd")}, 2)
    with pytest.raises(mk.InputError, match=message):
        mk.solve(market.with_choice({"h": function}), engine=engine)


def test_soft_bounds_as_a_reduction_of_ones_own():
    differing = 0
    for seed in range(15 * REPEATS):
        chance = random.Random(seed)
        town = textbook.random_town(chance, 300 if seed == 0 else 30, 3)
        kind = {name: chance.randrange(2) for name in town.wishes}
        floors = textbook.split(chance, town.seats // 2, 2)
        ceilings = [floor + chance.randint(0, town.seats // 4) for floor in floors]

        def choose(applicants, seats=town.seats, kind=kind, floors=floors, ceilings=ceilings):
            taken = []
            for limits in (floors, ceilings, [seats, seats]):
                for name in textbook.rest(applicants, taken):
                    if len(taken) < seats and sum(kind[other] == kind[name] for other in taken) < limits[kind[name]]:
                        taken.append(name)
            return taken

        market = town.market()
        workers, firms = market.worker_side, market.firm_side
        group = 2 * firms.agent_array + np.array([kind[contract.worker] for contract in market.contracts])
        quotas = [mk.CopyQuota(ceilings[g % 2]) for g in range(6)] + [
            mk.CopyQuota(floors[g % 2], inside=g) for g in range(6)
        ]
        layers = [
            mk.Layer((workers.rank_array, stage), (stage, firms.rank_array), quota=quota)
            for stage, quota in enumerate([6 + group, group, -1])
        ]
        rules = dict.fromkeys(town.priorities, choose)
        expected = textbook.deferred_acceptance(town, each_by_itself(rules))
        for engine in ("incremental", "compiled"):
            assert (
                dict(pairs_of(market, mk.solve_copies(market, layers, quotas=quotas, engine=engine).contracts))
                == expected
            )
        best_for_schools = dict(pairs_of(market, mk.solve_copies(market, layers, proposer=2, quotas=quotas).contracts))
        assert textbook.blocking_pairs(town, rules, best_for_schools) == set()
        differing += expected != textbook.plain(town)
    assert differing >= 8


@pytest.mark.parametrize(
    ("quota", "quotas", "message"),
    [
        (1, [mk.CopyQuota(1)], r"layers\[0\].quota\[0\] is 1"),
        ([0], [mk.CopyQuota(1)], "must be a number or 2 numbers"),
        (0, [mk.CopyQuota(1)], r"quotas\[0\] has copies under different limits"),
        (0, [mk.CopyQuota(1, inside=0)], "cycle"),
        (0, [mk.CopyQuota(-1)], r"the limit of quotas\[0\]"),
        (0, [1], "a list of CopyQuota"),
    ],
)
def test_faulty_quotas_of_copies(quota, quotas, message):
    market = mk.stable_marriage({"a": ["x", "y"]}, {"x": ["a"], "y": ["a"]})
    with pytest.raises(mk.InputError, match=message):
        mk.solve_copies(market, [mk.Layer((0,), (0,), quota=quota)], quotas=quotas)
