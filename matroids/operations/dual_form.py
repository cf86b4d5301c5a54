"""The compiled form of a dual, on top of its primal's quotas and of the entry point of the primal's one piece.

A set is independent in the dual if some base of the primal avoids it. So the form keeps such a base, and each element
is *held*, *in the base* or *unused*. An unused element fits. One of the base fits if an unused one can take its place
there. The elements that can are its cocircuit in the primal. If all of those are held, they are its circuit in the
dual. Likewise the primal circuit of an element that is given up has all that fit only since.

**Invariant.** Between calls the primal holds exactly the base, which spans everything and has no held element. A
question may exchange an element of the base for an unused one, which changes no answer.

One thing is remembered: an element is *blocked* if a question found that it does not fit. Adding keeps that true. A
removal gives the base one more unused element, which can replace only the members of its primal circuit, so only those
are unblocked. A step costs one circuit or cocircuit of the primal, and a
test for each member of it.

The first base is found at the first call, so that this happens in machine code too.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from _mk_support.arrays import Array, adjacency
from _mk_support.errors import NotAMatroidError
from _mk_support.jit.frames import Kind, unpack
from _mk_support.jit.primitives import FAILED, not_inlined, wide
from matroids.compiled_form import CompiledForm, served
from matroids.pieces.decomposition import Decomposition, Piece, one_piece
from matroids.pieces.entry_points import ADD, CAN_ADD, CIRCUIT, COCIRCUIT, REMOVE, UNKNOWN, EntryPoint, empty_frame
from matroids.pieces.states import FRAME, empty_states

UNUSED, IN_BASE, HELD = range(3)  # the values of `Dual.role`
HAS_BASE, FREED_COUNT = range(2)  # the entries of `Dual.memo`

_MOST_MEMBERSHIPS = 2**26  # pairs of a quota and an element in it


class Primal(NamedTuple):
    # The quotas.
    leaf: Array  # by element
    parent: Array  # by set
    room: Array  # by set: how many more elements of the base it could take
    first_member: Array  # set s has the elements members[first_member[s]:first_member[s + 1]]
    members: Array
    # The piece.
    local: Array  # by element: its position in the piece, or -1
    first_copy: Array  # the elements at position p of the piece are copies[first_copy[p]:first_copy[p + 1]]
    copies: Array
    holdings: Any  # these two are what its entry point takes
    state: Any


class Dual(NamedTuple):
    primal: Primal
    role: Array  # by element
    is_blocked: Array  # by element
    candidates: Array  # work space for a cocircuit of the primal
    freed: Array  # freed[:memo[FREED_COUNT]] has the element that was removed last, and its primal circuit
    memo: Array


def dual_form(parts: Decomposition) -> CompiledForm | None:
    """The form of the dual; None if the primal has several pieces, or one that only Python can ask."""
    forest = parts.forest.covering()
    in_piece = np.flatnonzero(parts.piece >= 0)
    used_pieces = [parts.pieces[number] for number in np.unique(parts.piece[in_piece]).tolist()]
    if len(used_pieces) > 1 or any(piece.form is None for piece in used_pieces):
        return None
    if forest.count_memberships() > _MOST_MEMBERSHIPS:
        return None
    entry_point, frame, kind = _served(used_pieces[0]) if used_pieces else (_no_piece, *empty_frame(0, None))
    *_, holdings, state = unpack(frame, kind)

    size = parts.size
    first_member, members = forest.members_by(np.arange(size))
    first_copy, copies = adjacency(parts.local[in_piece], in_piece, len(holdings.holder))
    local = np.where(parts.piece >= 0, parts.local, -1).astype(np.int32)
    primal = Primal(
        forest.leaf, forest.parent, forest.limit, first_member, members, local, first_copy, copies, holdings, state
    )
    dual = Dual(
        primal,
        role=np.full(size, UNUSED, dtype=np.int8),
        is_blocked=np.zeros(size, dtype=bool),
        candidates=np.zeros(size, dtype=np.int32),
        freed=np.zeros(size, dtype=np.int32),
        memo=np.zeros(2, dtype=np.int64),
    )
    return CompiledForm(size, dual, **_functions_on(entry_point))


def _served(piece: Piece) -> tuple[EntryPoint, Array, Kind]:
    """As `served`, but the frame holds the piece's contracted elements."""
    assert piece.form is not None
    entry_point, frame, kind = served(piece.form)
    if piece.contracted.size:
        states = empty_states(one_piece(piece.matroid, piece.form).contract(piece.contracted), in_machine_code=False)
        # The memory of these states ends with the frame of their one piece.
        frame = states.empty[states.entries[0, FRAME] :]
    return entry_point, frame, kind


def _no_piece(operation: int, element: int, holder: int, priority: int, holdings: Any, state: Any) -> int:
    """Stands in for the entry point where the primal is only quotas. It is never called."""
    return 0


def lowest_full(primal: Primal, element: int) -> int:
    """The smallest set around the element that has no room, or -1."""
    node = wide(primal.leaf[element])
    while node >= 0 and primal.room[node] > 0:
        node = wide(primal.parent[node])
    return node


