"""Matroid intersection for users' matroids and weights."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from _mk_support.arguments import as_mapping, is_rank
from _mk_support.arrays import Array
from _mk_support.errors import InputError
from matroids.ground_set import places_in, require_matroid, require_same_elements
from matroids.intersection.heaviest import heaviest_common_set
from matroids.intersection.largest import largest_common_set, suits_phases
from matroids.intersection.splitting import confirmed
from matroids.pieces.decomposition import Decomposition, decompose
from matroids.protocol import E, OrderedMatroid


def common_independent_set(
    m1: OrderedMatroid[E], m2: OrderedMatroid[E], weights: Mapping[E, Any] | None = None
) -> frozenset[E]:
    """A largest set that is independent in both matroids, or with `weights` a heaviest one.

    This is matroid intersection. Bipartite matchings, branchings and colourful forests are such sets.

    Parameters
    ----------
    m1, m2
        Any two matroids on one ground set. Their orders only decide between equally good sets.
    weights
        A finite number for every element, as a dictionary or a pandas Series. Integers of any size, fractions, decimals
        and floats may be mixed, and all count exactly.

    Returns
    -------
    frozenset
        The elements of the set. A heaviest set need not be a largest one, and has no element of weight 0 or less.

    Raises
    ------
    NotAMatroidError
        If the run shows that one of the two is no matroid, or if `is_independent` contradicts an answer that came from
        a plug-in's capability.

    References
    ----------
    W. H. Cunningham, "Improved bounds for matroid partition and intersection algorithms", 1986. A. Frank, "A weighted
    matroid intersection algorithm", 1981.

    Examples
    --------
    >>> import matroid_kernel as mk
    >>> left = mk.PartitionMatroid("abc", [("ab", 1)])
    >>> right = mk.PartitionMatroid("abc", [("bc", 1)])
    >>> sorted(mk.common_independent_set(left, right))
    ['a', 'c']
    >>> sorted(mk.common_independent_set(left, right, {"a": 1, "b": 2.5, "c": 1}))
    ['b']
    """
    require_matroid(m1, "m1")
    require_matroid(m2, "m2")
    first_position = places_in(m1)
    second_position = places_in(m2)
    require_same_elements(first_position, second_position, "m1.order", "m2.order")
    elements = list(first_position)
    whole_weights = None if weights is None else _whole_weights(weights, first_position)

    first = decompose(m1)
    second = decompose(m2).select(np.array([second_position[element] for element in elements], dtype=np.int32))
    held = best_common_set(first, second, whole_weights)
    return frozenset(map(elements.__getitem__, held.tolist()))


def best_common_set(first: Decomposition, second: Decomposition, weights: Sequence[int] | None) -> Array:
    """The same for two decompositions and whole weights, as sorted numbers."""
    if weights is None and suits_phases(first, second):
        answer = largest_common_set(first, second)
    else:
        answer = heaviest_common_set(first, second, [1] * first.size if weights is None else weights)
    return confirmed(first, second, answer)


def _whole_weights(weights: Mapping[E, Any], ground: Mapping[E, int]) -> list[int]:
    """The weights of the elements in order, all times one factor that makes them whole."""
    weights = as_mapping(weights, "weights")
    require_same_elements(ground, weights, "the ground set", "weights")
    ratios = [_exact_ratio(element, weights[element]) for element in ground]
    factor = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (factor // denominator) for numerator, denominator in ratios]


def _exact_ratio(element: object, weight: Any) -> tuple[int, int]:
    if type(weight) is int:  # the usual case is spared the checks
        return weight, 1
    if not is_rank(weight):
        raise InputError(f"weights[{element!r}] must be a number, not {weight!r}")
    if not hasattr(weight, "as_integer_ratio"):  # numpy's integers lack it
        weight = Fraction(weight) if isinstance(weight, Rational) else float(weight)
    try:
        numerator, denominator = weight.as_integer_ratio()
    except OverflowError:
        raise InputError(f"weights[{element!r}] must be finite, not {weight!r}") from None
    return int(numerator), int(denominator)  # numpy's integers would overflow
