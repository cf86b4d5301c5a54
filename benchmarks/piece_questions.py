"""Polishing, the stricter stabilities and the rotations beyond quotas, against the plain `solve` of the same market."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, Literal

import numpy as np

from matroid_kernel.bench.measure import Row, require, timed_in_turns, verified
from matroids import NoSolutionError, ParallelExtension
from reductions import Market, generators, is_stable, solve, stable_matchings

_RARE_TIES = {"tie_density": 0.002, "seed": 6}  # with these, 2,000 workers have a super-stable matching in `gammoids`
_STRICTER_TARGETS: dict[Literal["super", "strong"], int] = {"super": 10, "strong": 20}
_SEATS = 10  # of a firm
_LAYERS = 4


def _with_deadlines(market: Market, seed: int) -> Market:
    """The market with a user's compiled form at each firm: that of `examples/deadlines.py`, which has no cocircuit."""
    jobs = import_module("examples.deadlines").CompiledDeadlines
    chance = random.Random(seed)
    deadlines: dict[Any, dict[Any, int]] = {}
    for name in market.contract_ids:
        deadlines.setdefault(market.contract(name).firm, {})[name] = chance.randint(1, _SEATS)
    return market.with_matroids(firms={firm: jobs(own) for firm, own in deadlines.items()})


def _deadlines(size: int, *, tie_density: float, seed: int) -> Market:
    return _with_deadlines(generators.gammoids(size, tie_density=tie_density, seed=seed), seed)


def _decided(market: Market, stability: Any) -> bool:
    """Whether the market has such a matching."""
    try:
        solve(market, stability=stability)
    except NoSolutionError:
        return False
    return True


def _rotations(market: Market) -> int:
    return len(stable_matchings(market).rotations)


def _against_solving(case: str, what: str, market: Market, work: Callable[[], Any], target: int) -> tuple[Any, Row]:
    works: list[Callable[[], Any]] = [partial(solve, market), work]
    (_, plain), (answer, spent) = timed_in_turns(works, rounds=5)
    return answer, Row(case, what, len(market.contract_ids), spent / plain, "x solving", f"<= {target}", spent)


def against_solving(size: int, seed: int) -> Iterator[Row]:
    """Each question on firms with gammoids, and on firms with a user's compiled form."""
    for case, make in (("gammoid market", generators.gammoids), ("a user's form", _deadlines)):
        market = make(size, tie_density=0.5, seed=seed)
        result, row = _against_solving(case, "polish=True", market, partial(solve, market, polish=True), 15)
        verified(result)
        yield row

        market = make(size, **_RARE_TIES)  # type: ignore[arg-type]
        for stability, target in _STRICTER_TARGETS.items():
            work = partial(_decided, market, stability)
            exists, row = _against_solving(case, f"{stability} stability", market, work, target)
            if exists:
                matching = solve(market, stability=stability).matching
                require(is_stable(market, matching, stability=stability), f"the matching is not {stability}")
            yield row

        market = make(size, tie_density=0, seed=seed)
        _, row = _against_solving(case, "rotations", market, partial(_rotations, market), 10)
        yield row


def opposed_rotations(size: int, seed: int) -> Iterator[Row]:
    """A random market has few rotations, or none. Here the sides want opposite things, so most contracts are stable.

    Each layer deals all workers to the seats anew. Workers like early layers, and firms late ones.
    """
    jobs = import_module("examples.deadlines").CompiledDeadlines
    rng = np.random.default_rng(seed)
    size -= size % _SEATS
    layer, seat = np.divmod(np.arange(_LAYERS * size), size)
    worker = np.concatenate([rng.permutation(size) for _ in range(_LAYERS)])
    firm = seat // _SEATS
    market = Market.from_arrays(worker, firm, layer, rng.random(len(layer)) - layer, firm_capacity=_SEATS)
    matroids = {}
    for number in range(size // _SEATS):
        contracts = np.flatnonzero(firm == number).tolist()
        deadlines = {job: 1 + int(seat[contract]) % _SEATS for job, contract in enumerate(contracts)}
        matroids[number] = ParallelExtension(jobs(deadlines), {job: [name] for job, name in enumerate(contracts)})
    market = market.with_matroids(firms=matroids)
    count, row = _against_solving("a user's form, opposed", "rotations", market, partial(_rotations, market), 10)
    require(count >= _LAYERS - 1, "the market has hardly any rotations")
    yield row
