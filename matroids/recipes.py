"""Any matroid as plain data, its *recipe*: its type, its elements, and what it was made from.

A built-in class has a `_recipe` of its own. Any other matroid is first restated in built-in classes: by its
decomposition, its quotas or its components if it has those, and else by the list of its bases.
"""

from __future__ import annotations

import math
from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from _mk_support.arrays import UNLIMITED, group_rows
from _mk_support.errors import NotAMatroidError, TooLargeError
from matroids.capabilities import forest_of, parts_of
from matroids.checks.report import check_matroid
from matroids.classes.from_bases import BasesMatroid
from matroids.classes.laminar import FormMatroid
from matroids.classes.oracle import OracleMatroid
from matroids.classes.uniform import UniformMatroid
from matroids.ground_set import Recipe, places_in
from matroids.operations.direct_sum import DirectSum
from matroids.operations.minors import contract, truncate
from matroids.operations.parallel_extension import MappedMatroid
from matroids.pieces.decomposition import Decomposition, decompose
from matroids.protocol import OrderedMatroid
from matroids.provenance import is_built_in
from matroids.queries import rank

MOST_LEVELS = 50  # of operations on operations
_MOST_SUBSETS = 200_000  # that are tried in search of an oracle's bases


def recipe_of(matroid: OrderedMatroid[Any], notices: list[str], levels: int = MOST_LEVELS) -> Recipe:
    """The matroid's recipe, in which at most `levels` recipes are nested. `notices` gets what the user should know.

    A list in a recipe is always structure. Any value that is no list, recipe or number is a name that the user gave.
    """
    if not levels:
        raise TooLargeError(f"a matroid made by more than {MOST_LEVELS} nested operations cannot be written")
    recipe = _built_in(matroid, notices)._recipe()
    try:
        if "of" in recipe:
            recipe["of"] = recipe_of(recipe["of"], notices, levels - 1)
        if "parts" in recipe:
            recipe["parts"] = [recipe_of(part, notices, levels - 1) for part in recipe["parts"]]
    except _TooManyBases as of_the_whole:  # a small part of a large oracle may still do
        try:
            recipe = _by_bases(matroid, notices)._recipe()
        except _TooManyBases:
            raise of_the_whole from None  # which names the user's class, and not an operation on it
    return {"type": recipe["type"], "elements": list(matroid.order), **recipe}


class _TooManyBases(TooLargeError):
    """A matroid that can only be written by its bases has too many sets that might be one."""


def _built_in(matroid: OrderedMatroid[Any], notices: list[str]) -> Any:
    """The matroid, or its equal in a class that has a recipe."""
    if is_built_in(matroid, "_recipe"):
        return matroid
    if is_built_in(matroid, "_decomposition"):
        return MappedMatroid(_by_operations(decompose(matroid)), places_in(matroid))
    forest = forest_of(matroid)
    if forest is not None:
        return FormMatroid(matroid.order, forest)
    parts = parts_of(matroid)
    if parts is not None:
        return DirectSum(parts, matroid.order)
    return _by_bases(matroid, notices)


def _by_bases(matroid: OrderedMatroid[Any], notices: list[str]) -> BasesMatroid[Any]:
    oracle = OracleMatroid(matroid.order, matroid.is_independent)  # so that no capability has a say
    what = type(matroid).__name__.lstrip("_")
    size = len(oracle.order)
    full_rank = rank(oracle)
    if math.comb(size, full_rank) > _MOST_SUBSETS:
        raise _TooManyBases(
            f"a file holds no code, so the {what} must be written by its bases; with {size:,} elements and rank "
            f"{full_rank:,}, more than {_MOST_SUBSETS:,} sets would have to be tried"
        )
    report = check_matroid(oracle)
    if not report:
        raise NotAMatroidError(f"the {what} cannot be written by its bases, since it is no matroid: {report}")
    notices.append(f"a file holds no code, so each {what} is written by its bases")
    subsets = map(frozenset, combinations(oracle.order, full_rank))
    return BasesMatroid(oracle.order, [subset for subset in subsets if oracle.is_independent(subset)])


def _by_operations(parts: Decomposition) -> OrderedMatroid[int]:
    """A decomposition in built-in operations: each quota is the direct sum of what lies in it, cut off at its limit."""
    forest = parts.forest.covering()
    if not parts.pieces:
        return FormMatroid(range(parts.size), forest)
    by_leaf, start = group_rows(forest.leaf, len(forest.limit))
    summands: defaultdict[int, list[OrderedMatroid[int]]] = defaultdict(list)  # by node; the roots gather under -1
    deepest_first = np.argsort(-forest.depth, kind="stable")
    for node in deepest_first.tolist():
        elements = by_leaf[start[node] : start[node + 1]].tolist()
        if elements:
            summands[node].append(_matroid_of_leaf(parts, elements))
        direct_sum = DirectSum(summands.pop(node, []))
        limit = int(forest.limit[node])
        quota = direct_sum if limit == UNLIMITED else truncate(direct_sum, limit)
        summands[forest.parent[node]].append(quota)
    return DirectSum(summands[-1])


def _matroid_of_leaf(parts: Decomposition, elements: list[int]) -> OrderedMatroid[int]:
    """The matroid, before any quota, on the elements that share a leaf. Either they form a piece, or they are free."""
    piece_number = parts.piece[elements[0]]
    if piece_number < 0:
        return UniformMatroid(elements, len(elements))
    piece = parts.pieces[piece_number]
    names = list(piece.matroid.order)
    contracted = [names[position] for position in piece.contracted.tolist()]
    minor = contract(piece.matroid, contracted) if contracted else piece.matroid
    return MappedMatroid(minor, {element: names[parts.local[element]] for element in elements})
