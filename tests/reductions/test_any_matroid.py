"""Markets whose agents have any matroids, also under common quotas, against brute force."""

import pickle
import random

import pytest

import matroids as mk
from reductions import Market, check_stability, explain_contract, generators, is_stable, solve
from tests import mixtures
from tests.reductions.test_search import pruned
from tests.truth import Instance, Party, subsets


def regional_market(chance, size, kinds, firms=3):
    """Also the same market for brute force, with all firms as one party. The first two firms share a quota."""
    worker, firm = ([chance.randrange(count) for _ in range(size)] for count in (2 * size // 3, firms))
    worker_rank, firm_rank = ([chance.randrange(levels) for _ in range(size)] for levels in (2, 3))
    own = [[row for row in range(size) if firm[row] == number] for number in range(firms)]
    limit, groups = 1 + size // 4 // max(1, firms // 3), [0, 0] + [-1] * (firms - 2)
    matroids = {number: mixtures.mixture(chance, rows, kinds, 1) for number, rows in enumerate(own) if rows}
    rows_of = {name: [row for row in range(size) if worker[row] == name] for name in sorted(set(worker))}
    workers = {name: Party({row: worker_rank[row] for row in rows}) for name, rows in rows_of.items()}
    first = worker[0]
    workers[first].matroid = mixtures.mixture(chance, rows_of[first], kinds, 0)
    market = Market.from_arrays(worker, firm, worker_rank, firm_rank, firm_group=groups, group_capacity=limit)

    def is_feasible(held):
        shares = (matroid.is_independent(held.intersection(matroid.order)) for matroid in matroids.values())
        return len(held.intersection(own[0] + own[1])) <= limit and all(shares)

    everyone = Party(dict(enumerate(firm_rank)), matroid=mk.OracleMatroid(range(size), is_feasible))
    truth = Instance([(row, worker[row], "all") for row in range(size)], workers, {"all": everyone})
    return market.with_matroids(workers={first: workers[first].matroid}, firms=matroids), truth


@pytest.fixture
def always_compiled(monkeypatch):
    monkeypatch.setattr("_mk_support.jit.loader._REPAYS_CALLING", 0)
    monkeypatch.setattr("_mk_support.jit.loader._REPAYS_COMPILING", 0)


@pytest.mark.parametrize(
    "kinds",
    [mixtures.COMPILED, mixtures.EVERY_KIND, [mixtures.gammoid, mixtures.transversal]],
    ids=["compiled", "any", "flows"],
)
def test_every_algorithm_and_check_equals_brute_force(kinds, always_compiled):
    chance, unequal = random.Random(0), 0
    for _ in range(70):
        market, truth = regional_market(chance, 8, kinds)
        stable, smaller = truth.stable_matchings(), pruned(market)
        unequal += len(stable[0]) < len(stable[-1])
        for held in subsets(range(8))[::4] + stable:
            report = check_stability(market, held)
            assert (not report.violations) == truth.feasible(held)
            assert report.violations or list(report.blocking) == truth.blocking(held)
        assert [held for held in subsets(smaller.contract_ids) if is_stable(smaller, held)] == stable
        (matching,) = {solve(market, engine=engine).matching for engine in ("reference", "incremental", "compiled")}
        assert matching in stable
        assert all(explain_contract(market, matching, row).obstacles for row in set(range(8)) - matching)
        improved = solve(market, algorithm="improve", iterations=20)
        assert improved.matching in stable
        largest = max(len(held) for held in subsets(smaller.contract_ids) if truth.feasible(held))
        assert improved.upper_bound == min(largest, 3 * len(matching) // 2)
        weights = [chance.randint(-3, 5) for _ in range(8)]
        heaviest = solve(market, algorithm="exact", weights=weights)
        assert heaviest.matching in stable
        assert heaviest.objective == max(sum(weights[row] for row in held) for held in stable)
    assert unequal >= 10


@pytest.mark.parametrize("seed", range(6))
def test_the_walk_keeps_larger_markets_stable(seed):
    market, truth = regional_market(random.Random(seed), 240, mixtures.COMPILED, firms=20)
    result = solve(market, algorithm="improve", iterations=5000, seed=seed)
    assert truth.feasible(result.matching)
    assert not truth.blocking(result.matching)


def test_improve_gains_on_gammoids_and_the_market_still_pickles():
    market = generators.gammoids(300)
    result = solve(market, algorithm="improve", iterations=20_000)
    assert solve(market).size < result.size <= result.upper_bound
    assert is_stable(pickle.loads(pickle.dumps(market)), result.matching)
