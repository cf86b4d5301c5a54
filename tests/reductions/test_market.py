import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import matroids as mk
from reductions import EACH, Agent, CommonQuota, Market, MarketBuilder, Quota, check_stability, is_stable, solve
from tests.truth import Instance, Party, subsets


@given(st.data())
def test_arrays_and_the_builder_mean_the_papers_consortium(data):
    def integers(size, low, high):
        return np.array(data.draw(st.lists(st.integers(low, high), min_size=size, max_size=size)))

    worker, firm, worker_rank, firm_rank, kind = (integers(7, 0, high) for high in (3, 2, 2, 2, 1))
    capacity, group, common = integers(3, 0, 2), integers(3, -1, 1), integers(2, 1, 3)
    quotas = [(np.flatnonzero((firm == f) & (kind == 1)), 1) for f in range(3)]
    quotas += [(np.flatnonzero(firm == f), capacity[f]) for f in range(3)]
    quotas += [(np.flatnonzero(group[firm] == 1), common[1]), (np.flatnonzero(group[firm] >= 0), common[0])]
    truth = Instance(
        [(row, worker[row], "all") for row in range(7)],
        {w: Party({row: worker_rank[row] for row in np.flatnonzero(worker == w)}, 2) for w in range(4)},
        {"all": Party(dict(enumerate(firm_rank)), None, quotas)},
    )
    from_arrays = Market.from_arrays(
        worker,
        firm,
        worker_rank - 1.5,
        firm_rank * 10**15,
        worker_capacity=2,
        firm_capacity=capacity,
        firm_group=group,
        group_capacity=common,
        group_parent=[-1, 0],
        firm_quotas=mk.LaminarForm([-1] * 3, [1] * 3, np.where(kind == 1, firm, -1)),
    )
    builder = MarketBuilder()
    for row in range(7):
        labels = {
            "kind": kind[row] or None,
            "state": group[firm[row]] >= 0 or None,
            "town": group[firm[row]] == 1 or None,
        }
        builder.add_contract(
            worker[row], firm[row], worker_rank=worker_rank[row], firm_rank=firm_rank[row], id=row, **labels
        )
    for f in range(3):
        builder.add_firm(f, capacity[f])
    builder.add_quota(2, worker=EACH)
    builder.add_quota(1, firm=EACH, kind=EACH)
    builder.add_quota(common[0], state=EACH)
    builder.add_quota(common[1], town=EACH)
    stable = truth.stable_matchings()
    for market in (from_arrays, builder.build()):
        assert [held for held in subsets(range(7)) if is_stable(market, held)] == stable
        assert solve(market, engine="compiled").matching == solve(truth.market()).matching


def test_inputs_are_neither_changed_nor_shared():
    rank = np.array([0, 1], dtype=np.int32)
    market = Market.from_arrays([0, 1], [0, 0], rank, rank)
    rank[:] = [1, 0]
    assert solve(market).matching == solve(pickle.loads(pickle.dumps(market))).matching == {0}
    with pytest.raises(AttributeError):
        market.workers = ()


@pytest.mark.parametrize("engine", ["reference", "incremental", "compiled"])
def test_an_empty_market(engine):
    for market in (Market.from_arrays([], [], [], []), Market([], {}, {}), MarketBuilder().build()):
        assert solve(market, engine=engine).matching == frozenset()
        assert is_stable(market, [])


def test_quotas_nested_5000_deep_are_solved_and_past_the_limit_refused():
    def chain(depth):
        rows = np.arange(depth)
        return Market.from_arrays(
            rows, rows, 0 * rows, rows, firm_group=rows, group_capacity=(depth - rows + 1) // 2, group_parent=rows - 1
        )

    result = solve(chain(5000))
    assert result.size == 2500
    assert is_stable(result.market, result.matching)
    with pytest.raises(mk.TooLargeError, match="nested quotas are past the limit of 10,000"):
        chain(10_001)


def test_a_contract_that_one_side_leaves_out_is_dropped_and_reported():
    workers = {"w": Agent(["a", "b"])}
    firms = {"w": Agent(["b", "c"], matroid=mk.OracleMatroid("abc", lambda subset: len(subset) < 2))}
    market = Market([(name, "w", "w") for name in "abc"], workers, firms)
    assert [contract.id for contract in market.dropped] == ["a", "c"]
    assert "dropped 2 contracts" in market.notices[0]
    assert solve(market).matching == {"b"}
    with pytest.raises(mk.InputError, match="'a' was dropped"):
        check_stability(market, ["a"])


