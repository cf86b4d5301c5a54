"""The mechanisms that studies compare with, against their definitions and their promises."""

import random
from collections import Counter
from functools import cache, partial
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import settings

import matroid_kernel as mk
from _mk_support.jit.loader import compiling_everything
from tests import mixtures
from tests.reductions import by_the_book as book
from tests.truth import subsets

SCALE = settings().max_examples // 100
KINDS = ["capacities", "quotas", "regions", "matroids", "flows", "projects"]
FUNCTIONS = {
    "serial-dictatorship": mk.serial_dictatorship,
    "boston": mk.boston,
    "top-trading-cycles": mk.top_trading_cycles,
    "eadam": mk.eadam,
    "rank-maximal": mk.rank_maximal,
    "least-total-rank": mk.least_total_rank,
}


def random_case(seed, kind, workers=6, firms=4, places=1, longest=4):
    """Priorities that run against the workers' wishes, so that deferred acceptance is seldom efficient."""
    chance = random.Random(seed)
    if kind == "projects":
        return projects_case(chance, workers, firms, longest)
    listed = {w: [(w, f) for f in chance.sample(range(firms), chance.randint(2, longest))] for w in range(workers)}
    choice = {contract: k + 1 for own in listed.values() for k, contract in enumerate(own)}
    contracts = chance.sample(list(choice), len(choice))
    best_first = sorted((c for c in contracts if chance.random() < 0.93), key=lambda c: 3 * chance.random() - choice[c])
    at = {firm: [c for c in best_first if c[1] == firm] for firm in range(firms)}
    seats = {firm: chance.randint(1, 2 * workers // firms - 1) for firm in at}
    limits = [(set(at[firm]), seats[firm]) for firm in at]
    agents = {firm: mk.Agent(at[firm], seats[firm]) for firm in at}
    common, tests = [], []
    for firm, own in at.items():
        if kind == "quotas":
            limits.append(({c for c in own if c[0] % 2}, seats[firm] // 2))
            agents[firm] = mk.Agent(own, seats[firm], [mk.Quota(*limits[-1])])
        elif kind in ("matroids", "flows") and own:
            make = chance.choice(
                mixtures.EVERY_KIND if kind == "matroids" else [mixtures.transversal, mixtures.gammoid]
            )
            matroid = mixtures.named(make(chance, len(own), seats[firm] + 1), own)
            agents[firm] = mk.Agent(own, seats[firm], matroid=matroid)
            tests.append((frozenset(own), cache(matroid.is_independent)))
        elif kind == "regions" and firm % 2:
            shared = [c for c in best_first if c[1] in (firm - 1, firm)]
            limits.append((set(shared), max(seats[firm - 1] + seats[firm] - 1, 1)))
            common.append(mk.CommonQuota(limits[-1][1], [firm - 1, firm], preferences=shared))

    def fits(held):
        return all(len(held & own) <= limit for own, limit in limits) and all(test(held & own) for own, test in tests)

    people = {worker: mk.Agent(own, places) for worker, own in listed.items()}
    market = mk.Market([(c, *c) for c in contracts], people, agents, common_quotas=common)
    priority = {contract: place for place, contract in enumerate(best_first)}
    lists = {worker: [c for c in own if c in priority] for worker, own in listed.items()}
    return book.Case(market, lists, {c: c[1] for c in contracts}, priority, fits, choice)


def projects_case(chance, students, projects, longest):
    listed = {student: chance.sample(range(projects), chance.randint(2, longest)) for student in range(students)}

    def keenness(student, lecturer):
        return -sum(k for k, project in enumerate(listed[student]) if project // 2 == lecturer) + 3 * chance.random()

    ranking = {lecturer: sorted(listed, key=partial(keenness, lecturer=lecturer)) for lecturer in range(projects // 2)}
    seats = max(students // projects, 2)
    market = mk.student_project_allocation(listed, ranking, {p: p // 2 for p in range(projects)}, seats, 2 * seats - 1)
    project = {c.id: c.attributes["project"] for c in market.contracts}
    choice = {c.id: listed[c.worker].index(project[c.id]) + 1 for c in market.contracts}
    priority = {c.id: (ranking[c.firm].index(c.worker), choice[c.id]) for c in market.contracts}

    def fits(held):
        by_project, by_lecturer = Counter(project[c] for c in held), Counter(project[c] // 2 for c in held)
        return max(by_project.values(), default=0) <= seats and max(by_lecturer.values(), default=0) < 2 * seats

    lists = {student: market.worker_preferences(student) for student in listed}
    return book.Case(market, lists, {c: p // 2 for c, p in project.items()}, priority, fits, choice)


@cache
def small_cases(kind):
    """Each with its outcome of deferred acceptance, and all its matchings."""
    cases = [random_case(seed, kind, longest=3) for seed in range(50 * SCALE)]
    return [(case, book.deferred_acceptance(case)[0], case.matchings()) for case in cases]


def some_workers(case, seed):
    chance = random.Random(seed)
    return {worker for worker in case.lists if chance.random() < 0.7}


def test_the_example_that_tells_them_all_apart():
    students = {"a": ["Y", "X"], "b": ["X", "Y"], "c": ["X", "Y"]}
    market = mk.stable_marriage(students, {"X": ["a", "c", "b"], "Y": ["b", "a", "c"]})
    results = [
        mk.solve(market),
        mk.eadam(market),
        mk.eadam(market, {"a", "b"}),
        mk.top_trading_cycles(market),
        mk.boston(market),
        mk.serial_dictatorship(market, ["c", "b", "a"]),
    ]
    assert [r.by_partner["X"][0] + r.by_partner["Y"][0] for r in results] == ["ab", "ba", "ab", "ba", "ca", "cb"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_greedy_ones_follow_their_definitions_and_are_efficient(kind):
    differing = Counter()
    for seed, (case, stable, matchings) in enumerate(small_cases(kind)):
        order = random.Random(seed).sample(list(case.lists), len(case.lists))
        pairs = [
            (mk.serial_dictatorship(case.market, order), book.serial_dictatorship(case, order)),
            (mk.serial_dictatorship(case.market), book.serial_dictatorship(case, case.lists)),
            (mk.boston(case.market), book.boston(case)),
        ]
        if kind == "capacities":
            pairs.append((mk.top_trading_cycles(case.market), book.top_trading_cycles(case)))
        for result, expected in pairs:
            assert result.matching == expected
            assert case.is_efficient(expected, matchings)
            assert result.blocking == mk.check_stability(case.market, expected).blocking
            differing[result.algorithm] += expected != stable
    assert min(differing.values()) >= 8, differing


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_the_greedy_ones_with_several_places(kind):
    for seed in range(15 * SCALE):
        case = random_case(seed, kind, workers=9, places=2)
        assert mk.serial_dictatorship(case.market).matching == book.serial_dictatorship(case, case.lists, places=2)
        assert mk.boston(case.market).matching == book.boston(case, places=2)


@pytest.mark.parametrize("kind", KINDS)
def test_eadam_keeps_its_promises(kind):
    improved = 0
    for seed, (case, stable, matchings) in enumerate(small_cases(kind)):
        full = mk.eadam(case.market).matching
        assert case.is_efficient(full, matchings)
        assert case.is_as_good(full, stable)
        assert mk.eadam(case.market, []).matching == stable
        consent = some_workers(case, seed)
        partly = mk.eadam(case.market, consent)
        assert case.is_as_good(partly.matching, stable)
        assert {case.worker_of[contract] for contract in partly.blocking} <= consent
        for worker in set(case.lists) - consent:  # consenting costs her nothing
            own = set(case.lists[worker])
            assert mk.eadam(case.market, consent | {worker}).matching & own == partly.matching & own
        improved += full != stable
    assert improved >= 2


@pytest.mark.parametrize("kind", KINDS)
def test_eadam_agrees_with_kesten_and_with_tang_and_yu(kind):
    improved = held_back = 0
    for seed in range((60 if kind == "projects" else 30) * SCALE):
        case = random_case(seed, kind, workers=14, firms=6, longest=6)
        group_of = (lambda c: c[1] // 2) if kind == "regions" else case.firm_of.get
        outcomes = [book.deferred_acceptance(case)[0]]
        for consent in (some_workers(case, seed), set(case.lists)):
            outcomes.append(mk.eadam(case.market, consent).matching)
            assert outcomes[-1] == book.eadam_by_settling(case, consent) == book.kesten(case, consent, group_of)
        improved += outcomes[0] != outcomes[1]
        held_back += outcomes[1] != outcomes[2]
    assert min(improved, held_back) >= 3, (improved, held_back)


@pytest.mark.parametrize("kind", ["capacities", "quotas", "regions", "flows"])
def test_machine_code_at_a_few_hundred_workers(kind):
    case = random_case(1, kind, workers=240, firms=40, longest=8)
    consent = some_workers(case, 0)
    group_of = (lambda c: c[1] // 2) if kind == "regions" else case.firm_of.get
    choose_in_group = cache(case.choose)

    def choose(offered):  # the same, but quicker
        groups = {}
        for contract in offered:
            groups.setdefault(group_of(contract), set()).add(contract)
        return frozenset().union(*(choose_in_group(frozenset(group)) for group in groups.values()))

    case.choose = choose
    with compiling_everything():
        assert mk.boston(case.market).matching == book.boston(case)
        assert mk.serial_dictatorship(case.market).matching == book.serial_dictatorship(case, case.lists)
        for consenting in (consent, set(case.lists)):
            result = mk.eadam(case.market, consenting)
            assert result.matching == book.eadam_by_settling(case, consenting)
        assert len(result.matching - mk.solve(case.market).matching) >= 10
        if kind == "capacities":
            assert mk.top_trading_cycles(case.market).matching == book.top_trading_cycles(case)


@pytest.mark.parametrize("model", ["college-admission", "student-project"])
def test_eadam_with_ties_where_firms_rank_people(model):
    improved = 0
    for seed in range(40 * SCALE):
        chance = random.Random(seed)
        lists = {worker: chance.sample(range(4), 3) for worker in range(10)}
        orders = [chance.sample(range(10), 10) for _ in range(3)]
        north, *others = ([order[start : start + 2] for start in range(0, 10, 2)] for order in orders)
        if model == "college-admission":
            priorities = dict(enumerate([north, north, *others]))
            market = mk.college_admission(lists, priorities, 2, {"north": ([0, 1], 3)}, {"north": north})
        else:
            market = mk.student_project_allocation(lists, dict(enumerate(others)), {0: 0, 1: 0, 2: 1, 3: 1}, 2, 3)
        consent = set(chance.sample(range(10), 8))
        for lottery in (None, seed, mk.Lottery(seed, per_firm=True)):
            stable = mk.solve(market, algorithm="tie-break", lottery=lottery).assignment
            assert mk.eadam(market, [], lottery=lottery).assignment == stable
            result = mk.eadam(market, consent, lottery=lottery)
            assert all(lists[w].index(result.assignment[w]) <= lists[w].index(place) for w, place in stable.items())
            assert {market.contract(contract).worker for contract in result.blocking} <= consent
            improved += result.assignment != stable
    assert improved >= 15


def case_with_rules(seed):
    """Six firms: hard reserves, a guarantee, a function, a region of two, and a plain capacity."""
    case = random_case(seed, "capacities", workers=14, firms=6, longest=6)
    low = set(range(0, 14, 3))

    def best(count, contracts):
        return sorted(contracts, key=case.priority.get)[:count]

    def over_and_above(offered):
        first = best(1, offered)
        return first + best(2, [c for c in offered if c[0] in low and c not in first])

    def guarantee(offered):
        first = best(1, [c for c in offered if c[0] in low])
        return first + best(2 - len(first), set(offered) - set(first))

    def choose(offered):
        at = [[c for c in offered if c[1] == firm] for firm in range(6)]
        within_capacity = book.Case.choose(case, at[3] + at[4] + at[5])
        in_region = [
            (turn, firm, c) for firm in (3, 4) for turn, c in enumerate(best(14, set(at[firm]) & within_capacity))
        ]
        by_turns = [c for _, _, c in sorted(in_region)[:3]]  # a cap of 3, and no targets
        return frozenset(
            [
                *over_and_above(at[0]),
                *guarantee(at[1]),
                *over_and_above(at[2]),
                *by_turns,
                *(set(at[5]) & within_capacity),
            ]
        )

    seats = {0: [mk.Seats(1), mk.Seats(2, only="low")], 1: [mk.Seats(2, reserve={"low": 1})]}
    case.market = (
        case.market.with_seats(seats, traits={worker: {"low"} for worker in low})
        .with_choice({2: lambda workers: [c[0] for c in over_and_above([(worker, 2) for worker in workers])]})
        .with_regions([mk.Region([3, 4], 3)])
    )
    case.choose = choose
    return case


def test_eadam_under_admission_rules():
    improved = held_back = 0
    for seed in range(40 * SCALE):
        case = case_with_rules(seed)
        outcomes = [book.deferred_acceptance(case)[0]]
        for consent in (some_workers(case, seed), set(case.lists)):
            result = mk.eadam(case.market, consent)
            assert result.matching == book.eadam_by_settling(case, consent)
            assert result.matching == book.kesten(case, consent, lambda c: 3 if c[1] == 4 else c[1])
            assert case.is_as_good(result.matching, outcomes[0])
            assert {case.worker_of[contract] for contract in result.blocking} <= consent
            outcomes.append(result.matching)
        assert mk.solve(case.market, algorithm="eadam", lottery=seed).matching == outcomes[2]
        improved += outcomes[0] != outcomes[1]
        held_back += outcomes[1] != outcomes[2]
    assert min(improved, held_back) >= 5, (improved, held_back)


def test_eadam_refuses_a_function_that_takes_two_in_place_of_one():
    market = mk.hospital_residents({name: ["x"] for name in "abc"}, None, 2)
    with pytest.raises(mk.InputError, match="eadam does not take the choice function of hospital 'x': without 'a'"):
        mk.eadam(market.with_choice({"x": lambda workers: {"a"} & workers or workers}), consent=[])


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"eadam"}))
def test_the_others_refuse_admission_rules(name):
    market = case_with_rules(0).market
    for run in (FUNCTIONS[name], partial(mk.solve, algorithm=name)):
        with pytest.raises(mk.InputError, match=f"{name} does not take a market with admission rules"):
            run(market)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_market_in_turns_is_solved_in_turns(name):
    market = mk.in_turns(mk.b_matching({"a": list("wxyz"), "b": list("wxyz")}, None, 2, 1))
    result = FUNCTIONS[name](market)
    assert result.matching == mk.solve(market, algorithm=name).matching
    assert [len(set(firms) & set("wx")) for firms in result.by_worker.values()] == [1, 1]
    assert mk.serial_dictatorship(market, ["b", "a"]).by_worker == {"a": ["x", "y"], "b": ["w", "z"]}


def signature(case, matching):
    counts = Counter(case.choice[contract] for contract in matching)
    return [counts[choice] for choice in range(1, 10)]


def size_and_total(case, matching):
    return len(matching), -sum(case.choice[contract] for contract in matching)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("optimiser", "measure"), [(mk.rank_maximal, signature), (mk.least_total_rank, size_and_total)]
)
def test_the_optimisers_against_brute_force(kind, optimiser, measure):
    differing = 0
    for case, stable, matchings in small_cases(kind):
        best = max(measure(case, matching) for matching in matchings)
        matching = optimiser(case.market).matching
        assert measure(case, matching) == best
        assert case.fits(matching)
        assert case.is_efficient(matching, matchings)
        differing += measure(case, stable) != best
    assert differing >= 10


def test_the_optimisers_with_ties_several_places_and_fixed_placements():
    for seed in range(25 * SCALE):
        rng = np.random.default_rng(seed)
        worker, firm, rank = rng.integers(0, [4, 3, 3], (9, 3)).T
        market = mk.Market.from_arrays(worker, firm, rank, rank, worker_capacity=2, firm_capacity=2).with_fixed([0])
        choice = {c: 1 + len(set(rank[(worker == worker[c]) & (rank < rank[c])])) for c in range(9)}
        case = book.Case(market, {}, {}, {}, None, choice)
        matchings = [
            held
            for held in subsets(range(9))
            if 0 in held and all(np.bincount(agent[list(held)]).max() <= 2 for agent in (worker, firm))
        ]
        for optimiser, measure in ((mk.rank_maximal, signature), (mk.least_total_rank, size_and_total)):
            matching = optimiser(market, lottery=seed).matching
            assert matching in matchings
            assert measure(case, matching) == max(measure(case, held) for held in matchings)


@pytest.mark.parametrize("seed", range(2 * SCALE))
def test_the_optimisers_against_networkx_where_weights_pass_64_bits(seed):
    chance = random.Random(seed)
    size, longest = 200, 9
    lists = {w: sorted(chance.sample(range(90), longest), key=lambda f: f + 30 * chance.random()) for w in range(size)}
    market = mk.hospital_residents(lists, None, 2)
    pair = {c.id: (c.worker, c.firm) for c in market.contracts}
    case = book.Case(market, {}, {}, {}, None, {c: lists[w].index(f) + 1 for c, (w, f) in pair.items()})
    as_oracle = market.with_matroids(
        firms={0: mk.OracleMatroid(range(size), lambda held: len(held) < 3)}, over="worker"
    )
    for optimiser, weight_of in (
        (mk.rank_maximal, lambda choice: (size + 1) ** (longest - choice)),
        (mk.least_total_rank, lambda choice: size * longest - choice),
    ):
        graph = nx.DiGraph([("in", "out")])
        for contract, (worker, firm) in pair.items():
            graph.add_edge("in", worker, capacity=1)
            graph.add_edge(worker, ("firm", firm), capacity=1, weight=-weight_of(case.choice[contract]))
            graph.add_edge(("firm", firm), "out", capacity=2)
        nx.set_node_attributes(graph, {"in": -size, "out": size}, "demand")
        for either in (market, as_oracle):
            total = sum(weight_of(case.choice[contract]) for contract in optimiser(either).matching)
            assert total == -nx.min_cost_flow_cost(graph)


def test_a_refusal_costs_no_round_but_counts_as_a_choice():
    market = mk.hospital_residents({"a": ["x", "y"], "b": ["y"]}, {"x": [], "y": ["a", "b"]}, 1)
    assert mk.boston(market).assignment == {"a": "y"}
    assert mk.rank_maximal(market).assignment == mk.least_total_rank(market).assignment == {"b": "y"}
    full = mk.hospital_residents({"a": ["x", "y"], "b": ["y"]}, {"x": ["a"], "y": ["a", "b"]}, {"x": 0, "y": 1})
    assert mk.boston(full).assignment == {"b": "y"}


def test_listing_an_unwanted_firm_can_pay_in_top_trading_cycles():
    others = {"b": ["X", "Y"], "c": ["Y", "X"]}
    priorities = {"X": ["a", "c", "b"], "Y": ["b", "c", "a"]}
    assert "a" in mk.top_trading_cycles(mk.stable_marriage({"a": ["Y"], **others}, priorities)).unplaced
    assert mk.top_trading_cycles(mk.stable_marriage({"a": ["Y", "X"], **others}, priorities)).assignment["a"] == "Y"


@pytest.mark.parametrize("lottery", [None, 3, mk.Lottery(3, per_firm=True)], ids=str)
def test_who_is_strategy_proof_even_if_the_rows_are_sorted_by_the_reports(lottery):
    def place_of(mechanism, worker, lists, tiers):
        rows = sorted((k, firm, w) for w, listed in lists.items() for k, firm in enumerate(listed))
        choice, firm, workers = np.array(rows).T
        market = mk.Market.from_arrays(workers, firm, choice, tiers[firm, workers])
        return mechanism(market, lottery=lottery).assignment.get(worker)

    gains = Counter()
    for seed in range(6 * SCALE):
        chance = random.Random(seed)
        lists = {worker: sorted(range(3), key=lambda firm: firm + 3 * chance.random()) for worker in range(4)}
        tiers = np.random.default_rng(seed).integers(0, 2, (3, 4))
        for mechanism in (mk.serial_dictatorship, mk.top_trading_cycles, mk.boston):
            for worker, truth in lists.items():
                places = [place_of(mechanism, worker, lists | {worker: lie}, tiers) for lie in permutations(truth)]
                honest, *by_lying = map([*truth, None].index, places)
                gains[mechanism] += min(by_lying) < honest
    assert gains[mk.serial_dictatorship] == gains[mk.top_trading_cycles] == 0 < gains[mk.boston]


@pytest.mark.parametrize("name", list(FUNCTIONS)[:4])
def test_fixed_placements_take_their_seats_first(name):
    for case, _, _ in small_cases("capacities")[:25]:
        fixed = case.lists[0][-1:]
        rest = book.Case(
            None,
            case.lists | {0: []},
            case.firm_of,
            case.priority,
            lambda held, c=case, f=fixed: c.fits(held | set(f)),
            {},
        )
        expected = {
            "serial-dictatorship": lambda rest: book.serial_dictatorship(rest, rest.lists),
            "boston": book.boston,
            "top-trading-cycles": book.top_trading_cycles,
            "eadam": lambda rest: book.eadam_by_settling(rest, set(rest.lists)),
        }[name](rest)
        assert FUNCTIONS[name](case.market.with_fixed(fixed)).matching == expected | set(fixed)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_function_and_solve_agree_and_claim_no_stability(name):
    market = mk.generators.hospitals(60, seed=2)
    for lottery in (None, 4, mk.Lottery(4, per_firm=True)):
        result = FUNCTIONS[name](market, lottery=lottery)
        solved = mk.solve(market, algorithm=name, lottery=lottery)
        assert (result.matching, result.blocking, str(result)) == (solved.matching, solved.blocking, str(solved))
        assert mk.solve(market, algorithm=FUNCTIONS[name], lottery=lottery).matching == result.matching
        assert (result.algorithm, result.stability, result.lottery) == (name, None, lottery)
        assert "need not be stable" in str(result)
        assert result.blocking == mk.check_stability(market, result.matching).blocking
    for empty in (mk.Market([], {}, {}), mk.hospital_residents({"a": ["x"], "b": []}, {"x": []}, 1)):
        assert FUNCTIONS[name](empty).size == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_minimums_are_refused_by_name(name):
    with pytest.raises(mk.InputError, match=f"{name} does not take a market with minimums"):
        FUNCTIONS[name](mk.Market.from_arrays([0], [0], [0], [0], firm_minimum=1))


@pytest.mark.parametrize(
    ("name", "kind", "places", "message"),
    [
        ("top-trading-cycles", "quotas", 1, "quota #0 of firm 0"),
        ("top-trading-cycles", "regions", 1, "common quota"),
        ("top-trading-cycles", "flows", 1, "the matroid of firm 0"),
        ("top-trading-cycles", "projects", 1, "quota 'project"),
        ("top-trading-cycles", "capacities", 2, "several places.*worker 0"),
        ("eadam", "capacities", 2, "several places.*worker 0"),
    ],
)
def test_what_is_not_served_is_refused_by_name(name, kind, places, message):
    with pytest.raises(mk.InputError, match=f"{name} .*{message}"):
        FUNCTIONS[name](random_case(0, kind, places=places).market)


@pytest.mark.parametrize(
    ("function", "names", "message"),
    [
        (mk.serial_dictatorship, [0], "the order lacks worker 1"),
        (mk.serial_dictatorship, [0, 1, 0], "has worker 0 more than once"),
        (mk.serial_dictatorship, {0, 1}, "a set has no order"),
        (mk.serial_dictatorship, [0, 1, 2], "in the order: there is no worker 2"),
        (mk.eadam, ["0"], "in consent: there is no worker '0'"),
        (mk.eadam, np.array([True, False]), "not a mask"),
        (mk.eadam, {0: False}, "not dict"),
        (mk.eadam, True, "not bool"),
    ],
)
def test_bad_names_are_refused(function, names, message):
    with pytest.raises(mk.InputError, match=message):
        function(mk.Market.from_arrays([0, 1], [0, 0], [0, 0], [0, 1]), names)
