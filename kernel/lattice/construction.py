"""From two matroids to their rotation poset.

Two runs of the solver give the top and the bottom. On the way down side 2 only gains, so what the top beats on side 2
is in no kernel. The same holds for what the bottom beats on side 1. Those elements are often the great majority, and
they are left out before the rotations are sought.
"""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, pair_keys, second_of_pair
from _mk_support.errors import NotAMatroidError
from kernel.engines import Engine, solve_numbered
from kernel.lattice.by_circuits import poset_by_circuits
from kernel.lattice.by_quotas import poset_of_quotas
from kernel.lattice.poset import Poset
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import DecomposedSet, confirm_kernel


def rotation_poset(problem: Problem, engine: Engine) -> tuple[Poset, Array]:
    """The poset on the elements that can matter, numbered afresh, and the number that each has in `problem`."""
    top = solve_numbered(problem, engine)
    bottom = solve_numbered(Problem(problem.second, problem.first, problem.decode), engine)
    for kernel in (top, bottom):
        confirm_kernel(problem.first, problem.second, kernel)

    elements = np.flatnonzero(_unbeaten(problem.second, top) & _unbeaten(problem.first, bottom))
    first = _restricted(problem.first, elements)
    second = _restricted(problem.second, elements)
    if len(top) != len(bottom) or not np.isin(np.append(top, bottom), elements).all():
        raise NotAMatroidError("the two sides' best kernels do not fit together; try check_matroid")
    top = np.searchsorted(elements, top)
    bottom = np.searchsorted(elements, bottom)

    if problem.is_laminar and engine in ("auto", "compiled"):
        return poset_of_quotas(first, second, top, bottom, must_compile=engine == "compiled"), elements
    return poset_by_circuits(first, second, top, bottom), elements


def _restricted(side: NumberedSide, elements: Array) -> NumberedSide:
    return NumberedSide(side.parts.select(elements), side.rank[elements])


def _unbeaten(side: NumberedSide, kernel: Array) -> Array:
    """A mask of the elements that the kernel does not beat on this side. Its own members are among them."""
    forest = side.forest
    keys = pair_keys(side.rank, np.arange(len(side.rank)))

    # Quotas beat an element if it is worse than all that the smallest full set around it holds.
    # Where no set is full, the index -1 reads the extra entry, which no key exceeds.
    worst_held = np.append(forest.largest(kernel, keys[kernel]), np.iinfo(np.int64).max)
    lowest_full = forest.lowest_full(forest.fill(kernel))
    is_unbeaten: Array = keys <= worst_held[lowest_full].take(forest.leaf)

    if side.parts.pieces:
        better_members = DecomposedSet(side.parts)
        members = set(kernel.tolist())
        is_in_piece = side.parts.piece >= 0
        best_first = second_of_pair(np.sort(keys[is_unbeaten & is_in_piece]))
        for element in best_first.tolist():
            fits = better_members.can_add(element)
            is_unbeaten[element] = fits
            if fits and element in members:
                better_members.add(element)
    return is_unbeaten
