"""The main loop of the incremental engine, which passes offers to side 2 and rejections back to side 1.

An offer is answered at once. If it displaces a copy that side 2 held, that *loss* is noted for the tree of side 1 that
had offered the copy, and the tree joins a queue. So one scan there can make up for many losses. Only the offers
to a `Chooser` wait, and count as held, until the queue is empty.

**Invariant.** A tree that is not in the queue, nor offering, has nothing left that fits. The queue starts with all
trees, and when it is empty and no offer waits, side 2 holds the kernel.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from kernel.compiled.keys import COPY_MASK, ELEMENT_MASK, ELEMENT_SHIFT, NO_KEY, Keys, element_of, number_of
from kernel.incremental.proposers import QuotaProposer, ScanningProposer, scanning_proposers
from kernel.incremental.receivers import BisectingReceiver, CircuitReceiver, QuotaReceiver, piece_receivers
from kernel.problem import NumberedSide, Problem

Proposer = QuotaProposer | ScanningProposer
Receiver = QuotaReceiver | CircuitReceiver | BisectingReceiver
Take = Callable[[int], int]  # a receiver's `take`
Observer = Callable[[int, int], None]


def solve_incrementally(problem: Problem, observe: Observer | None = None) -> list[int]:
    """The kernel's elements by number. `observe` gets each offer, and the element that it got rejected or -1."""
    first_keys = Keys(problem.first)
    second_keys = Keys(problem.second)
    second_base = second_keys.base
    second_shift = second_keys.shift
    copies = len(second_shift)

    proposers = _proposers_by_root(problem.first, first_keys)
    root_of = problem.first.forest.trees().data
    receivers, take_of = _receivers(problem.second)
    waiting: list[int] = []  # the elements that are offered to choosers

    def keep_waiting(key: int) -> int:
        waiting.append(element_of(key))
        return NO_KEY

    if problem.choosers:
        for element in np.flatnonzero(np.isin(problem.second.forest.leaf, list(problem.choosers))).tolist():
            take_of[element] = keep_waiting
    if observe is not None:
        take_of = [_observed(take, observe, copies) for take in take_of]

    queue = deque(proposers)
    lost_by_root: dict[int, list[int]] = {root: [] for root in proposers}  # has exactly the roots in the queue

    def note_loss(element: int, copy: int) -> None:
        root = root_of[element]
        if root not in lost_by_root:
            lost_by_root[root] = []
            queue.append(root)
        lost_by_root[root].append(first_keys.base[element] + first_keys.shift[copy])

    def offer(key: int) -> bool:
        """Whether side 2 keeps the copy that has this key on side 1."""
        element = key >> ELEMENT_SHIFT & ELEMENT_MASK
        offered = second_base[element] + second_shift[key & COPY_MASK]
        rejected = take_of[element](offered)
        if rejected == offered:
            return False
        if rejected != NO_KEY:
            note_loss(element_of(rejected), rejected & COPY_MASK)
        return True

    while queue:
        root = queue.popleft()
        proposers[root].propose(root, lost_by_root.pop(root), offer)
        if waiting and not queue:
            for element in problem.ask_choosers(waiting):
                note_loss(element, 0)
            waiting.clear()
    held = [number_of(key, copies) for receiver in receivers for key in receiver.held()]
    return held + problem.held_by_choosers()


def _observed(take: Take, observe: Observer, copies: int) -> Take:
    def take_and_tell(key: int) -> int:
        rejected = take(key)
        rejected_number = -1 if rejected == NO_KEY else number_of(rejected, copies)
        observe(number_of(key, copies), rejected_number)
        return rejected

    return take_and_tell


def _proposers_by_root(side: NumberedSide, keys: Keys) -> dict[int, Proposer]:
    """Each tree with pieces has a proposer of its own, and all others share one."""
    forest = side.forest
    tree_has_pieces = side.sets_in_trees_with(side.parts.piece >= 0)
    proposers: dict[int, Proposer] = dict(scanning_proposers(side, keys, tree_has_pieces))
    other_elements = np.flatnonzero(~tree_has_pieces[forest.leaf]).tolist()
    other_roots = np.flatnonzero((forest.parent < 0) & ~tree_has_pieces).tolist()
    shared = QuotaProposer(forest, keys, other_elements)
    proposers.update(dict.fromkeys(other_roots, shared))
    return proposers


def _receivers(side: NumberedSide) -> tuple[list[Receiver], list[Take]]:
    """The receivers, and for each element the method that takes its offers. The trees without pieces share one."""
    shared = QuotaReceiver(side.forest)
    if not side.parts.pieces:
        return [shared], [shared.take] * len(side.rank)
    by_root = piece_receivers(side, side.sets_in_trees_with(side.parts.piece >= 0))
    take_of: list[Take] = [by_root.get(root, shared).take for root in side.forest.trees().tolist()]
    return [shared, *by_root.values()], take_of
