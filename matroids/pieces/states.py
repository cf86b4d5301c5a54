"""What all pieces of a decomposition hold, in one block of memory, and the calls by which a loop asks them.

The memory is an array of 64-bit words. Its first word records a failure, and the frames of the pieces follow one after
another (`entry_points` draws a frame). To ask a piece, a loop writes the arguments to the first words of its frame,
and calls its entry point by address. The calls here take elements by their numbers in the whole decomposition.

Machine code cannot pass on a plug-in's exception. So the piece that failed is recorded, and from then on every answer
is -1, with which each loop soon ends. Whoever runs a loop calls `require_no_failure` afterwards.
"""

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
    EntryPoint,
    SetFunctions,
    empty_frame,
    entry_point_of,
)

ADDRESS, FRAME, FRAME_END = range(3)  # the columns of `PieceStates.entries`
_FAILURE = 0  # the word of memory that has the number of the piece that failed, plus one; or else 0
_CONTRACTED_PRIORITY = -1  # better than that of any holder


class PieceStates(NamedTuple):
    piece: Array  # by element: its piece, or -1 if it is in none of those that can be asked here
    local: Array  # by element: its position in its piece's order
    entries: Array  # by piece: the address of its entry point, and where in `memory` its frame begins and ends
    memory: Array
    empty: Array  # `memory` as it is when nothing is held


def ask_piece(states: PieceStates, operation: int, element: int) -> int:
    """Run an operation of `entry_points` for an element that is in a piece. Returns -1 once any piece has failed."""
    piece = states.piece[element]
    memory = states.memory
    if memory[_FAILURE]:
        return -1
    frame = states.entries[piece, FRAME]
    memory[frame + OPERATION] = operation
    memory[frame + ELEMENT] = states.local[element]
    answer = call_at(states.entries[piece, ADDRESS], memory, frame)
    if answer == FAILED:
        memory[_FAILURE] = piece + 1
        return -1
    return answer


def fits_piece(states: PieceStates, element: int) -> bool:
    """Whether the element's piece, if it has one, can add it."""
    return states.piece[element] < 0 or ask_piece(states, CAN_ADD, element) == 1


def hold(states: PieceStates, element: int, priority: int) -> None:
    """Add an element that fits to its piece, if it has one. A higher priority is worse, and none is below 0."""
    if states.piece[element] >= 0:
        frame = states.entries[states.piece[element], FRAME]
        states.memory[frame + HOLDER_GIVEN] = element
        states.memory[frame + PRIORITY_GIVEN] = priority
        ask_piece(states, ADD, element)


def release(states: PieceStates, element: int) -> None:
    """Remove a held element from its piece, if it has one."""
    if states.piece[element] >= 0:
        ask_piece(states, REMOVE, element)


def listing_at(states: PieceStates, element: int) -> int:
    """The index of `memory` from which on the element's piece lists its answers, such as a circuit."""
    frame = wide(states.entries[states.piece[element], FRAME])
    return frame + wide(states.memory[frame + OUT]) // WORD


def cost_of_worst(states: PieceStates, element: int) -> int:
    """About how many tests `WORST_IN_CIRCUIT` has cost, if that was the last question to the element's piece."""
    return wide(states.memory[listing_at(states, element)])


def empty_piece(states: PieceStates, piece: int) -> None:
    """Make one piece hold nothing."""
    for index in range(states.entries[piece, FRAME], states.entries[piece, FRAME_END]):
        states.memory[index] = states.empty[index]


def empty_states(parts: Decomposition, in_machine_code: bool, with_python: bool = False) -> PieceStates:
    """States in which no piece holds anything.

    Pieces that only Python can ask are left out, unless `with_python`, which is for uncompiled loops.
    """
    assert not (in_machine_code and with_python and not parts.is_compiled)
    empty_pieces, empty, bounds = _layout_of(parts)
    piece_of = parts.piece
    if not with_python and not parts.is_compiled:
        piece_of = np.where(parts.in_python_pieces(), np.int32(-1), piece_of)
    starts = bounds[:-1]
    ends = bounds[1:]
    entries = np.column_stack([np.arange(len(empty_pieces)), starts, ends])

    wants_machine_code = in_machine_code and not is_switched_off()
    addresses = _addresses(parts.pieces, empty_pieces) if wants_machine_code else None
    if addresses is not None:
        entries[:, ADDRESS] = addresses
        return PieceStates(piece_of, parts.local, entries, empty.copy(), empty)

    # Without machine code, a piece's address is its number, by which `call_at` finds a Python function.
    memory = empty.copy().view(PlainMemory)
    memory.entries = [
        _call_in_python(piece, memory[start:end].view(np.ndarray), its_empty)
        for piece, start, end, its_empty in zip(parts.pieces, starts, ends, empty_pieces)
    ]
    return PieceStates(piece_of, parts.local, entries, memory, empty)


