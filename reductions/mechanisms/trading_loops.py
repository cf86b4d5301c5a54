"""The loop of top trading cycles.

It follows the arrows along one path of workers, each of whom points through her firm to the next. When the path meets
itself, that cycle trades and leaves. All arrows before it still hold, except the last, so the walk goes on from there.
A worker enters the path once, and every pointer only moves down its list, so m contracts take O(m) steps.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide

# In place of a position on the path.
WAITING = -1
GONE = -2


class Trading(NamedTuple):
    # The workers' lists, one after another.
    choices: Array  # by entry: the firm
    choices_end: Array  # by worker: where her list ends
    pointer: Array  # by worker: her first entry whose firm may still have a seat; in the end her place, if she has one
    # The firms' lists, one after another.
    applicants: Array  # by entry: the worker
    firm_pointer: Array  # by firm: its first entry whose worker may still be there
    seats: Array  # by firm: how many are free
    # The walk.
    position: Array  # by worker: where she stands on the path, `WAITING` or `GONE`
    path: Array  # by position: the worker


def _pointed_to(trading: Trading, worker: int) -> int:
    """The worker to whom this one's best firm with a free seat points, or -1 if no such firm is left."""
    entry = wide(trading.pointer[worker])
    end = trading.choices_end[worker]
    while entry < end and trading.seats[trading.choices[entry]] == 0:
        entry += 1
    trading.pointer[worker] = entry
    if entry == end:
        return -1

    # The firm's list has this worker, so the search ends at her at the latest.
    firm = trading.choices[entry]
    while trading.position[trading.applicants[trading.firm_pointer[firm]]] == GONE:
        trading.firm_pointer[firm] += 1
    return wide(trading.applicants[trading.firm_pointer[firm]])


def trade(trading: Trading) -> None:
    """Let cycles trade until all workers are gone."""
    position = trading.position
    path = trading.path
    for first in range(len(position)):
        if position[first] == GONE:
            continue
        position[first] = 0
        path[0] = first
        length = 1
        while length:
            last = wide(path[length - 1])
            following = _pointed_to(trading, last)
            if following < 0:
                position[last] = GONE
                length -= 1
            elif position[following] == WAITING:
                position[following] = length
                path[length] = following
                length += 1
            else:
                cycle_start = wide(position[following])
                for worker in path[cycle_start:length]:
                    trading.seats[trading.choices[trading.pointer[worker]]] -= 1
                    position[worker] = GONE
                length = cycle_start