def two_firms(*common, first=None, second=None):
    contracts = [("a", 1, "f"), ("b", 2, "f"), ("c", 3, "f"), ("d", 4, "g")]
    workers = {worker: Agent([name]) for name, worker, _ in contracts}
    firms = {"f": first or Agent(["a", "b", "c"], 2), "g": second or Agent(["d"])}
    return Market(contracts, workers, firms, common_quotas=common)


def test_a_common_quota_uses_its_own_order():
    market = two_firms(CommonQuota(2, ["f", "g"], preferences=["a", "d", "b", "c"], name="north"))
    assert solve(market).matching == {"a", "d"}
    assert check_stability(market, "abd").violations == ("common quota 'north' is 2, but it holds 3",)


def test_a_common_quota_may_cut_a_firm_that_has_no_capacity():
    quota = CommonQuota(1, contracts=["b", "d"], preferences=["a", "d", "b", "c"])
    assert solve(two_firms(quota, first=Agent(["a", "b", "c"], None))).matching == {"a", "c", "d"}
    with pytest.raises(mk.InputError, match="cross"):
        two_firms(quota)


ONE = ([0], [0], [0], [0])
ORACLE = mk.OracleMatroid("d", bool)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Market.from_arrays([0], [0, 0], [0], [0, 0]), "firm has 2 entries"),
        (lambda: Market.from_arrays([-1], [0], [0], [0]), r"worker\[0\] is -1"),
        (lambda: Market.from_arrays([10**12], [0], [0], [0]), "from 0 to 99,999,999"),
        (lambda: Market.from_arrays([0], [0], [np.nan], [0]), r"worker_rank\[0\] is NaN"),
        (lambda: Market.from_arrays(["a"], [0], [0], [0]), "must hold numbers"),
        (lambda: Market.from_arrays(*ONE, firm_capacity=-1), "firm_capacity must be a whole number"),
        (lambda: Market.from_arrays(*ONE, firm_capacity=[1.5]), r"firm_capacity\[0\] is 1.5"),
        (lambda: Market.from_arrays(*ONE, firm_capacity=[]), "there is a firm 0"),
        (lambda: Market.from_arrays(*ONE, firm_group=[0]), "together"),
        (lambda: Market.from_arrays(*ONE, firm_group=[1], group_capacity=[1]), "there is a group 1"),
        (lambda: Market.from_arrays(*ONE, firm_group=[0], group_capacity=1, group_parent=[1, 0]), "cycle"),
        (lambda: Market.from_arrays(*[[0, 1]] * 4, firm_quotas=mk.LaminarForm([-1], [1], [0, 0])), "both firm"),
        (lambda: Market([("a", 1, 1)] * 2, {}, {}), "'a' is given twice"),
        (lambda: Market([("a", "anna", 1)], {"ana": Agent([])}, {}), "did you mean 'ana'"),
        (lambda: two_firms(first=Agent(["a", "a"])), "lists 'a' twice"),
        (lambda: two_firms(first=Agent(["d"])), "a contract of firm 'g'"),
        (lambda: two_firms(first=Agent("abc")), "must be a list"),
        (lambda: two_firms(first=Agent([["a", ["b"]]])), "tie inside a tie"),
        (lambda: two_firms(first=Agent(["a"], quotas=[Quota(["a"], 1)])), "capacity must be given"),
        (
            lambda: two_firms(first=Agent(list("abc"), 2, [Quota(["a", "b"], 1, "x"), Quota(["b", "c"], 1, "y")])),
            "quota 'x' of firm 'f' and quota 'y' of firm 'f' cross: both have contract 'b'",
        ),
        (lambda: two_firms(first=Agent(["a"], matroid=ORACLE)), "lacks its contract 'a'"),
        (lambda: two_firms(CommonQuota(1, ["f", "g"])), "needs one order"),
        (lambda: two_firms(CommonQuota(1, ["f", "g"], preferences=list("abc"))), "lacks contract 'd'"),
        (lambda: two_firms(CommonQuota(1, ["f", "g"], preferences=list("bacd"))), "disagrees with that of firm 'f'"),
        (
            lambda: two_firms(
                CommonQuota(1, contracts=["b", "d"], preferences=list("abcd")), first=Agent(list("abc"), None)
            ).with_matroids(firms={"f": mk.OracleMatroid("abc", bool)}),
            "a common quota has only some contracts of firm 'f'",
        ),
        (lambda: MarketBuilder().add_contract(1, 1, firm_rank=np.nan), "must be a number"),
        (lambda: solve(two_firms(), algorithm="aprox"), "did you mean 'approx'"),
        (lambda: check_stability(two_firms(), solve(two_firms())), "result.matching"),
        (lambda: check_stability(two_firms(), "aa"), "more than once"),
        (lambda: check_stability(Market.from_arrays(*ONE), [-1]), "no contract -1"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(mk.InputError, match=message):
        make()
