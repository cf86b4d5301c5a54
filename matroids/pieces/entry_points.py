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


class Holdings(NamedTuple):
    out: Array  # what the last question listed; after WORST_IN_CIRCUIT, first of all its cost in tests
    holder: Array
    priority: Array
    members: Array  # for a bare test: their count, room for one more, and then the held elements by priority


def empty_frame(size: int, state: Any, lists_members: bool = False) -> tuple[Array, Kind]:
    """The arguments of `server`'s function for an empty set."""
    out, priority, members = (np.zeros(count, np.int64) for count in (size + 1, size, 2 + size if lists_members else 0))
    return pack((0, 0, 0, 0, Holdings(out, np.full(size, NOT_HELD, dtype=np.int32), priority, members), state))


@lru_cache(maxsize=256)  # bounded, since a plug-in may make new functions for each matroid
def server(functions: SetFunctions) -> Serve:
    if functions.is_independent is not None:
        return _serving(*_by_testing(functions.is_independent))
    return _serving(*_by_circuits(*functions[:4], functions.cocircuit or _no_cocircuit))


def _no_cocircuit(state: Any, element: int, out: Array) -> int:
    return UNKNOWN


def _serving(fits: Function, change: Function, listing: Function, worst: Function) -> Serve:
    def serve(operation: int, element: int, holder: int, priority: int, holdings: Holdings, state: Any) -> int:
        """CIRCUIT lists holders, and WORST_IN_CIRCUIT gives one or -1; neither names a contracted element."""
        is_held = holdings.holder[element] != NOT_HELD
        if operation == CAN_ADD:
            return 1 if not is_held and fits(holdings, state, element) else 0
        if operation == ADD or operation == REMOVE:  # noqa: SIM109 (numba)
            holdings.holder[element] = holder if operation == ADD else NOT_HELD
            holdings.priority[element] = priority
            change(holdings, state, element, operation == ADD)
            return 0
        out = holdings.out
        out[0], count = element, 1
        if operation == COCIRCUIT or not is_held:
            if operation == WORST_IN_CIRCUIT:
                return wide(worst(holdings, state, element))
            count = wide(listing(holdings, state, element, operation == COCIRCUIT))
        if operation == WORST_IN_CIRCUIT:
            out[0] = 0
            return wide(holdings.holder[element])
        if not _are_elements(holdings, count, operation == CIRCUIT):
            return FAILED
        return count if operation == COCIRCUIT else _list_holders(holdings, count)

    return serve


def _are_elements(holdings: Holdings, count: int, held: bool) -> bool:
    """A wrong answer of a plug-in must not become a wrong address."""
    if count >= len(holdings.out) or count < UNKNOWN:
        return False
    for at in range(count):
        member = holdings.out[at]
        if not 0 <= member < len(holdings.holder) or (held and holdings.holder[member] == NOT_HELD):
            return False
    return True


def _list_holders(holdings: Holdings, count: int) -> int:
    listed = 0
    for at in range(count):
        holder = holdings.holder[holdings.out[at]]
        if holder != CONTRACTED:
            holdings.out[listed] = holder
            listed += 1
    return listed


def _by_circuits(can_add: Any, add: Any, remove: Any, circuit: Any, cocircuit: Any) -> tuple[Function, ...]:
    def fits(holdings: Holdings, state: Any, element: int) -> Any:
        return can_add(state, element)

    def change(holdings: Holdings, state: Any, element: int, adding: bool) -> None:
        if adding:
            add(state, element)
        else:
            remove(state, element)

    def listing(holdings: Holdings, state: Any, element: int, after_loss: bool) -> int:
        return (
            wide(cocircuit(state, element, holdings.out)) if after_loss else wide(circuit(state, element, holdings.out))
        )

    def worst(holdings: Holdings, state: Any, element: int) -> int:
        count, found, highest = listing(holdings, state, element, False), -1, FAILED
        if not 0 <= count < len(holdings.out):
            return FAILED
        for at in range(count):
            member = holdings.out[at]
            if not 0 <= member < len(holdings.priority):
                return FAILED
            if holdings.priority[member] > highest:
                found, highest = member, holdings.priority[member]
        holdings.out[0] = count
        if found >= 0 and holdings.holder[found] == NOT_HELD:
            return FAILED
        return wide(holdings.holder[found]) if found >= 0 else -1

    return fits, change, listing, worst


def _by_testing(is_independent: Any) -> tuple[Function, ...]:
    def fits_first(holdings: Holdings, state: Any, element: int, count: int) -> Any:
        holdings.members[1] = element
        return is_independent(state, holdings.members[1 : 2 + count])

    def fits(holdings: Holdings, state: Any, element: int) -> Any:
        return fits_first(holdings, state, element, holdings.members[0])

    def change(holdings: Holdings, state: Any, element: int, adding: bool) -> None:
        members = holdings.members
        at = end = 2 + members[0]
        if adding:
            while at > 2 and holdings.priority[members[at - 1]] > holdings.priority[element]:
                members[at] = members[at - 1]
                at -= 1
            members[at] = element
        else:
            carried = members[end - 1]
            while carried != element:
                at -= 1
                carried, members[at - 1] = members[at - 1], carried
        members[0] += 1 if adding else -1

    def listing(holdings: Holdings, state: Any, element: int, after_loss: bool) -> int:
        if after_loss:
            return UNKNOWN
        members, count = holdings.members, 0
        for at in range(2, 2 + members[0]):
            member, members[at] = members[at], element
            if is_independent(state, members[2 : 2 + members[0]]):
                holdings.out[count] = member
                count += 1
            members[at] = member
        return count

    def worst(holdings: Holdings, state: Any, element: int) -> int:
        """The worst member of the circuit ends the shortest prefix that spans the element."""
        low, high, holdings.out[0] = 0, holdings.members[0], 0
        while low < high:
            middle = (low + high) // 2
            holdings.out[0] += 1
            if fits_first(holdings, state, element, middle):
                low = middle + 1
            else:
                high = middle
        return wide(holdings.holder[holdings.members[1 + low]]) if low else -1

    return fits, change, listing, worst
