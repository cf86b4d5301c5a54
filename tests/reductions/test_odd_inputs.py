"""Masked arrays, infinite ranks, and frames and Series where arrays or dictionaries are expected."""

import math
import random
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import matroid_kernel as mk

ROWS = {"worker": [0, 0, 1, 2], "firm": [0, 1, 0, 1], "worker_rank": [0, 1, 0, 0], "firm_rank": [1, 0, 0, 1]}


def masked_at(values, *places):
    return np.ma.array(values, mask=[place in places for place in range(len(values))])


def rows_market(**changed):
    return mk.Market.from_arrays(**ROWS | changed)


@pytest.mark.parametrize("seed", range(25))
def test_masked_ranks_give_the_market_in_which_they_are_none(seed):
    chance = np.random.default_rng(seed)
    worker, firm = np.divmod(np.arange(12), 3)
    worker_rank = np.ma.masked_invalid(chance.choice([0, 1, 2.5, np.nan], 12))
    firm_rank = np.ma.masked_equal(chance.integers(0, 4, 12), 0)
    builder = mk.MarketBuilder()
    for row, (own, theirs) in enumerate(zip(worker_rank.tolist(), firm_rank.tolist())):
        builder.add_contract(int(worker[row]), int(firm[row]), worker_rank=own, firm_rank=theirs, id=row)
    expected = builder.build()
    market = mk.Market.from_arrays(worker, firm, worker_rank, firm_rank)
    masked = np.flatnonzero(np.ma.getmaskarray(worker_rank) | np.ma.getmaskarray(firm_rank)).tolist()
    assert [contract.id for contract in market.dropped] == masked != []
    assert "masked" in market.notices[0]
    assert market.to_dataframe().equals(expected.to_dataframe())
    result = mk.solve(market)
    assert result.matching == mk.solve(expected).matching
    assert result.matching.isdisjoint(masked)


def test_weights_go_by_row_where_masked_ranks_drop_rows(tmp_path):
    market = rows_market(worker_rank=masked_at([0, 0, 0, 0], 0), firm_rank=[0, 0, 0, 0])
    for weights in ([99, 1, 1, 5], masked_at([99, 1, 1, 5], 0), [1, 1, 5]):
        result = mk.solve(market, algorithm="exact", weights=weights)
        assert (result.matching, result.objective) == ({2, 3}, 6)
    mk.write(market, tmp_path / "market.json")
    assert mk.solve(mk.read(tmp_path / "market.json")).size == mk.solve(market).size


@pytest.mark.parametrize(
    ("argument", "values"),
    [
        ("worker", ROWS["worker"]),
        ("firm", ROWS["firm"]),
        ("worker_capacity", [1, 1, 1]),
        ("firm_capacity", [1, 1]),
        ("firm_minimum", [0, 0]),
        ("worker_minimum", [0, 0, 0]),
        ("firm_group", [0, 1]),
        ("group_capacity", [1, 1]),
        ("group_parent", [-1, -1]),
    ],
)
def test_any_other_masked_entry_of_the_arrays_is_refused(argument, values):
    groups = {"firm_group": [0, 1], "group_capacity": [1, 1]}
    assert mk.solve(rows_market(**groups | {argument: masked_at(values)})).size == 2
    with pytest.raises(mk.InputError, match=rf"{argument}\[1\] is masked"):
        rows_market(**groups | {argument: masked_at(values, 1)})


ONE = mk.UniformMatroid(range(2), 1)
HALF = masked_at([1, 1], 0)


@pytest.mark.parametrize(
    "work",
    [
        lambda: mk.LaminarForm([-1, -1], HALF, [0, 1]),
        lambda: mk.solve(rows_market(), algorithm="exact", weights=masked_at([1, 2, 3, 4], 2)),
        lambda: mk.solve_near_stable(rows_market(), mk.Thresholds(masked_at([1, 2, 3, 4], 2), [1, 1, 1, 1], 1)),
        lambda: mk.solve_copies(ONE, ONE, [mk.Layer((HALF,), (0,))]),
        lambda: mk.solve_copies(ONE, ONE, [mk.Layer((0,), (0,), HALF > 0)]),
        lambda: mk.approximate_max_kernel(ONE, ONE, HALF, [0, 0]),
        lambda: mk.KernelLattice(ONE, ONE).cheapest(HALF),
        lambda: mk.is_stable(rows_market(), masked_at([1, 2], 0)),
        lambda: rows_market().with_fixed(masked_at([1, 2], 0)),
        lambda: rows_market().matching_from_pairs(zip([0, 1], masked_at([1, 0], 0))),
        lambda: mk.hospital_residents({"a": ["x"]}, None, {"x": HALF[0]}),
        lambda: mk.Market([(0, "a", "x")], {"a": mk.Agent(masked_at([0], 0))}, {"x": mk.Agent([0])}),
        lambda: mk.Market([(0, "a", "x")], {"a": mk.Agent([0])}, {"x": mk.Agent([0], minimum=HALF[0])}),
    ],
)
def test_a_masked_value_that_is_needed_is_refused(work):
    with pytest.raises(mk.InputError, match="masked"):
        work()


