"""From two matroids to their rotation poset."""

from __future__ import annotations

import numpy as np

from _mk_support.arrays import Array, pair_keys
from _mk_support.errors import NotAMatroidError
from kernel.confirmation import confirm_kernel
from kernel.engines import Engine, solve_numbered
from kernel.lattice.by_circuits import poset_by_circuits
from kernel.lattice.by_quotas import poset_of_quotas
from kernel.lattice.poset import Poset
from kernel.problem import NumberedSide, Problem
from matroids.for_solvers import DecomposedSet


def rotation_poset(problem: Problem, engine: Engine) -> tuple[Poset, Array]:
    """The poset on the elements that can matter, and their numbers in `problem`."""
    top = solve_numbered(problem, engine)
    bottom = solve_numbered(Problem(problem.second, problem.first, problem.decode), engine)
    for kernel in (top, bottom):
        confirm_kernel(problem.first, problem.second, kernel)
    # Side 2 only gains on the way down, and side 1 on the way up.
    elements = np.flatnonzero(_unbeaten(problem.second, top) & _unbeaten(problem.first, bottom))
    first, second = (
        NumberedSide(side.parts.select(elements), side.rank[elements]) for side in (problem.first, problem.second)
    )
    if len(top) != len(bottom) or not np.isin(np.append(top, bottom), elements).all():
        raise NotAMatroidError("the two sides' best kernels do not fit together; try check_matroid")
    top, bottom = np.searchsorted(elements, top), np.searchsorted(elements, bottom)
    if problem.is_laminar and engine in ("auto", "compiled"):
        return poset_of_quotas(first, second, top, bottom, engine == "compiled"), elements
    return poset_by_circuits(first, second, top, bottom), elements


def _unbeaten(side: NumberedSide, kernel: Array) -> Array:
    """Which elements are held, or not spanned by better ones that are."""
    forest, keys = side.forest, pair_keys(side.rank, np.arange(len(side.rank)))
    worst = np.append(forest.largest(kernel, keys[kernel]), np.iinfo(np.int64).max)
    is_unbeaten: Array = keys <= worst[forest.lowest_full(forest.fill(kernel))].take(forest.leaf)
    if side.parts.pieces:
        held, members = DecomposedSet(side.parts), set(kernel.tolist())
        for element in (np.sort(keys[is_unbeaten & (side.parts.piece >= 0)]) & 0xFFFFFFFF).tolist():
            is_unbeaten[element] = fits = held.can_add(element)
            if fits and element in members:
                held.add(element)
    return is_unbeaten
