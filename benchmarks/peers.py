"""Strict hospitals/residents from the same dictionaries: this library against its peers and the paper's loop."""

from __future__ import annotations

import random
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from matroid_kernel.bench.measure import Row, require, timed, verified
from reductions import Result, hospital_residents, solve

Lists = dict[int, list[int]]
Pairs = set[tuple[int, int]]


def hospital_dictionaries(size: int, seed: int) -> tuple[Lists, Lists, dict[int, int]]:
    """Ten choices for each resident, and ten seats at each hospital."""
    rng = random.Random(seed)
    names = range(1, max(size // 100, 10) + 1)
    residents = {resident: rng.sample(names, 10) for resident in range(1, size // 10 + 1)}
    hospitals: Lists = {name: [] for name in names}
    for resident, listed in residents.items():
        for hospital in listed:
            hospitals[hospital].append(resident)
    for listed in hospitals.values():
        rng.shuffle(listed)
    return residents, hospitals, dict.fromkeys(names, 10)


def _algmatch(residents: Lists, hospitals: Lists, seats: dict[int, int]) -> Callable[[], Pairs]:
    from algmatch import HospitalResidentsProblem

    table = {name: {"capacity": seats[name], "preferences": listed} for name, listed in hospitals.items()}

    def run() -> Pairs:
        solution = HospitalResidentsProblem(
            dictionary={"residents": residents, "hospitals": table}
        ).get_stable_matching()
        # algmatch puts a letter before each number, and gives an unplaced resident the empty text.
        hospital_of = solution["resident_sided"]
        return {(int(resident[1:]), int(hospital[1:])) for resident, hospital in hospital_of.items() if hospital}

    return run


def _matching(residents: Lists, hospitals: Lists, seats: dict[int, int]) -> Callable[[], Pairs]:
    from matching.games import HospitalResident

    def run() -> Pairs:
        with warnings.catch_warnings(action="ignore"):
            solution = HospitalResident.create_from_dictionaries(residents, hospitals, seats).solve()
        return {(resident.name, hospital.name) for hospital, placed in solution.items() for resident in placed}

    return run


def _papers_loop(residents: Lists, hospitals: Lists, seats: dict[int, int]) -> Callable[[], Pairs]:
    def run() -> Pairs:
        market = hospital_residents(residents, hospitals, seats)
        return set(solve(market, algorithm="tie-break", engine="reference").pairs)

    return run


# Each takes the dictionaries, does what is not to be timed, and returns the work that is.
PEERS: dict[str, Any] = {"algmatch": _algmatch, "matching": _matching, "the paper's loop": _papers_loop}


def against(peer: str, size: int, target: str, seed: int) -> Iterator[Row]:
    """A peer's time as a multiple of ours. The task for algmatch also gives our own times, for the chart."""
    dictionaries = hospital_dictionaries(size, seed)

    def ours() -> tuple[Result, Pairs]:
        result = solve(hospital_residents(*dictionaries))
        return result, set(result.pairs)

    first_call = timed(ours)[1]
    (result, expected), seconds = timed(ours, repeats=12)
    verified(result)
    run = PEERS[peer](*dictionaries)
    try:
        pairs, theirs = timed(run)
    except Exception as error:
        yield Row("hospitals/residents", peer, size, None, "", detail=type(error).__name__, status="crashed")
        return
    require(pairs == expected, f"{peer} gave another matching")
    detail = f"ours: {1000 * seconds:.1f} ms warm; first call {1000 * first_call:.0f} ms, {theirs / first_call:.0f} x"
    if peer == "algmatch":
        for subject, our_seconds in (
            ("matroid-kernel, first call", first_call),
            ("matroid-kernel, later calls", seconds),
        ):
            yield Row("hospitals/residents", subject, size, our_seconds, "s", seconds=our_seconds)
    yield Row("hospitals/residents", peer, size, theirs / seconds, "x our time", target, theirs, detail)
