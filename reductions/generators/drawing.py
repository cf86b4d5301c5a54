"""Checked settings, and random lists with ties."""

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


def groups_of(each: int, size: int) -> int:
    """How many groups of `each` hold `size` workers."""
    return math.ceil(positive_count(size, "size") / each)


def require_room_for(contracts: int, agents: int = 0, bytes_a_contract: int = BYTES_A_CONTRACT) -> None:
    require_size(contracts, MOST_CONTRACTS, "contracts")
    what = counted(contracts, "contract") + (f" of {counted(agents, 'agent')}" if agents else "")
    require_memory(contracts * bytes_a_contract + agents * BYTES_AN_AGENT, what)


class Draw:
    def __init__(self, seed: int, tie_density: float) -> None:
        self.rng = np.random.default_rng(whole_number(seed, "seed"))
        self._tie_density = probability(tie_density, "tie_density")

    def choices(self, workers: int, firms: int, length: int, skew: float = 1) -> tuple[Array, Array]:
        """Distinct pairs. Popularity falls evenly, and the first firm is `skew` times as popular as the last."""
        workers = positive_count(workers, "size")
        length = positive_count(length, "list_length")
        require_room_for(workers * length, workers + firms)
        if not is_rank(skew) or not 1 <= skew <= _MOST_SKEW:
            raise InputError(f"skew must be a number from 1 to {_MOST_SKEW:g}, not {skew!r}")
        popularity = np.linspace(float(skew), 1, firms)
        drawn = np.sort(
            self.rng.choice(firms, (workers, length), p=None if skew == 1 else popularity / popularity.sum())
        )
        worker, place = np.nonzero(np.diff(drawn, prepend=-1))
        return worker, drawn[worker, place]

    def ranks(self, owner: Array) -> Array:
        """A random list with ties for each owner, ranked from 0."""
        shuffled = self.rng.permutation(len(owner))
        order = shuffled[stable_order(owner[shuffled])]
        tier = np.cumsum(self.rng.random(len(owner)) >= self._tie_density)
        ranks = np.empty_like(tier)
        ranks[order] = tier - np.maximum.accumulate(np.where(np.diff(owner[order], prepend=-1), tier, 0))
        return ranks

    def master_list(self, workers: int) -> Array:
        return self.ranks(np.zeros(workers, dtype=np.int64))
