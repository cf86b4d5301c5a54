"""The two stricter kinds of kernel."""

from __future__ import annotations

from collections.abc import Mapping

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array
from kernel.confirmation import confirm_kernel
from kernel.engines import ENGINES, Engine
from kernel.problem import NumberedSide
from kernel.ties.by_circuits import strong_by_circuits, super_by_circuits
from kernel.ties.ranked import Ranked, numbered_with_ties
from kernel.ties.strong_flow import strong_by_flows
from kernel.ties.super_loops import super_of_quotas
from matroids import OrderedMatroid
from matroids.for_solvers import E, decompose


def find_super_kernel(
    m1: OrderedMatroid[E],
    m2: OrderedMatroid[E],
    ranks1: Mapping[E, float],
    ranks2: Mapping[E, float],
    *,
    engine: Engine = "auto",
) -> frozenset[E] | None:
    """A common independent set that beats every other element on some side, and so is a kernel however ties are broken.

    Parameters
    ----------
    m1, m2
        Matroids on one ground set. Their own orders are not preferences here.
    ranks1, ranks2
        A number for every element: lower is better, and equal is a tie.
    engine
        As in `find_kernel`.

    Returns
    -------
    frozenset or None
        The best such set for m1, or None if there is none. All have one size.

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> one, tied = UniformMatroid("ab", 1), {"a": 0, "b": 0}
    >>> find_super_kernel(one, one, tied, {"a": 1, "b": 0}), find_super_kernel(one, one, tied, tied)
    (frozenset({'b'}), None)
    """
    first, second, elements = numbered_with_ties(m1, m2, ranks1, ranks2)
    return _named(stricter_kernel(first, second, "super", engine), elements)


def find_strong_kernel(
    m1: OrderedMatroid[E],
    m2: OrderedMatroid[E],
    ranks1: Mapping[E, float],
    ranks2: Mapping[E, float],
    *,
    engine: Engine = "auto",
) -> frozenset[E] | None:
    """A common independent set that beats every other element on some side, or matches it on both.

    Parameters
    ----------
    m1, m2
        Matroids on one ground set. Their own orders are not preferences here.
    ranks1, ranks2
        A number for every element: lower is better, and equal is a tie.
    engine
        As in `find_kernel`.

    Returns
    -------
    frozenset or None
        The best such set for m1, or None if there is none. All have one size.

    References
    ----------
    N. Kamiyama, "Non-uniformly stable common independent sets", arXiv:2601.11153, for another algorithm.

    Examples
    --------
    >>> from matroids import UniformMatroid
    >>> one, tied = UniformMatroid("ab", 1), {"a": 0, "b": 0}
    >>> len(find_strong_kernel(one, one, tied, tied))
    1
    """
    first, second, elements = numbered_with_ties(m1, m2, ranks1, ranks2)
    return _named(stricter_kernel(first, second, "strong", engine), elements)


def _named(numbers: Array | None, elements: list[E]) -> frozenset[E] | None:
    return None if numbers is None else frozenset(map(elements.__getitem__, numbers.tolist()))


def stricter_kernel(one: Ranked, two: Ranked, stability: str, engine: Engine) -> Array | None:
    require_choice(engine, ENGINES, "engine")
    first, second = (NumberedSide(decompose(side.matroid), side.rank) for side in (one, two))
    has_pieces = bool(first.parts.pieces or second.parts.pieces)
    if has_pieces or engine in ("reference", "incremental") or not len(one.rank):
        kernel = super_by_circuits(first, second) if stability == "super" else strong_by_circuits(first, second)
    elif stability == "super":
        kernel = super_of_quotas(first, second, engine == "compiled")
    else:
        kernel = strong_by_flows(first, second)
    if kernel is not None:
        confirm_kernel(first, second, kernel)
    return kernel
