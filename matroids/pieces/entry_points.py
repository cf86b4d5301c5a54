"""One function for each compiled form, its *entry point*, through which every loop asks it, whatever its class.

A loop calls an entry point by its address, so the loop is compiled once, whichever classes it meets. The entry point
takes an operation, and an `element` by its position in the piece's own order:

====================  ===============================================================================================
`CAN_ADD`             returns 1 if the element fits, and else 0
`ADD`, `REMOVE`       change the held set; `ADD` records a holder and a priority for the element
`CIRCUIT`             for an element that does not fit: lists the holders in its circuit, and returns their number
`WORST_IN_CIRCUIT`    for the same: returns the holder of highest priority there, or -1; lists its cost in tests
`COCIRCUIT`           for the element removed last: lists at least the elements that fit only since, and returns
                      their number, or `UNKNOWN`
====================  ===============================================================================================

Several elements of a decomposition may stand for one element of a piece, and are then parallel. The *holder* is the one
of them that is held. A contracted element counts as held, but has no holder, and no circuit names it. If a plug-in
lists what it should not, the answer is `FAILED`.

The arguments and all that the piece remembers lie in one array of 64-bit words, its *frame*. An array is given by its
distance in bytes from the start of the frame and by its shape, so a copy of a frame is a piece of its own::

    word  0           1         2              3                4     5
          OPERATION | ELEMENT | HOLDER_GIVEN | PRIORITY_GIVEN | OUT | ... | the contents of all arrays
                                                                `-------'
                                       the arrays of `Holdings`, `out` first, and then the form's own state

Uncompiled, an entry point is called for each step of a solver. So it avoids helpers that would add a call.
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
OPERATION, ELEMENT, HOLDER_GIVEN, PRIORITY_GIVEN, OUT = range(5)  # the first words of a frame

# In place of a holder.
NOT_HELD = -2
CONTRACTED = -1

UNKNOWN = -1  # the size of a cocircuit that the form cannot give

BYTES_AN_ELEMENT = 80  # at most, for `Holdings` and the copies that packing a frame makes of it
_BELOW_ALL_PRIORITIES = -(2**63)

# `Holdings.members` has the number of held elements, a word for the element on trial, and then the held elements by
# priority. So that element and any number of the best held ones lie together, and can be tested without a copy.
_COUNT, _ON_TRIAL, _FIRST_MEMBER = range(3)

EntryPoint = Callable[..., int]
Function = Callable[..., Any]


class SetFunctions(NamedTuple):
    """The functions that a `CompiledForm` was given."""

    can_add: Function | None
    add: Function | None
    remove: Function | None
    circuit: Function | None
    cocircuit: Function | None
    is_independent: Function | None
    # Only built-in forms have this. It takes ``(state, element, priority, out)``, returns the member of the circuit
    # with the highest entry in `priority` or else -1, and writes its cost in tests to ``out[0]``.
    worst_in_circuit: Function | None = None


class Holdings(NamedTuple):
    """What an entry point remembers, beside the form's own state."""

    out: Array  # what the last operation listed
    holder: Array  # by element: its holder, `NOT_HELD` or `CONTRACTED`
    priority: Array  # by held element: higher is worse, and a contracted one has -1
    members: Array  # only for a form that is a bare test; see `_COUNT`


class _Steps(NamedTuple):
    """What an entry point needs of either kind of form. Each function takes ``(holdings, state, element)`` first."""

    fits: Function  # whether an element that is not held can be added
    change: Function  # adds the element, or if its fourth argument is false removes it
    list_members: Function  # writes the circuit to `out`, or if its fourth argument is true the cocircuit
    worst_holder: Function  # answers `WORST_IN_CIRCUIT` for an element that is not held


def empty_frame(size: int, state: Any, lists_members: bool = False) -> tuple[Array, Kind]:
    """The frame of a piece with `size` elements that holds nothing, and the types of what is in it."""
    holdings = Holdings(
        out=np.zeros(size + 1, dtype=np.int64),
        holder=np.full(size, NOT_HELD, dtype=np.int32),
        priority=np.zeros(size, dtype=np.int64),
        members=np.zeros(_FIRST_MEMBER + size if lists_members else 0, dtype=np.int64),
    )
    return pack((0, 0, 0, 0, holdings, state))


@lru_cache(maxsize=256)  # bounded, since a plug-in may make new functions for each matroid
def entry_point_of(functions: SetFunctions) -> EntryPoint:
    if functions.is_independent is not None:
        return _make_entry_point(_steps_by_testing(functions.is_independent))
    cocircuit = functions.cocircuit or _no_cocircuit
    steps = _steps_by_circuits(functions.can_add, functions.add, functions.remove, functions.circuit, cocircuit)
    if functions.worst_in_circuit is not None:
        steps = steps._replace(worst_holder=_worst_holder_by(functions.worst_in_circuit))
    return _make_entry_point(steps)


def _no_cocircuit(state: Any, element: int, out: Array) -> int:
    return UNKNOWN


def _make_entry_point(steps: _Steps) -> EntryPoint:
    fits, change, list_members, worst_holder = steps

    def entry_point(operation: int, element: int, holder: int, priority: int, holdings: Holdings, state: Any) -> int:
        is_held = holdings.holder[element] != NOT_HELD
        if operation == CAN_ADD:
            return 1 if not is_held and fits(holdings, state, element) else 0
        if operation == ADD or operation == REMOVE:  # noqa: SIM109 (numba)
            holdings.holder[element] = holder if operation == ADD else NOT_HELD
            holdings.priority[element] = priority
            change(holdings, state, element, operation == ADD)
            return 0

        # If the element is held, the question is about a parallel one, whose circuit has only this element.
        out = holdings.out
        out[0] = element
        count = 1
        if operation == WORST_IN_CIRCUIT:
            if not is_held:
                return wide(worst_holder(holdings, state, element))
            out[0] = 0  # the cost
            return wide(holdings.holder[element])
        if operation == COCIRCUIT or not is_held:
            count = wide(list_members(holdings, state, element, operation == COCIRCUIT))
        if not _lists_only_elements(holdings, count, operation == CIRCUIT):
            return FAILED
        return count if operation == COCIRCUIT else _replace_by_holders(holdings, count)

    return entry_point