@pytest.mark.parametrize("firms", [None, {7: ["a", "b"], 8: ["a", "b"]}])
def test_masked_entries_of_lists_are_passed_over(firms):
    market = mk.stable_marriage({"a": masked_at([7, 8], 0), "b": masked_at([7, 8], 1)}, firms)
    assert mk.solve(market).assignment == {"a": 8, "b": 7}
    assert "ignored 2 blanks (masked" in market.notices[0]


def test_the_builder_takes_a_masked_rank_as_none():
    builder = mk.MarketBuilder()
    for firm, rank in zip("xy", HALF):
        builder.add_contract("a", firm, worker_rank=rank)
    assert mk.solve(builder.build()).assignment == {"a": "y"}


def by_arrays(ranks):
    return mk.Market.from_arrays([0, 0], [0, 1], ranks, [0, 0])


def by_builder(ranks):
    builder = mk.MarketBuilder()
    for firm, rank in enumerate(ranks):
        builder.add_contract(0, firm, worker_rank=Decimal(rank))
    return builder.build()


def by_frame(ranks):
    return mk.from_dataframe(pd.DataFrame({"worker": "a", "firm": ["x", "y"], "worker_rank": ranks, "firm_rank": 1}))


def by_graph(ranks):
    graph = nx.Graph([("a", firm, {"worker_rank": rank}) for firm, rank in zip("xy", ranks)])
    return mk.from_networkx(graph, ["a"])


@pytest.mark.parametrize("way", [by_arrays, by_builder, by_frame, by_graph])
def test_an_infinite_rank_is_a_choice_and_gets_a_notice(way):
    for rank, order, words in ((math.inf, [1, 0], "last choice"), (-math.inf, [0, 1], "first choice")):
        market = way([rank, 1e300])
        assert market.worker_side.rank_array.tolist() == order
        assert len([notice for notice in market.notices if words in notice and "worker_rank" in notice]) == 1
    assert not [notice for notice in way([2.0, 1.0]).notices if "choice" in notice]


@pytest.mark.parametrize("solver", [mk.approximate_max_kernel, mk.find_strong_kernel, mk.find_super_kernel])
def test_an_infinite_rank_on_bare_matroids_is_logged(solver, caplog):
    assert solver(ONE, ONE, {0: math.inf, 1: 3}, {0: 1, 1: 0}) == {1}
    assert "ranks1 is inf in 1 place, as for 0: that counts as a last choice" in caplog.messages


def test_a_series_of_partners_goes_by_its_labels_and_one_of_pairs_by_its_values():
    market = mk.b_matching({"a": ["xy", ("t", 1)], "b": [("t", 1)]}, None, 2, 2)
    assert market.matching_from_pairs(pd.Series({"a": "xy"})) == {"e1"}
    assert market.matching_from_pairs(pd.Series(["xy", ("t", 1)], index=["a", "a"])) == {"e1", "e2"}
    assert market.matching_from_pairs(pd.Series({"b": ("t", 1)})) == {"e3"}
    assert market.matching_from_pairs(pd.Series([("a", "xy"), ("b", ("t", 1))])) == {"e1", "e3"}
    with pytest.raises(mk.InputError, match="pair 0 must be a worker and her partner"):
        market.matching_from_pairs([5])


@pytest.mark.parametrize("columns", [["lab", "shop"], [101, 102]])
@pytest.mark.parametrize("dtype", [int, float, object, "Int64"])
def test_rows_of_ranks_are_not_taken_for_names(columns, dtype):
    rows = dict(pd.DataFrame([[1, 2], [2, 1]], index=["p", "q"], columns=columns).astype(dtype).iterrows())
    for firms in (None, {column: ["p", "q"] for column in columns}):
        with pytest.raises(mk.InputError, match="Series"):
            mk.stable_marriage(rows, firms)


