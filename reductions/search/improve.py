"""The anytime improver: a walk over stable matchings that never loses size."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.loader import compiled
from _mk_support.machine import usable_cores
from kernel.for_reductions import Engine
from matroids.for_solvers import augmenting_path
from reductions.approximation import TiedMatroid, break_ties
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
    if best.is_largest:
        return
    if walks_locally(data, contracts, engine):
        _walk_locally(lay_out(data, contracts), best, contracts, budget, iterations, seed)
    else:
        _solve_again(data, best, contracts, engine, budget, iterations, seed)


def walks_locally(data: MarketData, contracts: Array, engine: Engine) -> bool:
    return data.is_laminar and engine in ("auto", "compiled") and count_memberships(data, contracts) <= MOST_MEMBERSHIPS


def default_iterations(contracts: int, local: bool) -> int:
    return min(1000 * contracts, 4_000_000) if local else min(10 * contracts, 300)


def _new_walk(layout: Layout, held: Array, rng: np.random.Generator) -> loops.Walk:
    slots = np.minimum(layout.limit.astype(np.int64) + 1, np.diff(layout.start))  # a set overflows by one for a moment
    sets = np.zeros((len(slots), 4), dtype=np.int32)
    sets[:, loops.ROOM], sets[:, loops.WORST], sets[:, loops.BASE] = layout.limit, -1, np.cumsum(slots) - slots
    counters = np.zeros(32, dtype=np.int64)  # padded, so that two threads share no cache line
    counters[loops.RANDOM] = rng.integers(1, 2**60)
    dirty, log = np.zeros((2, loops.STACK), dtype=np.int32)
    state = loops.Walk(np.zeros_like(held), sets, np.zeros(slots.sum(), dtype=np.int32), dirty, log, counters)
    compiled(loops.start_from)(layout, state, held)
    return state


def _walk_locally(
    layout: Layout, best: Incumbent, contracts: Array, budget: Budget, iterations: int | None, seed: int
) -> None:
    """Several compiled walks, one to a thread. After each stint, those that fell behind go on from the leader."""
    cores, rng = usable_cores(), np.random.default_rng(seed)
    held = np.isin(contracts, best.matching)
    walks = [_new_walk(layout, held, rng) for _ in range(min(cores, 16) if iterations is None else _REPEATABLE_WALKS)]
    total = 2**62 if iterations is None else min(iterations, 2**62)
    left = [(total + at) // len(walks) for at in range(len(walks))]
    search, stint = compiled(loops.search), _FIRST_STINT
    search(layout, walks[0], 0, 0, 0)  # loads the code here, where Ctrl-C is heard

    def run(at: int) -> None:
        left[at] -= search(layout, walks[at], left[at], stint, best.upper_bound)

    with ThreadPoolExecutor(min(cores, len(walks))) as pool:
        while any(left) and not best.is_largest and budget.left > 0:
            list(pool.map(run, range(len(walks))))
            sizes = [walk.counters[loops.SIZE] for walk in walks]
            leader = walks[sizes.index(max(sizes))]
            if max(sizes) > len(best.matching):
                best.matching = contracts[leader.held]
            for walk, size in zip(walks, sizes):
                if size < max(sizes):
                    compiled(loops.start_from)(layout, walk, leader.held)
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
    """For any matroids: break ties for the current matching and along an augmenting path, and solve again."""
    rng, current = np.random.default_rng(seed), best.matching
    workers, firms = (side.matroid for side in data.sides)
    for _ in count() if iterations is None else range(iterations):
        if best.is_largest or budget.left <= 0:
            return
        # A random share of the contracts gives another path each time.
        candidates = rng.permutation(contracts)[: rng.integers(len(contracts) // 2, len(contracts) + 1)]
        path = augmenting_path(workers, firms, current.tolist(), candidates.tolist())
        favour = 1 + rng.random(data.size)
        favour[current] = 0
        favour[rng.choice(contracts, size=rng.integers(1, 4))] = -1
        favour[path[::2]] = -2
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
