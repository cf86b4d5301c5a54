"""When a side's pieces come to beat each element: plain functions on arrays, for compiling.

The side goes from its worst kernel to its best, and a *step* is the number of a rotation in that direction. The sweep
takes each piece's elements best first. Of those passed that are ever held, the piece keeps the basis whose members
arrive earliest. It beats an element as soon as all of the element's circuit in that basis have arrived. The circuit in
the kernel that first beats it would not do: that may have later members, and so would give arcs that do not hold.

A quota around the piece may beat the element too. What the side needs in order to beat it is what the first of them
needs. In the same step that is the piece, since the quota needs every rotation that brings in a better element. So the
sweep comes after the quotas' `replay`, and corrects its answer. It asks for at most one circuit for each element.
"""

from __future__ import annotations

from typing import NamedTuple

from _mk_support.arrays import UNLIMITED, Array
from _mk_support.jit.primitives import wide
from kernel.lattice.replay import ARCS, HEAD, NODES, TAIL
from kernel.loops.held_pieces import HeldPieces, add_to_piece, can_add_to_piece, circuit_in_piece, remove_from_piece

# In place of a step.
AT_START = -1
AT_NO_STEP = UNLIMITED


class Sweep(NamedTuple):
    pieces: HeldPieces  # they hold the basis
    order: Array  # the elements of each piece in turn, best first
    arrival: Array  # by element: the step in which it comes to the side, or AT_START, or AT_NO_STEP
    beaten_by_quotas: Array  # by element: the step from which on a quota beats it, or AT_START, or AT_NO_STEP
    rotation_at: Array  # by step
    latest_helper: Array  # by step: the last helper to which its rotation was given an arc
    beaten_after: Array  # as in `Replay`
    arcs: Array  # the same, but with space for only some of the arcs
    counts: Array  # the same


def add_helper(sweep: Sweep, start: int, end: int) -> int:
    """A new helper, which needs the arrival of each member that is listed from `start` to `end`."""
    helper = wide(sweep.counts[NODES])
    sweep.counts[NODES] = helper + 1
    for index in range(start, end):
        step = sweep.arrival[sweep.pieces.listed[index]]
        if step != AT_START and sweep.latest_helper[step] != helper:
            sweep.latest_helper[step] = helper
            arc = sweep.counts[ARCS]
            sweep.arcs[arc, TAIL] = sweep.rotation_at[step]
            sweep.arcs[arc, HEAD] = helper
            sweep.counts[ARCS] = arc + 1
    return helper


def sweep_pieces(sweep: Sweep, position: int) -> int:
    """Go on from a position in `order` for as long as `arcs` is sure to have space. Returns the position reached."""
    pieces = sweep.pieces
    arrival = sweep.arrival
    while position < len(sweep.order) and sweep.counts[ARCS] + len(sweep.rotation_at) <= len(sweep.arcs):
        element = wide(sweep.order[position])
        position += 1
        enters_basis = arrival[element] != AT_NO_STEP
        if not can_add_to_piece(pieces, element):
            start, end = circuit_in_piece(pieces, element)
            last_member = -1
            last_step = AT_START
            for index in range(start, end):
                member = wide(pieces.listed[index])
                if arrival[member] > last_step:
                    last_member = member
                    last_step = wide(arrival[member])
            if last_step <= sweep.beaten_by_quotas[element]:
                sweep.beaten_after[element] = add_helper(sweep, start, end)
            enters_basis = arrival[element] < last_step
            if enters_basis:
                remove_from_piece(pieces, last_member)
        if enters_basis:
            add_to_piece(pieces, element, 0)
    return position