def change_room(primal: Primal, element: int, change: int) -> int:
    """Change the room of all sets around the element. Returns the largest of them that was full, or -1."""
    largest_full = -1
    node = wide(primal.leaf[element])
    while node >= 0:
        if primal.room[node] == 0:
            largest_full = node
        primal.room[node] += change
        node = wide(primal.parent[node])
    return largest_full


def list_members(primal: Primal, node: int, out: Array) -> int:
    first = primal.first_member[node]
    count = wide(primal.first_member[node + 1] - first)
    for index in range(count):
        out[index] = primal.members[first + index]
    return count


def list_copies(primal: Primal, positions: int, out: Array) -> int:
    """The elements that stand for the first `positions` entries of the piece's listing."""
    count = 0
    for index in range(positions):
        position = primal.holdings.out[index]
        for copy in range(primal.first_copy[position], primal.first_copy[position + 1]):
            if count == len(out):
                raise NotAMatroidError("the compiled form under a dual listed an element twice")
            out[count] = primal.copies[copy]
            count += 1
    return count


@lru_cache(maxsize=256)
def _functions_on(entry_point: EntryPoint) -> dict[str, Any]:
    """The form's functions, which are compiled once for each class of piece."""

    @not_inlined
    def ask(primal: Primal, operation: int, element: int) -> int:
        answer = entry_point(operation, wide(primal.local[element]), element, 0, primal.holdings, primal.state)
        if answer == FAILED:
            raise NotAMatroidError("the compiled form under a dual listed an element that it should not")
        return answer

    def fits_piece(primal: Primal, element: int) -> bool:
        return primal.local[element] < 0 or ask(primal, CAN_ADD, element) == 1

    def fits_base(primal: Primal, element: int) -> bool:
        return lowest_full(primal, element) < 0 and fits_piece(primal, element)

    @not_inlined
    def enter_base(dual: Dual, element: int) -> None:
        change_room(dual.primal, element, -1)
        if dual.primal.local[element] >= 0:
            ask(dual.primal, ADD, element)
        dual.role[element] = IN_BASE

    @not_inlined
    def find_first_base(dual: Dual) -> None:
        """From the worst element on, since the best are the likeliest to be asked for."""
        if not dual.memo[HAS_BASE]:
            dual.memo[HAS_BASE] = 1
            for element in range(len(dual.role) - 1, -1, -1):
                if fits_base(dual.primal, element):
                    enter_base(dual, element)

    @not_inlined
    def leave_base(dual: Dual, element: int) -> int:
        """Take an element out of the base. Lists in `candidates` at least all that could take its place."""
        primal = dual.primal
        dual.role[element] = UNUSED
        node = change_room(primal, element, 1)
        if primal.local[element] >= 0:
            ask(primal, REMOVE, element)
            if node < 0:
                positions = ask(primal, COCIRCUIT, element)
                if positions != UNKNOWN:
                    return list_copies(primal, positions, dual.candidates)
                node = wide(primal.leaf[element])  # without a cocircuit, any element of the piece may be one
        return list_members(primal, node, dual.candidates) if node >= 0 else 0

    @not_inlined
    def can_add(dual: Dual, element: int) -> bool:
        """If the element fits, it is unused afterwards."""
        find_first_base(dual)
        if dual.role[element] == UNUSED or dual.is_blocked[element]:
            return not dual.is_blocked[element]
        substitute = element
        for index in range(leave_base(dual, element)):
            candidate = wide(dual.candidates[index])
            if candidate != element and dual.role[candidate] == UNUSED and fits_base(dual.primal, candidate):
                substitute = candidate
                break
        enter_base(dual, substitute)
        dual.is_blocked[element] = substitute == element
        return substitute != element

    def add(dual: Dual, element: int) -> None:
        can_add(dual, element)
        dual.role[element] = HELD

    def remove(dual: Dual, element: int) -> None:
        primal = dual.primal
        dual.role[element] = UNUSED
        if fits_piece(primal, element):  # then a full set spans it; its members that are not in the base do no harm
            count = list_members(primal, lowest_full(primal, element), dual.freed)
        else:
            count = ask(primal, CIRCUIT, element) + 1
            for index in range(count - 1):
                dual.freed[index] = primal.holdings.out[index]
            dual.freed[count - 1] = element
        dual.memo[FREED_COUNT] = count
        for index in range(count):
            dual.is_blocked[dual.freed[index]] = False

    @not_inlined
    def circuit(dual: Dual, element: int, out: Array) -> int:
        find_first_base(dual)
        count = 0
        for index in range(leave_base(dual, element)):
            candidate = wide(dual.candidates[index])
            if dual.role[candidate] == HELD and fits_base(dual.primal, candidate):
                out[count] = candidate
                count += 1
        enter_base(dual, element)
        return count

    return {"can_add": can_add, "add": add, "remove": remove, "circuit": circuit, "cocircuit": cocircuit}


def cocircuit(dual: Dual, element: int, out: Array) -> int:
    for index in range(dual.memo[FREED_COUNT]):
        out[index] = dual.freed[index]
    return wide(dual.memo[FREED_COUNT])
