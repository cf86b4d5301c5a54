"""One function for each compiled form, through which every loop asks it, whatever its class.

That function also keeps who holds each of the piece's elements and at which priority, so that it can answer for
parallel copies and name the worst member of a circuit.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array
from _mk_support.jit.frames import Kind, pack
from _mk_support.jit.primitives import FAILED, wide

CAN_ADD, ADD, REMOVE, CIRCUIT, COCIRCUIT, WORST_IN_CIRCUIT = range(6)  # the operations
OPERATION, ELEMENT, HOLDER_GIVEN, PRIORITY_GIVEN, OUT = range(5)  # the first words of a piece's frame
NOT_HELD, CONTRACTED = -2, -1  # in place of a holder
UNKNOWN = -1  # the size of a cocircuit that the form cannot give

Serve = Callable[..., int]
Function = Callable[..., Any]


class SetFunctions(NamedTuple):
    can_add: Function | None
    add: Function | None
    remove: Function | None
    circuit: Function | None
    cocircuit: Function | None
    is_independent: Function | None


class Ledger(NamedTuple):
    out: Array  # what the last question listed; after WORST_IN_CIRCUIT, first of all its cost in tests
    holder: Array
    priority: Array
    members: Array  # for a bare test: their count, room for one more, and then the held elements by priority


def empty_frame(size: int, state: Any, lists_members: bool = False) -> tuple[Array, Kind]:
    """The arguments of `server`'s function for an empty set."""
    out, priority, members = (np.zeros(count, np.int64) for count in (size + 1, size, 2 + size if lists_members else 0))
    return pack((0, 0, 0, 0, Ledger(out, np.full(size, NOT_HELD, dtype=np.int32), priority, members), state))


@lru_cache(maxsize=256)  # bounded, since a plug-in may make new functions for each matroid
def server(functions: SetFunctions) -> Serve:
    if functions.is_independent is not None:
        return _serving(*_by_testing(functions.is_independent))
    return _serving(*_by_circuits(*functions[:4], functions.cocircuit or _no_cocircuit))


def _no_cocircuit(state: Any, element: int, out: Array) -> int:
    return UNKNOWN


def _serving(fits: Function, change: Function, listing: Function, worst: Function) -> Serve:
    def serve(operation: int, element: int, holder: int, priority: int, ledger: Ledger, state: Any) -> int:
        """CIRCUIT lists holders, and WORST_IN_CIRCUIT gives one or -1; neither names a contracted element."""
        is_held = ledger.holder[element] != NOT_HELD
        if operation == CAN_ADD:
            return 1 if not is_held and fits(ledger, state, element) else 0
        if operation == ADD or operation == REMOVE:  # noqa: SIM109 (numba)
            ledger.holder[element] = holder if operation == ADD else NOT_HELD
            ledger.priority[element] = priority
            change(ledger, state, element, operation == ADD)
            return 0
        out = ledger.out
        out[0], count = element, 1
        if operation == COCIRCUIT or not is_held:
            if operation == WORST_IN_CIRCUIT:
                return wide(worst(ledger, state, element))
            count = wide(listing(ledger, state, element, operation == COCIRCUIT))
        if operation == WORST_IN_CIRCUIT:
            out[0] = 0
            return wide(ledger.holder[element])
        if not _are_elements(ledger, count, operation == CIRCUIT):
            return FAILED
        return count if operation == COCIRCUIT else _list_holders(ledger, count)

    return serve


def _are_elements(ledger: Ledger, count: int, held: bool) -> bool:
    """A wrong answer of a plug-in must not become a wrong address."""
    if count >= len(ledger.out) or count < UNKNOWN:
        return False
    for at in range(count):
        member = ledger.out[at]
        if not 0 <= member < len(ledger.holder) or (held and ledger.holder[member] == NOT_HELD):
            return False
    return True


def _list_holders(ledger: Ledger, count: int) -> int:
    listed = 0
    for at in range(count):
        holder = ledger.holder[ledger.out[at]]
        if holder != CONTRACTED:
            ledger.out[listed] = holder
            listed += 1
    return listed


def _by_circuits(can_add: Any, add: Any, remove: Any, circuit: Any, cocircuit: Any) -> tuple[Function, ...]:
    def fits(ledger: Ledger, state: Any, element: int) -> Any:
        return can_add(state, element)

    def change(ledger: Ledger, state: Any, element: int, adding: bool) -> None:
        if adding:
            add(state, element)
        else:
            remove(state, element)

    def listing(ledger: Ledger, state: Any, element: int, after_loss: bool) -> int:
        return wide(cocircuit(state, element, ledger.out)) if after_loss else wide(circuit(state, element, ledger.out))

    def worst(ledger: Ledger, state: Any, element: int) -> int:
        count, found, highest = listing(ledger, state, element, False), -1, FAILED
        if not 0 <= count < len(ledger.out):
            return FAILED
        for at in range(count):
            member = ledger.out[at]
            if not 0 <= member < len(ledger.priority):
                return FAILED
            if ledger.priority[member] > highest:
                found, highest = member, ledger.priority[member]
        ledger.out[0] = count
        if found >= 0 and ledger.holder[found] == NOT_HELD:
            return FAILED
        return wide(ledger.holder[found]) if found >= 0 else -1

    return fits, change, listing, worst


def _by_testing(is_independent: Any) -> tuple[Function, ...]:
    def fits_first(ledger: Ledger, state: Any, element: int, count: int) -> Any:
        ledger.members[1] = element
        return is_independent(state, ledger.members[1 : 2 + count])

    def fits(ledger: Ledger, state: Any, element: int) -> Any:
        return fits_first(ledger, state, element, ledger.members[0])

    def change(ledger: Ledger, state: Any, element: int, adding: bool) -> None:
        members = ledger.members
        at = end = 2 + members[0]
        if adding:
            while at > 2 and ledger.priority[members[at - 1]] > ledger.priority[element]:
                members[at] = members[at - 1]
                at -= 1
            members[at] = element
        else:
            carried = members[end - 1]
            while carried != element:
                at -= 1
                carried, members[at - 1] = members[at - 1], carried
        members[0] += 1 if adding else -1

    def listing(ledger: Ledger, state: Any, element: int, after_loss: bool) -> int:
        if after_loss:
            return UNKNOWN
        members, count = ledger.members, 0
        for at in range(2, 2 + members[0]):
            member, members[at] = members[at], element
            if is_independent(state, members[2 : 2 + members[0]]):
                ledger.out[count] = member
                count += 1
            members[at] = member
        return count

    def worst(ledger: Ledger, state: Any, element: int) -> int:
        """The worst member of the circuit ends the shortest prefix that spans the element."""
        low, high, ledger.out[0] = 0, ledger.members[0], 0
        while low < high:
            middle = (low + high) // 2
            ledger.out[0] += 1
            if fits_first(ledger, state, element, middle):
                low = middle + 1
            else:
                high = middle
        return wide(ledger.holder[ledger.members[1 + low]]) if low else -1

    return fits, change, listing, worst
