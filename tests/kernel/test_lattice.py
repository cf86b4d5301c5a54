"""All kernels against brute force and published figures."""

import math
import random
from collections import Counter
from fractions import Fraction
from functools import reduce
from itertools import islice, permutations, product

import networkx as nx
import pytest

import matroid_kernel as mk
from kernel import KernelLattice, find_kernel, is_kernel
from reductions import stable_marriage, stable_matchings
from tests import mixtures
from tests.truth import all_kernels

KINDS = {
    "laminar": [mixtures.partition],
    "graphic": [mixtures.dense_graphic],
    "linear": [mixtures.linear, mixtures.rational],
    "gammoid": [mixtures.gammoid, mixtures.transversal],
    "bare": [mixtures.bare],
    "mixed": mixtures.EVERY_KIND,
}


def opposed(chance, kinds):
    """Side 2 nearly reverses side 1's order. Of some such pairs, the one whose two best kernels differ most."""

    def pair():
        m1, m2 = (mixtures.mixture(chance, range(9), kinds) for _ in range(2))
        return m1, mk.reorder(m2, sorted(m1.order, key=lambda e: chance.gauss(-m1.order.index(e), 0.5)))

    return max((pair() for _ in range(12)), key=lambda sides: len(find_kernel(*sides) ^ find_kernel(*sides[::-1])))


@pytest.mark.parametrize("kind", KINDS)
def test_every_query_equals_brute_force(kind):
    chance, rich = random.Random(0), 0
    for turn in range(120 if kind == "laminar" else 50):
        m1, m2 = opposed(chance, KINDS[kind])
        truth, lattice = all_kernels(m1, m2), KernelLattice(m1, m2, engine="compiled" if turn % 2 else "auto")
        listed = list(lattice)
        rich += len(truth) >= 4
        assert Counter(listed) == Counter(truth)
        assert (listed[0], listed[-1]) == (find_kernel(m1, m2), find_kernel(m2, m1))
        assert lattice.count() == len(truth) == sum(1 for _ in nx.antichains(lattice.rotation_graph()))
        assert (lattice.stable_elements, lattice.essential_elements) == (
            frozenset.union(*truth),
            frozenset.intersection(*truth),
        )
        assert (
            reduce(lambda held, step: held - step.leaving | step.entering, lattice.rotations, listed[0]) == listed[-1]
        )

        a, b = chance.choice(truth), chance.choice(truth)
        assert (lattice.meet(a, b), lattice.join(a, b)) == (mk.choice(m1, a | b), mk.choice(m2, a | b))

        cost = {e: chance.choice([-2, 0.1, 1e-30, 10**30, Fraction(1, 3)]) for e in m1.order}
        ranks = {e: (m1.order.index(e), m2.order.index(e)) for e in m1.order}
        for found, value in (
            (lattice.cheapest(cost), lambda held, cost=cost: sum(Fraction(cost[e]) for e in held)),
            (lattice.egalitarian(), lambda held, ranks=ranks: sum(sum(ranks[e]) for e in held)),
            (lattice.least_regret(), lambda held, ranks=ranks: max((max(ranks[e]) for e in held), default=0)),
        ):
            assert found in truth
            assert value(found) == min(map(value, truth))

        forced, forbidden = ({*chance.sample(m1.order, chance.randrange(3))} for _ in range(2))
        fitting = [held for held in truth if held >= forced and not held & forbidden]
        assert lattice.best(forced=forced, forbidden=forbidden) == (
            mk.choice(m1, frozenset.union(*fitting)) if fitting else None
        )
        cheapest = lattice.cheapest(lambda e: e * e % 7, forced=forced, forbidden=forbidden)
        assert cheapest in (fitting or [None])
        assert all(sum(e * e % 7 for e in cheapest) <= sum(e * e % 7 for e in held) for held in fitting)
    assert rich >= 15


@pytest.mark.parametrize("seed", range(40))
def test_quotas_agree_with_the_same_matroids_as_pieces_on_larger_lattices(seed):
    chance = random.Random(seed)
    m1, m2 = (mixtures.mixture(chance, range(40), [mixtures.partition], depth=5) for _ in range(2))
    m2 = mk.reorder(m2, sorted(m1.order, key=lambda e: chance.gauss(-m1.order.index(e), 2)))
    quick = KernelLattice(m1, m2, engine="compiled")
    general = KernelLattice(*(mk.OracleMatroid(matroid.order, matroid.is_independent) for matroid in (m1, m2)))
    assert set(quick.rotations) == set(general.rotations)
    assert quick.count() == general.count()
    assert all(is_kernel(m1, m2, kernel) for kernel in islice(quick, 50))


def marriage(men, women):
    return stable_matchings(stable_marriage(dict(enumerate(men)), dict(enumerate(women))))


def irving_leather(size):
    lists = [[person ^ place for place in range(size)] for person in range(size)]
    return marriage(lists, [listed[::-1] for listed in lists])


@pytest.mark.parametrize(
    ("size", "count", "rotations"),
    [(2, 2, 1), (4, 10, 6), (8, 268, 28), (16, 195_472, 120), (32, 104_310_534_400, 496)],
)
def test_irving_and_leathers_family(size, count, rotations):
    lattice = irving_leather(size)
    assert (lattice.count(), len(lattice.rotations)) == (count, rotations)
    assert len(set(islice(lattice, 300))) == min(count, 300)


def test_counting_stops_at_its_time_limit():
    with pytest.raises(mk.TooLargeError, match="time limit of 0 s"):
        irving_leather(32).count(time_limit=0)


def test_all_three_by_three_profiles():
    orders = list(map(list, permutations(range(3))))
    profiles = product(orders, repeat=5)  # renaming the women fixes the first man's list
    counts = Counter(sum(1 for _ in marriage([orders[0], *lists[:2]], lists[2:])) for lists in profiles)
    assert {size: 6 * count for size, count in counts.items()} == {1: 34_080, 2: 11_484, 3: 1_092}


def test_gusfield_and_irvings_instance():
    men, women = (
        [[int(digit) - 1 for digit in word] for word in text.split()]
        for text in (
            "57126843 23754186 85146237 32741685 72513684 16758423 25763481 38457261",
            "53761284 86357214 15624873 87324156 64738125 28534671 75218643 74152368",
        )
    )
    lattice = marriage(men, women)

    def ranks(matching):
        pairs = [(man, men[man][place]) for man, place in (divmod(int(name[1:]) - 1, 8) for name in matching)]
        return [rank + 1 for man, woman in pairs for rank in (men[man].index(woman), women[woman].index(man))]

    assert (lattice.count(), len(lattice.rotations), len(lattice.stable_elements)) == (8, 5, 19)
    assert (sum(ranks(lattice.egalitarian())), max(ranks(lattice.least_regret()))) == (49, 6)


def test_bad_arguments():
    lattice = KernelLattice(mk.UniformMatroid("abc", 1), mk.UniformMatroid("bac", 1))
    for call, message in [
        (lambda: lattice.meet("a", "c"), "not in the lattice"),
        (lambda: lattice.join("a", ""), "not in the lattice"),
        (lambda: lattice.best(forced="z"), "'z'"),
        (lambda: lattice.cheapest({"a": 1}), "no value for 'b'"),
        (lambda: lattice.cheapest({"a": 1, "b": math.inf}), "finite"),
    ]:
        with pytest.raises(mk.InputError, match=message):
            call()