def _lists_only_elements(holdings: Holdings, count: int, must_be_held: bool) -> bool:
    """Check what a form wrote to `out`, so that a wrong answer of a plug-in does not become a wrong address."""
    if count >= len(holdings.out) or count < UNKNOWN:
        return False
    for index in range(count):
        member = holdings.out[index]
        if not 0 <= member < len(holdings.holder):
            return False
        if must_be_held and holdings.holder[member] == NOT_HELD:
            return False
    return True


def _replace_by_holders(holdings: Holdings, count: int) -> int:
    """Replace the elements in `out` by their holders, and leave out contracted ones. Returns the new count."""
    listed = 0
    for index in range(count):
        holder = holdings.holder[holdings.out[index]]
        if holder != CONTRACTED:
            holdings.out[listed] = holder
            listed += 1
    return listed


def _steps_by_circuits(can_add: Any, add: Any, remove: Any, circuit: Any, cocircuit: Any) -> _Steps:
    """For a form that keeps the held set in its own state."""

    def fits(holdings: Holdings, state: Any, element: int) -> Any:
        return can_add(state, element)

    def change(holdings: Holdings, state: Any, element: int, adding: bool) -> None:
        if adding:
            add(state, element)
        else:
            remove(state, element)

    def list_members(holdings: Holdings, state: Any, element: int, of_cocircuit: bool) -> int:
        if of_cocircuit:
            return wide(cocircuit(state, element, holdings.out))
        return wide(circuit(state, element, holdings.out))

    def worst_holder(holdings: Holdings, state: Any, element: int) -> int:
        count = list_members(holdings, state, element, False)
        if not 0 <= count < len(holdings.out):
            return FAILED
        worst = -1
        highest = _BELOW_ALL_PRIORITIES
        for index in range(count):
            member = holdings.out[index]
            if not 0 <= member < len(holdings.priority):
                return FAILED
            if holdings.priority[member] > highest:
                worst = member
                highest = holdings.priority[member]
        holdings.out[0] = count  # the cost: about one test for each member
        if worst >= 0 and holdings.holder[worst] == NOT_HELD:
            return FAILED
        return wide(holdings.holder[worst]) if worst >= 0 else -1

    return _Steps(fits, change, list_members, worst_holder)


def _worst_holder_by(worst_in_circuit: Any) -> Function:
    def worst_holder(holdings: Holdings, state: Any, element: int) -> int:
        worst = worst_in_circuit(state, element, holdings.priority, holdings.out)
        return wide(holdings.holder[worst]) if worst >= 0 else -1

    return worst_holder


def _steps_by_testing(is_independent: Any) -> _Steps:
    """For a form that is a bare test. The held set is kept in `Holdings.members`."""

    def fits_with_best(holdings: Holdings, state: Any, element: int, count: int) -> Any:
        """Whether the element is independent together with the `count` best held ones."""
        holdings.members[_ON_TRIAL] = element
        return is_independent(state, holdings.members[_ON_TRIAL : _FIRST_MEMBER + count])

    def fits(holdings: Holdings, state: Any, element: int) -> Any:
        return fits_with_best(holdings, state, element, holdings.members[_COUNT])

    def change(holdings: Holdings, state: Any, element: int, adding: bool) -> None:
        members = holdings.members
        end = _FIRST_MEMBER + members[_COUNT]
        if adding:
            # From the end, move each worse member one word on.
            index = end
            while index > _FIRST_MEMBER and holdings.priority[members[index - 1]] > holdings.priority[element]:
                members[index] = members[index - 1]
                index -= 1
            members[index] = element
        else:
            # From the end, move each member one word back, until one has overwritten the element.
            index = end - 1
            carried = members[index]
            while carried != element:
                index -= 1
                carried, members[index] = members[index], carried
        members[_COUNT] += 1 if adding else -1

    def list_members(holdings: Holdings, state: Any, element: int, of_cocircuit: bool) -> int:
        """A member is in the circuit if the set is independent with the element in its stead."""
        if of_cocircuit:
            return UNKNOWN
        members = holdings.members
        end = _FIRST_MEMBER + members[_COUNT]
        count = 0
        for index in range(_FIRST_MEMBER, end):
            member = members[index]
            members[index] = element
            if is_independent(state, members[_FIRST_MEMBER:end]):
                holdings.out[count] = member
                count += 1
            members[index] = member
        return count

    def worst_holder(holdings: Holdings, state: Any, element: int) -> int:
        """Bisect for the fewest best members that span the element. The last of them is the worst of the circuit."""
        low = 0
        high = holdings.members[_COUNT]
        holdings.out[0] = 0  # the cost
        while low < high:
            middle = (low + high) // 2
            holdings.out[0] += 1
            if fits_with_best(holdings, state, element, middle):
                low = middle + 1
            else:
                high = middle
        if low == 0:  # the element is a loop
            return -1
        worst = holdings.members[_FIRST_MEMBER + low - 1]
        return wide(holdings.holder[worst])

    return _Steps(fits, change, list_members, worst_holder)
