import inspect

import pytest

import matroids as mk
from kernel import run_kernel
from reductions import AuxiliaryInstance, generators, is_stable, solve, summarize


def lists(market):
    return [market.worker_preferences(w) for w in market.workers], [market.firm_preferences(f) for f in market.firms]


@pytest.mark.parametrize("name", generators.GENERATORS)
@pytest.mark.parametrize("size", [1, 60])
def test_every_family_is_solved_alike_by_the_engines_and_follows_its_seed(name, size):
    generate = generators.GENERATORS[name]
    market = generate(size)
    result = solve(market)
    assert is_stable(market, result.matching)
    assert result.matching == solve(generate(size), engine="incremental").matching
    if size > 1 and "seed" in inspect.signature(generate).parameters:
        assert lists(market) == lists(generate(size)) != lists(generate(size, seed=1))


@pytest.mark.parametrize("density", [0, 0.3, 1])
def test_marriage_has_the_asked_incompleteness_and_tie_density(density):
    market = generators.marriage(200, incompleteness=0.8, tie_density=density)
    assert len(market.contracts) == pytest.approx(8000, rel=0.05)
    for side in lists(market):
        assert 1 - (sum(map(len, side)) - 200) / (len(market.contracts) - 200) == pytest.approx(density, abs=0.03)


def test_hospitals_are_skewed_and_can_share_a_master_list():
    market = generators.hospitals(2000, capacity=100, skew=4, master_list=True, tie_density=0)
    first, last = ([market.contract(e).worker for e in market.firm_preferences(h)] for h in (0, 19))
    assert 3 < len(first) / len(last) < 5
    assert [w for w in first if w in last] == [w for w in last if w in first]


def test_regions_nest_to_the_asked_depth():
    assert max(quota.depth for quota in summarize(solve(generators.regions(100, depth=30))).firm_quotas) == 30


def test_the_tight_families_reach_their_ratios():
    for generate, algorithm, placed in [
        (generators.tight_approx, "approx", 20),
        (generators.tight_tie_break, "tie-break", 15),
    ]:
        assert solve(generate(30), algorithm=algorithm).size == placed
        assert solve(generate(30), algorithm="exact").size == 30


def test_the_chain_forces_many_rounds():
    auxiliary = AuxiliaryInstance(generators.long_chain(40))
    assert len(run_kernel(auxiliary.workers, auxiliary.firms, engine="reference", trace=True).rounds) >= 40


@pytest.mark.parametrize("options", [{"size": 0}, {"size": 10**12}, {"tie_density": 2}, {"skew": 0}, {"seed": -1}])
def test_bad_settings_are_named(options):
    with pytest.raises(mk.InputError, match=next(iter(options))):
        generators.hospitals(**options)
