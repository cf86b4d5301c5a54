"""The lattice, the stricter stabilities and polishing on pieces below and beside quotas, against the definitions."""

import os
import random
from collections import Counter
from contextlib import nullcontext

import networkx as nx
import pytest

import matroid_kernel as mk
from _mk_support.jit.loader import compiling_everything
from examples import deadlines
from tests import mixtures
from tests.truth import stricter_kernels

REPEATS = 8 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 1
FINDERS = {"super": mk.find_super_kernel, "strong": mk.find_strong_kernel}


def own_form(chance, size, rank):
    """A user's compiled form, which has no cocircuit."""
    return deadlines.CompiledDeadlines({job: chance.randint(1, rank) for job in range(size)})


KINDS = [mixtures.graphic, mixtures.transversal, mixtures.compiled_test, own_form, mixtures.partition]


def spans(matroid, held, element):
    return not matroid.is_independent(frozenset([element, *held]))


def is_stable(sides, ranks, held, stability="super"):
    """By `is_independent` alone. With strict ranks, a super kernel is a kernel."""

    def is_refused(e):
        if any(spans(m, [f for f in held if rank[f] < rank[e]], e) for m, rank in zip(sides, ranks)):
            return True
        matched = (spans(m, [f for f in held if rank[f] <= rank[e]], e) for m, rank in zip(sides, ranks))
        return stability == "strong" and all(matched)

    return all(m.is_independent(held) for m in sides) and all(map(is_refused, set(sides[0].order) - held))


