"""The anytime improver: a walk over stable matchings that never loses size."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from _mk_support.arrays import Array
from _mk_support.circulations import OutOfTime
from _mk_support.jit.fallback import in_machine_code_or_else
from _mk_support.jit.interrupts import StoppingPool
from _mk_support.jit.loader import compiled
from _mk_support.machine import usable_cores
from kernel.for_reductions import Engine, TiedMatroid
from matroids.for_solvers import Decomposition, empty_states, growing_common_sets, require_no_failure
from reductions.approximation import break_ties
from reductions.data.market_data import MarketData
from reductions.market.budget import Budget
from reductions.search import walk_loops as loops
from reductions.search.incumbent import Incumbent
from reductions.search.layout import MOST_MEMBERSHIPS, Layout, count_memberships, lay_out

_REPEATABLE_WALKS = 4  # fixed, so that an iteration limit gives one answer on every machine
_FIRST_STINT, _LONGEST_STINT = 50_000, 4_000_000  # steps between two meetings of the walks


def improve(
    data: MarketData,
    best: Incumbent,
    contracts: Array,
    engine: Engine,
    budget: Budget,
    iterations: int | None,
    seed: int,
) -> None:
    """Search among `contracts` until the bound, the time limit or `iterations`."""
    if best.is_largest or budget.left <= 0:
        return

    def walk() -> None:
        _walk_locally(data, best, contracts, budget, iterations, seed)

    def solve_again_instead() -> None:
        """The iterations were meant as cheap local moves, and each of these is a whole solve."""
        solves = None if iterations is None else min(iterations, _default_solves(contracts))
        _solve_again(data, best, contracts, engine, budget, solves, seed)

    with suppress(OutOfTime), budget.enforced():  # `best` is only ever given a finished matching
        if walks_locally(data, contracts, engine):
            in_machine_code_or_else(walk, solve_again_instead)
        else:
            _solve_again(data, best, contracts, engine, budget, iterations, seed)


def walks_locally(data: MarketData, contracts: Array, engine: Engine) -> bool:
    is_compiled = engine in ("auto", "compiled") and all(side.parts.is_compiled for side in data.sides)
    return is_compiled and count_memberships(data, contracts) <= MOST_MEMBERSHIPS


def default_iterations(data: MarketData, contracts: Array, engine: Engine) -> int:
    if not walks_locally(data, contracts, engine):
        return _default_solves(contracts)
    moves = min(1000 * len(contracts), 4_000_000)
    return moves if data.is_laminar else moves // 10  # a move that asks pieces takes ten times as long


def _default_solves(contracts: Array) -> int:
    return min(10 * len(contracts), 300)


def _new_walk(
    layout: Layout, parts: Sequence[Decomposition], rng: np.random.Generator
) -> tuple[loops.Walk, loops.BothStates]:
    slots = np.minimum(layout.limit.astype(np.int64) + 1, np.diff(layout.start))  # a set overflows by one for a moment
    sets = np.zeros((len(slots), 4), dtype=np.int32)
    sets[:, loops.ROOM], sets[:, loops.WORST], sets[:, loops.BASE] = layout.limit, -1, np.cumsum(slots) - slots
    counters = np.zeros(32, dtype=np.int64)  # padded, so that two threads share no cache line
    counters[loops.RANDOM] = rng.integers(1, 2**60)
    walk = loops.Walk(
        held=np.zeros(len(layout.leaf), dtype=bool),
        sets=sets,
        slots=np.zeros(slots.sum(), dtype=np.int32),
        dirty=np.zeros(loops.STACK, dtype=np.int32),
        log=np.zeros(loops.STACK, dtype=np.int32),
        counters=counters,
    )
    if not parts:
        return walk, None
    return walk, (empty_states(parts[0], in_machine_code=True), empty_states(parts[1], in_machine_code=True))


def _walk_locally(
    data: MarketData, best: Incumbent, contracts: Array, budget: Budget, iterations: int | None, seed: int
) -> None:
    """Several compiled walks, one to a thread. After each stint, those that fell behind go on from the leader."""
    cores, rng, layout = usable_cores(), np.random.default_rng(seed), lay_out(data, contracts)
    parts = [side.parts.select(contracts) for side in data.sides] if not data.is_laminar else []
    count = min(cores, 16) if iterations is None else _REPEATABLE_WALKS
    walks, both_states = zip(*(_new_walk(layout, parts, rng) for _ in range(count)))
    total = 2**62 if iterations is None else min(iterations, 2**62)
    left = [(total + at) // count for at in range(count)]
    search, start_from, stint = compiled(loops.search), compiled(loops.start_from), _FIRST_STINT
    search(
        layout, walks[0], both_states[0], 0, 0, 0
    )  # loads the code here, so that no thread waits for another's compiling

    def run(at: int) -> None:
        left[at] -= search(layout, walks[at], both_states[at], left[at], stint, best.upper_bound)

    leading = np.isin(contracts, best.matching)
    with StoppingPool(min(cores, count)) as pool:
        while any(left) and not best.is_largest and budget.has_time():
            for walk, its_states in zip(walks, both_states):
                if walk.counters[loops.SIZE] < len(best.matching):
                    start_from(layout, walk, its_states, leading)
            list(pool.map(run, range(count)))
            for its_states in filter(None, both_states):
                for states, its_parts in zip(its_states, parts):
                    require_no_failure(states, its_parts)
            leading = max(walks, key=lambda walk: walk.counters[loops.SIZE]).held
            if np.count_nonzero(leading) > len(best.matching):
                best.matching = contracts[leading]
            best.report(budget)
            stint = min(2 * stint, _LONGEST_STINT)


def _solve_again(
    data: MarketData,
    best: Incumbent,
    contracts: Array,
    engine: Engine,
    budget: Budget,
    iterations: int | None,
    seed: int,
) -> None:
    """For any matroids: break ties for the current matching and along augmenting paths, and solve again."""
    rng, current = np.random.default_rng(seed), best.matching
    for _move in itertools.count() if iterations is None else range(iterations):
        if best.is_largest or budget.left <= 0:
            return
        # A random share of the contracts gives another path each time.
        candidates = rng.permutation(contracts)[: rng.integers(len(contracts) // 2, len(contracts) + 1)]
        candidates = np.append(current, np.setdiff1d(candidates, current, assume_unique=True))
        first_parts, second_parts = (side.parts.select(candidates) for side in data.sides)
        *_, larger = islice(growing_common_sets(first_parts, second_parts, np.arange(len(current))), 2)
        favour = 1 + rng.random(data.size)
        favour[current] = 0
        favour[rng.choice(contracts, size=rng.integers(1, 4))] = -1
        favour[candidates[larger[larger >= len(current)]]] = -2
        first, second = (
            TiedMatroid(side.matroid, np.argsort(np.lexsort((favour, side.rank))).astype(np.int32))
            for side in data.sides
        )
        found = break_ties(first, second, engine, firms_propose=bool(rng.integers(2)))
        if len(found) >= len(current):
            current = found
        if len(found) > len(best.matching):
            best.matching = found
        best.report(budget)
