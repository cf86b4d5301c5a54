"""The proof that a common independent set is a heaviest one, and its confirmation against plug-ins.

Split each element's weight into two *shares*, one for each matroid. If the set is a heaviest independent set of each
matroid under that matroid's shares, then no common independent set is heavier. Such a splitting always exists (A.
Frank, "A weighted matroid intersection algorithm", 1981).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from _mk_support.arrays import Array, dense_ranks
from matroids.confirmation import confirm_kernel
from matroids.forest import Forest
from matroids.pieces.decomposition import Decomposition


class SplitSet(NamedTuple):
    """A common independent set, with a splitting of the weights that proves it heaviest."""

    held: Array  # in increasing order
    first_share: Array  # by element
    second_share: Array


class _Ranked(NamedTuple):
    parts: Decomposition
    rank: Array


def confirmed(first: Decomposition, second: Decomposition, answer: SplitSet) -> Array:
    """The answer's elements. Raises `NotAMatroidError` if a plug-in's `is_independent` contradicts the proof.

    A set is a heaviest one of a matroid if every element with a positive share is spanned by held elements whose shares
    are no smaller. That makes it a kernel, against a second matroid which only rules out the other elements.
    """
    for parts, share in ((first, answer.first_share), (second, answer.second_share)):
        if parts.relies_on_plug_ins:
            matters = share > 0
            matters[answer.held] = True
            only_those = Forest(parent=np.array([-1]), limit=np.array([0]), leaf=np.where(matters, -1, 0))
            rank = dense_ranks((-share).tolist())
            confirm_kernel(_Ranked(parts, rank), _Ranked(Decomposition(only_those), rank), answer.held)
    return answer.held
