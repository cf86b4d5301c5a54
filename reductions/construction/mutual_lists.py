"""The usual lists, paired in linear time: they have no tie, blank or repeat, and the two sides list each other.

This gives what `pairing.pair_up` gives, in one call of machine code and with no sort. It gives up at anything unusual,
and leaves every notice and error to the general way.

A firm's list is as long as the number of workers who list it. So one array of that length for each firm, its *slots*,
can take those workers in their order. Each is then replaced by her rank in the firm's list, which goes to her wish.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.loader import compiled, worth_compiling
from reductions.construction.pairing import Pairs
from reductions.construction.preference_lists import numbers_of_names
from reductions.data.limits import MOST_CONTRACTS
from reductions.data.terms import Name

_CONTRACTS_A_MICROSECOND = 4  # that the general way pairs
_WORKER, _WORKER_RANK, _FIRM_RANK = range(3)  # the rows of `columns`, which is by contract
_NOT_LISTED = -1


def pair_mutual_lists(
    wishes: Collection[Any], replies: Collection[Any], workers: Mapping[Name, int], firms: Mapping[Name, int]
) -> Pairs | None:
    """The pairs of the workers' lists and the firms'; None if they are unusual, or do not repay machine code."""
    lists = [*wishes, *replies]
    if not set(map(type, lists)) <= {list, tuple}:
        return None
    lengths = list(map(len, lists))
    size = sum(lengths[: len(workers)])
    if 2 * size != sum(lengths) or size > MOST_CONTRACTS:
        return None
    if not worth_compiling(pair_by_slots, size // _CONTRACTS_A_MICROSECOND, is_repeated=True):
        return None
    try:
        firm = numbers_of_names(wishes, firms, size)
        replied = numbers_of_names(replies, workers, size)
    except (KeyError, TypeError):  # a tie, a blank or an unknown name
        return None
    columns = np.empty((3, size), np.int32)
    scratch = np.empty(size + len(lists), np.int32)
    if not compiled(pair_by_slots)(np.array(lengths, np.int32), len(workers), firm, replied, columns, scratch):
        return None
    return Pairs(columns[_WORKER], firm, columns[_WORKER_RANK], columns[_FIRM_RANK], are_mutual_and_strict=True)


def pair_by_slots(
    lengths: Array, worker_count: int, firm: Array, replied: Array, columns: Array, scratch: Array
) -> int:
    """Fill in `columns`. Returns 0 if a list has a repeat, or an entry that the other side does not return.

    `lengths` has those of the workers' lists and then of the firms'. `firm` and `replied` have their entries.
    """
    size = len(firm)
    firm_lengths = lengths[worker_count:]
    slots = scratch[:size]
    rank_of = scratch[size : size + worker_count]  # by worker: her rank in the list of the firm at hand
    next_slot = scratch[size + worker_count :]  # by firm

    # Each wish puts its worker into the next slot of its firm, and notes that slot in place of the firm's rank.
    start = 0
    for number in range(len(firm_lengths)):
        next_slot[number] = start
        start += firm_lengths[number]
    wish = 0
    for worker in range(worker_count):
        rank_of[worker] = _NOT_LISTED
        for rank in range(lengths[worker]):
            slot = next_slot[firm[wish]]
            if slot == size:
                return 0
            next_slot[firm[wish]] = slot + 1
            slots[slot] = worker
            columns[_WORKER, wish] = worker
            columns[_WORKER_RANK, wish] = rank
            columns[_FIRM_RANK, wish] = slot
            wish += 1

    start = 0
    for number in range(len(firm_lengths)):
        end = start + firm_lengths[number]
        if next_slot[number] != end:
            return 0
        for slot in range(start, end):
            rank_of[replied[slot]] = slot - start
        # Each rank is taken only once. So if every slot finds one, neither side has a repeat or an entry left over.
        for slot in range(start, end):
            worker = slots[slot]
            if rank_of[worker] == _NOT_LISTED:
                return 0
            slots[slot] = rank_of[worker]
            rank_of[worker] = _NOT_LISTED
        start = end

    for wish in range(size):
        columns[_FIRM_RANK, wish] = slots[columns[_FIRM_RANK, wish]]
    return 1
