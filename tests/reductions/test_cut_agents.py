"""A common quota may hold only some contracts of a firm without a capacity, but her minimum counts them all."""

import pytest

import matroid_kernel as mk


def market(shared, minimum):
    contracts = [("a1", "a", "lab"), ("b1", "b", "lab"), ("c1", "c", "shop")]
    workers = {name: mk.Agent([f"{name}1"]) for name in "abc"}
    firms = {"lab": mk.Agent(["a1", "b1"], capacity=None, minimum=minimum), "shop": mk.Agent(["c1"])}
    order = ["a1", "b1", "c1"] if "c1" in shared else None
    quota = mk.CommonQuota(2, contracts=shared, preferences=order)
    return mk.Market(contracts, workers, firms, common_quotas=[quota])


def test_contracts_under_the_common_quota_count_towards_the_minimum():
    assert mk.solve(market(["a1"], minimum=2)).by_partner["lab"] == ["a", "b"]


def test_a_minimum_that_crosses_a_common_quota_is_refused():
    assert mk.solve(market(["a1", "c1"], minimum=0)).size == 3
    with pytest.raises(mk.InputError, match="cross"):
        market(["a1", "c1"], minimum=2)