def ranks_of(matroid, tie_length=1):
    return {element: place // tie_length for place, element in enumerate(matroid.order)}


def opposed(chance, size, depth):
    """Two sides with nearly opposite orders, and so much in common that they have many kernels."""
    shared = mixtures.mixture(chance, range(size), KINDS, depth)
    rank = mk.rank(shared)
    limit = chance.choice([rank, rank, 1 + 3 * rank // 4])
    place = ranks_of(shared)
    m2 = mk.reorder(shared, sorted(shared.order, key=lambda e: chance.gauss(-place[e], 1)))
    other = mk.reorder(mixtures.mixture(chance, range(size), KINDS, depth), shared.order)
    m1 = other if chance.random() < 0.2 else shared
    return mk.truncate(m1, limit), mk.truncate(m2, limit)


def after(lattice, rotations):
    held = lattice.best()
    for number in sorted(rotations):
        held = held - lattice.rotations[number].leaving | lattice.rotations[number].entering
    return held


@pytest.mark.parametrize(("size", "cases"), [(14, 60), (40, 12), (240, 5)])
def test_a_rotation_needs_all_that_precede_it_and_no_others(size, cases):
    chance = random.Random(size)
    seen = Counter()
    for _ in range(cases * REPEATS):
        sides = opposed(chance, size, depth=chance.choice([0, 3, 5]))
        ranks = list(map(ranks_of, sides))
        lattice = mk.KernelLattice(*sides, engine="compiled")
        graph = lattice.rotation_graph()
        in_python = mk.KernelLattice(*sides, engine="incremental")
        assert in_python.rotations == lattice.rotations
        assert set(in_python.rotation_graph().edges) == set(graph.edges)
        assert after(lattice, graph) == mk.find_kernel(*sides[::-1])
        for rotation in chance.sample(list(graph), min(len(graph), 6)):
            needed = nx.ancestors(graph, rotation) | {rotation}
            assert is_stable(sides, ranks, after(lattice, needed))
            seen["rotations"] += 1
            for earlier in list(graph.predecessors(rotation))[:2]:
                skipping = after(lattice, needed - {earlier})
                is_no_step = lattice.rotations[rotation].leaving & lattice.rotations[earlier].entering
                assert is_no_step or not is_stable(sides, ranks, skipping)
                seen["arcs"] += not is_no_step
    assert seen["rotations"] >= 2 * cases
    assert seen["arcs"] >= cases // 2


@pytest.mark.parametrize("stability", FINDERS)
@pytest.mark.parametrize("engine", ["compiled", "incremental"])
def test_stricter_kernels_are_those_of_brute_force(stability, engine, monkeypatch):
    if engine == "incremental":  # so that losses are replaced together even here
        monkeypatch.setattr("kernel.ties.offers.MANY_LOSSES", 2)
    chance = random.Random(0)
    exists = Counter()
    for turn in range(60 * REPEATS):
        sides = (
            opposed(chance, 9, 3) if turn % 3 == 0 else [mixtures.mixture(chance, range(9), KINDS) for _ in range(2)]
        )
        ranks = [ranks_of(side, chance.choice([1, 2, 3, 9])) for side in sides]
        truth = stricter_kernels(*sides, ranks, stability)
        found = FINDERS[stability](*sides, *ranks, engine=engine)
        assert found in (truth or [None])
        for other in truth:
            assert sum(map(ranks[0].get, found)) <= sum(map(ranks[0].get, other))
        exists[bool(truth)] += 1
    assert min(exists[True], exists[False]) >= 8


@pytest.mark.parametrize("stability", FINDERS)
@pytest.mark.parametrize("depth", [0, 4], ids=["two large pieces", "pieces below quotas"])
def test_stricter_kernels_of_hundreds_of_elements_meet_the_definition(stability, depth):
    """Long scans and long ties make the pieces name cocircuits here, and lose many members at once."""
    chance = random.Random(depth)
    exists = Counter()
    size = 400
    for turn in range(10 * REPEATS):
        sides = [mixtures.mixture(chance, range(size), KINDS[:2], depth) for _ in range(2)]
        tie_lengths = [(1, 1), (2, 1), (1, 2), (size, size), (size // 2, size)][turn % 5]
        ranks = list(map(ranks_of, sides, tie_lengths))
        found, in_python = (FINDERS[stability](*sides, *ranks, engine=e) for e in ("compiled", "incremental"))
        assert (found is None) == (in_python is None)
        exists[found is not None] += 1
        if tie_lengths == (1, 1):
            assert found == mk.find_kernel(*sides)
        elif found is not None:
            assert is_stable(sides, ranks, found, stability)
            assert sorted(map(ranks[0].get, found)) == sorted(map(ranks[0].get, in_python))
    assert min(exists[True], exists[False]) >= 2


@pytest.mark.parametrize("kind", KINDS[:4])
@pytest.mark.parametrize("engine", ["compiled", "incremental"])
def test_if_all_is_tied_a_strong_kernel_is_a_common_basis(kind, engine):
    chance = random.Random(0)
    tied = dict.fromkeys(range(200), 0)
    exists = Counter()
    for turn in range(4):
        sides = [mixtures.named(kind(chance, 200, 50), chance.sample(range(200), 200)) for _ in range(2)]
        largest = len(mk.common_independent_set(*sides))
        sides = [mk.truncate(sides[0], largest + 1), mk.truncate(sides[1], largest)][:: 1 if turn % 2 else -1]
        sides = sides if turn < 2 else [mk.truncate(side, largest) for side in sides]
        found = mk.find_strong_kernel(*sides, tied, tied, engine=engine)
        assert (found is not None) == all(mk.rank(side) == largest for side in sides)
        assert found is None or (len(found) == largest and all(side.is_independent(found) for side in sides))
        exists[found is not None] += 1
    assert exists[True] >= 2


def market_of(chance, size, firms_propose):
    """Agents on both sides with any matroids, and few ranks on the side that does not propose."""
    proposers = size // chance.choice([2, 3, 4])
    receivers = max(3, size // chance.choice([5, 10, 50]))
    every_pair = [(proposer, receiver) for proposer in range(proposers) for receiver in range(receivers)]
    pairs = chance.sample(every_pair, min(size, len(every_pair)))
    direction = -1 if firms_propose else 1
    worker, firm = list(zip(*pairs))[::direction]
    levels = [chance.choice([3, 50]), chance.choice([1, 1, 2])][::direction]
    ranks = [[chance.randrange(count) for _ in pairs] for count in levels]
    region = {"firm_group": [0] * (max(firm) + 1), "group_capacity": [chance.randint(size // 6, size // 3)]}
    market = mk.Market.from_arrays(worker, firm, *ranks, firm_capacity=1, **(region if chance.random() < 0.3 else {}))
    shares = [0.2, 0.7][::direction]

    def matroids(agents, share):
        own = {a: [e for e, b in enumerate(agents) if a == b] for a in sorted(set(agents)) if chance.random() < share}
        return {agent: mixtures.mixture(chance, contracts, KINDS) for agent, contracts in own.items()}

    market = market.with_matroids(workers=matroids(worker, shares[0]), firms=matroids(firm, shares[1]))
    return market, (worker, firm), ranks


@pytest.mark.parametrize("proposing", ["workers", "firms"])
@pytest.mark.parametrize(("size", "cases"), [(100, 24), (400, 6)])
def test_polishing_keeps_stability_and_no_proposer_loses(proposing, size, cases, monkeypatch):
    chance = random.Random(size)
    changed = 0
    for turn in range(cases * REPEATS):
        side = proposing == "firms"
        market, agents, ranks = market_of(chance, size, firms_propose=side)
        plain = mk.solve(market, algorithm="tie-break", proposing=proposing, lottery=turn)
        with monkeypatch.context() as patch, compiling_everything() if turn % 2 else nullcontext():
            if turn % 2 == 0:
                patch.setattr("kernel.loops.running.worth_compiling", lambda *_: False)
            polished = mk.solve(market, algorithm="tie-break", proposing=proposing, lottery=turn, polish=True)
        assert mk.is_stable(market, polished.matching)
        for agent in set(agents[side]):
            now, then = (
                sorted(ranks[side][e] for e in r.matching if agents[side][e] == agent) for r in (polished, plain)
            )
            assert len(now) >= len(then)
            assert all(new <= old for new, old in zip(now, then))
        changed += polished.matching != plain.matching
    assert changed >= REPEATS * cases // 5


class AnyTwo:
    order = ("a", "b")

    def is_independent(self, subset):
        return True


class QuotaOfOne(AnyTwo):
    def laminar_form(self):
        return mk.LaminarForm([-1], [1], [0, 0])


class SetOfOne(AnyTwo):
    def independent_set(self):
        return mk.independent_set(mk.UniformMatroid("ab", 1))


@pytest.mark.parametrize("stability", FINDERS)
@pytest.mark.parametrize("too_strict", [QuotaOfOne, SetOfOne])
@pytest.mark.parametrize("side", [1, -1])
def test_that_there_is_none_is_confirmed_by_is_independent(stability, too_strict, side):
    sides = [too_strict(), mk.UniformMatroid("ab", 2)][::side]
    tied = {"a": 0, "b": 0}
    with pytest.raises(mk.NotAMatroidError, match=too_strict.__name__):
        FINDERS[stability](*sides, tied, tied)


def test_a_market_without_a_solution_names_the_capability_on_which_that_rests():
    market = mk.hospital_residents({"a": ["f"], "b": ["f"]}, {"f": [["a", "b"]]}, None)
    market = market.with_matroids(firms={"f": deadlines.CompiledDeadlines({"a": 1, "b": 1})}, over="worker")
    with pytest.raises(mk.NoSolutionError, match=r"rests on CompiledDeadlines\.compiled_form"):
        mk.solve(market, stability="strong")


class Erratic:
    """A set that answers at random, though its circuits have only held elements."""

    def __init__(self, chance):
        self.chance = chance
        self.held = set()
        self.add = self.held.add
        self.remove = self.held.remove

    def can_add(self, element):
        return self.chance.random() < (0.95 if len(self.held) < 4 else 0.05)

    def circuit(self, element):
        return [member for member in sorted(self.held) if self.chance.random() < 0.9]


class FourAtRandom:
    def __init__(self, chance):
        self.chance = chance
        self.order = chance.sample(range(12), 12)

    def is_independent(self, subset):
        return len(subset) <= 4

    def independent_set(self):
        return Erratic(self.chance)


def test_an_erratic_capability_ends_in_an_answer_or_in_an_error_that_names_it():
    chance = random.Random(0)
    errors = Counter()
    for _ in range(150):
        sides = [mk.truncate(FourAtRandom(chance), 4), mk.UniformMatroid(chance.sample(range(12), 12), 4)]
        chance.shuffle(sides)
        ranks = [ranks_of(side, chance.choice([1, 4, 12])) for side in sides]
        for name, find in {**FINDERS, "lattice": lambda m1, m2, *_: mk.KernelLattice(m1, m2).best()}.items():
            message = "FourAtRandom"
            try:
                found = find(*sides, *ranks)
                assert found is None or len(found) <= 4
            except mk.NotAMatroidError as error:
                message = str(error)
                errors[name] += 1
            assert "FourAtRandom" in message
    assert min(errors[name] for name in (*FINDERS, "lattice")) >= 10
