"""Solving under admission rules, as a multiple of solving the same market without them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from matroid_kernel.bench.measure import Row, require, timed, timed_in_turns, verified, warm_up
from reductions import Market, Region, Result, Seats, solve

_CHOICES = 10  # of each resident
_HOSPITALS_IN_A_REGION = 5


def _hospitals(residents: int, seats: int, seed: int) -> Market:
    """Strict lists, and seats for 80% of the residents. Each lists hospitals that lie a random step apart."""
    rng = np.random.default_rng(seed)
    hospitals = max(4 * residents // (5 * seats), _CHOICES)
    first = rng.integers(0, hospitals, (residents, 1))
    step = rng.integers(1, hospitals // _CHOICES + 1, (residents, 1))  # so short that none comes twice
    listed = (first + step * np.arange(_CHOICES)) % hospitals
    worker, worker_rank = np.divmod(np.arange(listed.size), _CHOICES)
    return Market.from_arrays(worker, listed.ravel(), worker_rank, rng.permutation(listed.size), firm_capacity=seats)


def _traits(residents: int, names: list[str], seed: int) -> dict[int, set[str]]:
    """Each resident has each trait with a chance of 30%."""
    has_trait = np.random.default_rng(seed + 1).random((residents, len(names))) < 0.3
    return {resident: {name for name, has in zip(names, row) if has} for resident, row in enumerate(has_trait.tolist())}


def _beside_plain(plain: Market, ruled: Market) -> tuple[Result, Result, float, float]:
    """The results without and with the rules, the ratio of their times, and the time with the rules."""
    warm_up()
    rounds = 5 if len(plain.workers) < 500_000 else 2
    (expected, without), (result, seconds) = timed_in_turns([partial(solve, plain), partial(solve, ruled)], rounds)
    return expected, verified(result), seconds / without, seconds


def _seats_rows(
    case: str, blocks: list[Seats], traits: list[str], residents: int, target: str, seed: int
) -> Iterator[Row]:
    plain = _hospitals(residents, sum(block.count for block in blocks), seed)
    ruled, stating = timed(
        partial(plain.with_seats, dict.fromkeys(plain.firms, blocks), _traits(residents, traits, seed))
    )
    expected, result, ratio, seconds = _beside_plain(plain, ruled)
    require(result.matching != expected.matching, "the reserves changed nothing")
    yield Row(case, "solve", residents, ratio, "x without rules", target, seconds, f"with_seats took {stating:.2f} s")


def three_blocks(size: int, target: str, seed: int) -> Iterator[Row]:
    """Over-and-above with a forward transfer at every hospital, for `size` residents of whom 30% are eligible."""
    blocks = [Seats(14), Seats(6, only="low", spare="rest"), Seats(0, name="rest")]
    yield from _seats_rows("three blocks", blocks, ["low"], size, target, seed)


def envelope(size: int, seed: int) -> Iterator[Row]:
    """Reserves for three overlapping traits, which take a transversal matroid at every hospital."""
    traits = ["woman", "disabled", "veteran"]
    blocks = [Seats(20, reserve=dict.fromkeys(traits, 5))]
    yield from _seats_rows("envelope of three traits", blocks, traits, size, "", seed)


def regions(size: int, seats: list[int], seed: int) -> Iterator[Row]:
    """Every hospital lies in a region with a cap of 80% of its seats. The cost should not grow with the hospitals."""
    times = []
    for capacity in seats:
        plain = _hospitals(size, capacity, seed)
        groups = [
            plain.firms[start : start + _HOSPITALS_IN_A_REGION] for start in plain.firms[::_HOSPITALS_IN_A_REGION]
        ]
        ruled = plain.with_regions(
            [Region(firms, 4 * capacity * len(firms) // 5, dict.fromkeys(firms, capacity // 4)) for firms in groups]
        )
        expected, result, ratio, seconds = _beside_plain(plain, ruled)
        require(result.size < expected.size, "the caps did not bind")
        times.append(seconds)
        yield Row(f"regions, {capacity:,} seats a hospital", "solve", size, ratio, "x without rules", "", seconds)
    yield Row("regions, large hospitals", "solve", size, times[-1] / times[0], "x small hospitals", "<= 2", times[-1])


def one_function(size: int, seed: int) -> Iterator[Row]:
    """How much a large market slows down when one hospital's capacity is stated as a choice function."""
    seats = 20
    plain = _hospitals(size, seats, seed)
    rank = {contract // _CHOICES: place for place, contract in enumerate(plain.firm_preferences(0))}
    offers: list[frozenset[int]] = []

    def best(applicants: frozenset[int]) -> list[int]:
        offers.append(applicants)
        return sorted(applicants, key=rank.__getitem__)[:seats]

    ruled = plain.with_choice({0: best})
    solve(ruled)
    calls_for_each = len(offers) / len(frozenset().union(*offers))
    yield Row("one choice function", "solve", size, calls_for_each, "calls an application", "<= 1.5")
    expected, result, ratio, seconds = _beside_plain(plain, ruled)
    require(result.matching == expected.matching, "the function changed the matching")
    yield Row("one choice function", "solve", size, ratio, "x without rules", "<= 2", seconds)
