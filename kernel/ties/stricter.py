"""Super and strong kernels under the names of the elements, and the choice of the algorithm that finds them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from _mk_support.arguments import require_choice
from _mk_support.arrays import Array
from kernel.engines import ENGINES, Engine
from kernel.problem import NumberedSide
from kernel.ties.ranked import Ranked, numbered_with_ties
from matroids import OrderedMatroid
from matroids.for_solvers import E, confirm_kernel, decompose, relies_on_plug_ins


def find_super_kernel(
    m1: OrderedMatroid[E],
    m2: OrderedMatroid[E],
    ranks1: Mapping[E, float],
    ranks2: Mapping[E, float],
    *,
    engine: Engine = "auto",
) -> frozenset[E] | None:
    """A super-stable set: a common independent set that is a kernel however the ties are broken.

    Such a set beats every other element on some side. It *beats* an element if its strictly better members span it.

    Parameters
    ----------
    m1, m2
        Matroids on one ground set. The preferences come from the ranks, and not from the matroids' own orders.
    ranks1, ranks2
        For each side, a number for every element: lower is better, and equal is a tie.
    engine
        As in `find_kernel`.

    Returns
    -------
    frozenset or None
        The best such set for m1, or None if there is none. All such sets have the same size.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> one_place = mk.UniformMatroid("ab", 1)
    >>> tied = {"a": 0, "b": 0}
    >>> mk.find_super_kernel(one_place, one_place, tied, {"a": 1, "b": 0})
    frozenset({'b'})
    >>> print(mk.find_super_kernel(one_place, one_place, tied, tied))
    None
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
    """A strongly stable set: a common independent set that beats every other element on a side, or matches it on both.

    A set *beats* an element if its strictly better members span it, and *matches* it if those at least as good do.

    Parameters
    ----------
    m1, m2
        Matroids on one ground set. The preferences come from the ranks, and not from the matroids' own orders.
    ranks1, ranks2
        For each side, a number for every element: lower is better, and equal is a tie.
    engine
        As in `find_kernel`.

    Returns
    -------
    frozenset or None
        The best such set for m1, or None if there is none. All such sets have the same size.

    References
    ----------
    N. Kamiyama, "Non-uniformly stable common independent sets", arXiv:2601.11153, for another algorithm.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> one_place = mk.UniformMatroid("ab", 1)
    >>> tied = {"a": 0, "b": 0}
    >>> len(mk.find_strong_kernel(one_place, one_place, tied, tied))
    1
    """
    first, second, elements = numbered_with_ties(m1, m2, ranks1, ranks2)
    return _named(stricter_kernel(first, second, "strong", engine), elements)


def _named(numbers: Array | None, elements: list[E]) -> frozenset[E] | None:
    return None if numbers is None else frozenset(map(elements.__getitem__, numbers.tolist()))


def stricter_kernel(one: Ranked, two: Ranked, stability: str, engine: Engine) -> Array | None:
    """The numbers of side 1's best kernel whose `stability` is "super" or "strong", or None if there is none."""
    # These are slow to import, and most programs never need them.
    from kernel.ties.deferral import by_deferral
    from kernel.ties.strong_flow import strong_by_flows

    require_choice(engine, ENGINES, "engine")
    first = NumberedSide(decompose(one.matroid), one.rank.astype(np.int32, copy=False))
    second = NumberedSide(decompose(two.matroid), two.rank.astype(np.int32, copy=False))
    is_strong = stability == "strong"
    has_pieces = bool(first.parts.pieces or second.parts.pieces)
    uses_flows = is_strong and not has_pieces and len(one.rank) > 0 and engine in ("auto", "compiled")
    kernel = strong_by_flows(first, second) if uses_flows else None
    # Only `by_deferral` can confirm that there is none.
    if not uses_flows or (kernel is None and relies_on_plug_ins(first, second)):
        kernel = by_deferral(first, second, is_strong, engine)
    if kernel is not None:
        confirm_kernel(first, second, kernel)
    return kernel
