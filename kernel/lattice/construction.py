"""From two matroids to their rotation poset.

Two runs of the solver give the top and the bottom. On the way down side 2 only gains, so what the top beats on side 2
is in no kernel. The same holds for what the bottom beats on side 1. Those elements are often the great majority, and
they are left out before the rotations are sought.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, filled, pair_keys, stable_order
from kernel.engines import Engine, solve_numbered
from kernel.lattice.descent import descend, descend_quotas, find_swaps
from kernel.lattice.poset import NO_NODE, Poset
from kernel.lattice.precedence import poset_of
from kernel.loops.held_pieces import contradiction
from kernel.loops.running import on_engine
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import confirm_kernel, unspanned


def rotation_poset(problem: Problem, engine: Engine) -> tuple[Poset, Array]:
    """The poset on the elements that can matter, numbered afresh, and the number that each has in `problem`."""
    top = solve_numbered(problem, engine)
    bottom = solve_numbered(Problem(problem.second, problem.first, problem.decode), engine)
    for kernel in (top, bottom):
        confirm_kernel(problem.first, problem.second, kernel)
    if np.array_equal(top, bottom):
        return _single_kernel(len(top)), top

    elements = np.flatnonzero(_unbeaten(problem.second, top) & _unbeaten(problem.first, bottom))
    first = _restricted(problem.first, elements)
    second = _restricted(problem.second, elements)
    sides = (first.parts, second.parts)
    if len(top) != len(bottom) or not np.isin(np.append(top, bottom), elements).all():
        raise contradiction("the two sides' best kernels do not fit together", sides)
    top = np.searchsorted(elements, top)
    bottom = np.searchsorted(elements, bottom)

    def build(in_machine_code: bool) -> Poset:
        swaps = find_swaps(first, second, top, bottom, in_machine_code)
        return poset_of(first, second, top, bottom, swaps, in_machine_code)

    return on_engine(engine, build, descend_quotas if problem.is_laminar else descend, sides), elements


def _single_kernel(size: int) -> Poset:
    members = np.arange(size)
    no_arcs = filled(0, NO_NODE)
    return Poset(members, members, filled(size, NO_NODE), filled(size, NO_NODE), 0, 0, no_arcs, no_arcs)


def _restricted(side: NumberedSide, elements: Array) -> NumberedSide:
    return NumberedSide(side.parts.select(elements), side.rank[elements])


def _unbeaten(side: NumberedSide, kernel: Array) -> Array:
    """A mask of the elements that the kernel does not beat on this side. Its own members are among them."""
    if side.parts.pieces:
        return _unbeaten_with_pieces(side, kernel)
    forest = side.forest
    keys = pair_keys(side.rank, np.arange(len(side.rank)))

    # Quotas beat an element if it is worse than all that the smallest full set around it holds.
    # Where no set is full, the index -1 reads the extra entry, which no key exceeds.
    worst_held = np.append(forest.largest(kernel, keys[kernel]), np.iinfo(np.int64).max)
    lowest_full = forest.lowest_full(forest.fill(kernel))
    is_unbeaten: Array = keys <= worst_held[lowest_full].take(forest.leaf)
    return is_unbeaten


def _unbeaten_with_pieces(side: NumberedSide, kernel: Array) -> Array:
    strict_rank = filled(len(side.rank), 0)
    strict_rank[stable_order(side.rank)] = np.arange(len(side.rank))
    is_unbeaten = unspanned(side.parts, strict_rank, kernel)
    if is_unbeaten is None:
        raise contradiction("a side's best kernel is dependent", [side.parts])
    is_unbeaten[kernel] = True
    return is_unbeaten