def test_series_of_names_that_are_numbers_stay_lists():
    wide = pd.DataFrame([[30, 40], [40, 30]], index=["p", "q"], columns=["1st", "Choice 2"])
    long = pd.DataFrame({"who": list("pqpq"), "firm": [30, 40, 40, 30]})
    for lists in (dict(wide.iterrows()), dict(list(long.groupby("who")["firm"]))):
        assert mk.solve(mk.stable_marriage(lists, None)).assignment == {"p": 30, "q": 40}


def test_named_indexes_count_as_columns():
    frame = pd.DataFrame({"worker": list("pqr"), "firm": "lab", "worker_rank": 1, "firm_rank": [3, 1, 2]})
    quotas = pd.DataFrame({"firm": ["lab"], "limit": [2]}).set_index("firm")
    for index in ("worker", ["worker", "firm"], "firm_rank"):
        indexed = frame.set_index(index)
        market = mk.from_dataframe(indexed, quotas)
        assert mk.solve(market).by_partner == {"lab": ["q", "r"]}
        assert indexed.equals(frame.set_index(index))
    with pytest.raises(mk.InputError, match="no column 'worker'; if its index"):
        mk.from_dataframe(frame.set_index("worker").rename_axis(None))


FRAME = pd.DataFrame({0: [1, 1], 1: [1, 1]})


@pytest.mark.parametrize(
    "work",
    [
        lambda: rows_market(worker=FRAME),
        lambda: rows_market(firm_capacity=FRAME),
        lambda: rows_market().matching_from_pairs(FRAME),
        lambda: mk.hospital_residents({"a": [0, 1]}, None, FRAME),
        lambda: mk.hospital_residents({"a": [0, 1]}, None, 1, minimums=FRAME),
        lambda: mk.college_admission({"a": [0, 1]}, None, 1, {"both": (FRAME, 1)}),
        lambda: mk.Market(FRAME, {}, {}),
    ],
)
def test_a_frame_is_not_read_by_the_names_of_its_columns(work):
    with pytest.raises(mk.InputError, match="data frame"):
        work()


def test_a_key_whose_labels_are_in_another_order_is_refused():
    one = mk.UniformMatroid("ab", 1)
    assert mk.solve_copies(one, one, [mk.Layer((pd.Series({"a": 1, "b": 0}),), (0,))]).matching == {"b"}
    with pytest.raises(mk.InputError, match="not in index order"):
        mk.solve_copies(one, one, [mk.Layer((pd.Series({"b": 0, "a": 1}),), (0,))])


@pytest.mark.parametrize("seed", range(20))
def test_ranks_count_the_better_ties_however_the_market_was_built(seed, tmp_path):
    chance = random.Random(seed)
    worker, firm = (array.tolist() for array in np.divmod(np.arange(16), 4))
    own = [chance.randrange(9) for _ in worker]
    theirs = [chance.randrange(9) for _ in worker]
    region = [0, 0, -1, -1]

    def better_ties(groups, ranks):
        rows = list(zip(groups, ranks))
        return [len({other for at, other in rows if at == group and other < rank}) for group, rank in rows]

    def from_arrays(scale):
        ranks = np.array(own) * scale, np.array(theirs) * scale - 4
        return mk.Market.from_arrays(worker, firm, *ranks, firm_group=region, group_capacity=1)

    builder = mk.MarketBuilder()
    for row in range(16):
        builder.add_contract(worker[row], firm[row], worker_rank=own[row], firm_rank=theirs[row], at=region[firm[row]])
    builder.add_contract(0, 0, worker_rank=-1, firm_rank=None)
    builder.add_quota(1, at=0)
    mk.write(from_arrays(1), tmp_path / "market.json")
    expected = better_ties(worker, own), better_ties([max(each, 1) for each in firm], theirs)
    for market in (*map(from_arrays, (1, 0.5, 10**12)), builder.build(), mk.read(tmp_path / "market.json")):
        for side, ranks in zip((market.worker_side, market.firm_side), expected):
            assert side.rank_array.tolist() == list(side.ranks.values()) == ranks
            assert list(side.matroid.order) == sorted(market.contract_ids, key=side.ranks.get)
