"""The paper's smaller statements, which no feature's own test covers."""

import random
from itertools import permutations

from hypothesis import given

import matroids as mk
from matroids.testing import gammoids, laminar_matroids, ordered_matroids
from reductions import AuxiliaryInstance, Copy
from tests.truth import Instance, Party, all_kernels, instances, is_free, subsets


@given(gammoids(range(5)), laminar_matroids("abcd"))
def test_the_operations_keep_base_orderability(gammoid, laminar):
    total = mk.DirectSum([gammoid, laminar])
    assert all(map(mk.is_base_orderable, [total, mk.contract(total, [0, "a"]), mk.truncate(total, 3)]))


@given(instances(general=True))
def test_a_set_of_copies_is_feasible_if_its_projection_is(instance):
    auxiliary = AuxiliaryInstance(instance.market())
    for copies in subsets(sorted(auxiliary.workers.order, key=lambda copy: copy.contract)[:7]):
        projected = auxiliary.project(copies)
        feasible = auxiliary.workers.is_independent(copies) and auxiliary.firms.is_independent(copies)
        assert feasible == (len(projected) == len(copies) and instance.feasible(projected))


@given(instances())
def test_what_the_order_of_copies_reveals(instance):
    auxiliary = AuxiliaryInstance(instance.market())
    for side, list_of, best in [
        (instance.workers, auxiliary.worker_list, "x"),
        (instance.firms, auxiliary.firm_list, "z"),
    ]:
        for name, party in side.items():
            place = list_of(name).index
            for (i, j), letter in ((pair, letter) for pair in permutations(party.rank, 2) for letter in "xyz"):
                if party.rank[i] < party.rank[j]:
                    assert place(Copy("y", i)) < place(Copy(letter, j))
                if place(Copy(letter, j)) < place(Copy(best, i)):
                    assert (
                        party.rank[j] <= party.rank[i]
                        if letter == best
                        else letter == "y" and party.rank[j] < party.rank[i]
                    )


def test_every_stable_matching_of_the_auxiliary_instance_projects_within_the_ratio():
    chance = random.Random(0)
    contracts = [("a", 0, 0), ("b", 1, 0), ("c", 1, 1)]
    for _ in range(30):
        sides = [
            {a: Party({c[0]: chance.randrange(2) for c in contracts if c[at] == a}) for a in (0, 1)} for at in (1, 2)
        ]
        instance = Instance(chance.sample(contracts, 3), *sides)
        auxiliary, stable = AuxiliaryInstance(instance.market()), instance.stable_matchings()
        starred = Instance(
            [(Copy(letter, name), worker, firm) for name, worker, firm in contracts for letter in "xyz"],
            *(
                {a: Party({c: at for at, c in enumerate(list_of(a))}) for a in (0, 1)}
                for list_of in (auxiliary.worker_list, auxiliary.firm_list)
            ),
        )
        kernels = all_kernels(auxiliary.workers, auxiliary.firms)
        assert set(kernels) == set(starred.stable_matchings()) != set()
        for matching in map(auxiliary.project, kernels):
            assert matching in stable
            assert 3 * len(matching) >= 2 * len(stable[-1])


@given(ordered_matroids(range(5)))
def test_choice_is_substitutable_obeys_aggregate_demand_and_shows_what_is_free(matroid):
    chosen = {subset: mk.choice(matroid, subset) for subset in subsets(matroid.order)}
    rank = {element: place for place, element in enumerate(matroid.order)}
    for subset in chosen:
        assert (chosen[subset] == subset) == matroid.is_independent(subset)
        for element in set(rank) - subset:
            larger = subset | {element}
            assert subset - chosen[subset] <= larger - chosen[larger]
            assert len(chosen[subset]) <= len(chosen[larger])
            if chosen[subset] == subset:
                assert (element in chosen[larger]) == is_free(matroid.is_independent, rank, subset, element)