def require_no_failure(states: PieceStates, parts: Decomposition) -> None:
    """Raise `NotAMatroidError` if a piece failed while a loop used these states."""
    if states.memory[_FAILURE]:
        failed = parts.pieces[states.memory[_FAILURE] - 1]
        name = type(failed.matroid).__name__
        raise NotAMatroidError(
            f"the compiled form of a {name} raised an exception, or listed an element that it should not; "
            "check_matroid shows where"
        )


def may_change(pieces: Iterable[Piece]) -> bool:
    """Whether a piece has a user's form. That may read globals, so its answers cannot be kept for the next solve."""
    entry_points = {served(piece.form)[0] for piece in pieces if piece.form is not None}
    return not all(map(is_own, entry_points))


class _EmptyPiece(NamedTuple):
    entry_point: EntryPoint
    frame: Array  # with only the contracted elements held
    kind: Kind  # the types of what is in the frame


class _Layout(NamedTuple):
    pieces: list[_EmptyPiece]
    memory: Array  # when nothing is held
    bounds: Array  # the frame of piece p is ``memory[bounds[p]:bounds[p + 1]]``


def _layout_of(parts: Decomposition) -> _Layout:
    if "frames" in parts.cached:
        return cast(_Layout, parts.cached["frames"])
    pieces = list(map(_set_up, parts.pieces))
    failure_word = np.zeros(1, dtype=np.int64)
    blocks = [failure_word, *(piece.frame for piece in pieces)]
    layout = _Layout(pieces, np.concatenate(blocks), np.cumsum(list(map(len, blocks))))
    # Only for contracted elements has a form's code been run.
    if not may_change(piece for piece in parts.pieces if piece.contracted.size):
        parts.cached["frames"] = layout
    return layout


def _set_up(piece: Piece) -> _EmptyPiece:
    if piece.form is None:
        entry_point = entry_point_of(_PYTHON_SET)
        frame, kind = empty_frame(len(piece.matroid.order), None)
    else:
        entry_point, frame, kind = served(piece.form)
    if piece.contracted.size:
        frame = frame.copy()
        *_, holdings, state = unpack(frame, kind)
        holdings.holder[piece.contracted] = CONTRACTED
        holdings.priority[piece.contracted] = _CONTRACTED_PRIORITY
        if piece.form is not None:  # the others get their state in `_call_in_python`
            for position in piece.contracted.tolist():
                entry_point(ADD, position, CONTRACTED, _CONTRACTED_PRIORITY, holdings, state)
    return _EmptyPiece(entry_point, frame, kind)


def _addresses(pieces: Sequence[Piece], empty_pieces: Sequence[_EmptyPiece]) -> list[int] | None:
    """Where each piece's entry point lies in machine code, or None if there is no machine code to be had.

    A piece without a form is never called, so it repeats the address before it.
    """
    addresses = []
    known: dict[tuple[EntryPoint, Kind], int | None] = {}  # so that a user's form is fingerprinted only once here
    address: int | None = 0
    last = None
    for piece, (entry_point, _, kind) in zip(pieces, empty_pieces):
        # Comparing is quicker than a look-up, and neighbours are mostly alike.
        if piece.form is not None and last != (entry_point, kind):
            last = (entry_point, kind)
            if last not in known:
                known[last] = address_of(entry_point, kind, type(piece.matroid).__name__)
            address = known[last]
        if address is None:
            return None
        addresses.append(address)
    return addresses


def _call_in_python(piece: Piece, frame: Array, empty: _EmptyPiece) -> Callable[[], int]:
    """A function that runs the piece's entry point, uncompiled, on the arguments that are then in `frame`."""

    @cache
    def holdings_and_state() -> tuple[Any, Any]:
        """Made at the first call, since many pieces are never asked."""
        *_, holdings, state = unpack(frame, empty.kind)
        if piece.form is None:
            state = DecomposedSet(one_piece(piece.matroid, None))
            for position in piece.contracted.tolist():
                state.add(position)
        return holdings, state

    def call() -> int:
        arguments = frame[:OUT].tolist()
        return empty.entry_point(*arguments, *holdings_and_state())

    return call


def _list_circuit(held: DecomposedSet, element: int, out: Array) -> int:
    members = sorted(held.circuit(element))
    out[: len(members)] = members
    return len(members)


# What stands in for the form of a piece that has none. Its state is a `DecomposedSet`.
_PYTHON_SET = SetFunctions(
    can_add=DecomposedSet.can_add,
    add=DecomposedSet.add,
    remove=DecomposedSet.remove,
    circuit=_list_circuit,
    cocircuit=None,
    is_independent=None,
)
