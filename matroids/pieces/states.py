"""All pieces of a decomposition in one block of memory, and the calls by which a loop asks them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np

from _mk_support.arrays import Array
from _mk_support.errors import NotAMatroidError
from _mk_support.jit.frames import WORD, Kind, unpack
from _mk_support.jit.loader import address_of, is_switched_off
from _mk_support.jit.primitives import FAILED, PlainMemory, call_at, wide
from _mk_support.jit.reading import is_own
from matroids.compiled_form import served
from matroids.independent_sets import DecomposedSet
from matroids.pieces.decomposition import Decomposition, Piece, one_piece
from matroids.pieces.entry_points import (
    ADD,
    CAN_ADD,
    CONTRACTED,
    ELEMENT,
    HOLDER_GIVEN,
    OPERATION,
    OUT,
    PRIORITY_GIVEN,
    REMOVE,
    Serve,
    SetFunctions,
    empty_frame,
    server,
)

ADDRESS, FRAME, FRAME_END = range(3)  # the columns of `PieceStates.entries`
_FAILURE = 0  # the word of memory that has, plus one, the piece that raised an exception


class PieceStates(NamedTuple):
    piece: Array  # by element; -1 for one in none of the states's pieces
    local: Array
    entries: Array
    memory: Array
    empty: Array  # the memory when nothing is held


def ask_piece(states: PieceStates, operation: int, element: int) -> int:
    """After a failure every answer is -1, with which each loop soon ends."""
    piece, memory = states.piece[element], states.memory
    if memory[_FAILURE]:
        return -1
    at = states.entries[piece, FRAME]
    memory[at + OPERATION] = operation
    memory[at + ELEMENT] = states.local[element]
    answer = call_at(states.entries[piece, ADDRESS], memory, at)
    if answer == FAILED:
        memory[_FAILURE] = piece + 1
        return -1
    return answer


def fits_piece(states: PieceStates, element: int) -> bool:
    return states.piece[element] < 0 or ask_piece(states, CAN_ADD, element) == 1


def hold(states: PieceStates, element: int, priority: int) -> None:
    """Higher is worse, and none is below 0."""
    if states.piece[element] >= 0:
        at = states.entries[states.piece[element], FRAME]
        states.memory[at + HOLDER_GIVEN] = element
        states.memory[at + PRIORITY_GIVEN] = priority
        ask_piece(states, ADD, element)


def release(states: PieceStates, element: int) -> None:
    if states.piece[element] >= 0:
        ask_piece(states, REMOVE, element)


def listing_at(states: PieceStates, element: int) -> int:
    """Where in memory the element's piece lists a circuit or a cocircuit."""
    at = wide(states.entries[states.piece[element], FRAME])
    return at + wide(states.memory[at + OUT]) // WORD


def empty_piece(states: PieceStates, piece: int) -> None:
    for at in range(states.entries[piece, FRAME], states.entries[piece, FRAME_END]):
        states.memory[at] = states.empty[at]


def empty_states(parts: Decomposition, in_machine_code: bool, with_python: bool = False) -> PieceStates:
    """A states that holds nothing.

    Pieces that only Python can ask are left out, unless `with_python`, which is for uncompiled loops.
    """
    assert not (in_machine_code and with_python and not parts.is_compiled)
    servers, empty, bounds = _frames(parts)
    piece = parts.piece
    if not with_python and not parts.is_compiled:
        piece = np.where(parts.in_python_pieces(), np.int32(-1), piece)
    entries = np.column_stack([np.arange(len(servers)), bounds[:-1], bounds[1:]])
    addresses = _addresses(parts.pieces, servers) if in_machine_code and not is_switched_off() else None
    if addresses is not None:
        entries[:, ADDRESS] = addresses
        return PieceStates(piece, parts.local, entries, empty.copy(), empty)
    memory = empty.copy().view(PlainMemory)
    memory.entries = [
        _plain_entry(each, memory[start:end].view(np.ndarray), its_server)
        for each, start, end, its_server in zip(parts.pieces, bounds[:-1], bounds[1:], servers)
    ]
    return PieceStates(piece, parts.local, entries, memory, empty)


def require_no_failure(states: PieceStates, parts: Decomposition) -> None:
    if states.memory[_FAILURE]:
        name = type(parts.pieces[states.memory[_FAILURE] - 1].matroid).__name__
        raise NotAMatroidError(
            f"the compiled form of a {name} raised an exception, or listed an element that it should not; "
            "check_matroid shows where"
        )


class _Served(NamedTuple):
    serve: Serve
    frame: Array
    kind: Kind


def may_change(pieces: Iterable[Piece]) -> bool:
    """Whether one of the pieces has a user's form, whose globals may be others at the next solve."""
    return not all(map(is_own, {served(piece.form)[0] for piece in pieces if piece.form is not None}))


def _frames(parts: Decomposition) -> tuple[list[_Served], Array, Array]:
    """Each piece's function, the memory of an empty states, and where each piece's frame begins."""
    if "frames" in parts.cached:
        return cast("tuple[list[_Served], Array, Array]", parts.cached["frames"])
    servers = list(map(_served, parts.pieces))
    frames = [np.zeros(1, dtype=np.int64), *(each.frame for each in servers)]
    found = servers, np.concatenate(frames), np.cumsum(list(map(len, frames)))
    if not may_change(piece for piece in parts.pieces if piece.contracted.size):
        parts.cached["frames"] = found
    return found


def _served(piece: Piece) -> _Served:
    """The piece's function, and its frame with only the contracted elements held."""
    if piece.form is None:
        serve, frame, kind = server(_PYTHON_SET), *empty_frame(len(piece.matroid.order), None)
    else:
        serve, frame, kind = served(piece.form)
    if piece.contracted.size:
        frame = frame.copy()
        *_, holdings, state = unpack(frame, kind)
        holdings.holder[piece.contracted], holdings.priority[piece.contracted] = CONTRACTED, -1
        for place in () if piece.form is None else piece.contracted.tolist():
            serve(ADD, place, CONTRACTED, -1, holdings, state)
    return _Served(serve, frame, kind)


def _addresses(pieces: Sequence[Piece], servers: Sequence[_Served]) -> list[int] | None:
    """None if there is no machine code to be had."""
    addresses = []
    known: dict[tuple[Serve, Kind], int | None] = {}  # a user's form is fingerprinted once for the whole states
    address: int | None = 0
    last = None
    for piece, (serve, _, kind) in zip(pieces, servers):
        # Comparing is quicker than a look-up, and neighbours are mostly alike.
        if piece.form is not None and last != (serve, kind):
            last = serve, kind
            if last not in known:
                known[last] = address_of(serve, kind, type(piece.matroid).__name__)
            address = known[last]
        if address is None:
            return None
        addresses.append(address)
    return addresses


def _plain_entry(piece: Piece, frame: Array, its_server: _Served) -> Callable[[], int]:
    @cache
    def holdings_and_state() -> tuple[Any, Any]:
        *_, holdings, state = unpack(frame, its_server.kind)
        if piece.form is None:
            state = DecomposedSet(one_piece(piece.matroid, None))
            for place in piece.contracted.tolist():
                state.add(place)
        return holdings, state

    return lambda: its_server.serve(*frame[:OUT].tolist(), *holdings_and_state())


def _list_circuit(held: DecomposedSet, element: int, out: Array) -> int:
    members = sorted(held.circuit(element))
    out[: len(members)] = members
    return len(members)


_PYTHON_SET = SetFunctions(DecomposedSet.can_add, DecomposedSet.add, DecomposedSet.remove, _list_circuit, None, None)
