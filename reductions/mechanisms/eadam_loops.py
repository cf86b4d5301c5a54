"""The loops of EADAM: rotate and remove (Y. Faenza and X. Zhang, 2022), for any matroids and admission rules.

A contract is *desired* if its worker prefers it to her place, and has not waived it. Of the held and the desired
contracts, the firms would choose just the held ones. The *replacement* of a held contract is the desired one that they
would choose if it were withdrawn. A worker *points* to the worker of her contract's replacement.

The walk follows these arrows along one path:

- If the path meets itself, each worker of that cycle moves up to the contract by which she was pointed to. The firms
  again choose just the held ones, so this is a step of deferred acceptance run backwards.
- If the last worker points to nobody, or to one who is settled, she can never leave her place without wasting it or
  overriding a priority that was not waived. So she is settled, and if she consents, waives all that she desires.

Contracts only ever cease to be desired. So an arrow holds for as long as its contract is desired, and the rest of the
path stays as it is. Each step settles a worker, moves one up, or lengthens the path, so m contracts take O(m) steps.
With plain capacities, a replacement is the first desired contract in the firm's list, and the whole takes O(m) time.
Otherwise the search for it may go through all desired contracts of the firm, or of a full quota that firms share.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from _mk_support.arrays import Array
from _mk_support.jit.primitives import wide
from matroids.for_solvers import LoopSet, change, obstacle_to

# In place of a position on the path.
WAITING = -1
SETTLED = -2


class Workers(NamedTuple):
    worker_of: Array  # by contract
    list_position: Array  # by contract: how many its worker prefers to it
    consents: Array  # by worker
    place: Array  # by worker: her contract, or -1
    desired_below: Array  # by worker: her contracts at lower positions than this may be desired
    position: Array  # by worker: where she stands on the path, `WAITING` or `SETTLED`
    path: Array  # by position: the worker
    offered: Array  # by position: the replacement of that worker's contract


class Firms(NamedTuple):
    """What the firms hold, and for each of their sets a linked list of the contracts that were desired, best first."""

    held: LoopSet
    contract: Array  # by entry
    following: Array  # by entry: the next one of its list, or -1; the first entries, one for each set, are the heads


def is_desired(workers: Workers, contract: int) -> bool:
    """For a contract that was desired at the start, whether it still is."""
    return bool(workers.list_position[contract] < workers.desired_below[workers.worker_of[contract]])


def replacement(workers: Workers, firms: Firms, leaving: int) -> int:
    """The best desired contract that fits in place of a held one, or -1."""
    held = firms.held
    # It lies in the outermost full set around the held one, or else in the same piece.
    node = wide(held.leaf[leaving])
    searched = node if held.states.piece[leaving] >= 0 else -1
    while node >= 0:
        if held.room[node] == 0:
            searched = node
        node = wide(held.parent[node])
    if searched < 0:
        return -1

    change(held, leaving, False)
    found = -1
    previous = searched
    while found < 0 and firms.following[previous] >= 0:
        entry = wide(firms.following[previous])
        contract = wide(firms.contract[entry])
        if not is_desired(workers, contract):
            firms.following[previous] = firms.following[entry]
        elif obstacle_to(held, contract) < 0:
            found = contract
        else:
            previous = entry
    change(held, leaving, True)
    return found


def hold_or_release(firms: Firms, contract: int, adding: bool) -> None:
    change(firms.held, contract, adding)


def hold_places(workers: Workers, firms: Firms) -> None:
    for contract in workers.place:
        if contract >= 0:
            change(firms.held, wide(contract), True)


def make_walk(
    find_replacement: Callable[[Workers, Any, int], int], change_held: Callable[[Any, int, bool], None]
) -> Callable[[Workers, Any], None]:
    """The walk for firms that these two functions ask and change."""

    def rotate(workers: Workers, firms: Any, start: int, end: int) -> None:
        """Move up the workers of a cycle. All leave before any enters, so that what is held always fits."""
        for worker in workers.path[start:end]:
            change_held(firms, wide(workers.place[worker]), False)
        for contract in workers.offered[start:end]:
            worker = workers.worker_of[contract]
            change_held(firms, wide(contract), True)
            workers.place[worker] = contract
            workers.desired_below[worker] = workers.list_position[contract]
            workers.position[worker] = WAITING

    def walk(workers: Workers, firms: Any) -> None:
        """Rotate and settle until all workers are settled."""
        position = workers.position
        length = 0
        first = 0  # all workers before this one are settled
        while first < len(position):
            if position[first] == SETTLED:
                first += 1
                continue
            if length == 0:
                position[first] = 0
                workers.path[0] = first
                length = 1

            last = workers.path[length - 1]
            contract = find_replacement(workers, firms, wide(workers.place[last]))
            workers.offered[length - 1] = contract
            following = wide(workers.worker_of[contract]) if contract >= 0 else -1
            if following < 0 or position[following] == SETTLED:
                position[last] = SETTLED
                if workers.consents[last]:
                    workers.desired_below[last] = 0
                length -= 1
            elif position[following] == WAITING:
                position[following] = length
                workers.path[length] = following
                length += 1
            else:
                cycle_start = wide(position[following])
                rotate(workers, firms, cycle_start, length)
                length = cycle_start

    return walk


walk = make_walk(replacement, hold_or_release)
