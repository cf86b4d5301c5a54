"""A search from a user's start ends no worse than her start, and no worse than `approx`."""

import pytest

import matroid_kernel as mk
from reductions.testing import all_stable_matchings

STOPPED = [("improve", {"iterations": 0}), ("improve", {"time_limit": 0}), ("exact", {"time_limit": 0})]


@pytest.mark.parametrize(("algorithm", "limit"), STOPPED)
def test_every_start_gives_at_least_its_own_size_and_that_of_approx(algorithm, limit):
    # A path of three contracts that approx fills, and one of five that it does not.
    market = mk.Market.from_arrays(
        worker=[0, 0, 1, 2, 3, 3, 4, 4],
        firm=[0, 1, 0, 2, 2, 3, 3, 4],
        worker_rank=[0, 1, 0, 0, 0, 0, 0, 0],
        firm_rank=[0, 0, 0, 1, 0, 1, 0, 0],
    )
    approx = mk.solve(market).size
    starts = all_stable_matchings(market)
    assert {len(start) - approx for start in starts} == {-1, 0, 1}
    for start in starts:
        result = mk.solve(market, algorithm=algorithm, start=start, polish=False, **limit)
        assert result.size == max(approx, len(start))
        assert bool(result.notices) == (len(start) < approx)
        assert result.notices or result.matching == start


def test_with_an_objective_the_start_is_judged_by_that():
    market = mk.generators.tight_tie_break(2)
    options = {"algorithm": "exact", "time_limit": 0, "start": [0]}
    assert mk.solve(market, minimize=True, **options).matching == {0}
    assert mk.solve(market, weights=[5, 1, 1], **options).matching == {0}
    assert mk.solve(market, weights=[1, 5, 5], **options).matching == {1, 2}
