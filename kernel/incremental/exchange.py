"""The incremental engine: one proposal at a time, touching only the component concerned."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from kernel.incremental.proposers import QuotaProposer, ScanningProposer
from kernel.incremental.receivers import NO_KEY, BisectingReceiver, CircuitReceiver, QuotaReceiver
from kernel.keys import COPY_MASK, ELEMENT_MASK, ELEMENT_SHIFT, Keys, element_of, number_of
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import fast_set_of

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
    """The proposer of each group (a tree of quotas, or from -1 down another component), and each element's group."""
    group_of = side.forest.trees().data
    proposers: dict[int, QuotaProposer | ScanningProposer] = {}
    for index, part in enumerate(side.parts):
        proposers[~index] = ScanningProposer(part, keys)
        for element in part.number.values():
            group_of[element] = ~index
    quotas = QuotaProposer(side.forest, keys, (element for element, group in enumerate(group_of) if group >= 0))
    proposers.update(dict.fromkeys((side.forest.parent < 0).nonzero()[0].tolist(), quotas))
    return proposers, group_of


def _receivers(side: NumberedSide) -> tuple[list[Receiver], list[Callable[[int], int]]]:
    """The receivers, and for each element the method that takes it."""
    receivers: list[Receiver] = [QuotaReceiver(side.forest)]
    take: list[Callable[[int], int]] = [receivers[0].take] * len(side.rank)
    for part in side.parts:
        fast = fast_set_of(part.matroid)
        receivers.append(BisectingReceiver(part) if fast is None else CircuitReceiver(part, fast))
        for element in part.number.values():
            take[element] = receivers[-1].take
    return receivers, take
