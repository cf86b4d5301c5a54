"""Checks of the generators' settings, and random lists with ties.

A seed must give the same market in every version. So the calls to the random generator, here and in the generators,
keep their order and their arguments.
"""

from __future__ import annotations

import math

import numpy as np

from _mk_support.arguments import is_rank, whole_number
from _mk_support.arrays import Array, stable_order
from _mk_support.machine import require_memory
from _mk_support.messages import counted
from matroids import InputError, TooLargeError
from reductions.data.limits import BYTES_A_CONTRACT, BYTES_AN_AGENT, MOST_AGENTS, MOST_CONTRACTS, require_size

_MOST_SKEW = 1e300  # so that the popularities have a finite sum


def positive_count(value: int, what: str) -> int:
    if whole_number(value, what) == 0:
        raise InputError(f"{what} must be at least 1")
    if value > MOST_AGENTS:
        raise TooLargeError(f"{what} is {value:,}, past the limit of {MOST_AGENTS:,}")
    return int(value)


def probability(value: float, what: str) -> float:
    if not is_rank(value) or not 0 <= value <= 1:
        raise InputError(f"{what} must lie between 0 and 1, not {value!r}")
    return value


def groups_of(group_size: int, size: int) -> int:
    """How many groups of `group_size` it takes to hold `size` workers."""
    return math.ceil(positive_count(size, "size") / group_size)


def require_room_for(contracts: int, agents: int = 0, bytes_a_contract: int = BYTES_A_CONTRACT) -> None:
    """Refuse a market that is past the limit or would not fit in memory, before anything is allocated."""
    require_size(contracts, MOST_CONTRACTS, "contracts")
    what = counted(contracts, "contract")
    if agents:
        what += f" of {counted(agents, 'agent')}"
    require_memory(contracts * bytes_a_contract + agents * BYTES_AN_AGENT, what)


class Draw:
    """The random choices for one market."""

    def __init__(self, seed: int, tie_density: float) -> None:
        self.rng = np.random.default_rng(whole_number(seed, "seed"))
        self._tie_density = probability(tie_density, "tie_density")

    def choices(self, workers: int, firms: int, length: int, skew: float = 1) -> tuple[Array, Array]:
        """The worker and the firm of each contract. Every worker draws `length` firms, and repeats are discarded.

        Popularity falls evenly from the first firm to the last, and the first is `skew` times as popular as the last.
        """
        workers = positive_count(workers, "size")
        length = positive_count(length, "list_length")
        require_room_for(workers * length, workers + firms)
        if not is_rank(skew) or not 1 <= skew <= _MOST_SKEW:
            raise InputError(f"skew must be a number from 1 to {_MOST_SKEW:g}, not {skew!r}")
        popularity = np.linspace(float(skew), 1, firms)
        chances = None if skew == 1 else popularity / popularity.sum()
        drawn = np.sort(self.rng.choice(firms, (workers, length), p=chances))  # one sorted row for each worker
        worker, position = np.nonzero(np.diff(drawn, prepend=-1))  # where a firm differs from the one before it
        return worker, drawn[worker, position]

    def ranks(self, owner: Array) -> Array:
        """A rank for each entry, which puts the entries of each owner into a random list with ties, from rank 0."""
        shuffled = self.rng.permutation(len(owner))
        order = shuffled[stable_order(owner[shuffled])]  # all the lists, one after another
        ties_so_far = np.cumsum(self.rng.random(len(owner)) >= self._tie_density)
        starts_list = np.diff(owner[order], prepend=-1) != 0
        first_tie_of_list = np.maximum.accumulate(np.where(starts_list, ties_so_far, 0))
        ranks = np.empty_like(ties_so_far)
        ranks[order] = ties_so_far - first_tie_of_list
        return ranks

    def master_list(self, workers: int) -> Array:
        """By worker: her rank in one random list with ties."""
        return self.ranks(np.zeros(workers, dtype=np.int64))
