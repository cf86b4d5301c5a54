"""The search for a larger stable matching, which can be stopped at any time and never loses size.

It has two methods. Where all matroids can be compiled, several random walks make small local moves (`walk_loops.py`).
They run side by side for a *stint* of so many steps, and then those that fell behind go on from the leader's matching.
Stints are counted in steps and not in seconds, so a seed and a number of iterations fix the answer.

For other matroids, each move breaks all ties afresh and solves the whole market again. Ties are broken for the current
matching, except along one augmenting path, in the hope that the path is then taken. However ties are broken, the
solution is stable in the market with ties.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress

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
from reductions.data.sides import Side
from reductions.market.budget import Budget
from reductions.search import walk_loops as loops
from reductions.search.incumbent import Incumbent
from reductions.search.layout import MOST_MEMBERSHIPS, Layout, count_memberships, lay_out

_REPEATABLE_WALKS = 4  # fixed, so that an iteration limit gives one answer on every machine
_MOST_WALKS = 16  # under a time limit alone there is one for each core, up to this
_FIRST_STINT = 50_000  # steps; each stint is twice as long as the last
_LONGEST_STINT = 4_000_000
_ENDLESS = 2**62  # moves
_COUNTER_WORDS = 32  # more than a walk uses, so that two threads share no cache line

# The effort if the user sets no limit.
_MOVES_A_CONTRACT = 1000
_MOST_MOVES = 4_000_000
_PIECE_SLOWDOWN = 10  # a move that asks pieces takes so many times as long
_SOLVES_A_CONTRACT = 10
_MOST_SOLVES = 300

# How a solve breaks ties: the lowest goes first. All other contracts follow, in random order.
_ON_THE_PATH = -2
_LUCKY = -1
_HELD = 0
_MOST_LUCKY = 3  # random contracts that go before the held ones


def improve(
    data: MarketData,
    best: Incumbent,
    contracts: Array,
    engine: Engine,
    budget: Budget,
    iterations: int | None,
    seed: int,
) -> None:
    """Enlarge `best` among `contracts`, until it meets its bound, or time or `iterations` run out."""
    if best.is_largest or budget.left <= 0:
        return

    def walk() -> None:
        _walk_locally(data, best, contracts, budget, iterations, seed)

    def solve_again_instead() -> None:
        """The iterations were meant as cheap local moves, and each of these is a whole solve."""
        solves = None if iterations is None else min(iterations, _default_solves(contracts))
        _solve_again(data, best, contracts, engine, budget, solves, seed)

    with suppress(OutOfTime), budget.enforced():  # `best` is only ever given a finished matching
        if _can_walk(data, contracts, engine):
            in_machine_code_or_else(walk, solve_again_instead)
        else:
            _solve_again(data, best, contracts, engine, budget, iterations, seed)


def default_iterations(data: MarketData, contracts: Array, engine: Engine) -> int:
    if not _can_walk(data, contracts, engine):
        return _default_solves(contracts)
    moves = min(_MOVES_A_CONTRACT * len(contracts), _MOST_MOVES)
    return moves if data.is_laminar else moves // _PIECE_SLOWDOWN


def _default_solves(contracts: Array) -> int:
    return min(_SOLVES_A_CONTRACT * len(contracts), _MOST_SOLVES)


def _can_walk(data: MarketData, contracts: Array, engine: Engine) -> bool:
    is_compiled = engine in ("auto", "compiled") and all(side.parts.is_compiled for side in data.sides)
    return is_compiled and count_memberships(data, contracts) <= MOST_MEMBERSHIPS


class _Walker:
    """One walk, with its own copy of the pieces and its share of the moves."""

    def __init__(self, layout: Layout, parts: Sequence[Decomposition], moves: int, rng: np.random.Generator) -> None:
        """`parts` has both sides' decompositions, or nothing if there are only quotas."""
        self.moves_left = moves
        self._layout = layout
        self._parts = parts
        self._walk = _empty_walk(layout, rng)
        self._pieces: loops.BothPieces = None
        if parts:
            self._pieces = empty_states(parts[0], in_machine_code=True), empty_states(parts[1], in_machine_code=True)

    @property
    def held(self) -> Array:
        return self._walk.held

    @property
    def size(self) -> int:
        return int(self._walk.counters[loops.SIZE])

    def start_from(self, held: Array) -> None:
        compiled(loops.start_from)(self._layout, self._walk, self._pieces, held)

    def search(self, steps: int, goal: int) -> None:
        self.moves_left -= compiled(loops.search)(self._layout, self._walk, self._pieces, self.moves_left, steps, goal)

    def require_no_failure(self) -> None:
        if self._pieces is not None:
            for states, parts in zip(self._pieces, self._parts):
                require_no_failure(states, parts)


