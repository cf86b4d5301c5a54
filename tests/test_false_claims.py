"""A plug-in whose capability describes another matroid than its `is_independent` never gets a wrong answer through."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import matroid_kernel as mk
from _mk_support.jit.loader import compiling_everything
from tests.truth import all_kernels, subsets


class AtMost:
    """At most `limit` elements. Each subclass offers one capability, which says `claimed` instead."""

    def __init__(self, order, limit, claimed):
        self.order = list(order)
        self.limit = limit
        self.claimed = claimed
        self.calls = 0

    def is_independent(self, subset):
        self.calls += 1
        return len(subset) <= self.limit


class ByLaminarForm(AtMost):
    capability = "laminar_form"

    def laminar_form(self):
        return mk.LaminarForm([-1], [self.claimed], [0] * len(self.order))


class BySet(AtMost):
    capability = "independent_set"

    def independent_set(self):
        return mk.independent_set(mk.UniformMatroid(self.order, self.claimed))


def within_limit(state, members):
    return len(members) <= state[0]


class ByCompiledForm(AtMost):
    capability = "compiled_form"

    def compiled_form(self):
        return mk.CompiledForm(len(self.order), (self.claimed,), is_independent=within_limit)


class ByComponents(AtMost):
    """Claims that its last element is a loop, which is true of no limit above 0."""

    capability = "components"

    def components(self):
        return [mk.UniformMatroid(self.order[:-1], self.claimed), mk.UniformMatroid(self.order[-1:], 0)]


KINDS = [ByLaminarForm, BySet, ByCompiledForm, ByComponents]
OPERATIONS = {
    "itself": lambda matroid: matroid,
    "restrict": lambda matroid: mk.restrict(matroid, range(1, 5)),
    "contract": lambda matroid: mk.contract(matroid, [0, 1]),
    "truncate": lambda matroid: mk.truncate(matroid, 4),
    "dual": mk.dual,
    "sum": lambda matroid: mk.DirectSum([matroid, mk.UniformMatroid([6], 1)]),
    "copies": lambda matroid: mk.ParallelExtension(matroid, {0: [0, 6]}),
    "dual of a minor": lambda matroid: mk.dual(mk.truncate(mk.contract(matroid, [0]), 4)),
}


def shop(matroid, **options):
    """Worker i has contract i with firm 0, which likes low numbers, and a worse one with firm 1."""
    size = len(matroid.order)
    workers = np.tile(np.arange(size), 2)
    firms = np.repeat([0, 1], size)
    market = mk.Market.from_arrays(workers, firms, firms, workers, firm_capacity=[size, 1], **options)
    return market.with_matroids(firms={0: matroid})


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
@pytest.mark.parametrize("claimed", [2, 4])
@pytest.mark.parametrize("kind", KINDS)
def test_the_kernel_check_goes_by_the_test_under_every_operation(kind, claimed, operation):
    lying = operation(kind(range(5), 3, claimed))
    true = operation(mk.UniformMatroid(range(5), 3))
    other = mk.UniformMatroid(true.order[::-1], 5)
    for subset in subsets(true.order):
        assert lying.is_independent(subset) == true.is_independent(subset)
        assert mk.check_kernel(lying, other, subset) == mk.check_kernel(true, other, subset)
    assert [subset for subset in subsets(true.order) if mk.is_kernel(other, lying, subset)] == all_kernels(other, true)


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
@pytest.mark.parametrize("claimed", [2, 4])
@pytest.mark.parametrize("kind", KINDS)
def test_a_kernel_is_true_or_refused_under_every_operation(kind, claimed, operation):
    lying = operation(kind(range(5), 3, claimed))
    true = operation(mk.UniformMatroid(range(5), 3))
    other = mk.UniformMatroid(true.order[::-1], 8)
    for engine in mk.ENGINES:
        try:
            kernel = mk.find_kernel(lying, other, engine=engine)
        except mk.NotAMatroidError as error:
            kernel = str(error)
        assert kernel in all_kernels(true, other) or f"{kind.__name__}.{kind.capability}()" in kernel


@pytest.mark.parametrize("stability", ["weak", "super"])
@pytest.mark.parametrize("claimed", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_stability_check_goes_by_the_test(kind, claimed, stability):
    lying = shop(kind(range(4), 2, claimed))
    true = shop(mk.UniformMatroid(range(4), 2))
    for subset in subsets(range(8)):
        found = mk.check_stability(lying, subset, stability=stability)
        expected = mk.check_stability(true, subset, stability=stability)
        assert (bool(found.violations), found.blocking) == (bool(expected.violations), expected.blocking)


@pytest.mark.parametrize("kind", KINDS)
def test_the_check_of_near_stability_goes_by_the_test(kind):
    market = shop(kind(range(4), 2, 1))
    assert mk.check_near_stability(market, [0, 1, 6], mk.FreeContracts([]))
    assert mk.check_near_stability(market, [0, 5], mk.FreeContracts([])).blocking == (1, 2, 3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_verdict_is_the_same_with_machine_code_at_hand(kind):
    market = shop(kind(range(300), 2, 3))
    with compiling_everything():
        for _ in range(20):
            assert not mk.is_stable(market, [0, 1, 2, 303])
            assert mk.is_stable(market, [0, 1, 302])


@pytest.mark.parametrize("kind", KINDS)
def test_an_algorithm_of_ones_own_sees_the_test_after_a_lottery_and_fixed_placements(kind):
    def by_brute_force(market):
        (stable,) = (held for held in subsets(market.contract_ids) if mk.is_stable(market, held))
        return stable

    market = shop(kind(range(4), 2, 3)).with_fixed([2])
    assert mk.solve(market, algorithm=by_brute_force, lottery=5).matching == {0, 2, 5}


def test_minimums_inside_a_common_quota_do_not_take_the_word_of_a_laminar_form():
    options = {"firm_group": [0, 0], "group_capacity": 4, "firm_minimum": [0, 1]}
    assert mk.is_stable(shop(ByLaminarForm(range(4), 2, 2), **options), [0, 1, 6])
    with pytest.raises(mk.NotAMatroidError, match="laminar_form"):
        mk.is_stable(shop(ByLaminarForm(range(4), 2, 1), **options), [0, 5])


def ranks(matroid):
    return {element: place for place, element in enumerate(matroid.order)}


def everyone(matroid):
    return mk.UniformMatroid(matroid.order, len(matroid.order))


SOLVERS = {
    **{
        name: lambda m, name=name: mk.solve(shop(m), algorithm=name)
        for name in mk.ALGORITHMS
        if name != "top-trading-cycles"
    },
    "reference": lambda m: mk.solve(shop(m), engine="reference"),
    "compiled": lambda m: mk.solve(shop(m), engine="compiled", proposing="firms"),
    "lottery": lambda m: mk.solve(shop(m), lottery=1, polish=True),
    "super": lambda m: mk.solve(shop(m), stability="super"),
    "strong": lambda m: mk.solve(shop(m), stability="strong"),
    "mechanism": lambda m: mk.strategy_proof_tie_break(shop(m)),
    "near-stable": lambda m: mk.solve_near_stable(shop(m), mk.FreeContracts([])),
    "stable_matchings": lambda m: mk.stable_matchings(shop(m)),
    "find_kernel": lambda m: mk.find_kernel(everyone(m), m),
    "run_kernel": lambda m: mk.run_kernel(m, everyone(m)),
    "lattice": lambda m: mk.KernelLattice(m, everyone(m)),
    "copies": lambda m: mk.solve_copies(m, everyone(m), [mk.Layer((0,), (0,))]),
    "approximate": lambda m: mk.approximate_max_kernel(m, everyone(m), ranks(m), ranks(m)),
    "super kernel": lambda m: mk.find_super_kernel(m, everyone(m), ranks(m), ranks(m)),
}


@pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
@pytest.mark.parametrize(("claimed", "witness"), [(3, r"holds \{\d+, \d+, \d+\}"), (1, r"rejects \d+, yet .* \{\d+\}")])
@pytest.mark.parametrize("kind", [ByLaminarForm, BySet, ByComponents])
def test_every_solver_names_the_capability_and_a_witness(kind, claimed, witness, solver):
    with pytest.raises(mk.NotAMatroidError, match=rf"{kind.__name__}\.{kind.capability}\(\) disagrees.*{witness}"):
        solver(kind(range(40), 2, claimed))


@pytest.mark.parametrize("claimed", [1, 3])
def test_a_compiled_form_is_named_too(claimed):
    with pytest.raises(mk.NotAMatroidError, match=r"ByCompiledForm\.compiled_form\(\) disagrees"):
        mk.solve(shop(ByCompiledForm(range(40), 2, claimed)), engine="compiled")


class WrongCircuits(AtMost):
    """Knows what fits, but names only the best held element as a circuit."""

    def independent_set(self):
        held = mk.independent_set(mk.UniformMatroid(self.order, self.limit))
        whole_circuit = held.circuit
        held.circuit = lambda element: [min(whole_circuit(element))]
        return held


def test_rejections_are_sampled_where_only_the_circuits_are_wrong():
    matroid = WrongCircuits(range(3000), 50, 50)
    proposer = mk.UniformMatroid(random.Random(0).sample(range(3000), 3000), 3000)
    with pytest.raises(mk.NotAMatroidError, match=r"independent_set\(\) disagrees.* rejects"):
        mk.find_kernel(proposer, matroid)


def test_one_false_plug_in_among_hundreds_is_found():
    workers = np.arange(3000)
    market = mk.Market.from_arrays(workers, workers // 10, np.zeros(3000), workers)
    matroids = {firm: BySet(range(10 * firm, 10 * firm + 10), 3, 3) for firm in range(300)}
    assert mk.solve(market.with_matroids(firms=matroids)).size == 900
    assert sum(matroid.calls for matroid in matroids.values()) <= 2 * 300 + 256
    matroids[170].limit = 4
    with pytest.raises(mk.NotAMatroidError, match="rejects 1703"):
        mk.solve(market.with_matroids(firms=matroids))


def test_confirming_a_large_answer_takes_few_calls():
    matroid = BySet(range(5000), 1000, 1000)
    assert mk.find_kernel(everyone(matroid), matroid) == set(range(1000))
    assert 2 <= matroid.calls <= 10


class WithoutPairs:
    """A mix-in that narrows any matroid to rank 1."""

    def is_independent(self, subset):
        return len(subset) <= 1 and super().is_independent(subset)


def built_ins():
    free = mk.UniformMatroid(range(4), 4)
    star = nx.DiGraph([(f"s{leaf}", leaf) for leaf in range(4)])
    yield mk.UniformMatroid, (range(4), 3)
    yield mk.PartitionMatroid, (range(4), [([0, 1], 1)])
    yield mk.LaminarMatroid, (range(4), [([0, 1], 1)])
    yield mk.TransversalMatroid, (range(4), {element: [element] for element in range(4)})
    yield mk.Gammoid, (range(4), star, [f"s{leaf}" for leaf in range(4)])
    yield mk.LinearMatroid, (range(4), dict(enumerate(np.eye(4, dtype=int).tolist())), 2)
    yield mk.BasesMatroid, (range(4), list(combinations(range(4), 3)))
    yield mk.DirectSum, ([free],)
    yield mk.ParallelExtension, (free, {})
    for kind in KINDS:
        yield kind, (range(4), 3, 3)


@pytest.mark.parametrize(("base", "arguments"), list(built_ins()), ids=lambda value: getattr(value, "__name__", ""))
def test_a_subclass_with_its_own_test_inherits_no_capability(base, arguments, tmp_path):
    narrowed = type("Narrowed", (WithoutPairs, base), {})(*arguments)
    patched = base(*arguments)
    patched.is_independent = lambda subset: len(subset) <= 1
    for matroid in (narrowed, patched):
        assert mk.rank(matroid) == mk.rank(mk.restrict(matroid, [0, 2, 3])) == 1
        assert mk.rank(mk.dual(matroid)) == 3
        assert mk.solve(shop(matroid), bound=True).matching == {0, 5}
        mk.write_kernel_problem(matroid, matroid, tmp_path / "problem.json")
        assert mk.rank(mk.read_kernel_problem(tmp_path / "problem.json")[0]) == 1


def test_a_subclass_that_turns_the_order_round_inherits_no_built_in_form():
    class Backwards(mk.PartitionMatroid):
        order = "cba"

    assert mk.find_kernel(Backwards("abc", [("ab", 1)]), mk.UniformMatroid("abc", 3)) == {"c", "b"}


def test_a_subclass_keeps_the_capabilities_that_were_written_for_its_test():
    class Renamed(BySet):
        pass

    class Restated(BySet):
        independent_set = BySet.independent_set

        def is_independent(self, subset):
            return super().is_independent(subset)

    class OffersSet:
        independent_set = BySet.independent_set

    class MixedIn(AtMost, OffersSet):
        pass

    for kind in (Renamed, Restated, MixedIn):
        matroid = kind(range(9), 3, 3)
        assert (mk.rank(matroid), matroid.calls) == (3, 0)


def test_a_subclass_of_a_built_in_class_is_judged_by_the_inherited_test():
    class Generous(mk.TransversalMatroid):
        def independent_set(self):
            return mk.independent_set(mk.UniformMatroid(self.order, 3))

    matroid = Generous("abc", dict.fromkeys("abc", ("desk",)))
    assert not mk.is_kernel(matroid, everyone(matroid), "abc")
    with pytest.raises(mk.NotAMatroidError, match=r"Generous\.independent_set\(\)"):
        mk.find_kernel(matroid, everyone(matroid), engine="incremental")


@pytest.mark.parametrize("kind", [ByLaminarForm, ByComponents])
@pytest.mark.parametrize("size", [4, 300])
@pytest.mark.parametrize("claimed", [1, 3])
def test_a_file_never_states_a_false_claim(kind, size, claimed, tmp_path):
    matroid = kind(range(size), 2, claimed)
    market = mk.Market.from_arrays(range(size), [0] * size, [0] * size, range(size)).with_matroids(firms={0: matroid})
    with pytest.raises(mk.NotAMatroidError, match=f"another matroid.*{kind.capability}"):
        mk.write(market, tmp_path / "market.json")
    with pytest.raises(mk.NotAMatroidError, match=f"another matroid.*{kind.capability}"):
        mk.write_kernel_problem(everyone(matroid), mk.truncate(matroid, 3), tmp_path / "problem.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("claimed", [1, 3])
def test_reasons_and_votes_go_by_the_definition(kind, claimed):
    true, false = shop(AtMost(range(4), 2, 2)), shop(kind(range(4), 2, claimed))
    for first, second in combinations(combinations(range(4), 2), 2):
        assert mk.vote(false, first, second) == mk.vote(true, first, second)
        for contract in second:
            assert str(mk.explain_contract(false, first, contract)) == str(mk.explain_contract(true, first, contract))


def test_a_bound_says_that_it_rests_on_a_capability():
    assert not mk.solve(shop(AtMost(range(4), 2, 2)), bound=True).notices
    assert "capabilities of BySet" in mk.solve(shop(BySet(range(4), 2, 2)), bound=True).notices[0]
