import random

import pytest

import matroids as mk
from kernel import find_kernel
from reductions import (
    AuxiliaryInstance,
    Market,
    MarketBuilder,
    b_matching,
    find_profitable_misreport,
    is_stable,
    solve,
    stable_marriage,
    strategy_proof_approx,
    strategy_proof_tie_break,
    with_reports,
)
from tests.reductions.textbook import colleges, projects, random_list
from tests.truth import Instance, Party, subsets


def many_to_one(chance, firm_ties):
    contracts = [(f"c{w}{k}", w, chance.randrange(3)) for w in range(4) for k in range(chance.randint(1, 3))]
    chance.shuffle(contracts)
    workers = {w: Party({c[0]: chance.randrange(2) for c in contracts if c[1] == w}) for w in range(4)}
    firms = {}
    for firm in range(3):
        own = [c[0] for c in contracts if c[2] == firm]
        rank = {name: chance.randrange(2) if firm_ties else chance.random() for name in own}
        firms[firm] = Party(rank, chance.choice([1, 1, 2]), ((own[:2], 1),))
    return Instance(contracts, workers, firms)


@pytest.mark.parametrize(
    ("mechanism", "firm_ties", "share"),
    [(strategy_proof_tie_break, True, 1 / 2), (strategy_proof_approx, False, 2 / 3)],
)
def test_no_lie_pays_and_the_ratio_holds(mechanism, firm_ties, share):
    chance = random.Random(1)
    for _ in range(80):
        instance = many_to_one(chance, firm_ties)
        market, stable = instance.market(), instance.stable_matchings()
        assert mechanism(market).matching in stable
        assert mechanism(market).size >= share * len(stable[-1])
        assert find_profitable_misreport(market, mechanism) is None
        shorter = {w: random_list(chance, party.rank, 0.4, 0.7) for w, party in instance.workers.items()}
        assert find_profitable_misreport(market, mechanism, shorter) is None


@pytest.mark.parametrize("model", [projects, colleges])
@pytest.mark.parametrize(("mechanism", "ties"), [(strategy_proof_tie_break, 0.4), (strategy_proof_approx, 0)])
def test_no_lie_pays_in_the_models_with_a_stricter_rule(model, mechanism, ties):
    chance = random.Random(2)
    for _ in range(15):
        case = model(chance, ties)
        assert frozenset(mechanism(case.market).pairs) in case.stable()
        assert find_profitable_misreport(case.market, mechanism) is None


def test_a_lie_pays_under_approx_when_firms_have_ties():
    chance = random.Random(0)
    markets = (many_to_one(chance, firm_ties=True).market() for _ in range(300))
    market, lie = next((m, lie) for m in markets if (lie := find_profitable_misreport(m, solve)))
    assert lie.gained <= solve(with_reports(market, {lie.worker: lie.report})).matching
    ties = [set(tie) if isinstance(tie, list) else {tie} for tie in market.worker_preferences(lie.worker)]
    gained, truthful = (
        next((at for at, tie in enumerate(ties) if tie & held), 9) for held in (lie.gained, lie.truthful)
    )
    assert gained < truthful


def test_no_z_copy_is_chosen_unless_firms_have_ties():
    def uses_z(instance):
        auxiliary = AuxiliaryInstance(instance.market())
        return any(copy.letter == "z" for copy in find_kernel(auxiliary.workers, auxiliary.firms))

    chance = random.Random(3)
    assert not any(uses_z(many_to_one(chance, firm_ties=False)) for _ in range(300))
    assert any(uses_z(many_to_one(chance, firm_ties=True)) for _ in range(300))


@pytest.mark.parametrize(("mechanism", "firm_ties"), [(strategy_proof_tie_break, True), (strategy_proof_approx, False)])
def test_the_order_of_rows_does_not_matter(mechanism, firm_ties):
    chance = random.Random(4)
    for _ in range(30):
        rows = [(w, f, chance.randrange(2), 0 if firm_ties else chance.random()) for w in "abcd" for f in "xyz"]
        outcomes = set()
        for _ in range(4):
            builder = MarketBuilder()
            for worker, firm, worker_rank, firm_rank in chance.sample(rows, len(rows)):
                builder.add_contract(worker, firm, worker_rank=worker_rank, firm_rank=firm_rank)
            outcomes.add(frozenset(mechanism(builder.build()).pairs))
        assert len(outcomes) == 1


def test_a_firm_may_have_any_matroid():
    market = Market.from_arrays([2, 1, 0], [0, 0, 0], [0, 0, 0], [0, 1, 2])
    market = market.with_matroids(firms={0: mk.TransversalMatroid(range(3), {0: "a", 1: "a", 2: "b"})})
    assert (
        [strategy_proof_approx(market).matching] == [x for x in subsets(range(3)) if is_stable(market, x)] == [{0, 2}]
    )


def test_refusals_say_why():
    with pytest.raises(mk.InputError, match=r"reviewer 'x' ties the contracts .* no strategy-proof mechanism"):
        strategy_proof_approx(stable_marriage({"a": ["x"], "b": ["x"]}, {"x": [["a", "b"]]}))
    for mechanism in (strategy_proof_approx, strategy_proof_tie_break):
        with pytest.raises(mk.InputError, match="worker 'a' may have more than one place"):
            mechanism(b_matching({"a": ["x", "y"]}, None, 2, 1))
    with pytest.raises(mk.InputError, match="only the order of rows"):
        strategy_proof_tie_break(Market.from_arrays([0, 0], [0, 0], [0, 1], [0, 0]))
    with pytest.raises(mk.TooLargeError, match="at most 6"):
        find_profitable_misreport(stable_marriage({"a": range(7)}, None), solve)