def _empty_walk(layout: Layout, rng: np.random.Generator) -> loops.Walk:
    most_held = layout.limit.astype(np.int64) + 1  # a set overflows by one for a moment
    slots = np.minimum(most_held, np.diff(layout.start))
    sets = np.zeros((len(slots), loops.SET_COLUMNS), dtype=np.int32)
    sets[:, loops.ROOM] = layout.limit
    sets[:, loops.WORST] = -1
    sets[:, loops.FIRST_SLOT] = np.cumsum(slots) - slots
    counters = np.zeros(_COUNTER_WORDS, dtype=np.int64)
    counters[loops.RANDOM] = rng.integers(1, 2**60)
    return loops.Walk(
        held=np.zeros(len(layout.leaf), dtype=bool),
        sets=sets,
        slots=np.zeros(slots.sum(), dtype=np.int32),
        dirty=np.zeros(loops.STACK_SIZE, dtype=np.int32),
        log=np.zeros(loops.STACK_SIZE, dtype=np.int32),
        counters=counters,
    )


def _new_walkers(data: MarketData, contracts: Array, cores: int, iterations: int | None, seed: int) -> list[_Walker]:
    """Walkers that hold nothing yet, and share the iterations as evenly as they can."""
    rng = np.random.default_rng(seed)
    layout = lay_out(data, contracts)
    parts = [] if data.is_laminar else [side.parts.select(contracts) for side in data.sides]
    count = min(cores, _MOST_WALKS) if iterations is None else _REPEATABLE_WALKS
    moves = _ENDLESS if iterations is None else min(iterations, _ENDLESS)
    return [_Walker(layout, parts, (moves + index) // count, rng) for index in range(count)]


def _walk_locally(
    data: MarketData, best: Incumbent, contracts: Array, budget: Budget, iterations: int | None, seed: int
) -> None:
    cores = usable_cores()
    walkers = _new_walkers(data, contracts, cores, iterations, seed)
    walkers[0].search(steps=0, goal=0)  # loads the code here, so that no thread waits for another's compiling
    stint = _FIRST_STINT
    leading = np.isin(contracts, best.matching)

    def run_stint(walker: _Walker) -> None:
        walker.search(stint, best.upper_bound)

    with StoppingPool(min(cores, len(walkers))) as pool:
        while any(walker.moves_left for walker in walkers) and not best.is_largest and budget.has_time():
            for walker in walkers:
                if walker.size < len(best.matching):
                    walker.start_from(leading)
            list(pool.map(run_stint, walkers))
            for walker in walkers:
                walker.require_no_failure()
            leader = max(walkers, key=lambda walker: walker.size)
            leading = leader.held
            if leader.size > len(best.matching):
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
    rng = np.random.default_rng(seed)
    current = best.matching
    moves = itertools.count() if iterations is None else range(iterations)
    for _ in moves:
        if best.is_largest or budget.left <= 0:
            return
        newcomers = _along_a_random_path(data, current, contracts, rng)
        tie_breaker = 1 + rng.random(data.size)
        tie_breaker[current] = _HELD
        lucky_count = rng.integers(1, _MOST_LUCKY + 1)
        tie_breaker[rng.choice(contracts, size=lucky_count)] = _LUCKY
        tie_breaker[newcomers] = _ON_THE_PATH
        workers, firms = (_without_ties(side, tie_breaker) for side in data.sides)
        found = break_ties(workers, firms, engine, firms_propose=bool(rng.integers(2)))
        if len(found) >= len(current):
            current = found
        if len(found) > len(best.matching):
            best.matching = found
        best.report(budget)


def _along_a_random_path(data: MarketData, matching: Array, contracts: Array, rng: np.random.Generator) -> Array:
    """The contracts that enter when `matching` grows by augmenting, regardless of stability; none if it cannot grow."""
    # A random share of the contracts gives another path each time.
    shuffled = rng.permutation(contracts)
    sample = shuffled[: rng.integers(len(contracts) // 2, len(contracts) + 1)]
    candidates = np.append(matching, np.setdiff1d(sample, matching, assume_unique=True))
    workers, firms = (side.parts.select(candidates) for side in data.sides)
    growing = growing_common_sets(workers, firms, np.arange(len(matching)))
    first = next(growing)
    larger = next(growing, first)
    newcomers: Array = candidates[larger[larger >= len(matching)]]
    return newcomers


def _without_ties(side: Side, tie_breaker: Array) -> TiedMatroid:
    best_first = np.lexsort((tie_breaker, side.rank))
    strict_rank = np.argsort(best_first).astype(np.int32)
    return TiedMatroid(side.matroid, strict_rank)
