"""Every algorithm on every class, at a few hundred workers, against the definitions in `tests/truth.py`.

The two sides want opposite things and have ties, so that there are many stable matchings of different sizes, and long
chains of rejections reach the states that seven elements never do. `HYPOTHESIS_PROFILE=thorough` runs more seeds.
"""

import os
import random
from itertools import islice

import pytest

import matroid_kernel as mk
from examples import deadlines
from tests import mixtures
from tests.truth import Instance, Party, is_free

IS_THOROUGH = os.environ.get("HYPOTHESIS_PROFILE") == "thorough"
SEEDS = range(6 if IS_THOROUGH else 1)
WORKERS = 240
ROUNDS = 4


def uniform(chance, size, rank):
    return mk.UniformMatroid(range(size), rank)


def laminar(chance, size, rank):
    return mk.LaminarMatroid(range(size), [(range(size), rank), (range(size // 2), 1 + rank // 3)])


def bases(chance, size, rank):
    """The bases of a partition matroid with two blocks."""
    cut = size // 2
    found = [[low, high] for low in range(cut) for high in range(cut, size)]
    return mk.BasesMatroid(range(size), found or [range(size)])


def dual(chance, size, rank):
    return mk.dual(mixtures.graphic(chance, size, max(size - rank, 1)))


def own_set(chance, size, rank):
    return deadlines.FastDeadlines({job: chance.randint(1, rank) for job in range(size)})


def own_compiled_form(chance, size, rank):
    return deadlines.CompiledDeadlines({job: chance.randint(1, rank) for job in range(size)})


def operations(chance, size, rank):
    return mixtures.mixture(chance, range(size), mixtures.COMPILED)


IN_MACHINE_CODE = [
    uniform,
    laminar,
    mixtures.partition,
    *mixtures.COMPILED,
    own_compiled_form,
    operations,
    mixtures.rational,
    dual,
]
IN_PYTHON = [mixtures.bare, bases, own_set]
every_class = pytest.mark.parametrize("kind", IN_MACHINE_CODE + IN_PYTHON, ids=lambda kind: kind.__name__)
every_seed = pytest.mark.parametrize("seed", SEEDS)


def random_base(chance, matroid):
    base = []
    for element in chance.sample(list(matroid.order), len(matroid.order)):
        if matroid.is_independent(frozenset([*base, element])):
            base.append(element)
    return base


def planted_firms(kind, chance, rank):
    """Matroids whose ranks add up to about `WORKERS`, and for each round the seats: a base of every firm."""
    matroids = []
    rounds = [[] for _ in range(ROUNDS)]
    while len(rounds[0]) < WORKERS:
        matroids.append(kind(chance, ROUNDS * rank, rank))
        for seats in rounds:
            seats += [(len(matroids) - 1, element) for element in random_base(chance, matroids[-1])]
    return matroids, rounds


def opposed_instance(kind, seed, worker_levels=2, firm_levels=4, share_kept=0.8):
    """Each round deals all workers to its seats. Workers like early rounds, and firms late ones.

    Fewer levels make more ties. Leaving contracts out makes the stable matchings differ in size.
    """
    chance = random.Random(seed)
    matroids, rounds = planted_firms(kind, chance, 3 + seed % 3)
    contracts = []
    workers = {worker: Party({}) for worker in range(len(rounds[0]))}
    firm_ranks = [{} for _ in matroids]
    names_of = [{element: [] for element in matroid.order} for matroid in matroids]
    for deal, seats in enumerate(rounds):
        for worker, (firm, element) in enumerate(chance.sample(seats, len(seats))):
            if chance.random() < share_kept:
                name = f"c{len(contracts)}"
                taste = (deal + chance.random()) / ROUNDS
                contracts.append((name, worker, firm))
                names_of[firm][element].append(name)
                workers[worker].rank[name] = int(worker_levels * taste)
                firm_ranks[firm][name] = int(firm_levels * (2 - taste + chance.gauss(0, 0.05)))
    chance.shuffle(contracts)
    firms = {
        firm: Party(firm_ranks[firm], matroid=mk.ParallelExtension(matroid, names_of[firm]))
        for firm, matroid in enumerate(matroids)
    }
    return Instance(contracts, workers, firms)


def strict_instance(kind, seed):
    return opposed_instance(kind, seed, 10**9, 10**9, share_kept=1)


def assert_stable(instance, matching):
    assert instance.feasible(matching)
    assert instance.blocking(matching) == []


def worker_ranks(instance, matching):
    """Each worker's rank of her contract; worse than any for one who has none."""
    held = {name: party.rank.keys() & matching for name, party in instance.workers.items()}
    return [min(map(instance.workers[name].rank.get, own), default=float("inf")) for name, own in held.items()]


def nobody_is_worse_off(instance, matching, than):
    return all(new <= old for new, old in zip(worker_ranks(instance, matching), worker_ranks(instance, than)))


@every_seed
@every_class
def test_the_algorithms_for_ties_give_stable_matchings_within_their_ratios(kind, seed):
    instance = opposed_instance(kind, seed)
    market = instance.market()
    moves = 20_000 if kind in IN_MACHINE_CODE else 3
    approx = mk.solve(market, engine="incremental", bound=True)
    assert mk.solve(market, engine="compiled").matching == approx.matching
    tie_break = mk.solve(market, algorithm="tie-break")
    assert mk.solve(market, algorithm="tie-break", engine="reference").matching == tie_break.matching
    polished = mk.solve(market, polish=True)
    improved = mk.solve(market, algorithm="improve", iterations=moves, seed=seed)
    exact = mk.solve(market, algorithm="exact", iterations=1, time_limit=5 if IS_THOROUGH else 0.5)
    by_firms = mk.solve(market, proposing="firms", engine="compiled", lottery=seed)
    mechanism = mk.solve(market, algorithm="strategy-proof-tie-break")
    results = [approx, tie_break, polished, improved, exact, by_firms, mechanism]
    for matching in {result.matching for result in results}:
        assert_stable(instance, matching)
    largest = max(result.size for result in results)
    assert all(largest <= result.upper_bound for result in (approx, improved, exact))
    assert 3 * min(approx.size, by_firms.size) >= 2 * largest
    assert min(improved.size, exact.size, polished.size) >= approx.size
    assert nobody_is_worse_off(instance, polished.matching, than=approx.matching)
    assert len({result.matching for result in results}) >= 4  # the market was not trivial


@every_seed
@every_class
def test_the_check_lists_the_blocking_contracts_of_the_definition(kind, seed):
    instance = opposed_instance(kind, seed)
    market = instance.market()
    stable = sorted(mk.solve(market).matching)
    thinned = frozenset(random.Random(seed).sample(stable, 9 * len(stable) // 10))
    blocking = instance.blocking(thinned)
    assert len(blocking) >= 10
    assert list(mk.check_stability(market, thinned).blocking) == blocking


def blocks_if_nobody_minds(instance, matching, contract):
    """For super stability: the contract wins its ties on both sides."""
    name, worker, firm = contract
    for party in (instance.workers[worker], instance.firms[firm]):
        rank = party.rank | {name: party.rank[name] - 0.5}
        if not is_free(party.feasible, rank, matching & frozenset(party.rank), name):
            return False
    return True


@every_seed
@every_class
def test_the_algorithms_for_strict_lists_agree_with_the_lattice(kind, seed):
    instance = strict_instance(kind, seed)
    market = instance.market()
    lattice = mk.stable_matchings(market)
    best_for_workers = mk.solve(market, algorithm="strategy-proof-approx").matching
    best_for_firms = mk.solve(market, proposing="firms").matching
    listed = list(islice(lattice, 4))
    assert listed[0] == best_for_workers != best_for_firms
    for matching in {*listed, best_for_firms, lattice.egalitarian(), lattice.least_regret()}:
        assert_stable(instance, matching)
        assert nobody_is_worse_off(instance, best_for_workers, than=matching)
        assert nobody_is_worse_off(instance, matching, than=best_for_firms)
    for stability in ("strong", "super"):
        assert mk.solve(market, stability=stability).matching == best_for_workers
    assert_stable(instance, mk.solve_near_stable(market, mk.FreeContracts([])).matching)
    popular = mk.solve(market, algorithm="popular")
    largest = mk.solve(market, algorithm="popular-maximum")
    assert instance.feasible(popular.matching)
    assert instance.feasible(largest.matching)
    assert len(best_for_workers) <= popular.size <= largest.size


@every_class
def test_a_super_stable_matching_with_rare_ties_meets_its_definition(kind):
    found = 0
    for seed in range(12 if IS_THOROUGH else 2):
        instance = opposed_instance(kind, seed, 3000, 3000)
        try:
            matching = mk.solve(instance.market(), stability="super").matching
        except mk.NoSolutionError:
            continue
        found += 1
        assert instance.feasible(matching)
        others = [contract for contract in instance.contracts if contract[0] not in matching]
        assert not any(blocks_if_nobody_minds(instance, matching, contract) for contract in others)
    assert found
