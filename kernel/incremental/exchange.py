"""The incremental engine: one proposal at a time, touching only the component concerned."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from kernel.incremental.proposers import QuotaProposer, ScanningProposer, scanning_proposers
from kernel.incremental.receivers import NO_KEY, BisectingReceiver, CircuitReceiver, QuotaReceiver, piece_receivers
from kernel.keys import COPY_MASK, ELEMENT_MASK, ELEMENT_SHIFT, Keys, element_of, number_of
from kernel.problem import NumberedSide, Problem

Receiver = QuotaReceiver | CircuitReceiver | BisectingReceiver
Observer = Callable[[int, int], None]


def solve_incrementally(problem: Problem, observe: Observer | None = None) -> list[int]:
    """The kernel's elements by number. `observe` hears of each proposal and what it got rejected (or -1)."""
    first, second = Keys(problem.first), Keys(problem.second)
    proposers, group_of = _proposers(problem.first, first)
    receivers, take = _receivers(problem.second)
    base, shift = second.base, second.shift
    waiting = deque(proposers)
    lost: dict[int, list[int]] = {group: [] for group in proposers}

    def number(key: int) -> int:
        return NO_KEY if key == NO_KEY else number_of(key, len(shift))

    if observe is not None:

        def observed(take_one: Callable[[int], int]) -> Callable[[int], int]:
            def take_and_tell(key: int) -> int:
                rejected = take_one(key)
                observe(number(key), number(rejected))
                return rejected

            return take_and_tell

        take = list(map(observed, take))

    def offer(key: int) -> bool:
        element = key >> ELEMENT_SHIFT & ELEMENT_MASK
        offered = base[element] + shift[key & COPY_MASK]
        rejected = take[element](offered)
        if rejected == offered:
            return False
        if rejected != NO_KEY:
            # Its proposer learns of it later, so that one scan repairs many losses.
            element = element_of(rejected)
            group = group_of[element]
            if group not in lost:
                lost[group] = []
                waiting.append(group)
            lost[group].append(first.base[element] + first.shift[rejected & COPY_MASK])
        return True

    while waiting:
        group = waiting.popleft()
        proposers[group].propose(group, lost.pop(group), offer)
    return [number(key) for receiver in receivers for key in receiver.held()]


def _proposers(side: NumberedSide, keys: Keys) -> tuple[dict[int, QuotaProposer | ScanningProposer], memoryview]:
    """The proposer of each tree by its root, and each element's root."""
    has_pieces = side.sets_in_trees_with(side.parts.piece >= 0)
    proposers: dict[int, QuotaProposer | ScanningProposer] = dict(scanning_proposers(side, keys, has_pieces))
    quotas = QuotaProposer(side.forest, keys, np.flatnonzero(~has_pieces[side.forest.leaf]).tolist())
    proposers.update(dict.fromkeys(np.flatnonzero((side.forest.parent < 0) & ~has_pieces).tolist(), quotas))
    return proposers, side.forest.trees().data


def _receivers(side: NumberedSide) -> tuple[list[Receiver], list[Callable[[int], int]]]:
    """The receivers, and for each element the method that takes it."""
    quotas = QuotaReceiver(side.forest)
    if not side.parts.pieces:
        return [quotas], [quotas.take] * len(side.rank)
    others = piece_receivers(side, side.sets_in_trees_with(side.parts.piece >= 0))
    return [quotas, *others.values()], [others.get(root, quotas).take for root in side.forest.trees().tolist()]
