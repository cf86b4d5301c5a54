"""A pandas Series, a dictionary or a blank means one thing, wherever it is given."""

import numpy as np
import pandas as pd
import pytest

import matroids as mk
from reductions import (
    Market,
    MarketBuilder,
    approximate_max_kernel,
    hospital_residents,
    is_stable,
    solve,
    stable_marriage,
    student_project_allocation,
)

ONE_SEAT = {"a": ["x"], "b": ["x"], "c": ["x"]}


def heaviest(market, weights):
    result = solve(market, algorithm="exact", weights=weights)
    return set(result.matching), result.objective


def test_a_series_of_weights_goes_by_contract_id():
    named, numbered = stable_marriage(ONE_SEAT, None), Market.from_arrays([0, 1, 2], [0] * 3, [0] * 3, [0] * 3)
    assert heaviest(named, pd.Series({"e3": 9, "e1": 1, "e2": 2})) == ({"e3"}, 9)
    assert heaviest(numbered, pd.Series({2: 9, 0: 1, 1: 2})) == ({2}, 9)
    assert heaviest(named, pd.Series([9, 1, 2])) == ({"e1"}, 9)


def test_a_column_of_the_frame_that_made_the_market_goes_by_its_rows():
    frame = pd.DataFrame({"worker": [0, 1, 2], "firm": 0, "rank": 0, "pay": [1, 2, 9]}).sort_values(
        "pay", ascending=False
    )
    market = Market.from_arrays(frame["worker"], frame["firm"], frame["rank"], frame["rank"])
    assert solve(market, algorithm="exact", weights=frame["pay"]).assignment == {2: 0}


@pytest.mark.parametrize("labelled", [dict, pd.Series])
def test_capacities_and_groups_go_by_their_labels(labelled):
    rows = [0, 1, 2, 3], [0, 0, 1, 1], [0] * 4, [0, 1, 2, 3]
    assert solve(Market.from_arrays(*rows, firm_capacity=labelled({1: 2, 0: 1}))).matching == {0, 2, 3}
    groups = {"firm_group": labelled({1: 0, 0: 1}), "group_capacity": labelled({1: 2, 0: 0})}
    assert solve(Market.from_arrays(*rows, firm_capacity=2, **groups)).matching == {0, 1}
    lists = labelled({"a": ["x", "y"], "b": ["x", "y"], "c": ["x", "y"]})
    assert solve(hospital_residents(lists, None, labelled({"y": 2, "x": 1}))).by_partner == {
        "y": ["b", "c"],
        "x": ["a"],
    }
    free, one = mk.UniformMatroid([0, 1], 2), mk.UniformMatroid([0, 1], 1)
    assert approximate_max_kernel(free, one, [0, 0], labelled({1: 0, 0: 5})) == {1}


@pytest.mark.parametrize("blank", [float("nan"), np.float32("nan"), None, "", " ", pd.NA, pd.NaT], ids=repr)
@pytest.mark.parametrize("hospitals", [None, {"x": ["a", None, "b", "c"], "y": ["c"]}])
def test_blanks_that_pad_a_list_are_no_hospitals(blank, hospitals):
    market = hospital_residents({"a": ["x", blank], "b": ["x", blank], "c": [["x", blank], blank, "y"]}, hospitals, 1)
    assert (market.firms, solve(market).assignment) == (("x", "y"), {"a": "x", "c": "y"})
    assert "ignored 4 blanks" in market.notices[0]
    assert solve(student_project_allocation({"a": [blank, "p"]}, None, {"p": "l"}, 1, 1)).assignment == {"a": "p"}


def test_a_hospital_that_is_really_called_none_stays_one():
    assert solve(hospital_residents({"a": [[None, "x"]]}, {None: ["a"], "x": []}, 1)).assignment == {"a": None}


def test_pairs_may_be_a_dictionary():
    market = stable_marriage({"ab": ["x"], "a": ["b"]}, None)
    assert market.matching_from_pairs({"ab": "x"}) == {"e1"}


NUMBERED = Market.from_arrays([0, 1], [1, 0], [0, 0], [0, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: heaviest(NUMBERED, pd.Series([1, 2], index=[1, 1])), "the label 1 twice"),
        (lambda: heaviest(NUMBERED, pd.Series({"a": 1, "b": 2})), "no contract 'a'"),
        (lambda: heaviest(NUMBERED, {1, 2}), "in order, not set"),
        (lambda: heaviest(NUMBERED, pd.DataFrame([[1, 2], [3, 4]])), "not DataFrame"),
        (lambda: Market.from_arrays([0], [0], [0], [0], firm_capacity=pd.Series({1: 2})), "0 is missing"),
        (lambda: Market.from_arrays(pd.Series([0, 1]), pd.Series([0, 1])[::-1], [0, 0], [0, 0]), "different orders"),
        (
            lambda: hospital_residents({"a": pd.Series({1: 2, 2: 1})}, {1: ["a"], 2: ["a"]}, 1),
            "hospitals as its labels",
        ),
        (lambda: is_stable(NUMBERED, solve(NUMBERED).assignment), "matching_from_pairs"),
        (lambda: is_stable(NUMBERED, [False, True]), "for a mask"),
        (lambda: MarketBuilder().add_contract("a", float("nan")), "missing value is no name"),
        (lambda: mk.LinearMatroid("a", {"a": {1: 0, 2: 0}}), "the vector of 'a' must be a list"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(make, message):
    with pytest.raises(mk.InputError, match=message):
        make()
